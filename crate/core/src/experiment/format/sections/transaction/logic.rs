//! Whether a written transaction makes sense.

use crate::experiment::limits;
use crate::model::design::{Component, Design, FinalState, Hosts};
use crate::model::{Arrange, Error};

const EXAMPLE: &str = r#"["S, -", "F, S"]"#;

fn dependencies(component: &Component) -> impl Iterator<Item = u16> + '_ {
    component
        .predecessors()
        .chain(component.if_failed.iter().copied())
}

/// The names round a cycle of dependencies, if there is one.
fn cycle(components: &[Component], first: u16) -> Option<Vec<&'static str>> {
    let own =
        |index: usize| dependencies(&components[index]).map(|other| usize::from(other - first));
    let mut left: Vec<_> = (0..components.len()).collect();
    while let Some(free) = left
        .iter()
        .position(|index| own(*index).all(|other| !left.contains(&other)))
    {
        left.remove(free);
    }
    // Each that is left waits for another that is, so a walk among them comes round.
    let mut walk = vec![*left.first()?];
    loop {
        let next = own(walk[walk.len() - 1]).find(|other| left.contains(other))?;
        if let Some(start) = walk.iter().position(|index| *index == next) {
            return Some(
                walk[start..]
                    .iter()
                    .chain([&next])
                    .map(|index| components[*index].name)
                    .collect(),
            );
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
            (Hosts::Named(own), Hosts::Named(others)) => {
                own.iter().any(|node| others.contains(node))
            }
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

/// Fills in what a state leaves open and its dependencies settle: whatever its successes build on is kept too. It gives a
/// state for each way to meet an `after_any`, and refuses one that cannot be reached.
pub fn complete(design: &Design, given: FinalState) -> Result<Vec<FinalState>, Error> {
    let mut open = vec![given];
    let mut complete = Vec::new();
    let mut obstacles = Vec::new();
    while let Some(mut state) = open.pop() {
        limits::check_count(
            complete.len() + obstacles.len(),
            limits::WAYS,
            "ways to reach one final state",
        )?;
        let own = Vec::from_iter(state.succeeded.iter().map(|index| design.component(*index)));
        state
            .failed
            .extend(own.iter().flat_map(|own| &own.if_failed));
        let lacks = |other: &u16| !state.succeeded.contains(other);
        let needed = own
            .iter()
            .flat_map(|own| &own.after)
            .find(|other| lacks(other))
            .map(std::slice::from_ref);
        let choices = own
            .iter()
            .map(|own| &own.after_any[..])
            .find(|any| !any.is_empty() && any.iter().all(lacks));
        if let Some(obstacle) = obstacle(design, &state) {
            obstacles.push(obstacle);
        } else if let Some(choices) = needed.or(choices) {
            let with = |next: &u16| FinalState {
                succeeded: [&state.succeeded[..], &[*next]].concat(),
                ..state.clone()
            };
            open.extend(choices.iter().rev().map(with));
        } else {
            for list in [&mut state.succeeded, &mut state.failed] {
                list.arrange();
                list.dedup();
            }
            complete.push(state);
        }
    }
    if complete.is_empty()
        && let Some(cause) = obstacles.first()
    {
        return Err(Error::new(format!(
            "{cause}; list final_states that can be reached, such as {EXAMPLE}"
        )));
    }
    Ok(complete)
}

/// Why some fragment could not start, and so neither succeed nor fail as the state has it.
fn obstacle(design: &Design, state: &FinalState) -> Option<String> {
    let has_failed = |other: &&u16| state.failed.contains(other);
    let ends = [(&state.succeeded, "succeed"), (&state.failed, "fail")];
    ends.into_iter()
        .flat_map(|(list, end)| {
            list.iter()
                .map(move |index| (design.component(*index), end))
        })
        .find_map(|(own, end)| {
            let all_failed = own.after_any.iter().all(|other| has_failed(&other));
            let any = if all_failed {
                own.after_any.first()
            } else {
                None
            };
            let failure = own
                .after
                .iter()
                .find(has_failed)
                .or(any)
                .map(|other| (other, "fails"));
            let success = own
                .if_failed
                .iter()
                .find(|other| state.succeeded.contains(other));
            let (other, does) = failure.or(success.map(|other| (other, "succeeds")))?;
            Some(format!(
                "{} cannot {end} if {} {does}",
                own.name,
                design.component(*other).name
            ))
        })
}

/// Most protocols follow no failures, so they need a final state that has none.
pub fn check_plan(finals: &[FinalState]) -> Result<(), Error> {
    if finals.iter().all(|state| !state.failed.is_empty()) {
        return Err(Error::new(format!(
            "each final state needs a failure; add one that needs none, as in {EXAMPLE}"
        )));
    }
    Ok(())
}

/// MUCT stops at the first state that holds, so one that comes true on the way to a better one hides that.
pub fn hidden(design: &Design) -> impl Iterator<Item = String> {
    let finals = &design.alternatives[0].finals;
    finals.iter().enumerate().filter_map(move |(rank, better)| {
        let within = |own: &[u16], all: &[u16]| own.iter().all(|index| all.contains(index));
        let hides = |other: &&FinalState| {
            within(&other.succeeded, &better.succeeded)
                && within(&other.failed, &better.failed)
                && other.succeeded.last() < better.succeeded.last()
        };
        finals[rank + 1..].iter().find(hides).map(|other| {
            let other = other.name;
let better = better.name;
            format!(
                "transaction: MUCT stops at {other}, before it gets to {better}; write F for what must be tried first"
            )
        })
    })
}

/// The model takes a cost that is not given as 0.
pub fn unpriced(design: &Design) -> impl Iterator<Item = String> {
    let some_have = design.alternatives.iter().any(|own| own.packets.is_some());
    let lacking = design
        .alternatives
        .iter()
        .filter(move |own| some_have && own.packets.is_none());
    lacking.map(|own| {
        format!(
            "transaction: {} has no packets, so the model takes it to cost no battery and no money",
            own.name
        )
    })
}

/// A fragment with no compensation is safe only as the last of every final state that has it.
pub fn irreversible(design: &Design) -> Vec<String> {
    let mut warnings = Vec::new();
    for alternative in &design.alternatives {
        for index in alternative.components.clone() {
            let component = design.component(index);
            let finals = alternative
                .finals
                .iter()
                .filter(|state| state.succeeded.contains(&index));
            let mut others = finals
                .flat_map(|state| &state.succeeded)
                .filter(|other| **other != index && !design.builds_on(index, **other));
            if component.writes == 0 || component.compensable {
                continue;
            }
            if alternative
                .finals
                .iter()
                .all(|state| !state.succeeded.contains(&index))
            {
                let name = component.name;
                warnings
                    .push(format!("transaction: {name} writes and has no compensation, and no final state keeps it"));
            } else if let Some(other) = others.next() {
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
