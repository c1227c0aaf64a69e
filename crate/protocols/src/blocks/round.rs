//! A coordinator's tally of its members.

use super::{Cx, Message, at_coordinator};
use commitlab_actor::{Address, NodeId, Outcome, Role};

/// Whom a classic coordinator collects answers from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Members {
    /// Every participant.
    All,
    /// The fixed participants, and the agents of the mobile ones. A mobile initiator answers unasked.
    BehindAgents,
    /// The fixed participants, and the coordinator on its own node, which votes unasked for all the mobiles.
    FixedAndDelegate,
}

/// How far a member has answered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    /// It has been neither asked nor heard from, so it needs no abort.
    Unaware,
    Asked,
    Executed,
    Voted,
    PreCommitted,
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
        Self {
            address,
            fragment: None,
            stage: Stage::Unaware,
        }
    }

    pub fn participant(fragment: u16, site: NodeId) -> Self {
        Self {
            fragment: Some(fragment),
            ..Self::delegate(Address::new(site, Role::Participant(fragment)))
        }
    }

    /// The agent that stands in for a mobile, at its home.
    pub fn agent(cx: &Cx, fragment: u16, site: NodeId) -> Self {
        Self {
            fragment: Some(fragment),
            ..Self::delegate(Address::new(cx.profile(site).home, Role::Agent(fragment)))
        }
    }

    /// Notes progress. Stale news changes nothing.
    pub fn reach(&mut self, stage: Stage) {
        self.stage = self.stage.max(stage);
    }
}

#[derive(Default)]
pub struct Round {
    pub members: Vec<Member>,
    /// The member that speaks for whoever submitted the transaction, if that is a mobile or a delegate.
    pub client: Option<Address>,
}

impl Round {
    pub fn of(cx: &Cx, whom: Members) -> Self {
        let transaction = cx.transaction();
        let mut members = Vec::with_capacity(transaction.fragments.len() + 1);
        let mut client =
            (whom == Members::FixedAndDelegate).then(|| at_coordinator(cx, Role::Coordinator));
        members.extend(client.map(Member::delegate));
        for (fragment, site) in transaction.sites() {
            let member = match whom {
                Members::BehindAgents if site.is_mobile() => Member::agent(cx, fragment, site),
                Members::FixedAndDelegate if site.is_mobile() => continue,
                _ => Member::participant(fragment, site),
            };
            if site == transaction.initiator && site.is_mobile() {
                client = Some(member.address);
            }
            members.push(member);
        }
        Self { members, client }
    }

    /// The members that run a fragment, in an order on which all nodes agree.
    pub fn participants(&self) -> impl Iterator<Item = Address> + '_ {
        self.members
            .iter()
            .filter(|member| member.fragment.is_some())
            .map(|member| member.address)
    }

    /// Notes what a message from a member says about its progress.
    pub fn hear(&mut self, from: Address, message: &Message) {
        let stage = match message {
            Message::Done => Stage::Executed,
            Message::Yes { .. } => Stage::Voted,
            Message::PreCommitAck => Stage::PreCommitted,
            Message::No(_) | Message::Ack => Stage::Informed,
            _ => Stage::Asked,
        };
        let from = if matches!(message, Message::Submit { .. }) {
            self.client.unwrap_or(from)
        } else {
            from
        };
        if let Some(member) = self
            .members
            .iter_mut()
            .find(|member| member.address == from)
        {
            member.reach(stage);
        }
    }

    /// The members that have not reached `stage`.
    pub fn short_of(&mut self, stage: Stage) -> impl Iterator<Item = &mut Member> {
        self.members
            .iter_mut()
            .filter(move |member| member.stage < stage)
    }

    pub fn all(&self, stage: Stage) -> bool {
        self.members.iter().all(|member| member.stage >= stage)
    }

    /// For a coordinator that has restarted, and knows only what its log implies.
    pub fn assume_all(&mut self, stage: Stage) {
        self.members
            .iter_mut()
            .for_each(|member| member.reach(stage));
    }

    /// The members that may be waiting for the outcome.
    pub fn uninformed(&self) -> impl Iterator<Item = &Member> {
        self.members
            .iter()
            .filter(|member| (Stage::Asked..Stage::Informed).contains(&member.stage))
    }

    pub fn announce(&self, cx: &mut Cx, outcome: Outcome, ack: bool) {
        for member in self.uninformed() {
            cx.send(member.address, Message::Decision { outcome, ack });
        }
    }
}
