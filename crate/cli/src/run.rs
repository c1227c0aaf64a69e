//! `commitlab run`: a plan's runs, or a shard of them, on a pool of threads.

use commitlab_core::experiment::{Part, Plan, Results, Shard};

use crate::arguments::ReportFlags;
use crate::failure::Failure;
use crate::output::{Output, write_file};
use crate::results::{prepare, report};
use crate::threads::{Threads, progress_bar, simulate};

pub fn run(
    plan: Plan,
    flags: &ReportFlags,
    shard: Option<Shard>,
    threads: Threads,
    out: &mut Output,
) -> Result<(), Failure> {
    let (mut results, mut kept) = (Results::new(plan.clone()), Vec::new());
    prepare(&mut results, flags)?;
    let (pool, progress) = (threads.pool()?, progress_bar(0, "runs"));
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
