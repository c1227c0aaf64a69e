//! The coordinator of CO2PC and of TCOT. It hands out an alternative's fragments as those before them succeed, and
//! decides. After an abort it tells a fragment only when all that build on it have been undone.
//!
//! It stays where it began, whatever the mobiles do.

use super::client::own_root;
use super::{Cx, Deadline, Log, Message, Outbox, Record, Rules, Saga, UNQUALIFIED, plan};
use crate::blocks::{Backoff, RESEND};
use commitlab_actor::{Actor, Address, Cause, Duration, Input, Outcome, Role, Time, Timer};

const TIMEOUT: Timer = Timer("timeout");
/// Its tickets would close a cycle.
const CYCLE: Cause = Cause("cycle");

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    Unasked,
    Asked,
    Yes,
    /// It has said No, or has acknowledged the outcome.
    Finished,
}

struct Member {
    fragment: u16,
    address: Address,
    stage: Stage,
    ticket: Option<i64>,
    told: bool,
}

impl Member {
    /// Whether it may have something to undo, or be waiting for the outcome.
    fn is_open(&self) -> bool {
        matches!(self.stage, Stage::Asked | Stage::Yes)
    }

    /// How long it is given until its own estimate comes.
    fn need(&self, cx: &Cx) -> Duration {
        let profile = cx.profile(self.address.node);
        profile.delay.high * 2
            + profile.execution.high.max(Duration::millis(1))
            + Duration::millis(1)
    }

    fn builds_on(&self, cx: &Cx, earlier: &Self) -> bool {
        plan::builds_on(&cx.transaction(), self.fragment, earlier.fragment)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Idle,
    Collecting,
    /// The serializability manager has the tickets.
    Validating,
    Decided(Outcome),
}

pub struct Coordinator {
    rules: Rules,
    state: State,
    members: Vec<Member>,
    due: Time,
    outbox: Outbox,
    backoff: Backoff,
}

impl Coordinator {
    pub fn new(rules: Rules) -> Self {
        let (outbox, backoff) = (Outbox::new(rules), Backoff::new(rules.resend));
        Self {
            rules,
            state: State::Idle,
            members: Vec::new(),
            due: Time::ZERO,
            outbox,
            backoff,
        }
    }

    fn list_members(&mut self, cx: &Cx, alternative: usize, stage: Stage) {
        let transaction = cx.transaction();
        let member = |fragment| {
            let address = transaction.participant(fragment);
            Member {
                fragment,
                address,
                stage,
                ticket: None,
                told: false,
            }
        };
        self.members = plan::fragments(&transaction, alternative)
            .into_iter()
            .map(member)
            .collect();
    }

    fn begin(&mut self, cx: &mut Cx, alternative: usize) {
        self.list_members(cx, alternative, Stage::Unasked);
        self.state = State::Collecting;
        if self.rules.log > Log::Nothing {
            cx.force(Record::Start(alternative));
        }
        cx.enter("collecting");
        let own = own_root(
            cx,
            &Vec::from_iter(self.members.iter().map(|member| member.fragment)),
        );
        self.members
            .iter_mut()
            .filter(|member| Some(member.fragment) == own)
            .for_each(|member| member.stage = Stage::Asked);
        self.allow(
            cx,
            self.members
                .iter()
                .map(|member| member.need(cx))
                .max()
                .unwrap_or_default(),
        );
        if self.rules.reliable {
            self.backoff.start(cx);
        }
    }

    /// Notes that someone needs `estimate` from now.
    fn allow(&mut self, cx: &mut Cx, estimate: Duration) {
        self.due = match self.rules.deadline {
            Deadline::Lifetime(lifetime) => cx.submitted() + lifetime,
            Deadline::Estimates { .. } => self.due.max(cx.now() + estimate),
        };
        cx.set(TIMEOUT, self.due - cx.now());
    }

    fn request(&mut self, cx: &mut Cx, index: usize) {
        let Member {
            fragment, address, ..
        } = self.members[index];
        self.members[index].stage = Stage::Asked;
        self.outbox.send(
            cx,
            address,
            Message::Execute {
                items: plan::request_items(&cx.transaction(), fragment),
            },
        );
    }

    fn advance(&mut self, cx: &mut Cx) {
        for index in (0..self.members.len())
            .filter(|_| cx.now() < self.due)
            .collect::<Vec<_>>()
        {
            let member = &self.members[index];
            let earlier = || {
                self.members
                    .iter()
                    .filter(|earlier| member.builds_on(cx, earlier))
            };
            if member.stage == Stage::Unasked
                && earlier().all(|earlier| earlier.stage == Stage::Yes)
            {
                if earlier().count() > 0 {
                    self.allow(cx, member.need(cx));
                }
                self.request(cx, index);
            }
        }
        match self.members.iter().all(|member| member.stage == Stage::Yes)
            && !self.rules.silence_commits
        {
            true if self.rules.tickets => {
                self.state = State::Validating;
                cx.enter("validating");
                self.validate(cx);
            }
            true => self.decide(cx, Outcome::Commit, None),
            false => {}
        }
    }

    fn manager(cx: &Cx) -> Address {
        Address::new(cx.first_host(), Role::Manager)
    }

    fn validate(&mut self, cx: &mut Cx) {
        let tickets = self
            .members
            .iter()
            .filter_map(|member| Some((member.address.node, member.ticket?)))
            .collect();
        self.outbox
            .send(cx, Self::manager(cx), Message::Validate(tickets));
    }

    fn decide(&mut self, cx: &mut Cx, outcome: Outcome, cause: Option<Cause>) {
        if self.rules.log > Log::Nothing {
            cx.force(Record::Decision {
                outcome,
                ack: false,
            });
        }
        if self.state == State::Validating && outcome == Outcome::Abort && cause != Some(CYCLE) {
            self.outbox.send(cx, Self::manager(cx), Message::Forget);
        }
        cx.decide(outcome, cause);
        self.announce(cx, outcome);
    }

    fn announce(&mut self, cx: &mut Cx, outcome: Outcome) {
        self.state = State::Decided(outcome);
        cx.cancel(TIMEOUT);
        cx.enter(outcome.state());
        if outcome == Outcome::Commit && !self.rules.announces_commit {
            return cx.end();
        }
        let initiator = cx.transaction().initiator;
        if !self
            .members
            .iter()
            .any(|member| member.is_open() && member.address.node == initiator)
        {
            self.outbox.send(
                cx,
                Address::new(initiator, Role::Initiator),
                Message::Decision {
                    outcome,
                    ack: false,
                },
            );
        }
        if self.rules.reliable {
            self.backoff.start(cx);
        }
        self.spread(cx, outcome);
    }

    fn may_tell(&self, cx: &Cx, outcome: Outcome, member: &Member) -> bool {
        outcome == Outcome::Commit
            || !self
                .members
                .iter()
                .any(|later| later.is_open() && later.builds_on(cx, member))
    }

    fn tell(&mut self, cx: &mut Cx, outcome: Outcome, index: usize) {
        let member = &self.members[index];
        let is_awaited = outcome == Outcome::Abort
            && self
                .members
                .iter()
                .any(|earlier| member.builds_on(cx, earlier));
        self.outbox.send(
            cx,
            member.address,
            Message::Decision {
                outcome,
                ack: self.rules.reliable || is_awaited,
            },
        );
        self.members[index].told = true;
    }

    /// Tells those who have not been told, and whose turn it is.
    fn spread(&mut self, cx: &mut Cx, outcome: Outcome) {
        for index in 0..self.members.len() {
            let member = &self.members[index];
            if member.is_open() && !member.told && self.may_tell(cx, outcome, member) {
                self.tell(cx, outcome, index);
            }
        }
        if self
            .members
            .iter()
            .all(|member| !member.is_open() || (member.told && !self.rules.reliable))
        {
            cx.cancel(RESEND);
            cx.end();
        }
    }

    fn hear_member(&mut self, cx: &mut Cx, index: usize, message: &Message) {
        let member = &mut self.members[index];
        let is_news = member.stage < Stage::Yes;
        match *message {
            Message::Yes { ticket, .. } => {
                (member.stage, member.ticket) = (member.stage.max(Stage::Yes), ticket)
            }
            Message::No(_) | Message::Ack => member.stage = Stage::Finished,
            _ => {}
        }
        match (self.state, message) {
            (State::Decided(Outcome::Commit), _) if !self.rules.announces_commit => {}
            (State::Decided(outcome), Message::Yes { .. })
                if self.may_tell(cx, outcome, &self.members[index]) =>
            {
                self.tell(cx, outcome, index);
            }
            (State::Decided(outcome), _) => self.spread(cx, outcome),
            (_, &Message::No(cause)) => self.decide(cx, Outcome::Abort, Some(cause)),
            (_, &(Message::Estimate(estimate) | Message::Extension(estimate))) => {
                self.allow(cx, estimate)
            }
            (_, Message::Yes { .. }) if is_news && self.rules.log == Log::Table5 => {
                cx.force(Record::Vote(None))
            }
            _ => {}
        }
    }

    fn receive(&mut self, cx: &mut Cx, from: Address, message: &Message) {
        // The initiator's own vote may overtake its submission, and then stands for it.
        match (self.state, message, from.role) {
            (
                State::Idle,
                &(Message::Submit { alternative, .. } | Message::Withdraw { alternative }),
                _,
            ) => self.begin(cx, alternative),
            (State::Idle, _, Role::Participant(fragment)) => {
                self.begin(cx, plan::alternative_of(&cx.transaction(), fragment))
            }
            _ => {}
        }
        match (self.state, message) {
            (State::Decided(outcome), Message::Submit { repeat: true, .. }) => {
                self.outbox.send(
                    cx,
                    from,
                    Message::Decision {
                        outcome,
                        ack: false,
                    },
                );
            }
            (_, Message::Submit { repeat: true, .. }) => {
                self.outbox.send(cx, from, Message::Receipt)
            }
            (State::Collecting | State::Validating, Message::Withdraw { .. }) => {
                self.decide(cx, Outcome::Abort, Some(UNQUALIFIED))
            }
            (State::Validating, Message::Verdict(true)) => self.decide(cx, Outcome::Commit, None),
            (State::Validating, Message::Verdict(false)) => {
                self.decide(cx, Outcome::Abort, Some(CYCLE))
            }
            _ => {
                if let Some(index) = self
                    .members
                    .iter()
                    .position(|member| member.address == from)
                {
                    self.hear_member(cx, index, message);
                }
            }
        }
        if self.state == State::Collecting {
            self.advance(cx);
        }
    }

    fn remind(&mut self, cx: &mut Cx) {
        self.backoff.again(cx);
        match self.state {
            State::Decided(outcome) => {
                self.members
                    .iter_mut()
                    .for_each(|member| member.told = false);
                self.spread(cx, outcome);
            }
            State::Validating => self.validate(cx),
            _ => {
                let silent: Vec<_> = (0..self.members.len())
                    .filter(|index| self.members[*index].stage == Stage::Asked)
                    .collect();
                silent.into_iter().for_each(|index| self.request(cx, index));
            }
        }
    }

    /// With no decision in its log it aborts. It does not know whom it had asked, so it tells everyone.
    fn recover(&mut self, cx: &mut Cx, records: &[Record]) {
        let Some(&Record::Start(alternative)) = records.first() else {
            return;
        };
        self.list_members(
            cx,
            alternative,
            if cx.has_ended() {
                Stage::Finished
            } else {
                Stage::Asked
            },
        );
        match records.last() {
            Some(&Record::Decision { outcome, .. }) if cx.has_ended() => {
                self.state = State::Decided(outcome)
            }
            Some(&Record::Decision { outcome, .. }) => {
                cx.decide(outcome, None);
                self.announce(cx, outcome);
            }
            _ => {
                self.state = if self.rules.tickets {
                    State::Validating
                } else {
                    State::Collecting
                };
                self.decide(cx, Outcome::Abort, Some(Cause::FORGOTTEN));
            }
        }
    }
}

impl Actor<Saga> for Coordinator {
    fn handle(&mut self, cx: &mut Cx, input: Input<Saga>) {
        match self.outbox.handle(cx, input) {
            Some(Input::Message {
                message: letter, ..
            }) => self.receive(cx, letter.from, &letter.message),
            Some(Input::Timer(TIMEOUT)) => match self.rules.deadline {
                _ if self.rules.silence_commits => self.decide(cx, Outcome::Commit, None),
                Deadline::Lifetime(_) => self.decide(cx, Outcome::Abort, Some(Cause::LIFETIME)),
                Deadline::Estimates { .. } => self.decide(cx, Outcome::Abort, Some(Cause::TIMEOUT)),
            },
            Some(Input::Timer(RESEND)) => self.remind(cx),
            Some(Input::Recover(records)) => self.recover(cx, &records),
            _ => {}
        }
    }
}
