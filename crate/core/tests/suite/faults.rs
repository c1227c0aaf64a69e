//! What some protocols achieve under faults beyond their bare promise.

mod healing;
mod load;

use commitlab_core::check::Property;
use commitlab_core::model::{Atomicity, Event};
use commitlab_core::protocols::Registry;

use crate::support::*;

#[test]
fn rec_still_commits_most_under_loss_duplication_and_crashes_together() {
    let results = results(
        "protocols=ft-pptc-rec; replications=3; workload.transactions=200; faults.loss=0.2; faults.duplication=0.2; faults.crash=0.05",
    );
    assert!(mean(&results, "ft-pptc-rec", "commit_rate") > 0.7);
    assert_eq!(
        ["violations", "stuck"].map(|metric| mean(&results, "ft-pptc-rec", metric)),
        [0.0, 0.0]
    );
}

#[test]
fn the_four_outcomes_add_up_under_any_fault() {
    for definition in Registry::default().protocols() {
        let faults = "faults.loss=0.1; faults.crash=0.2; workload.items=3; nodes.mobile=12; run.duration=60s";
        let run = plan("", &format!("protocols={}; {faults}", definition.name)).run(0);
        let shares = ["commit_rate", "abort_rate", "cancel_rate", "open_rate"]
            .map(|name| run.measures[name]);
        assert!(
            (shares.iter().sum::<f64>() - 1.0).abs() < 1e-9,
            "{}",
            definition.name
        );
    }
}

#[test]
fn any_two_crashes_leave_the_protocols_that_recover_whole_also_during_recovery() {
    for (protocol, settings) in [
        ("ft-pptc-rec", ""),
        ("ft-pptc-rec", "options.core=3pc"),
        ("ft-pptc-rec", "options.core=paxos-commit"),
        ("3pc", ""),
        ("paxos-commit", ""),
        ("ucm", ""),
    ] {
        // Recovery takes further steps, so the second crash may come later than any in the plain scene.
        let places: Vec<_> = ["m1", "m2", "f1", "s1", "s2"]
            .into_iter()
            .flat_map(|node| {
                (1..=steps(protocol, settings, node) + 4).map(move |step| (node, step))
            })
            .collect();
        assert!(places.len() > 40);
        let fault = |(node, step): (&str, u32)| {
            format!("{{ action = 'crash', node = '{node}', after_step = {step}, duration = '2s' }}")
        };
        let mut outcomes = std::collections::BTreeSet::new();
        for (index, first) in places.iter().enumerate() {
            for second in &places[index + 1..] {
                let case = format!(
                    "{settings}; faults.script=[{}, {}]",
                    fault(*first),
                    fault(*second)
                );
                let run = scene(protocol, &case);
                assert_eq!(run.findings, [], "{protocol}: {case}");
                outcomes.insert(run.measures["commit_rate"] == 1.0);
            }
        }
        assert_eq!(
            outcomes.len(),
            2,
            "{protocol} should commit through some crashes and not through others"
        );
    }
}

#[test]
fn ft_pptc_commits_whatever_befalls_one_radio_message() {
    for protocol in ["ft-pptc", "ft-pptc-rec"] {
        for (_, event) in record(&plan(SCENE, ""), protocol) {
            let Event::Send {
                message,
                wireless: true,
                ..
            } = event
            else {
                continue;
            };
            let from = message.from.node;
            let to = message.to.node;
            let kind = message.kind.name;
            for action in [
                "'drop'",
                "'duplicate'",
                "'delay', duration = '1s'",
                "'delay', duration = '12s'",
            ] {
                let case = script(&format!(
                    "{{ action = {action}, from = '{from}', to = '{to}', kind = '{kind}', occurrence = 1 }}"
                ));
                assert_eq!(
                    scene(protocol, &case).measures["commit_rate"],
                    1.0,
                    "{protocol}: {case}"
                );
            }
        }
    }
}

#[test]
fn losing_a_mobile_at_any_step_loses_updates_only_where_they_are_not_shipped() {
    // A fragment that commits before the decision is never lost between the two.
    for definition in Registry::default()
        .protocols()
        .iter()
        .filter(|own| own.promise.atomicity == Atomicity::Strict)
    {
        let mut lost_updates = 0.0;
        for node in ["m1", "m2"] {
            for step in 1..=steps(definition.name, "", node) {
                let case = script(&format!(
                    "{{ action = 'lose', node = '{node}', after_step = {step} }}"
                ));
                lost_updates += scene(definition.name, &case).measures["lost_updates"];
            }
        }
        assert_eq!(
            lost_updates == 0.0,
            ["m-2pc", "ft-pptc-rec", "quiet-pptc"].contains(&definition.name),
            "{}",
            definition.name
        );
    }
}

#[test]
fn a_zero_time_out_cannot_hang_a_run() {
    for definition in Registry::default().protocols() {
        let run = scene(
            definition.name,
            "options.resend=0s; options.variant=repaired",
        );
        assert!(
            run.cut_off && properties(&run) == [Property::Inconclusive],
            "{}",
            definition.name
        );
        for option in ["lifetime", "vote_timeout"] {
            let run = scene(
                definition.name,
                &format!("options.{option}=0s; options.patient=true; options.presumed_lost=0s"),
            );
            assert!(
                !run.cut_off && run.measures["violations"] == 0.0,
                "{}: {option}",
                definition.name
            );
        }
    }
}
