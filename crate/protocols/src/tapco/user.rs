//! The user launches the agent, and may then go away. If no result comes it launches a copy.

use std::rc::Rc;

use super::Rules;
use super::order::Errand;
use super::vocabulary::{Agents, Cx, Message, own_manager};
use commitlab_actor::{Actor, Input, Timer};

const RELAUNCH: Timer = Timer("relaunch");

pub struct User(Rules, Option<Rc<Errand>>);

impl User {
    pub fn new(rules: Rules) -> Self {
        Self(rules, None)
    }
}

impl Actor<Agents> for User {
    fn handle(&mut self, cx: &mut Cx, input: Input<Agents>) {
        if let Input::Submit = input {
            let submission = cx.submission();
            self.1 = Some(Rc::new(Errand {
                attempt: cx.attempt(),
                room: cx.room(),
                parts: submission.working_sites().collect(),
                subtransactions: submission.subtransactions().collect(),
                user: cx.me().node,
                launched: cx.now(),
                expires: cx.now() + self.0.lifetime,
            }));
        }
        let end = self.1.as_ref().map_or(cx.now(), |errand| errand.expires);
        match input {
            Input::Timer(RELAUNCH) if end <= cx.now() => {}
            Input::Submit | Input::Timer(RELAUNCH) => {
                cx.send(
                    own_manager(cx),
                    Message::Launch(self.1.clone().expect("it has launched")),
                );
                cx.set(
                    RELAUNCH,
                    (self.0.options.source_timeout * 2).min(end - cx.now()),
                );
            }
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
