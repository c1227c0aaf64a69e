//! How long work holds its locks, and how long of that it is blocked: from its Yes to its outcome.

use super::sample::Sample;
use crate::model::{Time, WorkId};

/// Work that has taken locks, and has no outcome yet. A time that does not apply is [`Time::NEVER`], which keeps it small.
pub struct Holding {
    pub work: WorkId,
    /// Since when it has held its locks, unless it has given them up early.
    locked: Time,
    /// When it first voted Yes.
    voted: Time,
}

impl Holding {
    pub fn new(work: WorkId, locked: Time) -> Self {
        Self {
            work,
            locked,
            voted: Time::NEVER,
        }
    }

    /// Within a transaction the fragment tells most work apart, so it is compared first.
    #[inline]
    pub fn is_of(&self, work: WorkId) -> bool {
        self.work.fragment == work.fragment && self.work == work
    }

    pub fn has_voted(&self) -> bool {
        self.voted != Time::NEVER
    }

    pub fn vote(&mut self, time: Time) {
        if !self.has_voted() {
            self.voted = time;
        }
    }
}

#[derive(Default)]
pub struct LockTimes {
    pub fixed: Sample,
    pub mobile: Sample,
    /// Of fixed nodes only.
    pub blocking: Sample,
}

impl LockTimes {
    /// Notes that work has given up its locks.
    #[inline]
    pub fn unlock(&mut self, holding: &mut Holding, time: Time) {
        if holding.locked == Time::NEVER {
            return;
        }
        let sample = if holding.work.site.is_mobile() {
            &mut self.mobile
        } else {
            &mut self.fixed
        };
        sample.add(time - holding.locked);
        holding.locked = Time::NEVER;
    }

    /// Notes that work has its outcome, or is followed no further.
    #[inline]
    pub fn conclude(&mut self, mut holding: Holding, time: Time) {
        self.unlock(&mut holding, time);
        if holding.has_voted() && !holding.work.site.is_mobile() {
            self.blocking.add(time - holding.voted);
        }
    }
}
