//! The end of Algorithm 1: CONFIRM for the tries that the final state needs, and CANCEL for the others. A try is
//! cancelled only when those that build on it, and are not kept, have been.

use crate::blocks::{Backoff, RESEND};
use crate::saga::{Cx, Message, Outbox, Rules, builds_on};
use commitlab_actor::{Outcome, Submission};

struct Open {
    fragment: u16,
    told: bool,
}

pub struct Settlement {
    transaction: Submission,
    confirmed: Vec<u16>,
    /// The tries that have not reported.
    open: Vec<Open>,
    reliable: bool,
    backoff: Backoff,
}

impl Settlement {
    /// `tries` are those that may have committed.
    pub fn begin(
        cx: &mut Cx,
        rules: &Rules,
        transaction: Submission,
        outbox: &mut Outbox,
        confirmed: Vec<u16>,
        tries: &[u16],
    ) -> Self {
        let open = tries
            .iter()
            .map(|fragment| Open {
                fragment: *fragment,
                told: false,
            })
            .collect();
        let mut settlement = Self {
            transaction,
            confirmed,
            open,
            reliable: rules.reliable,
            backoff: Backoff::new(rules.resend),
        };
        settlement.remind(cx, outbox);
        settlement
    }

    fn spread(&mut self, cx: &mut Cx, outbox: &mut Outbox) {
        let transaction = self.transaction.clone();
        for index in 0..self.open.len() {
            let Open { fragment, told } = self.open[index];
            let is_cancelled = |fragment| !self.confirmed.contains(&fragment);
            let comes_first = |later: &Open| {
                is_cancelled(later.fragment) && builds_on(&transaction, later.fragment, fragment)
            };
            if !(told || is_cancelled(fragment) && self.open.iter().any(comes_first)) {
                let outcome = if is_cancelled(fragment) {
                    Outcome::Abort
                } else {
                    Outcome::Commit
                };
                outbox.send(
                    cx,
                    transaction.participant(fragment),
                    Message::Decision {
                        outcome,
                        ack: true,
                        tell_client: false,
                    },
                );
                self.open[index].told = true;
            }
        }
        if self.open.is_empty() {
            cx.cancel(RESEND);
            cx.end();
        }
    }

    pub fn remind(&mut self, cx: &mut Cx, outbox: &mut Outbox) {
        self.open.iter_mut().for_each(|open| open.told = false);
        if self.reliable {
            self.backoff.again(cx);
        }
        self.spread(cx, outbox);
    }

    pub fn receive(&mut self, cx: &mut Cx, outbox: &mut Outbox, fragment: u16, message: &Message) {
        match message {
            Message::Ack => self.open.retain(|open| open.fragment != fragment),
            // A success that comes late, or an executor that asks.
            Message::Yes { .. } => {
                self.open.retain(|open| open.fragment != fragment);
                self.open.push(Open {
                    fragment,
                    told: false,
                });
            }
            _ => return,
        }
        self.spread(cx, outbox);
    }
}
