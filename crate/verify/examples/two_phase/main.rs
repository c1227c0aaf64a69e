//! Searches TwoPhase with so many resource managers, and prints the number of states. `npm run bench` times it.

mod model;
mod specification;

use commitlab_verify::search::Search;

fn main() {
    let managers = std::env::args().nth(1).and_then(|count| count.parse().ok());
    let mut model = model::TwoPhaseModel::new(managers.unwrap_or(3), false);
    let mut search = Search::new(&mut model, usize::MAX);
    search.expand(&mut model, usize::MAX);
    assert!(search.is_whole() && search.broken.is_none());
    println!("{}", search.states());
}
