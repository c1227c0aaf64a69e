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
];

/// An experiment whose script has a mistake.
pub struct Exercise {
    pub name: &'static str,
    pub title: &'static str,
    pub toml: &'static str,
}

pub const EXERCISES: &[Exercise] = &[];
