//! The node manager's part at a data source: it admits sub-agents in the global order, and gives each its turn.

use std::collections::VecDeque;
use std::rc::Rc;

use super::Rules;
use super::backlog::Predecessors;
use super::order::{Entry, Order};
use super::vocabulary::{Cx, Letter, Message, News, Record, Sender};
use commitlab_actor::{Address, AttemptId, Role};

#[derive(Default)]
pub struct Source {
    pub order: Order,
    /// The sub-agents that have not had their turn, or are having it.
    line: VecDeque<(AttemptId, Address, commitlab_actor::Time)>,
}

impl Source {
    pub fn take(
        &mut self,
        cx: &mut Cx,
        rules: &Rules,
        entry: Rc<Entry>,
        after: Predecessors,
        sender: Sender,
    ) {
        self.order.enqueue(entry, after, sender, cx.now());
        while let Some((entry, sender)) = self.order.release() {
            if !self.order.has(entry.attempt()) && cx.now() < entry.errand.expires {
                self.admit(cx, rules, &entry);
            }
            let news = News::Admitted(entry.attempt(), self.order.latest);
            Letter {
                from: Sender::Host(cx.me().node),
                to: sender,
                news,
            }
            .post(cx);
        }
    }

    fn admit(&mut self, cx: &mut Cx, rules: &Rules, entry: &Rc<Entry>) {
        let Some(&(fragment, source)) = entry
            .errand
            .parts
            .iter()
            .find(|part| part.1 == cx.me().node)
        else {
            return;
        };
        while let Some(&(first, _, expires)) = self.line.front()
            && expires < cx.now()
        {
            self.let_through(cx, first);
        }
        let guards = rules.repaired && rules.options.ordering;
        let is_late = guards && entry.stamp <= self.order.latest;
        self.order.append(entry);
        if guards && !is_late {
            cx.checkpoint(Record::Order(entry.stamp));
        }
        let (ahead, to) = (
            (!is_late).then_some(self.line.len() as u32),
            Address::new(source, Role::Participant(fragment)),
        );
        let admit = Message::Admit {
            entry: Rc::clone(entry),
            ahead,
        };
        cx.send_in(entry.attempt(), to, admit);
        if rules.options.ordering && !is_late {
            self.line
                .push_back((entry.attempt(), to, entry.errand.expires));
        }
    }

    pub fn let_through(&mut self, cx: &mut Cx, attempt: AttemptId) {
        let Some(place) = self.line.iter().position(|(own, ..)| *own == attempt) else {
            return;
        };
        self.line.remove(place);
        if let Some(&(next, at, _)) = self.line.front().filter(|_| place == 0) {
            cx.send_in(next, at, Message::Turn);
        }
    }
}
