//! A new centroid rebuilds a lost node's table and queue from its neighbours' tables (§3.2.2.2).

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::directory::Directory;
use super::order::Entry;
use super::summary::Summary;
use super::tree::Branch;
use super::vocabulary::Cx;
use commitlab_actor::Time;
use commitlab_actor::order::{Arrange, gather};

#[derive(Clone)]
pub struct Rebuild {
    /// The neighbours that have not answered, and when it goes on without them.
    pub awaited: Vec<Branch>,
    pub until: Time,
    pub tables: BTreeMap<Branch, Vec<Rc<Entry>>>,
}

impl Rebuild {
    /// The table is the children's, merged, and the queue what only the parent has. If the children have kept the orders
    /// that came to them, they know where in the table that belongs, which is `by_stamp`. Otherwise it goes last. Every
    /// child is then sent the sub-agents that it lacks.
    pub fn finish(self, cx: &mut Cx, directory: &Directory, summary: &mut Summary, by_stamp: bool) {
        let parent = directory.tree.clusters[summary.ssn.cluster]
            .parent
            .map(Branch::Cluster);
        let mut entries: Vec<_> = self
            .tables
            .iter()
            .flat_map(|(from, table)| {
                table
                    .iter()
                    .map(move |entry| (!by_stamp && Some(*from) == parent, entry))
            })
            .collect();
        entries.arrange_by_key(|(is_queued, entry)| (*is_queued, entry.stamp));
        let held: BTreeSet<_> = gather(
            self.tables
                .iter()
                .flat_map(|(from, table)| table.iter().map(|entry| (*from, entry.attempt()))),
        );
        for (_, entry) in entries {
            if !summary.order.has(entry.attempt()) {
                summary.enter(cx, directory, entry, |child| {
                    !held.contains(&(child, entry.attempt()))
                });
            }
        }
    }
}
