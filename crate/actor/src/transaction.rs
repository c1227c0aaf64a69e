//! What an application submits.

use std::ops::Range;
use std::sync::Arc;

use serde::ser::SerializeMap;
use serde::{Deserialize, Serialize, Serializer};
use smallvec::SmallVec;

use crate::design::Design;
use crate::{Address, Duration, Item, NodeId, Role, Room};

/// The value of an item that nobody has written.
pub const INITIAL_VALUE: i64 = 100;

/// A read of an item or, with a `delta`, a read followed by a write of the sum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Operation {
    pub item: Item,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delta: Option<i32>,
}

impl Operation {
    #[inline]
    pub fn new(item: Item, delta: Option<i32>) -> Self {
        Self { item, delta }
    }
}

/// A fragment's share of one of its transaction's steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct StepShare {
    /// Counted from 0.
    pub step: u16,
    /// How many of the fragment's operations are done once this step is.
    #[serde(rename = "operations_done")]
    pub end: u16,
    #[serde(skip)]
    pub duration: Duration,
}

/// Ties a fragment to the component that it runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Placement {
    #[serde(rename = "component_index")]
    pub component: u16,
    #[serde(rename = "component")]
    pub name: &'static str,
    /// When the component's triggering event occurs, counted from the submission.
    #[serde(skip)]
    pub event: Duration,
}

/// The part of a transaction that runs at one site.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Fragment {
    #[serde(rename = "node")]
    pub site: NodeId,
    pub operations: SmallVec<[Operation; 2]>,
    /// In order. With none, all its operations belong to the first step.
    #[serde(rename = "steps", skip_serializing_if = "Vec::is_empty")]
    #[doc(hidden)]
    pub step_shares: Vec<StepShare>,
    /// Whether its writes can be undone after a commit, by writing their opposites.
    pub compensable: bool,
    /// Its place in a written transaction.
    #[serde(flatten)]
    #[doc(hidden)]
    pub placement: Option<Placement>,
    /// How long it runs in all, once it has its locks.
    #[serde(skip)]
    #[doc(hidden)]
    pub duration: Duration,
    /// Whether it ends by breaking a constraint, so that its site must vote No.
    #[serde(skip)]
    #[doc(hidden)]
    pub fails: bool,
}

impl Fragment {
    /// One that does nothing.
    #[doc(hidden)]
    pub fn idle(site: NodeId) -> Self {
        let operations = SmallVec::new();
        let step_shares = Vec::new();
        Self {
            site,
            operations,
            step_shares,
            compensable: true,
            placement: None,
            duration: Duration::ZERO,
            fails: false,
        }
    }

    pub fn is_read_only(&self) -> bool {
        self.writes().next().is_none()
    }

    /// Whether a commit of it can be taken back.
    pub fn is_undoable(&self) -> bool {
        self.compensable || self.is_read_only()
    }

    /// How many items a message takes to carry its operations.
    #[inline]
    pub fn size(&self) -> u32 {
        self.operations.len() as u32
    }

    /// The items that it writes, each with its delta.
    pub fn writes(&self) -> impl Iterator<Item = (Item, i32)> + '_ {
        self.operations
            .iter()
            .filter_map(|operation| Some((operation.item, operation.delta?)))
    }

    /// Those of its operations that belong to a step, by their indices.
    pub fn step(&self, step: u16) -> Range<usize> {
        if self.step_shares.is_empty() {
            return 0..if step == 0 { self.operations.len() } else { 0 };
        }
        let done_before = |step| {
            self.step_shares
                .iter()
                .rfind(|share| share.step < step)
                .map_or(0, |share| share.end.into())
        };
        done_before(step)..done_before(step + 1)
    }

    /// How long these operations take, which must be whole steps.
    #[doc(hidden)]
    #[inline]
    pub fn duration_of(&self, operations: Range<usize>) -> Duration {
        if operations == (0..self.operations.len()) {
            return self.duration;
        }
        let within = self
            .step_shares
            .iter()
            .filter(|share| operations.contains(&(usize::from(share.end) - 1)));
        within.fold(Duration::ZERO, |total, share| total + share.duration)
    }
}

/// At most one fragment at each site. Its steps are in order, and a flat transaction is a single step.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Transaction {
    pub initiator: NodeId,
    /// Where it takes place, in a world of rooms.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[doc(hidden)]
    pub room: Option<Room>,
    /// Of a written transaction, these are the first final state of its first alternative, each at its first host.
    pub fragments: Vec<Fragment>,
    /// Its other components and hosts, whose indices follow on.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[doc(hidden)]
    pub spares: Vec<Fragment>,
    #[serde(
        rename = "design",
        skip_serializing_if = "Option::is_none",
        serialize_with = "serialize_outline"
    )]
    #[doc(hidden)]
    pub written: Option<Arc<Design>>,
}

/// A history has only what the checker needs of a design: what each component builds on, and each final state.
fn serialize_outline<S: Serializer>(
    design: &Option<Arc<Design>>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    let mut map = serializer.serialize_map(None)?;
    if let Some(design) = design {
        let builds_on = design
            .components
            .iter()
            .map(|component| Vec::from_iter(component.predecessors()));
        let finals = design
            .alternatives
            .iter()
            .flat_map(|alternative| &alternative.finals);
        map.serialize_entry("builds_on", &Vec::from_iter(builds_on))?;
        map.serialize_entry(
            "final_states",
            &Vec::from_iter(finals.map(|state| &state.succeeded)),
        )?;
    }
    map.end()
}

impl Transaction {
    /// A flat one, in no room.
    pub fn new(initiator: NodeId, fragments: Vec<Fragment>) -> Self {
        Self {
            initiator,
            room: None,
            fragments,
            spares: Vec::new(),
            written: None,
        }
    }

    /// How many items a message takes to carry all its fragments.
    pub fn size(&self) -> u32 {
        self.fragments.iter().map(Fragment::size).sum()
    }

    /// The fragments and then the spares, each with its index.
    pub fn all(&self) -> impl Iterator<Item = (u16, &Fragment)> {
        (0..).zip(self.fragments.iter().chain(&self.spares))
    }

    #[inline]
    pub fn get(&self, index: u16) -> Option<&Fragment> {
        let index = usize::from(index);
        self.fragments
            .get(index)
            .or_else(|| self.spares.get(index - self.fragments.len()))
    }

    /// The fragment or spare with this index, which must exist.
    #[inline]
    pub fn fragment(&self, index: u16) -> &Fragment {
        self.get(index)
            .expect("an index comes from its transaction")
    }

    /// The actor that runs a fragment or spare, at its site.
    #[inline]
    pub fn participant(&self, index: u16) -> Address {
        Address::new(self.fragment(index).site, Role::Participant(index))
    }

    pub fn design(&self) -> Arc<Design> {
        self.written
            .clone()
            .unwrap_or_else(|| Arc::new(Design::flat(self.fragments.len() as u16)))
    }

    /// The component that a fragment runs. An initiator that only takes part has none.
    pub fn component_of(&self, index: u16) -> Option<u16> {
        self.fragment(index)
            .placement
            .map(|placement| placement.component)
            .or(self.written.is_none().then_some(index))
    }

    /// If the transaction is written, its design and the component that a fragment runs.
    pub fn written_as(&self, index: u16) -> Option<(&Design, u16)> {
        self.written.as_deref().zip(self.component_of(index))
    }

    /// The fragments that can run a component, in the order in which to try them.
    pub fn tries(&self, component: u16) -> impl Iterator<Item = u16> + '_ {
        self.all()
            .map(|(index, _)| index)
            .filter(move |index| self.component_of(*index) == Some(component))
    }

    pub fn steps(&self) -> u16 {
        self.fragments
            .iter()
            .filter_map(|fragment| fragment.step_shares.last())
            .map(|share| share.step + 1)
            .max()
            .unwrap_or(1)
    }

    /// Each fragment's index and site.
    pub fn sites(&self) -> impl Iterator<Item = (u16, NodeId)> + '_ {
        (0..).zip(self.fragments.iter().map(|fragment| fragment.site))
    }

    /// The same, of the fragments that have something to do.
    pub fn working_sites(&self) -> impl Iterator<Item = (u16, NodeId)> + '_ {
        self.sites()
            .filter(|(index, _)| !self.fragment(*index).operations.is_empty())
    }

    pub fn fragment_at(&self, node: NodeId) -> Option<u16> {
        self.sites()
            .find_map(|(fragment, site)| (site == node).then_some(fragment))
    }
}
