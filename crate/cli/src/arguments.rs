//! The commands and their flags.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};
use commitlab_core::experiment::Shard;

use crate::choice::{ChoiceFlags, GoalFlags, WinnerFlags};
use crate::examination::{JudgeFlags, TestFlags};
use crate::front::FrontFlags;
use crate::import::ImportFlags;
use crate::output::ListFormat;
use crate::scripts::NewFlags;
use crate::source::{NO_SOURCE, Source};
use crate::threads::Threads;
use crate::verify::VerifyFlags;

pub const PAGE: &str = "http://localhost:4173/";
const EXAMPLES: &str = "Examples:
  commitlab run pptc-disconnection
  commitlab run pptc-crashes --set faults.repair=2min --format csv
  commitlab run pptc-blocks --sweep connectivity.cycle=30s,300s,3000s --out results
  commitlab tune my-shop --vary options.lifetime=1s..60s --maximize commit_rate --subject-to \"response_time_p99<=2s\"
  commitlab trace pptc-blocks --protocol ft-pptc --transaction 1
  commitlab hunt all-protocols --protocol 3pc --out split.toml
  commitlab new mine > mine.toml";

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
    /// Run an experiment and print its results; after an interruption, go on from the finished runs
    Run {
        #[command(flatten)]
        source: Source,
        #[command(flatten)]
        flags: RunFlags,
    },
    /// Join the parts of a sharded run into its results
    Merge {
        /// Directories that hold parts, or the parts themselves
        #[arg(required = true, value_name = "DIR")]
        places: Vec<PathBuf>,
        #[command(flatten)]
        report: ReportFlags,
    },
    /// Print what AMT's analytical model says of a written transaction
    Analyze {
        #[command(flatten)]
        source: Source,
        #[arg(long, value_enum, default_value = "table")]
        format: ListFormat,
    },
    /// Test each paper's claims against the simulation
    Claims {
        #[command(flatten)]
        flags: ClaimFlags,
    },
    /// Run an experiment and print the protocols with the best trade-offs between two metrics
    Front {
        #[command(flatten)]
        source: Source,
        #[command(flatten)]
        flags: FrontFlags,
    },
    /// Find the best protocol and settings under some conditions, and confirm them on a fresh seed
    Tune {
        #[command(flatten)]
        flags: ChoiceFlags,
        #[command(flatten)]
        goal: GoalFlags,
        #[command(flatten)]
        winner: WinnerFlags,
    },
    /// Show which protocol wins at each combination of two settings
    Map {
        #[command(flatten)]
        flags: ChoiceFlags,
        #[command(flatten)]
        goal: GoalFlags,
    },
    /// Show which settings move one protocol's metric most; with no --vary, each is halved and doubled
    Sensitivity {
        #[command(flatten)]
        flags: ChoiceFlags,
        #[arg(long, value_name = "METRIC", default_value = "commit_rate")]
        metric: String,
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
        #[arg(long, value_name = "URL", default_value = PAGE)]
        base: String,
    },
    /// Print the history of one run, or its diagram; the source may also be the history.jsonl of a live run
    Trace {
        #[command(flatten)]
        source: Source,
        #[command(flatten)]
        flags: TraceFlags,
    },
    /// Judge a history in the jsonl format, whoever wrote it; exit with 1 if it has a violation
    Check {
        /// A file, or - for standard input
        file: PathBuf,
        #[arg(long, value_enum, default_value = "table")]
        format: ListFormat,
    },
    /// Print what a connectivity trace holds, as it is understood
    Import {
        /// A file, which may be gzipped, or - for standard input
        file: PathBuf,
        #[command(flatten)]
        flags: Box<ImportFlags>,
    },
    /// Search for a violation and shrink it; exit with 1 if one is found
    Hunt {
        #[command(flatten)]
        source: Source,
        #[command(flatten)]
        flags: HuntFlags,
    },
    /// Explore every execution of one transaction; exit with 1 if one fails, and with 3 if the search is cut short
    #[command(mut_arg("source", |source| source.required(false).default_value(NO_SOURCE).hide_default_value(true)))]
    Verify {
        #[command(flatten)]
        source: Source,
        #[command(flatten)]
        flags: VerifyFlags,
    },
    /// Print an experiment with a protocol of your own, whose script starts as an example
    New {
        #[command(flatten)]
        flags: NewFlags,
    },
    /// Test a protocol against its promise, or an exercise's script against the exercise; exit with 1 if it fails
    Test {
        #[command(flatten)]
        flags: TestFlags,
    },
    /// Print a built-in exercise, or list them all
    Exercise { name: Option<String> },
    /// Test each answer in a folder against an exercise; exit with 1 if any fails
    Judge {
        #[command(flatten)]
        flags: JudgeFlags,
    },
}

#[derive(Args)]
pub struct ClaimFlags {
    /// Test only these claims, each named by its id or by its paper's prefix, such as fol
    #[arg(value_name = "ID")]
    pub ids: Vec<String>,
    /// The seed of every experiment [default: 1]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Also find how far each assumed parameter can move before the verdict changes, which takes minutes
    #[arg(long)]
    pub margins: bool,
    #[arg(long, value_enum, default_value = "table")]
    pub format: ListFormat,
    /// The address of the page, for the links in the JSON
    #[arg(long, value_name = "URL", default_value = PAGE)]
    pub base: String,
    #[command(flatten)]
    pub threads: Threads,
}

#[derive(Args)]
pub struct RunFlags {
    #[command(flatten)]
    pub report: ReportFlags,
    /// Do only the K-th of N shares of the runs, counted from 1, and write that part into --out
    #[arg(long, value_name = "K/N", requires = "out")]
    pub shard: Option<Shard>,
    #[command(flatten)]
    pub threads: Threads,
}

#[derive(Args)]
pub struct ReportFlags {
    /// The table holds the charted metrics; CSV and JSON hold all; replications and transactions are CSV with a row for each
    #[arg(long, value_enum, default_value = "table")]
    pub format: ResultFormat,
    /// Also write the CSV, the JSON, the charts as SVG and pgfplots, and the full experiment into this directory
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Also give each other protocol's paired differences from the one with this label
    #[arg(long, value_name = "P")]
    pub baseline: Option<String>,
}

#[derive(Args)]
pub struct TraceFlags {
    /// An entry's label, or any protocol's name [default: all that the source's view.watch names]
    #[arg(long, value_name = "P")]
    pub protocol: Option<String>,
    /// A second protocol, which an SVG shows beside the first; for a live run, "simulated"
    #[arg(long, value_name = "P")]
    pub beside: Option<String>,
    /// Which point of the sweep, counted from 1 [default: 1]
    #[arg(long, value_name = "N")]
    pub point: Option<u32>,
    /// Which replication, counted from 1 [default: 1]
    #[arg(long, value_name = "N")]
    pub replication: Option<u32>,
    /// Only this transaction, counted from 1
    #[arg(long, value_name = "N")]
    pub transaction: Option<u32>,
    #[arg(long, value_enum, default_value = "text")]
    pub format: HistoryFormat,
}

#[derive(Args)]
pub struct HuntFlags {
    /// An entry's label, or any protocol's name [default: the source's first script]
    #[arg(long, value_name = "P")]
    pub protocol: Option<String>,
    /// How many seeded trials to make [default: 5000]
    #[arg(long, value_name = "N")]
    pub runs: Option<u32>,
    /// Try every placement of up to K faults in a scenario of one transaction, in place of seeded trials
    #[arg(long, value_name = "K")]
    pub exhaustive: Option<u32>,
    /// Look for a participant that waits for ever, and not for a violation
    #[arg(long)]
    pub stuck: bool,
    /// Keep to the faults under which the protocol promises safety, or with --stuck, to finish
    #[arg(long)]
    pub promised: bool,
    /// Write the shrunk experiment to this file
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
    #[arg(long, value_enum, default_value = "table")]
    pub format: ListFormat,
    #[command(flatten)]
    pub threads: Threads,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum ResultFormat {
    Table,
    Csv,
    Json,
    Replications,
    Transactions,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum HistoryFormat {
    Text,
    Jsonl,
    Svg,
    Mermaid,
    Shiviz,
    Perfetto,
}
