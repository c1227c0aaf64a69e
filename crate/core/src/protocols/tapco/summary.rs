//! A summary-schema node: it puts sub-agents in order, and sees them down to its children.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::Rules;
use super::directory::Directory;
use super::order::{Entry, Errand, Order};
use super::rebuild::Rebuild;
use super::tree::{Branch, Ssn};
use super::vocabulary::{Cx, Letter, News, Seat, Sender};
use crate::model::{AttemptId, Time, gather};

/// Sub-agents that a child has not admitted yet.
#[derive(Clone)]
struct Owed {
    entry: Rc<Entry>,
    /// When to send them again.
    due: Time,
}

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
    owed: BTreeMap<Branch, Vec<Owed>>,
    /// What has come while it was not active.
    pub held: Vec<Letter>,
    /// When it next looks for a better centroid, if it has had work since it last did.
    pub check: Time,
}

impl Summary {
    pub fn new(rules: Rules, ssn: Ssn, seat: Seat) -> Self {
        let (order, owed, held) = Default::default();
        Self { rules, ssn, seat, phase: Phase::Active, order, owed, held, check: Time::NEVER }
    }

    pub fn send(&self, cx: &mut Cx, to: Sender, news: News) {
        Letter { from: Sender::Summary(self.ssn, self.seat), to, news }.post(cx);
    }

    /// Rule 1, for a transaction whose agent has stopped here.
    pub fn coordinate(&mut self, cx: &mut Cx, directory: &Directory, errand: Errand) {
        self.order.prune(cx.now());
        let depth = directory.tree.clusters[self.ssn.cluster].depth;
        let stamp = self.order.stamp(depth, cx.now(), errand.attempt);
        self.enter(cx, directory, &Rc::new(Entry { errand, stamp, coordinator: cx.me().node, depth }), |_| true);
    }

    /// Rule 2, for sub-agents that come from the parent.
    pub fn take(
        &mut self,
        cx: &mut Cx,
        directory: &Directory,
        entry: Rc<Entry>,
        after: Vec<AttemptId>,
        sender: Sender,
    ) {
        self.order.enqueue(entry, after, sender, cx.now());
        while let Some((entry, sender)) = self.order.release() {
            if !self.order.has(entry.attempt()) {
                self.enter(cx, directory, &entry, |_| true);
            }
            self.send(cx, sender, News::Admitted(entry.attempt(), self.order.latest));
        }
    }

    /// Puts an entry at the end of the table, and sends its sub-agents to those of their children that `lack` them.
    pub fn enter(&mut self, cx: &mut Cx, directory: &Directory, entry: &Rc<Entry>, lack: impl Fn(Branch) -> bool) {
        self.order.append(entry);
        let ways =
            entry.errand.parts.iter().filter_map(|(_, source)| directory.tree.towards(self.ssn.cluster, *source));
        for branch in gather::<_, BTreeSet<_>>(ways.filter(|branch| lack(*branch))) {
            let owed = self.owed.entry(branch).or_default();
            owed.push(Owed { entry: Rc::clone(entry), due: Time::ZERO });
            let last = owed.len() - 1;
            self.dispatch(cx, directory, branch, last);
        }
    }

    fn dispatch(&mut self, cx: &mut Cx, directory: &Directory, branch: Branch, index: usize) {
        let Some(owed) = self.owed.get_mut(&branch) else { return };
        owed[index].due = cx.now() + self.rules.resend;
        let before = owed[..index].iter().filter(|_| self.rules.options.ordering);
        let news = News::SubAgents(Rc::clone(&owed[index].entry), before.map(|own| own.entry.attempt()).collect());
        self.send(cx, directory.branch(self.ssn, branch), news);
    }

    /// Sends a child again all that is due by a time.
    pub fn flush(&mut self, cx: &mut Cx, directory: &Directory, branch: Branch, by: Time) {
        let owed = self.owed.get(&branch).into_iter().flatten().enumerate();
        for index in owed.filter(|(_, own)| own.due <= by).map(|(index, _)| index).collect::<Vec<_>>() {
            self.dispatch(cx, directory, branch, index);
        }
    }

    pub fn note_admission(&mut self, cx: &mut Cx, directory: &Directory, child: Branch, attempt: AttemptId) {
        self.owed.entry(child).or_default().retain(|own| own.entry.attempt() != attempt);
        self.flush(cx, directory, child, cx.now());
    }

    /// Tries each child that is overdue with the first that it is owed, and returns those that are summary nodes.
    pub fn remind(&mut self, cx: &mut Cx, directory: &Directory) -> Vec<Ssn> {
        let now = cx.now();
        self.owed.values_mut().for_each(|owed| owed.retain(|own| now < own.entry.errand.expires));
        let overdue = self.owed.iter().filter(|(_, owed)| owed.first().is_some_and(|first| first.due <= now));
        let mut silent = Vec::new();
        for branch in overdue.map(|(branch, _)| *branch).collect::<Vec<_>>() {
            self.dispatch(cx, directory, branch, 0);
            if let Branch::Cluster(cluster) = branch {
                silent.push(Ssn { cluster, ..self.ssn });
            }
        }
        silent
    }

    /// When it next has something to do by itself.
    pub fn deadline(&self) -> Time {
        match &self.phase {
            Phase::Active => self.owed.values().filter_map(|owed| Some(owed.first()?.due)).fold(self.check, Time::min),
            Phase::Migrating(_, until) | Phase::Rebuilding(Rebuild { until, .. }) => *until,
        }
    }
}
