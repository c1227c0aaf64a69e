//! The applications: they submit transactions, and submit again after an abort.

use std::rc::Rc;

use commitlab_actor::{
    AttemptId, Cause, NodeId, Outcome, Submission, Time, Transaction, TransactionId,
};
use commitlab_core::hosting::Arrivals;
use commitlab_core::model::Event;

use super::nodes::Nodes;
use super::state::{State, Task};

struct Client {
    content: Rc<Transaction>,
    latest: AttemptId,
    is_resubmitting: bool,
    /// Whether it still takes up a place among closed arrivals.
    holds_place: bool,
}

#[derive(Default)]
pub struct Clients {
    /// One for each transaction that has arrived.
    all: Vec<Client>,
    planned: u32,
}

impl Clients {
    pub fn plan_first_arrivals(&mut self, state: &mut State) {
        let rules = &state.testbed.rules;
        if rules.arrivals == Arrivals::Closed {
            for _ in 0..rules.in_flight {
                self.plan_arrival(state, Time::ZERO);
            }
        } else {
            self.plan_open_arrival(state);
        }
    }

    fn plan_open_arrival(&mut self, state: &mut State) {
        let time = match state.testbed.rules.arrivals {
            Arrivals::Poisson => state.conditions.now() + state.conditions.gap(),
            Arrivals::Batch => state.conditions.now(),
            Arrivals::Closed => return,
        };
        self.plan_arrival(state, time);
    }

    fn plan_arrival(&mut self, state: &mut State, time: Time) {
        if self.planned < state.testbed.rules.transactions {
            self.planned += 1;
            state.plan(time, Task::Arrive);
        }
    }

    pub fn arrived(&self) -> u32 {
        self.all.len() as u32
    }

    pub fn latest_attempts(&self) -> impl Iterator<Item = AttemptId> {
        self.all.iter().map(|client| client.latest)
    }

    fn client(&mut self, transaction: TransactionId) -> Option<&mut Client> {
        self.all.get_mut((transaction as usize).checked_sub(1)?)
    }

    pub fn arrive(&mut self, state: &mut State, nodes: &mut Nodes) {
        let transaction = self.arrived() + 1;
        let client = self.all.push_mut(Client {
            content: Rc::new(state.conditions.transaction(transaction)),
            latest: AttemptId {
                transaction,
                attempt: 0,
            },
            is_resubmitting: false,
            holds_place: state.testbed.rules.arrivals == Arrivals::Closed,
        });
        client.submit(state, nodes);
        self.plan_open_arrival(state);
    }

    /// A decision frees the transaction's client, or has the initiator submit it again.
    pub fn decide(
        &mut self,
        state: &mut State,
        time: Time,
        attempt: AttemptId,
        node: NodeId,
        outcome: Outcome,
    ) {
        if outcome == Outcome::Commit || u32::from(attempt.attempt) > state.testbed.rules.resubmits
        {
            self.free(state, time, attempt.transaction);
        } else if let Some(client) = self.client(attempt.transaction)
            && node == client.content.initiator
            && attempt == client.latest
            && !client.is_resubmitting
        {
            client.is_resubmitting = true;
            state.ledger.hold(attempt.transaction);
            let pause = state.conditions.resubmission_pause(attempt);
            state.plan(time + pause, Task::Resubmit(attempt.transaction));
        }
    }

    pub fn resubmit(&mut self, state: &mut State, nodes: &mut Nodes, transaction: TransactionId) {
        let client = self.client(transaction).expect("it has arrived");
        client.is_resubmitting = false;
        if !state.conditions.is_healed() && state.conditions.is_up(client.content.initiator) {
            client.submit(state, nodes);
        }
        state.ledger.release(transaction);
    }

    /// Gives the transaction's place among closed arrivals to the next. It names the attempt, if that still had it.
    pub fn free(
        &mut self,
        state: &mut State,
        time: Time,
        transaction: TransactionId,
    ) -> Option<AttemptId> {
        let client = self
            .client(transaction)
            .filter(|client| client.holds_place)?;
        client.holds_place = false;
        let latest = client.latest;
        self.plan_arrival(state, time + state.conditions.think(transaction));
        Some(latest)
    }
}

impl Client {
    fn submit(&mut self, state: &mut State, nodes: &mut Nodes) {
        self.latest.attempt += 1;
        let attempt = self.latest;
        let content = Rc::clone(&self.content);
        // It counts from when it was due, so that any lateness is part of its response time.
        let stamp = state.conditions.now();
        state.history.add(stamp, Event::Submit { attempt, content });
        state.ledger.hold(attempt.transaction);
        if state.conditions.is_up(self.content.initiator) {
            nodes.submit(
                state,
                stamp,
                attempt,
                Submission::new(Rc::clone(&self.content)),
            );
        } else {
            let cause = Cause::NO_INITIATOR;
            state.history.add(stamp, Event::Cancel { attempt, cause });
            state.ledger.release(attempt.transaction);
        }
    }
}
