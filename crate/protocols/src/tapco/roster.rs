//! Which of the sources under an SSN are in the tree, going by their periodic reports (§3.2.1).
//!
//! The paper does not say when a source has left. Here it has once it has missed three reports.

use std::collections::{BTreeMap, BTreeSet};

use commitlab_actor::{Duration, NodeId, Time};
use serde::{Deserialize, Serialize};

use super::ssm::Neighbour;

const MISSED_REPORTS: u32 = 3;

pub type Sources = BTreeSet<NodeId>;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Report {
    received: Time,
    /// The sources that have left from under a child SSN.
    absent: Sources,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Roster {
    /// Since when it has been able to hear reports. It holds no earlier silence against a source.
    listening_since: Option<Time>,
    latest: BTreeMap<Neighbour, Report>,
    absent: Sources,
}

impl Roster {
    /// The sources that have left.
    pub fn absent(&self) -> &Sources {
        &self.absent
    }

    /// Whether it has had any report, and so has something to say of its own.
    pub fn is_listening(&self) -> bool {
        self.listening_since.is_some()
    }

    pub fn note_report(&mut self, child: Neighbour, absent: Sources, received: Time) {
        self.listening_since.get_or_insert(received);
        self.latest.insert(child, Report { received, absent });
    }

    /// Its own host is away, so it cannot tell who else is.
    pub fn stop_listening(&mut self) {
        *self = Self::default();
    }

    /// Works out who has left, and says whether that has changed. What a child SSN has said counts only while it is fresh.
    pub fn review(&mut self, children: &[Neighbour], interval: Duration, now: Time) -> bool {
        let Some(listening_since) = self.listening_since else {
            return false;
        };
        let mut absent = Sources::new();
        for child in children {
            let report = self.latest.get(child);
            let last_heard = report.map_or(listening_since, |report| report.received);
            let is_silent = last_heard + interval * MISSED_REPORTS <= now;
            match (child, report) {
                (Neighbour::Source(source), _) if is_silent => {
                    absent.insert(*source);
                }
                (Neighbour::Cluster(_), Some(report)) if !is_silent => {
                    absent.extend(&report.absent)
                }
                _ => {}
            }
        }
        let has_changed = absent != self.absent;
        self.absent = absent;
        has_changed
    }
}
