//! The master (§2.2).
//!
//! Its state is how far the transaction has got, and whether a rendezvous is pending. The paper's states are the pairs:
//!
//! | Phase | With no rendezvous | With one |
//! |---|---|---|
//! | `Executing` | executing | temp executing; if the next step needs an absent node, ack hung up and then hung up |
//! | `Prepared` | prepared | vote hung up; once all have voted Yes, partially commit |
//! | `Aborted` | aborted | partially abort |
//!
//! It checks who is present at the rendezvous by a roll call, and never commits with a rendezvous pending unless
//! `late_delivery` is on.

use super::invitation::{Ending, Invitation};
use super::roster::Roster;
use super::vocabulary::{
    CommitRecord, Cx, Fol, LEFT, MISSED_RENDEZVOUS, Message, NO_RENDEZVOUS, SHORT_RENDEZVOUS,
    Schedule,
};
use super::{Rules, rendezvous};
use crate::blocks::{Backoff, RESEND, longest_round_trip};
use commitlab_actor::{Actor, Address, Cause, Input, Outcome, Role, Time, Timer};

const TIMEOUT: Timer = Timer("timeout");
const RENDEZVOUS: Timer = Timer("rendezvous");
const MISSED: Timer = Timer("missed-rendezvous");

enum Phase {
    Idle,
    Initiation(Invitation),
    /// This many steps have been sent out.
    Executing(u16),
    Prepared,
    Committing,
    Aborted,
}

#[derive(Clone, Copy)]
struct Rendezvous {
    start: Time,
    deadline: Time,
    /// The roll call has begun.
    calling: bool,
}

pub struct Master {
    rules: Rules,
    phase: Phase,
    roster: Roster,
    rendezvous: Option<Rendezvous>,
    freezes: u32,
    epoch: u32,
    backoff: Backoff,
    /// The name of the state that it last entered.
    named: &'static str,
}

impl Master {
    pub fn new(rules: Rules) -> Self {
        let (roster, backoff) = (Roster::default(), Backoff::new(rules.resend));
        Self {
            rules,
            phase: Phase::Idle,
            roster,
            rendezvous: None,
            freezes: 0,
            epoch: 0,
            backoff,
            named: "",
        }
    }

    fn enter(&mut self, cx: &mut Cx, name: &'static str) {
        if std::mem::replace(&mut self.named, name) != name {
            cx.enter(name);
        }
    }

    fn is_calling(&self) -> bool {
        self.rendezvous.is_some_and(|rendezvous| rendezvous.calling)
    }

    /// Sends the current step or Prepare to those who owe an answer: to one of them, or to all.
    fn request(&mut self, cx: &mut Cx, only: Option<Address>) {
        let (request, wait) = match self.phase {
            Phase::Executing(sent @ 1..) => (Message::Step(sent - 1), self.rules.step_wait(cx)),
            Phase::Prepared => (Message::Prepare, self.rules.answer_wait(cx)),
            _ => return,
        };
        if self.roster.any(|entry| entry.awaited) {
            self.roster.tell(
                cx,
                |entry| entry.awaited && only.is_none_or(|only| only == entry.address),
                &request,
            );
            cx.set(TIMEOUT, wait);
        }
    }

    /// Goes on as far as those who are present allow.
    fn proceed(&mut self, cx: &mut Cx) {
        let waiting = self.roster.any(|entry| entry.awaited);
        if !waiting {
            cx.cancel(TIMEOUT);
        }
        match self.phase {
            _ if self.is_calling() => {}
            Phase::Executing(sent) => self.execute(cx, sent, waiting),
            Phase::Prepared if self.rendezvous.is_none() && waiting => self.enter(cx, "prepared"),
            Phase::Prepared if waiting => self.enter(cx, "vote hung up"),
            Phase::Prepared if self.rendezvous.is_some() && !self.rules.freeze.late_delivery => {
                self.enter(cx, "partially commit");
            }
            Phase::Prepared => {
                cx.force(CommitRecord);
                self.commit(cx);
            }
            _ => {}
        }
    }

    fn execute(&mut self, cx: &mut Cx, sent: u16, waiting: bool) {
        let transaction = cx.transaction();
        let is_last = sent == transaction.steps();
        let needed = || {
            transaction
                .fragments
                .iter()
                .map(|fragment| !fragment.step(sent).is_empty())
        };
        // A cohort that is leaving may yet acknowledge its step, until the time-out.
        let overdue = !cx.is_set(TIMEOUT);
        let needs_absent = self
            .roster
            .0
            .iter()
            .zip(needed())
            .any(|(entry, needed)| entry.away && (needed || (entry.awaited && overdue)));
        // Prepare needs everyone, so it waits for the rendezvous.
        if self.rendezvous.is_some() && (is_last || needs_absent || self.roster.master_is_away(cx))
        {
            self.freeze(cx, None);
            return self.enter(cx, if waiting { "ack hung up" } else { "hung up" });
        }
        self.enter(
            cx,
            if self.rendezvous.is_some() {
                "temp executing"
            } else {
                "executing"
            },
        );
        if waiting {
            return;
        }
        if is_last {
            self.phase = Phase::Prepared;
            self.roster.await_all();
            self.enter(cx, "prepared");
        } else {
            self.phase = Phase::Executing(sent + 1);
            self.roster
                .0
                .iter_mut()
                .zip(needed())
                .for_each(|(entry, needed)| entry.awaited = needed);
        }
        self.request(cx, None);
        if !is_last {
            self.execute(cx, sent + 1, true);
        }
    }

    /// Sends FREEZE to one cohort, or to all that have not had it.
    fn freeze(&mut self, cx: &mut Cx, only: Option<Address>) {
        let Some(Rendezvous {
            deadline,
            calling: false,
            ..
        }) = self.rendezvous
        else {
            return;
        };
        for entry in self
            .roster
            .0
            .iter_mut()
            .filter(|entry| only.map_or(!entry.frozen, |only| only == entry.address))
        {
            entry.frozen = true;
            cx.send(
                entry.address,
                Message::Freeze {
                    epoch: self.epoch,
                    deadline,
                },
            );
        }
    }

    /// Starts the wait for a rendezvous, in a new epoch.
    fn await_rendezvous(&mut self, cx: &mut Cx, start: Time) {
        // A latecomer's Back, the call and its answer must still fit in.
        let deadline = start + self.rules.freeze.grace + longest_round_trip(cx) * 2;
        self.rendezvous = Some(Rendezvous {
            start,
            deadline,
            calling: false,
        });
        self.epoch += 1;
        self.roster
            .0
            .iter_mut()
            .for_each(|entry| entry.frozen = false);
        cx.set(RENDEZVOUS, cx.until_clock_reads(start));
        cx.set(MISSED, cx.until_clock_reads(deadline));
    }

    /// Finds a rendezvous for a cohort that is leaving, or keeps the one that there is.
    fn arrange(&mut self, cx: &mut Cx, leaver: usize) -> Result<(), Cause> {
        let schedule = |index: usize| self.roster.0[index].schedule.as_deref();
        match self.rendezvous {
            // The absent cannot be told of another, so it stays as it is or fails.
            Some(Rendezvous { start, calling, .. }) if cx.is_set(RENDEZVOUS) => {
                let comes = schedule(leaver).is_some_and(|stays| {
                    stays
                        .iter()
                        .any(|stay| stay.from <= start && start < stay.until)
                });
                if !comes {
                    return Err(NO_RENDEZVOUS);
                }
                if calling {
                    self.await_rendezvous(cx, start);
                    self.freeze(cx, None);
                }
            }
            Some(_) => return Err(SHORT_RENDEZVOUS),
            None if self.rules.freeze.freezes == 0
                || self.roster.any(|entry| entry.schedule.is_none()) =>
            {
                return Err(LEFT);
            }
            None if self.freezes == self.rules.freeze.freezes => return Err(SHORT_RENDEZVOUS),
            None => {
                let schedules = (0..self.roster.0.len()).filter_map(schedule);
                let mut common = std::iter::successors(
                    rendezvous::find(schedules.clone(), Time::ZERO),
                    |stay| rendezvous::find(schedules.clone(), stay.until),
                );
                // One in which the roll cannot even be called is none.
                let shortest = longest_round_trip(cx) * 2;
                let stay = common
                    .find(|stay| stay.until - stay.from > shortest)
                    .ok_or(NO_RENDEZVOUS)?;
                self.freezes += 1;
                self.await_rendezvous(cx, stay.from);
            }
        }
        Ok(())
    }

    fn take_leave(&mut self, cx: &mut Cx, leaver: usize, schedule: Schedule) {
        let entry = &mut self.roster.0[leaver];
        (entry.away, entry.schedule) = (true, schedule);
        let address = entry.address;
        match self.arrange(cx, leaver) {
            Err(cause) => self.abort(cx, cause),
            // With the master gone, nobody else's LEAVE will be heard.
            Ok(()) => self.freeze(
                cx,
                Some(address).filter(|address| address.node != cx.me().node),
            ),
        }
    }

    fn take_return(&mut self, cx: &mut Cx, cohort: usize) {
        self.roster.0[cohort].away = false;
        // A master that is back itself has missed whatever was sent to it.
        let only =
            Some(self.roster.0[cohort].address).filter(|address| address.node != cx.me().node);
        if self.is_calling() {
            let call = Message::RollCall { epoch: self.epoch };
            self.roster.tell(
                cx,
                |entry| entry.called && only.is_none_or(|only| only == entry.address),
                &call,
            );
        } else if self.rendezvous.is_some()
            && self.rules.freeze.early_start
            && !self.roster.any(|entry| entry.away)
        {
            self.call_roll(cx);
        } else {
            self.request(cx, only);
        }
    }

    fn call_roll(&mut self, cx: &mut Cx) {
        let Some(rendezvous) = &mut self.rendezvous else {
            return;
        };
        rendezvous.calling = true;
        self.epoch += 1;
        self.roster
            .0
            .iter_mut()
            .for_each(|entry| entry.called = true);
        self.enter(cx, "calling the roll");
        self.roster
            .tell(cx, |_| true, &Message::RollCall { epoch: self.epoch });
        self.backoff.start(cx);
    }

    fn take_presence(&mut self, cx: &mut Cx, cohort: usize) {
        let entry = &mut self.roster.0[cohort];
        (entry.called, entry.away) = (false, false);
        if !self.roster.any(|entry| entry.called) {
            self.drop_rendezvous(cx);
            self.request(cx, None);
        }
    }

    fn drop_rendezvous(&mut self, cx: &mut Cx) {
        self.rendezvous = None;
        cx.cancel_all(&[RESEND, RENDEZVOUS, MISSED]);
    }

    fn commit(&mut self, cx: &mut Cx) {
        self.drop_rendezvous(cx);
        self.phase = Phase::Committing;
        self.roster.await_all();
        cx.decide(Outcome::Commit, None);
        self.enter(cx, "committing");
        self.roster
            .tell(cx, |_| true, &Message::Decision(Outcome::Commit));
        self.backoff.start(cx);
    }

    fn abort(&mut self, cx: &mut Cx, cause: Cause) {
        cx.decide(Outcome::Abort, Some(cause));
        self.spread_abort(cx);
    }

    /// Tells everyone, as a cohort that is leaving may still hear it. Those who have gone are told at the rendezvous.
    fn spread_abort(&mut self, cx: &mut Cx) {
        self.phase = Phase::Aborted;
        cx.cancel_all(&[TIMEOUT, MISSED, RESEND]);
        self.enter(
            cx,
            if cx.is_set(RENDEZVOUS) {
                "partially abort"
            } else {
                "aborted"
            },
        );
        self.roster
            .tell(cx, |_| true, &Message::Decision(Outcome::Abort));
    }

    /// A message while the transaction is under way.
    fn receive(&mut self, cx: &mut Cx, cohort: usize, message: Message) {
        match (&self.phase, message) {
            (&Phase::Executing(sent), Message::StepAck(step)) if step + 1 == sent => {
                self.roster.0[cohort].awaited = false
            }
            (Phase::Prepared, Message::Yes) => self.roster.0[cohort].awaited = false,
            (_, Message::No(cause)) => self.abort(cx, cause),
            (_, Message::Leave(schedule)) => self.take_leave(cx, cohort, schedule),
            (_, Message::Back) => self.take_return(cx, cohort),
            (_, Message::Present { epoch }) if epoch == self.epoch && self.is_calling() => {
                self.take_presence(cx, cohort)
            }
            (_, Message::Inquiry) => self.freeze(cx, Some(self.roster.0[cohort].address)),
            _ => {}
        }
    }

    /// A message after the decision, which is final whoever leaves.
    fn answer(&mut self, cx: &mut Cx, cohort: usize, message: &Message, outcome: Outcome) {
        match message {
            Message::Ack if outcome == Outcome::Commit => {
                self.roster.0[cohort].awaited = false;
                if !self.roster.any(|entry| entry.awaited) {
                    cx.cancel(RESEND);
                    cx.end();
                    self.enter(cx, "committed");
                }
            }
            Message::Inquiry
            | Message::Leave(_)
            | Message::Back
            | Message::Yes
            | Message::Free { .. } => {
                cx.send(self.roster.0[cohort].address, Message::Decision(outcome));
            }
            _ => {}
        }
    }

    fn ring(&mut self, cx: &mut Cx, timer: Timer) {
        match (&self.phase, timer) {
            (Phase::Aborted, RENDEZVOUS) => {
                self.enter(cx, "aborted");
                self.roster
                    .tell(cx, |entry| entry.away, &Message::Decision(Outcome::Abort));
            }
            (_, RENDEZVOUS) => self.call_roll(cx),
            (_, MISSED) => self.abort(cx, MISSED_RENDEZVOUS),
            (_, TIMEOUT) if self.rendezvous.is_none() => self.abort(cx, Cause::TIMEOUT),
            // A cohort may have left while the master was away. The roll call will tell.
            (_, TIMEOUT) => self
                .roster
                .0
                .iter_mut()
                .for_each(|entry| entry.away |= entry.awaited),
            // A cohort that did not see its outage coming does not say that it is back.
            (_, RESEND) if self.is_calling() => {
                self.roster.tell(
                    cx,
                    |entry| entry.called,
                    &Message::RollCall { epoch: self.epoch },
                );
                self.backoff.again(cx);
            }
            (Phase::Committing, RESEND) => {
                self.roster.tell(
                    cx,
                    |entry| entry.awaited,
                    &Message::Decision(Outcome::Commit),
                );
                self.backoff.again(cx);
            }
            _ => {}
        }
    }
}

impl Actor<Fol> for Master {
    fn handle(&mut self, cx: &mut Cx, input: Input<Fol>) {
        match (&mut self.phase, input) {
            (Phase::Idle, input) => {
                self.roster = Roster::of(cx);
                match input {
                    Input::Submit => {
                        let mut invitation = Invitation::default();
                        self.enter(cx, "in initiation");
                        invitation.invite(cx, &self.rules, &self.roster);
                        self.phase = Phase::Initiation(invitation);
                    }
                    Input::Recover(_) if cx.has_ended() => self.phase = Phase::Committing,
                    Input::Recover(_) => self.commit(cx),
                    // It has crashed and has no record.
                    _ => self.abort(cx, Cause::FORGOTTEN),
                }
            }
            (Phase::Initiation(invitation), input) => {
                match invitation.handle(cx, &self.rules, &mut self.roster, &input) {
                    Some(Ending::Accepted) => self.phase = Phase::Executing(0),
                    Some(Ending::Aborted(cause)) => self.abort(cx, cause),
                    Some(Ending::Cancelled(cause)) => {
                        cx.call_off(cause);
                        self.spread_abort(cx);
                    }
                    None => {}
                }
            }
            (
                phase,
                Input::Message {
                    from:
                        Address {
                            role: Role::Participant(cohort),
                            ..
                        },
                    message,
                },
            ) => match phase {
                Phase::Committing => self.answer(cx, cohort.into(), &message, Outcome::Commit),
                Phase::Aborted => self.answer(cx, cohort.into(), &message, Outcome::Abort),
                _ => self.receive(cx, cohort.into(), message),
            },
            (_, Input::Timer(timer)) => self.ring(cx, timer),
            _ => {}
        }
        if matches!(self.phase, Phase::Executing(_) | Phase::Prepared) {
            self.proceed(cx);
        }
    }
}
