//! TAPCO: its tree, its order, its moving centroids, and what parts its two variants.

use commitlab_core::check::Property;
use commitlab_core::experiment::Run;
use commitlab_core::model::{Event, Role};
use expect_test::expect_file;

use crate::support::*;

/// One transaction of m1. Each hop takes 0.2 s. Travel, at f5, is over lodging, at f4, which is over f1 and f2.
const TREE: &str = r#"
    replications = 1
    protocols = ["tapco"]
    options.centroid_change = 0
    nodes = { mobile = 1, fixed = 5, stations = 1 }
    timing.server = "0.1s"
    connectivity = { model = "waypoint", range = 600, disconnection = 0, strong = 1, strong_delay = "0.2s" }
    workload = { transactions = 1, arrivals = "batch" }
    semantics.sources = { m1 = "inn", f1 = "hotel", f2 = "hostel", f3 = "cab", f4 = ["hotel", "hostel"], f5 = "travel" }
"#;

/// A stream of conflicting transactions over the tree.
const BUSY: &str = "workload.transactions=150; workload.arrivals=poisson; workload.rate=0.7; workload.items=4; connectivity.strong=0.7; \
                    workload.initiator_fragment=false; workload.mobile_participants=0; workload.fixed_participants=1..4";

fn at(hosts: &[&str]) -> String {
    format!(
        "transaction={{ fragments = [{}] }}",
        Vec::from_iter(hosts.iter().map(|host| format!("{{ host = '{host}' }}"))).join(", ")
    )
}

fn run(settings: &str) -> Run {
    plan(TREE, settings).run(0)
}

fn told(settings: &str) -> String {
    history(&plan(TREE, settings), "tapco")
}

/// The bytes of the largest message of a kind.
fn largest_message(settings: &str, kind: &str) -> Option<u32> {
    let events = record(&plan(TREE, settings), "tapco");
    let sizes = events.into_iter().filter_map(|(_, event)| match event {
        Event::Send { message, bytes, .. } if message.kind.name == kind => Some(bytes),
        _ => None,
    });
    sizes.max()
}

fn both_variants(scenario: &str) -> [Run; 2] {
    [0, 1].map(|entry| plan(scenario, "").run(entry))
}

#[test]
fn an_agent_climbs_to_its_coordinator_and_its_sub_agents_come_down() {
    expect_file!["transcripts/tapco.txt"].assert_eq(&told(&at(&["f1", "f2", "f3"])));
}

#[test]
fn it_stops_at_the_lowest_node_whose_summary_covers_its_data() {
    let coordinator = |hosts: &[&str], more: &str| {
        let told = told(&format!("{}; {more}", at(hosts)));
        told.split_once(" coordinator is collecting")
            .unwrap()
            .0
            .rsplit(' ')
            .next()
            .unwrap()
            .to_owned()
    };
    // The inn at m1 is a hotel, so it shares a cluster with f1. Of two members a server is the better centroid.
    assert_eq!(coordinator(&["f1"], ""), "f1");
    assert_eq!(coordinator(&["f1", "f2"], ""), "f4");
    assert_eq!(coordinator(&["f2", "f3"], ""), "f5");
    // It goes up, and down another branch.
    let own = "semantics={ narrower = { pet = ['cat', 'dog'], plant = ['oak', 'elm'] }, synonyms = { dog = ['hound'] }, \
               sources = { m1 = 'oak', f1 = 'elm', f2 = 'anything', f3 = 'cat', f4 = 'hound', f5 = 'pet' } }";
    let steps = [
        "m1 node-manager sends agent to f1",
        "f1 node-manager sends agent to f2",
        "f2 node-manager sends agent to f5",
    ];
    assert_in_order(&told(&format!("{}; {own}", at(&["f3", "f4"]))), &steps);
    assert_eq!(coordinator(&["f3", "f4"], own), "f5");
}

#[test]
fn a_sub_agent_that_overtakes_another_waits_for_it_at_each_node() {
    for (from, to) in [("f5", "f4"), ("f4", "f2")] {
        let late = script(&format!(
            "{{ action = 'delay', transaction = 1, kind = 'sub-agents', from = '{from}', to = '{to}', duration = 2 }}"
        ));
        let settings = format!("{}; workload.transactions=2; {late}", at(&["f2", "f3"]));
        let arrives = |number| format!("T{number}     {to} node-manager gets sub-agents");
        assert_in_order(
            &told(&settings),
            &[
                &arrives(2),
                &arrives(1),
                "T1     f2 prepares",
                "T2     f2 prepares",
            ],
        );
        assert_in_order(
            &told(&format!("{settings}; options.ordering=false")),
            &["T2     f2 prepares", &arrives(1)],
        );
    }
}

#[test]
fn each_kind_of_site_keeps_the_order_in_its_own_way() {
    let restarts = |scheduler: &str| {
        told(&format!("{BUSY}; sites.scheduler={scheduler}")).contains("is restarting")
    };
    assert_eq!(
        ["locking", "timestamps", "unknown"].map(restarts),
        [true, false, true]
    );
    // Only a ticket makes transactions that share no item wait for each other.
    let apart = format!(
        "{}; workload.transactions=5; workload.conflicts=false",
        at(&["f1", "f3"])
    );
    let [locking, timestamps, unknown] = ["locking", "timestamps", "unknown"]
        .map(|own| run(&format!("{apart}; sites.scheduler={own}")).measures["response_time"]);
    assert!(
        locking == timestamps && unknown > locking + 0.5,
        "{locking}, {timestamps}, {unknown}"
    );
}

#[test]
fn with_its_ordering_switched_off_the_checker_finds_a_cycle() {
    for scheduler in ["timestamps", "unknown", "mixed"] {
        let crowded = format!(
            "{BUSY}; sites.scheduler={scheduler}; workload.rate=2; workload.transactions=600; sites.lock_timeout=3s; workload.reads=0.8"
        );
        assert_eq!(
            properties(&run(&format!("{crowded}; options.ordering=false"))),
            [Property::Serializability],
            "{scheduler}"
        );
        assert_eq!(run(&crowded).findings, [], "{scheduler}");
    }
}

#[test]
fn centroids_migrate_with_their_tables_and_nothing_is_lost() {
    let restless = format!(
        "{BUSY}; sites.scheduler=timestamps; workload.items=40; options.centroid_change=1; options.centroid_check=2..9s"
    );
    let run = run(&restless);
    let told = told(&restless);
    assert!(run.measures["messages.migrate"] > 0.2 && !told.contains("rebuilding"));
    assert!(
        run.measures["commit_rate"] > 0.95
            && !run.measures.contains_key("abort_rate.timeout")
            && run.findings.is_empty()
    );
    // A table of more than 16 transactions, each of at most eight operations.
    assert!(largest_message(&restless, "migrate").unwrap() > 40 + 16 * 16 * 8);
}

#[test]
fn a_message_costs_the_operations_that_it_carries() {
    let largest = |kind: &str, more: &str| {
        let settings = format!(
            "workload.initiator_fragment=false; workload.mobile_participants=0; \
             workload.fixed_participants=5; workload.operations=3; {more}"
        );
        largest_message(&settings, kind)
    };
    // A header, and one transaction of five fragments with three operations each.
    let expected = Some(40 + 16 * 5 * 3);
    assert_eq!(largest("agent", ""), expected);
    assert_eq!(largest("sub-agents", ""), expected);
    let restless = "options.centroid_change=1; options.centroid_check=2..9s";
    assert_eq!(largest("migrate", restless), expected);
    let lost = script("{ node = 'f4', at = 0.5, action = 'lose' }");
    assert_eq!(largest("table", &lost), expected);
}

#[test]
fn a_node_follows_its_child_from_the_host_that_they_shared() {
    let shared = "semantics={ sources = { m1 = 'hotel', f1 = 'hotel', f2 = 'hotel', f3 = 'taxi', f4 = 'taxi', f5 = 'taxi' } }";
    let follows = |seed: u32| {
        let told = told(&format!(
            "seed={seed}; {}; {shared}; options.centroid_change=1; options.centroid_check=20..40s",
            at(&["f1", "f3"])
        ));
        let lines = Vec::from_iter(told.lines());
        lines.windows(2).any(|pair| {
            pair[0].contains("f1 node-manager gets centroid from f2")
                && pair[1].contains("f1 node-manager is migrating")
        })
    };
    assert!((1..8).any(follows));
}

#[test]
fn a_lost_centroid_is_replaced_and_its_sub_agents_are_sent_again() {
    // It gets the sub-agents through to f1 alone.
    let unsent = "{ action = 'drop', from = 'f4', to = 'f2', kind = 'sub-agents', occurrence = 1 }, { action = 'drop', from = 'f4', kind = 'admitted', occurrence = 1 }";
    for fault in [
        "action = 'lose'",
        "action = 'disconnect', duration = 500",
        "action = 'crash', duration = 1",
    ] {
        for variant in ["published", "repaired"] {
            let fault = script(&format!("{{ node = 'f4', at = 0.9, {fault} }}, {unsent}"));
            let settings = format!(
                "{}; options.variant={variant}; {fault}",
                at(&["f1", "f2", "f3"])
            );
            assert_in_order(
                &told(&settings),
                &[
                    "is rebuilding a summary node",
                    "sends table-request",
                    "f2 prepares",
                    "decides commit",
                ],
            );
            assert_eq!(run(&settings).findings, [], "{settings}");
        }
    }
}

#[test]
fn a_source_that_is_away_keeps_its_place_until_the_threshold() {
    let away = |seconds: u32| {
        run(&format!(
            "{}; {}",
            at(&["f2", "f3"]),
            script(&format!(
                "{{ action = 'disconnect', node = 'f2', duration = {seconds} }}"
            ))
        ))
    };
    assert_eq!(
        (
            away(40).measures["commit_rate"],
            away(90).measures["abort_rate.timeout"]
        ),
        (1.0, 1.0)
    );
    assert_eq!(away(90).findings, []);
    assert_eq!(
        run(&format!("{}; options.lifetime=0.7s", at(&["f2", "f3"]))).measures["abort_rate.lifetime"],
        1.0
    );
}

#[test]
fn the_result_is_kept_for_a_user_who_is_away() {
    let away = script("{ action = 'disconnect', node = 'm1', at = 0.3, duration = 300 }");
    let measures = run(&format!("{}; {away}", at(&["f2", "f3"]))).measures;
    assert!(
        measures["execution_time"] < 2.0 && (300.0..361.0).contains(&measures["response_time"])
    );
}

#[test]
fn the_control_runs_one_source_after_another() {
    let history = record(
        &plan(
            TREE,
            &format!("{}; options.sequential=true", at(&["f1", "f2", "f3"])),
        ),
        "tapco",
    );
    let steps = history.iter().filter_map(|(_, event)| match event {
        Event::Lock { work } => Some(format!("{}+", work.site)),
        Event::Prepare { work, .. } => Some(format!("{}-", work.site)),
        _ => None,
    });
    assert_eq!(Vec::from_iter(steps).join(" "), "f1+ f1- f2+ f2- f3+ f3-");
}

#[test]
fn aborting_after_prepare_breaks_atomicity() {
    let [published, repaired] = both_variants(include_str!("../../scenes/tapco-abandoned.toml"));
    assert_eq!(
        properties(&published),
        [Property::Consistency, Property::Atomicity]
    );
    assert_eq!(
        (repaired.measures["commit_rate"], repaired.findings.len()),
        (1.0, 0)
    );
}

#[test]
fn as_published_a_sub_agent_that_is_away_itself_does_not_give_up() {
    let away = script("{ action = 'disconnect', node = 'f3', at = 1.15, duration = 300 }");
    let run = run(&format!("{}; {away}", at(&["f2", "f3"])));
    assert!(
        run.measures["commit_rate"] == 1.0
            && run.measures["execution_time"] > 300.0
            && run.findings.is_empty()
    );
}

#[test]
fn a_repaired_sub_agent_learns_the_outcome_from_another() {
    let faults = script(
        "{ action = 'drop', kind = 'decision', from = 'f5', to = 'f2' }, { action = 'lose', node = 'f5', at = 3 }",
    );
    let told = told(&format!(
        "{}; options.variant=repaired; {faults}",
        at(&["f2", "f3"])
    ));
    assert_in_order(
        &told,
        &[
            "f5 is lost",
            "f2 participant sends query to f3",
            "f2 commits",
        ],
    );
}

#[test]
fn rebuilding_from_the_children_closes_a_cycle_only_if_they_keep_no_carried_order() {
    let runs =
        [0, 1, 2].map(|entry| plan(include_str!("../../scenes/tapco-rebuilt.toml"), "").run(entry));
    assert_eq!(
        (properties(&runs[0]), runs[0].findings[0].transactions),
        (vec![Property::Serializability], 2)
    );
    assert!(
        runs[1..]
            .iter()
            .all(|run| run.measures["commit_rate"] == 1.0 && run.findings.is_empty())
    );
}

#[test]
fn two_centroids_of_one_cluster_close_a_cycle() {
    let [published, repaired] =
        both_variants(include_str!("../../scenes/tapco-two-centroids.toml"));
    assert_eq!(
        (properties(&published), properties(&repaired)),
        (vec![Property::Serializability], vec![])
    );
    assert!(
        repaired.measures["abort_rate.out-of-order"] > 0.0
            && repaired.measures["commit_rate"] > 0.0
    );
}

#[test]
fn a_copy_of_the_agent_on_another_host_decides_nothing_of_its_own() {
    // The agent arrives, its host is cut off before it can say so, and a new centroid gets it again.
    let cut = script("{ action = 'partition', nodes = ['f5', 'f3'], at = 0.7, duration = 200 }");
    let plan = plan(
        TREE,
        &format!("{}; options.variant=repaired; {cut}", at(&["f2", "f3"])),
    );
    let is_start = |event: &Event| matches!(event, Event::State { at, name: "collecting", .. } if at.role == Role::Coordinator);
    assert_eq!(
        record(&plan, "tapco")
            .iter()
            .filter(|(_, event)| is_start(event))
            .count(),
        2
    );
    assert_eq!(plan.run(0).findings, []);
}

#[test]
fn repaired_it_is_atomic_and_serializable_and_commits_whatever_comes_together() {
    let rough = "replications=25; connectivity.spacing=200s; connectivity.outage=15s; sites.scheduler=mixed; workload.in_flight=6; \
                 options.centroid_change=0.5; workload.items=20; workload.hot_items=4; workload.local_pause=1..3s; protocols=tapco";
    let repaired = preset(
        "tapco-disconnection",
        &format!("{rough}; options.variant=repaired"),
    );
    let of = |metric| mean(&repaired, "tapco", metric);
    assert_eq!([of("violations"), of("stuck")], [0.0, 0.0]);
    assert!(of("commit_rate") > 0.85 && of("local_throughput") > 1.0);
    assert!(of("messages.migrate") > 0.05 && of("messages.table-request") > 0.05);
    assert!(mean(&preset("tapco-disconnection", rough), "tapco", "violations") > 0.0);
}

#[test]
fn it_leads_dsgt_under_load_and_less_so_when_it_is_sequential() {
    let results = preset("tapco-load", "workload.in_flight=20");
    let of =
        |metric| ["tapco", "TAPCO, sequential", "dsgt"].map(|label| mean(&results, label, metric));
    let ([parallel, sequential, rival], response) = (of("throughput"), of("response_time"));
    assert!(
        parallel > 3.0 * sequential && parallel > 3.0 * rival && response[0] * 2.0 < response[2]
    );
}

#[test]
fn a_sub_agent_that_has_left_the_room_does_not_take_its_agent_to_be_gone() {
    let rooms = preset_plan(
        "all-worlds",
        "protocols=tapco; connectivity.model=rooms; replications=2",
    );
    for replication in 0..2 {
        let run = rooms.run(replication);
        assert_eq!(properties(&run), []);
        assert!(
            !run.measures.contains_key("abort_rate.abandoned")
                && run.measures["mobile_lock_time_p95"] > 30.0
        );
    }
}

#[test]
fn nothing_runs_where_no_agent_has_brought_it() {
    for (kind, to) in [("agent", "f5"), ("sub-agents", "f2")] {
        let dropped = script(&format!(
            "{{ action = 'drop', kind = '{kind}', to = '{to}' }}"
        ));
        let settings = format!(
            "{}; options.centroid_timeout=2000s; {dropped}",
            at(&["f2", "f3"])
        );
        assert_eq!(run(&settings).measures["commit_rate"], 0.0, "{kind}");
        assert!(
            !told(&settings).contains("f2 participant is running"),
            "{kind}"
        );
    }
}

#[test]
fn the_lifetime_goes_by_the_time_of_launch_that_the_agent_carries() {
    let slow = script("{ action = 'skew', node = 'm1', behind = '2000s' }");
    let run = run(&format!("{}; {slow}", at(&["f2", "f3"])));
    assert_eq!(run.measures["abort_rate.lifetime"], 1.0);
    assert_eq!(run.findings, []);
}

#[test]
fn a_repaired_source_keeps_to_its_abort_through_a_crash_whatever_the_users_clock_says() {
    // f3 prepares, hears nothing, and asks f2, which has no sub-agent yet. Both abort. Then f2 crashes, and gets it.
    let mut faults = vec![
        "{ action = 'skew', node = 'm1', ahead = '100s' }".to_owned(),
        "{ action = 'drop', kind = 'wait' }".to_owned(),
        "{ action = 'crash', node = 'f2', at = 38, duration = 1 }".to_owned(),
    ];
    for occurrence in 1..=8 {
        faults.push(format!(
            "{{ action = 'drop', kind = 'sub-agents', to = 'f2', occurrence = {occurrence} }}"
        ));
    }
    let settings = format!(
        "{}; options.variant=repaired; {}",
        at(&["f2", "f3"]),
        script(&faults.join(", "))
    );
    assert_in_order(
        &told(&settings),
        &[
            "f2 participant gets query",
            "f2 crashes",
            "f2 node-manager gets sub-agents",
            "f2 participant sends failed",
        ],
    );
    let run = run(&settings);
    assert_eq!(run.measures["commit_rate"], 0.0);
    assert_eq!(run.findings, []);
}

#[test]
fn a_sub_agent_that_comes_after_its_abort_holds_up_nobody() {
    // A crash of the coordinator aborts the first attempt before f4 has got its sub-agent through to f2.
    let faults = script(
        "{ action = 'drop', transaction = 1, kind = 'sub-agents', to = 'f2', occurrence = 1 }, \
         { action = 'crash', node = 'f5', at = 1.5, duration = 0.5 }",
    );
    let settings = format!(
        "{}; options.variant=repaired; options.resubmits=1; options.backoff=10s; {faults}",
        at(&["f2", "f3"])
    );
    assert_in_order(
        &told(&settings),
        &[
            "f2 participant is aborted",
            "f2 node-manager gets sub-agents",
            "f2 commits",
        ],
    );
    assert_eq!(run(&settings).findings, []);
}

/// A transaction at f2 and f3 arrives about every 20 s.
const STEADY: &str = "workload.transactions=12; workload.arrivals=closed; workload.in_flight=1; workload.think=20s; run.duration=2000s";

/// The time, and the cause or "commit", of each transaction's first decision.
fn decisions(settings: &str) -> Vec<(f64, &'static str)> {
    let mut decided = Vec::new();
    let mut decisions = Vec::new();
    for (time, event) in record(&plan(TREE, settings), "tapco") {
        if let Event::Decide { attempt, cause, .. } = event
            && !decided.contains(&attempt)
        {
            decided.push(attempt);
            decisions.push((time.0 as f64 / 1e6, cause.map_or("commit", |cause| cause.0)));
        }
    }
    decisions
}

#[test]
fn section_3_2_1_a_source_that_stops_reporting_leaves_the_tree_and_joins_again() {
    let away = script("{ action = 'disconnect', node = 'f2', at = 5, duration = 150 }");
    let settings = format!("{}; {STEADY}; {away}", at(&["f2", "f3"]));
    let causes = |more: &str| {
        let decisions = decisions(&format!("{settings}; {more}"));
        let mut causes = Vec::from_iter(decisions.iter().map(|(_, cause)| *cause));
        causes.dedup();
        causes
    };
    assert_eq!(causes(""), ["commit", "timeout", "commit"]);
    assert_eq!(
        causes("options.reports=3s"),
        ["commit", "not-found", "commit"]
    );
    let reporting = run(&format!("{settings}; options.reports=3s"));
    assert_eq!(reporting.findings, []);
    assert!(
        reporting.measures["messages.report"] > 0.0 && reporting.measures["messages.members"] > 0.0
    );
}

#[test]
fn a_source_that_comes_late_joins_with_its_first_report() {
    let late = script("{ action = 'disconnect', node = 'f2', duration = 100 }");
    let settings = format!(
        "{}; {STEADY}; {late}; options.reports=3s; options.source_timeout=10s",
        at(&["f2", "f3"])
    );
    // The first transaction sets out before f2 has been missed.
    for (time, cause) in decisions(&settings).into_iter().skip(1) {
        assert_eq!(
            cause,
            if time < 102.0 { "not-found" } else { "commit" },
            "{time}"
        );
    }
}

#[test]
fn each_source_reports_once_in_each_interval() {
    let settings = format!("{}; {STEADY}; options.reports=10s", at(&["f2", "f3"]));
    let mut times = Vec::new();
    for (time, event) in record(&plan(TREE, &settings), "tapco") {
        if let Event::Send { message, .. } = event
            && message.kind.name == "report"
            && message.from.node.to_string() == "f2"
        {
            times.push(time.0 / 1_000_000);
        }
    }
    assert_eq!(times[..4], [0, 10, 20, 30]);
}

#[test]
fn section_3_2_2_1_it_can_wait_for_an_absent_source_until_that_blocks_enough_transactions() {
    let away = script("{ action = 'disconnect', node = 'f2', duration = 200 }");
    let outcomes = |transactions: u32, limit: &str| {
        let settings = format!(
            "{}; {away}; workload.conflicts=false; workload.transactions={transactions}; options.blocked_limit={limit}",
            at(&["f2", "f3"])
        );
        let decisions = decisions(&settings);
        assert!(decisions.iter().all(|(time, _)| *time >= 60.0));
        Vec::from_iter(decisions.iter().map(|(_, cause)| *cause))
    };
    assert_eq!(outcomes(2, "off"), ["timeout"; 2]);
    assert_eq!(outcomes(2, "3"), ["commit"; 2]);
    assert_eq!(outcomes(3, "3"), ["source-absent"; 3]);
}

#[test]
fn rule_1_a_whole_order_takes_sixteen_bytes_for_each_that_precedes() {
    // They come one at a time, so none could overtake another.
    let five = format!(
        "{}; workload.transactions=5; workload.arrivals=closed; workload.in_flight=1",
        at(&["f2", "f3"])
    );
    let short = largest_message(&five, "sub-agents").unwrap();
    let whole = largest_message(&format!("{five}; options.whole_orders=true"), "sub-agents");
    assert_eq!(whole, Some(short + 4 * 16));
}
