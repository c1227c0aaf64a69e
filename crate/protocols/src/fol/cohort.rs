//! A cohort (§2.2). How far its work has got is the fragment's status in the database.
//!
//! It sends LEAVE one round trip before it goes, so that FREEZE or a decision can still reach it.

use commitlab_actor::{
    Actor, Address, Cause, Durability, Duration, Input, Outcome, Status, Subtransaction, Time,
    Timer,
};
use serde::{Deserialize, Serialize};

use super::Fol;
use super::messages::{Cx, LEFT, MISSED_RENDEZVOUS, Message, Record, Schedule, Terms};
use crate::blocks::{Backoff, RESEND};

const LEAVING: Timer = Timer("leaving");
const GONE: Timer = Timer("gone");
const MISSED: Timer = Timer("missed-rendezvous");
const LOCK_RETRY: Timer = Timer("lock-retry");
/// The master has been silent for longer than it can be.
const ABANDONED: Timer = Timer("abandoned");

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum Whereabouts {
    Here,
    /// It goes within a round trip.
    Leaving,
    Gone,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Cohort {
    rules: Fol,
    fragment: u16,
    /// It knows this from any message, and after a crash from its prepare record.
    master: Option<Address>,
    /// These two come with the invitation's [`Terms`].
    longest_silence: Duration,
    notice: Duration,
    whereabouts: Whereabouts,
    /// The latest round of invitation and the latest epoch that it has heard of.
    round: u32,
    epoch: u32,
    /// Its actions, while it waits for their locks to come free.
    waiting: Option<Subtransaction>,
    /// The latest step that it has begun.
    step: Option<u16>,
    /// When the latest rendezvous that it has been told of is over.
    deadline: Option<Time>,
    aborted: Option<Cause>,
    backoff: Backoff,
}

impl Cohort {
    pub fn new(rules: Fol, fragment: u16) -> Self {
        Self {
            rules,
            fragment,
            master: None,
            longest_silence: Duration::ZERO,
            notice: Duration::ZERO,
            whereabouts: Whereabouts::Here,
            round: 0,
            epoch: 0,
            waiting: None,
            step: None,
            deadline: None,
            aborted: None,
            backoff: Backoff::new(rules.resend),
        }
    }

    fn tell_master(&self, cx: &mut Cx, message: Message) {
        if let Some(master) = self.master {
            cx.send(master, message);
        }
    }

    fn is_master(&self, cx: &Cx) -> bool {
        self.master
            .is_some_and(|master| master.node == cx.me().node)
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

    /// The stays that it discloses, with or without the one that is under way. §2.3 has the horizon and the distrust.
    fn schedule(&self, cx: &mut Cx, with_current: bool) -> Schedule {
        let me = cx.me().node;
        let distrusts = me.is_mobile() && !self.is_master(cx) && cx.draw(0) < self.rules.distrust.0;
        if self.rules.freezes == 0 || distrusts {
            return None;
        }
        let horizon = if me.is_mobile() {
            self.rules.horizon
        } else {
            Duration::FOREVER
        };
        let stays = if with_current {
            cx.schedule(horizon)
        } else {
            cx.later_stays(horizon)
        };
        Some(stays.into())
    }

    /// Sets the timer for its next departure, and notes whether that is less than a round trip away.
    fn look_ahead(&mut self, cx: &mut Cx) {
        self.whereabouts = Whereabouts::Here;
        let Some(outage) = cx.forecast() else { return };
        let left = outage.from - cx.now();
        if left > self.notice {
            cx.set(LEAVING, left - self.notice);
        } else {
            self.whereabouts = Whereabouts::Leaving;
            cx.set(GONE, left);
        }
    }

    /// The initiation state (§1): accept or deny. With its acceptance it releases its schedule to the master (§2.3).
    fn take_invitation(&mut self, cx: &mut Cx, round: u32, terms: Terms) {
        let is_first = self.round == 0;
        self.round = round;
        self.longest_silence = terms.longest_silence;
        self.notice = terms.notice;
        if !self.is_master(cx) {
            self.notice = self.notice + cx.own_profile().delay.high * 2;
        }
        if is_first {
            self.look_ahead(cx);
        }
        cx.cancel(LOCK_RETRY);
        // A later round follows an answer of its own, so it has crashed since.
        if is_first && round > 1 {
            return self.deny(cx, Cause::FORGOTTEN);
        }
        if self.whereabouts != Whereabouts::Here || !cx.is_present() {
            return self.deny(cx, LEFT);
        }
        cx.set(ABANDONED, self.longest_silence);
        if self.rules.locks_at_start {
            cx.open_with_locks(&terms.fragment);
        } else {
            cx.open(&terms.fragment);
        }
        if cx.status(self.fragment) == Status::Unknown {
            self.tell_master(cx, Message::Busy { round });
            self.waiting = Some(terms.fragment);
            self.retry_locks(cx);
        } else {
            let schedule = self.schedule(cx, true);
            self.tell_master(cx, Message::Accept { round, schedule });
        }
    }

    /// A patient master has not heard its answer.
    fn answer_again(&self, cx: &mut Cx) {
        let round = self.round;
        let answer = match self.aborted {
            Some(cause) => Message::Deny(cause),
            None if cx.status(self.fragment) == Status::Unknown => Message::Busy { round },
            None => Message::Accept {
                round,
                schedule: self.schedule(cx, true),
            },
        };
        self.tell_master(cx, answer);
    }

    fn are_locks_free(&self, cx: &Cx) -> bool {
        self.waiting
            .as_ref()
            .is_some_and(|actions| cx.could_lock(actions))
    }

    /// The draw keeps two transactions that want each other's locks from trying again in step.
    fn retry_locks(&self, cx: &mut Cx) {
        let wait = self.rules.lock_retry.scaled(0.5 + cx.draw(self.round));
        cx.set(LOCK_RETRY, wait);
    }

    /// Whether that is an abort or a cancellation is for the master to say, so it decides nothing.
    fn deny(&mut self, cx: &mut Cx, cause: Cause) {
        cx.vote(self.fragment, false);
        self.give_up(cx, cause);
        self.tell_master(cx, Message::Deny(cause));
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
        self.tell_master(cx, Message::No(self.aborted.unwrap_or(cause)));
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
                self.tell_master(cx, Message::StepAck(step))
            }
            _ => {}
        }
    }

    /// On PREPARE (§1): vote.
    fn take_prepare(&mut self, cx: &mut Cx, master: Address) {
        match cx.status(self.fragment) {
            Status::Executed => {
                cx.cancel(ABANDONED);
                cx.prepare_with(
                    self.fragment,
                    Durability::Forced,
                    Record::Prepare { master },
                );
                cx.enter("prepared");
                cx.vote(self.fragment, true);
                self.tell_master(cx, Message::Yes);
                self.backoff.start(cx);
            }
            Status::Prepared(_) => {
                cx.vote(self.fragment, true);
                self.tell_master(cx, Message::Yes);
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
            self.tell_master(cx, Message::Ack);
        }
    }

    /// On FREEZE (§2.2): move to the hung up state.
    fn freeze(&mut self, cx: &mut Cx, deadline: Time) {
        self.deadline = Some(deadline);
        if !Self::is_frozen(cx) {
            cx.enter("hung up");
        }
        cx.cancel(ABANDONED);
        cx.cancel(RESEND);
        cx.set(MISSED, deadline - cx.now());
    }

    /// The paper's master checks only who is present. So a cohort answers even if it has aborted on its own.
    fn answer_roll_call(&mut self, cx: &mut Cx, epoch: u32) {
        if self.is_finished(cx) {
            return self.tell_master(cx, Message::Present { epoch });
        }
        if self.whereabouts == Whereabouts::Gone && cx.is_present() {
            cx.stop_awaiting_link();
            self.look_ahead(cx);
        }
        if self.whereabouts == Whereabouts::Here && cx.is_present() {
            cx.cancel(MISSED);
            self.tell_master(cx, Message::Present { epoch });
            if self.has_voted(cx) {
                self.backoff.start(cx)
            } else {
                // The others may not come until the end of the rendezvous.
                let wait = self
                    .deadline
                    .map_or(self.rules.grace, |deadline| deadline - cx.now());
                cx.set(ABANDONED, wait + self.longest_silence);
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

    fn receive(&mut self, cx: &mut Cx, master: Address, message: Message) {
        self.master = Some(master);
        match message {
            Message::Step(step) => self.take_step(cx, step),
            Message::Prepare => self.take_prepare(cx, master),
            Message::Decision(outcome) => self.take_decision(cx, outcome),
            Message::RollCall { epoch } if epoch >= self.epoch => {
                self.epoch = epoch;
                self.answer_roll_call(cx, epoch);
            }
            Message::Invite { round, .. }
                if round == self.round && self.rules.lifetime.is_some() =>
            {
                self.answer_again(cx)
            }
            _ if self.is_finished(cx) => {}
            Message::Invite { round, terms } if round > self.round && !self.has_voted(cx) => {
                self.take_invitation(cx, round, terms);
            }
            Message::Withdraw { round } if round == self.round => cx.withdraw(self.fragment),
            Message::Freeze { epoch, deadline } if epoch >= self.epoch => {
                self.epoch = epoch;
                self.freeze(cx, deadline);
            }
            _ => {}
        }
    }

    fn take_timer(&mut self, cx: &mut Cx, timer: Timer) {
        match timer {
            // §2.2: notify the master of the intention to leave.
            LEAVING => {
                self.look_ahead(cx);
                if self.whereabouts == Whereabouts::Leaving {
                    let schedule = self.schedule(cx, false);
                    self.tell_master(cx, Message::Leave(schedule));
                }
            }
            // With no FREEZE, leaving aborts the transaction. §3 says so of the rival, and for FOL it is our reading.
            GONE => {
                self.whereabouts = Whereabouts::Gone;
                cx.await_presence();
                if !Self::is_frozen(cx) {
                    // Once it has been to a rendezvous, the master may count it as present whatever it does next.
                    let has_had_no_freeze = self.epoch == 0;
                    self.lose_touch(cx, LEFT, has_had_no_freeze);
                }
            }
            // §2.2: a cohort that has missed the rendezvous considers the transaction aborted.
            MISSED => {
                let is_absent = !cx.is_present();
                self.lose_touch(cx, MISSED_RENDEZVOUS, is_absent);
            }
            LOCK_RETRY if self.are_locks_free(cx) => {
                self.tell_master(cx, Message::Free { round: self.round })
            }
            LOCK_RETRY => self.retry_locks(cx),
            ABANDONED => self.vote_no(cx, Cause::TIMEOUT),
            // One that is gone asks by saying that it is back.
            RESEND if self.whereabouts != Whereabouts::Gone => {
                self.tell_master(cx, Message::Inquiry);
                self.backoff.again(cx);
            }
            _ => {}
        }
    }
}

impl Actor<Fol> for Cohort {
    fn handle(&mut self, cx: &mut Cx, input: Input<Fol>) {
        match input {
            Input::Message { from, message } => self.receive(cx, from, message),
            Input::Timer(timer) => self.take_timer(cx, timer),
            // It has returned to the environment.
            Input::Link => {
                self.look_ahead(cx);
                if self.whereabouts == Whereabouts::Here {
                    self.tell_master(cx, Message::Back);
                    if self.has_voted(cx) && !Self::is_frozen(cx) {
                        self.backoff.start(cx);
                    }
                }
            }
            Input::Executed(Ok(())) => {
                if let Some(step) = self.step {
                    self.tell_master(cx, Message::StepAck(step));
                }
            }
            Input::Executed(Err(cause)) => self.vote_no(cx, cause),
            Input::Recover(records) => match records.last() {
                Some(&Record::Prepare { master }) if self.has_voted(cx) => {
                    self.master = Some(master);
                    cx.enter("prepared");
                    self.tell_master(cx, Message::Inquiry);
                    self.backoff.start(cx);
                }
                _ => cx.end(),
            },
            _ => {}
        }
    }
}
