//! The coordinator of presumed-abort two-phase commit: on its own, behind agents, or as PPTC's core phase.
//!
//! It forces one record, its decision to commit. With no record of an attempt that it may have known, it aborts. If it
//! is resumable it also forces a decision to abort, so that no record means no decision.

use super::{Ask, Canvass, Commit, CoordinatorRules, Cx, Herald, Record, Tally};
use commitlab_actor::{Actor, Input, Outcome};

enum State {
    Canvassing(Canvass),
    Decided(Herald),
}

pub struct TwoPhase {
    rules: CoordinatorRules,
    state: State,
}

impl TwoPhase {
    pub fn new(rules: CoordinatorRules) -> Self {
        Self {
            rules,
            state: State::Canvassing(Canvass::new(rules)),
        }
    }

    pub fn outcome(&self) -> Option<Outcome> {
        if let State::Decided(herald) = &self.state {
            Some(herald.outcome)
        } else {
            None
        }
    }
}

impl Actor<Commit> for TwoPhase {
    fn handle(&mut self, cx: &mut Cx, input: Input<Commit>) {
        let (rules, canvass) = match &mut self.state {
            State::Canvassing(canvass) => (&self.rules, canvass),
            State::Decided(herald) => return herald.handle(cx, &input),
        };
        if let Input::Recover(records) = &input
            && let Some(record) = records.last()
        {
            let round = canvass.close(cx);
            self.state = State::Decided(Herald::resume(cx, rules, round, record));
            return;
        }
        let (outcome, cause) = match canvass.handle(cx, &input) {
            None => return,
            Some(Tally::Unanimous) => {
                cx.force(if rules.ask == Ask::Acknowledgement {
                    Record::OperationsAndCommit
                } else {
                    Record::Commit
                });
                (Outcome::Commit, None)
            }
            Some(Tally::Refused(cause) | Tally::Incomplete(cause)) => {
                if rules.resumable {
                    cx.force(Record::Abort(cause));
                }
                (Outcome::Abort, Some(cause))
            }
        };
        let round = canvass.close(cx);
        self.state = State::Decided(Herald::proclaim(cx, rules, round, outcome, cause));
    }
}
