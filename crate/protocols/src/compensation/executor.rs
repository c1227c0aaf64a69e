//! One fragment at its site, from its request to its outcome.

use commitlab_actor::{
    Address, Cause, Context, Durability, Duration, Outcome, Status, Timer, Vocabulary,
};
use serde::{Deserialize, Serialize};

use super::{Decision, Task};

/// It is time to try a compensation again. The owner then calls [`Executor::compensate`].
pub const COMPENSATE: Timer = Timer("compensate");

/// What an [`Executor`] logs. A protocol's own records include these.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum ExecutorRecord {
    /// It is about to commit.
    Commit(Task),
    /// It has prepared. This shares the database's write.
    Prepare(Task),
    Failure(Task, Cause),
    Decision {
        from: Address,
        decision: Decision,
    },
}

impl ExecutorRecord {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Commit(_) => "commit",
            Self::Prepare(_) => "prepare",
            Self::Failure(..) => "vote",
            Self::Decision { .. } => "decision",
        }
    }
}

/// What the owner of an [`Executor`] is to do now.
#[must_use]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Next {
    Wait,
    /// The task is new: [`run`](Executor::run) it.
    Run,
    /// It has run: [`commit`](Executor::commit) or [`prepare`](Executor::prepare) it, and report that.
    Finish,
    /// It had committed or prepared before: report that again.
    RepeatSuccess,
    /// It cannot succeed: [`fail`](Executor::fail) it, and report that.
    Fail(Cause),
    /// The outcome is applied: acknowledge that if anyone wants it, and write the end record.
    End {
        acknowledge_to: Option<Address>,
    },
}

/// Runs a fragment, commits or prepares it, and applies the outcome. It tries a compensation until that succeeds.
///
/// What has happened to the fragment is in the database's own markers, which it trusts over its log. So nothing is run,
/// committed or compensated twice, even by an executor that logs nothing.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Executor {
    fragment: u16,
    has_log: bool,
    /// The pause between two tries of a compensation.
    pause: Duration,
    task: Option<Task>,
    failure: Option<Cause>,
    /// With its sender. It may have overtaken the task, which then does not run.
    decision: Option<(Address, Decision)>,
    is_compensating: bool,
}

impl Executor {
    /// One for the fragment with this index, which has had no request yet.
    ///
    /// With `has_log` it forces an [`ExecutorRecord`] for a commit, a failure and an abort, from which it can
    /// [`recover`](Self::recover). A prepare is logged in any case. `pause` is the time between two tries of a compensation.
    pub fn new(fragment: u16, has_log: bool, pause: Duration) -> Self {
        Self {
            fragment,
            has_log,
            pause,
            task: None,
            failure: None,
            decision: None,
            is_compensating: false,
        }
    }

    /// Its task, which it has whenever a [`Next`] asks for work on it.
    ///
    /// # Panics
    /// If neither a request nor its log has brought one.
    pub fn task(&self) -> &Task {
        self.task.as_ref().expect("work begins with a task")
    }

    /// Takes a request, which may be a repeat.
    pub fn on_request<V: Vocabulary>(&mut self, cx: &Context<V>, task: Task) -> Next {
        self.task = Some(task);
        if self.decision.is_some() {
            return Next::Wait;
        }
        match cx.status(self.fragment) {
            Status::Unknown if self.failure.is_none() => Next::Run,
            Status::Unknown | Status::RolledBack => Next::Fail(Cause::FORGOTTEN),
            Status::Committed | Status::Prepared(_) => Next::RepeatSuccess,
            _ => Next::Wait,
        }
    }

    pub fn run<V: Vocabulary>(&self, cx: &mut Context<V>) {
        cx.enter("executing");
        cx.run(&self.task().fragment);
    }

    /// Takes the result of the fragment, or of its compensation.
    pub fn on_executed<V: Vocabulary>(
        &mut self,
        cx: &mut Context<V>,
        result: Result<(), Cause>,
    ) -> Next {
        match result {
            Ok(()) if self.is_compensating => {
                self.is_compensating = false;
                self.apply(cx)
            }
            Err(_) if self.is_compensating => {
                cx.set(COMPENSATE, self.pause);
                Next::Wait
            }
            Ok(()) => Next::Finish,
            Err(cause) => Next::Fail(cause),
        }
    }

    /// Commits ahead of the outcome, and so frees the locks.
    pub fn commit<V: Vocabulary<Record: From<ExecutorRecord>>>(&self, cx: &mut Context<V>) {
        self.log(cx, ExecutorRecord::Commit(self.task().clone()));
        cx.commit(self.fragment);
    }

    /// Prepares, and so keeps the locks until the outcome.
    pub fn prepare<V: Vocabulary<Record: From<ExecutorRecord>>>(&self, cx: &mut Context<V>) {
        let record = ExecutorRecord::Prepare(self.task().clone());
        cx.prepare_with(self.fragment, Durability::Forced, record.into());
    }

    /// Casts the site's vote.
    pub fn vote<V: Vocabulary>(&self, cx: &mut Context<V>, yes: bool) {
        cx.vote(self.fragment, yes);
    }

    /// Rolls back and votes No, unless it has failed before. It gives the first cause, which is the one to report.
    pub fn fail<V: Vocabulary<Record: From<ExecutorRecord>>>(
        &mut self,
        cx: &mut Context<V>,
        cause: Cause,
    ) -> Cause {
        if let Some(first) = self.failure {
            return first;
        }
        self.failure = Some(cause);
        cx.roll_back(self.fragment);
        self.log(cx, ExecutorRecord::Failure(self.task().clone(), cause));
        self.vote(cx, false);
        cx.enter("failed");
        cx.end();
        cause
    }

    /// Takes a decision, and says whether it is news. [`apply`](Self::apply) should follow in either case.
    ///
    /// It logs an abort, so that a crash does not stop the compensation.
    pub fn on_decision<V: Vocabulary<Record: From<ExecutorRecord>>>(
        &mut self,
        cx: &mut Context<V>,
        from: Address,
        decision: Decision,
    ) -> bool {
        let is_news = self.decision.is_none();
        self.decision = Some((from, decision));
        if is_news && decision.outcome == Outcome::Abort {
            self.log(cx, ExecutorRecord::Decision { from, decision });
        }
        is_news
    }

    /// Takes the next step towards the outcome.
    pub fn apply<V: Vocabulary>(&mut self, cx: &mut Context<V>) -> Next {
        let Some((from, decision)) = self.decision else {
            return Next::Wait;
        };
        if self.is_compensating {
            return Next::Wait;
        }
        let state = match (decision.outcome, cx.status(self.fragment)) {
            (Outcome::Commit, _) => {
                cx.commit(self.fragment);
                "committed"
            }
            (Outcome::Abort, Status::Committed) => match cx.fragment(self.fragment) {
                Some(fragment) if fragment.is_read_only() => "aborted",
                Some(fragment) if fragment.compensable => {
                    self.is_compensating = true;
                    cx.enter("compensating");
                    self.compensate(cx);
                    return Next::Wait;
                }
                _ => "unable to compensate",
            },
            (Outcome::Abort, Status::Compensated) => "compensated",
            (Outcome::Abort, _) => {
                cx.roll_back(self.fragment);
                "aborted"
            }
        };
        cx.enter(state);
        Next::End {
            acknowledge_to: decision.wants_ack.then_some(from),
        }
    }

    pub fn compensate<V: Vocabulary>(&self, cx: &mut Context<V>) {
        cx.compensate(self.fragment);
    }

    /// Goes on after a crash, from what it had logged.
    pub fn recover<V: Vocabulary>(
        &mut self,
        cx: &mut Context<V>,
        records: impl IntoIterator<Item = ExecutorRecord>,
    ) -> Next {
        for record in records {
            match record {
                ExecutorRecord::Commit(task) | ExecutorRecord::Prepare(task) => {
                    self.task = Some(task)
                }
                ExecutorRecord::Failure(task, cause) => {
                    self.task = Some(task);
                    self.failure = Some(cause);
                }
                ExecutorRecord::Decision { from, decision } => {
                    self.decision = Some((from, decision))
                }
            }
        }
        if cx.has_ended() {
            return Next::Wait;
        }
        if self.decision.is_some() {
            return self.apply(cx);
        }
        if matches!(
            cx.status(self.fragment),
            Status::Committed | Status::Prepared(_)
        ) {
            return Next::RepeatSuccess;
        }
        if self.failure.is_some() {
            // The crash took the end record that followed the failure.
            cx.end();
        }
        Next::Fail(Cause::FORGOTTEN)
    }

    fn log<V: Vocabulary<Record: From<ExecutorRecord>>>(
        &self,
        cx: &mut Context<V>,
        record: ExecutorRecord,
    ) {
        if self.has_log {
            cx.force(record.into());
        }
    }
}
