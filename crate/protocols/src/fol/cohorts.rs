//! What the master knows of its cohorts.

use commitlab_actor::Address;
use serde::{Deserialize, Serialize};

use super::messages::{Cx, Message, Schedule};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Entry {
    pub address: Address,
    pub schedule: Schedule,
    /// It owes an answer to the current step, PREPARE or decision.
    pub is_awaited: bool,
    /// It has sent LEAVE, or has fallen silent during a freeze, and is not back.
    pub is_away: bool,
    /// It has been sent FREEZE for the current epoch.
    pub is_frozen: bool,
    /// It has yet to answer the current roll call.
    pub is_called: bool,
}

impl Entry {
    fn new(address: Address) -> Self {
        Self {
            address,
            schedule: None,
            is_awaited: false,
            is_away: false,
            is_frozen: false,
            is_called: false,
        }
    }
}

/// One entry for each fragment, in their order. A master that has a fragment is its own cohort too.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Cohorts(Vec<Entry>);

/// Whom a message is for.
#[derive(Clone, Copy)]
pub enum Audience {
    All,
    Only(Address),
}

impl Audience {
    pub fn includes(self, entry: &Entry) -> bool {
        match self {
            Self::All => true,
            Self::Only(address) => address == entry.address,
        }
    }
}

impl Cohorts {
    pub fn new(addresses: impl IntoIterator<Item = Address>) -> Self {
        Self(addresses.into_iter().map(Entry::new).collect())
    }

    pub fn iter(&self) -> impl Iterator<Item = &Entry> + Clone {
        self.0.iter()
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut Entry> {
        self.0.iter_mut()
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn contains(&self, address: Address) -> bool {
        self.any(|entry| entry.address == address)
    }

    /// A cohort's entry. A master that has lost its list in a crash makes one for each cohort that speaks.
    pub fn entry(&mut self, address: Address) -> &mut Entry {
        let place = self.0.iter().position(|entry| entry.address == address);
        let place = place.unwrap_or_else(|| {
            self.0.push(Entry::new(address));
            self.0.len() - 1
        });
        &mut self.0[place]
    }

    pub fn any(&self, test: impl Fn(&Entry) -> bool) -> bool {
        self.0.iter().any(test)
    }

    pub fn await_all(&mut self) {
        for entry in &mut self.0 {
            entry.is_awaited = true;
        }
    }

    pub fn tell_all(&self, cx: &mut Cx, message: &Message) {
        self.tell(cx, |_| true, message);
    }

    pub fn tell(&self, cx: &mut Cx, whom: impl Fn(&Entry) -> bool, message: &Message) {
        for entry in &self.0 {
            if whom(entry) {
                cx.send(entry.address, message.clone());
            }
        }
    }
}
