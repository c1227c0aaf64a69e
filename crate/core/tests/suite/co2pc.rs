//! CO2PC, its tickets and its agents.

use commitlab_core::check::Property;
use commitlab_core::model::{Event, Role};
use expect_test::expect_file;

use crate::support::*;

/// The paper's Figure 6: only the mobile B is optimistic.
const MIXED: &str = "transaction={ fragments = [
    { name = 'A', host = 'm2', compensation = false }, { name = 'B', host = 'initiator' }, { name = 'C', host = 'f1', compensation = false },
] }";

const CHAIN: &str = "nodes.fixed=2; transaction={ fragments = [
    { host = 'f1' }, { host = 'm2', after = 'T1' }, { host = 'f2', after = 'T2' },
] }; transaction.fails.T3=1";

fn both_variants(settings: &str) -> [Vec<Property>; 2] {
    ["published", "repaired"].map(|variant| {
        properties(&scene(
            "co2pc",
            &format!("options.variant={variant}; {settings}"),
        ))
    })
}

#[test]
fn optimistic_and_prepared_participants_commit_together() {
    expect_file!["transcripts/co2pc.txt"].assert_eq(&transcript("co2pc", MIXED));
}

#[test]
fn each_role_forces_the_records_of_table_5() {
    let history = record(&plan(SCENE, MIXED), "co2pc");
    let forced = |who: &str| {
        let own = history.iter().filter_map(|(_, event)| match event {
            Event::Force { at, record, .. } if format!("{} {}", at.node, at.role.name()) == who => {
                Some(*record)
            }
            Event::Prepare { work, .. } if format!("{} participant", work.site) == who => {
                Some("prepare")
            }
            _ => None,
        });
        Vec::from_iter(own).join(" ")
    };
    assert_eq!(forced("m1 participant"), "commit acknowledge vote decision");
    assert_eq!(forced("m2 participant"), "start-2pc prepare vote decision");
    assert_eq!(forced("f1 coordinator"), "start vote vote vote decision");
    assert_eq!(forced("s2 agent"), "vote decision");
}

#[test]
fn a_mobile_exchanges_its_fragment_a_vote_and_a_decision_and_no_more() {
    for others in 0..5 {
        let run = scene(
            "co2pc",
            &format!("nodes.mobile=6; workload.mobile_participants={others}"),
        );
        assert_eq!(
            run.measures["wireless_messages"],
            f64::from(3 * (others + 1))
        );
    }
}

#[test]
fn compensation_goes_in_reverse_order_however_long_one_takes() {
    let away = script("{ action = 'disconnect', node = 'm2', at = 1.75, duration = 100 }");
    let told = transcript("co2pc", &format!("{CHAIN}; {away}"));
    let steps = [
        "f1 commits",
        "m2 commits",
        "decides abort",
        "m2 is back",
        "m2 commits its compensation",
        "f1 commits its compensation",
    ];
    assert_in_order(&told, &steps);
}

#[test]
fn a_compensation_is_tried_until_it_gets_its_locks_and_keeps_what_others_wrote() {
    let crowded = "workload.items=1; workload.transactions=40; workload.arrivals=poisson; workload.rate=2; sites.on_conflict=no-wait; \
                   transaction={ fragments = [{ host = 'f1', reads = 0 }, { host = 'mobile', reads = 0 }] }; transaction.fails.T2=0.5";
    let run = scene("co2pc", crowded);
    assert!(
        run.measures["compensations"] > 0.1
            && run.measures["exposed_reads"] > 0.0
            && run.measures["commit_rate"] > 0.0
    );
    assert_eq!(run.findings, []);
    assert!(transcript("co2pc", crowded).contains("compensate timer rings"));
}

#[test]
fn its_two_timers_end_an_attempt() {
    let slow = scene("co2pc", "timing.server=90s");
    assert_eq!(
        (
            slow.measures["abort_rate.timeout"],
            slow.measures["compensations"]
        ),
        (1.0, 2.0)
    );
    let away = script("{ action = 'disconnect', node = 'm2', duration = 100 }");
    assert_eq!(scene("co2pc", &away).measures["commit_rate"], 1.0);
    let late = scene("co2pc", &format!("{away}; options.lifetime=60s"));
    assert_eq!(
        (late.measures["abort_rate.lifetime"], late.findings.len()),
        (1.0, 0)
    );
}

#[test]
fn as_published_a_lost_abort_leaves_a_commit_standing_and_a_lost_commit_a_site_locked() {
    let lost = dropping("decision", "m2");
    assert_eq!(
        both_variants(&format!("{CHAIN}; {lost}")),
        [vec![Property::Atomicity], vec![]]
    );
    assert_eq!(
        both_variants(&format!("{MIXED}; {lost}")),
        [vec![Property::Stuck], vec![]]
    );
}

#[test]
fn even_as_published_a_participant_that_crashes_at_any_step_compensates_once() {
    let failing = "nodes.fixed=2; transaction={ fragments = [{ host = 'f1' }, { host = 'f2' }] }; transaction.fails.T1=1; timing.server=0.1..2s";
    let mut compensated = 0.0;
    for seed in 1..=4 {
        let settings = format!("seed={seed}; {failing}");
        for step in 1..=steps("co2pc", &settings, "f2") {
            let crash = script(&format!(
                "{{ action = 'crash', node = 'f2', after_step = {step}, duration = 5 }}"
            ));
            let run = scene("co2pc", &format!("{settings}; {crash}"));
            assert_eq!(run.findings, [], "{settings}; {crash}");
            compensated += run.measures["compensations"];
        }
    }
    assert!(compensated > 0.0);
}

#[test]
fn tickets_keep_the_sites_in_one_order() {
    let crowded = "protocols=co2pc; replications=2; connectivity.disconnection=0; nodes.mobile=4; nodes.fixed=4; \
                   workload.transactions=150; workload.rate=1; workload.items=4; workload.mobile_participants=0..1";
    // Early commits, sites that order timestamps, and global readers whom only local writers bring into conflict.
    let readers = "transaction={ fragments = [{ writes = 0 }, { writes = 0, after = 'T1' }, { host = 'mobile', writes = 0, after = 'T2' }, { writes = 0, after = 'T3' }] }; \
                   workload.local_pause=0.5..1s; workload.reads=0";
    for setting in [
        "",
        "sites.scheduler=timestamps; workload.compensable=0; sites.lock_timeout=2s",
        readers,
    ] {
        let run = |tickets| {
            plan(
                "",
                &format!("{crowded}; {setting}; options.tickets={tickets}"),
            )
            .run(0)
        };
        let without = run(false);
        let with = run(true);
        assert_eq!(
            properties(&without),
            [Property::Serializability],
            "{setting}"
        );
        assert_eq!(with.findings, [], "{setting}");
        assert!(with.measures["commit_rate"] > 0.2, "{setting}");
        assert!(with.measures["abort_rate.cycle"] > 0.0, "{setting}");
    }
}

#[test]
fn an_agent_hands_what_it_has_kept_to_the_agent_of_the_next_cell() {
    let away = script("{ action = 'disconnect', node = 'm2', at = 1.45, duration = 100 }");
    let settings = format!("connectivity.model=cells; connectivity.stay=70s; {MIXED}; {away}");
    let told = transcript("co2pc", &settings);
    assert_in_order(
        &told,
        &[
            "decides commit",
            "m2 is in the cell of",
            "agent sends handover (decision)",
            "m2 commits",
        ],
    );
    assert_eq!(scene("co2pc", &settings).findings, []);
}

/// m2 leaves for 100 s, just after it has got its fragment and has had time to say so.
fn leaving(is_announced: bool) -> String {
    let fault = format!(
        "{{ action = 'disconnect', node = 'm2', at = 1, duration = 100, announced = {is_announced} }}"
    );
    script(&fault)
}

#[test]
fn section_4_4_a_components_time_out_can_bound_an_absence() {
    let outcome = |more: &str| scene("co2pc", &format!("{}; {more}", leaving(false)));
    assert_eq!(outcome("").measures["commit_rate"], 1.0);
    let bounded = outcome("options.timely_votes=true");
    assert_eq!(bounded.measures["abort_rate.timeout"], 1.0);
    assert_eq!(bounded.findings, []);
    let long_enough = outcome("options.timely_votes=true; options.component_timeout=110s");
    assert_eq!(long_enough.measures["commit_rate"], 1.0);
}

#[test]
fn section_4_3_1_both_time_outs_are_renegotiated_for_an_absence_that_is_known_in_advance() {
    for limit in [
        "options.timely_votes=true",
        "options.lifetime=80s; options.component_timeout=30s; run.duration=300s",
    ] {
        let commits = |renegotiates: bool, is_announced: bool| {
            let settings = format!(
                "{limit}; options.renegotiate={renegotiates}; {}",
                leaving(is_announced).replace("100", "79.9")
            );
            scene("co2pc", &settings).measures["commit_rate"]
        };
        assert_eq!(
            [commits(true, false), commits(false, true)],
            [0.0, 0.0],
            "{limit}"
        );
        assert_eq!(commits(true, true), 1.0, "{limit}");
    }
}

#[test]
fn section_4_1_the_clients_agent_can_distribute_the_plan() {
    let chain = "transaction={ fragments = [{ host = 'f1' }, { host = 'm2', after = 'T1' }] }";
    let told = transcript("co2pc", &format!("{chain}; options.agent_distributes=true"));
    let steps = [
        "s1 distributor sends submit to f1",
        "s1 distributor sends fragment to f1",
        "f1 coordinator sends succeeded to s1",
        "s1 distributor sends fragment to s2",
        "decides commit",
    ];
    assert_in_order(&told, &steps);
    assert!(!told.contains("coordinator sends fragment"));
    assert!(transcript("co2pc", chain).contains("coordinator sends fragment"));
}

#[test]
fn section_4_1_a_logged_vote_can_follow_its_mobile_from_cell_to_cell() {
    // m1 votes at once, and then roams while m2 is away.
    let roaming = format!(
        "connectivity.model=cells; connectivity.stay=10s; connectivity.handoff=0; {}",
        leaving(false)
    );
    let stations_with_the_vote = |is_handed_over: bool| {
        let settings = format!("{roaming}; options.hand_over_log={is_handed_over}");
        let mut stations = Vec::new();
        for (_, event) in record(&plan(SCENE, &settings), "co2pc") {
            if let Event::Force { at, record, .. } = event
                && at.role == Role::Agent(0)
            {
                stations.push((record, at.node));
            }
        }
        stations
    };
    assert_eq!(stations_with_the_vote(false).len(), 2);
    let followed = stations_with_the_vote(true);
    // It is logged once in each of about ten cells, and last where the decision then comes.
    assert!((10..=13).contains(&followed.len()), "{followed:?}");
    let [("vote", last), (_, told)] = followed[followed.len() - 2..] else {
        panic!("{followed:?}");
    };
    assert_eq!(last, told);
}
