//! `commitlab claims`: the papers' claims, put to the test.

use commitlab_core::experiment::{Survey, Topic};
use commitlab_core::protocols::Registry;

use crate::failure::Failure;
use crate::output::{ListFormat, Output};
use crate::threads::{Threads, progress_bar, simulate};

pub fn claims(
    registry: &Registry,
    format: ListFormat,
    base: &str,
    threads: Threads,
    out: &mut Output,
) -> Result<(), Failure> {
    let mut survey = Survey::new(Topic::Papers, registry)?;
    let wanted = survey.wanted();
    let pool = threads.pool()?;
    let progress = progress_bar(
        wanted.iter().map(|(_, numbers)| numbers.len()).sum(),
        "runs",
    );
    for (experiment, (plan, numbers)) in wanted.into_iter().enumerate() {
        simulate(&plan, numbers, &pool, |number, run| {
            survey.add(experiment, number, run);
            progress.inc(1);
        });
    }
    progress.finish_and_clear();
    let findings = survey.findings(base);
    match format {
        ListFormat::Table => out.write(findings),
        ListFormat::Json => out.json(&findings.claims()),
    }
    Ok(())
}
