//! Gathers ids and intervals in any order, and makes of them contacts that do not depend on that order.

use rustc_hash::FxHashMap;

use super::{MOST_CONTACTS, MOST_IDS, Understanding};
use crate::model::{Arrange, Error, quote, shorten};
use crate::world::{Contact, Contacts};

/// No time in a trace is further than this from 0, in microseconds. It is some 3,000 years.
pub const FURTHEST: f64 = 1e17;
const LONGEST_ID: usize = 200;

pub fn microseconds(seconds: f64) -> Option<i64> {
    Some((seconds * 1e6).round())
        .filter(|time| time.abs() <= FURTHEST)
        .map(|time| time as i64)
}

#[derive(Default)]
pub struct Collector {
    /// Those of devices, and those of places.
    numbers: [FxHashMap<String, u32>; 2],
    ids: Vec<(bool, String)>,
    intervals: Vec<(u32, u32, i64, i64)>,
    span: Option<(i64, i64)>,
}

/// Puts "p2" before "p10", whatever the letter case.
fn natural(id: &str) -> (String, usize, String) {
    let (stem, digits) = id.split_at(id.trim_end_matches(|c: char| c.is_ascii_digit()).len());
    (
        stem.to_lowercase(),
        digits.len(),
        format!("{digits} {stem}"),
    )
}

impl Collector {
    pub fn id(&mut self, name: &str, is_place: bool) -> Result<u32, Error> {
        // A data frame turns a column of whole numbers into 7.0, 8.0 and so on.
        let name = name
            .strip_suffix(".0")
            .filter(|whole| whole.parse::<u64>().is_ok())
            .unwrap_or(name);
        if let Some(number) = self.numbers[usize::from(is_place)].get(name) {
            return Ok(*number);
        }
        if self.ids.len() == MOST_IDS {
            return Err(Error::new(format!(
                "there are over {MOST_IDS} different ids, which is the limit; are the columns right?"
            )));
        }
        self.numbers[usize::from(is_place)].insert(name.into(), self.ids.len() as u32);
        self.ids.push((is_place, shorten(name, LONGEST_ID)));
        Ok(self.ids.len() as u32 - 1)
    }

    /// Notes that the trace covers this time.
    pub fn cover(&mut self, time: i64) {
        self.span = Some(self.span.map_or((time, time), |(first, last)| {
            (first.min(time), last.max(time))
        }));
    }

    pub fn end(&self) -> i64 {
        self.span.unwrap_or_default().1
    }

    pub fn add(&mut self, a: u32, b: u32, from: i64, until: i64) -> Result<(), Error> {
        self.cover(from);
        self.cover(until);
        self.intervals.push((a.min(b), a.max(b), from, until));
        if self.intervals.len() > MOST_CONTACTS / 2 * 3 {
            self.join()
        } else {
            Ok(())
        }
    }

    /// Joins a pair's intervals that overlap or touch.
    fn join(&mut self) -> Result<(), Error> {
        self.intervals.sort_unstable();
        self.intervals.dedup_by(|later, earlier| {
            let joins = (later.0, later.1) == (earlier.0, earlier.1) && later.2 <= earlier.3;
            earlier.3 = if joins {
                earlier.3.max(later.3)
            } else {
                earlier.3
            };
            joins
        });
        if self.intervals.len() > MOST_CONTACTS {
            return Err(Error::new(format!(
                "there are over {MOST_CONTACTS} contacts, which is the limit; cut the file to the time that you need"
            )));
        }
        Ok(())
    }

    /// The first two ids that may be one, typed in two ways.
    fn lookalikes(&self) -> Option<[&str; 2]> {
        let mut spellings = FxHashMap::default();
        self.ids.iter().find_map(|(is_place, id)| {
            let bare = id
                .trim_end_matches('.')
                .replace(char::is_whitespace, "")
                .to_lowercase();
            spellings
                .insert((is_place, bare), id.as_str())
                .map(|earlier| [earlier, id.as_str()])
        })
    }

    pub fn finish(mut self, seen: &mut Understanding) -> Result<Contacts, Error> {
        if let Some([one, other]) = self.lookalikes().map(|ids| ids.map(quote)) {
            seen.assume(format!(
                "The ids {one} and {other} are taken as two. If they are one, spell them alike."
            ));
        }
        let span = if self.ids.is_empty() { None } else { self.span };
        let Some((start, end)) = span else {
            let worst = seen.skipped.iter().max_by_key(|(_, (count, _))| *count);
            let reason = worst.map_or("no row can be used".into(), |(reason, _)| {
                format!("no row can be used: {reason}")
            });
            return Err(Error::new(reason).at("", worst.map(|(_, (_, line))| *line)));
        };
        let mut order = Vec::from_iter(0..self.ids.len());
        let keys = Vec::from_iter(
            self.ids
                .iter()
                .map(|(is_place, id)| (*is_place, natural(id))),
        );
        order.arrange_by_key(|old| &keys[*old]);
        let mut numbers = vec![0; order.len()];
        for (new, old) in (0..).zip(&order) {
            numbers[*old] = new;
        }
        for (a, b, ..) in &mut self.intervals {
            let one = numbers[*a as usize];
            let other = numbers[*b as usize];
            *a = u32::min(one, other);
            *b = u32::max(one, other);
        }
        self.join()?;
        let contact = |(a, b, from, until): (_, _, i64, i64)| Contact {
            a,
            b,
            from: (from - start) as u64,
            until: (until - start) as u64,
        };
        Ok(Contacts {
            devices: self.ids.iter().filter(|id| !id.0).count() as u32,
            ids: order
                .into_iter()
                .map(|old| std::mem::take(&mut self.ids[old].1))
                .collect(),
            contacts: self.intervals.into_iter().map(contact).collect(),
            start,
            length: (end - start) as u64,
            ..Contacts::default()
        })
    }
}
