//! A transaction as a user writes it: alternatives, each with its components, their dependencies and its final states.

use std::hash::{Hash, Hasher};
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::text::{Name, interned};
use crate::{Distribution, NodeId};

/// The states that are acceptable in some dimensions of the context, as (dimension, a bit for each state).
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Descriptor(pub Vec<(usize, u64)>);

impl Descriptor {
    /// The dimension `connection-state`, whose states are connected and disconnected.
    #[doc(hidden)]
    pub const CONNECTION: usize = 0;

    pub fn accepts(&self, dimension: usize, state: usize) -> bool {
        self.0
            .iter()
            .all(|(own, states)| *own != dimension || states >> state & 1 == 1)
    }
}

/// Where a component runs.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Hosts {
    #[default]
    Initiator,
    /// This many are drawn, and tried in turn.
    Mobile(u32),
    Fixed(u32),
    Named(Vec<NodeId>),
}

crate::choice! {
    /// The event of an event-context-action rule.
    #[derive(Hash, Serialize, Deserialize)]
    pub enum Occasion {
        Start = "start",
        Failure = "failure",
        Silence = "silence",
    }
}

crate::choice! {
    #[derive(Hash, Serialize, Deserialize)]
    pub enum Action {
        Send = "send",
        Wait = "wait",
        Fail = "fail",
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Rule {
    pub on: Occasion,
    /// The initiator's context.
    pub when: Descriptor,
    pub then: Action,
}

/// A subtransaction. Each of its hosts gives one fragment of a transaction. Dependencies are indices of components.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Component {
    #[serde(deserialize_with = "interned")]
    pub name: Name,
    pub hosts: Hosts,
    pub reads: u32,
    pub writes: u32,
    pub compensable: bool,
    /// It starts once all of these have succeeded, one of those has, and all of the last have failed.
    pub after: Vec<u16>,
    pub after_any: Vec<u16>,
    pub if_failed: Vec<u16>,
    /// Its host's context.
    pub when: Descriptor,
    /// Packets that the initiator sends for it, and that its result takes.
    pub input: u32,
    pub output: u32,
    /// When its triggering event occurs, counted from the submission.
    pub event: Option<Distribution>,
    pub rules: Vec<Rule>,
}

impl Component {
    /// Those on whose success it builds.
    pub fn predecessors(&self) -> impl Iterator<Item = u16> + '_ {
        self.after.iter().chain(&self.after_any).copied()
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct FinalState {
    /// A letter for each component, such as `SSS-`.
    #[serde(deserialize_with = "interned")]
    pub name: Name,
    /// These include what the dependencies imply, where the name has a dash.
    pub succeeded: Vec<u16>,
    pub failed: Vec<u16>,
}

/// What an alternative costs in one respect, for each state of one dimension.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CostRow {
    #[serde(deserialize_with = "interned")]
    pub cost: Name,
    pub dimension: usize,
    pub by_state: Vec<f64>,
}

/// A cost is never NaN.
impl Eq for CostRow {}

impl Hash for CostRow {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (self.cost, self.dimension).hash(hasher);
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Alternative {
    #[serde(deserialize_with = "interned")]
    pub name: Name,
    /// The initiator's context.
    pub when: Descriptor,
    pub components: Range<u16>,
    /// In order of priority. There is at least one.
    pub finals: Vec<FinalState>,
    /// For the analytical model only.
    pub packets: Option<u32>,
    pub costs: Vec<CostRow>,
}

impl Alternative {
    /// The components that a protocol runs if it does not follow failures: those of the first final state with none.
    pub fn plan(&self) -> &[u16] {
        self.finals
            .iter()
            .find(|state| state.failed.is_empty())
            .map_or(&[], |state| &state.succeeded)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Design {
    /// In order of priority. There is at least one.
    pub alternatives: Vec<Alternative>,
    pub components: Vec<Component>,
}

impl Design {
    /// That of a generated transaction, whose fragments are all needed and are independent.
    pub fn flat(fragments: u16) -> Self {
        let finals = vec![FinalState {
            name: "",
            succeeded: (0..fragments).collect(),
            failed: Vec::new(),
        }];
        let when = Descriptor::default();
        let costs = Vec::new();
        Self {
            alternatives: vec![Alternative {
                name: "",
                when,
                components: 0..fragments,
                finals,
                packets: None,
                costs,
            }],
            components: vec![Component::default(); fragments.into()],
        }
    }

    pub fn component(&self, index: u16) -> &Component {
        &self.components[usize::from(index)]
    }

    pub fn alternative_of(&self, component: u16) -> usize {
        self.alternatives
            .iter()
            .position(|alternative| alternative.components.contains(&component))
            .unwrap_or_default()
    }

    /// What an alternative asks of the context: at the initiator, or at the host of the component with this index.
    pub fn demands(&self, alternative: usize) -> impl Iterator<Item = (Option<u16>, &Descriptor)> {
        let alternative = &self.alternatives[alternative];
        let own = alternative
            .plan()
            .iter()
            .map(|index| (*index, self.component(*index)));
        own.map(|(index, own)| ((own.hosts != Hosts::Initiator).then_some(index), &own.when))
            .chain([(None, &alternative.when)])
    }

    /// Whether a node is named as a host beside the initiator. It cannot be both, so it submits nothing.
    pub fn bars_initiator(&self, node: NodeId) -> bool {
        self.alternatives.iter().any(|alternative| {
            let hosts = || {
                alternative
                    .components
                    .clone()
                    .map(|index| &self.component(index).hosts)
            };
            hosts().any(|hosts| *hosts == Hosts::Initiator)
                && hosts()
                    .any(|hosts| matches!(hosts, Hosts::Named(nodes) if nodes.contains(&node)))
        })
    }

    /// Whether any descriptor or cost depends on a dimension of the context.
    pub fn mentions(&self, dimension: usize) -> bool {
        let rules = self
            .components
            .iter()
            .flat_map(|component| &component.rules)
            .map(|rule| &rule.when);
        let own = self
            .alternatives
            .iter()
            .map(|own| &own.when)
            .chain(self.components.iter().map(|own| &own.when));
        own.chain(rules)
            .flat_map(|when| &when.0)
            .any(|(known, _)| *known == dimension)
            || self
                .alternatives
                .iter()
                .flat_map(|own| &own.costs)
                .any(|row| row.dimension == dimension)
    }

    /// Whether `later` builds on the success of `earlier`, directly or through others.
    pub fn builds_on(&self, later: u16, earlier: u16) -> bool {
        let mut seen = Vec::new();
        let mut open = vec![later];
        while let Some(component) = open.pop() {
            for predecessor in self.component(component).predecessors() {
                if !seen.contains(&predecessor) {
                    seen.push(predecessor);
                    open.push(predecessor);
                }
            }
        }
        seen.contains(&earlier)
    }
}
