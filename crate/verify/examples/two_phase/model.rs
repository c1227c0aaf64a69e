//! TwoPhase as a model for the search.

use commitlab_core::hosting::Encoding;
use commitlab_verify::search::{Fingerprint, Model, Standing, Successor, Successors};

use super::specification::{Action, TwoPhase};

pub struct TwoPhaseModel {
    managers: usize,
    is_symmetric: bool,
    actions: Vec<Action>,
}

impl TwoPhaseModel {
    pub fn new(managers: usize, is_symmetric: bool) -> Self {
        Self {
            managers,
            is_symmetric,
            actions: Vec::new(),
        }
    }
}

impl Model for TwoPhaseModel {
    type State = TwoPhase;
    type Step = Action;

    fn start(&mut self) -> TwoPhase {
        TwoPhase::default()
    }

    fn successors(&mut self, state: &TwoPhase, list: &mut Successors<Self>) -> bool {
        state.actions(self.managers, &mut self.actions);
        for step in self.actions.drain(..) {
            list.push(Successor {
                step,
                state: state.after(step),
                is_fault: false,
            });
        }
        true
    }

    fn fingerprint(&mut self, state: &TwoPhase, scratch: &mut Encoding) -> Fingerprint {
        let mut state = *state;
        if self.is_symmetric {
            state.managers.sort_unstable();
        }
        Fingerprint::of(&state, scratch)
    }

    fn standing(&mut self, state: &TwoPhase) -> Standing {
        if state.is_consistent() {
            Standing::Settled
        } else {
            Standing::Broken
        }
    }
}
