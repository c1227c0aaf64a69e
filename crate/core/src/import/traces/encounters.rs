//! When moving nodes are in range of each other, worked out exactly.

use super::collector::{Collector, microseconds};
use super::movement::{Movement, Waypoint, between, position};
use crate::model::{Arrange, Error};

/// Pairs that may be looked at, besides a hundred for each waypoint.
const PAIRS: usize = 500_000_000;

/// A track's waypoints from one time to another, with those two among them.
fn clip(track: &[Waypoint], from: f64, until: f64) -> Vec<Waypoint> {
    let inner = &track[track.partition_point(|own| own.0 <= from)..track.partition_point(|own| own.0 <= until)];
    [(from, position(track, from))]
        .into_iter()
        .chain(inner.iter().copied())
        .chain([(until, position(track, until))])
        .collect()
}

/// Tells each stretch of time in which two clipped tracks are within range.
fn meet(a: &[Waypoint], b: &[Waypoint], range: f64, mut tell: impl FnMut(f64, f64)) {
    let (mut i, mut j, mut from) = (1, 1, a[0].0);
    while i < a.len() && j < b.len() {
        let until = a[i].0.min(b[j].0);
        if until > from {
            let apart = |time| {
                let (own, other) = (between(a[i - 1], a[i], time), between(b[j - 1], b[j], time));
                [own[0] - other[0], own[1] - other[1]]
            };
            let ([x, y], end) = (apart(from), apart(until));
            let (dx, dy) = (end[0] - x, end[1] - y);
            // The squared distance, less the squared range, is a quadratic in the share of the stretch that has passed.
            let (square, half, constant) = (dx * dx + dy * dy, x * dx + y * dy, x * x + y * y - range * range);
            let root = (half * half - square * constant).sqrt();
            let (enters, leaves) = if square < 1e-18 {
                (0.0, f64::from(constant <= 0.0))
            } else {
                ((-half - root) / square, (-half + root) / square)
            };
            if enters < leaves && enters < 1.0 && leaves > 0.0 {
                tell(
                    from + (until - from) * enters.max(0.0),
                    if leaves >= 1.0 { until } else { from + (until - from) * leaves },
                );
            }
            from = until;
        }
        if a[i].0 <= b[j].0 { i += 1 } else { j += 1 }
    }
}

/// Time is cut into slabs that hold about one leg of each node, and in each only those whose boxes come near are compared.
pub fn find(movement: &Movement, masts: &[[f64; 2]], range: f64) -> Result<Collector, Error> {
    let mut collector = Collector::default();
    let mut times = Vec::from_iter(movement.0.iter().flat_map(|(_, track)| track).map(|waypoint| waypoint.0));
    times.arrange_by(f64::total_cmp);
    let (first, mut budget) = (times[0].min(0.0), PAIRS + 100 * times.len());
    let last = times[times.len() - 1].max(first + 1.0);
    let standing =
        Vec::from_iter((1..).zip(masts).map(|(number, place)| (format!("mast {number}"), vec![(first, *place)])));
    let mut tracks = Vec::new();
    for (index, (id, track)) in movement.0.iter().chain(&standing).enumerate() {
        tracks.push((collector.id(id, index >= movement.0.len())?, track, index >= movement.0.len()));
    }
    let mut edges = Vec::from_iter([first].into_iter().chain(times.into_iter().step_by(tracks.len())).chain([last]));
    edges.dedup();
    let micro = |time| microseconds(time).unwrap_or_default();
    [first, last].into_iter().for_each(|time| collector.cover(micro(time)));
    for slab in edges.windows(2) {
        let mut boxes = Vec::from_iter(tracks.iter().map(|(id, track, is_mast)| {
            let part = clip(track, slab[0], slab[1]);
            let bound =
                |axis: usize, pick: fn(f64, f64) -> f64| part.iter().map(|own| own.1[axis]).fold(part[0].1[axis], pick);
            (
                [bound(0, f64::min), bound(0, f64::max) + range, bound(1, f64::min), bound(1, f64::max) + range],
                *id,
                *is_mast,
                part,
            )
        }));
        boxes.arrange_by(|a, b| a.0[0].total_cmp(&b.0[0]));
        for (index, (own, a, is_mast, part)) in boxes.iter().enumerate() {
            for (other, b, is_mast_too, theirs) in boxes[index + 1..].iter().take_while(|other| other.0[0] <= own[1]) {
                let is_near = other[2] <= own[3] && own[2] <= other[3] && !(*is_mast && *is_mast_too);
                let too_many = || {
                    Error::new(
                        "too many nodes come near each other to work out their contacts; use a shorter range, or fewer nodes",
                    )
                };
                budget =
                    budget.checked_sub(if is_near { part.len() + theirs.len() } else { 1 }).ok_or_else(too_many)?;
                let mut added = Ok(());
                if is_near {
                    meet(part, theirs, range, |from, until| {
                        added = added.clone().and_then(|()| collector.add(*a, *b, micro(from), micro(until)))
                    });
                }
                added?;
            }
        }
    }
    Ok(collector)
}
