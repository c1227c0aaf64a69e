//! The experiments that come with commitlab.

use super::{Error, Experiment};
use crate::model::{hint, quote};
use crate::protocols::Registry;

#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Preset {
    pub name: &'static str,
    pub toml: &'static str,
}

macro_rules! presets {
    ($($name:literal),+) => {
        &[$(Preset { name: $name, toml: include_str!(concat!("../../presets/", $name, ".toml")) }),+]
    };
}

/// The page opens on the first.
pub const PRESETS: &[Preset] = presets![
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
    "muct-hospital",
    "tapco-load",
    "tapco-disconnection",
    "tapco-outage",
    "all-protocols",
    "bench-2pc"
];

impl Experiment {
    pub fn preset(name: &str, registry: &Registry) -> Result<Self, Error> {
        match PRESETS.iter().find(|preset| preset.name.eq_ignore_ascii_case(name.trim())) {
            Some(preset) => Self::parse(preset.toml, registry),
            None => Err(Error::new(format!(
                "unknown preset {}{}",
                quote(name),
                hint(name, PRESETS.iter().map(|preset| preset.name))
            ))),
        }
    }
}
