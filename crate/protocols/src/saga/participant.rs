//! A participant: rules 3 and 6.

use commitlab_actor::{Actor, Address, Input};
use serde::{Deserialize, Serialize};

use super::{Cx, Message, Record, Saga};
use crate::blocks::ReliableChannel;
use crate::orchestration::{Reply, Retries, Service};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Participant {
    service: Service,
    orchestrator: Option<Address>,
    result_items: u32,
    /// Keeps a reply while a mobile is offline.
    channel: ReliableChannel<Message>,
}

impl Participant {
    pub fn new(retries: Retries, fragment: u16) -> Self {
        Self {
            service: Service::new(fragment),
            orchestrator: None,
            result_items: 0,
            channel: ReliableChannel::new(retries.resend),
        }
    }

    /// Takes an input, and gives the reply that is due.
    fn serve(&mut self, cx: &mut Cx, input: Input<Saga>) -> Option<Reply> {
        match input {
            Input::Message {
                from,
                message: Message::Step(task),
            } => {
                self.orchestrator = Some(from);
                self.result_items = task.result_items;
                self.service.call(cx, &task.fragment)
            }
            Input::Message {
                from,
                message: Message::Compensate,
            } => {
                self.orchestrator = Some(from);
                // Rule 6.
                if self.service.is_unaware(cx) {
                    cx.force(Record::Fence);
                }
                self.service.undo(cx)
            }
            Input::Executed(result) if self.service.is_compensating() => {
                self.service.end_compensation(cx, result)
            }
            // Rule 3.
            Input::Executed(Ok(())) => {
                cx.commit(self.service.fragment());
                cx.enter("committed locally");
                Some(self.service.succeed(cx))
            }
            Input::Executed(Err(cause)) => Some(self.service.fail(cx, cause)),
            Input::Link => {
                self.channel.wake(cx);
                None
            }
            Input::Recover(records) if records.contains(&Record::Fence) => {
                self.service.remember_undo();
                cx.end();
                None
            }
            _ => None,
        }
    }
}

impl Actor<Saga> for Participant {
    fn handle(&mut self, cx: &mut Cx, input: Input<Saga>) {
        let message = match self.serve(cx, input) {
            Some(Reply::Succeeded) => Message::Done(self.result_items),
            Some(Reply::Failed(cause)) => Message::Failed(cause),
            Some(Reply::Undone) => Message::Compensated,
            None => return,
        };
        if let Some(orchestrator) = self.orchestrator {
            self.channel
                .send_when_linked(cx, orchestrator, message, None);
        }
    }
}
