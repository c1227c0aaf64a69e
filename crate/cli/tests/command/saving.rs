//! `--out` spoils nothing, and finds its trouble before the run.

use std::fs::{self, File};
use std::path::Path;
use std::process::Output;

use crate::{listing, program};

const TINY: &str = "# mine\nprotocols = ['2pc']\nreplications = 1\nworkload.transactions = 5\nview.charts = ['commit_rate']";
/// Hours of work, so a test ends only if nothing is run.
const ENDLESS: &str =
    "pptc-disconnection --set workload.transactions=1000000 --set replications=1000";

fn within(folder: &Path, line: &str) -> Output {
    program()
        .current_dir(folder)
        .args(line.split_whitespace())
        .output()
        .unwrap()
}

#[track_caller]
fn assert_refused(output: &Output, cause: &str) {
    let error = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.code() == Some(2) && output.stdout.is_empty() && error.contains(cause),
        "{error}"
    );
}

#[test]
fn a_place_that_cannot_be_written_is_found_before_the_run() {
    let folder = tempfile::tempdir().unwrap();
    let root = folder.path();
    fs::write(root.join("file"), "").unwrap();
    for blocked in ["a/results.csv", "b/throughput.tex", "c/part-1-of-2.json"] {
        fs::create_dir_all(root.join(blocked)).unwrap();
    }
    let mut places = vec!["file", "file/below", "a", "b", "c --shard 1/2"];
    if cfg!(target_os = "linux") {
        // Not even root can make a file there.
        places.push("/proc/self");
    }
    for place in places {
        assert_refused(
            &within(root, &format!("run {ENDLESS} --out {place}")),
            "cannot write",
        );
    }
    for place in ["missing/found.toml", "a"] {
        assert_refused(
            &within(
                root,
                &format!("hunt all-protocols --protocol 2pc --runs 10000000 --out {place}"),
            ),
            "cannot write",
        );
    }
    assert_eq!(listing(&root.join("b")), ["throughput.tex"]);
    assert!(
        within(
            root,
            "hunt all-protocols --protocol 2pc --runs 1 --out none.toml"
        )
        .status
        .success()
    );
    assert!(!root.join("none.toml").exists());
}

#[test]
fn stale_charts_and_drafts_go_and_all_that_is_not_ours_stays() {
    let folder = tempfile::tempdir().unwrap();
    let root = folder.path();
    fs::write(root.join("tiny.toml"), TINY).unwrap();
    assert!(
        within(
            root,
            "run tiny.toml --set view.charts=commit_rate,messages.vote --out out"
        )
        .status
        .success()
    );
    let theirs = [
        "notes.7.tmp",
        "paper.tex",
        "part-1-of-2.json.7.tmp",
        "results.csv.old.tmp",
        "throughput.svg",
    ];
    for name in theirs
        .iter()
        .chain(&["results.csv.7.tmp", "messages.vote.svg.8.tmp"])
    {
        fs::write(root.join("out").join(name), "theirs").unwrap();
    }
    assert!(
        within(root, "run tiny.toml --set view.charts=abort_rate --out out")
            .status
            .success()
    );
    let mut expected = [
        theirs,
        [
            "abort_rate.svg",
            "abort_rate.tex",
            "experiment.toml",
            "results.csv",
            "results.json",
        ],
    ]
    .concat();
    expected.sort_unstable();
    assert_eq!(listing(&root.join("out")), expected);

    // A results file that has been tampered with cannot name what is to be removed.
    fs::write(
        root.join("out/results.json"),
        r#"{"experiment": {"view": {"charts": ["paper"]}}}"#,
    )
    .unwrap();
    assert!(within(root, "run tiny.toml --out out").status.success());
    assert!(root.join("out/paper.tex").exists());
}

#[test]
fn no_command_overwrites_its_own_input() {
    let folder = tempfile::tempdir().unwrap();
    let root = folder.path();
    let read = |name: &str| fs::read_to_string(root.join(name)).unwrap();
    fs::write(root.join("experiment.toml"), TINY).unwrap();
    // The same experiment has nothing to add to its file.
    assert!(within(root, "run experiment.toml --out .").status.success());
    let saved = read("results.json");
    for line in [
        "run experiment.toml --set seed=2 --out .",
        "run ./experiment.toml --set seed=2 --out new/..",
        "run results.json --out .",
        "hunt experiment.toml --protocol 3pc --out ./experiment.toml",
    ] {
        assert_refused(&within(root, line), "which is this command's input");
    }
    let mut piped = program();
    piped
        .current_dir(root)
        .args(["run", "-", "--out", "."])
        .stdin(File::open(root.join("results.json")).unwrap());
    assert_refused(&piped.output().unwrap(), "which is this command's input");
    assert_eq!(
        (read("experiment.toml"), read("results.json")),
        (TINY.into(), saved)
    );

    let contacts = "1,2,0,50\n1,3,20,60\n";
    fs::write(root.join("results.csv"), contacts).unwrap();
    fs::write(
        root.join("day.toml"),
        "trace = { file = 'results.csv', columns = 'a,b,start,end' }",
    )
    .unwrap();
    for line in [
        "run day.toml --out .",
        "hunt day.toml --protocol 3pc --out results.csv",
    ] {
        assert_refused(&within(root, line), "which is this command's input");
    }
    assert_eq!(read("results.csv"), contacts);
}
