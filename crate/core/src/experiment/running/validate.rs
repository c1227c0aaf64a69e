//! Whether an experiment's values fit together.

use super::effort::{
    length, local_rate, locally_written_items, transactions_at_once, world_changes,
};
use crate::engine::{Scenario, Traits};
use crate::experiment::format::Entry;
use crate::experiment::format::sections::schedules;
use crate::experiment::limits;
use crate::model::design::Hosts;
use crate::model::{Error, NodeId, NodeKind};
use crate::world::{Arrivals, ConnectivitySettings, DrawFrom, Fault, Shape, WorldSettings};

fn fail(key: &str, reason: String) -> Result<(), Error> {
    Err(Error::new(reason).at(key, None))
}

const KINDS: [(NodeKind, &str); 2] = [(NodeKind::Mobile, "mobile"), (NodeKind::Fixed, "fixed")];

fn check_participants(world: &WorldSettings) -> Result<(), Error> {
    let flat = &world.flat;
    let rooms = world.connectivity.rooms();
    for ((kind, word), wanted) in KINDS
        .into_iter()
        .zip([flat.mobile_participants.high, flat.fixed_participants.high])
    {
        let initiator = world.workload.may_initiate(kind);
        let count = world.nodes.count(kind);
        let groups = if kind == NodeKind::Fixed { rooms } else { 1 };
        let needed = wanted + u32::from(initiator);
        let is_traced = kind == NodeKind::Mobile
            && world
                .connectivity
                .trace()
                .is_some_and(|(_, network)| !network.is_link);
        if is_traced && needed > count && world.workload.draw_from == DrawFrom::All {
            return fail(
                "workload.mobile_participants",
                format!("the trace has only {count} mobiles; lower this"),
            );
        }
        if !is_traced && needed > count / groups && (wanted > 0 || count == 0) {
            let besides = if initiator { " and the initiator" } else { "" };
            let each = if groups > 1 {
                format!(" in each of {groups} rooms")
            } else {
                String::new()
            };
            let cause = format!(
                "up to {wanted} participants{besides} need {needed} nodes{each}, and nodes.{word} is {count}"
            );
            return fail(
                &format!("workload.{word}_participants"),
                format!("{cause}; raise nodes.{word} or lower this"),
            );
        }
    }
    if !flat.initiator_fragment && flat.mobile_participants.low + flat.fixed_participants.low == 0 {
        let reason = "a transaction could have no fragment at all; start this range at 1";
        return fail("workload.fixed_participants", reason.into());
    }
    Ok(())
}

fn check_initiators(world: &WorldSettings) -> Result<(), Error> {
    if KINDS
        .iter()
        .all(|(kind, _)| !world.workload.may_initiate(*kind) || world.nodes.count(*kind) == 0)
    {
        return fail(
            "workload.initiator",
            "there is no node of that kind; add some under [nodes]".into(),
        );
    }
    Ok(())
}

fn check_written(world: &WorldSettings) -> Result<(), Error> {
    let Some(design) = world.written.as_ref().map(|written| &written.design) else {
        return fail(
            "workload.shape",
            "no transaction is written; add [transaction], or choose another shape".into(),
        );
    };
    for alternative in &design.alternatives {
        let hosts = || {
            alternative
                .components
                .clone()
                .map(|index| &design.component(index).hosts)
        };
        let named = || {
            hosts().flat_map(|hosts| {
                if let Hosts::Named(nodes) = hosts {
                    nodes.as_slice()
                } else {
                    &[]
                }
            })
        };
        if let Some(node) = named().find(|node| node.index() >= world.nodes.count(node.kind())) {
            return fail(
                "transaction",
                format!("there is no node {node}; name another, or add some under [nodes]"),
            );
        }
        for (kind, word) in KINDS {
            let is_drawn = |hosts: &&Hosts| {
                matches!(
                    (hosts, kind),
                    (Hosts::Mobile(_), NodeKind::Mobile) | (Hosts::Fixed(_), NodeKind::Fixed)
                )
            };
            let drawn = hosts().filter(is_drawn).count();
            let groups = if kind == NodeKind::Fixed {
                world.connectivity.rooms()
            } else {
                1
            };
            let needed = (drawn + named().filter(|node| node.kind() == kind).count()) as u32
                + u32::from(world.workload.may_initiate(kind));
            if drawn > 0 && needed > world.nodes.count(kind) / groups {
                let cause = format!(
                    "each fragment of {} needs a host of its own",
                    alternative.name
                );
                return fail(
                    &format!("nodes.{word}"),
                    format!("{cause}; raise this to {}", needed * groups),
                );
            }
        }
    }
    let mut initiators = world
        .nodes
        .all()
        .filter(|node| node.kind() != NodeKind::Station);
    if !initiators
        .any(|node| world.workload.may_initiate(node.kind()) && !design.bars_initiator(node))
    {
        let cause =
            "each node that could submit is named as another fragment's host, and runs only one";
        return fail("transaction", format!("{cause}; add one under [nodes]"));
    }
    Ok(())
}

/// Refuses a protocol in a scenario in which it makes no sense.
pub fn check_pairing(entry: &Entry, traits: &Traits, scenario: &Scenario) -> Result<(), Error> {
    if traits.needs_locking && !scenario.sites_lock() {
        let cause = format!(
            "{} needs sites that hold their locks to the outcome",
            entry.definition.title
        );
        return fail(
            "sites.scheduler",
            format!("{cause}; write \"locking\", or leave that protocol out"),
        );
    }
    Ok(())
}

fn check_steps(world: &WorldSettings) -> Result<(), Error> {
    let most = world.steps.steps.high * world.workload.operations.high;
    if most > limits::STEPPED_OPERATIONS {
        let cause = format!(
            "a transaction could have {most} operations, over the limit of {}",
            limits::STEPPED_OPERATIONS
        );
        return fail(
            "workload.steps",
            format!("{cause}; lower this or workload.operations"),
        );
    }
    Ok(())
}

fn check_items(world: &WorldSettings) -> Result<(), Error> {
    let workload = &world.workload;
    let written = world
        .written
        .iter()
        .flat_map(|written| &written.design.components)
        .map(|own| own.reads + own.writes);
    let needed = written.max().unwrap_or(if workload.shape == Shape::Flat {
        workload.operations.high
    } else {
        1
    });
    for ((kind, word), total) in KINDS
        .into_iter()
        .zip([workload.mobile_items, workload.fixed_items])
    {
        let count = world.nodes.count(kind);
        if !workload.conflicts
            || count == 0
            || workload.items_at(NodeId::new(kind, count - 1), count) >= needed
        {
            continue;
        }
        return match total {
            Some(total) => {
                let cause = format!(
                    "{total} items leave some of the {count} nodes with fewer than the {needed} that each needs"
                );
                fail(
                    &format!("workload.{word}_items"),
                    format!("{cause}; raise this or lower nodes.{word}"),
                )
            }
            None => {
                let cause = format!("{needed} operations on different items need as many items");
                fail(
                    "workload.items",
                    format!("{cause}; raise this or lower workload.operations"),
                )
            }
        };
    }
    Ok(())
}

fn check_rooms(world: &WorldSettings) -> Result<(), Error> {
    let ConnectivitySettings::Rooms(settings, written) = &world.connectivity else {
        return Ok(());
    };
    let rooms = settings.rooms;
    let nodes = world.nodes;
    if nodes.stations < rooms {
        let cause = format!(
            "each of {rooms} rooms needs a station, and nodes.stations is {}",
            nodes.stations
        );
        return fail(
            "connectivity.rooms",
            format!("{cause}; raise nodes.stations or lower this"),
        );
    }
    for (mobile, visits) in written {
        if mobile.index() >= nodes.mobile {
            return fail(
                schedules::KEY,
                format!(
                    "there is no {mobile}, as nodes.mobile is {}; raise that",
                    nodes.mobile
                ),
            );
        }
        if let Some(visit) = visits.iter().find(|visit| visit.room > rooms) {
            let cause = format!(
                "{mobile} visits room {}, and connectivity.rooms is {rooms}",
                visit.room
            );
            return fail(
                schedules::KEY,
                format!("{cause}; raise that or name another room"),
            );
        }
    }
    Ok(())
}

/// The key that sets how many transactions start together, and how many do.
fn started_at_once(world: &WorldSettings) -> (&'static str, u32) {
    let workload = &world.workload;
    match workload.arrivals {
        Arrivals::Poisson => ("workload.rate", 1),
        Arrivals::Batch => ("workload.transactions", workload.transactions),
        Arrivals::Closed => (
            "workload.in_flight",
            workload.in_flight.min(workload.transactions),
        ),
    }
}

/// Checks one scenario. An error names the key to change.
pub fn check(scenario: &Scenario) -> Result<(), Error> {
    let world = &scenario.world;
    let workload = &scenario.world.workload;
    check_rooms(world)?;
    if let Some((_, network)) = world
        .connectivity
        .trace()
        .filter(|(replay, network)| replay.from >= network.length)
    {
        return fail(
            "connectivity.from",
            format!(
                "the trace is only {} long; this counts from its start, so lower it",
                network.length
            ),
        );
    }
    match workload.shape {
        Shape::Flat => check_participants(world)?,
        Shape::Steps => check_initiators(world).and_then(|()| check_steps(world))?,
        Shape::Written => check_initiators(world).and_then(|()| check_written(world))?,
    }
    check_items(world)?;
    check_order(world)?;
    for node in world.script.iter().flat_map(Fault::nodes) {
        let count = world.nodes.count(node.kind());
        if node.index() >= count {
            return fail(
                "faults.script",
                format!("there is no node {node}, as there are {count} of its kind; name another"),
            );
        }
    }
    if let Some(node) = world
        .semantics
        .described
        .keys()
        .find(|node| node.index() >= world.nodes.count(node.kind()))
    {
        return fail(
            "semantics",
            format!("there is no node {node}; name another, or add some under [nodes]"),
        );
    }
    if scenario
        .run
        .duration
        .is_some_and(|duration| duration <= scenario.run.warmup)
    {
        return fail(
            "run.duration",
            "the run ends before its warm-up does; make it longer than run.warmup".into(),
        );
    }
    let (key, at_once) = started_at_once(world);
    if f64::from(at_once) * world.mean_pieces() > limits::FRAGMENTS_AT_ONCE {
        let cause = format!(
            "{at_once} transactions at once are over the limit of {} fragments",
            limits::FRAGMENTS_AT_ONCE
        );
        return fail(key, format!("{cause}; lower this"));
    }
    if local_rate(world) * length(scenario, scenario.grace) > limits::WORLD_CHANGES {
        return fail(
            "workload.local_pause",
            format!(
                "a run would hold over {:.0e} local transactions; raise this",
                limits::WORLD_CHANGES
            ),
        );
    }
    let (outages, crashes) = world_changes(scenario, scenario.grace);
    if outages + crashes > limits::WORLD_CHANGES {
        let key = if outages > crashes {
            world.pace().1
        } else {
            "faults.repair"
        };
        let cause = format!(
            "a run would hold {:.0e} outages, moves and crashes, over the limit of {:.0e}",
            outages + crashes,
            limits::WORLD_CHANGES
        );
        return fail(
            key,
            format!("{cause}; raise this, or use fewer nodes or a shorter run"),
        );
    }
    Ok(())
}

/// Checks that a scenario is light enough to run. These limits are not among those of [`check`], because saved
/// experiments may be over them, and must still open.
pub fn check_load(scenario: &Scenario) -> Result<(), Error> {
    let world = &scenario.world;
    let operations = transactions_at_once(world) * world.mean_operations();
    if operations > limits::OPERATIONS_AT_ONCE {
        let cause = format!(
            "{operations:.0} operations would be under way at once, over the limit of {}",
            limits::OPERATIONS_AT_ONCE
        );
        return fail(
            started_at_once(world).0,
            format!("{cause}; lower this or workload.operations"),
        );
    }
    if locally_written_items(scenario) > limits::LOCALLY_WRITTEN_ITEMS {
        let cause = format!(
            "local transactions would write over {} different items",
            limits::LOCALLY_WRITTEN_ITEMS
        );
        return fail(
            "workload.local_pause",
            format!("{cause} in a run; raise this, lower workload.items, or use a shorter run"),
        );
    }
    if let Some(key) = world.connectivity.too_brief() {
        return fail(
            key,
            "a mobile would move on over 1,000 times a second; raise this to 1ms or more".into(),
        );
    }
    Ok(())
}

/// An order names whole messages and whole pieces of work, so it cannot direct those that wait in line or are resent.
fn check_order(world: &WorldSettings) -> Result<(), Error> {
    let is_order = |fault: &&Fault| matches!(fault, Fault::Order(_));
    let has_queues = world.resources.limits_processors()
        || world.resources.times_logs()
        || world.limits_radios()
        || world.network.transport == crate::world::Transport::Reliable;
    match world.script.iter().filter(is_order).count() {
        2.. => fail("faults.script", "there are several orders; put their turns in one".into()),
        1 if has_queues => fail(
            "faults.script",
            "an order of events cannot be kept with limited resources or a reliable transport; take one of them away".into(),
        ),
        _ => Ok(()),
    }
}
