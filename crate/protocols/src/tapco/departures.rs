//! The GTAgents that have left a host for an SSN, and of which it keeps a copy until they are known to have arrived.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use commitlab_actor::{AttemptId, Time};
use serde::{Deserialize, Serialize};

use super::ssm::{ClusterId, SsnId};
use super::transaction::GlobalTransaction;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Departure {
    pub transaction: Rc<GlobalTransaction>,
    pub to: SsnId,
    /// When it tries again.
    pub due: Time,
}

/// They are numbered as they first set out.
type Number = u64;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Departures {
    waiting: BTreeMap<Number, Departure>,
    /// By attempt, and the cluster that it is bound for.
    numbers: BTreeMap<(AttemptId, ClusterId), Number>,
    dues: BTreeSet<(Time, Number)>,
    next_number: Number,
}

impl Departures {
    /// It takes the place of an earlier one of the same GTAgent for the same SSN.
    pub fn add(&mut self, departure: Departure) {
        let attempt = departure.transaction.attempt;
        let cluster = departure.to.cluster;
        self.remove(attempt, cluster);
        let number = self.next_number;
        self.next_number += 1;
        self.numbers.insert((attempt, cluster), number);
        self.dues.insert((departure.due, number));
        self.waiting.insert(number, departure);
    }

    pub fn remove(&mut self, attempt: AttemptId, cluster: ClusterId) {
        if let Some(number) = self.numbers.remove(&(attempt, cluster))
            && let Some(departure) = self.waiting.remove(&number)
        {
            self.dues.remove(&(departure.due, number));
        }
    }

    /// Drops those whose lifetime is over. Returns the chosen among the rest, which are next `due` then.
    pub fn renew(
        &mut self,
        now: Time,
        due: Time,
        is_chosen: impl Fn(&Departure) -> bool,
    ) -> Vec<Departure> {
        let mut expired = Vec::new();
        let mut renewed = Vec::new();
        for (number, departure) in &mut self.waiting {
            if departure.transaction.deadline <= now {
                expired.push((departure.transaction.attempt, departure.to.cluster));
            } else if is_chosen(departure) {
                self.dues.remove(&(departure.due, *number));
                self.dues.insert((due, *number));
                departure.due = due;
                renewed.push(departure.clone());
            }
        }
        for (attempt, cluster) in expired {
            self.remove(attempt, cluster);
        }
        renewed
    }

    pub fn next_due(&self) -> Time {
        self.dues.first().map_or(Time::NEVER, |(due, _)| *due)
    }
}
