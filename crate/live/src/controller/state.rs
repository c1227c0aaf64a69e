//! What every part of the controller works on: the time, the agenda, the world, the history and the ledger.

use std::collections::BTreeMap;

use commitlab_actor::{NodeId, Outage, Time, TransactionId};
use commitlab_core::hosting::{Conditions, Testbed};

use super::flights::FlightId;
use super::history::History;
use super::ledger::Ledger;
use super::machines::Machines;
use crate::clock::Clock;

pub enum Task {
    Arrive,
    Resubmit(TransactionId),
    /// A scripted crash that ends at this time, or with none, a loss.
    Strike(NodeId, Option<Time>),
    CrashAtRandom(NodeId, Outage),
    Restart(NodeId),
    /// Looks whether a message that is due is still to be waited for.
    Expect(FlightId),
    GiveUp(FlightId),
}

pub struct State<'a> {
    pub testbed: &'a Testbed,
    pub conditions: Conditions<'a>,
    pub machines: &'a mut Machines,
    pub clock: Clock,
    pub history: History,
    pub ledger: Ledger,
    agenda: BTreeMap<(Time, u64), Task>,
    tasks_so_far: u64,
}

impl<'a> State<'a> {
    pub fn new(testbed: &'a Testbed, machines: &'a mut Machines) -> Self {
        Self {
            testbed,
            conditions: testbed.conditions(),
            machines,
            clock: Clock::STOPPED,
            history: History::default(),
            ledger: Ledger::default(),
            agenda: BTreeMap::new(),
            tasks_so_far: 0,
        }
    }

    /// Reads the clock, and gives the time of the controller's next event.
    pub fn now(&mut self) -> Time {
        self.history.stamp.advance(self.clock.now());
        self.history.stamp.time()
    }

    pub fn plan(&mut self, time: Time, task: Task) {
        self.tasks_so_far += 1;
        self.agenda.insert((time, self.tasks_so_far), task);
    }

    pub fn next_due(&self) -> Time {
        self.agenda
            .keys()
            .next()
            .map_or(Time::NEVER, |(time, _)| *time)
    }

    /// The first task that is due by then. The world moves on to the time that was planned for it, and not to the real
    /// one, so that a transaction is drawn just as the simulator draws it.
    pub fn pop(&mut self, limit: Time) -> Option<Task> {
        let first = self
            .agenda
            .first_entry()
            .filter(|first| first.key().0 <= limit)?;
        self.conditions.advance(first.key().0);
        Some(first.remove())
    }

    /// Whether a crash or a restart is planned before then.
    pub fn has_fault_before(&self, time: Time) -> bool {
        let mut tasks = self.agenda.range(..(time, 0)).map(|(_, task)| task);
        tasks.any(|task| {
            matches!(
                task,
                Task::Strike(..) | Task::CrashAtRandom(..) | Task::Restart(_)
            )
        })
    }
}
