//! Transactions' agents that wait at a host until they have got to their next stop.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use crate::tapco::order::Errand;
use crate::tapco::tree::Ssn;
use commitlab_actor::{AttemptId, Time};

#[derive(Clone)]
pub struct Departure {
    pub errand: Rc<Errand>,
    pub to: Ssn,
    /// When it tries again.
    pub due: Time,
}

/// They are numbered as they first set out.
type Number = u64;

#[derive(Default)]
pub struct Departures {
    waiting: BTreeMap<Number, Departure>,
    /// By attempt, and the cluster that it is bound for.
    numbers: BTreeMap<(AttemptId, usize), Number>,
    dues: BTreeSet<(Time, Number)>,
    next_number: Number,
}

impl Departures {
    /// It takes the place of an earlier one of the same agent for the same stop.
    pub fn add(&mut self, departure: Departure) {
        self.remove(departure.errand.attempt, departure.to.cluster);
        self.next_number += 1;
        self.numbers.insert(
            (departure.errand.attempt, departure.to.cluster),
            self.next_number,
        );
        self.dues.insert((departure.due, self.next_number));
        self.waiting.insert(self.next_number, departure);
    }

    pub fn remove(&mut self, attempt: AttemptId, cluster: usize) {
        if let Some(number) = self.numbers.remove(&(attempt, cluster))
            && let Some(departure) = self.waiting.remove(&number)
        {
            self.dues.remove(&(departure.due, number));
        }
    }

    /// Drops those for which nobody waits any more. Returns the `chosen` among the rest, which are next `due` then.
    pub fn renew(
        &mut self,
        now: Time,
        due: Time,
        chosen: impl Fn(&Departure) -> bool,
    ) -> Vec<Departure> {
        let mut expired = Vec::new();
        let mut renewed = Vec::new();
        for (number, departure) in &mut self.waiting {
            if departure.errand.expires <= now {
                expired.push((departure.errand.attempt, departure.to.cluster));
            } else if chosen(departure) {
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

    pub fn next_due(&self) -> Option<Time> {
        self.dues.first().map(|(due, _)| *due)
    }
}
