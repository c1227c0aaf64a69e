//! A cohort (§2.2). How far its work has got is the fragment's status in the database.
//!
//! It sends LEAVE one round trip before it goes, so that FREEZE or a decision can still reach it.

use super::Rules;
use super::options::Locking;
use super::vocabulary::{Cx, Fol, LEFT, MISSED_RENDEZVOUS, Message, Schedule};
use crate::blocks::{Backoff, RESEND, round_trip};
use commitlab_actor::{
    Actor, Address, Cause, Durability, Duration, Input, Outcome, Role, Status, Time, Timer,
};

const LEAVING: Timer = Timer("leaving");
const GONE: Timer = Timer("gone");
const MISSED: Timer = Timer("missed-rendezvous");
const LOCK_RETRY: Timer = Timer("lock-retry");
/// The master has been silent for longer than it can be.
const ABANDONED: Timer = Timer("abandoned");

#[derive(Clone, Copy, PartialEq, Eq)]
enum Whereabouts {
    Here,
    /// It goes within a round trip.
    Leaving,
    Gone,
}

pub struct Cohort {
    rules: Rules,
    fragment: u16,
    whereabouts: Whereabouts,
    /// The latest round of invitation and the latest epoch that it has heard of.
    round: u32,
    epoch: u32,
    /// The latest step that it has begun.
    step: Option<u16>,
    /// When the latest rendezvous that it has been told of is over.
    deadline: Option<Time>,
    aborted: Option<Cause>,
    backoff: Backoff,
}

impl Cohort {
    pub fn new(rules: Rules, fragment: u16) -> Self {
        let (whereabouts, backoff) = (Whereabouts::Here, Backoff::new(rules.resend));
        Self {
            rules,
            fragment,
            whereabouts,
            round: 0,
            epoch: 0,
            step: None,
            deadline: None,
            aborted: None,
            backoff,
        }
    }

    fn tell_master(cx: &mut Cx, message: Message) {
        cx.send(
            Address::new(cx.transaction().initiator, Role::Initiator),
            message,
        );
    }

    fn has_voted(&self, cx: &Cx) -> bool {
        matches!(cx.status(self.fragment), Status::Prepared(_))
    }

    fn is_frozen(cx: &Cx) -> bool {
        cx.is_set(MISSED)
    }

    fn is_finished(&self, cx: &Cx) -> bool {
        self.aborted.is_some()
            || matches!(
                cx.status(self.fragment),
                Status::Committed | Status::RolledBack
            )
    }

    /// The stays that it discloses, of those that start at `from` or later.
    fn schedule(&self, cx: &mut Cx, from: Time) -> Schedule {
        let (me, options) = (cx.me().node, self.rules.freeze);
        let distrusts =
            me.is_mobile() && me != cx.transaction().initiator && cx.draw(0) < options.distrust;
        let horizon = if me.is_mobile() {
            options.horizon
        } else {
            Duration::FOREVER
        };
        (options.freezes > 0 && !distrusts).then(|| {
            cx.schedule(horizon)
                .into_iter()
                .filter(|stay| stay.from >= from)
                .collect()
        })
    }

    /// A round trip to the master. The master itself needs one to its furthest cohort.
    fn notice(cx: &Cx) -> Duration {
        let (transaction, me) = (cx.transaction(), cx.me().node);
        let sites = transaction
            .sites()
            .map(|(_, site)| site)
            .filter(|site| (*site == me) != (me == transaction.initiator));
        sites
            .map(|site| round_trip(cx, transaction.initiator, site))
            .max()
            .unwrap_or_default()
    }

    /// Sets the timer for its next departure, and notes whether that is less than a round trip away.
    fn look_ahead(&mut self, cx: &mut Cx) {
        self.whereabouts = Whereabouts::Here;
        let Some(outage) = cx.forecast() else { return };
        let (left, notice) = (outage.from - cx.now(), Self::notice(cx));
        if left > notice {
            cx.set(LEAVING, left - notice);
        } else {
            self.whereabouts = Whereabouts::Leaving;
            cx.set(GONE, left);
        }
    }

    fn take_invitation(&mut self, cx: &mut Cx, round: u32) {
        if std::mem::replace(&mut self.round, round) == 0 {
            self.look_ahead(cx);
        }
        cx.cancel(LOCK_RETRY);
        if cx.may_have_forgotten() {
            return self.deny(cx, Cause::FORGOTTEN);
        }
        if self.whereabouts != Whereabouts::Here || !cx.is_present() {
            return self.deny(cx, LEFT);
        }
        cx.set(ABANDONED, self.rules.longest_silence(cx));
        match self.rules.steps.locking {
            Locking::AtStart => cx.reserve(self.fragment),
            Locking::ByStep => cx.admit(self.fragment),
        }
        if cx.status(self.fragment) == Status::Unknown {
            Self::tell_master(cx, Message::Busy { round });
            self.retry_locks(cx);
        } else {
            let schedule = self.schedule(cx, cx.now());
            Self::tell_master(cx, Message::Accept { round, schedule });
        }
    }

    /// The draw keeps two transactions that want each other's locks from trying again in step.
    fn retry_locks(&self, cx: &mut Cx) {
        cx.set(
            LOCK_RETRY,
            self.rules
                .steps
                .lock_retry
                .scaled(0.5 + cx.draw(self.round)),
        );
    }

    /// Whether that is an abort or a cancellation is for the master to say, so it decides nothing.
    fn deny(&mut self, cx: &mut Cx, cause: Cause) {
        cx.vote(self.fragment, false);
        self.give_up(cx, cause);
        Self::tell_master(cx, Message::Deny(cause));
    }

    fn give_up(&mut self, cx: &mut Cx, cause: Cause) {
        self.aborted = Some(cause);
        cx.roll_back(self.fragment);
        self.finish(cx, "aborted");
    }

    fn finish(&self, cx: &mut Cx, state: &'static str) {
        cx.cancel_all(&[LEAVING, GONE, MISSED, LOCK_RETRY, ABANDONED, RESEND]);
        cx.stop_awaiting_link();
        cx.enter(state);
        cx.end();
    }

    fn abort_alone(&mut self, cx: &mut Cx, cause: Cause) {
        cx.decide(Outcome::Abort, Some(cause));
        self.give_up(cx, cause);
    }

    fn vote_no(&mut self, cx: &mut Cx, cause: Cause) {
        if self.aborted.is_none() {
            cx.vote(self.fragment, false);
            self.abort_alone(cx, cause);
        }
        Self::tell_master(cx, Message::No(self.aborted.unwrap_or(cause)));
    }

    /// A step wakes a frozen cohort. A repeat of the last gets its acknowledgement again.
    fn take_step(&mut self, cx: &mut Cx, step: u16) {
        match cx.status(self.fragment) {
            Status::Unknown | Status::RolledBack => self.vote_no(cx, Cause::FORGOTTEN),
            Status::Paused if self.step < Some(step) => {
                self.step = Some(step);
                cx.enter("executing");
                cx.execute_step(self.fragment, step);
            }
            Status::Paused | Status::Executed if self.step == Some(step) => {
                Self::tell_master(cx, Message::StepAck(step))
            }
            _ => {}
        }
    }

    fn take_prepare(&mut self, cx: &mut Cx) {
        match cx.status(self.fragment) {
            Status::Executed => {
                cx.cancel(ABANDONED);
                cx.prepare(self.fragment, Durability::Forced);
                cx.enter("prepared");
                cx.vote(self.fragment, true);
                Self::tell_master(cx, Message::Yes);
                self.backoff.start(cx);
            }
            Status::Prepared(_) => {
                cx.vote(self.fragment, true);
                Self::tell_master(cx, Message::Yes);
            }
            Status::Committed => {}
            _ => self.vote_no(cx, Cause::FORGOTTEN),
        }
    }

    fn take_decision(&mut self, cx: &mut Cx, outcome: Outcome) {
        match outcome {
            _ if self.is_finished(cx) => {}
            Outcome::Commit => {
                cx.decide(outcome, None);
                cx.commit(self.fragment);
                self.finish(cx, "committed");
            }
            Outcome::Abort => {
                cx.decide(outcome, None);
                self.give_up(cx, Cause::FORGOTTEN);
            }
        }
        if outcome == Outcome::Commit {
            Self::tell_master(cx, Message::Ack);
        }
    }

    fn freeze(&mut self, cx: &mut Cx, deadline: Time) {
        self.deadline = Some(deadline);
        if !Self::is_frozen(cx) {
            cx.enter("hung up");
        }
        cx.cancel(ABANDONED);
        cx.cancel(RESEND);
        cx.set(MISSED, cx.until_clock_reads(deadline));
    }

    /// The paper's master checks only who is present. So a cohort answers even if it has aborted on its own.
    fn answer_roll_call(&mut self, cx: &mut Cx, epoch: u32) {
        if self.is_finished(cx) {
            return Self::tell_master(cx, Message::Present { epoch });
        }
        if self.whereabouts == Whereabouts::Gone && cx.is_present() {
            cx.stop_awaiting_link();
            self.look_ahead(cx);
        }
        if self.whereabouts == Whereabouts::Here && cx.is_present() {
            cx.cancel(MISSED);
            Self::tell_master(cx, Message::Present { epoch });
            if self.has_voted(cx) {
                self.backoff.start(cx)
            } else {
                // The others may not come until the end of the rendezvous.
                let wait = self.deadline.map_or(self.rules.freeze.grace, |deadline| {
                    cx.until_clock_reads(deadline)
                });
                cx.set(ABANDONED, wait + self.rules.longest_silence(cx));
            }
        }
    }

    /// Aborts on its own if it may. Otherwise it is in doubt, and asks.
    fn lose_touch(&mut self, cx: &mut Cx, cause: Cause, counts_as_absent: bool) {
        if !self.has_voted(cx) || (self.rules.presumes_abort && counts_as_absent) {
            self.abort_alone(cx, cause);
        } else {
            self.backoff.start(cx);
        }
    }

    fn receive(&mut self, cx: &mut Cx, message: Message) {
        match message {
            Message::Step(step) => self.take_step(cx, step),
            Message::Prepare => self.take_prepare(cx),
            Message::Decision(outcome) => self.take_decision(cx, outcome),
            Message::RollCall { epoch } if epoch >= self.epoch => {
                self.epoch = epoch;
                self.answer_roll_call(cx, epoch);
            }
            _ if self.is_finished(cx) => {}
            Message::Invite { round, .. } if round > self.round && !self.has_voted(cx) => {
                self.take_invitation(cx, round)
            }
            Message::Withdraw { round } if round == self.round => cx.withdraw(self.fragment),
            Message::Freeze { epoch, deadline } if epoch >= self.epoch => {
                self.epoch = epoch;
                self.freeze(cx, deadline);
            }
            _ => {}
        }
    }

    fn ring(&mut self, cx: &mut Cx, timer: Timer) {
        match timer {
            LEAVING => {
                self.look_ahead(cx);
                if self.whereabouts == Whereabouts::Leaving {
                    let schedule = self.schedule(cx, cx.now() + Duration(1));
                    Self::tell_master(cx, Message::Leave(schedule));
                }
            }
            GONE => {
                self.whereabouts = Whereabouts::Gone;
                cx.await_presence();
                if !Self::is_frozen(cx) {
                    // Once it has been to a rendezvous, the master may count it as present whatever it does next.
                    self.lose_touch(cx, LEFT, self.epoch == 0);
                }
            }
            MISSED => {
                let is_absent = !cx.is_present();
                self.lose_touch(cx, MISSED_RENDEZVOUS, is_absent);
            }
            LOCK_RETRY if cx.locks_are_free(self.fragment) => {
                Self::tell_master(cx, Message::Free { round: self.round })
            }
            LOCK_RETRY => self.retry_locks(cx),
            ABANDONED => self.vote_no(cx, Cause::TIMEOUT),
            // One that is gone asks by saying that it is back.
            _ if self.whereabouts == Whereabouts::Gone => {}
            _ => {
                Self::tell_master(cx, Message::Inquiry);
                self.backoff.again(cx);
            }
        }
    }
}

impl Actor<Fol> for Cohort {
    fn handle(&mut self, cx: &mut Cx, input: Input<Fol>) {
        match input {
            Input::Message { message, .. } => self.receive(cx, message),
            Input::Timer(timer) => self.ring(cx, timer),
            Input::Link => {
                self.look_ahead(cx);
                if self.whereabouts == Whereabouts::Here {
                    Self::tell_master(cx, Message::Back);
                    if self.has_voted(cx) && !Self::is_frozen(cx) {
                        self.backoff.start(cx);
                    }
                }
            }
            Input::Executed(Ok(())) => self
                .step
                .into_iter()
                .for_each(|step| Self::tell_master(cx, Message::StepAck(step))),
            Input::Executed(Err(cause)) => self.vote_no(cx, cause),
            Input::Recover(_) if self.has_voted(cx) => {
                cx.enter("prepared");
                Self::tell_master(cx, Message::Inquiry);
                self.backoff.start(cx);
            }
            Input::Recover(_) => cx.end(),
            _ => {}
        }
    }
}
