//! Finds a transaction's actors by their addresses.

use commitlab_actor::cache::prefetch;
use commitlab_actor::host::ActorId;
use rustc_hash::FxHashMap;

use crate::model::{Address, AttemptId, Role};

const HINTS: usize = 64;

/// So many actors are searched one by one. Most transactions have far fewer.
const SEARCHED: usize = 128;

/// One word for an attempt and an address. Only the rarer roles can share one.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Digest(u64);

impl Digest {
    const RARE_ROLE: u64 = 7;

    #[inline(always)]
    fn of(attempt: AttemptId, address: Address) -> Self {
        let role = match address.role {
            Role::Initiator => 0,
            Role::Coordinator => 1,
            Role::Core => 2,
            Role::Participant(_) => 3,
            Role::Agent(_) => 4,
            _ => Self::RARE_ROLE,
        };
        let index = u64::from(address.role.index().unwrap_or(0));
        // From the top: 16 bits of attempt, 29 of node, 16 of index and 3 of role.
        let attempt = u64::from(attempt.attempt);
        Self(attempt << 48 | address.node.bits() << 19 | index << 3 | role)
    }

    #[inline]
    fn is_unique(self) -> bool {
        self.0 % 8 != Self::RARE_ROLE
    }

    /// The participants and agents of up to twenty fragments share no hint.
    #[inline]
    fn hint(self) -> usize {
        let role = self.0 % 8;
        let index = (self.0 >> 3) % HINTS as u64;
        (3 * index + role) as usize % HINTS
    }
}

pub struct Directory {
    /// In the order in which they were made.
    actors: Vec<(Digest, ActorId)>,
    /// Where in that list an actor with such a role and index was last found. This spares most searches.
    hints: [u8; HINTS],
    /// Those that are too far down the list to search for.
    later: Option<Box<FxHashMap<(AttemptId, Address), ActorId>>>,
}

impl Default for Directory {
    fn default() -> Self {
        Self {
            actors: Vec::new(),
            hints: [0; HINTS],
            later: None,
        }
    }
}

impl Directory {
    /// The actor at an address, if that is quick to tell.
    #[inline(always)]
    pub fn guess(&self, attempt: AttemptId, address: Address) -> Option<ActorId> {
        let wanted = Digest::of(attempt, address);
        let &(digest, actor) = self.actors.get(usize::from(self.hints[wanted.hint()]))?;
        (digest == wanted && wanted.is_unique()).then_some(actor)
    }

    #[inline]
    pub fn search(
        &mut self,
        attempt: AttemptId,
        address: Address,
        address_of: impl Fn(ActorId) -> Address,
    ) -> Option<ActorId> {
        let wanted = Digest::of(attempt, address);
        let is_it =
            |&(digest, actor): &(Digest, ActorId)| digest == wanted && address_of(actor) == address;
        let Some(place) = self.actors.iter().take(SEARCHED).position(is_it) else {
            return self.later.as_ref()?.get(&(attempt, address)).copied();
        };
        self.hints[wanted.hint()] = place as u8;
        Some(self.actors[place].1)
    }

    #[inline]
    pub fn add(&mut self, attempt: AttemptId, address: Address, actor: ActorId) {
        let digest = Digest::of(attempt, address);
        if self.actors.len() < SEARCHED {
            self.hints[digest.hint()] = self.actors.len() as u8;
        } else {
            let later = self.later.get_or_insert_default();
            later.insert((attempt, address), actor);
        }
        self.actors.push((digest, actor));
    }

    /// Has the processor fetch the first eight, which are all that most transactions have.
    #[inline]
    pub fn prefetch(&self) {
        for place in [0, 4, 7] {
            prefetch(&self.actors, place);
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = ActorId> {
        self.actors.iter().map(|(_, actor)| *actor)
    }

    pub fn clear(&mut self) {
        self.actors.clear();
        self.later = None;
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::model::{NodeId, NodeKind, RoleName};

    proptest! {
        #[test]
        fn it_agrees_with_a_plain_list(asked in prop::collection::vec((1..3_u16, 0..2_u32, 0..6_usize, 0..70_u16), 0..900)) {
            let mut directory = Directory::default();
            let mut list: Vec<(AttemptId, Address)> = Vec::new();
            for (attempt, node, role, index) in asked {
                let roles = [
                    Role::Coordinator,
                    Role::Participant(index),
                    Role::Agent(index),
                    Role::Backup(index),
                    Role::Named(RoleName::new(&"witness"), index),
                    Role::Named(RoleName::new(&"notary"), index),
                ];
                let attempt = AttemptId { transaction: 1, attempt };
                let address = Address::new(NodeId::new(NodeKind::Station, node), roles[role]);
                let found = directory
                    .guess(attempt, address)
                    .or_else(|| directory.search(attempt, address, |actor| list[actor as usize].1));
                let expected = list.iter().position(|known| *known == (attempt, address));
                prop_assert_eq!(found.map(|actor| actor as usize), expected);
                if found.is_none() {
                    directory.add(attempt, address, list.len() as ActorId);
                    list.push((attempt, address));
                }
            }
        }
    }
}
