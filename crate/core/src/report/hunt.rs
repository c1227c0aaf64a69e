//! What a hunt found, or how far it looked in vain.

use std::fmt;

use serde::Serialize;

use super::TraceFormat;
use super::watch::{Recording, Replay, RunIndex, exports};
use super::wording::events::describe;
use super::wording::words::{self, count};
use crate::check::Flaw;
use crate::experiment::placements::{CRASHES, DELAYS, OUTAGE, SENDINGS, SKEW};
use crate::experiment::{
    Error, Experiment, FaultInjector, Focus, Hunt, Plan, Simulation, Subject, limits,
};
use crate::model::{Event, Hazards, NodeId, NodeKind, Role, ScriptProblem, shorten};
use crate::world::WorldSettings;

/// A case with more transactions than this is told by its first that goes wrong.
const FEW: u32 = 4;

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct HuntReport {
    found: bool,
    headline: String,
    story: Vec<String>,
    /// Whether the authors claim to tolerate the faults that it takes.
    claimed: Option<bool>,
    /// Whether the protocol promises that this cannot happen under those faults.
    promised: Option<bool>,
    /// How many transactions, nodes and scripted faults it takes.
    transactions: Option<u32>,
    nodes: Option<u32>,
    faults: Option<usize>,
    /// In plain text.
    diagram: Option<String>,
    /// The shrunk experiment, as TOML.
    experiment: Option<String>,
    /// The script's error, if that is what was found.
    stop: Option<ScriptProblem>,
    #[serde(skip)]
    #[cfg_attr(test, ts(skip))]
    error: Option<Error>,
}

impl HuntReport {
    /// The experiment that shows the failure, if one was found.
    pub fn experiment(&self) -> Option<&str> {
        self.experiment.as_deref()
    }

    /// The mistake or the limit with which a script has ended a run, if that is what was found.
    pub fn stop(&self) -> Option<&Error> {
        self.error.as_ref()
    }
}

impl fmt::Display for HuntReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}\n", self.headline)?;
        for line in &self.story {
            writeln!(f, "{line}")?;
        }
        if let Some(diagram) = &self.diagram {
            write!(f, "\n{diagram}")?;
        }
        Ok(())
    }
}

fn nodes(world: &WorldSettings) -> String {
    let kinds = [
        (NodeKind::Mobile, "phone"),
        (NodeKind::Fixed, "server"),
        (NodeKind::Station, "station"),
    ];
    let present = kinds
        .into_iter()
        .filter(|(kind, _)| world.nodes.count(*kind) > 0);
    words::list(present.map(|(kind, noun)| count(world.nodes.count(kind).into(), noun)))
}

/// What a node last did before it first went down.
pub(super) fn last_action(recording: &Recording, node: NodeId) -> Option<String> {
    let goes_down = |event: &Event| {
        matches!(event, Event::Crash { .. } | Event::Loss { .. }) && event.node() == Some(node)
    };
    let down = recording
        .events
        .iter()
        .position(|own| goes_down(&own.event))?;
    let text = describe(
        &recording.events[..down]
            .last()
            .filter(|own| own.event.node() == Some(node))?
            .event,
    )
    .1;
    let mut action = text.split(' ').skip(1).peekable();
    action.next_if(|word| Role::parse(word, 0).is_some());
    Some(format!(
        "it {}",
        words::plain(&Vec::from_iter(action).join(" "))
    ))
}

impl Hunt {
    /// `caught` is the first trial that caught something, and `runs` counts the runs of all trials.
    pub fn report(&self, caught: Option<usize>, runs: u64) -> Result<HuntReport, Error> {
        match caught.and_then(|number| Some((number, self.catch(number)?))) {
            Some((number, case)) => report_case(self, number, case),
            None => report_nothing(self, runs),
        }
    }
}

fn sought(hunt: &Hunt) -> &'static str {
    if hunt.search.stuck {
        "stuck participant"
    } else {
        "violation"
    }
}

/// Whether the authors claim to tolerate a case's faults, and that in words. To stay safe under each of some faults
/// is no claim to finish under all of them at once.
pub(super) fn tolerance(simulation: &Simulation, stuck: bool) -> (bool, String) {
    let definition = simulation.entry.definition;
    let hazards = simulation.hazards();
    let (claimed, words) = words::tolerance(definition, hazards);
    if claimed && stuck && simulation.promise().may_block_under(hazards) != Hazards::NONE {
        (
            false,
            format!(
                "{} does not promise to finish under {} together.",
                definition.title,
                hazards.list("and")
            ),
        )
    } else {
        (claimed, words)
    }
}

/// Which faults a search that keeps to the promise has used.
fn promised_faults(hunt: &Hunt, simulation: &Simulation) -> String {
    let promise = simulation.promise();
    let list = |bound: &Hazards| {
        if *bound == Hazards::NONE {
            "none".into()
        } else {
            bound.list("and")
        }
    };
    let bounds = Vec::from_iter(promise.bounds(hunt.search.stuck).iter().map(list));
    let what = if hunt.search.stuck {
        "to finish"
    } else {
        "safety"
    };
    format!(
        "Only the faults under which it promises {what} counted: {}.",
        bounds.join("; or ")
    )
}

fn report_nothing(hunt: &Hunt, runs: u64) -> Result<HuntReport, Error> {
    let title = shorten(hunt.entry.title(), 60);
    let simulation = Plan::new(hunt.scene.clone())?.simulation(&hunt.entry, 0);
    let kinds = if hunt.search.promised {
        ""
    } else {
        " of every kind"
    };
    let seconds = |values: &[u64]| Vec::from_iter(values.iter().map(u64::to_string)).join(" or ");
    let (headline, mut story) = match hunt.search.exhaustive {
        Some(most) => (
            format!(
                "No {} in {title} with up to {}.",
                sought(hunt),
                count(most.into(), "fault")
            ),
            vec![
                format!(
                    "Every placement was tried, in {} of one transaction with {}.",
                    count(runs, "run"),
                    nodes(&simulation.scenario.world)
                ),
                format!(
                    "A fault drops, repeats or delays (by {} s) one of a message's first {SENDINGS} sendings; crashes a node \
                         (for {} s) or loses it after any of its steps; takes it offline for {OUTAGE} s, announced or not, after \
                         anything that it sends or gets; or sets its clock {SKEW} s off.",
                    seconds(&DELAYS),
                    seconds(&CRASHES)
                ),
                "This says nothing of more faults, other times or other transactions.".into(),
            ],
        ),
        None => (
            format!(
                "No {} in {title} in {}.",
                sought(hunt),
                count(hunt.search.runs.into(), "trial")
            ),
            vec![format!(
                "They made {}, with up to 4 faults{kinds} in small worlds, and in the source's own. That is \
                     evidence, and no proof.",
                count(runs, "run")
            )],
        ),
    };
    if hunt.search.promised {
        story.push(promised_faults(hunt, &simulation));
    }
    Ok(HuntReport {
        found: false,
        headline,
        story,
        claimed: None,
        promised: None,
        transactions: None,
        nodes: None,
        faults: None,
        diagram: None,
        experiment: None,
        stop: None,
        error: None,
    })
}

/// The run of an experiment that fails, with a stuck participant or else a violation, and its script's error if any.
pub(super) fn replay_failure(
    case: &Experiment,
    stuck: bool,
) -> Result<(Replay, Option<Error>), Error> {
    let plan = Plan::new(case.clone())?;
    let run_index = RunIndex::new(plan.simulation(&case.entries[0], 0), 0);
    let total = run_index.transactions();
    let is_sought = |flaw: &Flaw| flaw.property.is_violation() != stuck;
    let first = run_index
        .flaws
        .iter()
        .find(|(_, flaws)| flaws.iter().any(is_sought))
        .map_or(1, |(first, _)| (*first).clamp(1, total));
    let (first, error) = match run_index.stop.clone() {
        Some((transaction, error)) => (transaction, Some(error)),
        None => (first, None),
    };
    let (chosen, transaction) = if (2..=FEW).contains(&total) {
        (1..=total, Subject::All)
    } else {
        (first..=first, Subject::One(first))
    };
    let focus = Focus {
        protocol: Some(case.entries[0].label.clone()),
        transaction,
        ..Focus::default()
    };
    Ok((Replay::of(&plan, focus, vec![run_index], chosen), error))
}

/// How a failure's story ends: with its script's error, or else with what the checker found and the authors' claim.
pub(super) fn ending(replay: &Replay, error: Option<&Error>, claim: String) -> Vec<String> {
    if let Some(error) = error {
        return vec![words::capital(&error.reason)];
    }
    let story = &replay.panels[0].story;
    let mut lines = vec![story.text.clone()];
    lines.extend(story.findings.iter().cloned());
    lines.push(claim);
    lines
}

/// Gives a failing experiment its title and its description, and has it open on the transaction that fails.
pub(super) fn label_failure(
    case: &mut Experiment,
    protocol: &str,
    stuck: bool,
    story: &[String],
    replay: &Replay,
) {
    case.title = if stuck {
        format!("How {protocol} leaves a participant waiting")
    } else {
        format!("How {protocol} breaks")
    };
    case.description = shorten(&story.join(" "), limits::TEXT_CHARACTERS - 1);
    case.watch = Some(replay.focus.clone());
}

fn report_case(hunt: &Hunt, number: usize, mut case: Experiment) -> Result<HuntReport, Error> {
    let stuck = hunt.search.stuck;
    let (replay, error) = replay_failure(&case, stuck)?;
    let total = replay.panels[0].recording.run_index.transactions();
    let panel = &replay.panels[0];
    let title = shorten(hunt.entry.title(), 60);
    let world = &panel.recording.run_index.simulation.scenario.world;
    let mut story = Vec::from_iter(
        case.script
            .iter()
            .take(12)
            .map(|fault| words::fault(fault, |node| last_action(&panel.recording, node))),
    );
    let unscripted = WorldSettings {
        script: Vec::new(),
        ..world.clone()
    }
    .hazards();
    if unscripted != Hazards::NONE {
        story.push(format!("The world has {}.", unscripted.list("and")));
    }
    let promised = FaultInjector::new(&case, hunt.search.goal())?.is_promised();
    let (claimed, claim) = tolerance(&panel.recording.run_index.simulation, stuck);
    story.extend(ending(&replay, error.as_ref(), claim));
    let found = match error {
        Some(_) => "an error".into(),
        None => format!("a {}", sought(hunt)),
    };

    let size = format!(
        "{}, {} and {}",
        count(total.into(), "transaction"),
        count(world.nodes.total().into(), "node"),
        count(case.script.len() as u64, "scripted fault")
    );
    let way = if hunt.search.exhaustive.is_some() {
        "by trying every placement. It takes".into()
    } else {
        format!("in trial {}, and shrank it to", number + 1)
    };
    label_failure(&mut case, &title, stuck && error.is_none(), &story, &replay);
    Ok(HuntReport {
        found: true,
        headline: format!("Found {found} in {title} {way} {size}."),
        story,
        claimed: Some(claimed),
        promised: Some(promised),
        transactions: Some(total),
        nodes: Some(world.nodes.total()),
        faults: Some(case.script.len()),
        diagram: Some(exports::export(&replay, TraceFormat::Text)),
        experiment: Some(if case.trace().is_some() {
            case.to_toml()
        } else {
            case.to_short_toml()
        }),
        stop: error
            .as_ref()
            .and_then(|own| own.script.as_deref().cloned()),
        error,
    })
}
