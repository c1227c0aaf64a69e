//! The protocols and presets that there are.

use std::fmt;

use serde::Serialize;

use super::questions;
use crate::experiment::{PRESETS, Plan, Preset, SCENES};
use crate::protocols::Registry;
use crate::report::chart;
use crate::report::wording::words;

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct ProtocolCard {
    name: &'static str,
    title: &'static str,
    /// The colour of its lines, as in `#0072B2`.
    colour: String,
    summary: &'static str,
    source: &'static str,
    atomicity: String,
    safe_under: Vec<String>,
    /// What its repaired variant is safe under, if it has one.
    repaired_safe_under: Option<Vec<String>>,
    /// It finishes if all the faults lie in one of these sets.
    terminates_under: Vec<Vec<String>>,
    claim: &'static str,
    options: Vec<&'static str>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct PresetCard {
    name: &'static str,
    title: String,
    description: String,
    /// Its heading in the gallery, and what to look for in its results. A scene has neither.
    topic: Option<&'static str>,
    look_for: Option<&'static str>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Catalog {
    commitlab: &'static str,
    protocols: Vec<ProtocolCard>,
    presets: Vec<PresetCard>,
    scenes: Vec<PresetCard>,
}

impl Catalog {
    pub fn new(registry: &Registry) -> Self {
        let protocols = registry.protocols().iter().map(|definition| ProtocolCard {
            name: definition.name,
            title: definition.title,
            colour: chart::colour(registry, definition, definition.name),
            summary: definition.summary,
            source: definition.source,
            atomicity: definition.promise.atomicity.to_string(),
            safe_under: definition.promise.safe_under.names(),
            repaired_safe_under: definition
                .repaired
                .map(|promise| promise.safe_under.names()),
            terminates_under: definition
                .promise
                .terminates_under
                .iter()
                .map(|hazards| hazards.names())
                .collect(),
            claim: definition.claim,
            options: definition.fields().map(|field| field.name()).collect(),
        });
        let card = |preset: &Preset| {
            let [title, description] = preset.heading();
            let (topic, look_for) = questions::about(preset.name).unzip();
            PresetCard {
                name: preset.name,
                title,
                description,
                topic,
                look_for,
            }
        };
        Self {
            commitlab: crate::VERSION,
            protocols: protocols.collect(),
            presets: PRESETS.iter().map(card).collect(),
            scenes: SCENES.iter().map(card).collect(),
        }
    }
}

impl Plan {
    /// Whether the authors of its first protocol claim to tolerate the faults at its first point, and that in words.
    #[doc(hidden)]
    pub fn tolerance(&self) -> (bool, String) {
        let entry = &self.experiment.entries[0];
        words::tolerance(entry.definition, self.simulation(entry, 0).hazards())
    }
}

impl fmt::Display for Catalog {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "Protocols, with their kind of atomicity")?;
        for protocol in &self.protocols {
            writeln!(
                f,
                "  {:<20}{:<10}{}",
                protocol.name, protocol.atomicity, protocol.summary
            )?;
        }
        writeln!(f, "\nPresets")?;
        for preset in &self.presets {
            writeln!(f, "  {:<20}{}", preset.name, preset.title)?;
        }
        writeln!(f, "\nScenes")?;
        for scene in &self.scenes {
            writeln!(f, "  {:<26}{}", scene.name, scene.title)?;
        }
        Ok(())
    }
}
