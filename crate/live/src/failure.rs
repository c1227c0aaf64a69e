//! Why the command stops.

use std::io;

use commitlab_core::experiment::Error;
use commitlab_core::model::NodeId;

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    Command(#[from] commitlab::shell::Failure),
    #[error(transparent)]
    Experiment(#[from] Error),
    #[error(
        "{0} cannot run live, since its messages and records are not plain data; build it with Runnable::plain"
    )]
    NotPlain(String),
    #[error("live.addresses.{node}: {reason}")]
    Address { node: NodeId, reason: String },
    #[error(
        "a node that is started by hand needs the run's secret; put the same line of 16 or more characters into a \
         file on each machine, and name that with --secret-file"
    )]
    NoSecret,
    #[error("--jobs: a node that is started by hand serves one run at a time; leave the flag out")]
    JobsByHand,
    #[error("--jobs: that would be {0} processes at once, and the limit is {1}; ask for fewer")]
    TooManyProcesses(usize, usize),
    #[error(
        "cannot listen at {address}: {error}; write an address of this machine and a free port, such as 192.168.1.20:7100"
    )]
    Listen { address: String, error: io::Error },
    #[error("PostgreSQL: {0}")]
    Postgres(String),
    #[error("PostgreSQL has not answered for a minute")]
    PostgresSilent,
    #[error("{0} has not answered for over a minute, so its process or its database has stalled")]
    NodeSilent(NodeId),
    /// What a supervisor or a node has reported.
    #[error("{0}")]
    Reported(String),
    #[error("the line to {0} has broken, so its process has been stopped or cannot be reached")]
    BrokenLine(String),
    #[error("cannot {action}: {error}")]
    System {
        action: &'static str,
        error: io::Error,
    },
    #[error("interrupted")]
    Interrupted,
}

/// For `map_err`, where the operating system refuses something.
pub fn cannot(action: &'static str) -> impl Fn(io::Error) -> Failure {
    move |error| Failure::System { action, error }
}

/// Why a node cannot go on.
#[derive(Debug)]
pub enum Halt {
    /// Its database has gone away, or has refused its work. That is a crash of the site, and the run goes on.
    Crash(String),
    /// The whole run is to end.
    Fatal(String),
}

impl From<rusqlite::Error> for Halt {
    fn from(error: rusqlite::Error) -> Self {
        Self::Fatal(format!("SQLite: {error}"))
    }
}

impl From<io::Error> for Halt {
    fn from(error: io::Error) -> Self {
        Self::Fatal(error.to_string())
    }
}

impl From<String> for Halt {
    fn from(reason: String) -> Self {
        Self::Fatal(reason)
    }
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Fatal(error.to_string())
    }
}
