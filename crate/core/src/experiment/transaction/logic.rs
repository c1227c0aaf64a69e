//! Whether a written transaction makes sense.

use crate::experiment::Error;
use crate::model::design::{Component, Design, FinalState, Hosts};

fn dependencies(component: &Component) -> impl Iterator<Item = u16> + '_ {
    component.predecessors().chain(component.if_failed.iter().copied())
}

/// The names round a cycle of dependencies, if there is one.
fn cycle(components: &[Component], first: u16) -> Option<Vec<&'static str>> {
    let own = |index: usize| dependencies(&components[index]).map(|other| usize::from(other - first));
    let mut left: Vec<_> = (0..components.len()).collect();
    while let Some(free) = left.iter().position(|index| own(*index).all(|other| !left.contains(&other))) {
        left.remove(free);
    }
    // Each that is left waits for another that is, so a walk among them comes round.
    let mut walk = vec![*left.first()?];
    loop {
        let next = own(walk[walk.len() - 1]).find(|other| left.contains(other))?;
        if let Some(start) = walk.iter().position(|index| *index == next) {
            return Some(walk[start..].iter().chain([&next]).map(|index| components[*index].name).collect());
        }
        walk.push(next);
    }
}

pub fn check_components(components: &[Component], first: u16) -> Result<(), Error> {
    if let Some(names) = cycle(components, first) {
        return Err(Error::new(format!(
            "the dependencies go round in a circle: {}; remove one",
            names.join(" waits for ")
        )));
    }
    for (index, component) in components.iter().enumerate() {
        let shares_host = |other: &&Component| match (&component.hosts, &other.hosts) {
            (Hosts::Named(own), Hosts::Named(others)) => own.iter().any(|node| others.contains(node)),
            (own, others) => *own == Hosts::Initiator && own == others,
        };
        if let Some(other) = components[..index].iter().find(shares_host) {
            let cause = format!(
                "{} and {} have the same host, which runs one fragment of an alternative",
                other.name, component.name
            );
            return Err(Error::new(format!("{cause}; merge them, or move one")));
        }
    }
    Ok(())
}

/// Refuses a state that the dependencies rule out.
pub fn check_final_state(design: &Design, state: &FinalState) -> Result<(), Error> {
    for component in state.succeeded.iter().map(|index| design.component(*index)) {
        let has_failed = |other: &u16| state.failed.contains(other);
        let lacks_all = !component.after_any.is_empty() && component.after_any.iter().all(has_failed);
        let obstacle = component
            .after
            .iter()
            .find(|other| has_failed(other))
            .or(component.after_any.first().filter(|_| lacks_all));
        let obstacle = obstacle.map(|other| (other, "fails"));
        if let Some((other, does)) = obstacle.or(component
            .if_failed
            .iter()
            .find(|other| state.succeeded.contains(other))
            .map(|other| (other, "succeeds")))
        {
            let cause = format!("{} cannot succeed if {} {does}", component.name, design.component(*other).name);
            return Err(Error::new(format!(
                "{cause}; list final_states that can be reached, such as [\"S, -\", \"F, S\"]"
            )));
        }
    }
    Ok(())
}

/// A fragment with no compensation is safe only as the last of every final state that has it.
pub fn irreversible(design: &Design) -> Vec<String> {
    let mut warnings = Vec::new();
    for alternative in &design.alternatives {
        for index in alternative.components.clone() {
            let component = design.component(index);
            let finals = alternative.finals.iter().filter(|state| state.succeeded.contains(&index));
            let mut others = finals
                .flat_map(|state| &state.succeeded)
                .filter(|other| **other != index && !design.builds_on(index, **other));
            if let Some(other) = others.next().filter(|_| component.writes > 0 && !component.compensable) {
                warnings.push(format!(
                    "transaction: {} writes and has no compensation, and {} can still fail once it has run; a protocol that commits it \
                     early cannot undo it, and one that does not must hold its locks",
                    component.name,
                    design.component(*other).name
                ));
            }
        }
    }
    warnings
}
