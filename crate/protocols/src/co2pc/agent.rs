//! The TMAgent, at a station (§4.1). It passes on a mobile's messages, and keeps what is for it while it is away (§4.4).
//! If the mobile turns up in another cell, its router hands those over to the agent there. With `hand_over_log`, the
//! mobile's logged vote follows it too.

use commitlab_actor::design::Descriptor;
use commitlab_actor::{Actor, Address, Duration, Input, Time, Timer};
use serde::{Deserialize, Serialize};

use super::router::Router;
use super::vocabulary::{Message, Record, RoutedMessage};
use super::{Co2pc, Cx};

/// It has kept a vote for a whole lifetime, so the decision has gone another way.
const FORGET_VOTE: Timer = Timer("forget-vote");

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Agent {
    rules: Co2pc,
    router: Router,
    /// The logged vote of a mobile that has yet to get the decision, and until when that follows the mobile.
    vote: Option<(RoutedMessage, Time)>,
    has_seen_decision: bool,
}

impl Agent {
    pub fn new(rules: Co2pc) -> Self {
        Self {
            rules,
            router: Router::new(rules.resend),
            vote: None,
            has_seen_decision: false,
        }
    }

    fn receive(&mut self, cx: &mut Cx, routed: RoutedMessage) {
        match &routed.message {
            Message::LoggedVote(vote, time_left) => {
                if !self.has_seen_decision {
                    cx.checkpoint(Record::Relayed((**vote).clone()));
                    self.keep_vote(cx, vote, *time_left);
                }
                return;
            }
            Message::Probe(descriptor) if self.rules.agents_answer => {
                if let Some(suits) = judge(cx, &routed, descriptor) {
                    let answer = RoutedMessage {
                        from: routed.to,
                        to: routed.from,
                        message: Message::Suits(suits),
                        ..routed
                    };
                    return self.router.pass_on(cx, answer);
                }
            }
            Message::Yes { .. } if self.rules.hands_over_log && !self.has_seen_decision => {
                self.relay(cx, routed.clone());
                return self.keep_vote(cx, &routed, self.rules.lifetime);
            }
            Message::Decision(_) if self.rules.hands_over_log => {
                self.has_seen_decision = true;
                self.forget_vote(cx);
            }
            _ => {}
        }
        self.relay(cx, routed);
    }

    fn keep_vote(&mut self, cx: &mut Cx, vote: &RoutedMessage, time_left: Duration) {
        self.vote = Some((vote.clone(), cx.now() + time_left));
        cx.set(FORGET_VOTE, time_left);
        self.follow_mobile(cx);
    }

    fn forget_vote(&mut self, cx: &mut Cx) {
        self.vote = None;
        cx.cancel(FORGET_VOTE);
        cx.stop_awaiting_notice();
    }

    /// §4.1: at a hand-off, the old agent sends the new one what it has on the mobile.
    fn follow_mobile(&mut self, cx: &mut Cx) {
        let Some((vote, until)) = &self.vote else {
            return;
        };
        let mobile = vote.from.node;
        let station = cx.serving(mobile);
        if station == cx.me().node {
            return cx.await_notice(mobile);
        }
        let successor = Address::new(station, cx.me().role);
        let logged = Message::LoggedVote(Box::new(vote.clone()), *until - cx.now());
        self.router.send(cx, successor, logged);
        self.forget_vote(cx);
    }

    /// §4.3.1, Recovery: a mobile's vote and decision are logged at its agent too.
    fn relay(&mut self, cx: &mut Cx, routed: RoutedMessage) {
        let receiver = routed.to.node;
        let is_for_another_cell = receiver.is_mobile() && cx.serving(receiver) != cx.me().node;
        let is_vote_or_decision = matches!(
            routed.message,
            Message::Yes { .. } | Message::No(_) | Message::Decision(_)
        );
        if is_vote_or_decision && !is_for_another_cell {
            cx.checkpoint(Record::Relayed(routed.clone()));
        }
        self.router.pass_on(cx, routed);
    }
}

/// §4.2: what an agent can tell a fixed client of its mobile's context, without asking the mobile. It senses the link.
/// A mobile that is offline cannot be asked about the rest, and so does not suit.
fn judge(cx: &mut Cx, probe: &RoutedMessage, descriptor: &Descriptor) -> Option<bool> {
    let mobile = probe.to.node;
    if probe.from.node.is_mobile() || cx.serving(mobile) != cx.me().node {
        return None;
    }
    let is_online = cx.link_is_up(mobile);
    let link_suits = descriptor.accepts(Descriptor::CONNECTION, usize::from(!is_online));
    let mut dimensions = descriptor.0.iter().map(|(dimension, _)| *dimension);
    if dimensions.all(|dimension| dimension == Descriptor::CONNECTION) {
        Some(link_suits)
    } else if is_online && link_suits {
        None
    } else {
        Some(false)
    }
}

impl Actor<Co2pc> for Agent {
    fn handle(&mut self, cx: &mut Cx, input: Input<Co2pc>) {
        match self.router.handle(cx, input) {
            Some(Input::Message { message, .. }) => self.receive(cx, message),
            Some(Input::Notice) => self.follow_mobile(cx),
            Some(Input::Timer(FORGET_VOTE)) => self.forget_vote(cx),
            Some(Input::Recover(mut records)) if !cx.has_ended() => {
                if let Some(Record::Relayed(routed)) = records.pop() {
                    self.router.pass_on(cx, routed);
                }
            }
            _ => {}
        }
        if self.router.is_empty() && self.vote.is_none() {
            cx.end();
        }
    }
}
