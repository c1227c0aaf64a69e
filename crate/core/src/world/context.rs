//! Each node's context, and what the radio costs.
//!
//! A dimension's state is drawn afresh at even intervals, which begin at another time for each node and dimension.

use crate::model::design::Descriptor;
use crate::model::random::{Key, Purpose};
use crate::model::{Duration, Form, NodeId, Span, Time};
use crate::settings;

/// The dimensions of the AMT paper's Table 1 and of the MUCT paper's §III. Each is by default in its first state.
pub const BUILT_IN: [(&str, &[&str]); 13] = [
    ("connection-state", &["connected", "disconnected"]),
    ("bandwidth-rate", &["high", "medium", "low"]),
    ("communication-price", &["cheap", "expensive", "free"]),
    ("available-battery", &["full", "half", "low"]),
    ("available-cache", &["full", "half", "low"]),
    ("available-persistent-memory", &["full", "half", "low"]),
    ("processing-capacity", &["high", "medium", "low"]),
    ("estimated-connection-time", &["long", "short"]),
    ("network-stability", &["stable", "unstable"]),
    ("device-security", &["secure", "insecure"]),
    ("location", &["near", "far"]),
    ("user-purpose", &["routine", "urgent"]),
    ("time-of-day", &["day", "night"]),
];
pub const CONNECTION: usize = Descriptor::CONNECTION;
pub const BANDWIDTH: usize = 1;
pub const PRICE: usize = 2;
/// This and the ones before it have a meaning in the world, so their states are fixed.
pub const BATTERY: usize = 3;

pub use commitlab_actor::PACKET_BYTES;

const RATE: Form = Form::Number(0.0, 1000.0);
const SLOWDOWN: Form = Form::Number(1.0, 1000.0);

settings! {
    pub struct EnvironmentSettings in "environment." {
        /// How long a node's context, such as its bandwidth, stays in one state. The next state is then drawn at
        /// random, and may be the same.
        dwell: Duration = "600s", "Context lasts", Form::Duration(Duration::seconds(1));
        /// How many times longer a mobile's messages take at medium bandwidth than at high bandwidth.
        medium_slowdown: f64 = "2", "Slowdown, medium bandwidth", SLOWDOWN;
        /// How many times longer a mobile's messages take at low bandwidth than at high bandwidth.
        low_slowdown: f64 = "4", "Slowdown, low bandwidth", SLOWDOWN;
        /// The percentage of a battery that it takes to send or receive one packet of 128 bytes at high bandwidth. At a
        /// lower bandwidth it is multiplied by the slowdown.
        packet_battery: f64 = "0.1", "Battery per packet", RATE;
        /// The price of a packet when communication is cheap.
        cheap_price: f64 = "1", "Cheap packet", RATE;
        /// The price of a packet when communication is expensive.
        expensive_price: f64 = "2", "Expensive packet", RATE;
        /// The charge that each mobile starts with, in per cent. A mobile whose radio has used up the charge is offline
        /// until it is fully recharged. With "unlimited", `available-battery` is drawn at random like any other
        /// dimension of the context.
        battery: Option<f64> = "unlimited", "Battery", Form::Or(&Form::Number(0.0, 100.0), "unlimited");
        /// How long a mobile with an empty battery stays offline.
        recharge: Duration = "1800s", "Recharging takes", Form::TIME;
        /// The chance that a fragment of a written transaction fails if it runs outside a descriptor. That is its own
        /// `when`, and for the first fragments of an alternative also the alternative's. It holds for every protocol.
        unsuited_failure: f64 = "0", "Failure, outside the descriptor", Form::Share;
    }
}

impl EnvironmentSettings {
    /// By state of the bandwidth.
    pub fn slowdowns(&self) -> [f64; 3] {
        [1.0, self.medium_slowdown, self.low_slowdown]
    }

    /// A packet's price, by state.
    pub fn prices(&self) -> [f64; 3] {
        [self.cheap_price, self.expensive_price, 0.0]
    }

    /// The greatest slowdown that can occur.
    pub fn worst_slowdown(&self, chances: &Chances) -> f64 {
        let possible = self
            .slowdowns()
            .into_iter()
            .zip(&chances[BANDWIDTH])
            .filter(|(_, chance)| **chance > 0.0);
        possible.map(|(slowdown, _)| slowdown).fold(1.0, f64::max)
    }
}

/// Full, half or low, by thirds of the charge.
pub fn battery_state(charge: f64) -> usize {
    usize::from(charge < 200.0 / 3.0) + usize::from(charge < 100.0 / 3.0)
}

/// The probability of each state of each dimension.
pub type Chances = Vec<Vec<f64>>;

/// What a radio does to one message.
#[derive(Clone, Copy, Default)]
pub struct RadioCost {
    pub battery: f64,
    pub price: f64,
}

pub struct Environment {
    pub settings: EnvironmentSettings,
    chances: Chances,
    /// The state of each dimension that has only one.
    certain: Vec<Option<usize>>,
    /// Each mobile's charge, if that is limited.
    charges: Vec<f64>,
    /// Every mobile's slowdown and price of a packet, each if it never changes.
    steady_slowdown: Option<f64>,
    steady_price: Option<f64>,
    luck: Key,
}

impl Environment {
    pub fn new(settings: EnvironmentSettings, chances: &Chances, mobiles: u32, luck: Key) -> Self {
        let certain: Vec<_> = chances
            .iter()
            .map(|states| states.iter().position(|chance| *chance >= 1.0))
            .collect();
        Self {
            steady_slowdown: certain[BANDWIDTH].map(|state| settings.slowdowns()[state]),
            steady_price: certain[PRICE].map(|state| settings.prices()[state]),
            certain,
            charges: settings
                .battery
                .map_or_else(Vec::new, |charge| vec![charge; mobiles as usize]),
            settings,
            chances: chances.clone(),
            luck: luck.purpose(Purpose::Context),
        }
    }

    /// The luck of the interval that holds `now`, and when that ends.
    fn interval(&self, node: NodeId, dimension: usize, now: Time) -> (Key, Time) {
        let luck = self.luck.with(node.bits()).with(dimension as u64);
        let dwell = self.settings.dwell;
        let offset = luck.within(Span {
            low: Duration::ZERO,
            high: dwell - Duration(1),
        });
        let shifted = now.0 + offset.0;
        let end = now + Duration(dwell.0 - shifted % dwell.0);
        (luck.with(shifted / dwell.0), end)
    }

    /// The state of any dimension but the connection, which is the link's.
    #[inline]
    pub fn state(&self, node: NodeId, dimension: usize, now: Time) -> usize {
        if dimension == BATTERY
            && node.is_mobile()
            && let Some(charge) = self.charges.get(node.index() as usize)
        {
            return battery_state(*charge);
        }
        match self.certain[dimension] {
            Some(state) => state,
            None => self.drawn_state(node, dimension, now),
        }
    }

    #[cold]
    #[inline(never)]
    fn drawn_state(&self, node: NodeId, dimension: usize, now: Time) -> usize {
        let chances = &self.chances[dimension];
        let (luck, _) = self.interval(node, dimension, now);
        let mut left = luck.unit();
        for (state, chance) in chances.iter().enumerate() {
            left -= chance;
            if left < 0.0 {
                return state;
            }
        }
        // Rounding has left a little over.
        chances
            .iter()
            .rposition(|chance| *chance > 0.0)
            .unwrap_or_default()
    }

    /// When the bandwidth or the price may next change. The network pushes those, and any other must be asked for.
    pub fn next_push(&self, node: NodeId, now: Time) -> Time {
        let changing = [BANDWIDTH, PRICE]
            .into_iter()
            .filter(|dimension| self.certain[*dimension].is_none());
        changing
            .map(|dimension| self.interval(node, dimension, now).1)
            .min()
            .unwrap_or(Time::NEVER)
    }

    #[inline]
    pub fn slowdown(&self, mobile: NodeId, now: Time) -> f64 {
        match self.steady_slowdown {
            Some(slowdown) => slowdown,
            None => self.settings.slowdowns()[self.drawn_state(mobile, BANDWIDTH, now)],
        }
    }

    #[inline]
    fn packet_price(&self, mobile: NodeId, now: Time) -> f64 {
        match self.steady_price {
            Some(price) => price,
            None => self.settings.prices()[self.drawn_state(mobile, PRICE, now)],
        }
    }

    /// Adds a mobile's cost for a message to `cost`, and says whether that has emptied its battery.
    #[inline(always)]
    pub fn charge(&mut self, mobile: NodeId, bytes: u32, now: Time, cost: &mut RadioCost) -> bool {
        let packets = f64::from(bytes.div_ceil(PACKET_BYTES));
        let battery = packets * self.settings.packet_battery * self.slowdown(mobile, now);
        cost.battery += battery;
        cost.price += packets * self.packet_price(mobile, now);
        let Some(charge) = self.charges.get_mut(mobile.index() as usize) else {
            return false;
        };
        *charge -= battery;
        let is_empty = *charge <= 0.0;
        if is_empty {
            *charge = 100.0;
        }
        is_empty
    }
}
