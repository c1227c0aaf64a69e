//! The protocols and presets that there are.

use std::fmt;

use serde::Serialize;

use super::words;
use crate::experiment::{Experiment, PRESETS, Plan, SCENES};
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
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct SceneCard {
    name: &'static str,
    title: String,
    description: String,
    /// Of a failure: whether its authors claim to tolerate its faults, and that in words. A lesson has none.
    claim: Option<(bool, String)>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Catalog {
    commitlab: &'static str,
    protocols: Vec<ProtocolCard>,
    presets: Vec<PresetCard>,
    scenes: Vec<SceneCard>,
}

impl Catalog {
    pub fn new(registry: &Registry) -> Self {
        let protocols = registry.protocols().iter().map(|definition| ProtocolCard {
            name: definition.name,
            title: definition.title,
            summary: definition.summary,
            source: definition.source,
            atomicity: definition.promise.atomicity.to_string(),
            safe_under: definition.promise.safe_under.names(),
            repaired_safe_under: definition.repaired.map(|promise| promise.safe_under.names()),
            terminates_under: definition.promise.terminates_under.iter().map(|hazards| hazards.names()).collect(),
            claim: definition.claim,
            options: definition.fields().map(|field| field.name()).collect(),
        });
        let presets = PRESETS.iter().filter_map(|preset| {
            let Experiment { title, description, .. } = Experiment::preset(preset.name, registry).ok()?;
            Some(PresetCard { name: preset.name, title, description })
        });
        let scenes = SCENES.iter().filter_map(|scene| {
            let plan = Plan::new(Experiment::preset(scene.name, registry).ok()?).ok()?;
            let Experiment { title, description, entries, .. } = plan.experiment.clone();
            let claim = (!scene.name.starts_with("lesson-"))
                .then(|| words::tolerance(entries[0].definition, plan.scenario(&entries[0], 0).0.world.hazards()));
            Some(SceneCard { name: scene.name, title, description, claim })
        });
        Self {
            commitlab: crate::VERSION,
            protocols: protocols.collect(),
            presets: presets.collect(),
            scenes: scenes.collect(),
        }
    }
}

impl fmt::Display for Catalog {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "Protocols, with their kind of atomicity")?;
        self.protocols.iter().try_for_each(|protocol| {
            writeln!(f, "  {:<20}{:<10}{}", protocol.name, protocol.atomicity, protocol.summary)
        })?;
        writeln!(f, "\nPresets")?;
        self.presets.iter().try_for_each(|preset| writeln!(f, "  {:<20}{}", preset.name, preset.title))?;
        writeln!(f, "\nScenes")?;
        self.scenes.iter().try_for_each(|scene| writeln!(f, "  {:<26}{}", scene.name, scene.title))
    }
}
