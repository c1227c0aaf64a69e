//! The user, who launches a GTAgent and may then move or disconnect (§3.1).

use std::rc::Rc;

use commitlab_actor::{Actor, Input, Timer};
use serde::{Deserialize, Serialize};

use super::message::{Message, tell_node_manager};
use super::transaction::GlobalTransaction;
use super::{Cx, Tapco};

/// No result has come. The paper loses no GTAgent, so to launch a copy is our addition.
const RELAUNCH: Timer = Timer("relaunch");

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct User {
    rules: Tapco,
    /// What it has submitted, unless it has crashed since.
    transaction: Option<Rc<GlobalTransaction>>,
}

impl User {
    pub fn new(rules: Tapco) -> Self {
        Self {
            rules,
            transaction: None,
        }
    }

    /// §3.1: a GTAgent is created for each GT. Our transactions come in fragments that name their sites, so it carries
    /// its GSTs ready-made.
    fn submit(&mut self, cx: &mut Cx) {
        let submission = cx.submission();
        let gsts = submission
            .working_sites()
            .map(|(index, _)| submission.subtransaction(index));
        let transaction = Rc::new(GlobalTransaction {
            attempt: cx.attempt(),
            room: cx.room(),
            user: cx.me().node,
            gsts: gsts.collect(),
            launched: cx.now(),
            deadline: cx.now() + self.rules.lifetime,
        });
        self.launch(cx, &transaction);
        self.transaction = Some(transaction);
    }

    fn launch(&self, cx: &mut Cx, transaction: &Rc<GlobalTransaction>) {
        tell_node_manager(cx, Message::Launch(Rc::clone(transaction)));
        let time_left = transaction.deadline - cx.now();
        cx.set(
            RELAUNCH,
            time_left.min(self.rules.options.source_timeout * 2),
        );
    }
}

impl Actor<Tapco> for User {
    fn handle(&mut self, cx: &mut Cx, input: Input<Tapco>) {
        match input {
            Input::Submit => self.submit(cx),
            Input::Timer(RELAUNCH) => {
                if let Some(transaction) = &self.transaction
                    && cx.now() < transaction.deadline
                {
                    self.launch(cx, transaction);
                }
            }
            // §3.1: the GTAgent delivers the result once the user is connected.
            Input::Message {
                from,
                message: Message::Result(outcome),
            } => {
                cx.cancel(RELAUNCH);
                cx.decide(outcome, None);
                cx.send(from, Message::Receipt);
            }
            _ => {}
        }
    }
}
