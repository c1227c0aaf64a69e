//! A scripted order of events.

use commitlab_core::experiment::{Experiment, Plan};
use commitlab_core::model::{Event, Outcome, Time};
use commitlab_core::protocols::Registry;

use crate::support::{SCENE, parse, plan, record, script, with};

const START: &str = "{ event = 'submit' }, { event = 'deliver', kind = 'submit' }";

fn order(turns: &str) -> String {
    script(&format!("{{ action = 'order', turns = [{turns}] }}"))
}

fn history(turns: &str) -> Vec<(Time, Event)> {
    let history = record(&plan(SCENE, &order(turns)), "2pc");
    assert!(history.is_sorted_by_key(|(time, _)| *time));
    history
}

fn voters(turns: &str) -> Vec<String> {
    let voter = |(_, event): &(Time, Event)| match event {
        Event::Vote { work, yes } => Some(format!("{} {yes}", work.site)),
        _ => None,
    };
    history(turns).iter().filter_map(voter).collect()
}

fn first_decision(turns: &str) -> (f64, Outcome) {
    let decision = history(turns)
        .into_iter()
        .find_map(|(time, event)| match event {
            Event::Decide { outcome, .. } => Some((time.as_seconds(), outcome)),
            _ => None,
        });
    decision.unwrap()
}

#[test]
fn events_come_in_their_turn_and_the_run_then_goes_on_by_itself() {
    assert_eq!(voters(START)[0], "f1 true");
    let slow_first =
        format!("{START}, {{ event = 'deliver', to = 'm2' }}, {{ event = 'finish', node = 'm2' }}");
    assert_eq!(voters(&slow_first), ["m2 true", "f1 true", "m1 true"]);
    assert_eq!(first_decision(&slow_first).1, Outcome::Commit);
    assert_eq!(voters(&slow_first.replace("finish", "fail"))[0], "m2 false");
}

#[test]
fn an_early_time_out_rings_when_it_is_due_and_the_messages_are_late() {
    let turns =
        format!("{START}, {{ event = 'timer', node = 's1', name = 'timeout', early = true }}");
    assert_eq!(first_decision(&turns), (5.3, Outcome::Abort));
}

#[test]
fn a_crash_strikes_so_many_steps_into_the_next_turn_and_the_node_comes_back() {
    let events = history(
        "{ event = 'submit' }, { event = 'crash', node = 's1', after_steps = 2 }, { event = 'deliver' }",
    );
    let crash = events
        .iter()
        .position(|(_, event)| matches!(event, Event::Crash { .. }))
        .unwrap();
    let sends = events[..crash]
        .iter()
        .filter(|(_, event)| matches!(event, Event::Send { .. }));
    assert_eq!(sends.count(), 1 + 2);
    assert!(
        events
            .iter()
            .any(|(time, event)| matches!(event, Event::Recover { .. }) && time.as_seconds() < 1.0)
    );
}

#[test]
fn a_turn_that_names_nothing_pending_is_passed_over_with_a_warning() {
    let idle = format!(
        "{START}, {{ event = 'deliver', kind = 'ack' }}, {{ event = 'finish', node = 'f1' }}"
    );
    assert_eq!(history(&idle), history(START));
    let warnings = |turns| {
        plan(SCENE, &format!("protocols=2pc; {}", order(turns)))
            .idle_warnings()
            .concat()
    };
    assert!(warnings(&idle).contains("turn 3 of the order names nothing"));
    assert!(!warnings(START).contains("turn"));
}

#[test]
fn every_kind_of_turn_survives_a_file_and_a_link() {
    let turns = "{ event = 'submit' }, { event = 'deliver', from = 'm1', to = 's1', kind = 'submit', occurrence = 1 },
        { event = 'finish', node = 'f1', role = 'participant', index = 2, transaction = 1 }, { event = 'fail', node = 'm1' },
        { event = 'give-up', node = 'm1' }, { event = 'link', node = 'm1' }, { event = 'notice', node = 's1' },
        { event = 'timer', node = 's1', name = 'timeout', early = true }, { event = 'clock', node = 's1', reads = '5.000001s' },
        { event = 'crash', node = 'f1', after_steps = 3, loses_ends = true }, { event = 'restart', node = 'f1' },
        { event = 'disconnect', node = 'm2' }, { event = 'reconnect', node = 'm2' }, { event = 'lose', node = 's2' }";
    let experiment = with(parse(SCENE), &order(turns));
    let text = experiment.to_toml();
    for turn in turns
        .split("},")
        .map(|turn| turn.trim().trim_end_matches('}').replace('\'', "\""))
    {
        assert!(text.contains(&turn), "no {turn} in {text}");
    }
    assert_eq!(parse(&text).to_toml(), text);
    assert_eq!(
        parse(&experiment.link("https://example.org/")).to_toml(),
        text
    );
}

#[test]
fn a_wrong_order_gets_its_cause() {
    let one = |turn: &str| format!("faults.script = [{{ action = 'order', turns = [{turn}] }}]");
    for (text, cause) in [
        (one("{ event = 'arrive' }"), "arrive"),
        (one("{ event = 'timer', node = 's1' }"), "name = "),
        (
            one("{ event = 'restart', node = 's1', early = true }"),
            "no such key",
        ),
        (one("{ event = 'restart', node = 's99' }"), "no node s99"),
        (
            one(START) + "\nresources.log_force = '5ms'",
            "limited resources",
        ),
        (
            one(START).replace("] }]", "] }, { action = 'order', turns = [] }]"),
            "several orders",
        ),
    ] {
        let error = Experiment::parse(&text, &Registry::default())
            .and_then(Plan::new)
            .unwrap_err();
        assert!(error.to_string().contains(cause), "{text}: {error}");
    }
}
