//! `commitlab hunt`: a search's trials on a pool of threads.

use std::fs;

use commitlab_core::experiment::{Hunt, Plan, Search};
use rayon::iter::{IntoParallelIterator, ParallelIterator};

use crate::arguments::HuntFlags;
use crate::failure::Failure;
use crate::folder::{Inputs, check_file};
use crate::output::Output;
use crate::scripts;
use crate::threads::progress_bar;

/// Says whether it found what it sought.
pub fn hunt(
    plan: &Plan,
    inputs: &Inputs,
    flags: HuntFlags,
    out: &mut Output,
) -> Result<bool, Failure> {
    let mut search = Search::default();
    search.protocol = scripts::chosen_protocol(flags.protocol.as_deref(), plan)?.into();
    search.exhaustive = flags.exhaustive;
    search.stuck = flags.stuck;
    search.promised = flags.promised;
    search.runs = flags.runs.unwrap_or(search.runs);
    let hunt = Hunt::new(plan, search)?;
    let pool = flags.threads.pool()?;
    if let Some(path) = &flags.out {
        check_file(path, inputs)?;
    }
    let progress = progress_bar(hunt.trials(), "trials");
    let mut runs = 0;
    // The lowest trial that catches something counts, so the outcome is the same on any number of threads.
    let batch = 8 * pool.current_num_threads();
    let caught = (0..hunt.trials()).step_by(batch).find_map(|first| {
        let numbers = first..hunt.trials().min(first + batch);
        let trials: Vec<_> = pool.install(|| {
            numbers
                .into_par_iter()
                .map(|number| hunt.trial(number))
                .collect()
        });
        progress.inc(trials.len() as u64);
        runs += trials.iter().map(|trial| trial.runs).sum::<u64>();
        trials
            .iter()
            .position(|trial| trial.caught)
            .map(|index| first + index)
    });
    progress.finish_and_clear();
    let report = hunt.report(caught, runs)?;
    out.report(&report, flags.format);
    if let Some((path, experiment)) = flags.out.zip(report.experiment()) {
        fs::write(&path, experiment).map_err(|error| Failure::Write { path, error })?;
    }
    match report.stop() {
        Some(error) => Err(error.clone().into()),
        None => Ok(caught.is_some()),
    }
}
