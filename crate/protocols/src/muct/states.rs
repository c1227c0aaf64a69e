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
        design.alternatives[0].finals.iter().find(|state| {
            state
                .succeeded
                .iter()
                .all(|component| self.has_succeeded(*component))
                && state
                    .failed
                    .iter()
                    .all(|component| self.has_failed(*component))
        })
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
        state
            .succeeded
            .iter()
            .any(|component| self.has_failed(*component))
            || state
                .failed
                .iter()
                .any(|component| self.has_succeeded(*component))
    }

    /// `after` and `after_any` are the paper's successful submission dependency, and `if_failed` its failed one.
    fn may_start(&self, design: &Design, index: u16) -> bool {
        let component = design.component(index);
        let has_one_of = component.after_any.is_empty()
            || component
                .after_any
                .iter()
                .any(|other| self.has_succeeded(*other));
        self.get(index) == State::Initiation
            && has_one_of
            && component
                .after
                .iter()
                .all(|other| self.has_succeeded(*other))
            && component
                .if_failed
                .iter()
                .all(|other| self.has_failed(*other))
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
