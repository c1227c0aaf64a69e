//! Holds the protocol to its promise. A failure comes with an experiment that shows it.

use std::process::Command;

use commitlab_core::experiment::{Conformance, Error};
use my_protocol::LINEAR;

fn passes(check: impl Fn(&Conformance) -> Result<(), Error>) {
    check(&Conformance::new(&LINEAR)).unwrap_or_else(|error| panic!("{error}"));
}

#[test]
fn everything_commits_when_nothing_goes_wrong() {
    passes(Conformance::commits_when_nothing_goes_wrong);
}

#[test]
fn its_promise_holds_in_random_worlds() {
    passes(|suite| suite.keeps_its_promise_in_random_worlds(120));
}

#[test]
fn its_promise_holds_where_things_cost() {
    passes(|suite| suite.keeps_its_promise_where_things_cost(120));
}

#[test]
fn its_promise_holds_under_each_single_fault() {
    passes(Conformance::keeps_its_promise_under_each_single_fault);
}

#[test]
fn it_is_deterministic() {
    passes(Conformance::is_deterministic);
}

#[test]
fn the_command_hunts_it() {
    let hunt = |flags: &[&str]| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_my-protocol"));
        command
            .args([
                "hunt",
                "all-protocols",
                "--protocol",
                LINEAR.name,
                "--runs",
                "300",
            ])
            .args(flags);
        command.output().unwrap().status.code()
    };
    assert_eq!(hunt(&[]), Some(0), "it has no violation");
    assert_eq!(
        hunt(&["--stuck"]),
        Some(1),
        "a lost node leaves those before it waiting"
    );
}

#[test]
fn the_command_verifies_it() {
    let verify = |faults| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_my-protocol"));
        command.args([
            "verify",
            "--protocol",
            LINEAR.name,
            "--stuck",
            "--faults",
            faults,
        ]);
        command.output().unwrap().status.code()
    };
    assert_eq!(
        verify("drop=1,duplicate=1"),
        Some(0),
        "every execution ends well"
    );
    assert_eq!(
        verify("lose=1"),
        Some(1),
        "a lost node leaves others waiting"
    );
}
