//! Mobile two-phase commit.
//!
//! N. Nouali, A. Doucet and H. Drias, *A two-phase commit protocol for mobile wireless environment*, Australasian Database
//! Conference, 2005. This is our reconstruction, from the summaries in the PPTC paper (§2) and in Freeze on Leave (§1).
//! The step numbers are ours.
//!
//! 1. The **client** submits, and starts on its own fragment. The **coordinator** runs 2PC with the **fixed participants**,
//!    and with an **agent** for each mobile.
//! 2. A **mobile** prepares, and delegates: it hands its agent its vote and its updates. The client's delegation is its
//!    request to commit.
//! 3. The agent forces both, and answers for the mobile from then on, which may now disconnect.
//! 4. The agent acknowledges the decision at once, and keeps it until the mobile has it.
//! 5. The client is told of a commit last.
//!
//! It assumes that the agents can be found, and that each senses its mobile's link. Its promise is 2PC's. Recovery from
//! crashes, and the backup of a lost mobile's updates, are our additions.
//!
//! With `timeout_strategies` it has the time-outs of PPTC, as in that paper's §7.2.1: the lifetime, or else estimates.

mod estimates;

use crate::blocks::timeouts::ExperienceLog;
use commitlab_actor::setting::Values;
use commitlab_actor::{
    Actor, Address, Assumption, Capability, Cause, Context, Definition, Durability, Duration,
    Hazard, Hazards, Input, Label, NodeId, Outcome, PlainProtocol, Protocol, Role, Runnable,
    Shared, Status, Time, Timer, Vocabulary, actors, includes, label,
};
use serde::{Deserialize, Serialize};

use crate::blocks::kinds::join_kinds;
use crate::blocks::timeouts::{EstimateRules, MobileEstimates, OVERDUE, OVERRUN, announcement};
use crate::blocks::voting::{
    self, Answer, DecisionSender, Initiator, Rules, Tally, VoteCollector, Voting,
};
use crate::blocks::{Backoff, Members, RESEND, ReliableChannel, Updates, Vote, Voter};
use crate::options::{
    AgentOptions, ExtensionOptions, LifetimeOptions, PatienceOptions, PrepareOptions, ScaleOptions,
    StrategyOptions, WaitOptions,
};
use crate::two_pc::TWO_PC;
use estimates::AgentEstimates;

pub const M_2PC: Definition = Definition {
    name: "m-2pc",
    title: "M-2PC",
    summary: "Mobile two-phase commit: a phone that has voted leaves the rest to its agent on the wired network.",
    source: "N. Nouali, A. Doucet and H. Drias, A two-phase commit protocol for mobile wireless environment, \
             Australasian Database Conference, 2005",
    promise: TWO_PC.promise,
    repaired: None,
    claim: "Disconnection of a mobile once it has delegated, with a coordinator that is always up (as PPTC §2 reports \
            it). Recovery from crashes is our addition, taken from 2PC.",
    claimed: Hazards::WORKLOAD
        .and(Hazard::Absence)
        .and(Hazard::Disconnection),
    options: &[
        LifetimeOptions::FIELDS,
        WaitOptions::FIELDS,
        PatienceOptions::FIELDS,
        PrepareOptions::FIELDS,
        StrategyOptions::FIELDS,
        ScaleOptions::FIELDS,
        ExtensionOptions::FIELDS,
        AgentOptions::FIELDS,
    ],
    build: |values| Runnable::plain(M2pc::new(values)),
};

const ASSUMPTIONS: &[Assumption] = &[
    Assumption::new(
        Capability::Homes,
        "Each mobile has its agent, as PPTC §2 and FOL §1 report it.",
    ),
    Assumption::new(
        Capability::LinkSensing,
        "Its agents hide disconnections, as PPTC §5.4 reports it.",
    ),
    Assumption::new(
        Capability::ServiceHosts,
        "Ours, to find a backup server, as in PPTC §5.4.3.",
    ),
];

const ESTIMATES_ASSUMPTIONS: [Assumption; 2] = [
    Assumption::new(
        Capability::Subscribers,
        "PPTC §7.2.1 and Algorithm 4, line 2: an agent estimates its mobile's times.",
    ),
    Assumption::new(
        Capability::Forecast,
        "PPTC §7.2.1 and §5.4.1: a mobile announces a predictable disconnection.",
    ),
];

/// Why a mobile needs time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Reason {
    Estimate,
    Extension,
    Announcement,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Delegation {
    coordinator: Address,
    updates: Updates,
    is_commit_request: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Message {
    Voting(voting::Message),
    /// A mobile's Yes.
    Delegate(Box<Delegation>),
    /// A lost mobile's committed updates, on their way to a backup server.
    Salvage(Updates),
    Salvaged,
    /// With PPTC's estimates, how long a mobile needs for its answer.
    NeedsTime(Reason, Duration),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Record {
    Voting(voting::Record),
    /// A mobile's.
    Prepare {
        coordinator: Address,
        is_client: bool,
    },
    /// The coordinator's.
    Commit {
        members: Members,
        client: Option<Address>,
    },
    /// An agent's, and then its record of a commit, with the time at which that came.
    Delegation(Box<Delegation>),
    Decision {
        coordinator: Address,
        mobile: Option<NodeId>,
        received: Time,
    },
}

includes!(M2pc: Voting as Message::Voting, Record::Voting);

type Cx<'a> = Context<'a, M2pc>;

/// The fragment has run, and Prepare has not come.
const NO_PREPARE: Timer = Timer("no-prepare");
const PRESUMED_LOST: Timer = Timer("presumed-lost");

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Mobile {
    rules: Rules,
    voter: Voter,
    coordinator: Option<Address>,
    is_client: bool,
    is_asked_to_vote: bool,
    has_heard_from_agent: bool,
    estimates: Option<MobileEstimates>,
    channel: ReliableChannel<Message>,
}

impl Mobile {
    fn agent(&self, cx: &Cx) -> Address {
        Address::new(cx.own_profile().home, Role::Agent(self.voter.fragment()))
    }

    /// PPTC's Algorithm 3, lines 2-3, or if its fragment has overrun, that paper's Algorithm 1, lines 6-8.
    fn ask_for_time(&mut self, cx: &mut Cx, has_overrun: bool) {
        let agent = self.agent(cx);
        let Some(estimates) = &mut self.estimates else {
            return;
        };
        let time = if has_overrun {
            estimates.extend(cx, |cx, time| {
                cx.send(agent, Message::NeedsTime(Reason::Extension, time))
            })
        } else {
            let time = estimates.first(cx);
            cx.send(agent, Message::NeedsTime(Reason::Estimate, time));
            estimates.watch(cx);
            time
        };
        if let Some(longer) = announcement(cx, time) {
            cx.send(agent, Message::NeedsTime(Reason::Announcement, longer));
        }
    }

    fn tell_agent(&mut self, cx: &mut Cx, message: Message, reminder: Option<Message>) {
        let agent = self.agent(cx);
        if self.rules.is_patient() {
            self.channel.send_when_linked(cx, agent, message, reminder);
        } else {
            self.channel.send(cx, agent, message, reminder);
        }
    }

    /// Step 2, or before Prepare, word that the fragment has run.
    fn answer(&mut self, cx: &mut Cx) {
        let Some(coordinator) = self.coordinator else {
            return;
        };
        if !self.is_asked_to_vote && self.voter.status(cx) == Status::Executed {
            cx.enter("executed");
            cx.set(NO_PREPARE, self.rules.prepare_wait());
            return self.tell_agent(cx, for_coordinator(coordinator, Answer::Done), None);
        }
        cx.cancel(NO_PREPARE);
        match self.voter.vote(
            cx,
            Durability::Forced,
            Record::Prepare {
                coordinator,
                is_client: self.is_client,
            },
        ) {
            Some(Vote::Yes) => {
                let updates = Updates::of(cx, self.voter.fragment());
                let delegation = Delegation {
                    coordinator,
                    updates,
                    is_commit_request: self.is_client,
                };
                let inquiry = for_coordinator(coordinator, Answer::Inquiry);
                self.tell_agent(cx, Message::Delegate(Box::new(delegation)), Some(inquiry));
            }
            Some(no) => self.tell_agent(cx, for_coordinator(coordinator, Answer::Vote(no)), None),
            None => {}
        }
    }

    fn refuse(&mut self, cx: &mut Cx, cause: Cause) {
        let no = self.voter.refuse(cx, cause);
        if let Some(coordinator) = self.coordinator {
            self.tell_agent(cx, for_coordinator(coordinator, Answer::Vote(no)), None);
        }
    }

    fn receive(&mut self, cx: &mut Cx, from: Address, message: voting::Message) {
        if let voting::Message::Execute {
            membership,
            is_for_initiator,
            ..
        } = &message
        {
            self.coordinator = Some(membership.coordinator);
            self.is_client = *is_for_initiator;
        }
        // Word from the coordinator shows that the submission has got through.
        let is_from_coordinator =
            from.role != Role::Initiator && message != voting::Message::Receipt;
        if is_from_coordinator && self.is_client && !self.has_heard_from_agent {
            self.has_heard_from_agent = true;
            cx.send(
                Address::new(cx.me().node, Role::Initiator),
                Message::Voting(voting::Message::Receipt),
            );
        }
        match message {
            voting::Message::Execute {
                fragment, prepare, ..
            } => {
                if self.voter.start(cx, &fragment) {
                    self.is_asked_to_vote = prepare;
                    self.ask_for_time(cx, false);
                } else {
                    self.answer(cx);
                }
            }
            voting::Message::Prepare { coordinator, .. } => {
                self.coordinator = Some(coordinator);
                self.is_asked_to_vote = true;
                self.answer(cx);
            }
            // Step 3. The agent has taken over.
            voting::Message::Receipt => self.channel.stop(cx),
            voting::Message::Decision {
                outcome, wants_ack, ..
            } => {
                self.channel.stop(cx);
                cx.cancel_all(&[NO_PREPARE, OVERRUN]);
                self.voter.apply(cx, outcome, None);
                if wants_ack {
                    cx.send(from, Message::Voting(voting::Message::Ack));
                }
            }
            _ => {}
        }
    }
}

fn for_coordinator(coordinator: Address, answer: Answer) -> Message {
    Message::Voting(voting::Message::ForCoordinator(coordinator, answer))
}

impl Actor<M2pc> for Mobile {
    fn handle(&mut self, cx: &mut Cx, input: Input<M2pc>) {
        match input {
            Input::Message {
                from,
                message: Message::Voting(message),
            } => self.receive(cx, from, message),
            Input::Executed(result) => {
                cx.cancel(OVERRUN);
                match result {
                    Ok(()) => self.answer(cx),
                    Err(cause) => self.refuse(cx, cause),
                }
            }
            Input::Timer(OVERRUN) => self.ask_for_time(cx, true),
            Input::Timer(NO_PREPARE) => self.refuse(cx, Cause::TIMEOUT),
            Input::Timer(RESEND) | Input::Link => self.channel.wake(cx),
            Input::Recover(records) => match records.last() {
                Some(&Record::Prepare {
                    coordinator,
                    is_client,
                }) if self.voter.is_prepared(cx) => {
                    self.coordinator = Some(coordinator);
                    self.is_client = is_client;
                    cx.enter("prepared");
                    self.answer(cx);
                }
                _ => cx.end(),
            },
            _ => {}
        }
    }
}

/// The plain agent of the blocks, with a log.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Agent {
    relay: voting::Agent,
    estimates: Option<AgentEstimates>,
    updates: Option<Updates>,
    presumed_lost: Duration,
    resend: Duration,
}

impl Agent {
    /// Step 3, once the delegation is in the log.
    fn take_delegation(&mut self, cx: &mut Cx, delegation: Delegation) {
        let mobile = delegation.updates.participant();
        if self.relay.outcome().is_none() {
            self.relay.take_over();
            self.updates = Some(delegation.updates);
        }
        let message = for_coordinator(delegation.coordinator, Answer::Vote(Vote::Yes));
        cx.delegate(
            &mut self.relay,
            Input::Message {
                from: mobile,
                message,
            },
        );
    }

    /// Step 4, once a commit is in the log.
    fn take_decision(
        &mut self,
        cx: &mut Cx,
        from: Address,
        decision: voting::Message,
        received: Time,
    ) {
        cx.delegate(
            &mut self.relay,
            Input::Message {
                from,
                message: Message::Voting(decision),
            },
        );
        if !self.relay.is_done() {
            cx.set(PRESUMED_LOST, (received + self.presumed_lost) - cx.now());
        }
        self.relay.acknowledge(&mut cx.narrow());
    }

    fn presume_lost(&mut self, cx: &mut Cx) {
        cx.enter("presumed-lost");
        if let Some(updates) = &self.updates
            && updates.size() > 0
            && self.relay.outcome() == Some(Outcome::Commit)
        {
            cx.send(updates.backup_server(cx), Message::Salvage(updates.clone()));
            cx.set(PRESUMED_LOST, Backoff::longest(self.resend));
        }
    }

    /// Takes up the last record in its log. An earlier one matters only for the updates that it holds.
    fn recover(&mut self, cx: &mut Cx, mut records: Vec<Record>) {
        match records.pop() {
            Some(Record::Delegation(delegation)) => self.take_delegation(cx, *delegation),
            Some(Record::Decision { .. }) if cx.has_ended() => self.relay.recall(Outcome::Commit),
            Some(Record::Decision {
                coordinator,
                mobile,
                received,
            }) => {
                if let Some(Record::Delegation(delegation)) = records.pop() {
                    self.relay.take_over();
                    self.updates = Some(delegation.updates);
                }
                let decision = voting::Message::Decision {
                    outcome: Outcome::Commit,
                    wants_ack: true,
                    site: mobile,
                };
                self.take_decision(cx, coordinator, decision, received);
            }
            _ => {}
        }
    }
}

impl Actor<M2pc> for Agent {
    fn handle(&mut self, cx: &mut Cx, input: Input<M2pc>) {
        let is_undecided = self.relay.outcome().is_none();
        match input {
            Input::Message {
                message: Message::Delegate(delegation),
                ..
            } => {
                if is_undecided {
                    cx.force(Record::Delegation(delegation.clone()));
                }
                self.take_delegation(cx, *delegation);
            }
            Input::Message {
                from,
                message: Message::Voting(decision @ voting::Message::Decision { outcome, site, .. }),
            } if is_undecided => {
                let received = cx.now();
                if outcome == Outcome::Commit {
                    let mobile = site.or(self
                        .updates
                        .as_ref()
                        .map(|updates| updates.participant().node));
                    cx.force(Record::Decision {
                        coordinator: from,
                        mobile,
                        received,
                    });
                }
                self.take_decision(cx, from, decision, received);
            }
            Input::Message {
                message: Message::Salvaged,
                ..
            } => cx.cancel(PRESUMED_LOST),
            Input::Message {
                message: Message::NeedsTime(reason, time),
                ..
            } => {
                if let Some(estimates) = &mut self.estimates {
                    estimates.vouch(cx, reason, time);
                }
            }
            Input::Timer(OVERDUE) => {
                if let Some(estimates) = &mut self.estimates {
                    estimates.extend(cx);
                }
            }
            Input::Timer(PRESUMED_LOST) => self.presume_lost(cx),
            Input::Recover(records) => self.recover(cx, records),
            other => cx.delegate(&mut self.relay, other),
        }
        if let Some(estimates) = &mut self.estimates {
            estimates.follow(cx, &self.relay);
        }
        if self.relay.is_done() {
            cx.cancel(PRESUMED_LOST);
            cx.end();
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Coordinator {
    Collecting(Rules, VoteCollector),
    Decided(DecisionSender),
}

impl Coordinator {
    /// Steps 1 and 5.
    fn collect(
        cx: &mut Cx,
        rules: Rules,
        collector: &mut VoteCollector,
        input: Input<M2pc>,
    ) -> Option<DecisionSender> {
        let tally = collector.handle(&mut cx.narrow(), input.narrow()?)?;
        let client = collector.initiators_member();
        let members = collector.close(&mut cx.narrow());
        match tally {
            Tally::Unanimous => {
                cx.force(Record::Commit {
                    members: members.clone(),
                    client,
                });
                let sender = DecisionSender::new(Outcome::Commit, members, rules.resend)
                    .telling_last(client);
                Some(sender.announce(&mut cx.narrow(), None))
            }
            Tally::Refused(cause) | Tally::Incomplete(cause) => Some(voting::Coordinator::abort(
                &mut cx.narrow(),
                members,
                cause,
                rules.resend,
                rules.is_patient(),
            )),
        }
    }

    fn recover(cx: &mut Cx, rules: Rules, mut records: Vec<Record>) -> Option<DecisionSender> {
        let (record, client) = match records.pop()? {
            Record::Commit { members, client } => (voting::Record::Commit(members), client),
            Record::Voting(abort) => (abort, None),
            _ => return None,
        };
        voting::Coordinator::resume(&mut cx.narrow(), record, rules.resend, client)
    }
}

impl Actor<M2pc> for Coordinator {
    fn handle(&mut self, cx: &mut Cx, input: Input<M2pc>) {
        let sender = match (&mut *self, input) {
            (Self::Decided(sender), input) => return cx.delegate(sender, input),
            (Self::Collecting(rules, _), Input::Recover(records)) => {
                Self::recover(cx, *rules, records)
            }
            (
                Self::Collecting(_, collector),
                Input::Message {
                    message: Message::NeedsTime(_, time),
                    ..
                },
            ) => {
                return collector.extend(&mut cx.narrow(), time);
            }
            (Self::Collecting(rules, collector), input) => {
                Self::collect(cx, *rules, collector, input)
            }
        };
        if let Some(sender) = sender {
            *self = Self::Decided(sender);
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct BackupServer;

impl Actor<M2pc> for BackupServer {
    fn handle(&mut self, cx: &mut Cx, input: Input<M2pc>) {
        if let Input::Message {
            from,
            message: Message::Salvage(updates),
        } = input
        {
            updates.store(cx);
            cx.send(from, Message::Salvaged);
        }
    }
}

pub struct M2pc {
    rules: Rules,
    /// Set if it goes by estimates.
    estimates: Option<EstimateRules>,
    presumed_lost: Duration,
}

impl M2pc {
    pub fn new(values: &Values) -> Self {
        let mut rules = Rules::read(values);
        let mut estimates = None;
        if StrategyOptions::read(values).timeout_strategies {
            match LifetimeOptions::read(values).lifetime {
                Some(_) if rules.is_patient() => {}
                Some(lifetime) => rules.vote_timeout = lifetime,
                None => estimates = Some(EstimateRules::read(values)),
            }
        }
        Self {
            rules,
            estimates,
            presumed_lost: AgentOptions::read(values).presumed_lost,
        }
    }
}

actors! {
    pub enum AnyActor for M2pc {
        Client(Initiator),
        Coordinator(Coordinator),
        Fixed(voting::Participant),
        Mobile(Mobile),
        Agent(Agent),
        Backup(BackupServer),
    }
}

impl PlainProtocol for M2pc {
    type Actor = AnyActor;

    const SHARED: &[Shared] = &[Shared::of::<ExperienceLog>()];

    fn actor(&self, at: Address) -> AnyActor {
        let rules = self.rules;
        match at.role {
            Role::Initiator => AnyActor::Client(Initiator::starting_own_fragment(rules)),
            Role::Participant(fragment) if at.node.is_mobile() => AnyActor::Mobile(Mobile {
                rules,
                voter: Voter::new(fragment),
                coordinator: None,
                is_client: false,
                is_asked_to_vote: false,
                has_heard_from_agent: false,
                estimates: self
                    .estimates
                    .map(|rules| MobileEstimates::new(rules.scale)),
                channel: ReliableChannel::new(rules.resend),
            }),
            Role::Participant(fragment) => {
                AnyActor::Fixed(voting::Participant::new(rules, fragment))
            }
            Role::Agent(fragment) => AnyActor::Agent(Agent {
                relay: voting::Agent::new(rules, fragment),
                estimates: self.estimates.map(AgentEstimates::new),
                updates: None,
                presumed_lost: self.presumed_lost,
                resend: rules.resend,
            }),
            Role::Backup(_) => AnyActor::Backup(BackupServer),
            _ => {
                let mut collector = VoteCollector::through_agents(rules);
                if self.estimates.is_some() {
                    collector = collector.going_by_estimates();
                }
                AnyActor::Coordinator(Coordinator::Collecting(rules, collector))
            }
        }
    }
}

impl Protocol for M2pc {
    type Vocabulary = Self;

    fn spawn(&self, at: Address) -> Box<dyn Actor<Self>> {
        Box::new(self.actor(at))
    }

    fn patience(&self) -> Duration {
        let extensions = self
            .estimates
            .map_or(Duration::ZERO, |rules| rules.longest_outage());
        self.rules
            .patience()
            .max(self.presumed_lost)
            .max(extensions)
    }

    fn assumptions(&self) -> Option<Vec<Assumption>> {
        let mut assumptions = ASSUMPTIONS.to_vec();
        if self.estimates.is_some() {
            assumptions.extend(ESTIMATES_ASSUMPTIONS);
        }
        Some(assumptions)
    }
}

impl Vocabulary for M2pc {
    type Message = Message;
    type Record = Record;

    const KINDS: &[&str] = join_kinds!(
        Voting::KINDS,
        [
            "commit-request",
            "salvage",
            "estimate",
            "extension",
            "announcement"
        ]
    );

    fn label(message: &Message) -> Label {
        match message {
            Message::Voting(message) => Voting::label(message),
            Message::Delegate(own) if own.is_commit_request => {
                label!("commit-request", "", own.updates.size())
            }
            Message::Delegate(own) => label!("vote", "yes", own.updates.size()),
            Message::Salvage(updates) => label!("salvage", "", updates.size()),
            Message::Salvaged => label!("ack", "", 0),
            Message::NeedsTime(Reason::Estimate, _) => label!("estimate", "", 0),
            Message::NeedsTime(Reason::Extension, _) => label!("extension", "", 0),
            Message::NeedsTime(Reason::Announcement, _) => label!("announcement", "", 0),
        }
    }

    fn is_reply(message: &Message) -> bool {
        match message {
            Message::Voting(message) => Voting::is_reply(message),
            own => matches!(
                own,
                Message::Delegate(_) | Message::Salvaged | Message::NeedsTime(Reason::Estimate, _)
            ),
        }
    }

    fn record_name(record: &Record) -> &'static str {
        match record {
            Record::Voting(record) => Voting::record_name(record),
            Record::Prepare { .. } => "prepare",
            Record::Commit { .. } => "commit",
            Record::Delegation(own) if own.is_commit_request => "commit-request",
            Record::Delegation(_) => "vote",
            Record::Decision { .. } => "decision",
        }
    }
}
