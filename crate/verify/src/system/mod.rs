//! The nodes, the network and the faults together, and what a step does to them.

mod choices;

use std::rc::Rc;

use commitlab_actor::NodeId;
use commitlab_core::check::Property;
use commitlab_core::hosting::{Crash, Stage};

use crate::ignoring::Ignoring;
use crate::judge::{BatchId, Judge};
use crate::links::{Links, NodeSet};
use crate::node::{Alarm, Input};
use crate::request::{FaultBudget, Timing, VerifyRequest};
use crate::state::{Act, Flight, Leg, State, Step, Traffic};
use crate::symmetry::Symmetry;
use crate::transitions::{LocalId, MessageId, Stimulus, TransitionId, Transitions};

/// The search stops when its tables hold about this much.
pub const MOST_BYTES: usize = 700_000_000;

pub struct System {
    stage: Rc<Stage>,
    nodes: Vec<NodeId>,
    firsts: Vec<LocalId>,
    /// For each transaction, and for the upkeep before them, the batch in which a message of it is lost.
    losses: Vec<BatchId>,
    pub faults: FaultBudget,
    timing: Timing,
    pub retries: u8,
    /// Whether a plain repeat counts as a retry too.
    pub counts_repeats: bool,
    pub transitions: Transitions,
    pub judge: Judge,
    ignoring: Option<Ignoring>,
    pub symmetry: Symmetry,
    /// It is only trying a way to settle, which no reduction must hear of.
    is_trying: bool,
    /// What the steps do to the network, if anyone asks.
    pub traffic: Option<Vec<Traffic>>,
    pub has_seen_commit: bool,
    pub most_bytes: usize,
}

impl System {
    /// `clock_users` are the nodes that are known to look at their clocks.
    pub fn new(stage: &Rc<Stage>, request: &VerifyRequest, clock_users: NodeSet) -> Self {
        let nodes = stage.nodes();
        let mut transitions = Transitions::new(stage, clock_users);
        let firsts = Vec::from_iter(nodes.iter().map(|node| transitions.first(*node)));
        let losses = Vec::from_iter(
            (0..=stage.transactions.len() as u32).map(|own| transitions.batches.loss(own)),
        );
        let mut symmetry = Symmetry::default();
        if request.reductions {
            symmetry = Symmetry::new(stage, &firsts, &losses);
        }
        Self {
            stage: Rc::clone(stage),
            nodes,
            firsts,
            losses,
            faults: request.faults,
            timing: request.time,
            retries: 0,
            counts_repeats: false,
            transitions,
            judge: Judge::new(stage, request.stuck),
            ignoring: request.reductions.then(Ignoring::default),
            symmetry,
            is_trying: false,
            traffic: None,
            has_seen_commit: false,
            most_bytes: MOST_BYTES,
        }
    }

    pub fn bytes(&self) -> usize {
        let ignoring = self.ignoring.as_ref().map_or(0, Ignoring::bytes);
        self.transitions.bytes() + self.judge.bytes() + self.symmetry.bytes() + ignoring
    }

    /// Whether the search has gone by a reduction that has since proved wrong.
    pub fn is_stale(&self) -> bool {
        let is_refuted =
            self.symmetry.is_refuted || self.ignoring.as_ref().is_some_and(|own| own.is_refuted);
        is_refuted || self.has_new_clock_reader()
    }

    fn has_new_clock_reader(&self) -> bool {
        self.transitions.clock_readers != self.transitions.clock_users
    }

    /// Makes ready for a new search.
    pub fn renew(&mut self, request: &VerifyRequest) {
        if self.has_new_clock_reader() {
            *self = Self {
                faults: self.faults,
                retries: self.retries,
                counts_repeats: self.counts_repeats,
                most_bytes: self.most_bytes,
                ..Self::new(&self.stage, request, self.transitions.clock_readers)
            };
        }
        self.transitions.is_endless = false;
        self.symmetry.is_refuted = false;
        if let Some(ignoring) = &mut self.ignoring {
            ignoring.is_refuted = false;
        }
    }

    fn place(&self, node: NodeId) -> usize {
        let place = self.nodes.iter().position(|own| *own == node);
        place.unwrap_or_else(|| panic!("a message was sent to {node}, but there is no such node"))
    }

    fn transition(&mut self, stimulus: Stimulus, links: Links) -> TransitionId {
        if self.is_trying {
            return self.transitions.look_up(stimulus, links);
        }
        let id = self.transitions.follow(stimulus, links);
        self.test_reductions();
        id
    }

    #[inline]
    fn test_reductions(&mut self) {
        while !self.transitions.newly_followed.is_empty() {
            for id in std::mem::take(&mut self.transitions.newly_followed) {
                self.symmetry.test(&mut self.transitions, id);
                let Stimulus { from, crash, .. } = self.transitions[id].stimulus;
                let to = self.transitions[id].to;
                if let Some(ignoring) = &mut self.ignoring
                    && crash.is_none()
                {
                    ignoring.note_step(&mut self.transitions, from, to);
                }
            }
        }
    }

    /// Those that are set, at all the nodes.
    fn alarms(&self, state: &State) -> impl Iterator<Item = Alarm> {
        let locals = state.nodes.iter().map(|local| &self.transitions[*local]);
        locals.flat_map(|local| local.alarms.iter().map(|own| own.alarm))
    }

    /// Whether a message or some work is under way, so that a time-out would be early.
    pub fn is_busy(&self, state: &State) -> bool {
        !state.network.is_empty()
            || self
                .alarms(state)
                .any(|alarm| alarm.is_under_way(state.links))
    }

    /// What would be wrong if the run ended here.
    pub fn ending(&mut self, state: &State) -> Option<Property> {
        // Transactions 1 and 2 are their own bits, and the upkeep has none.
        let mut quiet = (1 << self.stage.transactions.len()) - 1;
        for flight in &state.network {
            quiet &= !self.transitions[flight.message].attempt.transaction;
        }
        for alarm in self.alarms(state) {
            if alarm.reason.is_time_out() || alarm.is_under_way(state.links) {
                quiet &= !alarm.actor.attempt.transaction;
            }
        }
        self.judge
            .ending(&self.transitions.batches, state.judge, quiet as usize)
    }
}

/// # Taking a step
impl System {
    pub fn take(&mut self, state: &State, step: Step) -> State {
        let mut next = state.clone();
        match step {
            Step::Act(act) => self.act(&mut next, act),
            Step::Drop(flight) => {
                next.faults.drop -= 1;
                self.lose_flight(&mut next, flight, None);
            }
            Step::Disconnect(node) => {
                next.faults.disconnect -= 1;
                next.links.offline.set(node, true);
                self.cut_off(&mut next, node);
            }
            Step::Reconnect(node) => next.links.offline.set(node, false),
        }
        next
    }

    fn tell_judge(&mut self, state: &mut State, batch: BatchId) {
        let batches = &self.transitions.batches;
        if self.symmetry.is_used() && !self.is_trying {
            self.symmetry
                .test_judge(&mut self.judge, batches, state.judge, batch);
        }
        state.judge = self.judge.step(batches, state.judge, batch);
    }

    fn tell_of_loss(&mut self, state: &mut State, message: MessageId) {
        let transaction = self.transitions[message].attempt.transaction;
        self.tell_judge(state, self.losses[transaction as usize]);
    }

    fn note(&mut self, traffic: Traffic) {
        if let Some(all) = &mut self.traffic {
            all.push(traffic);
        }
    }

    fn change_flight(&mut self, state: &mut State, old: Flight, new: Option<Flight>) {
        state.network.retain(|own| *own != old);
        if let Some(new) = new {
            state.add_flight(new);
        }
        self.note(Traffic::Changed(old, new));
    }

    fn lose_flight(&mut self, state: &mut State, flight: Flight, notice: Option<Flight>) {
        self.change_flight(state, flight, notice);
        self.tell_of_loss(state, flight.message);
    }

    fn ends(&self, message: MessageId) -> (NodeId, NodeId) {
        let message = &self.transitions[message];
        (message.from.address.node, message.to.node)
    }

    fn cut_off(&mut self, state: &mut State, node: NodeId) {
        for flight in state.network.clone() {
            let (from, to) = self.ends(flight.message);
            if flight.leg != Leg::Returning && (from == node || to == node) {
                let notice = Flight {
                    leg: Leg::Returning,
                    ..flight
                };
                self.lose_flight(
                    state,
                    flight,
                    (flight.leg == Leg::Watched).then_some(notice),
                );
            }
        }
    }

    fn send(&mut self, state: &mut State, message: MessageId) {
        let (from, to) = self.ends(message);
        let is_watched = self.transitions[message].is_watched;
        let is_cut_off = !state.links.connect(from, to);
        let is_lost = is_cut_off || state.links.down.has(to);
        let leg = match (is_lost, is_watched) {
            (false, false) => Some(Leg::Unwatched),
            (false, true) => Some(Leg::Watched),
            (true, _) => (is_watched && is_cut_off).then_some(Leg::Returning),
        };
        let flight = leg.map(|leg| Flight {
            message,
            leg,
            is_duplicated: false,
        });
        if let Some(flight) = flight {
            state.add_flight(flight);
        }
        if is_lost {
            self.tell_of_loss(state, message);
        }
        self.note(Traffic::Sent(message, flight));
    }

    /// A crash loses all that is on its way to the node, and the node forgets what it was watching.
    fn crash(&mut self, state: &mut State, Crash { node, is_loss, .. }: Crash) {
        if is_loss {
            state.faults.lose -= 1;
        } else {
            state.faults.crash -= 1;
        }
        state.links.down.set(node, true);
        state.lost.set(node, is_loss);
        for flight in state.network.clone() {
            let (from, to) = self.ends(flight.message);
            match flight.leg {
                Leg::Returning if from == node => self.change_flight(state, flight, None),
                Leg::Returning => {}
                _ if to == node => self.lose_flight(state, flight, None),
                Leg::Watched if from == node => {
                    self.change_flight(
                        state,
                        flight,
                        Some(Flight {
                            leg: Leg::Unwatched,
                            ..flight
                        }),
                    );
                }
                _ => {}
            }
        }
    }

    fn act(&mut self, state: &mut State, act: Act) {
        if let Some(flight) = act.flight {
            state.faults.duplicate -= u8::from(act.is_duplicate);
            let original = Flight {
                is_duplicated: state.faults.duplicate > 0 || state.faults.drop > 0,
                ..flight
            };
            self.change_flight(state, flight, act.is_duplicate.then_some(original));
        }
        state.retries = state.retries.saturating_sub(act.is_retry.into());
        let transition = &self.transitions[act.transition];
        let Stimulus { input, crash, .. } = transition.stimulus;
        let node = self.transitions[transition.to].node;
        let sends = Rc::clone(&transition.sends);
        state.nodes[self.place(node)] = transition.to;
        self.tell_judge(state, transition.batch);
        match input {
            Input::Submit(_) => state.unsubmitted -= 1,
            Input::Restart => state.links.down.set(node, false),
            _ => {}
        }
        for &message in sends.iter() {
            self.send(state, message);
        }
        if let Some(crash) = crash {
            self.crash(state, crash);
        }
        if self.ignoring.is_some() && !self.is_trying && state.unsubmitted == 0 {
            self.deliver_ignored(state);
        }
    }

    fn deliver_ignored(&mut self, state: &mut State) {
        for place in (0..state.network.len()).rev() {
            let flight = state.network[place];
            let receiver = state.nodes[self.place(self.ends(flight.message).1)];
            if let Some(ignoring) = &mut self.ignoring
                && flight.leg == Leg::Unwatched
                && ignoring.is_ignored(&mut self.transitions, receiver, flight.message)
            {
                state.network.remove(place);
                self.note(Traffic::Ignored(flight));
            }
        }
        self.test_reductions();
    }
}
