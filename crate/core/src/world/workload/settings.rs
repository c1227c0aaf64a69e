//! The settings that transactions of all shapes share.

use crate::model::{Duration, Form, NodeId, NodeKind, Span};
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
