//! The master (§2.2, Figures 1, 4 and 5).
//!
//! It knows two things: how far the transaction has got, and whether a rendezvous is pending. The paper's states are the
//! pairs of those, and the history names each as the paper does:
//!
//! | [`Phase`] | With no rendezvous | With one |
//! |---|---|---|
//! | `Executing` | executing | temp executing; if the next step needs an absent node, ack hung up and then hung up |
//! | `Prepared` | prepared | vote hung up; once all have voted Yes, partially commit |
//! | `Aborted` | aborted | partially abort |

use commitlab_actor::{Actor, Address, Cause, Duration, Input, Outcome, Submission, Time, Timer};
use serde::{Deserialize, Serialize};

use super::cohorts::{Audience, Cohorts};
use super::invitation::{Ending, Invitation};
use super::messages::{
    Cx, LEFT, MISSED_RENDEZVOUS, Message, NO_RENDEZVOUS, Record, SHORT_RENDEZVOUS, Schedule,
};
use super::{Fol, rendezvous};
use crate::blocks::{Backoff, RESEND};

/// A step or PREPARE has gone unanswered.
const TIMEOUT: Timer = Timer("timeout");
/// A patient master's time is up.
pub(super) const LIFETIME: Timer = Timer("lifetime");
/// The master's clock reaches the start of the rendezvous.
const RENDEZVOUS: Timer = Timer("rendezvous");
const MISSED: Timer = Timer("missed-rendezvous");

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum Phase {
    Idle,
    Initiation(Invitation),
    Executing {
        transaction: Submission,
        steps_sent: u16,
    },
    Prepared,
    Committing,
    Aborted,
}

/// The paper's name for where it stands while the transaction is under way.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum State {
    Initiation,
    Executing,
    TempExecuting,
    AckHungUp,
    HungUp,
    Prepared,
    VoteHungUp,
    PartiallyCommit,
    PartiallyAbort,
    /// Ours: it is checking who has come to the rendezvous.
    CallingTheRoll,
    Committing,
    Committed,
    Aborted,
}

impl State {
    fn name(self) -> &'static str {
        match self {
            Self::Initiation => "in initiation",
            Self::Executing => "executing",
            Self::TempExecuting => "temp executing",
            Self::AckHungUp => "ack hung up",
            Self::HungUp => "hung up",
            Self::Prepared => "prepared",
            Self::VoteHungUp => "vote hung up",
            Self::PartiallyCommit => "partially commit",
            Self::PartiallyAbort => "partially abort",
            Self::CallingTheRoll => "calling the roll",
            Self::Committing => "committing",
            Self::Committed => "committed",
            Self::Aborted => "aborted",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Rendezvous {
    start: Time,
    /// It is missed if the roll call is not through by then.
    deadline: Time,
    is_calling: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Master {
    rules: Fol,
    phase: Phase,
    state: Option<State>,
    cohorts: Cohorts,
    /// The longest between any two of the transaction's nodes.
    round_trip: Duration,
    rendezvous: Option<Rendezvous>,
    /// How many times the transaction has frozen.
    freezes: u32,
    epoch: u32,
    backoff: Backoff,
    /// When a patient master repeats a step or PREPARE.
    repeats: Backoff,
}

impl Master {
    pub fn new(rules: Fol) -> Self {
        Self {
            rules,
            phase: Phase::Idle,
            state: None,
            cohorts: Cohorts::default(),
            round_trip: Duration::ZERO,
            rendezvous: None,
            freezes: 0,
            epoch: 0,
            backoff: Backoff::new(rules.resend),
            repeats: Backoff::new(rules.resend),
        }
    }

    fn enter(&mut self, cx: &mut Cx, state: State) {
        if self.state != Some(state) {
            self.state = Some(state);
            cx.enter(state.name());
        }
    }

    // Steps and presumed-abort 2PC (§1, Figure 1), as far as those who are present allow.

    /// The initiation state: invite the cohorts.
    fn initiate(&mut self, cx: &mut Cx) {
        let transaction = cx.submission();
        self.cohorts = Cohorts::new(transaction.subtransactions().map(|own| own.participant()));
        self.round_trip = cx
            .bounds()
            .round_trip_among(transaction.sites().map(|(_, site)| site));
        self.enter(cx, State::Initiation);
        if let Some(lifetime) = self.rules.lifetime {
            cx.set(LIFETIME, lifetime);
        }
        self.phase = Phase::Initiation(Invitation::start(
            cx,
            self.rules,
            transaction,
            self.round_trip,
        ));
    }

    /// Sends the current step or PREPARE to those of the audience who owe an answer.
    fn request(&mut self, cx: &mut Cx, audience: Audience) {
        self.repeats.reset();
        self.repeat_request(cx, audience);
    }

    fn repeat_request(&mut self, cx: &mut Cx, audience: Audience) {
        let (request, wait) = match self.phase {
            Phase::Executing {
                steps_sent: sent @ 1..,
                ..
            } => (
                Message::Step(sent - 1),
                self.rules.step_wait(self.round_trip),
            ),
            Phase::Prepared => (Message::Prepare, self.rules.answer_wait(self.round_trip)),
            _ => return,
        };
        if self.is_waiting() {
            self.cohorts.tell(
                cx,
                |entry| entry.is_awaited && audience.includes(entry),
                &request,
            );
            if self.will_repeat() {
                self.repeats.set(cx, TIMEOUT);
            } else {
                cx.set(TIMEOUT, wait);
            }
        }
    }

    /// While a rendezvous is pending, it is the roll call that asks again.
    fn will_repeat(&self) -> bool {
        self.rules.lifetime.is_some() && self.rendezvous.is_none()
    }

    fn is_waiting(&self) -> bool {
        self.cohorts.any(|entry| entry.is_awaited)
    }

    /// Takes whatever step is now possible. It runs after every input while the transaction is under way.
    fn proceed(&mut self, cx: &mut Cx) {
        if !self.is_waiting() {
            cx.cancel(TIMEOUT);
        }
        if self.is_calling() {
            return;
        }
        match &self.phase {
            Phase::Executing {
                transaction,
                steps_sent,
            } => self.execute(cx, transaction.clone(), *steps_sent),
            Phase::Prepared => self.count_votes(cx),
            _ => {}
        }
    }

    /// The executing state, and "a cohort leaves and the master is in executing state" (§2.2, Figure 4). That
    /// figure's caption says "prepared state", but the text gives it for this one.
    fn execute(&mut self, cx: &mut Cx, transaction: Submission, next_step: u16) {
        let are_steps_done = next_step == transaction.steps();

        // If the next step requires an absent node: FREEZE to all, and hang up. PREPARE requires everyone.
        if self.rendezvous.is_some()
            && (are_steps_done || self.needs_absent_node(cx, &transaction, next_step))
        {
            self.freeze(cx, Audience::All);
            return self.enter(
                cx,
                if self.is_waiting() {
                    State::AckHungUp
                } else {
                    State::HungUp
                },
            );
        }

        // Otherwise go on, if need be without the cohort that has left.
        self.enter(
            cx,
            if self.rendezvous.is_some() {
                State::TempExecuting
            } else {
                State::Executing
            },
        );
        if self.is_waiting() {
            return;
        }
        if are_steps_done {
            self.phase = Phase::Prepared;
            self.cohorts.await_all();
            self.enter(cx, State::Prepared);
            return self.request(cx, Audience::All);
        }
        for (entry, fragment) in self.cohorts.iter_mut().zip(&transaction.fragments) {
            entry.is_awaited = !fragment.step(next_step).is_empty();
        }
        self.phase = Phase::Executing {
            transaction: transaction.clone(),
            steps_sent: next_step + 1,
        };
        self.request(cx, Audience::All);
        // The step after this one may already call for a freeze.
        self.execute(cx, transaction, next_step + 1);
    }

    fn needs_absent_node(&self, cx: &Cx, transaction: &Submission, next_step: u16) -> bool {
        // A cohort that is leaving may yet acknowledge its last step, until the time-out.
        let is_overdue = !cx.is_set(TIMEOUT);
        self.cohorts
            .iter()
            .zip(&transaction.fragments)
            .any(|(entry, fragment)| {
                let is_master = entry.address.node == cx.me().node;
                let has_action = !fragment.step(next_step).is_empty();
                entry.is_away && (is_master || has_action || (entry.is_awaited && is_overdue))
            })
    }

    /// The prepared state, and "a cohort leaves and the master is in prepared state" (§2.2, Figure 5).
    fn count_votes(&mut self, cx: &mut Cx) {
        let is_frozen = self.rendezvous.is_some();
        if self.is_waiting() {
            self.enter(
                cx,
                if is_frozen {
                    State::VoteHungUp
                } else {
                    State::Prepared
                },
            );
        } else if is_frozen && !self.rules.late_delivery {
            self.enter(cx, State::PartiallyCommit);
        } else {
            let cohorts = self.cohorts.iter().map(|entry| entry.address).collect();
            cx.force(Record::Commit { cohorts });
            self.commit(cx);
        }
    }

    /// The committing state: notify all cohorts, and wait for their acknowledgements.
    fn commit(&mut self, cx: &mut Cx) {
        self.drop_rendezvous(cx);
        cx.cancel(LIFETIME);
        self.phase = Phase::Committing;
        self.cohorts.await_all();
        cx.decide(Outcome::Commit, None);
        self.enter(cx, State::Committing);
        self.cohorts
            .tell_all(cx, &Message::Decision(Outcome::Commit));
        self.backoff.start(cx);
    }

    fn abort(&mut self, cx: &mut Cx, cause: Cause) {
        cx.decide(Outcome::Abort, Some(cause));
        self.spread_abort(cx);
    }

    /// Tells everyone, as a cohort that is leaving may still hear it. With a rendezvous ahead this is the partially abort
    /// state (§2.2), and those who have gone are told then.
    fn spread_abort(&mut self, cx: &mut Cx) {
        self.phase = Phase::Aborted;
        cx.cancel_all(&[TIMEOUT, LIFETIME, MISSED, RESEND]);
        self.enter(
            cx,
            if cx.is_set(RENDEZVOUS) {
                State::PartiallyAbort
            } else {
                State::Aborted
            },
        );
        self.cohorts
            .tell_all(cx, &Message::Decision(Outcome::Abort));
    }

    // Freeze on Leave (§2.2).

    /// On LEAVE: find a rendezvous and send FREEZE to the departing cohort, or abort.
    fn take_leave(&mut self, cx: &mut Cx, leaver: Address, schedule: Schedule) {
        let entry = self.cohorts.entry(leaver);
        entry.is_away = true;
        entry.schedule = schedule;
        let arranged = match self.rendezvous {
            Some(pending) => self.keep_rendezvous(cx, pending, leaver),
            None => self.find_rendezvous(cx),
        };
        match arranged {
            // With the master gone, nobody else's LEAVE will be heard, so all are frozen.
            Ok(()) => self.freeze(cx, concerned_by(cx, leaver)),
            Err(cause) => self.abort(cx, cause),
        }
    }

    /// Looks for a common interval in all the schedules, a mobile master's own among them.
    fn find_rendezvous(&mut self, cx: &mut Cx) -> Result<(), Cause> {
        // §2.3: if even one cohort does not trust the master, it falls back to the schedule-agnostic protocol.
        if self.rules.freezes == 0 || self.cohorts.any(|entry| entry.schedule.is_none()) {
            return Err(LEFT);
        }
        // §2.2, risk (b): the transaction could not be completed in the common interval.
        if self.freezes == self.rules.freezes {
            return Err(SHORT_RENDEZVOUS);
        }
        // One in which the roll cannot even be called is none.
        let schedules = self
            .cohorts
            .iter()
            .filter_map(|entry| entry.schedule.as_deref());
        let stay =
            rendezvous::first_longer_than(schedules, self.round_trip * 2).ok_or(NO_RENDEZVOUS)?;
        self.freezes += 1;
        self.await_rendezvous(cx, stay.from);
        Ok(())
    }

    /// Another cohort leaves, on which the paper is silent. The absent cannot be told of a new rendezvous, so the one
    /// that there is stays or fails.
    fn keep_rendezvous(
        &mut self,
        cx: &mut Cx,
        pending: Rendezvous,
        leaver: Address,
    ) -> Result<(), Cause> {
        let has_begun = !cx.is_set(RENDEZVOUS);
        if has_begun {
            return Err(SHORT_RENDEZVOUS);
        }
        let stays = self
            .cohorts
            .entry(leaver)
            .schedule
            .as_deref()
            .unwrap_or_default();
        if !stays
            .iter()
            .any(|stay| (stay.from..stay.until).contains(&pending.start))
        {
            return Err(NO_RENDEZVOUS);
        }
        // An early start has come to nothing.
        if pending.is_calling {
            self.await_rendezvous(cx, pending.start);
            self.freeze(cx, Audience::All);
        }
        Ok(())
    }

    /// Starts the wait for a rendezvous, in a new epoch.
    fn await_rendezvous(&mut self, cx: &mut Cx, start: Time) {
        // §2.3 (i): the buffering period for latecomers. One's Back, the call and its answer must still fit in.
        let deadline = start + self.rules.grace + self.round_trip * 2;
        self.rendezvous = Some(Rendezvous {
            start,
            deadline,
            is_calling: false,
        });
        self.epoch += 1;
        for entry in self.cohorts.iter_mut() {
            entry.is_frozen = false;
        }
        cx.set(RENDEZVOUS, start - cx.now());
        cx.set(MISSED, deadline - cx.now());
    }

    /// Sends FREEZE to one cohort, or to all that have not had it.
    fn freeze(&mut self, cx: &mut Cx, audience: Audience) {
        let Some(Rendezvous {
            deadline,
            is_calling: false,
            ..
        }) = self.rendezvous
        else {
            return;
        };
        for entry in self.cohorts.iter_mut() {
            let is_due = match audience {
                Audience::All => !entry.is_frozen,
                Audience::Only(cohort) => cohort == entry.address,
            };
            if is_due {
                entry.is_frozen = true;
                cx.send(
                    entry.address,
                    Message::Freeze {
                        epoch: self.epoch,
                        deadline,
                    },
                );
            }
        }
    }

    /// A cohort returns to the environment, and the master tries to execute the next step.
    fn take_return(&mut self, cx: &mut Cx, cohort: Address) {
        self.cohorts.entry(cohort).is_away = false;
        // A master that is back itself has missed whatever was sent to it, so it asks all.
        let audience = concerned_by(cx, cohort);
        let are_all_back = !self.cohorts.any(|entry| entry.is_away);
        if self.is_calling() {
            self.repeat_roll_call(cx, audience);
        } else if self.rendezvous.is_some() && self.rules.early_start && are_all_back {
            // §2.3 (ii): all cohorts have arrived early.
            self.call_roll(cx);
        } else {
            self.request(cx, audience);
        }
    }

    fn is_calling(&self) -> bool {
        self.rendezvous
            .is_some_and(|rendezvous| rendezvous.is_calling)
    }

    /// The rendezvous point has arrived: check that every cohort is present. The paper does not say how, so it asks.
    fn call_roll(&mut self, cx: &mut Cx) {
        let Some(rendezvous) = &mut self.rendezvous else {
            return;
        };
        rendezvous.is_calling = true;
        self.epoch += 1;
        for entry in self.cohorts.iter_mut() {
            entry.is_called = true;
        }
        self.enter(cx, State::CallingTheRoll);
        self.repeat_roll_call(cx, Audience::All);
        self.backoff.start(cx);
    }

    fn repeat_roll_call(&self, cx: &mut Cx, audience: Audience) {
        let call = Message::RollCall { epoch: self.epoch };
        self.cohorts.tell(
            cx,
            |entry| entry.is_called && audience.includes(entry),
            &call,
        );
    }

    /// Once all are present, this is the defreeze.
    fn take_presence(&mut self, cx: &mut Cx, cohort: Address) {
        let entry = self.cohorts.entry(cohort);
        entry.is_called = false;
        entry.is_away = false;
        if !self.cohorts.any(|entry| entry.is_called) {
            self.drop_rendezvous(cx);
            self.request(cx, Audience::All);
        }
    }

    fn drop_rendezvous(&mut self, cx: &mut Cx) {
        self.rendezvous = None;
        cx.cancel_all(&[RESEND, RENDEZVOUS, MISSED]);
    }

    // Which input leads where.

    /// A message while the transaction is under way.
    fn receive(&mut self, cx: &mut Cx, cohort: Address, message: Message) {
        match (&self.phase, message) {
            (Phase::Executing { steps_sent, .. }, Message::StepAck(step))
                if step + 1 == *steps_sent =>
            {
                self.cohorts.entry(cohort).is_awaited = false;
            }
            (Phase::Prepared, Message::Yes) => self.cohorts.entry(cohort).is_awaited = false,
            (_, Message::No(cause)) => self.abort(cx, cause),
            (_, Message::Leave(schedule)) => self.take_leave(cx, cohort, schedule),
            (_, Message::Back) => self.take_return(cx, cohort),
            (_, Message::Present { epoch }) if epoch == self.epoch && self.is_calling() => {
                self.take_presence(cx, cohort)
            }
            (_, Message::Inquiry) => self.freeze(cx, Audience::Only(cohort)),
            _ => {}
        }
    }

    /// A message after the decision, which is final whoever leaves.
    fn answer(&mut self, cx: &mut Cx, cohort: Address, message: &Message, outcome: Outcome) {
        match message {
            // One that it has forgotten in a crash has not been told.
            _ if !self.cohorts.contains(cohort) => {
                cx.send(
                    self.cohorts.entry(cohort).address,
                    Message::Decision(outcome),
                );
            }
            Message::Ack if outcome == Outcome::Commit => {
                self.cohorts.entry(cohort).is_awaited = false;
                if !self.is_waiting() {
                    cx.cancel(RESEND);
                    cx.end();
                    self.enter(cx, State::Committed);
                }
            }
            Message::Inquiry
            | Message::Leave(_)
            | Message::Back
            | Message::Yes
            | Message::Free { .. } => {
                cx.send(cohort, Message::Decision(outcome));
            }
            _ => {}
        }
    }

    fn take_timer(&mut self, cx: &mut Cx, timer: Timer) {
        match (&self.phase, timer) {
            // From partially abort: ABORT to the returning cohorts.
            (Phase::Aborted, RENDEZVOUS) => {
                self.enter(cx, State::Aborted);
                self.cohorts.tell(
                    cx,
                    |entry| entry.is_away,
                    &Message::Decision(Outcome::Abort),
                );
            }
            (_, RENDEZVOUS) => self.call_roll(cx),
            // §2.2, risk (a): a cohort has violated its schedule.
            (_, MISSED) => self.abort(cx, MISSED_RENDEZVOUS),
            (_, TIMEOUT) if self.will_repeat() => self.repeat_request(cx, Audience::All),
            (_, TIMEOUT) if self.rendezvous.is_none() => self.abort(cx, Cause::TIMEOUT),
            // A cohort may have left while the master was away. The roll call will tell.
            (_, TIMEOUT) => {
                for entry in self.cohorts.iter_mut() {
                    entry.is_away |= entry.is_awaited;
                }
            }
            // A cohort that did not see its outage coming does not say that it is back.
            (_, RESEND) if self.is_calling() => {
                self.repeat_roll_call(cx, Audience::All);
                self.backoff.again(cx);
            }
            (Phase::Committing, RESEND) => {
                self.cohorts.tell(
                    cx,
                    |entry| entry.is_awaited,
                    &Message::Decision(Outcome::Commit),
                );
                self.backoff.again(cx);
            }
            _ => {}
        }
    }

    fn recover(&mut self, cx: &mut Cx, mut records: Vec<Record>) {
        let Some(Record::Commit { cohorts }) = records.pop() else {
            return;
        };
        self.cohorts = Cohorts::new(cohorts);
        if cx.has_ended() {
            self.phase = Phase::Committing;
        } else {
            self.commit(cx);
        }
    }
}

/// Those whom a cohort's coming or going concerns: itself, or all if it is the master's own.
fn concerned_by(cx: &Cx, cohort: Address) -> Audience {
    if cohort.node == cx.me().node {
        Audience::All
    } else {
        Audience::Only(cohort)
    }
}

impl Actor<Fol> for Master {
    fn handle(&mut self, cx: &mut Cx, input: Input<Fol>) {
        match (&mut self.phase, input) {
            (Phase::Idle, Input::Submit) => self.initiate(cx),
            (Phase::Idle, Input::Recover(records)) => self.recover(cx, records),
            // The basic principle of presumed abort (§1): it has crashed, and has no record.
            (Phase::Idle, Input::Message { from, .. }) => {
                self.cohorts = Cohorts::new([from]);
                self.abort(cx, Cause::FORGOTTEN);
            }
            (Phase::Executing { .. } | Phase::Prepared, Input::Timer(LIFETIME)) => {
                self.abort(cx, Cause::LIFETIME)
            }
            (Phase::Initiation(invitation), input) => {
                match invitation.handle(cx, &mut self.cohorts, input) {
                    Some(Ending::Accepted) => {
                        self.phase = Phase::Executing {
                            transaction: invitation.transaction().clone(),
                            steps_sent: 0,
                        };
                    }
                    Some(Ending::Aborted(cause)) => self.abort(cx, cause),
                    Some(Ending::Cancelled(cause)) => {
                        cx.call_off(cause);
                        self.spread_abort(cx);
                    }
                    None => {}
                }
            }
            (Phase::Committing, Input::Message { from, message }) => {
                self.answer(cx, from, &message, Outcome::Commit)
            }
            (Phase::Aborted, Input::Message { from, message }) => {
                self.answer(cx, from, &message, Outcome::Abort)
            }
            (_, Input::Message { from, message }) => self.receive(cx, from, message),
            (_, Input::Timer(timer)) => self.take_timer(cx, timer),
            _ => {}
        }
        if matches!(self.phase, Phase::Executing { .. } | Phase::Prepared) {
            self.proceed(cx);
        }
    }
}
