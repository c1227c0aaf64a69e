//! The serializability manager of the optimistic ticket method (§4.3.2).
//!
//! One attempt comes before another if its ticket is lower at a site that they share. The manager takes one whole set
//! of tickets at a time, and refuses it if it would close a cycle among those that it has let pass. It cannot know who
//! is still at work offline, so it forgets none of them unless they abort.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Bound::{Excluded, Unbounded};

use commitlab_actor::{Actor, AttemptId, Input, NodeId};
use serde::{Deserialize, Serialize};

use super::router::Router;
use super::vocabulary::{Message, Record, RoutedMessage, Tickets};
use super::{CYCLE, Co2pc, Cx};

/// The global serialization graph, the paper's GSG.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Graph {
    tickets: BTreeMap<AttemptId, Tickets>,
    /// By site, and within that in the order of the tickets.
    order: BTreeSet<(NodeId, i64, AttemptId)>,
}

impl Graph {
    /// Adds an attempt unless it closes a cycle, and says whether it is in.
    fn admit(&mut self, attempt: AttemptId, tickets: Tickets) -> bool {
        for &(site, ticket) in &tickets {
            self.order.insert((site, ticket, attempt));
        }
        self.tickets.insert(attempt, tickets);
        let has_cycle = self.comes_after_itself(attempt);
        if has_cycle {
            self.remove(attempt);
        }
        !has_cycle
    }

    fn remove(&mut self, attempt: AttemptId) {
        for (site, ticket) in self.tickets.remove(&attempt).unwrap_or_default() {
            self.order.remove(&(site, ticket, attempt));
        }
    }

    fn comes_after_itself(&self, attempt: AttemptId) -> bool {
        let mut seen = BTreeSet::new();
        let mut open = vec![attempt];
        while let Some(earlier) = open.pop() {
            for &(site, ticket) in &self.tickets[&earlier] {
                if let Some(later) = self.next_at(site, ticket, earlier)
                    && seen.insert(later)
                {
                    open.push(later);
                }
            }
        }
        seen.contains(&attempt)
    }

    /// The attempt that comes after this one at a site.
    fn next_at(&self, site: NodeId, ticket: i64, attempt: AttemptId) -> Option<AttemptId> {
        self.order
            .range((Excluded((site, ticket, attempt)), Unbounded))
            .take_while(|(next_site, ..)| *next_site == site)
            .map(|(.., next)| *next)
            .find(|next| *next != attempt)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct SerializabilityManager {
    router: Router,
}

impl SerializabilityManager {
    pub fn new(rules: Co2pc) -> Self {
        Self {
            router: Router::new(rules.resend),
        }
    }

    fn receive(&mut self, cx: &mut Cx, routed: RoutedMessage) {
        let attempt = cx.attempt();
        match routed.message {
            Message::Validate(tickets) => {
                let mut has_cycle = false;
                cx.storage(|graph: &mut Graph| has_cycle = !graph.admit(attempt, tickets));
                if has_cycle {
                    cx.object(CYCLE);
                } else {
                    cx.checkpoint(Record::Graph);
                }
                self.router
                    .send(cx, routed.from, Message::Verdict { has_cycle });
            }
            Message::Forget => cx.storage(|graph: &mut Graph| graph.remove(attempt)),
            _ => {}
        }
    }
}

impl Actor<Co2pc> for SerializabilityManager {
    fn handle(&mut self, cx: &mut Cx, input: Input<Co2pc>) {
        if let Some(Input::Message { message, .. }) = self.router.handle(cx, input) {
            self.receive(cx, message);
        }
        cx.end();
    }
}
