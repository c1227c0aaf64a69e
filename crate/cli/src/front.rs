//! `commitlab front`: the best trade-offs between two metrics.

use clap::{Args, ValueEnum};
use commitlab_core::experiment::{Plan, Results};
use commitlab_core::report::{Fronts, MetricPair};

use crate::failure::Failure;
use crate::output::Output;
use crate::threads::{Threads, simulate_wanted};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum FrontFormat {
    Table,
    Json,
    Svg,
}

#[derive(Args)]
pub struct FrontFlags {
    /// The metric across
    #[arg(short, long, value_name = "METRIC", default_value = "blocking_time")]
    x: String,
    /// The metric up
    #[arg(
        short,
        long,
        value_name = "METRIC",
        default_value = "clean_commit_rate"
    )]
    y: String,
    #[arg(long, value_enum, default_value = "table")]
    format: FrontFormat,
    #[command(flatten)]
    threads: Threads,
}

pub fn front(plan: Plan, flags: &FrontFlags, out: &mut Output) -> Result<(), Failure> {
    let pair = MetricPair::new(&flags.x, &flags.y)?;
    if flags.format == FrontFormat::Svg {
        Fronts::check_one_point(&plan)?;
    }
    let mut results = Results::new(plan);
    simulate_wanted(
        &mut results,
        |results| vec![(results.plan().clone(), results.wanted())],
        |results, _, number, run| results.add(number, run),
        flags.threads,
    )?;
    let fronts = Fronts::new(&results, &pair)?;
    match flags.format {
        FrontFormat::Table => out.write(fronts),
        FrontFormat::Json => out.json(&fronts),
        FrontFormat::Svg => out.line(Fronts::chart(&results, &pair)?.svg()),
    }
    Ok(())
}
