//! `commitlab run`: a plan's runs, or a shard of them, on a pool of threads.

use std::sync::mpsc;

use commitlab_core::experiment::{Part, Plan, Results, Run, Shard};
use indicatif::{ProgressBar, ProgressStyle};
use rayon::iter::{ParallelBridge, ParallelIterator};

use crate::arguments::ReportFlags;
use crate::failure::Failure;
use crate::output::{Output, write_file};
use crate::results::{prepare, report};

pub fn run(
    plan: Plan,
    flags: &ReportFlags,
    shard: Option<Shard>,
    threads: Option<u16>,
    out: &mut Output,
) -> Result<(), Failure> {
    let (mut results, mut kept) = (Results::new(plan.clone()), Vec::new());
    prepare(&mut results, flags)?;
    let (pool, progress) = (thread_pool(threads)?, progress_bar(0, "runs"));
    loop {
        let mut wanted = results.wanted();
        wanted.retain(|number| shard.is_none_or(|shard| shard.has(&plan, *number)));
        if wanted.is_empty() {
            break;
        }
        progress.inc_length(wanted.len() as u64);
        simulate(&plan, wanted, &pool, |number, run| {
            kept.extend(shard.map(|_| (number, run.clone())));
            results.add(number, run);
            progress.inc(1);
        });
    }
    progress.finish_and_clear();
    match shard.zip(flags.out.as_ref()) {
        Some((shard, directory)) => {
            write_file(&directory.join(shard.file_name()), &Part::new(results.plan(), shard, kept).to_json())
        }
        None => report(&results, flags, out),
    }
}

pub fn thread_pool(threads: Option<u16>) -> Result<rayon::ThreadPool, Failure> {
    Ok(rayon::ThreadPoolBuilder::new().num_threads(threads.map_or(0, usize::from)).build()?)
}

pub fn progress_bar(length: usize, things: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(&format!("{{wide_bar}} {{pos}}/{{len}} {things}, {{eta}} left"));
    ProgressBar::new(length as u64).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}

pub fn simulate(plan: &Plan, numbers: Vec<usize>, pool: &rayon::ThreadPool, mut take: impl FnMut(usize, Run)) {
    let (sender, finished) = mpsc::channel();
    pool.in_place_scope(|scope| {
        scope.spawn(move |_| {
            numbers.into_iter().par_bridge().for_each(|number| drop(sender.send((number, plan.run(number)))))
        });
        finished.into_iter().for_each(|(number, run)| take(number, run));
    });
}
