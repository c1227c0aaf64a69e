//! A leader of Paxos Commit. That of rank 0 is the coordinator. Any other takes over when a participant asks it and the
//! coordinator is silent. It logs only the ballots that it has used, since the outcome lies with the acceptors.

use super::PaxosCommit;
use crate::blocks::{
    Acceptance, Canvass, Commit, Cx, Herald, Message, Record, Round, Stage, Standing, Tally,
    TimerBackoff, round_trip,
};
use commitlab_actor::order::Arrange;
use commitlab_actor::{Actor, Address, Cause, Input, Outcome, Role, Timer};

/// It is time for a new ballot.
const BALLOT: Timer = Timer("ballot");

enum State {
    Canvassing(Canvass),
    StandingBy,
    /// It waits for a majority to report that they have accepted the same ballot.
    Learning,
    /// Phase 1 of its latest ballot, with the promises so far.
    Preparing(Vec<(Address, Acceptance)>),
    Decided(Herald),
}

pub struct Leader {
    rules: PaxosCommit,
    rank: u16,
    state: State,
    /// Its latest ballot, and the highest that it has heard of.
    ballot: u32,
    highest: u32,
    /// Who has accepted which ballot.
    accepted: Vec<(Address, u32)>,
    /// Why it would abort, if the acceptors let it.
    cause: Cause,
    backoff: TimerBackoff,
}

impl Leader {
    pub fn new(rules: PaxosCommit, rank: u16) -> Self {
        let (state, cause) = match rank {
            0 => (
                State::Canvassing(Canvass::new(rules.classic.coordinator)),
                Cause::TIMEOUT,
            ),
            _ => (State::StandingBy, Cause::TAKEOVER),
        };
        let backoff = TimerBackoff::of(BALLOT, rules.classic.coordinator.resend);
        Self {
            rules,
            rank,
            state,
            ballot: 0,
            highest: 0,
            accepted: Vec::new(),
            cause,
            backoff,
        }
    }

    fn members(&self, cx: &Cx) -> Round {
        Round::of(cx, self.rules.classic.coordinator.members)
    }

    fn enter(&mut self, cx: &mut Cx, state: State) {
        if let State::Canvassing(mut canvass) = std::mem::replace(&mut self.state, state) {
            canvass.close(cx);
        }
    }

    fn tell_acceptors(cx: &mut Cx, count: u16, message: &Message) {
        (0..count).for_each(|rank| cx.send(PaxosCommit::acceptor(cx, rank), message.clone()));
    }

    fn start_ballot(&mut self, cx: &mut Cx) {
        if self.ballot == 0 {
            // A ballot gets time for both its phases. Leaders differ in pace, so that two cannot outbid each other for ever.
            let pace = self
                .rules
                .classic
                .coordinator
                .resend
                .max(round_trip(cx, cx.me().node, cx.me().node) * 2);
            self.backoff = TimerBackoff::of(BALLOT, pace.scaled(1.0 + f64::from(self.rank) / 8.0));
        }
        let leaders = u32::from(self.rules.acceptors);
        self.ballot = (self.highest / leaders + 1) * leaders + u32::from(self.rank);
        self.highest = self.ballot;
        self.enter(cx, State::Preparing(Vec::new()));
        cx.checkpoint(Record::Ballot(self.ballot));
        cx.enter("leading");
        Self::tell_acceptors(cx, self.rules.acceptors, &Message::Phase1a(self.ballot));
        self.backoff.again(cx);
    }

    fn take_promise(&mut self, cx: &mut Cx, from: Address, promised: u32, accepted: &Acceptance) {
        self.highest = self.highest.max(promised);
        let State::Preparing(promises) = &mut self.state else {
            return;
        };
        if promised == self.ballot && promises.iter().all(|(acceptor, _)| *acceptor != from) {
            promises.push((from, accepted.clone()));
        }
        if promises.len() == usize::from(self.rules.majority()) {
            // Each instance keeps its value from the highest ballot. One that has none becomes "aborted".
            let latest = promises.iter().map(|(_, accepted)| accepted.ballot).max();
            let forced = promises
                .iter()
                .filter(|(_, accepted)| Some(accepted.ballot) == latest);
            let mut prepared: Vec<_> = forced
                .flat_map(|(_, accepted)| accepted.prepared.iter().copied())
                .collect();
            prepared.arrange();
            prepared.dedup();
            self.state = State::Learning;
            Self::tell_acceptors(
                cx,
                self.rules.acceptors,
                &Message::Phase2a(Acceptance {
                    ballot: self.ballot,
                    prepared,
                }),
            );
        }
    }

    fn take_acceptance(&mut self, cx: &mut Cx, from: Address, acceptance: &Acceptance) {
        if !self.accepted.contains(&(from, acceptance.ballot)) {
            self.accepted.push((from, acceptance.ballot));
        }
        if self
            .accepted
            .iter()
            .filter(|(_, ballot)| *ballot == acceptance.ballot)
            .count()
            >= self.rules.majority().into()
        {
            let all_prepared = acceptance.prepared.len() == self.members(cx).members.len();
            self.decide(
                cx,
                if all_prepared {
                    Outcome::Commit
                } else {
                    Outcome::Abort
                },
                Stage::Asked,
            );
        }
    }

    /// Tells the members, on the assumption that each has got as far as `stage`.
    fn decide(&mut self, cx: &mut Cx, outcome: Outcome, stage: Stage) {
        let mut round = if let State::Canvassing(canvass) = &mut self.state {
            canvass.close(cx)
        } else {
            self.members(cx)
        };
        round.assume_all(stage);
        cx.cancel(BALLOT);
        let cause = (outcome == Outcome::Abort).then_some(self.cause);
        self.state = State::Decided(Herald::proclaim(
            cx,
            &self.rules.classic.coordinator,
            round,
            outcome,
            cause,
        ));
        if self.rank > 0 {
            cx.send(
                self.rules.leader(cx, 0),
                Message::Decision {
                    outcome,
                    ack: false,
                },
            );
        }
    }

    fn canvass(&mut self, cx: &mut Cx, input: &Input<Commit>) {
        let State::Canvassing(canvass) = &mut self.state else {
            return;
        };
        match canvass.handle(cx, input) {
            Some(Tally::Unanimous) => {
                self.enter(cx, State::Learning);
                cx.set(BALLOT, self.rules.timeout);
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
        match (&self.state, message) {
            (_, Message::Phase1b(promised, accepted)) => {
                self.take_promise(cx, from, *promised, accepted)
            }
            (_, Message::Phase2b(acceptance)) => self.take_acceptance(cx, from, acceptance),
            (_, &Message::Decision { outcome, .. }) => self.decide(cx, outcome, Stage::Asked),
            (_, Message::Yes { .. }) => {
                // A delegate has no way to the acceptors of its own.
                let count = if from.role == Role::Coordinator {
                    self.rules.majority()
                } else {
                    1
                };
                Self::tell_acceptors(cx, count, &Message::YesOf(from));
            }
            (State::StandingBy, Message::Inquiry) if !cx.is_set(BALLOT) => {
                cx.send(self.rules.leader(cx, 0), Message::Inquiry);
                cx.set(BALLOT, self.rules.timeout);
            }
            (State::StandingBy, Message::State(_)) => cx.cancel(BALLOT),
            (_, Message::Inquiry) if matches!(from.role, Role::Leader(_)) => {
                cx.send(from, Message::State(Standing::Coordinating));
            }
            _ => {}
        }
    }
}

impl Actor<Commit> for Leader {
    fn handle(&mut self, cx: &mut Cx, input: Input<Commit>) {
        match (&mut self.state, &input) {
            (State::Decided(herald), _) => return herald.handle(cx, &input),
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
        self.canvass(cx, &input);
    }
}
