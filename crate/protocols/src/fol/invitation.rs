//! The master's initiation state: it invites the cohorts until all accept, with their locks, in one round.
//!
//! If one is busy the others give their locks back, so a transaction that waits holds none.

use super::Rules;
use super::roster::Roster;
use super::vocabulary::{Cx, Fol, LEFT, Message, STARVED};
use commitlab_actor::{Address, Cause, Input, Role, Timer};

const SILENCE: Timer = Timer("timeout");
const STARVATION: Timer = Timer("starvation");

pub enum Ending {
    Accepted,
    Aborted(Cause),
    /// It was waiting for its locks, and never started.
    Cancelled(Cause),
}

#[derive(Default)]
pub struct Invitation {
    round: u32,
    /// Someone has been busy in this round.
    refused: bool,
    /// The cohorts that have yet to say that their locks are free.
    busy: Vec<Address>,
    /// The cohorts that have answered in this round.
    answered: Vec<Address>,
}

impl Invitation {
    pub fn invite(&mut self, cx: &mut Cx, rules: &Rules, roster: &Roster) {
        *self = Self {
            round: self.round + 1,
            ..Self::default()
        };
        for (entry, fragment) in roster.0.iter().zip(&cx.transaction().fragments) {
            cx.send(
                entry.address,
                Message::Invite {
                    round: self.round,
                    operations: fragment.size(),
                },
            );
        }
        cx.set(SILENCE, rules.answer_wait(cx));
    }

    fn give_up(&self, cause: Cause) -> Ending {
        if self.refused || self.round > 1 {
            Ending::Cancelled(cause)
        } else {
            Ending::Aborted(cause)
        }
    }

    fn receive(
        &mut self,
        cx: &mut Cx,
        rules: &Rules,
        roster: &mut Roster,
        from: Address,
        message: &Message,
    ) -> Option<Ending> {
        let (Role::Participant(fragment), first) = (from.role, !self.answered.contains(&from))
        else {
            return None;
        };
        match *message {
            Message::Accept {
                round,
                ref schedule,
            } if round == self.round && first => {
                roster.0[usize::from(fragment)]
                    .schedule
                    .clone_from(schedule);
            }
            // A Free that has overtaken its Busy stands for both.
            Message::Busy { round } | Message::Free { round } if round == self.round && first => {
                self.busy
                    .extend(matches!(message, Message::Busy { .. }).then_some(from));
                if !std::mem::replace(&mut self.refused, true) && round == 1 {
                    cx.enter("waiting for locks");
                    cx.set(STARVATION, rules.lock_timeout);
                }
            }
            Message::Free { round } if round == self.round => {
                self.busy.retain(|cohort| *cohort != from)
            }
            Message::Deny(cause) | Message::No(cause) => return Some(self.give_up(cause)),
            Message::Leave(_) => return Some(self.give_up(LEFT)),
            _ => return None,
        }
        self.answered.extend(first.then_some(from));
        if self.answered.len() < roster.0.len() {
            return None;
        }
        if !self.refused {
            return Some(Ending::Accepted);
        }
        if first {
            cx.cancel(SILENCE);
            roster.tell(
                cx,
                |entry| !self.busy.contains(&entry.address),
                &Message::Withdraw { round: self.round },
            );
        }
        if self.busy.is_empty() {
            self.invite(cx, rules, roster);
        }
        None
    }

    pub fn handle(
        &mut self,
        cx: &mut Cx,
        rules: &Rules,
        roster: &mut Roster,
        input: &Input<Fol>,
    ) -> Option<Ending> {
        let ending = match input {
            Input::Message { from, message } => self.receive(cx, rules, roster, *from, message),
            Input::Timer(SILENCE) => Some(self.give_up(Cause::TIMEOUT)),
            Input::Timer(STARVATION) => Some(Ending::Cancelled(STARVED)),
            _ => None,
        };
        if ending.is_some() {
            cx.cancel(SILENCE);
            cx.cancel(STARVATION);
        }
        ending
    }
}
