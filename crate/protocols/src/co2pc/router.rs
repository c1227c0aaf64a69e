//! The way of a message: whatever is from or for a mobile goes through its agents (§4.1), and waits where a link is
//! down (§4.4).

use std::mem::discriminant;

use commitlab_actor::{Address, Duration, Input, Role};
use serde::{Deserialize, Serialize};

use super::vocabulary::{Message, Relay, RoutedMessage};
use super::{Co2pc, Cx};
use crate::compensation::{Held, Outbox, RETRY};

/// The agent of a mobile's client. A participant's has the index of its fragment, and no fragment has this one.
const CLIENT_AGENT: Role = Role::Agent(u16::MAX);

/// Every role sends through one of these.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Router {
    outbox: Outbox<RoutedMessage>,
}

impl Router {
    pub fn new(retry: Duration) -> Self {
        Self {
            outbox: Outbox::new(retry),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.outbox.is_empty()
    }

    pub fn send(&mut self, cx: &mut Cx, to: Address, message: Message) {
        let routed = RoutedMessage {
            from: cx.me(),
            to,
            message,
            relay: None,
            waited: Duration::ZERO,
        };
        self.pass_on(cx, routed);
    }

    /// Sends a message on its next hop. It replaces its like, and a decision replaces a fragment that has not left.
    pub fn pass_on(&mut self, cx: &mut Cx, routed: RoutedMessage) {
        self.outbox.discard(|held| is_like(held, &routed));
        if let Message::Decision(_) = routed.message {
            self.outbox.discard(|held| {
                held.message.to == routed.to && matches!(held.message.message, Message::Fragment(_))
            });
        }
        self.dispatch(cx, routed, Relay::Forward);
    }

    /// Takes the inputs that are its own, and gives back any other.
    pub fn handle(&mut self, cx: &mut Cx, input: Input<Co2pc>) -> Option<Input<Co2pc>> {
        match input {
            Input::Undelivered { to, message } => self.outbox.take_back(cx, to, message, is_like),
            Input::Link | Input::Timer(RETRY) => {
                for held in self.outbox.release() {
                    let mut routed = held.message;
                    routed.waited = routed.waited + (cx.now() - held.since);
                    self.dispatch(cx, routed, Relay::Handover);
                }
            }
            other => return Some(other),
        }
        None
    }

    fn dispatch(&mut self, cx: &mut Cx, mut routed: RoutedMessage, relay: Relay) {
        let hop = next_hop(cx, routed.to);
        let is_between_agents = is_agent(cx.me()) && is_agent(hop);
        routed.relay = is_between_agents.then_some(relay);
        self.outbox.send(cx, hop, routed);
    }
}

fn is_like(held: &Held<RoutedMessage>, routed: &RoutedMessage) -> bool {
    held.message.to == routed.to
        && discriminant(&held.message.message) == discriminant(&routed.message)
}

/// A mobile talks to the agent in its cell. Anyone else starts at its home agent, which knows where that is.
fn next_hop(cx: &mut Cx, to: Address) -> Address {
    let me = cx.me();
    if me.node == to.node {
        to
    } else if me.node.is_mobile() {
        Address::new(cx.serving(me.node), agent_of(me))
    } else if !to.node.is_mobile() {
        to
    } else if !is_agent(me) {
        Address::new(cx.home_of(to.node), agent_of(to))
    } else if cx.serving(to.node) == me.node {
        to
    } else {
        Address::new(cx.serving(to.node), agent_of(to))
    }
}

/// The agent of a mobile's participant, or of its client.
fn agent_of(mobile: Address) -> Role {
    match mobile.role {
        Role::Participant(fragment) => Role::Agent(fragment),
        _ => CLIENT_AGENT,
    }
}

fn is_agent(address: Address) -> bool {
    matches!(address.role, Role::Agent(_))
}
