//! Sends a message straight to its receiver, and again when the link is up if that was down.

use std::mem::discriminant;

use commitlab_actor::{Address, Duration, Input};
use serde::{Deserialize, Serialize};

use super::{Cx, Message, Muct};
use crate::compensation::{Held, Outbox, RETRY};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Channel {
    outbox: Outbox<Message>,
}

impl Channel {
    pub fn new(retry: Duration) -> Self {
        Self {
            outbox: Outbox::new(retry),
        }
    }

    /// The message replaces one of its kind that still waits for the same receiver.
    pub fn send(&mut self, cx: &mut Cx, to: Address, message: Message) {
        self.outbox.discard(|held| is_like(held, to, &message));
        self.outbox.send(cx, to, message);
    }

    /// Takes the inputs that are its own, and gives back any other.
    pub fn handle(&mut self, cx: &mut Cx, input: Input<Muct>) -> Option<Input<Muct>> {
        match input {
            Input::Undelivered { to, message } => {
                self.outbox
                    .take_back(cx, to, message, |held, message| is_like(held, to, message));
            }
            Input::Link | Input::Timer(RETRY) => {
                for held in self.outbox.release() {
                    self.outbox.send(cx, held.to, held.message);
                }
            }
            other => return Some(other),
        }
        None
    }
}

fn is_like(held: &Held<Message>, to: Address, message: &Message) -> bool {
    held.to == to && discriminant(&held.message) == discriminant(message)
}
