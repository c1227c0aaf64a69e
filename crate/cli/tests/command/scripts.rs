//! A protocol of one's own, from `new` to `judge`.

use std::fs;
use std::path::Path;

use serde_json::Value;

use super::{SMALL, commitlab};

/// Writes a file into a folder, and gives its path.
fn write(folder: &Path, name: &str, text: &str) -> String {
    let path = folder.join(name);
    fs::write(&path, text).unwrap();
    path.display().to_string()
}

fn two_pc() -> String {
    commitlab("new mine --script").out
}

#[test]
fn new_prints_a_start_that_runs_from_each_example() {
    let folder = tempfile::tempdir().unwrap();
    for example in ["2pc", "3pc", "pptc", "saga"] {
        let start = commitlab(&format!("new mine --from {example}")).out;
        let file = write(folder.path(), "mine.toml", &start);
        let calm = "--set connectivity.disconnection=0 --format csv";
        let ran = commitlab(&format!("run {file} {SMALL} {calm}"));
        assert!(
            ran.out.contains("\nmine,commit_rate,1,"),
            "{example}: {}",
            ran.err
        );
    }
    let refused = commitlab("new mine --from 4pc");
    assert_eq!(refused.status, 2);
    assert!(
        refused
            .err
            .contains("The examples are empty, 2pc, 3pc, pptc, saga")
    );
}

#[test]
fn a_file_gives_its_script_a_name_that_no_built_in_protocol_has() {
    let folder = tempfile::tempdir().unwrap();
    for (file, name) in [("mine(1).rhai", "mine-1"), ("2pc.rhai", "my-2pc")] {
        let file = write(folder.path(), file, &two_pc());
        let ran = commitlab(&format!(
            "run {file} {SMALL} --set protocols={name},2pc --format csv"
        ));
        for label in [name, "2pc"] {
            assert!(
                ran.out.contains(&format!("\n{label},commit_rate,")),
                "{}",
                ran.err
            );
        }
    }
}

#[test]
fn a_script_gives_the_same_results_inline_in_its_own_file_in_a_link_and_in_shards() {
    let folder = tempfile::tempdir().unwrap();
    let inline = write(folder.path(), "inline.toml", &commitlab("new mine").out);
    let alone = write(folder.path(), "mine.rhai", &two_pc());
    let naming = "protocols = [{ name = 'mine', script_file = 'mine.rhai' }]";
    let naming = write(folder.path(), "naming.toml", naming);
    let link = commitlab(&format!("link {naming}")).out;
    let flags = format!("{SMALL} --set protocols=mine,2pc");
    let expected = commitlab(&format!("run {inline} {flags} --format csv")).out;
    assert!(expected.contains("\nmine,commit_rate,"));
    for source in [&alone, &naming, link.trim()] {
        assert_eq!(
            commitlab(&format!("run {source} {flags} --format csv")).out,
            expected
        );
    }
    let parts = folder.path().join("parts").display().to_string();
    for shard in 1..=2 {
        commitlab(&format!(
            "run {naming} {flags} --shard {shard}/2 --out {parts}"
        ));
    }
    fs::remove_file(&alone).unwrap();
    assert_eq!(
        commitlab(&format!("merge {parts} --format csv")).out,
        expected
    );
    let missing = commitlab(&format!("run {naming}"));
    assert_eq!(missing.status, 2);
    assert!(missing.err.contains("protocols.script_file: cannot read"));
}

#[test]
fn tune_finds_the_best_value_of_a_scripts_option() {
    let folder = tempfile::tempdir().unwrap();
    let script = two_pc().replace("option(\"vote_timeout\")", "option(\"wait_for\")");
    let file = write(
        folder.path(),
        "mine.rhai",
        &format!("//! options.wait_for = '5s'\n{script}"),
    );
    let question = "--protocol mine --vary options.wait_for=0.1s,0.2s,30s --maximize commit_rate";
    let ran = commitlab(&format!("tune {file} {SMALL} {question} --format json"));
    let answer: Value = serde_json::from_str(&ran.out).expect(&ran.err);
    assert_eq!(answer["best"]["options.wait_for"], 30);
}

#[test]
fn each_command_exits_with_2_at_a_limit_and_names_the_handler_and_the_line() {
    let folder = tempfile::tempdir().unwrap();
    let endless = "fn initiator.on_submit(transaction) {\n  loop {}\n}";
    let file = write(folder.path(), "mine.rhai", endless);
    let out = folder.path().join("out").display().to_string();
    for command in [
        "run --set replications=10000",
        &format!("run --shard 1/2 --out {out}"),
        "front",
        "trace --protocol mine",
        "trace --protocol mine --format svg --transaction 1",
        "hunt --protocol mine",
        "test",
        "tune --vary faults.loss=0..0.1 --maximize commit_rate",
    ] {
        let ran = commitlab(&format!("{command} {file}"));
        assert_eq!(ran.status, 2, "{command}");
        let place = "at its line 2, in initiator.on_submit: the handler is over its limit";
        assert!(ran.err.contains(place), "{command}: {}", ran.err);
    }
}

#[test]
fn a_hunt_shows_the_faults_that_lead_to_a_scripts_error() {
    let folder = tempfile::tempdir().unwrap();
    let forgetful = two_pc().replace("this.coordinator = records[-1].content;", "");
    let file = write(folder.path(), "mine.rhai", &forgetful);
    let case = folder.path().join("case.toml").display().to_string();
    let ran = commitlab(&format!("hunt {file} --protocol mine --out {case}"));
    assert_eq!(ran.status, 2);
    assert!(ran.out.starts_with("Found an error in mine") && ran.out.contains("crashes"));
    assert!(
        ran.err
            .contains("in participant.on_recover: within vote_yes, reply needs an address")
    );
    assert!(
        commitlab(&format!("run {case}"))
            .err
            .contains("reply needs an address")
    );
}

#[test]
fn judge_marks_each_answer_by_itself() {
    let folder = tempfile::tempdir().unwrap();
    let answers = folder.path().join("answers");
    fs::create_dir(&answers).unwrap();
    let start = two_pc().replace("prepare(\"forced\"", "prepare(\"volatile\"");
    let exercise =
        format!("protocols = [{{ name = 'start', script = '''{start}''' }}]\n[exercise]");
    let exercise = write(folder.path(), "exercise.toml", &exercise);
    let solved = write(&answers, "a.toml", &commitlab("new other").out);
    write(&answers, "=b.rhai", &start);
    write(
        &answers,
        "c.rhai",
        &two_pc().replace("run(fragment);", "this.on_failed(\"conflict\");"),
    );
    write(
        &answers,
        "d.rhai",
        "fn initiator.on_submit(transaction) { loop {} }",
    );
    write(&answers, "e.txt", "My dog ate it.");
    let link = commitlab(&format!("link {solved}")).out;
    write(
        &answers,
        "f.txt",
        &format!("Here is my answer:\n{link}\nThanks"),
    );
    fs::create_dir(answers.join("g")).unwrap();
    write(&answers, ".DS_Store", "");

    let ran = commitlab(&format!(
        "judge {exercise} {} --format csv",
        answers.display()
    ));
    assert_eq!(ran.status, 1);
    let rows = Vec::from_iter(ran.out.lines().skip(1));
    let starts = [
        "'=b.rhai,false,It keeps its promise under each single fault,",
        "a.toml,true,,",
        "c.rhai,false,It commits when nothing goes wrong,",
        "d.rhai,false,",
        "e.txt,false,\"It can be read",
        "f.txt,true,,",
        "g,false,\"It can be read",
    ];
    assert_eq!(rows.len(), starts.len(), "{}", ran.out);
    for (row, start) in rows.iter().zip(starts) {
        assert!(row.starts_with(start), "{row}");
    }
    assert_eq!(commitlab(&format!("test {exercise}")).status, 1);
    let not_one = commitlab(&format!("judge {solved} {}", answers.display()));
    assert!(not_one.status == 2 && not_one.err.contains("no [exercise]"));
}

#[test]
fn exercise_lists_and_prints_the_exercises() {
    let list = commitlab("exercise").out;
    assert!(list.lines().count() >= 6);
    let first = list.split(' ').next().unwrap();
    assert!(
        commitlab(&format!("exercise {first}"))
            .out
            .contains("[exercise]")
    );
    assert_eq!(commitlab("exercise none").status, 2);
}
