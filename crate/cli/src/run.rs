//! `commitlab run`: all of a plan's runs on a pool of threads.

use std::fs;
use std::path::Path;
use std::sync::mpsc;

use commitlab_core::VERSION;
use commitlab_core::experiment::{Plan, Results};
use commitlab_core::report::Verdict;
use indicatif::{ProgressBar, ProgressStyle};
use rayon::iter::{ParallelBridge, ParallelIterator};

use crate::arguments::ResultFormat;
use crate::failure::Failure;
use crate::output::Output;

pub fn run(
    plan: Plan,
    format: ResultFormat,
    directory: Option<&Path>,
    threads: Option<u16>,
    out: &mut Output,
) -> Result<(), Failure> {
    // A directory that cannot be made is better found before a long run than after it.
    if let Some(path) = directory {
        fs::create_dir_all(path).map_err(|error| Failure::Write { path: path.into(), error })?;
    }
    let results = simulate(&plan, threads)?;
    let (experiment, verdicts) = (plan.experiment(), results.verdicts());
    match format {
        ResultFormat::Csv => out.write(results.to_csv()),
        ResultFormat::Json => out.write(results.to_json()),
        ResultFormat::Table => {
            if !experiment.title().is_empty() {
                out.line(format_args!("{}\n", experiment.title().replace(char::is_control, " ")));
            }
            out.line(results.table());
            verdicts.iter().for_each(|verdict| out.line(verdict));
        }
    }
    if !matches!(format, ResultFormat::Table) {
        verdicts.iter().filter_map(Verdict::warning).for_each(|warning| eprintln!("warning: {warning}"));
    }
    match experiment.provenance() {
        Some(saved) if Some(&saved.fingerprint) == results.fingerprint().as_ref() => {
            eprintln!("Reproduced: these are the results that commitlab {} got.", saved.version);
        }
        Some(saved) => eprintln!(
            "warning: these results differ from those that commitlab {} got; this is {VERSION}",
            saved.version
        ),
        None => {}
    }
    directory.map_or(Ok(()), |directory| save(&results, directory))
}

pub fn thread_pool(threads: Option<u16>) -> Result<rayon::ThreadPool, Failure> {
    Ok(rayon::ThreadPoolBuilder::new().num_threads(threads.map_or(0, usize::from)).build()?)
}

pub fn progress_bar(length: usize, things: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(&format!("{{wide_bar}} {{pos}}/{{len}} {things}, {{eta}} left"));
    ProgressBar::new(length as u64).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}

fn simulate(plan: &Plan, threads: Option<u16>) -> Result<Results, Failure> {
    let (pool, progress) = (thread_pool(threads)?, progress_bar(plan.runs(), "runs"));
    let mut results = Results::new(plan.clone());
    let (sender, finished) = mpsc::channel();
    pool.in_place_scope(|scope| {
        scope.spawn(move |_| {
            (0..plan.runs()).par_bridge().for_each(|number| drop(sender.send((number, plan.run(number)))))
        });
        for (number, run) in finished {
            results.add(number, run);
            progress.inc(1);
        }
    });
    progress.finish_and_clear();
    Ok(results)
}

fn save(results: &Results, directory: &Path) -> Result<(), Failure> {
    let experiment = results.plan().experiment();
    let write = |name: &str, content: &str| {
        let path = directory.join(name);
        fs::write(&path, content).map_err(|error| Failure::Write { path, error })
    };
    write("results.csv", &results.to_csv())?;
    write("results.json", &results.to_json())?;
    write("experiment.toml", &experiment.to_toml())?;
    experiment.charts().iter().try_for_each(|metric| write(&format!("{metric}.svg"), results.chart(metric)?.svg()))
}
