//! One transaction at a time, with the fault that each mechanism is there for. In the scene m1 initiates.

use commitlab_core::check::Property;
use commitlab_core::model::{Event, Role};
use expect_test::expect_file;

use crate::support::*;

fn offline(from: &str, duration: &str) -> String {
    script(&format!(
        "{{ action = 'disconnect', node = 'm2', at = '{from}', duration = '{duration}' }}"
    ))
}

#[test]
fn transcripts_with_no_fault() {
    for protocol in ["2pc", "m-2pc", "pptc", "ft-pptc-rec"] {
        expect_file![format!("transcripts/{protocol}.txt")].assert_eq(&transcript(protocol, ""));
    }
}

#[test]
fn an_agent_keeps_the_fragment_until_its_mobile_is_back_and_the_server_starts_only_then() {
    assert_in_order(
        &transcript("ft-pptc", &offline("0s", "100s")),
        &[
            "100.000000  T1     s2 agent sends fragment to m2",
            "s1 coordinator is pre-committed",
            "f1 takes its first lock",
            "m2 commits",
        ],
    );
    assert_eq!(
        scene("ft-pptc", &offline("0s", "100s")).measures["blocking_time"],
        0.04
    );
    assert_eq!(
        scene("pptc", &offline("0s", "100s")).measures["abort_rate.lifetime"],
        1.0
    );
}

#[test]
fn without_decoupling_the_server_waits_for_the_phone() {
    let run = scene(
        "ft-pptc",
        &format!("options.decoupling=false; {}", offline("0s", "100s")),
    );
    assert!(run.measures["commit_rate"] == 1.0 && run.measures["blocking_time"] > 100.0);
}

#[test]
fn an_abort_that_overtakes_a_buffered_fragment_drops_it() {
    let transcript = transcript(
        "ft-pptc",
        &format!("options.lifetime=60s; {}", offline("0s", "100s")),
    );
    assert_in_order(
        &transcript,
        &[
            // The coordinator cannot tell how long the submission was on its way.
            "60.300000  T1     s1 decides abort (lifetime)",
            "s2 agent is done",
            "m1 rolls back",
            "is settled",
        ],
    );
    assert!(!transcript.contains("to m2"));
}

#[test]
fn a_lost_decision_leaves_pptc_in_doubt_unless_it_may_inquire() {
    let lost = script("{ action = 'drop', to = 'm2', kind = 'decision', occurrence = 1 }");
    let run = scene("pptc", &lost);
    assert_eq!(
        (properties(&run), run.measures["in_doubt_rate"]),
        (vec![Property::Stuck], 1.0)
    );
    assert_eq!(
        properties(&scene("pptc", &format!("options.inquiry=true; {lost}"))),
        []
    );
    assert_eq!(properties(&scene("ft-pptc", &lost)), []);
}

#[test]
fn with_no_lifetime_the_time_out_runs_from_each_estimate() {
    // The initiator allows 0.7 s from 0.3 s. The other's estimate leaves at 0.6 s, and is due at 0.9 s.
    assert_eq!(
        scene("pptc", "options.lifetime=undefined").measures["commit_rate"],
        1.0
    );
    let late = script("{ action = 'delay', kind = 'estimate', duration = '0.2s' }");
    assert_in_order(
        &transcript("pptc", &format!("options.lifetime=undefined; {late}")),
        &["1.000000  T1     s1 decides abort (timeout)"],
    );
}

#[test]
fn a_mobile_that_waits_for_a_lock_extends_its_estimate() {
    let contended = "options.lifetime=undefined; options.estimate_scale=1.2; workload.transactions=2; workload.items=1; \
                     workload.mobile_participants=0; nodes.mobile=1";
    let run = scene("pptc", contended);
    assert!(
        run.measures["commit_rate"] == 1.0 && run.measures["wireless_messages.extension"] > 0.0
    );
}

#[test]
fn an_agent_extends_by_default_for_an_unannounced_outage_but_not_for_ever() {
    let settings = "options.lifetime=undefined; options.extension=10s; options.max_extensions=3";
    assert_eq!(
        scene("ft-pptc", &format!("{settings}; {}", offline("0s", "29s"))).measures["commit_rate"],
        1.0
    );
    let run = scene("ft-pptc", &format!("{settings}; {}", offline("0s", "32s")));
    assert_eq!(
        (
            run.measures["abort_rate.timeout"],
            run.measures["messages.extension"]
        ),
        (1.0, 2.0)
    );
}

#[test]
fn an_announced_outage_gets_just_the_time_that_it_needs() {
    let run = |announced| {
        let outage = format!(
            "{{ action = 'disconnect', node = 'm2', at = '1s', duration = '500s', announced = {announced} }}"
        );
        scene(
            "ft-pptc",
            &format!(
                "options.lifetime=undefined; options.max_extensions=0; {}",
                script(&outage)
            ),
        )
    };
    assert_eq!(
        (
            run(true).measures["commit_rate"],
            run(true).measures["wireless_messages.announcement"]
        ),
        (1.0, 1.0)
    );
    assert_eq!(run(false).measures["abort_rate.timeout"], 1.0);
}

#[test]
fn an_announcement_counts_although_it_overtakes_the_submission_or_its_keepers_crash() {
    let outage = |node, at| {
        format!(
            "{{ action = 'disconnect', node = '{node}', at = '{at}', duration = '1500s', announced = true }}"
        )
    };
    for faults in [
        format!(
            "{}, {{ action = 'delay', kind = 'submit', duration = '0.05s' }}",
            outage("m1", "0.5s")
        ),
        format!(
            "{}, {{ action = 'crash', node = 's1', at = '30s', duration = '1s' }}",
            outage("m2", "1s")
        ),
        format!(
            "{}, {{ action = 'crash', node = 's2', at = '30s', duration = '1s' }}",
            outage("m2", "1s")
        ),
    ] {
        let run = scene(
            "ft-pptc-rec",
            &format!("options.lifetime=undefined; {}", script(&faults)),
        );
        assert_eq!(run.measures["commit_rate"], 1.0, "{faults}");
    }
}

#[test]
fn rec_resumes_a_core_phase_that_a_crash_cut_short() {
    let crash = script("{ action = 'crash', node = 's1', at = '1.4s', duration = '1s' }");
    assert_eq!(scene("ft-pptc-rec", &crash).measures["commit_rate"], 1.0);
    assert_eq!(
        scene("ft-pptc", &crash).measures["abort_rate.forgotten"],
        1.0
    );
}

#[test]
fn a_mobile_that_has_delegated_asks_once_and_leaves_the_waiting_to_its_agent() {
    for lifetime in ["1050s", "undefined"] {
        let run = scene(
            "m-2pc",
            &format!(
                "options.patient=true; options.lifetime={lifetime}; {}",
                offline("0s", "500s")
            ),
        );
        assert_eq!(
            (
                run.measures["commit_rate"],
                run.measures["wireless_messages.inquiry"]
            ),
            (1.0, 1.0)
        );
    }
}

#[test]
fn foreseeable_outages_are_announced_in_the_random_world_too() {
    let commits = |predictable| {
        let results = results(&format!(
            "protocols=ft-pptc; replications=3; options.lifetime=undefined; options.max_extensions=0; connectivity.cycle=20s;
             workload.mobile_participants=1; workload.conflicts=false; connectivity.predictable={predictable}"
        ));
        mean(&results, "ft-pptc", "commit_rate")
    };
    assert!(commits(1) > commits(0) + 0.01);
}

#[test]
fn an_agent_learns_from_the_outages_that_it_has_seen() {
    // The second outage is longer than both default extensions together, and shorter than two learnt ones.
    let second_commits = |first_outage| {
        let outages = format!(
            "{{ action = 'disconnect', node = 'm2', duration = '{first_outage}' }},
             {{ action = 'delay', transaction = 2, kind = 'submit', duration = '100s' }},
             {{ action = 'disconnect', node = 'm2', at = '100s', duration = '26s' }}"
        );
        let settings = "options.lifetime=undefined; options.extension=10s; options.max_extensions=2; options.resend=1000s; \
                        workload.transactions=2; workload.conflicts=false; workload.initiator=mobile; nodes.mobile=2";
        let hold_back =
            "{ action = 'delay', transaction = 2, from = 'm1', kind = 'vote', duration = '100s' }";
        transcript(
            "ft-pptc",
            &format!("{settings}; {}", script(&format!("{outages}, {hold_back}"))),
        )
        .contains("T2     s1 decides commit")
    };
    assert!(second_commits("19s") && !second_commits("1s"));
}

#[test]
fn a_lost_mobiles_updates_go_from_its_agent_to_a_backup_server() {
    let lost = script("{ action = 'lose', node = 'm2', at = '1.2s' }");
    assert_in_order(
        &transcript("ft-pptc-rec", &lost),
        &[
            "m2 votes yes",
            "m2 is lost for good",
            "s1 decides commit",
            "s2 agent is presumed-lost",
            "s3 keeps the writes of m2",
            "s2 agent sends ack",
            "is settled",
        ],
    );
    assert_eq!(properties(&scene("ft-pptc-rec", &lost)), []);
    assert_eq!(
        properties(&scene(
            "ft-pptc-rec",
            &format!("options.acknowledgements=false; {lost}")
        )),
        []
    );
    assert_eq!(
        properties(&scene("ft-pptc", &lost)),
        [Property::LostUpdates]
    );
}

#[test]
fn a_mobile_that_was_presumed_lost_still_commits_when_it_returns() {
    let transcript = transcript(
        "ft-pptc-rec",
        &format!("options.presumed_lost=60s; {}", offline("1.5s", "200s")),
    );
    assert_in_order(
        &transcript,
        &[
            "keeps the writes of m2",
            "m2 is back online",
            "m2 commits",
            "is settled",
        ],
    );
}

#[test]
fn rec_resumes_from_its_token_where_ft_pptc_has_forgotten() {
    let faults = script(
        "{ action = 'disconnect', node = 'm2', duration = '100s' }, { action = 'crash', node = 's1', at = '30s', duration = '10s' }",
    );
    assert_in_order(
        &transcript("ft-pptc-rec", &faults),
        &[
            "s1 restarts",
            "s1 coordinator is active",
            "s1 decides commit",
        ],
    );
    assert_eq!(
        scene("ft-pptc", &faults).measures["abort_rate.forgotten"],
        1.0
    );
}

#[test]
fn a_mobile_that_crashes_after_its_yes_keeps_its_work_only_with_logging() {
    let crash = script("{ action = 'crash', node = 'm2', at = '1.2s', duration = '30s' }");
    assert_in_order(
        &transcript("ft-pptc-rec", &crash),
        &[
            "m2 crashes",
            "s1 decides commit",
            "m2 restarts",
            "m2 commits",
        ],
    );
    assert_eq!(properties(&scene("ft-pptc", &crash)), [Property::Atomicity]);
}

#[test]
fn two_pc_blocks_while_its_coordinator_is_down_and_for_good_if_it_is_lost() {
    let run = scene(
        "2pc",
        &script("{ action = 'crash', node = 's1', at = '1s', duration = '300s' }"),
    );
    assert!(
        run.measures["blocking_time"] > 300.0
            && run.measures["abort_rate.forgotten"] == 1.0
            && run.findings.is_empty()
    );
    assert_eq!(
        properties(&scene(
            "2pc",
            &script("{ action = 'lose', node = 's1', at = '1s' }")
        )),
        [Property::Blocked]
    );
}

#[test]
fn a_partition_cuts_only_across_its_edge() {
    let apart = |nodes| {
        scene(
            "2pc",
            &script(&format!(
                "{{ action = 'partition', nodes = {nodes}, duration = '60s' }}"
            )),
        )
    };
    assert_eq!(apart("['f1', 'm2']").measures["abort_rate.timeout"], 1.0);
    assert_eq!(
        apart("['f1', 'm2', 'm1', 's1']").measures["commit_rate"],
        1.0
    );
}

#[test]
fn m_2pcs_mobile_may_leave_once_it_has_delegated() {
    let transcript = transcript("m-2pc", &offline("1.4s", "100s"));
    assert_in_order(
        &transcript,
        &[
            "s2 agent forces its vote record",
            "m2 goes offline",
            "m1 commits",
            "m2 is back online",
            "m2 commits",
        ],
    );
}

#[test]
fn any_protocol_resubmits_an_abort_after_a_back_off() {
    let first_fails = script("{ action = 'drop', attempt = 1, from = 'f1', kind = 'vote' }");
    for protocol in ["2pc", "m-2pc", "pptc", "ft-pptc", "ft-pptc-rec"] {
        assert_eq!(scene(protocol, &first_fails).measures["abort_rate"], 1.0);
        let run = scene(
            protocol,
            &format!("options.resubmits=3; options.backoff=100s; {first_fails}"),
        );
        assert_eq!(
            (
                run.measures["commit_rate"],
                run.measures["resubmissions"],
                properties(&run)
            ),
            (1.0, 1.0, vec![])
        );
        assert!(
            (55.0..160.0).contains(&run.measures["execution_time"]),
            "{protocol}"
        );
    }
    assert_eq!(
        scene("2pc", "options.resubmits=3; faults.fragment_failure=1").measures["resubmissions"],
        3.0
    );
}

#[test]
fn a_fixed_initiator_coordinates_on_its_own_node() {
    let plan = plan(
        SCENE,
        "workload.initiator=fixed; workload.fixed_participants=0; workload.mobile_participants=2",
    );
    for protocol in ["2pc", "m-2pc", "pptc", "ft-pptc-rec"] {
        let coordinators =
            record(&plan, protocol)
                .into_iter()
                .filter_map(|(_, event)| match event {
                    Event::State { at, .. } if at.role == Role::Coordinator => {
                        Some(at.node.to_string())
                    }
                    _ => None,
                });
        assert_eq!(coordinators.max().as_deref(), Some("f1"), "{protocol}");
    }
}

#[test]
fn an_agent_keeps_its_mobiles_updates_and_passes_on_a_bare_yes() {
    let bytes_of_yes_votes = |protocol, by_radio: bool| {
        let mut sizes = Vec::new();
        for (_, event) in record(&plan(SCENE, ""), protocol) {
            if let Event::Send {
                says: "yes",
                wireless,
                bytes,
                ..
            } = event
                && wireless == by_radio
            {
                sizes.push(bytes);
            }
        }
        sizes
    };
    assert_eq!(bytes_of_yes_votes("ft-pptc", false), [40, 40]);
    assert_eq!(bytes_of_yes_votes("ft-pptc-rec", false), [40, 40]);
    assert!(
        bytes_of_yes_votes("ft-pptc-rec", true)
            .iter()
            .any(|bytes| *bytes > 40)
    );
}

#[test]
fn a_mobile_senses_that_it_is_offline_but_not_that_the_network_is_partitioned() {
    let sends_at_once = |fault: &str| {
        let settings = format!("options.patient=true; {}", script(fault));
        transcript("2pc", &settings).contains(" 0.000000  T1     m1 initiator sends submit")
    };
    assert!(!sends_at_once(
        "{ action = 'disconnect', node = 'm1', duration = '60s' }"
    ));
    assert!(sends_at_once(
        "{ action = 'partition', nodes = ['m1'], duration = '60s' }"
    ));
}

#[test]
fn a_coordinator_that_restarts_with_no_record_tells_only_those_who_speak_to_it() {
    // The server's vote comes at 0.54 s, while s1 is down, and m2 is never heard from.
    let faults = script(
        "{ action = 'crash', node = 's1', at = '0.4s', duration = '1s' }, { action = 'lose', node = 'm2', at = '0.4s' }",
    );
    let transcript = transcript("2pc", &faults);
    assert!(
        transcript.contains("sends decision (abort) to f1"),
        "{transcript}"
    );
    assert!(!transcript.contains("(abort) to m2"), "{transcript}");
}
