//! What a column can say.

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    T,
    A,
    B,
    Device,
    Place,
    Start,
    End,
    Duration,
    /// Whether a link comes up or goes down.
    State,
}
