//! TransMobi's agent, at a station. It passes on a mobile's letters, logs its vote and the decision, and keeps what is
//! for it while it is away. If the mobile turns up in another cell, it hands those over to the agent there.

use super::{Cx, Message, Outbox, Record, Rules, Saga};
use commitlab_actor::{Actor, Input};

pub struct Agent(Outbox);

impl Agent {
    pub fn new(rules: Rules) -> Self {
        Self(Outbox::new(rules))
    }
}

impl Actor<Saga> for Agent {
    fn handle(&mut self, cx: &mut Cx, input: Input<Saga>) {
        match self.0.handle(cx, input) {
            Some(Input::Message {
                message: letter, ..
            }) => {
                let is_passing_through =
                    letter.to.node.is_mobile() && cx.serving(letter.to.node) != cx.me().node;
                if !is_passing_through
                    && matches!(
                        letter.message,
                        Message::Yes { .. } | Message::No(_) | Message::Decision { .. }
                    )
                {
                    cx.checkpoint(Record::Relayed(letter.clone()));
                }
                self.0.pass_on(cx, letter);
            }
            Some(Input::Recover(mut records)) if !cx.has_ended() => {
                if let Some(Record::Relayed(letter)) = records.pop() {
                    self.0.pass_on(cx, letter);
                }
            }
            _ => {}
        }
        if self.0.is_empty() {
            cx.end();
        }
    }
}
