//! Work on a pool of threads, and its progress.

use std::sync::mpsc;

use clap::Args;
use commitlab_core::experiment::{Details, Plan, Results, Run};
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

pub fn simulate(
    plan: &Plan,
    numbers: Vec<usize>,
    pool: &rayon::ThreadPool,
    mut take: impl FnMut(usize, Run),
) {
    let (sender, finished) = mpsc::channel();
    pool.in_place_scope(|scope| {
        scope.spawn(move |_| {
            numbers.into_iter().par_bridge().for_each(|number| {
                // The receiver is gone only if its thread has panicked.
                let _ = sender.send((number, plan.run(number)));
            })
        });
        for (number, run) in finished {
            take(number, run);
        }
    });
}

/// Makes the runs that a search wants of its experiments, round after round, until it wants no more.
pub fn simulate_wanted<Search>(
    search: &mut Search,
    wanted: fn(&Search) -> Vec<(Plan, Vec<usize>)>,
    add: fn(&mut Search, usize, usize, Run),
    threads: Threads,
) -> Result<(), Failure> {
    let pool = threads.pool()?;
    let progress = progress_bar(0, "runs");
    loop {
        let round = wanted(search);
        let count: usize = round.iter().map(|(_, numbers)| numbers.len()).sum();
        if count == 0 {
            progress.finish_and_clear();
            return Ok(());
        }
        progress.inc_length(count as u64);
        for (experiment, (plan, numbers)) in round.into_iter().enumerate() {
            simulate(&plan, numbers, &pool, |number, run| {
                add(search, experiment, number, run);
                progress.inc(1);
            });
        }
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
