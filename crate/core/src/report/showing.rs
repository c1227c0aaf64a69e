//! A failure that another host has found, as the simulator shows it.

use super::TraceFormat;
use super::hunt::{ending, label_failure, last_action, replay_failure, tolerance};
use super::watch::exports;
use super::wording::{turns, words};
use crate::experiment::Error;
use crate::experiment::stage::Stage;
use crate::model::shorten;
use crate::world::Fault;
use crate::world::order::Turn;

/// The simulator's words for nodes and numbers.
pub mod wording_for_hosts {
    pub use super::super::wording::numbers::grouped;
    pub use super::super::wording::words::{count, list, node};
}

pub struct Showing {
    /// The faults, what became of the transaction, the findings, and whether that is within the authors' claim.
    pub story: Vec<String>,
    /// Each turn of the order, in words.
    pub turns: Vec<String>,
    /// In plain text.
    pub diagram: String,
    /// As TOML.
    pub experiment: String,
    /// Whether the authors claim to tolerate its faults.
    pub is_claimed: bool,
    /// Whether the protocol promises that this cannot happen under them.
    pub is_promised: bool,
    /// The error with which a script ends the run.
    pub error: Option<Error>,
}

impl Stage {
    /// Runs faults that end in a stuck participant, or else in a violation.
    pub fn show(&self, script: &[Fault], stuck: bool) -> Result<Showing, Error> {
        let mut case = self.with_script(script);
        let (replay, error) = replay_failure(&case, stuck)?;
        let panel = &replay.panels[0];
        let simulation = &panel.recording.run_index.simulation;
        let (is_claimed, claim) = tolerance(simulation, stuck);
        let tell = |fault| words::fault(fault, |node| last_action(&panel.recording, node));
        let mut story = Vec::from_iter(script.iter().map(tell));
        story.extend(ending(&replay, error.as_ref(), claim));
        let title = shorten(self.title(), 60);
        label_failure(&mut case, &title, stuck, &story, &replay);

        let order = simulation.scenario.world.order().iter();
        let events = order.filter(|turn| !matches!(turn, Turn::Clock(..)));
        let hazards = simulation.hazards();
        Ok(Showing {
            story,
            turns: events
                .map(|turn| words::capital(&turns::turn(turn)) + ".")
                .collect(),
            diagram: exports::export(&replay, TraceFormat::Text),
            experiment: case.to_short_toml(),
            is_claimed,
            is_promised: self
                .promise()
                .bounds(stuck)
                .iter()
                .any(|bound| hazards.is_within(*bound)),
            error,
        })
    }
}
