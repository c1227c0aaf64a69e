//! The time-outs of §5.3.1 and §5.4: how long a mobile needs, and how long its outages last.

use std::collections::BTreeMap;

use commitlab_actor::{Duration, NodeId, Profile, Real, Time};
use serde::{Deserialize, Serialize};

use super::messages::Cx;

/// A mobile's two estimates (§5.3.1). They are the worst cases of its device and its link, times a scale.
pub struct Estimates {
    /// Et, the execution time-out.
    pub execution: Duration,
    /// St, the shipping time-out.
    pub shipping: Duration,
}

impl Estimates {
    pub fn of(mobile: Profile, Real(scale): Real) -> Self {
        // An Et of zero would not grow when it is doubled.
        let execution = mobile.execution.high.scaled(scale).max(Duration::millis(1));
        Self {
            execution,
            shipping: mobile.delay.high.scaled(scale),
        }
    }

    /// Et + St: from a mobile's start on its fragment to the arrival of its vote.
    pub fn until_vote(&self) -> Duration {
        self.execution + self.shipping
    }
}

/// The experience log of §5.4.2: the outages that the agents at one station have sat through. A crash loses it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ExperienceLog(BTreeMap<NodeId, Outages>);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Outages {
    total: Duration,
    count: u32,
    last_end: Time,
}

impl ExperienceLog {
    /// Records an outage that ends now. Several agents may have waited for the same one.
    pub fn remember(cx: &mut Cx, mobile: NodeId, since: Time) {
        let now = cx.now();
        cx.memory(|log: &mut Self| {
            let past = log.0.entry(mobile).or_default();
            if past.last_end != now {
                *past = Outages {
                    total: past.total + (now - since),
                    count: past.count + 1,
                    last_end: now,
                };
            }
        });
    }

    /// The mean of the mobile's past outages, among which the default extension counts as one.
    pub fn expected_outage(cx: &mut Cx, mobile: NodeId, default: Duration) -> Duration {
        let mut past = Outages::default();
        cx.memory(|log: &mut Self| past = log.0.get(&mobile).copied().unwrap_or_default());
        Duration((default + past.total).0 / u64::from(past.count + 1))
    }
}
