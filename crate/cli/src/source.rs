//! From SOURCE, `--set` and `--sweep` to a plan.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use clap::Args;
use commitlab_core::experiment::{Experiment, Plan, limits};
use commitlab_core::protocols::Registry;

use crate::failure::Failure;

#[derive(Args)]
pub struct Source {
    /// A preset's name, an experiment file, a saved result, a shared link, or - for standard input
    source: String,
    /// Set a dotted key; setting a swept key ends its sweep
    #[arg(long, value_name = "KEY=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,
    /// Sweep a key; the first --sweep replaces the source's own sweep
    #[arg(long, value_name = "KEY=V1,V2,...", value_parser = assignment)]
    sweep: Vec<(String, String)>,
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let (key, value) =
        text.split_once('=').ok_or("there is no \"=\"; write a key and a value, as in nodes.mobile=50")?;
    Ok((key.into(), value.into()))
}

impl Source {
    pub fn plan(&self, registry: &Registry) -> Result<Plan, Failure> {
        let mut experiment = self.open(registry)?;
        for (key, value) in &self.set {
            experiment.set(key, value).map_err(|error| Failure::In { place: "--set".into(), error })?;
        }
        if !self.sweep.is_empty() {
            experiment.clear_sweep();
        }
        for (key, values) in &self.sweep {
            experiment.sweep(key, values).map_err(|error| Failure::In { place: "--sweep".into(), error })?;
        }
        let plan = Plan::new(experiment).map_err(|mut error| {
            // A preset's lines are in no file of the user's.
            error.line = error.line.filter(|_| self.source == "-" || Path::new(&self.source).is_file());
            error
        })?;
        plan.warnings().iter().for_each(|warning| eprintln!("warning: {warning}"));
        Ok(plan)
    }

    fn open(&self, registry: &Registry) -> Result<Experiment, Failure> {
        let (name, path) = (self.source.as_str(), Path::new(&self.source));
        match Experiment::preset(name, registry) {
            Ok(preset) => Ok(preset),
            _ if name == "-" => read("standard input", Ok(io::stdin()), registry),
            _ if Experiment::is_link(name) && !path.exists() => Ok(Experiment::parse(name, registry)?),
            _ if path.exists() || name.contains(['.', '/', '\\']) => read(name, File::open(path), registry),
            Err(preset) => Err(Failure::UnknownSource { name: name.chars().take(60).collect(), preset }),
        }
    }
}

/// Reads one byte past the limit, which is enough to be refused.
pub fn read_up_to(limit: usize, place: &str, file: io::Result<impl Read>) -> Result<Vec<u8>, Failure> {
    let mut bytes = Vec::new();
    let reading = file.and_then(|file| file.take(limit as u64 + 1).read_to_end(&mut bytes));
    reading.map(|_| bytes).map_err(|error| Failure::Read { place: place.into(), error })
}

fn read(place: &str, file: io::Result<impl Read>, registry: &Registry) -> Result<Experiment, Failure> {
    let bytes = read_up_to(limits::FILE_BYTES, place, file)?;
    Experiment::parse_bytes(&bytes, registry).map_err(|error| Failure::In { place: place.into(), error })
}
