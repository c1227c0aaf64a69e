//! What a protocol is: actors that get inputs.

use std::fmt::Debug;
use std::hash::Hash;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::text::{Name, interned};
use crate::{Address, Assumption, Cause, Context, Duration, Shared, Vocabulary};

/// A named timer. An actor has at most one of each name running.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Timer(#[serde(deserialize_with = "interned")] pub Name);

/// Something that happens to an actor.
#[non_exhaustive]
pub enum Input<V: Vocabulary> {
    /// The application submits the attempt, which [`Context::submission`] then holds. Only the initiator gets this.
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
    /// The protocol's [`tick`](Protocol::tick) has come round. Only node managers get this.
    Tick,
}

/// The state machine of one role, at one node, in one attempt. A crash of the node drops it.
pub trait Actor<V: Vocabulary> {
    fn handle(&mut self, cx: &mut Context<V>, input: Input<V>);
}

impl<V: Vocabulary, A: Actor<V> + ?Sized> Actor<V> for Box<A> {
    fn handle(&mut self, cx: &mut Context<V>, input: Input<V>) {
        (**self).handle(cx, input);
    }
}

pub trait Protocol: 'static {
    type Vocabulary: Vocabulary;

    /// A fresh actor for `at`. The host asks when the first input for that address arrives, and again after a crash.
    fn spawn(&self, at: Address) -> Box<dyn Actor<Self::Vocabulary>>;

    /// The longest that any of its timers waits. Healing lasts long enough for that to pass twice.
    fn patience(&self) -> Duration;

    /// All that its nodes know beyond what they own, have received or have logged. [`Context`] refuses anything else,
    /// with a panic that names it. A protocol that declares nothing is refused nothing, and is listed as unchecked.
    fn assumptions(&self) -> Option<Vec<Assumption>> {
        None
    }

    /// How many service hosts it spreads over. With fewer, some of its roles share one, and users are warned.
    fn hosts(&self) -> u32 {
        1
    }

    /// If it has work that no transaction prompts, how often every node's manager gets an [`Input::Tick`]. The first
    /// comes at the start, and they are at least a second apart. A node that is down misses its ticks, and they stop when healing begins.
    fn tick(&self) -> Option<Duration> {
        None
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

/// Plain data, which can be cloned, compared, hashed and sent down a socket.
pub trait Data: Clone + Debug + Eq + Hash + Serialize + DeserializeOwned + 'static {}

impl<T: Clone + Debug + Eq + Hash + Serialize + DeserializeOwned + 'static> Data for T {}

/// A protocol whose actors, messages and records are all plain [`Data`].
pub trait PlainProtocol: Protocol<Vocabulary: Vocabulary<Message: Data, Record: Data>> {
    /// An actor of any of its roles. [`actors!`](crate::actors) declares such a type.
    type Actor: Actor<Self::Vocabulary> + Data;

    /// The types of the values that its actors share. Verifying is far slower with one that is not listed, and
    /// a real node cannot put it on its disk.
    const SHARED: &[Shared] = &[];

    /// The actor that [`Protocol::spawn`] puts in a box.
    fn actor(&self, at: Address) -> Self::Actor;
}

/// Declares an enum with a variant for each role of a protocol, which passes every input on to the actor in it. That may
/// be a block, if the protocol [includes](crate::Includes) its vocabulary.
#[macro_export]
macro_rules! actors {
    ($(#[$meta:meta])* $visibility:vis enum $name:ident for $vocabulary:ty {
        $($variant:ident($actor:ty),)+
    }) => {
        $(#[$meta])*
        #[derive(Clone, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
        $visibility enum $name {
            $($variant($actor),)+
        }

        impl $crate::Actor<$vocabulary> for $name {
            #[inline]
            fn handle(&mut self, cx: &mut $crate::Context<$vocabulary>, input: $crate::Input<$vocabulary>) {
                match self {
                    $(Self::$variant(actor) => cx.delegate(actor, input),)+
                }
            }
        }
    };
}
