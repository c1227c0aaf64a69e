//! The first coordinator of three-phase commit.
//!
//! It forces a record before its first PreCommit. With none it can presume abort, as 2PC does. With only that one it
//! must ask, since the participants may have finished either way.

use commitlab_actor::{Actor, Address, Cause, Input, Outcome, Timer};
use serde::{Deserialize, Serialize};

use super::{Cx, Message, Record, Standing, ThreePc};
use crate::blocks::voting::{self, DecisionSender, Tally, VoteCollector};
use crate::blocks::{Backoff, Members, RESEND};

const SILENCE: Timer = Timer("silence");

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum State {
    Collecting(VoteCollector),
    /// These have yet to acknowledge its PreCommit.
    PreCommitting(Vec<Address>),
    /// It has restarted. These have not yet said that they have too.
    Recovering(Vec<Address>, Backoff),
    Decided(DecisionSender),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Coordinator {
    protocol: ThreePc,
    state: State,
    /// The collector has them until the vote is over.
    members: Members,
}

impl Coordinator {
    pub fn new(protocol: ThreePc) -> Self {
        Self {
            protocol,
            state: State::Collecting(VoteCollector::new(protocol.rules)),
            members: Members::default(),
        }
    }

    /// The members that run a fragment. A delegate takes no part in the second phase.
    fn participants(&self) -> Vec<Address> {
        let with_fragments = self
            .members
            .iter()
            .filter(|member| member.fragment().is_some());
        with_fragments.map(|member| member.address).collect()
    }

    /// Step 1.
    fn collect(&mut self, cx: &mut Cx, input: Input<ThreePc>) {
        let State::Collecting(collector) = &mut self.state else {
            return;
        };
        let Some(input) = input.narrow() else { return };
        let mut asker = None;
        match &input {
            // The participants may finish while it is down, so it must never start twice.
            Input::Message {
                from,
                message: voting::Message::Submit(request),
            } if self.protocol.is_restartable && collector.membership().is_none() => {
                let members = collector.members_of(&cx.narrow(), *from, request);
                cx.force(Record::Begin(members));
            }
            Input::Message {
                from,
                message: voting::Message::Inquiry,
            } => asker = Some(*from),
            _ => {}
        }
        let Some(tally) = collector.handle(&mut cx.narrow(), input) else {
            if let Some(asker) = asker {
                cx.send(asker, Message::State(Standing::Coordinating));
            }
            return;
        };
        self.members = collector.close(&mut cx.narrow());
        match tally {
            Tally::Unanimous => self.pre_commit(cx),
            Tally::Refused(cause) | Tally::Incomplete(cause) => {
                self.abort(cx, cause, self.protocol.is_restartable)
            }
        }
    }

    /// Step 2.
    fn pre_commit(&mut self, cx: &mut Cx) {
        let participants = self.participants();
        if participants.is_empty() {
            return self.commit(cx);
        }
        cx.force(Record::PreCommit(self.members.clone()));
        cx.enter("pre-committed");
        for participant in &participants {
            cx.send(*participant, Message::PreCommit);
        }
        let silence = self
            .protocol
            .silence(cx, participants.iter().map(|participant| participant.node));
        cx.set(SILENCE, silence);
        self.state = State::PreCommitting(participants);
    }

    fn commit(&mut self, cx: &mut Cx) {
        cx.cancel_all(&[SILENCE, RESEND]);
        cx.force(Record::Voting(voting::Record::Commit(self.members.clone())));
        let sender = DecisionSender::new(
            Outcome::Commit,
            std::mem::take(&mut self.members),
            self.protocol.rules.resend,
        );
        self.state = State::Decided(sender.announce(&mut cx.narrow(), None));
    }

    fn abort(&mut self, cx: &mut Cx, cause: Cause, is_logged: bool) {
        cx.cancel_all(&[SILENCE, RESEND]);
        let members = std::mem::take(&mut self.members);
        let resend = self.protocol.rules.resend;
        self.state = State::Decided(voting::Coordinator::abort(
            &mut cx.narrow(),
            members,
            cause,
            resend,
            is_logged,
        ));
    }

    fn recover(&mut self, cx: &mut Cx, record: Record) {
        let resend = self.protocol.rules.resend;
        let decision = match record {
            Record::Voting(decision) => decision,
            Record::Begin(members) => voting::Record::Abort(members, Cause::FORGOTTEN),
            // Step 6.
            Record::PreCommit(members) => {
                self.members = members;
                cx.enter("recovered");
                let participants = self.participants();
                for participant in &participants {
                    cx.send(*participant, Message::StateRequest);
                }
                let mut backoff = Backoff::new(resend);
                backoff.start(cx);
                self.state = State::Recovering(participants, backoff);
                return;
            }
            Record::Termination(_) => return,
        };
        if let Some(sender) = voting::Coordinator::resume(&mut cx.narrow(), decision, resend, None)
        {
            self.state = State::Decided(sender);
        }
    }

    fn receive(&mut self, cx: &mut Cx, from: Address, message: Message) {
        match (&mut self.state, message) {
            // The participants have finished without it.
            (_, Message::Voting(voting::Message::Decision { outcome, .. })) => match outcome {
                Outcome::Commit => self.commit(cx),
                Outcome::Abort => self.abort(cx, Cause::TAKEOVER, true),
            },
            (_, Message::Voting(voting::Message::Submit(request))) if request.is_repeat => {
                cx.send(from, Message::Voting(voting::Message::Receipt));
            }

            (State::PreCommitting(_), Message::Voting(voting::Message::Inquiry)) => {
                cx.send(from, Message::State(Standing::Coordinating));
            }
            // Step 3.
            (State::PreCommitting(awaited), Message::PreCommitAck) => {
                awaited.retain(|participant| *participant != from);
                if awaited.is_empty() {
                    self.commit(cx);
                }
            }

            (State::Recovering(..), Message::Voting(voting::Message::Inquiry)) => {
                cx.send(from, Message::State(Standing::Recovered));
            }
            (State::Recovering(running, _), Message::State(Standing::Recovered)) => {
                running.retain(|participant| *participant != from);
                // A total failure: all are back, none has a decision, and none will make one. All had voted Yes.
                if running.is_empty() {
                    self.commit(cx);
                }
            }
            _ => {}
        }
    }
}

impl Actor<ThreePc> for Coordinator {
    fn handle(&mut self, cx: &mut Cx, input: Input<ThreePc>) {
        match (&mut self.state, input) {
            (State::Decided(sender), input) => cx.delegate(sender, input),
            (_, Input::Recover(mut records)) => {
                if let Some(record) = records.pop() {
                    self.recover(cx, record);
                }
            }
            (State::Collecting(_), input) => self.collect(cx, input),
            (_, Input::Message { from, message }) => self.receive(cx, from, message),
            // Step 3. Whoever has not acknowledged is taken for crashed.
            (State::PreCommitting(_), Input::Timer(SILENCE)) => self.commit(cx),
            (State::Recovering(running, backoff), Input::Timer(RESEND)) => {
                for participant in running {
                    cx.send(*participant, Message::StateRequest);
                }
                backoff.again(cx);
            }
            _ => {}
        }
    }
}
