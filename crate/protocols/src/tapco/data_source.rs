//! The NodeManager's part at a data source (§3.1, last paragraph). It admits GSTAgents in the global order, and gives
//! each its turn.

use std::collections::VecDeque;
use std::rc::Rc;

use commitlab_actor::{Address, AttemptId, Time};
use serde::{Deserialize, Serialize};

use super::global_order::GlobalOrder;
use super::message::{Body, Message, Record, send_from_host};
use super::order_table::GlobalOrderTable;
use super::ssm::Endpoint;
use super::transaction::Entry;
use super::{Cx, Tapco};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct DataSource {
    pub table: GlobalOrderTable,
    /// The first has its turn, and the others wait for theirs.
    turns: VecDeque<Turn>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Turn {
    attempt: AttemptId,
    gst_agent: Address,
    expires: Time,
}

impl DataSource {
    /// A GSTAgent arrives, and waits for its predecessors in the global order that it carries, as by rule 2.
    pub fn receive_gst_agent(
        &mut self,
        cx: &mut Cx,
        rules: &Tapco,
        entry: Rc<Entry>,
        order: GlobalOrder,
        from: Endpoint,
    ) {
        self.table.enqueue(entry, order, from, cx.now());
        while let Some((entry, from)) = self.table.dequeue() {
            if !self.table.contains(entry.attempt()) && cx.now() < entry.expires {
                self.admit(cx, rules, &entry);
            }
            send_from_host(
                cx,
                from,
                Body::Admitted(entry.attempt(), self.table.latest()),
            );
        }
    }

    fn admit(&mut self, cx: &mut Cx, rules: &Tapco, entry: &Rc<Entry>) {
        let Some(gst) = entry.transaction.gst_at(cx.me().node) else {
            return;
        };
        let attempt = entry.attempt();
        let gst_agent = gst.participant();
        self.skip_expired(cx);

        let is_late = entry.timestamp <= self.table.latest();
        self.table.insert(entry);
        // The repair: whichever centroid sends them, the GSTs of one source have rising timestamps.
        if rules.is_repaired && rules.options.ordering {
            if is_late {
                return cx.send_in(attempt, gst_agent, Message::Refuse(Rc::clone(entry)));
            }
            cx.checkpoint(Record::Order(entry.timestamp));
        }
        let admit = Message::Admit {
            entry: Rc::clone(entry),
            predecessors: self.turns.len() as u32,
        };
        cx.send_in(attempt, gst_agent, admit);
        if rules.options.ordering {
            self.turns.push_back(Turn {
                attempt,
                gst_agent,
                expires: entry.expires,
            });
        }
    }

    /// A GSTAgent ends its own turn when it expires. But where this clock is slow, one can be admitted whose GT is over
    /// and forgotten, and which never answers.
    fn skip_expired(&mut self, cx: &mut Cx) {
        while let Some(&first) = self.turns.front()
            && first.expires < cx.now()
        {
            self.end_turn(cx, first.attempt);
        }
    }

    pub fn end_turn(&mut self, cx: &mut Cx, attempt: AttemptId) {
        let Some(place) = self.turns.iter().position(|turn| turn.attempt == attempt) else {
            return;
        };
        self.turns.remove(place);
        if place == 0
            && let Some(next) = self.turns.front()
        {
            cx.send_in(next.attempt, next.gst_agent, Message::Turn);
        }
    }
}
