//! What an explorer needs of a protocol's actors: to carry their messages elsewhere, and to tell two states apart.

use std::any::Any;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use crate::host::{ActorId, Actors, MessageId};
use crate::{Address, Data};

/// A type of value that a node's actors share, in its [memory](crate::Context::memory) or its
/// [storage](crate::Context::storage).
#[derive(Clone, Copy)]
pub struct Shared {
    hash: fn(&dyn Any, &mut dyn Hasher) -> bool,
    #[cfg(feature = "wire")]
    pub(crate) codec: crate::wire::SharedCodec,
}

impl Shared {
    pub const fn of<T: Data + Default>() -> Self {
        Self {
            hash: |value, mut hasher| {
                let Some(value) = value.downcast_ref::<T>() else {
                    return false;
                };
                // A value that has only been looked at is as good as none.
                if *value != T::default() {
                    (std::any::type_name::<T>(), value).hash(&mut hasher);
                }
                true
            },
            #[cfg(feature = "wire")]
            codec: crate::wire::SharedCodec::of::<T>(),
        }
    }

    /// Hashes a value if it has this type, and says whether it has.
    pub(crate) fn hash(self, value: &dyn Any, hasher: &mut dyn Hasher) -> bool {
        (self.hash)(value, hasher)
    }
}

/// How to hash a protocol's actors, messages, records and shared values.
pub(crate) struct Hashing<A, M, R> {
    pub actor: fn(&A, &mut dyn Hasher),
    pub message: fn(&M, &mut dyn Hasher),
    pub log: fn(&[R], &mut dyn Hasher),
    pub shared: &'static [Shared],
}

impl<A: Hash, M: Hash, R: Hash> Hashing<A, M, R> {
    pub fn new(shared: &'static [Shared]) -> Self {
        Self {
            actor: |actor, mut hasher| actor.hash(&mut hasher),
            message: |message, mut hasher| message.hash(&mut hasher),
            log: |log, mut hasher| log.hash(&mut hasher),
            shared,
        }
    }
}

/// Something of a protocol's that can be hashed.
#[derive(Clone, Copy)]
pub enum Piece<'a> {
    /// The state of an actor that has had an input.
    State(ActorId),
    /// The state that an actor at this address begins with.
    FirstState(Address),
    Log(ActorId),
    Message(&'a dyn Any),
    Shared(&'a dyn Any),
}

/// [`Actors`] that can be looked into.
pub trait Inspect: Actors {
    /// Takes a message out of its flight.
    fn take_message(&mut self, id: MessageId) -> Rc<dyn Any>;

    /// Puts a copy of a message in flight. It may have been taken from other actors of the same protocol.
    fn put_message(&mut self, id: MessageId, message: &dyn Any);

    fn has_records(&self, actor: ActorId) -> bool;

    /// Hashes a piece if it is plain data, and says whether it is.
    fn hash(&self, piece: Piece, hasher: &mut dyn Hasher) -> bool;
}
