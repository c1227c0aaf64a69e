//! Local transactions: each site's own application runs them one by one, and no protocol sees them.

use super::kernel::Kernel;
use super::queue::Job;
use crate::model::{AttemptId, Duration, Event, FIRST_LOCAL, Fragment, NodeId, Undo, WorkId};
use crate::site::{Progress, Status};
use crate::world::WorldSettings;

#[derive(Clone, Copy, Debug)]
pub enum Local {
    Begin(NodeId),
    /// The time to run, or to wait for locks, is over for the one with this number.
    Finish(u32, NodeId),
    GiveUp(u32, NodeId),
}

#[derive(Default)]
pub struct Application {
    /// How many it has been through.
    done: u32,
    /// The number, among those of all sites, of the one that is under way.
    current: Option<u32>,
}

fn work(number: u32, site: NodeId) -> WorkId {
    let attempt = AttemptId {
        transaction: FIRST_LOCAL + number,
        attempt: 1,
    };
    WorkId {
        attempt,
        fragment: 0,
        site,
        compensating: false,
    }
}

impl Kernel {
    fn plan_local(&mut self, after: Duration, local: Local) {
        self.queue.push(self.queue.now + after, Job::Local(local));
    }

    fn next_local(&self, site: NodeId) -> (Duration, Fragment) {
        self.workload
            .local(site, self.hosts[site].application.done, &self.nodes)
    }

    pub fn plan_locals(&mut self, world: &WorldSettings) {
        for site in world
            .sources()
            .take_while(|_| world.workload.local_pause.is_some())
        {
            self.plan_local(self.next_local(site).0, Local::Begin(site));
        }
    }

    fn begin_local(&mut self, site: NodeId) {
        self.locals += 1;
        let (work, operations) = (work(self.locals, site), self.next_local(site).1.operations);
        self.hosts[site].application.current = Some(self.locals);
        if !self.hosts[site].up {
            return self.end_local(work);
        }
        self.record(Event::Local {
            work,
            operations: operations.to_vec(),
        });
        self.hosts[site].database.admit(work, &operations);
        self.order(site, |database, effects| {
            database.run(work, operations.len(), effects)
        });
        if self.status(work) == Status::Waiting {
            self.plan_local(self.sites.lock_timeout, Local::GiveUp(self.locals, site));
        }
    }

    fn end_local(&mut self, work: WorkId) {
        let host = &mut self.hosts[work.site];
        if host
            .application
            .current
            .take_if(|number| FIRST_LOCAL + *number == work.attempt.transaction)
            .is_some()
        {
            host.database.forget(work);
            host.application.done += 1;
            self.plan_local(self.next_local(work.site).0, Local::Begin(work.site));
        }
    }

    pub fn follow_local(&mut self, work: WorkId, progress: &Progress) {
        let finish = Local::Finish(work.attempt.transaction - FIRST_LOCAL, work.site);
        match progress {
            Progress::Running(_) => self.plan_local(self.next_local(work.site).1.duration, finish),
            Progress::Refused => self.end_local(work),
        }
    }

    pub fn perform_local(&mut self, local: Local) {
        match local {
            Local::Begin(_) if self.healed() => {}
            Local::Begin(site) => self.begin_local(site),
            Local::Finish(number, site) => {
                self.order(site, |database, effects| {
                    database.finish(work(number, site));
                    database.commit(work(number, site), effects);
                });
                self.end_local(work(number, site));
            }
            Local::GiveUp(number, site) if self.status(work(number, site)) != Status::Running => {
                self.order(site, |database, effects| {
                    database.roll_back(work(number, site), Undo::Conflict, effects)
                });
                self.end_local(work(number, site));
            }
            Local::GiveUp(..) => {}
        }
    }
}
