//! The end of Algorithm 1: CONFIRM for the tries that the final state needs, and CANCEL for the others. After an abort
//! a try is cancelled only when all that build on it have been.

use crate::model::{Address, Outcome, Role};
use crate::protocols::blocks::{Backoff, RESEND};
use crate::protocols::saga::{Cx, Message, Outbox, Rules, builds_on};

struct Open {
    fragment: u16,
    told: bool,
}

pub struct Settlement {
    outcome: Outcome,
    confirmed: Vec<u16>,
    /// The tries that have not reported.
    open: Vec<Open>,
    reliable: bool,
    backoff: Backoff,
}

pub fn executor(cx: &Cx, fragment: u16) -> Address {
    Address::new(cx.transaction().fragment(fragment).site, Role::Participant(fragment))
}

impl Settlement {
    /// `tries` are those that may have committed.
    pub fn begin(
        cx: &mut Cx,
        rules: &Rules,
        outbox: &mut Outbox,
        outcome: Outcome,
        confirmed: Vec<u16>,
        tries: &[u16],
    ) -> Self {
        let open = tries.iter().map(|fragment| Open { fragment: *fragment, told: false }).collect();
        let mut settlement =
            Self { outcome, confirmed, open, reliable: rules.reliable, backoff: Backoff::new(rules.resend) };
        settlement.remind(cx, outbox);
        settlement
    }

    fn spread(&mut self, cx: &mut Cx, outbox: &mut Outbox) {
        let transaction = cx.transaction();
        for index in 0..self.open.len() {
            let Open { fragment, told } = self.open[index];
            if !told
                && (self.outcome == Outcome::Commit
                    || !self.open.iter().any(|later| builds_on(&transaction, later.fragment, fragment)))
            {
                let outcome = if self.confirmed.contains(&fragment) { Outcome::Commit } else { Outcome::Abort };
                outbox.send(cx, executor(cx, fragment), Message::Decision { outcome, ack: true });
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
                self.open.push(Open { fragment, told: false });
            }
            _ => return,
        }
        self.spread(cx, outbox);
    }
}
