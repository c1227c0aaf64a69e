//! A GSTAgent at its data source. It runs its GST in the global order, prepares, and waits for the global commit.
//!
//! The NodeManager gives the GSTs their turns one by one. What a GST needs its turn for depends on the source's
//! concurrency control (§3.1, last paragraph):
//!
//! | Concurrency control | It waits for its turn |
//! |---|---|
//! | Timestamp ordering | to be submitted |
//! | Rigorous, such as S2PL | to prepare-to-commit |
//! | Unknown | to force a conflict by taking a ticket, and then prepares |

use commitlab_actor::{
    Actor, Address, Cause, Durability, Duration, Input, NodeId, Outcome, Role, Scheduler, Status,
    Subtransaction, Timer,
};
use serde::{Deserialize, Serialize};

use super::message::{Message, Record, tell_node_manager};
use super::transaction::Entry;
use super::{Cx, Tapco};
use crate::blocks::{Backoff, RESEND};

/// §3.1: the threshold period for which a GST that would prepare out of order, GST_wrong, is delayed.
const THRESHOLD: Timer = Timer("threshold");
/// §3.2.2.1: its GTAgent has stopped waiting for it.
const EXPIRY: Timer = Timer("expiry");
/// §3.2.2.2: the time threshold for which it waits for a disconnected GTAgent.
const AGENT_TIMEOUT: Timer = Timer("agent-timeout");

/// It came after one with a later timestamp.
const OUT_OF_ORDER: Cause = Cause("out-of-order");
/// Its GTAgent stayed away.
const ABANDONED: Cause = Cause("abandoned");

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct GstAgent {
    rules: Tapco,
    fragment: u16,
    state: State,
    /// The host of the GTAgent that it obeys.
    gtc: Option<NodeId>,
    /// The other GSTAgents of its GT.
    siblings: Vec<Address>,
    /// With the option `sequential` this is false until the GST before it has prepared.
    may_run: bool,
    /// Its log shows that it has been here, so a copy of it that comes after a crash will not run.
    has_record: bool,
    backoff: Backoff,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum State {
    /// It has not reached its source. The global abort may overtake it.
    Travelling,
    Admitted(Execution),
    Prepared {
        /// Its own host was away when it last meant to contact its GTAgent.
        was_away: bool,
    },
    Failed(Cause),
    Ended(Outcome),
}

/// A GST, from its admission until it prepares.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Execution {
    gst: Subtransaction,
    stage: Stage,
    /// How many GSTs were to go before it when it was admitted.
    predecessors: u32,
    has_turn: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum Stage {
    /// It is to be submitted to the source, for the first time or again.
    Pending {
        needs_turn: bool,
    },
    Running,
    /// It has run, and wants to prepare-to-commit.
    Executed,
}

impl Actor<Tapco> for GstAgent {
    fn handle(&mut self, cx: &mut Cx, input: Input<Tapco>) {
        // After a crash the database still knows that it has committed.
        if self.state == State::Travelling && cx.status(self.fragment) == Status::Committed {
            self.state = State::Ended(Outcome::Commit);
        }
        match (input, &mut self.state) {
            (Input::Message { from, message }, _) => self.receive(cx, from, message),
            (Input::Executed(result), State::Admitted(execution))
                if execution.stage == Stage::Running =>
            {
                match result {
                    Ok(()) => {
                        execution.stage = Stage::Executed;
                        self.proceed(cx);
                    }
                    Err(cause) => self.fail(cx, cause),
                }
            }
            // §3.1: GST_wrong is taken to conflict indirectly with its predecessors, so it is aborted and restarted.
            (Input::Timer(THRESHOLD), State::Admitted(execution)) => {
                execution.stage = Stage::Pending { needs_turn: true };
                cx.roll_back(self.fragment);
                cx.enter("restarting");
            }
            (Input::Timer(EXPIRY), State::Admitted(_)) => self.fail(cx, Cause::TIMEOUT),
            // §3.2.2.2: one that was forced to abort, and cannot contact its GTAgent, leaves it at that.
            (Input::Timer(EXPIRY), State::Failed(_)) => cx.cancel(RESEND),
            (Input::Timer(RESEND), &mut State::Failed(cause)) => {
                self.tell_gt_agent(cx, Message::Failed(cause));
                self.backoff.again(cx);
            }
            (Input::Timer(RESEND), &mut State::Prepared { was_away }) => {
                self.contact_gt_agent(cx, was_away)
            }
            (Input::Timer(AGENT_TIMEOUT), _) if cx.is_present() => self.miss_gt_agent(cx),
            (Input::Recover(records), _) => self.recover(cx, records),
            _ => {}
        }
    }
}

impl GstAgent {
    pub fn new(rules: Tapco, fragment: u16) -> Self {
        Self {
            rules,
            fragment,
            state: State::Travelling,
            gtc: None,
            siblings: Vec::new(),
            may_run: !rules.options.sequential,
            has_record: false,
            backoff: Backoff::steady(rules.resend),
        }
    }

    fn receive(&mut self, cx: &mut Cx, from: Address, message: Message) {
        match (message, &mut self.state) {
            (
                Message::Admit {
                    entry,
                    predecessors,
                },
                State::Travelling,
            ) => self.arrive(cx, &entry, Ok(predecessors)),
            (Message::Refuse(entry), State::Travelling) => {
                self.arrive(cx, &entry, Err(OUT_OF_ORDER))
            }
            (Message::Admit { .. } | Message::Refuse(_), _) => end_turn(cx),
            (Message::Turn, State::Admitted(execution)) => {
                execution.has_turn = true;
                self.proceed(cx);
            }
            (Message::Go, _) => {
                self.may_run = true;
                self.proceed(cx);
            }
            (Message::Wait, State::Prepared { .. }) => {
                cx.cancel(AGENT_TIMEOUT);
                self.backoff.start(cx);
            }
            (Message::Decision(outcome, cause), _) if from.role == Role::Coordinator => {
                if self.outcome().is_none() {
                    let obeyed = *self.gtc.get_or_insert(from.node);
                    if obeyed == from.node {
                        self.conclude(cx, outcome, cause);
                    }
                }
                cx.send(from, Message::Ack(self.outcome()));
            }
            // The rest is the repaired variant's: siblings ask each other for the outcome.
            (Message::Decision(..), State::Ended(_)) | (Message::Query, State::Prepared { .. }) => {
            }
            (Message::Decision(outcome, cause), _) => self.conclude(cx, outcome, cause),
            (Message::Query, &mut State::Ended(outcome)) => {
                cx.send(from, Message::Decision(outcome, None))
            }
            // It has not prepared, so it can still settle the matter by aborting.
            (Message::Query, _) => {
                self.log_abort(cx);
                self.tell_gt_agent(cx, Message::Failed(ABANDONED));
                cx.vote(self.fragment, false);
                self.conclude(cx, Outcome::Abort, Some(ABANDONED));
                cx.send(from, Message::Decision(Outcome::Abort, None));
            }
            _ => {}
        }
    }

    /// §3.1: it arrives at its data source. `admission` is its number of predecessors there, or why it is refused.
    fn arrive(&mut self, cx: &mut Cx, entry: &Entry, admission: Result<u32, Cause>) {
        let transaction = &entry.transaction;
        let Some(gst) = transaction.gst_at(cx.me().node) else {
            return;
        };
        self.gtc = Some(entry.gtc);
        self.siblings = transaction
            .gst_agents()
            .filter(|other| *other != cx.me())
            .collect();
        cx.set(EXPIRY, entry.expires - cx.now());

        // A crash since the launch may have wiped out an earlier copy of this agent, with what that had said.
        if self.has_record || cx.restarted() >= Some(transaction.launched) {
            return self.fail(cx, Cause::FORGOTTEN);
        }
        let predecessors = match admission {
            Ok(predecessors) => predecessors,
            Err(cause) => return self.fail(cx, cause),
        };
        self.may_run |= transaction.gsts[0].index() == self.fragment;
        self.state = State::Admitted(Execution {
            gst: gst.clone(),
            stage: Stage::Pending {
                needs_turn: cx.scheduler() == Scheduler::Timestamps,
            },
            predecessors,
            has_turn: predecessors == 0,
        });
        self.proceed(cx);
    }

    /// §3.1, last paragraph: takes the next step that the global order allows.
    fn proceed(&mut self, cx: &mut Cx) {
        let State::Admitted(execution) = &mut self.state else {
            return;
        };
        let scheduler = cx.scheduler();
        match execution.stage {
            Stage::Pending { needs_turn }
                if self.may_run && (execution.has_turn || !needs_turn) =>
            {
                execution.stage = Stage::Running;
                cx.enter("running");
                cx.run_again(&execution.gst);
                // Timestamp ordering: to submit the GSTs in the global order is enough.
                if scheduler == Scheduler::Timestamps {
                    end_turn(cx);
                }
            }
            Stage::Executed if execution.has_turn => {
                cx.cancel(THRESHOLD);
                let needs_ticket = scheduler == Scheduler::Unknown && self.rules.options.ordering;
                if needs_ticket && cx.ticket(self.fragment).is_none() {
                    // Unknown concurrency control: the forced conflict method.
                    execution.stage = Stage::Running;
                    cx.take_ticket(self.fragment);
                } else {
                    self.prepare_to_commit(cx);
                }
            }
            // It is GST_wrong, and is delayed for a period in proportion to its predecessors.
            Stage::Executed if !cx.is_set(THRESHOLD) => {
                cx.enter("awaiting its turn");
                let longest_gst = cx.own_profile().execution.high;
                let for_each_one = self.rules.options.turn_wait.unwrap_or(longest_gst);
                cx.set(THRESHOLD, for_each_one * execution.predecessors);
            }
            _ => {}
        }
    }

    fn prepare_to_commit(&mut self, cx: &mut Cx) {
        self.state = State::Prepared { was_away: false };
        cx.cancel(EXPIRY);
        if self.rules.is_repaired
            && let Some(gtc) = self.gtc
        {
            self.has_record = true;
            cx.force(Record::Agent {
                gtc,
                siblings: self.siblings.clone(),
            });
        }
        cx.prepare(self.fragment, Durability::Forced);
        cx.vote(self.fragment, true);
        cx.enter("prepared");
        self.tell_gt_agent(cx, Message::Prepared { is_repeat: false });
        self.backoff.start(cx);
        end_turn(cx);
    }

    /// Aborts its GST, and notifies the GTAgent for the global abort.
    fn fail(&mut self, cx: &mut Cx, cause: Cause) {
        self.log_abort(cx);
        self.state = State::Failed(cause);
        cx.cancel(THRESHOLD);
        cx.roll_back(self.fragment);
        cx.vote(self.fragment, false);
        cx.enter("failed");
        self.tell_gt_agent(cx, Message::Failed(cause));
        if cx.is_set(EXPIRY) {
            self.backoff.start(cx);
        }
        end_turn(cx);
    }

    /// §3.2.2.2: a prepared GSTAgent contacts its GTAgent, and so comes to realise that it is disconnected.
    fn contact_gt_agent(&mut self, cx: &mut Cx, was_away: bool) {
        let is_away = !cx.is_present();
        self.state = State::Prepared { was_away: is_away };
        // While it is itself offline or in another room, it does not take its GTAgent to be gone.
        if is_away {
            cx.cancel(AGENT_TIMEOUT);
            self.backoff.again(cx);
            return;
        }
        self.tell_gt_agent(cx, Message::Prepared { is_repeat: true });
        if was_away {
            self.backoff.start(cx);
        } else {
            self.backoff.again(cx);
        }
        if !cx.is_set(AGENT_TIMEOUT) {
            let round_trip = match self.gtc {
                Some(gtc) => cx.bounds().round_trip(cx.me().node, gtc),
                None => Duration::ZERO,
            };
            cx.set(AGENT_TIMEOUT, self.rules.options.agent_timeout + round_trip);
        }
    }

    /// §3.2.2.2, "GTAgent": after the time threshold it aborts its GST, though the GTAgent may have committed. In the
    /// repaired variant it asks its siblings, and otherwise goes on waiting.
    fn miss_gt_agent(&mut self, cx: &mut Cx) {
        if self.rules.is_repaired {
            for sibling in &self.siblings {
                cx.send(*sibling, Message::Query);
            }
        } else {
            self.tell_gt_agent(cx, Message::Failed(ABANDONED));
            self.conclude(cx, Outcome::Abort, Some(ABANDONED));
        }
    }

    /// Applies the outcome at the source.
    fn conclude(&mut self, cx: &mut Cx, outcome: Outcome, cause: Option<Cause>) {
        if outcome == Outcome::Abort {
            self.log_abort(cx);
        }
        if let State::Travelling | State::Admitted(_) = self.state {
            end_turn(cx);
        }
        self.state = State::Ended(outcome);
        cx.cancel_all(&[THRESHOLD, EXPIRY, AGENT_TIMEOUT, RESEND]);
        cx.decide(outcome, cause);
        match outcome {
            Outcome::Commit => cx.commit(self.fragment),
            Outcome::Abort => cx.roll_back(self.fragment),
        }
        cx.enter(outcome.state());
        cx.end();
    }

    /// Others will act on its abort, so in the repaired variant no crash may let it prepare after all. The time of the
    /// launch cannot ensure that, as it is read from another clock.
    fn log_abort(&mut self, cx: &mut Cx) {
        if self.rules.is_repaired && !self.has_record {
            self.has_record = true;
            cx.force(Record::Abort);
        }
    }

    fn recover(&mut self, cx: &mut Cx, mut records: Vec<Record>) {
        self.has_record = true;
        if let Some(Record::Agent { gtc, siblings }) = records.pop() {
            self.gtc = Some(gtc);
            self.siblings = siblings;
        }
        if let Status::Prepared(_) = cx.status(self.fragment) {
            cx.vote(self.fragment, true);
            self.contact_gt_agent(cx, false);
        } else {
            cx.end();
        }
    }

    fn outcome(&self) -> Option<Outcome> {
        match self.state {
            State::Ended(outcome) => Some(outcome),
            _ => None,
        }
    }

    fn tell_gt_agent(&self, cx: &mut Cx, message: Message) {
        if let Some(gtc) = self.gtc {
            cx.send(Address::new(gtc, Role::Coordinator), message);
        }
    }
}

/// Lets the next GST in the global order have its turn.
fn end_turn(cx: &mut Cx) {
    let attempt = cx.attempt();
    tell_node_manager(cx, Message::TurnOver(attempt));
}
