//! Reads a transaction back from its `submit` event. That has no execution times, and not all of a design.

use std::rc::Rc;

use serde::{Deserialize, Deserializer};

use super::{
    Duration, Fragment, NodeId, Operation, Placement, Room, StepShare, Transaction, intern,
};

#[derive(Deserialize)]
struct Submitted {
    initiator: NodeId,
    room: Option<Room>,
    fragments: Vec<SubmittedFragment>,
    #[serde(default)]
    spares: Vec<SubmittedFragment>,
}

#[derive(Deserialize)]
struct SubmittedFragment {
    node: NodeId,
    operations: Vec<Operation>,
    #[serde(default)]
    steps: Vec<StepShare>,
    compensable: bool,
    component_index: Option<u16>,
    #[serde(default)]
    component: String,
}

impl From<SubmittedFragment> for Fragment {
    fn from(fragment: SubmittedFragment) -> Self {
        Self {
            operations: fragment.operations.into(),
            step_shares: fragment.steps,
            compensable: fragment.compensable,
            placement: fragment.component_index.map(|component| Placement {
                component,
                name: intern(&fragment.component),
                event: Duration::ZERO,
            }),
            ..Self::idle(fragment.node)
        }
    }
}

pub fn read<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Rc<Transaction>, D::Error> {
    let submitted = Submitted::deserialize(deserializer)?;
    Ok(Rc::new(Transaction {
        initiator: submitted.initiator,
        room: submitted.room,
        fragments: submitted.fragments.into_iter().map(Into::into).collect(),
        spares: submitted.spares.into_iter().map(Into::into).collect(),
        written: None,
    }))
}
