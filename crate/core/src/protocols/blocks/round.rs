//! A coordinator's tally of its members.

use super::{Cx, Message};
use crate::model::{Address, NodeId, Outcome, Role};

/// How far a member has answered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    /// It has been neither asked nor heard from, so it needs no abort.
    Unaware,
    Asked,
    Executed,
    Voted,
    /// It knows the outcome: it has acknowledged it, or has voted No.
    Informed,
}

#[derive(Clone, Copy, Debug)]
pub struct Member {
    pub address: Address,
    /// The fragment that it answers for. A delegate, which votes for several, has none.
    pub fragment: Option<u16>,
    pub stage: Stage,
}

impl Member {
    pub fn delegate(address: Address) -> Self {
        Self { address, fragment: None, stage: Stage::Unaware }
    }

    pub fn participant(fragment: u16, site: NodeId) -> Self {
        Self { fragment: Some(fragment), ..Self::delegate(Address::new(site, Role::Participant(fragment))) }
    }

    /// The agent that stands in for a mobile, at its home.
    pub fn agent(cx: &Cx, fragment: u16, site: NodeId) -> Self {
        Self { fragment: Some(fragment), ..Self::delegate(Address::new(cx.profile(site).home, Role::Agent(fragment))) }
    }

    /// Notes progress. Stale news changes nothing.
    pub fn reach(&mut self, stage: Stage) {
        self.stage = self.stage.max(stage);
    }
}

#[derive(Default)]
pub struct Round {
    pub members: Vec<Member>,
}

impl Round {
    /// Notes what a message from a member says about its progress.
    pub fn hear(&mut self, from: Address, message: &Message) {
        let stage = match message {
            Message::Done => Stage::Executed,
            Message::Yes { .. } => Stage::Voted,
            Message::No(_) | Message::Ack => Stage::Informed,
            _ => Stage::Asked,
        };
        if let Some(member) = self.members.iter_mut().find(|member| member.address == from) {
            member.reach(stage);
        }
    }

    /// The members that have not reached `stage`.
    pub fn short_of(&mut self, stage: Stage) -> impl Iterator<Item = &mut Member> {
        self.members.iter_mut().filter(move |member| member.stage < stage)
    }

    pub fn all(&self, stage: Stage) -> bool {
        self.members.iter().all(|member| member.stage >= stage)
    }

    /// For a coordinator that has restarted, and knows only what its log implies.
    pub fn assume_all(&mut self, stage: Stage) {
        self.members.iter_mut().for_each(|member| member.reach(stage));
    }

    /// The members that may be waiting for the outcome.
    pub fn uninformed(&self) -> impl Iterator<Item = &Member> {
        self.members.iter().filter(|member| (Stage::Asked..Stage::Informed).contains(&member.stage))
    }

    pub fn announce(&self, cx: &mut Cx, outcome: Outcome, ack: bool) {
        for member in self.uninformed() {
            cx.send(member.address, Message::Decision { outcome, ack });
        }
    }
}
