//! The commands and their flags.

use std::path::PathBuf;

use clap::{Parser, Subcommand, ValueEnum};

use crate::source::Source;

const EXAMPLES: &str = "Examples:
  commitlab run pptc-disconnection
  commitlab run pptc-crashes --set faults.repair=2min --format csv
  commitlab run pptc-blocks --sweep connectivity.cycle=30s,300s,3000s --out results
  commitlab trace pptc-blocks --protocol ft-pptc --transaction 1";

/// Compare atomic commit protocols for mobile transactions.
#[derive(Parser)]
#[command(name = "commitlab", version, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// List the protocols and the presets
    List {
        #[arg(long, value_enum, default_value = "table")]
        format: ListFormat,
    },
    /// Run an experiment and print its results
    Run {
        #[command(flatten)]
        source: Source,
        /// The table holds the charted metrics; CSV and JSON hold all
        #[arg(long, value_enum, default_value = "table")]
        format: ResultFormat,
        /// Also write the CSV, the JSON, the charts and the full experiment into this directory
        #[arg(long, value_name = "DIR")]
        out: Option<PathBuf>,
        /// How many threads to run on [default: all cores]
        #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
        threads: Option<u16>,
    },
    /// Print what AMT's analytical model says of a written transaction
    Analyze {
        #[command(flatten)]
        source: Source,
        #[arg(long, value_enum, default_value = "table")]
        format: ListFormat,
    },
    /// Print the full experiment as TOML, with every default filled in
    Show {
        #[command(flatten)]
        source: Source,
    },
    /// Print the experiment's shareable link
    Link {
        #[command(flatten)]
        source: Source,
        /// The address of the page
        #[arg(long, value_name = "URL", default_value = "http://localhost:4173/")]
        base: String,
    },
    /// Print the history of one run
    Trace {
        #[command(flatten)]
        source: Source,
        /// An entry's label, or any protocol's name
        #[arg(long, value_name = "P")]
        protocol: String,
        /// Which replication, counted from 1
        #[arg(long, value_name = "N", default_value_t = 1)]
        replication: u32,
        /// Only this transaction, counted from 1
        #[arg(long, value_name = "N")]
        transaction: Option<u32>,
        #[arg(long, value_enum, default_value = "text")]
        format: HistoryFormat,
    },
}

#[derive(Clone, Copy, ValueEnum)]
pub enum ListFormat {
    Table,
    Json,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum ResultFormat {
    Table,
    Csv,
    Json,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum HistoryFormat {
    Text,
    Jsonl,
}
