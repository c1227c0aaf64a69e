//! The coordinator: steps 2, 4, 5 and 7.

use commitlab_actor::{
    Actor, Address, Cause, Duration, Input, Outcome, Role, Submission, Time, Timer,
};
use serde::{Deserialize, Serialize};

use super::{Cx, Incarnation, Message, Presumption, Record, TwoPc};
use crate::blocks::{Backoff, RESEND};

/// It has waited long enough for the votes.
const TIMEOUT: Timer = Timer("timeout");

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Coordinator {
    rules: TwoPc,
    state: State,
    /// The participants that owe it an answer: a Done, a vote or an Ack, as its state says.
    awaited: Vec<Address>,
    /// Those that said Done after a restart, each with its incarnation.
    restarted: Vec<(Address, Incarnation)>,
    /// If it goes by estimates, when the latest of them runs out.
    estimated_end: Time,
    backoff: Backoff,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum State {
    Idle,
    /// The fragments are out, and Prepare is to follow in a round of its own.
    Executing(Submission),
    Collecting(Submission),
    Decided(Outcome),
}

fn participants(transaction: &Submission) -> Vec<Address> {
    transaction
        .sites()
        .map(|(fragment, site)| Address::new(site, Role::Participant(fragment)))
        .collect()
}

fn fragment_of(participant: &Address) -> u16 {
    participant.role.index().unwrap_or_default()
}

impl Coordinator {
    pub fn new(rules: TwoPc) -> Self {
        Self {
            rules,
            state: State::Idle,
            awaited: Vec::new(),
            restarted: Vec::new(),
            estimated_end: Time::ZERO,
            backoff: Backoff::new(rules.resend),
        }
    }

    /// The participants that prepare, and so wait for the outcome.
    fn staying(&self, transaction: &Submission) -> Vec<Address> {
        let mut staying = participants(transaction);
        staying.retain(|own| {
            !self
                .rules
                .leaves_early(transaction.fragment(fragment_of(own)))
        });
        staying
    }

    /// Step 2.
    fn start(&mut self, cx: &mut Cx, transaction: Submission, time_left: Duration) {
        if self.rules.presumption == Presumption::Commit && self.rules.has_collecting_record {
            let participants = self.staying(&transaction);
            if !participants.is_empty() {
                cx.force(Record::Collecting { participants });
            }
        }
        if self.rules.is_patient {
            cx.set(TIMEOUT, time_left);
        }
        self.awaited = participants(&transaction);
        let mut fragments = transaction.fragments.iter();
        if fragments.any(|fragment| self.rules.votes_in_second_round(fragment)) {
            cx.enter("executing");
            self.state = State::Executing(transaction);
        } else {
            cx.enter("collecting");
            self.state = State::Collecting(transaction);
        }
        self.open_round(cx);
    }

    /// Step 2, once all fragments have run.
    fn ask_to_prepare(&mut self, cx: &mut Cx, transaction: Submission) {
        self.awaited = participants(&transaction);
        self.awaited.retain(|own| {
            self.rules
                .votes_in_second_round(transaction.fragment(fragment_of(own)))
        });
        cx.enter("collecting");
        self.state = State::Collecting(transaction);
        self.open_round(cx);
    }

    fn open_round(&mut self, cx: &mut Cx) {
        if self.rules.is_patient {
            self.backoff.start(cx);
        } else {
            cx.set(TIMEOUT, self.rules.vote_timeout);
        }
        if self.rules.estimate_scale.is_some() {
            self.allow(cx, self.rules.vote_timeout);
        }
        self.ask(cx);
    }

    /// With PPTC's estimates, a round lasts until the latest of them has run out.
    fn allow(&mut self, cx: &mut Cx, time: Duration) {
        self.estimated_end = self.estimated_end.max(cx.now() + time);
        cx.set(TIMEOUT, self.estimated_end - cx.now());
    }

    /// Sends the request of this round to all who have not answered it.
    fn ask(&self, cx: &mut Cx) {
        for &participant in &self.awaited {
            let request = match &self.state {
                State::Collecting(transaction)
                    if self
                        .rules
                        .votes_in_second_round(transaction.fragment(fragment_of(&participant))) =>
                {
                    let restarted = self.restarted.iter().find(|own| own.0 == participant);
                    Message::Prepare(restarted.and_then(|own| own.1))
                }
                State::Executing(transaction) | State::Collecting(transaction) => {
                    self.execute(transaction, participant)
                }
                State::Decided(outcome) => Message::Decision(*outcome),
                State::Idle => return,
            };
            cx.send(participant, request);
        }
    }

    fn execute(&self, transaction: &Submission, participant: Address) -> Message {
        let fragment = transaction.subtransaction(fragment_of(&participant));
        // One that has left is no peer. It knows no outcome, and after a crash it would take itself for one that never voted.
        let mut peers = Vec::new();
        if self.rules.is_cooperative {
            peers = self.staying(transaction);
            peers.retain(|peer| *peer != participant);
        }
        Message::Execute {
            prepare: !self.rules.votes_in_second_round(&fragment),
            fragment,
            is_for_initiator: participant.node == transaction.initiator,
            peers,
        }
    }

    /// Notes an answer, and says whether it was the last.
    fn hear(&mut self, from: Address) -> bool {
        if let Some(place) = self
            .awaited
            .iter()
            .position(|participant| *participant == from)
        {
            self.awaited.remove(place);
        }
        self.awaited.is_empty()
    }

    /// Step 4. The transaction has committed at the moment that its record is on the disk.
    fn commit(&mut self, cx: &mut Cx, transaction: &Submission) {
        let participants = self.staying(transaction);
        // If all have left, only a submission that is repeated after a crash could ask for the outcome.
        if !participants.is_empty() || self.rules.is_patient {
            cx.force(Record::Commit {
                participants: participants.clone(),
            });
        }
        self.announce(cx, Outcome::Commit, None, participants);
        self.tell_initiator(cx, transaction, Outcome::Commit);
    }

    /// Step 4, after a No or a time-out. The abort is for all but the one that `refused`, and those that have left.
    fn give_up(
        &mut self,
        cx: &mut Cx,
        transaction: &Submission,
        cause: Cause,
        refused: Option<Address>,
    ) {
        let mut others = participants(transaction);
        others.retain(|participant| Some(*participant) != refused);
        if matches!(self.state, State::Collecting(_)) {
            let staying = self.staying(transaction);
            others.retain(|other| staying.contains(other) || self.awaited.contains(other));
        }
        self.abort(cx, cause, others);
        self.tell_initiator(cx, transaction, Outcome::Abort);
    }

    fn abort(&mut self, cx: &mut Cx, cause: Cause, participants: Vec<Address>) {
        // A submission that is repeated must not start afresh after a crash, if it had aborted before.
        if self.rules.is_patient || self.rules.presumption == Presumption::Nothing {
            cx.force(Record::Abort {
                cause,
                participants: participants.clone(),
            });
        }
        self.announce(cx, Outcome::Abort, Some(cause), participants);
    }

    /// Steps 4 and 5. The outcome that is presumed is sent once, as whoever misses it will ask.
    fn announce(&mut self, cx: &mut Cx, outcome: Outcome, cause: Option<Cause>, to: Vec<Address>) {
        cx.cancel_all(&[TIMEOUT, RESEND]);
        self.state = State::Decided(outcome);
        cx.decide(outcome, cause);
        cx.enter(outcome.state());
        self.awaited = to;
        self.ask(cx);
        if self.rules.presumption.acknowledges(outcome) && !self.awaited.is_empty() {
            self.backoff.start(cx);
        } else {
            cx.end();
        }
    }

    /// The application learns the outcome from its own fragment, unless that has left.
    fn tell_initiator(&self, cx: &mut Cx, transaction: &Submission, outcome: Outcome) {
        let initiator = transaction.initiator;
        if let Some(own) = transaction.fragment_at(initiator)
            && self.rules.leaves_early(transaction.fragment(own))
        {
            cx.send(
                Address::new(initiator, Role::Initiator),
                Message::Result(outcome),
            );
        }
    }

    /// Step 7. Whoever speaks was asked before a crash.
    fn presume(&mut self, cx: &mut Cx, from: Address, message: &Message) {
        match message {
            Message::No(cause) => self.abort(cx, *cause, Vec::new()),
            Message::Yes | Message::Inquiry if self.rules.presumption == Presumption::Commit => {
                self.announce(cx, Outcome::Commit, None, vec![from]);
            }
            // A commit leaves no record if all have only read. So this is no decision, and one that has left ignores it.
            Message::Done(_) if self.rules.has_read_only_votes => {
                cx.send(from, Message::Decision(Outcome::Abort));
            }
            Message::ReadOnly | Message::Ack => {}
            _ => self.abort(cx, Cause::FORGOTTEN, vec![from]),
        }
    }

    fn receive(&mut self, cx: &mut Cx, from: Address, message: Message) {
        match (&self.state, message) {
            (
                State::Idle,
                Message::Submit {
                    transaction,
                    time_left,
                    ..
                },
            ) => {
                if self.rules.is_patient && time_left == Duration::ZERO {
                    // It has come too late, and only its initiator need hear of it.
                    cx.object(Cause::LIFETIME);
                    let mut own = participants(&transaction);
                    own.retain(|participant| participant.node == from.node);
                    self.abort(cx, Cause::LIFETIME, own);
                } else {
                    self.start(cx, transaction, time_left);
                }
            }
            (
                _,
                Message::Submit {
                    is_repeat: true, ..
                },
            ) => cx.send(from, Message::Receipt),
            (State::Idle, message) => self.presume(cx, from, &message),

            // Beside one that only reads, the others vote in the first round.
            (State::Executing(_), Message::Yes) if self.rules.has_separate_prepare => {}
            (State::Executing(transaction), answer @ (Message::Done(_) | Message::Yes)) => {
                let transaction = transaction.clone();
                if let Message::Done(incarnation @ Some(_)) = answer {
                    self.restarted.retain(|own| own.0 != from);
                    self.restarted.push((from, incarnation));
                }
                if self.hear(from) {
                    self.ask_to_prepare(cx, transaction);
                }
            }
            (State::Collecting(transaction), Message::Yes | Message::ReadOnly) => {
                let transaction = transaction.clone();
                if self.hear(from) {
                    self.commit(cx, &transaction);
                }
            }
            (
                State::Executing(transaction) | State::Collecting(transaction),
                Message::No(cause),
            ) => {
                self.give_up(cx, &transaction.clone(), cause, Some(from));
            }

            // Step 5.
            (State::Decided(_), Message::Ack) => {
                let is_last = self.hear(from);
                if is_last {
                    cx.cancel(RESEND);
                    cx.end();
                    cx.enter("done");
                }
            }
            // Step 6.
            (&State::Decided(outcome), Message::Inquiry | Message::Yes | Message::Done(_)) => {
                cx.send(from, Message::Decision(outcome));
            }
            _ => {}
        }
    }

    fn recover(&mut self, cx: &mut Cx, last: Record) {
        match last {
            Record::Commit { .. } if cx.has_ended() => self.state = State::Decided(Outcome::Commit),
            Record::Commit { participants } => {
                self.announce(cx, Outcome::Commit, None, participants)
            }
            Record::Abort { cause, .. } if self.rules.presumption == Presumption::Abort => {
                self.announce(cx, Outcome::Abort, Some(cause), Vec::new());
            }
            Record::Abort { .. } | Record::Collecting { .. } if cx.has_ended() => {
                self.state = State::Decided(Outcome::Abort);
            }
            Record::Abort {
                cause,
                participants,
            } => self.announce(cx, Outcome::Abort, Some(cause), participants),
            Record::Collecting { participants } => {
                self.announce(cx, Outcome::Abort, Some(Cause::FORGOTTEN), participants);
            }
            Record::Prepare { .. } | Record::RollBack => {}
        }
    }
}

impl Actor<TwoPc> for Coordinator {
    fn handle(&mut self, cx: &mut Cx, input: Input<TwoPc>) {
        match (&self.state, input) {
            (
                State::Executing(_) | State::Collecting(_),
                Input::Message {
                    message: Message::Estimate(time) | Message::Extension(time),
                    ..
                },
            ) => self.allow(cx, time),
            (
                _,
                Input::Message {
                    message: Message::Estimate(_) | Message::Extension(_),
                    ..
                },
            ) => {}
            (_, Input::Message { from, message }) => self.receive(cx, from, message),
            (
                State::Executing(transaction) | State::Collecting(transaction),
                Input::Timer(TIMEOUT),
            ) => {
                let cause = if self.rules.is_patient && self.rules.estimate_scale.is_none() {
                    Cause::LIFETIME
                } else {
                    Cause::TIMEOUT
                };
                self.give_up(cx, &transaction.clone(), cause, None);
            }
            (_, Input::Timer(RESEND)) => {
                self.ask(cx);
                self.backoff.again(cx);
            }
            (_, Input::Recover(mut records)) => {
                if let Some(last) = records.pop() {
                    self.recover(cx, last);
                }
            }
            _ => {}
        }
    }
}
