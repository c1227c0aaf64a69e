//! Takes over the committed writes of a mobile that is presumed lost (PPTC §5.4.3).

use super::{Commit, Cx, Message};
use crate::engine::{Actor, Input};

pub struct Backup {
    fragment: u16,
    stored: bool,
}

impl Backup {
    pub fn new(fragment: u16) -> Self {
        Self { fragment, stored: false }
    }
}

impl Actor<Commit> for Backup {
    fn handle(&mut self, cx: &mut Cx, input: Input<Commit>) {
        if let Input::Message { from, message: Message::Salvage(updates) } = input {
            if !std::mem::replace(&mut self.stored, true) {
                cx.salvage(self.fragment, &updates);
                cx.enter("stored");
            }
            cx.send(from, Message::Ack);
        }
    }
}
