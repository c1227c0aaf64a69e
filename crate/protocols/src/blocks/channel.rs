//! Getting a message through to one peer.

use commitlab_actor::{Address, Context, Duration, Vocabulary};
use serde::{Deserialize, Serialize};

use super::{Backoff, RESEND};

/// Sends a message, perhaps once the link is up, and then a reminder now and again until it is stopped. The reminder may
/// be the message itself, or a question such as "what is the outcome?".
///
/// It serves one message at a time. Its actor must call [`wake`](Self::wake) on [`RESEND`] and on
/// [`Input::Link`](commitlab_actor::Input::Link). No reminder is sent while the link is known to be down.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ReliableChannel<M> {
    backoff: Backoff,
    to: Option<Address>,
    /// The message, while it waits for the link.
    held: Option<Box<M>>,
    reminder: Option<M>,
    waits_for_link: bool,
}

impl<M: Clone> ReliableChannel<M> {
    /// `resend` is the wait before the first reminder.
    pub fn new(resend: Duration) -> Self {
        Self {
            backoff: Backoff::new(resend),
            to: None,
            held: None,
            reminder: None,
            waits_for_link: false,
        }
    }

    /// Sends the message at once, whatever the link.
    pub fn send<V: Vocabulary<Message = M>>(
        &mut self,
        cx: &mut Context<V>,
        to: Address,
        message: M,
        reminder: Option<M>,
    ) {
        cx.send(to, message);
        self.remind(cx, to, reminder);
    }

    /// Sends the message as soon as the link is up.
    pub fn send_when_linked<V: Vocabulary<Message = M>>(
        &mut self,
        cx: &mut Context<V>,
        to: Address,
        message: M,
        reminder: Option<M>,
    ) {
        if cx.link_is_up(to.node) {
            return self.send(cx, to, message, reminder);
        }
        self.stop(cx);
        self.to = Some(to);
        self.held = Some(Box::new(message));
        self.reminder = reminder;
        self.waits_for_link = true;
        cx.await_link(to.node);
    }

    /// Sends only the reminders, for a message that has gone or needs no sending.
    pub fn remind<V: Vocabulary<Message = M>>(
        &mut self,
        cx: &mut Context<V>,
        to: Address,
        reminder: Option<M>,
    ) {
        self.stop(cx);
        if reminder.is_some() {
            self.to = Some(to);
            self.reminder = reminder;
            self.backoff.start(cx);
        }
    }

    pub fn stop<V: Vocabulary<Message = M>>(&mut self, cx: &mut Context<V>) {
        if self.to.take().is_none() {
            return;
        }
        self.held = None;
        self.reminder = None;
        if self.waits_for_link {
            self.waits_for_link = false;
            cx.stop_awaiting_link();
        } else {
            cx.cancel(RESEND);
        }
    }

    /// Sends what is due, or waits for the link.
    pub fn wake<V: Vocabulary<Message = M>>(&mut self, cx: &mut Context<V>) {
        let Some(to) = self.to else { return };
        if !cx.link_is_up(to.node) {
            self.waits_for_link = true;
            return cx.await_link(to.node);
        }
        if let Some(message) = self.held.take() {
            cx.send(to, *message);
        } else if let Some(reminder) = &self.reminder {
            cx.send(to, reminder.clone());
        }
        if self.reminder.is_none() {
            self.to = None;
        } else if self.waits_for_link {
            self.backoff.start(cx);
        } else {
            self.backoff.again(cx);
        }
        self.waits_for_link = false;
    }

    /// What it has yet to send, for an actor whose messages go out of date.
    pub fn unsent(&mut self) -> impl Iterator<Item = &mut M> {
        self.held
            .as_deref_mut()
            .into_iter()
            .chain(&mut self.reminder)
    }

    /// Whether it has nothing left to send.
    pub fn is_idle(&self) -> bool {
        self.to.is_none()
    }

    /// Whether the message itself has yet to leave.
    pub fn holds_message(&self) -> bool {
        self.held.is_some()
    }

    pub fn waits_for_link(&self) -> bool {
        self.waits_for_link
    }
}
