//! Why an interpreted protocol cannot go on.

/// A mistake in a protocol's source, or a limit that it has passed. Lines and columns count from 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stop {
    pub line: Option<u32>,
    pub column: Option<u32>,
    /// The handler that was running, such as `coordinator.on_vote`.
    pub handler: Option<String>,
    pub reason: String,
}
