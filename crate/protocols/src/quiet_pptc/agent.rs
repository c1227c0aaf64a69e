//! A mobile's agent, at its home: rules 4 to 7.

use std::rc::Rc;

use commitlab_actor::{Actor, Address, Cause, Duration, Input, Outcome, Role, Timer};
use serde::{Deserialize, Serialize};

use super::QuietPptc;
use super::messages::{Cx, Ends, Message, Packet, Record};
use crate::blocks::{Backoff, RESEND, ReliableChannel, Updates};

/// The decision is slow, and the mobile will soon repeat its vote.
const HOLD: Timer = Timer("hold");
/// It has restarted, and still lacks the decision.
const INQUIRE: Timer = Timer("inquire");
/// It cannot be sure that its mobile has applied the commit.
const BACK_UP: Timer = Timer("back-up");

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum State {
    AwaitingVote,
    VotedYes,
    VotedNo(Cause),
    Decided(Outcome),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Agent {
    fragment: u16,
    resend: Duration,
    /// Known from its first message, or from its log.
    ends: Option<Ends>,
    state: State,
    /// Whether the coordinator has asked it. The initiator's vote can come before that.
    is_asked: bool,
    /// Whether the mobile may have had a Hold, and has not acknowledged the decision.
    owes_delivery: bool,
    /// The mobile's, until the backup server has them or they have aborted.
    updates: Option<Rc<Updates>>,
    /// What is to go to the mobile.
    channel: ReliableChannel<Packet>,
    /// For its inquiries, and then for its backup.
    backoff: Backoff,
}

impl Agent {
    pub fn new(rules: QuietPptc, fragment: u16) -> Self {
        Self {
            fragment,
            resend: rules.resend,
            ends: None,
            state: State::AwaitingVote,
            is_asked: false,
            owes_delivery: false,
            updates: None,
            channel: ReliableChannel::new(rules.resend),
            backoff: Backoff::new(rules.resend),
        }
    }

    fn mobile(&self, ends: Ends) -> Address {
        Address::new(ends.mobile, Role::Participant(self.fragment))
    }

    /// It repeats the fragment until the vote comes. The initiator has started by itself, and gets only the repeats.
    fn pass_on_fragment(&mut self, cx: &mut Cx, ends: Ends, fragment: Message) {
        cx.enter("asking");
        let mobile = self.mobile(ends);
        let fragment = ends.wrap(fragment);
        if ends.is_initiator {
            self.channel.remind(cx, mobile, Some(fragment));
        } else {
            self.channel
                .send_when_linked(cx, mobile, fragment.clone(), Some(fragment));
        }
    }

    /// Rule 4.
    fn take_yes(&mut self, cx: &mut Cx, ends: Ends, updates: Option<Rc<Updates>>) {
        self.channel.stop(cx);
        self.state = State::VotedYes;
        self.updates = updates.filter(|own| own.size() > 0);
        cx.enter("answered");
        cx.send(ends.coordinator(), ends.wrap(Message::Yes(None)));
        cx.set(HOLD, self.resend);
        // Before a crash it may have acknowledged an abort, which the coordinator would then not repeat.
        if cx.restarted().is_some() {
            cx.set(INQUIRE, Backoff::longest(self.resend));
        }
    }

    /// Rule 6. The initiator takes a Hold for a receipt, so it gets none while its submission is missing.
    fn hold(&mut self, cx: &mut Cx, ends: Ends) {
        if self.is_asked || !ends.is_initiator {
            self.owes_delivery = true;
            self.channel
                .send_when_linked(cx, self.mobile(ends), ends.wrap(Message::Hold), None);
        }
    }

    /// Rules 5 and 6.
    fn take_decision(&mut self, cx: &mut Cx, ends: Ends, outcome: Outcome) {
        cx.cancel_all(&[HOLD, INQUIRE]);
        let is_needless = match self.state {
            State::VotedNo(_) => true,
            // If the fragment never left, dropping it is all there is to an abort.
            State::AwaitingVote => self.channel.holds_message(),
            _ => false,
        };
        self.state = State::Decided(outcome);
        self.backoff.reset();
        // Rule 7.
        if outcome == Outcome::Abort {
            self.updates = None;
        } else if self.owes_delivery && self.updates.is_some() {
            cx.set(BACK_UP, Backoff::longest(self.resend));
        } else {
            self.back_up(cx, ends);
        }
        if is_needless {
            self.channel.stop(cx);
        } else {
            cx.enter("delivering");
            self.deliver(cx, ends, outcome);
        }
    }

    fn deliver(&mut self, cx: &mut Cx, ends: Ends, outcome: Outcome) {
        let wants_ack = self.owes_delivery;
        let decision = ends.wrap(Message::Decision { outcome, wants_ack });
        let reminder = wants_ack.then(|| decision.clone());
        self.channel
            .send_when_linked(cx, self.mobile(ends), decision, reminder);
    }

    /// Rule 7. It repeats this until the updates are safe.
    fn back_up(&mut self, cx: &mut Cx, ends: Ends) {
        if let Some(updates) = &self.updates {
            cx.send(
                updates.backup_server(cx),
                ends.wrap(Message::Salvage(Rc::clone(updates))),
            );
            self.backoff.set(cx, BACK_UP);
        }
    }

    /// The mobile or the backup server has them.
    fn drop_updates(&mut self, cx: &mut Cx) {
        self.updates = None;
        cx.cancel(BACK_UP);
    }

    fn hear_coordinator(&mut self, cx: &mut Cx, ends: Ends, message: Message) {
        let is_first = !std::mem::replace(&mut self.is_asked, true);
        match (self.state, &message) {
            (State::AwaitingVote, Message::Fragment(fragment)) if is_first => {
                cx.force(Record::Fragment(ends, fragment.clone()));
                self.pass_on_fragment(cx, ends, message);
            }
            (State::VotedYes, Message::Fragment(_)) => {
                cx.send(ends.coordinator(), ends.wrap(Message::Yes(None)))
            }
            (State::VotedNo(cause), Message::Fragment(_)) => {
                cx.send(ends.coordinator(), ends.wrap(Message::No(cause)))
            }
            (State::Decided(_), Message::Decision { .. }) => {
                cx.send(ends.coordinator(), ends.wrap(Message::Ack))
            }
            (_, &Message::Decision { outcome, .. }) => {
                self.take_decision(cx, ends, outcome);
                cx.send(ends.coordinator(), ends.wrap(Message::Ack));
            }
            _ => {}
        }
    }

    fn hear_mobile(&mut self, cx: &mut Cx, ends: Ends, message: Message) {
        match (self.state, message) {
            (State::AwaitingVote, Message::Yes(updates)) => {
                cx.force(Record::Vote(ends, updates.clone()));
                self.take_yes(cx, ends, updates);
            }
            (State::AwaitingVote, Message::No(cause)) => {
                self.channel.stop(cx);
                self.state = State::VotedNo(cause);
                cx.send(ends.coordinator(), ends.wrap(Message::No(cause)));
            }
            // The mobile has had no news, or has crashed since.
            (State::VotedYes, Message::Yes(_)) => {
                cx.send(ends.coordinator(), ends.wrap(Message::Yes(None)));
                if !cx.is_set(HOLD) {
                    self.hold(cx, ends);
                }
            }
            (State::Decided(outcome), Message::Yes(_)) => self.deliver(cx, ends, outcome),
            (State::Decided(_), Message::Ack) => {
                self.owes_delivery = false;
                self.drop_updates(cx);
                self.channel.stop(cx);
            }
            _ => {}
        }
    }

    /// It has logged no decision, so it asks for that with the vote, until it is answered. It may have sent a Hold.
    fn recover_vote(&mut self, cx: &mut Cx, ends: Ends, updates: Option<Rc<Updates>>) {
        // It may now send another Hold, and the next restart must not pass it by.
        if cx.has_ended() {
            cx.force(Record::Vote(ends, updates.clone()));
        }
        self.ends = Some(ends);
        self.owes_delivery = true;
        self.take_yes(cx, ends, updates);
        self.backoff.set(cx, INQUIRE);
    }
}

impl Actor<QuietPptc> for Agent {
    fn handle(&mut self, cx: &mut Cx, input: Input<QuietPptc>) {
        match (input, self.ends) {
            (
                Input::Message {
                    from,
                    message: Packet::Mobile(ends, message),
                },
                _,
            ) => {
                self.ends = Some(ends);
                match from.role {
                    Role::Participant(_) => self.hear_mobile(cx, ends, message),
                    Role::Backup(_) if matches!(self.state, State::Decided(_)) => {
                        self.drop_updates(cx)
                    }
                    Role::Backup(_) => {}
                    _ => self.hear_coordinator(cx, ends, message),
                }
            }
            (Input::Timer(BACK_UP), Some(ends)) => self.back_up(cx, ends),
            (Input::Timer(HOLD), Some(ends)) => self.hold(cx, ends),
            (Input::Timer(INQUIRE), Some(ends)) => {
                cx.send(ends.coordinator(), ends.wrap(Message::Yes(None)));
                self.backoff.set(cx, INQUIRE);
            }
            (Input::Timer(RESEND) | Input::Link, _) => self.channel.wake(cx),
            (Input::Recover(mut records), _) => match records.pop() {
                Some(Record::Fragment(ends, fragment)) => {
                    self.ends = Some(ends);
                    self.is_asked = true;
                    self.pass_on_fragment(cx, ends, Message::Fragment(fragment));
                }
                Some(Record::Vote(ends, updates)) => self.recover_vote(cx, ends, updates),
                _ => {}
            },
            _ => {}
        }
        if matches!(self.state, State::Decided(_))
            && self.updates.is_none()
            && self.channel.is_idle()
        {
            cx.end();
        }
    }
}

/// Keeps a copy of a mobile's committed updates.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct BackupServer;

impl Actor<QuietPptc> for BackupServer {
    fn handle(&mut self, cx: &mut Cx, input: Input<QuietPptc>) {
        if let Input::Message {
            from,
            message: Packet::Mobile(ends, Message::Salvage(updates)),
        } = input
        {
            updates.store(cx);
            cx.send(from, ends.wrap(Message::Ack));
        }
    }
}
