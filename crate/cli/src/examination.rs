//! `commitlab test`, which holds one protocol to its promise, and `commitlab judge`, which does so for a folder of answers.

use std::fs;
use std::path::{Path, PathBuf};

use clap::Args;
use commitlab_core::experiment::{CheckResult, Examination, Experiment, Plan, limits};
use commitlab_core::protocols::Registry;
use commitlab_core::report::{Answers, Marked};
use rayon::iter::{IntoParallelIterator, IntoParallelRefIterator, ParallelIterator};

use crate::failure::Failure;
use crate::folder::{Inputs, check_file};
use crate::output::{ListFormat, Output};
use crate::scripts::{chosen_protocol, is_script, read_script};
use crate::source::{Source, read_file};
use crate::threads::{Threads, progress_bar};

#[derive(Args)]
pub struct TestFlags {
    #[command(flatten)]
    source: Source,
    /// An entry's label, or any protocol's name [default: the source's first script]
    #[arg(long, value_name = "P")]
    protocol: Option<String>,
    /// Write an experiment that shows the first failure to this file
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    #[arg(long, value_enum, default_value = "table")]
    format: ListFormat,
    #[command(flatten)]
    threads: Threads,
}

#[derive(Args)]
pub struct JudgeFlags {
    #[command(flatten)]
    exercise: Source,
    /// A folder with one file for each answer: a script (.rhai), or an experiment or a link (.toml, .json, .txt)
    answers: PathBuf,
    #[arg(long, value_enum, default_value = "table")]
    format: AnswersFormat,
    #[command(flatten)]
    threads: Threads,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum AnswersFormat {
    Table,
    Csv,
    Json,
}

/// Says whether a check has failed.
pub fn test(flags: TestFlags, registry: &Registry, out: &mut Output) -> Result<bool, Failure> {
    let (plan, files) = flags.source.runnable(registry)?;
    let protocol = chosen_protocol(flags.protocol.as_deref(), &plan)?;
    let examination = Examination::new(&plan, protocol)?;
    if let Some(path) = &flags.out {
        check_file(path, &Inputs::new(&files))?;
    }
    let checks = (0..examination.titles().len()).into_par_iter();
    let results: Vec<CheckResult> = flags
        .threads
        .pool()?
        .install(|| checks.filter_map(|index| examination.run(index)).collect());
    match flags.format {
        ListFormat::Json => out.json(&results),
        ListFormat::Table => {
            for result in &results {
                out.line(result);
            }
        }
    }
    let shown = results.iter().find_map(|own| own.experiment.as_ref());
    if let Some((path, experiment)) = flags.out.zip(shown) {
        fs::write(&path, experiment).map_err(|error| Failure::Write { path, error })?;
    }
    if let Some(stopped) = results.iter().find(|own| own.stop.is_some()) {
        return Err(Failure::Stopped(stopped.story.clone()));
    }
    Ok(results.iter().any(|own| !own.passed))
}

/// Says whether an answer has failed.
pub fn judge(flags: &JudgeFlags, registry: &Registry, out: &mut Output) -> Result<bool, Failure> {
    let (plan, _) = flags.exercise.runnable(registry)?;
    if !plan.experiment().is_exercise() {
        return Err(Failure::NoExercise);
    }
    let files = answer_files(&flags.answers)?;
    let progress = progress_bar(files.len(), "answers");
    let mark = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let marked = match examine(&plan, path, registry) {
            Ok(first_failure) => Marked::new(&name, first_failure),
            Err(failure) => Marked::unreadable(&name, &failure.to_string()),
        };
        progress.inc(1);
        marked
    };
    let pool = flags.threads.pool()?;
    let answers = Answers(pool.install(|| files.par_iter().map(mark).collect()));
    progress.finish_and_clear();
    match flags.format {
        AnswersFormat::Table => out.write(&answers),
        AnswersFormat::Csv => out.write(answers.to_csv()),
        AnswersFormat::Json => out.json(&answers),
    }
    Ok(answers.0.iter().any(|own| !own.passed))
}

/// In the order of their names. What is hidden is passed over.
fn answer_files(folder: &Path) -> Result<Vec<PathBuf>, Failure> {
    let unreadable = |error| Failure::Read {
        place: folder.display().to_string(),
        error,
    };
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).map_err(unreadable)? {
        let entry = entry.map_err(unreadable)?;
        if !entry.file_name().as_encoded_bytes().starts_with(b".") {
            files.push(entry.path());
        }
    }
    files.sort();
    if files.is_empty() {
        Err(Failure::NoAnswers(folder.into()))
    } else {
        Ok(files)
    }
}

fn answers_script(path: &Path, registry: &Registry) -> Result<String, Failure> {
    if !path.is_file() {
        return Err(Failure::AnswerIsNoFile);
    }
    if is_script(path) {
        return Ok(read_script(path)?.1);
    }
    let text = Experiment::decode(&read_file(limits::FILE_BYTES, path)?.1)?;
    let answer = Experiment::parse(&text, registry).or_else(|error| {
        // A letter may stand around a link.
        let is_letter = path
            .extension()
            .is_some_and(|own| own.eq_ignore_ascii_case("txt"));
        match text.find("http") {
            Some(link) if is_letter && text.matches("#v=").count() == 1 => {
                Experiment::parse(&text[link..], registry)
            }
            _ => Err(error),
        }
    });
    let answer = answer.map_err(Failure::NoAnswer)?;
    Ok(answer.first_script().ok_or(Failure::EmptyAnswer)?.1.into())
}

/// The first check that an answer fails. Only its script counts, so it cannot choose an easier world.
fn examine(
    exercise: &Plan,
    path: &Path,
    registry: &Registry,
) -> Result<Option<CheckResult>, Failure> {
    let text = answers_script(path, registry)?;
    let mut experiment = exercise.experiment().clone();
    let (name, _) = exercise.experiment().first_script().unwrap_or_default();
    experiment.set_script(name, &text)?;
    let label = exercise.experiment().script_label().unwrap_or_default();
    let examination = Examination::new(&Plan::new(experiment)?, label)?;
    let mut results = (0..).map_while(|index| examination.run(index));
    Ok(results.find(|result| !result.passed))
}
