//! Shared and exclusive locks, granted in order of request.

use smallvec::SmallVec;

use super::OnConflict;
use super::table::Table;
use crate::model::{Item, WorkId};

#[derive(Clone, Copy)]
struct Request {
    work: WorkId,
    exclusive: bool,
    granted: bool,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Answer {
    Granted,
    Queued,
    Refused,
}

/// For each locked item, its holders followed by those who wait.
#[derive(Default)]
pub struct Locks(Table<Item, SmallVec<[Request; 1]>>);

impl Locks {
    /// Whether a request would be granted at once.
    pub fn is_free(&self, item: Item, exclusive: bool) -> bool {
        self.0.get(&item).is_none_or(|line| !exclusive && line.iter().all(|other| !other.exclusive))
    }

    pub fn request(&mut self, item: Item, work: WorkId, exclusive: bool, policy: OnConflict) -> Answer {
        let line = self.0.get_or_insert_with(item, SmallVec::new);
        let mut rivals = line.iter().filter(|other| exclusive || other.exclusive).peekable();
        let granted = rivals.peek().is_none();
        let may_wait = match policy {
            OnConflict::Wait => true,
            OnConflict::WaitDie => rivals.all(|rival| work.attempt < rival.work.attempt),
            OnConflict::NoWait => false,
        };
        if !granted && !may_wait {
            return Answer::Refused;
        }
        line.push(Request { work, exclusive, granted });
        if granted { Answer::Granted } else { Answer::Queued }
    }

    /// Ends the work's hold on the item, or its wait for it, and adds those who get the lock to `woken`.
    pub fn release(&mut self, item: Item, work: WorkId, woken: &mut Vec<WorkId>) {
        let Some(line) = self.0.get_mut(&item) else { return };
        line.retain(|request| request.work != work);
        let holders = match line.first() {
            None => return self.0.remove(&item),
            Some(first) if first.exclusive => 1,
            Some(_) => line.iter().take_while(|request| !request.exclusive).count(),
        };
        for request in line[..holders].iter_mut().filter(|request| !request.granted) {
            request.granted = true;
            woken.push(request.work);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{AttemptId, NodeId, NodeKind};

    fn work(transaction: u32) -> WorkId {
        WorkId {
            attempt: AttemptId { transaction, attempt: 1 },
            fragment: 0,
            site: NodeId::new(NodeKind::Fixed, 0),
            compensating: false,
        }
    }

    #[test]
    fn readers_share_but_do_not_pass_a_waiting_writer() {
        let mut locks = Locks::default();
        let answers = [(1, false), (2, false), (3, true), (4, false), (5, false)]
            .map(|(id, exclusive)| locks.request(0, work(id), exclusive, OnConflict::Wait));
        assert_eq!(answers, [Answer::Granted, Answer::Granted, Answer::Queued, Answer::Queued, Answer::Queued]);
        let woken = [1, 2, 3].map(|id| {
            let mut woken = Vec::new();
            locks.release(0, work(id), &mut woken);
            woken
        });
        assert_eq!(woken, [vec![], vec![work(3)], vec![work(4), work(5)]]);
    }

    #[test]
    fn under_wait_die_only_the_older_waits_and_under_no_wait_nobody() {
        let mut locks = Locks::default();
        locks.request(0, work(5), true, OnConflict::WaitDie);
        assert_eq!(locks.request(0, work(6), true, OnConflict::WaitDie), Answer::Refused);
        assert_eq!(locks.request(0, work(4), true, OnConflict::WaitDie), Answer::Queued);
        assert_eq!(locks.request(0, work(1), false, OnConflict::NoWait), Answer::Refused);
    }
}
