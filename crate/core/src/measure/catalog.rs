//! The name, unit and meaning of each metric.

use std::collections::BTreeMap;

/// The metrics of one replication, by name. One that is undefined is absent.
pub type Measures = BTreeMap<String, f64>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unit {
    /// From 0 to 1.
    Share,
    Seconds,
    PerSecond,
    PerTransaction,
    /// Transactions in one replication.
    PerReplication,
    /// Per cent of one battery, per transaction that starts.
    Battery,
    Money,
}

impl Unit {
    /// How an axis or a column names it.
    pub fn caption(self) -> &'static str {
        match self {
            Self::Share => "% of transactions",
            Self::Seconds => "seconds",
            Self::PerSecond => "commits per second",
            Self::PerTransaction => "per transaction",
            Self::PerReplication => "transactions per replication",
            Self::Battery => "per cent of a battery, per transaction that starts",
            Self::Money => "units, per transaction that starts",
        }
    }
}

#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Metric {
    pub name: &'static str,
    pub label: &'static str,
    pub unit: Unit,
    pub help: &'static str,
}

const fn metric(name: &'static str, label: &'static str, unit: Unit, help: &'static str) -> Metric {
    Metric {
        name,
        label,
        unit,
        help,
    }
}

/// The metrics, in the order of every table. A time also has `_p50`, `_p95` and `_p99`, and `NAME.PART` is a split.
#[rustfmt::skip]
pub const METRICS: &[Metric] = &[
    metric("commit_rate", "Commit rate", Unit::Share, "The share of submitted transactions that commit."),
    metric("abort_rate", "Abort rate", Unit::Share,
        "The share of submitted transactions that abort. If one is submitted again, only its last attempt counts."),
    metric("cancel_rate", "Cancel rate", Unit::Share,
        "The share of transactions that never start. Either no initiator is up, or they wait in vain for their locks or for a suitable context."),
    metric("open_rate", "Open rate", Unit::Share,
        "The share of transactions that are still undecided when measurement ends."),
    metric("start_rate", "Start rate", Unit::Share,
        "The share of transactions that are not cancelled. For AMT it is also split by the alternative that ran."),
    metric("blocking_time", "Blocking time", Unit::Seconds,
        "How long a server waits for the outcome after it has voted Yes. A server that is still waiting counts until measurement ends, and one that committed early counts as 0."),
    metric("lock_time", "Lock time", Unit::Seconds,
        "How long a server holds a transaction's locks, from taking the first to releasing them."),
    metric("mobile_lock_time", "Mobile lock time", Unit::Seconds,
        "How long a mobile holds a transaction's locks, from taking the first to releasing them."),
    metric("execution_time", "Execution time", Unit::Seconds,
        "The time from a committed transaction's first submission until the last participant learns the outcome. A participant that never learns it is left out."),
    metric("response_time", "Response time", Unit::Seconds,
        "The time from a committed transaction's first submission until its initiator learns the outcome."),
    metric("throughput", "Throughput", Unit::PerSecond,
        "The number of commits per simulated second while the system is under load. For a batch, that time ends at its last commit."),
    metric("local_throughput", "Local throughput", Unit::PerSecond,
        "The number of local transactions, which each database runs on its own, that commit per second. It covers the same time as the throughput."),
    metric("local_response_time", "Local response time", Unit::Seconds,
        "How long a committed local transaction takes. Each database runs such transactions on its own."),
    metric("messages", "Messages", Unit::PerTransaction,
        "The number of messages sent from one node to another, whether or not they arrive."),
    metric("wireless_messages", "Wireless messages", Unit::PerTransaction,
        "The number of messages that go by radio. These are the messages to or from a mobile, and in an ad hoc network all messages."),
    metric("wireless_bytes", "Wireless bytes", Unit::PerTransaction,
        "The number of bytes that go by radio. A message counts as 40 bytes, plus 16 for each operation or update that it carries."),
    metric("battery", "Battery", Unit::Battery,
        "The battery charge that a transaction's messages use, summed over its mobiles. Only transactions that start are counted."),
    metric("price", "Price", Unit::Money,
        "What a transaction's mobiles pay for their packets in total. Only transactions that start are counted."),
    metric("compensations", "Compensations", Unit::PerTransaction,
        "The number of fragments that committed early and were then undone by a compensation."),
    metric("exposed_reads", "Exposed reads", Unit::PerTransaction,
        "How often another transaction read a change that was later undone by a compensation."),
    metric("forced_writes", "Forced writes", Unit::PerTransaction,
        "The number of writes that must reach the disk before a node goes on: forced log records, forced prepares and local commits."),
    metric("resubmissions", "Resubmissions", Unit::PerTransaction,
        "How many times a transaction is submitted again after its first attempt."),
    metric("in_doubt_rate", "In-doubt rate", Unit::Share,
        "The share of transactions in which a participant has voted Yes and still does not know the outcome when measurement ends."),
    metric("violations", "Violations", Unit::PerReplication,
        "The number of transactions that break the protocol's kind of atomicity, or serializability. They count even if the protocol never promised to survive the fault."),
    metric("stuck", "Stuck", Unit::PerReplication,
        "The number of transactions in which a node is still waiting long after all faults have ended."),
    metric("lost_updates", "Lost updates", Unit::PerReplication,
        "The number of committed transactions whose writes vanished with a node that was lost for good. The writes were neither applied there nor saved elsewhere."),
    metric("dirty_commit_rate", "Dirty commit rate", Unit::Share,
        "The share of transactions that commit, and rest on a value that was later undone: they read another transaction's change, which was then compensated."),
    metric("refused_compensations", "Refused compensations", Unit::PerTransaction,
        "How often a site refuses a compensation, because it would take an item below the floor. Each try counts."),
    metric("failed_compensations", "Failed compensations", Unit::PerTransaction,
        "The number of compensations that a site gives up, because the floor has refused every try. The work then stands for good."),
    metric("resends", "Resends", Unit::PerTransaction,
        "How often a reliable transport sends a message again. Each resend also counts among the messages and their costs."),
    metric("utilization", "Utilization", Unit::Share,
        "The share of the measurement in which the busiest node's processors, log or radio are busy. It is split into cpu, log and link, and is defined if any of them is limited."),
    metric("overloaded", "Overloaded", Unit::Share,
        "The share of replications in which some node's processors, log or radio cannot keep up: it is busy for at least 98% of the time in which transactions arrive. It is split like the utilization."),
    metric("clean_commit_rate", "Clean commit rate", Unit::Share,
        "The share of transactions that commit and break nothing. It leaves out every commit with a violation, a node that is left waiting or a lost update, and every dirty commit."),
];

/// The name of the chart that stacks [`SHARES`], split by cause.
pub(crate) const OUTCOMES: &str = "outcomes";
/// The split that stands, in a chart, for the whole and each alternative together.
pub(crate) const EACH: &str = "each";
/// The metrics that are split by the alternative that ran.
pub(crate) const BY_ALTERNATIVE: [&str; 3] = ["start_rate", "battery", "price"];
/// The shares that add up to 1.
pub(crate) const SHARES: [&str; 4] = ["commit_rate", "abort_rate", "cancel_rate", "open_rate"];

pub(super) const PERCENTILES: [(u64, &str, &str); 3] = [
    (50, "_p50", "median"),
    (95, "_p95", "95th percentile"),
    (99, "_p99", "99th percentile"),
];
const SPLIT: [&str; 10] = [
    "commit_rate",
    "start_rate",
    "battery",
    "price",
    "abort_rate",
    "cancel_rate",
    "messages",
    "wireless_messages",
    "utilization",
    "overloaded",
];

impl Metric {
    /// The metric that `name` is, or is a percentile or a split of, and the words for that part.
    pub fn find(name: &str) -> Option<(&'static Self, &str)> {
        let named = |name| METRICS.iter().find(|metric| metric.name == name);
        if let Some((whole, part)) = name.split_once('.') {
            if !SPLIT.contains(&whole) || part.is_empty() {
                return None;
            }
            return Some((named(whole)?, part));
        }
        match PERCENTILES
            .iter()
            .find_map(|(_, suffix, words)| Some((name.strip_suffix(suffix)?, *words)))
        {
            Some((whole, words)) => named(whole)
                .filter(|metric| metric.unit == Unit::Seconds)
                .map(|metric| (metric, words)),
            None => named(name).map(|metric| (metric, "")),
        }
    }

    /// The label of any metric name, such as "Abort rate: timeout".
    pub fn title(name: &str) -> String {
        match Self::find(name) {
            Some((metric, "")) => metric.label.into(),
            Some((metric, EACH)) => format!("{} by alternative", metric.label),
            Some((metric, part)) => format!("{}: {part}", metric.label),
            None => name.into(),
        }
    }

    /// How an axis or a column names its unit.
    pub(crate) fn caption(&self) -> &'static str {
        match self.name {
            "utilization" => "% of the time",
            "overloaded" => "% of replications",
            _ => self.unit.caption(),
        }
    }

    /// This metric's name and those of its percentiles.
    pub(crate) fn names(&self) -> impl Iterator<Item = String> {
        let percentiles: &[_] = if self.unit == Unit::Seconds {
            &PERCENTILES
        } else {
            &[]
        };
        [""].into_iter()
            .chain(percentiles.iter().map(|(_, suffix, _)| *suffix))
            .map(|suffix| format!("{}{suffix}", self.name))
    }
}
