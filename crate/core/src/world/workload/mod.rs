//! When transactions arrive, and what they do.

mod flat;
mod sampling;
mod steps;
mod written;

pub use flat::FlatSettings;
use sampling::{Numbers, draw_distinct, draw_suitable};
pub use steps::StepSettings;
pub use written::Written;

use super::{Nodes, WorldSettings};
use crate::model::random::{Key, Purpose, Stream};
use crate::model::{
    Duration, Form, Fragment, Item, NodeId, NodeKind, Operation, Room, Span, Transaction,
    TransactionId,
};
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
        Any = "any",
    }
}

choice! {
    pub enum Shape {
        Flat = "flat",
        Steps = "steps",
        Written = "written",
    }
}

choice! {
    pub enum DrawFrom {
        Auto = "auto",
        Present = "present",
        All = "all",
    }
}

/// A number of items for all the nodes of a kind together.
const TOTAL: Form = Form::Or(&Form::Count(1, 1_000_000_000), "auto");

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
        /// With closed arrivals, the time from one transaction's decision to the next one's submission.
        think: Span<Duration> = "0s", "Think time", Form::Durations;
        /// The kind of node that submits. It is drawn from those that are up and online at the time.
        initiator: Initiator = "mobile", "Initiator", Initiator::FORM;
        /// Whether a mobile may also submit while it is offline. "auto" is on if a written transaction asks about the
        /// connection.
        offline_initiators: Option<bool> = "auto", "Offline initiators", Form::Or(&Form::Switch, "auto");
        /// A "flat" transaction has fragments that run side by side. One of "steps" goes from node to node in order.
        /// A "written" one is that in `[transaction]`.
        shape: Shape = "flat", "Shape", Shape::FORM;
        /// Whether mobile participants are drawn from "all", or from those "present" at the time: online, and in the
        /// initiator's room. "auto" is "present" in the rooms and in a trace, and otherwise "all".
        draw_from: DrawFrom = "auto", "Mobiles are drawn from", DrawFrom::FORM;
        /// Operations in a flat transaction's fragment, each on a different item, or in a step.
        operations: Span<u32> = "2", "Operations", Form::Counts(1, 100);
        /// The share of operations that only read. The others add to or take from a value.
        reads: f64 = "0.6", "Reads", Form::Share;
        /// The share of generated fragments that have a compensation, and so may commit before the decision.
        compensable: f64 = "1", "Compensable", Form::Share;
        /// In MUCT, the round trips between the requestor and a host that one subtransaction needs.
        interactions: u32 = "1", "Interactions", Form::Count(1, 100);
        /// The share of generated transactions, local ones too, that only read.
        read_only: f64 = "0", "Read-only transactions", Form::Share;
        /// Each node that holds data has an application of its own, which pauses this long between its local
        /// transactions. No protocol sees those.
        local_pause: Option<Span<Duration>> = "never", "Between local transactions", Form::Or(&Form::Durations, "never");
        /// Items in each node's database. Fewer items mean more lock conflicts.
        items: u32 = "100000", "Items per node", Form::Count(1, 1_000_000_000);
        /// Items on all the fixed nodes together, dealt over them in turn. With "auto" each has the items per node.
        fixed_items: Option<u32> = "auto", "Items on fixed nodes", TOTAL;
        /// Items on all the mobiles together, dealt over them in turn. With "auto" each has the items per node.
        mobile_items: Option<u32> = "auto", "Items on mobiles", TOTAL;
        /// How many of each node's items are its hot spot.
        hot_items: u32 = "0", "Hot spot", Form::Count(0, 1_000_000_000);
        /// The share of operations that go to the hot spot, if there is one.
        hot_share: f64 = "0.5", "Operations on the hot spot", Form::Share;
        /// When off, each transaction has items of its own. It still locks them, but never waits for another.
        conflicts: bool = "true", "Conflicts", Form::Switch;
    }
}

impl WorkloadSettings {
    pub fn may_initiate(&self, kind: NodeKind) -> bool {
        match self.initiator {
            Initiator::Mobile => kind == NodeKind::Mobile,
            Initiator::Fixed => kind != NodeKind::Mobile,
            Initiator::Any => true,
        }
    }

    /// How many items a node has, if there are `peers` of its kind in all.
    pub fn items_at(&self, node: NodeId, peers: u32) -> u32 {
        let total = if node.is_mobile() {
            self.mobile_items
        } else {
            self.fixed_items
        };
        total.map_or(self.items, |total| {
            total / peers + u32::from(node.index() < total % peers)
        })
    }
}

/// Where a transaction arises.
pub struct Venue<'a> {
    pub nodes: &'a Nodes,
    pub initiator: NodeId,
    pub room: Option<Room>,
    pub is_present: &'a mut dyn FnMut(NodeId) -> bool,
}

/// The transactions of one replication. Each draws its content from a stream of its own.
pub struct Workload {
    pub settings: WorkloadSettings,
    pub has_offline_initiators: bool,
    flat: FlatSettings,
    steps: StepSettings,
    written: Option<Written>,
    fragment_failure: f64,
    arrivals: Stream,
    luck: Key,
}

impl Workload {
    pub fn new(world: &WorldSettings, luck: Key) -> Self {
        Self {
            settings: world.workload,
            has_offline_initiators: world.has_offline_initiators(),
            flat: world.flat,
            steps: world.steps,
            written: world.written.clone(),
            fragment_failure: world.faults.fragment_failure,
            arrivals: luck.purpose(Purpose::Arrivals).stream(),
            luck,
        }
    }

    /// The time to the next Poisson arrival.
    pub fn gap(&mut self) -> Duration {
        self.arrivals
            .exponential(Duration::from_seconds(1.0 / self.settings.rate))
    }

    /// Draws the initiator from the nodes that are `ready`, or from all if none is.
    pub fn initiator(
        &self,
        id: TransactionId,
        nodes: &Nodes,
        mut ready: impl FnMut(NodeId) -> bool,
    ) -> NodeId {
        let count = |kind| {
            if self.settings.may_initiate(kind) {
                nodes.settings.count(kind)
            } else {
                0
            }
        };
        let mobiles = count(NodeKind::Mobile);
        let fixed = count(NodeKind::Fixed);
        let node = |index| data_node(index, mobiles);
        let mut stream = self
            .luck
            .purpose(Purpose::Initiator)
            .with(id.into())
            .stream();
        let may = |index| {
            self.written
                .as_ref()
                .is_none_or(|written| !written.design.bars_initiator(node(index)))
        };
        let drawn = draw_suitable(mobiles + fixed, &mut stream, |index| {
            may(index) && ready(node(index))
        });
        node(drawn.unwrap_or_else(|any| {
            (any..mobiles + fixed)
                .chain(0..any)
                .find(|index| may(*index))
                .unwrap_or(any)
        }))
    }

    pub fn transaction(&self, id: TransactionId, venue: &mut Venue) -> Transaction {
        let mut stream = self.luck.purpose(Purpose::Content).with(id.into()).stream();
        if let Some(written) = &self.written {
            return self.written_transaction(written, id, venue, &mut stream);
        }
        let mut fragments = match self.settings.shape {
            Shape::Steps => self.stepped_fragments(id, venue, &mut stream),
            _ => self.flat_fragments(id, venue, &mut stream),
        };
        if self.settings.compensable < 1.0 {
            let mut stream = self
                .luck
                .purpose(Purpose::Compensable)
                .with(id.into())
                .stream();
            for fragment in &mut fragments {
                fragment.compensable = stream.chance(self.settings.compensable);
            }
        }
        if self.is_read_only(self.luck.purpose(Purpose::ReadOnly).with(id.into())) {
            for fragment in &mut fragments {
                remove_writes(fragment);
            }
        }
        Transaction {
            initiator: venue.initiator,
            room: venue.room,
            fragments,
            spares: Vec::new(),
            written: None,
        }
    }

    /// The pause before the arrival that follows this transaction's decision.
    pub fn think(&self, id: TransactionId) -> Duration {
        self.luck
            .purpose(Purpose::Thinking)
            .with(id.into())
            .within(self.settings.think)
    }

    /// The pause before a site's local transaction with this number, and that transaction.
    pub fn local(&self, site: NodeId, number: u32, nodes: &Nodes) -> (Duration, Fragment) {
        let mut stream = self
            .luck
            .purpose(Purpose::Locals)
            .with(site.bits())
            .with(number.into())
            .stream();
        let pause = self
            .settings
            .local_pause
            .map_or(Duration::FOREVER, |pause| stream.key().within(pause));
        let count = stream
            .count(self.settings.operations)
            .min(self.items(site, nodes));
        let mut items = Numbers::new();
        self.draw_items(count, site, nodes, &mut stream, &mut items);
        let mut fragment = Fragment::idle(site);
        for &item in &items {
            fragment.operations.push(self.operation(item, &mut stream));
        }
        fragment.duration = nodes.execution_time(site, stream.key());
        if self.is_read_only(stream.key()) {
            remove_writes(&mut fragment);
        }
        (pause.max(Duration::millis(1)), fragment)
    }

    /// Whether the transaction with this luck only reads.
    fn is_read_only(&self, luck: Key) -> bool {
        luck.unit() < self.settings.read_only
    }

    /// Draws different items of a site into the empty `items`, in order. Its hot spot is its first items.
    #[inline]
    fn draw_items(
        &self,
        count: u32,
        site: NodeId,
        nodes: &Nodes,
        stream: &mut Stream,
        items: &mut Numbers,
    ) {
        let all = self.items(site, nodes);
        let hot = self.settings.hot_items.min(all);
        let mut in_hot = 0;
        if hot > 0 {
            for _ in 0..count {
                in_hot += u32::from(stream.chance(self.settings.hot_share));
            }
            in_hot = in_hot.clamp(count.saturating_sub(all - hot), hot);
            draw_distinct(in_hot, 0..hot, stream, items);
        }
        draw_distinct(count - in_hot, hot..all, stream, items);
    }

    fn draws_from_present(&self, venue: &Venue) -> bool {
        self.settings.draw_from == DrawFrom::Present
            || (self.settings.draw_from == DrawFrom::Auto && venue.room.is_some())
    }

    /// Draws a mobile that may take part and is not `taken`, if there is one.
    fn mobile(
        &self,
        venue: &mut Venue,
        stream: &mut Stream,
        taken: impl Fn(NodeId) -> bool,
    ) -> Option<NodeId> {
        let count = venue.nodes.settings.mobile;
        if count == 0 {
            return None;
        }
        let anywhere = !self.draws_from_present(venue);
        let node = |index| NodeId::new(NodeKind::Mobile, index);
        let suits = |index| !taken(node(index)) && (anywhere || (venue.is_present)(node(index)));
        draw_suitable(count, stream, suits).ok().map(node)
    }

    fn items(&self, site: NodeId, nodes: &Nodes) -> u32 {
        self.settings
            .items_at(site, nodes.settings.count(site.kind()))
    }

    #[inline]
    fn operation(&self, item: Item, stream: &mut Stream) -> Operation {
        let reads = stream.chance(self.settings.reads);
        // From -9 to 9, but not 0.
        let size = stream.below(18) as i32;
        let delta = if size < 9 { size - 9 } else { size - 8 };
        Operation {
            item,
            delta: if reads { None } else { Some(delta) },
        }
    }
}

/// Counts through this many mobiles, and then through the fixed nodes.
fn data_node(index: u32, mobiles: u32) -> NodeId {
    index
        .checked_sub(mobiles)
        .map_or(NodeId::new(NodeKind::Mobile, index), |index| {
            NodeId::new(NodeKind::Fixed, index)
        })
}

fn remove_writes(fragment: &mut Fragment) {
    for operation in &mut fragment.operations {
        operation.delta = None;
    }
}
