//! The PPTC family's options. Its paper's figures are in `paper.rs`.

use crate::support::*;

#[test]
fn a_patient_core_phase_asks_a_server_again() {
    for core in ["2pc", "3pc", "paxos-commit"] {
        let commits = |is_patient: bool| {
            let lost = dropping("prepare", "f1");
            let settings =
                format!("options.core={core}; options.patient_core={is_patient}; {lost}");
            scene("ft-pptc", &settings).measures["commit_rate"]
        };
        assert_eq!([commits(false), commits(true)], [0.0, 1.0], "{core}");
    }
}

#[test]
fn a_patient_core_phase_ends_with_the_lifetime() {
    let down = script("{ action = 'crash', node = 'f1', at = '0s', duration = '500s' }");
    let settings = format!("options.patient_core=true; options.lifetime=60s; {down}");
    let run = scene("ft-pptc", &settings);
    assert_eq!(run.measures["commit_rate"], 0.0);
    // The submission takes 0.3 s, which the coordinator cannot know.
    assert!(transcript("ft-pptc", &settings).contains("60.300"));
}
