//! Cuts the space of contexts into regions, in each of which the same alternatives suit.
//!
//! The paper adds up the alternatives' probabilities, which is right only if no context suits two of them.

use crate::model::design::{Descriptor, Design, Hosts};
use crate::model::{Error, intern};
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
        let narrowed = self.states.iter().find(|(variable, _)| {
            *variable
                == Variable {
                    host: None,
                    dimension,
                }
        });
        let states = (0..chances[dimension].len())
            .filter(|state| narrowed.is_none_or(|(_, left)| left.contains(state)));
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

/// The name of a component's host. One that is named is the same in every alternative, and one that is drawn is not.
fn host(design: &Design, index: u16) -> &'static str {
    let component = design.component(index);
    let alternative = &design.alternatives[design.alternative_of(index)];
    intern(&match &component.hosts {
        Hosts::Named(nodes) => nodes[0].to_string(),
        _ => format!("{}'s host in {}", component.name, alternative.name),
    })
}

/// The regions that can occur, among the alternatives whose bits are in `considered`.
pub fn regions(design: &Design, chances: &Chances, considered: u32) -> Result<Vec<Region>, Error> {
    let demands = |alternative| {
        design
            .demands(alternative)
            .map(|(own, when)| (own.map(|own| host(design, own)), when))
    };
    let demands: Vec<Vec<_>> = (0..design.alternatives.len())
        .map(|alternative| demands(alternative).collect())
        .collect();
    let mut variables = Vec::new();
    for (host, descriptor) in demands.iter().flatten() {
        for variable in descriptor.0.iter().map(|(dimension, _)| Variable {
            host: *host,
            dimension: *dimension,
        }) {
            if !variables.contains(&variable) {
                variables.push(variable);
            }
        }
    }
    let mut regions = vec![Region {
        suited: considered,
        probability: 1.0,
        states: Vec::new(),
    }];
    for variable in variables {
        let accepting = |state: usize| {
            let accepts = |own: &Vec<(_, &Descriptor)>| {
                own.iter().all(|(host, when)| {
                    *host != variable.host || when.accepts(variable.dimension, state)
                })
            };
            (0..)
                .zip(&demands)
                .filter(|(_, own)| accepts(own))
                .fold(0, |bits, (index, _)| bits | 1 << index)
        };
        let possible = chances[variable.dimension]
            .iter()
            .enumerate()
            .filter(|(_, chance)| **chance > 0.0);
        let possible: Vec<(usize, f64, u32)> = possible
            .map(|(state, chance)| (state, *chance, accepting(state)))
            .collect();
        let split = |region: Region| {
            let groups = possible
                .iter()
                .enumerate()
                .filter_map(|(index, (_, _, accepting))| {
                    let suited = region.suited & accepting;
                    let alike = |other: &&(usize, f64, u32)| region.suited & other.2 == suited;
                    let group: Vec<_> = possible.iter().filter(alike).collect();
                    (!possible[..index].iter().any(|earlier| alike(&earlier)))
                        .then_some((suited, group))
                });
            let narrow = |(suited, group): (u32, Vec<&(usize, f64, u32)>)| {
                if group.len() == possible.len() {
                    return Region {
                        suited,
                        ..region.clone()
                    };
                }
                let states = [
                    &region.states[..],
                    &[(variable, group.iter().map(|state| state.0).collect())],
                ]
                .concat();
                Region {
                    suited,
                    probability: region.probability
                        * group.iter().map(|state| state.1).sum::<f64>(),
                    states,
                }
            };
            groups.map(narrow).collect::<Vec<_>>()
        };
        regions = regions.into_iter().flat_map(split).collect();
        if regions.len() > MOST_REGIONS {
            let reason = format!(
                "the descriptors cut the context into over {MOST_REGIONS} regions; use fewer dimensions"
            );
            return Err(Error::new(reason).at("transaction", None));
        }
    }
    Ok(regions)
}
