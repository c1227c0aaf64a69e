//! One node, which takes one input at a time and runs its actors until they have nothing left to say to each other.
//!
//! It means by each call what the simulator does, with no time to go by. Its clock stands still but for a time-out, which
//! moves it to that one's deadline, and for what comes late.

mod alarms;
mod database;
mod host;

use std::any::Any;
use std::cell::Cell;
use std::collections::VecDeque;
use std::hash::Hash;
use std::rc::Rc;

use alarms::Alarms;
pub use alarms::{ActorName, Alarm, Pending, Reason};
use commitlab_actor::host::{Activation, ActorId, Cue, Inspect, MessageId, Piece, Start};
use commitlab_actor::{
    Address, AttemptId, Cause, Duration, Item, NodeId, Role, Submission, Time, Timer,
};
use commitlab_core::hosting::{Crash, Databases, Encoding, Stage, WorkKey, hash_unordered};
use commitlab_core::model::{Event, Undo, WorkId};

use crate::links::Links;

/// A node's actors may answer each other so many times after one input.
const MOST_ANSWERS: usize = 10_000;
/// What a restart adds to the clock, so that each has a time of its own.
const DOWNTIME: Duration = Duration::seconds(1);

/// What is late comes this long after the protocol's patience has run out.
const LONG_AFTER: Duration = Duration::seconds(24 * 3600);

/// A message between two nodes.
pub struct Message {
    /// The attempt that it counts for.
    pub attempt: AttemptId,
    pub from: ActorName,
    pub to: Address,
    pub kind: &'static str,
    pub is_watched: bool,
    pub content: Rc<dyn Any>,
}

/// `M` stands for a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Input<M> {
    /// The transaction with this number.
    Submit(u32),
    Message(M),
    /// It comes after every deadline has passed.
    LateMessage(M),
    Undelivered(M),
    /// The alarm at this place among the node's, in their sorted order.
    Alarm(u16, Manner),
    Restart,
    /// None, for a crash between two inputs.
    Nothing,
}

impl<M> Input<M> {
    pub fn map<N>(self, change: impl FnOnce(M) -> N) -> Input<N> {
        match self {
            Self::Submit(number) => Input::Submit(number),
            Self::Message(message) => Input::Message(change(message)),
            Self::LateMessage(message) => Input::LateMessage(change(message)),
            Self::Undelivered(message) => Input::Undelivered(change(message)),
            Self::Alarm(place, manner) => Input::Alarm(place, manner),
            Self::Restart => Input::Restart,
            Self::Nothing => Input::Nothing,
        }
    }
}

/// How an alarm rings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Manner {
    /// The clock stands still, and work succeeds.
    Plain,
    Failing,
    /// The clock moves to the deadline.
    Due,
    /// It moves past every deadline.
    Late,
}

/// What an input has brought about.
#[derive(Default)]
pub struct Effects {
    /// Those that the checker reads.
    pub events: Vec<Event>,
    pub sends: Vec<Message>,
    /// A crash can strike after each.
    pub steps: u32,
    pub has_read_clock: Cell<bool>,
    pub has_sensed_links: bool,
    /// Why the protocol cannot be explored.
    pub refusal: Option<&'static str>,
}

/// Whether a restart wakes an actor.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Log {
    Finished,
    Unfinished,
    /// It has an end record, which may not have reached the disk.
    Ending,
}

struct Entry {
    name: ActorName,
    start: Start,
    log: Log,
}

/// All of a node but its actors' own data.
struct Site {
    stage: Rc<Stage>,
    id: NodeId,
    is_up: bool,
    is_lost: bool,
    clock: Time,
    /// The clock of a node that never looks at it can stay at zero, which spares states.
    uses_clock: bool,
    restarted: Option<Time>,
    /// By the actors' numbers.
    entries: Vec<Entry>,
    alarms: Alarms,
    databases: Databases,
    works: Vec<(WorkId, WorkKey)>,
    memory: Vec<Box<dyn Any>>,
    disk: Vec<Box<dyn Any>>,
    next_message: MessageId,

    // The rest lasts for one input.
    actor: ActorId,
    at_once: VecDeque<(ActorName, Cue)>,
    /// The numbers under which the contents of `effects.sends` wait among the actors.
    outgoing: Vec<MessageId>,
    links: Links,
    crash: Option<Crash>,
    effects: Effects,
}

impl Site {
    fn find_or_add(&mut self, name: ActorName) -> ActorId {
        let known = self.entries.iter().position(|entry| entry.name == name);
        known.unwrap_or_else(|| {
            self.entries.push(Entry {
                name,
                start: Start::New,
                log: Log::Finished,
            });
            self.entries.len() - 1
        }) as ActorId
    }

    fn new_message(&mut self) -> MessageId {
        self.next_message += 1;
        self.next_message - 1
    }

    fn end_step(&mut self) {
        self.effects.steps += 1;
        self.crash_if_due();
    }

    fn crash_if_due(&mut self) {
        let Some(crash) = self
            .crash
            .take_if(|crash| crash.after_steps == self.effects.steps)
        else {
            return;
        };
        let node = self.id;
        self.effects.events.push(if crash.is_loss {
            Event::Loss { node }
        } else {
            Event::Crash { node }
        });
        self.is_up = false;
        self.is_lost = crash.is_loss;
        self.memory.clear();
        self.alarms = Alarms::default();
        self.at_once.clear();
        for entry in &mut self.entries {
            if entry.start == Start::Running {
                entry.start = Start::AfterCrash;
            }
            if entry.log == Log::Ending {
                entry.log = Log::Unfinished;
            }
        }
        let works = self.works.iter().map(|(_, key)| *key).collect();
        self.databases.crash(node, works, &mut self.effects.events);
        self.databases.progress.clear();
    }

    fn restart(&mut self) {
        self.is_up = true;
        self.clock = self.clock + DOWNTIME;
        self.restarted = Some(self.clock);
        self.effects.events.push(Event::Recover { node: self.id });
        let unfinished = self
            .entries
            .iter()
            .filter(|entry| entry.log == Log::Unfinished);
        let mut names = Vec::from_iter(unfinished.map(|entry| entry.name));
        names.sort_unstable();
        self.at_once
            .extend(names.into_iter().map(|name| (name, Cue::Recover)));
    }

    fn submit(&mut self, transaction: u32) {
        let attempt = AttemptId {
            transaction,
            attempt: 1,
        };
        let content = Rc::clone(&self.stage.transactions[transaction as usize - 1]);
        let submission = Submission::new(Rc::clone(&content));
        self.effects.events.push(Event::Submit { attempt, content });
        let initiator = ActorName::new(attempt, Address::new(self.id, Role::Initiator));
        self.at_once.push_back((initiator, Cue::Submit(submission)));
    }

    fn let_deadlines_pass(&mut self) {
        self.clock = self.clock + self.stage.patience() + LONG_AFTER;
    }

    fn ring(&mut self, alarm: Alarm, manner: Manner) {
        let term = self.alarms.term(alarm).expect("the alarm is set");
        self.alarms.cancel(|own| own == alarm);
        match manner {
            Manner::Due if self.uses_clock => self.clock = self.clock.max(term.deadline),
            Manner::Late => self.let_deadlines_pass(),
            _ => {}
        }
        let Alarm { actor, reason } = alarm;
        // Whatever the ringing itself lets happen at this node comes after it.
        let first = self.at_once.len();
        let cue = match reason {
            Reason::Timer(name) => {
                self.effects.events.push(Event::Timer {
                    attempt: actor.attempt,
                    at: actor.address,
                    name: "",
                });
                Cue::Timer(Timer(name))
            }
            Reason::Executed(work) => Cue::Executed(self.finish(work, manner == Manner::Failing)),
            Reason::LockTimeout(work) => {
                self.roll_back(work, Undo::Conflict);
                Cue::Executed(Err(Cause::CONFLICT))
            }
            Reason::Link(_) | Reason::Presence => Cue::Link,
            Reason::Notice(..) => Cue::Notice,
        };
        self.at_once.insert(first, (actor, cue));
    }
}

pub struct Node {
    actors: Box<dyn Inspect>,
    site: Site,
}

impl Node {
    pub fn new(stage: &Rc<Stage>, id: NodeId, uses_clock: bool) -> Self {
        let site = Site {
            stage: Rc::clone(stage),
            id,
            is_up: true,
            is_lost: false,
            clock: Time::ZERO,
            uses_clock,
            restarted: None,
            entries: Vec::new(),
            alarms: Alarms::default(),
            databases: stage.databases(),
            works: Vec::new(),
            memory: Vec::new(),
            disk: Vec::new(),
            next_message: 0,
            actor: 0,
            at_once: VecDeque::new(),
            outgoing: Vec::new(),
            links: Links::default(),
            crash: None,
            effects: Effects::default(),
        };
        Self {
            actors: stage.protocol().start_inspected(),
            site,
        }
    }

    /// Takes an input while the links are so, and crashes on the way if it is to.
    pub fn take(&mut self, input: Input<&Message>, crash: Option<Crash>, links: Links) -> Effects {
        let site = &mut self.site;
        site.links = links;
        site.crash = crash;
        if crash.is_some_and(|crash| !crash.loses_ends) {
            for entry in site
                .entries
                .iter_mut()
                .filter(|entry| entry.log == Log::Ending)
            {
                entry.log = Log::Finished;
            }
        }
        match input {
            Input::Submit(transaction) => site.submit(transaction),
            Input::Message(own) | Input::LateMessage(own) => {
                if let Input::LateMessage(_) = input {
                    site.let_deadlines_pass();
                }
                let message = site.new_message();
                self.actors.put_message(message, &*own.content);
                let cue = Cue::Message {
                    from: own.from.address,
                    message,
                };
                site.at_once
                    .push_back((ActorName::new(own.attempt, own.to), cue));
            }
            Input::Undelivered(own) => {
                let message = site.new_message();
                self.actors.put_message(message, &*own.content);
                site.at_once.push_back((
                    own.from,
                    Cue::Undelivered {
                        to: own.to,
                        message,
                    },
                ));
            }
            Input::Alarm(place, manner) => {
                site.ring(site.alarms.sorted()[usize::from(place)], manner)
            }
            Input::Restart => site.restart(),
            Input::Nothing => site.crash_if_due(),
        }
        self.run_actors();

        let site = &mut self.site;
        let mut effects = std::mem::take(&mut site.effects);
        for (message, id) in effects.sends.iter_mut().zip(site.outgoing.drain(..)) {
            message.content = self.actors.take_message(id);
        }
        effects
    }

    fn run_actors(&mut self) {
        let site = &mut self.site;
        for _ in 0..MOST_ANSWERS {
            let Some((name, cue)) = site.at_once.pop_front() else {
                return;
            };
            site.actor = site.find_or_add(name);
            let activation = Activation {
                actor: site.actor,
                attempt: name.attempt,
                address: name.address,
                start: std::mem::replace(
                    &mut site.entries[site.actor as usize].start,
                    Start::Running,
                ),
                cue,
                durable_records: 0,
                wants_detail: false,
            };
            self.actors.handle(site, &activation);
        }
        site.at_once.clear();
        site.effects.refusal = Some("the actors of one node answer each other for ever");
    }

    pub fn clock(&self) -> Time {
        self.site.clock
    }

    /// Whether a time-out has moved its clock since it last started.
    pub fn has_timed_out(&self) -> bool {
        self.site.clock > self.site.restarted.unwrap_or_default()
    }

    /// In sorted order.
    pub fn alarms(&self) -> Vec<Pending> {
        self.site.alarms.pending()
    }

    /// Whether a crash could lose an end record.
    pub fn has_unforced_end(&self) -> bool {
        self.site
            .entries
            .iter()
            .any(|entry| entry.log == Log::Ending)
    }

    /// Encodes a message's content if that is plain data, and says whether it is.
    pub fn encode_content(&self, message: &Message, encoding: &mut Encoding) -> bool {
        self.actors
            .hash(Piece::Message(&*message.content), encoding)
    }

    /// An actor that is as it began, and has logged nothing, is left out.
    fn encode_actor(&self, actor: ActorId, entry: &Entry) -> Option<Vec<u8>> {
        let mut state = Encoding::default();
        if entry.start == Start::Running {
            let mut first = Encoding::default();
            let is_plain = self.actors.hash(Piece::State(actor), &mut state)
                && self
                    .actors
                    .hash(Piece::FirstState(entry.name.address), &mut first);
            if !is_plain {
                return None;
            }
            if state.0 == first.0 {
                state.0.clear();
            }
        }
        let has_records = self.actors.has_records(actor);
        if state.0.is_empty() && !has_records && entry.log == Log::Finished {
            return Some(Vec::new());
        }
        let will_recover = has_records && entry.start == Start::AfterCrash;
        (entry.name, entry.log, will_recover).hash(&mut state);
        self.actors
            .hash(Piece::Log(actor), &mut state)
            .then_some(state.0)
    }

    fn encode_shared(&self, values: &[Box<dyn Any>]) -> Option<Vec<Vec<u8>>> {
        let mut encodings = Vec::new();
        for value in values {
            let mut encoding = Encoding::default();
            if !self.actors.hash(Piece::Shared(&**value), &mut encoding) {
                return None;
            }
            encodings.push(encoding.0);
        }
        Some(encodings)
    }

    /// Encodes all that its future depends on, but for [`encode_time`](Self::encode_time). It fails if some of that is
    /// not plain data.
    pub fn encode(&self) -> Option<Encoding> {
        let site = &self.site;
        let mut encoding = Encoding::default();
        (site.id, site.is_up, site.is_lost).hash(&mut encoding);
        if site.is_lost {
            return Some(encoding);
        }
        (site.clock, site.restarted, site.alarms.sorted()).hash(&mut encoding);
        site.databases.hash_site(site.id, &mut encoding);
        let actors = (0..)
            .zip(&site.entries)
            .map(|(actor, entry)| self.encode_actor(actor, entry));
        let parts = [
            actors.collect::<Option<_>>()?,
            self.encode_shared(&site.memory)?,
            self.encode_shared(&site.disk)?,
        ];
        for part in parts {
            hash_unordered(part.iter().filter(|bytes| !bytes.is_empty()), &mut encoding);
        }
        Some(encoding)
    }

    /// Encodes what a plain repeat may change.
    pub fn encode_time(&self, encoding: &mut Encoding) {
        self.site.alarms.encode_terms(encoding);
    }

    /// The committed values of the items that have been written. A lost node has none.
    pub fn into_values(mut self) -> Vec<(Item, i64)> {
        if self.site.is_lost {
            return Vec::new();
        }
        self.site.databases.discard_open_work();
        self.site.databases.take_values(self.site.id).collect()
    }
}
