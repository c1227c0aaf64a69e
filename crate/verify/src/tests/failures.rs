//! It finds the failures that are known: the gallery's, the toy's and the exercises'.

use commitlab_core::experiment::{Experiment, SCENES};
use commitlab_script::EXERCISES;

use super::{
    assert_fails, assert_holds, assert_replays, oracle, plan, registry, request, verified, with,
};
use crate::verify;

/// Each scene, its protocol that fails, the bounds, what is found, and the protocol that cures it.
const GALLERY: [(&str, &str, &str, &str, &str); 16] = [
    (
        "2pc-blocking",
        "2pc",
        "stuck lose=1",
        "blocked",
        "paxos-commit",
    ),
    (
        "2pc-presumed-commit",
        "No collecting record",
        "crash=1",
        "validity",
        "Presumed commit",
    ),
    ("3pc-split", "3pc", "disconnect=1", "consistency", ""),
    (
        "co2pc-lost-abort",
        "co2pc",
        "drop=1",
        "atomicity",
        "CO2PC, repaired",
    ),
    (
        "co2pc-lost-commit",
        "co2pc",
        "stuck drop=1",
        "stuck",
        "CO2PC, repaired",
    ),
    (
        "ft-pptc-crash",
        "ft-pptc",
        "crash=1",
        "atomicity",
        "ft-pptc-rec",
    ),
    (
        "muct-crash",
        "muct",
        "crash=1",
        "atomicity",
        "MUCT, repaired",
    ),
    (
        "muct-irreversible",
        "muct",
        "",
        "atomicity",
        "MUCT, repaired",
    ),
    (
        "muct-lost-cancel",
        "muct",
        "drop=1",
        "atomicity",
        "MUCT, repaired",
    ),
    (
        "muct-lost-reply",
        "muct",
        "drop=1",
        "atomicity",
        "MUCT, repaired",
    ),
    (
        "pptc-lost-decision",
        "pptc",
        "stuck drop=1",
        "stuck",
        "ft-pptc",
    ),
    (
        "saga-lost-reply",
        "Saga, trusting silence",
        "drop=1",
        "atomicity",
        "saga",
    ),
    (
        "tapco-abandoned",
        "tapco",
        "disconnect=1",
        "consistency",
        "",
    ),
    ("tcc-late-try", "TCC, no fence", "early", "atomicity", "tcc"),
    (
        "tcot-lost-abort",
        "tcot",
        "drop=1",
        "validity",
        "TCOT, repaired",
    ),
    (
        "tcot-silence",
        "tcot",
        "drop=1",
        "validity",
        "TCOT, repaired",
    ),
];

/// These take local transactions, announced absences, or a partition that keeps several nodes together.
const BEYOND_THE_BOUNDS: [&str; 5] = [
    "dsgt-indirect",
    "fol-fast-clock",
    "fol-lost-commit",
    "tapco-rebuilt",
    "tapco-two-centroids",
];

#[test]
fn it_finds_each_failure_of_the_gallery_and_not_in_its_cure() {
    for scene in SCENES
        .iter()
        .filter(|scene| !scene.name.starts_with("lesson-"))
    {
        let Some((name, failing, bounds, property, cure)) =
            GALLERY.into_iter().find(|own| own.0 == scene.name)
        else {
            assert!(BEYOND_THE_BOUNDS.contains(&scene.name), "{}", scene.name);
            continue;
        };
        let report = |label: &str, retries| {
            let mut request = request(&format!("- timely {bounds}"));
            request.protocol = label.into();
            request.retries = retries;
            verify(&plan(scene.toml, ""), request).unwrap()
        };
        let failure = report(failing, None);
        assert_replays(&failure);
        assert_eq!(
            failure.property.as_deref(),
            Some(property),
            "{name}: {failure}"
        );
        if !cure.is_empty() {
            assert_holds(&report(cure, Some(0)));
        }
    }
}

#[test]
fn it_finds_each_flaw_of_the_toy_though_that_is_not_plain_data() {
    let toy = |flaw, words| verified(&format!("toy {words}"), &format!("options.flaw={flaw}"));
    let sound = toy("none", "stuck");
    assert_holds(&sound);
    assert!(sound.to_string().contains("PlainProtocol"));
    assert_holds(&toy("none", "transactions=2"));

    assert_fails(&toy("guesses-on-time-out", ""), "stability");
    assert_fails(&toy("changes-its-mind", ""), "stability");
    assert_fails(&toy("ignores-no", ""), "validity");
    assert_fails(&toy("never-tells", "stuck"), "stuck");
    assert_fails(&toy("remembers-other-runs", ""), "stability");
    assert_fails(&toy("none", "duplicate=1"), "validity");
    assert_eq!(
        toy("always-aborts", "").property.as_deref(),
        Some("commit-reachable")
    );
    for (flaw, words, property) in [
        ("commits-early", "", "atomicity"),
        ("unlocks-early", "transactions=2", "serializability"),
    ] {
        let report = toy(flaw, words);
        assert_replays(&report);
        assert_eq!(report.property.as_deref(), Some(property), "{report}");
    }
}

#[test]
fn it_finds_each_exercises_mistake_and_none_in_its_solution() {
    for exercise in EXERCISES {
        let bounds = match exercise.name {
            "vanished-work" | "change-of-mind" | "rude-awakening" => "timely crash=1",
            "split-decision" => "timely drop=1",
            "endless-wait" => "timely stuck drop=1",
            "missing-vote" => "timely duplicate=1",
            "silent-step" | "back-from-the-dead" => "early",
            other => panic!("{other} has no bounds"),
        };
        let request = request(&format!("{} {bounds}", exercise.name));
        let mut experiment = Experiment::parse(exercise.toml, &registry()).unwrap();
        let report = verify(&with(experiment.clone(), ""), request.clone()).unwrap();
        assert!(oracle::has_gone_wrong(&assert_replays(&report)), "{report}");

        let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../script/exercises/solutions");
        let solution = std::fs::read_to_string(format!("{folder}/{}.rhai", exercise.name)).unwrap();
        experiment.set_script(exercise.name, &solution).unwrap();
        assert_holds(&verify(&with(experiment, ""), request).unwrap());
    }
}

#[test]
fn a_participant_that_aborts_by_itself_and_crashes_never_votes_yes_on_a_repeated_fragment() {
    for (name, options) in [
        ("2pc", "options.prepare=separate"),
        ("m-2pc", "options.prepare=separate"),
        ("2pc", "options.cooperative=true"),
    ] {
        let words = format!("{name} timely drop=1 crash=1 retries=1");
        assert_holds(&verified(
            &words,
            &format!("options.patient=true; {options}"),
        ));
    }
}

#[test]
fn more_faults_than_fit_do_not_hide_a_failure_that_takes_one() {
    let report = verified("3pc drop=2 duplicate=2 crash=2 max_states=200000", "");
    assert_fails(&report, "consistency");
    assert!(
        report.to_string().contains("counterexample with at most 1"),
        "{report}"
    );
}

#[test]
fn two_transactions_need_tapcos_order_and_co2pcs_tickets() {
    for (name, means) in [("tapco", "ordering"), ("co2pc", "tickets")] {
        let words = format!("{name} timely transactions=2 mobiles=0 retries=0");
        let report = |is_on| {
            verified(
                &words,
                &format!("sites.scheduler=timestamps; options.{means}={is_on}"),
            )
        };
        assert_holds(&report(true));
        let without = report(false);
        assert_replays(&without);
        assert_eq!(without.property.as_deref(), Some("serializability"));
    }
}
