//! The reduction by independent steps.
//!
//! A message that its receiver ignores, in this state and in all that can follow it, is independent of every other step.
//! So it can arrive at once, and the search need not try every later place for it. Such messages, like an answer that
//! has come too late, make most of the states of a protocol that repeats itself.
//!
//! What can follow a state is known only once the search is over. So the claim is made on what is known, and is tested on
//! each new step of that node. If it fails, the search begins again without it.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::judge::Batches;
use crate::links::Links;
use crate::node::Input;
use crate::transitions::{LocalId, MessageId, Stimulus, Transitions};

#[derive(Default)]
struct Neighbours {
    next: Vec<LocalId>,
    previous: Vec<LocalId>,
    /// The messages that are claimed to be ignored from here on.
    ignored: Vec<MessageId>,
}

#[derive(Default)]
pub struct Ignoring {
    claims: FxHashMap<(LocalId, MessageId), bool>,
    states: FxHashMap<LocalId, Neighbours>,
    /// A claim has failed that the search has gone by.
    pub is_refuted: bool,
}

fn has_no_effect(transitions: &mut Transitions, state: LocalId, message: MessageId) -> bool {
    let stimulus = Stimulus::new(state, Input::Message(message));
    let id = transitions.look_up(stimulus, Links::default());
    let own = &transitions[id];
    let has_none = own.to == state
        && own.sends.is_empty()
        && own.batch == Batches::EMPTY
        && own.links.is_none()
        && !own.reads_clock;
    if has_none {
        transitions.follow(stimulus, Links::default());
    }
    has_none
}

impl Ignoring {
    pub fn bytes(&self) -> usize {
        self.claims.capacity() * 24 + self.states.capacity() * 200
    }

    #[inline]
    pub fn is_ignored(
        &mut self,
        transitions: &mut Transitions,
        state: LocalId,
        message: MessageId,
    ) -> bool {
        match self.claims.get(&(state, message)) {
            Some(claim) => *claim,
            None => self.claim(transitions, state, message),
        }
    }

    #[inline(never)]
    fn claim(&mut self, transitions: &mut Transitions, first: LocalId, message: MessageId) -> bool {
        let mut seen = FxHashSet::from_iter([first]);
        let mut states = vec![first];
        let mut tested = 0;
        while let Some(&state) = states.get(tested) {
            tested += 1;
            match self.claims.get(&(state, message)) {
                Some(true) => continue,
                None if has_no_effect(transitions, state, message) => {}
                _ => {
                    self.claims
                        .extend([((first, message), false), ((state, message), false)]);
                    return false;
                }
            }
            let next = self
                .states
                .get(&state)
                .into_iter()
                .flat_map(|own| &own.next);
            states.extend(next.filter(|next| seen.insert(**next)));
        }
        for state in states {
            if self.claims.insert((state, message), true).is_none() {
                self.states.entry(state).or_default().ignored.push(message);
            }
        }
        true
    }

    /// Tests the claims on a step that a node takes with no crash. A crash loses the message anyway.
    pub fn note_step(&mut self, transitions: &mut Transitions, from: LocalId, to: LocalId) {
        let own = self.states.entry(from).or_default();
        if from == to || own.next.contains(&to) {
            return;
        }
        own.next.push(to);
        let ignored = own.ignored.clone();
        self.states.entry(to).or_default().previous.push(from);
        for message in ignored {
            if !self.is_ignored(transitions, to, message) {
                self.withdraw(from, message);
            }
        }
    }

    fn withdraw(&mut self, last: LocalId, message: MessageId) {
        self.is_refuted = true;
        let mut states = vec![last];
        while let Some(state) = states.pop() {
            if let Some(claim @ true) = self.claims.get_mut(&(state, message)) {
                *claim = false;
                let own = self.states.entry(state).or_default();
                own.ignored.retain(|ignored| *ignored != message);
                states.extend(&own.previous);
            }
        }
    }
}
