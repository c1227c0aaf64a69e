//! The messages that are under way. The nodes' reports reach the controller in any order, so it goes by each
//! message's number.

use std::collections::{BTreeMap, HashSet};

use commitlab_actor::{NodeId, Time};
use commitlab_core::model::{Fate, MessageName};

use crate::orders::Serial;

/// A message's sender, and that node's number for it.
pub type FlightId = (NodeId, Serial);

pub struct Flight {
    pub name: MessageName,
    pub sent: Time,
    /// There is none while a reliable transport holds it back.
    pub due: Option<Time>,
    /// Why the experiment has it not arrive.
    pub fate: Option<Fate>,
}

#[derive(Default)]
pub struct Flights {
    under_way: BTreeMap<FlightId, Flight>,
    /// Those that nobody waits for any more. One that turns up after all is taken out again.
    missing: BTreeMap<FlightId, Flight>,
    /// Those whose receiver has reported before their sender.
    early: HashSet<FlightId>,
}

impl Flights {
    /// It says whether the message is still under way.
    pub fn launch(&mut self, id: FlightId, name: MessageName, sent: Time) -> bool {
        if self.early.remove(&id) {
            return false;
        }
        self.under_way.insert(
            id,
            Flight {
                name,
                sent,
                due: None,
                fate: None,
            },
        );
        true
    }

    pub fn get_mut(&mut self, id: FlightId) -> Option<&mut Flight> {
        self.under_way.get_mut(&id)
    }

    /// It gives the message, if that was waited for.
    pub fn land(&mut self, id: FlightId) -> Option<MessageName> {
        let flight = self.under_way.remove(&id);
        if flight.is_none() && self.missing.remove(&id).is_none() {
            self.early.insert(id);
        }
        Some(flight?.name)
    }

    /// The same, for one that is given up.
    pub fn miss(&mut self, id: FlightId) -> Option<MessageName> {
        let flight = self.under_way.remove(&id)?;
        let name = flight.name;
        self.missing.insert(id, flight);
        Some(name)
    }

    /// Those that a node's reliable transport holds back.
    pub fn held_by(&self, node: NodeId) -> Vec<FlightId> {
        let own = self.under_way.range((node, 0)..=(node, Serial::MAX));
        own.filter(|(_, flight)| flight.due.is_none())
            .map(|(id, _)| *id)
            .collect()
    }

    pub fn last_due(&self) -> Time {
        let dues = self.under_way.values().filter_map(|flight| flight.due);
        dues.max().unwrap_or_default()
    }

    pub fn missing(&self) -> impl Iterator<Item = &Flight> {
        self.missing.values()
    }
}
