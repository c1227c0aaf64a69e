//! The coordinator of CO2PC and of TCOT. It hands out an alternative's fragments as those before them succeed, and
//! decides. After an abort it tells a fragment only when all that build on it have been undone.
//!
//! It stays where it began, whatever the mobiles do.

use super::plan::{Plan, Step};
use super::{Cx, Deadline, Log, Message, Outbox, Record, Rules, Saga, UNQUALIFIED};
use crate::blocks::{Backoff, RESEND};
use commitlab_actor::{Actor, Address, Cause, Duration, Input, NodeId, Outcome, Role, Time, Timer};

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
    step: Step,
    /// Until when its first estimate is awaited, and when its estimates run out.
    awaited: Option<Time>,
    estimate: Time,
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

    fn builds_on(&self, earlier: &Self) -> bool {
        self.step.builds_on.contains(&earlier.address)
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
    initiator: Option<NodeId>,
    /// What has overtaken the submission.
    early: Vec<(Address, Message)>,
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
            initiator: None,
            early: Vec::new(),
            due: Time::ZERO,
            outbox,
            backoff,
        }
    }

    fn list_members(&mut self, plan: &Plan, stage: Stage) {
        let member = |step: &Step| Member {
            step: step.clone(),
            awaited: None,
            estimate: Time::ZERO,
            address: step.task.executor(),
            stage,
            ticket: None,
            told: false,
        };
        self.members = plan.steps.iter().map(member).collect();
        self.initiator = Some(plan.initiator);
    }

    fn begin(&mut self, cx: &mut Cx, plan: &Plan, time_left: Duration, estimate: Duration) {
        self.list_members(plan, Stage::Unasked);
        self.state = State::Collecting;
        self.due = cx.now() + time_left;
        if self.rules.log > Log::Nothing {
            cx.force(Record::Start(plan.clone(), self.due));
        }
        cx.enter("collecting");
        for member in &mut self.members {
            if plan.own_task() == Some(&member.step.task) {
                member.stage = Stage::Asked;
                member.estimate = cx.now() + estimate;
            }
        }
        if let Deadline::Lifetime(_) = self.rules.deadline {
            cx.set(TIMEOUT, time_left);
        }
        if self.rules.reliable {
            self.backoff.start(cx);
        }
    }

    fn request(&mut self, cx: &mut Cx, index: usize) {
        self.members[index].stage = Stage::Asked;
        let task = self.members[index].step.task.clone();
        self.outbox.send(
            cx,
            task.executor(),
            Message::Execute {
                task,
                when: Default::default(),
            },
        );
    }

    fn advance(&mut self, cx: &mut Cx) {
        let by_estimates = matches!(self.rules.deadline, Deadline::Estimates { .. });
        for index in 0..self.members.len() {
            let member = &self.members[index];
            let mut earlier = self
                .members
                .iter()
                .filter(|earlier| member.builds_on(earlier));
            if member.stage == Stage::Unasked
                && earlier.all(|earlier| earlier.stage == Stage::Yes)
                && (by_estimates || cx.now() < self.due)
            {
                if by_estimates {
                    let round_trip = cx.bounds().round_trip(cx.me().node, member.address.node);
                    self.members[index].awaited =
                        Some(cx.now() + self.rules.first_wait().max(round_trip));
                }
                self.request(cx, index);
            }
        }
        if by_estimates {
            let ends = self
                .members
                .iter()
                .map(|member| member.awaited.unwrap_or(member.estimate));
            cx.set(TIMEOUT, ends.max().unwrap_or_default() - cx.now());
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
                from: cx.me(),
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
        if let Some(initiator) = self.initiator
            && !self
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
                    tell_client: false,
                },
            );
        }
        if self.rules.reliable {
            self.backoff.start(cx);
        }
        self.spread(cx, outcome);
    }

    fn may_tell(&self, outcome: Outcome, member: &Member) -> bool {
        outcome == Outcome::Commit
            || !self
                .members
                .iter()
                .any(|later| later.is_open() && later.builds_on(member))
    }

    fn tell(&mut self, cx: &mut Cx, outcome: Outcome, index: usize) {
        let member = &self.members[index];
        let is_awaited = outcome == Outcome::Abort
            && self.members.iter().any(|earlier| member.builds_on(earlier));
        self.outbox.send(
            cx,
            member.address,
            Message::Decision {
                outcome,
                ack: self.rules.reliable || is_awaited,
                tell_client: member.step.task.is_at_initiator,
            },
        );
        self.members[index].told = true;
    }

    /// Tells those who have not been told, and whose turn it is.
    fn spread(&mut self, cx: &mut Cx, outcome: Outcome) {
        for index in 0..self.members.len() {
            let member = &self.members[index];
            if member.is_open() && !member.told && self.may_tell(outcome, member) {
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
        member.awaited = None;
        match *message {
            Message::Estimate(estimate) | Message::Extension(estimate) => {
                member.estimate = member.estimate.max(cx.now() + estimate)
            }
            Message::Yes { ticket, .. } => {
                (member.stage, member.ticket) = (member.stage.max(Stage::Yes), ticket)
            }
            Message::No(_) | Message::Ack => member.stage = Stage::Finished,
            _ => {}
        }
        match (self.state, message) {
            (State::Decided(Outcome::Commit), _) if !self.rules.announces_commit => {}
            (State::Decided(outcome), Message::Yes { .. })
                if self.may_tell(outcome, &self.members[index]) =>
            {
                self.tell(cx, outcome, index);
            }
            (State::Decided(outcome), _) => self.spread(cx, outcome),
            (_, &Message::No(cause)) => self.decide(cx, Outcome::Abort, Some(cause)),
            (_, Message::Yes { .. }) if is_news && self.rules.log == Log::Table5 => {
                cx.force(Record::Vote)
            }
            _ => {}
        }
    }

    fn receive(&mut self, cx: &mut Cx, from: Address, message: &Message, waited: Duration) {
        if self.state == State::Idle {
            let Message::Submit {
                plan,
                time_left,
                estimate,
                ..
            } = message
            else {
                if self.early.is_empty() {
                    cx.set(TIMEOUT, self.rules.first_wait());
                }
                return self.early.push((from, message.clone()));
            };
            self.begin(cx, plan, *time_left - waited, *estimate);
        }
        self.hear(cx, from, message);
        self.hear_early(cx);
        if self.state == State::Collecting {
            self.advance(cx);
        }
    }

    fn hear_early(&mut self, cx: &mut Cx) {
        for (from, message) in std::mem::take(&mut self.early) {
            self.hear(cx, from, &message);
        }
    }

    fn hear(&mut self, cx: &mut Cx, from: Address, message: &Message) {
        match (self.state, message) {
            (State::Decided(outcome), Message::Submit { repeat: true, .. }) => {
                self.outbox.send(
                    cx,
                    from,
                    Message::Decision {
                        outcome,
                        ack: false,
                        tell_client: false,
                    },
                );
            }
            (_, Message::Submit { repeat: true, .. }) => {
                self.outbox.send(cx, from, Message::Receipt)
            }
            (State::Collecting | State::Validating, Message::Withdraw) => {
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
                } else if let (State::Decided(outcome), Message::Yes { .. }) = (self.state, message)
                {
                    self.outbox.send(
                        cx,
                        from,
                        Message::Decision {
                            outcome,
                            ack: false,
                            tell_client: false,
                        },
                    );
                }
            }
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
        if let Some(Record::Start(plan, _)) = records.first() {
            self.list_members(
                plan,
                if cx.has_ended() {
                    Stage::Finished
                } else {
                    Stage::Asked
                },
            );
        }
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
            }) => self.receive(cx, letter.from, &letter.message, letter.waited),
            Some(Input::Timer(TIMEOUT)) if self.state == State::Idle => {
                self.decide(cx, Outcome::Abort, Some(Cause::FORGOTTEN));
                self.hear_early(cx);
            }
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
