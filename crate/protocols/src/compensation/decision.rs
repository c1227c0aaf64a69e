//! A coordinator's decision, and how it gets to the executors.

use commitlab_actor::{Address, Context, Duration, Outcome, Role, Vocabulary};
use serde::{Deserialize, Serialize};

use super::Progress;
use crate::blocks::{Backoff, RESEND};

/// An outcome, with what its receiver is to do beyond applying it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Decision {
    pub outcome: Outcome,
    /// Whether to report once it is applied, with any compensation.
    pub wants_ack: bool,
    /// Whether to pass it on to the client at the same node, which saves a message.
    pub is_for_client: bool,
}

impl Decision {
    /// One that asks for nothing more.
    pub fn bare(outcome: Outcome) -> Self {
        Self {
            outcome,
            wants_ack: false,
            is_for_client: false,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum Stage {
    Untold,
    Told,
    /// It was never asked, has failed, or has acknowledged the outcome.
    Finished,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Recipient {
    address: Address,
    builds_on: Vec<Address>,
    is_at_initiator: bool,
    stage: Stage,
}

/// Sends an outcome to all whom it concerns, and then writes the end record.
///
/// An abort goes to an executor only when all that build on it have acknowledged theirs, so that compensations run in
/// reverse order (AMT §4.3.1). Each method takes a `send`, which puts a [`Decision`] into the protocol's own message.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct DecisionSender {
    outcome: Outcome,
    recipients: Vec<Recipient>,
    /// If there is one, the outcome is repeated until everyone has acknowledged it.
    backoff: Option<Backoff>,
}

impl DecisionSender {
    fn new(outcome: Outcome, progress: Progress, resend: Option<Duration>) -> Self {
        let recipients = progress.into_steps().map(|(step, is_concerned)| Recipient {
            address: step.task.executor(),
            is_at_initiator: step.task.is_at_initiator,
            builds_on: step.builds_on,
            stage: if is_concerned {
                Stage::Untold
            } else {
                Stage::Finished
            },
        });
        Self {
            outcome,
            recipients: recipients.collect(),
            backoff: resend.map(Backoff::new),
        }
    }

    /// One that has had no plan, and so can only answer those who ask.
    pub fn on_request(outcome: Outcome) -> Self {
        Self {
            outcome,
            recipients: Vec::new(),
            backoff: None,
        }
    }

    /// One that had told everyone before a crash. It only answers those who ask again.
    pub fn finished(outcome: Outcome, progress: Progress, resend: Option<Duration>) -> Self {
        let mut sender = Self::new(outcome, progress, resend);
        for recipient in &mut sender.recipients {
            recipient.stage = Stage::Finished;
        }
        sender
    }

    /// Starts to send. With `resend` it sets [`RESEND`], at which its owner calls [`repeat`](Self::repeat).
    pub fn start<V: Vocabulary>(
        cx: &mut Context<V>,
        outcome: Outcome,
        progress: Progress,
        resend: Option<Duration>,
        mut send: impl FnMut(&mut Context<V>, Address, Decision),
    ) -> Self {
        let client = Address::new(progress.initiator(), Role::Initiator);
        let mut sender = Self::new(outcome, progress, resend);
        if !sender
            .unfinished()
            .any(|recipient| recipient.is_at_initiator)
        {
            send(cx, client, Decision::bare(outcome));
        }
        if let Some(backoff) = &mut sender.backoff {
            backoff.start(cx);
        }
        sender.tell_those_due(cx, send);
        sender
    }

    /// Tells again all who have not acknowledged.
    pub fn repeat<V: Vocabulary>(
        &mut self,
        cx: &mut Context<V>,
        send: impl FnMut(&mut Context<V>, Address, Decision),
    ) {
        if let Some(backoff) = &mut self.backoff {
            backoff.again(cx);
        }
        for recipient in &mut self.recipients {
            if recipient.stage == Stage::Told {
                recipient.stage = Stage::Untold;
            }
        }
        self.tell_those_due(cx, send);
    }

    /// An executor has acknowledged the outcome, or has failed and so has nothing to undo.
    pub fn note_finished<V: Vocabulary>(
        &mut self,
        cx: &mut Context<V>,
        executor: Address,
        send: impl FnMut(&mut Context<V>, Address, Decision),
    ) {
        if let Some(place) = self.place_of(executor) {
            self.recipients[place].stage = Stage::Finished;
            self.tell_those_due(cx, send);
        }
    }

    /// Tells the outcome to a client or an executor that has shown that it does not know it, unless it must wait its turn.
    pub fn answer<V: Vocabulary>(
        &mut self,
        cx: &mut Context<V>,
        asker: Address,
        mut send: impl FnMut(&mut Context<V>, Address, Decision),
    ) {
        match self.place_of(asker) {
            Some(place) if self.must_wait(place) => {}
            Some(place) => self.tell(cx, place, send),
            None => send(cx, asker, Decision::bare(self.outcome)),
        }
    }

    fn tell_those_due<V: Vocabulary>(
        &mut self,
        cx: &mut Context<V>,
        mut send: impl FnMut(&mut Context<V>, Address, Decision),
    ) {
        for place in 0..self.recipients.len() {
            if self.recipients[place].stage == Stage::Untold && !self.must_wait(place) {
                self.tell(cx, place, &mut send);
            }
        }
        if self.is_done() {
            cx.cancel(RESEND);
            cx.end();
        }
    }

    /// One that repeats is done when all have acknowledged, and any other when all have been told.
    fn is_done(&self) -> bool {
        let mut unfinished = self.unfinished();
        if self.backoff.is_some() {
            unfinished.next().is_none()
        } else {
            unfinished.all(|recipient| recipient.stage == Stage::Told)
        }
    }

    fn tell<V: Vocabulary>(
        &mut self,
        cx: &mut Context<V>,
        place: usize,
        mut send: impl FnMut(&mut Context<V>, Address, Decision),
    ) {
        let recipient = &mut self.recipients[place];
        let holds_up_others = self.outcome == Outcome::Abort && !recipient.builds_on.is_empty();
        let decision = Decision {
            outcome: self.outcome,
            wants_ack: self.backoff.is_some() || holds_up_others,
            is_for_client: recipient.is_at_initiator,
        };
        send(cx, recipient.address, decision);
        if recipient.stage == Stage::Untold {
            recipient.stage = Stage::Told;
        }
    }

    /// Whether work that builds on this recipient's has yet to be undone.
    fn must_wait(&self, place: usize) -> bool {
        let address = self.recipients[place].address;
        self.outcome == Outcome::Abort
            && self
                .unfinished()
                .any(|later| later.builds_on.contains(&address))
    }

    fn unfinished(&self) -> impl Iterator<Item = &Recipient> {
        self.recipients
            .iter()
            .filter(|recipient| recipient.stage != Stage::Finished)
    }

    fn place_of(&self, executor: Address) -> Option<usize> {
        self.recipients
            .iter()
            .position(|recipient| recipient.address == executor)
    }
}
