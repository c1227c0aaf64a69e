//! From SOURCE, `--set` and `--sweep` to a plan.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use clap::Args;
use commitlab_core::experiment::{Error, Experiment, Plan, limits};
use commitlab_core::hosting::LiveHistory;
use commitlab_core::protocols::{Definition, Registry};
use commitlab_core::report::Judgement;

use crate::failure::Failure;
use crate::output::tell;
use crate::scripts::{is_script, read_script, script_files, script_name};

const TRACE_EXTENSIONS: [&str; 7] = [
    "csv",
    "tsv",
    "dat",
    "tcl",
    "movements",
    "ns_movements",
    "one",
];

/// Stands for a source that is left out. No argument can hold this character.
pub const NO_SOURCE: &str = "\0";

#[derive(Args)]
pub struct Source {
    /// A preset's name, an experiment file, a script (.rhai), a saved result, a shared link, or - for standard input
    source: String,
    /// Set a dotted key; setting a swept key ends its sweep
    #[arg(long, value_name = "KEY=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,
    /// Sweep a key; the first --sweep replaces the source's own sweep
    #[arg(long, value_name = "KEY=V1,V2,...", value_parser = assignment)]
    sweep: Vec<(String, String)>,
    /// Where the trace file is that the source names
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let (key, value) = text
        .split_once('=')
        .ok_or("there is no \"=\"; write a key and a value, as in nodes.mobile=50")?;
    Ok((key.into(), value.into()))
}

impl Source {
    /// If the source is left out, it stands for the default experiment with this protocol.
    pub fn or_with(mut self, protocol: Option<&Definition>) -> Self {
        if self.source == NO_SOURCE
            && let Some(protocol) = protocol
        {
            self.set
                .insert(0, ("protocols".into(), protocol.name.into()));
        }
        self
    }

    pub fn plan(&self, registry: &Registry) -> Result<Plan, Failure> {
        Ok(self.read(registry)?.0)
    }

    /// A plan that is light enough to run, and every file that was read for it: the experiment, its scripts, its trace
    /// and its measured times. `-` stands for standard input.
    pub fn runnable(&self, registry: &Registry) -> Result<(Plan, Vec<PathBuf>), Failure> {
        let (plan, files) = self.read(registry)?;
        match plan.overload() {
            Some(error) => Err(self.locate(error.clone()).into()),
            None => Ok((plan, files)),
        }
    }

    /// If it is the history of a live run, a plan that watches that run.
    pub fn live_history(&self, registry: &Registry) -> Result<Option<Plan>, Failure> {
        if !self
            .source
            .to_lowercase()
            .trim_end_matches(".gz")
            .ends_with(".jsonl")
        {
            return Ok(None);
        }
        let (place, bytes) = read_file(Judgement::FILE_BYTES, Path::new(&self.source))?;
        let opened = LiveHistory::open(&bytes, registry).map_err(|error| Failure::In {
            place: place.clone(),
            error,
        })?;
        let is_changed = !self.set.is_empty() || !self.sweep.is_empty() || self.trace.is_some();
        match opened {
            Some(_) if is_changed => Err(Failure::FixedHistory),
            None if Experiment::parse_bytes(&bytes, registry).is_err() => {
                Err(Failure::NoLiveHistory(place))
            }
            opened => Ok(opened),
        }
    }

    /// A preset's lines are in no file of the user's.
    fn locate(&self, mut error: Error) -> Error {
        if self.source != "-" && !Path::new(&self.source).is_file() {
            error.line = None;
        }
        error
    }

    /// A plan, however heavy, and the files that were read for it.
    pub fn read(&self, registry: &Registry) -> Result<(Plan, Vec<PathBuf>), Failure> {
        let mut files = Vec::new();
        let mut experiment = self.open(registry, &mut files)?;
        for (key, value) in &self.set {
            experiment
                .set_with(key, value, &mut script_files(Path::new(""), &mut files))
                .map_err(|error| Failure::In {
                    place: "--set".into(),
                    error,
                })?;
        }
        if !self.sweep.is_empty() {
            experiment.clear_sweep();
        }
        for (key, values) in &self.sweep {
            experiment.sweep(key, values).map_err(|error| Failure::In {
                place: "--sweep".into(),
                error,
            })?;
        }
        files.extend(self.find_trace(&mut experiment)?);
        files.extend(self.find_measured(&mut experiment)?);
        let plan = Plan::new(experiment).map_err(|error| self.locate(error))?;
        for warning in plan.warnings().iter().chain(&plan.idle_warnings()) {
            tell(format_args!("warning: {warning}"));
        }
        Ok((plan, files))
    }

    /// An experiment file's trace is looked for beside it, and any other in the working directory. A link is someone
    /// else's word, so it gets no say in which file is read.
    fn find_trace(&self, experiment: &mut Experiment) -> Result<Option<PathBuf>, Failure> {
        let source = Path::new(&self.source);
        let is_set = self
            .set
            .iter()
            .any(|(key, _)| ["trace", "trace.file"].contains(&key.trim()));
        let path = match (experiment.wanted_trace(), &self.trace) {
            (None, Some(given)) if experiment.trace().is_none() => {
                experiment.set(
                    "trace.file",
                    &serde_json::json!(given.file_name().unwrap_or_default().to_string_lossy())
                        .to_string(),
                )?;
                given.clone()
            }
            (_, Some(given)) => given.clone(),
            (None, None) => return Ok(None),
            (Some(name), None) if is_set || self.source == "-" => name.into(),
            (Some(name), None) if source.is_file() => source.with_file_name(name),
            (Some(name), None) => {
                return Err(Failure::NoTrace(name.replace(char::is_control, " ")));
            }
        };
        let (place, bytes) = read_file(limits::TRACE_BYTES, &path)?;
        // The experiment may be someone else's, and what it names goes into results and links.
        let whole_path = if path == Path::new("-") {
            None
        } else {
            path.canonicalize().ok()
        };
        let shown = whole_path.map_or(place.clone(), |path| path.display().to_string());
        tell(format_args!("note: the trace is read from {shown:?}"));
        let digest = experiment
            .attach_trace(&bytes)
            .map_err(|error| Failure::In { place, error })?;
        for warning in digest.warnings() {
            tell(format_args!("warning: in the trace: {warning}"));
        }
        Ok(Some(path))
    }

    /// Files of measured times are looked for where a trace is. A link that lacks its values is left to be refused.
    fn find_measured(&self, experiment: &mut Experiment) -> Result<Vec<PathBuf>, Failure> {
        let source = Path::new(&self.source);
        let mut paths = Vec::new();
        for (name, file) in experiment.wanted_measured() {
            let keys = [
                "measured".into(),
                format!("measured.{name}"),
                format!("measured.{name}.file"),
            ];
            let is_set = self
                .set
                .iter()
                .any(|(key, _)| keys.contains(&key.trim().to_lowercase()));
            let path = if is_set || self.source == "-" {
                file.into()
            } else if source.is_file() {
                source.with_file_name(file)
            } else {
                continue;
            };
            let (place, bytes) = read_file(limits::MEASURED_BYTES, &path)?;
            match experiment.attach_measured(name, &bytes) {
                Ok(summary) => tell(format_args!("note: {place:?} has {summary}")),
                Err(error) => return Err(Failure::In { place, error }),
            }
            paths.push(path);
        }
        Ok(paths)
    }

    fn open(&self, registry: &Registry, files: &mut Vec<PathBuf>) -> Result<Experiment, Failure> {
        let name = self.source.as_str();
        if name == NO_SOURCE {
            return Ok(Experiment::parse("version = 1", registry)?);
        }
        let path = Path::new(&self.source);
        let preset = match Experiment::preset(name, registry) {
            Ok(preset) => return Ok(preset),
            Err(error) => error,
        };
        if Experiment::is_link(name) && !path.exists() {
            Ok(Experiment::parse(name, registry)?)
        } else if name == "-" || path.exists() || name.contains(['.', '/', '\\']) {
            files.push(path.into());
            read(path, registry, files)
        } else {
            Err(Failure::UnknownSource {
                name: name.chars().take(60).collect(),
                preset,
            })
        }
    }
}

/// Reads a file, or standard input for `-`, and says what to call it. One that is over the limit is refused unread.
pub fn read_file(limit: usize, path: &Path) -> Result<(String, Vec<u8>), Failure> {
    let place = if path == "-" {
        "standard input".into()
    } else {
        path.display().to_string().replace(char::is_control, " ")
    };
    let mut bytes = Vec::new();
    let too_large = || io::Error::other(format!("it is over the limit of {} MB", limit >> 20));
    let source: io::Result<Box<dyn Read>> = if path == "-" {
        Ok(Box::new(io::stdin()))
    } else {
        match path.metadata() {
            Ok(file) if file.len() > limit as u64 => Err(too_large()),
            _ => File::open(path).map(|file| Box::new(file) as _),
        }
    };
    match source.and_then(|source| source.take(limit as u64 + 1).read_to_end(&mut bytes)) {
        Ok(length) if length > limit => Err(Failure::Read {
            place,
            error: too_large(),
        }),
        Ok(_) => Ok((place, bytes)),
        Err(error) => Err(Failure::Read { place, error }),
    }
}

/// A script's file is an experiment with that one protocol, which has the file's name.
fn read(path: &Path, registry: &Registry, files: &mut Vec<PathBuf>) -> Result<Experiment, Failure> {
    if is_script(path) {
        let (place, text) = read_script(path)?;
        return Experiment::of_script(&script_name(path, registry), &text, registry)
            .map_err(|error| Failure::In { place, error });
    }
    let (place, bytes) = read_file(limits::FILE_BYTES, path)?;
    let mut scripts = script_files(path.parent().unwrap_or(path), files);
    let text = Experiment::decode(&bytes);
    let experiment = text.and_then(|text| Experiment::parse_with(&text, registry, &mut scripts));
    experiment.map_err(|mut error| {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        if TRACE_EXTENSIONS.iter().any(|known| extension == *known) {
            error.line = None;
            error.key = None;
            error.reason =
                "this is no experiment; if it is a trace, give it to `import`, or to a preset with --trace".into();
        }
        Failure::In { place, error }
    })
}
