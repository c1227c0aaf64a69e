//! Healing waits for what is slow, and still ends for what will never finish.

use commitlab_core::check::Property;
use commitlab_core::experiment::Results;
use commitlab_core::model::Event;
use commitlab_core::protocols::Registry;

use crate::support::*;

fn everyone() -> Vec<&'static str> {
    Registry::default()
        .protocols()
        .iter()
        .map(|definition| definition.name)
        .collect()
}

#[test]
fn nobody_is_stuck_or_broken_because_a_radio_takes_an_hour() {
    let settings =
        "connectivity.disconnection=0; timing.gsm=1h; replications=1; workload.transactions=10";
    let results = Results::of(preset_plan("all-protocols", settings));
    for verdict in results.verdicts() {
        assert!(
            verdict
                .to_string()
                .ends_with("No violation in 10 transactions, and nobody stuck."),
            "{verdict}"
        );
    }
}

#[test]
fn healing_outlasts_slow_links_slow_fragments_and_late_messages() {
    for slow in [
        "timing.wlan=50min",
        "timing.wired=50min",
        "timing.laptop=3h",
        "timing.server=3h",
        "faults.script=[{ action = 'delay', duration = '5h' }]",
    ] {
        for protocol in everyone() {
            let plan = plan(
                SCENE,
                &format!("protocols={protocol}; options.variant=repaired; run.duration=1s; {slow}"),
            );
            let history = record(&plan, protocol);
            let count = |is_it: fn(&Event) -> bool| {
                history.iter().filter(|(_, event)| is_it(event)).count()
            };
            let landed = count(|event| matches!(event, Event::Deliver { .. } | Event::Drop { .. }));
            assert_eq!(
                count(|event| matches!(event, Event::Send { .. })),
                landed,
                "{protocol}, {slow}"
            );
            assert_eq!(properties(&plan.run(0)), [], "{protocol}, {slow}");
        }
    }
}

#[test]
fn whoever_will_never_hear_is_still_found_in_a_slow_world() {
    let slow =
        "timing.wlan=50min; options.lifetime=10h; options.vote_timeout=10h; run.duration=12h";
    assert_eq!(
        properties(&scene(
            "pptc",
            &format!("{slow}; {}", dropping("decision", "m2"))
        )),
        [Property::Stuck]
    );
    // The participants go on asking for ever, so there is always a message in flight.
    let run = scene(
        "2pc",
        &format!(
            "{slow}; {}",
            script("{ action = 'lose', node = 's1', at = '2h' }")
        ),
    );
    assert_eq!(
        (properties(&run), run.cut_off),
        (vec![Property::Blocked], false)
    );
}
