//! How a protocol has failed a check of the suite.

use crate::check::Finding;
use crate::experiment::format::{Focus, Subject};
use crate::experiment::running::{Plan, Run};
use crate::model::{Error, ScriptProblem, TransactionId};

#[derive(Default)]
pub(super) struct Breach {
    pub story: String,
    /// One that shows it, as TOML.
    pub experiment: Option<String>,
    pub stop: Option<Box<ScriptProblem>>,
}

impl Breach {
    /// `what` follows the protocol's name. The experiment opens on `transaction`.
    pub fn new(plan: &Plan, what: &str, transaction: Option<TransactionId>) -> Self {
        let mut experiment = plan.experiment.clone();
        let entry = &plan.experiment.entries[0];
        let mut focus = Focus {
            protocol: Some(entry.label.clone()),
            ..Focus::default()
        };
        if let Some(transaction) = transaction {
            focus.transaction = Subject::One(transaction);
        }
        experiment.watch = Some(focus);
        Self {
            story: format!("{} {what}", entry.definition.name),
            experiment: Some(experiment.to_short_toml()),
            stop: None,
        }
    }

    pub fn of_finding(plan: &Plan, found: &Finding) -> Self {
        let what = format!(
            "breaks its promise ({}) in transaction {}: {}",
            found.property, found.first, found.story
        );
        Self::new(plan, &what, Some(found.first))
    }

    /// Fails for a run that has not come to its end.
    pub fn if_unfinished(plan: &Plan, run: &Run) -> Result<(), Self> {
        match run.stop() {
            Some(error) => Err(Self {
                experiment: Self::new(plan, "", None).experiment,
                ..error.clone().into()
            }),
            None if run.cut_off => Err(Self::new(
                plan,
                "used up its event budget or its memory.",
                None,
            )),
            None => Ok(()),
        }
    }

    /// That of a run in which nothing has gone wrong. `place` is its world in words.
    pub fn in_calm(plan: &Plan, run: &Run, place: &str) -> Self {
        let mut what =
            String::from("does not commit everything cleanly, though nothing goes wrong.");
        let found = run.findings.first();
        if let Some(found) = found {
            what += &format!(" {}", found.story);
        } else if let Some(aborts) = aborts_in_words(run) {
            what += &format!(" It aborts {aborts} {place}.");
        }
        Self::new(plan, &what, found.map(|own| own.first))
    }

    /// That in the case which a hunt has caught.
    pub fn in_hunt(plan: &Plan, stuck: bool) -> Self {
        let run = plan.run(0);
        let mut findings = run.findings.iter();
        let sought = findings.find(|own| own.property.is_violation() != stuck);
        match (Self::if_unfinished(plan, &run), sought) {
            (Err(breach), _) => breach,
            (_, Some(found)) => Self::of_finding(plan, found),
            (_, None) => Self::new(plan, "breaks its promise.", None),
        }
    }
}

/// Such as `12% of transactions (timeout)`, if any have aborted.
fn aborts_in_words(run: &Run) -> Option<String> {
    let share = run
        .measures
        .get("abort_rate")
        .filter(|share| **share > 0.0)?;
    let causes = run
        .measures
        .keys()
        .filter_map(|name| name.strip_prefix("abort_rate."));
    Some(format!(
        "{:.0}% of transactions ({})",
        share * 100.0,
        Vec::from_iter(causes).join(", ")
    ))
}

impl From<Error> for Breach {
    fn from(error: Error) -> Self {
        Self {
            story: error.to_string(),
            experiment: None,
            stop: error.script,
        }
    }
}

impl From<Breach> for Error {
    fn from(breach: Breach) -> Self {
        let mut error = Self::new(breach.story);
        if let Some(experiment) = breach.experiment {
            error.reason += &format!("\nThis experiment shows it:\n\n{experiment}");
        }
        error.script = breach.stop;
        error
    }
}
