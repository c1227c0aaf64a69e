//! The `commitlab` command, as a library so that another crate can give it more protocols.

// `eprintln!` panics if it cannot write; `output::tell` does not.
#![deny(clippy::print_stderr, clippy::print_stdout)]

mod arguments;
mod choice;
mod claims;
mod examination;
mod failure;
mod folder;
mod front;
mod histories;
mod hunt;
mod import;
mod journal;
mod output;
mod results;
mod run;
mod saving;
mod scripts;
mod source;
mod threads;
mod verify;

use std::process::ExitCode;

use clap::Parser;
use commitlab_core::experiment::Task;
use commitlab_core::protocols::Registry;
use commitlab_core::report::Catalog;
use commitlab_verify::Verdict;

use crate::arguments::{Arguments, Command};
use crate::failure::Failure;
use crate::folder::Inputs;
use crate::output::{Output, tell};

/// What `commitlab-live` shares with this command, so that both take the same sources and write the same results.
#[doc(hidden)]
pub mod shell {
    pub use crate::arguments::{ReportFlags, ResultFormat};
    pub use crate::failure::Failure;
    pub use crate::folder::{Folder, Inputs};
    pub use crate::output::{Output, tell};
    pub use crate::results::{destination, report, set_baseline};
    pub use crate::saving::Destination;
    pub use crate::source::{Source, read_file};
    pub use crate::threads::{Threads, progress_bar};
}

/// The exit status.
#[derive(Clone, Copy)]
enum Status {
    Done = 0,
    Found = 1,
    BadInput = 2,
    NoVerdict = 3,
}

impl Status {
    /// That of a check or a hunt.
    fn of(has_found: bool) -> Self {
        if has_found { Self::Found } else { Self::Done }
    }
}

/// Does what the process's arguments say, with these protocols.
pub fn main(registry: &Registry) -> ExitCode {
    let mut out = Output::default();
    match perform(Arguments::parse().command, registry, &mut out)
        .and_then(|status| out.flush().map(|()| status))
    {
        Ok(status) => ExitCode::from(status as u8),
        Err(failure) => {
            // What led up to the error comes before it.
            let _ = out.flush();
            tell(format_args!("error: {failure}"));
            ExitCode::from(Status::BadInput as u8)
        }
    }
}

fn perform(command: Command, registry: &Registry, out: &mut Output) -> Result<Status, Failure> {
    match command {
        Command::List { format } => out.report(&Catalog::new(registry), format),
        Command::Run { source, flags } => {
            let (plan, files) = source.runnable(registry)?;
            run::run(plan, &Inputs::new(&files), &flags, registry, out)?;
        }
        Command::Merge { places, report } => results::merge(&places, &report, registry, out)?,
        Command::Analyze { source, format } => {
            let plan = source.plan(registry)?;
            let analysis = plan.analysis()?;
            if let Some(point) = plan.first_point() {
                tell(format_args!(
                    "warning: analyzing the sweep's first point ({point}); choose another with --set"
                ));
            }
            out.report(&analysis, format);
        }
        Command::Claims { flags } => claims::claims(registry, &flags, out)?,
        Command::Front { source, flags } => {
            front::front(source.runnable(registry)?.0, &flags, out)?
        }
        Command::Tune {
            flags,
            goal,
            winner,
        } => choice::answer(
            goal.question(Task::Tune),
            flags,
            Some(winner),
            registry,
            out,
        )?,
        Command::Map { flags, goal } => {
            choice::answer(goal.question(Task::Map), flags, None, registry, out)?
        }
        Command::Sensitivity { flags, metric } => {
            choice::answer(choice::sensitivity_of(metric), flags, None, registry, out)?
        }
        Command::Show { source } => out.write(source.plan(registry)?.experiment().to_toml()),
        Command::Link { source, base } => out.line(source.plan(registry)?.experiment().link(&base)),
        Command::Trace { source, flags } => match source.live_history(registry)? {
            Some(plan) => histories::trace_live(plan, flags, out)?,
            None => histories::trace(&source.runnable(registry)?.0, flags, out)?,
        },
        Command::Import { file, flags } => import::import(&file, &flags, out)?,
        Command::Check { file, format } => {
            return histories::check(&file, format, out).map(Status::of);
        }
        Command::New { flags } => scripts::new(&flags, registry, out)?,
        Command::Exercise { name } => scripts::exercise(name.as_deref(), out)?,
        Command::Test { flags } => return examination::test(flags, registry, out).map(Status::of),
        Command::Judge { flags } => {
            return examination::judge(&flags, registry, out).map(Status::of);
        }
        Command::Hunt { source, flags } => {
            let (plan, files) = source.runnable(registry)?;
            return hunt::hunt(&plan, &Inputs::new(&files), flags, out).map(Status::of);
        }
        Command::Verify { source, flags } => {
            let definition = flags
                .protocol
                .as_deref()
                .and_then(|name| registry.find(name));
            let (plan, files) = source.or_with(definition).read(registry)?;
            return Ok(
                match verify::verify(&plan, &Inputs::new(&files), &flags, out)? {
                    Verdict::Holds => Status::Done,
                    Verdict::Violated => Status::Found,
                    Verdict::Incomplete => Status::NoVerdict,
                },
            );
        }
    }
    Ok(Status::Done)
}
