//! How far each task of a plan has got, as its coordinator knows it.

use commitlab_actor::{Address, NodeId};
use serde::{Deserialize, Serialize};

use super::plan::{Plan, Step, Task};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum Stage {
    Unasked,
    Asked,
    Succeeded,
    Failed,
}

/// A plan that is being carried out. A task goes out when all that it builds on have succeeded.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Progress {
    initiator: NodeId,
    steps: Vec<(Step, Stage)>,
}

impl Progress {
    /// At the start, only the initiator's own task is under way.
    pub fn new(plan: Plan) -> Self {
        let own = plan.own_task().map(Task::executor);
        let mut progress = Self::all_at(plan, Stage::Unasked);
        if let Some(stage) = own.and_then(|own| progress.stage_mut(own)) {
            *stage = Stage::Asked;
        }
        progress
    }

    /// After a crash the coordinator does not know whom it had asked, so any task may be under way.
    pub fn after_crash(plan: Plan) -> Self {
        Self::all_at(plan, Stage::Asked)
    }

    fn all_at(plan: Plan, stage: Stage) -> Self {
        Self {
            initiator: plan.initiator,
            steps: plan.steps.into_iter().map(|step| (step, stage)).collect(),
        }
    }

    pub fn initiator(&self) -> NodeId {
        self.initiator
    }

    /// The next task that can go out, which from now on counts as asked.
    pub fn next_task(&mut self) -> Option<Task> {
        let is_ready = |(step, stage): &(Step, Stage)| {
            *stage == Stage::Unasked
                && step
                    .builds_on
                    .iter()
                    .all(|earlier| self.has_succeeded(*earlier))
        };
        let place = self.steps.iter().position(is_ready)?;
        let (step, stage) = &mut self.steps[place];
        *stage = Stage::Asked;
        Some(step.task.clone())
    }

    /// The tasks that have gone out, and have had no answer.
    pub fn unanswered(&self) -> impl Iterator<Item = &Task> {
        self.steps
            .iter()
            .filter(|(_, stage)| *stage == Stage::Asked)
            .map(|(step, _)| &step.task)
    }

    /// The executors that have succeeded.
    pub fn successes(&self) -> impl Iterator<Item = Address> + '_ {
        self.steps
            .iter()
            .filter(|(_, stage)| *stage == Stage::Succeeded)
            .map(|(step, _)| step.task.executor())
    }

    /// Notes an executor's success, and says whether that is news.
    pub fn note_success(&mut self, executor: Address) -> bool {
        match self.stage_mut(executor) {
            Some(stage @ (Stage::Unasked | Stage::Asked)) => {
                *stage = Stage::Succeeded;
                true
            }
            _ => false,
        }
    }

    pub fn note_failure(&mut self, executor: Address) {
        if let Some(stage) = self.stage_mut(executor) {
            *stage = Stage::Failed;
        }
    }

    pub fn have_all_succeeded(&self) -> bool {
        self.steps
            .iter()
            .all(|(_, stage)| *stage == Stage::Succeeded)
    }

    /// Each step, and whether its executor may have something to undo or be waiting for the outcome.
    pub(super) fn into_steps(self) -> impl Iterator<Item = (Step, bool)> {
        self.steps
            .into_iter()
            .map(|(step, stage)| (step, matches!(stage, Stage::Asked | Stage::Succeeded)))
    }

    pub fn has_succeeded(&self, executor: Address) -> bool {
        self.steps
            .iter()
            .any(|(step, stage)| step.task.executor() == executor && *stage == Stage::Succeeded)
    }

    fn stage_mut(&mut self, executor: Address) -> Option<&mut Stage> {
        self.steps
            .iter_mut()
            .find(|(step, _)| step.task.executor() == executor)
            .map(|(_, stage)| stage)
    }
}
