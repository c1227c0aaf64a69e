//! Splits a history into its lines, and puts them in the order in which their events happened.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use rustc_hash::FxHashMap;
use serde::Deserialize;
use serde_json::{Value as Json, json};

use super::line::{Line, needed};
use crate::model::{Error, Time};

/// How far into a commit a kind of event comes. It orders events of different services at one instant.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Phase {
    Header,
    Submission,
    Work,
    Prepare,
    Vote,
    Decision,
    Ending,
}

/// What it takes to put a line in its place.
pub struct Outline<'a> {
    pub number: u32,
    pub text: &'a str,
    pub phase: Phase,
    /// A line with no time has that of the line before it.
    pub time: Time,
    transaction: Option<String>,
    attempt: Option<i64>,
}

/// The rest of a line is skipped, which is much quicker than reading it.
#[derive(Deserialize)]
struct Fields {
    event: Option<Json>,
    time_us: Option<Json>,
    transaction: Option<Json>,
    attempt: Option<Json>,
}

pub fn parse<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T, Error> {
    let start = text.trim();
    let cause = if start.starts_with('[') {
        "this is a JSON array, which `jq -c '.[]'` turns into lines".into()
    } else if start == "{" {
        "this object runs over several lines, which `jq -c .` joins".into()
    } else {
        match serde_json::from_str(text) {
            Ok(parsed) => return Ok(parsed),
            Err(error) if error.is_eof() => "the line is cut off".into(),
            Err(error) if error.is_data() && start.starts_with('{') => {
                "this object has a key twice".into()
            }
            Err(error) => format!("this is not JSON, from column {}", error.column()),
        }
    };
    Err(Error::new(format!(
        "{cause}; a history has one JSON object on each line, as from trace --format jsonl"
    )))
}

impl<'a> Outline<'a> {
    fn read(number: u32, text: &'a str, time_before: Time) -> Result<Self, Error> {
        let Fields {
            event,
            time_us,
            transaction,
            attempt,
        } = parse(text)?;
        let json = json!({ "event": event, "time_us": time_us, "transaction": transaction, "attempt": attempt });
        let line = Line::new(&json, "")?;
        let phase = match needed(line.kind()?, "event")?.as_str() {
            "header" => Phase::Header,
            "submit" | "local" => Phase::Submission,
            "prepare" => Phase::Prepare,
            "vote" => Phase::Vote,
            "decide" => Phase::Decision,
            "local-commit" | "rollback" | "settled" | "quiet" | "end" => Phase::Ending,
            _ => Phase::Work,
        };
        Ok(Self {
            number,
            text,
            phase,
            time: line
                .number("time_us", 0..=i64::MAX)?
                .map_or(time_before, |time| Time(time as u64)),
            // An event that needs these complains of them when it is read.
            transaction: line.name("transaction").unwrap_or_default(),
            attempt: line.number("attempt", 0..=i64::MAX).unwrap_or_default(),
        })
    }
}

pub fn outlines(text: &str) -> Result<Vec<Outline<'_>>, Error> {
    let mut outlines = Vec::new();
    let mut time = Time::ZERO;
    for (number, line) in (1..).zip(text.lines()) {
        // Files that were joined may each have begun with a byte order mark.
        let line = line.trim_start_matches('\u{feff}');
        if !line.trim().is_empty() && !line.starts_with("//") {
            let outline =
                Outline::read(number, line, time).map_err(|error| error.at("", Some(number)))?;
            time = outline.time;
            outlines.push(outline);
        }
    }
    Ok(outlines)
}

/// Merges the stretches of the file in which time does not go back, each of which may be one service's log.
pub fn by_time(outlines: &[Outline]) -> Vec<usize> {
    let starts_stretch =
        |index: usize| index == 0 || outlines[index].time < outlines[index - 1].time;
    let head = |index: usize| Reverse((outlines[index].time, outlines[index].phase, index));
    let mut heads = BinaryHeap::from_iter(
        (0..outlines.len())
            .filter(|index| starts_stretch(*index))
            .map(head),
    );
    let mut order = Vec::new();
    while let Some(Reverse((_, _, index))) = heads.pop() {
        order.push(index);
        if index + 1 < outlines.len() && !starts_stretch(index + 1) {
            heads.push(head(index + 1));
        }
    }
    order
}

/// A transaction's submissions that are still to come.
#[derive(Default)]
struct Submissions {
    waiting: VecDeque<usize>,
    has_begun: bool,
}

/// Moves each submission ahead of the other events of its attempt, which another service may have logged first.
pub fn with_submissions_first(outlines: &[Outline], order: &[usize]) -> Vec<usize> {
    let mut transactions = FxHashMap::<&str, Submissions>::default();
    for &index in order {
        if let Outline {
            phase: Phase::Submission,
            transaction: Some(name),
            ..
        } = &outlines[index]
        {
            transactions
                .entry(name)
                .or_default()
                .waiting
                .push_back(index);
        }
    }
    let mut moved = Vec::new();
    for &index in order {
        let outline = &outlines[index];
        let Some(own) = outline
            .transaction
            .as_deref()
            .and_then(|name| transactions.get_mut(name))
        else {
            moved.push(index);
            continue;
        };
        while let Some(&next) = own.waiting.front() {
            let submitted = outlines[next].attempt.unwrap_or(1);
            let is_due = if outline.phase == Phase::Submission {
                next == index
            } else {
                match outline.attempt {
                    Some(attempt) => submitted <= attempt,
                    None => submitted <= 1 && !own.has_begun,
                }
            };
            if !is_due {
                break;
            }
            moved.extend(own.waiting.pop_front());
            own.has_begun = true;
        }
        if outline.phase != Phase::Submission {
            moved.push(index);
        }
    }
    moved
}
