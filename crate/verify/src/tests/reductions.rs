//! The reductions change no verdict.

use super::{example, scripted, variants, verified};
use crate::VerifyReport;

/// The states with the reductions and without them.
fn compare(words: &str, settings: &str) -> (usize, usize) {
    let reduced = verified(words, settings);
    let whole = verified(&format!("{words} unreduced"), settings);
    assert_ne!(whole.verdict, crate::Verdict::Incomplete, "{words}");
    assert_eq!(
        reduced.verdict, whole.verdict,
        "{words}: {reduced}\n{whole}"
    );
    // A message that is ignored counts as no step.
    assert!(
        reduced.length <= whole.length,
        "{words}: {reduced}\n{whole}"
    );
    (reduced.states, whole.states)
}

#[test]
fn they_change_no_verdict_on_any_protocol() {
    for (name, settings) in variants() {
        for fault in ["drop", "duplicate", "crash", "lose", "disconnect"] {
            if name != "amt" && !(name == "co2pc" && ["crash", "disconnect"].contains(&fault)) {
                compare(
                    &format!("{name} timely stuck retries=0 {fault}=1"),
                    settings,
                );
            }
        }
    }
}

#[test]
fn nor_where_time_outs_are_early_or_participants_are_alike() {
    for name in ["2pc", "pptc", "fol", "tcot", "dsgt", "saga"] {
        compare(&format!("{name} early stuck retries=1 drop=1"), "");
        compare(
            &format!("{name} timely stuck retries=0 participants=3 crash=1"),
            "",
        );
    }
    compare("3pc early retries=1", "");
    compare("3pc timely retries=1 participants=3 disconnect=1", "");
    compare(
        "2pc timely participants=3 crash=1",
        "options.presume=commit; options.collecting_record=false",
    );
}

#[test]
fn independent_steps_spare_states() {
    let (reduced, whole) = compare("3pc early retries=0", "");
    assert!(2 * reduced < whole, "{reduced} of {whole}");
}

#[test]
fn symmetry_spares_states_where_it_is_found_and_is_not_found_in_3pc() {
    let is_symmetric = |report: VerifyReport| report.to_string().contains("found to behave alike");
    let (reduced, whole) = compare("2pc timely participants=4 drop=1", "");
    assert!(4 * reduced < whole, "{reduced} of {whole}");
    assert!(is_symmetric(verified(
        "2pc timely participants=3 crash=1",
        ""
    )));
    // The first of its participants that is running takes over.
    assert!(!is_symmetric(verified(
        "3pc timely participants=3 lose=1 retries=2",
        ""
    )));

    assert!(is_symmetric(scripted(example(), "timely participants=3")));
}
