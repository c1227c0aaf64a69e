//! The time-out of each component transaction, as a bound on a mobile's absence (§4.4), and its renegotiation (§4.3.1).

use std::collections::BTreeMap;

use commitlab_actor::{Address, Duration, NodeId, Time, Timer};
use serde::{Deserialize, Serialize};

use super::{Co2pc, Cx};
use crate::compensation::Progress;

/// A vote has not come within its component's time-out.
pub const VOTE_OVERDUE: Timer = Timer("vote-overdue");

/// §4.3.1: how long from now a mobile asks for, if it knows of an absence that will begin before its time-out expires.
/// That is a whole time-out from its return, and never more than two lifetimes.
pub fn time_to_ask_for(cx: &mut Cx, rules: &Co2pc) -> Option<Duration> {
    if !rules.renegotiates || !cx.me().node.is_mobile() {
        return None;
    }
    let absence = cx.forecast()?;
    if absence.from >= cx.now() + rules.component_timeout {
        return None;
    }
    let time = (absence.until - cx.now()) + rules.component_timeout;
    Some(time.min(rules.lifetime * 2))
}

/// When the coordinator expects each vote.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct VoteDeadlines {
    /// The end of each component's own time-out, which begins when its fragment goes out.
    assigned: BTreeMap<Address, Time>,
    renegotiated: BTreeMap<NodeId, Time>,
}

impl VoteDeadlines {
    pub fn renegotiate(&mut self, mobile: NodeId, until: Time) {
        let granted = self.renegotiated.entry(mobile).or_default();
        *granted = until.max(*granted);
    }

    /// Starts the time-outs of the fragments that have just gone out, and sets [`VOTE_OVERDUE`] for the first to end.
    pub fn watch(&mut self, cx: &mut Cx, progress: &Progress, timeout: Duration) {
        let mut first = Time::NEVER;
        for task in progress.unanswered() {
            let voter = task.executor();
            let assigned = *self.assigned.entry(voter).or_insert(cx.now() + timeout);
            let renegotiated = self.renegotiated.get(&voter.node).copied();
            first = first.min(assigned.max(renegotiated.unwrap_or_default()));
        }
        if first == Time::NEVER {
            cx.cancel(VOTE_OVERDUE);
        } else {
            cx.set(VOTE_OVERDUE, first - cx.now());
        }
    }
}
