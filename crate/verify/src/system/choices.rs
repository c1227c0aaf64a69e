//! What can happen next in a state: each delivery, alarm and fault that the bounds allow.

use std::rc::Rc;

use commitlab_actor::{NodeId, mix};
use commitlab_core::hosting::{Crash, Encoding};

use super::System;
use crate::fingerprint::Fingerprint;
use crate::judge::Judge;
use crate::links::{Links, NodeSet};
use crate::node::{Input, Manner, Pending, Reason};
use crate::request::{FaultBudget, Timing};
use crate::search::{Model, Standing, Successor, Successors};
use crate::state::{Act, Leg, State, Step};
use crate::transitions::{MessageId, Stimulus, Transition};

/// A state beyond the bounds gets so many tries to settle, of so many steps each.
const TRIES: u64 = 4;
const STEPS_OF_A_TRY: u64 = 150;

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

    /// Offers a message after every deadline has passed, if its receiver would act otherwise then. That counts as a
    /// retry, and it says whether one was left.
    fn offer_late(&mut self, state: &State, act: Act, list: &mut Successors<Self>) -> bool {
        let Transition {
            stimulus,
            batch,
            reads_clock,
            ..
        } = self.transitions[act.transition];
        let Input::Message(message) = stimulus.input else {
            return true;
        };
        let can_be_late = self.timing == Timing::Early
            && !self.is_trying
            && self.transitions[stimulus.from].has_no_deadline(None);
        if !(reads_clock && can_be_late) {
            return true;
        }
        let late = Stimulus::new(stimulus.from, Input::LateMessage(message));
        let transition = self.transitions.look_up(late, state.links);
        if self.transitions[transition].batch == batch {
            return true;
        }
        if state.retries > 0 {
            let transition = self.transition(late, state.links);
            self.offer_act(
                state,
                Act {
                    transition,
                    is_retry: true,
                    ..act
                },
                list,
            );
        }
        state.retries > 0
    }

    /// Says whether it has offered them all.
    fn offer_messages(&mut self, state: &State, list: &mut Successors<Self>) -> bool {
        let mut is_whole = true;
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
            is_whole &= self.offer_late(state, act, list);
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
        is_whole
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
        self.alarms(state)
            .any(|alarm| alarm.reason == Reason::Notice(node, true))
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
        let mut is_whole = self.offer_messages(state, list);
        let may_time_out =
            (self.timing == Timing::Early && !self.is_trying) || !self.is_busy(state);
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
        let settles = self.bytes() < self.most_bytes
            && (0..TRIES).any(|seed| self.try_to_settle(state.clone(), seed));
        self.transitions.is_endless = was_endless;
        self.is_trying = false;
        settles
    }
}
