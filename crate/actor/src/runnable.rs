//! A protocol with its types hidden, so that a host is compiled once for all protocols.

use std::any::Any;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use serde::{Deserialize, Serialize};

use crate::assumption::Permissions;
use crate::cache::prefetch;
use crate::compose::{Append, Output};
use crate::host::{Activation, ActorId, Cue, Host, MessageId, Start};
use crate::inspect::{Hashing, Inspect, Piece};
#[cfg(feature = "wire")]
use crate::wire::{Plain, Wiring};
use crate::{
    Actor, Address, Assumption, Context, Duration, Input, PlainProtocol, Protocol, Submission,
    Vocabulary,
};

/// A protocol with its options set.
pub struct Runnable {
    traits: Traits,
    start: Option<Box<dyn Fn() -> Box<dyn Inspect>>>,
    #[cfg(feature = "wire")]
    wiring: Option<Wiring>,
}

/// What a [`Protocol`] says of itself.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Traits {
    pub kinds: &'static [&'static str],
    pub assumptions: Option<Vec<Assumption>>,
    pub patience: Duration,
    pub hosts: u32,
    pub tick: Option<Duration>,
    pub keeps_order: bool,
    pub follows_dependencies: bool,
    pub needs_locking: bool,
}

impl Traits {
    fn of<P: Protocol>(protocol: &P) -> Self {
        Self {
            kinds: P::Vocabulary::KINDS,
            assumptions: protocol.assumptions(),
            patience: protocol.patience(),
            hosts: protocol.hosts(),
            tick: protocol.tick(),
            keeps_order: protocol.keeps_order(),
            follows_dependencies: protocol.follows_dependencies(),
            needs_locking: protocol.needs_locking(),
        }
    }
}

impl Runnable {
    pub fn new<P: Protocol>(protocol: P) -> Self {
        Self::with(Rc::new(protocol), P::spawn, None)
    }

    /// Like [`new`](Self::new), for a protocol that is plain data. Its actors need no boxes, so it also runs faster,
    /// an explorer can tell when it meets a state again, and it can run on real nodes.
    pub fn plain<P: PlainProtocol>(protocol: P) -> Self {
        let protocol = Rc::new(protocol);
        Self {
            #[cfg(feature = "wire")]
            wiring: Some(Wiring::new(
                Rc::clone(&protocol),
                P::actor,
                Rc::new(Plain),
                P::SHARED,
            )),
            ..Self::with(protocol, P::actor, Some(Hashing::new(P::SHARED)))
        }
    }

    /// Like [`plain`](Self::plain), for a program that is to be small and explores nothing.
    #[doc(hidden)]
    pub fn without_hashing<P: PlainProtocol>(protocol: P) -> Self {
        Self::with(Rc::new(protocol), P::actor, None)
    }

    /// Like [`plain`](Self::plain), for a protocol whose actors, messages and records can only be hashed.
    #[doc(hidden)]
    pub fn hashed<P, A>(protocol: P, spawn: fn(&P, Address) -> A) -> Self
    where
        P: Protocol<Vocabulary: Vocabulary<Message: Hash, Record: Hash>>,
        A: Actor<P::Vocabulary> + Hash + 'static,
    {
        Self::with(Rc::new(protocol), spawn, Some(Hashing::new(&[])))
    }

    /// One that only has its traits, and cannot start. A program that makes no other leaves out the actors' code.
    #[doc(hidden)]
    pub fn without_actors<P: Protocol>(protocol: P) -> Self {
        Self {
            traits: Traits::of(&protocol),
            start: None,
            #[cfg(feature = "wire")]
            wiring: None,
        }
    }

    #[doc(hidden)]
    pub fn has_actors(&self) -> bool {
        self.start.is_some()
    }

    fn with<P: Protocol, A: Actor<P::Vocabulary> + 'static>(
        protocol: Rc<P>,
        spawn: fn(&P, Address) -> A,
        hashing: Option<HashingOf<P, A>>,
    ) -> Self {
        let hashing = hashing.map(Rc::new);
        let traits = Traits::of(&*protocol);
        let permissions = Permissions::of(traits.assumptions.as_deref());
        let start = move || -> Box<dyn Inspect> {
            Box::new(Running {
                protocol: Rc::clone(&protocol),
                spawn,
                hashing: hashing.clone(),
                table: Table::with(permissions),
            })
        };
        Self {
            traits,
            start: Some(Box::new(start)),
            #[cfg(feature = "wire")]
            wiring: None,
        }
    }

    #[cfg(feature = "wire")]
    #[doc(hidden)]
    pub fn with_wiring(self, wiring: Wiring) -> Self {
        Self {
            wiring: Some(wiring),
            ..self
        }
    }

    /// There is none unless its messages and records can become bytes.
    #[cfg(feature = "wire")]
    #[doc(hidden)]
    pub fn wiring(&self) -> Option<&Wiring> {
        self.wiring.as_ref()
    }

    pub fn traits(&self) -> &Traits {
        &self.traits
    }

    /// The actors of a new run, of which there are none yet.
    pub fn start(&self) -> Box<dyn Actors> {
        self.start_inspected()
    }

    #[doc(hidden)]
    pub fn start_inspected(&self) -> Box<dyn Inspect> {
        let start = self.start.as_ref();
        start.expect("this protocol was built without its actors")()
    }
}

/// The actors of one run, with their logs and their messages in flight.
pub trait Actors {
    fn handle(&mut self, host: &mut dyn Host, activation: &Activation);

    /// Says that this actor and this message may be needed soon, so that the processor can fetch them meanwhile.
    fn prefetch(&self, _actor: ActorId, _message: MessageId) {}
}

type MessageOf<P> = <<P as Protocol>::Vocabulary as Vocabulary>::Message;
type RecordOf<P> = <<P as Protocol>::Vocabulary as Vocabulary>::Record;
type HashingOf<P, A> = Hashing<A, MessageOf<P>, RecordOf<P>>;

struct Running<P: Protocol, A> {
    protocol: Rc<P>,
    spawn: fn(&P, Address) -> A,
    hashing: Option<Rc<HashingOf<P, A>>>,
    table: Table<A, MessageOf<P>, RecordOf<P>>,
}

impl<P: Protocol, A: Actor<P::Vocabulary>> Actors for Running<P, A> {
    fn handle(&mut self, host: &mut dyn Host, activation: &Activation) {
        let spawn = |at| (self.spawn)(&self.protocol, at);
        self.table.activate(spawn, host, activation);
    }

    fn prefetch(&self, actor: ActorId, message: MessageId) {
        prefetch(&self.table.actors, actor as usize);
        prefetch(&self.table.messages, message as usize);
    }
}

impl<P: Protocol, A: Actor<P::Vocabulary>> Inspect for Running<P, A> {
    fn take_message(&mut self, id: MessageId) -> Rc<dyn Any> {
        let message = self.table.messages[id as usize].take();
        Rc::new(message.expect("a message is taken once"))
    }

    fn put_message(&mut self, id: MessageId, message: &dyn Any) {
        *slot_at(&mut self.table.messages, id) = message.downcast_ref().cloned();
    }

    fn has_records(&self, actor: ActorId) -> bool {
        !self.table.actors[actor as usize].log.is_empty()
    }

    fn hash(&self, piece: Piece, hasher: &mut dyn Hasher) -> bool {
        let Some(hashing) = &self.hashing else {
            return false;
        };
        let slot = |actor| &self.table.actors[actor as usize];
        match piece {
            Piece::State(actor) => {
                let state = slot(actor).actor.as_ref();
                (hashing.actor)(state.expect("it has had an input"), hasher);
            }
            Piece::FirstState(at) => (hashing.actor)(&(self.spawn)(&self.protocol, at), hasher),
            Piece::Log(actor) => (hashing.log)(&slot(actor).log, hasher),
            Piece::Message(message) => {
                let message = message.downcast_ref();
                (hashing.message)(message.expect("it is this protocol's"), hasher);
            }
            Piece::Shared(value) => {
                return hashing
                    .shared
                    .iter()
                    .any(|shared| shared.hash(value, hasher));
            }
        }
        true
    }
}

/// What [`Actors`] holds, with its types: actors, messages and records, each at the host's number for it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Table<A, M, R> {
    actors: Vec<Slot<A, R>>,
    messages: Vec<Option<M>>,
    /// Each actor's records that were not durable at its last input, each with whether it is a checkpoint.
    held: Vec<Vec<(R, bool)>>,
    permissions: Permissions,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Slot<A, R> {
    actor: Option<A>,
    log: Vec<R>,
}

impl<A, R> Default for Slot<A, R> {
    fn default() -> Self {
        Self {
            actor: None,
            log: Vec::new(),
        }
    }
}

impl<A, M: Clone, R: Clone> Table<A, M, R> {
    /// An empty one, whose actors may use what this protocol assumes.
    pub fn new(protocol: &impl Protocol) -> Self {
        Self::with(Permissions::of(protocol.assumptions().as_deref()))
    }

    fn with(permissions: Permissions) -> Self {
        Self {
            actors: Vec::new(),
            messages: Vec::new(),
            held: Vec::new(),
            permissions,
        }
    }

    /// Like [`Actors::handle`], for a host that knows the protocol's type, and so can copy, compare or save the table.
    pub fn handle<P>(&mut self, protocol: &P, host: &mut dyn Host, activation: &Activation)
    where
        P: PlainProtocol<Actor = A, Vocabulary: Vocabulary<Message = M, Record = R>>,
        A: Actor<P::Vocabulary>,
    {
        self.activate(|at| protocol.actor(at), host, activation);
    }

    #[inline(always)]
    fn activate<V: Vocabulary<Message = M, Record = R>>(
        &mut self,
        spawn: impl FnOnce(Address) -> A,
        host: &mut dyn Host,
        activation: &Activation,
    ) where
        A: Actor<V>,
    {
        let start = activation.start;
        let Slot { actor, log } = slot_at(&mut self.actors, activation.actor);
        let actor = match actor {
            Some(actor) if start == Start::Running => actor,
            _ => actor.insert(spawn(activation.address)),
        };
        if start == Start::New {
            log.clear();
        }
        if let Some(held) = self.held.get_mut(activation.actor as usize) {
            settle_records(held, log, activation);
        }

        let take = |id: MessageId| {
            self.messages[id as usize]
                .take()
                .expect("a message lands once")
        };
        let (input, submission) = input_of(&activation.cue, take, log);

        // A restart passes by an actor whose log has ended. It recovers when something comes for it after all.
        let mut records = None;
        if start == Start::AfterCrash && !log.is_empty() && !matches!(activation.cue, Cue::Recover)
        {
            records = Some(log.clone());
        }
        let mut cx = Context {
            wants_detail: activation.wants_detail,
            host,
            attempt: activation.attempt,
            me: activation.address,
            permissions: self.permissions,
            submission,
            output: &mut Places::<V> {
                log,
                messages: &mut self.messages,
                actor: activation.actor,
                held: &mut self.held,
            },
        };
        if let Some(records) = records {
            recover(actor, &mut cx, records);
        }
        actor.handle(&mut cx, input);
    }
}

/// A cue with the parts that have the protocol's types, and the submission if it is one.
#[inline(always)]
pub(crate) fn input_of<'a, V: Vocabulary>(
    cue: &'a Cue,
    take: impl FnOnce(MessageId) -> V::Message,
    log: &[V::Record],
) -> (Input<V>, Option<&'a Submission>) {
    let input = match *cue {
        Cue::Submit(ref submission) => return (Input::Submit, Some(submission)),
        Cue::Message { from, message } => Input::Message {
            from,
            message: take(message),
        },
        Cue::Undelivered { to, message } => Input::Undelivered {
            to,
            message: take(message),
        },
        Cue::Timer(timer) => Input::Timer(timer),
        Cue::Link => Input::Link,
        Cue::Notice => Input::Notice,
        Cue::Tick => Input::Tick,
        Cue::Executed(result) => Input::Executed(result),
        Cue::Recover => Input::Recover(log.to_vec()),
    };
    (input, None)
}

/// Moves the records that have become durable into the log. Only a running actor keeps the others.
#[inline(never)]
fn settle_records<R>(held: &mut Vec<(R, bool)>, log: &mut Vec<R>, activation: &Activation) {
    for (record, is_checkpoint) in held.drain(..activation.durable_records as usize) {
        write(log, record, is_checkpoint);
    }
    if activation.start != Start::Running {
        held.clear();
    }
}

fn write<R>(log: &mut Vec<R>, record: R, is_checkpoint: bool) {
    if is_checkpoint {
        log.clear();
    }
    log.push(record);
}

#[cold]
fn recover<V: Vocabulary>(actor: &mut impl Actor<V>, cx: &mut Context<V>, records: Vec<V::Record>) {
    actor.handle(cx, Input::Recover(records));
}

/// The place with this number, in a table that grows to have it.
#[inline(always)]
pub(crate) fn slot_at<T: Default>(table: &mut Vec<T>, number: u32) -> &mut T {
    #[cold]
    fn grow<T: Default>(table: &mut Vec<T>, len: usize) {
        table.resize_with(len, T::default);
    }
    let place = number as usize;
    if table.len() <= place {
        grow(table, place + 1);
    }
    &mut table[place]
}

/// One actor's log, and the table of all messages in flight.
struct Places<'a, V: Vocabulary> {
    log: &'a mut Vec<V::Record>,
    messages: &'a mut Vec<Option<V::Message>>,
    actor: ActorId,
    held: &'a mut Vec<Vec<(V::Record, bool)>>,
}

impl<V: Vocabulary> Output<V> for Places<'_, V> {
    fn put_in_flight(&mut self, id: MessageId, message: V::Message) {
        *slot_at(self.messages, id) = Some(message);
    }

    fn append(&mut self, record: V::Record, manner: Append) {
        if manner.is_held {
            slot_at(self.held, self.actor).push((record, manner.is_checkpoint));
        } else {
            write(self.log, record, manner.is_checkpoint);
        }
    }
}
