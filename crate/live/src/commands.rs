//! `commitlab-live run` and `commitlab-live compare`.

use std::slice;

use commitlab::shell::{self, Inputs, Output, ResultFormat, tell};
use commitlab_core::experiment::Plan;
use commitlab_core::hosting::{Overheads, Side};
use commitlab_core::protocols::Registry;

use crate::arguments::LiveFlags;
use crate::failure::Failure;
use crate::saving::{Saving, history_names};
use crate::series::{Measured, Series};

const FITTED: &str = "fitted.toml";
/// What a comparison charts, before the experiment's own charts.
const COMPARED: [&str; 4] = ["commit_rate", "response_time", "messages", "forced_writes"];

pub fn run(
    protocol: Option<String>,
    flags: &LiveFlags,
    registry: &Registry,
    out: &mut Output,
) -> Result<(), Failure> {
    let (source, inputs) = read(flags, registry)?;
    let protocol = match (protocol, &source.labels()[..]) {
        (Some(protocol), _) => protocol,
        (None, [only]) => only.clone(),
        (None, _) => return Err(shell::Failure::NoProtocol.into()),
    };
    let plan = source.narrowed(&[protocol])?;
    let series = Series::new(slice::from_ref(&plan), flags)?;
    let saving = Saving::prepare(flags, &inputs, &plan, history_names(&plan, 1), registry)?;
    let measured = series.run(|place, history| saving.keep(place, history))?;
    saving.report(plan.clone().with_live_runs(&measured[0].histories), out)
}

pub fn compare(
    mut protocols: Vec<String>,
    fits: bool,
    flags: &LiveFlags,
    registry: &Registry,
    out: &mut Output,
) -> Result<(), Failure> {
    let (source, inputs) = read(flags, registry)?;
    if protocols.is_empty() {
        protocols = source.labels();
    }
    let plan = with_compared_charts(&source.narrowed(&protocols)?)?;
    let labels = plan.labels();
    let each = labels
        .iter()
        .map(|label| plan.narrowed(slice::from_ref(label)));
    let plans = each.collect::<Result<Vec<_>, _>>()?;
    if fits {
        Overheads::check(&plan)?;
    }
    let series = Series::new(&plans, flags)?;
    let nothing_yet = Vec::from_iter(plans.iter().map(|_| Measured::default()));
    let outline = sides(&plan, &nothing_yet, fits.then_some(&plan))?;
    let mut names = history_names(&plans[0], plans.len());
    names.extend(fits.then(|| FITTED.into()));
    let saving = Saving::prepare(flags, &inputs, &outline, names, registry)?;

    let mut measured = series.run(|place, history| saving.keep(place, history))?;
    let mut overheads = Overheads::default();
    for own in &mut measured {
        overheads.append(std::mem::take(&mut own.overheads));
    }
    let mut fitted = None;
    if fits {
        let experiment = overheads.fit(&plan)?;
        saving.write(FITTED, &experiment.to_short_toml())?;
        fitted = Some(Plan::new(experiment)?);
    }
    let is_table = matches!(flags.report.format, ResultFormat::Table);
    saving.report(sides(&plan, &measured, fitted.as_ref())?, out)?;
    if is_table {
        out.line("\nWhat the real nodes took beyond the experiment's timings, on average:");
        for (overhead, mean, count) in overheads.means() {
            out.line(format_args!(
                "  {}: {:.2} ms, {count} measured",
                overhead.title(),
                mean.as_seconds() * 1000.0
            ));
        }
    }
    Ok(())
}

fn read(flags: &LiveFlags, registry: &Registry) -> Result<(Plan, Inputs), Failure> {
    let (plan, mut files) = flags.source.runnable(registry)?;
    if plan.has_precision() {
        tell("warning: a live run ignores run.precision, and makes the set number of replications");
    }
    files.extend(flags.access.secret_file.clone());
    Ok((plan, Inputs::new(&files)))
}

fn with_compared_charts(plan: &Plan) -> Result<Plan, Failure> {
    let mut experiment = plan.experiment().clone();
    let own = experiment.charts().iter().map(String::as_str);
    let charts = serde_json::json!(Vec::from_iter(COMPARED.into_iter().chain(own)));
    experiment.set("view.charts", &charts.to_string())?;
    Ok(Plan::new(experiment)?)
}

/// A plan with two entries for each protocol, or with a `fitted` plan three.
fn sides(plan: &Plan, measured: &[Measured], fitted: Option<&Plan>) -> Result<Plan, Failure> {
    let mut protocols = Vec::new();
    for (label, measured) in plan.labels().into_iter().zip(measured) {
        let mut sides = vec![Side::Simulated, Side::Live(measured.histories.clone())];
        sides.extend(fitted.map(|plan| Side::Fitted(Box::new(plan.clone()))));
        protocols.push((label, sides));
    }
    Ok(plan.with_sides(&protocols)?)
}
