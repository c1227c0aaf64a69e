//! What a poor context does to a node's work and to its messages.

use super::Environment;
use super::context::BUILT_IN;
use super::stalls::SLOWDOWN;
use crate::model::setting::Field;
use crate::model::{Duration, Form, NodeId, Time};
use crate::settings;

settings! {
    pub struct EffectSettings in "environment." {
        /// How many times longer a fragment takes where `processing-capacity` is medium.
        medium_capacity_slowdown: f64 = "1", "Slowdown, medium capacity", SLOWDOWN;
        /// How many times longer a fragment takes where `processing-capacity` is low.
        low_capacity_slowdown: f64 = "1", "Slowdown, low capacity", SLOWDOWN;
        /// How many times longer a fragment takes where `available-cache` is low.
        low_cache_slowdown: f64 = "1", "Slowdown, low cache", SLOWDOWN;
        /// How many times longer a fragment takes where `available-battery` is low, and the device saves power.
        low_battery_slowdown: f64 = "1", "Slowdown, low battery", SLOWDOWN;
        /// How many times longer a fragment takes where `time-of-day` is night, as when backups run.
        night_slowdown: f64 = "1", "Slowdown, night", SLOWDOWN;
        /// The chance that a fragment fails where `available-persistent-memory` is low.
        low_memory_failure: f64 = "0", "Failure, low memory", Form::Share;
        /// The chance that a fragment fails where `device-security` is insecure.
        insecure_failure: f64 = "0", "Failure, insecure device", Form::Share;
        /// The chance that a radio loses a message where `network-stability` is unstable.
        unstable_loss: f64 = "0", "Loss, unstable network", Form::Share;
        /// The chance that a radio loses a message where `estimated-connection-time` is short.
        short_connection_loss: f64 = "0", "Loss, short connection", Form::Share;
        /// The time that a message takes longer over a radio whose `location` is far.
        far_delay: Duration = "0s", "Delay, far location", Form::TIME;
        /// The chance that a mobile's link is as good as down for a message where `bandwidth-rate` is low. It strikes
        /// requests and replies alike.
        low_bandwidth_failure: f64 = "0", "Link failure, low bandwidth", Form::Share;
    }
}

/// One state of a built-in dimension, by their places. An experiment can add states only after those.
#[derive(Clone, Copy)]
pub struct State {
    pub dimension: usize,
    pub state: usize,
}

impl State {
    const fn new(dimension: usize, state: usize) -> Self {
        Self { dimension, state }
    }

    /// The key of its probability.
    pub fn key(self) -> String {
        let (dimension, states) = BUILT_IN[self.dimension];
        format!("context.{dimension}.{}", states[self.state])
    }

    fn holds(self, environment: &Environment, node: NodeId, now: Time) -> bool {
        environment.state(node, self.dimension, now) == self.state
    }
}

const LOW_BANDWIDTH: State = State::new(1, 2);
const LOW_BATTERY: State = State::new(3, 2);
const LOW_CACHE: State = State::new(4, 2);
const LOW_MEMORY: State = State::new(5, 2);
const MEDIUM_CAPACITY: State = State::new(6, 1);
const LOW_CAPACITY: State = State::new(6, 2);
const SHORT_CONNECTION: State = State::new(7, 1);
const UNSTABLE: State = State::new(8, 1);
const INSECURE: State = State::new(9, 1);
const FAR: State = State::new(10, 1);
const NIGHT: State = State::new(12, 1);

impl EffectSettings {
    /// The state in which each of [`FIELDS`](Self::FIELDS) acts.
    const STATES: [State; 11] = [
        MEDIUM_CAPACITY,
        LOW_CAPACITY,
        LOW_CACHE,
        LOW_BATTERY,
        NIGHT,
        LOW_MEMORY,
        INSECURE,
        UNSTABLE,
        SHORT_CONNECTION,
        FAR,
        LOW_BANDWIDTH,
    ];

    /// The state in which a setting acts, if it is one of these.
    pub fn state_of(field: &Field) -> Option<State> {
        let place = Self::FIELDS.iter().position(|own| own.key == field.key)?;
        Some(Self::STATES[place])
    }

    fn slowdowns(&self) -> [(State, f64); 5] {
        [
            (MEDIUM_CAPACITY, self.medium_capacity_slowdown),
            (LOW_CAPACITY, self.low_capacity_slowdown),
            (LOW_CACHE, self.low_cache_slowdown),
            (LOW_BATTERY, self.low_battery_slowdown),
            (NIGHT, self.night_slowdown),
        ]
    }

    pub fn slows_work(&self) -> bool {
        self.slowdowns().iter().any(|(_, factor)| *factor > 1.0)
    }

    pub fn fails_work(&self) -> bool {
        self.low_memory_failure > 0.0 || self.insecure_failure > 0.0
    }

    pub fn harms_messages(&self) -> bool {
        self.unstable_loss > 0.0
            || self.short_connection_loss > 0.0
            || self.far_delay > Duration::ZERO
            || self.low_bandwidth_failure > 0.0
    }

    /// How many times longer a fragment takes that begins at a node now.
    pub fn slowdown(&self, environment: &Environment, node: NodeId, now: Time) -> f64 {
        let mut slowdown = 1.0;
        for (state, factor) in self.slowdowns() {
            if factor > 1.0 && state.holds(environment, node, now) {
                slowdown *= factor;
            }
        }
        slowdown
    }

    /// The chance that a fragment fails that ends at a node now.
    pub fn failure(&self, environment: &Environment, node: NodeId, now: Time) -> f64 {
        let risks = [
            (LOW_MEMORY, self.low_memory_failure),
            (INSECURE, self.insecure_failure),
        ];
        chance_of_any(risks, environment, node, now)
    }

    /// The chance that a node's radio loses a message now.
    pub fn loss(&self, environment: &Environment, node: NodeId, now: Time) -> f64 {
        let risks = [
            (UNSTABLE, self.unstable_loss),
            (SHORT_CONNECTION, self.short_connection_loss),
        ];
        chance_of_any(risks, environment, node, now)
    }

    /// The chance that a node's link is too slow to carry a message now (MUCT §V.B.2).
    pub fn link_failure(&self, environment: &Environment, node: NodeId, now: Time) -> f64 {
        let chance = self.low_bandwidth_failure;
        if chance > 0.0 && node.is_mobile() && LOW_BANDWIDTH.holds(environment, node, now) {
            chance
        } else {
            0.0
        }
    }

    /// The time that a node's radio adds to a message now.
    pub fn delay(&self, environment: &Environment, node: NodeId, now: Time) -> Duration {
        if self.far_delay > Duration::ZERO && FAR.holds(environment, node, now) {
            self.far_delay
        } else {
            Duration::ZERO
        }
    }
}

/// The chance that any of some independent risks strikes. Each counts only while its state holds.
fn chance_of_any(
    risks: [(State, f64); 2],
    environment: &Environment,
    node: NodeId,
    now: Time,
) -> f64 {
    let mut spared = 1.0;
    for (state, chance) in risks {
        if chance > 0.0 && state.holds(environment, node, now) {
            spared *= 1.0 - chance;
        }
    }
    1.0 - spared
}
