//! The commands and their flags.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};
use commitlab::shell::{ReportFlags, Source};
use commitlab_actor::{Duration, Form, Value};

pub const POSTGRES_VARIABLE: &str = "COMMITLAB_POSTGRES";

const EXAMPLES: &str = "Examples:
  commitlab-live run testbed.toml --protocol pptc --set replications=1 --speed 4
  commitlab-live run mine.toml --protocol 2pc --postgres postgres://me@localhost/postgres --out live
  commitlab-live compare testbed.toml --fit --out both
  commitlab-live node 192.168.1.20:7100 --secret-file secret.txt";

/// Run atomic commit protocols on real processes, sockets and databases.
#[derive(Parser)]
#[command(name = "commitlab-live", version, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run one protocol of an experiment, with a process for each node, and print its results
    Run {
        /// An entry's label, or any protocol's name [default: the source's only protocol]
        #[arg(long, value_name = "P")]
        protocol: Option<String>,
        #[command(flatten)]
        flags: LiveFlags,
    },
    /// Run an experiment both live and in the simulator, and print and chart the two together
    Compare {
        /// An entry's label, or any protocol's name; it may be repeated [default: all that the source lists]
        #[arg(long, value_name = "P")]
        protocol: Vec<String>,
        /// Also simulate with timings that are fitted to the live runs, and write those to fitted.toml in --out
        #[arg(long)]
        fit: bool,
        #[command(flatten)]
        flags: LiveFlags,
    },
    /// Be the node that an experiment on another machine places at this address, until that experiment ends
    Node {
        /// This machine's address and a free port, as under [live.addresses], such as 192.168.1.20:7100
        address: String,
        #[command(flatten)]
        access: Access,
    },
    #[command(hide = true)]
    SupervisorProcess,
    #[command(hide = true)]
    NodeProcess {
        /// It is there for `ps` to show.
        node: String,
    },
}

#[derive(Args)]
pub struct LiveFlags {
    #[command(flatten)]
    pub source: Source,
    #[command(flatten)]
    pub report: ReportFlags,
    #[command(flatten)]
    pub access: Access,
    /// Let the experiment's time pass this many times faster; all that really takes time then weighs that much more
    #[arg(long, value_name = "X", default_value = "1", value_parser = speed)]
    pub speed: f64,
    /// The real time that is added to each worst case that a protocol sets its time-outs by
    #[arg(long, value_name = "TIME", default_value = "25ms", value_parser = time)]
    pub margin: Duration,
    /// How many runs to make at once
    #[arg(long, value_name = "N", default_value = "1", value_parser = clap::value_parser!(u8).range(1..=32))]
    pub jobs: u8,
}

#[derive(Args)]
pub struct Access {
    /// Give each server on this machine a database of its own in this PostgreSQL [default: SQLite]
    #[arg(long, value_name = "URL", env = POSTGRES_VARIABLE, hide_env_values = true)]
    pub postgres: Option<String>,
    /// A file with the secret that the machines of a run share
    #[arg(long, value_name = "FILE")]
    pub secret_file: Option<PathBuf>,
}

fn speed(text: &str) -> Result<f64, &'static str> {
    match text.trim().parse() {
        Ok(speed) if (0.01..=1000.0).contains(&speed) => Ok(speed),
        _ => Err("write a number from 0.01 to 1000"),
    }
}

fn time(text: &str) -> Result<Duration, &'static str> {
    match Form::TIME.read(&text.into()) {
        Ok(Value::Duration(time)) if time <= Duration::seconds(60) => Ok(time),
        _ => Err("write a time of up to a minute, such as 25ms"),
    }
}

/// A message without any argument that may hold a password. One that is typed in the wrong place gets quoted.
pub fn without_passwords(message: &str) -> String {
    let mut message = message.to_owned();
    for argument in std::env::args_os().skip(1) {
        let argument = argument.to_string_lossy();
        let value = match argument.split_once('=') {
            Some((flag, value)) if flag.starts_with('-') => value,
            _ => &argument,
        };
        let has_user = value.contains("://") && value.contains('@');
        if has_user || value.contains("password=") {
            // A long name is quoted only as far as its 60th character.
            let start = String::from_iter(value.chars().take(60));
            message = message.replace(value, "URL").replace(&start, "URL");
        }
    }
    message
}
