//! Freeze on Leave, one transaction at a time, and its paper's experiment.

use commitlab_core::check::Property;
use commitlab_core::experiment::{Experiment, Plan, Run};
use commitlab_core::protocols::Registry;
use expect_test::expect_file;

use crate::support::*;

/// The master f1 has its invitation accepted at 0.1 s. It runs a step of 1 s on m1, m2, m2 and m1, sends Prepare at
/// 4.1 s, and commits at 4.2 s. A cohort sends LEAVE 0.1 s before it goes.
const STEPS: &str = r#"
    seed = 2
    replications = 1
    protocols = ["fol"]
    nodes = { mobile = 2, fixed = 1, stations = 2, device = "laptop", link = "wlan" }
    timing = { laptop = "0.9s", wlan = "0.05s" }
    connectivity = { model = "rooms", rooms = 2, schedules = { m1 = [[1, "1d"]], m2 = [[1, "1d"]] } }
    workload = { transactions = 1, arrivals = "batch", initiator = "fixed", shape = "steps", steps = 4, mobile_share = 1, operations = 1, reads = 0 }
"#;

/// The mobile leaves room 1 at the first of these times, is back at the second, and so on.
fn moves(mobile: &str, times: &[f64]) -> String {
    let ends = times.iter().copied().chain([86_400.0]);
    let starts = [0.0].into_iter().chain(times.iter().copied());
    let visits = starts
        .zip(ends)
        .zip([1, 2].into_iter().cycle())
        .map(|((start, end), room)| format!("[{room}, {}]", end - start));
    format!(
        "connectivity.schedules.{mobile}=[{}];",
        visits.collect::<Vec<_>>().join(", ")
    )
}

fn run(settings: &str) -> Run {
    plan(STEPS, settings).run(0)
}

fn told(settings: &str) -> String {
    history(&plan(STEPS, settings), "fol")
}

/// "commit_rate", or the split of the abort or cancel rate that the transaction falls under.
fn outcome(settings: &str) -> String {
    let run = run(settings);
    assert_eq!(run.findings, []);
    let is_outcome = |name: &str| name == "commit_rate" || name.contains("_rate.");
    run.measures
        .into_iter()
        .find(|(name, share)| is_outcome(name) && *share == 1.0)
        .unwrap()
        .0
}

fn states(settings: &str) -> Vec<String> {
    told(settings)
        .lines()
        .filter_map(|line| Some(line.split_once("initiator is ")?.1.to_owned()))
        .collect()
}

#[test]
fn a_patient_master_repeats_whatever_is_lost_until_the_lifetime_ends() {
    let patient = "options.patient_master=true; options.lifetime=30s;";
    let lost = [
        ("invite", "m2"),
        ("accept", "f1"),
        ("step", "m1"),
        ("prepare", "m2"),
    ];
    for faults in lost.map(|(kind, to)| dropping(kind, to)) {
        assert_eq!(outcome(&faults), "abort_rate.timeout", "{faults}");
        assert_eq!(
            outcome(&format!("{patient}{faults}")),
            "commit_rate",
            "{faults}"
        );
    }
    let away = script("{ action = 'disconnect', node = 'm2', at = '1s', duration = '40s' }");
    assert_eq!(outcome(&format!("{patient}{away}")), "abort_rate.lifetime");
}

#[test]
fn with_nobody_leaving_it_is_steps_in_order_and_then_2pc() {
    assert_eq!(
        states(""),
        [
            "in initiation",
            "executing",
            "prepared",
            "committing",
            "committed"
        ]
    );
    assert_in_order(
        &told(""),
        &[
            "0.150000  T1     m1 reads",
            "1.150000  T1     m2 reads",
            "2.150000  T1     m2 reads",
            "3.150000  T1     m1 reads",
        ],
    );
}

#[test]
fn section_2_2_steps_go_on_without_the_absent_cohort_until_one_needs_it() {
    let settings = moves("m1", &[1.5, 20.0]);
    expect_file!["transcripts/fol-executing.txt"].assert_eq(&told(&settings));
    assert_eq!(
        states(&settings)[1..],
        [
            "executing",
            "temp executing",
            "ack hung up",
            "hung up",
            "calling the roll",
            "executing",
            "prepared",
            "committing",
            "committed"
        ]
    );
}

#[test]
fn section_2_2_a_cohort_that_leaves_after_prepare_holds_up_the_commit_until_the_rendezvous() {
    let settings = moves("m1", &[4.22, 20.0]);
    expect_file!["transcripts/fol-partially-commit.txt"].assert_eq(&told(&settings));
    assert_eq!(
        states(&settings)[2..],
        [
            "prepared",
            "vote hung up",
            "partially commit",
            "calling the roll",
            "committing",
            "committed"
        ]
    );
}

#[test]
fn section_2_2_a_no_while_a_cohort_is_away_is_a_partial_abort() {
    let settings = moves("m1", &[4.21, 20.0])
        + &script("{ action = 'crash', node = 'm2', at = 3.5, duration = 0.1 }");
    expect_file!["transcripts/fol-partially-abort.txt"].assert_eq(&told(&settings));
    assert_eq!(
        states(&settings)[2..],
        ["prepared", "vote hung up", "partially abort", "aborted"]
    );
}

#[test]
fn the_rival_aborts_whenever_a_cohort_leaves_before_the_decision() {
    for (at, expected) in [
        (1.5, "abort_rate.left"),
        (4.22, "abort_rate.left"),
        (4.3, "commit_rate"),
    ] {
        assert_eq!(
            outcome(&format!(
                "protocols=schedule-agnostic; {}",
                moves("m1", &[at, 20.0])
            )),
            expected
        );
        assert_eq!(outcome(&moves("m1", &[at, 20.0])), "commit_rate");
    }
}

#[test]
fn a_cohort_that_is_about_to_leave_denies_the_invitation() {
    assert_in_order(
        &told(&moves("m1", &[0.12, 20.0])),
        &[
            "m1 participant sends deny (left)",
            "f1 decides abort (left)",
        ],
    );
}

#[test]
fn leave_goes_out_a_round_trip_early_by_the_links_that_it_crosses() {
    // m1 draws a link of 0.05 s, and m2 one of 0.4 s. A mobile master is m1.
    let links = "nodes.link=mixed; timing.umts=0.4s; timing.gsm=0.4s";
    for (master, leaver, time) in [
        ("fixed", "m1", "3.899000"),
        ("fixed", "m2", "3.199000"),
        ("mobile", "m1", "3.099000"),
        ("mobile", "m2", "3.099000"),
    ] {
        let leaving = moves(leaver, &[4.0, 20.0]);
        let settings = format!("{links}; workload.initiator={master}; {leaving}");
        assert_in_order(
            &told(&settings),
            &[
                &format!("{time}  T1     {leaver} participant's leaving timer rings"),
                &format!("{leaver} participant is hung up"),
                &format!("{leaver} enters room 2"),
            ],
        );
    }
}

#[test]
fn a_cohort_that_is_back_before_the_rendezvous_lets_the_steps_go_on() {
    // m2 is present until 10 s, so that both are back only at 40 s.
    let settings = moves("m1", &[1.5, 20.0]) + &moves("m2", &[10.0, 40.0]);
    assert_in_order(
        &told(&settings),
        &[
            "20.100000  T1     m1 reads",
            "initiator is hung up",
            "40.000000  T1     f1 initiator is calling",
            "decides commit",
        ],
    );
}

#[test]
fn with_no_rendezvous_in_sight_it_aborts() {
    let settings = moves("m1", &[1.5, 200.0]);
    assert_eq!(outcome(&settings), "commit_rate");
    assert_eq!(
        outcome(&format!("{settings} options.horizon=100s")),
        "abort_rate.no-rendezvous"
    );
    assert_eq!(
        outcome(&(settings + &moves("m2", &[100.0]))),
        "abort_rate.no-rendezvous"
    );
}

#[test]
fn the_horizon_counts_from_a_leave_and_does_not_bind_fixed_nodes() {
    let fixed_and_m1 = format!(
        "nodes.mobile=1; connectivity.schedules={{}}; workload.steps=12; workload.mobile_share=0.5; {}",
        moves("m1", &[5.0, 60.0])
    );
    assert_eq!(
        outcome(&format!("{fixed_and_m1} options.horizon=57s")),
        "commit_rate"
    );
}

#[test]
fn a_meeting_that_is_too_brief_for_a_roll_call_is_passed_over() {
    assert_in_order(
        &told(&moves("m1", &[1.5, 20.0, 20.1, 50.0])),
        &[
            "50.000000  T1     f1 initiator is calling",
            "decides commit",
        ],
    );
}

#[test]
fn a_rendezvous_that_is_too_short_aborts_unless_it_may_freeze_again() {
    let settings = moves("m1", &[1.5, 20.0, 20.8, 50.0]);
    assert_eq!(outcome(&settings), "abort_rate.short-rendezvous");
    assert_eq!(
        outcome(&format!("{settings} options.freezes=2")),
        "commit_rate"
    );
}

#[test]
fn section_2_3_a_latecomer_misses_the_rendezvous_unless_there_is_grace() {
    let late = moves("m1", &[1.5, 20.0])
        + &script("{ action = 'disconnect', node = 'm1', at = 19, duration = 4 }");
    assert_eq!(outcome(&late), "abort_rate.missed-rendezvous");
    assert_in_order(
        &told(&late),
        &[
            "m1 participant's missed-rendezvous timer rings",
            "m1 rolls back",
        ],
    );
    assert_eq!(
        outcome(&format!("{late}; options.grace=2s")),
        "abort_rate.missed-rendezvous"
    );
    assert_eq!(outcome(&format!("{late}; options.grace=3s")), "commit_rate");
}

#[test]
fn section_2_3_an_early_start_saves_the_wait_when_all_are_back() {
    let commit_times = |early_start| {
        let results = preset(
            "fol-dinner",
            &format!(
                "protocols=fol; workload.steps=10; connectivity.early=8s; options.early_start={early_start}"
            ),
        );
        (
            mean(&results, "fol", "execution_time"),
            mean(&results, "fol", "commit_rate"),
        )
    };
    let waiting = commit_times(false);
    let early = commit_times(true);
    assert!(
        early.0 < waiting.0 - 1.0 && early.1 >= waiting.1,
        "{early:?} {waiting:?}"
    );
}

#[test]
fn section_2_3_one_cohort_that_distrusts_the_master_makes_it_schedule_agnostic() {
    let settings = format!("{} options.distrust=1", moves("m1", &[1.5, 20.0]));
    assert_eq!(outcome(&settings), "abort_rate.left");
    assert_eq!(
        run(&settings).measures,
        run(&format!("{settings}; protocols=schedule-agnostic")).measures
    );
}

#[test]
fn late_delivery_commits_without_waiting_for_a_cohort_that_has_voted() {
    let settings = moves("m1", &[4.22, 20.0]);
    assert_in_order(
        &told(&settings),
        &["m1 enters room 2", "m1 enters room 1", "m2 commits"],
    );
    let late = told(&format!("{settings} options.late_delivery=true"));
    assert_in_order(
        &late,
        &[
            "m1 enters room 2",
            "m2 commits",
            "m1 enters room 1",
            "m1 commits",
        ],
    );
}

#[test]
fn a_mobile_master_freezes_everyone_before_it_leaves() {
    let settings = format!("workload.initiator=mobile; {}", moves("m1", &[1.5, 20.0]));
    assert_in_order(
        &told(&settings),
        &[
            "m1 initiator sends freeze to m2",
            "m1 enters room 2",
            "20.000000  T1     m1 initiator is calling",
            "m2 commits",
        ],
    );
}

#[test]
fn cohorts_that_have_voted_wait_for_a_mobile_master_that_misses_the_rendezvous() {
    let late = script("{ action = 'disconnect', node = 'm1', at = 19, duration = 60 }");
    let settings = format!(
        "workload.initiator=mobile; {}{late}",
        moves("m1", &[4.5, 20.0])
    );
    assert_in_order(
        &told(&settings),
        &[
            "partially commit",
            "m1 decides abort (missed-rendezvous)",
            "m2 participant sends inquiry",
            "m1 is back online",
            "m2 rolls back",
        ],
    );
    assert_eq!(outcome(&settings), "abort_rate.missed-rendezvous");
}

#[test]
fn a_cohort_that_has_answered_the_roll_call_does_not_abort_when_it_leaves_unheard() {
    let faults = "{ action = 'disconnect', node = 'm2', at = 19, duration = 11 }, { action = 'drop', kind = 'leave', occurrence = 2 }";
    let settings = format!(
        "options.grace=30s; {}{}",
        moves("m1", &[4.22, 20.0, 25.0, 60.0]),
        script(faults)
    );
    assert_in_order(
        &told(&settings),
        &[
            "m1 participant sends present",
            "m1 enters room 2",
            "f1 decides commit",
            "m1 commits",
        ],
    );
    assert_eq!(outcome(&settings), "commit_rate");
}

#[test]
fn an_early_roll_call_that_not_all_answer_leaves_the_rendezvous_standing() {
    // The master is away when m2 leaves, and so believes on its return that all are back.
    let settings = format!(
        "workload.initiator=mobile; options.early_start=true; workload.mobile_share=0.7; workload.steps=12; {}{}",
        moves("m1", &[1.5, 11.0]),
        moves("m2", &[5.0, 400.0])
    );
    assert_in_order(
        &told(&settings),
        &[
            "11.000000  T1     m1 initiator is calling",
            "m2 enters room 1",
            "decides commit",
        ],
    );
}

#[test]
fn one_fault_breaks_the_published_variant_and_leaves_the_repaired_one_whole() {
    let fast_clock =
        moves("m1", &[4.22, 20.0]) + &script("{ action = 'skew', node = 'm1', ahead = '2s' }");
    let lost_commit =
        moves("m1", &[4.3, 20.0]) + &script("{ action = 'drop', to = 'm1', kind = 'decision' }");
    for (protocol, fault) in [
        ("fol", &fast_clock),
        ("fol", &lost_commit),
        ("schedule-agnostic", &lost_commit),
    ] {
        let settings = format!("protocols={protocol}; {fault}");
        assert_eq!(
            properties(&run(&settings)),
            [Property::Consistency, Property::Atomicity],
            "{settings}"
        );
        assert_eq!(
            outcome(&format!("{settings}; options.variant=repaired")),
            "commit_rate"
        );
    }
}

#[test]
fn a_transaction_that_waits_for_its_locks_holds_none_and_is_cancelled_when_it_starves() {
    let second = |settings: &str| {
        let contended = format!(
            "workload.transactions=2; workload.items=1; workload.arrivals=poisson; workload.rate=2; {settings}"
        );
        (run(&contended).measures, told(&contended))
    };
    let (measures, history) = second("");
    assert_in_order(
        &history,
        &[
            "T2     f1 initiator is waiting for locks",
            "T1     m1 commits",
            "sends free",
            "T2     m1 commits",
        ],
    );
    assert_eq!(measures["commit_rate"], 1.0);
    assert_eq!(
        second("sites.lock_timeout=1s").0["cancel_rate.starved"],
        0.5
    );
    assert_eq!(
        second(&moves("m1", &[3.0, 20.0])).0["cancel_rate.left"],
        0.5
    );
    assert_eq!(
        second("options.locking=by-step; sites.lock_timeout=1s").0["abort_rate.conflict"],
        0.5
    );
}

#[test]
fn the_dinner_is_booked_at_the_rendezvous_of_figure_3() {
    let dinner =
        Plan::new(Experiment::preset("fol-dinner", &Registry::default()).unwrap()).unwrap();
    // m1 leaves at 10 s, so the paper's units 71 to 90 run from 80 s to 100 s.
    assert_in_order(
        &history(&dinner, "fol"),
        &[
            "10.000000         m1 enters room 3",
            "80.000000  T1     f1 initiator is calling",
            "decides commit",
        ],
    );
    let results = preset("fol-dinner", "");
    assert_eq!(
        ["fol", "schedule-agnostic"].map(|label| mean(&results, label, "commit_rate")),
        [1.0, 0.0]
    );
}

#[test]
fn figures_6_and_7_fol_always_aborts_fewer_and_commits_more_only_with_reads() {
    let results = preset("fol-reads", "sweep.workload.reads=[0.1, 1]");
    let lead = |metric| {
        let fol = means(&results, "fol", metric);
        let rival = means(&results, "schedule-agnostic", metric);
        fol.into_iter()
            .zip(rival)
            .map(|(fol, rival)| fol - rival)
            .collect::<Vec<_>>()
    };
    assert!(lead("abort_rate").iter().all(|lead| *lead < -0.08));
    assert!(lead("commit_rate")[4..].iter().all(|lead| *lead > 0.08));
    assert!(lead("commit_rate")[..4].iter().all(|lead| *lead < 0.0));
    assert!(
        lead("cancel_rate")[..4].iter().all(|lead| *lead > 0.2)
            && lead("cancel_rate")[4..] == [0.0; 4]
    );
}

#[test]
fn over_the_on_off_world_its_schedules_are_the_outages_that_mobiles_foresee() {
    let commits = |predictable| {
        let settings = format!(
            "protocols=fol,schedule-agnostic; replications=2; workload.transactions=200; workload.shape=steps; \
             workload.draw_from=present; connectivity.cycle=100s; connectivity.predictable={predictable}"
        );
        ["fol", "schedule-agnostic"].map(|label| mean(&results(&settings), label, "commit_rate"))
    };
    let blind = commits(0);
    let foreseen = commits(1);
    assert!(
        blind[0] == blind[1] && foreseen[0] > foreseen[1] + 0.15,
        "{blind:?} {foreseen:?}"
    );
}
