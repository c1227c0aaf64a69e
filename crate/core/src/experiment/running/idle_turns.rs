//! Warns of the turns of a scripted order that name nothing, as a misspelt one does.

use super::Plan;
use crate::experiment::format::Entry;
use crate::model::{Event, Observer, Time, quote};

struct IdleTurns(Vec<usize>);

impl Observer for IdleTurns {
    fn observe(&mut self, _: Time, _: &Event) {}

    fn note_idle_turn(&mut self, number: usize) {
        self.0.push(number);
    }
}

/// It goes by the first run, with no more transactions than the order can submit.
pub fn warning(plan: &Plan, entry: &Entry) -> Option<String> {
    let mut simulation = plan.simulation(entry, 0);
    let world = &mut simulation.scenario.world;
    let turns = world.order().len() as u32;
    if turns == 0 || plan.overload().is_some() {
        return None;
    }
    world.workload.transactions = world.workload.transactions.min(turns);
    let mut idle = IdleTurns(Vec::new());
    simulation.run(0, &mut idle);
    let others = match idle.0.len() {
        0 => return None,
        1 => String::new(),
        count => format!(", as are {} more", count - 1),
    };
    Some(format!(
        "faults.script: under {}, turn {} of the order names nothing that is pending, and is passed over{others}",
        quote(&entry.label),
        idle.0[0]
    ))
}
