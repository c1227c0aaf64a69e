//! The nodes, the network and the faults together, as a model to search.

use std::rc::Rc;

use commitlab_actor::{NodeId, mix};
use commitlab_core::check::Property;
use commitlab_core::hosting::{Crash, Encoding, Stage};

use crate::fingerprint::Fingerprint;
use crate::ignoring::Ignoring;
use crate::judge::{BatchId, Judge};
use crate::links::{Links, NodeSet};
use crate::node::{Input, Manner, Pending, Reason};
use crate::request::{FaultBudget, Timing, VerifyRequest};
use crate::search::{Model, Standing, Successor, Successors};
use crate::state::{Act, Flight, Leg, State, Step, Traffic};
use crate::symmetry::Symmetry;
use crate::transitions::{LocalId, MessageId, Stimulus, Transition, TransitionId, Transitions};

/// A state beyond the bounds gets so many tries to settle, of so many steps each.
const TRIES: u64 = 4;
const STEPS_OF_A_TRY: u64 = 150;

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
}

impl System {
    pub fn new(stage: &Rc<Stage>, request: &VerifyRequest) -> Self {
        let nodes = stage.nodes();
        let mut transitions = Transitions::new(stage);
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
        }
    }

    pub fn bytes(&self) -> usize {
        let ignoring = self.ignoring.as_ref().map_or(0, Ignoring::bytes);
        self.transitions.bytes() + self.judge.bytes() + self.symmetry.bytes() + ignoring
    }

    /// Whether the search has gone by a reduction that has since proved wrong.
    pub fn is_stale(&self) -> bool {
        self.symmetry.is_refuted || self.ignoring.as_ref().is_some_and(|own| own.is_refuted)
    }

    /// Makes ready for a new search.
    pub fn renew(&mut self) {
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

    /// Whether a message or some work is under way, so that a time-out would be early.
    pub fn is_busy(&self, state: &State) -> bool {
        let mut alarms = state
            .nodes
            .iter()
            .flat_map(|local| self.transitions[*local].alarms.iter());
        !state.network.is_empty() || alarms.any(|own| own.alarm.is_under_way(state.links))
    }

    /// What would be wrong if the run ended here.
    pub fn ending(&mut self, state: &State) -> Option<Property> {
        // Transactions 1 and 2 are their own bits, and the upkeep has none.
        let mut quiet = (1 << self.stage.transactions.len()) - 1;
        for flight in &state.network {
            quiet &= !self.transitions[flight.message].attempt.transaction;
        }
        for local in &state.nodes {
            for Pending { alarm, .. } in self.transitions[*local].alarms.iter() {
                if alarm.reason.is_time_out() || alarm.is_under_way(state.links) {
                    quiet &= !alarm.actor.attempt.transaction;
                }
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
                if self.traffic.is_some() {
                    let stimulus = Stimulus::new(receiver, Input::Message(flight.message));
                    let transition = self.transitions.look_up(stimulus, state.links);
                    self.note(Traffic::Ignored(flight, transition));
                }
            }
        }
        self.test_reductions();
    }
}

/// # The steps that can be taken
impl System {
    fn offer(&mut self, state: &State, step: Step, is_fault: bool, list: &mut Successors<Self>) {
        let state = self.take(state, step);
        list.push(Successor {
            step,
            state,
            is_fault,
        });
    }

    fn plain_act(&mut self, state: &State, place: usize, input: Input<MessageId>) -> Act {
        Act {
            transition: self.transition(Stimulus::new(state.nodes[place], input), state.links),
            flight: None,
            is_duplicate: false,
            is_retry: false,
        }
    }

    /// Offers each crash and loss that the budget allows, so many steps into an act.
    fn offer_crashes(
        &mut self,
        state: &State,
        act: Act,
        after_steps: u32,
        list: &mut Successors<Self>,
    ) {
        let stimulus = self.transitions[act.transition].stimulus;
        let local = &self.transitions[stimulus.from];
        let node = local.node;
        let ways = [
            (state.faults.crash > 0, false, false),
            (
                state.faults.crash > 0 && local.has_unforced_end,
                false,
                true,
            ),
            (state.faults.lose > 0, true, false),
        ];
        for (is_allowed, is_loss, loses_ends) in ways {
            if is_allowed {
                let crash = Some(Crash {
                    node,
                    after_steps,
                    is_loss,
                    loses_ends,
                });
                let transition = self.transition(Stimulus { crash, ..stimulus }, state.links);
                self.offer(state, Step::Act(Act { transition, ..act }), true, list);
            }
        }
    }

    /// Offers an act, whole and with a crash after each of its steps.
    fn offer_act(&mut self, state: &State, act: Act, list: &mut Successors<Self>) {
        self.offer(state, Step::Act(act), false, list);
        // Where a transaction arises depends on who is up, so no fault comes before the last.
        if state.unsubmitted <= 1 && (state.faults.crash > 0 || state.faults.lose > 0) {
            for steps in 1..=self.transitions[act.transition].steps {
                self.offer_crashes(state, act, steps, list);
            }
        }
    }

    fn offer_messages(&mut self, state: &State, list: &mut Successors<Self>) {
        for &flight in &state.network {
            let (from, to) = self.ends(flight.message);
            let (node, input) = match flight.leg {
                Leg::Returning => (from, Input::Undelivered(flight.message)),
                _ => (to, Input::Message(flight.message)),
            };
            let act = Act {
                flight: Some(flight),
                ..self.plain_act(state, self.place(node), input)
            };
            self.offer_act(state, act, list);
            if flight.leg == Leg::Returning {
                continue;
            }
            if state.faults.duplicate > 0 && !flight.is_duplicated {
                self.offer(
                    state,
                    Step::Act(Act {
                        is_duplicate: true,
                        ..act
                    }),
                    true,
                    list,
                );
            }
            // To drop one of two copies would come to no fault at all.
            if state.faults.drop > 0 && !flight.is_duplicated {
                self.offer(state, Step::Drop(flight), true, list);
            }
        }
    }

    /// Says whether it has offered them all.
    fn offer_alarms(
        &mut self,
        state: &State,
        place: usize,
        may_time_out: bool,
        list: &mut Successors<Self>,
    ) -> bool {
        let local = state.nodes[place];
        let mut is_whole = true;
        let alarms = Rc::clone(&self.transitions[local].alarms);
        for (
            index,
            &Pending {
                alarm, may_ring, ..
            },
        ) in (0..).zip(alarms.iter())
        {
            let mut manners = [None; 2];
            if alarm.is_under_way(state.links) {
                let can_fail = matches!(alarm.reason, Reason::Executed(work) if !work.compensating);
                manners = [Some(Manner::Plain), can_fail.then_some(Manner::Failing)];
            } else if may_ring && may_time_out {
                manners = self.transitions.rings(local, index, state.links);
            }
            for manner in manners.into_iter().flatten() {
                let input = Input::Alarm(index, manner);
                let ring = self
                    .transitions
                    .look_up(Stimulus::new(local, input), state.links);
                let Transition {
                    is_repeat,
                    is_retry,
                    ..
                } = self.transitions[ring];
                let is_retry = may_ring && is_retry && (self.counts_repeats || !is_repeat);
                if is_retry && state.retries == 0 && !self.is_trying {
                    is_whole = false;
                    continue;
                }
                let act = self.plain_act(state, place, input);
                self.offer_act(state, Act { is_retry, ..act }, list);
            }
        }
        is_whole
    }

    /// Whether someone has yet to hear that this node has gone offline.
    fn owes_notice(&self, state: &State, node: NodeId) -> bool {
        let mut alarms = state
            .nodes
            .iter()
            .flat_map(|local| self.transitions[*local].alarms.iter());
        alarms.any(|own| own.alarm.reason == Reason::Notice(node, true))
    }

    fn offer_comings_and_goings(
        &mut self,
        state: &State,
        place: usize,
        list: &mut Successors<Self>,
    ) {
        let node = self.nodes[place];
        if !state.links.is_online(node) && !self.owes_notice(state, node) {
            self.offer(state, Step::Reconnect(node), false, list);
        }
        if state.lost.has(node) || !self.stage.involved.contains(&node) {
            return;
        }
        if state.links.down.has(node) {
            let restart = self.plain_act(state, place, Input::Restart);
            return self.offer_act(state, restart, list);
        }
        if state.faults.crash > 0 || state.faults.lose > 0 {
            let idle = self.plain_act(state, place, Input::Nothing);
            self.offer_crashes(state, idle, 0, list);
        }
        if state.faults.disconnect > 0 && state.links.is_online(node) {
            self.offer(state, Step::Disconnect(node), true, list);
        }
    }

    /// Takes steps with no fault and no early time-out, chosen by a seed, and says whether they lead to a settled state.
    fn try_to_settle(&mut self, mut state: State, seed: u64) -> bool {
        let mut list = Vec::new();
        state.faults = FaultBudget::default();
        for step in 0..STEPS_OF_A_TRY {
            match self.standing(&state) {
                Standing::Unsettled => {}
                standing => return standing == Standing::Settled,
            }
            list.clear();
            self.successors(&state, &mut list);
            if list.is_empty() {
                break;
            }
            let choice = mix::number(seed, step << 8) % list.len() as u64;
            state = list.swap_remove(choice as usize).state;
        }
        false
    }
}

impl Model for System {
    type State = State;
    type Step = Step;

    fn start(&mut self) -> State {
        State {
            judge: Judge::START,
            nodes: self.firsts.iter().copied().collect(),
            network: Default::default(),
            links: Links::default(),
            lost: NodeSet::default(),
            faults: self.faults,
            retries: self.retries,
            unsubmitted: self.stage.transactions.len() as u8,
        }
    }

    fn successors(&mut self, state: &State, list: &mut Successors<Self>) -> bool {
        if state.unsubmitted > 0 {
            let index = self.stage.transactions.len() - usize::from(state.unsubmitted);
            let place = self.place(self.stage.transactions[index].initiator);
            let submission = self.plain_act(state, place, Input::Submit(index as u32 + 1));
            self.offer_act(state, submission, list);
            return true;
        }
        self.offer_messages(state, list);
        let may_time_out =
            (self.timing == Timing::Early && !self.is_trying) || !self.is_busy(state);
        let mut is_whole = true;
        for place in 0..self.nodes.len() {
            is_whole &= self.offer_alarms(state, place, may_time_out, list);
            self.offer_comings_and_goings(state, place, list);
        }
        is_whole
    }

    fn fingerprint(&mut self, state: &State, scratch: &mut Encoding) -> Fingerprint {
        let representative = self.symmetry.representative(state);
        Fingerprint::of(representative.as_ref().unwrap_or(state), scratch)
    }

    fn standing(&mut self, state: &State) -> Standing {
        if self.judge[state.judge].breach.is_some() {
            return Standing::Broken;
        }
        self.has_seen_commit |= self.judge[state.judge].has_commit;
        let is_anyone_away = state.links.down != state.lost || !state.links.offline.is_empty();
        if state.unsubmitted > 0 || is_anyone_away || self.ending(state).is_some() {
            Standing::Unsettled
        } else {
            Standing::Settled
        }
    }

    fn settles(&mut self, state: &State) -> bool {
        self.is_trying = true;
        let was_endless = self.transitions.is_endless;
        let settles = (0..TRIES).any(|seed| self.try_to_settle(state.clone(), seed));
        self.transitions.is_endless = was_endless;
        self.is_trying = false;
        settles
    }
}
