//! The `commitlab` command.

mod arguments;
mod failure;
mod output;
mod run;
mod source;

use std::process::ExitCode;

use clap::Parser;
use commitlab_core::protocols::Registry;
use commitlab_core::report::{Catalog, Trace, TraceFormat};

use crate::arguments::{Arguments, Command, HistoryFormat, ListFormat};
use crate::failure::Failure;
use crate::output::Output;

const BAD_INPUT: u8 = 2;

fn main() -> ExitCode {
    let mut out = Output::new();
    match perform(Arguments::parse().command, &Registry::default(), &mut out).and_then(|()| out.finish()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            eprintln!("error: {failure}");
            ExitCode::from(BAD_INPUT)
        }
    }
}

fn perform(command: Command, registry: &Registry, out: &mut Output) -> Result<(), Failure> {
    match command {
        Command::List { format: ListFormat::Table } => out.write(Catalog::new(registry)),
        Command::List { format: ListFormat::Json } => {
            out.line(format_args!("{:#}", serde_json::json!(Catalog::new(registry))))
        }
        Command::Run { source, format, out: directory, threads } => {
            run::run(source.plan(registry)?, format, directory.as_deref(), threads, out)?;
        }
        Command::Analyze { source, format } => {
            let plan = source.plan(registry)?;
            let analysis = plan.analysis()?;
            if let Some(point) = Trace::swept_point(&plan) {
                eprintln!("warning: analyzing the sweep's first point ({point}); choose another with --set");
            }
            match format {
                ListFormat::Table => out.write(analysis),
                ListFormat::Json => out.line(format_args!("{:#}", serde_json::json!(analysis))),
            }
        }
        Command::Show { source } => out.write(source.plan(registry)?.experiment().to_toml()),
        Command::Link { source, base } => out.line(source.plan(registry)?.experiment().link(&base)),
        Command::Trace { source, protocol, replication, transaction, format } => {
            let mut trace = Trace::new(&protocol);
            (trace.replication, trace.transaction) = (replication, transaction);
            trace.format = match format {
                HistoryFormat::Text => TraceFormat::Text,
                HistoryFormat::Jsonl => TraceFormat::Jsonl,
            };
            let plan = source.plan(registry)?;
            if let Some(point) = Trace::swept_point(&plan) {
                eprintln!("warning: tracing the sweep's first point ({point}); choose another with --set");
            }
            trace.write(&plan, &mut |line| out.line(line))?;
        }
    }
    Ok(())
}
