//! The time-out strategies of the PPTC paper: how long a mobile needs (§5.3.1), and how long its outages last (§5.4).
//! That paper gives them to its rivals too (§7.2.1).

use std::collections::BTreeMap;

use commitlab_actor::setting::Values;
use commitlab_actor::{Context, Duration, NodeId, Profile, Real, Time, Timer, Vocabulary};
use serde::{Deserialize, Serialize};

use crate::options::{ExtensionOptions, ScaleOptions};

/// A mobile's fragment has outlasted its Et.
pub const OVERRUN: Timer = Timer("overrun");
/// The last estimate that an agent has given the coordinator is about to run out.
pub const OVERDUE: Timer = Timer("overdue");

/// How mobiles and agents estimate, and extend their estimates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct EstimateRules {
    pub scale: Real,
    /// §5.4.2.
    default_extension: Duration,
    growth: Real,
    pub max_extensions: u32,
}

impl EstimateRules {
    pub fn read(values: &Values) -> Self {
        let options = ExtensionOptions::read(values);
        Self {
            scale: ScaleOptions::read(values).estimate_scale,
            default_extension: options.extension,
            growth: options.extension_growth,
            max_extensions: options.max_extensions,
        }
    }

    /// How long all of an agent's extensions last together, before it has any experience.
    pub fn longest_outage(&self) -> Duration {
        let mut total = Duration::ZERO;
        for earlier in 0..self.max_extensions.max(1) {
            total = total + staged(self.default_extension, self.growth, earlier);
        }
        total
    }

    /// §5.4.2: how much longer an agent allows for an unpredictable disconnection, after so many `earlier` extensions.
    pub fn extension<V: Vocabulary>(
        &self,
        cx: &mut Context<V>,
        mobile: NodeId,
        earlier: u32,
    ) -> Duration {
        let expected = ExperienceLog::expected_outage(cx, mobile, self.default_extension);
        staged(expected, self.growth, earlier)
    }
}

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

/// A mobile's side of the estimates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct MobileEstimates {
    scale: Real,
    next_extension: Duration,
}

impl MobileEstimates {
    pub fn new(scale: Real) -> Self {
        Self {
            scale,
            next_extension: Duration::ZERO,
        }
    }

    /// Algorithm 3, line 2: Et + St, for a fragment that starts now.
    pub fn first<V: Vocabulary>(&self, cx: &Context<V>) -> Duration {
        Estimates::of(cx.own_profile(), self.scale).until_vote()
    }

    /// Sets [`OVERRUN`] for a fragment that starts now. Its owner cancels that when the fragment ends.
    pub fn watch<V: Vocabulary>(&mut self, cx: &mut Context<V>) {
        self.next_extension = Estimates::of(cx.own_profile(), self.scale).execution;
        cx.set(OVERRUN, self.next_extension);
    }

    /// Algorithm 1, lines 6-8: Et needs to be extended. Each extension is twice the last, so that a long wait for a lock
    /// costs few messages. `send` tells the coordinator.
    pub fn extend<V: Vocabulary>(
        &mut self,
        cx: &mut Context<V>,
        send: impl FnOnce(&mut Context<V>, Duration),
    ) -> Duration {
        let estimate = self.next_extension + Estimates::of(cx.own_profile(), self.scale).shipping;
        send(cx, estimate);
        cx.set(OVERRUN, self.next_extension);
        self.next_extension = self.next_extension * 2;
        estimate
    }
}

/// §5.4.1: the time that a mobile announces, if it foresees a disconnection before its `estimate` is up. It needs
/// [`Capability::Forecast`](commitlab_actor::Capability::Forecast).
pub fn announcement<V: Vocabulary>(cx: &mut Context<V>, estimate: Duration) -> Option<Duration> {
    let outage = cx.forecast()?;
    let comes_first = outage.from < cx.now() + estimate;
    comes_first.then(|| (outage.until - cx.now()) + estimate)
}

/// §5.4.2: an agent first allows for a short outage, and then for longer and longer ones. This is the extension that
/// follows so many `earlier` ones.
fn staged(first: Duration, Real(growth): Real, earlier: u32) -> Duration {
    let longest = first.max(Duration::seconds(24 * 3600));
    let mut extension = first;
    if growth > 1.0 {
        for _ in 0..earlier {
            extension = extension.scaled(growth).min(longest);
        }
    }
    extension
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
    pub fn remember<V: Vocabulary>(cx: &mut Context<V>, mobile: NodeId, since: Time) {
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
    fn expected_outage<V: Vocabulary>(
        cx: &mut Context<V>,
        mobile: NodeId,
        default: Duration,
    ) -> Duration {
        let mut past = Outages::default();
        cx.memory(|log: &mut Self| past = log.0.get(&mobile).copied().unwrap_or_default());
        Duration((default + past.total).0 / u64::from(past.count + 1))
    }
}
