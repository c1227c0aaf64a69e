//! What a protocol takes for granted beyond its own node.

/// Something that a node does not own, and has neither received nor logged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Capability {
    /// [`Context::home_of`](crate::Context::home_of).
    Homes,
    /// [`Context::first_host`](crate::Context::first_host) and [`Context::host_after`](crate::Context::host_after).
    ServiceHosts,
    /// [`Context::subscriber`](crate::Context::subscriber).
    Subscribers,
    /// [`Context::link_is_up`](crate::Context::link_is_up) and [`Context::await_link`](crate::Context::await_link), for a
    /// mobile peer.
    LinkSensing,
    /// [`Context::serving`](crate::Context::serving).
    Cells,
    /// [`Context::send_watched`](crate::Context::send_watched).
    DeliveryNotice,
    /// [`Context::forecast`](crate::Context::forecast).
    Forecast,
    /// [`Context::schedule`](crate::Context::schedule).
    Schedule,
    /// [`Context::await_notice`](crate::Context::await_notice).
    ContextNotices,
    /// [`Context::catalogue`](crate::Context::catalogue).
    Catalogue,
    /// [`Context::bounds`](crate::Context::bounds).
    Bounds,
    /// [`Context::prepare`](crate::Context::prepare) with [`Durability::Redoable`](crate::Durability::Redoable).
    AcknowledgementLog,
    /// A node reads, on its own clock, a time that another has sent it. No host can tell, so this one is not enforced.
    CloseClocks,
}

impl Capability {
    /// A few words for a list.
    pub fn title(self) -> &'static str {
        self.words().0
    }

    /// What it lets a node know, in a sentence.
    pub fn meaning(self) -> &'static str {
        self.words().1
    }

    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Homes => (
                "A directory of homes",
                "Any node can look up which station is a mobile's home.",
            ),
            Self::ServiceHosts => (
                "A list of stations",
                "Any node knows the stations that can serve a transaction, in one order.",
            ),
            Self::Subscribers => (
                "Known subscribers",
                "A mobile's home station knows its class of device and of link.",
            ),
            Self::LinkSensing => (
                "Link sensing",
                "A station senses at once whether a mobile that it serves is on the air.",
            ),
            Self::Cells => (
                "Known cells",
                "A mobile, and any station, knows which cell that mobile is in.",
            ),
            Self::DeliveryNotice => (
                "Notice of a cut-off message",
                "A sender is told, at no cost, when a link was down for its message. Nothing tells it of one that is simply lost.",
            ),
            Self::Forecast => (
                "Foreseen absences",
                "A mobile knows when it will next leave, if the world makes that predictable.",
            ),
            Self::Schedule => ("Schedules", "A mobile knows when it plans to be present."),
            Self::ContextNotices => (
                "Notices of the context",
                "A mobile is told when its connection, cell, bandwidth or price changes.",
            ),
            Self::Catalogue => (
                "A catalogue of sources",
                "The sources' terms and hardware have been gathered before the run.",
            ),
            Self::Bounds => (
                "Bounds on time",
                "Every node knows the longest that any link and any fragment takes.",
            ),
            Self::AcknowledgementLog => (
                "Logged acknowledgements",
                "A site that restarts knows what it had acknowledged, though it forced nothing.",
            ),
            Self::CloseClocks => (
                "Clocks that roughly agree",
                "A node reads a time of day from another node on its own clock, which may be wrong.",
            ),
        }
    }
}

/// A capability that a protocol needs, with its warrant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Assumption {
    pub capability: Capability,
    /// The section of its paper that grants it, or why it is needed where the paper is silent.
    pub warrant: &'static str,
}

impl Assumption {
    pub const fn new(capability: Capability, warrant: &'static str) -> Self {
        Self {
            capability,
            warrant,
        }
    }
}

/// What a protocol may ask of its [`Context`](crate::Context), a bit for each capability.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub(crate) struct Permissions(u32);

impl Permissions {
    /// Those of a protocol that declares nothing. It may even use the deprecated methods that peek.
    pub const UNLIMITED: Self = Self(u32::MAX);

    pub fn of(assumptions: Option<&[Assumption]>) -> Self {
        let Some(assumptions) = assumptions else {
            return Self::UNLIMITED;
        };
        let mut bits = 0;
        for assumption in assumptions {
            bits |= 1 << assumption.capability as u32;
        }
        Self(bits)
    }

    #[inline]
    pub fn allows(self, capability: Capability) -> bool {
        self.0 & (1 << capability as u32) != 0
    }
}
