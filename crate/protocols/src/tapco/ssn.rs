//! A Summary Schema Node. It puts GSTAgents in order by the rules of §3.1, and directs them to its children.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use commitlab_actor::order::Arrange;
use commitlab_actor::{Address, AttemptId, Cause, NodeId, Role, Time};
use serde::{Deserialize, Serialize};

use super::backlog::{Backlog, Place};
use super::centroids::Centroids;
use super::global_order::GlobalOrder;
use super::message::{Body, Envelope, Message};
use super::order_table::GlobalOrderTable;
use super::roster::Roster;
use super::ssm::{Centroid, Endpoint, Neighbour, Neighbourhood, SsnId};
use super::transaction::{Entry, GlobalTransaction};
use super::{Cx, Tapco};

/// §3.1: its data source is not found.
const NOT_FOUND: Cause = Cause("not-found");
/// §3.2.2.1: its data source has stayed away, and blocks too many GTs.
const SOURCE_ABSENT: Cause = Cause("source-absent");

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Ssn {
    rules: Tapco,
    pub id: SsnId,
    pub centroid: Centroid,
    pub state: State,
    pub table: GlobalOrderTable,
    backlogs: BTreeMap<Neighbour, Backlog>,
    pub roster: Roster,
    /// With `blocked_limit`, since when each source has left GSTAgents waiting.
    silent_since: BTreeMap<NodeId, Time>,
    /// What has come while it was not active.
    pub deferred: Vec<Envelope>,
    /// When it next looks for a better centroid, if it has had work since it last did.
    pub next_check: Option<Time>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum State {
    Active,
    /// §3.2.1: it has sent itself to a new centroid. It takes up its work again if it hears nothing in time.
    Migrating {
        to: Centroid,
        until: Time,
    },
    /// §3.2.2.2: it replaces a disconnected SSN, and collects its neighbours' tables.
    Restoring {
        /// The neighbours that have not answered.
        awaited: Vec<Neighbour>,
        /// When it goes on without them.
        until: Time,
        tables: Tables,
    },
}

pub type Tables = BTreeMap<Neighbour, Vec<Rc<Entry>>>;

impl Ssn {
    pub fn new(rules: Tapco, id: SsnId, centroid: Centroid) -> Self {
        Self {
            rules,
            id,
            centroid,
            state: State::Active,
            table: GlobalOrderTable::default(),
            backlogs: BTreeMap::new(),
            roster: Roster::default(),
            silent_since: BTreeMap::new(),
            deferred: Vec::new(),
            next_check: None,
        }
    }

    pub fn is_active(&self) -> bool {
        matches!(self.state, State::Active)
    }

    pub fn send(&self, cx: &mut Cx, to: Endpoint, body: Body) {
        let from = Endpoint::Ssn(self.id, self.centroid);
        Envelope { from, to, body }.send(cx);
    }

    /// §3.1, rule 1: at the GTC all the GSTs of a GT get one timestamp, and an entry in the table.
    pub fn resolve(
        &mut self,
        cx: &mut Cx,
        centroids: &Centroids,
        transaction: Rc<GlobalTransaction>,
        expires: Time,
    ) {
        // Until it expires, any table that holds the entry may send its GSTAgents on.
        cx.keep(transaction.attempt, expires - cx.now());
        self.table.expire(cx.now());
        let depth = Neighbourhood::of(cx).depth(self.id);
        let entry = Rc::new(Entry {
            timestamp: self
                .table
                .latest()
                .next(depth, cx.now(), transaction.attempt),
            transaction,
            gtc: cx.me().node,
            depth,
            expires,
        });
        self.insert(cx, centroids, &entry);
    }

    /// §3.1, rule 2: GSTAgents arrive from the parent, and wait in the queue until those before them in the global order
    /// that they carry have come. Their place in the table is this SSN's timestamp. The paper also merges that order into
    /// the table. Here the GTC's timestamp stands for it, when `restore` needs it.
    pub fn receive_gst_agents(
        &mut self,
        cx: &mut Cx,
        centroids: &Centroids,
        entry: Rc<Entry>,
        order: GlobalOrder,
        from: Endpoint,
    ) {
        self.table.enqueue(entry, order, from, cx.now());
        while let Some((entry, from)) = self.table.dequeue() {
            // Rule 3: a GT keeps the place that it got when it first arrived.
            if !self.table.contains(entry.attempt()) {
                self.insert(cx, centroids, &entry);
            }
            self.send(
                cx,
                from,
                Body::Admitted(entry.attempt(), self.table.latest()),
            );
        }
    }

    /// Puts an entry last in the table, and directs its GSTAgents to the children.
    fn insert(&mut self, cx: &mut Cx, centroids: &Centroids, entry: &Rc<Entry>) {
        self.table.insert(entry);
        // §3.1: a GSTAgent whose data source is not found notifies the GTAgent for the global abort.
        let absent = self.roster.absent();
        if entry
            .transaction
            .sources()
            .any(|source| absent.contains(&source))
        {
            return notify_gt_agent(cx, entry, NOT_FOUND);
        }
        for child in self.children_for(cx, entry) {
            self.direct(cx, centroids, child, entry);
        }
    }

    fn children_for(&self, cx: &mut Cx, entry: &Entry) -> BTreeSet<Neighbour> {
        let ssm = Neighbourhood::of(cx);
        let mut children = BTreeSet::new();
        for source in entry.transaction.sources() {
            children.extend(ssm.child_towards(self.id, source));
        }
        children
    }

    fn direct(&mut self, cx: &mut Cx, centroids: &Centroids, child: Neighbour, entry: &Rc<Entry>) {
        let backlog = self.backlogs.entry(child).or_default();
        if let Neighbour::Source(source) = child
            && backlog.first().is_none()
        {
            self.silent_since.remove(&source);
        }
        let place = backlog.push(entry);
        self.send_gst_agents(cx, centroids, child, place);
    }

    /// §3.1, rule 1: GSTAgents carry the global order to the next SSN.
    fn send_gst_agents(
        &mut self,
        cx: &mut Cx,
        centroids: &Centroids,
        child: Neighbour,
        place: Place,
    ) {
        let backlog = self.backlogs.entry(child).or_default();
        let Some(entry) = backlog.send(place, cx.now() + self.rules.resend) else {
            return;
        };
        let mut order = if self.rules.options.ordering {
            backlog.global_order(place)
        } else {
            GlobalOrder::default()
        };
        if self.rules.options.ordering && self.rules.options.whole_orders {
            let preceding = self
                .table
                .entries()
                .take_while(|other| other.attempt() != entry.attempt());
            order.whole_length = preceding.count();
        }
        let to = centroids.locate_neighbour(cx, self.id, child);
        self.send(cx, to, Body::GstAgents(entry, order));
    }

    /// A child has acknowledged GSTAgents. It is evidently there, so it is sent any others that are overdue.
    pub fn note_admission(
        &mut self,
        cx: &mut Cx,
        centroids: &Centroids,
        child: Neighbour,
        attempt: AttemptId,
    ) {
        self.backlogs.entry(child).or_default().acknowledge(attempt);
        if let Neighbour::Source(source) = child {
            self.silent_since.remove(&source);
        }
        let now = cx.now();
        self.resend_due(cx, centroids, child, now);
    }

    /// Sends a child again all the GSTAgents that are due by a time.
    pub fn resend_due(&mut self, cx: &mut Cx, centroids: &Centroids, child: Neighbour, by: Time) {
        let Some(backlog) = self.backlogs.get_mut(&child) else {
            return;
        };
        for place in backlog.due_by(by) {
            self.send_gst_agents(cx, centroids, child, place);
        }
    }

    /// Tries each child whose acknowledgement is overdue with the first of its backlog. Returns those that are SSNs.
    ///
    /// §3.2.2.1: so the GSTAgents for a disconnected source keep their order until it is back, or until they expire.
    pub fn retry_silent_children(&mut self, cx: &mut Cx, centroids: &Centroids) -> Vec<SsnId> {
        let mut overdue = Vec::new();
        for (child, backlog) in &mut self.backlogs {
            backlog.expire(cx.now());
            if let Some((place, due)) = backlog.first()
                && due <= cx.now()
            {
                overdue.push((*child, place));
            }
        }
        let mut silent = Vec::new();
        for (child, place) in overdue {
            match child {
                Neighbour::Cluster(cluster) => silent.push(self.id.of(cluster)),
                Neighbour::Source(source) => self.give_up_on_source(cx, source),
            }
            self.send_gst_agents(cx, centroids, child, place);
        }
        silent
    }

    /// §3.2.2.1: if a source stays away for the time threshold, and blocks enough GTs, all of those are terminated.
    fn give_up_on_source(&mut self, cx: &mut Cx, source: NodeId) {
        let options = self.rules.options;
        let Some(limit) = options.blocked_limit else {
            return;
        };
        let since = *self.silent_since.entry(source).or_insert(cx.now());
        let backlog = self.backlogs.entry(Neighbour::Source(source)).or_default();
        if since + options.source_timeout <= cx.now() && backlog.entries().len() >= limit as usize {
            for entry in std::mem::take(backlog).entries() {
                notify_gt_agent(cx, entry, SOURCE_ABSENT);
            }
            self.silent_since.remove(&source);
        }
    }

    /// §3.2.1: goes by the reports that it has, and tells its children if any source has joined or left. Its own report
    /// goes to its parent then too, and whenever it `is_due`.
    pub fn review_members(&mut self, cx: &mut Cx, centroids: &Centroids, is_due: bool) {
        let Some(interval) = self.rules.options.reports else {
            return;
        };
        if !cx.is_present_in(self.id.room) {
            return self.roster.stop_listening();
        }
        let ssm = Neighbourhood::of(cx);
        let has_changed = self
            .roster
            .review(ssm.children(self.id), interval, cx.now());
        let absent = self.roster.absent();
        if has_changed {
            cx.enter("changing a cluster's members");
            for child in ssm.children(self.id) {
                let host = centroids.locate_neighbour(cx, self.id, *child).host();
                if !absent.contains(&host) {
                    self.send(cx, Endpoint::Host(host), Body::Members(absent.clone()));
                }
            }
        }
        if (has_changed || is_due)
            && self.roster.is_listening()
            && let Some(parent) = ssm.parent(self.id)
        {
            let to = centroids.locate(cx, self.id.of(parent));
            self.send(cx, to, Body::Report(absent.clone()));
        }
    }

    /// §3.2.2.2: restores what the disconnected SSN held, from its neighbours' tables.
    pub fn restore(&mut self, cx: &mut Cx, centroids: &Centroids, tables: &Tables) {
        let parent = Neighbourhood::of(cx)
            .parent(self.id)
            .map(Neighbour::Cluster);
        // "Global Order Table": the children's tables, merged.
        let mut entries = Vec::new();
        // "Waiting Queue": what the parent's table has. What a child has too is passed over below.
        let mut queued = Vec::new();
        let mut delivered = BTreeSet::new();
        for (neighbour, table) in tables {
            for entry in table {
                delivered.insert((*neighbour, entry.attempt()));
                if Some(*neighbour) == parent {
                    queued.push(entry);
                } else {
                    entries.push(entry);
                }
            }
        }
        entries.arrange_by_key(|entry| entry.timestamp);
        queued.arrange_by_key(|entry| entry.timestamp);
        entries.append(&mut queued);
        // Children that have merged the orders that came to them (rule 2) know where in the table the queued belong.
        // The timestamps stand for that knowledge. Without it the queued stay last.
        if self.rules.options.merge_orders || self.rules.is_repaired {
            entries.arrange_by_key(|entry| entry.timestamp);
        }

        for entry in entries {
            if self.table.contains(entry.attempt()) {
                continue;
            }
            self.table.insert(entry);
            // "GSTAgent": each that was lost is replaced. The paper has the GTAgent do that, and here the SSN does.
            for child in self.children_for(cx, entry) {
                if !delivered.contains(&(child, entry.attempt())) {
                    self.direct(cx, centroids, child, entry);
                }
            }
        }
    }

    /// When it next has something to do by itself.
    pub fn next_due(&self) -> Time {
        if let State::Migrating { until, .. } | State::Restoring { until, .. } = self.state {
            return until;
        }
        let mut next = self.next_check.unwrap_or(Time::NEVER);
        for backlog in self.backlogs.values() {
            if let Some((_, due)) = backlog.first() {
                next = next.min(due);
            }
        }
        next
    }
}

/// Has the GSTAgents that are stranded here tell their GTAgent so. Should that be lost, it times out.
fn notify_gt_agent(cx: &mut Cx, entry: &Entry, cause: Cause) {
    let gt_agent = Address::new(entry.gtc, Role::Coordinator);
    cx.send_in(entry.attempt(), gt_agent, Message::Stranded(cause));
}
