//! When moving nodes are in range of each other, worked out exactly.

use rustc_hash::{FxHashMap, FxHashSet};

use super::track::{Movement, Mover, Waypoint, between, position};
use crate::import::traces::collector::{Collector, microseconds};
use crate::model::{Arrange, Error};

/// Pairs that may be looked at, besides a hundred for each waypoint.
const PAIRS: usize = 500_000_000;
/// Pairs that may come near in one slab of time.
const PAIRS_AT_ONCE: usize = 14_000_000;

/// A track's waypoints from one time to another, with those two among them.
fn clip(track: &[Waypoint], from: f64, until: f64) -> Vec<Waypoint> {
    let inner = &track
        [track.partition_point(|own| own.0 <= from)..track.partition_point(|own| own.0 <= until)];
    [(from, position(track, from))]
        .into_iter()
        .chain(inner.iter().copied())
        .chain([(until, position(track, until))])
        .collect()
}

/// Tells each stretch of time in which two clipped tracks are within range.
fn meet(
    a: &[Waypoint],
    b: &[Waypoint],
    range: f64,
    mut tell: impl FnMut(f64, f64) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut i = 1;
    let mut j = 1;
    let mut from = a[0].0;
    while i < a.len() && j < b.len() {
        let until = a[i].0.min(b[j].0);
        if until > from {
            let apart = |time| {
                let own = between(a[i - 1], a[i], time);
                let other = between(b[j - 1], b[j], time);
                [own[0] - other[0], own[1] - other[1]]
            };
            let [x, y] = apart(from);
            let end = apart(until);
            let dx = end[0] - x;
            let dy = end[1] - y;
            // The squared distance, less the squared range, is a quadratic in the share of the stretch that has passed.
            let square = dx * dx + dy * dy;
            let half = x * dx + y * dy;
            let constant = x * x + y * y - range * range;
            let root = (half * half - square * constant).sqrt();
            let (enters, leaves) = if square < 1e-18 {
                (0.0, f64::from(constant <= 0.0))
            } else {
                ((-half - root) / square, (-half + root) / square)
            };
            if enters < leaves && enters < 1.0 && leaves > 0.0 {
                tell(
                    from + (until - from) * enters.max(0.0),
                    if leaves >= 1.0 {
                        until
                    } else {
                        from + (until - from) * leaves
                    },
                )?;
            }
            from = until;
        }
        if a[i].0 <= b[j].0 { i += 1 } else { j += 1 }
    }
    Ok(())
}

/// What a node does in one slab of time.
struct Passage<'a> {
    mover: &'a Mover,
    id: u32,
    is_mast: bool,
    track: Vec<Waypoint>,
}

/// Around where a node goes in some time, and one range more on two sides. Two that do not overlap are out of range.
#[derive(Clone, Copy)]
struct Bounds {
    low: [f64; 2],
    high: [f64; 2],
}

impl Bounds {
    fn new(track: &[Waypoint], from: f64, until: f64, range: f64) -> Self {
        let inner = &track[track.partition_point(|own| own.0 < from)
            ..track.partition_point(|own| own.0 <= until)];
        let mut low = position(track, from);
        let mut high = low;
        for place in inner
            .iter()
            .map(|own| own.1)
            .chain([position(track, until)])
        {
            low = [0, 1].map(|axis| low[axis].min(place[axis]));
            high = [0, 1].map(|axis| high[axis].max(place[axis]));
        }
        Self {
            low,
            high: high.map(|edge| edge + range),
        }
    }

    fn size(&self) -> f64 {
        f64::max(self.high[0] - self.low[0], self.high[1] - self.low[1])
    }

    fn overlaps(&self, other: &Self) -> bool {
        (0..2).all(|axis| self.low[axis] <= other.high[axis] && other.low[axis] <= self.high[axis])
    }
}

struct Search {
    collector: Collector,
    range: f64,
    /// How many more comparisons may be made.
    budget: usize,
    /// The pairs of passages that have been compared in this slab, if it has several steps.
    compared: Option<FxHashSet<(u32, u32)>>,
}

impl Search {
    fn spend(&mut self, comparisons: usize) -> Result<(), Error> {
        let left = self.budget.checked_sub(comparisons);
        self.budget = left.ok_or_else(crowded)?;
        Ok(())
    }

    fn compare(&mut self, a: &Passage, b: &Passage) -> Result<(), Error> {
        if a.is_mast && b.is_mast {
            return Ok(());
        }
        if let Some(compared) = &mut self.compared {
            if !compared.insert((a.id.min(b.id), a.id.max(b.id))) {
                return Ok(());
            }
            if compared.len() > PAIRS_AT_ONCE {
                return Err(crowded());
            }
        }
        self.spend(a.track.len() + b.track.len())?;
        let enters = a.mover.enters.max(b.mover.enters);
        let leaves = a.mover.leaves.min(b.mover.leaves);
        meet(&a.track, &b.track, self.range, |from, until| {
            if until <= enters || from >= leaves || enters >= leaves {
                return Ok(());
            }
            let mut from = from.max(enters);
            let until = until.min(leaves);
            let mut absences = Vec::from_iter(
                a.mover
                    .absences_within(from, until)
                    .chain(b.mover.absences_within(from, until)),
            );
            absences.arrange_by(|a, b| a.0.total_cmp(&b.0));
            for (goes, returns) in absences.into_iter().chain([(until, until)]) {
                if goes > from {
                    self.collector.add(a.id, b.id, micro(from), micro(goes))?;
                }
                from = from.max(returns);
            }
            Ok(())
        })
    }

    /// Compares those whose bounds overlap in this time. They are found by horizontal strips, each swept from the left.
    fn step(&mut self, passages: &[Passage], from: f64, until: f64) -> Result<(), Error> {
        let present = passages
            .iter()
            .filter(|own| own.mover.enters <= until && own.mover.leaves >= from);
        let mut boxes = Vec::from_iter(
            present.map(|own| (Bounds::new(&own.track, from, until, self.range), own)),
        );
        boxes.arrange_by(|a, b| a.0.low[0].total_cmp(&b.0.low[0]));
        // With strips as high as the mean box, there are at most three entries for each box.
        let height = boxes.iter().map(|own| own.0.size()).sum::<f64>() / boxes.len() as f64;
        let strip = |y: f64| (y / height).floor() as i64;
        let mut strips = FxHashMap::<i64, Vec<_>>::default();
        for own in &boxes {
            for index in strip(own.0.low[1])..=strip(own.0.high[1]) {
                strips.entry(index).or_default().push(own);
            }
        }
        for (&number, members) in &strips {
            for (index, (own, a)) in members.iter().enumerate() {
                for (other, b) in members[index + 1..]
                    .iter()
                    .take_while(|other| other.0.low[0] <= own.high[0])
                {
                    self.spend(1)?;
                    // Two that share several strips are compared in the lowest.
                    if own.overlaps(other) && strip(own.low[1].max(other.low[1])) == number {
                        self.compare(a, b)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Where nodes go far for their range, the slab is searched in steps, so that their bounds stay small.
    fn slab(&mut self, passages: &[Passage], from: f64, until: f64) -> Result<(), Error> {
        let count = passages.len() as f64;
        let size = passages
            .iter()
            .map(|own| Bounds::new(&own.track, from, until, self.range).size())
            .sum::<f64>()
            / count;
        let steps = (size / self.range / 3.0)
            .min(neighbours(passages, size).sqrt())
            .max(1.0) as u32;
        let edge = |step: u32| {
            if step == steps {
                until
            } else {
                from + (until - from) * f64::from(step) / f64::from(steps)
            }
        };
        self.compared = (steps > 1).then(FxHashSet::default);
        for step in 0..steps {
            self.step(passages, edge(step), edge(step + 1))?;
        }
        Ok(())
    }
}

/// About how many others begin within a square of this size around a node.
fn neighbours(passages: &[Passage], size: f64) -> f64 {
    let mut squares = FxHashMap::<_, f64>::default();
    for passage in passages {
        *squares
            .entry(passage.track[0].1.map(|axis| (axis / size).floor() as i64))
            .or_default() += 1.0;
    }
    squares.values().map(|count| count * count).sum::<f64>() / passages.len() as f64
}

fn crowded() -> Error {
    Error::new(
        "too many nodes come near each other to work out their contacts; use a shorter range, or fewer nodes",
    )
}

fn micro(time: f64) -> i64 {
    microseconds(time).unwrap_or_default()
}

/// Time is cut into slabs that hold about one leg of each node, and in each only those that come near are compared.
pub fn find(movement: &Movement, masts: &[[f64; 2]], range: f64) -> Result<Collector, Error> {
    let mut times = Vec::from_iter(
        movement
            .movers
            .iter()
            .flat_map(|mover| &mover.track)
            .map(|waypoint| waypoint.0),
    );
    times.sort_unstable_by(f64::total_cmp);
    let budget = PAIRS + 100 * times.len();
    let mut search = Search {
        collector: Collector::default(),
        range,
        budget,
        compared: None,
    };
    let first = movement.start;
    let end = |mover: &Mover| {
        if mover.leaves.is_finite() {
            mover.leaves
        } else {
            mover.track[mover.track.len() - 1].0
        }
    };
    let last = movement.movers.iter().map(end).fold(first + 1.0, f64::max);
    search.collector.cover(micro(first));
    search.collector.cover(micro(last));
    let mast = |(number, place): (u32, &[f64; 2])| {
        Mover::new(format!("mast {number}"), vec![(first, *place)])
    };
    let standing = Vec::from_iter((1..).zip(masts).map(mast));
    let mut nodes = Vec::new();
    for (index, mover) in movement.movers.iter().chain(&standing).enumerate() {
        let is_mast = index >= movement.movers.len();
        nodes.push((mover, search.collector.id(&mover.id, is_mast)?, is_mast));
    }
    let inner = times
        .into_iter()
        .step_by(nodes.len())
        .filter(|time| (first..last).contains(time));
    let mut edges = Vec::from_iter([first].into_iter().chain(inner).chain([last]));
    edges.dedup();
    for slab in edges.windows(2) {
        let present = nodes
            .iter()
            .filter(|(mover, ..)| mover.enters < slab[1] && mover.leaves > slab[0]);
        let passages = present.map(|&(mover, id, is_mast)| Passage {
            mover,
            id,
            is_mast,
            track: clip(&mover.track, slab[0], slab[1]),
        });
        search.slab(&Vec::from_iter(passages), slab[0], slab[1])?;
    }
    Ok(search.collector)
}
