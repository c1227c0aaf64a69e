//! The reduction by symmetry: states that differ only in which participant has got how far count as one.
//!
//! The actors' states are opaque, so they cannot be renamed. The image of a node's state is the state that the renamed
//! inputs lead to. Nobody declares that a protocol treats its participants alike, and 3PC, for one, does not. So each
//! step is tested against its image, and if any differs the search begins again with no symmetry.
//!
//! A crash in the middle of a broadcast reaches the first participant and not the second, and has no image. So states
//! are merged only once no crash is left.

use std::hash::Hash;

use commitlab_actor::{Address, NodeId, Role};
use commitlab_core::hosting::{Crash, Stage};
use commitlab_core::model::WorkId;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::judge::{BatchId, Batches, Judge, JudgeId};
use crate::node::{ActorName, Alarm, Input, Pending, Reason};
use crate::state::State;
use crate::transitions::{LocalId, MessageId, Stimulus, TransitionId, Transitions};

const LARGEST_GROUP: usize = 3;

/// The exchange of two participants, with the images that it is known to give.
struct Swap {
    nodes: [NodeId; 2],
    /// Their places among the stage's nodes.
    places: [usize; 2],
    fragments: [u16; 2],
    locals: FxHashMap<LocalId, LocalId>,
    messages: FxHashMap<MessageId, MessageId>,
    batches: FxHashMap<BatchId, BatchId>,
    judges: FxHashMap<JudgeId, JudgeId>,
}

fn other<T: Copy + PartialEq>([a, b]: [T; 2], own: T) -> T {
    if own == a {
        b
    } else if own == b {
        a
    } else {
        own
    }
}

/// Gives something its image unless it has one, and says whether that is the one.
fn pair<T: Copy + Eq + Hash>(images: &mut FxHashMap<T, T>, own: T, image: T) -> bool {
    *images.entry(own).or_insert(image) == image
}

/// Something's image, if that has it for its image in turn. Only then do the tests on either hold for both, and a crash
/// can leave a node in a state of which that is not so.
fn mutual_image<T: Copy + Eq + Hash>(images: &FxHashMap<T, T>, own: T) -> Option<T> {
    let image = *images.get(&own)?;
    (images.get(&image) == Some(&own)).then_some(image)
}

impl Swap {
    fn address(&self, address: Address) -> Address {
        let fragment = |index| other(self.fragments, index);
        let role = match address.role {
            Role::Participant(index) => Role::Participant(fragment(index)),
            Role::Agent(index) => Role::Agent(fragment(index)),
            Role::Backup(index) => Role::Backup(fragment(index)),
            role => role,
        };
        Address::new(other(self.nodes, address.node), role)
    }

    fn alarm(&self, Alarm { actor, reason }: Alarm) -> Alarm {
        let work = |work: WorkId| WorkId {
            fragment: other(self.fragments, work.fragment),
            site: other(self.nodes, work.site),
            ..work
        };
        let reason = match reason {
            Reason::Executed(own) => Reason::Executed(work(own)),
            Reason::LockTimeout(own) => Reason::LockTimeout(work(own)),
            Reason::Link(peer) => Reason::Link(other(self.nodes, peer)),
            Reason::Notice(mobile, was_online) => {
                Reason::Notice(other(self.nodes, mobile), was_online)
            }
            Reason::Timer(_) | Reason::Presence => reason,
        };
        let actor = ActorName::new(actor.attempt, self.address(actor.address));
        Alarm { actor, reason }
    }

    fn stimulus(&self, transitions: &Transitions, own: Stimulus) -> Option<Stimulus> {
        let from = *self.locals.get(&own.from)?;
        let input = match own.input {
            Input::Message(id) => Input::Message(*self.messages.get(&id)?),
            Input::LateMessage(id) => Input::LateMessage(*self.messages.get(&id)?),
            Input::Undelivered(id) => Input::Undelivered(*self.messages.get(&id)?),
            Input::Alarm(place, manner) => {
                let alarm = self.alarm(transitions[own.from].alarms[usize::from(place)].alarm);
                let place = transitions[from]
                    .alarms
                    .iter()
                    .position(|own| own.alarm == alarm)?;
                Input::Alarm(place as u16, manner)
            }
            input => input,
        };
        let crash = own.crash.map(|crash| Crash {
            node: other(self.nodes, crash.node),
            ..crash
        });
        Some(Stimulus { from, input, crash })
    }

    /// Whether two states of a node are ready for the same inputs.
    fn are_alike(&self, transitions: &Transitions, own: LocalId, image: LocalId) -> bool {
        let [own, image] = [&transitions[own], &transitions[image]];
        let has_image = |own: &Pending| {
            image.alarms.contains(&Pending {
                alarm: self.alarm(own.alarm),
                ..*own
            })
        };
        own.alarms.len() == image.alarms.len() && own.alarms.iter().all(has_image)
    }

    /// Pairs the messages of a step with those of its image, and says whether that comes out even.
    fn pair_sends(
        &mut self,
        transitions: &Transitions,
        sends: &[MessageId],
        images: &[MessageId],
    ) -> bool {
        let mut left = images.to_vec();
        for &id in sends {
            let own = &transitions[id];
            let is_image = |candidate: &MessageId| {
                let image = &transitions[*candidate];
                self.messages
                    .get(&id)
                    .is_none_or(|known| known == candidate)
                    && image.from.address == self.address(own.from.address)
                    && image.to == self.address(own.to)
                    && (image.attempt, image.kind, image.is_watched)
                        == (own.attempt, own.kind, own.is_watched)
            };
            let Some(place) = left.iter().position(is_image) else {
                return false;
            };
            self.messages.insert(id, left.remove(place));
        }
        left.is_empty()
    }

    /// Tests a node's step against its image.
    fn test(&mut self, transitions: &mut Transitions, id: TransitionId) -> bool {
        let Some(stimulus) = self.stimulus(transitions, transitions[id].stimulus) else {
            return false;
        };
        let links = transitions[id]
            .links
            .unwrap_or_default()
            .swapped(self.nodes);
        let image = transitions.follow(stimulus, links);
        let [own, image] = [&transitions[id], &transitions[image]];
        let same_state = pair(&mut self.locals, own.to, image.to);
        let same_events = pair(&mut self.batches, own.batch, image.batch);
        if !self.are_alike(transitions, own.to, self.locals[&own.to]) {
            return false;
        }
        stimulus.crash.is_some()
            || (same_state
                && same_events
                && (own.is_repeat, own.is_retry) == (image.is_repeat, image.is_retry)
                && own.links.is_some() == image.links.is_some()
                && own.reads_clock == image.reads_clock
                && self.pair_sends(transitions, &own.sends, &image.sends))
    }

    /// Tests a step of the checker against its image, and returns that.
    fn test_judge(
        &mut self,
        judge: &mut Judge,
        batches: &Batches,
        from: JudgeId,
        batch: BatchId,
    ) -> Option<(JudgeId, BatchId)> {
        let step = (*self.judges.get(&from)?, *self.batches.get(&batch)?);
        let own = judge.step(batches, from, batch);
        let is_same = pair(&mut self.judges, own, judge.step(batches, step.0, step.1));
        let image = self.judges[&own];
        let are_alike = (judge[own].breach, judge[own].has_commit)
            == (judge[image].breach, judge[image].has_commit)
            && (0..2).all(|quiet| {
                judge.ending(batches, own, quiet) == judge.ending(batches, image, quiet)
            });
        (are_alike && (is_same || batches[batch].has_crash())).then_some(step)
    }

    fn state(&self, own: &State) -> Option<State> {
        let mut image = own.clone();
        image.judge = mutual_image(&self.judges, own.judge)?;
        for local in &mut image.nodes {
            *local = mutual_image(&self.locals, *local)?;
        }
        image.nodes.swap(self.places[0], self.places[1]);
        for flight in &mut image.network {
            flight.message = mutual_image(&self.messages, flight.message)?;
        }
        image.network.sort_unstable();
        image.links = own.links.swapped(self.nodes);
        image.lost = own.lost.swapped(self.nodes);
        Some(image)
    }
}

#[derive(Default)]
pub struct Symmetry {
    swaps: Vec<Swap>,
    tested_judge_steps: FxHashSet<(JudgeId, BatchId)>,
    /// A step has differed from its image.
    pub is_refuted: bool,
}

impl Symmetry {
    /// Any two participants of one kind and one home may be alike, unless one of them submits the transaction.
    /// `firsts` are the nodes' first states, and `losses` the batches in which a message is lost.
    pub fn new(stage: &Stage, firsts: &[LocalId], losses: &[BatchId]) -> Self {
        let [transaction] = &stage.transactions[..] else {
            return Self::default();
        };
        let nodes = stage.nodes();
        let class = |node: NodeId| {
            (
                node.kind(),
                node.is_mobile().then(|| stage.profile(node).home),
            )
        };
        let sites = Vec::from_iter(
            transaction
                .sites()
                .filter(|(_, site)| *site != transaction.initiator),
        );
        let mut swaps = Vec::new();
        for (place, &(first_fragment, first)) in sites.iter().enumerate() {
            let mut later = sites[place + 1..].iter();
            let Some(&(second_fragment, second)) =
                later.find(|(_, site)| class(*site) == class(first))
            else {
                continue;
            };
            // A state has an image for each order of a group, which costs more than it spares past three.
            let alike_before = sites[..place]
                .iter()
                .filter(|(_, site)| class(*site) == class(first));
            if alike_before.count() % LARGEST_GROUP == LARGEST_GROUP - 1 {
                continue;
            }
            let places = [first, second].map(|node| nodes.binary_search(&node).unwrap_or_default());
            let image = |place| (firsts[place], firsts[other(places, place)]);
            let unchanged = losses.iter().chain([&Batches::EMPTY]);
            swaps.push(Swap {
                nodes: [first, second],
                places,
                fragments: [first_fragment, second_fragment],
                locals: (0..nodes.len()).map(image).collect(),
                messages: FxHashMap::default(),
                batches: unchanged.map(|batch| (*batch, *batch)).collect(),
                judges: FxHashMap::from_iter([(Judge::START, Judge::START)]),
            });
        }
        Self {
            swaps,
            ..Self::default()
        }
    }

    pub fn is_used(&self) -> bool {
        !self.swaps.is_empty()
    }

    pub fn bytes(&self) -> usize {
        let entries = self
            .swaps
            .iter()
            .map(|swap| swap.locals.capacity() + swap.judges.capacity());
        (entries.sum::<usize>() + self.tested_judge_steps.capacity()) * 12
    }

    fn refute(&mut self) {
        *self = Self {
            is_refuted: true,
            ..Self::default()
        };
    }

    pub fn test(&mut self, transitions: &mut Transitions, id: TransitionId) {
        if !self.swaps.iter_mut().all(|swap| swap.test(transitions, id)) {
            self.refute();
        }
    }

    /// Tests a step of the checker, and all its images.
    pub fn test_judge(
        &mut self,
        judge: &mut Judge,
        batches: &Batches,
        from: JudgeId,
        batch: BatchId,
    ) {
        let mut steps = vec![(from, batch)];
        while let Some((from, batch)) = steps.pop() {
            if !self.tested_judge_steps.insert((from, batch)) {
                continue;
            }
            for swap in &mut self.swaps {
                let Some(image) = swap.test_judge(judge, batches, from, batch) else {
                    return self.refute();
                };
                steps.push(image);
            }
        }
    }

    /// The least of all a state's images, if it is to stand for them.
    pub fn representative(&self, state: &State) -> Option<State> {
        if !self.is_used() || state.faults.crash > 0 || state.faults.lose > 0 {
            return None;
        }
        let mut orbit = vec![state.clone()];
        let mut next = 0;
        while next < orbit.len() {
            for swap in &self.swaps {
                if let Some(image) = swap
                    .state(&orbit[next])
                    .filter(|image| !orbit.contains(image))
                {
                    orbit.push(image);
                }
            }
            next += 1;
        }
        orbit.into_iter().min()
    }
}
