//! A run that is interrupted goes on from its finished runs, to the very same results.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::{listing, program};

const RUN: &str = "run pptc-disconnection --set workload.transactions=40 --set protocols=2pc,ft-pptc --format csv --threads 1";

fn command(root: &Path, flags: &str) -> Command {
    let mut command = program();
    command
        .current_dir(root)
        .env("XDG_CACHE_HOME", root)
        .args(RUN.split(' '))
        .args(flags.split_whitespace());
    command
}

/// What it prints, and how many runs it says that it has resumed from.
fn finish(root: &Path, flags: &str) -> (Vec<u8>, usize) {
    let output = command(root, flags).output().unwrap();
    let error = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success(), "{error}");
    let resumed = error
        .split("Resuming from ")
        .nth(1)
        .map(|rest| rest.split(' ').next().unwrap().parse().unwrap());
    (output.stdout, resumed.unwrap_or(0))
}

/// Kills the command once it has kept five runs in a folder. Returns their file, and how many it holds.
fn interrupt(root: &Path, flags: &str, folder: &str) -> (PathBuf, usize) {
    let folder = root.join(folder);
    let mut child = command(root, flags)
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let runs = |file: &Path| {
        fs::read(file)
            .unwrap_or_default()
            .iter()
            .filter(|byte| **byte == b'\n')
            .count()
            .saturating_sub(1)
    };
    loop {
        assert!(
            child.try_wait().unwrap().is_none(),
            "it finished before it kept any runs"
        );
        let mut files = listing(&folder)
            .into_iter()
            .filter(|name| name.ends_with(".runs"))
            .map(|name| folder.join(name));
        if let Some(file) = files.find(|file| runs(file) >= 5) {
            child.kill().unwrap();
            child.wait().unwrap();
            let count = runs(&file);
            return (file, count);
        }
        std::thread::sleep(Duration::from_millis(1));
    }
}

#[test]
fn the_same_command_goes_on_from_the_finished_runs_and_leaves_no_trace_of_them() {
    for (flags, folder) in [
        ("--out out", "out"),
        ("--set replications=10 --shard 2/2 --out out", "out"),
        (
            "--set run.precision=0.01 --set run.most_replications=8",
            "commitlab",
        ),
    ] {
        let [broken, whole] = [(); 2].map(|()| tempfile::tempdir().unwrap());
        let (_, kept) = interrupt(broken.path(), flags, folder);
        assert_eq!(
            finish(broken.path(), flags),
            (finish(whole.path(), flags).0, kept),
            "{flags}"
        );
        let files = |root: &Path| {
            let read = |name: String| (fs::read(root.join(folder).join(&name)).unwrap(), name);
            Vec::from_iter(listing(&root.join(folder)).into_iter().map(read))
        };
        assert!(files(broken.path()) == files(whole.path()), "{flags}");
    }
}

#[test]
fn nothing_is_taken_from_another_experiment_another_build_or_a_damaged_line() {
    let folder = tempfile::tempdir().unwrap();
    let root = folder.path();
    let whole = finish(root, "").0;
    let (file, _) = interrupt(root, "", "commitlab");
    let journal = fs::read_to_string(&file).unwrap();
    assert_eq!(finish(root, "--set seed=2 --set replications=1").1, 0);

    let mut lines = Vec::from_iter(journal.lines().map(String::from));
    lines[3] = lines[3].replace("\"messages\":", "\"messages\":1");
    fs::write(&file, lines.join("\n")).unwrap();
    assert_eq!(finish(root, ""), (whole.clone(), 2));
    fs::write(&file, journal.replacen("build ", "build 0", 1)).unwrap();
    assert_eq!(finish(root, ""), (whole, 0));
}
