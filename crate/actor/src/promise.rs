//! What a protocol undertakes. This is all that the checker knows about it.

use crate::choice;

choice! {
    #[non_exhaustive]
    pub enum Atomicity {
        /// Every fragment commits or none does, and none commits before the decision.
        Strict = "strict",
        /// A fragment may commit early, and others may see that. After an abort it is compensated.
        Semantic = "semantic",
    }
}

/// Whether committed transactions are conflict serializable, across all sites.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Serializable {
    No,
    /// It relies on every site's holding its locks to the outcome.
    WithLocking,
    Always,
}

impl Serializable {
    #[doc(hidden)]
    pub fn holds(self, sites_lock: bool) -> bool {
        self == Self::Always || (self == Self::WithLocking && sites_lock)
    }
}

choice! {
    /// A family of faults.
    #[non_exhaustive]
    pub enum Hazard {
        /// A mobile leaves and sees that coming, though it may come back later or sooner than it said.
        Absence = "announced absences",
        /// Outages that come with no warning, with the messages that they cut off.
        Disconnection = "disconnection",
        /// Some nodes reach each other, and none of the rest.
        Partition = "partitions",
        /// Messages that are lost, duplicated or late.
        MessageLoss = "lost or late messages",
        ClockSkew = "wrong clocks",
        /// No node can be reached from every place in which transactions run.
        Isolation = "isolated rooms",
        /// Some writes have no compensation.
        Irreversible = "irreversible work",
        /// Sites run transactions of their own, which no protocol sees.
        LocalWork = "local transactions",
        /// Any node crashes and restarts with its log.
        Crash = "crashes",
        /// A mobile and its data are gone for good.
        MobileLoss = "lost mobiles",
        /// One fixed node or station is gone for good, with its data and its logs.
        ServerLoss = "a lost server or station",
        ServerLosses = "several lost servers",
    }
}

/// A set of hazards.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Hazards(u32);

impl Hazards {
    const EACH: [Hazard; 12] = [
        Hazard::Absence,
        Hazard::Disconnection,
        Hazard::Partition,
        Hazard::MessageLoss,
        Hazard::ClockSkew,
        Hazard::Isolation,
        Hazard::Irreversible,
        Hazard::LocalWork,
        Hazard::Crash,
        Hazard::MobileLoss,
        Hazard::ServerLoss,
        Hazard::ServerLosses,
    ];

    pub const NONE: Self = Self(0);
    /// Those that are no fault at all, but a matter of the workload.
    pub const WORKLOAD: Self = Self::NONE.and(Hazard::Irreversible).and(Hazard::LocalWork);
    /// Those that leave every node running.
    pub const NETWORK: Self = Self::ALL
        .but(Hazard::Crash)
        .but(Hazard::MobileLoss)
        .but(Hazard::ServerLoss)
        .but(Hazard::ServerLosses);
    pub const ALL: Self = Self((1 << Self::EACH.len()) - 1);

    pub const fn and(self, hazard: Hazard) -> Self {
        Self(self.0 | 1 << hazard as u32)
    }

    pub const fn but(self, hazard: Hazard) -> Self {
        Self(self.0 & !(1 << hazard as u32))
    }

    pub fn has(self, hazard: Hazard) -> bool {
        self.and(hazard) == self
    }

    /// Those that are not among `others`.
    #[doc(hidden)]
    pub fn beyond(self, others: Self) -> Self {
        Self(self.0 & !others.0)
    }

    #[doc(hidden)]
    pub fn is_within(self, others: Self) -> bool {
        self.beyond(others) == Self::NONE
    }

    /// Such as "crashes or lost mobiles".
    #[doc(hidden)]
    pub fn list(self, conjunction: &str) -> String {
        match self.names().as_slice() {
            [others @ .., last] if !others.is_empty() => {
                format!("{} {conjunction} {last}", others.join(", "))
            }
            only => only.concat(),
        }
    }

    #[doc(hidden)]
    pub fn names(self) -> Vec<String> {
        Self::EACH
            .into_iter()
            .filter(|hazard| self.has(*hazard))
            .map(|hazard| hazard.to_string())
            .collect()
    }
}

/// The guarantees of a protocol with its default options.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Promise {
    pub atomicity: Atomicity,
    pub serializable: Serializable,
    /// The faults under which it breaks none of the above.
    pub safe_under: Hazards,
    /// Once the faults end nobody is left waiting, provided that they all lie in one of these sets.
    pub terminates_under: &'static [Hazards],
}

impl Promise {
    /// The sets of faults under each of which it promises to finish, or if not `to_finish`, to be safe.
    #[doc(hidden)]
    pub fn bounds(&self, to_finish: bool) -> &[Hazards] {
        if to_finish {
            self.terminates_under
        } else {
            std::slice::from_ref(&self.safe_under)
        }
    }

    /// The fewest of `hazards` that would have to go for the promise of termination to hold.
    #[doc(hidden)]
    pub fn may_block_under(&self, hazards: Hazards) -> Hazards {
        let beyond = self
            .terminates_under
            .iter()
            .map(|covered| hazards.beyond(*covered));
        beyond
            .min_by_key(|beyond| beyond.0.count_ones())
            .unwrap_or(hazards)
    }
}
