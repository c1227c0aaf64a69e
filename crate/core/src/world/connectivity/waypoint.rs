//! An ad hoc network: every node walks between random waypoints, and relays for those within its radio range.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::on_off::{OnOffSettings, Radio};
use crate::model::random::{Key, Purpose, Stream};
use crate::model::{Duration, Event, Form, NodeId, Span, Time};
use crate::settings;
use crate::world::{NodeSettings, PerNode};

/// Who reaches whom is settled this often.
const TICK: Duration = Duration::seconds(1);
/// The mean distance between two points of a unit square.
const MEAN_LEG: f64 = 0.521_405;

const AUTO: Form = Form::Or(&Form::Duration(Duration::millis(100)), "auto");

settings! {
    pub struct WaypointSettings in "connectivity." {
        /// The side of the square field, in metres.
        field: f64 = "400", "Field, metres", Form::Number(10.0, 1_000_000.0);
        /// How far a radio reaches, in metres. A message that must go further is relayed by the nodes in between.
        range: f64 = "250", "Radio range, metres", Form::Number(1.0, 1_000_000.0);
        /// The top speed, in metres a second. At any time the speeds of those who walk are uniform from 0 to this.
        speed: f64 = "10", "Top speed, m/s", Form::Number(0.0, 1000.0);
        /// How long a node rests at each waypoint.
        pause: Duration = "2s", "Pause at a waypoint", Form::TIME;
        /// The chance that a hop's connection is strong. Otherwise it is weak.
        strong: f64 = "0.5", "Strong connections", Form::Share;
        /// The delay of one hop over a strong connection.
        strong_delay: Span<Duration> = "0.1..0.3s", "Strong hop", Form::Durations;
        /// The delay of one hop over a weak connection.
        weak_delay: Span<Duration> = "0.3..3s", "Weak hop", Form::Durations;
        /// The mean time from the end of a node's disconnection to its next. "auto" follows from the share and the cycle,
        /// which count for nothing once this and the length are both set.
        spacing: Option<Duration> = "auto", "Time between disconnections", AUTO;
        /// The mean length of a disconnection. "auto" follows from the share and the cycle.
        outage: Option<Duration> = "auto", "Length of a disconnection", AUTO;
    }
}

impl WaypointSettings {
    /// The outages, with any spacing and length that are set here.
    pub fn outages(&self, plain: OnOffSettings) -> OnOffSettings {
        if self.spacing.is_none() && self.outage.is_none() {
            return plain;
        }
        let down = self.outage.unwrap_or(plain.cycle.scaled(plain.disconnection));
        let cycle = self.spacing.unwrap_or(plain.cycle.scaled(1.0 - plain.disconnection)) + down;
        OnOffSettings { disconnection: down.as_seconds() / cycle.as_seconds(), cycle, ..plain }
    }

    /// The hops of a straight way from corner to corner.
    pub fn hops_across(&self) -> u32 {
        (self.field * std::f64::consts::SQRT_2 / self.range).ceil().min(1000.0) as u32
    }

    /// From the best single hop to the worst straight way across. A detour can take longer.
    pub fn delays(&self) -> Span<Duration> {
        let kinds = [(self.strong > 0.0, self.strong_delay), (self.strong < 1.0, self.weak_delay)];
        let possible = || kinds.iter().filter(|(occurs, _)| *occurs).map(|(_, span)| span);
        let (low, high) = (possible().map(|span| span.low).min(), possible().map(|span| span.high).max());
        Span { low: low.unwrap_or_default(), high: high.unwrap_or_default() * self.hops_across() }
    }

    fn hop_delay(&self, luck: Key) -> Duration {
        luck.with(0).within(if luck.unit() < self.strong { self.strong_delay } else { self.weak_delay })
    }
}

type Point = [f64; 2];

fn distance(a: Point, b: Point) -> f64 {
    ((a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1])).sqrt()
}

/// One node's walk. Legs are drawn only when someone asks where it is.
///
/// A slow leg lasts longer, so with speeds drawn uniformly the walkers would slow down for ever (Yoon, Liu and Noble,
/// 2003). A leg's speed is drawn in proportion to itself instead, and the walk starts in its steady state.
struct Walker {
    stream: Stream,
    from: Point,
    to: Point,
    /// In seconds: when it leaves `from`, and when it gets to `to`.
    leaves: f64,
    arrives: f64,
}

impl Walker {
    fn new(settings: &WaypointSettings, luck: Key) -> Self {
        let mut walker = Self { stream: luck.stream(), from: [0.0; 2], to: [0.0; 2], leaves: 0.0, arrives: 0.0 };
        let (pause, walk) = (settings.pause.as_seconds(), MEAN_LEG * settings.field * 2.0 / settings.speed);
        if settings.speed == 0.0 || walker.stream.chance(pause / (pause + walk)) {
            walker.to = walker.point(settings);
            let resting = walker.unit() * pause;
            walker.set_out(settings, if settings.speed == 0.0 { f64::INFINITY } else { resting });
            return walker;
        }
        // A moment is more likely to fall on a long leg.
        loop {
            (walker.from, walker.to) = (walker.point(settings), walker.point(settings));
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
        (self.from, self.to, self.leaves) = (self.to, self.point(settings), leaves);
        self.arrives = leaves + distance(self.from, self.to) / (settings.speed * self.unit().sqrt());
    }

    fn position(&mut self, settings: &WaypointSettings, at: f64) -> Point {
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
        let (to, leaves_us, arrives_us, next) = match walker.leaves.is_finite() {
            true => (walker.to, at(walker.leaves), at(walker.arrives), at(walker.arrives) + Duration(1)),
            false => (from, now, now, Time::NEVER),
        };
        let [from, to] = [from, to].map(|point| point.map(|axis| axis as f32));
        (Event::Walk { node, from, to, leaves_us, arrives_us }, next)
    }
}

fn walkers(settings: &WaypointSettings, nodes: &NodeSettings, luck: Key) -> PerNode<Walker> {
    PerNode::new(nodes, |node| Walker::new(settings, luck.purpose(Purpose::Movement).with(node.bits())))
}

pub struct Field {
    settings: WaypointSettings,
    nodes: NodeSettings,
    walkers: PerNode<Walker>,
    /// The same outages as the nodes' own, but read at the ticks.
    relays: PerNode<Radio>,
    /// The tick of the last search, and those who were on the air then, by squares as wide as the range.
    searched: Option<Time>,
    squares: FxHashMap<[i32; 2], Vec<(NodeId, Point)>>,
}

impl Field {
    pub fn new(settings: WaypointSettings, outages: &OnOffSettings, nodes: &NodeSettings, luck: Key) -> Self {
        Self {
            settings,
            nodes: *nodes,
            walkers: walkers(&settings, nodes, luck),
            relays: PerNode::new(nodes, |node| Radio::new(outages, node, luck)),
            searched: None,
            squares: FxHashMap::default(),
        }
    }

    /// The next time at which a way may open.
    pub fn next_tick(now: Time) -> Time {
        Time(now.0 - now.0 % TICK.0) + TICK
    }

    /// The fewest hops from one node to another, if there is a way over those that `can_relay`.
    pub fn hops(&mut self, a: NodeId, b: NodeId, now: Time, can_relay: impl Fn(NodeId) -> bool) -> Option<u32> {
        let (tick, settings) = (Time(now.0 - now.0 % TICK.0), self.settings);
        let [start, end] = [a, b].map(|node| self.walkers[node].position(&settings, tick.as_seconds()));
        let is_near = |a: Point, b: Point| distance(a, b) <= settings.range;
        if is_near(start, end) {
            return Some(1);
        }
        let square = |point: Point| point.map(|axis| (axis / settings.range) as i32);
        if self.searched.replace(tick) != Some(tick) {
            self.squares.clear();
            for node in self.nodes.all().filter(|node| self.relays[*node].online(tick).up) {
                let point = self.walkers[node].position(&settings, tick.as_seconds());
                self.squares.entry(square(point)).or_default().push((node, point));
            }
        }
        let (mut unreached, mut open) = (FxHashMap::default(), VecDeque::from([(start, 1)]));
        while let Some((last, hops)) = open.pop_front() {
            let [x, y] = square(last);
            for place in (x - 1..=x + 1).flat_map(|x| (y - 1..=y + 1).map(move |y| [x, y])) {
                let Some(all) = self.squares.get(&place) else { continue };
                let left = unreached.entry(place).or_insert_with(|| all.clone());
                for (_, relay) in left.extract_if(.., |(node, relay)| is_near(last, *relay) && can_relay(*node)) {
                    if is_near(relay, end) {
                        return Some(hops + 1);
                    }
                    open.push_back((relay, hops + 1));
                }
            }
        }
        None
    }

    /// A message's delay. One that finds no way takes a hop to fail.
    pub fn delay(&self, hops: Option<u32>, luck: Key) -> Duration {
        let each = (0..hops.unwrap_or(1)).map(|hop| self.settings.hop_delay(luck.with(u64::from(hop) << 8)));
        each.fold(Duration::ZERO, |total, hop| total + hop)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::setting::Values;

    /// Over many walkers at one time: the mean speed, and the share in the middle quarter of the field.
    fn census(at: f64) -> (f64, f64) {
        let (settings, count) = (WaypointSettings::read(&Values::default()), 20_000);
        let (mut speeds, mut central) = (0.0, 0.0);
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
        let (steady, first) = (5.0 * 41.7 / 43.7, census(0.0));
        for at in [0.0, 30.0, 300.0, 20_000.0] {
            let (speed, central) = census(at);
            assert!((speed - steady).abs() < 0.09 && (central - first.1).abs() < 0.02, "{at}: {speed}, {central}");
        }
        assert!(first.1 > 0.4);
    }
}
