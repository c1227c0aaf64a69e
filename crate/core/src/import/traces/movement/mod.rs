//! Nodes that move, whichever file says so.

mod encounters;
mod ns2;
mod positions;
mod waypoints;

use super::collector::FURTHEST;
use super::numbers::loose;
use super::reading::{Presence, Unit};
use super::{Format, LATE_START, MOST_IDS, Reading, Stop, Understanding, ask};
use crate::model::Error;
use crate::world::Contacts;

/// A time, and the place that is reached then.
pub type Waypoint = (f64, [f64; 2]);

#[derive(Clone)]
pub struct Mover {
    pub id: String,
    /// Its waypoints in order of time. It goes straight between them, and rests before and after.
    pub track: Vec<Waypoint>,
    /// It meets nobody before the one time or after the other.
    pub enters: f64,
    pub leaves: f64,
    /// Nor between the two times of any of these, which are in order.
    pub absences: Vec<(f64, f64)>,
}

impl Mover {
    pub fn new(id: String, track: Vec<Waypoint>) -> Self {
        Self {
            id,
            track,
            enters: f64::NEG_INFINITY,
            leaves: f64::INFINITY,
            absences: Vec::new(),
        }
    }

    /// Its absences that overlap this time.
    pub fn absences_within(&self, from: f64, until: f64) -> impl Iterator<Item = (f64, f64)> {
        let first = self.absences.partition_point(|own| own.1 <= from);
        self.absences[first..]
            .iter()
            .copied()
            .take_while(move |own| own.0 < until)
    }
}

#[derive(Clone, Default)]
pub struct Movement {
    pub movers: Vec<Mover>,
    /// When the trace begins, in seconds.
    pub start: f64,
}

/// After a jump, the place jumped to.
pub fn position(track: &[Waypoint], time: f64) -> [f64; 2] {
    match track.partition_point(|waypoint| waypoint.0 <= time) {
        0 => track[0].1,
        next if next == track.len() => track[next - 1].1,
        next => between(track[next - 1], track[next], time),
    }
}

pub fn between((start, from): Waypoint, (end, to): Waypoint, time: f64) -> [f64; 2] {
    [0, 1].map(|axis| from[axis] + (to[axis] - from[axis]) * ((time - start) / (end - start)))
}

impl Movement {
    /// Of the nodes that are there at that time.
    pub fn positions(&self, time: f64) -> impl Iterator<Item = (&String, [f64; 2])> {
        let present = self.movers.iter().filter(move |mover| {
            (mover.enters..=mover.leaves).contains(&time)
                && mover.absences_within(time, time).next().is_none()
        });
        present.map(move |mover| (&mover.id, position(&mover.track, time)))
    }
}

/// A time or a coordinate.
pub fn value(word: &str) -> Option<f64> {
    scaled(word, 1.0)
}

pub fn scaled(word: &str, factor: f64) -> Option<f64> {
    loose(word)
        .map(|number| number * factor)
        .filter(|number| number.abs() <= FURTHEST / 1e7)
}

/// The start of a file that counts from 0, given its first time.
pub fn start_before(first: f64) -> f64 {
    if first.is_finite() && first >= LATE_START {
        first
    } else {
        first.min(0.0)
    }
}

pub fn check_movers(count: usize) -> Result<(), Error> {
    if count > MOST_IDS {
        return Err(Error::new(format!(
            "the file moves over {MOST_IDS} nodes, which is the limit"
        )));
    }
    Ok(())
}

pub fn read(
    format: Format,
    text: &str,
    reading: &Reading,
    seen: &mut Understanding,
) -> Result<Contacts, Stop> {
    let presence = reading.settings.presence;
    let layout = if format == Format::One {
        positions::layout(text, seen)?
    } else {
        None
    };
    let unit = reading
        .settings
        .unit
        .or(layout.as_ref().and_then(|own| own.unit));
    let unit = if format == Format::Ns2 {
        Unit::Seconds
    } else {
        unit.unwrap_or(Unit::Seconds)
    };
    let mut movement = match format {
        Format::Ns2 => ns2::read(text, presence, seen)?,
        Format::Bonnmotion => waypoints::bonnmotion(text, unit, seen)?,
        _ => waypoints::external(text, layout, unit, presence, seen)?,
    };
    if movement.movers.is_empty() {
        let hint = if format == Format::One {
            "; its times must be numbers, and seconds unless the unit is set"
        } else {
            ""
        };
        return Err(Error::new(format!(
            "read as {format}, the file has no node that moves or connects{hint}"
        ))
        .into());
    }
    if presence == Some(Presence::Listed) && format != Format::Ns2 {
        for mover in &mut movement.movers {
            mover.enters = mover.track[0].0;
            mover.leaves = mover.track[mover.track.len() - 1].0;
        }
    }
    let collector = reading
        .settings
        .range
        .map(|range| encounters::find(&movement, &reading.masts, range));
    seen.movement = Some(movement);
    seen.unit = Some(unit.symbol());
    let question = "The file says where the nodes are, and not who reaches whom. How far does a radio reach, in metres?";
    let collector = collector.ok_or_else(|| {
        ask(
            "range",
            question,
            &[("10", "10 m"), ("100", "100 m"), ("250", "250 m")],
        )
    })?;
    Ok(collector?.finish(seen)?)
}
