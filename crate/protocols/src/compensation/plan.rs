//! What a client makes of its transaction, for those who have not seen it: a plan for the coordinator, and a task for
//! each executor.

use commitlab_actor::{
    Address, ITEM_BYTES, NodeId, PACKET_BYTES, Submission, Subtransaction, Transaction,
};
use serde::{Deserialize, Serialize};

/// A fragment, with all that its executor needs to know.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Task {
    pub fragment: Subtransaction,
    /// Who is to hear how it went.
    pub coordinator: Address,
    /// Whether it runs at the node that submitted the transaction.
    pub is_at_initiator: bool,
    /// The size of a request to run it: its input, and the results that it builds on directly.
    pub request_items: u32,
    /// The size of its result.
    pub result_items: u32,
}

impl Task {
    pub fn new(transaction: &Submission, index: u16, coordinator: Address) -> Self {
        let mut request_items = input_items(transaction, index);
        let mut result_items = 0;
        if let Some((design, component)) = transaction.written_as(index) {
            let component = design.component(component);
            let earlier_results: u32 = component
                .predecessors()
                .map(|earlier| design.component(earlier).output)
                .sum();
            // A message's first packet is there in any case.
            request_items += items_in(earlier_results.saturating_sub(1));
            result_items = items_in(component.output.saturating_sub(1));
        }
        let fragment = transaction.subtransaction(index);
        Self {
            is_at_initiator: fragment.site == transaction.initiator,
            fragment,
            coordinator,
            request_items,
            result_items,
        }
    }

    /// The actor that runs it.
    pub fn executor(&self) -> Address {
        self.fragment.participant()
    }
}

/// A task, with its place in a plan.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Step {
    pub task: Task,
    /// The executors on whose success it builds, directly or through others.
    pub builds_on: Vec<Address>,
}

/// The fragments of one alternative, and their dependencies. It is the AMT paper's execution plan (Definition 2).
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Plan {
    pub initiator: NodeId,
    pub coordinator: Address,
    pub steps: Vec<Step>,
    /// The size of the message that submits it.
    pub items: u32,
}

impl Plan {
    pub fn new(transaction: &Submission, fragments: &[u16], coordinator: Address) -> Self {
        let step = |&later: &u16| Step {
            task: Task::new(transaction, later, coordinator),
            builds_on: fragments
                .iter()
                .filter(|earlier| builds_on(transaction, later, **earlier))
                .map(|earlier| transaction.participant(*earlier))
                .collect(),
        };
        let mut plan = Self {
            initiator: transaction.initiator,
            coordinator,
            steps: fragments.iter().map(step).collect(),
            items: 0,
        };
        let own = plan.own_task().map(|task| task.fragment.index());
        for &fragment in fragments {
            if Some(fragment) != own {
                plan.items += input_items(transaction, fragment);
            }
        }
        plan
    }

    /// The task that a mobile initiator starts by itself, online or not: its own, if that waits for no other.
    pub fn own_task(&self) -> Option<&Task> {
        if !self.initiator.is_mobile() {
            return None;
        }
        self.steps
            .iter()
            .find(|step| step.task.is_at_initiator && step.builds_on.is_empty())
            .map(|step| &step.task)
    }
}

/// The fragments that an alternative runs if nothing fails, each at its first host.
pub fn fragments_of(transaction: &Transaction, alternative: usize) -> Vec<u16> {
    match &transaction.written {
        Some(design) => design.alternatives[alternative]
            .plan()
            .iter()
            .filter_map(|component| transaction.tries(*component).next())
            .collect(),
        None => transaction.sites().map(|(index, _)| index).collect(),
    }
}

/// Whether one fragment builds on the success of another, directly or through others.
pub fn builds_on(transaction: &Transaction, later: u16, earlier: u16) -> bool {
    match (
        transaction.written_as(later),
        transaction.component_of(earlier),
    ) {
        (Some((design, later)), Some(earlier)) => design.builds_on(later, earlier),
        _ => false,
    }
}

/// What the initiator sends for a fragment: its operations, or if it is written, its input.
fn input_items(transaction: &Transaction, fragment: u16) -> u32 {
    match transaction.written_as(fragment) {
        Some((design, component)) => items_in(design.component(component).input),
        None => transaction.fragment(fragment).size(),
    }
}

fn items_in(packets: u32) -> u32 {
    packets * (PACKET_BYTES / ITEM_BYTES)
}
