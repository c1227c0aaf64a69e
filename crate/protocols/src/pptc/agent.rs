//! The mobile node agent, MN-Ag: Algorithm 4 in FT-PPTC, and with its token Algorithm 6 in FT-PPTC-Rec.
//!
//! It runs at its mobile's home. The I-MN's is thus on the CO's node, and what those two say to each other costs nothing.
//! That is how "the MN-Ag can also take the CO role" (§6.3.1).

use std::rc::Rc;

use commitlab_actor::{Actor, Address, Duration, Input, Outcome, Role, Time, Timer};
use serde::{Deserialize, Serialize};

use super::messages::{Cx, Ends, Message, Packet, Record};
use super::{Pptc, Rules};
use crate::blocks::timeouts::{Estimates, ExperienceLog, OVERDUE};
use crate::blocks::{Backoff, RESEND, ReliableChannel, Updates};

const PRESUMED_LOST: Timer = Timer("presumed-lost");

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum State {
    AwaitingFragment,
    /// The token's "idle" and "active" (Algorithm 6, lines 3 and 8) are both this, as nothing depends on the difference.
    AwaitingVote,
    Voted(Message),
    /// `owes_ack` holds while the CO wants an Ack that it cannot have yet.
    Decided {
        outcome: Outcome,
        owes_ack: bool,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Agent {
    rules: Rules,
    fragment: u16,
    /// Known from its first message, or from its log.
    ends: Option<Ends>,
    state: State,
    /// What is to go to the P-MN "as soon as it is available".
    channel: ReliableChannel<Packet>,
    updates: Option<Rc<Updates>>,
    /// Until when it has vouched for the P-MN.
    due: Time,
    extensions: u32,
    offline_since: Option<Time>,
}

impl Agent {
    pub fn new(rules: Rules, fragment: u16) -> Self {
        Self {
            rules,
            fragment,
            ends: None,
            state: State::AwaitingFragment,
            channel: ReliableChannel::new(rules.resend),
            updates: None,
            due: Time::ZERO,
            extensions: 0,
            offline_since: None,
        }
    }

    fn mobile(&self, ends: Ends) -> Address {
        Address::new(ends.mobile, Role::Participant(self.fragment))
    }

    /// Algorithm 6, lines 2, 11, 18 and 21: the token gets each fragment, vote and decision before that is passed on.
    fn update_token(&self, cx: &mut Cx, ends: Ends, message: &Message) {
        if self.rules.logging {
            cx.force(Record::Relayed(ends, message.clone(), cx.now()));
        }
    }

    /// Algorithm 4, lines 1-3: the fragment has come from the CO.
    fn take_fragment(&mut self, cx: &mut Cx, ends: Ends, fragment: Message) {
        self.state = State::AwaitingVote;
        cx.enter("asking");

        // Line 2: send the CO an estimation of the P-MN's time-outs. The fragment has yet to get there, perhaps after an
        // outage.
        let estimates = Estimates::of(cx.subscriber(ends.mobile), self.rules.estimates.scale);
        let mut estimate = estimates.shipping + estimates.until_vote();
        if !cx.link_is_up(ends.mobile) && self.due <= cx.now() {
            estimate = estimate + self.next_extension(cx, ends).unwrap_or_default();
        }
        self.vouch(
            cx,
            ends,
            Message::Estimate,
            estimate.max(self.due - cx.now()),
        );

        // Line 3: forward it as soon as the P-MN is available. §5.5: with acknowledgements, repeat it until the vote comes.
        let reminder = self
            .rules
            .acknowledgements
            .then(|| ends.wrap(fragment.clone()));
        if ends.is_initiator {
            // The I-MN has started by itself, and needs its fragment only if its vote does not come.
            self.channel.remind(cx, self.mobile(ends), reminder);
        } else {
            self.channel
                .send_when_linked(cx, self.mobile(ends), ends.wrap(fragment), reminder);
        }
    }

    /// Algorithm 4, lines 6-8: sends the CO a time-out, with room for a later one to get there in time.
    fn vouch(
        &mut self,
        cx: &mut Cx,
        ends: Ends,
        as_message: fn(Duration) -> Message,
        estimate: Duration,
    ) {
        if self.rules.extensions && cx.now() + estimate >= self.due {
            self.due = cx.now() + estimate;
            // Algorithm 6, lines 7 and 15. With no extensions the time-outs are of no use, and are not logged.
            if self.rules.logging {
                cx.force(Record::Extension {
                    due: self.due,
                    count: self.extensions,
                });
            }
            cx.set(OVERDUE, estimate);
        }
        let wired_delay = cx.own_profile().delay.high;
        cx.send(
            ends.coordinator(),
            ends.wrap(as_message(estimate + wired_delay)),
        );
    }

    /// §5.4.2: how much longer to allow for an unpredictable disconnection, unless the P-MN has had all its extensions.
    fn next_extension(&mut self, cx: &mut Cx, ends: Ends) -> Option<Duration> {
        if !self.rules.extensions || self.extensions >= self.rules.estimates.max_extensions {
            return None;
        }
        let extension = self
            .rules
            .estimates
            .extension(cx, ends.mobile, self.extensions);
        self.extensions += 1;
        Some(extension)
    }

    /// Algorithm 4, lines 11-12, and Algorithm 6, lines 10-12: the P-MN's vote goes on to the CO. Its updates stay here.
    fn take_vote(&mut self, cx: &mut Cx, ends: Ends, mut vote: Message) {
        cx.cancel(OVERDUE);
        cx.enter("answered");
        if let Message::Yes(updates) = &mut vote {
            self.updates = updates.take();
        }
        self.channel
            .send(cx, ends.coordinator(), ends.wrap(vote.clone()), None);
        self.state = State::Voted(vote);
    }

    /// Algorithm 4, lines 9-10: the decision goes on to the P-MN as soon as that is available.
    fn take_decision(&mut self, cx: &mut Cx, ends: Ends, outcome: Outcome, received: Time) {
        cx.cancel(OVERDUE);
        let is_needless = match self.state {
            State::Voted(Message::No(_)) => true,
            // If the fragment never left, dropping it is all there is to an abort. Before a crash it may have left.
            State::AwaitingVote => self.channel.holds_message() && cx.restarted().is_none(),
            _ => false,
        };
        self.state = State::Decided {
            outcome,
            owes_ack: self.rules.acknowledgements,
        };
        if is_needless {
            return self.finish(cx, ends);
        }
        cx.enter("delivering");
        self.deliver(cx, ends, outcome);
        if !self.channel.is_idle() {
            cx.set(
                PRESUMED_LOST,
                (received + self.rules.presumed_lost) - cx.now(),
            );
        }
    }

    fn deliver(&mut self, cx: &mut Cx, ends: Ends, outcome: Outcome) {
        let decision = ends.wrap(Message::Decision(outcome));
        let reminder = self.rules.acknowledgements.then(|| decision.clone());
        self.channel
            .send_when_linked(cx, self.mobile(ends), decision, reminder);
    }

    /// §6.3.2: after the P-MN's Ack, it acknowledges the CO.
    fn finish(&mut self, cx: &mut Cx, ends: Ends) {
        self.channel.stop(cx);
        cx.enter("done");
        self.acknowledge(cx, ends);
    }

    fn acknowledge(&mut self, cx: &mut Cx, ends: Ends) {
        if let State::Decided {
            owes_ack: owes_ack @ true,
            ..
        } = &mut self.state
        {
            *owes_ack = false;
            cx.send(ends.coordinator(), ends.wrap(Message::Ack));
        }
    }

    /// §5.4.3: the disconnection seems permanent, so committed updates go to a backup server.
    fn presume_lost(&mut self, cx: &mut Cx, ends: Ends) {
        cx.enter("presumed-lost");
        match (&self.state, &self.updates) {
            (
                State::Decided {
                    outcome: Outcome::Commit,
                    ..
                },
                Some(updates),
            ) if updates.size() > 0 => {
                cx.send(
                    updates.backup_server(cx),
                    ends.wrap(Message::Salvage(Rc::clone(updates))),
                );
                cx.set(PRESUMED_LOST, Backoff::longest(self.rules.resend));
            }
            _ => self.acknowledge(cx, ends),
        }
    }

    /// Algorithm 4, line 9: the message is sent by the CO.
    fn hear_coordinator(&mut self, cx: &mut Cx, ends: Ends, message: Message) {
        match (&self.state, &message) {
            (State::AwaitingFragment, Message::Fragment(_)) => {
                self.update_token(cx, ends, &message);
                self.take_fragment(cx, ends, message);
            }
            // The CO repeats itself, so what it was sent has been lost.
            (State::Voted(vote), Message::Fragment(_)) => {
                cx.send(ends.coordinator(), ends.wrap(vote.clone()))
            }
            (
                State::Decided {
                    owes_ack: false, ..
                },
                Message::Decision(_),
            ) if self.rules.acknowledgements => {
                cx.send(ends.coordinator(), ends.wrap(Message::Ack));
            }
            (State::Decided { .. }, _) => {}
            (_, &Message::Decision(outcome)) => {
                self.update_token(cx, ends, &message);
                self.take_decision(cx, ends, outcome, cx.now());
            }
            _ => {}
        }
    }

    /// Algorithm 4, lines 5 and 11: the message is sent by the P-MN.
    fn hear_mobile(&mut self, cx: &mut Cx, ends: Ends, message: Message) {
        match (&self.state, message) {
            (State::Decided { .. }, Message::Ack)
            | (
                State::Decided {
                    outcome: Outcome::Abort,
                    ..
                },
                Message::No(_),
            ) => {
                self.finish(cx, ends);
            }
            (&State::Decided { outcome, .. }, Message::Yes(_) | Message::Inquiry) => {
                self.deliver(cx, ends, outcome)
            }
            (State::Decided { .. }, _) => {}
            (_, vote @ (Message::Yes(_) | Message::No(_))) => {
                self.update_token(cx, ends, &vote);
                self.take_vote(cx, ends, vote);
            }
            (_, Message::Inquiry) => cx.send(ends.coordinator(), ends.wrap(Message::Inquiry)),
            (State::Voted(_), _) => {}
            // Algorithm 6, lines 6-9: the P-MN's own time-outs.
            (_, Message::Estimate(estimate)) => self.vouch(cx, ends, Message::Estimate, estimate),
            // Algorithm 4, lines 5-8: a possible disconnection. An overrun (lines 11-12) is passed on in the same way.
            (_, Message::Announcement(estimate) | Message::Extension(estimate)) => {
                self.vouch(cx, ends, Message::Extension, estimate);
            }
            _ => {}
        }
    }

    /// §6.4.1: takes up the last message in its token. The earlier ones matter only for the updates that they hold.
    fn recover(&mut self, cx: &mut Cx, records: Vec<Record>) {
        let mut last = None;
        for record in records {
            match record {
                Record::Extension { due, count } => {
                    self.due = due;
                    self.extensions = count;
                }
                Record::Relayed(ends, message, received) => {
                    if let Message::Yes(updates) = &message {
                        self.updates.clone_from(updates);
                    }
                    last = Some((ends, message, received));
                }
                _ => {}
            }
        }
        let Some((ends, message, received)) = last else {
            return;
        };
        self.ends = Some(ends);
        match message {
            Message::Decision(outcome) if cx.has_ended() => {
                self.state = State::Decided {
                    outcome,
                    owes_ack: false,
                }
            }
            Message::Decision(outcome) => self.take_decision(cx, ends, outcome, received),
            Message::Fragment(_) => self.take_fragment(cx, ends, message),
            vote => self.take_vote(cx, ends, vote),
        }
    }
}

impl Actor<Pptc> for Agent {
    fn handle(&mut self, cx: &mut Cx, input: Input<Pptc>) {
        match (input, self.ends) {
            (
                Input::Message {
                    from,
                    message: Packet::PreCommit(ends, message),
                },
                _,
            ) => {
                let ends = *self.ends.get_or_insert(ends);
                match from.role {
                    Role::Participant(_) => self.hear_mobile(cx, ends, message),
                    Role::Backup(_) => {
                        cx.cancel(PRESUMED_LOST);
                        self.acknowledge(cx, ends);
                    }
                    _ => self.hear_coordinator(cx, ends, message),
                }
            }
            (Input::Link, Some(ends)) => {
                // Only extensions go by the experience log.
                if let Some(since) = self.offline_since.take()
                    && self.rules.extensions
                {
                    ExperienceLog::remember(cx, ends.mobile, since);
                }
                self.channel.wake(cx);
            }
            (Input::Timer(RESEND), _) => self.channel.wake(cx),
            // §5.4.2. Algorithm 4 has no timer, but this is how an MN-Ag can extend for a P-MN that is silent.
            (Input::Timer(OVERDUE), Some(ends)) => {
                if let Some(extension) = self.next_extension(cx, ends) {
                    self.vouch(cx, ends, Message::Extension, extension);
                }
            }
            (Input::Timer(PRESUMED_LOST), Some(ends)) => self.presume_lost(cx, ends),
            (Input::Recover(records), _) => self.recover(cx, records),
            _ => {}
        }
        if matches!(self.state, State::Decided { .. }) && self.channel.is_idle() {
            cx.cancel(PRESUMED_LOST);
            cx.end();
        }
        if !self.channel.waits_for_link() {
            self.offline_since = None;
        } else if self.offline_since.is_none() {
            self.offline_since = Some(cx.now());
        }
    }
}

/// Takes over the committed updates of a mobile that is presumed lost (§5.4.3).
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct BackupServer;

impl Actor<Pptc> for BackupServer {
    fn handle(&mut self, cx: &mut Cx, input: Input<Pptc>) {
        if let Input::Message {
            from,
            message: Packet::PreCommit(ends, Message::Salvage(updates)),
        } = input
        {
            updates.store(cx);
            cx.send(from, ends.wrap(Message::Ack));
        }
    }
}
