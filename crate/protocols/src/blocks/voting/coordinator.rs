//! The coordinator of two-phase commit with presumed abort.

use commitlab_actor::{Actor, Address, Cause, Duration, Input, Outcome};
use serde::{Deserialize, Serialize};

use super::{Cx, DecisionSender, Record, Rules, Tally, VoteCollector, Voting};
use crate::blocks::Members;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum State {
    Collecting(VoteCollector),
    Decided(DecisionSender),
}

/// Collects the votes, forces its decision to commit, and spreads it. With no record of a transaction it aborts.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Coordinator {
    state: State,
    resend: Duration,
    logs_aborts: bool,
}

impl Coordinator {
    pub fn new(rules: Rules) -> Self {
        Self {
            state: State::Collecting(VoteCollector::new(rules)),
            resend: rules.resend,
            logs_aborts: rules.is_patient(),
        }
    }

    /// One whose client may submit again after a crash, as a patient one's does. It forces a decision to abort too, so
    /// that no record means no decision, and it is safe to start afresh.
    pub fn restartable(self) -> Self {
        Self {
            logs_aborts: true,
            ..self
        }
    }

    /// Announces an abort, which is first forced if `is_logged`. Other coordinators that presume abort share this.
    pub fn abort(
        cx: &mut Cx,
        members: Members,
        cause: Cause,
        resend: Duration,
        is_logged: bool,
    ) -> DecisionSender {
        if is_logged {
            cx.force(Record::Abort(members.clone(), cause));
        }
        DecisionSender::new(Outcome::Abort, members, resend).announce(cx, Some(cause))
    }

    /// Takes up a coordinator's record after a crash. `last` is to be told of a commit last.
    pub fn resume(
        cx: &mut Cx,
        record: Record,
        resend: Duration,
        last: Option<Address>,
    ) -> Option<DecisionSender> {
        let (outcome, members, cause) = match record {
            Record::Commit(members) => (Outcome::Commit, members, None),
            Record::Abort(members, cause) => (Outcome::Abort, members, Some(cause)),
            Record::Prepare(_) => return None,
        };
        Some(
            DecisionSender::new(outcome, members, resend)
                .telling_last(last)
                .resume(cx, cause),
        )
    }
}

impl Actor<Voting> for Coordinator {
    fn handle(&mut self, cx: &mut Cx, input: Input<Voting>) {
        let sender = match (&mut self.state, input) {
            (State::Decided(sender), input) => return sender.handle(cx, input),
            (_, Input::Recover(mut records)) => records
                .pop()
                .and_then(|record| Self::resume(cx, record, self.resend, None)),
            (State::Collecting(collector), input) => collector.handle(cx, input).map(|tally| {
                let members = collector.close(cx);
                match tally {
                    Tally::Unanimous => {
                        cx.force(Record::Commit(members.clone()));
                        DecisionSender::new(Outcome::Commit, members, self.resend)
                            .announce(cx, None)
                    }
                    Tally::Refused(cause) | Tally::Incomplete(cause) => {
                        Self::abort(cx, members, cause, self.resend, self.logs_aborts)
                    }
                }
            }),
        };
        if let Some(sender) = sender {
            self.state = State::Decided(sender);
        }
    }
}
