//! The worlds of the conformance suite, as TOML.

use std::fmt::Write;

use crate::model::random::Stream;
use crate::model::{Hazard, Hazards};

/// Each connectivity model in words, and set so that nobody gets out of reach.
const STILL: [(&str, &str); 5] = [
    ("with no outage", "connectivity.disconnection = 0"),
    (
        "in rooms",
        "connectivity = { model = 'rooms', visit = '100d' }",
    ),
    (
        "among cells",
        "connectivity = { model = 'cells', disconnection = 0, stay = '1..5s', handoff = 0 }",
    ),
    (
        "with links that could fail per use",
        "connectivity = { model = 'per-use', disconnection = 0 }",
    ),
    (
        "in an ad hoc network, where a message takes several hops and the default of vote_timeout is longer to allow for them",
        "connectivity = { model = 'waypoint', disconnection = 0, range = 600 }",
    ),
];

/// A chain of three, with a fallback for its first, and a second alternative.
const WRITTEN: &str = "transaction.alternatives = [
  { when = { location = 'near' }, final_states = ['S,-,S,S', 'F,S,S,S'], fragments = [
    { host = 'fixed' },
    { host = 'mobile', if_failed = 'T1' },
    { host = 'mobile', candidates = 3, after_any = ['T1', 'T2'] },
    { host = 'initiator', after = 'T3' },
  ] },
  { fragments = [{ host = 'initiator' }, { host = 'mobile', after = 'T1', when = { location = 'near' } }] },
]";

const SHAPES: [&str; 4] = [
    WRITTEN,
    "workload.mobile_participants = '0..3'\nworkload.fixed_participants = '0..2'",
    "workload.shape = 'steps'\nworkload.steps = '1..6'\nworkload.operations = '1..2'",
    "workload.shape = 'steps'\nworkload.steps = '1..3'\nworkload.node_per = 'operation'",
];

/// Each comes with its place in words. Transactions come one at a time, since they can contend for more than their items: for tickets, say.
pub fn calm() -> impl Iterator<Item = (&'static str, String)> {
    let common = "workload.transactions = 60\nworkload.arrivals = 'closed'\nworkload.in_flight = 1\nworkload.conflicts = false\nworkload.initiator = 'any'\nnodes.mobile = 20";
    STILL.into_iter().flat_map(move |(place, still)| {
        SHAPES.map(|shape| (place, format!("{common}\n{still}\n{shape}")))
    })
}

pub fn pick<T: Copy>(stream: &mut Stream, choices: &[T]) -> T {
    stream.pick(choices).expect("there is a choice")
}

/// A small and crowded world, with some of these hazards.
pub fn random(stream: &mut Stream, within: Hazards) -> String {
    let mut strikes = |hazard, chance| stream.chance(chance) && within.has(hazard);
    let absence = strikes(Hazard::Absence, 0.8);
    let disconnection = strikes(Hazard::Disconnection, 0.5);
    let loss = strikes(Hazard::MessageLoss, 0.6);
    let skew = strikes(Hazard::ClockSkew, 0.3);
    let crash = strikes(Hazard::Crash, 0.6);
    let mortal = strikes(Hazard::MobileLoss, 0.25);
    let isolation = strikes(Hazard::Isolation, 0.6);
    let irreversible = strikes(Hazard::Irreversible, 0.3);
    let locals = strikes(Hazard::LocalWork, 0.4);
    let servers_lost = u32::from(strikes(Hazard::ServerLoss, 0.2))
        * (1 + u32::from(strikes(Hazard::ServerLosses, 0.3)));

    let mut text = format!(
        "seed = {}\nnodes = {{ mobile = 12, fixed = 6, stations = 6, link = '{}' }}\nrun.duration = {}\n{}\n",
        stream.below(1_000_000),
        pick(stream, &["mixed", "wlan"]),
        pick(stream, &[50, 400]),
        pick(stream, &SHAPES),
    );
    let mut set = |key: &str, value: &dyn std::fmt::Display| {
        writeln!(text, "{key} = '{value}'").unwrap_or_default()
    };
    set("workload.transactions", &30);
    set("workload.rate", &0.3);
    set("workload.initiator", &pick(stream, &["mobile", "any"]));
    set("workload.items", &pick(stream, &[3, 1000]));
    set(
        "workload.draw_from",
        &pick(stream, &["present", "present", "all"]),
    );
    set(
        "sites.on_conflict",
        &pick(stream, &["wait", "wait-die", "no-wait"]),
    );
    set("faults.fragment_failure", &0.03);
    set("context.location.near", &0.7);
    set("context.location.far", &0.3);
    set("environment.dwell", &20);
    if stream.chance(0.3) {
        set("context.bandwidth-rate.high", &0.6);
        set("context.bandwidth-rate.low", &0.4);
    }
    if stream.chance(0.5) {
        set(
            "sites.scheduler",
            &pick(stream, &["timestamps", "mixed", "mixed", "unknown"]),
        );
    }
    if locals {
        set("workload.local_pause", &"1..30s");
    }
    if irreversible {
        set("workload.compensable", &0.6);
    }
    if absence && !disconnection && isolation {
        set("connectivity.model", &"rooms");
        set("connectivity.rooms", &2);
        set(
            "connectivity.visit",
            &pick(stream, &["1..10s", "10..30s", "40..60s"]),
        );
        set("connectivity.late", &pick(stream, &[0, 0, 1, 8]));
        set("connectivity.early", &pick(stream, &[0, 0, 1, 8]));
    } else {
        if disconnection {
            set(
                "connectivity.model",
                &pick(
                    stream,
                    &["on-off", "on-off", "cells", "per-use", "waypoint", "trace"],
                ),
            );
            set("connectivity.range", &pick(stream, &[120, 250]));
            set("connectivity.stay", &"2..20s");
            set(
                "environment.battery",
                &pick(stream, &["unlimited", "unlimited", "2"]),
            );
            set("environment.recharge", &30);
        }
        set(
            "connectivity.disconnection",
            &if absence || disconnection {
                pick(stream, &[0.1, 0.3, 0.7])
            } else {
                0.0
            },
        );
        set("connectivity.cycle", &pick(stream, &[3, 20, 60]));
        set(
            "connectivity.predictable",
            &if disconnection {
                pick(stream, &[0.0, 0.7])
            } else {
                1.0
            },
        );
        set("connectivity.forecast_error", &pick(stream, &[0.0, 0.5]));
    }
    if loss {
        set("faults.loss", &pick(stream, &[0.02, 0.1, 0.4]));
        set("faults.duplication", &pick(stream, &[0.0, 0.1, 0.4]));
    }
    if skew {
        set("faults.clock_skew", &pick(stream, &[1, 20]));
    }
    if crash {
        set("faults.crash", &pick(stream, &[0.02, 0.3]));
        set("faults.repair", &pick(stream, &[0.5, 5.0, 30.0]));
    }
    if mortal {
        set("faults.mobile_lifespan", &300);
    }
    for _ in 0..servers_lost {
        let kind = pick(stream, &['s', 'f']);
        let number = 1 + stream.below(6);
        let at = stream.below(50);
        let _ = writeln!(
            text,
            "[[faults.script]]\naction = 'lose'\nnode = '{kind}{number}'\nat = {at}"
        );
    }
    if stream.chance(0.3) && within.has(Hazard::Partition) {
        let side = (1..=6).flat_map(|number| ['m', 'f', 's'].map(|kind| format!("{kind}{number}")));
        let nodes = Vec::from_iter(side.filter(|node| node == "m1" || stream.chance(0.5)));
        let at = stream.below(50);
        let duration = pick(stream, &[2, 20, 200]);
        let _ = writeln!(
            text,
            "[[faults.script]]\naction = 'partition'\nnodes = {nodes:?}\nat = {at}\nduration = {duration}"
        );
    }
    text
}

/// One transaction of m1, m2 and two fixed nodes: with nobody leaving, and with a mobile that leaves its room, early in
/// the transaction or late, and comes back.
pub fn scenes() -> impl Iterator<Item = String> {
    let common = "
        nodes = { mobile = 2, fixed = 4, stations = 6, device = 'laptop', link = 'wlan' }
        timing = { laptop = 0.4, wlan = 0.3, server = 0.2, wired = 0.02 }
        workload = { transactions = 1, arrivals = 'batch', mobile_participants = 1, fixed_participants = 2, reads = 0 }
    ";
    let leaving =
        [("m2", "m1", 2.0), ("m2", "m1", 4.2), ("m1", "m2", 2.0)].map(|(leaver, other, at)| {
            let schedules =
                format!("{leaver} = [[1, {at}], [2, 20], [1, 60]], {other} = [[1, 90]]");
            format!(
                "connectivity = {{ model = 'rooms', rooms = 2, schedules = {{ {schedules} }} }}"
            )
        });
    [STILL[0].1.to_owned()]
        .into_iter()
        .chain(leaving)
        .map(move |world| format!("{common}{world}"))
}
