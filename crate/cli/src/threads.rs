//! Work on a pool of threads, and its progress.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;

use clap::Args;
use commitlab_core::experiment::{Details, Error, Plan, Results, Run};
use indicatif::{ProgressBar, ProgressStyle};
use rayon::iter::{IntoParallelIterator, ParallelBridge, ParallelIterator};

use crate::failure::Failure;

#[derive(Args, Clone, Copy, Default)]
pub struct Threads {
    /// How many threads to run on [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl Threads {
    pub fn pool(self) -> Result<rayon::ThreadPool, Failure> {
        Ok(rayon::ThreadPoolBuilder::new()
            .num_threads(self.threads.map_or(0, usize::from))
            .build()?)
    }
}

pub fn progress_bar(length: usize, things: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(&format!(
        "{{wide_bar}} {{pos}}/{{len}} {things}, {{eta}} left"
    ));
    ProgressBar::new(length as u64)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}

/// Makes the runs on the pool, and hands each to `take` on this thread, with the job that it was. Once a script has stopped
/// a run, no later job begins. The error is that of the first such job, so it is the same on any number of threads.
fn simulate_each<Job: Send>(
    jobs: Vec<Job>,
    run: impl Fn(&Job) -> Run + Send + Sync,
    pool: &rayon::ThreadPool,
    mut take: impl FnMut(Job, Run),
) -> Result<(), Error> {
    let (sender, finished) = mpsc::channel();
    let first_stopped = &AtomicUsize::new(usize::MAX);
    let mut stops = BTreeMap::new();
    pool.in_place_scope(|scope| {
        scope.spawn(move |_| {
            let jobs = jobs.into_iter().enumerate();
            jobs.take_while(|(place, _)| *place < first_stopped.load(Ordering::Relaxed))
                .par_bridge()
                .for_each(|(place, job)| {
                    let result = run(&job);
                    if result.stop().is_some() {
                        first_stopped.fetch_min(place, Ordering::Relaxed);
                    }
                    // The receiver is gone only if its thread has panicked.
                    let _ = sender.send((place, job, result));
                })
        });
        for (place, job, result) in finished {
            if let Some(error) = result.stop() {
                stops.insert(place, error.clone());
            } else {
                take(job, result);
            }
        }
    });
    stops.into_values().next().map_or(Ok(()), Err)
}

pub fn simulate(
    plan: &Plan,
    numbers: Vec<usize>,
    pool: &rayon::ThreadPool,
    take: impl FnMut(usize, Run),
) -> Result<(), Error> {
    simulate_each(numbers, |number| plan.run(*number), pool, take)
}

/// Experiments, each with the numbers of the runs that are wanted of it.
type Round = Vec<(Plan, Vec<usize>)>;

/// Makes the runs that a search wants of its experiments, round after round, until it wants no more.
pub fn simulate_wanted<Search>(
    search: &mut Search,
    wanted: fn(&Search) -> Round,
    add: fn(&mut Search, usize, usize, Run),
    threads: Threads,
) -> Result<(), Failure> {
    let pool = threads.pool()?;
    let progress = progress_bar(0, "runs");
    loop {
        let round = wanted(search);
        let mut jobs = Vec::new();
        for (experiment, (_, numbers)) in round.iter().enumerate() {
            jobs.extend(numbers.iter().map(|number| (experiment, *number)));
        }
        if jobs.is_empty() {
            progress.finish_and_clear();
            return Ok(());
        }
        progress.inc_length(jobs.len() as u64);
        let run = |&(experiment, number): &(usize, usize)| round[experiment].0.run(number);
        simulate_each(jobs, run, &pool, |(experiment, number), run| {
            add(search, experiment, number, run);
            progress.inc(1);
        })?;
    }
}

/// Simulates the runs again that the listed distributions and the breakdown need, unless that has been done.
pub fn simulate_details(results: &Results, pool: &rayon::ThreadPool) {
    let plan = results.plan();
    results.prepare_details(|numbers| {
        let progress = progress_bar(numbers.len(), "runs in detail");
        let each = numbers.into_par_iter().map(|number| {
            let details = plan.details(number);
            progress.inc(1);
            details
        });
        let details = pool.install(|| each.reduce(Details::default, Details::join));
        progress.finish_and_clear();
        details
    });
}
