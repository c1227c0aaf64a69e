//! The `commitlab-live` command, which runs a protocol on real processes, sockets and databases. It is a library so that
//! another crate can give it more protocols.
//!
//! A run has three kinds of process, which are all this one program:
//!
//! - The `controller` is the command itself. It submits the transactions, orders the crashes and writes the history.
//! - A `supervisor` on each machine starts and kills that machine's nodes, and clears their databases away.
//! - A `node` hosts the protocol's actors. It has a socket, a log and a `database`, and sends straight to the others.
//!
//! Each ends when its line to the one above it closes. `orders` has all that goes along those lines.

#![cfg(unix)]
// `eprintln!` panics if it cannot write; `tell` does not.
#![deny(clippy::print_stderr, clippy::print_stdout)]

mod arguments;
mod channel;
mod clock;
mod commands;
mod controller;
mod database;
mod failure;
mod node;
mod orders;
mod saving;
mod secret;
mod series;
mod signals;
mod supervisor;

use std::process::ExitCode;

use clap::Parser;
use commitlab::shell::{Output, tell};
use commitlab_core::protocols::Registry;

use crate::arguments::{Arguments, Command, without_passwords};
use crate::failure::Failure;

/// Does what the process's arguments say, with these protocols. It starts the running program again for each node.
pub fn main(registry: &Registry) -> ExitCode {
    let arguments = match Arguments::try_parse() {
        Ok(arguments) => arguments,
        Err(help) if !help.use_stderr() => help.exit(),
        Err(error) => {
            tell(without_passwords(error.to_string().trim_end()));
            return ExitCode::from(2);
        }
    };
    let mut out = Output::default();
    let result = match arguments.command {
        Command::Run { protocol, flags } => commands::run(protocol, &flags, registry, &mut out),
        Command::Compare {
            protocol,
            fit,
            flags,
        } => commands::compare(protocol, fit, &flags, registry, &mut out),
        Command::Node { address, access } => supervisor::serve_by_hand(&address, &access),
        Command::SupervisorProcess => supervisor::serve_parent(),
        Command::NodeProcess { .. } => return node::main(registry),
    };
    match result.and_then(|()| Ok(out.flush()?)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(Failure::Interrupted) => {
            tell("Interrupted.");
            ExitCode::from(130)
        }
        Err(failure) => {
            tell(without_passwords(&format!("error: {failure}")));
            ExitCode::from(2)
        }
    }
}
