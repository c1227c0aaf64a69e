//! Every registered protocol goes through the conformance suite, with its defaults and in each of its other ways.

use commitlab_core::experiment::{Conformance, Error};
use commitlab_core::protocols::{Definition, Registry};

/// Options that change how a protocol goes about things, and not what it promises. A protocol is tried in each way
/// whose first option it has.
const WAYS: &[&str] = &[
    "options.extension=20s; options.lifetime=undefined; options.estimate_scale=30",
    "options.decoupling=false",
    "options.inquiry=true; options.agents=false",
    "options.core=paxos-commit",
    "options.core=paxos-commit; options.decoupling=false",
    "options.patient_core=true; options.lifetime=60s; options.experience=2",
    "options.patient_core=true; options.core=paxos-commit; options.decoupling=false; options.extensions=true; options.extension=2s; options.extension_growth=4",
    "options.timeout_strategies=true; options.lifetime=undefined; options.extension=20s; options.patient=true",
    "options.timeout_strategies=true; options.lifetime=60s; options.prepare=separate",
    "options.patient=true",
    "options.prepare=separate",
    "options.prepare=separate; options.patient=true; options.lifetime=60s; options.resubmits=2",
    "options.presumed_lost=15s; options.patient=true; options.lifetime=20s; options.resubmits=3",
    "options.locking=by-step; options.resubmits=2",
    "options.freezes=5; options.grace=5s",
    "options.early_start=true; options.freezes=3",
    "options.late_delivery=true",
    "options.patient_master=true; options.lifetime=200s; options.resubmits=1",
    "options.component_timeout=20s; options.resubmits=2; options.lifetime=60s",
    "options.keep_descriptor=true; options.poll=2s",
    "options.member_extensions=5; options.resubmits=2",
    "options.retries=1; workload.interactions=3; options.resubmits=1",
    "options.centroid_change=1; options.centroid_check=1..10s; sites.scheduler=mixed",
    "options.sequential=true; options.resubmits=2",
    "options.centroid_timeout=0s; options.resend=1s; options.source_timeout=200s; options.turn_wait=0s",
    "options.victim_pause=0s; options.resubmits=1; options.lifetime=100s",
    "options.timely_votes=true; options.renegotiate=true; options.component_timeout=20s; options.lifetime=60s",
    "options.agent_distributes=true; options.hand_over_log=true; options.lifetime=200s",
    "options.ask_agents=true; options.keep_descriptor=true; environment.unsuited_failure=0.5",
    "options.context_aware=false; options.retries=2; connectivity.replies_fail=true; environment.low_bandwidth_failure=1",
    "options.reports=10s; options.whole_orders=true; options.resubmits=1",
    "options.blocked_limit=2; options.source_timeout=10s; options.lifetime=200s",
    "options.distrust=0.3; options.horizon=60s",
    "options.presume=commit; options.cooperative=true",
    "options.presume=nothing; options.read_only_votes=true; options.cooperative=true; options.resubmits=2",
    "options.read_only_votes=true; options.presume=commit; options.patient=true; options.lifetime=60s; options.cooperative=true",
    "options.undo_unanswered=true; options.lifetime=20s; options.resubmits=2",
    "options.fence=true; options.lifetime=10s; options.resubmits=2",
];

/// A protocol's defaults, and each of the ways that it has.
pub fn ways_of(definition: &Definition) -> Vec<&'static str> {
    let has = |way: &&str| {
        definition
            .options
            .iter()
            .copied()
            .flatten()
            .any(|field| way.starts_with(&format!("{}=", field.key)))
    };
    [""].into_iter()
        .chain(WAYS.iter().copied().filter(has))
        .collect()
}

fn for_each_way(check: impl Fn(&Conformance) -> Result<(), Error>) {
    let mut failures = Vec::new();
    // CONFORMANCE_PROTOCOL narrows the suite to one.
    let only = std::env::var("CONFORMANCE_PROTOCOL").ok();
    for definition in Registry::default()
        .protocols()
        .iter()
        .filter(|own| only.as_ref().is_none_or(|only| only == own.name))
    {
        for way in ways_of(definition) {
            let settings = way
                .split("; ")
                .filter_map(|setting| setting.split_once('='));
            let suite = settings.fold(Conformance::new(definition), |suite, (key, value)| {
                suite.with(key, value)
            });
            failures.extend(check(&suite).err().map(|error| error.to_string()));
        }
    }
    assert!(failures.is_empty(), "\n{}", failures.join("\n"));
}

#[test]
fn everything_commits_when_nothing_goes_wrong() {
    for_each_way(Conformance::commits_when_nothing_goes_wrong);
}

#[test]
fn promises_hold_in_random_worlds() {
    // CONFORMANCE_WORLDS asks for a longer search.
    let count = std::env::var("CONFORMANCE_WORLDS").map_or(120, |count| count.parse().unwrap());
    for_each_way(|suite| suite.keeps_its_promise_in_random_worlds(count));
}

#[test]
fn promises_hold_where_things_cost() {
    let count = std::env::var("CONFORMANCE_WORLDS").map_or(90, |count| count.parse().unwrap());
    for_each_way(|suite| suite.keeps_its_promise_where_things_cost(count));
}

#[test]
fn promises_hold_under_each_single_fault() {
    for_each_way(Conformance::keeps_its_promise_under_each_single_fault);
}

#[test]
fn every_protocol_is_deterministic() {
    for_each_way(Conformance::is_deterministic);
}
