//! A service's dealings with its own database.

use commitlab_actor::{Cause, Context, Outcome, Status, Subtransaction, Vocabulary};
use serde::{Deserialize, Serialize};

/// What a service has to tell its caller.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reply {
    Succeeded,
    Failed(Cause),
    Undone,
}

/// Runs one fragment and undoes it, each at most once however often it is called. It sends nothing.
///
/// The fragment's status in the database serves as its idempotency key, which commits together with the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Service {
    fragment: u16,
    failure: Option<Cause>,
    /// It has been told to undo the fragment, and so takes no more calls to run it.
    is_cancelled: bool,
    is_compensating: bool,
}

impl Service {
    pub fn new(fragment: u16) -> Self {
        Self {
            fragment,
            failure: None,
            is_cancelled: false,
            is_compensating: false,
        }
    }

    pub fn fragment(&self) -> u16 {
        self.fragment
    }

    pub fn is_compensating(&self) -> bool {
        self.is_compensating
    }

    /// Runs the fragment if this is the first call, and otherwise gives the first call's reply, if there is one yet.
    pub fn call<V: Vocabulary>(
        &mut self,
        cx: &mut Context<V>,
        fragment: &Subtransaction,
    ) -> Option<Reply> {
        if self.is_cancelled {
            return None;
        }
        match cx.status(self.fragment) {
            Status::Unknown => {
                cx.enter("executing");
                cx.run(fragment);
                None
            }
            Status::Committed | Status::Prepared(_) => Some(self.succeed(cx)),
            Status::RolledBack => Some(self.fail(cx, Cause::FORGOTTEN)),
            _ => None,
        }
    }

    /// For work that has committed or prepared.
    pub fn succeed<V: Vocabulary>(&self, cx: &mut Context<V>) -> Reply {
        cx.vote(self.fragment, true);
        Reply::Succeeded
    }

    /// For work that has been rolled back.
    pub fn fail<V: Vocabulary>(&mut self, cx: &mut Context<V>, cause: Cause) -> Reply {
        if self.failure.is_none() {
            cx.vote(self.fragment, false);
            cx.enter("failed");
        }
        Reply::Failed(*self.failure.get_or_insert(cause))
    }

    /// Whether an undo would be the first that it hears of the fragment. Its owner must then force a record, or else a
    /// call that comes late, and after a crash, would still run.
    pub fn is_unaware<V: Vocabulary>(&self, cx: &Context<V>) -> bool {
        !self.is_cancelled && cx.status(self.fragment) == Status::Unknown
    }

    /// Takes up that record after a crash.
    pub fn remember_undo(&mut self) {
        self.is_cancelled = true;
    }

    /// Rolls the fragment back, or if it has committed starts its compensation.
    pub fn undo<V: Vocabulary>(&mut self, cx: &mut Context<V>) -> Option<Reply> {
        if self.is_compensating {
            return None;
        }
        if !self.is_cancelled {
            self.is_cancelled = true;
            cx.decide(Outcome::Abort, None);
        }
        let state = match (cx.status(self.fragment), cx.fragment(self.fragment)) {
            (Status::Committed, Some(own)) if own.is_read_only() => "aborted",
            (Status::Committed, Some(own)) if own.compensable => {
                self.is_compensating = true;
                cx.enter("compensating");
                cx.compensate(self.fragment);
                return None;
            }
            (Status::Committed, _) => "unable to compensate",
            (Status::Compensated, _) => "compensated",
            _ => {
                cx.roll_back(self.fragment);
                "aborted"
            }
        };
        cx.enter(state);
        cx.end();
        Some(Reply::Undone)
    }

    /// Takes the result of the compensation. One that was refused runs again when the caller repeats itself.
    pub fn end_compensation<V: Vocabulary>(
        &mut self,
        cx: &mut Context<V>,
        result: Result<(), Cause>,
    ) -> Option<Reply> {
        self.is_compensating = false;
        result.ok()?;
        self.undo(cx)
    }
}
