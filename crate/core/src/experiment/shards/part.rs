//! The file that one shard writes, and the joining of such files into results.

use std::collections::BTreeMap;

use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::shard::Shard;
use crate::experiment::format::{Experiment, FORMAT, check_format, experiment_json};
use crate::experiment::running::{Plan, Run};
use crate::experiment::statistics::Results;
use crate::model::random::Key;
use crate::model::{Arrange, Error, quote};
use crate::protocols::Registry;

/// The runs of one shard, with all that tells which whole they belong to.
#[derive(Serialize, Deserialize)]
pub struct Part {
    version: u32,
    commitlab: String,
    #[serde(flatten)]
    shard: Shard,
    experiment: Json,
    runs: Vec<(usize, Run)>,
    /// It was read from a file that has no checksum.
    #[serde(skip)]
    unchecked: bool,
}

/// The fields of a part that has no checksum. One more is a checksum, even if its name is damaged.
const FIELDS: [&str; 6] = [
    "version",
    "commitlab",
    "shard",
    "shards",
    "experiment",
    "runs",
];

/// How a part's JSON ends, given all that comes before: with a checksum of that. Any one changed byte changes it.
fn ending(body: &str) -> String {
    format!(",\"checksum\":\"{:016x}\"}}", Key(0).with_text(body).0)
}

fn has_right_checksum(text: &str) -> bool {
    let parts = text
        .len()
        .checked_sub(ending("").len())
        .and_then(|end| text.split_at_checked(end));
    parts.is_some_and(|(body, own)| own == ending(body))
}

impl Part {
    pub fn new(plan: &Plan, shard: Shard, mut runs: Vec<(usize, Run)>) -> Self {
        runs.arrange_by_key(|(number, _)| *number);
        Self {
            version: FORMAT,
            commitlab: crate::VERSION.into(),
            shard,
            experiment: experiment_json(&plan.experiment, true, usize::MAX),
            runs,
            unchecked: false,
        }
    }

    pub fn to_json(&self) -> String {
        let mut text = serde_json::to_string(self).expect("a part is plain data");
        text.pop();
        text += &ending(&text);
        text
    }

    /// Refuses a part that is damaged. The first parts had no checksum, and those are taken as they are.
    pub fn parse(bytes: &[u8]) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Head {
            version: u64,
        }
        let damaged = || Error::new("this part is cut off or damaged; run its shard again");
        let text = str::from_utf8(bytes).map_err(|_| damaged())?.trim();
        let head: Head = serde_json::from_str(text).map_err(|_| damaged())?;
        check_format(&head.version.to_string())?;
        let fields: BTreeMap<String, IgnoredAny> =
            serde_json::from_str(text).map_err(|_| damaged())?;
        let unchecked = fields.keys().all(|key| FIELDS.contains(&key.as_str()));
        if !unchecked && !has_right_checksum(text) {
            return Err(damaged());
        }
        let part: Self = serde_json::from_str(text).map_err(|_| damaged())?;
        if part.shard.is_sound() {
            Ok(Self { unchecked, ..part })
        } else {
            Err(damaged())
        }
    }

    /// What a user must be told of it.
    pub fn warning(&self) -> Option<&'static str> {
        if self.unchecked {
            Some(
                "this part has no checksum, so it was not checked for damage, and its numbers are those of an earlier commitlab",
            )
        } else if self.commitlab != crate::VERSION {
            Some("this part's numbers are those of another version of commitlab")
        } else {
            None
        }
    }

    /// How it differs from a part of another whole, if it is from another.
    fn foreign_to(&self, other: &Self) -> Option<String> {
        let mut keys = self
            .experiment
            .as_object()
            .into_iter()
            .chain(other.experiment.as_object())
            .flatten()
            .map(|(key, _)| key);
        match keys.find(|key| self.experiment[key] != other.experiment[key]) {
            Some(key) => Some(format!("its experiment differs in {}", quote(key))),
            None if self.shard.shards != other.shard.shards => Some(format!(
                "it is one of {} shards, and not of {}",
                self.shard.shards, other.shard.shards
            )),
            None => (self.commitlab != other.commitlab).then(|| {
                format!(
                    "commitlab {} ran it, and not {}",
                    quote(&self.commitlab),
                    quote(&other.commitlab)
                )
            }),
        }
    }

    /// Joins parts, each under the name of its file, into the results of a whole run.
    pub fn merge(parts: Vec<(String, Self)>, registry: &Registry) -> Result<Results, Error> {
        // If most parts agree, this vote ends on one of those.
        let vote = |(leader, lead): (usize, u32), index: usize| match lead {
            0 => (index, 1),
            _ if parts[index].1.foreign_to(&parts[leader].1).is_none() => (leader, lead + 1),
            _ => (leader, lead - 1),
        };
        let (name, usual) = parts
            .get((0..parts.len()).fold((0, 0), vote).0)
            .ok_or_else(|| Error::new("there is no part to merge"))?;
        let mut seen = BTreeMap::new();
        let mut faults = Vec::new();
        for (file, part) in &parts {
            if let Some(why) = part.foreign_to(usual) {
                faults.push(format!("{file} is foreign to {name}: {why}"));
            } else if let Some(first) = seen.insert(part.shard.shard, file) {
                faults.push(format!(
                    "part {}/{} is repeated, in {first} and {file}",
                    part.shard.shard, part.shard.shards
                ));
            }
        }
        let missing = Vec::from_iter(
            (1..=usual.shard.shards)
                .filter(|shard| !seen.contains_key(shard))
                .map(|shard| format!("{shard}/{}", usual.shard.shards)),
        );
        match missing.len() {
            0 => {}
            1 => faults.push(format!("part {} is missing", missing[0])),
            count => faults.push(format!(
                "{count} parts are missing: {}{}",
                missing[..count.min(50)].join(", "),
                if count > 50 { ", …" } else { "" }
            )),
        }
        if !faults.is_empty() {
            return Err(Error::new(faults[..faults.len().min(20)].join("; ")));
        }
        let mut results = Results::new(Plan::new(Experiment::parse(
            &usual.experiment.to_string(),
            registry,
        )?)?);
        results.version = usual.commitlab.clone();
        let mut shards = Vec::new();
        for (file, Self { shard, runs, .. }) in parts {
            if runs.iter().any(|(number, _)| {
                *number >= results.plan.runs() || !shard.has(&results.plan, *number)
            }) {
                return Err(Error::new(format!(
                    "{file} holds runs that are not its own; run its shard again"
                )));
            }
            for (number, run) in runs {
                results.add(number, run);
            }
            shards.push((file, shard));
        }
        let lacking = results.wanted().first().and_then(|number| {
            shards
                .iter()
                .find(|(_, shard)| shard.has(&results.plan, *number))
        });
        match lacking {
            Some((file, _)) => Err(Error::new(format!(
                "{file} lacks some of its runs; run its shard again"
            ))),
            None => Ok(results),
        }
    }
}
