//! A participant of three-phase commit: that of 2PC, with the pre-committed state and the termination protocol.
//!
//! One that has crashed since the submission may have missed anything. It only asks, and its state counts for nothing.

use super::ThreePc;
use crate::blocks::{Commit, Cx, Message, Participant, Record, Round, Standing, TimerBackoff};
use commitlab_actor::{Actor, Address, Cause, Input, Outcome, Timer};

/// It has waited long enough to ask the coordinator.
const DOUBT: Timer = Timer("doubt");
/// Whoever has not answered is taken for crashed.
const SILENCE: Timer = Timer("silence");

enum State {
    /// It has not voted Yes.
    Working,
    Waiting,
    /// It has asked whether the coordinator is running.
    Asking,
    /// It has asked those who come before it. The first that is running takes over.
    Electing,
    /// It has taken over. It asks everyone only now, when all that its predecessors have sent has landed.
    Polling(Vec<(Address, Standing)>),
    /// These have yet to acknowledge its PreCommit.
    PreCommitting(Vec<Address>),
    Finished,
}

pub struct Terminator {
    rules: ThreePc,
    participant: Participant,
    state: State,
    pre_committed: bool,
    backoff: TimerBackoff,
}

impl Terminator {
    pub fn new(rules: ThreePc, fragment: u16) -> Self {
        Self {
            rules,
            participant: Participant::new(rules.classic.participant, fragment),
            state: State::Working,
            pre_committed: false,
            backoff: TimerBackoff::of(DOUBT, rules.classic.participant.resend),
        }
    }

    /// The other participants, and how many of them come before this one.
    fn peers(&self, cx: &Cx) -> (Vec<Address>, usize) {
        let mut peers: Vec<_> = Round::of(cx, self.rules.classic.coordinator.members)
            .participants()
            .collect();
        let rank = peers
            .iter()
            .position(|peer| *peer == cx.me())
            .unwrap_or_default();
        peers.remove(rank);
        (peers, rank)
    }

    fn wait(&mut self, cx: &mut Cx) {
        self.state = State::Waiting;
        cx.cancel(SILENCE);
        self.backoff.again(cx);
    }

    fn ask(&mut self, cx: &mut Cx, whom: &[Address], question: &Message, state: State) {
        whom.iter()
            .for_each(|peer| cx.send(*peer, question.clone()));
        cx.set(SILENCE, self.rules.silence(cx));
        self.state = state;
    }

    fn suspect_coordinator(&mut self, cx: &mut Cx) {
        match self.peers(cx) {
            (peers, _) if cx.may_have_forgotten() => {
                peers
                    .iter()
                    .for_each(|peer| cx.send(*peer, Message::StateRequest));
                self.wait(cx);
            }
            (_, 0) => self.take_over(cx),
            (peers, rank) => {
                cx.enter("electing");
                self.ask(cx, &peers[..rank], &Message::StateRequest, State::Electing);
            }
        }
    }

    fn take_over(&mut self, cx: &mut Cx) {
        cx.enter("terminating");
        match self.peers(cx).0 {
            peers if peers.is_empty() => self.apply_rule(cx, &[]),
            peers => self.ask(
                cx,
                &peers,
                &Message::StateRequest,
                State::Polling(Vec::new()),
            ),
        }
    }

    /// The termination rule: abort if all who are running are uncertain, and otherwise pre-commit them and commit.
    fn apply_rule(&mut self, cx: &mut Cx, answers: &[(Address, Standing)]) {
        let those = |wanted| {
            answers
                .iter()
                .filter(move |(_, standing)| *standing == wanted)
                .map(|(peer, _)| *peer)
        };
        self.pre_committed |= those(Standing::PreCommitted).next().is_some();
        let uncertain: Vec<_> = those(Standing::Uncertain).collect();
        match (self.pre_committed, uncertain.is_empty()) {
            (false, _) => self.decide(cx, Outcome::Abort),
            (true, true) => self.decide(cx, Outcome::Commit),
            (true, false) => self.ask(
                cx,
                &uncertain,
                &Message::PreCommit,
                State::PreCommitting(uncertain.clone()),
            ),
        }
    }

    fn decide(&mut self, cx: &mut Cx, outcome: Outcome) {
        cx.force(if outcome == Outcome::Commit {
            Record::Commit
        } else {
            Record::Abort(Cause::TAKEOVER)
        });
        self.announce(cx, outcome);
    }

    fn announce(&mut self, cx: &mut Cx, outcome: Outcome) {
        self.participant.learn(cx, outcome, Some(Cause::TAKEOVER));
        for other in self
            .peers(cx)
            .0
            .into_iter()
            .chain([self.participant.superior(cx)])
        {
            cx.send(
                other,
                Message::Decision {
                    outcome,
                    ack: false,
                },
            );
        }
    }

    /// Answers a PreCommit or a request for its state. Before its vote it is still free to abort, and does.
    fn answer(&mut self, cx: &mut Cx, to: Address, question: &Message) {
        if !self.participant.is_prepared(cx) && self.participant.outcome(cx).is_none() {
            self.participant.vote_no(cx, Cause::TAKEOVER);
        }
        let answer = match self.participant.outcome(cx) {
            Some(outcome) => Message::Decision {
                outcome,
                ack: false,
            },
            None if *question == Message::PreCommit => {
                self.pre_committed = true;
                cx.enter("pre-committed");
                Message::PreCommitAck
            }
            None if cx.may_have_forgotten() => Message::State(Standing::Recovered),
            None if self.pre_committed => Message::State(Standing::PreCommitted),
            None => Message::State(Standing::Uncertain),
        };
        cx.send(to, answer);
    }

    fn hear_state(&mut self, cx: &mut Cx, from: Address, standing: Standing) {
        let (peers, rank) = self.peers(cx);
        let goes_first = standing == Standing::Coordinating
            || (standing != Standing::Recovered && peers[..rank].contains(&from));
        match &mut self.state {
            State::Asking | State::Electing | State::Polling(_) if goes_first => self.wait(cx),
            State::Polling(answers)
                if peers.contains(&from) && answers.iter().all(|(known, _)| *known != from) =>
            {
                answers.push((from, standing));
                if answers.len() == peers.len() {
                    self.end_round(cx);
                }
            }
            _ => {}
        }
    }

    /// All have answered, or the rest are silent.
    fn end_round(&mut self, cx: &mut Cx) {
        match std::mem::replace(&mut self.state, State::Waiting) {
            State::Asking => self.suspect_coordinator(cx),
            State::Electing => self.take_over(cx),
            State::Polling(answers) => self.apply_rule(cx, &answers),
            State::PreCommitting(_) => self.decide(cx, Outcome::Commit),
            other => self.state = other,
        }
    }
}

impl Actor<Commit> for Terminator {
    fn handle(&mut self, cx: &mut Cx, input: Input<Commit>) {
        match input {
            Input::Message {
                from,
                message: question @ (Message::PreCommit | Message::StateRequest),
            } => {
                self.answer(cx, from, &question);
            }
            Input::Message {
                from,
                message: Message::State(standing),
            } => self.hear_state(cx, from, standing),
            Input::Message {
                from,
                message: Message::PreCommitAck,
            } => {
                if let State::PreCommitting(awaited) = &mut self.state {
                    awaited.retain(|peer| *peer != from);
                    if awaited.is_empty() {
                        self.end_round(cx);
                    }
                }
            }
            Input::Timer(DOUBT) => {
                let coordinator = self.participant.superior(cx);
                self.ask(cx, &[coordinator], &Message::Inquiry, State::Asking);
            }
            Input::Timer(SILENCE) => self.end_round(cx),
            Input::Recover(records) if !records.is_empty() && self.participant.is_prepared(cx) => {
                self.announce(
                    cx,
                    if matches!(records[0], Record::Commit) {
                        Outcome::Commit
                    } else {
                        Outcome::Abort
                    },
                );
            }
            other => self.participant.handle(cx, other),
        }
        match self.state {
            State::Finished => {}
            _ if self.participant.outcome(cx).is_some() => {
                self.state = State::Finished;
                cx.cancel(DOUBT);
                cx.cancel(SILENCE);
            }
            State::Working if self.participant.is_prepared(cx) => self.wait(cx),
            _ => {}
        }
    }
}
