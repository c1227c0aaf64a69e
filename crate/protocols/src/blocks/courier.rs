//! Getting a message through to one peer: waiting for the link, and reminding until told to stop.

use super::{Cx, Message};
use commitlab_actor::{Address, Context, Duration, Timer, Vocabulary};

pub const RESEND: Timer = Timer("resend");

/// A timer, by default the resend timer, whose interval doubles up to a cap, so that a long outage costs few messages.
#[derive(Clone, Copy)]
pub struct Backoff {
    timer: Timer,
    first: Duration,
    next: Duration,
    /// How many intervals stay at the first before it doubles, and how many of those are left.
    steady: (u32, u32),
}

impl Backoff {
    pub fn new(first: Duration) -> Self {
        Self::of(RESEND, first)
    }

    pub fn of(timer: Timer, first: Duration) -> Self {
        Self {
            timer,
            first,
            next: first,
            steady: (0, 0),
        }
    }

    /// One that keeps to its first interval for as long as its longest, so that it notices the end of a short outage.
    pub fn steady(first: Duration) -> Self {
        Self {
            steady: (12, 12),
            ..Self::new(first)
        }
    }

    pub fn longest(first: Duration) -> Duration {
        first * 12
    }

    pub fn start<V: Vocabulary>(&mut self, cx: &mut Context<V>) {
        (self.next, self.steady.1) = (self.first, self.steady.0);
        self.again(cx);
    }

    pub fn again<V: Vocabulary>(&mut self, cx: &mut Context<V>) {
        cx.set(self.timer, self.next);
        match self.steady.1.checked_sub(1) {
            Some(left) => self.steady.1 = left,
            None => self.next = (self.next * 2).min(Self::longest(self.first)),
        }
    }
}

/// Carries one errand at a time. Its actor must call [`Courier::wake`] on [`RESEND`] and on a link notice.
pub struct Courier {
    backoff: Backoff,
    to: Option<Address>,
    /// The message, while it waits for the link.
    held: Option<Message>,
    reminder: Option<Message>,
    waiting: bool,
}

impl Courier {
    pub fn new(resend: Duration) -> Self {
        Self {
            backoff: Backoff::new(resend),
            to: None,
            held: None,
            reminder: None,
            waiting: false,
        }
    }

    /// Sends `message`, at once or with `buffer` when the link is up. Then sends `reminder` now and again.
    pub fn post(
        &mut self,
        cx: &mut Cx,
        to: Address,
        message: Message,
        buffer: bool,
        reminder: Option<Message>,
    ) {
        if buffer && !cx.link_is_up(to.node) {
            self.stop(cx);
            (self.to, self.held, self.reminder, self.waiting) =
                (Some(to), Some(message), reminder, true);
            cx.await_link(to.node);
        } else {
            cx.send(to, message);
            self.remind(cx, to, reminder);
        }
    }

    /// Takes up an errand whose first message has gone, or needs no sending.
    pub fn remind(&mut self, cx: &mut Cx, to: Address, reminder: Option<Message>) {
        self.stop(cx);
        if reminder.is_some() {
            (self.to, self.reminder) = (Some(to), reminder);
            self.backoff.start(cx);
        }
    }

    pub fn stop(&mut self, cx: &mut Cx) {
        if self.to.take().is_some() {
            (self.held, self.reminder, self.waiting) = (None, None, false);
            cx.cancel(RESEND);
            cx.stop_awaiting_link();
        }
    }

    pub fn wake(&mut self, cx: &mut Cx) {
        let Some(to) = self.to else { return };
        if !cx.link_is_up(to.node) {
            self.waiting = true;
            return cx.await_link(to.node);
        }
        if let Some(message) = self.held.take().or_else(|| self.reminder.clone()) {
            cx.send(to, message);
        }
        match std::mem::take(&mut self.waiting) {
            _ if self.reminder.is_none() => self.to = None,
            true => self.backoff.start(cx),
            false => self.backoff.again(cx),
        }
    }

    pub fn is_idle(&self) -> bool {
        self.to.is_none()
    }

    /// Whether the errand's first message has yet to leave.
    pub fn holds_message(&self) -> bool {
        self.held.is_some()
    }

    pub fn waits_for_link(&self) -> bool {
        self.waiting
    }
}
