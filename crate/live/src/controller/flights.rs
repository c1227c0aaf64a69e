//! The messages that are under way. The nodes' reports reach the controller in any order, so it goes by each
//! message's number.

use std::collections::{BTreeMap, HashSet};

use commitlab_actor::{Duration, NodeId, Time};
use commitlab_core::model::{Event, Fate, MessageName};

use super::nodes::Nodes;
use super::state::{State, Task};
use crate::orders::Serial;

/// A message is waited for this long after it is due, in real time.
pub const LATEST: Duration = Duration::seconds(1);

/// A message's sender, and that node's number for it.
pub type FlightId = (NodeId, Serial);

struct Flight {
    name: MessageName,
    sent: Time,
    /// There is none while a reliable transport holds it back.
    due: Option<Time>,
    /// Why the experiment has it not arrive.
    fate: Option<Fate>,
}

/// Each that is under way keeps its transaction pending.
#[derive(Default)]
pub struct Flights {
    under_way: BTreeMap<FlightId, Flight>,
    /// Those that nobody waits for any more. One that turns up after all is taken out again.
    missing: BTreeMap<FlightId, Flight>,
    /// Those whose receiver has reported before their sender.
    early: HashSet<FlightId>,
}

impl Flights {
    pub fn launch(&mut self, state: &mut State, id: FlightId, name: MessageName, sent: Time) {
        if !self.early.remove(&id) {
            state.ledger.hold(name.attempt.transaction);
            self.under_way.insert(
                id,
                Flight {
                    name,
                    sent,
                    due: None,
                    fate: None,
                },
            );
        }
    }

    pub fn set_due(&mut self, state: &mut State, id: FlightId, time: Time, fate: Option<Fate>) {
        if let Some(flight) = self.under_way.get_mut(&id) {
            flight.due = Some(time);
            flight.fate = fate;
            state.plan(time, Task::Expect(id));
        }
    }

    pub fn land(&mut self, state: &mut State, id: FlightId) {
        if let Some(flight) = self.under_way.remove(&id) {
            state.ledger.release(flight.name.attempt.transaction);
        } else if self.missing.remove(&id).is_none() {
            self.early.insert(id);
        }
    }

    /// Waits a little longer for a message that is due, unless it cannot come. A pause of its receiver puts it off.
    pub fn expect(&mut self, state: &mut State, nodes: &Nodes, id: FlightId) {
        let now = state.now();
        let Some(flight) = self.under_way.get(&id) else {
            return;
        };
        let receiver = flight.name.to.node;
        if flight.fate.is_some() {
            self.give_up(state, id);
        } else if let Some(resumption) = state.conditions.paused_until(receiver) {
            self.set_due(state, id, resumption, None);
        } else if nodes[receiver].was_down_between(flight.sent, now) {
            self.give_up(state, id);
        } else {
            state.plan(now + state.clock.scaled(LATEST), Task::GiveUp(id));
        }
    }

    pub fn give_up(&mut self, state: &mut State, id: FlightId) {
        if let Some(flight) = self.under_way.remove(&id) {
            state.ledger.release(flight.name.attempt.transaction);
            self.missing.insert(id, flight);
        }
    }

    /// What a reliable transport has held back is lost with its process.
    pub fn lose_held(&mut self, state: &mut State, sender: NodeId) {
        let own = self.under_way.range((sender, 0)..=(sender, Serial::MAX));
        let held = Vec::from_iter(
            own.filter(|(_, flight)| flight.due.is_none())
                .map(|(id, _)| *id),
        );
        let now = state.now();
        for id in held {
            self.set_due(state, id, now, Some(Fate::SenderCrashed));
        }
    }

    pub fn last_due(&self) -> Time {
        let dues = self.under_way.values().filter_map(|flight| flight.due);
        dues.max().unwrap_or_default()
    }

    /// Has the history drop each message that never arrived, at the time when it was due. It says whether the real
    /// network has lost any.
    pub fn record_drops(&self, state: &mut State, nodes: &Nodes) -> bool {
        let mut has_real_losses = false;
        for flight in self.missing.values() {
            let message = flight.name;
            let due = flight.due.expect("only one that is due is given up");
            let latest = due + state.clock.scaled(LATEST);
            let fate = match flight.fate {
                Some(fate) => fate,
                None if nodes[message.to.node].was_down_between(flight.sent, latest) => {
                    Fate::Crashed
                }
                None if nodes[message.from.node].was_down_between(flight.sent, latest) => {
                    Fate::SenderCrashed
                }
                None => {
                    has_real_losses = true;
                    Fate::Lost
                }
            };
            state.history.add(due, Event::Drop { message, fate });
        }
        has_real_losses
    }
}
