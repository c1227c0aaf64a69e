//! `commitlab verify`: explores every execution of one transaction.

use std::fs;
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use commitlab_core::experiment::Plan;
use commitlab_verify::{FaultBudget, Timing, Verdict, Verification, VerifyRequest};
use indicatif::ProgressBar;

use crate::failure::Failure;
use crate::folder::{Inputs, check_file};
use crate::output::{ListFormat, Output, tell};
use crate::scripts;

#[derive(Clone, Copy, ValueEnum)]
enum Time {
    /// Any time-out may fire early
    Early,
    /// A message that is not lost always beats a time-out
    Timely,
}

#[derive(Args)]
pub struct VerifyFlags {
    /// An entry's label, or any protocol's name [default: the source's first script]
    #[arg(long, value_name = "P", required_unless_present = "source")]
    pub protocol: Option<String>,
    /// How many nodes run a fragment [default: those of a small source, or else 2]
    #[arg(long, value_name = "N")]
    participants: Option<u32>,
    /// How many of the participants are mobiles [default: 1]
    #[arg(long, value_name = "N")]
    mobiles: Option<u32>,
    /// 1 or 2 [default: those of a small source, or else 1]
    #[arg(long, value_name = "N")]
    transactions: Option<u32>,
    /// The most faults of each kind in one execution: drop, duplicate, crash, lose, disconnect [default: none]
    #[arg(long, value_name = "KIND=COUNT,...")]
    faults: Vec<String>,
    /// The reading of time
    #[arg(long, value_enum, default_value = "early")]
    time: Time,
    /// Also check that nobody waits for ever
    #[arg(long)]
    stuck: bool,
    /// The most time-outs that change their node and may go on doing so, such as new ballots [default: as many as fit, up to 9]
    #[arg(long, value_name = "N")]
    retries: Option<u8>,
    /// Give up after so many states [default: 2000000]
    #[arg(long, value_name = "N")]
    max_states: Option<u32>,
    /// Do not reduce by symmetry or by independent steps
    #[arg(long)]
    no_reductions: bool,
    /// Write a counterexample to this file, as an experiment
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    #[arg(long, value_enum, default_value = "table")]
    format: ListFormat,
}

impl VerifyFlags {
    fn request(&self, plan: &Plan) -> Result<VerifyRequest, Failure> {
        let mut request =
            VerifyRequest::of(scripts::chosen_protocol(self.protocol.as_deref(), plan)?);
        request.participants = self.participants;
        request.mobiles = self.mobiles;
        request.transactions = self.transactions;
        request.faults = self
            .faults
            .join(",")
            .parse::<FaultBudget>()
            .map_err(|error| Failure::In {
                place: "--faults".into(),
                error,
            })?;
        request.time = match self.time {
            Time::Early => Timing::Early,
            Time::Timely => Timing::Timely,
        };
        request.stuck = self.stuck;
        request.retries = self.retries;
        request.max_states = self.max_states.unwrap_or(request.max_states);
        request.reductions = !self.no_reductions;
        Ok(request)
    }
}

pub fn verify(
    plan: &Plan,
    inputs: &Inputs,
    flags: &VerifyFlags,
    out: &mut Output,
) -> Result<Verdict, Failure> {
    let mut verification = Verification::new(plan, flags.request(plan)?)?;
    if let Some(path) = &flags.out {
        check_file(path, inputs)?;
    }
    if let Some(point) = plan.first_point() {
        tell(format_args!(
            "note: verifying the sweep's first point ({point}); choose another with --set"
        ));
    }
    let spinner = ProgressBar::new_spinner().with_finish(indicatif::ProgressFinish::AndClear);
    loop {
        let progress = verification.advance()?;
        if progress.done {
            break;
        }
        spinner.set_message(format!(
            "{} states, {} steps deep",
            progress.states, progress.depth
        ));
    }
    drop(spinner);

    let report = verification.report()?;
    out.report(&report, flags.format);
    if let Some((path, experiment)) = flags.out.clone().zip(report.experiment.as_ref()) {
        fs::write(&path, experiment).map_err(|error| Failure::Write { path, error })?;
    }
    match report.stop() {
        Some(error) => Err(error.clone().into()),
        None => Ok(report.verdict),
    }
}
