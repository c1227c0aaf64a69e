//! How the nodes of an ad hoc network walk between random waypoints.

use super::waypoint::WaypointSettings;
use crate::model::random::{Key, Purpose, Stream};
use crate::model::{Duration, Event, NodeId, Time};
use crate::world::{NodeSettings, PerNode};

/// The mean distance between two points of a unit square.
const MEAN_LEG: f64 = 0.521_405;

pub type Point = [f64; 2];

pub fn distance(a: Point, b: Point) -> f64 {
    ((a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1])).sqrt()
}

/// One node's walk. Legs are drawn only when someone asks where it is.
///
/// A slow leg lasts longer, so with speeds drawn uniformly the walkers would slow down for ever (Yoon, Liu and Noble,
/// 2003). A leg's speed is drawn in proportion to itself instead, and the walk starts in its steady state.
pub struct Walker {
    stream: Stream,
    from: Point,
    to: Point,
    /// In seconds: when it leaves `from`, and when it gets to `to`.
    leaves: f64,
    arrives: f64,
}

impl Walker {
    fn new(settings: &WaypointSettings, luck: Key) -> Self {
        let mut walker = Self {
            stream: luck.stream(),
            from: [0.0; 2],
            to: [0.0; 2],
            leaves: 0.0,
            arrives: 0.0,
        };
        let pause = settings.pause.as_seconds();
        let walk = MEAN_LEG * settings.field * 2.0 / settings.speed;
        if settings.speed == 0.0 || walker.stream.chance(pause / (pause + walk)) {
            walker.to = walker.point(settings);
            let resting = walker.unit() * pause;
            walker.set_out(
                settings,
                if settings.speed == 0.0 {
                    f64::INFINITY
                } else {
                    resting
                },
            );
            return walker;
        }
        // A moment is more likely to fall on a long leg.
        loop {
            walker.from = walker.point(settings);
            walker.to = walker.point(settings);
            let length = distance(walker.from, walker.to);
            if walker.unit() * settings.field * std::f64::consts::SQRT_2 < length {
                let lasts = length / (settings.speed * walker.unit());
                walker.leaves = -lasts * walker.unit();
                walker.arrives = walker.leaves + lasts;
                return walker;
            }
        }
    }

    /// A draw from (0, 1].
    fn unit(&mut self) -> f64 {
        1.0 - self.stream.key().unit()
    }

    fn point(&mut self, settings: &WaypointSettings) -> Point {
        [self.unit() * settings.field, self.unit() * settings.field]
    }

    fn set_out(&mut self, settings: &WaypointSettings, leaves: f64) {
        self.from = self.to;
        self.to = self.point(settings);
        self.leaves = leaves;
        self.arrives =
            leaves + distance(self.from, self.to) / (settings.speed * self.unit().sqrt());
    }

    pub fn position(&mut self, settings: &WaypointSettings, at: f64) -> Point {
        while self.arrives <= at {
            self.set_out(settings, self.arrives + settings.pause.as_seconds());
        }
        if at <= self.leaves {
            return self.from;
        }
        let share = (at - self.leaves) / (self.arrives - self.leaves);
        [0, 1].map(|axis| self.from[axis] + (self.to[axis] - self.from[axis]) * share)
    }
}

/// The same walks as the field's, for a history. Following them ahead of the field's ticks then changes no run.
pub struct Tracks(WaypointSettings, PerNode<Walker>);

impl Tracks {
    pub fn new(settings: WaypointSettings, nodes: &NodeSettings, luck: Key) -> Self {
        Self(settings, walkers(&settings, nodes, luck))
    }

    /// What is left of the node's leg, and when to ask for the next.
    pub fn leg(&mut self, node: NodeId, now: Time) -> (Event, Time) {
        let walker = &mut self.1[node];
        let from = walker.position(&self.0, now.as_seconds());
        let at = |seconds: f64| (Time::ZERO + Duration::from_seconds(seconds)).max(now);
        let (to, leaves_us, arrives_us, next) = if walker.leaves.is_finite() {
            let arrives = at(walker.arrives);
            (walker.to, at(walker.leaves), arrives, arrives + Duration(1))
        } else {
            (from, now, now, Time::NEVER)
        };
        let [from, to] = [from, to].map(|point| point.map(|axis| axis as f32));
        (
            Event::Walk {
                node,
                from,
                to,
                leaves_us,
                arrives_us,
            },
            next,
        )
    }
}

pub fn walkers(settings: &WaypointSettings, nodes: &NodeSettings, luck: Key) -> PerNode<Walker> {
    PerNode::new(nodes, |node| {
        Walker::new(settings, luck.purpose(Purpose::Movement).with(node.bits()))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::setting::Values;

    /// Over many walkers at one time: the mean speed, and the share in the middle quarter of the field.
    fn census(at: f64) -> (f64, f64) {
        let settings = WaypointSettings::read(&Values::default());
        let count = 20_000;
        let mut speeds = 0.0;
        let mut central = 0.0;
        for node in 0..count {
            let mut walker = Walker::new(&settings, Key(3).with(node));
            let here = walker.position(&settings, at);
            speeds += distance(here, walker.position(&settings, at + 0.01)) / 0.01;
            central += f64::from(here.iter().all(|axis| (100.0..300.0).contains(axis)));
        }
        (speeds / count as f64, central / count as f64)
    }

    #[test]
    fn neither_the_speeds_nor_the_crowd_in_the_middle_drift() {
        // Walking at 5 m/s on average, for 41.7 s between pauses of 2 s.
        let steady = 5.0 * 41.7 / 43.7;
        let first = census(0.0);
        for at in [0.0, 30.0, 300.0, 20_000.0] {
            let (speed, central) = census(at);
            assert!(
                (speed - steady).abs() < 0.09 && (central - first.1).abs() < 0.02,
                "{at}: {speed}, {central}"
            );
        }
        assert!(first.1 > 0.4);
    }
}
