//! `commitlab trace` and `commitlab check`.

use std::path::Path;

use commitlab_core::experiment::Plan;
use commitlab_core::hosting::LiveHistory;
use commitlab_core::report::{Judgement, Trace, TraceFormat};

use crate::arguments::{HistoryFormat, TraceFlags};
use crate::failure::Failure;
use crate::output::{ListFormat, Output, tell};
use crate::source::read_file;

pub fn trace(plan: &Plan, flags: TraceFlags, out: &mut Output) -> Result<(), Failure> {
    let mut trace = flags
        .protocol
        .as_deref()
        .map(Trace::new)
        .or_else(|| Trace::watched(plan))
        .ok_or(Failure::NoProtocol)?;
    if flags.protocol.is_some()
        && flags.point.is_none()
        && let Some(point) = plan.first_point()
    {
        tell(format_args!(
            "warning: tracing the sweep's first point ({point}); choose another with --point or --set"
        ));
    }
    trace.beside = flags.beside.or(trace.beside);
    trace.point = flags.point.unwrap_or(trace.point);
    trace.replication = flags.replication.unwrap_or(trace.replication);
    trace.transaction = flags.transaction.or(trace.transaction);
    trace.format = match flags.format {
        HistoryFormat::Text => TraceFormat::Text,
        HistoryFormat::Jsonl => TraceFormat::Jsonl,
        HistoryFormat::Svg => TraceFormat::Svg,
        HistoryFormat::Mermaid => TraceFormat::Mermaid,
        HistoryFormat::Shiviz => TraceFormat::Shiviz,
        HistoryFormat::Perfetto => TraceFormat::Perfetto,
    };
    for warning in &trace.write(plan, &mut |line| out.line(line))? {
        tell(format_args!("warning: {warning}"));
    }
    Ok(())
}

/// The same for the history of a live run, beside which `simulated` stands for the simulator's.
pub fn trace_live(mut plan: Plan, mut flags: TraceFlags, out: &mut Output) -> Result<(), Failure> {
    if flags.protocol.is_some() {
        return Err(Failure::FixedHistory);
    }
    let simulated = flags.beside.take_if(|beside| beside == "simulated");
    LiveHistory::focus(&mut plan, None, simulated.is_some());
    trace(&plan, flags, out)
}

/// Says whether it found a violation.
pub fn check(file: &Path, format: ListFormat, out: &mut Output) -> Result<bool, Failure> {
    let (place, bytes) = read_file(Judgement::FILE_BYTES, file)?;
    let judgement = Judgement::of(&bytes).map_err(|error| Failure::In { place, error })?;
    out.report(&judgement, format);
    Ok(judgement.violations() > 0)
}
