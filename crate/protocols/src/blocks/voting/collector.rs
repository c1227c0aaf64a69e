//! A coordinator's first phase.

use std::rc::Rc;

use commitlab_actor::{
    Address, Cause, Duration, Input, NodeId, Outcome, Role, Subtransaction, Time, Timer,
};
use serde::{Deserialize, Serialize};

use super::{Client, Cx, Membership, Message, Request, Rounds, Rules, Voting};
use crate::blocks::{Backoff, Member, Members, RESEND, Stage, Vote};

const TIMEOUT: Timer = Timer("timeout");

/// How the first phase ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tally {
    Unanimous,
    /// A member has said No.
    Refused(Cause),
    /// The wait is over, or a crash has wiped out the answers so far.
    Incomplete(Cause),
}

/// What it has from the submission.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Round {
    fragments: Vec<Subtransaction>,
    membership: Rc<Membership>,
    initiator: NodeId,
    /// How far all must get for the round to end.
    awaited: Stage,
}

/// Takes the submission, hands out the fragments and collects the answers. What to do about the [`Tally`] is its
/// owner's business.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct VoteCollector {
    rules: Rules,
    has_agents: bool,
    /// If it goes by estimates, when the latest of them runs out.
    estimated_end: Option<Time>,
    members: Members,
    round: Option<Round>,
    backoff: Backoff,
}

impl VoteCollector {
    pub fn new(rules: Rules) -> Self {
        Self {
            rules,
            has_agents: false,
            estimated_end: None,
            members: Members::default(),
            round: None,
            backoff: Backoff::new(rules.resend),
        }
    }

    /// One that talks to each mobile through an agent at its home. It needs
    /// [`Capability::Homes`](commitlab_actor::Capability::Homes).
    pub fn through_agents(rules: Rules) -> Self {
        Self {
            has_agents: true,
            ..Self::new(rules)
        }
    }

    /// Has each round last for the vote time-out, patient or not, and for as much longer as it is told to
    /// [`extend`](Self::extend) it.
    pub(crate) fn going_by_estimates(self) -> Self {
        Self {
            estimated_end: Some(Time::ZERO),
            ..self
        }
    }

    /// Lets the round last for at least this long from now.
    pub(crate) fn extend(&mut self, cx: &mut Cx, time: Duration) {
        if let Some(end) = &mut self.estimated_end {
            *end = (cx.now() + time).max(*end);
            if self.round.is_some() {
                cx.set(TIMEOUT, *end - cx.now());
            }
        }
    }

    /// The fragments that it has handed out, which are none before the submission.
    pub fn fragments(&self) -> &[Subtransaction] {
        self.round.as_ref().map_or(&[], |round| &round.fragments)
    }

    pub fn membership(&self) -> Option<&Rc<Membership>> {
        self.round.as_ref().map(|round| &round.membership)
    }

    /// The member that answers for a mobile initiator's own fragment.
    pub fn initiators_member(&self) -> Option<Address> {
        let initiator = self.round.as_ref()?.initiator;
        let own = self
            .members
            .iter()
            .find(|member| initiator.is_mobile() && member.site == Some(initiator));
        own.map(|member| member.address)
    }

    /// Those who are to vote on a submission.
    pub fn members_of(&self, cx: &Cx, from: Address, request: &Request) -> Members {
        let mut all = Vec::with_capacity(request.fragments.len() + 1);
        if request.client == Client::Delegate {
            all.push(Member {
                stage: Stage::Asked,
                ..Member::at(from)
            });
        }
        for fragment in &request.fragments {
            let site = fragment.site;
            let mut member = Member::participant(fragment.index(), site);
            if site.is_mobile() && self.has_agents {
                member = Member::agent(fragment.index(), site, cx.home_of(site));
            }
            if site.is_mobile() && site == from.node {
                member.reach(Stage::Asked);
            }
            all.push(member);
        }
        let mut members = self.members.clone();
        members.list(all);
        members
    }

    /// Stops asking, and hands over what it knows of the members.
    pub fn close(&mut self, cx: &mut Cx) -> Members {
        cx.cancel_all(&[TIMEOUT, RESEND]);
        std::mem::take(&mut self.members)
    }

    pub fn handle(&mut self, cx: &mut Cx, input: Input<Voting>) -> Option<Tally> {
        match input {
            Input::Message {
                from,
                message: Message::Submit(request),
            } => self.take_submission(cx, from, *request),
            Input::Message { from, message } => self.take_answer(cx, from, &message),
            Input::Timer(TIMEOUT) => self.time_out(),
            Input::Timer(RESEND) => {
                self.ask(cx, None);
                self.backoff.again(cx);
                None
            }
            _ => None,
        }
    }

    fn take_submission(&mut self, cx: &mut Cx, from: Address, request: Request) -> Option<Tally> {
        if self.round.is_some() {
            if request.is_repeat {
                cx.send(from, Message::Receipt);
            }
            return None;
        }
        self.members = self.members_of(cx, from, &request);
        if self.rules.is_patient() {
            if request.time_left == Duration::ZERO {
                cx.object(Cause::LIFETIME);
                return Some(Tally::Incomplete(Cause::LIFETIME));
            }
            cx.set(TIMEOUT, request.time_left);
        }
        let members = self.members.iter().map(|member| member.address).collect();
        let awaited = if self.rules.rounds == Rounds::PrepareWithFragment {
            Stage::Voted
        } else {
            Stage::Executed
        };
        self.round = Some(Round {
            fragments: request.fragments,
            membership: Rc::new(Membership {
                coordinator: cx.me(),
                members,
            }),
            initiator: from.node,
            awaited,
        });
        let started = if let Client::Started(own) = request.client {
            Some(own)
        } else {
            None
        };
        self.open_round(cx, awaited, started);
        self.advance(cx)
    }

    fn open_round(&mut self, cx: &mut Cx, awaited: Stage, except: Option<u16>) {
        cx.enter(if awaited == Stage::Executed {
            "executing"
        } else {
            "collecting"
        });
        if self.estimated_end.is_some() {
            self.extend(cx, self.rules.vote_timeout);
        } else if !self.rules.is_patient() {
            cx.set(TIMEOUT, self.rules.vote_timeout);
        }
        self.ask(cx, except);
        if self.rules.is_patient() {
            self.backoff.start(cx);
        }
    }

    /// Sends the request of this round to all who have not answered it, but for a fragment that has started by itself.
    fn ask(&mut self, cx: &mut Cx, except: Option<u16>) {
        let Some(round) = &self.round else { return };
        for member in self.members.short_of(round.awaited) {
            let own = round
                .fragments
                .iter()
                .find(|fragment| Some(fragment.index()) == member.fragment());
            let Some(fragment) = own else { continue };
            if except == Some(fragment.index()) {
                continue;
            }
            member.reach(Stage::Asked);
            let prepare = round.awaited == Stage::Voted;
            let request = if prepare && self.rules.rounds == Rounds::FragmentThenPrepare {
                Message::Prepare {
                    site: fragment.site,
                    coordinator: cx.me(),
                }
            } else {
                Message::Execute {
                    fragment: fragment.clone(),
                    prepare,
                    membership: Rc::clone(&round.membership),
                    is_for_initiator: fragment.site == round.initiator,
                }
            };
            cx.send(member.address, request);
        }
    }

    fn take_answer(&mut self, cx: &mut Cx, from: Address, message: &Message) -> Option<Tally> {
        match *message {
            // One who has finished in the coordinator's stead.
            Message::Decision {
                outcome: Outcome::Abort,
                ..
            } => return Some(Tally::Refused(Cause::TAKEOVER)),
            _ if self.round.is_some() && self.members.get(from).is_none() => return None,
            _ => self.members.hear(from, message.stage()),
        }
        if let Message::Vote(Vote::No(cause)) = *message {
            return Some(Tally::Refused(cause));
        }
        if self.round.is_some() {
            return self.advance(cx);
        }
        // With no submission, only the initiator's agent can speak unasked, and that is on this node. Anyone else was
        // asked before a crash.
        if from.node != cx.me().node || !matches!(from.role, Role::Agent(_)) {
            return Some(Tally::Incomplete(Cause::FORGOTTEN));
        }
        // The submission may have been overtaken, or may never come.
        if !cx.is_set(TIMEOUT) {
            cx.set(
                TIMEOUT,
                self.rules.lifetime.unwrap_or(self.rules.vote_timeout),
            );
        }
        None
    }

    fn advance(&mut self, cx: &mut Cx) -> Option<Tally> {
        let round = self.round.as_mut()?;
        if !self.members.have_all_reached(round.awaited) {
            return None;
        }
        if round.awaited == Stage::Executed && self.rules.rounds == Rounds::FragmentThenPrepare {
            round.awaited = Stage::Voted;
            self.open_round(cx, Stage::Voted, None);
            return self.advance(cx);
        }
        Some(Tally::Unanimous)
    }

    /// A delegate keeps its own time, so it alone is waited for.
    fn time_out(&mut self) -> Option<Tally> {
        let mut silent = self.members.short_of(Stage::Voted);
        if self.round.is_some() && silent.all(|member| member.fragment().is_none()) {
            return None;
        }
        let has_lifetime = self.rules.is_patient() && self.estimated_end.is_none();
        Some(Tally::Incomplete(if has_lifetime {
            Cause::LIFETIME
        } else {
            Cause::TIMEOUT
        }))
    }
}
