//! The search on models that are none of ours.

use commitlab_actor::mix;
use commitlab_core::hosting::Encoding;

use super::model::TwoPhaseModel;
use crate::search::{Fingerprint, Model, Search, Standing, Successor, Successors};

pub fn searched<M: Model>(model: &mut M) -> Search<M> {
    let mut search = Search::new(model, usize::MAX);
    search.expand(model, usize::MAX);
    search
}

#[test]
fn two_phase_has_the_states_that_tlc_counts() {
    let states = |managers, is_symmetric| {
        let search = searched(&mut TwoPhaseModel::new(managers, is_symmetric));
        assert!(search.is_whole() && search.broken.is_none());
        search.states()
    };
    assert_eq!(
        [3, 4, 5, 6].map(|count| states(count, false)),
        [288, 1568, 8832, 50_816]
    );
    assert_eq!([3, 4, 5].map(|count| states(count, true)), [80, 166, 314]);
}

#[test]
fn a_search_that_has_just_enough_room_is_whole_and_one_with_less_is_not() {
    for (room, is_whole) in [(288, true), (287, false)] {
        let mut model = TwoPhaseModel::new(3, false);
        let mut search = Search::new(&mut model, room);
        search.expand(&mut model, usize::MAX);
        assert_eq!(
            (search.is_whole(), search.is_full, search.states()),
            (is_whole, !is_whole, room)
        );
    }
}

const SIZE: usize = 12;
const FAR: usize = 1000;

/// Each edge says whether it is a fault.
struct Graph {
    edges: Vec<Vec<(usize, bool)>>,
    standings: Vec<Standing>,
}

impl Graph {
    fn random(seed: u64) -> Self {
        let mut bits = seed;
        let mut below = |bound: usize| {
            bits = mix::number(bits, 1);
            (bits >> 8) as usize % bound
        };
        let mut edges = vec![Vec::new(); SIZE];
        for _ in 0..3 * SIZE {
            edges[below(SIZE)].push((below(SIZE), below(3) == 0));
        }
        let standing = |_| match below(40) {
            0 => Standing::Broken,
            1..12 => Standing::Settled,
            _ => Standing::Unsettled,
        };
        Self {
            edges,
            standings: (0..SIZE).map(standing).collect(),
        }
    }

    /// By Floyd and Warshall's algorithm.
    fn distances(&self, with_faults: bool) -> [[usize; SIZE]; SIZE] {
        let mut table = [[FAR; SIZE]; SIZE];
        for (from, edges) in self.edges.iter().enumerate() {
            for (to, _) in edges
                .iter()
                .filter(|(_, is_fault)| with_faults || !is_fault)
            {
                table[from][*to] = 1;
            }
            table[from][from] = 0;
        }
        for via in 0..SIZE {
            for (from, to) in (0..SIZE * SIZE).map(|pair| (pair / SIZE, pair % SIZE)) {
                table[from][to] = table[from][to].min(table[from][via] + table[via][to]);
            }
        }
        table
    }
}

impl Model for Graph {
    type State = usize;
    type Step = ();

    fn start(&mut self) -> usize {
        0
    }

    fn successors(&mut self, state: &usize, list: &mut Successors<Self>) -> bool {
        let successor = |&(state, is_fault)| Successor {
            step: (),
            state,
            is_fault,
        };
        list.extend(self.edges[*state].iter().map(successor));
        true
    }

    fn fingerprint(&mut self, state: &usize, scratch: &mut Encoding) -> Fingerprint {
        Fingerprint::of(state, scratch)
    }

    fn standing(&mut self, state: &usize) -> Standing {
        self.standings[*state]
    }
}

#[test]
fn in_random_graphs_it_finds_a_nearest_broken_state_or_dead_end_and_no_other() {
    let mut counts = [0; 3];
    for seed in 0..2000 {
        let mut graph = Graph::random(seed);
        let from_start = graph.distances(true)[0];
        let calm = graph.distances(false);
        let nearest = |is_it: &dyn Fn(usize) -> bool| {
            (0..SIZE)
                .filter(|state| is_it(*state))
                .map(|state| from_start[state])
                .filter(|far| *far < FAR)
                .min()
        };
        let broken = nearest(&|state| graph.standings[state] == Standing::Broken);
        let dead_end = nearest(&|state| {
            (0..SIZE)
                .all(|end| calm[state][end] >= FAR || graph.standings[end] == Standing::Unsettled)
        });

        let mut search = searched(&mut graph);
        let dead_ends = search.dead_ends(&mut graph);
        let mut length = |id: Option<u32>| id.map(|id| search.path(&mut graph, id).0.len());
        assert_eq!(length(search.broken), broken, "seed {seed}");
        if broken.is_none() {
            assert_eq!(
                (length(dead_ends.certain), dead_ends.suspect),
                (dead_end, None),
                "seed {seed}"
            );
        }
        counts[if broken.is_some() {
            0
        } else {
            1 + usize::from(dead_end.is_some())
        }] += 1;
    }
    assert!(counts.iter().all(|count| *count > 100), "{counts:?}");
}
