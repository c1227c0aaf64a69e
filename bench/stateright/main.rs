//! Stateright's search of TwoPhase with so many resource managers, on one thread. It prints the number of states.

#[path = "../../crate/verify/examples/two_phase/specification.rs"]
mod specification;

use specification::{Action, TwoPhase};
use stateright::{Checker, Model, Property};

struct Managers(usize);

impl Model for Managers {
    type State = TwoPhase;
    type Action = Action;

    fn init_states(&self) -> Vec<TwoPhase> {
        vec![TwoPhase::default()]
    }

    fn actions(&self, state: &TwoPhase, actions: &mut Vec<Action>) {
        state.actions(self.0, actions);
    }

    fn next_state(&self, state: &TwoPhase, action: Action) -> Option<TwoPhase> {
        Some(state.after(action))
    }

    fn properties(&self) -> Vec<Property<Self>> {
        vec![Property::always("consistent", |_, state: &TwoPhase| {
            state.is_consistent()
        })]
    }
}

fn main() {
    let managers = std::env::args().nth(1).and_then(|count| count.parse().ok());
    let checker = Managers(managers.unwrap_or(3))
        .checker()
        .threads(1)
        .spawn_bfs()
        .join();
    checker.assert_properties();
    println!("{}", checker.unique_state_count());
}
