//! `commitlab claims`: the papers' claims, put to the test.

use commitlab_core::experiment::Survey;
use commitlab_core::protocols::Registry;

use crate::arguments::ClaimFlags;
use crate::failure::Failure;
use crate::output::{ListFormat, Output};
use crate::threads::simulate_wanted;

pub fn claims(registry: &Registry, flags: &ClaimFlags, out: &mut Output) -> Result<(), Failure> {
    let mut survey = Survey::of_claims(&flags.ids, flags.seed, registry)?;
    if flags.margins {
        survey.ask_for_margins(None)?;
    }
    simulate_wanted(&mut survey, Survey::wanted, Survey::add, flags.threads)?;
    let findings = survey.findings(&flags.base);
    match flags.format {
        ListFormat::Table => out.write(findings),
        ListFormat::Json => out.json(&findings.claims()),
    }
    Ok(())
}
