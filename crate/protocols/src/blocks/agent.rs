//! Stands in for a mobile on the wired network, at the mobile's home. This is PPTC's Algorithms 4 and 6.
//!
//! The initiator's agent sits on the coordinator's node, and what the two say to each other costs nothing. That is
//! how the coordinator "plays the agent's role" for the initiator.

use super::courier::{Courier, RESEND};
use super::vocabulary::{Updates, at_coordinator};
use super::{Backoff, Commit, Cx, Estimates, Extensions, Message, Record};
use commitlab_actor::{Actor, Address, Duration, Input, NodeId, Outcome, Role, Time, Timer};

/// The last estimate that the coordinator was given is about to run out.
const OVERDUE: Timer = Timer("overdue");
const PRESUMED_LOST: Timer = Timer("presumed-lost");

/// What an agent forces to its log before it passes it on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum AgentLog {
    Nothing,
    /// Its mobile's Yes, with the updates, and a decision to commit.
    Delegation,
    /// Every request, vote and decision.
    Everything,
}

#[derive(Clone, Copy)]
pub struct AgentRules {
    /// Whether a request waits for the mobile's link. A decision always does.
    pub buffers: bool,
    /// Whether it repeats a request until the mobile answers.
    pub repeats: bool,
    /// Whether it answers for its mobile once it has logged its Yes. It then asks for the outcome in the mobile's stead,
    /// and acknowledges a decision at once.
    pub takes_over: bool,
    pub log: AgentLog,
    pub resend: Duration,
    pub presumed_lost: Duration,
    pub estimates: Option<Estimates>,
}

enum State {
    Idle,
    /// It has this request for the mobile, and no answer.
    Asking(Message),
    /// It has the mobile's answer.
    Answered(Message),
    /// `owed` holds while the coordinator wants an Ack that it cannot have yet.
    Decided {
        outcome: Outcome,
        ack: bool,
        owed: bool,
    },
}

pub struct Agent {
    rules: AgentRules,
    fragment: u16,
    state: State,
    courier: Courier,
    updates: Updates,
    due: Time,
    extensions: u32,
    offline_since: Option<Time>,
}

impl Agent {
    pub fn new(rules: AgentRules, fragment: u16) -> Self {
        let courier = Courier::new(rules.resend);
        Self {
            rules,
            fragment,
            state: State::Idle,
            courier,
            updates: None,
            due: Time::ZERO,
            extensions: 0,
            offline_since: None,
        }
    }

    fn site(&self, cx: &Cx) -> NodeId {
        cx.transaction().fragment(self.fragment).site
    }

    fn mobile(&self, cx: &Cx) -> Address {
        cx.transaction().participant(self.fragment)
    }

    fn serves_initiator(&self, cx: &Cx) -> bool {
        self.site(cx) == cx.transaction().initiator
    }

    fn has_taken_over(&self) -> bool {
        self.rules.takes_over && self.updates.is_some()
    }

    fn report(cx: &mut Cx, message: Message) {
        cx.send(at_coordinator(cx, Role::Coordinator), message);
    }

    fn keep(&self, cx: &mut Cx, message: &Message) {
        let delegated = matches!(
            message,
            Message::Yes { .. }
                | Message::Decision {
                    outcome: Outcome::Commit,
                    ..
                }
        );
        if self.rules.log == AgentLog::Everything
            || (self.rules.log == AgentLog::Delegation && delegated)
        {
            cx.force(Record::Relayed(message.clone(), cx.now()));
        }
    }

    fn ask(&mut self, cx: &mut Cx, request: Message) {
        cx.enter("asking");
        let (mobile, reminder) = (self.mobile(cx), self.rules.repeats.then(|| request.clone()));
        if let Some(estimates) = self.rules.estimates {
            let outage = if cx.link_is_up(mobile.node) || self.due > cx.now() {
                None
            } else {
                self.next_extension(cx)
            };
            let estimate = estimates.round_trip(cx, mobile.node) + outage.unwrap_or_default();
            self.vouch(cx, Message::Estimate, estimate.max(self.due - cx.now()));
        }
        if self.serves_initiator(cx) {
            // The initiator started by itself, and needs the request only if its vote does not come.
            self.courier.remind(cx, mobile, reminder);
        } else {
            self.courier
                .post(cx, mobile, request.clone(), self.rules.buffers, reminder);
        }
        self.state = State::Asking(request);
    }

    /// Gives the coordinator an estimate, with room for a later one to get there in time.
    fn vouch(&mut self, cx: &mut Cx, as_message: fn(Duration) -> Message, estimate: Duration) {
        let due = cx.now() + estimate;
        if self
            .rules
            .estimates
            .is_some_and(|estimates| estimates.extensions.is_some())
            && due >= self.due
        {
            self.due = due;
            if self.rules.log == AgentLog::Everything {
                cx.force(Record::Vouched {
                    due,
                    extensions: self.extensions,
                });
            }
            cx.set(OVERDUE, estimate);
        }
        Self::report(
            cx,
            as_message(estimate + cx.profile(cx.me().node).delay.high),
        );
    }

    /// How much longer to allow for a mobile that is silent, unless it has had all its extensions.
    fn next_extension(&mut self, cx: &mut Cx) -> Option<Duration> {
        let extensions = self
            .rules
            .estimates?
            .extensions
            .filter(|extensions| self.extensions < extensions.most)?;
        self.extensions += 1;
        Some(extensions.expected_outage(cx, self.site(cx)))
    }

    fn take_answer(&mut self, cx: &mut Cx, answer: Message) {
        cx.cancel(OVERDUE);
        cx.enter("answered");
        if let Message::Yes { updates, .. } = &answer {
            self.updates.clone_from(updates);
        }
        let inquiry = self.has_taken_over().then_some(Message::Inquiry);
        self.courier.post(
            cx,
            at_coordinator(cx, Role::Coordinator),
            answer.clone(),
            false,
            inquiry,
        );
        self.state = State::Answered(answer);
    }

    fn take_decision(&mut self, cx: &mut Cx, outcome: Outcome, ack: bool, received: Time) {
        cx.cancel(OVERDUE);
        let needless = match self.state {
            State::Answered(Message::No(_)) => true,
            // The fragment never left, so dropping it is all there is to an abort.
            State::Asking(Message::Fragment { .. }) => {
                self.courier.holds_message() && !cx.may_have_forgotten()
            }
            _ => false,
        };
        // A mobile that has handed over no longer asks, so even an abort must be seen to arrive.
        let (owed, ack) = (ack, ack || self.has_taken_over());
        self.state = State::Decided { outcome, ack, owed };
        if needless {
            return self.finish(cx);
        }
        cx.enter("delivering");
        self.deliver(cx, outcome, ack);
        cx.set(
            PRESUMED_LOST,
            (received + self.rules.presumed_lost) - cx.now(),
        );
        if self.rules.takes_over {
            self.acknowledge(cx);
        }
    }

    fn deliver(&mut self, cx: &mut Cx, outcome: Outcome, ack: bool) {
        let decision = Message::Decision { outcome, ack };
        self.courier.post(
            cx,
            self.mobile(cx),
            decision.clone(),
            true,
            ack.then_some(decision),
        );
    }

    fn acknowledge(&mut self, cx: &mut Cx) {
        if let State::Decided { owed, .. } = &mut self.state
            && std::mem::take(owed)
        {
            Self::report(cx, Message::Ack);
        }
    }

    fn finish(&mut self, cx: &mut Cx) {
        self.courier.stop(cx);
        cx.enter("done");
        self.acknowledge(cx);
    }

    fn presume_lost(&mut self, cx: &mut Cx) {
        cx.enter("presumed-lost");
        match (&self.state, self.updates.clone()) {
            (
                State::Decided {
                    outcome: Outcome::Commit,
                    ..
                },
                Some(updates),
            ) if !updates.is_empty() => {
                cx.send(
                    Address::new(cx.host_after(cx.me().node, 1), Role::Backup(self.fragment)),
                    Message::Salvage(updates),
                );
                cx.set(PRESUMED_LOST, Backoff::longest(self.rules.resend));
            }
            _ => self.acknowledge(cx),
        }
    }

    fn hear_coordinator(&mut self, cx: &mut Cx, message: Message) {
        match (&self.state, &message) {
            (State::Decided { owed: false, .. }, Message::Decision { ack: true, .. }) => {
                Self::report(cx, Message::Ack)
            }
            (State::Decided { .. }, _) => {}
            (_, &Message::Decision { outcome, ack }) => {
                self.keep(cx, &message);
                self.take_decision(cx, outcome, ack, cx.now());
            }
            (State::Idle, _) | (State::Answered(Message::Done), Message::Prepare) => {
                self.keep(cx, &message);
                self.ask(cx, message);
            }
            (State::Answered(answer), _) => Self::report(cx, answer.clone()),
            (State::Asking(Message::Fragment { .. }), Message::Prepare) => self.ask(cx, message),
            (State::Asking(_), _) => {}
        }
    }

    fn hear_mobile(&mut self, cx: &mut Cx, message: Message) {
        match (&self.state, message) {
            (State::Decided { .. }, Message::Ack)
            | (
                State::Decided {
                    outcome: Outcome::Abort,
                    ..
                },
                Message::No(_),
            ) => self.finish(cx),
            (
                &State::Decided { outcome, ack, .. },
                Message::Yes { .. } | Message::Done | Message::Inquiry,
            ) => {
                self.deliver(cx, outcome, ack);
            }
            (State::Decided { .. }, _) => {}
            (
                State::Answered(Message::Yes { .. } | Message::No(_))
                | State::Asking(Message::Prepare),
                Message::Done,
            ) => {}
            (_, answer @ (Message::Yes { .. } | Message::No(_) | Message::Done)) => {
                self.keep(cx, &answer);
                self.take_answer(cx, answer);
            }
            (_, Message::Inquiry) if self.has_taken_over() => {
                cx.send(self.mobile(cx), Message::Receipt)
            }
            (_, Message::Inquiry) => Self::report(cx, Message::Inquiry),
            (State::Answered(_), _) => {}
            (_, Message::Estimate(estimate)) => self.vouch(cx, Message::Estimate, estimate),
            (_, Message::Extension(estimate) | Message::Announcement(estimate)) => {
                self.vouch(cx, Message::Extension, estimate);
            }
            _ => {}
        }
    }

    /// Takes up the last message in its log. The earlier ones matter only for the updates that they hold.
    fn recover(&mut self, cx: &mut Cx, records: Vec<Record>) {
        let (mut last, mut received) = (None, cx.now());
        for record in records {
            match record {
                Record::Vouched { due, extensions } => {
                    (self.due, self.extensions) = (due, extensions)
                }
                Record::Relayed(message, time) => {
                    if let Message::Yes { updates, .. } = &message {
                        self.updates.clone_from(updates);
                    }
                    (last, received) = (Some(message), time);
                }
                _ => {}
            }
        }
        match last {
            Some(Message::Decision { outcome, ack }) if cx.has_ended() => {
                self.state = State::Decided {
                    outcome,
                    ack,
                    owed: false,
                };
            }
            Some(Message::Decision { outcome, ack }) => {
                self.take_decision(cx, outcome, ack, received)
            }
            Some(request @ (Message::Fragment { .. } | Message::Prepare)) => self.ask(cx, request),
            Some(answer) => self.take_answer(cx, answer),
            None => {}
        }
    }
}

impl Actor<Commit> for Agent {
    fn handle(&mut self, cx: &mut Cx, input: Input<Commit>) {
        match input {
            Input::Message { from, message } => match from.role {
                Role::Participant(_) => self.hear_mobile(cx, message),
                Role::Backup(_) => {
                    cx.cancel(PRESUMED_LOST);
                    self.acknowledge(cx);
                }
                _ => self.hear_coordinator(cx, message),
            },
            Input::Link => {
                if let Some(since) = self.offline_since.take() {
                    Extensions::remember(cx, self.site(cx), since);
                }
                self.courier.wake(cx);
            }
            Input::Timer(RESEND) => self.courier.wake(cx),
            Input::Timer(OVERDUE) => {
                if let Some(extension) = self.next_extension(cx) {
                    self.vouch(cx, Message::Extension, extension);
                }
            }
            Input::Timer(PRESUMED_LOST) => self.presume_lost(cx),
            Input::Recover(records) => self.recover(cx, records),
            _ => {}
        }
        if matches!(self.state, State::Decided { .. }) && self.courier.is_idle() {
            cx.cancel(PRESUMED_LOST);
            cx.end();
        }
        self.offline_since = self
            .courier
            .waits_for_link()
            .then(|| self.offline_since.unwrap_or(cx.now()));
    }
}
