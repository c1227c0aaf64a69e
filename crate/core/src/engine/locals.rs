//! Local transactions: sites run them by themselves, and no protocol sees them.

use super::kernel::Kernel;
use super::queue::Job;
use crate::model::{AttemptId, Duration, Event, FIRST_LOCAL, NodeId, Undo, WorkId};
use crate::site::{Progress, Status};

#[derive(Clone, Copy, Debug)]
pub enum Local {
    Arrive(u32),
    /// Its time to run, or to wait for its locks, is over.
    Finish(u32, NodeId),
    GiveUp(u32, NodeId),
}

fn work(number: u32, site: NodeId) -> WorkId {
    WorkId {
        attempt: AttemptId { transaction: FIRST_LOCAL + number, attempt: 1 },
        fragment: 0,
        site,
        compensating: false,
    }
}

impl Kernel {
    fn plan_local(&mut self, after: Duration, local: Local) {
        self.queue.push(self.queue.now + after, Job::Local(local));
    }

    pub fn plan_locals(&mut self) {
        if self.workload.settings.local_rate > 0.0 {
            self.plan_local(self.workload.local(0, &self.nodes).1, Local::Arrive(1));
        }
    }

    fn begin_local(&mut self, number: u32) {
        let (fragment, gap) = self.workload.local(number, &self.nodes);
        self.plan_local(gap, Local::Arrive(number + 1));
        let (site, work) = (fragment.site, work(number, fragment.site));
        if !self.hosts[site].up {
            return;
        }
        self.record(Event::Local { work, operations: fragment.operations.to_vec() });
        self.hosts[site].database.admit(work, &fragment.operations);
        self.order(site, |database, effects| database.run(work, fragment.operations.len(), effects));
        if self.status(work) == Status::Waiting {
            self.plan_local(self.sites.lock_timeout, Local::GiveUp(number, site));
        }
    }

    pub fn follow_local(&mut self, work: WorkId, progress: &Progress) {
        let number = work.attempt.transaction - FIRST_LOCAL;
        match progress {
            Progress::Running(_) => {
                self.plan_local(self.workload.local(number, &self.nodes).0.duration, Local::Finish(number, work.site))
            }
            Progress::Refused => self.hosts[work.site].database.forget(work),
        }
    }

    pub fn perform_local(&mut self, local: Local) {
        match local {
            Local::Arrive(_) if self.healed() => {}
            Local::Arrive(number) => self.begin_local(number),
            Local::Finish(number, site) => self.order(site, |database, effects| {
                database.finish(work(number, site));
                database.commit(work(number, site), effects);
                database.forget(work(number, site));
            }),
            Local::GiveUp(number, site) if self.status(work(number, site)) == Status::Waiting => {
                self.order(site, |database, effects| {
                    database.roll_back(work(number, site), Undo::Conflict, effects);
                    database.forget(work(number, site));
                });
            }
            Local::GiveUp(..) => {}
        }
    }
}
