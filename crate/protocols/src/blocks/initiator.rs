//! Hands a transaction to its coordinator.

use super::courier::Courier;
use super::vocabulary::at_coordinator;
use super::{Commit, Cx, Estimates, Message, Then};
use commitlab_actor::{Actor, Address, Duration, Input, Role};

#[derive(Clone, Copy)]
pub struct InitiatorRules {
    /// Whether a mobile initiator starts on its own fragment without being asked.
    pub starts_own_fragment: bool,
    /// Whether it waits for its link.
    pub buffers: bool,
    /// Whether it repeats the submission until it hears from the coordinator.
    pub repeats: bool,
    pub resend: Duration,
    /// How long after the submission it stops trying, unless it has started its own fragment and so needs an outcome.
    pub lifetime: Option<Duration>,
    pub estimates: Option<Estimates>,
}

pub struct Initiator {
    rules: InitiatorRules,
    courier: Courier,
}

impl Initiator {
    pub fn new(rules: InitiatorRules) -> Self {
        // The first news may be the decision, which is two round trips away.
        Self {
            rules,
            courier: Courier::new(rules.resend * 2),
        }
    }

    fn is_too_late(&self, cx: &Cx) -> bool {
        !self.rules.starts_own_fragment
            && self
                .rules
                .lifetime
                .is_some_and(|lifetime| cx.submitted() + lifetime < cx.now())
    }

    fn submit(&mut self, cx: &mut Cx) {
        let (transaction, me) = (cx.transaction(), cx.me().node);
        let own = transaction
            .fragment_at(me)
            .filter(|_| self.rules.starts_own_fragment && me.is_mobile());
        let shipped = (0..)
            .zip(&transaction.fragments)
            .filter(|(index, _)| Some(*index) != own);
        let operations = shipped.map(|(_, fragment)| fragment.size()).sum();
        let estimate = match self.rules.estimates {
            None => Duration::ZERO,
            Some(estimates) if me.is_mobile() => estimates.until_vote(cx, me),
            // A fixed initiator's own times say nothing about mobiles, so it speaks for the slowest of them.
            Some(estimates) => transaction
                .sites()
                .map(|(_, site)| estimates.round_trip(cx, site))
                .max()
                .unwrap_or_default(),
        };
        let submit = |repeat| Message::Submit {
            repeat,
            estimate,
            operations,
        };
        let reminder = (self.rules.repeats && me.is_mobile()).then(|| submit(true));
        self.courier.post(
            cx,
            at_coordinator(cx, Role::Coordinator),
            submit(false),
            self.rules.buffers,
            reminder,
        );
        if let Some(own) = own {
            cx.send(
                Address::new(me, Role::Participant(own)),
                Message::fragment(&transaction, own, Then::Vote),
            );
        }
    }
}

impl Actor<Commit> for Initiator {
    fn handle(&mut self, cx: &mut Cx, input: Input<Commit>) {
        match input {
            Input::Submit => self.submit(cx),
            Input::Message {
                message: Message::Receipt,
                ..
            } => self.courier.stop(cx),
            Input::Timer(_) if self.is_too_late(cx) => self.courier.stop(cx),
            Input::Timer(_) | Input::Link => self.courier.wake(cx),
            _ => {}
        }
    }
}
