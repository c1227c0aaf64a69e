//! The coordinator: rule 2.
//!
//! The core phase is another actor on its node. To that one it is the client, and also one more member, which votes for
//! all the mobiles. The core's log holds the decision, so it does not log that again.

use commitlab_actor::{
    Actor, Address, Cause, Duration, Input, NodeId, Outcome, Role, Submission, Time, Timer,
};
use serde::{Deserialize, Serialize};

use super::QuietPptc;
use super::messages::{Cx, Ends, Message, Packet, Record};
use crate::blocks::voting::{self, Client};
use crate::blocks::{Backoff, Member, Members, RESEND, Stage, Vote};

/// The lifetime is over.
const TIMEOUT: Timer = Timer("timeout");

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum State {
    /// The submission has not come, though the initiator's vote may have.
    Idle,
    Collecting,
    /// The core phase is to decide.
    PreCommitted,
    Decided(Outcome),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Coordinator {
    rules: QuietPptc,
    state: State,
    transaction: Option<Submission>,
    initiator: Option<NodeId>,
    deadline: Time,
    agents: Members,
    backoff: Backoff,
}

fn tell_core(cx: &mut Cx, message: voting::Message) {
    cx.send(
        Address::new(cx.me().node, Role::Core),
        Packet::Core(message),
    );
}

impl Coordinator {
    pub fn new(rules: QuietPptc) -> Self {
        Self {
            rules,
            state: State::Idle,
            transaction: None,
            initiator: None,
            deadline: Time::NEVER,
            agents: Members::default(),
            backoff: Backoff::new(rules.resend),
        }
    }

    fn send(&self, cx: &mut Cx, agent: &Member, message: Message) {
        let Some(mobile) = agent.site else { return };
        let ends = Ends {
            coordinator: cx.me().node,
            mobile,
            is_initiator: self.initiator == Some(mobile),
        };
        cx.send(agent.address, ends.wrap(message));
    }

    fn take_transaction(&mut self, cx: &Cx, transaction: Submission, deadline: Time) {
        let mut agents = Vec::new();
        for (fragment, site) in transaction.sites().filter(|(_, site)| site.is_mobile()) {
            agents.push(Member::agent(fragment, site, cx.home_of(site)));
        }
        self.agents.list(agents);
        self.agents.assume_all(Stage::Asked);
        self.initiator = Some(transaction.initiator);
        self.transaction = Some(transaction);
        self.deadline = deadline;
    }

    fn start(&mut self, cx: &mut Cx, transaction: Submission, time_left: Duration) {
        if time_left == Duration::ZERO {
            // It has come too late. Only its initiator has begun, and that will ask.
            cx.object(Cause::LIFETIME);
            return self.abort(cx, Cause::LIFETIME);
        }
        let deadline = cx.now() + time_left;
        self.take_transaction(cx, transaction.clone(), deadline);
        cx.force(Record::Start {
            transaction,
            deadline,
        });
        self.collect(cx);
    }

    fn collect(&mut self, cx: &mut Cx) {
        self.state = State::Collecting;
        cx.enter("active");
        cx.set(TIMEOUT, self.deadline - cx.now());
        self.send_fragments(cx);
        self.backoff.start(cx);
        if self.agents.have_all_reached(Stage::Voted) {
            self.pre_commit(cx);
        }
    }

    /// To the agents whose vote is missing. The initiator's, which is on this node, learns from it that the submission is
    /// here, and so gets it in any case.
    fn send_fragments(&self, cx: &mut Cx) {
        let Some(transaction) = &self.transaction else {
            return;
        };
        for agent in self.agents.iter() {
            let is_due = agent.stage < Stage::Voted || agent.site == self.initiator;
            if is_due && let Some(fragment) = agent.fragment() {
                self.send(
                    cx,
                    agent,
                    Message::Fragment(transaction.subtransaction(fragment)),
                );
            }
        }
    }

    fn pre_commit(&mut self, cx: &mut Cx) {
        cx.force(Record::PreCommit);
        self.start_core_phase(cx);
    }

    /// After a crash the core either has its decision on record, or starts again.
    fn start_core_phase(&mut self, cx: &mut Cx) {
        let Some(transaction) = &self.transaction else {
            return;
        };
        self.state = State::PreCommitted;
        cx.cancel_all(&[TIMEOUT, RESEND]);
        cx.enter("pre-committed");
        let fixed = transaction
            .subtransactions()
            .filter(|fragment| !fragment.site.is_mobile());
        let request = voting::Request {
            fragments: fixed.collect(),
            client: Client::Delegate,
            time_left: (self.deadline - cx.now()).max(self.rules.vote_timeout),
            is_repeat: false,
        };
        tell_core(cx, voting::Message::Submit(Box::new(request)));
        tell_core(cx, voting::Message::Vote(Vote::Yes));
    }

    fn abort(&mut self, cx: &mut Cx, cause: Cause) {
        cx.force(Record::Abort(cause));
        cx.decide(Outcome::Abort, Some(cause));
        self.announce(cx, Outcome::Abort);
    }

    /// It repeats the decision until each agent has acknowledged it. Those messages go by wire.
    fn announce(&mut self, cx: &mut Cx, outcome: Outcome) {
        self.state = State::Decided(outcome);
        cx.cancel(TIMEOUT);
        cx.enter(outcome.state());
        self.send_decision(cx, outcome);
        self.backoff.start(cx);
        self.end_if_acknowledged(cx);
    }

    fn send_decision(&self, cx: &mut Cx, outcome: Outcome) {
        for agent in self.agents.uninformed() {
            self.tell(cx, agent, outcome);
        }
    }

    fn tell(&self, cx: &mut Cx, agent: &Member, outcome: Outcome) {
        self.send(
            cx,
            agent,
            Message::Decision {
                outcome,
                wants_ack: true,
            },
        );
    }

    fn end_if_acknowledged(&self, cx: &mut Cx) {
        if self.agents.uninformed().next().is_none() {
            cx.cancel(RESEND);
            cx.end();
        }
    }

    fn hear_agent(&mut self, cx: &mut Cx, from: Address, ends: Ends, message: &Message) {
        if ends.is_initiator {
            self.initiator = Some(ends.mobile);
        }
        let agent = Member {
            address: from,
            site: Some(ends.mobile),
            stage: if matches!(message, Message::Yes(_)) {
                Stage::Voted
            } else {
                Stage::Informed
            },
        };
        let is_news = self.agents.add(agent);
        match (self.state, message) {
            (State::Idle | State::Collecting, &Message::No(cause)) => self.abort(cx, cause),
            // The initiator's vote has overtaken its submission, which may never come.
            (State::Idle, _) if !cx.is_set(TIMEOUT) => cx.set(TIMEOUT, self.rules.lifetime),
            (State::Collecting, _) if self.agents.have_all_reached(Stage::Voted) => {
                self.pre_commit(cx)
            }
            (State::Collecting, _) if is_news => cx.force(Record::Yes(from)),
            (State::Decided(outcome), Message::Yes(_)) => self.tell(cx, &agent, outcome),
            (State::Decided(_), _) => self.end_if_acknowledged(cx),
            _ => {}
        }
    }

    fn receive(&mut self, cx: &mut Cx, from: Address, packet: Packet) {
        match packet {
            Packet::Submit {
                transaction,
                time_left,
                is_repeat,
            } => {
                if self.state == State::Idle {
                    self.start(cx, transaction, time_left);
                }
                if is_repeat {
                    cx.send(from, Packet::Receipt);
                }
            }
            Packet::Mobile(ends, message) => self.hear_agent(cx, from, ends, &message),
            Packet::Core(voting::Message::Decision {
                outcome, wants_ack, ..
            }) => {
                if self.state == State::PreCommitted {
                    self.announce(cx, outcome);
                }
                if wants_ack {
                    tell_core(cx, voting::Message::Ack);
                }
            }
            _ => {}
        }
    }

    fn recover(&mut self, cx: &mut Cx, records: &[Record]) {
        if let Some(Record::Start {
            transaction,
            deadline,
        }) = records.first()
        {
            self.take_transaction(cx, transaction.clone(), *deadline);
        }
        for record in records {
            if let Record::Yes(agent) = record {
                self.agents.hear(*agent, Stage::Voted);
            }
        }
        match records.last() {
            Some(Record::Start { .. } | Record::Yes(_)) => self.collect(cx),
            Some(Record::PreCommit) => self.start_core_phase(cx),
            Some(&Record::Abort(cause)) => {
                cx.decide(Outcome::Abort, Some(cause));
                self.announce(cx, Outcome::Abort);
            }
            _ => {}
        }
    }
}

impl Actor<QuietPptc> for Coordinator {
    fn handle(&mut self, cx: &mut Cx, input: Input<QuietPptc>) {
        match input {
            Input::Message { from, message } => self.receive(cx, from, message),
            Input::Timer(TIMEOUT) => self.abort(cx, Cause::LIFETIME),
            Input::Timer(RESEND) => {
                match self.state {
                    State::Decided(outcome) => self.send_decision(cx, outcome),
                    _ => self.send_fragments(cx),
                }
                self.backoff.again(cx);
            }
            Input::Recover(records) => self.recover(cx, &records),
            _ => {}
        }
    }
}
