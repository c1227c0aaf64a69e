//! A participant's dealings with its own database.

use commitlab_actor::{Cause, Context, Durability, Outcome, Status, Subtransaction, Vocabulary};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Vote {
    Yes,
    No(Cause),
}

/// Runs one fragment, votes on it and applies the outcome. It sends nothing, so it suits any messages.
///
/// Its state is the fragment's status in the database, so a repeated request, or one after a crash, gets the same answer
/// as the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Voter {
    fragment: u16,
    /// Set once it knows of an abort. It stops a fragment that the abort has overtaken.
    aborted: Option<Cause>,
}

impl Voter {
    pub fn new(fragment: u16) -> Self {
        Self {
            fragment,
            aborted: None,
        }
    }

    pub fn fragment(&self) -> u16 {
        self.fragment
    }

    pub fn status<V: Vocabulary>(&self, cx: &Context<V>) -> Status {
        cx.status(self.fragment)
    }

    pub fn is_prepared<V: Vocabulary>(&self, cx: &Context<V>) -> bool {
        matches!(self.status(cx), Status::Prepared(_))
    }

    pub fn outcome<V: Vocabulary>(&self, cx: &Context<V>) -> Option<Outcome> {
        match self.status(cx) {
            Status::Committed => Some(Outcome::Commit),
            Status::RolledBack => Some(Outcome::Abort),
            _ => self.aborted.map(|_| Outcome::Abort),
        }
    }

    /// Starts on the fragment unless it has before or knows of an abort, and says whether it did.
    pub fn start<V: Vocabulary>(&self, cx: &mut Context<V>, fragment: &Subtransaction) -> bool {
        let is_new = self.status(cx) == Status::Unknown && self.aborted.is_none();
        if is_new {
            cx.enter("executing");
            cx.run(fragment);
        }
        is_new
    }

    /// Votes Yes on a fragment that has run, which it first prepares with `record`, and No on one that is gone. It has no
    /// vote while the fragment runs, or once it has committed.
    pub fn vote<V: Vocabulary>(
        &mut self,
        cx: &mut Context<V>,
        durability: Durability,
        record: V::Record,
    ) -> Option<Vote> {
        match self.status(cx) {
            Status::Executed => {
                cx.prepare_with(self.fragment, durability, record);
                cx.enter("prepared");
            }
            Status::Prepared(_) => {}
            Status::Unknown | Status::RolledBack => {
                return Some(self.refuse(cx, self.aborted.unwrap_or(Cause::FORGOTTEN)));
            }
            _ => return None,
        }
        cx.vote(self.fragment, true);
        Some(Vote::Yes)
    }

    /// Votes No, and aborts by itself. It must not have voted Yes.
    pub fn refuse<V: Vocabulary>(&mut self, cx: &mut Context<V>, cause: Cause) -> Vote {
        if self.aborted.is_none() {
            self.aborted = Some(cause);
            cx.vote(self.fragment, false);
            // The rollback comes first. A crash before it leaves no trace, and a repeated fragment could then get a Yes.
            cx.roll_back(self.fragment);
            cx.decide(Outcome::Abort, Some(cause));
            cx.enter("aborted");
        }
        Vote::No(cause)
    }

    /// Applies the outcome, once. It has a `cause` if this node is the one that decided to abort.
    pub fn apply<V: Vocabulary>(
        &mut self,
        cx: &mut Context<V>,
        outcome: Outcome,
        cause: Option<Cause>,
    ) {
        match outcome {
            _ if self.status(cx) == Status::Committed => {}
            Outcome::Commit => {
                cx.decide(outcome, None);
                cx.commit(self.fragment);
                cx.enter("committed");
            }
            Outcome::Abort if self.aborted.is_none() => {
                self.aborted = Some(Cause::FORGOTTEN);
                cx.decide(outcome, cause);
                cx.roll_back(self.fragment);
                cx.enter("aborted");
            }
            Outcome::Abort => {}
        }
        cx.end();
    }
}
