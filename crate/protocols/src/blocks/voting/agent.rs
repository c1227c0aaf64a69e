//! Stands in for a mobile on the wired network, at the mobile's home.

use commitlab_actor::{Actor, Address, Input, NodeId, Outcome, Role};
use serde::{Deserialize, Serialize};

use super::{Answer, Cx, Message, Rules, Voting};
use crate::blocks::{RESEND, ReliableChannel, Vote};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum State {
    Idle,
    /// It has a request for the mobile, and no answer. The request is the fragment, or else a Prepare after it.
    Asking {
        is_fragment: bool,
    },
    Answered(Answer),
    /// `owes_ack` holds while the coordinator wants an Ack that it cannot have yet.
    Decided {
        outcome: Outcome,
        wants_ack: bool,
        owes_ack: bool,
    },
}

/// Passes on the coordinator's requests and the mobile's answers, and keeps the decision until the mobile is on the air.
/// If it is patient it also keeps and repeats the requests. It logs nothing.
///
/// It needs [`Capability::LinkSensing`](commitlab_actor::Capability::LinkSensing). The initiator's agent sits on the
/// coordinator's node, so what those two say to each other costs nothing.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Agent {
    fragment: u16,
    is_patient: bool,
    /// It learns these from the first message that names them.
    mobile: Option<NodeId>,
    coordinator: Option<Address>,
    serves_initiator: bool,
    /// It answers for the mobile, which no longer asks for the outcome.
    has_taken_over: bool,
    state: State,
    channel: ReliableChannel<Message>,
}

impl Agent {
    pub fn new(rules: Rules, fragment: u16) -> Self {
        Self {
            fragment,
            is_patient: rules.is_patient(),
            mobile: None,
            coordinator: None,
            serves_initiator: false,
            has_taken_over: false,
            state: State::Idle,
            channel: ReliableChannel::new(rules.resend),
        }
    }

    /// Has it answer for its mobile from now on: it asks for the outcome in the mobile's stead, and sees even an abort
    /// acknowledged. Its owner must have logged the mobile's Yes.
    pub fn take_over(&mut self) {
        self.has_taken_over = true;
    }

    pub fn outcome(&self) -> Option<Outcome> {
        match self.state {
            State::Decided { outcome, .. } => Some(outcome),
            _ => None,
        }
    }

    /// Whether it has an outcome, and nothing left to deliver.
    pub fn is_done(&self) -> bool {
        self.outcome().is_some() && self.channel.is_idle()
    }

    /// The coordinator and the mobile, while the mobile owes an answer.
    pub(crate) fn awaited(&self) -> Option<(Address, NodeId)> {
        match self.state {
            State::Asking { .. } => self.coordinator.zip(self.mobile),
            _ => None,
        }
    }

    pub(crate) fn waits_for_link(&self) -> bool {
        self.channel.waits_for_link()
    }

    /// Takes up an outcome that it had delivered before a crash.
    pub fn recall(&mut self, outcome: Outcome) {
        self.state = State::Decided {
            outcome,
            wants_ack: true,
            owes_ack: false,
        };
    }

    /// Gives the coordinator the Ack that it is owed, if any.
    pub fn acknowledge(&mut self, cx: &mut Cx) {
        if let State::Decided {
            owes_ack: owes_ack @ true,
            ..
        } = &mut self.state
        {
            *owes_ack = false;
            self.report(cx, Message::Ack);
        }
    }

    fn report(&self, cx: &mut Cx, message: Message) {
        if let Some(coordinator) = self.coordinator {
            cx.send(coordinator, message);
        }
    }

    fn participant(&self) -> Option<Address> {
        Some(Address::new(self.mobile?, Role::Participant(self.fragment)))
    }

    fn ask(&mut self, cx: &mut Cx, request: Message) {
        let Some(mobile) = self.participant() else {
            return;
        };
        cx.enter("asking");
        self.state = State::Asking {
            is_fragment: matches!(request, Message::Execute { .. }),
        };
        let reminder = self.is_patient.then(|| request.clone());
        if self.serves_initiator {
            // The initiator started by itself, and needs the request only if its answer does not come.
            self.channel.remind(cx, mobile, reminder);
        } else if self.is_patient {
            self.channel.send_when_linked(cx, mobile, request, reminder);
        } else {
            self.channel.send(cx, mobile, request, reminder);
        }
    }

    fn take_decision(&mut self, cx: &mut Cx, outcome: Outcome, wants_ack: bool) {
        let is_needless = match self.state {
            State::Answered(Answer::Vote(Vote::No(_))) => true,
            // If the fragment never left, dropping it is all there is to an abort. Before a crash it may have left.
            State::Asking { is_fragment: true } => {
                self.channel.holds_message() && cx.restarted().is_none()
            }
            _ => false,
        };
        self.state = State::Decided {
            outcome,
            wants_ack: wants_ack || self.has_taken_over,
            owes_ack: wants_ack,
        };
        if is_needless {
            return self.finish(cx);
        }
        cx.enter("delivering");
        self.deliver(cx);
    }

    fn deliver(&mut self, cx: &mut Cx) {
        if let (
            State::Decided {
                outcome, wants_ack, ..
            },
            Some(mobile),
        ) = (&self.state, self.participant())
        {
            let decision = Message::Decision {
                outcome: *outcome,
                wants_ack: *wants_ack,
                site: self.mobile,
            };
            let reminder = wants_ack.then(|| decision.clone());
            self.channel
                .send_when_linked(cx, mobile, decision, reminder);
        }
    }

    fn finish(&mut self, cx: &mut Cx) {
        self.channel.stop(cx);
        cx.enter("done");
        self.acknowledge(cx);
    }

    fn hear_coordinator(&mut self, cx: &mut Cx, from: Address, message: Message) {
        self.coordinator = Some(from);
        match &message {
            Message::Execute {
                fragment,
                is_for_initiator,
                ..
            } => {
                self.mobile = Some(fragment.site);
                self.serves_initiator = *is_for_initiator;
            }
            Message::Prepare { site, .. }
            | Message::Decision {
                site: Some(site), ..
            } => self.mobile = Some(*site),
            _ => {}
        }
        match (&self.state, &message) {
            (
                State::Decided {
                    owes_ack: false, ..
                },
                Message::Decision {
                    wants_ack: true, ..
                },
            ) => {
                self.report(cx, Message::Ack);
            }
            (State::Decided { .. }, _) => {}
            (
                _,
                &Message::Decision {
                    outcome, wants_ack, ..
                },
            ) => self.take_decision(cx, outcome, wants_ack),
            (State::Idle, _) => self.ask(cx, message),
            (
                State::Answered(Answer::Done) | State::Asking { is_fragment: true },
                Message::Prepare { .. },
            ) => {
                self.ask(cx, message);
            }
            (State::Answered(answer), _) => self.report(cx, (*answer).into()),
            (State::Asking { .. }, _) => {}
        }
    }

    fn hear_mobile(&mut self, cx: &mut Cx, from: Address, coordinator: Address, answer: Answer) {
        self.mobile = Some(from.node);
        self.coordinator = Some(coordinator);
        match (&self.state, answer) {
            (
                State::Decided {
                    outcome: Outcome::Abort,
                    ..
                },
                Answer::Vote(Vote::No(_)),
            ) => self.finish(cx),
            (State::Decided { .. }, Answer::Vote(Vote::No(_))) => {}
            (State::Decided { .. }, _) => self.deliver(cx),
            (_, Answer::Inquiry) if self.has_taken_over => cx.send(from, Message::Receipt),
            (_, Answer::Inquiry) => self.report(cx, Message::Inquiry),
            // Things have got past this.
            (
                State::Answered(Answer::Vote(_)) | State::Asking { is_fragment: false },
                Answer::Done,
            ) => {}
            _ => {
                cx.enter("answered");
                self.state = State::Answered(answer);
                let inquiry = self.has_taken_over.then_some(Message::Inquiry);
                self.channel.send(cx, coordinator, answer.into(), inquiry);
            }
        }
    }
}

impl Actor<Voting> for Agent {
    fn handle(&mut self, cx: &mut Cx, input: Input<Voting>) {
        match input {
            Input::Message {
                from,
                message: Message::ForCoordinator(coordinator, answer),
            } => {
                self.hear_mobile(cx, from, coordinator, answer);
            }
            Input::Message {
                message: Message::Ack,
                ..
            } if self.outcome().is_some() => self.finish(cx),
            Input::Message {
                message: Message::Ack,
                ..
            } => {}
            Input::Message { from, message } => self.hear_coordinator(cx, from, message),
            Input::Timer(RESEND) | Input::Link => self.channel.wake(cx),
            _ => {}
        }
    }
}
