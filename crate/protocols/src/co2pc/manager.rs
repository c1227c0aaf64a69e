//! The serializability manager of the optimistic ticket method (§4.3.2).
//!
//! One attempt comes before another if its ticket is lower at a site that they share. The manager takes one whole set
//! of tickets at a time, and refuses it if it would close a cycle among those that it has let pass. It cannot know who
//! is still at work offline, so it forgets none of them unless they abort.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Bound::{Excluded, Unbounded};
use std::rc::Rc;

use crate::saga::{Cx, Message, Outbox, Record, Rules, Saga};
use commitlab_actor::{Actor, AttemptId, Cause, Input, NodeId};

type Tickets = Rc<[(NodeId, i64)]>;

/// The global serialization graph.
#[derive(Default)]
struct Graph {
    tickets: BTreeMap<AttemptId, Tickets>,
    /// By site, and within that in the order of the tickets.
    order: BTreeSet<(NodeId, i64, AttemptId)>,
}

impl Graph {
    /// Whoever comes next at each of an attempt's sites.
    fn successors(&self, attempt: AttemptId) -> impl Iterator<Item = AttemptId> + '_ {
        self.tickets[&attempt]
            .iter()
            .filter_map(move |&(site, ticket)| {
                let next = self
                    .order
                    .range((Excluded((site, ticket, attempt)), Unbounded))
                    .find(|next| next.2 != attempt);
                next.filter(|next| next.0 == site).map(|next| next.2)
            })
    }

    fn remove(&mut self, attempt: AttemptId) {
        for &(site, ticket) in self
            .tickets
            .remove(&attempt)
            .iter()
            .flat_map(|tickets| tickets.iter())
        {
            self.order.remove(&(site, ticket, attempt));
        }
    }

    /// Adds an attempt unless it closes a cycle, and says whether it is in.
    fn admit(&mut self, attempt: AttemptId, tickets: &Tickets) -> bool {
        self.order.extend(
            tickets
                .iter()
                .map(|&(site, ticket)| (site, ticket, attempt)),
        );
        self.tickets.insert(attempt, Rc::clone(tickets));
        let (mut seen, mut open) = (BTreeSet::new(), vec![attempt]);
        while let Some(earlier) = open.pop() {
            open.extend(self.successors(earlier).filter(|later| seen.insert(*later)));
        }
        if seen.contains(&attempt) {
            self.remove(attempt);
        }
        !seen.contains(&attempt)
    }
}

pub struct Manager(Outbox);

impl Manager {
    pub fn new(rules: Rules) -> Self {
        Self(Outbox::new(rules))
    }
}

impl Actor<Saga> for Manager {
    fn handle(&mut self, cx: &mut Cx, input: Input<Saga>) {
        let Some(Input::Message {
            message: letter, ..
        }) = self.0.handle(cx, input)
        else {
            return cx.end();
        };
        let (attempt, mut passes) = (cx.attempt(), false);
        match &letter.message {
            Message::Validate(tickets) => {
                cx.storage(|graph: &mut Graph| passes = graph.admit(attempt, tickets));
                if passes {
                    cx.checkpoint(Record::Graph)
                } else {
                    cx.object(Cause("cycle"))
                }
                self.0.send(cx, letter.from, Message::Verdict(passes));
            }
            _ => cx.storage(|graph: &mut Graph| graph.remove(attempt)),
        }
        cx.end();
    }
}
