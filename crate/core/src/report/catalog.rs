//! The protocols and presets that there are.

use std::fmt;

use serde::Serialize;

use crate::experiment::{Experiment, PRESETS};
use crate::model::Hazard;
use crate::protocols::Registry;

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct ProtocolCard {
    name: &'static str,
    title: &'static str,
    summary: &'static str,
    source: &'static str,
    atomicity: String,
    safe_under: Vec<String>,
    terminates_under: Vec<String>,
    claim: &'static str,
    options: Vec<&'static str>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct PresetCard {
    name: &'static str,
    title: String,
    description: String,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Catalog {
    commitlab: &'static str,
    protocols: Vec<ProtocolCard>,
    presets: Vec<PresetCard>,
}

impl Catalog {
    pub fn new(registry: &Registry) -> Self {
        let words = |hazards: &[Hazard]| hazards.iter().map(Hazard::to_string).collect();
        let protocols = registry.protocols().iter().map(|definition| ProtocolCard {
            name: definition.name,
            title: definition.title,
            summary: definition.summary,
            source: definition.source,
            atomicity: definition.promise.atomicity.to_string(),
            safe_under: words(definition.promise.safe_under),
            terminates_under: words(definition.promise.terminates_under),
            claim: definition.claim,
            options: definition.fields().map(|field| field.name()).collect(),
        });
        let presets = PRESETS.iter().filter_map(|preset| {
            let Experiment { title, description, .. } = Experiment::preset(preset.name, registry).ok()?;
            Some(PresetCard { name: preset.name, title, description })
        });
        Self { commitlab: crate::VERSION, protocols: protocols.collect(), presets: presets.collect() }
    }
}

impl fmt::Display for Catalog {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "Protocols")?;
        self.protocols.iter().try_for_each(|protocol| writeln!(f, "  {:<20}{}", protocol.name, protocol.summary))?;
        writeln!(f, "\nPresets")?;
        self.presets.iter().try_for_each(|preset| writeln!(f, "  {:<20}{}", preset.name, preset.title))
    }
}
