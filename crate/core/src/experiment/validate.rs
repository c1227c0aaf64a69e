//! Whether an experiment's values fit together, and how much work they ask for.

use super::{Error, Experiment, limits};
use crate::engine::Scenario;
use crate::model::setting::Values;
use crate::model::{Duration, NodeKind, quote};
use crate::protocols::WaitOptions;
use crate::world::{Arrivals, Fault};

/// Checks one scenario. An error names the key to change.
pub fn check(scenario: &Scenario) -> Result<(), Error> {
    let (world, fail) = (&scenario.world, |key, reason: String| Err(Error::new(reason).at(key, None)));
    let workload = &world.workload;
    for (kind, key, count_key, wanted) in [
        (NodeKind::Mobile, "workload.mobile_participants", "nodes.mobile", workload.mobile_participants.high),
        (NodeKind::Fixed, "workload.fixed_participants", "nodes.fixed", workload.fixed_participants.high),
    ] {
        let (initiator, count) = (workload.initiator_kind() == kind, world.nodes.count(kind));
        let needed = wanted + u32::from(initiator);
        if needed > count {
            let besides = if initiator { " and the initiator" } else { "" };
            let cause = format!("up to {wanted} participants{besides} need {needed} nodes, and {count_key} is {count}");
            return fail(key, format!("{cause}; raise {count_key} or lower this"));
        }
    }
    if !workload.initiator_has_fragment() && workload.mobile_participants.low + workload.fixed_participants.low == 0 {
        return fail(
            "workload.fixed_participants",
            "a transaction could have no fragment at all; start this range at 1".into(),
        );
    }
    if workload.conflicts && workload.operations.high > workload.items {
        let cause = format!("{} operations on different items need as many items", workload.operations.high);
        return fail("workload.items", format!("{cause}; raise this or lower workload.operations"));
    }
    for node in world.script.iter().flat_map(Fault::nodes) {
        let count = world.nodes.count(node.kind());
        if node.index() >= count {
            return fail(
                "faults.script",
                format!("there is no node {node}, as there are {count} of its kind; name another"),
            );
        }
    }
    if scenario.run.duration.is_some_and(|duration| duration <= scenario.run.warmup) {
        return fail("run.duration", "the run ends before its warm-up does; make it longer than run.warmup".into());
    }
    let (key, at_once) = match workload.arrivals {
        Arrivals::Poisson => ("workload.rate", 1),
        Arrivals::Batch => ("workload.transactions", workload.transactions),
        Arrivals::Closed => ("workload.in_flight", workload.in_flight.min(workload.transactions)),
    };
    if f64::from(at_once) * workload.mean_fragments() > limits::FRAGMENTS_AT_ONCE {
        let cause =
            format!("{at_once} transactions at once are over the limit of {} fragments", limits::FRAGMENTS_AT_ONCE);
        return fail(key, format!("{cause}; lower this"));
    }
    let (outages, crashes) = world_changes(scenario, scenario.grace);
    if outages + crashes > limits::WORLD_CHANGES {
        let key = if outages > crashes { "connectivity.cycle" } else { "faults.repair" };
        let cause = format!(
            "a run would hold {:.0e} outages and crashes, over the limit of {:.0e}",
            outages + crashes,
            limits::WORLD_CHANGES
        );
        return fail(key, format!("{cause}; raise this, or use fewer nodes or a shorter run"));
    }
    Ok(())
}

/// The outages and the crashes to expect in one run, if closed arrivals take `turnaround` each.
fn world_changes(scenario: &Scenario, turnaround: Duration) -> (f64, f64) {
    let (world, workload) = (&scenario.world, &scenario.world.workload);
    let arrivals = match workload.arrivals {
        Arrivals::Poisson => f64::from(workload.transactions) / workload.rate,
        Arrivals::Batch => 0.0,
        Arrivals::Closed => f64::from(workload.transactions / workload.in_flight) * turnaround.as_seconds(),
    };
    let seconds = scenario.run.duration.map_or(arrivals + scenario.grace.as_seconds(), Duration::as_seconds);
    let changing = world.connectivity.disconnection > 0.0 && world.connectivity.disconnection < 1.0;
    let outages = f64::from(changing) * f64::from(world.nodes.mobile) * seconds / world.connectivity.cycle.as_seconds();
    (
        outages,
        world.faults.crash_cycle().map_or(0.0, |cycle| f64::from(world.nodes.total()) * seconds / cycle.as_seconds()),
    )
}

/// A rough figure for the seconds that one run takes on one core in a browser. It decides only whether to ask first.
pub fn effort(scenario: &Scenario, options: &Values) -> f64 {
    const FRAGMENTS_A_SECOND: f64 = 200_000.0;
    let (world, resend) = (&scenario.world, WaitOptions::read(options).resend);
    let fragments = f64::from(world.workload.transactions) * world.workload.mean_fragments();
    // A short resend interval multiplies the messages, up to what the event budget allows.
    let resending = (scenario.grace.as_seconds() / (500.0 * resend.as_seconds())).clamp(1.0, 50.0);
    let each =
        resending * f64::from(1 + scenario.options.resubmits) * f64::from(world.workload.operations.high.div_ceil(4));
    let (outages, crashes) = world_changes(scenario, Duration::seconds(10));
    let scripting = 1.0 + world.script.len() as f64 / 50.0;
    (fragments * each * scripting + outages / 50.0 + (crashes + f64::from(world.nodes.total())) / 10.0)
        / FRAGMENTS_A_SECOND
}

impl Experiment {
    /// What is allowed, and probably not meant.
    pub(super) fn warnings(&self, kinds: &[&str]) -> Vec<String> {
        let mut warnings = Vec::new();
        if self.blank {
            warnings.push("the experiment is empty, so every setting has its default".into());
        }
        for field in self.fields() {
            let is_set = self.values.get(field) != field.default() || self.swept_values(field).is_some();
            if is_set && !self.uses(field) {
                warnings.push(format!("{}: no listed protocol has this option, so it is ignored", field.key));
            }
        }
        for (axis, entry) in self.sweep.iter().flat_map(|axis| self.entries.iter().map(move |entry| (axis, entry))) {
            if let Some(own) = entry.options.0.get(axis.field.key) {
                let (key, title) = (axis.field.key, quote(entry.title()));
                warnings.push(format!("{key}: {title} keeps its own value, {own}, at every point of the sweep"));
            }
        }
        for fault in &self.script {
            if let Fault::Message { pattern, .. } = fault
                && let Some(kind) = pattern.kind.as_deref().filter(|kind| !kinds.contains(kind))
            {
                warnings.push(format!(
                    "faults.script: no listed protocol sends {}; they send {}",
                    quote(kind),
                    kinds.join(", ")
                ));
            }
        }
        warnings
    }
}
