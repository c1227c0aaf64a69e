//! The CO's token.

use commitlab_actor::{Cause, NodeId, Outcome, Submission, Time};
use serde::{Deserialize, Serialize};

use crate::blocks::Members;

/// The state of the MT in Algorithm 5. §5.6.3 defines the names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum State {
    Idle,
    Active,
    PreCommitted,
    /// Committed or aborted.
    Decided(Outcome, Option<Cause>),
}

/// All that the CO knows of a transaction (§6.4.1). Only FT-PPTC-Rec forces it, so only that can resume after a crash.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Token {
    pub state: State,
    pub transaction: Option<Submission>,
    pub initiator: Option<NodeId>,
    /// Pm, the P-MNs or their MN-Ags, each with how far it has got.
    pub mobiles: Members,
    /// When TO_CO runs out. It stands for the paper's Et and St of each fragment, of which only the greatest counts.
    pub due: Time,
}
