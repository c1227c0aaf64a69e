//! The stretches of a history in which a node is out of reach, holds locks or is blocked.

use std::collections::BTreeMap;

use super::take::Take;
use crate::model::{Event, NodeId, Undo, WorkId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Plight {
    Offline,
    /// It is not in the transaction's room.
    Away,
    /// It is on one side of a partition.
    Apart,
    Crashed,
    Lost,
    Locked,
    /// It has voted Yes, and holds its locks until it hears the outcome.
    Blocked,
}

impl Plight {
    pub fn name(self) -> &'static str {
        match self {
            Self::Offline => "offline",
            Self::Away => "in another room",
            Self::Apart => "partitioned",
            Self::Crashed => "crashed",
            Self::Lost => "lost for good",
            Self::Locked => "holds locks",
            Self::Blocked => "blocked",
        }
    }

    pub fn is_fault(self) -> bool {
        self < Self::Locked
    }
}

#[derive(Clone, Copy)]
pub struct Spell {
    pub plight: Plight,
    pub node: NodeId,
    pub work: Option<WorkId>,
    /// The indices of the events that begin and end it.
    pub from: usize,
    pub to: Option<usize>,
}

#[derive(Default)]
struct Tracker {
    spells: Vec<Spell>,
    open: BTreeMap<(NodeId, Plight, Option<WorkId>), usize>,
}

impl Tracker {
    fn set(
        &mut self,
        index: usize,
        node: NodeId,
        plight: Plight,
        work: Option<WorkId>,
        holds: bool,
    ) {
        let key = (node, plight, work);
        if holds && !self.open.contains_key(&key) {
            self.open.insert(key, self.spells.len());
            self.spells.push(Spell {
                plight,
                node,
                work,
                from: index,
                to: None,
            });
        } else if !holds && let Some(spell) = self.open.remove(&key) {
            self.spells[spell].to = Some(index);
        }
    }

    fn release(&mut self, index: usize, work: WorkId) {
        for own in [Plight::Locked, Plight::Blocked] {
            self.set(index, work.site, own, Some(work), false);
        }
    }
}

/// In order of their beginnings. Of locks there are only the cast's.
pub fn spells(take: &Take) -> Vec<Spell> {
    let venue = if take.cast.is_one()
        && let Some(first) = take.events.get(take.during.start)
        && let Event::Submit { content, .. } = &first.event
    {
        content.room
    } else {
        None
    };
    let mut tracker = Tracker::default();
    for (index, moment) in take.events.iter().enumerate() {
        let mut set = |node, plight, holds: bool| {
            if !holds || index < take.during.end {
                tracker.set(index, node, plight, None, holds);
            }
        };
        match moment.event {
            Event::Disconnect { node } => set(node, Plight::Offline, true),
            Event::Reconnect { node } => set(node, Plight::Offline, false),
            Event::Enter { node, room } => {
                set(node, Plight::Away, venue.is_some_and(|venue| venue != room))
            }
            Event::Crash { node } => set(node, Plight::Crashed, true),
            Event::Recover { node } => set(node, Plight::Crashed, false),
            Event::Partition { ref nodes } => {
                for node in nodes {
                    set(*node, Plight::Apart, true);
                }
            }
            Event::Rejoin { ref nodes } => {
                for node in nodes {
                    set(*node, Plight::Apart, false);
                }
            }
            Event::Heal | Event::Loss { .. } => {
                let lost = moment.event.node();
                for (node, plight, work) in Vec::from_iter(tracker.open.keys().copied()) {
                    if lost.map_or(plight < Plight::Crashed, |lost| lost == node) {
                        tracker.set(index, node, plight, work, false);
                    }
                }
                if let Some(node) = lost {
                    tracker.set(index, node, Plight::Lost, None, true);
                }
            }
            _ if moment
                .event
                .transaction()
                .is_none_or(|own| !take.cast.has(own)) => {}
            Event::Lock { work } => tracker.set(index, work.site, Plight::Locked, Some(work), true),
            Event::Vote { work, yes: true }
                if tracker
                    .open
                    .contains_key(&(work.site, Plight::Locked, Some(work))) =>
            {
                tracker.set(index, work.site, Plight::Blocked, Some(work), true)
            }
            Event::Rollback {
                reason: Undo::Redoable,
                ..
            } => {}
            Event::Unlock { work } | Event::LocalCommit { work } | Event::Rollback { work, .. } => {
                tracker.release(index, work)
            }
            _ => {}
        }
    }
    tracker.spells
}
