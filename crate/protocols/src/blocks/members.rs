//! A coordinator's list of those whom it asks, and of how far each has answered.

use commitlab_actor::{Address, NodeId, Role};
use serde::{Deserialize, Serialize};

/// How far a member has got. The stages are in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Stage {
    /// It has been neither asked nor heard from, so it needs no abort.
    Unaware,
    Asked,
    Executed,
    /// It has voted Yes.
    Voted,
    /// It knows the outcome: it has acknowledged it, or has voted No.
    Informed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Member {
    pub address: Address,
    /// The node whose fragment it answers for, if that is known. An agent's is its mobile.
    pub site: Option<NodeId>,
    pub stage: Stage,
}

impl Member {
    pub fn participant(fragment: u16, site: NodeId) -> Self {
        Self {
            address: Address::new(site, Role::Participant(fragment)),
            site: Some(site),
            stage: Stage::Unaware,
        }
    }

    /// The agent at `home` that stands in for a mobile.
    pub fn agent(fragment: u16, mobile: NodeId, home: NodeId) -> Self {
        Self {
            address: Address::new(home, Role::Agent(fragment)),
            site: Some(mobile),
            stage: Stage::Unaware,
        }
    }

    /// One of which only the address is known.
    pub fn at(address: Address) -> Self {
        Self {
            address,
            site: None,
            stage: Stage::Unaware,
        }
    }

    /// The index of the fragment that it answers for. One that votes for several has none.
    pub fn fragment(&self) -> Option<u16> {
        self.address.role.index()
    }

    /// Notes progress. Stale news changes nothing.
    pub fn reach(&mut self, stage: Stage) {
        self.stage = self.stage.max(stage);
    }
}

/// Until it has the submission, a coordinator knows only those whom it has heard from.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Members(Vec<Member>);

impl Members {
    /// Takes the whole list, and keeps what it had heard from any of them.
    pub fn list(&mut self, all: impl IntoIterator<Item = Member>) {
        let heard = std::mem::replace(&mut self.0, all.into_iter().collect());
        for member in heard {
            self.hear(member.address, member.stage);
        }
    }

    /// Notes a member's progress. Anyone who is not on the list joins it.
    pub fn hear(&mut self, from: Address, stage: Stage) {
        match self.0.iter_mut().find(|member| member.address == from) {
            Some(member) => member.reach(stage),
            None => self.0.push(Member {
                stage,
                ..Member::at(from)
            }),
        }
    }

    /// Adds a member or notes its progress, and says whether that was news.
    pub fn add(&mut self, member: Member) -> bool {
        let Some(known) = self
            .0
            .iter_mut()
            .find(|known| known.address == member.address)
        else {
            self.0.push(member);
            return true;
        };
        let is_news = known.stage < member.stage;
        known.reach(member.stage);
        known.site = known.site.or(member.site);
        is_news
    }

    pub fn get(&self, address: Address) -> Option<&Member> {
        self.0.iter().find(|member| member.address == address)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Member> {
        self.0.iter()
    }

    /// Those that have not reached a stage.
    pub fn short_of(&mut self, stage: Stage) -> impl Iterator<Item = &mut Member> {
        self.0.iter_mut().filter(move |member| member.stage < stage)
    }

    pub fn have_all_reached(&self, stage: Stage) -> bool {
        self.0.iter().all(|member| member.stage >= stage)
    }

    /// For a coordinator that has restarted, and knows only what its log implies.
    pub fn assume_all(&mut self, stage: Stage) {
        for member in &mut self.0 {
            member.reach(stage);
        }
    }

    /// Those that may be waiting for the outcome.
    pub fn uninformed(&self) -> impl Iterator<Item = &Member> {
        self.0
            .iter()
            .filter(|member| (Stage::Asked..Stage::Informed).contains(&member.stage))
    }
}
