//! The scripts and the exercises that come with commitlab.

pub struct Example {
    pub name: &'static str,
    pub title: &'static str,
    pub script: &'static str,
}

pub const EXAMPLES: &[Example] = &[
    Example {
        name: "empty",
        title: "An empty script",
        script: include_str!("../examples/empty.rhai"),
    },
    Example {
        name: "2pc",
        title: "Two-phase commit",
        script: include_str!("../examples/2pc.rhai"),
    },
    Example {
        name: "3pc",
        title: "Three-phase commit",
        script: include_str!("../examples/3pc.rhai"),
    },
    Example {
        name: "pptc",
        title: "Pre-Phase Transaction Commit",
        script: include_str!("../examples/pptc.rhai"),
    },
    Example {
        name: "saga",
        title: "A saga",
        script: include_str!("../examples/saga.rhai"),
    },
];

/// An experiment whose script has a mistake.
pub struct Exercise {
    pub name: &'static str,
    pub title: &'static str,
    pub toml: &'static str,
}

pub const EXERCISES: &[Exercise] = &[
    Exercise {
        name: "vanished-work",
        title: "The work that vanished",
        toml: include_str!("../exercises/vanished-work.toml"),
    },
    Exercise {
        name: "split-decision",
        title: "The split decision",
        toml: include_str!("../exercises/split-decision.toml"),
    },
    Exercise {
        name: "endless-wait",
        title: "The endless wait",
        toml: include_str!("../exercises/endless-wait.toml"),
    },
    Exercise {
        name: "change-of-mind",
        title: "The change of mind",
        toml: include_str!("../exercises/change-of-mind.toml"),
    },
    Exercise {
        name: "missing-vote",
        title: "The missing vote",
        toml: include_str!("../exercises/missing-vote.toml"),
    },
    Exercise {
        name: "rude-awakening",
        title: "The rude awakening",
        toml: include_str!("../exercises/rude-awakening.toml"),
    },
    Exercise {
        name: "silent-step",
        title: "The step left standing",
        toml: include_str!("../exercises/silent-step.toml"),
    },
    Exercise {
        name: "back-from-the-dead",
        title: "Back from the dead",
        toml: include_str!("../exercises/back-from-the-dead.toml"),
    },
];
