//! Building a protocol from blocks that have messages of their own.

use crate::host::MessageId;
use crate::{Actor, Context, Input, Vocabulary};

/// A vocabulary that has room for a block's. [`includes!`](crate::includes) implements it.
///
/// A block's messages and records keep the labels and names that the block gives them.
pub trait Includes<Block: Vocabulary>: Vocabulary + Sized {
    fn wrap(message: Block::Message) -> Self::Message;
    fn unwrap(message: Self::Message) -> Option<Block::Message>;
    fn wrap_record(record: Block::Record) -> Self::Record;
    fn unwrap_record(record: Self::Record) -> Option<Block::Record>;

    #[doc(hidden)]
    #[inline]
    fn delegate(cx: &mut Context<Self>, block: &mut impl Actor<Block>, input: Input<Self>) {
        if let Some(input) = input.narrow() {
            block.handle(&mut cx.narrow(), input);
        }
    }
}

impl<V: Vocabulary> Includes<V> for V {
    fn wrap(message: V::Message) -> V::Message {
        message
    }

    fn unwrap(message: V::Message) -> Option<V::Message> {
        Some(message)
    }

    fn wrap_record(record: V::Record) -> V::Record {
        record
    }

    fn unwrap_record(record: V::Record) -> Option<V::Record> {
        Some(record)
    }

    #[inline]
    fn delegate(cx: &mut Context<V>, actor: &mut impl Actor<V>, input: Input<V>) {
        actor.handle(cx, input);
    }
}

/// Says which variants of a protocol's message and record hold a block's, as in
/// `includes!(Mine: Voting as Message::Voting, Record::Voting)`.
#[macro_export]
macro_rules! includes {
    ($outer:ty: $block:ty as $message:path, $record:path) => {
        #[allow(unreachable_patterns)]
        impl $crate::Includes<$block> for $outer {
            #[inline]
            fn wrap(message: <$block as $crate::Vocabulary>::Message) -> Self::Message {
                $message(message)
            }

            #[inline]
            fn unwrap(message: Self::Message) -> Option<<$block as $crate::Vocabulary>::Message> {
                match message {
                    $message(message) => Some(message),
                    _ => None,
                }
            }

            fn wrap_record(record: <$block as $crate::Vocabulary>::Record) -> Self::Record {
                $record(record)
            }

            fn unwrap_record(
                record: Self::Record,
            ) -> Option<<$block as $crate::Vocabulary>::Record> {
                match record {
                    $record(record) => Some(record),
                    _ => None,
                }
            }
        }
    };
}

impl<V: Vocabulary> Input<V> {
    /// The input as a block sees it. A message that is not the block's is none, and a log holds only its records.
    #[inline]
    pub fn narrow<Block: Vocabulary>(self) -> Option<Input<Block>>
    where
        V: Includes<Block>,
    {
        Some(match self {
            Self::Submit => Input::Submit,
            Self::Message { from, message } => Input::Message {
                from,
                message: V::unwrap(message)?,
            },
            Self::Undelivered { to, message } => Input::Undelivered {
                to,
                message: V::unwrap(message)?,
            },
            Self::Timer(timer) => Input::Timer(timer),
            Self::Notice => Input::Notice,
            Self::Tick => Input::Tick,
            Self::Link => Input::Link,
            Self::Executed(result) => Input::Executed(result),
            Self::Recover(records) => {
                Input::Recover(records.into_iter().filter_map(V::unwrap_record).collect())
            }
        })
    }
}

/// # Blocks
impl<V: Vocabulary> Context<'_, V> {
    /// The same node, for a block that sends its own messages and logs its own records. They share the actor's timers.
    #[inline]
    pub fn narrow<Block: Vocabulary>(&mut self) -> Context<'_, Block>
    where
        V: Includes<Block>,
    {
        Context {
            host: self.host,
            attempt: self.attempt,
            me: self.me,
            permissions: self.permissions,
            wants_detail: self.wants_detail,
            submission: self.submission,
            output: &mut self.output,
        }
    }

    /// Hands an input to a block, unless it is a message that is not the block's.
    #[inline]
    pub fn delegate<Block: Vocabulary>(&mut self, block: &mut impl Actor<Block>, input: Input<V>)
    where
        V: Includes<Block>,
    {
        <V as Includes<Block>>::delegate(self, block, input);
    }
}

/// How a record enters an actor's log.
#[derive(Clone, Copy)]
pub(crate) struct Append {
    /// It replaces all earlier ones.
    pub is_checkpoint: bool,
    /// It is not durable yet.
    pub is_held: bool,
}

/// Where an actor's messages and records are put.
pub(crate) trait Output<V: Vocabulary> {
    fn put_in_flight(&mut self, id: MessageId, message: V::Message);
    fn append(&mut self, record: V::Record, manner: Append);
}

impl<Block: Vocabulary, V: Includes<Block>> Output<Block> for &mut dyn Output<V> {
    fn put_in_flight(&mut self, id: MessageId, message: Block::Message) {
        (**self).put_in_flight(id, V::wrap(message));
    }

    fn append(&mut self, record: Block::Record, manner: Append) {
        (**self).append(V::wrap_record(record), manner);
    }
}
