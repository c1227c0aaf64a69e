//! Runs one fragment, votes on it and applies the outcome. This is also PPTC's Algorithm 3.
//!
//! Its state is the fragment's status in the database, so a repeated request, or one after a crash, gets the same
//! answer as the first.

use super::courier::{Courier, RESEND};
use super::vocabulary::at_coordinator;
use super::{Commit, Cx, Estimates, Message, Then};
use commitlab_actor::{
    Actor, Address, Cause, Durability, Duration, Input, Outcome, Role, Status, Timer,
};

/// The fragment has outlasted its estimate.
const OVERRUN: Timer = Timer("overrun");
/// The fragment has run, and Prepare has not come.
const NO_PREPARE: Timer = Timer("no-prepare");

/// Whom a participant answers to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Superior {
    Coordinator,
    Core,
    Agent,
}

/// When a participant in doubt asks for the outcome.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Inquiry {
    Never,
    AfterCrash,
    Always,
}

#[derive(Clone, Copy)]
pub struct ParticipantRules {
    pub superior: Superior,
    /// What becomes of its prepared work in a crash. If that can be redone, its Yes is a plain acknowledgement.
    pub durability: Durability,
    /// Whether its Yes carries its writes.
    pub ships_updates: bool,
    /// Whether the initiator's Yes is the request to commit.
    pub requests_commit: bool,
    /// Whether its answers wait for its link.
    pub buffers: bool,
    pub inquiry: Inquiry,
    pub resend: Duration,
    /// How long it keeps executed work for which no Prepare comes.
    pub prepare_wait: Duration,
    pub estimates: Option<Estimates>,
}

pub struct Participant {
    rules: ParticipantRules,
    fragment: u16,
    then: Then,
    courier: Courier,
    /// Set once it knows of an abort. It stops a fragment that the abort has overtaken.
    aborted: Option<Cause>,
    heard_from_superior: bool,
    superior: Option<Address>,
    overrun: Duration,
}

impl Participant {
    pub fn new(rules: ParticipantRules, fragment: u16) -> Self {
        let courier = Courier::new(rules.resend);
        Self {
            rules,
            fragment,
            then: Then::Vote,
            courier,
            aborted: None,
            heard_from_superior: false,
            superior: None,
            overrun: Duration::ZERO,
        }
    }

    pub fn is_prepared(&self, cx: &Cx) -> bool {
        matches!(cx.status(self.fragment), Status::Prepared(_))
    }

    pub fn outcome(&self, cx: &Cx) -> Option<Outcome> {
        match cx.status(self.fragment) {
            Status::Committed => Some(Outcome::Commit),
            Status::RolledBack => Some(Outcome::Abort),
            _ => self.aborted.map(|_| Outcome::Abort),
        }
    }

    pub fn superior(&mut self, cx: &Cx) -> Address {
        *self
            .superior
            .get_or_insert_with(|| match self.rules.superior {
                Superior::Coordinator => at_coordinator(cx, Role::Coordinator),
                Superior::Core => at_coordinator(cx, Role::Core),
                Superior::Agent => {
                    Address::new(cx.profile(cx.me().node).home, Role::Agent(self.fragment))
                }
            })
    }

    fn is_mobile_initiator(cx: &Cx) -> bool {
        cx.me().node.is_mobile() && cx.transaction().initiator == cx.me().node
    }

    fn answer(&mut self, cx: &mut Cx, message: Message, reminder: Option<Message>) {
        let superior = self.superior(cx);
        self.courier
            .post(cx, superior, message, self.rules.buffers, reminder);
    }

    fn start(&mut self, cx: &mut Cx) {
        cx.enter("executing");
        cx.execute(self.fragment);
        let Some(estimates) = self.rules.estimates else {
            return;
        };
        let (me, superior) = (cx.me().node, self.superior(cx));
        let estimate = estimates.until_vote(cx, me);
        // The initiator's estimate went with its submission.
        if !Self::is_mobile_initiator(cx) {
            cx.send(superior, Message::Estimate(estimate));
        }
        if estimates.extensions.is_some() {
            self.overrun = estimates.execution(cx, me);
            cx.set(OVERRUN, self.overrun);
            self.announce_outage(cx, estimate);
        }
    }

    /// Tells its agent of an outage that it foresees within `estimate`, and so before its vote is through (§5.4.1).
    fn announce_outage(&mut self, cx: &mut Cx, estimate: Duration) {
        if self.rules.superior == Superior::Agent
            && let Some(outage) = cx
                .forecast()
                .filter(|outage| outage.from < cx.now() + estimate)
        {
            cx.send(
                self.superior(cx),
                Message::Announcement((outage.until - cx.now()) + estimate),
            );
        }
    }

    /// Asks for as much time again. Later extensions double, so that a long wait for a lock costs few messages.
    fn extend(&mut self, cx: &mut Cx, estimates: Estimates) {
        let estimate = self.overrun + estimates.shipping(cx, cx.me().node);
        cx.send(self.superior(cx), Message::Extension(estimate));
        cx.set(OVERRUN, self.overrun);
        self.overrun = self.overrun * 2;
        self.announce_outage(cx, estimate);
    }

    /// Says where the fragment stands, after taking the step that has been asked for.
    fn respond(&mut self, cx: &mut Cx) {
        match cx.status(self.fragment) {
            Status::Executed if self.then == Then::Report => {
                cx.enter("executed");
                cx.set(NO_PREPARE, self.rules.prepare_wait);
                self.answer(cx, Message::Done, None);
            }
            Status::Executed => {
                cx.cancel(NO_PREPARE);
                cx.prepare(self.fragment, self.rules.durability);
                cx.enter("prepared");
                self.vote_yes(cx, Inquiry::Always);
            }
            Status::Prepared(_) if cx.may_have_forgotten() => {
                self.vote_yes(cx, Inquiry::AfterCrash)
            }
            Status::Prepared(_) => self.vote_yes(cx, Inquiry::Always),
            Status::Unknown | Status::RolledBack | Status::Compensated => {
                self.vote_no(cx, self.aborted.unwrap_or(Cause::FORGOTTEN))
            }
            _ => {}
        }
    }

    /// Votes Yes, and goes on to ask for the outcome if its rules go as far as `needed`.
    fn vote_yes(&mut self, cx: &mut Cx, needed: Inquiry) {
        cx.vote(self.fragment, true);
        let writes = || cx.transaction().fragment(self.fragment).writes().collect();
        let updates = self.rules.ships_updates.then(writes);
        let request = self.rules.requests_commit && Self::is_mobile_initiator(cx);
        let yes = if self.rules.durability == Durability::Redoable {
            Message::Done
        } else {
            Message::Yes { updates, request }
        };
        self.answer(
            cx,
            yes,
            (self.rules.inquiry >= needed).then_some(Message::Inquiry),
        );
    }

    pub fn vote_no(&mut self, cx: &mut Cx, cause: Cause) {
        if self.aborted.replace(cause).is_none() {
            cx.vote(self.fragment, false);
            cx.decide(Outcome::Abort, Some(cause));
            cx.roll_back(self.fragment);
            cx.enter("aborted");
        }
        self.answer(cx, Message::No(cause), None);
    }

    /// Applies the outcome. It has a `cause` if this node is the one that decided to abort.
    pub fn learn(&mut self, cx: &mut Cx, outcome: Outcome, cause: Option<Cause>) {
        self.courier.stop(cx);
        match outcome {
            Outcome::Commit if cx.status(self.fragment) != Status::Committed => {
                cx.decide(outcome, None);
                cx.commit(self.fragment);
                cx.enter("committed");
            }
            Outcome::Abort
                if self.aborted.is_none() && cx.status(self.fragment) != Status::Committed =>
            {
                self.aborted = Some(Cause::FORGOTTEN);
                cx.cancel(OVERRUN);
                cx.cancel(NO_PREPARE);
                cx.decide(outcome, cause);
                cx.roll_back(self.fragment);
                cx.enter("aborted");
            }
            _ => {}
        }
        cx.end();
    }

    fn receive(&mut self, cx: &mut Cx, from: Address, message: Message) {
        if message == Message::Receipt {
            return self.courier.stop(cx);
        }
        if from.role != Role::Initiator
            && !std::mem::replace(&mut self.heard_from_superior, true)
            && Self::is_mobile_initiator(cx)
        {
            cx.send(
                Address::new(cx.me().node, Role::Initiator),
                Message::Receipt,
            );
        }
        match message {
            Message::Fragment { then, .. }
                if cx.status(self.fragment) == Status::Unknown && self.aborted.is_none() =>
            {
                self.then = then;
                self.start(cx);
            }
            Message::Fragment { .. } => self.respond(cx),
            Message::Prepare => {
                self.then = Then::Prepare;
                self.respond(cx);
            }
            Message::Decision { outcome, ack } => {
                self.learn(cx, outcome, None);
                if ack {
                    cx.send(from, Message::Ack);
                }
            }
            _ => {}
        }
    }
}

impl Actor<Commit> for Participant {
    fn handle(&mut self, cx: &mut Cx, input: Input<Commit>) {
        match input {
            Input::Message { from, message } => self.receive(cx, from, message),
            Input::Executed(result) => {
                cx.cancel(OVERRUN);
                match result {
                    Ok(()) => self.respond(cx),
                    Err(cause) => self.vote_no(cx, cause),
                }
            }
            Input::Timer(RESEND) | Input::Link => self.courier.wake(cx),
            Input::Timer(OVERRUN) => self
                .rules
                .estimates
                .into_iter()
                .for_each(|estimates| self.extend(cx, estimates)),
            Input::Timer(NO_PREPARE) => self.vote_no(cx, Cause::TIMEOUT),
            Input::Recover(_) if cx.status(self.fragment).is_open() => {
                cx.enter("prepared");
                self.respond(cx);
            }
            Input::Recover(_) => cx.end(),
            _ => {}
        }
    }
}
