//! The states of single nodes, and the steps between them. The handlers run once for each step, however many executions
//! take it.
//!
//! A state is kept as the inputs that first led to it, and a node is brought back to it by taking those again. So no actor
//! has to be copied, and a protocol need only be hashed. If it cannot even be that, each way to a state is a state of its own.

use std::hash::Hash;
use std::ops::Index;
use std::rc::Rc;

use commitlab_actor::{NodeId, Time};
use commitlab_core::hosting::{Crash, Encoding, Stage};
use commitlab_core::model::Event;
use rustc_hash::FxHashMap;

use crate::fingerprint::Fingerprint;
use crate::judge::{Batch, BatchId, Batches};
use crate::links::{Links, NodeSet};
use crate::node::{Effects, Input, Manner, Message, Node, Pending};

/// The search stops at a node's state that takes more inputs than this to reach.
pub const MOST_INPUTS: u32 = 80;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LocalId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MessageId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TransitionId(u32);

/// The state of one node.
pub struct Local {
    pub node: NodeId,
    /// The transition that first led to it, and how many did in all.
    origin: Option<TransitionId>,
    inputs: u32,
    /// Of all but the order and the terms of its timers.
    substance: Fingerprint,
    clock: Time,
    /// Whether a time-out has moved its clock since it last started.
    has_timed_out: bool,
    pub alarms: Rc<[Pending]>,
    pub has_unforced_end: bool,
}

impl Local {
    /// Whether any time can pass with no time-out but back-offs, and the one at this place.
    pub fn has_no_deadline(&self, except: Option<u16>) -> bool {
        let mut alarms = (0..).zip(self.alarms.iter());
        alarms.all(|(place, own)| {
            Some(place) == except || own.backs_off || !own.alarm.reason.is_time_out()
        })
    }
}

/// What happens to a node in one of its states.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Stimulus {
    pub from: LocalId,
    pub input: Input<MessageId>,
    pub crash: Option<Crash>,
}

impl Stimulus {
    pub fn new(from: LocalId, input: Input<MessageId>) -> Self {
        Self {
            from,
            input,
            crash: None,
        }
    }
}

pub struct Transition {
    pub stimulus: Stimulus,
    /// The links that it was taken with, if it looked at them.
    pub links: Option<Links>,
    pub to: LocalId,
    pub sends: Rc<[MessageId]>,
    pub batch: BatchId,
    /// A crash can strike after each.
    pub steps: u32,
    pub reads_clock: bool,
    /// What the clock read meanwhile.
    pub clock: Time,
    /// A timer rang and was set again, and nothing else changed at the node.
    pub is_repeat: bool,
    /// A timer rang, and may go on changing the node for ever: it was set again, or it moved the clock once more.
    pub is_retry: bool,
    is_followed: bool,
}

pub struct Transitions {
    stage: Rc<Stage>,
    locals: Vec<Local>,
    local_ids: FxHashMap<Fingerprint, LocalId>,
    messages: Vec<Message>,
    message_ids: FxHashMap<Fingerprint, MessageId>,
    all: Vec<Transition>,
    ids: FxHashMap<Stimulus, TransitionId>,
    ids_by_links: FxHashMap<(Stimulus, Links), TransitionId>,
    pub batches: Batches,
    /// The node that took the latest input, which often takes the next too.
    latest: Option<(LocalId, Node)>,
    /// Those that the search has taken for the first time, until the reductions have seen them.
    pub newly_followed: Vec<TransitionId>,
    /// About what the messages' contents take.
    content_bytes: usize,
    /// The nodes whose clocks move, and those that have been seen to look at theirs. If the two differ, all this is void.
    pub clock_users: NodeSet,
    pub clock_readers: NodeSet,
    pub is_plain_data: bool,
    /// A node has gone through more inputs than it may.
    pub is_endless: bool,
    /// Why the protocol cannot be explored.
    pub refusal: Option<&'static str>,
}

impl Index<LocalId> for Transitions {
    type Output = Local;

    fn index(&self, id: LocalId) -> &Local {
        &self.locals[id.0 as usize]
    }
}

impl Index<MessageId> for Transitions {
    type Output = Message;

    fn index(&self, id: MessageId) -> &Message {
        &self.messages[id.0 as usize]
    }
}

impl Index<TransitionId> for Transitions {
    type Output = Transition;

    fn index(&self, id: TransitionId) -> &Transition {
        &self.all[id.0 as usize]
    }
}

impl Transitions {
    pub fn new(stage: &Rc<Stage>, clock_users: NodeSet) -> Self {
        Self {
            stage: Rc::clone(stage),
            locals: Vec::new(),
            local_ids: FxHashMap::default(),
            messages: Vec::new(),
            message_ids: FxHashMap::default(),
            all: Vec::new(),
            ids: FxHashMap::default(),
            ids_by_links: FxHashMap::default(),
            batches: Batches::new(),
            latest: None,
            newly_followed: Vec::new(),
            content_bytes: 0,
            clock_users,
            clock_readers: clock_users,
            is_plain_data: true,
            is_endless: false,
            refusal: None,
        }
    }

    /// About how much memory it holds.
    pub fn bytes(&self) -> usize {
        let messages = self.messages.capacity() * 150 + self.content_bytes;
        self.locals.capacity() * 400 + self.all.capacity() * 220 + messages + self.batches.bytes()
    }

    fn new_node(&self, id: NodeId) -> Node {
        Node::new(&self.stage, id, self.clock_users.has(id))
    }

    /// The state that a node begins with.
    pub fn first(&mut self, id: NodeId) -> LocalId {
        self.local_id(id, &self.new_node(id), None)
    }

    /// A transition that the search takes.
    #[inline]
    pub fn follow(&mut self, stimulus: Stimulus, links: Links) -> TransitionId {
        let id = self.look_up(stimulus, links);
        if !std::mem::replace(&mut self.all[id.0 as usize].is_followed, true) {
            self.newly_followed.push(id);
            if self[id].reads_clock {
                self.clock_readers.set(self[stimulus.from].node, true);
            }
        }
        id
    }

    /// A transition that is only looked at.
    #[inline]
    pub fn look_up(&mut self, stimulus: Stimulus, links: Links) -> TransitionId {
        let mut known = self.ids.get(&stimulus).copied();
        if known.is_some_and(|id| self[id].links.is_some()) {
            known = self.ids_by_links.get(&(stimulus, links)).copied();
        }
        known.unwrap_or_else(|| self.add(stimulus, links))
    }

    fn take(&self, node: &mut Node, stimulus: Stimulus, links: Links) -> Effects {
        node.take(stimulus.input.map(|id| &self[id]), stimulus.crash, links)
    }

    fn rebuild(&mut self, state: LocalId) -> Node {
        let (known, mut node) = match self.latest.take() {
            Some((known, node)) => (Some(known), Some(node)),
            None => (None, None),
        };
        let mut way = Vec::new();
        let mut at = state;
        while Some(at) != known {
            let Some(origin) = self[at].origin else {
                node = None;
                break;
            };
            way.push(origin);
            at = self[origin].stimulus.from;
        }
        let mut node = node.unwrap_or_else(|| self.new_node(self[state].node));
        for id in way.into_iter().rev() {
            self.take(
                &mut node,
                self[id].stimulus,
                self[id].links.unwrap_or_default(),
            );
        }
        node
    }

    #[inline(never)]
    fn add(&mut self, stimulus: Stimulus, links: Links) -> TransitionId {
        let id = TransitionId(self.all.len() as u32);
        let from = stimulus.from;
        let node_id = self[from].node;
        let mut node = self.rebuild(from);
        let effects = self.take(&mut node, stimulus, links);
        self.refusal = self.refusal.or(effects.refusal);
        let clock = node.clock();
        let to = self.local_id(node_id, &node, Some((id, self[from].inputs + 1)));
        let mut sends = Vec::new();
        for message in effects.sends {
            sends.push(self.message_id(&node, message, &sends));
        }

        let changes_values = |event: &Event| {
            matches!(
                event,
                Event::Write { .. }
                    | Event::LocalCommit { .. }
                    | Event::Rollback { .. }
                    | Event::Loss { .. }
            )
        };
        let mut values = None;
        if effects.events.iter().any(changes_values) {
            values = Some((node_id, node.into_values()));
        } else if self[to].origin == Some(id) || to == from {
            self.latest = Some((to, node));
        }
        let batch = self.batches.id(Batch {
            events: effects.events,
            values,
        });

        let is_set_again = match stimulus.input {
            Input::Alarm(place, _) => {
                let rung = self[from].alarms[usize::from(place)].alarm;
                self[to].alarms.iter().any(|own| own.alarm == rung)
            }
            _ => false,
        };
        let has_moved_clock = clock != self[from].clock;
        self.all.push(Transition {
            stimulus,
            links: effects.has_sensed_links.then_some(links),
            to,
            sends: sends.into(),
            batch,
            steps: effects.steps,
            reads_clock: effects.has_read_clock.get(),
            clock,
            is_repeat: is_set_again && self[to].substance == self[from].substance,
            is_retry: is_set_again
                || matches!(stimulus.input, Input::Alarm(_, Manner::Late))
                || (has_moved_clock && self[from].has_timed_out),
            is_followed: false,
        });
        self.ids.entry(stimulus).or_insert(id);
        if effects.has_sensed_links {
            self.ids_by_links.insert((stimulus, links), id);
        }
        id
    }

    /// `origin` is the transition that has led to it, and the number of inputs so far.
    fn local_id(
        &mut self,
        id: NodeId,
        node: &Node,
        origin: Option<(TransitionId, u32)>,
    ) -> LocalId {
        let new = LocalId(self.locals.len() as u32);
        let mut encoding = node.encode().unwrap_or_else(|| self.unique(new.0));
        let substance = Fingerprint::of_encoding(&encoding);
        node.encode_time(&mut encoding);
        let known = *self
            .local_ids
            .entry(Fingerprint::of_encoding(&encoding))
            .or_insert(new);
        if known == new {
            let inputs = origin.map_or(0, |(_, inputs)| inputs);
            self.is_endless |= inputs > MOST_INPUTS;
            self.locals.push(Local {
                node: id,
                origin: origin.map(|(transition, _)| transition),
                inputs,
                substance,
                clock: node.clock(),
                alarms: node.alarms().into(),
                has_timed_out: node.has_timed_out(),
                has_unforced_end: node.has_unforced_end(),
            });
        }
        known
    }

    /// A message that one step sends twice is two messages. `earlier` are those that the step has sent so far.
    fn message_id(&mut self, node: &Node, message: Message, earlier: &[MessageId]) -> MessageId {
        let new = MessageId(self.messages.len() as u32);
        let mut encoding = Encoding::default();
        if !node.encode_content(&message, &mut encoding) {
            encoding = self.unique(new.0);
        }
        (
            message.attempt,
            message.from,
            message.to,
            message.is_watched,
        )
            .hash(&mut encoding);
        let like = self.message_ids.get(&Fingerprint::of_encoding(&encoding));
        if like.is_some_and(|like| earlier.contains(like)) {
            "again".hash(&mut encoding);
        }
        let known = *self
            .message_ids
            .entry(Fingerprint::of_encoding(&encoding))
            .or_insert(new);
        if known == new {
            self.content_bytes += 8 * encoding.0.len();
            self.messages.push(message);
        }
        known
    }

    /// Stands for something that cannot be compared.
    fn unique(&mut self, number: u32) -> Encoding {
        self.is_plain_data = false;
        Encoding(number.to_le_bytes().into())
    }

    /// The ways in which a time-out can ring.
    ///
    /// A back-off or a plain repeat takes no time, or the clock would make each a new state. If it looks at the clock, it
    /// can also ring after every deadline has passed. Any other time-out moves the clock.
    pub fn rings(&mut self, from: LocalId, place: u16, links: Links) -> [Option<Manner>; 2] {
        let plain = self.look_up(
            Stimulus::new(from, Input::Alarm(place, Manner::Plain)),
            links,
        );
        let Transition {
            is_repeat,
            reads_clock,
            ref sends,
            ..
        } = self[plain];
        let waits_for_clock = is_repeat && reads_clock && sends.is_empty();
        if waits_for_clock || !(is_repeat || self[from].alarms[usize::from(place)].backs_off) {
            return [Some(Manner::Due), None];
        }
        let can_be_late = is_repeat && reads_clock && self[from].has_no_deadline(Some(place));
        [Some(Manner::Plain), can_be_late.then_some(Manner::Late)]
    }
}
