//! What a protocol undertakes. This is all that the checker knows about it.

use crate::choice;

choice! {
    #[non_exhaustive]
    pub enum Atomicity {
        /// Every fragment commits or none does, and none commits before the decision.
        Strict = "strict",
    }
}

choice! {
    /// A family of faults.
    #[non_exhaustive]
    pub enum Hazard {
        /// Outages and partitions, with the messages that they cut off.
        Disconnection = "disconnection",
        /// Messages that are lost, duplicated or late.
        MessageLoss = "message loss",
        /// Any node crashes and restarts with its log.
        Crash = "crashes",
        /// A mobile and its data are gone for good.
        MobileLoss = "lost mobiles",
        /// A fixed node or a station is gone for good, with its data and its logs.
        ServerLoss = "lost servers",
    }
}

/// The guarantees of a protocol with its default options.
#[derive(Clone, Copy, Debug)]
pub struct Promise {
    pub atomicity: Atomicity,
    pub serializable: bool,
    /// The faults under which it breaks none of the above.
    pub safe_under: &'static [Hazard],
    /// The faults after which, once they end, nobody is left waiting.
    pub terminates_under: &'static [Hazard],
}
