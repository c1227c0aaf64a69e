//! What an actor can ask of its own node's database.

use super::Context;
use crate::engine::Vocabulary;
use crate::model::{Durability, Event, Item, Time, Undo, WorkId};
use crate::site::{Database, Effects, Status};

impl<V: Vocabulary> Context<'_, V> {
    fn work(&self, fragment: u16) -> WorkId {
        WorkId {
            attempt: self.attempt,
            fragment,
            site: self.me.node,
            compensating: false,
        }
    }

    fn order(&mut self, fragment: u16, order: impl FnOnce(&mut Database, WorkId, &mut Effects)) {
        let work = self.work(fragment);
        self.step(|cx| {
            cx.kernel.order(work.site, |database, effects| {
                order(database, work, effects)
            })
        });
    }

    /// Where a fragment stands in this node's database.
    pub fn status(&self, fragment: u16) -> Status {
        self.kernel.status(self.work(fragment))
    }

    /// Runs a whole fragment here, unless it is known here. [`Input::Executed`](crate::engine::Input::Executed) follows.
    pub fn execute(&mut self, fragment: u16) {
        self.step(|cx| cx.kernel.execute(cx.seat, cx.work(fragment)));
    }

    /// Like [`execute`](Self::execute), also if the fragment has been rolled back or compensated here.
    pub(crate) fn execute_again(&mut self, fragment: u16) {
        let work = self.work(fragment);
        if self.up
            && matches!(
                self.status(fragment),
                Status::RolledBack | Status::Compensated
            )
        {
            let database = &mut self.kernel.hosts[work.site].database;
            [
                work,
                WorkId {
                    compensating: true,
                    ..work
                },
            ]
            .into_iter()
            .for_each(|own| database.forget(own));
        }
        self.execute(fragment);
    }

    /// Takes on a fragment that is to run step by step, and to take its locks as it goes.
    pub fn admit(&mut self, fragment: u16) {
        self.step(|cx| {
            cx.kernel.admit(cx.seat, cx.work(fragment));
        });
    }

    /// Whether a fragment could have all its locks here at once.
    pub fn locks_are_free(&self, fragment: u16) -> bool {
        self.kernel.locks_are_free(self.work(fragment))
    }

    /// Like [`admit`](Self::admit), with all the fragment's locks. If one is not free it does nothing.
    pub fn reserve(&mut self, fragment: u16) {
        if self.up
            && self.locks_are_free(fragment)
            && self.kernel.admit(self.seat, self.work(fragment))
        {
            self.order(fragment, Database::reserve);
        }
    }

    /// Undoes [`reserve`](Self::reserve) or [`admit`](Self::admit), before any step has run.
    pub fn withdraw(&mut self, fragment: u16) {
        self.order(fragment, Database::withdraw);
    }

    /// Runs a paused fragment's share of a step. [`Input::Executed`](crate::engine::Input::Executed) follows.
    pub fn execute_step(&mut self, fragment: u16, step: u16) {
        self.step(|cx| cx.kernel.execute_step(cx.seat, cx.work(fragment), step));
    }

    /// Makes executed work ready to commit. Unless it is volatile, this actor recovers after a crash.
    pub fn prepare(&mut self, fragment: u16, durability: Durability) {
        if self.up && durability != Durability::Volatile {
            self.kernel.seat_mut(self.seat).unfinished_until = Time::NEVER;
        }
        self.order(fragment, |database, work, effects| {
            database.prepare(work, durability, effects)
        });
    }

    /// Runs owed work again. [`Input::Executed`](crate::engine::Input::Executed) follows.
    pub fn redo(&mut self, fragment: u16) {
        self.order(fragment, Database::redo);
    }

    /// Has executed work read and raise this site's ticket. [`Input::Executed`](crate::engine::Input::Executed) follows.
    pub fn take_ticket(&mut self, fragment: u16) {
        self.step(|cx| cx.kernel.take_ticket(cx.seat, cx.work(fragment)));
    }

    pub fn ticket(&self, fragment: u16) -> Option<i64> {
        self.kernel.hosts[self.me.node]
            .database
            .ticket(self.work(fragment))
    }

    /// Undoes committed work, by a transaction of its own that commits by itself. It can be refused its locks, and
    /// then be tried again. [`Input::Executed`](crate::engine::Input::Executed) follows.
    pub fn compensate(&mut self, fragment: u16) {
        self.step(|cx| cx.kernel.compensate(cx.seat, cx.work(fragment)));
    }

    pub fn commit(&mut self, fragment: u16) {
        self.order(fragment, Database::commit);
    }

    pub fn roll_back(&mut self, fragment: u16) {
        self.step(|cx| cx.kernel.roll_back(cx.work(fragment), Undo::Requested));
    }

    /// Lets other work at the items of executed or owed work, ahead of its outcome.
    pub fn unlock(&mut self, fragment: u16) {
        self.order(fragment, Database::unlock);
    }

    /// Casts this site's vote on its fragment. Telling anyone is up to the actor.
    pub fn vote(&mut self, fragment: u16, yes: bool) {
        self.step(|cx| {
            cx.kernel.record(Event::Vote {
                work: cx.work(fragment),
                yes,
            })
        });
    }

    /// Stores here, durably, the writes of a fragment whose own site is presumed lost.
    pub fn salvage(&mut self, fragment: u16, writes: &[(Item, i32)]) {
        let work = WorkId {
            site: self.transaction().fragment(fragment).site,
            ..self.work(fragment)
        };
        self.step(|cx| {
            cx.kernel.record(Event::Salvage {
                work,
                server: cx.me.node,
                writes: writes.to_vec(),
            })
        });
    }
}
