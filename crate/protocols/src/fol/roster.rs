//! What the master knows of its cohorts.

use super::vocabulary::{Cx, Message, Schedule};
use commitlab_actor::{Address, Role};

pub struct Entry {
    pub address: Address,
    pub schedule: Schedule,
    /// It owes an answer to the current invitation, step, Prepare or decision.
    pub awaited: bool,
    /// It has said that it is leaving, or has fallen silent during a freeze, and is not back.
    pub away: bool,
    /// It has been sent FREEZE for the current epoch.
    pub frozen: bool,
    /// It has yet to answer the current roll call.
    pub called: bool,
}

/// One entry for each fragment, in their order. A master that has a fragment is its own cohort too.
#[derive(Default)]
pub struct Roster(pub Vec<Entry>);

impl Roster {
    pub fn of(cx: &Cx) -> Self {
        let entry = |(fragment, site)| Entry {
            address: Address::new(site, Role::Participant(fragment)),
            schedule: None,
            awaited: false,
            away: false,
            frozen: false,
            called: false,
        };
        Self(cx.transaction().sites().map(entry).collect())
    }

    pub fn any(&self, test: impl Fn(&Entry) -> bool) -> bool {
        self.0.iter().any(test)
    }

    pub fn master_is_away(&self, cx: &Cx) -> bool {
        self.any(|entry| entry.away && entry.address.node == cx.me().node)
    }

    pub fn await_all(&mut self) {
        self.0.iter_mut().for_each(|entry| entry.awaited = true);
    }

    pub fn tell(&self, cx: &mut Cx, whom: impl Fn(&Entry) -> bool, message: &Message) {
        self.0
            .iter()
            .filter(|entry| whom(entry))
            .for_each(|entry| cx.send(entry.address, message.clone()));
    }
}
