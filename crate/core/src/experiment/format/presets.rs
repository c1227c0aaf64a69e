//! The experiments that come with commitlab.

use super::syntax::document;

#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Preset {
    pub name: &'static str,
    pub toml: &'static str,
}

impl Preset {
    /// Its title and its description. They stand ahead of its protocols, so a gallery need read no further.
    pub(crate) fn heading(&self) -> [String; 2] {
        let head = document::parse(self.toml.split("\nprotocols").next().unwrap_or_default()).ok();
        ["title", "description"]
            .map(|key| {
                head.as_ref()
                    .and_then(|head| Some(head.get(key)?.leaf("").ok()?.to_string()))
            })
            .map(Option::unwrap_or_default)
    }
}

macro_rules! presets {
    ($folder:literal: $($name:literal),+) => {
        &[$(Preset { name: $name, toml: include_str!(concat!("../../../", $folder, "/", $name, ".toml")) }),+]
    };
}

/// In the order of the page's gallery.
pub const PRESETS: &[Preset] = presets!["presets":
    "pptc-disconnection",
    "pptc-load",
    "pptc-timeout",
    "pptc-lifetime",
    "pptc-scale",
    "pptc-crashes",
    "pptc-blocks",
    "fol-reads",
    "fol-dinner",
    "amt-shopping",
    "amt-bandwidth",
    "muct-disconnection",
    "muct-load",
    "muct-interactions",
    "muct-bandwidth",
    "muct-hospital",
    "tapco-load",
    "tapco-disconnection",
    "tapco-outage",
    "tapco-membership",
    "trace-office",
    "saturation",
    "logging-cost",
    "flash-sale",
    "train-tunnel",
    "three-regions",
    "my-shop",
    "all-protocols",
    "all-worlds",
    "equal-terms",
    "bench-2pc"
];

/// Runs of a transaction or two that are there to be watched: lessons, and then failures beside their cures.
pub const SCENES: &[Preset] = presets!["scenes":
    "lesson-2pc",
    "lesson-pptc",
    "lesson-timeouts",
    "lesson-agents",
    "lesson-freeze",
    "lesson-compensation",
    "2pc-blocking",
    "3pc-split",
    "pptc-lost-decision",
    "ft-pptc-crash",
    "fol-fast-clock",
    "fol-lost-commit",
    "tcot-silence",
    "tcot-lost-abort",
    "co2pc-lost-abort",
    "co2pc-lost-commit",
    "muct-lost-reply",
    "muct-lost-cancel",
    "muct-crash",
    "muct-irreversible",
    "tapco-abandoned",
    "tapco-rebuilt",
    "tapco-two-centroids",
    "dsgt-indirect",
    "2pc-presumed-commit",
    "saga-lost-reply",
    "tcc-late-try"
];

#[cfg(test)]
mod tests {
    use super::*;
    use crate::experiment::Experiment;
    use crate::protocols::Registry;

    #[test]
    fn a_heading_is_that_of_the_whole_experiment() {
        for preset in PRESETS.iter().chain(SCENES) {
            let Experiment {
                title, description, ..
            } = Experiment::parse(preset.toml, &Registry::default()).unwrap();
            assert_eq!(preset.heading(), [title, description]);
        }
    }
}
