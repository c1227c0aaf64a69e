//! A summary-schema node: it puts sub-agents in order, and sees them down to its children.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::Rules;
use super::backlog::{Backlog, Place, Predecessors};
use super::directory::Directory;
use super::order::{Entry, Errand, Order};
use super::rebuild::Rebuild;
use super::tree::{Branch, Ssn};
use super::vocabulary::{Cx, Letter, News, Seat, Sender};
use commitlab_actor::order::gather;
use commitlab_actor::{AttemptId, Time};

#[derive(Clone)]
pub enum Phase {
    Active,
    /// It has sent itself to this seat, and takes up its work again if it hears nothing by then.
    Migrating(Seat, Time),
    Rebuilding(Rebuild),
}

#[derive(Clone)]
pub struct Summary {
    rules: Rules,
    pub ssn: Ssn,
    pub seat: Seat,
    pub phase: Phase,
    pub order: Order,
    /// In the order of the table.
    owed: BTreeMap<Branch, Backlog>,
    /// What has come while it was not active.
    pub held: Vec<Letter>,
    /// When it next looks for a better centroid, if it has had work since it last did.
    pub check: Time,
}

impl Summary {
    pub fn new(rules: Rules, ssn: Ssn, seat: Seat) -> Self {
        let (order, owed, held) = Default::default();
        Self {
            rules,
            ssn,
            seat,
            phase: Phase::Active,
            order,
            owed,
            held,
            check: Time::NEVER,
        }
    }

    pub fn send(&self, cx: &mut Cx, to: Sender, news: News) {
        Letter {
            from: Sender::Summary(self.ssn, self.seat),
            to,
            news,
        }
        .post(cx);
    }

    /// Rule 1, for a transaction whose agent has stopped here.
    pub fn coordinate(&mut self, cx: &mut Cx, directory: &Directory, errand: Errand) {
        cx.keep(errand.attempt, errand.expires - cx.now());
        self.order.prune(cx.now());
        let depth = directory.tree.clusters[self.ssn.cluster].depth;
        let stamp = self.order.stamp(depth, cx.now(), errand.attempt);
        self.enter(
            cx,
            directory,
            &Rc::new(Entry {
                errand,
                stamp,
                coordinator: cx.me().node,
                depth,
            }),
            |_| true,
        );
    }

    /// Rule 2, for sub-agents that come from the parent.
    pub fn take(
        &mut self,
        cx: &mut Cx,
        directory: &Directory,
        entry: Rc<Entry>,
        after: Predecessors,
        sender: Sender,
    ) {
        self.order.enqueue(entry, after, sender, cx.now());
        while let Some((entry, sender)) = self.order.release() {
            if !self.order.has(entry.attempt()) {
                self.enter(cx, directory, &entry, |_| true);
            }
            self.send(
                cx,
                sender,
                News::Admitted(entry.attempt(), self.order.latest),
            );
        }
    }

    /// Puts an entry at the end of the table, and sends its sub-agents to those of their children that `lack` them.
    pub fn enter(
        &mut self,
        cx: &mut Cx,
        directory: &Directory,
        entry: &Rc<Entry>,
        lack: impl Fn(Branch) -> bool,
    ) {
        self.order.append(entry);
        let ways = entry
            .errand
            .parts
            .iter()
            .filter_map(|(_, source)| directory.tree.towards(self.ssn.cluster, *source));
        for branch in gather::<_, BTreeSet<_>>(ways.filter(|branch| lack(*branch))) {
            let place = self.owed.entry(branch).or_default().push(entry);
            self.dispatch(cx, directory, branch, place);
        }
    }

    fn dispatch(&mut self, cx: &mut Cx, directory: &Directory, branch: Branch, place: Place) {
        let Some(owed) = self.owed.get_mut(&branch) else {
            return;
        };
        let Some(entry) = owed.send(place, cx.now() + self.rules.resend) else {
            return;
        };
        let after = if self.rules.options.ordering {
            owed.before(place)
        } else {
            Predecessors::default()
        };
        self.send(
            cx,
            directory.branch(self.ssn, branch),
            News::SubAgents(entry, after),
        );
    }

    /// Sends a child again all that is due by a time.
    pub fn flush(&mut self, cx: &mut Cx, directory: &Directory, branch: Branch, by: Time) {
        for place in self
            .owed
            .get_mut(&branch)
            .map(|owed| owed.due_by(by))
            .unwrap_or_default()
        {
            self.dispatch(cx, directory, branch, place);
        }
    }

    pub fn note_admission(
        &mut self,
        cx: &mut Cx,
        directory: &Directory,
        child: Branch,
        attempt: AttemptId,
    ) {
        self.owed.entry(child).or_default().remove(attempt);
        self.flush(cx, directory, child, cx.now());
    }

    /// Tries each child that is overdue with the first that it is owed, and returns those that are summary nodes.
    pub fn remind(&mut self, cx: &mut Cx, directory: &Directory) -> Vec<Ssn> {
        let mut overdue = Vec::new();
        for (branch, owed) in &mut self.owed {
            owed.expire(cx.now());
            if let Some((place, due)) = owed.first()
                && due <= cx.now()
            {
                overdue.push((*branch, place));
            }
        }
        let mut silent = Vec::new();
        for (branch, place) in overdue {
            self.dispatch(cx, directory, branch, place);
            if let Branch::Cluster(cluster) = branch {
                silent.push(Ssn {
                    cluster,
                    ..self.ssn
                });
            }
        }
        silent
    }

    /// When it next has something to do by itself.
    pub fn deadline(&self) -> Time {
        match &self.phase {
            Phase::Active => self
                .owed
                .values()
                .filter_map(|owed| Some(owed.first()?.1))
                .fold(self.check, Time::min),
            Phase::Migrating(_, until) | Phase::Rebuilding(Rebuild { until, .. }) => *until,
        }
    }
}
