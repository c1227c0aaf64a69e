//! `commitlab run`: a plan's runs, or a shard of them, on a pool of threads.

use std::path::Path;

use commitlab_core::experiment::{Part, Plan, Results, Run, Shard};
use commitlab_core::protocols::Registry;

use crate::arguments::RunFlags;
use crate::failure::Failure;
use crate::folder::{Folder, Inputs};
use crate::journal::Journal;
use crate::output::Output;
use crate::results::{destination, report, set_baseline};
use crate::threads::{progress_bar, simulate};

/// The runs that are in.
struct Finished {
    results: Results,
    shard: Option<Shard>,
    /// A shard's own, as they came.
    runs: Vec<(usize, Run)>,
}

impl Finished {
    fn add(&mut self, number: usize, run: Run) {
        if self.shard.is_some() {
            self.runs.push((number, run.clone()));
        }
        self.results.add(number, run);
    }

    fn wanted(&self) -> Vec<usize> {
        let mut wanted = self.results.wanted();
        wanted.retain(|number| {
            self.shard
                .is_none_or(|shard| shard.has(self.results.plan(), *number))
        });
        wanted
    }

    /// Does the runs that the journal lacks, and returns the journal, which is to be closed once the results are safe.
    fn complete(
        &mut self,
        plan: &Plan,
        folder: Option<&Path>,
        pool: &rayon::ThreadPool,
    ) -> Result<Option<Journal>, Failure> {
        let mut journal = Journal::open(folder, plan, self.shard, |number, run| {
            self.add(number, run)
        });
        let progress = progress_bar(
            0,
            if journal.is_some() {
                "runs (Ctrl-C keeps those done)"
            } else {
                "runs"
            },
        );
        loop {
            let wanted = self.wanted();
            if wanted.is_empty() {
                break;
            }
            progress.inc_length(wanted.len() as u64);
            let simulated = simulate(plan, wanted, pool, |number, run| {
                if let Some(journal) = &mut journal {
                    journal.add(number, &run);
                }
                self.add(number, run);
                progress.inc(1);
            });
            if let Err(error) = simulated {
                // The same script would stop again, so there is nothing to go on from.
                if let Some(journal) = journal {
                    journal.close();
                }
                return Err(error.into());
            }
        }
        progress.finish_and_clear();
        Ok(journal)
    }
}

pub fn run(
    plan: Plan,
    inputs: &Inputs,
    flags: &RunFlags,
    registry: &Registry,
    out: &mut Output,
) -> Result<(), Failure> {
    let mut finished = Finished {
        results: Results::new(plan.clone()),
        shard: flags.shard,
        runs: Vec::new(),
    };
    set_baseline(&mut finished.results, &flags.report)?;
    let pool = flags.threads.pool()?;
    let journal;
    if let Some((shard, path)) = flags.shard.zip(flags.report.out.as_ref()) {
        let folder = Folder::create(path)?;
        folder.reserve(&[shard.file_name()], inputs)?;
        journal = finished.complete(&plan, Some(path), &pool)?;
        folder.write(
            &shard.file_name(),
            &Part::new(finished.results.plan(), shard, finished.runs).to_json(),
        )?;
    } else {
        let destination = destination(&finished.results, &flags.report, inputs, registry)?;
        journal = finished.complete(&plan, flags.report.out.as_deref(), &pool)?;
        report(&finished.results, &flags.report, destination, &pool, out)?;
    }
    // Results that cannot be printed are not safe yet.
    out.flush()?;
    if let Some(journal) = journal {
        journal.close();
    }
    Ok(())
}
