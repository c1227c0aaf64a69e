//! A participant of three-phase commit: that of 2PC, with the pre-committed state and the termination protocol.

use commitlab_actor::{Actor, Address, Cause, Input, Outcome, Role, Timer};
use serde::{Deserialize, Serialize};

use super::{Cx, Message, Record, Standing, ThreePc};
use crate::blocks::{Backoff, voting};

/// It has waited long enough to ask the coordinator.
const DOUBT: Timer = Timer("doubt");
/// Whoever has not answered is taken for crashed.
const SILENCE: Timer = Timer("silence");

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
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

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Participant {
    protocol: ThreePc,
    two_phase: voting::Participant,
    state: State,
    is_pre_committed: bool,
    /// It has crashed since its vote.
    has_recovered: bool,
    backoff: Backoff,
}

impl Participant {
    pub fn new(protocol: ThreePc, fragment: u16) -> Self {
        Self {
            protocol,
            two_phase: voting::Participant::new(protocol.rules, fragment).without_inquiries(),
            state: State::Working,
            is_pre_committed: false,
            has_recovered: false,
            backoff: Backoff::new(protocol.rules.resend),
        }
    }

    fn coordinator(&self) -> Option<Address> {
        self.two_phase
            .membership()
            .map(|membership| membership.coordinator)
    }

    /// All the participants, in the order in which they would take over.
    fn participants(&self) -> impl Iterator<Item = Address> + '_ {
        let members = self
            .two_phase
            .membership()
            .into_iter()
            .flat_map(|membership| &membership.members);
        members
            .copied()
            .filter(|member| matches!(member.role, Role::Participant(_)))
    }

    fn peers(&self, cx: &Cx) -> Vec<Address> {
        self.participants()
            .filter(|participant| *participant != cx.me())
            .collect()
    }

    fn predecessors(&self, cx: &Cx) -> Vec<Address> {
        self.participants()
            .take_while(|participant| *participant != cx.me())
            .collect()
    }

    fn wait(&mut self, cx: &mut Cx) {
        self.state = State::Waiting;
        cx.cancel(SILENCE);
        self.backoff.set(cx, DOUBT);
    }

    fn ask(&mut self, cx: &mut Cx, whom: &[Address], question: &Message, state: State) {
        for peer in whom {
            cx.send(*peer, question.clone());
        }
        let silence = self
            .protocol
            .silence(cx, self.participants().map(|participant| participant.node));
        cx.set(SILENCE, silence);
        self.state = state;
    }

    /// Step 4.
    fn suspect_coordinator(&mut self, cx: &mut Cx) {
        let predecessors = self.predecessors(cx);
        if self.has_recovered {
            // Step 6.
            for peer in self.peers(cx) {
                cx.send(peer, Message::StateRequest);
            }
            self.wait(cx);
        } else if predecessors.is_empty() {
            self.take_over(cx);
        } else {
            cx.enter("electing");
            self.ask(cx, &predecessors, &Message::StateRequest, State::Electing);
        }
    }

    /// Step 5.
    fn take_over(&mut self, cx: &mut Cx) {
        cx.enter("terminating");
        let peers = self.peers(cx);
        if peers.is_empty() {
            self.apply_termination_rule(cx, &[]);
        } else {
            self.ask(
                cx,
                &peers,
                &Message::StateRequest,
                State::Polling(Vec::new()),
            );
        }
    }

    /// Step 5: abort if all who are running are uncertain, and otherwise pre-commit them and commit.
    fn apply_termination_rule(&mut self, cx: &mut Cx, answers: &[(Address, Standing)]) {
        let mut uncertain = Vec::new();
        for &(peer, standing) in answers {
            match standing {
                Standing::PreCommitted => self.is_pre_committed = true,
                Standing::Uncertain => uncertain.push(peer),
                Standing::Coordinating | Standing::Recovered => {}
            }
        }
        if !self.is_pre_committed {
            self.decide(cx, Outcome::Abort);
        } else if uncertain.is_empty() {
            self.decide(cx, Outcome::Commit);
        } else {
            self.ask(
                cx,
                &uncertain,
                &Message::PreCommit,
                State::PreCommitting(uncertain.clone()),
            );
        }
    }

    fn decide(&mut self, cx: &mut Cx, outcome: Outcome) {
        cx.force(Record::Termination(outcome));
        self.announce(cx, outcome);
    }

    fn announce(&mut self, cx: &mut Cx, outcome: Outcome) {
        self.two_phase
            .apply(&mut cx.narrow(), outcome, Some(Cause::TAKEOVER));
        for other in self.peers(cx).into_iter().chain(self.coordinator()) {
            cx.send(other, Message::Voting(voting::Message::decision(outcome)));
        }
    }

    /// Answers a PreCommit or a request for its state. Before its vote it is still free to abort, and does.
    fn answer(&mut self, cx: &mut Cx, to: Address, question: &Message) {
        let voter = self.two_phase.voter();
        if !voter.is_prepared(cx) && voter.outcome(cx).is_none() {
            self.two_phase.refuse(&mut cx.narrow(), Cause::TAKEOVER);
        }
        let answer = if let Some(outcome) = self.two_phase.voter().outcome(cx) {
            Message::Voting(voting::Message::decision(outcome))
        } else if *question == Message::PreCommit {
            // Step 2.
            self.is_pre_committed = true;
            cx.enter("pre-committed");
            Message::PreCommitAck
        } else if self.has_recovered {
            Message::State(Standing::Recovered)
        } else if self.is_pre_committed {
            Message::State(Standing::PreCommitted)
        } else {
            Message::State(Standing::Uncertain)
        };
        cx.send(to, answer);
    }

    fn hear_state(&mut self, cx: &mut Cx, from: Address, standing: Standing) {
        let peers = self.peers(cx);
        let is_running_predecessor =
            standing != Standing::Recovered && self.predecessors(cx).contains(&from);
        let goes_first = standing == Standing::Coordinating || is_running_predecessor;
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
            State::Polling(answers) => self.apply_termination_rule(cx, &answers),
            State::PreCommitting(_) => self.decide(cx, Outcome::Commit),
            other => self.state = other,
        }
    }

    fn recover(&mut self, cx: &mut Cx, records: Vec<Record>) {
        self.has_recovered = true;
        match records.as_slice() {
            [Record::Voting(prepare), Record::Termination(outcome)]
                if self.two_phase.voter().is_prepared(cx) =>
            {
                self.two_phase.read_log(std::slice::from_ref(prepare));
                self.announce(cx, *outcome);
            }
            _ => cx.delegate(&mut self.two_phase, Input::Recover(records)),
        }
    }
}

impl Actor<ThreePc> for Participant {
    fn handle(&mut self, cx: &mut Cx, input: Input<ThreePc>) {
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
                let inquiry = Message::Voting(voting::Message::Inquiry);
                self.ask(cx, self.coordinator().as_slice(), &inquiry, State::Asking);
            }
            Input::Timer(SILENCE) => self.end_round(cx),
            Input::Recover(records) => self.recover(cx, records),
            other => cx.delegate(&mut self.two_phase, other),
        }
        let voter = self.two_phase.voter();
        if self.state != State::Finished && voter.outcome(cx).is_some() {
            self.state = State::Finished;
            cx.cancel_all(&[DOUBT, SILENCE]);
        } else if self.state == State::Working && voter.is_prepared(cx) {
            self.wait(cx);
        }
    }
}
