//! Messages that wait for a link.

use commitlab_actor::{Address, Context, Duration, NodeId, Role, Time, Timer, Vocabulary};
use serde::{Deserialize, Serialize};

use crate::blocks::Backoff;

/// It is time to try again a link that its sender cannot sense.
pub const RETRY: Timer = Timer("retry");

/// A message for which the link was down.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Held<M> {
    pub to: Address,
    pub message: M,
    pub since: Time,
}

/// Sends messages, and keeps those for which a link is down. At [`Input::Link`](commitlab_actor::Input::Link) and at
/// [`RETRY`], its owner takes them with [`release`](Self::release) and sends them again.
///
/// It goes by the network's word that a link was down, so it needs
/// [`DeliveryNotice`](commitlab_actor::Capability::DeliveryNotice), and in an agent also
/// [`LinkSensing`](commitlab_actor::Capability::LinkSensing). Nothing tells it of a message that is simply lost.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Outbox<M> {
    held: Vec<Held<M>>,
    backoff: Backoff,
}

impl<M> Outbox<M> {
    pub fn new(retry: Duration) -> Self {
        Self {
            held: Vec::new(),
            backoff: Backoff::new(retry),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.held.is_empty()
    }

    /// Sends a message, or holds it and waits for the link if the sender can sense that that is down.
    ///
    /// One that is cut off on its way comes back as [`Input::Undelivered`](commitlab_actor::Input::Undelivered), which
    /// the owner passes to [`take_back`](Self::take_back).
    pub fn send<V: Vocabulary<Message = M>>(
        &mut self,
        cx: &mut Context<V>,
        to: Address,
        message: M,
    ) {
        if seems_up(cx, to.node) {
            cx.send_watched(to, message);
        } else {
            self.held.push(Held {
                to,
                message,
                since: cx.now(),
            });
            await_link(cx, to.node);
        }
    }

    /// Drops the messages that a new one makes pointless.
    pub fn discard(&mut self, is_stale: impl Fn(&Held<M>) -> bool) {
        self.held.retain(|held| !is_stale(held));
    }

    /// Takes back a message that was cut off. It is dropped if one that is held `replaces` it.
    pub fn take_back<V: Vocabulary<Message = M>>(
        &mut self,
        cx: &mut Context<V>,
        to: Address,
        message: M,
        replaces: impl Fn(&Held<M>, &M) -> bool,
    ) {
        if !self.held.iter().any(|held| replaces(held, &message)) {
            self.held.push(Held {
                to,
                message,
                since: cx.now(),
            });
        }
        if !seems_up(cx, to.node) {
            await_link(cx, to.node);
        } else if !cx.is_set(RETRY) {
            self.backoff.set(cx, RETRY);
        }
    }

    /// Gives up all that it holds, oldest first.
    pub fn release(&mut self) -> Vec<Held<M>> {
        std::mem::take(&mut self.held)
    }
}

/// A mobile senses its own link, and an agent that of its mobile. Anyone else has to try.
fn seems_up<V: Vocabulary>(cx: &mut Context<V>, peer: NodeId) -> bool {
    if is_between_mobiles(cx, peer) {
        return cx.is_present();
    }
    let me = cx.me();
    let can_sense = me.node.is_mobile() || matches!(me.role, Role::Agent(_));
    !can_sense || cx.link_is_up(peer)
}

/// Asks for an [`Input::Link`](commitlab_actor::Input::Link) when [`seems_up`] turns true.
fn await_link<V: Vocabulary>(cx: &mut Context<V>, peer: NodeId) {
    if is_between_mobiles(cx, peer) {
        cx.await_presence();
    } else {
        cx.await_link(peer);
    }
}

/// Such a message crosses two links, and its sender senses only the first.
fn is_between_mobiles<V: Vocabulary>(cx: &Context<V>, peer: NodeId) -> bool {
    let me = cx.me().node;
    me.is_mobile() && peer.is_mobile() && peer != me
}
