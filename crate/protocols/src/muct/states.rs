//! TS, the states of all subtransactions, and how it stands to the dependencies D and the final states FS
//! (Definition 1).

use commitlab_actor::design::{Design, FinalState};
use serde::{Deserialize, Serialize};

/// Table I. Its fifth state, compensating, is the executor's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum State {
    Initiation,
    Executing,
    /// It has committed, as this fragment.
    Submitted(u16),
    Failed,
}

/// A state for each component of a design. MUCT runs only the first alternative.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct States(Vec<State>);

impl States {
    /// Algorithm 1, line 2.
    pub fn new(design: &Design) -> Self {
        Self(vec![State::Initiation; design.components.len()])
    }

    pub fn set(&mut self, component: u16, state: State) {
        self.0[usize::from(component)] = state;
    }

    /// Lines 4 and 11: the first acceptable final state that these match.
    pub fn final_state<'a>(&self, design: &'a Design) -> Option<&'a FinalState> {
        let finals = &design.alternatives[0].finals;
        finals.iter().find(|state| self.matches(state))
    }

    fn matches(&self, state: &FinalState) -> bool {
        self.have_all_succeeded(&state.succeeded) && self.have_all_failed(&state.failed)
    }

    /// The fragments whose commits a final state needs.
    pub fn fragments_for(&self, state: &FinalState) -> Vec<u16> {
        let fragment_of = |component: &u16| match self.get(*component) {
            State::Submitted(fragment) => Some(fragment),
            _ => None,
        };
        state.succeeded.iter().filter_map(fragment_of).collect()
    }

    /// Line 8: the next subtransaction that D allows. There is none once every final state is out of reach.
    pub fn next(&self, design: &Design) -> Option<u16> {
        let alternative = &design.alternatives[0];
        if alternative.finals.iter().all(|state| self.rules_out(state)) {
            return None;
        }
        alternative
            .components
            .clone()
            .find(|component| self.may_start(design, *component))
    }

    fn rules_out(&self, state: &FinalState) -> bool {
        self.has_any_failed(&state.succeeded) || self.has_any_succeeded(&state.failed)
    }

    /// `after` and `after_any` are the paper's successful submission dependency, and `if_failed` its failed one.
    fn may_start(&self, design: &Design, index: u16) -> bool {
        let component = design.component(index);
        let has_one_of =
            component.after_any.is_empty() || self.has_any_succeeded(&component.after_any);
        self.get(index) == State::Initiation
            && has_one_of
            && self.have_all_succeeded(&component.after)
            && self.have_all_failed(&component.if_failed)
    }

    fn have_all_succeeded(&self, components: &[u16]) -> bool {
        components.iter().all(|&index| self.has_succeeded(index))
    }

    fn have_all_failed(&self, components: &[u16]) -> bool {
        components.iter().all(|&index| self.has_failed(index))
    }

    fn has_any_succeeded(&self, components: &[u16]) -> bool {
        components.iter().any(|&index| self.has_succeeded(index))
    }

    fn has_any_failed(&self, components: &[u16]) -> bool {
        components.iter().any(|&index| self.has_failed(index))
    }

    fn get(&self, component: u16) -> State {
        self.0[usize::from(component)]
    }

    fn has_succeeded(&self, component: u16) -> bool {
        matches!(self.get(component), State::Submitted(_))
    }

    fn has_failed(&self, component: u16) -> bool {
        self.get(component) == State::Failed
    }
}
