//! A participant: steps 3, 5 and 6.

use commitlab_actor::{
    Actor, Address, Cause, Durability, Input, Outcome, Role, Status, Time, Timer,
};
use serde::{Deserialize, Serialize};

use super::{Cx, Message, Record, TwoPc};
use crate::blocks::timeouts::{MobileEstimates, OVERRUN};
use crate::blocks::{RESEND, ReliableChannel};

/// The fragment has run, and Prepare has not come.
const NO_PREPARE: Timer = Timer("no-prepare");

/// Its state is its fragment's status in the database, so a repeated request gets the same answer as the first.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Participant {
    rules: TwoPc,
    fragment: u16,
    coordinator: Option<Address>,
    /// The other participants that it asks while it is in doubt.
    peers: Vec<Address>,
    /// By when the coordinator has stopped waiting for votes, at the latest.
    votes_due: Time,
    is_asked_to_vote: bool,
    /// Set once it knows of an abort. It stops a fragment that the abort has overtaken.
    aborted: Option<Cause>,
    has_logged_abort: bool,
    estimates: Option<MobileEstimates>,
    channel: ReliableChannel<Message>,
}

impl Participant {
    pub fn new(rules: TwoPc, fragment: u16) -> Self {
        Self {
            rules,
            fragment,
            coordinator: None,
            peers: Vec::new(),
            votes_due: Time::NEVER,
            is_asked_to_vote: false,
            aborted: None,
            has_logged_abort: false,
            estimates: rules.estimate_scale.map(MobileEstimates::new),
            channel: ReliableChannel::new(rules.resend),
        }
    }

    fn leaves_early(&self, cx: &Cx) -> bool {
        self.rules.has_read_only_votes
            && cx
                .fragment(self.fragment)
                .is_some_and(|own| own.is_read_only())
    }

    /// Step 3: takes the step that is due, and says where the fragment stands.
    fn answer(&mut self, cx: &mut Cx) {
        let Some(coordinator) = self.coordinator else {
            return;
        };
        match cx.status(self.fragment) {
            Status::Executed if !self.is_asked_to_vote => {
                cx.enter("executed");
                cx.set(NO_PREPARE, self.rules.prepare_wait());
                let done = Message::Done(cx.restarted());
                self.send(cx, done, None);
            }
            Status::Executed if self.leaves_early(cx) => {
                cx.cancel(NO_PREPARE);
                cx.vote(self.fragment, true);
                cx.unlock(self.fragment);
                cx.commit_unforced(self.fragment);
                cx.enter("done");
                self.send(cx, Message::ReadOnly, None);
            }
            Status::Executed => {
                cx.cancel(NO_PREPARE);
                let peers = self.peers.clone();
                let record = Record::Prepare { coordinator, peers };
                cx.prepare_with(self.fragment, Durability::Forced, record);
                cx.enter("prepared");
                self.vote_yes(cx);
            }
            Status::Prepared(_) => self.vote_yes(cx),
            Status::Committed if self.leaves_early(cx) => self.send(cx, Message::ReadOnly, None),
            Status::Unknown | Status::RolledBack => {
                self.vote_no(cx, self.aborted.unwrap_or(Cause::FORGOTTEN))
            }
            // It is still running, or has committed.
            _ => {}
        }
    }

    /// Step 6. From here on it may neither commit nor abort by itself.
    fn vote_yes(&mut self, cx: &mut Cx) {
        cx.vote(self.fragment, true);
        if self.rules.is_cooperative {
            self.votes_due = self
                .votes_due
                .min(cx.now() + self.rules.coordinators_wait());
        }
        self.send(cx, Message::Yes, Some(Message::Inquiry));
    }

    /// Before its Yes it may abort by itself.
    fn vote_no(&mut self, cx: &mut Cx, cause: Cause) {
        if self.aborted.is_none() {
            self.aborted = Some(cause);
            cx.vote(self.fragment, false);
            // The rollback comes first. A crash before it leaves no trace, and a repeated fragment could then get a Yes.
            cx.roll_back(self.fragment);
            cx.decide(Outcome::Abort, Some(cause));
            cx.enter("aborted");
        }
        self.send(cx, Message::No(cause), None);
    }

    fn send(&mut self, cx: &mut Cx, answer: Message, reminder: Option<Message>) {
        match self.coordinator {
            Some(coordinator) if self.rules.is_patient => {
                self.channel
                    .send_when_linked(cx, coordinator, answer, reminder)
            }
            Some(coordinator) => self.channel.send(cx, coordinator, answer, reminder),
            None => {}
        }
    }

    /// Its estimate has run out. It asks for more time if its fragment is still under way.
    fn ask_for_time(&mut self, cx: &mut Cx) {
        if let Some(estimates) = &mut self.estimates
            && let Some(coordinator) = self.coordinator
            && matches!(cx.status(self.fragment), Status::Waiting | Status::Running)
        {
            estimates.extend(cx, |cx, time| {
                cx.send(coordinator, Message::Extension(time))
            });
        }
    }

    /// Step 6. With cooperative termination, each question to the coordinator also goes to the others.
    fn remind(&mut self, cx: &mut Cx) {
        let is_inquiring = !self.channel.holds_message();
        self.channel.wake(cx);
        if self.peers.is_empty() || !is_inquiring || self.channel.waits_for_link() {
            return;
        }
        let is_overdue = self.votes_due <= cx.now();
        for &peer in &self.peers {
            cx.send(peer, Message::PeerInquiry { is_overdue });
        }
    }

    /// Cooperative termination. It tells the outcome if it knows that. If it has not voted, it can still make that an abort.
    fn answer_peer(&mut self, cx: &mut Cx, peer: Address, is_overdue: bool) {
        let status = cx.status(self.fragment);
        let has_aborted = status == Status::RolledBack || self.aborted.is_some();
        match status {
            Status::Committed => return cx.send(peer, Message::PeerAnswer(Outcome::Commit)),
            // It is in doubt as well.
            Status::Prepared(_) => return,
            _ if !has_aborted && !is_overdue => return,
            // The fragment may still be on its way, and must not get a Yes after a crash.
            Status::Unknown => self.log_abort(cx),
            _ => {}
        }
        if !has_aborted {
            cx.cancel(NO_PREPARE);
            self.vote_no(cx, Cause::TAKEOVER);
        }
        if status == Status::Unknown {
            cx.end();
        }
        cx.send(peer, Message::PeerAnswer(Outcome::Abort));
    }

    fn log_abort(&mut self, cx: &mut Cx) {
        if !self.has_logged_abort {
            self.has_logged_abort = true;
            cx.force(Record::RollBack);
        }
    }

    /// Step 5. It forces the outcome if it is to acknowledge it, as the coordinator may then forget.
    fn apply(&mut self, cx: &mut Cx, outcome: Outcome) {
        self.channel.stop(cx);
        cx.cancel(NO_PREPARE);
        let status = cx.status(self.fragment);
        if self.aborted.is_none() && status != Status::Committed {
            let is_forced = self.rules.presumption.acknowledges(outcome);
            cx.decide(outcome, None);
            match outcome {
                Outcome::Commit if is_forced => cx.commit(self.fragment),
                Outcome::Commit => cx.commit_unforced(self.fragment),
                Outcome::Abort => {
                    if is_forced && matches!(status, Status::Prepared(_)) {
                        self.log_abort(cx);
                    }
                    // The cause matters only if a late request makes it answer No.
                    self.aborted = Some(Cause::FORGOTTEN);
                    cx.roll_back(self.fragment);
                }
            }
            cx.enter(outcome.state());
        }
        cx.end();
    }

    fn hear_coordinator(&mut self, cx: &mut Cx, from: Address, message: Message) {
        let is_first = self.coordinator.replace(from).is_none();
        match message {
            Message::Execute {
                fragment,
                prepare,
                is_for_initiator,
                peers,
            } => {
                // The submission has got through, so the initiator on this node can stop repeating it.
                if is_first && is_for_initiator && cx.me().node.is_mobile() {
                    cx.send(
                        Address::new(cx.me().node, Role::Initiator),
                        Message::Receipt,
                    );
                }
                if cx.status(self.fragment) == Status::Unknown && self.aborted.is_none() {
                    self.is_asked_to_vote = prepare;
                    self.peers = peers;
                    cx.enter("executing");
                    cx.run(&fragment);
                    if let Some(estimates) = &mut self.estimates
                        && cx.me().node.is_mobile()
                    {
                        cx.send(from, Message::Estimate(estimates.first(cx)));
                        estimates.watch(cx);
                    }
                } else {
                    self.answer(cx);
                }
            }
            Message::Prepare(incarnation) => {
                // Work that has run again since its Done took its locks too late: a reader may have left by then.
                let status = cx.status(self.fragment);
                let has_run_again = incarnation != cx.restarted()
                    && status.is_open()
                    && !matches!(status, Status::Prepared(_));
                if self.rules.has_read_only_votes && has_run_again {
                    cx.cancel(NO_PREPARE);
                    return self.vote_no(cx, Cause::FORGOTTEN);
                }
                self.is_asked_to_vote = true;
                self.answer(cx);
            }
            Message::Decision(outcome) => {
                self.apply(cx, outcome);
                if self.rules.presumption.acknowledges(outcome) {
                    cx.send(from, Message::Ack);
                }
            }
            _ => {}
        }
    }

    /// Step 6. Prepared work has survived the crash, with its locks.
    fn recover(&mut self, cx: &mut Cx, last: Option<Record>) {
        match last {
            Some(Record::Prepare { coordinator, peers }) if cx.status(self.fragment).is_open() => {
                self.coordinator = Some(coordinator);
                self.peers = peers;
                cx.enter("prepared");
                self.vote_yes(cx);
            }
            Some(Record::RollBack) => {
                self.aborted = Some(Cause::FORGOTTEN);
                self.has_logged_abort = true;
                cx.roll_back(self.fragment);
                cx.end();
            }
            _ => cx.end(),
        }
    }
}

impl Actor<TwoPc> for Participant {
    fn handle(&mut self, cx: &mut Cx, input: Input<TwoPc>) {
        match input {
            Input::Message { from, message } => match message {
                Message::PeerInquiry { is_overdue } => self.answer_peer(cx, from, is_overdue),
                Message::PeerAnswer(outcome) => self.apply(cx, outcome),
                _ => self.hear_coordinator(cx, from, message),
            },
            Input::Executed(Ok(())) => self.answer(cx),
            Input::Executed(Err(cause)) => self.vote_no(cx, cause),
            Input::Timer(OVERRUN) => self.ask_for_time(cx),
            Input::Timer(NO_PREPARE) => self.vote_no(cx, Cause::TIMEOUT),
            Input::Timer(RESEND) | Input::Link => self.remind(cx),
            Input::Recover(mut records) => self.recover(cx, records.pop()),
            _ => {}
        }
    }
}
