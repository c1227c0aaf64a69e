//! A leader of Paxos Commit. That of rank 0 is the coordinator. Any other takes over when a participant asks it and the
//! coordinator is silent. It logs only the ballots that it has used, since the outcome lies with the acceptors.

use std::rc::Rc;

use commitlab_actor::order::Arrange;
use commitlab_actor::{Actor, Address, Cause, Input, Outcome, Role, Timer};
use serde::{Deserialize, Serialize};

use super::{Acceptance, Cx, Message, PaxosCommit, Record, host};
use crate::blocks::voting::{self, DecisionSender, Membership, Tally, VoteCollector};
use crate::blocks::{Backoff, Members, Stage, Vote};

/// It is time for a new ballot.
const BALLOT: Timer = Timer("ballot");

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum State {
    Collecting(Box<VoteCollector>),
    StandingBy,
    /// It waits for a majority to report that they have accepted the same ballot.
    Learning,
    /// Phase 1 of its latest ballot, with the promises so far.
    Preparing(Vec<(Address, Acceptance)>),
    Decided(DecisionSender),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Leader {
    protocol: PaxosCommit,
    rank: u16,
    state: State,
    /// One that stands by learns these two from whoever asks it.
    coordinator: Option<Address>,
    membership: Option<Rc<Membership>>,
    /// Those whom it knows to be waiting for the outcome, whether or not it has the membership.
    waiting: Members,
    /// Its latest ballot.
    ballot: u32,
    /// The highest that it has heard of.
    highest: u32,
    /// Who has accepted which ballot.
    accepted: Vec<(Address, u32)>,
    /// Why it would abort, if the acceptors let it.
    cause: Cause,
    backoff: Backoff,
}

impl Leader {
    pub fn standing_by(protocol: PaxosCommit, rank: u16) -> Self {
        Self {
            protocol,
            rank,
            state: State::StandingBy,
            coordinator: None,
            membership: None,
            waiting: Members::default(),
            ballot: 0,
            highest: 0,
            accepted: Vec::new(),
            cause: Cause::TAKEOVER,
            backoff: Backoff::new(protocol.rules.resend),
        }
    }

    pub fn coordinator(protocol: PaxosCommit, at: Address) -> Self {
        Self {
            state: State::Collecting(Box::new(VoteCollector::new(protocol.rules))),
            coordinator: Some(at),
            cause: Cause::TIMEOUT,
            ..Self::standing_by(protocol, 0)
        }
    }

    fn enter(&mut self, cx: &mut Cx, state: State) {
        if let State::Collecting(mut collector) = std::mem::replace(&mut self.state, state) {
            self.waiting = collector.close(&mut cx.narrow());
        }
    }

    fn learn_membership(&mut self, membership: Option<&Rc<Membership>>) {
        if let Some(membership) = membership {
            self.coordinator = Some(membership.coordinator);
            self.membership = Some(Rc::clone(membership));
        }
    }

    fn tell_acceptors(&self, cx: &mut Cx, count: u16, message: &Message) {
        let Some(coordinator) = self.coordinator else {
            return;
        };
        for rank in 0..count {
            cx.send(
                Address::new(host(cx, coordinator, rank), Role::Acceptor(rank)),
                message.clone(),
            );
        }
    }

    /// Phase 1a.
    fn start_ballot(&mut self, cx: &mut Cx) {
        if self.ballot == 0 {
            // A ballot gets time for both its phases. Leaders differ in pace, so that two cannot outbid each other for ever.
            let round_trip = cx.bounds().round_trip(cx.me().node, cx.me().node);
            let pace = self.protocol.rules.resend.max(round_trip * 2);
            self.backoff = Backoff::new(pace.scaled(1.0 + f64::from(self.rank) / 8.0));
        }
        let leaders = u32::from(self.protocol.acceptors);
        self.ballot = (self.highest / leaders + 1) * leaders + u32::from(self.rank);
        self.highest = self.ballot;
        self.enter(cx, State::Preparing(Vec::new()));
        cx.checkpoint(Record::Ballot(self.ballot));
        cx.enter("leading");
        self.tell_acceptors(cx, self.protocol.acceptors, &Message::Phase1a(self.ballot));
        self.backoff.set(cx, BALLOT);
    }

    /// Phase 2a, once a majority has promised.
    fn take_promise(&mut self, cx: &mut Cx, from: Address, promised: u32, accepted: &Acceptance) {
        self.highest = self.highest.max(promised);
        let State::Preparing(promises) = &mut self.state else {
            return;
        };
        if promised == self.ballot && promises.iter().all(|(acceptor, _)| *acceptor != from) {
            promises.push((from, accepted.clone()));
        }
        if promises.len() < usize::from(self.protocol.majority()) {
            return;
        }
        // Each instance keeps its value from the highest ballot. One that has none becomes "aborted".
        let latest = promises.iter().map(|(_, accepted)| accepted.ballot).max();
        let mut proposal = Acceptance {
            ballot: self.ballot,
            ..Acceptance::default()
        };
        for (_, accepted) in promises
            .iter()
            .filter(|(_, accepted)| Some(accepted.ballot) == latest)
        {
            proposal.prepared.extend(&accepted.prepared);
            proposal.membership = proposal.membership.or_else(|| accepted.membership.clone());
        }
        proposal.prepared.arrange();
        proposal.prepared.dedup();
        self.state = State::Learning;
        self.tell_acceptors(
            cx,
            self.protocol.acceptors,
            &Message::Phase2a(Box::new(proposal)),
        );
    }

    /// Phase 3: a value is chosen once a majority has accepted it in one ballot.
    fn take_acceptance(&mut self, cx: &mut Cx, from: Address, acceptance: &Acceptance) {
        self.learn_membership(acceptance.membership.as_ref());
        if !self.accepted.contains(&(from, acceptance.ballot)) {
            self.accepted.push((from, acceptance.ballot));
        }
        let agreeing = self
            .accepted
            .iter()
            .filter(|(_, ballot)| *ballot == acceptance.ballot);
        if agreeing.count() >= self.protocol.majority().into() {
            let outcome = if acceptance.are_all_prepared() {
                Outcome::Commit
            } else {
                Outcome::Abort
            };
            self.decide(cx, outcome, Stage::Asked);
        }
    }

    /// Tells the members, on the assumption that each has got as far as `stage`.
    fn decide(&mut self, cx: &mut Cx, outcome: Outcome, stage: Stage) {
        self.enter(cx, State::Learning);
        let mut members = std::mem::take(&mut self.waiting);
        for member in self
            .membership
            .iter()
            .flat_map(|membership| &membership.members)
        {
            members.hear(*member, stage);
        }
        cx.cancel(BALLOT);
        let cause = (outcome == Outcome::Abort).then_some(self.cause);
        // The acceptors remember, so a participant that misses the outcome can always ask.
        let sender =
            DecisionSender::new(outcome, members, self.protocol.rules.resend).without_acks();
        self.state = State::Decided(sender.announce(&mut cx.narrow(), cause));
        if let Some(coordinator) = self.coordinator
            && self.rank > 0
        {
            cx.send(
                coordinator,
                Message::Voting(voting::Message::decision(outcome)),
            );
        }
    }

    fn collect(&mut self, cx: &mut Cx, input: Input<PaxosCommit>) {
        let State::Collecting(collector) = &mut self.state else {
            return;
        };
        let Some(input) = as_plain_inquiry(input).narrow() else {
            return;
        };
        let tally = collector.handle(&mut cx.narrow(), input);
        let membership = collector.membership().cloned();
        self.learn_membership(membership.as_ref());
        match tally {
            Some(Tally::Unanimous) => {
                self.enter(cx, State::Learning);
                cx.set(BALLOT, self.protocol.rules.vote_timeout);
            }
            // Nothing but "aborted" can be chosen for a member that has said No, so the acceptors need not be asked.
            Some(Tally::Refused(cause)) if cause != Cause::FORGOTTEN => {
                self.cause = cause;
                self.decide(cx, Outcome::Abort, Stage::Unaware);
            }
            Some(Tally::Refused(cause) | Tally::Incomplete(cause)) => {
                self.cause = cause;
                self.start_ballot(cx);
            }
            None => {}
        }
    }

    fn receive(&mut self, cx: &mut Cx, from: Address, message: &Message) {
        match message {
            Message::Phase1b(promised, accepted) => {
                self.take_promise(cx, from, *promised, accepted)
            }
            Message::Phase2b(acceptance) => self.take_acceptance(cx, from, acceptance),
            &Message::Voting(voting::Message::Decision { outcome, .. }) => {
                self.decide(cx, outcome, Stage::Asked)
            }
            Message::Voting(voting::Message::Vote(Vote::Yes)) => {
                // A delegate has no way to the acceptors of its own.
                let count = if from.role == Role::Coordinator {
                    self.protocol.majority()
                } else {
                    1
                };
                self.tell_acceptors(cx, count, &Message::Prepared(from, self.membership.clone()));
            }
            Message::Inquiry(membership) => {
                self.learn_membership(Some(membership));
                if self.state == State::StandingBy && !cx.is_set(BALLOT) {
                    cx.send(membership.coordinator, Message::Probe);
                    cx.set(BALLOT, self.protocol.rules.vote_timeout);
                }
            }
            Message::Probe => cx.send(from, Message::Coordinating),
            Message::Coordinating if self.state == State::StandingBy => cx.cancel(BALLOT),
            _ => {}
        }
    }
}

/// To the blocks of 2PC, either question is a plain inquiry.
fn as_plain_inquiry(input: Input<PaxosCommit>) -> Input<PaxosCommit> {
    match input {
        Input::Message {
            from,
            message: Message::Inquiry(_) | Message::Probe,
        } => Input::Message {
            from,
            message: Message::Voting(voting::Message::Inquiry),
        },
        other => other,
    }
}

impl Actor<PaxosCommit> for Leader {
    fn handle(&mut self, cx: &mut Cx, input: Input<PaxosCommit>) {
        match (&mut self.state, &input) {
            (State::Decided(sender), _) => return cx.delegate(sender, as_plain_inquiry(input)),
            (_, Input::Message { from, message }) => self.receive(cx, *from, message),
            (_, Input::Timer(BALLOT)) => self.start_ballot(cx),
            (_, Input::Recover(records)) => {
                if let Some(&Record::Ballot(ballot)) = records.last() {
                    self.highest = ballot;
                }
                cx.end();
            }
            _ => {}
        }
        self.collect(cx, input);
    }
}
