//! Why a protocol has "broken" or "stuck" transactions in the Overview and in Table II. A test finds one of these flaws
//! in the history of each such transaction, and finds that its cure leaves none.

/// A flaw of a protocol itself, as it is published or as we reconstruct it.
pub struct KnownFlaw {
    pub protocols: &'static [&'static str],
    pub name: &'static str,
    pub words: &'static str,
}

pub const SPLIT: KnownFlaw = KnownFlaw {
    protocols: &["3pc"],
    name: "Silence is taken for a crash",
    words: "A participant that is cut off finishes the transaction without the others, and aborts while they commit.",
};
pub const UNANSWERED: KnownFlaw = KnownFlaw {
    protocols: &["pptc"],
    name: "Nothing is sent twice",
    words: "The submission or a phone's decision is lost. The phone has voted Yes, and never asks.",
};
pub const FORGETFUL_COORDINATOR: KnownFlaw = KnownFlaw {
    protocols: &["pptc"],
    name: "The coordinator keeps no log",
    words: "The coordinator's station crashes before it has told the phones. They have voted Yes, and never ask.",
};
pub const VOLATILE_VOTE: KnownFlaw = KnownFlaw {
    protocols: &["pptc", "ft-pptc"],
    name: "A phone's Yes is not durable",
    words: "The phone crashes after its vote and loses its work, and the others commit.",
};
pub const ABANDONED: KnownFlaw = KnownFlaw {
    protocols: &["tapco"],
    name: "A prepared sub-agent gives up",
    words: "The sub-agent has a link but no route to its agent. It aborts, while the agent commits (§3.2.2.2).",
};
pub const SILENT_YES: KnownFlaw = KnownFlaw {
    protocols: &["tcot"],
    name: "Silence is taken for a Yes",
    words: "The coordinator commits at its time-out, though a member never got its fragment or lost it in a crash.",
};
pub const ORPHAN: KnownFlaw = KnownFlaw {
    protocols: &["tcot", "co2pc", "amt"],
    name: "Work commits with no coordinator",
    words: "The submission and the initiator's vote are lost, or TCOT's coordinator crashes with no log. No coordinator knows of the work, so it is not undone.",
};
pub const LOST_ABORT: KnownFlaw = KnownFlaw {
    protocols: &["tcot", "co2pc", "amt", "muct", "muct-no-context"],
    name: "An abort is sent once",
    words: "The abort is lost, or reaches a node that is down. Work that has committed early is then never \
        compensated.",
};
pub const LOST_REPLY: KnownFlaw = KnownFlaw {
    protocols: &["muct", "muct-no-context"],
    name: "Only a known success is cancelled",
    words: "A host commits and its SUCCESSFUL is lost, so the requestor aborts without telling it.",
};
pub const FORGETFUL_REQUESTOR: KnownFlaw = KnownFlaw {
    protocols: &["muct", "muct-no-context"],
    name: "The requestor keeps no log",
    words: "The requestor crashes, and nobody else knows which steps have committed.",
};
pub const FORGETFUL_EXECUTOR: KnownFlaw = KnownFlaw {
    protocols: &["muct", "muct-no-context"],
    name: "An executor keeps no log",
    words: "The executor crashes during a compensation, and never resumes it.",
};

pub const IRREVERSIBLE: KnownFlaw = KnownFlaw {
    protocols: &["saga", "dsgt"],
    name: "Every step commits at once",
    words: "A step with no compensation commits, and the transaction then aborts. The protocol asks that there be no such step.",
};

pub const FLAWS: [&KnownFlaw; 12] = [
    &IRREVERSIBLE,
    &SPLIT,
    &UNANSWERED,
    &FORGETFUL_COORDINATOR,
    &VOLATILE_VOTE,
    &ABANDONED,
    &SILENT_YES,
    &ORPHAN,
    &LOST_ABORT,
    &LOST_REPLY,
    &FORGETFUL_REQUESTOR,
    &FORGETFUL_EXECUTOR,
];

pub fn flaws_of(protocol: &str) -> impl Iterator<Item = &'static KnownFlaw> {
    FLAWS
        .into_iter()
        .filter(move |flaw| flaw.protocols.contains(&protocol))
}
