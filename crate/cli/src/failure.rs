//! Why a command stops.

use std::io;
use std::path::PathBuf;

use commitlab_core::experiment::Error;

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    Experiment(#[from] Error),
    /// `place` is a file or a flag.
    #[error("{place}: {error}")]
    In { place: String, error: Error },
    #[error("no file is named {name:?}, and it is an {preset}")]
    UnknownSource { name: String, preset: Error },
    #[error("the source lists several protocols; name one with --protocol")]
    NoProtocol,
    #[error(
        "the link names the trace {0:?}, which is too large for it; say where that is with --trace FILE"
    )]
    NoTrace(String),
    #[error("--baseline: the experiment lists no protocol with the label {0:?}")]
    NoBaseline(String),
    #[error(
        "a live run's history is of one protocol in one world; leave out --protocol, --set, --sweep and --trace"
    )]
    FixedHistory,
    #[error(
        "{0} does not begin with the header of a live run, so it cannot be traced; `commitlab check` judges any history"
    )]
    NoLiveHistory(String),
    #[error("the source has no script; name a protocol with --protocol")]
    NoScript,
    /// A script has ended a run.
    #[error("{0}")]
    Stopped(String),
    #[error(
        "this is no exercise, as it has no [exercise] table; `commitlab exercise` has some to copy"
    )]
    NoExercise,
    #[error("there is no answer in {}", .0.display())]
    NoAnswers(PathBuf),
    #[error(
        "it cannot be read as an experiment or a single link, and a script's file must end in .rhai ({0})"
    )]
    NoAnswer(Error),
    #[error("it is no file; put each answer into the folder itself")]
    AnswerIsNoFile,
    #[error("its experiment has no script")]
    EmptyAnswer,
    #[error("cannot read {place}: {error}")]
    Read { place: String, error: io::Error },
    #[error("cannot write {}: {error}", path.display())]
    Write { path: PathBuf, error: io::Error },
    #[error("--out would overwrite {}, which is this command's input; choose another place", .0.display())]
    OwnInput(PathBuf),
    #[error("cannot start the threads: {0}; ask for fewer with --threads")]
    Threads(#[from] rayon::ThreadPoolBuildError),
}
