//! A GSTAgent at its source. How it keeps to the global order depends on the source's scheduler (§3.1).
//!
//! | Scheduler | It waits for its turn |
//! |---|---|
//! | Timestamps | to start |
//! | Locking | to prepare |
//! | Unknown | to take the ticket, and then prepares |

use super::Rules;
use super::order::Entry;
use super::vocabulary::{Agents, Cx, Message, Record, own_manager};
use crate::blocks::{Backoff, RESEND};
use commitlab_actor::Scheduler;
use commitlab_actor::{
    Actor, Address, Cause, Durability, Input, NodeId, Outcome, Role, Status, Subtransaction, Timer,
};

/// It has waited too long to prepare, and may be in the way of one that is ahead.
const THRESHOLD: Timer = Timer("threshold");
const EXPIRY: Timer = Timer("expiry");
const AGENT_TIMEOUT: Timer = Timer("agent-timeout");

/// It came after one with a later stamp.
const OUT_OF_ORDER: Cause = Cause("out-of-order");
/// Its agent stayed away.
const ABANDONED: Cause = Cause("abandoned");

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Travelling,
    /// Admitted, or rolled back to run again.
    Held {
        needs_turn: bool,
    },
    Running,
    AwaitingTurn,
    Prepared,
    Failed(Cause),
    Ended(Outcome),
}

pub struct GstAgent {
    rules: Rules,
    fragment: u16,
    state: State,
    /// The host of the agent that it obeys.
    agent: Option<NodeId>,
    work: Option<Subtransaction>,
    parts: Vec<(u16, NodeId)>,
    has_record: bool,
    ahead: u32,
    has_turn: bool,
    may_go: bool,
    has_been_away: bool,
    backoff: Backoff,
}

impl GstAgent {
    pub fn new(rules: Rules, fragment: u16) -> Self {
        let (state, backoff, may_go) = (
            State::Travelling,
            Backoff::steady(rules.resend),
            !rules.options.sequential,
        );
        Self {
            rules,
            fragment,
            state,
            agent: None,
            work: None,
            parts: Vec::new(),
            has_record: false,
            ahead: 0,
            has_turn: false,
            may_go,
            has_been_away: false,
            backoff,
        }
    }

    fn report(&self, cx: &mut Cx, message: Message) {
        self.agent
            .into_iter()
            .for_each(|host| cx.send(Address::new(host, Role::Coordinator), message.clone()));
    }

    /// Lets the next in the table have its turn.
    fn step_aside(cx: &mut Cx) {
        cx.send(own_manager(cx), Message::Through(cx.attempt()));
    }

    fn admit(&mut self, cx: &mut Cx, entry: &Entry, ahead: Option<u32>) {
        if self.state != State::Travelling {
            return Self::step_aside(cx);
        }
        self.agent = Some(entry.coordinator);
        self.parts = entry.errand.parts.clone();
        self.work = Some(entry.errand.subtransactions[usize::from(self.fragment)].clone());
        cx.set(EXPIRY, entry.errand.expires - cx.now());
        match ahead {
            _ if self.has_record || cx.restarted() >= Some(entry.errand.launched) => {
                self.fail(cx, Cause::FORGOTTEN)
            }
            None => self.fail(cx, OUT_OF_ORDER),
            Some(ahead) => {
                (self.ahead, self.has_turn) = (ahead, ahead == 0);
                self.may_go |= self.parts[0].0 == self.fragment;
                self.state = State::Held {
                    needs_turn: cx.scheduler() == Scheduler::Timestamps,
                };
                self.go_on(cx);
            }
        }
    }

    fn go_on(&mut self, cx: &mut Cx) {
        let scheduler = cx.scheduler();
        match self.state {
            State::Held { needs_turn } if self.may_go && (self.has_turn || !needs_turn) => {
                self.state = State::Running;
                cx.enter("running");
                cx.run_again(self.work.as_ref().expect("it is admitted"));
                if scheduler == Scheduler::Timestamps {
                    Self::step_aside(cx);
                }
            }
            State::AwaitingTurn if self.has_turn => {
                cx.cancel(THRESHOLD);
                if scheduler == Scheduler::Unknown
                    && self.rules.options.ordering
                    && cx.ticket(self.fragment).is_none()
                {
                    self.state = State::Running;
                    cx.take_ticket(self.fragment);
                } else {
                    self.prepare(cx);
                }
            }
            State::AwaitingTurn if !cx.is_set(THRESHOLD) => {
                cx.enter("awaiting its turn");
                let each = self
                    .rules
                    .options
                    .turn_wait
                    .unwrap_or(cx.own_profile().execution.high);
                cx.set(THRESHOLD, each * self.ahead);
            }
            _ => {}
        }
    }

    fn prepare(&mut self, cx: &mut Cx) {
        self.state = State::Prepared;
        cx.cancel(EXPIRY);
        if let Some(agent) = self.agent.filter(|_| self.rules.repaired) {
            cx.force(Record::Agent(agent, self.parts.clone()));
            self.has_record = true;
        }
        cx.prepare(self.fragment, Durability::Forced);
        cx.vote(self.fragment, true);
        cx.enter("prepared");
        self.report(cx, Message::Prepared { repeat: false });
        self.backoff.start(cx);
        Self::step_aside(cx);
    }

    fn force_abort(&mut self, cx: &mut Cx) {
        if self.rules.repaired && !self.has_record {
            self.has_record = true;
            cx.force(Record::Abort);
        }
    }

    fn fail(&mut self, cx: &mut Cx, cause: Cause) {
        self.force_abort(cx);
        self.state = State::Failed(cause);
        cx.cancel(THRESHOLD);
        cx.roll_back(self.fragment);
        cx.vote(self.fragment, false);
        cx.enter("failed");
        self.report(cx, Message::Failed(cause));
        if cx.is_set(EXPIRY) {
            self.backoff.start(cx);
        }
        Self::step_aside(cx);
    }

    fn conclude(&mut self, cx: &mut Cx, outcome: Outcome, cause: Option<Cause>) {
        if outcome == Outcome::Abort {
            self.force_abort(cx);
        }
        if !matches!(
            std::mem::replace(&mut self.state, State::Ended(outcome)),
            State::Prepared | State::Failed(_)
        ) {
            Self::step_aside(cx);
        }
        cx.cancel_all(&[THRESHOLD, EXPIRY, AGENT_TIMEOUT, RESEND]);
        cx.decide(outcome, cause);
        if outcome == Outcome::Commit {
            cx.commit(self.fragment)
        } else {
            cx.roll_back(self.fragment)
        }
        cx.enter(outcome.state());
        cx.end();
    }

    fn outcome(&self) -> Option<Outcome> {
        if let State::Ended(outcome) = self.state {
            Some(outcome)
        } else {
            None
        }
    }

    /// While it is away itself, offline or in another room, it does not take its agent to be gone.
    fn ask(&mut self, cx: &mut Cx) {
        if !cx.is_present() {
            self.has_been_away = true;
            cx.cancel(AGENT_TIMEOUT);
            return self.backoff.again(cx);
        }
        self.report(cx, Message::Prepared { repeat: true });
        if std::mem::take(&mut self.has_been_away) {
            self.backoff.start(cx)
        } else {
            self.backoff.again(cx)
        }
        if !cx.is_set(AGENT_TIMEOUT) {
            let way = self
                .agent
                .map(|agent| cx.bounds().round_trip(cx.me().node, agent))
                .unwrap_or_default();
            cx.set(AGENT_TIMEOUT, self.rules.options.agent_timeout + way);
        }
    }

    /// §3.2.2.2 has it abort, though its agent may have committed.
    fn miss_agent(&mut self, cx: &mut Cx) {
        if !self.rules.repaired {
            self.report(cx, Message::Failed(ABANDONED));
            return self.conclude(cx, Outcome::Abort, Some(ABANDONED));
        }
        for (fragment, source) in self
            .parts
            .iter()
            .copied()
            .filter(|part| part.0 != self.fragment)
        {
            cx.send(
                Address::new(source, Role::Participant(fragment)),
                Message::Query,
            );
        }
    }

    fn receive(&mut self, cx: &mut Cx, from: Address, message: &Message) {
        match *message {
            Message::Admit { ref entry, ahead } => self.admit(cx, entry, ahead),
            Message::Turn => {
                self.has_turn = true;
                self.go_on(cx);
            }
            Message::Go => {
                self.may_go = true;
                self.go_on(cx);
            }
            Message::Wait if self.state == State::Prepared => {
                cx.cancel(AGENT_TIMEOUT);
                self.backoff.start(cx);
            }
            Message::Decision(outcome, cause) => {
                let is_agent = from.role == Role::Coordinator;
                if self.outcome().is_none()
                    && (!is_agent || *self.agent.get_or_insert(from.node) == from.node)
                {
                    self.conclude(cx, outcome, cause);
                }
                if is_agent {
                    cx.send(from, Message::Ack(self.outcome()));
                }
            }
            Message::Query if self.state != State::Prepared => {
                if self.outcome().is_none() {
                    self.force_abort(cx);
                    self.report(cx, Message::Failed(ABANDONED));
                    cx.vote(self.fragment, false);
                    self.conclude(cx, Outcome::Abort, Some(ABANDONED));
                }
                self.outcome()
                    .into_iter()
                    .for_each(|outcome| cx.send(from, Message::Decision(outcome, None)));
            }
            _ => {}
        }
    }

    fn recover(&mut self, cx: &mut Cx, records: &[Record]) {
        self.has_record = true;
        if let [Record::Agent(agent, parts)] = records {
            self.parts = parts.clone();
            self.agent = Some(*agent);
        }
        match cx.status(self.fragment) {
            Status::Prepared(_) => {
                self.state = State::Prepared;
                cx.vote(self.fragment, true);
                self.ask(cx);
            }
            _ => cx.end(),
        }
    }
}

impl Actor<Agents> for GstAgent {
    fn handle(&mut self, cx: &mut Cx, input: Input<Agents>) {
        // After a crash the database still knows that it has committed.
        if self.state == State::Travelling && cx.status(self.fragment) == Status::Committed {
            self.state = State::Ended(Outcome::Commit);
        }
        match (input, self.state) {
            (Input::Message { from, message }, _) => self.receive(cx, from, &message),
            (Input::Executed(Ok(())), State::Running) => {
                self.state = State::AwaitingTurn;
                self.go_on(cx);
            }
            (Input::Executed(Err(cause)), State::Running) => self.fail(cx, cause),
            (Input::Timer(THRESHOLD), _) => {
                self.state = State::Held { needs_turn: true };
                cx.roll_back(self.fragment);
                cx.enter("restarting");
            }
            (Input::Timer(EXPIRY), State::Failed(_)) => cx.cancel(RESEND),
            (Input::Timer(EXPIRY), _) => self.fail(cx, Cause::TIMEOUT),
            (Input::Timer(RESEND), State::Failed(cause)) => {
                self.report(cx, Message::Failed(cause));
                self.backoff.again(cx);
            }
            (Input::Timer(RESEND), _) => self.ask(cx),
            (Input::Timer(AGENT_TIMEOUT), _) if cx.is_present() => self.miss_agent(cx),
            (Input::Recover(records), _) => self.recover(cx, &records),
            _ => {}
        }
    }
}
