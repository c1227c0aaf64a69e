//! What the engine is given to run.

use commitlab_actor::CommonOptions;

use crate::model::{Duration, Form, Promise, Time};
use crate::settings;
use crate::site::{Scheduler, SiteSettings};
use crate::world::WorldSettings;

settings! {
    pub struct RunSettings in "run." {
        /// The latest time at which measurement ends. "auto" gives the last transaction one lifetime, as set in
        /// [options], to be decided, and as long again for absent mobiles to hear the decision.
        duration: Option<Duration> = "auto", "Duration", Form::Or(&Form::TIME, "auto");
        /// The time at the start of a run that is left out of the metrics. Transactions that are submitted in it are
        /// still run and checked.
        warmup: Duration = "0s", "Warm-up", Form::TIME;
    }
}

/// All that a run depends on, apart from its protocol's own options and its luck.
#[derive(Clone, Debug)]
pub struct Scenario {
    pub world: WorldSettings,
    pub sites: SiteSettings,
    pub run: RunSettings,
    pub options: CommonOptions,
    /// How long measurement goes on after the last arrival, unless the run has a set duration.
    pub grace: Duration,
}

impl Scenario {
    pub fn sites_lock(&self) -> bool {
        self.sites.scheduler == Scheduler::Locking
    }

    /// Whether a protocol promises serializability over these sites.
    pub fn is_promised_order(&self, promise: &Promise) -> bool {
        promise.serializable.holds(self.sites_lock())
    }

    /// The end of a run that has a set duration. No schedule reaches past it.
    pub(super) fn set_end(&self) -> Time {
        self.run
            .duration
            .map_or(Time::NEVER, |duration| Time::ZERO + duration)
    }

    /// What a protocol is told of the system that it is installed in.
    pub fn deployment(&self) -> commitlab_actor::Deployment {
        let relayed = self.world.connectivity.relayed_delays();
        commitlab_actor::Deployment {
            lock_timeout: self.sites.lock_timeout,
            interactions: self.world.workload.interactions,
            relay_delay: relayed.map_or(Duration::ZERO, |delays| delays.high),
        }
    }
}
