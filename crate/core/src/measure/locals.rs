//! Follows the sites' own transactions.

use rustc_hash::FxHashMap;

use super::sample::Sample;
use crate::model::{Event, Time, TransactionId};

#[derive(Default)]
pub struct Locals {
    begun: FxHashMap<TransactionId, Time>,
    pub committed: u64,
    pub response: Sample,
    pub any: bool,
}

impl Locals {
    pub fn observe(&mut self, time: Time, event: &Event) {
        match *event {
            Event::Local { work, .. } => {
                self.any = true;
                self.begun.insert(work.attempt.transaction, time);
            }
            Event::LocalCommit { work } => {
                if let Some(begun) = self.begun.remove(&work.attempt.transaction) {
                    self.committed += 1;
                    self.response.add(time - begun);
                }
            }
            Event::Rollback { work, .. } => {
                self.begun.remove(&work.attempt.transaction);
            }
            _ => {}
        }
    }
}
