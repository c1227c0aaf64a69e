//! The world of rooms, and transactions of steps.

use std::collections::BTreeMap;

use commitlab_core::model::{Event, NodeId, Time};

use crate::support::*;

const ROOMS: &str = "
    connectivity.model = 'rooms'
    nodes = { mobile = 15, fixed = 9, stations = 3 }
    workload = { transactions = 200, rate = 0.2, initiator = 'any', shape = 'steps', operations = '1..3' }
";

/// Each mobile's visits before healing, as (start, room).
fn visits(history: &[(Time, Event)]) -> BTreeMap<NodeId, Vec<(f64, u32)>> {
    let mut visits = BTreeMap::<_, Vec<_>>::new();
    for (time, event) in history {
        if let Event::Enter { node, room } = event {
            visits
                .entry(*node)
                .or_default()
                .push((time.as_seconds(), *room));
        }
    }
    visits
}

#[test]
fn generated_visits_last_40_to_60_seconds_and_never_repeat_a_room() {
    let visits = visits(&record(&plan(ROOMS, ""), "fol"));
    assert_eq!(visits.len(), 15);
    for own in visits.values() {
        assert!(own[0].0 == 0.0 && own.len() > 15);
        assert!(
            own.windows(2)
                .all(|pair| (40.0..=60.0).contains(&(pair[1].0 - pair[0].0))
                    && pair[0].1 != pair[1].1)
        );
    }
    let in_room = |room| {
        visits
            .values()
            .flatten()
            .filter(|visit| visit.1 == room)
            .count() as f64
    };
    assert!([1, 2, 3].iter().all(|room| {
        (in_room(*room) / visits.values().flatten().count() as f64 - 1.0 / 3.0).abs() < 0.06
    }));
}

#[test]
fn a_written_schedule_is_kept_to_and_generated_visits_follow() {
    let visits = visits(&record(
        &plan(
            ROOMS,
            "connectivity.schedules.m3=[[2, 5], [2, '1 min'], [3, 7]]",
        ),
        "fol",
    ));
    let own = &visits[&NodeId::parse("m3").unwrap()];
    assert_eq!((&own[..2], own[2].0), (&[(0.0, 2), (65.0, 3)][..], 72.0));
    assert!(own[2].1 != 3 && own.len() > 10);
}

#[test]
fn a_mobile_is_late_or_early_within_the_bounds_and_that_does_not_add_up() {
    let [planned, actual] = ["", "connectivity.late=6s; connectivity.early=2s"]
        .map(|off| visits(&record(&plan(ROOMS, off), "2pc")));
    let pairs = planned
        .values()
        .zip(actual.values())
        .flat_map(|(planned, actual)| planned.iter().zip(actual).skip(1));
    let offsets: Vec<_> = pairs
        .inspect(|(planned, actual)| assert_eq!(planned.1, actual.1))
        .map(|(planned, actual)| actual.0 - planned.0)
        .collect();
    assert!(offsets.iter().all(|offset| (-2.0..=6.0).contains(offset)));
    assert!(
        offsets.iter().any(|offset| *offset < -1.5) && offsets.iter().any(|offset| *offset > 5.5)
    );
}

#[test]
fn only_nodes_in_one_room_take_part_together_or_reach_each_other() {
    for (protocol, shape) in [
        ("fol", "steps"),
        ("ft-pptc", "steps"),
        ("paxos-commit", "flat"),
    ] {
        let mut rooms = BTreeMap::new();
        let mut checked = 0;
        let settings = format!("workload.shape={shape}; workload.fixed_participants=0..2");
        for (_, event) in record(&plan(ROOMS, &settings), protocol)
            .into_iter()
            .take_while(|(_, event)| *event != Event::Heal)
        {
            let room = |node: NodeId| rooms.get(&node).copied().unwrap_or(node.index() % 3 + 1);
            match event {
                Event::Enter { node, room } => {
                    rooms.insert(node, room);
                }
                Event::Submit { content, .. } => {
                    assert!(
                        content
                            .sites()
                            .all(|(_, site)| room(site) == room(content.initiator))
                    )
                }
                Event::Deliver { message } => {
                    assert_eq!(room(message.from.node), room(message.to.node));
                    checked += 1;
                }
                _ => {}
            }
        }
        assert!(checked > 1000);
    }
}

#[test]
fn steps_have_the_papers_sizes_and_items_are_dealt_in_turn() {
    let history = record(
        &plan(
            ROOMS,
            "workload.transactions=1000; workload.mobile_items=20; workload.fixed_items=90",
        ),
        "2pc",
    );
    let transactions: Vec<_> = history
        .iter()
        .filter_map(|(_, event)| {
            if let Event::Submit { content, .. } = event {
                Some(content)
            } else {
                None
            }
        })
        .collect();
    let mut steps = 0.0;
    let mut on_mobiles = 0.0;
    let mut operations = 0.0;
    for transaction in &transactions {
        for step in 0..transaction.steps() {
            let working: Vec<_> = transaction
                .fragments
                .iter()
                .filter(|fragment| !fragment.step(step).is_empty())
                .collect();
            assert!(working.len() == 1 && (1..=3).contains(&working[0].step(step).len()));
            let site = working[0].site;
            let own = &working[0].operations[working[0].step(step)];
            let items = if site.is_mobile() {
                1 + u32::from(site.index() < 5)
            } else {
                10
            };
            assert!(own.iter().all(|operation| operation.item < items));
            steps += 1.0;
            on_mobiles += f64::from(site.is_mobile());
            operations += own.len() as f64;
        }
    }
    assert!(
        (steps / 1000.0_f64 - 10.5).abs() < 0.6
            && (on_mobiles / steps - 0.5).abs() < 0.02
            && (operations / steps - 2.0).abs() < 0.03
    );
}

#[test]
fn ft_pptc_waits_out_a_visit_to_another_room_and_2pc_does_not() {
    let results = results(
        "connectivity.model=rooms; protocols=2pc,ft-pptc; replications=2; workload.transactions=400",
    );
    assert!(
        mean(&results, "2pc", "commit_rate") < 0.85
            && mean(&results, "ft-pptc", "commit_rate") > 0.98
    );
}

#[test]
fn what_has_no_effect_or_does_not_suit_a_protocol_gets_a_warning() {
    let warnings = |settings| plan("seed = 1", settings).warnings().join("\n");
    assert_eq!(warnings("connectivity.model=rooms"), "");
    assert_eq!(
        warnings(
            "sweep.connectivity.model=on-off,rooms; connectivity.rooms=2; connectivity.cycle=9"
        ),
        ""
    );
    assert_eq!(
        warnings("connectivity.model=rooms; connectivity.disconnection=0.5"),
        "connectivity.disconnection: is ignored unless connectivity.model is \"on-off\" or \"cells\" or \"per-use\" or \"waypoint\""
    );
    assert!(
        warnings("connectivity.schedules.m1=[[1, 5]]")
            .starts_with("connectivity.schedules: is ignored unless")
    );
    assert!(
        warnings("protocols=2pc,fol; workload.shape=steps")
            .starts_with("\"2PC\" knows no order of steps")
    );
    assert!(
        warnings("protocols=paxos-commit; connectivity.model=rooms; nodes.stations=8")
            .ends_with("raise nodes.stations to 9")
    );
}
