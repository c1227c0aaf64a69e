//! The user launches the agent, and may then go away. If no result comes it launches a copy.

use std::rc::Rc;

use super::Rules;
use super::vocabulary::{Agents, Cx, Message, errand, own_manager};
use commitlab_actor::{Actor, Input, Timer};

const RELAUNCH: Timer = Timer("relaunch");

pub struct User(Rules);

impl User {
    pub fn new(rules: Rules) -> Self {
        Self(rules)
    }
}

impl Actor<Agents> for User {
    fn handle(&mut self, cx: &mut Cx, input: Input<Agents>) {
        let end = cx.submitted() + self.0.lifetime;
        match input {
            Input::Timer(RELAUNCH) if end <= cx.now() => {}
            Input::Submit | Input::Timer(RELAUNCH) => {
                cx.send(own_manager(cx), Message::Launch(Rc::new(errand(cx, end))));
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
