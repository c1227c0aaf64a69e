//! An agent's part in PPTC's time-out strategies, which that paper gives to M-2PC too (its §7.2.1).

use commitlab_actor::{Address, Duration, NodeId, Time};
use serde::{Deserialize, Serialize};

use super::{Cx, Message, Reason};
use crate::blocks::timeouts::{EstimateRules, Estimates, ExperienceLog, OVERDUE};
use crate::blocks::voting;

/// Estimates for a mobile that owes an answer, and asks for more time while that does not come (PPTC's Algorithm 4).
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct AgentEstimates {
    rules: EstimateRules,
    /// The coordinator, and the mobile whose answer it waits for.
    awaited: Option<(Address, NodeId)>,
    /// Until when it has vouched for the mobile.
    due: Time,
    extensions: u32,
    offline_since: Option<Time>,
}

impl AgentEstimates {
    pub fn new(rules: EstimateRules) -> Self {
        Self {
            rules,
            awaited: None,
            due: Time::ZERO,
            extensions: 0,
            offline_since: None,
        }
    }

    /// Keeps up with its agent, after each of that one's inputs.
    pub fn follow(&mut self, cx: &mut Cx, agent: &voting::Agent) {
        let was_awaited = std::mem::replace(&mut self.awaited, agent.awaited());
        let Some((_, mobile)) = self.awaited else {
            return cx.cancel(OVERDUE);
        };
        if was_awaited.is_none() {
            // PPTC's Algorithm 4, line 2.
            let estimates = Estimates::of(cx.subscriber(mobile), self.rules.scale);
            self.vouch(
                cx,
                Reason::Estimate,
                estimates.shipping + estimates.until_vote(),
            );
        }
        if agent.waits_for_link() {
            self.offline_since.get_or_insert(cx.now());
        } else if let Some(since) = self.offline_since.take() {
            ExperienceLog::remember(cx, mobile, since);
        }
    }

    /// Tells the coordinator of a time-out, with room for a later one to get there in time.
    pub fn vouch(&mut self, cx: &mut Cx, reason: Reason, time: Duration) {
        let Some((coordinator, _)) = self.awaited else {
            return;
        };
        if cx.now() + time >= self.due {
            self.due = cx.now() + time;
        }
        cx.set(OVERDUE, self.due - cx.now());
        let wired_delay = cx.own_profile().delay.high;
        cx.send(coordinator, Message::NeedsTime(reason, time + wired_delay));
    }

    /// PPTC's §5.4.2: the mobile is silent, and may have dropped out.
    pub fn extend(&mut self, cx: &mut Cx) {
        if let Some((_, mobile)) = self.awaited
            && self.extensions < self.rules.max_extensions
        {
            let extension = self.rules.extension(cx, mobile, self.extensions);
            self.extensions += 1;
            self.vouch(cx, Reason::Extension, extension);
        }
    }
}
