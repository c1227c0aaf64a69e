//! A breadth-first search of any model. It finds the states that are broken, and those from which no settled one can be
//! reached without a fault.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;

use commitlab_core::hosting::Encoding;
use rustc_hash::FxHashMap;

pub use crate::fingerprint::Fingerprint;

/// States are numbered as they are found, so a lower one is never further from the start.
pub type StateId = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    /// Nothing would be wrong if the run ended here.
    Settled,
    /// Something must still happen.
    Unsettled,
    Broken,
}

pub struct Successor<Step, State> {
    pub step: Step,
    pub state: State,
    pub is_fault: bool,
}

pub type Successors<M> = Vec<Successor<<M as Model>::Step, <M as Model>::State>>;

/// Each step, with the state that it is taken in.
pub type Path<M> = Vec<(<M as Model>::State, <M as Model>::Step)>;

pub trait Model {
    type State;
    type Step;

    fn start(&mut self) -> Self::State;

    /// Lists them, always in the same order. It says whether that is all, or a bound has held back a step that is no fault.
    fn successors(&mut self, state: &Self::State, list: &mut Successors<Self>) -> bool;

    /// States that behave alike may share one.
    fn fingerprint(&mut self, state: &Self::State, scratch: &mut Encoding) -> Fingerprint;

    fn standing(&mut self, state: &Self::State) -> Standing;

    /// Tries to get to a settled state with no fault, whatever the bounds, and says whether it did.
    fn settles(&mut self, _state: &Self::State) -> bool {
        false
    }
}

/// The first states that lead to no settled one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DeadEnds {
    /// All that can follow it has been explored.
    pub certain: Option<StateId>,
    /// An earlier one, of which some of what follows has only been tried.
    pub suspect: Option<StateId>,
}

pub struct Search<M: Model> {
    ids: FxHashMap<Fingerprint, StateId>,
    /// Those that have been found and not expanded, in order.
    queue: VecDeque<M::State>,
    /// Each state's parent, and its place among that one's successors.
    origins: Vec<(StateId, u32)>,
    /// Whether each is known to lead to a settled or a broken state.
    can_end: Vec<bool>,
    /// Whether each expanded state has a step that a bound held back.
    is_bounded: Vec<bool>,
    /// Where the steps that are no faults lead, state after state, and where each state's begin.
    edges: Vec<StateId>,
    first_edges: Vec<usize>,
    most_states: usize,
    /// The first broken state. The search stops at it.
    pub broken: Option<StateId>,
    /// It has met more states than it may hold.
    pub is_full: bool,
    pub has_met_bound: bool,
}

impl<M: Model> Search<M> {
    pub fn new(model: &mut M, most_states: usize) -> Self {
        let start = model.start();
        let mut search = Self {
            ids: FxHashMap::default(),
            queue: VecDeque::new(),
            origins: Vec::new(),
            can_end: Vec::new(),
            is_bounded: Vec::new(),
            edges: Vec::new(),
            first_edges: vec![0],
            most_states,
            broken: None,
            is_full: false,
            has_met_bound: false,
        };
        search.visit(model, start, (0, 0), &mut Encoding::default());
        search
    }

    pub fn states(&self) -> usize {
        self.origins.len()
    }

    /// Whether every state has been expanded.
    pub fn is_whole(&self) -> bool {
        self.is_bounded.len() == self.states()
    }

    pub fn is_over(&self) -> bool {
        self.is_whole() || self.is_full || self.broken.is_some()
    }

    /// Every execution of up to so many steps has been explored.
    pub fn depth(&self) -> usize {
        let next = self.is_bounded.len().min(self.states() - 1);
        self.places(next as StateId).len()
    }

    /// About how much memory it holds. `beside_state` is what a state holds apart from its own size.
    pub fn bytes(&self, beside_state: usize) -> usize {
        self.ids.capacity() * 32
            + self.queue.capacity() * size_of::<M::State>()
            + self.queue.len() * beside_state
            + self.origins.capacity() * 20
            + self.edges.capacity() * 4
    }

    /// The number of a state, which is added if it is new and there is room.
    #[inline]
    fn visit(
        &mut self,
        model: &mut M,
        state: M::State,
        origin: (StateId, u32),
        scratch: &mut Encoding,
    ) -> Option<StateId> {
        let id = self.origins.len() as StateId;
        match self.ids.entry(model.fingerprint(&state, scratch)) {
            Entry::Occupied(known) => return Some(*known.get()),
            Entry::Vacant(_) if self.origins.len() == self.most_states => return None,
            Entry::Vacant(place) => place.insert(id),
        };
        let standing = model.standing(&state);
        if standing == Standing::Broken {
            self.broken.get_or_insert(id);
        }
        self.can_end.push(standing != Standing::Unsettled);
        self.origins.push(origin);
        self.queue.push_back(state);
        Some(id)
    }

    /// Expands up to so many states.
    pub fn expand(&mut self, model: &mut M, count: usize) {
        let mut successors = Vec::new();
        let mut scratch = Encoding::default();
        for _ in 0..count {
            if self.is_over() {
                return;
            }
            let id = self.is_bounded.len();
            let state = self.queue.pop_front().expect("some state is not expanded");
            let is_bounded = !model.successors(&state, &mut successors);
            for (place, successor) in (0..).zip(successors.drain(..)) {
                let origin = (id as StateId, place);
                let Some(next) = self.visit(model, successor.state, origin, &mut scratch) else {
                    self.is_full = true;
                    return;
                };
                if !successor.is_fault && !self.can_end[id] {
                    self.edges.push(next);
                }
            }
            self.first_edges.push(self.edges.len());
            self.is_bounded.push(is_bounded);
            self.has_met_bound |= is_bounded;
        }
    }

    /// Which successor to take at each step from the start to a state.
    fn places(&self, mut id: StateId) -> Vec<u32> {
        let mut places = Vec::new();
        while id != 0 {
            let (parent, place) = self.origins[id as usize];
            places.push(place);
            id = parent;
        }
        places.reverse();
        places
    }

    /// A shortest way to a state, and the state itself.
    pub fn path(&self, model: &mut M, id: StateId) -> (Path<M>, M::State) {
        let mut state = model.start();
        let mut path = Vec::new();
        let mut successors = Vec::new();
        for place in self.places(id) {
            successors.clear();
            model.successors(&state, &mut successors);
            let next = successors.swap_remove(place as usize);
            path.push((std::mem::replace(&mut state, next.state), next.step));
        }
        (path, state)
    }

    fn leads_to(&self, id: usize, marks: &[bool]) -> bool {
        let Some(&[first, end]) = self.first_edges.get(id..id + 2) else {
            return false;
        };
        self.edges[first..end]
            .iter()
            .any(|next| marks[*next as usize])
    }

    /// Marks all the states that lead to a marked one. Most steps lead to later states, so few rounds do it.
    fn spread(&self, mut marks: Vec<bool>) -> Vec<bool> {
        let mut has_spread = true;
        while has_spread {
            has_spread = false;
            for id in (0..marks.len()).rev() {
                if !marks[id] && self.leads_to(id, &marks) {
                    marks[id] = true;
                    has_spread = true;
                }
            }
        }
        marks
    }

    fn try_to_settle(&mut self, model: &mut M, id: usize) -> bool {
        if !self.can_end[id] {
            self.can_end[id] = self.leads_to(id, &self.can_end) || {
                let (_, state) = self.path(model, id as StateId);
                model.settles(&state)
            };
        }
        self.can_end[id]
    }

    /// Where the search has not followed a state's future to its end, the model tries one. That is only worth it to
    /// finish a whole search, or to make sure that no dead end comes before a certain one.
    pub fn dead_ends(&mut self, model: &mut M) -> DeadEnds {
        self.can_end = self.spread(self.can_end.clone());
        let is_open = |id: usize| self.can_end[id] || self.is_bounded.get(id) != Some(&false);
        let may_end = self.spread((0..self.states()).map(is_open).collect());
        let certain = may_end.iter().position(|may_end| !may_end);
        let Some(end) = certain.or(self.is_whole().then_some(self.states())) else {
            return DeadEnds::default();
        };
        // One that settles vouches for all that lead to it, so the last go first.
        for id in (0..end).rev() {
            if !self.try_to_settle(model, id) {
                break;
            }
        }
        self.can_end = self.spread(self.can_end.clone());
        let suspect = (0..end).find(|id| !self.try_to_settle(model, *id));
        DeadEnds {
            certain: certain.map(|id| id as StateId),
            suspect: suspect.map(|id| id as StateId),
        }
    }
}
