//! An ad hoc network: every node walks between random waypoints, and relays for those within its radio range.

use super::on_off::{OnOffSettings, Radio};
use super::relays::Relays;
use super::walks::{Point, Walker, distance, walkers};
use crate::model::random::Key;
use crate::model::{Duration, Form, NodeId, Span, Time};
use crate::settings;
use crate::world::{NodeSettings, PerNode};

/// Who reaches whom is settled this often.
const TICK: Duration = Duration::seconds(1);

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
        let down = self
            .outage
            .unwrap_or(plain.cycle.scaled(plain.disconnection));
        let cycle = self
            .spacing
            .unwrap_or(plain.cycle.scaled(1.0 - plain.disconnection))
            + down;
        OnOffSettings {
            disconnection: down.as_seconds() / cycle.as_seconds(),
            cycle,
            ..plain
        }
    }

    /// The hops of a straight way from corner to corner.
    pub fn hops_across(&self) -> u32 {
        (self.field * std::f64::consts::SQRT_2 / self.range)
            .ceil()
            .min(1000.0) as u32
    }

    /// From the best single hop to the worst straight way across. A detour can take longer.
    pub fn delays(&self) -> Span<Duration> {
        let kinds = [
            (self.strong > 0.0, self.strong_delay),
            (self.strong < 1.0, self.weak_delay),
        ];
        let possible = || {
            kinds
                .iter()
                .filter(|(occurs, _)| *occurs)
                .map(|(_, span)| span)
        };
        let (low, high) = (
            possible().map(|span| span.low).min(),
            possible().map(|span| span.high).max(),
        );
        Span {
            low: low.unwrap_or_default(),
            high: high.unwrap_or_default() * self.hops_across(),
        }
    }

    fn hop_delay(&self, luck: Key) -> Duration {
        luck.with(0).within(if luck.unit() < self.strong {
            self.strong_delay
        } else {
            self.weak_delay
        })
    }
}

fn last_tick(now: Time) -> Time {
    Time(now.0 - now.0 % TICK.0)
}

pub struct Field {
    settings: WaypointSettings,
    nodes: NodeSettings,
    walkers: PerNode<Walker>,
    /// The same outages as the nodes' own, but read at the ticks.
    radios: PerNode<Radio>,
    /// The tick of the last search, and those who were on the air then.
    relays: Option<(Time, Relays)>,
}

impl Field {
    pub fn new(
        settings: WaypointSettings,
        outages: &OnOffSettings,
        nodes: &NodeSettings,
        luck: Key,
    ) -> Self {
        Self {
            settings,
            nodes: *nodes,
            walkers: walkers(&settings, nodes, luck),
            radios: PerNode::new(nodes, |node| Radio::new(outages, node, luck)),
            relays: None,
        }
    }

    /// The next time at which a way may open.
    pub fn next_tick(now: Time) -> Time {
        last_tick(now) + TICK
    }

    /// Where two nodes are at the last tick, unless they are within range of each other.
    fn ends(&mut self, a: NodeId, b: NodeId, now: Time) -> Option<[(NodeId, Point); 2]> {
        let ends = [a, b].map(|node| {
            (
                node,
                self.walkers[node].position(&self.settings, last_tick(now).as_seconds()),
            )
        });
        (distance(ends[0].1, ends[1].1) > self.settings.range).then_some(ends)
    }

    fn relays(&mut self, now: Time) -> &mut Relays {
        let tick = last_tick(now);
        self.relays.take_if(|(searched, _)| *searched != tick);
        let (_, relays) = self.relays.get_or_insert_with(|| {
            let on_air = self
                .nodes
                .all()
                .filter(|node| self.radios[*node].online(tick).up);
            let places = on_air.map(|node| {
                (
                    node,
                    self.walkers[node].position(&self.settings, tick.as_seconds()),
                )
            });
            (tick, Relays::new(self.settings.range, places))
        });
        relays
    }

    /// Whether there is a way from one node to another, if all that are on the air relay.
    pub fn connects(&mut self, a: NodeId, b: NodeId, now: Time) -> bool {
        self.ends(a, b, now)
            .is_none_or(|[a, b]| self.relays(now).connect(a, b))
    }

    /// The fewest hops from one node to another, if there is a way over those that `can_relay`.
    pub fn hops(
        &mut self,
        a: NodeId,
        b: NodeId,
        now: Time,
        can_relay: impl Fn(NodeId) -> bool,
    ) -> Option<u32> {
        let Some([a, b]) = self.ends(a, b, now) else {
            return Some(1);
        };
        let relays = self.relays(now);
        if relays.connect(a, b) {
            relays.hops(a.1, b.1, can_relay)
        } else {
            None
        }
    }

    /// A message's delay. One that finds no way takes a hop to fail.
    pub fn delay(&self, hops: Option<u32>, luck: Key) -> Duration {
        let each = (0..hops.unwrap_or(1))
            .map(|hop| self.settings.hop_delay(luck.with(u64::from(hop) << 8)));
        each.fold(Duration::ZERO, |total, hop| total + hop)
    }
}
