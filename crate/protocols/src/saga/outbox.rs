//! Sends letters, through agents if there are any, and keeps those for which a link is down.
//!
//! It goes by the network's word that a link was down. Nothing tells it of a message that is simply lost.

use std::mem::discriminant;

use super::vocabulary::Passing;
use super::{Cx, Letter, Message, Rules, Saga};
use crate::blocks::Backoff;
use commitlab_actor::{Address, Duration, Input, NodeId, Role, Time, Timer};

const RETRY: Timer = Timer("retry");

pub struct Outbox {
    rules: Rules,
    held: Vec<(Letter, Time)>,
    backoff: Backoff,
}

/// The agent of a mobile's participant, or of its client.
fn agent_of(mobile: Address) -> Role {
    Role::Agent(if let Role::Participant(fragment) = mobile.role {
        fragment
    } else {
        u16::MAX
    })
}

/// Only a mobile and an agent sense a link.
fn link_is_up(cx: &mut Cx, peer: NodeId) -> bool {
    let senses = cx.me().node.is_mobile() || matches!(cx.me().role, Role::Agent(_));
    !senses || cx.link_is_up(peer)
}

impl Outbox {
    pub fn new(rules: Rules) -> Self {
        Self {
            rules,
            held: Vec::new(),
            backoff: Backoff::new(rules.resend),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.held.is_empty()
    }

    pub fn letter(&self, cx: &Cx, to: Address, message: Message) -> Letter {
        Letter {
            from: cx.me(),
            to,
            message,
            dialect: self.rules.dialect,
            passing: None,
            waited: Duration::ZERO,
        }
    }

    pub fn send(&mut self, cx: &mut Cx, to: Address, message: Message) {
        self.pass_on(cx, self.letter(cx, to, message));
    }

    /// A mobile talks to the agent in its cell. Anyone else starts at its home agent, which knows where that is.
    fn next_hop(&self, cx: &mut Cx, to: Address) -> Address {
        let me = cx.me();
        match me.role {
            _ if !self.rules.agents || me.node == to.node => to,
            _ if me.node.is_mobile() => Address::new(cx.serving(me.node), agent_of(me)),
            _ if !to.node.is_mobile() => to,
            Role::Agent(_) if cx.serving(to.node) == me.node => to,
            Role::Agent(_) => Address::new(cx.serving(to.node), agent_of(to)),
            _ => Address::new(cx.home_of(to.node), agent_of(to)),
        }
    }

    pub fn pass_on(&mut self, cx: &mut Cx, letter: Letter) {
        // A later letter replaces its like, and a decision a request that has not left.
        let is_decision = matches!(letter.message, Message::Decision { .. });
        self.held.retain(|(held, _)| {
            let is_stale = discriminant(&held.message) == discriminant(&letter.message)
                || (is_decision && matches!(held.message, Message::Execute { .. }));
            held.to != letter.to || !is_stale
        });
        self.dispatch(cx, letter, Passing::Forward);
    }

    fn dispatch(&mut self, cx: &mut Cx, mut letter: Letter, passing: Passing) {
        let hop = self.next_hop(cx, letter.to);
        letter.passing = (matches!(cx.me().role, Role::Agent(_))
            && matches!(hop.role, Role::Agent(_)))
        .then_some(passing);
        if !self.rules.buffers {
            cx.send(hop, letter);
        } else if link_is_up(cx, hop.node) {
            cx.send_watched(hop, letter);
        } else {
            self.held.push((letter, cx.now()));
            cx.await_link(hop.node);
        }
    }

    /// Takes the inputs that are its own, and gives back any other.
    pub fn handle(&mut self, cx: &mut Cx, input: Input<Saga>) -> Option<Input<Saga>> {
        match input {
            Input::Undelivered { to, message } => {
                let is_like = |(held, _): &(Letter, Time)| {
                    held.to == message.to
                        && discriminant(&held.message) == discriminant(&message.message)
                };
                if !self.held.iter().any(is_like) {
                    self.held.push((message, cx.now()));
                }
                if !link_is_up(cx, to.node) {
                    cx.await_link(to.node);
                } else if !cx.is_set(RETRY) {
                    cx.set(RETRY, self.backoff.next_interval());
                }
            }
            Input::Link | Input::Timer(RETRY) => {
                for (mut letter, since) in std::mem::take(&mut self.held) {
                    letter.waited = letter.waited + (cx.now() - since);
                    self.dispatch(cx, letter, Passing::Handover);
                }
            }
            other => return Some(other),
        }
        None
    }
}
