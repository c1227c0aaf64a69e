//! What the command says of the trace that an experiment names.

use std::fs;
use std::process::Command;

#[test]
fn a_run_says_which_file_it_read_and_what_it_left_out_and_keeps_only_the_name() {
    let folder = tempfile::tempdir().unwrap();
    let trace = folder.path().join("secret-folder/day.csv");
    fs::create_dir(trace.parent().unwrap()).unwrap();
    fs::write(
        &trace,
        "user,room,start,end\nu,r,0,500\nv,r,0,500\nw,r,soon,9\n",
    )
    .unwrap();
    let experiment = folder.path().join("theirs.toml");
    let settings = "protocols = ['2pc']\nreplications = 1\nworkload.transactions = 2\nworkload.mobile_participants = 1";
    fs::write(
        &experiment,
        format!("{settings}\n[trace]\nfile = {trace:?}\nrange = 5"),
    )
    .unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_commitlab"));
    let output = command
        .arg("run")
        .arg(&experiment)
        .args(["--format", "json"])
        .output()
        .unwrap();
    let said = String::from_utf8(output.stderr).unwrap();
    assert!(
        said.contains(&format!(
            "the trace is read from {:?}",
            trace.canonicalize().unwrap()
        )),
        "{said}"
    );
    assert!(
        said.contains("1 of its rows is skipped, from line 4")
            && said.contains("range is not used"),
        "{said}"
    );
    let results = String::from_utf8(output.stdout).unwrap();
    assert!(results.contains("\"day.csv\"") && !results.contains("secret-folder"));
}
