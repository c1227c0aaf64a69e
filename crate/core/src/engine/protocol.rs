//! What a protocol is to the engine.

use super::Context;
use crate::model::{Address, Cause, Duration, Kind};

/// The messages and log records that a family of protocols shares.
pub trait Vocabulary: 'static {
    type Message: Clone;
    type Record: Clone;

    /// The name of every kind of message, so that a scripted fault with a misspelt one gets a warning.
    const KINDS: &[&str];

    fn label(message: &Self::Message) -> Label;

    /// Whether the message answers one that has just come. Where links fail per use, it then shares that one's luck.
    fn is_reply(_message: &Self::Message) -> bool {
        false
    }

    fn record_name(record: &Self::Record) -> &'static str;
}

/// What the network and the history see of a message.
#[derive(Clone, Copy, Debug)]
pub struct Label {
    pub kind: Kind,
    /// What it says beyond its kind, such as `yes`. It may be empty.
    pub says: &'static str,
    /// How many operations or updates it carries, which sets its size.
    pub items: u32,
}

/// A [`Label`] from its kind's name, what it says, and how many items it carries.
#[macro_export]
macro_rules! label {
    ($kind:literal, $says:expr, $items:expr) => {
        $crate::engine::Label {
            kind: const { $crate::model::Kind::new($kind) },
            says: $says,
            items: $items,
        }
    };
}

/// A named timer. An actor has at most one of each name running.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Timer(pub &'static str);

/// Something that happens to an actor.
#[non_exhaustive]
pub enum Input<V: Vocabulary> {
    /// The application submits the attempt. Only the initiator gets this.
    Submit,
    Message {
        from: Address,
        message: V::Message,
    },
    /// A link was down for a message that went by [`Context::send_watched`].
    Undelivered {
        to: Address,
        message: V::Message,
    },
    Timer(Timer),
    /// What [`Context::await_notice`] asked for: a pushed part of a mobile's context may have changed.
    Notice,
    /// What [`Context::await_link`] or [`Context::await_presence`] asked for has come.
    Link,
    /// The work, step, ticket or compensation that was begun here has run to its end, or has failed and is rolled back.
    Executed(Result<(), Cause>),
    /// The node restarted. A fresh actor gets this first, with its durable records, if its predecessor forced a
    /// record or a prepare.
    Recover(Vec<V::Record>),
}

/// The state machine of one role, at one node, in one attempt. A crash of the node drops it.
pub trait Actor<V: Vocabulary> {
    fn handle(&mut self, cx: &mut Context<V>, input: Input<V>);
}

pub trait Protocol: 'static {
    type Vocabulary: Vocabulary;

    /// A fresh actor for `at`. The engine asks when the first input for that address arrives, and again after a crash.
    fn spawn(&self, at: Address) -> Box<dyn Actor<Self::Vocabulary>>;

    /// The longest that any of its timers waits. Healing lasts long enough for that to pass twice.
    fn patience(&self) -> Duration;

    /// How many service hosts it spreads over. With fewer, some of its roles share one, and users are warned.
    fn hosts(&self) -> u32 {
        1
    }

    /// Whether it runs a transaction's steps in their order. Otherwise users are warned when there are steps.
    fn keeps_order(&self) -> bool {
        false
    }

    /// Whether it runs a written transaction's components in the order of their dependencies.
    fn follows_dependencies(&self) -> bool {
        self.keeps_order()
    }

    /// Whether it makes no sense over sites that do not lock, and is refused there.
    fn needs_locking(&self) -> bool {
        false
    }
}
