//! The command does its work whatever becomes of standard error.

use std::fs::File;
use std::io::{self, Read};
use std::process::Stdio;

use rustix::fs::{Mode, OFlags};
use rustix::pty::{self, OpenptFlags};

use crate::{STORM, STORM_CSV, program};

fn closed_pipe() -> Stdio {
    io::pipe().unwrap().1.into()
}

#[test]
fn a_closed_or_full_standard_error_changes_neither_the_results_nor_the_status() {
    let mut sinks: Vec<fn() -> Stdio> = vec![closed_pipe];
    if cfg!(target_os = "linux") {
        sinks.push(|| File::create("/dev/full").unwrap().into());
    }
    for sink in sinks {
        // It has violations to warn of.
        let ran = program()
            .args(["run", STORM, "--format", "csv"])
            .stderr(sink())
            .output()
            .unwrap();
        assert!(ran.status.success() && ran.stdout == STORM_CSV.as_bytes());
        for (line, status) in [
            ("run no-such-preset", 2),
            ("run --no-such-flag", 2),
            ("analyze muct-hospital", 0),
            ("trace pptc-load --protocol 2pc --transaction 1", 0),
            ("hunt all-protocols --protocol tcot", 1),
        ] {
            let ran = program()
                .args(line.split(' '))
                .stderr(sink())
                .output()
                .unwrap();
            assert_eq!(ran.status.code(), Some(status), "{line}");
        }
    }
}

#[test]
fn a_terminal_that_closes_under_the_progress_bar_does_not_stop_the_run() {
    let terminal = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
    rustix::io::fcntl_setfd(&terminal, rustix::io::FdFlags::CLOEXEC).unwrap();
    pty::grantpt(&terminal)
        .and_then(|()| pty::unlockpt(&terminal))
        .unwrap();
    let name = pty::ptsname(&terminal, Vec::new()).unwrap();
    let screen = rustix::fs::open(
        name,
        OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC,
        Mode::empty(),
    )
    .unwrap();
    let line = "run pptc-disconnection --set workload.transactions=30 --set protocols=2pc,tcot --format csv --threads 1";
    let child = program()
        .args(line.split(' '))
        .env("TERM", "xterm")
        .stdout(Stdio::piped())
        .stderr(screen)
        .spawn()
        .unwrap();

    let mut terminal = File::from(terminal);
    let mut shown = Vec::new();
    while !String::from_utf8_lossy(&shown).contains("Ctrl-C keeps") {
        let mut byte = [0];
        terminal
            .read_exact(&mut byte)
            .expect("a progress bar is drawn");
        shown.extend(byte);
    }
    drop(terminal);
    let ran = child.wait_with_output().unwrap();
    assert!(ran.status.success());
    assert!(ran.stdout == program().args(line.split(' ')).output().unwrap().stdout);
}
