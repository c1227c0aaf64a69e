//! `commitlab front`.

use serde_json::Value;

use crate::{SMALL, commitlab};

const CONTEST: &str = "front equal-terms --set protocols=2pc,ucm,ft-pptc-rec";

#[test]
fn it_names_the_front_in_each_format() {
    let line = format!(
        "{CONTEST} {SMALL} --set connectivity.model=on-off -x blocking_time -y forced_writes"
    );
    let table = commitlab(&line);
    assert_eq!(table.status, 0, "{}", table.err);
    assert!(
        table.out.starts_with("On the front: FT-PPTC-Rec and UCM."),
        "{}",
        table.out
    );

    let json: Value =
        serde_json::from_str(&commitlab(&format!("{line} --format json")).out).unwrap();
    let last = &json["points"][0]["protocols"][2];
    assert_eq!([&last["protocol"], &last["beaten_by"]], ["2pc", "ucm"]);

    let svg = commitlab(&format!("{line} --format svg")).out;
    assert!(svg.contains("★ UCM") && !svg.contains("★ 2PC"));
}

#[test]
fn it_refuses_an_unknown_metric_and_a_chart_of_a_sweep() {
    for (flags, advice) in [
        ("-x blocking", "did you mean \"blocking_time\""),
        ("--format svg", "such as connectivity.model=on-off"),
    ] {
        let ran = commitlab(&format!("{CONTEST} {flags}"));
        assert!(ran.status == 2 && ran.err.contains(advice), "{}", ran.err);
    }
}
