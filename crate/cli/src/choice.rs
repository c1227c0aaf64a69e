//! `commitlab tune`, `map` and `sensitivity`: which protocol to choose, and with which settings.

use std::fs;
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use commitlab_core::experiment::{Inquiry, Question, Task};
use commitlab_core::protocols::Registry;

use crate::arguments::PAGE;
use crate::failure::Failure;
use crate::folder::{Inputs, check_file};
use crate::output::{Output, tell};
use crate::source::Source;
use crate::threads::{Threads, simulate_wanted};

#[derive(Args)]
pub struct ChoiceFlags {
    #[command(flatten)]
    source: Source,
    /// An entry's label, or any protocol's name; repeat it for several [default: all that the source lists]
    #[arg(long, value_name = "P")]
    protocol: Vec<String>,
    /// A setting with its range or its values, as KEY=LOW..HIGH or KEY=V1,V2; repeat it for several
    #[arg(long, value_name = "KEY=VALUES")]
    vary: Vec<String>,
    #[arg(long, value_enum, default_value = "table")]
    format: AnswerFormat,
    #[command(flatten)]
    threads: Threads,
}

#[derive(Args)]
#[group(required = true, multiple = false)]
struct Objective {
    /// The metric of which more is better
    #[arg(long, value_name = "METRIC")]
    maximize: Option<String>,
    /// The metric of which less is better
    #[arg(long, value_name = "METRIC")]
    minimize: Option<String>,
}

#[derive(Args)]
pub struct GoalFlags {
    #[command(flatten)]
    objective: Objective,
    /// A condition, such as "response_time_p99<=2s"; repeat it for several
    #[arg(long, value_name = "CONDITION")]
    subject_to: Vec<String>,
}

#[derive(Args)]
pub struct WinnerFlags {
    /// Write the experiment on which the winner was confirmed to this file
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// The address of the page, for the links in the JSON
    #[arg(long, value_name = "URL", default_value = PAGE)]
    base: String,
}

#[derive(Clone, Copy, ValueEnum)]
enum AnswerFormat {
    Table,
    Json,
    Svg,
}

impl GoalFlags {
    pub fn question(self, task: Task) -> Question {
        let Objective { maximize, minimize } = self.objective;
        Question {
            task,
            minimizes: minimize.is_some(),
            metric: maximize.or(minimize).unwrap_or_default(),
            conditions: self.subject_to,
            ..Question::default()
        }
    }
}

pub fn sensitivity_of(metric: String) -> Question {
    Question {
        task: Task::Sensitivity,
        metric,
        ..Question::default()
    }
}

/// Only a tuning has a winner.
pub fn answer(
    mut question: Question,
    flags: ChoiceFlags,
    winner: Option<WinnerFlags>,
    registry: &Registry,
    out: &mut Output,
) -> Result<(), Failure> {
    question.protocols = flags.protocol;
    question.vary = flags.vary;
    // Each candidate is checked for its own load.
    let (plan, files) = flags.source.read(registry)?;
    let mut inquiry = Inquiry::new(plan, &question)?;
    for warning in inquiry.warnings() {
        tell(format_args!("warning: {warning}"));
    }
    let (path, base) = winner.map(|own| (own.out, own.base)).unwrap_or_default();
    if let Some(path) = &path {
        check_file(path, &Inputs::new(&files))?;
    }
    simulate_wanted(&mut inquiry, Inquiry::wanted, Inquiry::add, flags.threads)?;
    match flags.format {
        AnswerFormat::Table => out.write(inquiry.answer(&base)),
        AnswerFormat::Json => out.json(&inquiry.answer(&base)),
        AnswerFormat::Svg => out.write(inquiry.figure()),
    }
    match (path, inquiry.best_experiment()) {
        (Some(path), Some(experiment)) => {
            fs::write(&path, experiment.to_toml()).map_err(|error| Failure::Write { path, error })
        }
        (Some(_), None) => {
            tell("note: there is no winner, so no file was written");
            Ok(())
        }
        (None, _) => Ok(()),
    }
}
