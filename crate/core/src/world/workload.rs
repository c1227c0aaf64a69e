//! When transactions arrive, and what they do.

use smallvec::SmallVec;

use super::Nodes;
use crate::model::random::{Key, Purpose, Stream};
use crate::model::{Duration, Form, Fragment, NodeId, NodeKind, Operation, Span, Transaction, TransactionId};
use crate::{choice, settings};

choice! {
    pub enum Arrivals {
        Poisson = "poisson",
        Batch = "batch",
        Closed = "closed",
    }
}

choice! {
    pub enum Initiator {
        Mobile = "mobile",
        Fixed = "fixed",
    }
}

settings! {
    pub struct WorkloadSettings in "workload." {
        /// Transactions submitted in one replication.
        transactions: u32 = "1000", "Transactions", Form::Count(1, 10_000_000);
        /// "poisson" arrives at a rate, "batch" all at time 0, and "closed" keeps a number in flight.
        arrivals: Arrivals = "poisson", "Arrivals", Arrivals::FORM;
        /// Poisson arrivals per second.
        rate: f64 = "1", "Arrivals per second", Form::Number(0.000_001, 1_000_000.0);
        /// With closed arrivals, how many transactions are undecided at a time.
        in_flight: u32 = "100", "In flight", Form::Count(1, 1_000_000);
        /// The kind of node that submits. It is drawn from those that are up and online at the time.
        initiator: Initiator = "mobile", "Initiator", Initiator::FORM;
        /// Whether the initiator also runs a fragment. A mobile initiator always does.
        initiator_fragment: bool = "true", "Initiator runs a fragment", Form::Switch;
        /// Mobiles that run a fragment, besides the initiator. They need not be online.
        mobile_participants: Span<u32> = "1..10", "Mobile participants", Form::Counts(0, 200);
        /// Fixed nodes that run a fragment, besides the initiator.
        fixed_participants: Span<u32> = "1..4", "Fixed participants", Form::Counts(0, 200);
        /// Operations in a fragment, each on a different item.
        operations: Span<u32> = "2", "Operations per fragment", Form::Counts(1, 100);
        /// The share of operations that only read. The others add to or take from a value.
        reads: f64 = "0.6", "Reads", Form::Share;
        /// Items in each node's database. Fewer items mean more lock conflicts.
        items: u32 = "100000", "Items per node", Form::Count(1, 1_000_000_000);
        /// When off, each transaction has items of its own. It still locks them, but never waits for another.
        conflicts: bool = "true", "Conflicts", Form::Switch;
    }
}

impl WorkloadSettings {
    pub fn initiator_kind(&self) -> NodeKind {
        match self.initiator {
            Initiator::Mobile => NodeKind::Mobile,
            Initiator::Fixed => NodeKind::Fixed,
        }
    }

    pub fn initiator_has_fragment(&self) -> bool {
        self.initiator_fragment || self.initiator == Initiator::Mobile
    }

    pub fn mean_fragments(&self) -> f64 {
        let mean = |span: Span<u32>| f64::from(span.low + span.high) / 2.0;
        f64::from(self.initiator_has_fragment()) + mean(self.mobile_participants) + mean(self.fixed_participants)
    }
}

/// The transactions of one replication. Each draws its content from a stream of its own.
pub struct Workload {
    pub settings: WorkloadSettings,
    fragment_failure: f64,
    arrivals: Stream,
    luck: Key,
}

impl Workload {
    pub fn new(settings: WorkloadSettings, fragment_failure: f64, luck: Key) -> Self {
        Self { settings, fragment_failure, arrivals: luck.purpose(Purpose::Arrivals).stream(), luck }
    }

    /// The time to the next Poisson arrival.
    pub fn gap(&mut self) -> Duration {
        self.arrivals.exponential(Duration::from_seconds(1.0 / self.settings.rate))
    }

    /// Draws the initiator from the nodes that are `ready`, or from all if none is.
    pub fn initiator(&self, id: TransactionId, nodes: &Nodes, mut ready: impl FnMut(NodeId) -> bool) -> NodeId {
        const DRAWS: u32 = 64;
        let kind = self.settings.initiator_kind();
        let count = nodes.settings.count(kind);
        let mut stream = self.luck.purpose(Purpose::Initiator).with(id.into()).stream();
        let first = stream.below(count);
        // When hardly anyone is ready the draws may all miss, and a scan finds whoever is.
        let candidates = [first].into_iter().chain((1..DRAWS).map(|_| stream.below(count)));
        let mut candidates = candidates.chain(first..count).chain(0..first).map(|index| NodeId::new(kind, index));
        candidates.find(|node| ready(*node)).unwrap_or(NodeId::new(kind, first))
    }

    pub fn transaction(&self, id: TransactionId, initiator: NodeId, nodes: &Nodes) -> Transaction {
        let mut stream = self.luck.purpose(Purpose::Content).with(id.into()).stream();
        let mobiles = stream.count(self.settings.mobile_participants);
        let fixed = stream.count(self.settings.fixed_participants);
        let mut fragments = Vec::with_capacity((1 + mobiles + fixed) as usize);
        if self.settings.initiator_has_fragment() {
            fragments.push(self.fragment(id, initiator, nodes, &mut stream));
        }
        for (kind, count) in [(NodeKind::Mobile, mobiles), (NodeKind::Fixed, fixed)] {
            let skipped = (initiator.kind() == kind).then_some(initiator.index());
            let others = nodes.settings.count(kind) - u32::from(skipped.is_some());
            for index in distinct(count, others, &mut stream) {
                let index = index + u32::from(skipped.is_some_and(|skipped| index >= skipped));
                fragments.push(self.fragment(id, NodeId::new(kind, index), nodes, &mut stream));
            }
        }
        Transaction { initiator, fragments }
    }

    fn fragment(&self, id: TransactionId, site: NodeId, nodes: &Nodes, stream: &mut Stream) -> Fragment {
        let count = stream.count(self.settings.operations);
        let items = if self.settings.conflicts {
            distinct(count, self.settings.items, stream)
        } else {
            (0..count).map(|offset| (id - 1) * self.settings.operations.high + offset).collect()
        };
        let operation = |item| {
            let (reads, size) = (stream.chance(self.settings.reads), stream.below(18) as i32);
            Operation { item, delta: (!reads).then_some(if size < 9 { size - 9 } else { size - 8 }) }
        };
        Fragment {
            site,
            operations: items.into_iter().map(operation).collect(),
            duration: stream.key().within(nodes.profiles[site].execution),
            fails: stream.chance(self.fragment_failure),
        }
    }
}

/// Draws `count` different numbers below `bound`, by Floyd's method, and sorts them.
fn distinct(count: u32, bound: u32, stream: &mut Stream) -> SmallVec<[u32; 16]> {
    let mut drawn = SmallVec::new();
    for top in bound - count..bound {
        let number = stream.below(top + 1);
        drawn.push(if drawn.contains(&number) { top } else { number });
    }
    drawn.sort_unstable();
    drawn
}
