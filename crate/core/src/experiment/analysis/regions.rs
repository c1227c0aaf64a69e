//! Cuts the space of contexts into regions, in each of which the same alternatives suit.
//!
//! The paper adds up the alternatives' probabilities, which is right only if no context suits two of them.

use crate::experiment::Error;
use crate::model::design::{Descriptor, Design, Hosts};
use crate::world::Chances;

const MOST_REGIONS: usize = 100_000;

/// One dimension at one host, which is a fragment's or else the initiator. They are taken to be independent.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Variable {
    pub host: Option<&'static str>,
    pub dimension: usize,
}

#[derive(Clone)]
pub struct Region {
    /// A bit for each alternative that suits.
    pub suited: u32,
    pub probability: f64,
    /// The states that are left to each variable that it narrows.
    pub states: Vec<(Variable, Vec<usize>)>,
}

impl Region {
    /// The mean over the region of an amount that depends on one dimension at the initiator.
    pub fn mean(&self, dimension: usize, chances: &Chances, by_state: &[f64]) -> f64 {
        let narrowed = self.states.iter().find(|(variable, _)| *variable == Variable { host: None, dimension });
        let states =
            (0..chances[dimension].len()).filter(|state| narrowed.is_none_or(|(_, left)| left.contains(state)));
        let weigh = |(total, weight): (f64, f64), state: usize| {
            (
                total + chances[dimension][state] * by_state.get(state).unwrap_or(&0.0),
                weight + chances[dimension][state],
            )
        };
        let (total, weight) = states.fold((0.0, 0.0), weigh);
        total / weight
    }
}

/// What an alternative asks of each host: its own descriptor, and those of the fragments that it runs.
fn demands(design: &Design, alternative: usize) -> Vec<(Option<&'static str>, &Descriptor)> {
    let alternative = &design.alternatives[alternative];
    let own = alternative.plan().iter().map(|index| design.component(*index));
    own.map(|own| ((own.hosts != Hosts::Initiator).then_some(own.name), &own.when))
        .chain([(None, &alternative.when)])
        .collect()
}

/// The regions that can occur, among the alternatives whose bits are in `considered`.
pub fn regions(design: &Design, chances: &Chances, considered: u32) -> Result<Vec<Region>, Error> {
    let demands: Vec<_> = (0..design.alternatives.len()).map(|alternative| demands(design, alternative)).collect();
    let mut variables = Vec::new();
    for (host, descriptor) in demands.iter().flatten() {
        for variable in descriptor.0.iter().map(|(dimension, _)| Variable { host: *host, dimension: *dimension }) {
            if !variables.contains(&variable) {
                variables.push(variable);
            }
        }
    }
    let mut regions = vec![Region { suited: considered, probability: 1.0, states: Vec::new() }];
    for variable in variables {
        let accepting = |state: usize| {
            let accepts = |own: &Vec<(_, &Descriptor)>| {
                own.iter().all(|(host, when)| *host != variable.host || when.accepts(variable.dimension, state))
            };
            (0..).zip(&demands).filter(|(_, own)| accepts(own)).fold(0, |bits, (index, _)| bits | 1 << index)
        };
        let possible = chances[variable.dimension].iter().enumerate().filter(|(_, chance)| **chance > 0.0);
        let possible: Vec<(usize, f64, u32)> =
            possible.map(|(state, chance)| (state, *chance, accepting(state))).collect();
        let split = |region: Region| {
            let groups = possible.iter().enumerate().filter_map(|(index, (_, _, accepting))| {
                let suited = region.suited & accepting;
                let alike = |other: &&(usize, f64, u32)| region.suited & other.2 == suited;
                let group: Vec<_> = possible.iter().filter(alike).collect();
                (!possible[..index].iter().any(|earlier| alike(&earlier))).then_some((suited, group))
            });
            let narrow = |(suited, group): (u32, Vec<&(usize, f64, u32)>)| {
                if group.len() == possible.len() {
                    return Region { suited, ..region.clone() };
                }
                let states = [&region.states[..], &[(variable, group.iter().map(|state| state.0).collect())]].concat();
                Region {
                    suited,
                    probability: region.probability * group.iter().map(|state| state.1).sum::<f64>(),
                    states,
                }
            };
            groups.map(narrow).collect::<Vec<_>>()
        };
        regions = regions.into_iter().flat_map(split).collect();
        if regions.len() > MOST_REGIONS {
            let reason =
                format!("the descriptors cut the context into over {MOST_REGIONS} regions; use fewer dimensions");
            return Err(Error::new(reason).at("transaction", None));
        }
    }
    Ok(regions)
}
