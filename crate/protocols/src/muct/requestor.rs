//! Algorithm 1, in the requestor: the query for hosts (line 1), the [`Execution`] (lines 2-10), and the [`Settlement`]
//! (lines 11 and 12).

use commitlab_actor::{Actor, Address, Cause, Input, Outcome, Role, Submission, Time, Timer};
use serde::{Deserialize, Serialize};

use super::channel::Channel;
use super::execution::{Execution, READY, SILENCE, Verdict};
use super::settlement::Settlement;
use super::vocabulary::{Message, Record};
use super::{Cx, Muct};
use crate::blocks::{Backoff, RESEND};

/// The application no longer wants the transaction. The paper has no such limit.
const LIFETIME: Timer = Timer("lifetime");

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Requestor {
    rules: Muct,
    state: State,
    channel: Channel,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum State {
    Idle,
    LookingUp {
        transaction: Submission,
        submitted: Time,
        backoff: Backoff,
    },
    Running(Execution),
    Decided(Settlement),
}

impl Requestor {
    pub fn new(rules: Muct) -> Self {
        Self {
            rules,
            state: State::Idle,
            channel: Channel::new(rules.resend),
        }
    }

    fn start(&mut self, cx: &mut Cx) {
        let transaction = cx.submission();
        let mut backoff = Backoff::new(self.rules.resend);
        cx.enter("looking up");
        cx.set(LIFETIME, self.rules.lifetime);
        look_up(cx, &transaction, &mut backoff);
        self.state = State::LookingUp {
            transaction,
            submitted: cx.now(),
            backoff,
        };
    }

    /// Takes an input, and gives the verdict if there now is one.
    fn step(&mut self, cx: &mut Cx, input: Input<Muct>) -> Option<Verdict> {
        match (&mut self.state, input) {
            (State::Idle, Input::Submit) => self.start(cx),
            (State::Idle, Input::Recover(records)) => self.recover(cx, records),

            // Line 1.
            (
                State::LookingUp {
                    transaction,
                    backoff,
                    ..
                },
                Input::Timer(RESEND),
            ) => look_up(cx, transaction, backoff),
            (
                State::LookingUp {
                    transaction,
                    submitted,
                    ..
                },
                Input::Message {
                    message: Message::Hosts { .. },
                    ..
                },
            ) => {
                cx.cancel(RESEND);
                cx.enter("running");
                let mut execution = Execution::new(self.rules, transaction.clone(), *submitted);
                let verdict = execution.take_next(cx);
                self.state = State::Running(execution);
                return verdict;
            }
            (State::LookingUp { transaction, .. }, Input::Timer(LIFETIME)) => {
                let transaction = transaction.clone();
                self.decide(cx, transaction, &[], Verdict::abort(Cause::LIFETIME));
            }

            // Lines 2-10.
            (State::Running(execution), Input::Message { from, message }) => {
                return execution.receive(cx, fragment_of(from)?, message);
            }
            (State::Running(execution), Input::Undelivered { to, .. }) => {
                return execution.on_disconnection(cx, to);
            }
            (State::Running(execution), Input::Timer(READY)) => return execution.try_next_host(cx),
            (State::Running(execution), Input::Timer(SILENCE)) => return execution.on_silence(cx),
            (State::Running(execution), Input::Timer(LIFETIME)) => return Some(execution.expire()),

            // Lines 11 and 12.
            (State::Decided(settlement), Input::Message { from, message }) => {
                settlement.receive(cx, &mut self.channel, fragment_of(from)?, message);
            }
            (State::Decided(settlement), Input::Timer(RESEND)) => {
                settlement.tell_all(cx, &mut self.channel)
            }
            // A try that was cut off is not sent again.
            (
                _,
                Input::Undelivered {
                    message: Message::Interact(_) | Message::Request { .. },
                    ..
                },
            ) => {}
            (_, input) => {
                self.channel.handle(cx, input);
            }
        }
        None
    }

    /// Lines 11 and 12. `tries` are the fragments that may have committed.
    fn decide(&mut self, cx: &mut Cx, transaction: Submission, tries: &[u16], verdict: Verdict) {
        let Verdict {
            outcome,
            cause,
            confirmed,
        } = verdict;
        cx.cancel_all(&[LIFETIME, READY, SILENCE, RESEND]);
        if self.rules.is_repaired {
            cx.force(Record::Decision {
                transaction: transaction.clone(),
                outcome,
                confirmed: confirmed.clone(),
            });
        }
        cx.decide(outcome, cause);
        cx.enter(match outcome {
            Outcome::Commit => "confirming",
            Outcome::Abort => "cancelling",
        });
        self.settle(
            cx,
            Settlement::new(self.rules, transaction, confirmed, tries),
        );
    }

    fn settle(&mut self, cx: &mut Cx, mut settlement: Settlement) {
        settlement.tell_all(cx, &mut self.channel);
        self.state = State::Decided(settlement);
    }

    /// The repaired variant cancels every try in its log, unless it had confirmed it.
    fn recover(&mut self, cx: &mut Cx, mut records: Vec<Record>) {
        let mut tries = Vec::new();
        if !cx.has_ended() {
            for record in &records {
                if let Record::Try { fragment, .. } = record {
                    tries.push(*fragment);
                }
            }
        }
        match records.pop() {
            Some(Record::Decision {
                transaction,
                outcome,
                confirmed,
            }) => {
                cx.decide(outcome, None);
                self.settle(
                    cx,
                    Settlement::new(self.rules, transaction, confirmed, &tries),
                );
            }
            Some(Record::Try { transaction, .. }) => {
                self.decide(cx, transaction, &tries, Verdict::abort(Cause::FORGOTTEN));
            }
            _ => {}
        }
    }
}

/// Line 1. It asks until it is answered.
fn look_up(cx: &mut Cx, transaction: &Submission, backoff: &mut Backoff) {
    let centre = Address::new(cx.first_host(), Role::Registry);
    let hosts = transaction.all().count() as u32;
    cx.send(centre, Message::Lookup { hosts });
    backoff.again(cx);
}

fn fragment_of(sender: Address) -> Option<u16> {
    match sender.role {
        Role::Participant(fragment) => Some(fragment),
        _ => None,
    }
}

impl Actor<Muct> for Requestor {
    fn handle(&mut self, cx: &mut Cx, input: Input<Muct>) {
        if let Some(verdict) = self.step(cx, input)
            && let State::Running(execution) = &self.state
        {
            let transaction = execution.transaction().clone();
            let tries = execution.to_settle().to_vec();
            self.decide(cx, transaction, &tries, verdict);
        }
    }
}
