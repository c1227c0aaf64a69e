//! A verdict, with all that it rests on.

use std::fmt;

use commitlab_actor::text::shorten;
use commitlab_actor::{Atomicity, NodeKind};
use commitlab_core::experiment::{Error, ScriptProblem};
use commitlab_core::hosting::Stage;
use commitlab_core::hosting::words::{count, list, node};
use serde::Serialize;

use crate::judge::{Breach, is_waiting};
use crate::outcome::{Extent, Failure, Limit, Outcome};
use crate::request::{FaultBudget, Timing, VerifyRequest};
use crate::system::MOST_BYTES;
use crate::transitions::MOST_INPUTS;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(rename = "VerifyVerdict"))]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// In every execution within the bounds.
    Holds,
    Violated,
    /// The search was cut short, and has found nothing.
    Incomplete,
}

#[derive(Debug, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[non_exhaustive]
pub struct VerifyReport {
    pub verdict: Verdict,
    pub states: usize,
    /// What is violated: one of the checker's properties, "commit-reachable", or "error" for a script's mistake.
    pub property: Option<String>,
    headline: String,
    story: Vec<String>,
    bounds: Vec<String>,
    assumptions: Vec<String>,
    /// How many steps of the search the counterexample takes. A message that its receiver ignores is none.
    pub length: Option<usize>,
    /// Its events.
    steps: Vec<String>,
    /// The bound on retries, if any execution has met it.
    pub retries: Option<u8>,
    /// Whether the authors claim to tolerate the counterexample's faults.
    pub claimed: Option<bool>,
    /// Whether the protocol promises that this cannot happen under those faults.
    pub promised: Option<bool>,
    /// In plain text.
    diagram: Option<String>,
    /// The counterexample as an experiment, in TOML.
    pub experiment: Option<String>,
    /// The script's error, if that is what was found.
    #[cfg_attr(test, ts(type = "ScriptProblem | null"))]
    stop: Option<ScriptProblem>,
    #[serde(skip)]
    #[cfg_attr(test, ts(skip))]
    error: Option<Error>,
}

impl VerifyReport {
    /// The mistake or the limit with which a script has ended an execution, if that is what was found.
    pub fn stop(&self) -> Option<&Error> {
        self.error.as_ref()
    }
}

impl fmt::Display for VerifyReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}\n", self.headline)?;
        for line in &self.story {
            writeln!(f, "{line}")?;
        }
        if let Some(diagram) = &self.diagram {
            return write!(f, "\n{diagram}");
        }
        for (heading, lines) in [("Bounds", &self.bounds), ("Assumptions", &self.assumptions)] {
            writeln!(f, "\n{heading}:")?;
            for line in lines {
                writeln!(f, "- {line}")?;
            }
        }
        Ok(())
    }
}

/// What a report says whatever its verdict.
pub struct Facts<'a> {
    pub request: &'a VerifyRequest,
    pub stage: &'a Stage,
    pub is_plain_data: bool,
    pub reads_clock: bool,
    pub is_symmetric: bool,
}

fn states(extent: Extent) -> String {
    count(extent.states as u64, "state")
}

fn retries(number: u8) -> String {
    match number {
        0 => "no retry".into(),
        1 => "at most 1 retry".into(),
        _ => format!("at most {number} retries"),
    }
}

fn faults(budget: FaultBudget) -> String {
    let nouns = [
        ("dropped message", "dropped messages"),
        ("duplicated message", "duplicated messages"),
        ("crash", "crashes"),
        ("lost node", "lost nodes"),
        ("disconnection", "disconnections"),
    ];
    let mut parts = Vec::new();
    for (number, (one, many)) in budget.counts().into_iter().zip(nouns) {
        if number > 0 {
            parts.push(format!("{number} {}", if number == 1 { one } else { many }));
        }
    }
    if parts.is_empty() {
        "no fault".into()
    } else {
        format!("at most {}", list(parts))
    }
}

fn bounds(facts: &Facts, extent: Extent) -> Vec<String> {
    let Facts { request, stage, .. } = facts;
    let mut lines = Vec::new();
    for (number, transaction) in (1..).zip(&stage.transactions) {
        let subject = match stage.transactions.len() {
            1 => "One transaction".into(),
            _ => format!("Transaction {number}"),
        };
        let sites = transaction.all().map(|(_, fragment)| {
            let is_reader = fragment.is_read_only() && !fragment.operations.is_empty();
            node(fragment.site) + if is_reader { " (read-only)" } else { "" }
        });
        lines.push(format!(
            "{subject}, from {}, with work at {}.",
            node(transaction.initiator),
            list(sites)
        ));
    }
    if stage.transactions.len() > 1 {
        lines.push("Both are submitted before anything else happens.".into());
    }
    let mut bystanders = stage.nodes();
    bystanders.retain(|own| !stage.involved.contains(own));
    if !bystanders.is_empty() {
        lines.push(format!(
            "No fault strikes the bystanders: {}.",
            list(bystanders.into_iter().map(node))
        ));
    }
    let stations = stage
        .nodes()
        .into_iter()
        .filter(|node| node.kind() == NodeKind::Station);
    lines.push(format!(
        "{}. Each fragment may succeed or fail.",
        count(stations.count() as u64, "station")
    ));
    lines.push(format!("An execution has {}.", faults(request.faults)));
    if let Some(number) = extent.retries {
        let repeats = if extent.counts_repeats {
            "Plain repeats count too, as some node keeps each that it gets."
        } else {
            "Plain repeats have no limit."
        };
        lines.push(format!(
            "It has {}. A retry is a time-out that can go on changing its node for ever, as a new ballot \
             does. {repeats}",
            retries(number)
        ));
    }
    lines.push(match request.time {
        Timing::Early => "Any time-out may fire early.".into(),
        Timing::Timely => "A message that is not lost always beats a time-out.".into(),
    });
    lines
}

fn assumptions(facts: &Facts) -> Vec<String> {
    let mut lines = vec![
        "A crash can fall between any two effects of a handler. It loses all that was not forced, and the messages on \
         their way to that node.",
        "A message that is sent while its like from an earlier step is still in flight counts as that one.",
        "A node's timers ring in an order that their lengths allow. Its clock moves only with a time-out, and a plain \
         repeat takes no time.",
        "No absence is announced, and random draws are those of one seed. The source's own outages, faults and costs \
         are left out.",
    ];
    if facts.is_symmetric {
        lines.push("Participants that were found to behave alike count as one another.");
    }
    lines.into_iter().map(String::from).collect()
}

fn checked(facts: &Facts) -> String {
    let mut properties = vec!["agreement", "validity", "stability"];
    properties.push(match facts.stage.promise().atomicity {
        Atomicity::Semantic => "semantic atomicity",
        _ => "strict atomicity",
    });
    if facts.stage.checks_order() {
        properties.push("serializability");
    }
    let properties = list(properties.into_iter().map(String::from));
    let waiting = if facts.request.stuck {
        "Nobody is stuck: from every state, one in which nobody waits can be reached with no further fault."
    } else {
        "Whether anyone is stuck was not checked."
    };
    format!("Every execution keeps {properties}, and some commit. {waiting}")
}

fn cut_short(facts: &Facts, extent: Extent, limit: Limit) -> Vec<String> {
    let why = match limit {
        Limit::States => {
            "It reached its limit of states. Allow more, or ask for fewer faults or participants."
                .into()
        }
        Limit::Memory => format!(
            "It reached its limit of {} MB of memory. Ask for fewer faults or participants.",
            MOST_BYTES / 1_000_000
        ),
        Limit::Endless => format!(
            "A node was still in a new state after {MOST_INPUTS} inputs. A counter or a log that never stops growing does that."
        ),
        Limit::Unconfirmed => {
            "It met an execution that seems to fail, but the simulator does not fail on it.".into()
        }
        Limit::NoCommitYet => {
            "No execution within the bound on retries commits. Allow more of them.".into()
        }
        Limit::Stopped => "It was stopped before its end.".into(),
    };
    let mut story = vec![why];
    if let Some(depth) = extent.depth
        && !matches!(limit, Limit::Unconfirmed | Limit::NoCommitYet)
    {
        story.push(format!(
            "No execution was seen to break a rule, and all were followed for their first {}. That is no proof.",
            count(depth as u64, "step")
        ));
    }
    story.extend(advice(facts));
    story
}

fn advice(facts: &Facts) -> Option<String> {
    let advice = "Its states cannot be compared, so each way to one was explored apart. With PlainProtocol and \
                  Runnable::plain the search is far smaller.";
    (!facts.is_plain_data).then(|| advice.into())
}

fn add_failure(
    report: &mut VerifyReport,
    facts: &Facts,
    extent: Extent,
    failure: &Failure,
) -> Result<(), Error> {
    let stage = facts.stage;
    let title = shorten(stage.title(), 60);
    let (property, stuck) = match failure.breach {
        Breach::Property(property) => (property.to_string(), is_waiting(property)),
        Breach::Error => ("error".into(), false),
    };
    let what = match property.as_str() {
        "error" => "makes an error".into(),
        "consistency" => "breaks agreement (consistency)".into(),
        "stuck" => "leaves someone stuck for ever".into(),
        "blocked" => "leaves someone blocked by a lost node".into(),
        other => format!("breaks {other}"),
    };
    let mut which = String::from(if failure.is_shortest {
        "A shortest counterexample"
    } else {
        "A counterexample"
    });
    let mut narrowings = Vec::new();
    if failure.is_shortest && failure.faults != facts.request.faults {
        narrowings.push(faults(failure.faults));
    }
    if failure.is_shortest
        && let Some(number) = extent.retries
    {
        narrowings.push(retries(number));
    }
    if !narrowings.is_empty() {
        which += &format!(" with {}", list(narrowings));
    }
    report.headline = format!(
        "Violated: {title} {what}. {which} was found among {}.",
        states(extent)
    );
    report.length = Some(failure.steps);
    let showing = stage.show(&failure.script, stuck)?;
    report.property = Some(property);
    report.story = showing.story;
    report.steps = showing.turns;
    report.claimed = Some(showing.is_claimed);
    report.promised = Some(showing.is_promised);
    report.diagram = Some(showing.diagram);
    report.experiment = Some(showing.experiment);
    report.stop = showing
        .error
        .as_ref()
        .and_then(|error| error.script.as_deref().cloned());
    report.error = showing.error;
    Ok(())
}

pub fn write(facts: &Facts, outcome: &Outcome) -> Result<VerifyReport, Error> {
    let (verdict, extent) = match *outcome {
        Outcome::Holds(extent, _) => (Verdict::Holds, extent),
        Outcome::Violated(extent, _) | Outcome::NeverCommits(extent) => (Verdict::Violated, extent),
        Outcome::Incomplete(extent, ..) => (Verdict::Incomplete, extent),
    };
    let mut report = VerifyReport {
        verdict,
        states: extent.states,
        property: None,
        headline: String::new(),
        story: Vec::new(),
        bounds: bounds(facts, extent),
        assumptions: assumptions(facts),
        length: None,
        steps: Vec::new(),
        retries: extent.retries,
        claimed: None,
        promised: None,
        diagram: None,
        experiment: None,
        stop: None,
        error: None,
    };
    let title = shorten(facts.stage.title(), 60);
    match outcome {
        Outcome::Holds(_, wider) => {
            let within = extent
                .retries
                .map(|number| format!(" with {}", retries(number)))
                .unwrap_or_default();
            report.headline = format!(
                "Holds: {title} keeps the rules in all its {}{within}.",
                states(extent)
            );
            report.story.push(checked(facts));
            if facts.reads_clock {
                let caveat = "Its handlers read the clock, and only some of its readings were tried. A flaw that takes another can be missed.";
                report.story.push(caveat.into());
            }
            if let Some(wider) = wider {
                report.story.push(format!(
                    "A search with one more retry found nothing in {}, and is incomplete.",
                    states(*wider)
                ));
            }
            report.story.extend(advice(facts));
        }
        Outcome::Violated(_, failure) => add_failure(&mut report, facts, extent, failure)?,
        Outcome::NeverCommits(_) => {
            report.property = Some("commit-reachable".into());
            report.headline = format!(
                "Violated: {title} commits in none of its {}.",
                states(extent)
            );
            report
                .story
                .push("A protocol that never commits is atomic, and of no use. This is its run with no fault.".into());
            let showing = facts.stage.show(&[], false)?;
            report.diagram = Some(showing.diagram);
            report.experiment = Some(showing.experiment);
        }
        Outcome::Incomplete(_, limit, narrower) => {
            report.headline = format!(
                "Incomplete: the search of {title} ended after {}, with no verdict.",
                states(extent)
            );
            report.story = cut_short(facts, extent, *limit);
            if let Some(narrower) = narrower {
                let bound = retries(narrower.retries.unwrap_or(0));
                report
                    .story
                    .push(format!("With {bound} it holds, in {}.", states(*narrower)));
            }
        }
    }
    Ok(report)
}
