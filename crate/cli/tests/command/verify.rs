//! `verify`, with its exit statuses.

use serde_json::Value;

use super::commitlab;

fn verdict(flags: &str) -> (i32, Value) {
    let ran = commitlab(&format!("verify {flags} --format json"));
    (
        ran.status,
        serde_json::from_str(&ran.out).unwrap_or_else(|_| panic!("{}", ran.err)),
    )
}

#[test]
fn each_verdict_has_its_status() {
    let (status, report) = verdict("--protocol 2pc --faults drop=1 --faults duplicate=1 --stuck");
    assert_eq!(
        (status, &report["verdict"], &report["property"]),
        (0, &"holds".into(), &Value::Null)
    );
    assert!(
        report["bounds"]
            .to_string()
            .contains("1 dropped message and 1 duplicated message")
    );

    let (status, report) = verdict("--protocol 2pc --participants 3 --max-states 100");
    assert_eq!(
        (status, &report["verdict"], &report["states"]),
        (3, &"incomplete".into(), &100.into())
    );

    assert_eq!(verdict("--protocol 3pc").0, 1);
    assert_eq!(verdict("--protocol 3pc --time timely").0, 0);
    assert_eq!(
        verdict("--protocol tcot --time timely --faults drop=1 --set options.variant=repaired").0,
        0
    );
}

#[test]
fn a_counterexample_is_an_experiment_that_run_and_trace_see_fail() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("found.toml").display().to_string();
    let (status, report) = verdict(&format!(
        "ft-pptc-crash --protocol ft-pptc --time timely --faults crash=1 --out {file}"
    ));
    assert_eq!((status, &report["property"]), (1, &"atomicity".into()));
    let ran = commitlab(&format!("run {file} --format csv"));
    assert!(
        ran.out.contains("\nft-pptc,violations,1,"),
        "{}{}",
        ran.out,
        ran.err
    );
    assert!(commitlab(&format!("trace {file}")).out.contains("crashes"));
}

#[test]
fn bad_input_exits_2_with_the_cause() {
    for (flags, cause) in [
        ("", "--protocol"),
        ("--protocol 4pc", "4pc"),
        ("--protocol 2pc --faults flood=1", "--faults"),
        ("--protocol 2pc --participants 50", "from 1 to 6"),
        (
            "--protocol 2pc --set network.transport=reliable",
            "only datagrams",
        ),
        ("--protocol 2pc --out /no/such/folder/found.toml", "folder"),
    ] {
        let ran = commitlab(&format!("verify {flags}"));
        assert_eq!((ran.status, ran.out.as_str()), (2, ""), "{flags}");
        assert!(ran.err.contains(cause), "{flags}: {}", ran.err);
    }
}
