//! Output commit. A handler does not wait for its forced write, so the engine holds back all that the actor does after
//! one until the record is durable. A crash before then loses the record and all that was held, which is as if the node
//! had crashed just before the write.
//!
//! This is the store of what is held. `host` fills it, and carries out what it releases.

use commitlab_actor::Subtransaction;
use commitlab_actor::host::{ActorId, Request};

use super::agenda::{Job, Serial};
use super::kernel::Kernel;
use super::logs::{Logs, Writer};
use super::network::Outgoing;
use crate::model::{Cause, Durability, Duration, Event, Outcome, Pool};
use crate::site::{Status, WorkKey};

/// What an actor has the history say.
pub enum Telling {
    /// It only describes, and is no step.
    Description(Box<Event>),
    Step(Box<Event>),
    Vote {
        fragment: u16,
        yes: bool,
    },
    Decision(Outcome, Option<Cause>),
    CallOff(Cause),
}

/// A [`Request`] that can be kept for later.
pub enum Order {
    Run(Subtransaction),
    RunAgain(Subtransaction),
    Other(Request<'static>),
}

impl Order {
    /// Work that is opened or withdrawn has done nothing, and no crash would keep it. So those requests need not wait.
    pub fn of(request: Request) -> Option<Self> {
        Some(Self::Other(match request {
            Request::Open(_) | Request::OpenWithLocks(_) | Request::Withdraw => return None,
            Request::Run(fragment) => return Some(Self::Run(fragment.clone())),
            Request::RunAgain(fragment) => return Some(Self::RunAgain(fragment.clone())),
            Request::ExecuteStep(step) => Request::ExecuteStep(step),
            Request::Prepare(durability) => Request::Prepare(durability),
            Request::Redo => Request::Redo,
            Request::TakeTicket => Request::TakeTicket,
            Request::Compensate => Request::Compensate,
            Request::Commit => Request::Commit,
            Request::CommitUnforced => Request::CommitUnforced,
            Request::RollBack => Request::RollBack,
            Request::Unlock => Request::Unlock,
        }))
    }

    pub fn request(&self) -> Request<'_> {
        match self {
            Self::Run(fragment) => Request::Run(fragment),
            Self::RunAgain(fragment) => Request::RunAgain(fragment),
            Self::Other(request) => *request,
        }
    }

    /// Where work stands after this order, or `None` if the order does nothing to work that stands as `before`.
    pub fn outcome(&self, before: Status) -> Option<Status> {
        use Status::*;
        Some(match (self.request(), before) {
            (Request::Run(_), Unknown)
            | (Request::RunAgain(_), Unknown | RolledBack | Compensated)
            | (Request::ExecuteStep(_), Paused)
            | (Request::TakeTicket, Executed)
            | (Request::Redo, Owed) => Waiting,
            (Request::Prepare(durability), Executed) => Prepared(durability),
            (Request::Commit | Request::CommitUnforced, Executed | Prepared(_)) => Committed,
            (Request::RollBack, _) if before.is_open() => RolledBack,
            (Request::Compensate, Committed) | (Request::Unlock, Executed | Prepared(_) | Owed) => {
                before
            }
            _ => return None,
        })
    }

    /// Whether the database forces a record for it, if it does anything.
    pub fn is_forced(&self) -> bool {
        matches!(
            self.request(),
            Request::Commit | Request::Prepare(Durability::Forced)
        )
    }
}

pub enum Effect {
    Send(Outgoing),
    /// The timer with this alarm is set, and begins to run.
    StartTimer(Serial, Duration),
    Force(&'static str),
    End,
    Order(u16, Order),
    Tell(Telling),
    CommitCompensation(WorkKey),
    /// An order that came to nothing. It may still carry a record.
    Nothing,
}

pub struct Held {
    pub effect: Effect,
    /// It has a forced write of its own, and takes place when that ends.
    pub is_forced: bool,
    /// It puts a record into the actor's log.
    pub has_record: bool,
}

/// One actor's effects, as a list through [`HeldEffects::links`]. The first is always forced.
#[derive(Clone, Copy, Default)]
struct Line {
    first: Option<u32>,
    last: u32,
    len: u32,
    /// How many of the first take place even if the node crashes.
    certain: u32,
}

struct Link {
    held: Held,
    next: Option<u32>,
}

/// What each actor has done that has not taken place yet.
#[derive(Default)]
pub struct HeldEffects {
    lines: Vec<Line>,
    /// All actors share these, which keeps them in the processor's cache.
    links: Pool<Link>,
}

impl HeldEffects {
    pub fn len(&self) -> usize {
        self.links.len()
    }

    #[inline]
    fn line(&self, actor: ActorId) -> Line {
        self.lines.get(actor as usize).copied().unwrap_or_default()
    }

    fn effects(&self, actor: ActorId) -> impl Iterator<Item = &Held> {
        let places = std::iter::successors(self.line(actor).first, |place| self.links[*place].next);
        places.map(|place| &self.links[place].held)
    }

    #[inline]
    pub fn holds_any(&self, actor: ActorId) -> bool {
        self.line(actor).len > 0
    }

    /// Has an effect wait for a forced write of its own. That keeps the actor's transaction alive.
    pub fn force(&mut self, kernel: &mut Kernel, logs: &mut Logs, actor: ActorId, effect: Effect) {
        self.push(actor, effect, true);
        kernel.agenda.limit_waiting(self.len());
        let entry = &kernel.actors[actor];
        let node = entry.address.node;
        let attempt = entry.attempt;
        kernel.transactions.hold(entry.transaction);
        logs.force(kernel, node, Writer::Actor(actor), attempt);
    }

    /// Has an effect wait for the actor's earlier forced writes.
    pub fn hold(&mut self, actor: ActorId, effect: Effect) {
        self.push(actor, effect, false);
    }

    #[inline]
    fn push(&mut self, actor: ActorId, effect: Effect, is_forced: bool) {
        if self.lines.len() <= actor as usize {
            self.lines.resize(actor as usize + 1, Line::default());
        }
        let held = Held {
            effect,
            is_forced,
            has_record: false,
        };
        let place = self.links.add(Link { held, next: None });
        let line = &mut self.lines[actor as usize];
        if line.len == 0 {
            line.first = Some(place);
        } else {
            self.links[line.last].next = Some(place);
        }
        line.last = place;
        line.len += 1;
    }

    /// Notes that the actor's latest effect puts a record into its log, and says whether that is held.
    pub fn add_record(&mut self, actor: ActorId) -> bool {
        let line = self.line(actor);
        if line.len > 0 {
            self.links[line.last].held.has_record = true;
        }
        line.len > 0
    }

    /// The actor has used its node's storage, and a change there cannot be taken back. So neither can what led to it.
    pub fn make_certain(&mut self, actor: ActorId) {
        if let Some(line) = self.lines.get_mut(actor as usize) {
            line.certain = line.len;
        }
    }

    pub fn is_next_certain(&self, actor: ActorId) -> bool {
        self.line(actor).certain > 0
    }

    /// Whether the actor's next effect is there, and needs no write of its own.
    #[inline]
    pub fn is_next_free(&self, actor: ActorId) -> bool {
        let first = self.line(actor).first;
        first.is_some_and(|place| !self.links[place].held.is_forced)
    }

    #[inline]
    pub fn take_next(&mut self, kernel: &mut Kernel, actor: ActorId) -> Option<Held> {
        let line = self.lines.get_mut(actor as usize)?;
        let place = line.first?;
        let link = &mut self.links[place];
        line.first = link.next;
        line.len -= 1;
        line.certain = line.certain.saturating_sub(1);
        let held = Held {
            effect: std::mem::replace(&mut link.held.effect, Effect::Nothing),
            ..link.held
        };
        self.links.free(place);
        if held.is_forced {
            let transaction = kernel.actors[actor].transaction;
            kernel.transactions.release(transaction);
        }
        Some(held)
    }

    /// Loses all that is held for an actor whose node has crashed.
    pub fn lose(&mut self, kernel: &mut Kernel, actor: ActorId) {
        while let Some(held) = self.take_next(kernel, actor) {
            if let Effect::Send(outgoing) = held.effect {
                for subject in outgoing.flights() {
                    kernel.agenda.book_at_once(Job::Discard(subject));
                }
            }
        }
    }

    fn orders(&self, actor: ActorId, fragment: u16) -> impl Iterator<Item = &Order> {
        self.effects(actor)
            .filter_map(move |held| match &held.effect {
                Effect::Order(own, order) if *own == fragment => Some(order),
                _ => None,
            })
    }

    pub fn has_order_for(&self, actor: ActorId, fragment: u16) -> bool {
        self.orders(actor, fragment).next().is_some()
    }

    /// Whether the actor has given up a fragment, and its database has yet to hear of that.
    #[inline(never)]
    pub fn has_rolled_back(&self, actor: ActorId, fragment: u16) -> bool {
        self.orders(actor, fragment)
            .any(|order| matches!(order.request(), Request::RollBack))
    }

    /// Where a fragment stands in its actor's eyes, given where it stands in the database.
    #[inline(never)]
    pub fn status(&self, actor: ActorId, fragment: u16, mut status: Status) -> Status {
        for order in self.orders(actor, fragment) {
            status = order.outcome(status).unwrap_or(status);
        }
        status
    }

    /// Whether the actor's log will close with an end record, if what is held has a say in that.
    #[inline(never)]
    pub fn has_ended(&self, actor: ActorId) -> Option<bool> {
        let says = |held: &Held| match &held.effect {
            Effect::End => Some(true),
            Effect::Order(_, Order::Other(Request::Prepare(durability)))
                if *durability != Durability::Volatile =>
            {
                Some(false)
            }
            _ if held.has_record => Some(false),
            _ => None,
        };
        self.effects(actor).filter_map(says).last()
    }
}
