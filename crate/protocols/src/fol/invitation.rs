//! The master's initiation state (§1): it invites the cohorts, and they accept or deny.
//!
//! The paper does not say when locks are taken. Here all must accept, with their locks, in one round. If one is busy the
//! others give their locks back, so a transaction that waits holds none.

use commitlab_actor::{Address, Cause, Duration, Input, NodeId, Submission, Subtransaction, Timer};
use serde::{Deserialize, Serialize};

use super::Fol;
use super::cohorts::Cohorts;
use super::master::LIFETIME;
use super::messages::{Cx, LEFT, Message, STARVED, Terms};
use crate::blocks::Backoff;

const SILENCE: Timer = Timer("timeout");
const STARVATION: Timer = Timer("starvation");

/// How the initiation state ends.
pub enum Ending {
    Accepted,
    Aborted(Cause),
    /// §3: it was waiting for its locks, and never started.
    Cancelled(Cause),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Invitation {
    rules: Fol,
    transaction: Submission,
    /// The longest between any two of its nodes.
    round_trip: Duration,
    round: u32,
    /// Someone has been busy in this round.
    is_refused: bool,
    /// The cohorts that have yet to say that their locks are free.
    busy: Vec<Address>,
    /// The cohorts that have answered in this round.
    answered: Vec<Address>,
    /// When a patient master repeats the invitation.
    repeats: Backoff,
}

impl Invitation {
    /// Sends the first round.
    pub fn start(cx: &mut Cx, rules: Fol, transaction: Submission, round_trip: Duration) -> Self {
        let mut invitation = Self {
            rules,
            transaction,
            round_trip,
            round: 0,
            is_refused: false,
            busy: Vec::new(),
            answered: Vec::new(),
            repeats: Backoff::new(rules.resend),
        };
        invitation.invite(cx);
        invitation
    }

    pub fn transaction(&self) -> &Submission {
        &self.transaction
    }

    fn invite(&mut self, cx: &mut Cx) {
        self.round += 1;
        self.is_refused = false;
        self.answered.clear();
        self.repeats.reset();
        self.ask_the_silent(cx);
    }

    /// Invites all that have not answered in this round.
    fn ask_the_silent(&mut self, cx: &mut Cx) {
        // All the steps, the invitation and PREPARE may each take their full time.
        let waits = u32::from(self.transaction.steps()) + 2;
        let longest_silence = self.rules.lock_timeout
            + self.rules.step_wait(self.round_trip) * waits
            + self.rules.lifetime.unwrap_or_default();
        for fragment in self.transaction.subtransactions() {
            let cohort = fragment.participant();
            if self.answered.contains(&cohort) {
                continue;
            }
            let terms = Terms {
                notice: self.notice(cx, &fragment),
                fragment,
                longest_silence,
            };
            cx.send(
                cohort,
                Message::Invite {
                    round: self.round,
                    terms,
                },
            );
        }
        if self.rules.lifetime.is_some() {
            self.repeats.set(cx, SILENCE);
        } else {
            cx.set(SILENCE, self.rules.answer_wait(self.round_trip));
        }
    }

    /// A cohort sends LEAVE a round trip early, and this is the master's part of that. A mobile master sends LEAVE to
    /// itself "somewhat earlier" (§2.2), which we take as a round trip to a cohort on the slowest link that there is.
    fn notice(&self, cx: &mut Cx, fragment: &Subtransaction) -> Duration {
        let master = cx.me().node;
        let mut one_way = Duration::ZERO;
        if master.is_mobile() {
            one_way = cx.own_profile().delay.high;
        }
        let is_other_mobile = |(_, site): (u16, NodeId)| site.is_mobile() && site != master;
        if fragment.site == master && self.transaction.sites().any(is_other_mobile) {
            one_way = one_way + cx.bounds().radio;
        }
        one_way * 2 + Duration::millis(1)
    }

    fn give_up(&self, cause: Cause) -> Ending {
        let has_waited_for_locks = self.is_refused || self.round > 1;
        if has_waited_for_locks {
            Ending::Cancelled(cause)
        } else {
            Ending::Aborted(cause)
        }
    }

    fn note_refusal(&mut self, cx: &mut Cx) {
        if !self.is_refused && self.round == 1 {
            cx.enter("waiting for locks");
            cx.set(STARVATION, self.rules.lock_timeout);
        }
        self.is_refused = true;
    }

    fn receive(
        &mut self,
        cx: &mut Cx,
        cohorts: &mut Cohorts,
        from: Address,
        message: Message,
    ) -> Option<Ending> {
        let is_first_answer = !self.answered.contains(&from);
        match message {
            Message::Accept { round, schedule } if round == self.round && is_first_answer => {
                cohorts.entry(from).schedule = schedule;
            }
            Message::Busy { round } if round == self.round && is_first_answer => {
                self.busy.push(from);
                self.note_refusal(cx);
            }
            // A Free that has overtaken its Busy stands for both.
            Message::Free { round } if round == self.round && is_first_answer => {
                self.note_refusal(cx)
            }
            Message::Free { round } if round == self.round => {
                self.busy.retain(|cohort| *cohort != from)
            }
            Message::Deny(cause) | Message::No(cause) => return Some(self.give_up(cause)),
            // §2.2: before the executing state there is no work worth saving.
            Message::Leave(_) => return Some(self.give_up(LEFT)),
            _ => return None,
        }
        if is_first_answer {
            self.answered.push(from);
        }
        if self.answered.len() < cohorts.count() {
            return None;
        }
        if !self.is_refused {
            return Some(Ending::Accepted);
        }
        if is_first_answer {
            cx.cancel(SILENCE);
            let withdraw = Message::Withdraw { round: self.round };
            cohorts.tell(cx, |entry| !self.busy.contains(&entry.address), &withdraw);
        }
        if self.busy.is_empty() {
            self.invite(cx);
        }
        None
    }

    pub fn handle(
        &mut self,
        cx: &mut Cx,
        cohorts: &mut Cohorts,
        input: Input<Fol>,
    ) -> Option<Ending> {
        let ending = match input {
            Input::Message { from, message } => self.receive(cx, cohorts, from, message),
            Input::Timer(SILENCE) if self.rules.lifetime.is_some() => {
                self.ask_the_silent(cx);
                None
            }
            Input::Timer(LIFETIME) => Some(self.give_up(Cause::LIFETIME)),
            Input::Timer(SILENCE) => Some(self.give_up(Cause::TIMEOUT)),
            Input::Timer(STARVATION) => Some(Ending::Cancelled(STARVED)),
            _ => None,
        };
        if ending.is_some() {
            cx.cancel_all(&[SILENCE, STARVATION]);
        }
        ending
    }
}
