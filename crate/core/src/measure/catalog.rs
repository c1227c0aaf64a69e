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

/// The metrics, in the order of every table. A time also has `_p50` and `_p95`, and `NAME.PART` is a split.
#[rustfmt::skip]
pub const METRICS: &[Metric] = &[
    metric("commit_rate", "Commit rate", Unit::Share, "The share of submitted transactions that commit."),
    metric("abort_rate", "Abort rate", Unit::Share, "The share of submitted transactions whose last attempt aborts."),
    metric("cancel_rate", "Cancel rate", Unit::Share, "The share that never start: no initiator is up, or they wait in vain for their locks or for a context that suits."),
    metric("open_rate", "Open rate", Unit::Share, "The share that are undecided when measurement ends."),
    metric("start_rate", "Start rate", Unit::Share, "The share that are not cancelled. AMT splits it by the alternative that it chose."),
    metric("blocking_time", "Blocking time", Unit::Seconds,
        "How long a fixed participant waits from its Yes to the outcome. One that still waits counts up to the end, and one that has committed early as 0."),
    metric("lock_time", "Lock time", Unit::Seconds, "How long a fixed participant holds locks, from the first to their release."),
    metric("mobile_lock_time", "Mobile lock time", Unit::Seconds, "How long a mobile holds locks, from the first to their release."),
    metric("execution_time", "Execution time", Unit::Seconds,
        "For commits, from the first submission until the last participant that learns the outcome has learnt it."),
    metric("response_time", "Response time", Unit::Seconds, "For commits, from the first submission until the initiator learns the outcome."),
    metric("throughput", "Throughput", Unit::PerSecond,
        "Commits per simulated second, over the time in which the system was under its load. For a batch, up to its last commit."),
    metric("local_throughput", "Local throughput", Unit::PerSecond, "The sites' own transactions that commit per second, over the same time."),
    metric("local_response_time", "Local response time", Unit::Seconds, "How long one of the sites' own transactions takes, if it commits."),
    metric("messages", "Messages", Unit::PerTransaction, "Everything sent from one node to another, whether or not it arrives."),
    metric("wireless_messages", "Wireless messages", Unit::PerTransaction, "The messages that go by radio: those to or from a mobile, and in an ad hoc network all."),
    metric("wireless_bytes", "Wireless bytes", Unit::PerTransaction,
        "40 bytes for each wireless message, and 16 for each operation or update that it carries."),
    metric("battery", "Battery", Unit::Battery, "What its messages take from the batteries of all its mobiles, for each transaction that starts."),
    metric("price", "Price", Unit::Money, "What all its mobiles pay for their packets, for each transaction that starts."),
    metric("compensations", "Compensations", Unit::PerTransaction, "Fragments that had committed, and were undone by a compensating transaction."),
    metric("exposed_reads", "Exposed reads", Unit::PerTransaction,
        "Reads, by other transactions, of an item that held an effect which was later compensated."),
    metric("forced_writes", "Forced writes", Unit::PerTransaction, "Forced log records, forced prepares and local commits."),
    metric("resubmissions", "Resubmissions", Unit::PerTransaction, "Attempts after the first."),
    metric("in_doubt_rate", "In-doubt rate", Unit::Share,
        "The share with a participant that has voted Yes and does not know the outcome when measurement ends."),
    metric("violations", "Violations", Unit::PerReplication,
        "Transactions that break the protocol's kind of atomicity, or serializability, whatever the faults."),
    metric("stuck", "Stuck", Unit::PerReplication, "Transactions in which someone still waits long after all faults have ended."),
    metric("lost_updates", "Lost updates", Unit::PerReplication,
        "Commits whose writes at a node that is lost for good were neither applied there nor saved elsewhere."),
];

/// The name of the chart that stacks [`SHARES`], split by cause.
pub(crate) const OUTCOMES: &str = "outcomes";
/// The split that stands, in a chart, for the whole and each alternative together.
pub(crate) const EACH: &str = "each";
/// The metrics that are split by the alternative that ran.
pub(crate) const BY_ALTERNATIVE: [&str; 3] = ["start_rate", "battery", "price"];
/// The shares that add up to 1.
pub(crate) const SHARES: [&str; 4] = ["commit_rate", "abort_rate", "cancel_rate", "open_rate"];

const PERCENTILES: [(&str, &str); 2] = [("_p50", "median"), ("_p95", "95th percentile")];
const SPLIT: [&str; 8] = [
    "commit_rate",
    "start_rate",
    "battery",
    "price",
    "abort_rate",
    "cancel_rate",
    "messages",
    "wireless_messages",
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
            .find_map(|(suffix, words)| Some((name.strip_suffix(suffix)?, *words)))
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

    /// This metric's name and those of its percentiles.
    pub(crate) fn names(&self) -> impl Iterator<Item = String> {
        let percentiles: &[_] = if self.unit == Unit::Seconds {
            &PERCENTILES
        } else {
            &[]
        };
        [""].into_iter()
            .chain(percentiles.iter().map(|(suffix, _)| *suffix))
            .map(|suffix| format!("{}{suffix}", self.name))
    }
}
