//! One live run, from the start of its processes to its history.
//!
//! The controller stands for the world outside the nodes. It carries none of a protocol's messages, and tells no node
//! what another has done. It only listens, and from what it hears it knows when the run is over.

mod clients;
mod flights;
mod history;
mod ledger;
pub mod machines;
mod nodes;
mod state;

use std::collections::{BTreeSet, HashMap};

use commitlab_actor::{AttemptId, Duration, NodeId, Outage, Time};
use commitlab_core::hosting::{Arrivals, LiveHistory, Overheads, Testbed, Trigger};
use commitlab_core::model::Event;

use self::clients::Clients;
use self::flights::{Flights, LATEST};
use self::machines::Machines;
use self::nodes::{NodeRecord, Nodes, Phase};
use self::state::{State, Task};
use crate::clock::{self, Clock};
use crate::database::postgres;
use crate::failure::Failure;
use crate::orders::{News, Order, Report, Route};

/// The run begins this long after its nodes are told when, so that they all begin together.
const NOTICE: Duration = Duration::millis(100);
/// As in the simulator: enough for a timer to ring, and for a question and its answer to pass through three hops each.
const IDLE_ROUNDS: u32 = 8;
/// How long the nodes have to answer at the start and the end of a run. A node may first have to wait for PostgreSQL.
const LONGEST_SILENCE: std::time::Duration =
    postgres::PATIENCE.saturating_add(std::time::Duration::from_secs(5));

/// How a run is made, whatever its experiment. Both are in real time.
#[derive(Clone, Copy)]
pub struct Pace {
    pub speed: f64,
    pub margin: Duration,
}

pub struct Outcome {
    pub history: LiveHistory,
    pub overheads: Overheads,
    pub warnings: BTreeSet<String>,
}

pub struct Controller<'a> {
    state: State<'a>,
    nodes: Nodes,
    clients: Clients,
    flights: Flights,
    random_crashes: HashMap<NodeId, Box<dyn Iterator<Item = Outage>>>,
    /// When measurement, or the current round of healing, ends at the latest.
    deadline: Time,
    healed: Option<Time>,
    /// The rounds of healing that have begun since any work last got further.
    idle_rounds: u32,
    overheads: Overheads,
    warnings: BTreeSet<String>,
}

impl<'a> Controller<'a> {
    /// Makes the run with this number in this experiment, on machines that are open.
    pub async fn run(
        testbed: &'a Testbed,
        machines: &'a mut Machines,
        experiment: String,
        number: usize,
        pace: Pace,
    ) -> Result<Outcome, Failure> {
        let state = State::new(testbed, machines);
        let mut controller = Self {
            nodes: Nodes::start(&state, experiment, number, pace.margin.scaled(pace.speed)),
            state,
            clients: Clients::default(),
            flights: Flights::default(),
            random_crashes: HashMap::new(),
            deadline: testbed
                .rules
                .duration
                .map_or(Time::NEVER, |duration| Time::ZERO + duration),
            healed: None,
            idle_rounds: 0,
            overheads: Overheads::default(),
            warnings: BTreeSet::new(),
        };
        controller
            .wait_for_each_node(|record| record.phase == Phase::Ready)
            .await?;
        controller.begin(pace.speed).await;
        controller.measure().await?;
        controller.heal().await?;
        controller.finish().await?;
        Ok(controller.into_outcome())
    }

    async fn begin(&mut self, speed: f64) {
        let state = &mut self.state;
        state.clock = Clock {
            start: clock::reading() + NOTICE.0 as i64,
            speed,
        };
        for node in state.testbed.nodes() {
            self.nodes.begin(state, node, None);
        }
        for crash in state.conditions.planned_crashes() {
            if let Trigger::At(time) = crash.trigger {
                state.plan(
                    time,
                    Task::Strike(crash.node, crash.duration.map(|duration| time + duration)),
                );
            }
        }
        for node in self.state.testbed.nodes() {
            self.random_crashes
                .insert(node, Box::new(self.state.conditions.random_crashes(node)));
            self.plan_random_crash(node);
        }
        self.clients.plan_first_arrivals(&mut self.state);
        tokio::time::sleep(self.state.clock.wait_for(Time::ZERO)).await;
    }

    async fn measure(&mut self) -> Result<(), Failure> {
        while self.state.clock.now() < self.deadline {
            let rules = &self.state.testbed.rules;
            if self.clients.arrived() == rules.transactions && self.state.ledger.is_quiet() {
                if !self.state.ledger.has_any_open_work() {
                    break;
                }
                if self.is_at_rest() {
                    // Some work waits for good, and there is no need to sit that out.
                    self.state.history.stamp.advance(self.deadline);
                    break;
                }
            }
            self.step().await?;
        }
        Ok(())
    }

    /// Whether nothing can happen any more before the deadline, if nothing is pending.
    fn is_at_rest(&self) -> bool {
        let has_upkeep = self.state.ledger.is_pending(AttemptId::UPKEEP.transaction);
        !has_upkeep && self.nodes.are_steady() && !self.state.has_fault_before(self.deadline)
    }

    async fn heal(&mut self) -> Result<(), Failure> {
        let state = &mut self.state;
        state.now();
        let stamp = state.history.record(Event::Heal);
        self.healed = Some(stamp);
        state.conditions.heal();
        self.nodes.tell_running(state, &Order::Heal(stamp));
        for node in state.testbed.nodes() {
            self.nodes.restart_if_due(state, node);
        }
        // A participant in doubt may ask for ever. So healing also ends after some rounds in which no work has got any further.
        let testbed = state.testbed;
        let earliest_end =
            stamp + testbed.protocol.traits().patience * 2 + testbed.rules.lock_timeout;
        while !self.has_healed()
            && (self.idle_rounds < IDLE_ROUNDS || self.state.now() < earliest_end)
        {
            self.idle_rounds += 1;
            self.begin_round();
            while !self.has_healed() && self.state.now() < self.deadline {
                self.step().await?;
            }
        }
        Ok(())
    }

    fn has_healed(&self) -> bool {
        self.state.ledger.is_quiet() && self.nodes.are_steady()
    }

    /// A round lasts until all that is pending at its start has come to its end. The nodes' answers lengthen it.
    fn begin_round(&mut self) {
        let state = &mut self.state;
        self.nodes.tell_running(state, &Order::AskLastDue);
        self.deadline = self
            .flights
            .last_due()
            .max(state.now() + state.clock.scaled(LATEST));
    }

    async fn finish(&mut self) -> Result<(), Failure> {
        self.nodes.are_finishing = true;
        self.nodes.tell_running(&self.state, &Order::Finish);
        self.wait_for_each_node(|record| {
            record.is_steady() && (record.is_lost || record.values.is_some())
        })
        .await
    }

    async fn wait_for_each_node(
        &mut self,
        is_done: fn(&NodeRecord) -> bool,
    ) -> Result<(), Failure> {
        loop {
            let Some((awaited, _)) = self.nodes.iter().find(|(_, record)| !is_done(record)) else {
                return Ok(());
            };
            let news = tokio::time::timeout(LONGEST_SILENCE, self.state.machines.news()).await;
            self.hear(news.map_err(|_| Failure::NodeSilent(awaited))??)?;
        }
    }

    /// Waits for news or for the next task, and then does all that is due.
    async fn step(&mut self) -> Result<(), Failure> {
        let wait = self
            .state
            .clock
            .wait_for(self.state.next_due().min(self.deadline));
        if let Ok(news) = tokio::time::timeout(wait, self.state.machines.news()).await {
            self.hear(news?)?;
        }
        while let Some(task) = self.state.pop(self.state.clock.now().min(self.deadline)) {
            self.perform(task);
        }
        while let Some(transaction) = self.state.ledger.next_quiet() {
            let now = self.state.now();
            if let Some(attempt) = self.clients.free(&mut self.state, now, transaction)
                && self.state.ledger.has_open_work(transaction)
            {
                // Nothing else in the history would show that its client has stopped waiting for it.
                self.state.history.record(Event::Quiet { attempt });
            }
        }
        Ok(())
    }

    fn perform(&mut self, task: Task) {
        let state = &mut self.state;
        match task {
            Task::Resubmit(transaction) => {
                self.clients.resubmit(state, &mut self.nodes, transaction)
            }
            Task::Restart(node) => self.nodes.restart_if_due(state, node),
            Task::Expect(id) => self.flights.expect(state, &self.nodes, id),
            Task::GiveUp(id) => self.flights.give_up(state, id),
            // Once healing has begun, nothing new starts and nothing more goes wrong.
            _ if self.healed.is_some() => {}
            Task::Arrive => {
                self.clients.arrive(state, &mut self.nodes);
                let rules = &state.testbed.rules;
                // Closed arrivals stop when every place is taken for good, so each may be the last.
                let may_be_last = self.clients.arrived() == rules.transactions
                    || rules.arrivals == Arrivals::Closed;
                if may_be_last && rules.duration.is_none() {
                    self.deadline = state.conditions.now() + rules.grace;
                }
            }
            Task::Strike(node, until) => self.nodes.strike(state, node, until),
            Task::CrashAtRandom(node, outage) => {
                self.nodes.strike(state, node, Some(outage.until));
                self.plan_random_crash(node);
            }
        }
    }

    fn plan_random_crash(&mut self, node: NodeId) {
        if let Some(outage) = self.random_crashes.get_mut(&node).and_then(Iterator::next) {
            self.state
                .plan(outage.from, Task::CrashAtRandom(node, outage));
        }
    }

    fn hear(&mut self, news: News) -> Result<(), Failure> {
        match news {
            News::Said(node, lines) => {
                for line in lines.lines() {
                    let report = serde_json::from_str(line);
                    let unreadable = |error| {
                        Failure::Reported(format!("{node} has sent what cannot be read: {error}"))
                    };
                    self.take_report(node, report.map_err(unreadable)?)?;
                }
            }
            News::Exited { node, error: None } => {
                self.nodes.replace_process(&mut self.state, node);
                self.flights.lose_held(&mut self.state, node);
            }
            News::Exited {
                node,
                error: Some(error),
            } => {
                return Err(Failure::Reported(format!(
                    "the process of {node} has ended with {error}"
                )));
            }
            _ => {}
        }
        Ok(())
    }

    fn take_report(&mut self, node: NodeId, report: Report) -> Result<(), Failure> {
        let state = &mut self.state;
        let record = &mut self.nodes[node];
        match report {
            Report::Ready {
                has_written,
                recovering,
            } => {
                let time = record.past.stamp.time();
                for event in self.nodes.take_unconfirmed(node, has_written) {
                    self.take_event(node, time, event);
                }
                self.nodes.note_ready(&mut self.state, node, recovering);
            }
            Report::Event(time, event) => self.take_event(node, time, event),
            Report::Writing {
                time,
                events,
                proof,
            } => {
                record.past.stamp.advance(time);
                record.writing = Some((proof, events));
            }
            Report::Written(time) => {
                for event in self.nodes.take_unconfirmed(node, true) {
                    self.take_event(node, time, event);
                }
            }
            Report::Launched(serial, name) => {
                record.past.serial = serial;
                self.flights
                    .launch(state, (node, serial), name, record.past.stamp.time());
            }
            Report::Due { serial, time, fate } => {
                self.flights.set_due(state, (node, serial), time, fate)
            }
            Report::Landed(sender, serial) => self.flights.land(state, (sender, serial)),
            Report::Accepted(attempt) => {
                record.unaccepted.remove(&attempt);
                state.ledger.release(attempt.transaction);
            }
            Report::Busy(transaction) => {
                if record.busy.insert(transaction) {
                    state.ledger.hold(transaction);
                }
            }
            Report::Idle(transaction) => {
                record.busy.remove(&transaction);
                state.ledger.release(transaction);
            }
            Report::LastDue(time) => self.deadline = self.deadline.max(time),
            Report::Step(number) => record.past.steps = number,
            Report::Strikes(duration) => {
                let now = state.now();
                self.nodes
                    .strike(state, node, duration.map(|duration| now + duration));
            }
            Report::Overhead(overhead, time) => self.overheads.add(overhead, time),
            Report::Values { values, prepared } => record.values = Some((values, prepared)),
            Report::Crashing(reason) => {
                self.warnings.insert(format!(
                    "{node} crashed, as its database failed it ({reason})"
                ));
            }
            Report::Failed(reason) => {
                return Err(Failure::Reported(format!("at {node}: {reason}")));
            }
        }
        Ok(())
    }

    fn take_event(&mut self, node: NodeId, time: Time, event: Event) {
        let past = &mut self.nodes[node].past;
        past.stamp.advance(time);
        match event {
            Event::Send { message, .. } => {
                past.sent
                    .push(Route(message.attempt, message.to.node, message.kind))
            }
            Event::Write { version, .. } => past.version = version,
            Event::Decide {
                attempt, outcome, ..
            } => self
                .clients
                .decide(&mut self.state, time, attempt, node, outcome),
            _ => {}
        }
        if self.state.ledger.observe(&event) {
            self.idle_rounds = 0;
        }
        self.state.history.add(time, event);
    }

    fn into_outcome(mut self) -> Outcome {
        if self.flights.record_drops(&mut self.state, &self.nodes) {
            self.warnings.insert(
                "the real network lost messages that the experiment would have let through".into(),
            );
        }
        let State {
            testbed,
            conditions,
            mut history,
            ledger,
            ..
        } = self.state;
        for (time, event) in conditions.world_events(self.healed.unwrap_or_default()) {
            history.add(time, event);
        }
        let end = history.stamp.time();
        let has_settled =
            |transaction| !ledger.is_pending(transaction) && !ledger.has_open_work(transaction);
        let mut events = history.merged(has_settled);
        for latest in self.clients.latest_attempts() {
            if !ledger.is_pending(latest.transaction) && !has_settled(latest.transaction) {
                let attempts = (1..=latest.attempt).map(|attempt| AttemptId { attempt, ..latest });
                events.extend(attempts.map(|attempt| (end, Event::Quiet { attempt })));
            }
        }
        for (node, record) in self.nodes.iter() {
            let Some((values, prepared)) = &record.values else {
                continue;
            };
            events.extend(
                values
                    .iter()
                    .map(|&(item, value)| (end, Event::FinalValue { node, item, value })),
            );
            if *prepared > 0 {
                let title = testbed.title();
                self.warnings.insert(format!("{title} left transactions prepared at the end of a run, and they are rolled back"));
            }
        }
        events.push((end, Event::End { cut_off: false }));
        Outcome {
            history: LiveHistory::new(testbed, &events),
            overheads: self.overheads,
            warnings: self.warnings,
        }
    }
}
