//! The results of live runs, and the files that `--out` makes of them.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::Path;

use commitlab::shell::{
    Destination, Folder, Inputs, Output, ReportFlags, Threads, destination, report, set_baseline,
};
use commitlab_core::experiment::{Plan, Results};
use commitlab_core::hosting::LiveHistory;
use commitlab_core::protocols::Registry;

use crate::arguments::LiveFlags;
use crate::failure::Failure;

/// The first run's is `history.jsonl`. Protocols are told apart by their places, since a label may be any text.
fn history_name(protocol: usize, point: usize, replication: usize) -> String {
    let mut name = String::from("history");
    for (word, number) in [
        ("protocol", protocol),
        ("point", point),
        ("replication", replication),
    ] {
        if number > 1 {
            name += &format!("-{word}{number}");
        }
    }
    name + ".jsonl"
}

/// Those of so many protocols, each with the runs of this plan.
pub fn history_names(plan: &Plan, protocols: usize) -> Vec<String> {
    let mut names = Vec::new();
    for protocol in 1..=protocols {
        for point in 1..=plan.runs() / plan.replications() {
            names.extend(
                (1..=plan.replications())
                    .map(|replication| history_name(protocol, point, replication)),
            );
        }
    }
    names
}

/// The histories that earlier live runs have left in a folder, under names like ours.
fn earlier_histories(folder: &Path) -> Vec<String> {
    let is_live = |path: &Path| {
        let first_line = File::open(path)
            .ok()
            .and_then(|file| BufReader::new(file).lines().next()?.ok());
        first_line.is_some_and(|line| LiveHistory::experiment_in(&line).is_some())
    };
    let mut names = Vec::new();
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        let parts = name
            .strip_prefix("history-")
            .and_then(|rest| rest.strip_suffix(".jsonl"));
        let is_ours = |part: &str| {
            let word = part.trim_end_matches(|c: char| c.is_ascii_digit());
            word != part && ["protocol", "point", "replication"].contains(&word)
        };
        if parts.is_some_and(|parts| parts.split('-').all(is_ours))
            && entry.path().is_file()
            && is_live(&entry.path())
        {
            names.push(name);
        }
    }
    names
}

/// Where the results go. All that could go wrong there is tried before the runs.
pub struct Saving<'a> {
    flags: &'a ReportFlags,
    folder: Option<Folder>,
    destination: Option<Destination>,
    /// The histories that belong to the results which the folder holds now, and not to the new ones.
    stale: Vec<String>,
}

impl<'a> Saving<'a> {
    /// `names` are the files to be written besides those of `commitlab run`.
    pub fn prepare(
        flags: &'a LiveFlags,
        inputs: &Inputs,
        plan: &Plan,
        names: Vec<String>,
        registry: &Registry,
    ) -> Result<Self, Failure> {
        let flags = &flags.report;
        let mut results = Results::new(plan.clone());
        set_baseline(&mut results, flags)?;
        let destination = destination(&results, flags, inputs, registry)?;
        let folder = flags.out.as_deref().map(Folder::create).transpose()?;
        if let Some(folder) = &folder {
            folder.reserve(&names, inputs)?;
        }
        let names = HashSet::<String>::from_iter(names);
        let mut stale = flags
            .out
            .as_deref()
            .map(earlier_histories)
            .unwrap_or_default();
        stale.retain(|name| !names.contains(name));
        Ok(Self {
            flags,
            folder,
            destination,
            stale,
        })
    }

    pub fn write(&self, name: &str, content: &str) -> Result<(), Failure> {
        if let Some(folder) = &self.folder {
            folder.write(name, content)?;
        }
        Ok(())
    }

    /// Writes a history of the protocol at this place, counted from 0.
    pub fn keep(&self, protocol: usize, history: &LiveHistory) -> Result<(), Failure> {
        let name = history_name(
            protocol + 1,
            history.point as usize,
            history.replication as usize,
        );
        self.write(&name, history.text())
    }

    /// The plan plays its live runs back, so they are judged, printed and saved as `commitlab run` does it.
    pub fn report(self, plan: Plan, out: &mut Output) -> Result<(), Failure> {
        let mut results = Results::of(plan);
        if let Some(error) = results.stop() {
            return Err(error.clone().into());
        }
        set_baseline(&mut results, self.flags)?;
        report(
            &results,
            self.flags,
            self.destination,
            &Threads::default().pool()?,
            out,
        )?;
        if let Some(folder) = &self.folder {
            for name in &self.stale {
                folder.remove(name)?;
            }
        }
        Ok(())
    }
}
