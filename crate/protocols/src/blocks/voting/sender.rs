//! A coordinator's last phase.

use commitlab_actor::{Actor, Address, Cause, Duration, Input, Outcome};
use serde::{Deserialize, Serialize};

use super::{Cx, Message, Voting};
use crate::blocks::{Backoff, Member, Members, RESEND, Stage, Vote};

/// Spreads the outcome, and tells it to whoever asks. A commit is repeated until it is acknowledged, and an abort is
/// sent once. What must be in the log by then is its owner's business.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct DecisionSender {
    outcome: Outcome,
    members: Members,
    wants_acks: bool,
    /// The member that is told only once all others have acknowledged.
    last: Option<Address>,
    backoff: Backoff,
}

impl DecisionSender {
    /// It sends nothing before [`announce`](Self::announce) or [`resume`](Self::resume).
    pub fn new(outcome: Outcome, members: Members, resend: Duration) -> Self {
        let wants_acks = outcome == Outcome::Commit;
        Self {
            outcome,
            members,
            wants_acks,
            last: None,
            backoff: Backoff::new(resend),
        }
    }

    /// Has it send even a commit only once, where someone else remembers the outcome.
    pub fn without_acks(self) -> Self {
        Self {
            wants_acks: false,
            ..self
        }
    }

    /// Has it tell one member of a commit only once all others have acknowledged it.
    pub fn telling_last(self, last: Option<Address>) -> Self {
        Self { last, ..self }
    }

    pub fn outcome(&self) -> Outcome {
        self.outcome
    }

    /// Decides, and tells the members.
    pub fn announce(mut self, cx: &mut Cx, cause: Option<Cause>) -> Self {
        cx.decide(self.outcome, cause);
        cx.enter(self.outcome.state());
        self.spread(cx);
        if self.wants_acks {
            self.backoff.start(cx);
            self.forget_if_acknowledged(cx);
        } else {
            cx.end();
        }
        self
    }

    /// Takes up a decision from the log. It tells the members again unless the log has ended.
    pub fn resume(mut self, cx: &mut Cx, cause: Option<Cause>) -> Self {
        self.members.assume_all(if cx.has_ended() {
            Stage::Informed
        } else {
            Stage::Asked
        });
        if cx.has_ended() && self.outcome == Outcome::Commit {
            self
        } else {
            self.announce(cx, cause)
        }
    }

    /// The member that must still wait for its turn.
    fn held_back(&self) -> Option<Address> {
        let last = self.last?;
        let others_are_missing = self
            .members
            .uninformed()
            .any(|member| member.address != last);
        (self.wants_acks && others_are_missing).then_some(last)
    }

    fn spread(&self, cx: &mut Cx) {
        let held_back = self.held_back();
        for member in self.members.uninformed() {
            if Some(member.address) != held_back {
                self.tell(cx, member);
            }
        }
    }

    fn tell(&self, cx: &mut Cx, member: &Member) {
        let decision = Message::Decision {
            outcome: self.outcome,
            wants_ack: self.wants_acks,
            site: member.site,
        };
        cx.send(member.address, decision);
    }

    fn forget_if_acknowledged(&self, cx: &mut Cx) {
        if self.members.have_all_reached(Stage::Informed) {
            cx.cancel(RESEND);
            cx.end();
            cx.enter("done");
        }
    }

    fn receive(&mut self, cx: &mut Cx, from: Address, message: &Message) {
        match message {
            Message::Submit(request) if request.is_repeat => {
                cx.send(from, Message::Receipt);
                if let Some(own) = self
                    .members
                    .iter()
                    .find(|member| member.site == Some(from.node))
                {
                    self.tell(cx, own);
                }
            }
            Message::Vote(Vote::Yes) | Message::Done | Message::Inquiry => {
                self.tell(cx, self.members.get(from).unwrap_or(&Member::at(from)));
            }
            Message::Vote(Vote::No(_)) => self.members.hear(from, Stage::Informed),
            Message::Ack if self.wants_acks => {
                let was_held_back = self.held_back().is_some();
                self.members.hear(from, Stage::Informed);
                if was_held_back && self.held_back().is_none() {
                    self.spread(cx);
                }
                self.forget_if_acknowledged(cx);
            }
            _ => {}
        }
    }
}

impl Actor<Voting> for DecisionSender {
    fn handle(&mut self, cx: &mut Cx, input: Input<Voting>) {
        match input {
            Input::Message { from, message } => self.receive(cx, from, &message),
            Input::Timer(RESEND) => {
                self.spread(cx);
                self.backoff.again(cx);
            }
            _ => {}
        }
    }
}
