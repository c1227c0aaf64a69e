//! A lesson as the page shows it, and the verdict on a reader's try at its challenge.

mod judge;

use serde::Serialize;

pub use self::judge::Judged;
use super::watch::{Cast, Replay};
use crate::experiment::{Challenge, Error, Focus, Lesson, Plan, Prediction, Step, small_plan};
use crate::model::{NodeId, Time, hint, quote};
use crate::report::wording::words;

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct Stop {
    /// The diagram's step, counted from 0.
    step: usize,
    text: String,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct ChallengeCard {
    task: String,
    hint: String,
    success: String,
    most_faults: u32,
    actions: Vec<String>,
    /// The nodes that may be struck, unless all may.
    nodes: Option<Vec<String>>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct LessonCard {
    title: String,
    story: String,
    prediction: Option<Prediction>,
    /// With none, the reader takes every step of the diagram.
    stops: Vec<Stop>,
    challenge: Option<ChallengeCard>,
    /// The fragment of the link that opens its experiment in Watch.
    experiment: String,
}

fn stops(steps: &[Step], replay: &Replay) -> Result<Vec<Stop>, Error> {
    let mut stops = Vec::<Stop>::new();
    for Step {
        at,
        step,
        text,
        line,
    } in steps
    {
        let refuse = |reason: String| Error::new(reason).at("steps.at", *line);
        let step = replay.step_at(Time::ZERO + *at, *step).map_err(refuse)?;
        if stops.last().is_some_and(|last| last.step >= step) {
            return Err(refuse(
                "nothing happens between the step above and this one; give each step a later time"
                    .into(),
            ));
        }
        stops.push(Stop {
            step,
            text: text.clone(),
        });
    }
    Ok(stops)
}

impl Lesson {
    fn open(&self, plan: &Plan) -> Result<Replay, Error> {
        Replay::open_with(plan, Some(&Cast(self.cast.clone())))
    }

    /// The run that the lesson shows.
    pub fn replay(&self) -> Result<Replay, Error> {
        self.open(&self.plan)
    }

    /// The challenged protocol alone, with the reader's faults, a list in JSON, in place of the lesson's.
    pub fn attempt(&self, faults: &str) -> Result<(Replay, Judged), Error> {
        let challenge = self.challenge.as_ref();
        let challenge = challenge.ok_or_else(|| Error::new("this lesson has no challenge"))?;
        let mut experiment = self.plan.experiment().clone();
        experiment.set("faults.script", faults)?;
        let shown = experiment.watch.take().unwrap_or_default();
        experiment.watch = Some(Focus {
            protocol: challenge.protocol.clone().or(shown.protocol),
            beside: None,
            at: None,
            step: None,
            ..shown
        });
        let plan = small_plan(experiment)?;
        let replay = self.open(&plan)?;
        let judged = judge::judge(challenge, &plan.experiment().script, &replay.panels[0]);
        Ok((replay, judged))
    }

    /// A replay takes the first protocol in place of one that is not there, which would hide a slip of the pen.
    fn check_protocols(&self) -> Result<(), Error> {
        let experiment = self.plan.experiment();
        let shown = experiment.watch.clone().unwrap_or_default();
        let challenged = self.challenge.as_ref().and_then(|own| own.protocol.clone());
        let named = [
            ("view.watch.protocol", shown.protocol),
            ("view.watch.beside", shown.beside),
            ("challenge.protocol", challenged),
        ];
        let labels = || experiment.entries.iter().map(|entry| entry.label.as_str());
        for (key, label) in named {
            if let Some(label) = label.filter(|label| labels().all(|own| own != label)) {
                let nearest = hint(&label, labels());
                let reason = format!("{} is not among the protocols{nearest}", quote(&label));
                return Err(Error::new(reason).at(key, None));
            }
        }
        Ok(())
    }

    fn challenge_card(&self, challenge: &Challenge) -> Result<ChallengeCard, Error> {
        let (_, untouched) = self.attempt("[]")?;
        if untouched.is_won {
            let reason = "the run meets it with no fault at all; ask for something else";
            return Err(Error::new(reason).at("challenge.goal", None));
        }
        Ok(ChallengeCard {
            task: challenge.task.clone(),
            hint: challenge.hint.clone(),
            success: challenge.success.clone(),
            most_faults: challenge.most_faults,
            actions: challenge.actions.clone(),
            nodes: challenge
                .nodes
                .as_ref()
                .map(|nodes| nodes.iter().map(NodeId::to_string).collect()),
        })
    }

    /// This runs the lesson, and refuses one whose text does not fit its run.
    pub fn card(&self) -> Result<LessonCard, Error> {
        self.check_protocols()?;
        let replay = self.replay()?;
        let simulation = &replay.panels[0].recording.run_index.simulation;
        let named = self.cast.iter().map(|member| ("cast", member.node));
        let goal = self.challenge.iter().flat_map(|own| &own.goal);
        let asked = goal.filter_map(|own| Some(("challenge.goal", judge::node_of(own)?)));
        let targets = self
            .challenge
            .iter()
            .flat_map(|own| own.nodes.iter().flatten());
        let targets = targets.map(|node| ("challenge.nodes", *node));
        for (key, node) in named.chain(asked).chain(targets) {
            if simulation.scenario.world.nodes.all().all(|own| own != node) {
                let reason = format!("the experiment has no {} ({node})", words::node(node));
                return Err(Error::new(reason).at(key, None));
            }
        }
        let challenge = self.challenge.as_ref();
        let mut experiment = self.plan.experiment().clone();
        experiment.watch.get_or_insert_default().protocol = Some(simulation.entry.label.clone());
        if experiment.title.is_empty() {
            experiment.title.clone_from(&self.title);
        }
        Ok(LessonCard {
            title: self.title.clone(),
            story: self.story.clone(),
            prediction: self.prediction.clone(),
            stops: stops(&self.steps, &replay)?,
            challenge: challenge.map(|own| self.challenge_card(own)).transpose()?,
            experiment: experiment.link(""),
        })
    }
}
