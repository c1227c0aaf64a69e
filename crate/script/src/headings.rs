//! Finds the mistakes in a function's heading: its role, its name and its parameters.

use std::collections::BTreeSet;

use commitlab_actor::text::quote;
use rhai::ImmutableString;

use crate::handlers::Purpose;
use crate::names::{self, as_identifier};
use crate::problems::hint;
use crate::program::Function;
use crate::{api, guards, limits};

/// The roles that have actors though the script makes no address for them.
const GIVEN_ROLES: [&str; 2] = ["initiator", "participant"];
/// The handlers of the inputs that come from the actor's own node.
const NODE_INPUTS: [&str; 4] = ["on_executed", "on_failed", "on_recover", "on_link"];

pub fn check(function: &Function, all: &[Function]) -> Result<(), String> {
    let name = function.name();
    let is_twin = |other: &Function| {
        !std::ptr::eq(other, function)
            && other.name() == name
            && (other.role() == function.role() || other.role().is_none())
    };
    match function.role() {
        Some(role) if !names::is_name(role) => return Err(names::not_a_name(role)),
        Some("node-manager") => return Err("a script can have no node manager".into()),
        None if name.starts_with("on_") || name == "state" => {
            return Err(format!(
                "it needs a role before its name, as in fn coordinator.{name}"
            ));
        }
        Some(role)
            if role != "participant"
                && matches!(function.purpose(), Purpose::Executed | Purpose::Failed) =>
        {
            return Err(format!(
                "only a participant runs a fragment, so write fn participant.{name}"
            ));
        }
        _ => {}
    }
    if let Some(wanted) = function.purpose().wanted_parameters(function.parameters()) {
        let advice = hint(name, NODE_INPUTS.into_iter().filter(|other| *other != name));
        Err(format!("its parameters must be {wanted}{advice}"))
    } else if function.parameters() > limits::PARAMETERS {
        Err(format!(
            "it is over the limit of {} parameters",
            limits::PARAMETERS
        ))
    } else if all.iter().any(is_twin) {
        Err(format!("another function is named {name} too; rename one"))
    } else if api::find(name).is_some() {
        Err(format!("the API has a function {name}; rename this one"))
    } else if [guards::CHECK_VARIABLE, guards::CHECK_VALUE].contains(&name) {
        Err(format!("the name {name} is taken; choose another"))
    } else {
        Ok(())
    }
}

/// Finds a handler that a slip in a name would keep from running. One that is merely not yet used is no mistake.
pub fn check_spelling(
    function: &Function,
    all: &[Function],
    written: &BTreeSet<ImmutableString>,
) -> Result<(), String> {
    let is_started = |role: &&str| GIVEN_ROLES.contains(role) || written.contains(*role);
    if let Some(role) = function.role().filter(|role| !is_started(role)) {
        let others = all.iter().filter_map(Function::role).filter(is_started);
        let advice = hint(role, others.chain(GIVEN_ROLES));
        if !advice.is_empty() {
            return Err(format!("no address has the role {}{advice}", quote(role)));
        }
    }
    let spellings = |identifier: &str| {
        Vec::from_iter(
            written
                .iter()
                .filter(|own| as_identifier(own) == identifier),
        )
    };
    match function.purpose() {
        Purpose::Timer(timer) if let [one, other, ..] = spellings(timer)[..] => Err(format!(
            "its timer is written both as {} and as {}; choose one",
            quote(one),
            quote(other)
        )),
        Purpose::Message(kind) if spellings(kind).is_empty() => {
            // "on_" and four letters, so that on_recovery is near on_recover, and on_ping is not near on_link.
            let begins_alike = |input: &&str| function.name().starts_with(&input[..7]);
            match NODE_INPUTS.into_iter().find(begins_alike) {
                Some(input) => Err(format!(
                    "nothing sends the message {}; did you mean {input}?",
                    quote(kind)
                )),
                None => Ok(()),
            }
        }
        _ => Ok(()),
    }
}
