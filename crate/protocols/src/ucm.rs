//! Unilateral Commit for Mobile.
//!
//! C. Bobineau, P. Pucheral and M. Abdallah, *A unilateral commit protocol for mobile and disconnected computing*, PDCS,
//! 2000. This is our reconstruction, from the summaries in the PPTC paper (§2, §5.4) and in Freeze on Leave (§1). The step
//! numbers are ours.
//!
//! 1. The **coordinator**, which is also the log agent, sends each **site** its operations. A mobile initiator runs its own
//!    at once, online or not, and each mobile has an **agent** that keeps the decision for it.
//! 2. A site acknowledges them. There is no vote: that binds it as a Yes would, though it forces nothing.
//! 3. Once all are acknowledged the coordinator forces them together with its decision, and imposes that. Any problem
//!    before then aborts.
//! 4. A site that crashes before it commits redoes its operations from the coordinator's log, and admits no other work
//!    meanwhile.
//!
//! It assumes agents as M-2PC does, and that a site that restarts knows what it had acknowledged. Its promise is 2PC's,
//! over sites that lock strictly.

use commitlab_actor::setting::Values;
use commitlab_actor::{
    Actor, Address, Assumption, Capability, Cause, Context, Definition, Durability, Duration, Form,
    Hazard, Hazards, Input, Label, Outcome, PlainProtocol, Protocol, Role, Runnable, Status,
    Subtransaction, Vocabulary, actors, includes, label, settings,
};
use serde::{Deserialize, Serialize};

use crate::blocks::kinds::join_kinds;
use crate::blocks::voting::{
    self, Agent, Answer, DecisionSender, Initiator, Rounds, Rules, Tally, VoteCollector, Voting,
};
use crate::blocks::{Members, RESEND, ReliableChannel, Stage, Vote, Voter};
use crate::options::{LifetimeOptions, PatienceOptions, WaitOptions};
use crate::two_pc::TWO_PC;

pub const UCM: Definition = Definition {
    name: "ucm",
    title: "UCM",
    summary: "Unilateral commit: nobody votes or forces a prepare, and a site that crashes redoes its work from a log.",
    source: "C. Bobineau, P. Pucheral and M. Abdallah, A unilateral commit protocol for mobile and disconnected \
             computing, PDCS, 2000",
    promise: TWO_PC.promise,
    repaired: None,
    claim: "Disconnection and offline execution, if every site locks strictly and checks its constraints at once (as \
            PPTC §2 reports it).",
    claimed: Hazards::WORKLOAD
        .and(Hazard::Absence)
        .and(Hazard::Disconnection),
    options: &[
        LifetimeOptions::FIELDS,
        WaitOptions::FIELDS,
        PatienceOptions::FIELDS,
        UcmOptions::FIELDS,
    ],
    build: |values| Runnable::plain(Ucm::new(values)),
};

const ASSUMPTIONS: &[Assumption] = &[
    Assumption::new(
        Capability::Homes,
        "Ours: each mobile has an agent, which is how we give it disconnection.",
    ),
    Assumption::new(Capability::LinkSensing, "Ours, as for M-2PC's agents."),
    Assumption::new(
        Capability::AcknowledgementLog,
        "In part: PPTC §2 reports that operations and their acknowledgements are logged as they go. A real site would have \
         to ask for its share of that log, and those messages are not counted.",
    ),
];

settings! {
    struct UcmOptions in "options." {
        /// Whether a UCM site that has crashed redoes the work that it had acknowledged before it accepts any new work.
        /// Switch this off to see why it must.
        redo_first: bool = "true", "Redo before new work", Form::Switch;
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Message {
    Voting(voting::Message),
    /// A site has lost work that it had acknowledged.
    RedoRequest,
    Redo(Subtransaction),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Record {
    Voting(voting::Record),
    /// What a site knows of work that it has acknowledged.
    Acknowledgement {
        coordinator: Address,
        is_initiator: bool,
    },
    /// The coordinator's one record.
    OperationsAndCommit(Vec<Subtransaction>, Members),
}

includes!(Ucm: Voting as Message::Voting, Record::Voting);

type Cx<'a> = Context<'a, Ucm>;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum State {
    Collecting(VoteCollector),
    /// With the log of operations, if it has committed.
    Decided(DecisionSender, Vec<Subtransaction>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Coordinator {
    rules: Rules,
    state: State,
}

impl Coordinator {
    /// Steps 1 and 3.
    fn collect(&mut self, cx: &mut Cx, input: Input<Ucm>) {
        let (State::Collecting(collector), Some(input)) = (&mut self.state, input.narrow()) else {
            return;
        };
        let Some(tally) = collector.handle(&mut cx.narrow(), input) else {
            return;
        };
        let members = collector.close(&mut cx.narrow());
        match tally {
            Tally::Unanimous => {
                let operations = collector.fragments().to_vec();
                cx.force(Record::OperationsAndCommit(
                    operations.clone(),
                    members.clone(),
                ));
                let sender = DecisionSender::new(Outcome::Commit, members, self.rules.resend);
                self.state = State::Decided(sender.announce(&mut cx.narrow(), None), operations);
            }
            Tally::Refused(cause) | Tally::Incomplete(cause) => self.abort(cx, members, cause),
        }
    }

    fn abort(&mut self, cx: &mut Cx, members: Members, cause: Cause) {
        let sender = voting::Coordinator::abort(
            &mut cx.narrow(),
            members,
            cause,
            self.rules.resend,
            self.rules.is_patient(),
        );
        self.state = State::Decided(sender, Vec::new());
    }

    /// Step 4.
    fn answer_redo_request(&mut self, cx: &mut Cx, site: Address) {
        if let State::Collecting(collector) = &mut self.state {
            let mut members = collector.close(&mut cx.narrow());
            members.hear(site, Stage::Informed);
            self.abort(cx, members, Cause::FORGOTTEN);
        }
        let State::Decided(_, operations) = &self.state else {
            return;
        };
        match operations
            .iter()
            .find(|fragment| fragment.participant() == site)
        {
            Some(fragment) => cx.send(site, Message::Redo(fragment.clone())),
            None => cx.send(
                site,
                Message::Voting(voting::Message::decision(Outcome::Abort)),
            ),
        }
    }

    fn recover(&mut self, cx: &mut Cx, mut records: Vec<Record>) {
        let (record, operations) = match records.pop() {
            Some(Record::OperationsAndCommit(operations, members)) => {
                (voting::Record::Commit(members), operations)
            }
            Some(Record::Voting(abort)) => (abort, Vec::new()),
            _ => return,
        };
        if let Some(sender) =
            voting::Coordinator::resume(&mut cx.narrow(), record, self.rules.resend, None)
        {
            self.state = State::Decided(sender, operations);
        }
    }
}

impl Actor<Ucm> for Coordinator {
    fn handle(&mut self, cx: &mut Cx, input: Input<Ucm>) {
        match (&mut self.state, input) {
            (
                _,
                Input::Message {
                    from,
                    message: Message::RedoRequest,
                },
            ) => self.answer_redo_request(cx, from),
            (State::Decided(sender, _), input) => cx.delegate(sender, input),
            (_, Input::Recover(records)) => self.recover(cx, records),
            (_, input) => self.collect(cx, input),
        }
    }
}

/// The database's own marker of a commit keeps it from redoing anything twice.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Site {
    protocol: Ucm,
    voter: Voter,
    coordinator: Option<Address>,
    is_initiator: bool,
    has_heard_from_coordinator: bool,
    is_redoing: bool,
    channel: ReliableChannel<Message>,
}

impl Site {
    /// A mobile's agent, or else the coordinator itself.
    fn superior(&self, cx: &Cx, coordinator: Address) -> Address {
        if cx.me().node.is_mobile() {
            Address::new(cx.own_profile().home, Role::Agent(self.voter.fragment()))
        } else {
            coordinator
        }
    }

    /// Step 2, or word that the operations have failed.
    fn report(&mut self, cx: &mut Cx, vote: Vote) {
        let Some(coordinator) = self.coordinator else {
            return;
        };
        let superior = self.superior(cx, coordinator);
        let say = |answer: Answer| {
            let via_agent = voting::Message::ForCoordinator(coordinator, answer);
            Message::Voting(if superior == coordinator {
                answer.into()
            } else {
                via_agent
            })
        };
        let (answer, reminder) = match vote {
            Vote::Yes => (say(Answer::Done), Some(say(Answer::Inquiry))),
            no => (say(Answer::Vote(no)), None),
        };
        if self.protocol.rules.is_patient() {
            self.channel
                .send_when_linked(cx, superior, answer, reminder);
        } else {
            self.channel.send(cx, superior, answer, reminder);
        }
    }

    fn acknowledge(&mut self, cx: &mut Cx) {
        let Some(coordinator) = self.coordinator else {
            return;
        };
        let record = Record::Acknowledgement {
            coordinator,
            is_initiator: self.is_initiator,
        };
        if let Some(vote) = self.voter.vote(cx, Durability::Redoable, record) {
            self.report(cx, vote);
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
            self.is_initiator = *is_for_initiator && cx.me().node.is_mobile();
        }
        // Word from the coordinator shows that the submission has got through.
        if from.role != Role::Initiator && self.is_initiator && !self.has_heard_from_coordinator {
            self.has_heard_from_coordinator = true;
            cx.send(
                Address::new(cx.me().node, Role::Initiator),
                Message::Voting(voting::Message::Receipt),
            );
        }
        match message {
            voting::Message::Execute { fragment, .. } if !self.voter.start(cx, &fragment) => {
                self.acknowledge(cx)
            }
            voting::Message::Decision {
                outcome, wants_ack, ..
            } => {
                self.channel.stop(cx);
                self.voter.apply(cx, outcome, None);
                if wants_ack {
                    cx.send(from, Message::Voting(voting::Message::Ack));
                }
            }
            _ => {}
        }
    }

    /// Step 4.
    fn recover(&mut self, cx: &mut Cx, records: &[Record]) {
        let Some(&Record::Acknowledgement {
            coordinator,
            is_initiator,
        }) = records.last()
        else {
            return;
        };
        self.coordinator = Some(coordinator);
        self.is_initiator = is_initiator;
        if self.voter.status(cx) != Status::Owed {
            return cx.end();
        }
        cx.enter("recovering");
        if !self.protocol.redo_first {
            cx.unlock(self.voter.fragment());
        }
        self.channel.send_when_linked(
            cx,
            coordinator,
            Message::RedoRequest,
            Some(Message::RedoRequest),
        );
    }

    fn finish_redo(&mut self, cx: &mut Cx) {
        self.is_redoing = false;
        self.voter.apply(cx, Outcome::Commit, None);
        if let Some(coordinator) = self.coordinator {
            cx.send(
                self.superior(cx, coordinator),
                Message::Voting(voting::Message::Ack),
            );
        }
    }
}

impl Actor<Ucm> for Site {
    fn handle(&mut self, cx: &mut Cx, input: Input<Ucm>) {
        let is_owed = self.voter.status(cx) == Status::Owed;
        match input {
            Input::Recover(records) => self.recover(cx, &records),
            Input::Timer(RESEND) | Input::Link => self.channel.wake(cx),
            Input::Message {
                message: Message::Redo(fragment),
                ..
            } if is_owed => {
                self.channel.stop(cx);
                self.is_redoing = true;
                cx.enter("redoing");
                cx.redo(fragment.index());
            }
            Input::Executed(_) if self.is_redoing => self.finish_redo(cx),
            Input::Executed(Ok(())) => self.acknowledge(cx),
            Input::Executed(Err(cause)) => {
                let no = self.voter.refuse(cx, cause);
                self.report(cx, no);
            }
            Input::Message {
                from,
                message: Message::Voting(message),
            } if !self.is_redoing => {
                // Work that is lost can be given up at once, but must be redone before it can commit.
                let is_abort = matches!(
                    message,
                    voting::Message::Decision {
                        outcome: Outcome::Abort,
                        ..
                    }
                );
                if is_abort || !is_owed {
                    self.receive(cx, from, message);
                }
            }
            _ => {}
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Ucm {
    rules: Rules,
    redo_first: bool,
}

impl Ucm {
    pub fn new(values: &Values) -> Self {
        let rules = Rules {
            rounds: Rounds::FragmentOnly,
            ..Rules::read(values)
        };
        Self {
            rules,
            redo_first: UcmOptions::read(values).redo_first,
        }
    }
}

actors! {
    pub enum AnyActor for Ucm {
        Initiator(Initiator),
        Coordinator(Coordinator),
        Site(Site),
        Agent(Agent),
    }
}

impl PlainProtocol for Ucm {
    type Actor = AnyActor;

    fn actor(&self, at: Address) -> AnyActor {
        let rules = self.rules;
        match at.role {
            Role::Initiator => AnyActor::Initiator(Initiator::starting_own_fragment(rules)),
            Role::Agent(fragment) => AnyActor::Agent(Agent::new(rules, fragment)),
            Role::Participant(fragment) => AnyActor::Site(Site {
                protocol: *self,
                voter: Voter::new(fragment),
                coordinator: None,
                is_initiator: false,
                has_heard_from_coordinator: false,
                is_redoing: false,
                channel: ReliableChannel::new(rules.resend),
            }),
            _ => AnyActor::Coordinator(Coordinator {
                rules,
                state: State::Collecting(VoteCollector::through_agents(rules)),
            }),
        }
    }
}

impl Protocol for Ucm {
    type Vocabulary = Self;

    fn spawn(&self, at: Address) -> Box<dyn Actor<Self>> {
        Box::new(self.actor(at))
    }

    fn patience(&self) -> Duration {
        self.rules.patience()
    }

    fn assumptions(&self) -> Option<Vec<Assumption>> {
        Some(ASSUMPTIONS.to_vec())
    }

    fn needs_locking(&self) -> bool {
        true
    }
}

impl Vocabulary for Ucm {
    type Message = Message;
    type Record = Record;

    const KINDS: &[&str] = join_kinds!(Voting::KINDS, ["redo-request", "redo"]);

    fn label(message: &Message) -> Label {
        match message {
            Message::Voting(message) => Voting::label(message),
            Message::RedoRequest => label!("redo-request", "", 0),
            Message::Redo(fragment) => label!("redo", "", fragment.size()),
        }
    }

    fn is_reply(message: &Message) -> bool {
        match message {
            Message::Voting(message) => Voting::is_reply(message),
            own => matches!(own, Message::Redo(_)),
        }
    }

    fn record_name(record: &Record) -> &'static str {
        match record {
            Record::Voting(record) => Voting::record_name(record),
            Record::Acknowledgement { .. } => "acknowledgement",
            Record::OperationsAndCommit(..) => "operations-and-commit",
        }
    }
}
