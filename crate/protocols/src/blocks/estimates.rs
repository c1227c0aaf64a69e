//! Estimates for time-outs. PPTC's are how long a mobile needs to execute (Et) and to ship a message (St).

use rustc_hash::FxHashMap;

use super::Cx;
use commitlab_actor::{Context, Duration, NodeId, Time, Vocabulary};

/// No estimate is shorter, so that one that is doubled each time does grow.
const SHORTEST: Duration = Duration::millis(1);

/// A little more than the longest that a question and its answer can take between two nodes.
pub fn round_trip<V: Vocabulary>(cx: &Context<V>, a: NodeId, b: NodeId) -> Duration {
    let delay = |node| cx.profile(node).delay.high;
    let one_way = match (a.is_mobile(), b.is_mobile()) {
        (true, true) => delay(a) + delay(b),
        (true, false) => delay(a),
        (false, _) => delay(b),
    };
    one_way * 2 + SHORTEST
}

/// The same, between any two of a transaction's nodes.
pub fn longest_round_trip<V: Vocabulary>(cx: &Context<V>) -> Duration {
    let transaction = cx.transaction();
    let wired = cx
        .profile(cx.profile(transaction.initiator).home)
        .delay
        .high;
    let radios = transaction
        .sites()
        .filter(|(_, site)| site.is_mobile())
        .map(|(_, site)| cx.profile(site).delay.high);
    let (slowest, second) = radios.fold(
        (Duration::ZERO, Duration::ZERO),
        |(slowest, second), delay| (slowest.max(delay), second.max(slowest.min(delay))),
    );
    (slowest + second).max(wired) * 2 + SHORTEST
}

/// A node estimates from the worst case of its device and link class, times `scale`.
#[derive(Clone, Copy)]
pub struct Estimates {
    pub scale: f64,
    /// Estimates are extended only when no lifetime overrides them.
    pub extensions: Option<Extensions>,
}

/// How an agent extends for an outage that nobody announced.
#[derive(Clone, Copy)]
pub struct Extensions {
    pub default: Duration,
    pub most: u32,
}

impl Estimates {
    /// Et.
    pub fn execution(&self, cx: &Cx, node: NodeId) -> Duration {
        cx.profile(node)
            .execution
            .high
            .scaled(self.scale)
            .max(SHORTEST)
    }

    /// St.
    pub fn shipping(&self, cx: &Cx, node: NodeId) -> Duration {
        cx.profile(node).delay.high.scaled(self.scale)
    }

    /// Et + St: from a mobile's start on its fragment to the arrival of its vote.
    pub fn until_vote(&self, cx: &Cx, node: NodeId) -> Duration {
        self.execution(cx, node) + self.shipping(cx, node)
    }

    /// The same, for a fragment that has yet to reach the mobile.
    pub fn round_trip(&self, cx: &Cx, node: NodeId) -> Duration {
        self.shipping(cx, node) + self.until_vote(cx, node)
    }
}

/// The outages that the agents at one station have sat through (§5.4.2).
#[derive(Default)]
struct Experience(FxHashMap<NodeId, Outages>);

#[derive(Clone, Copy, Default)]
struct Outages {
    total: Duration,
    count: u32,
    last_end: Time,
}

impl Extensions {
    /// Records an outage that ends now. Several agents may have waited for the same one.
    pub fn remember(cx: &mut Cx, mobile: NodeId, since: Time) {
        let now = cx.now();
        cx.memory(|Experience(mobiles)| {
            let past = mobiles.entry(mobile).or_default();
            if past.last_end != now {
                *past = Outages {
                    total: past.total + (now - since),
                    count: past.count + 1,
                    last_end: now,
                };
            }
        });
    }

    /// The mean of the mobile's past outages, among which the default counts as one.
    pub fn expected_outage(&self, cx: &mut Cx, mobile: NodeId) -> Duration {
        let mut past = Outages::default();
        cx.memory(|Experience(mobiles)| past = mobiles.get(&mobile).copied().unwrap_or_default());
        Duration((self.default + past.total).0 / u64::from(past.count + 1))
    }
}
