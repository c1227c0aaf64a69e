//! Which protocol, with which settings? A search for the best, a map of who wins where, and what moves a result most.

mod candidate;
mod goal;
mod map;
mod range;
mod sensitivity;
mod tuning;

use serde::{Deserialize, Serialize};

pub(crate) use self::candidate::Candidate;
use self::candidate::Candidates;
pub(crate) use self::goal::{Condition, Goal};
pub(crate) use self::map::Map;
pub(crate) use self::range::Varied;
pub(crate) use self::sensitivity::{Effect, Sensitivity};
pub(crate) use self::tuning::Tuning;
use super::format::Entry;
use super::limits;
use super::running::{Plan, Run};
use crate::model::Error;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "kebab-case")]
pub enum Task {
    #[default]
    Tune,
    Map,
    Sensitivity,
}

/// What is asked of an experiment, as the user wrote it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(rename = "ChoiceQuestion"))]
#[serde(default)]
pub struct Question {
    pub task: Task,
    /// Labels or names. With none, all that the experiment lists take part.
    pub protocols: Vec<String>,
    /// Each is `KEY=LOW..HIGH` or `KEY=V1,V2`.
    pub vary: Vec<String>,
    pub metric: String,
    pub minimizes: bool,
    /// Each is such as `response_time_p99<=2s`.
    pub conditions: Vec<String>,
}

pub(crate) enum Method {
    /// One for each protocol.
    Tune(Vec<Tuning>),
    Map(Map),
    Sensitivity(Sensitivity),
}

/// A question on its way to an answer. It wants runs in rounds, and each round follows from those before.
pub struct Inquiry {
    pub(crate) plan: Plan,
    pub(crate) goal: Goal,
    pub(crate) varied: Vec<Varied>,
    pub(crate) method: Method,
    pub(crate) candidates: Candidates,
}

fn entries(plan: &Plan, protocols: &[String]) -> Result<Vec<Entry>, Error> {
    if protocols.is_empty() {
        return Ok(plan.experiment.entries.clone());
    }
    let mut entries = Vec::<Entry>::new();
    for protocol in protocols {
        let entry = plan.entry(protocol)?;
        if entries.iter().all(|known| known.label != entry.label) {
            entries.push(entry);
        }
    }
    Ok(entries)
}

impl Inquiry {
    pub fn new(plan: Plan, question: &Question) -> Result<Self, Error> {
        let entries = entries(&plan, &question.protocols)?;
        let goal = Goal::read(question)?;
        limits::check_count(question.vary.len(), limits::VARIED_KEYS, "varied keys")?;
        let mut varied = Vec::<Varied>::new();
        for text in &question.vary {
            let own = Varied::read(text, &plan.experiment)?;
            let key = own.field.key;
            if varied.iter().any(|known| known.field.key == key) {
                return Err(Error::new("is varied twice; keep one").at(key, None));
            }
            if !entries.iter().any(|entry| entry.heeds(own.field)) {
                let reason = "none of the chosen protocols has this option";
                return Err(Error::new(reason).at(key, None));
            }
            varied.push(own);
        }
        let mut candidates = Candidates::new(&plan)?;
        let method = match question.task {
            Task::Tune => {
                let start = |entry| Tuning::start(entry, &varied, &mut candidates);
                Method::Tune(entries.into_iter().map(start).collect::<Result<_, _>>()?)
            }
            Task::Map => Method::Map(Map::start(entries, &varied, &mut candidates)?),
            Task::Sensitivity => {
                Method::Sensitivity(Sensitivity::start(entries, &varied, &mut candidates)?)
            }
        };
        candidates.check_that_any_can_run()?;
        let mut inquiry = Self {
            plan,
            goal,
            varied,
            method,
            candidates,
        };
        inquiry.candidates.begin_round();
        Ok(inquiry)
    }

    /// The experiments of this round, each with the numbers of its runs. There are none once the answer is there.
    pub fn wanted(&self) -> Vec<(Plan, Vec<usize>)> {
        self.candidates.wanted()
    }

    /// Takes in a run of the experiment that has this place in [`Inquiry::wanted`].
    pub fn add(&mut self, experiment: usize, number: usize, run: Run) {
        self.candidates.add(experiment, number, run);
        if !self.candidates.is_round_over() {
            return;
        }
        if let Method::Tune(tunings) = &mut self.method {
            for tuning in tunings {
                tuning.go_on(&self.goal, &mut self.candidates);
            }
        }
        self.candidates.begin_round();
    }

    /// Makes all the runs on this thread.
    pub fn finish(&mut self) {
        while !self.candidates.is_round_over() {
            for (experiment, (plan, numbers)) in self.wanted().into_iter().enumerate() {
                for number in numbers {
                    self.add(experiment, number, plan.run(number));
                }
            }
        }
    }
}
