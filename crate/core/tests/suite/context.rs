//! What the context, the cells, links that fail per use and the sites' own work do to every protocol.

use commitlab_core::check::Property;
use commitlab_core::model::{Event, Time};
use commitlab_core::protocols::Registry;

use crate::support::*;

fn first_delivery(settings: &str) -> f64 {
    let history = record(&plan(SCENE, settings), "2pc");
    let (time, _) = history
        .iter()
        .find(|(_, event)| matches!(event, Event::Deliver { .. }))
        .unwrap();
    (*time - Time::ZERO).as_seconds()
}

#[test]
fn bandwidth_slows_the_radio() {
    let states = ["high", "medium", "low"];
    assert_eq!(
        states.map(|state| first_delivery(&format!("context.bandwidth-rate.{state}=1"))),
        [0.3, 0.6, 1.2]
    );
}

#[test]
fn every_protocol_pays_for_its_packets_at_each_mobile_end() {
    for definition in Registry::default().protocols() {
        let history = record(&plan(SCENE, ""), definition.name);
        let packets = history.iter().map(|(_, event)| match event {
            Event::Send { message, bytes, .. } => {
                bytes.div_ceil(128)
                    * (u32::from(message.from.node.is_mobile())
                        + u32::from(message.to.node.is_mobile()))
            }
            _ => 0,
        });
        let packets = f64::from(packets.sum::<u32>());
        let cheap = scene(definition.name, "").measures;
        assert!(
            packets > 0.0
                && cheap["price"] == packets
                && (cheap["battery"] - packets / 10.0).abs() < 1e-9,
            "{}",
            definition.name
        );
        let prices = ["expensive", "free"].map(|state| {
            scene(
                definition.name,
                &format!("context.communication-price.{state}=1"),
            )
            .measures["price"]
        });
        assert_eq!(prices, [2.0 * packets, 0.0]);
    }
}

#[test]
fn an_empty_battery_disconnects_until_it_is_recharged() {
    let settings = "environment.battery=0.15; environment.recharge=200s";
    assert_in_order(
        &transcript("ft-pptc", settings),
        &["m1 goes offline", "m1 is back online", "decides commit"],
    );
    assert!(scene("ft-pptc", settings).measures["execution_time"] > 200.0);
    assert_eq!(scene("2pc", settings).measures["abort_rate"], 1.0);
    assert_eq!(
        scene("2pc", "environment.battery=5").measures["commit_rate"],
        1.0
    );
}

#[test]
fn the_charge_is_the_state_of_the_battery_dimension() {
    let starts = |charge: u32| {
        let needs = "transaction={ when = { available-battery = 'half' }, fragments = [{}] }";
        scene(
            "amt",
            &format!("{needs}; options.deferral=0; environment.battery={charge}"),
        )
        .measures["start_rate"]
    };
    assert_eq!([90, 50, 20].map(starts), [0.0, 1.0, 0.0]);
}

#[test]
fn a_hand_off_breaks_the_link_for_its_length() {
    let settings = "connectivity.model=cells; connectivity.stay=2s; connectivity.handoff=0.25s; timing.laptop=3s";
    let told = transcript("ft-pptc", settings);
    let steps = [
        "2.000000         m1 goes offline",
        "2.000000         m1 is in the cell of",
        "2.250000         m1 is back online",
    ];
    assert_in_order(&told, &steps);
    let commits = |more: &str| {
        mean(
            &results(&format!(
                "protocols=2pc; replications=1; connectivity.model=cells; connectivity.disconnection=0; {more}"
            )),
            "2pc",
            "commit_rate",
        )
    };
    assert!(commits("connectivity.handoff=0") == 1.0 && commits("connectivity.stay=10..20s") < 0.9);
}

#[test]
fn each_use_fails_by_chance_and_a_reply_shares_its_requests_luck() {
    let history = record(
        &preset_plan(
            "muct-disconnection",
            "connectivity.disconnection=0.3; workload.transactions=2000",
        ),
        "muct",
    );
    let count = |kind: &str, lost: bool| {
        let is_such = |event: &Event| match event {
            Event::Drop { message, .. } => lost && message.kind.name == kind,
            Event::Send { message, .. } => !lost && message.kind.name == kind,
            _ => false,
        };
        history.iter().filter(|(_, event)| is_such(event)).count() as f64
    };
    assert!((count("request", true) / count("request", false) - 0.3).abs() < 0.025);
    assert!(count("successful", false) > 3000.0 && count("successful", true) == 0.0);
}

#[test]
fn every_protocol_runs_in_every_world_when_only_the_model_is_set() {
    for model in ["on-off", "rooms", "cells", "per-use", "waypoint"] {
        let settings = format!(
            "connectivity.model={model}; replications=1; workload.transactions=40; connectivity.disconnection=0.1"
        );
        let results = preset("all-protocols", &settings);
        for definition in Registry::default().protocols() {
            assert!(
                mean(&results, definition.name, "commit_rate") > 0.0,
                "{} in {model}",
                definition.name
            );
        }
    }
}

#[test]
fn local_transactions_contend_and_are_checked() {
    let crowded = "protocols=2pc; replications=1; connectivity.disconnection=0; workload.transactions=50; workload.rate=0.1; \
                   workload.items=3; nodes.mobile=12; nodes.fixed=4; sites.on_conflict=no-wait";
    let [alone, busy] = ["never", "0..1s"]
        .map(|pause| plan("", &format!("{crowded}; workload.local_pause={pause}")).run(0));
    assert!(busy.measures["abort_rate.conflict"] > alone.measures["abort_rate.conflict"] + 0.2);
    assert_eq!(
        (busy.transactions, properties(&busy)),
        (50, Vec::<Property>::new())
    );
}

#[test]
fn ucm_is_refused_over_sites_that_order_timestamps() {
    assert!(refusal("protocols = ['ucm']\nsites.scheduler = 'timestamps'").contains("lock"));
}

#[test]
fn states_that_are_not_given_share_the_rest() {
    let chances = |settings: &str| {
        let text = preset_plan("amt-shopping", settings).experiment().to_toml();
        text.split_once("[context.bandwidth-rate]\n")
            .unwrap()
            .1
            .lines()
            .take(3)
            .collect::<Vec<_>>()
            .join(", ")
    };
    assert_eq!(chances(""), "high = 0.7, medium = 0.2, low = 0.1");
    assert_eq!(
        chances("context.bandwidth-rate.low=0.2"),
        "high = 0.4, medium = 0.4, low = 0.2"
    );
    assert_eq!(
        chances("context.bandwidth-rate.low=0.2; context.bandwidth-rate.high=70%"),
        "high = 0.7, medium = 0.1, low = 0.2"
    );
    let both = with(
        parse(""),
        "context.bandwidth-rate.low=0.8; context.bandwidth-rate.high=0.8",
    );
    assert!(
        commitlab_core::experiment::Plan::new(both)
            .unwrap_err()
            .to_string()
            .contains("add up to 1.6")
    );
}
