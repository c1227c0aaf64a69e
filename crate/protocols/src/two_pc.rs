//! Two-phase commit with presumed abort.
//!
//! C. Mohan, B. Lindsay and R. Obermarck, *Transaction management in the R\* distributed database management system*,
//! ACM TODS 11(4), 1986. This is its textbook form, whole in one file. The step numbers are ours.
//!
//! 1. The **initiator** hands its transaction to a coordinator at its home station.
//! 2. The **coordinator** sends each participant its fragment, with the request to prepare.
//! 3. A **participant** runs its fragment. It forces a prepare record and votes Yes, or it rolls back and votes No.
//! 4. If all vote Yes, the coordinator forces a commit record and sends Commit. After a No or a time-out it sends Abort.
//! 5. A participant applies the outcome, and acknowledges a commit. The coordinator repeats Commit until all have.
//! 6. A participant that has voted Yes is in doubt: it keeps its locks, and asks until it knows.
//! 7. A coordinator with no record of a transaction presumes that it has aborted. So an abort needs no record and no Ack.
//!
//! It assumes nothing. It promises strict atomicity under every fault, and blocks while the coordinator is out of reach.
//!
//! With `prepare = "separate"`, step 2 sends only the fragments, and Prepare follows when all have run. With `patient`,
//! the initiator and the coordinator repeat themselves for the transaction's lifetime.

use commitlab_actor::Hazard::{Crash, MobileLoss};
use commitlab_actor::setting::Values;
use commitlab_actor::{
    Actor, Address, Assumption, Atomicity, Cause, Context, Definition, Durability, Duration,
    Hazards, Input, Label, Outcome, PlainProtocol, Promise, Protocol, Role, Runnable, Serializable,
    Status, Submission, Subtransaction, Time, Timer, Vocabulary, actors, label,
};
use serde::{Deserialize, Serialize};

use crate::blocks::{Backoff, RESEND, ReliableChannel};
use crate::options::{
    LifetimeOptions, PatienceOptions, Prepare, PrepareOptions, WaitOptions, Waits,
};

pub const TWO_PC: Definition = Definition {
    name: "2pc",
    title: "2PC",
    summary: "Classic two-phase commit: everyone votes at once, and one silent phone aborts the transaction.",
    source: "C. Mohan, B. Lindsay and R. Obermarck, Transaction management in the R* distributed database management \
             system, ACM TODS 11(4), 1986",
    promise: Promise {
        atomicity: Atomicity::Strict,
        serializable: Serializable::WithLocking,
        safe_under: Hazards::ALL,
        terminates_under: &[Hazards::NETWORK.and(Crash).and(MobileLoss)],
    },
    repaired: None,
    claim: "Site and communication failures. A prepared participant blocks while it cannot reach the coordinator.",
    claimed: Hazards::NETWORK.and(Crash),
    options: &[
        LifetimeOptions::FIELDS,
        WaitOptions::FIELDS,
        PatienceOptions::FIELDS,
        PrepareOptions::FIELDS,
    ],
    build: |values| Runnable::plain(TwoPc::new(values)),
};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Message {
    /// `time_left` is what is left of the transaction's lifetime.
    Submit {
        transaction: Submission,
        time_left: Duration,
        is_repeat: bool,
    },
    /// The submission has got through, so the initiator can stop repeating it.
    Receipt,
    /// Run this fragment. Then vote if `prepare` is set, and otherwise say Done.
    Execute {
        fragment: Subtransaction,
        prepare: bool,
        is_for_initiator: bool,
    },
    Done,
    Prepare,
    Yes,
    No(Cause),
    Decision(Outcome),
    Ack,
    /// What is the outcome?
    Inquiry,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Record {
    /// A participant's, which says whom to ask after a crash.
    Prepare { coordinator: Address },
    /// The coordinator's, which says whom to tell after a crash.
    Commit { participants: Vec<Address> },
    /// Only a patient coordinator writes this one.
    Abort(Cause),
}

/// The coordinator has waited long enough for the votes.
const TIMEOUT: Timer = Timer("timeout");
/// The fragment has run, and Prepare has not come.
const NO_PREPARE: Timer = Timer("no-prepare");

type Cx<'a> = Context<'a, TwoPc>;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Initiator {
    rules: TwoPc,
    /// When the lifetime is over.
    deadline: Time,
    channel: ReliableChannel<Message>,
}

impl Actor<TwoPc> for Initiator {
    fn handle(&mut self, cx: &mut Cx, input: Input<TwoPc>) {
        match input {
            // Step 1.
            Input::Submit => {
                let coordinator = Address::new(cx.own_profile().home, Role::Coordinator);
                let time_left = self.rules.lifetime;
                let submit = |is_repeat| Message::Submit {
                    transaction: cx.submission(),
                    time_left,
                    is_repeat,
                };
                let first = submit(false);
                // Without `patient`, step 1 is the `else` branch alone.
                if self.rules.is_patient && cx.me().node.is_mobile() {
                    let repeat = submit(true);
                    self.deadline = cx.now() + time_left;
                    self.channel
                        .send_when_linked(cx, coordinator, first, Some(repeat));
                } else {
                    cx.send(coordinator, first);
                }
            }
            Input::Message {
                message: Message::Receipt,
                ..
            } => self.channel.stop(cx),
            Input::Timer(RESEND) if self.deadline < cx.now() => self.channel.stop(cx),
            Input::Timer(RESEND) | Input::Link => {
                for message in self.channel.unsent() {
                    if let Message::Submit { time_left, .. } = message {
                        *time_left = self.deadline - cx.now();
                    }
                }
                self.channel.wake(cx);
            }
            _ => {}
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Coordinator {
    rules: TwoPc,
    state: State,
    /// The participants that owe it an answer: a Done, a vote or an Ack, as its state says.
    awaited: Vec<Address>,
    backoff: Backoff,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum State {
    Idle,
    /// The fragments are out, and Prepare is to follow in a round of its own.
    Executing(Submission),
    Collecting(Submission),
    Decided(Outcome),
}

fn participants(transaction: &Submission) -> Vec<Address> {
    transaction
        .sites()
        .map(|(fragment, site)| Address::new(site, Role::Participant(fragment)))
        .collect()
}

impl Coordinator {
    /// Step 2.
    fn start(&mut self, cx: &mut Cx, transaction: Submission, time_left: Duration) {
        if self.rules.is_patient {
            cx.set(TIMEOUT, time_left);
        }
        if self.rules.has_separate_prepare {
            cx.enter("executing");
            self.open_round(cx, &transaction);
            self.state = State::Executing(transaction);
        } else {
            cx.enter("collecting");
            self.open_round(cx, &transaction);
            self.state = State::Collecting(transaction);
        }
        self.ask(cx);
    }

    fn open_round(&mut self, cx: &mut Cx, transaction: &Submission) {
        self.awaited = participants(transaction);
        if self.rules.is_patient {
            self.backoff.start(cx);
        } else {
            cx.set(TIMEOUT, self.rules.vote_timeout);
        }
    }

    /// Sends the request of this round to all who have not answered it.
    fn ask(&self, cx: &mut Cx) {
        for &participant in &self.awaited {
            let fragment = participant.role.index().unwrap_or_default();
            let execute = |transaction: &Submission, prepare| Message::Execute {
                fragment: transaction.subtransaction(fragment),
                prepare,
                is_for_initiator: participant.node == transaction.initiator,
            };
            let request = match &self.state {
                State::Executing(transaction) => execute(transaction, false),
                State::Collecting(_) if self.rules.has_separate_prepare => Message::Prepare,
                State::Collecting(transaction) => execute(transaction, true),
                State::Decided(outcome) => Message::Decision(*outcome),
                State::Idle => return,
            };
            cx.send(participant, request);
        }
    }

    /// Notes an answer, and says whether it was the last.
    fn hear(&mut self, from: Address) -> bool {
        if let Some(place) = self
            .awaited
            .iter()
            .position(|participant| *participant == from)
        {
            self.awaited.remove(place);
        }
        self.awaited.is_empty()
    }

    /// Steps 4 and 5, once the commit record is forced.
    fn commit(&mut self, cx: &mut Cx, participants: Vec<Address>) {
        self.decide(cx, Outcome::Commit, None);
        self.awaited = participants;
        self.ask(cx);
        self.backoff.start(cx);
    }

    /// Step 4. An abort is sent once, as whoever misses it will ask.
    fn abort(&mut self, cx: &mut Cx, cause: Cause, to: Vec<Address>) {
        // A submission that is repeated must not start afresh after a crash, if it had aborted before.
        if self.rules.is_patient {
            cx.force(Record::Abort(cause));
        }
        self.decide(cx, Outcome::Abort, Some(cause));
        for participant in to {
            cx.send(participant, Message::Decision(Outcome::Abort));
        }
        cx.end();
    }

    fn decide(&mut self, cx: &mut Cx, outcome: Outcome, cause: Option<Cause>) {
        cx.cancel_all(&[TIMEOUT, RESEND]);
        self.state = State::Decided(outcome);
        cx.decide(outcome, cause);
        cx.enter(outcome.state());
    }

    fn receive(&mut self, cx: &mut Cx, from: Address, message: Message) {
        match (&self.state, message) {
            (
                State::Idle,
                Message::Submit {
                    transaction,
                    time_left,
                    ..
                },
            ) => {
                if self.rules.is_patient && time_left == Duration::ZERO {
                    // It has come too late, and only its initiator need hear of it.
                    cx.object(Cause::LIFETIME);
                    let mut own = participants(&transaction);
                    own.retain(|participant| participant.node == from.node);
                    self.abort(cx, Cause::LIFETIME, own);
                } else {
                    self.start(cx, transaction, time_left);
                }
            }
            (
                _,
                Message::Submit {
                    is_repeat: true, ..
                },
            ) => cx.send(from, Message::Receipt),

            // Step 7. Whoever answers it was asked before a crash.
            (State::Idle, Message::No(cause)) => self.abort(cx, cause, Vec::new()),
            (State::Idle, _) => self.abort(cx, Cause::FORGOTTEN, vec![from]),

            (State::Executing(transaction), Message::Done) => {
                let transaction = transaction.clone();
                if self.hear(from) {
                    cx.enter("collecting");
                    self.open_round(cx, &transaction);
                    self.state = State::Collecting(transaction);
                    self.ask(cx);
                }
            }
            // Step 4. The transaction has committed at the moment that this record is on the disk.
            (State::Collecting(transaction), Message::Yes) => {
                let transaction = transaction.clone();
                if self.hear(from) {
                    cx.force(Record::Commit {
                        participants: participants(&transaction),
                    });
                    self.commit(cx, participants(&transaction));
                }
            }
            (
                State::Executing(transaction) | State::Collecting(transaction),
                Message::No(cause),
            ) => {
                let mut others = participants(transaction);
                others.retain(|participant| *participant != from);
                self.abort(cx, cause, others);
            }

            // Step 5.
            (State::Decided(Outcome::Commit), Message::Ack) => {
                let is_last = self.hear(from);
                if is_last {
                    cx.cancel(RESEND);
                    cx.end();
                    cx.enter("done");
                }
            }
            // Step 6.
            (&State::Decided(outcome), Message::Inquiry | Message::Yes | Message::Done) => {
                cx.send(from, Message::Decision(outcome));
            }
            _ => {}
        }
    }
}

impl Actor<TwoPc> for Coordinator {
    fn handle(&mut self, cx: &mut Cx, input: Input<TwoPc>) {
        match (&self.state, input) {
            (_, Input::Message { from, message }) => self.receive(cx, from, message),
            (
                State::Executing(transaction) | State::Collecting(transaction),
                Input::Timer(TIMEOUT),
            ) => {
                let cause = if self.rules.is_patient {
                    Cause::LIFETIME
                } else {
                    Cause::TIMEOUT
                };
                self.abort(cx, cause, participants(transaction));
            }
            (_, Input::Timer(RESEND)) => {
                self.ask(cx);
                self.backoff.again(cx);
            }
            (_, Input::Recover(mut records)) => match records.pop() {
                Some(Record::Commit { .. }) if cx.has_ended() => {
                    self.state = State::Decided(Outcome::Commit)
                }
                Some(Record::Commit { participants }) => self.commit(cx, participants),
                Some(Record::Abort(cause)) => {
                    self.decide(cx, Outcome::Abort, Some(cause));
                    cx.end();
                }
                _ => {}
            },
            _ => {}
        }
    }
}

/// Its state is its fragment's status in the database, so a repeated request gets the same answer as the first.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Participant {
    rules: TwoPc,
    fragment: u16,
    coordinator: Option<Address>,
    is_asked_to_vote: bool,
    /// Set once it knows of an abort. It stops a fragment that the abort has overtaken.
    aborted: Option<Cause>,
    channel: ReliableChannel<Message>,
}

impl Participant {
    /// Step 3: takes the step that is due, and says where the fragment stands.
    fn answer(&mut self, cx: &mut Cx) {
        let Some(coordinator) = self.coordinator else {
            return;
        };
        match cx.status(self.fragment) {
            Status::Executed if !self.is_asked_to_vote => {
                cx.enter("executed");
                cx.set(NO_PREPARE, self.rules.prepare_wait());
                self.send(cx, Message::Done, None);
            }
            Status::Executed => {
                cx.cancel(NO_PREPARE);
                cx.prepare_with(
                    self.fragment,
                    Durability::Forced,
                    Record::Prepare { coordinator },
                );
                cx.enter("prepared");
                self.vote_yes(cx);
            }
            Status::Prepared(_) => self.vote_yes(cx),
            Status::Unknown | Status::RolledBack => {
                self.vote_no(cx, self.aborted.unwrap_or(Cause::FORGOTTEN))
            }
            // It is still running, or has committed.
            _ => {}
        }
    }

    /// Step 6. From here on it may neither commit nor abort by itself.
    fn vote_yes(&mut self, cx: &mut Cx) {
        cx.vote(self.fragment, true);
        self.send(cx, Message::Yes, Some(Message::Inquiry));
    }

    /// Before its Yes it may abort by itself.
    fn vote_no(&mut self, cx: &mut Cx, cause: Cause) {
        if self.aborted.is_none() {
            self.aborted = Some(cause);
            cx.vote(self.fragment, false);
            cx.decide(Outcome::Abort, Some(cause));
            cx.roll_back(self.fragment);
            cx.enter("aborted");
        }
        self.send(cx, Message::No(cause), None);
    }

    fn send(&mut self, cx: &mut Cx, answer: Message, reminder: Option<Message>) {
        match self.coordinator {
            Some(coordinator) if self.rules.is_patient => {
                self.channel
                    .send_when_linked(cx, coordinator, answer, reminder)
            }
            Some(coordinator) => self.channel.send(cx, coordinator, answer, reminder),
            None => {}
        }
    }

    /// Step 5.
    fn apply(&mut self, cx: &mut Cx, outcome: Outcome) {
        self.channel.stop(cx);
        cx.cancel(NO_PREPARE);
        if self.aborted.is_none() && cx.status(self.fragment) != Status::Committed {
            cx.decide(outcome, None);
            match outcome {
                Outcome::Commit => cx.commit(self.fragment),
                Outcome::Abort => {
                    // The cause matters only if a late request makes it answer No.
                    self.aborted = Some(Cause::FORGOTTEN);
                    cx.roll_back(self.fragment);
                }
            }
            cx.enter(outcome.state());
        }
        cx.end();
    }

    fn receive(&mut self, cx: &mut Cx, from: Address, message: Message) {
        let is_first = self.coordinator.replace(from).is_none();
        match message {
            Message::Execute {
                fragment,
                prepare,
                is_for_initiator,
            } => {
                // The submission has got through, so the initiator on this node can stop repeating it.
                if is_first && is_for_initiator && cx.me().node.is_mobile() {
                    cx.send(
                        Address::new(cx.me().node, Role::Initiator),
                        Message::Receipt,
                    );
                }
                if cx.status(self.fragment) == Status::Unknown && self.aborted.is_none() {
                    self.is_asked_to_vote = prepare;
                    cx.enter("executing");
                    cx.run(&fragment);
                } else {
                    self.answer(cx);
                }
            }
            Message::Prepare => {
                self.is_asked_to_vote = true;
                self.answer(cx);
            }
            Message::Decision(outcome) => {
                self.apply(cx, outcome);
                if outcome == Outcome::Commit {
                    cx.send(from, Message::Ack);
                }
            }
            _ => {}
        }
    }
}

impl Actor<TwoPc> for Participant {
    fn handle(&mut self, cx: &mut Cx, input: Input<TwoPc>) {
        match input {
            Input::Message { from, message } => self.receive(cx, from, message),
            Input::Executed(Ok(())) => self.answer(cx),
            Input::Executed(Err(cause)) => self.vote_no(cx, cause),
            Input::Timer(NO_PREPARE) => self.vote_no(cx, Cause::TIMEOUT),
            Input::Timer(RESEND) | Input::Link => self.channel.wake(cx),
            // Step 6. Prepared work has survived the crash, with its locks.
            Input::Recover(records) => match records.last() {
                Some(&Record::Prepare { coordinator }) if cx.status(self.fragment).is_open() => {
                    self.coordinator = Some(coordinator);
                    cx.enter("prepared");
                    self.vote_yes(cx);
                }
                _ => cx.end(),
            },
            _ => {}
        }
    }
}

// The rest tells a host about the protocol.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct TwoPc {
    vote_timeout: Duration,
    resend: Duration,
    lifetime: Duration,
    is_patient: bool,
    has_separate_prepare: bool,
}

impl TwoPc {
    pub fn new(values: &Values) -> Self {
        let Waits {
            vote_timeout,
            resend,
        } = Waits::read(values);
        Self {
            vote_timeout,
            resend,
            lifetime: LifetimeOptions::or_default(values),
            is_patient: PatienceOptions::read(values).patient,
            has_separate_prepare: PrepareOptions::read(values).prepare == Prepare::Separate,
        }
    }

    /// Prepare may leave at the very end of the coordinator's wait, and still has to get to the participant.
    fn prepare_wait(&self) -> Duration {
        let coordinators_wait = if self.is_patient {
            self.lifetime
        } else {
            self.vote_timeout
        };
        coordinators_wait + self.vote_timeout
    }
}

actors! {
    pub enum AnyActor for TwoPc {
        Initiator(Initiator),
        Coordinator(Coordinator),
        Participant(Participant),
    }
}

impl PlainProtocol for TwoPc {
    type Actor = AnyActor;

    fn actor(&self, at: Address) -> AnyActor {
        let rules = *self;
        match at.role {
            Role::Initiator => AnyActor::Initiator(Initiator {
                rules,
                deadline: Time::NEVER,
                // The first news may be the decision, which is two round trips away.
                channel: ReliableChannel::new(self.resend * 2),
            }),
            Role::Participant(fragment) => AnyActor::Participant(Participant {
                rules,
                fragment,
                coordinator: None,
                is_asked_to_vote: false,
                aborted: None,
                channel: ReliableChannel::new(self.resend),
            }),
            _ => AnyActor::Coordinator(Coordinator {
                rules,
                state: State::Idle,
                awaited: Vec::new(),
                backoff: Backoff::new(self.resend),
            }),
        }
    }
}

impl Protocol for TwoPc {
    type Vocabulary = Self;

    fn spawn(&self, at: Address) -> Box<dyn Actor<Self>> {
        Box::new(self.actor(at))
    }

    fn patience(&self) -> Duration {
        self.prepare_wait().max(Backoff::longest(self.resend * 2))
    }

    fn assumptions(&self) -> Option<Vec<Assumption>> {
        Some(Vec::new())
    }
}

impl Vocabulary for TwoPc {
    type Message = Message;
    type Record = Record;

    const KINDS: &[&str] = &[
        "submit", "receipt", "fragment", "done", "prepare", "vote", "decision", "ack", "inquiry",
    ];

    fn label(message: &Message) -> Label {
        match message {
            Message::Submit { transaction, .. } => label!("submit", "", transaction.size()),
            Message::Receipt => label!("receipt", "", 0),
            Message::Execute {
                fragment,
                prepare: true,
                ..
            } => label!("prepare", "", fragment.size()),
            Message::Execute { fragment, .. } => label!("fragment", "", fragment.size()),
            Message::Done => label!("done", "", 0),
            Message::Prepare => label!("prepare", "", 0),
            Message::Yes => label!("vote", "yes", 0),
            Message::No(_) => label!("vote", "no", 0),
            Message::Decision(outcome) => label!("decision", outcome.name(), 0),
            Message::Ack => label!("ack", "", 0),
            Message::Inquiry => label!("inquiry", "", 0),
        }
    }

    fn is_reply(message: &Message) -> bool {
        matches!(
            message,
            Message::Receipt | Message::Done | Message::Yes | Message::No(_) | Message::Ack
        )
    }

    fn record_name(record: &Record) -> &'static str {
        match record {
            Record::Prepare { .. } => "prepare",
            Record::Commit { .. } => "commit",
            Record::Abort(_) => "abort",
        }
    }
}
