//! Where nodes are at any time, and the limits on what a file may say of that.

use crate::import::traces::collector::FURTHEST;
use crate::import::traces::numbers::loose;
use crate::import::traces::{LATE_START, MOST_IDS};
use crate::model::Error;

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
