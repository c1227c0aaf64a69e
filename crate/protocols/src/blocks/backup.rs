//! Takes over the committed writes of a mobile that is presumed lost (PPTC §5.4.3).

use super::{Commit, Cx, Message};
use commitlab_actor::{Actor, Input};

pub struct Backup {
    pub fragment: u16,
}

impl Actor<Commit> for Backup {
    fn handle(&mut self, cx: &mut Cx, input: Input<Commit>) {
        if let Input::Message {
            from,
            message: Message::Salvage(updates),
        } = input
        {
            // They are stored under their fragment's id, so a repeat replaces them.
            cx.salvage(self.fragment, &updates);
            cx.enter("stored");
            cx.send(from, Message::Ack);
        }
    }
}
