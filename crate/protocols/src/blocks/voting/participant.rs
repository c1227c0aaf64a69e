//! The participant of two-phase commit.

use std::rc::Rc;

use commitlab_actor::{
    Actor, Address, Cause, Durability, Duration, Input, Outcome, Role, Status, Timer,
};
use serde::{Deserialize, Serialize};

use super::{Cx, Membership, Message, Record, Rules, Voting};
use crate::blocks::{RESEND, ReliableChannel, Vote, Voter};

/// The fragment has run, and Prepare has not come.
const NO_PREPARE: Timer = Timer("no-prepare");

/// Runs a fragment, forces it as prepared, votes, and asks for the outcome until it has it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Participant {
    voter: Voter,
    membership: Option<Rc<Membership>>,
    is_asked_to_vote: bool,
    inquires: bool,
    waits_for_link: bool,
    prepare_wait: Duration,
    channel: ReliableChannel<Message>,
}

impl Participant {
    pub fn new(rules: Rules, fragment: u16) -> Self {
        Self {
            voter: Voter::new(fragment),
            membership: None,
            is_asked_to_vote: false,
            inquires: true,
            waits_for_link: rules.is_patient(),
            prepare_wait: rules.prepare_wait(),
            channel: ReliableChannel::new(rules.resend),
        }
    }

    /// One that does not ask while it is in doubt, as its owner has another way to find the outcome.
    pub fn without_inquiries(self) -> Self {
        Self {
            inquires: false,
            ..self
        }
    }

    pub fn voter(&self) -> &Voter {
        &self.voter
    }

    /// It knows this once it has been sent its fragment, and after a crash if it is prepared.
    pub fn membership(&self) -> Option<&Rc<Membership>> {
        self.membership.as_ref()
    }

    /// Aborts by itself, and tells the coordinator. It must not have voted Yes.
    pub fn refuse(&mut self, cx: &mut Cx, cause: Cause) {
        let vote = self.voter.refuse(cx, cause);
        self.send(cx, Message::Vote(vote));
    }

    /// Applies the outcome. It has a `cause` if this node is the one that decided to abort.
    pub fn apply(&mut self, cx: &mut Cx, outcome: Outcome, cause: Option<Cause>) {
        self.channel.stop(cx);
        cx.cancel(NO_PREPARE);
        self.voter.apply(cx, outcome, cause);
    }

    /// Takes the step that is due, and says where the fragment stands.
    fn answer(&mut self, cx: &mut Cx) {
        let Some(membership) = self.membership.clone() else {
            return;
        };
        if !self.is_asked_to_vote && self.voter.status(cx) == Status::Executed {
            cx.enter("executed");
            cx.set(NO_PREPARE, self.prepare_wait);
            return self.send(cx, Message::Done);
        }
        cx.cancel(NO_PREPARE);
        if let Some(vote) = self
            .voter
            .vote(cx, Durability::Forced, Record::Prepare(membership))
        {
            self.send(cx, Message::Vote(vote));
        }
    }

    fn send(&mut self, cx: &mut Cx, answer: Message) {
        let Some(membership) = &self.membership else {
            return;
        };
        let is_in_doubt = answer == Message::Vote(Vote::Yes);
        let reminder = (is_in_doubt && self.inquires).then_some(Message::Inquiry);
        if self.waits_for_link {
            self.channel
                .send_when_linked(cx, membership.coordinator, answer, reminder);
        } else {
            self.channel
                .send(cx, membership.coordinator, answer, reminder);
        }
    }

    fn receive(&mut self, cx: &mut Cx, from: Address, message: Message) {
        match message {
            Message::Execute {
                fragment,
                prepare,
                membership,
                is_for_initiator,
            } => {
                let is_first = self.membership.replace(membership).is_none();
                if is_first && is_for_initiator && cx.me().node.is_mobile() {
                    cx.send(
                        Address::new(cx.me().node, Role::Initiator),
                        Message::Receipt,
                    );
                }
                if self.voter.start(cx, &fragment) {
                    self.is_asked_to_vote = prepare;
                } else {
                    self.answer(cx);
                }
            }
            Message::Prepare { .. } => {
                // One that has lost its fragment in a crash knows only who is asking.
                let only_asker = || {
                    Rc::new(Membership {
                        coordinator: from,
                        members: Vec::new(),
                    })
                };
                self.membership.get_or_insert_with(only_asker);
                self.is_asked_to_vote = true;
                self.answer(cx);
            }
            Message::Decision {
                outcome, wants_ack, ..
            } => {
                self.apply(cx, outcome, None);
                if wants_ack {
                    cx.send(from, Message::Ack);
                }
            }
            _ => {}
        }
    }

    /// Takes the membership from its log, with no further step.
    pub fn read_log(&mut self, records: &[Record]) {
        for record in records {
            if let Record::Prepare(membership) = record {
                self.membership = Some(Rc::clone(membership));
            }
        }
    }
}

impl Actor<Voting> for Participant {
    fn handle(&mut self, cx: &mut Cx, input: Input<Voting>) {
        match input {
            Input::Message { from, message } => self.receive(cx, from, message),
            Input::Executed(Ok(())) => self.answer(cx),
            Input::Executed(Err(cause)) => self.refuse(cx, cause),
            Input::Timer(NO_PREPARE) => self.refuse(cx, Cause::TIMEOUT),
            Input::Timer(RESEND) | Input::Link => self.channel.wake(cx),
            Input::Recover(records) if self.voter.is_prepared(cx) => {
                self.read_log(&records);
                cx.enter("prepared");
                self.answer(cx);
            }
            Input::Recover(_) => cx.end(),
            _ => {}
        }
    }
}
