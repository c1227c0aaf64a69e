//! How a verification can end.

use commitlab_core::hosting::Fault;

use crate::judge::Breach;
use crate::request::FaultBudget;

/// How far one search got.
#[derive(Clone, Copy)]
pub struct Extent {
    pub states: usize,
    /// Every execution has been followed for so many steps. A search whose reduction has proved wrong cannot tell.
    pub depth: Option<usize>,
    /// The bound on retries, if any execution has met it.
    pub retries: Option<u8>,
    /// Whether plain repeats counted as retries.
    pub counts_repeats: bool,
}

/// Why a search was cut short.
#[derive(Clone, Copy, PartialEq)]
pub enum Limit {
    States,
    Memory,
    /// A node's state keeps changing.
    Endless,
    /// A failure, or a suspicion of one, did not show in the simulator.
    Unconfirmed,
    /// No commit lies within the bound on retries.
    NoCommitYet,
    /// It is still going on.
    Stopped,
}

pub enum Outcome {
    /// With the wider search that was cut short, if there was one.
    Holds(Extent, Option<Extent>),
    Violated(Extent, Failure),
    NeverCommits(Extent),
    /// With the narrower search that was whole, if there was one.
    Incomplete(Extent, Limit, Option<Extent>),
}

pub struct Failure {
    pub breach: Breach,
    pub script: Vec<Fault>,
    pub steps: usize,
    pub is_shortest: bool,
    /// The faults of the search that has found it, which may be fewer than were allowed.
    pub faults: FaultBudget,
}
