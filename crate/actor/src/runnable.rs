//! A protocol with its types hidden, so that a host is compiled once for all protocols.

use std::rc::Rc;

use serde::{Deserialize, Serialize};

use crate::assumption::Permissions;
use crate::compose::Output;
use crate::host::{Activation, Cue, Host, MessageId, Start};
use crate::{
    Actor, Address, Assumption, Context, Duration, Input, PlainProtocol, Protocol, Vocabulary,
};

/// A protocol with its options set.
pub struct Runnable {
    traits: Traits,
    start: Box<dyn Fn() -> Box<dyn Actors>>,
}

/// What a [`Protocol`] says of itself.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Traits {
    pub kinds: &'static [&'static str],
    pub assumptions: Option<Vec<Assumption>>,
    pub patience: Duration,
    pub hosts: u32,
    pub keeps_order: bool,
    pub follows_dependencies: bool,
    pub needs_locking: bool,
}

impl Runnable {
    pub fn new<P: Protocol>(protocol: P) -> Self {
        Self::with(protocol, P::spawn)
    }

    /// Like [`new`](Self::new), for a protocol that is plain data. Its actors need no boxes, so it also runs faster.
    pub fn plain<P: PlainProtocol>(protocol: P) -> Self {
        Self::with(protocol, P::actor)
    }

    fn with<P: Protocol, A: Actor<P::Vocabulary> + 'static>(
        protocol: P,
        spawn: fn(&P, Address) -> A,
    ) -> Self {
        let traits = Traits {
            kinds: P::Vocabulary::KINDS,
            assumptions: protocol.assumptions(),
            patience: protocol.patience(),
            hosts: protocol.hosts(),
            keeps_order: protocol.keeps_order(),
            follows_dependencies: protocol.follows_dependencies(),
            needs_locking: protocol.needs_locking(),
        };
        let permissions = Permissions::of(traits.assumptions.as_deref());
        let protocol = Rc::new(protocol);
        let start = move || -> Box<dyn Actors> {
            Box::new(Running {
                protocol: Rc::clone(&protocol),
                spawn,
                permissions,
                table: Table::default(),
            })
        };
        Self {
            traits,
            start: Box::new(start),
        }
    }

    pub fn traits(&self) -> &Traits {
        &self.traits
    }

    /// The actors of a new run, of which there are none yet.
    pub fn start(&self) -> Box<dyn Actors> {
        (self.start)()
    }
}

/// The actors of one run, with their logs and their messages in flight.
pub trait Actors {
    fn handle(&mut self, host: &mut dyn Host, activation: Activation);
}

struct Running<P: Protocol, A> {
    protocol: Rc<P>,
    spawn: fn(&P, Address) -> A,
    permissions: Permissions,
    table: Table<A, <P::Vocabulary as Vocabulary>::Message, <P::Vocabulary as Vocabulary>::Record>,
}

impl<P: Protocol, A: Actor<P::Vocabulary>> Actors for Running<P, A> {
    fn handle(&mut self, host: &mut dyn Host, activation: Activation) {
        let spawn = |at| (self.spawn)(&self.protocol, at);
        self.table
            .activate(spawn, self.permissions, host, activation);
    }
}

/// What [`Actors`] holds, with its types: actors, messages and records, each at the host's number for it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Table<A, M, R> {
    actors: Vec<Slot<A, R>>,
    messages: Vec<Option<M>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Slot<A, R> {
    actor: Option<A>,
    log: Vec<R>,
}

impl<A, M, R> Default for Table<A, M, R> {
    fn default() -> Self {
        Self {
            actors: Vec::new(),
            messages: Vec::new(),
        }
    }
}

impl<A, M: Clone, R: Clone> Table<A, M, R> {
    /// Like [`Actors::handle`], for a host that knows the protocol's type, and so can copy, compare or save the table.
    pub fn handle<P>(&mut self, protocol: &P, host: &mut dyn Host, activation: Activation)
    where
        P: PlainProtocol<Actor = A, Vocabulary: Vocabulary<Message = M, Record = R>>,
        A: Actor<P::Vocabulary>,
    {
        let permissions = Permissions::of(protocol.assumptions().as_deref());
        self.activate(|at| protocol.actor(at), permissions, host, activation);
    }

    #[inline]
    fn activate<V: Vocabulary<Message = M, Record = R>>(
        &mut self,
        spawn: impl FnOnce(Address) -> A,
        permissions: Permissions,
        host: &mut dyn Host,
        activation: Activation,
    ) where
        A: Actor<V>,
    {
        let Activation {
            actor,
            attempt,
            address,
            start,
            cue,
        } = activation;
        let place = actor as usize;
        if self.actors.len() <= place {
            self.actors.resize_with(place + 1, || Slot {
                actor: None,
                log: Vec::new(),
            });
        }
        let Slot { actor, log } = &mut self.actors[place];
        if start == Start::New {
            log.clear();
        }
        let actor = match actor {
            Some(actor) if start == Start::Running => actor,
            _ => actor.insert(spawn(address)),
        };

        let mut take = |id: MessageId| {
            self.messages[id as usize]
                .take()
                .expect("a message lands once")
        };
        let mut submission = None;
        let input = match cue {
            Cue::Submit(submitted) => {
                submission = Some(submitted);
                Input::Submit
            }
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
            Cue::Executed(result) => Input::Executed(result),
            Cue::Recover => Input::Recover(log.clone()),
        };

        // A restart passes by an actor whose log has ended. It recovers when something comes for it after all.
        let must_recover =
            start == Start::AfterCrash && !log.is_empty() && !matches!(input, Input::Recover(_));
        let recovery = must_recover.then(|| Input::Recover(log.clone()));
        let mut cx = Context {
            wants_detail: host.wants_detail(),
            host,
            attempt,
            me: address,
            permissions,
            submission: submission.as_ref(),
            output: &mut Places::<V> {
                log,
                messages: &mut self.messages,
            },
        };
        if let Some(recovery) = recovery {
            actor.handle(&mut cx, recovery);
        }
        actor.handle(&mut cx, input);
    }
}

/// One actor's log, and the table of all messages in flight.
struct Places<'a, V: Vocabulary> {
    log: &'a mut Vec<V::Record>,
    messages: &'a mut Vec<Option<V::Message>>,
}

impl<V: Vocabulary> Output<V> for Places<'_, V> {
    fn put_in_flight(&mut self, id: MessageId, message: V::Message) {
        let place = id as usize;
        if self.messages.len() <= place {
            self.messages.resize_with(place + 1, || None);
        }
        self.messages[place] = Some(message);
    }

    fn append(&mut self, record: V::Record) {
        self.log.push(record);
    }

    fn clear_log(&mut self) {
        self.log.clear();
    }
}
