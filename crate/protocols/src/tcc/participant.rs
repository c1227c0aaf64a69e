//! A participant: rules 3 and 5.

use commitlab_actor::{Actor, Address, Durability, Fragment, Input, Outcome, Status};
use serde::{Deserialize, Serialize};

use super::{Cx, Message, Record, Tcc};
use crate::blocks::ReliableChannel;
use crate::orchestration::{Reply, Service};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Participant {
    has_fence: bool,
    service: Service,
    coordinator: Option<Address>,
    result_items: u32,
    is_confirmed: bool,
    /// Keeps a reply while a mobile is offline.
    channel: ReliableChannel<Message>,
}

/// Whether a fragment's commit could be taken back, whatever other transactions do in the meantime.
fn is_surely_undoable(cx: &Cx, fragment: &Fragment) -> bool {
    let adds_stock = fragment.writes().any(|(_, delta)| delta > 0);
    fragment.is_undoable() && !(adds_stock && cx.has_floor())
}

impl Participant {
    pub fn new(rules: Tcc, fragment: u16) -> Self {
        Self {
            has_fence: rules.has_fence,
            service: Service::new(fragment),
            coordinator: None,
            result_items: 0,
            is_confirmed: false,
            channel: ReliableChannel::new(rules.retries.resend),
        }
    }

    /// Rule 3.
    fn reserve(&mut self, cx: &mut Cx) {
        let fragment = self.service.fragment();
        if cx
            .fragment(fragment)
            .is_some_and(|own| is_surely_undoable(cx, &own))
        {
            cx.commit(fragment);
            cx.enter("reserved");
        } else {
            cx.prepare(fragment, Durability::Forced);
            cx.enter("prepared");
        }
        let reply = self.service.succeed(cx);
        self.reply(cx, Some(reply));
    }

    /// Rule 4. To turn a reservation into a sale is a local transaction too, and costs a forced write.
    fn confirm(&mut self, cx: &mut Cx) {
        if !self.is_confirmed {
            self.is_confirmed = true;
            let fragment = self.service.fragment();
            cx.decide(Outcome::Commit, None);
            if cx.status(fragment) != Status::Committed {
                cx.commit(fragment);
            } else if cx.fragment(fragment).is_some_and(|own| !own.is_read_only()) {
                cx.force(Record::Confirm);
            }
            cx.enter("committed");
            cx.end();
        }
        self.send(cx, Message::Ack);
    }

    /// Rules 4 and 5.
    fn cancel(&mut self, cx: &mut Cx) {
        if self.service.is_unaware(cx) {
            if !self.has_fence {
                return self.send(cx, Message::Ack);
            }
            cx.force(Record::Fence);
        }
        let reply = self.service.undo(cx);
        self.reply(cx, reply);
    }

    fn reply(&mut self, cx: &mut Cx, reply: Option<Reply>) {
        match reply {
            Some(Reply::Succeeded) => self.send(cx, Message::Reserved(self.result_items)),
            Some(Reply::Failed(cause)) => self.send(cx, Message::Refused(cause)),
            Some(Reply::Undone) => self.send(cx, Message::Ack),
            None => {}
        }
    }

    fn send(&mut self, cx: &mut Cx, message: Message) {
        if let Some(coordinator) = self.coordinator {
            self.channel
                .send_when_linked(cx, coordinator, message, None);
        }
    }

    fn receive(&mut self, cx: &mut Cx, from: Address, message: Message) {
        self.coordinator = Some(from);
        match message {
            Message::Try(task) if !self.is_confirmed => {
                self.result_items = task.result_items;
                let reply = self.service.call(cx, &task.fragment);
                self.reply(cx, reply);
            }
            Message::Confirm => self.confirm(cx),
            Message::Cancel => self.cancel(cx),
            _ => {}
        }
    }

    /// The coordinator repeats every call, so there is nobody to ask.
    fn recover(&mut self, cx: &mut Cx, records: &[Record]) {
        self.is_confirmed = records.contains(&Record::Confirm);
        if records.contains(&Record::Fence) {
            self.service.remember_undo();
        }
        if cx.status(self.service.fragment()).is_open() {
            cx.enter("prepared");
        } else {
            cx.end();
        }
    }
}

impl Actor<Tcc> for Participant {
    fn handle(&mut self, cx: &mut Cx, input: Input<Tcc>) {
        match input {
            Input::Message { from, message } => self.receive(cx, from, message),
            Input::Executed(result) if self.service.is_compensating() => {
                let reply = self.service.end_compensation(cx, result);
                self.reply(cx, reply);
            }
            Input::Executed(Ok(())) => self.reserve(cx),
            Input::Executed(Err(cause)) => {
                let reply = self.service.fail(cx, cause);
                self.reply(cx, Some(reply));
            }
            Input::Link => self.channel.wake(cx),
            Input::Recover(records) => self.recover(cx, &records),
            _ => {}
        }
    }
}
