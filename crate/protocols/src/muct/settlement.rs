//! Algorithm 1, lines 11 and 12: CONFIRM for the tries that the final state needs, and CANCEL for the others. A try is
//! cancelled only when those that build on it, and are not kept, have been.

use commitlab_actor::Submission;
use serde::{Deserialize, Serialize};

use super::channel::Channel;
use super::{Cx, Message, Muct};
use crate::blocks::{Backoff, RESEND};
use crate::compensation::builds_on;

/// A try that may have committed, and has not reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Unsettled {
    fragment: u16,
    is_told: bool,
}

impl Unsettled {
    fn new(fragment: u16) -> Self {
        Self {
            fragment,
            is_told: false,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Settlement {
    transaction: Submission,
    confirmed: Vec<u16>,
    unsettled: Vec<Unsettled>,
    /// The repaired variant repeats itself.
    backoff: Option<Backoff>,
}

impl Settlement {
    /// `tries` are those that may have committed. Nothing is sent until [`tell_all`](Self::tell_all).
    pub fn new(rules: Muct, transaction: Submission, confirmed: Vec<u16>, tries: &[u16]) -> Self {
        Self {
            transaction,
            confirmed,
            unsettled: tries.iter().copied().map(Unsettled::new).collect(),
            backoff: rules.is_repaired.then_some(Backoff::new(rules.resend)),
        }
    }

    /// Tells all whose turn it is, whether or not they have been told before.
    pub fn tell_all(&mut self, cx: &mut Cx, channel: &mut Channel) {
        for unsettled in &mut self.unsettled {
            unsettled.is_told = false;
        }
        if let Some(backoff) = &mut self.backoff {
            backoff.again(cx);
        }
        self.tell_those_due(cx, channel);
    }

    pub fn receive(&mut self, cx: &mut Cx, channel: &mut Channel, fragment: u16, message: Message) {
        match message {
            Message::Report => self.remove(fragment),
            // A success that comes late, or an executor that asks.
            Message::Successful { .. } => {
                self.remove(fragment);
                self.unsettled.push(Unsettled::new(fragment));
            }
            _ => return,
        }
        self.tell_those_due(cx, channel);
    }

    fn tell_those_due(&mut self, cx: &mut Cx, channel: &mut Channel) {
        for place in 0..self.unsettled.len() {
            let Unsettled { fragment, is_told } = self.unsettled[place];
            if is_told || self.must_wait(fragment) {
                continue;
            }
            let message = if self.is_cancelled(fragment) {
                Message::Cancel
            } else {
                Message::Confirm
            };
            channel.send(cx, self.transaction.participant(fragment), message);
            self.unsettled[place].is_told = true;
        }
        if self.unsettled.is_empty() {
            cx.cancel(RESEND);
            cx.end();
        }
    }

    /// Whether it is to be cancelled, after some other that builds on it.
    fn must_wait(&self, fragment: u16) -> bool {
        let comes_first = |later: &Unsettled| {
            self.is_cancelled(later.fragment)
                && builds_on(&self.transaction, later.fragment, fragment)
        };
        self.is_cancelled(fragment) && self.unsettled.iter().any(comes_first)
    }

    fn is_cancelled(&self, fragment: u16) -> bool {
        !self.confirmed.contains(&fragment)
    }

    fn remove(&mut self, fragment: u16) {
        self.unsettled
            .retain(|unsettled| unsettled.fragment != fragment);
    }
}
