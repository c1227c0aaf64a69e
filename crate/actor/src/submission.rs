//! A transaction and its fragments, as actors hold them and messages carry them.
//!
//! A node can get one in two ways only: from its own application, or from a message. Within one process they share
//! their memory. Serialised, a [`Subtransaction`] holds its own fragment and nothing of the others.

use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::rc::Rc;
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::design::Design;
use crate::text::intern;
use crate::{
    Address, Duration, Fragment, Item, NodeId, Operation, Placement, Role, Room, StepShare,
    Transaction,
};

/// A whole transaction.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Submission(Rc<Transaction>);

impl Submission {
    pub fn new(transaction: Rc<Transaction>) -> Self {
        Self(transaction)
    }

    /// The fragment with this index, which must exist.
    #[inline]
    pub fn subtransaction(&self, index: u16) -> Subtransaction {
        Subtransaction {
            index,
            within: Rc::clone(&self.0),
            place: index,
        }
    }

    pub fn subtransactions(&self) -> impl Iterator<Item = Subtransaction> + '_ {
        self.sites().map(|(index, _)| self.subtransaction(index))
    }

    pub(crate) fn into_transaction(self) -> Rc<Transaction> {
        self.0
    }
}

impl Deref for Submission {
    type Target = Transaction;

    #[inline]
    fn deref(&self) -> &Transaction {
        &self.0
    }
}

/// One fragment, with its index in its transaction.
#[derive(Clone)]
pub struct Subtransaction {
    index: u16,
    within: Rc<Transaction>,
    place: u16,
}

impl Subtransaction {
    #[inline]
    pub fn index(&self) -> u16 {
        self.index
    }

    /// The actor that runs it, at its site.
    #[inline]
    pub fn participant(&self) -> Address {
        Address::new(self.site, Role::Participant(self.index))
    }
}

impl Deref for Subtransaction {
    type Target = Fragment;

    #[inline]
    fn deref(&self) -> &Fragment {
        self.within.fragment(self.place)
    }
}

impl std::fmt::Debug for Subtransaction {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        (self.index, &**self).fmt(f)
    }
}

impl PartialEq for Subtransaction {
    fn eq(&self, other: &Self) -> bool {
        self.index == other.index && **self == **other
    }
}

impl Eq for Subtransaction {}

impl Hash for Subtransaction {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (self.index, &**self).hash(hasher);
    }
}

/// All of a fragment. [`Fragment`] itself serialises only what a history needs.
#[derive(Serialize, Deserialize)]
struct WholeFragment {
    site: NodeId,
    operations: Vec<(Item, Option<i32>)>,
    steps: Vec<(u16, u16, Duration)>,
    compensable: bool,
    component: Option<(u16, String, Duration)>,
    duration: Duration,
    fails: bool,
}

impl From<&Fragment> for WholeFragment {
    fn from(fragment: &Fragment) -> Self {
        Self {
            site: fragment.site,
            operations: fragment
                .operations
                .iter()
                .map(|own| (own.item, own.delta))
                .collect(),
            steps: fragment
                .step_shares
                .iter()
                .map(|own| (own.step, own.end, own.duration))
                .collect(),
            compensable: fragment.compensable,
            component: fragment
                .placement
                .map(|own| (own.component, own.name.into(), own.event)),
            duration: fragment.duration,
            fails: fragment.fails,
        }
    }
}

impl From<WholeFragment> for Fragment {
    fn from(whole: WholeFragment) -> Self {
        let operation = |(item, delta)| Operation { item, delta };
        let step = |(step, end, duration)| StepShare {
            step,
            end,
            duration,
        };
        let component = |(component, name, event): (_, String, _)| Placement {
            component,
            name: intern(&name),
            event,
        };
        Self {
            site: whole.site,
            operations: whole.operations.into_iter().map(operation).collect(),
            step_shares: whole.steps.into_iter().map(step).collect(),
            compensable: whole.compensable,
            placement: whole.component.map(component),
            duration: whole.duration,
            fails: whole.fails,
        }
    }
}

#[derive(Serialize, Deserialize)]
struct WholeTransaction {
    initiator: NodeId,
    room: Option<Room>,
    fragments: Vec<WholeFragment>,
    spares: Vec<WholeFragment>,
    written: Option<Arc<Design>>,
}

impl Serialize for Submission {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let whole = WholeTransaction {
            initiator: self.initiator,
            room: self.room,
            fragments: self.fragments.iter().map(Into::into).collect(),
            spares: self.spares.iter().map(Into::into).collect(),
            written: self.written.clone(),
        };
        whole.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Submission {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let whole = WholeTransaction::deserialize(deserializer)?;
        Ok(Self(Rc::new(Transaction {
            initiator: whole.initiator,
            room: whole.room,
            fragments: whole.fragments.into_iter().map(Into::into).collect(),
            spares: whole.spares.into_iter().map(Into::into).collect(),
            written: whole.written,
        })))
    }
}

impl Serialize for Subtransaction {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (self.index, WholeFragment::from(&**self)).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Subtransaction {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (index, whole) = <(u16, WholeFragment)>::deserialize(deserializer)?;
        let alone = Transaction::new(whole.site, vec![whole.into()]);
        Ok(Self {
            index,
            within: Rc::new(alone),
            place: 0,
        })
    }
}
