//! Which of a plan's runs one machine does.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::experiment::limits;
use crate::experiment::running::Plan;
use crate::model::{Error, quote};

/// The K-th of N, written `K/N` and counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    pub(super) shard: usize,
    pub(super) shards: usize,
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let numbers = text
            .split_once('/')
            .and_then(|(shard, shards)| shard.trim().parse().ok().zip(shards.trim().parse().ok()));
        let shard = numbers
            .map(|(shard, shards)| Self { shard, shards })
            .filter(Self::is_sound);
        shard.ok_or_else(|| {
            Error::new(format!(
                "{} is no shard; write K/N with K from 1 to N, such as 3/8",
                quote(text)
            ))
        })
    }
}

impl Shard {
    pub(super) fn is_sound(&self) -> bool {
        (1..=self.shards).contains(&self.shard) && self.shards <= limits::RUNS
    }

    /// Each gets a stretch of the runs. With a precision it gets whole points, as it must see their runs to know when to stop.
    pub fn has(self, plan: &Plan, number: usize) -> bool {
        let owner = if plan.least_replications < plan.replications {
            plan.point_of(number) % self.shards
        } else {
            (number as u64 * self.shards as u64 / plan.runs() as u64) as usize
        };
        owner + 1 == self.shard
    }

    /// Such as "part-3-of-8.json".
    pub fn file_name(self) -> String {
        format!("part-{}-of-{}.json", self.shard, self.shards)
    }
}
