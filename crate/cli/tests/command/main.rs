//! The command as a user runs it.

mod choice;
mod details;
mod front;
mod resuming;
mod saving;
mod scripts;
#[cfg(unix)]
mod streams;
mod verify;

use std::fs;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::Value;

const STORM: &str = concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/../core/tests/fixtures/storm.toml"
);
const STORM_CSV: &str = include_str!("../../../core/tests/fixtures/storm.csv");
const SMALL: &str = "--set replications=2 --set workload.transactions=10";

struct Ran {
    status: i32,
    out: String,
    err: String,
}

/// It leaves the user's own cache alone.
fn program() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_commitlab"));
    command.env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR"));
    command
}

/// The names of the files in a folder, in order.
fn listing(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).into_iter().flatten();
    let mut names =
        Vec::from_iter(entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()));
    names.sort();
    names
}

fn feed(words: &[&str], input: &str) -> Ran {
    let mut child = program()
        .args(words)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child
        .stdin
        .take()
        .unwrap()
        .write_all(input.as_bytes())
        .unwrap();
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Ran {
        status: output.status.code().unwrap(),
        out: text(output.stdout),
        err: text(output.stderr),
    }
}

fn commitlab(line: &str) -> Ran {
    feed(&line.split_whitespace().collect::<Vec<_>>(), "")
}

#[test]
fn list_names_the_protocols_and_the_presets() {
    let listed: Value = serde_json::from_str(&commitlab("list --format json").out).unwrap();
    assert_eq!(
        (
            &listed["protocols"][0]["name"],
            &listed["presets"][0]["name"]
        ),
        (&"2pc".into(), &"pptc-disconnection".into())
    );
    assert!(commitlab("list").out.contains("ft-pptc-rec"));
}

#[test]
fn one_thread_and_four_give_the_same_bytes() {
    for threads in ["1", "4"] {
        let ran = feed(&["run", STORM, "--format", "csv", "--threads", threads], "");
        assert!(ran.status == 0 && ran.out == STORM_CSV);
        // Violations are reported beside the results, and are no failure of the command.
        assert!(ran.err.contains("warning: FT-PPTC: Violations found"));
    }
}

#[test]
fn a_link_and_what_show_prints_both_run_to_the_same_numbers() {
    let link = feed(&["link", STORM, "--base", "https://example.org/lab/"], "").out;
    assert!(link.starts_with("https://example.org/lab/#v=1&e="));
    assert!(feed(&["run", link.trim(), "--format", "csv"], "").out == STORM_CSV);
    assert!(
        feed(
            &["run", "-", "--format", "csv"],
            &feed(&["show", STORM], "").out
        )
        .out == STORM_CSV
    );
}

#[test]
fn set_ends_a_keys_sweep_and_the_first_sweep_replaces_the_sources() {
    let header = |flags| {
        commitlab(&format!("run pptc-timeout --format csv {SMALL} {flags}"))
            .out
            .split(",metric")
            .next()
            .unwrap()
            .to_owned()
    };
    assert_eq!(header(""), "protocol,options.estimate_scale,nodes.link");
    assert_eq!(
        header("--set nodes.link=gsm"),
        "protocol,options.estimate_scale"
    );
    assert_eq!(
        header("--sweep faults.loss=0,5% --sweep connectivity.cycle=30s,1min"),
        "protocol,faults.loss,connectivity.cycle"
    );
}

#[test]
fn out_writes_files_that_open_again_and_say_whether_they_reproduce() {
    let directory = tempfile::tempdir().unwrap();
    let path = |name: &str| {
        directory
            .path()
            .join("new")
            .join(name)
            .to_str()
            .unwrap()
            .to_owned()
    };
    let ran = feed(&["run", STORM, "--out", &path("")], "");
    assert!(ran.out.contains("Commit rate") && ran.out.contains("FT-PPTC-Rec: No violation"));
    assert!(fs::read_to_string(path("results.csv")).unwrap() == STORM_CSV);
    assert!(
        fs::read_to_string(path("blocking_time.svg"))
            .unwrap()
            .starts_with("<svg")
    );
    assert!(
        fs::read_to_string(path("blocking_time.tex"))
            .unwrap()
            .contains("\\addplot")
    );
    assert_eq!(feed(&["run", &path("experiment.toml")], "").out, ran.out);
    assert!(
        feed(&["run", &path("results.json")], "")
            .err
            .starts_with("Reproduced")
    );
    let altered = fs::read_to_string(path("results.json"))
        .unwrap()
        .replace("\"seed\": 7", "\"seed\": 8");
    assert!(feed(&["run", "-"], &altered).err.contains("results differ"));
}

#[test]
fn trace_takes_a_label_or_a_protocol_that_is_not_listed() {
    let text = commitlab(&format!(
        "trace pptc-load --protocol ft-pptc --transaction 2 --replication 2 {SMALL}"
    ));
    assert!(
        text.out.contains("agent sends fragment")
            && text.out.contains("T2 ")
            && !text.out.contains("T1 ")
    );
    let jsonl = feed(
        &[
            "trace",
            "pptc-disconnection",
            "--protocol",
            "M-2PC, patient",
            "--transaction",
            "1",
            "--format",
            "jsonl",
        ],
        "",
    );
    assert!(
        jsonl
            .out
            .lines()
            .all(|line| serde_json::from_str::<Value>(line).unwrap()["event"].is_string())
    );
    assert!(
        jsonl.out.contains("commit-request")
            && jsonl
                .err
                .contains("first point (connectivity.disconnection = 0)")
    );
}

#[test]
fn bad_input_exits_2_with_the_cause_and_no_results() {
    for (line, cause) in [
        (
            "run pptc-disconection",
            "did you mean \"pptc-disconnection\"?",
        ),
        ("run missing.toml", "cannot read missing.toml"),
        (
            "run pptc-load --set faults.los=0.1",
            "--set: faults.los: unknown key; did you mean \"faults.loss\"?",
        ),
        ("run pptc-load --set faults.loss", "there is no \"=\""),
        (
            "run pptc-load --sweep faults.loss=0,2",
            "--sweep: faults.loss: \"2\" is over 1",
        ),
        ("run pptc-load --threads 0", "--threads"),
        (
            "show pptc-load --set nodes.mobile=3",
            "error: workload.mobile_participants: up to 10",
        ),
        ("link https://example.org/#v=1&e=eNo", "cut off"),
        ("trace pptc-load --protocol 4pc", "unknown protocol \"4pc\""),
        (
            "trace pptc-load --protocol 2pc --replication 99",
            "choose from 1 to 8",
        ),
    ] {
        let ran = commitlab(line);
        assert!(
            ran.status == 2 && ran.out.is_empty() && ran.err.contains(cause),
            "{line}: {}",
            ran.err
        );
    }
    assert!(
        feed(&["run", "-"], "seed = 1\nsed = 2")
            .err
            .starts_with("error: standard input: line 2: sed:")
    );
    assert!(
        feed(&["run", "pptc-load", "--out", STORM], "")
            .err
            .starts_with("error: cannot write")
    );
}

#[test]
fn analyze_prints_the_model_as_tables_or_json_and_needs_a_written_transaction() {
    let model: Value = serde_json::from_str(
        &commitlab("analyze amt-shopping --set context.bandwidth-rate.low=1 --format json").out,
    )
    .unwrap();
    assert!((model["start_probability"].as_f64().unwrap() - 0.6).abs() < 1e-9);
    assert!((model["alternatives"][2]["costs"]["price"].as_f64().unwrap() - 52.8).abs() < 1e-9);
    assert!(model["alternatives"][1]["costs"]["battery"].is_null());
    let tables = commitlab("analyze amt-shopping").out;
    assert!(
        tables.contains("47.0%")
            && tables.contains("no alternative covers")
            && tables.contains("EA1, EA2, EA3")
    );
    assert!(
        commitlab("analyze muct-hospital")
            .err
            .starts_with("warning: transaction: T4")
    );
    let nothing = commitlab("analyze pptc-load");
    assert!(
        nothing.status == 2 && nothing.out.is_empty() && nothing.err.contains("nothing to analyze")
    );
}

#[test]
fn a_hunt_writes_a_failure_that_run_trace_and_check_all_see() {
    let file = format!("{}/split.toml", env!("CARGO_TARGET_TMPDIR"));
    let hunts = ["1", "3"].map(|threads| {
        feed(
            &[
                "hunt",
                "all-protocols",
                "--protocol",
                "3pc",
                "--threads",
                threads,
                "--out",
                &file,
            ],
            "",
        )
    });
    assert_eq!((hunts[0].status, &hunts[0].out), (1, &hunts[1].out));
    assert!(
        feed(&["run", &file], "")
            .out
            .contains("Violations found among 1 transaction.")
    );
    let checked = feed(
        &["check", "-"],
        &feed(&["trace", &file, "--format", "jsonl"], "").out,
    );
    assert!(
        checked.status == 1 && checked.out.contains("Breaks consistency"),
        "{}",
        checked.out
    );

    assert_eq!(
        commitlab("hunt all-protocols --protocol 2pc --runs 50").status,
        0
    );
    assert_eq!(
        feed(
            &["check", "-"],
            &commitlab("trace lesson-2pc --format jsonl").out
        )
        .status,
        0
    );
    for bad in [
        "check Cargo.toml",
        "check missing.jsonl",
        "hunt lesson-2pc --protocol 2pc --exhaustive 9",
        "trace all-protocols",
    ] {
        assert_eq!(commitlab(bad).status, 2, "{bad}");
    }
}

#[test]
fn a_trace_is_imported_and_found_beside_its_experiment_and_a_link_never_picks_a_file() {
    let folder = env!("CARGO_TARGET_TMPDIR");
    let trace = format!("{folder}/day.csv");
    let experiment = format!("{folder}/day.toml");
    fs::write(&trace, "1,2,0,50\n1,3,20,60\n").unwrap();
    let asked = feed(&["import", &trace], "");
    assert!(
        asked.status == 2 && asked.err.contains("--columns: The table has 4 columns"),
        "{}",
        asked.err
    );
    let told = feed(
        &[
            "import",
            &trace,
            "--columns",
            "a,b,start,end",
            "--format",
            "json",
        ],
        "",
    )
    .out;
    assert_eq!(
        serde_json::from_str::<Value>(&told).unwrap()["connected_s"],
        90.0
    );

    fs::write(
        &experiment,
        "replications = 1\nworkload.transactions = 9\n[trace]\nfile = 'day.csv'\ncolumns = 'a,b,start,end'",
    )
    .unwrap();
    let ran = feed(&["run", &experiment], "");
    let link = feed(&["link", &experiment], "").out;
    assert_eq!(
        (ran.status, &ran.out),
        (0, &feed(&["run", link.trim()], "").out)
    );
    let renamed = feed(&["run", link.trim(), "--set", "trace.unit=s"], "");
    assert!(
        renamed.status == 2 && renamed.err.contains("--trace FILE"),
        "{}",
        renamed.err
    );
    assert_eq!(
        feed(
            &[
                "run",
                link.trim(),
                "--set",
                "trace.unit=s",
                "--trace",
                &trace
            ],
            ""
        )
        .out,
        ran.out
    );
}

#[test]
fn merged_shards_equal_a_whole_run_and_a_missing_repeated_or_foreign_part_is_named() {
    let root = format!("{}/shards", env!("CARGO_TARGET_TMPDIR"));
    let _ = fs::remove_dir_all(&root);
    let [parts, whole, merged, other] =
        ["parts", "whole", "merged", "other"].map(|name| format!("{root}/{name}"));
    let shard = |which: &str, more: &[&str], directory: &str| {
        let ran = feed(
            &[&["run", STORM, "--shard", which, "--out", directory], more].concat(),
            "",
        );
        assert_eq!((ran.status, ran.out.as_str()), (0, ""), "{}", ran.err);
    };
    let refusal = |places: &[&str]| {
        Some(feed(&[&["merge"], places].concat(), ""))
            .filter(|ran| ran.status == 2)
            .unwrap()
            .err
    };
    for which in ["3/5", "1/5", "4/5", "4/5"] {
        shard(which, &[], &parts);
    }
    fs::write(format!("{parts}/part-2-of-5.json.77.tmp"), "{ killed").unwrap();
    assert_eq!(refusal(&[&parts]), "error: 2 parts are missing: 2/5, 5/5\n");
    for which in ["2/5", "5/5"] {
        shard(which, &[], &parts);
    }
    assert_eq!(
        feed(&["merge", &parts, "--out", &merged], "").out,
        feed(&["run", STORM, "--out", &whole], "").out
    );
    for file in fs::read_dir(&whole)
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
    {
        assert_eq!(
            fs::read(format!("{merged}/{file}")).unwrap(),
            fs::read(format!("{whole}/{file}")).unwrap(),
            "{file}"
        );
    }

    shard("2/5", &[], &other);
    assert!(refusal(&[&parts, &other]).contains("part 2/5 is repeated, in"));
    shard("2/5", &["--set", "seed=99"], &other);
    assert!(refusal(&[&other, &parts]).contains("other/part-2-of-5.json is foreign to"));
    assert!(
        listing(Path::new(&parts))
            .iter()
            .all(|name| name.ends_with(".json"))
    );
    let first = format!("{parts}/part-1-of-5.json");
    fs::write(
        &first,
        fs::read_to_string(&first)
            .unwrap()
            .replacen("\"messages\":", "\"messages\":1", 1),
    )
    .unwrap();
    assert!(refusal(&[&parts]).contains("part-1-of-5.json: this part is cut off or damaged"));
    let released = feed(
        &[
            "merge",
            &STORM.replace("storm.toml", "format-1-parts"),
            "--format",
            "json",
        ],
        "",
    );
    assert!(released.out.contains(r#""commitlab": "0.1.0""#));
    assert!(
        released.status == 0
            && released
                .err
                .contains("part-2-of-2.json: this part has no checksum")
    );
    fs::write(
        format!("{parts}/part-1-of-5.json"),
        "{\"version\": 1, \"comm",
    )
    .unwrap();
    assert!(refusal(&[&parts]).contains("part-1-of-5.json: this part is cut off"));
    assert_eq!(
        feed(&["run", STORM, "--shard", "0/5", "--out", &parts], "").status,
        2
    );
}

/// Version 0.1.0 ran and saved these parts, of a batch with 3.6 million operations.
#[test]
fn what_is_too_heavy_to_run_still_merges_and_opens() {
    let parts = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../core/tests/fixtures/format-1-overloaded"
    );
    let saved = feed(&["merge", parts, "--format", "json"], "").out;
    assert_eq!(
        serde_json::from_str::<Value>(&saved).unwrap()["fingerprint"],
        "b78d2afe070368cb"
    );
    let link = feed(&["link", "-"], &saved).out;
    assert!(
        feed(&["show", link.trim()], "")
            .out
            .contains("transactions = 4000")
    );
    for words in [
        &["run", "-"][..],
        &["trace", "-", "--protocol", "2pc"],
        &["hunt", "-", "--protocol", "2pc"],
    ] {
        let ran = feed(words, &saved);
        assert!(
            ran.status == 2
                && ran
                    .err
                    .contains("workload.transactions: 3600000 operations"),
            "{}",
            ran.err
        );
    }
    assert_eq!(
        feed(&["run", "-", "--set", "workload.transactions=4"], &saved).status,
        0
    );
}
