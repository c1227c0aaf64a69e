//! Algorithm 1, in the requestor.

use super::Muct;
use super::settlement::Settlement;
use crate::blocks::{Backoff, RESEND};
use crate::saga::{Cx, Letter, Message, Outbox, Record, Saga, Task, UNQUALIFIED};
use commitlab_actor::design::{Action, Design, FinalState, Occasion};
use commitlab_actor::{
    Actor, Address, Cause, Duration, Input, Outcome, Role, Submission, Time, Timer,
};

const LIFETIME: Timer = Timer("lifetime");
/// The subtransaction's event has occurred, or the pause before its next try is over.
const READY: Timer = Timer("ready");
const SILENCE: Timer = Timer("silence");
/// No host could be reached.
const UNREACHABLE: Cause = Cause("unreachable");

/// A subtransaction's state, from the paper's Table I. The fifth, compensating, is its executor's.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Standing {
    Initiation,
    Executing,
    /// By this fragment.
    Submitted(u16),
    Failed,
}

/// The subtransaction that is under way.
struct Current {
    component: u16,
    tries: u32,
    /// The fragments whose hosts have said FAILED for good, and how many turns the hosts have had.
    spent: Vec<u16>,
    turns: usize,
    /// The fragment whose answer is awaited, and the number of that interaction.
    awaited: Option<(u16, u32)>,
}

enum State {
    Idle,
    LookingUp(Backoff),
    Running(Current),
    Decided(Settlement),
}

pub struct Requestor {
    muct: Muct,
    transaction: Option<Submission>,
    submitted: Time,
    state: State,
    outbox: Outbox,
    standings: Vec<Standing>,
    /// The fragments that it will have to confirm or cancel.
    to_settle: Vec<u16>,
    /// Why the last try failed.
    cause: Cause,
}

fn known(transaction: &Option<Submission>) -> Submission {
    transaction
        .clone()
        .expect("it has been submitted or logged")
}

impl Requestor {
    pub fn new(muct: Muct) -> Self {
        let outbox = Outbox::new(muct.rules);
        Self {
            muct,
            transaction: None,
            submitted: Time::ZERO,
            state: State::Idle,
            outbox,
            standings: Vec::new(),
            to_settle: Vec::new(),
            cause: UNQUALIFIED,
        }
    }

    fn look_up(&mut self, cx: &mut Cx) {
        if let State::LookingUp(backoff) = &mut self.state {
            let centre = Address::new(cx.first_host(), Role::Registry);
            cx.send(
                centre,
                self.outbox.letter(
                    cx,
                    centre,
                    Message::Lookup(known(&self.transaction).all().count() as u32),
                ),
            );
            backoff.again(cx);
        }
    }

    fn standing(&self, component: &u16) -> Standing {
        self.standings[usize::from(*component)]
    }

    fn has_succeeded(&self, component: &u16) -> bool {
        matches!(self.standing(component), Standing::Submitted(_))
    }

    fn has_failed(&self, component: &u16) -> bool {
        self.standing(component) == Standing::Failed
    }

    fn may_start(&self, design: &Design, index: u16) -> bool {
        let own = design.component(index);
        self.standing(&index) == Standing::Initiation
            && own.after.iter().all(|other| self.has_succeeded(other))
            && (own.after_any.is_empty()
                || own.after_any.iter().any(|other| self.has_succeeded(other)))
            && own.if_failed.iter().all(|other| self.has_failed(other))
    }

    /// Lines 4, 8 and 11: commits, aborts, or takes up the next subtransaction.
    fn go_on(&mut self, cx: &mut Cx) {
        let (transaction, design) = (known(&self.transaction), known(&self.transaction).design());
        let alternative = &design.alternatives[0];
        let holds = |state: &&FinalState| {
            state.succeeded.iter().all(|own| self.has_succeeded(own))
                && state.failed.iter().all(|own| self.has_failed(own))
        };
        if let Some(state) = alternative.finals.iter().find(holds) {
            let winner = |own| {
                if let Standing::Submitted(fragment) = self.standing(own) {
                    Some(fragment)
                } else {
                    None
                }
            };
            let name = Some(Cause(state.name)).filter(|name| !name.0.is_empty());
            return self.decide(
                cx,
                Outcome::Commit,
                name,
                state.succeeded.iter().filter_map(winner).collect(),
            );
        }
        let is_lost = |state: &FinalState| {
            state.succeeded.iter().any(|own| self.has_failed(own))
                || state.failed.iter().any(|own| self.has_succeeded(own))
        };
        let next = alternative
            .components
            .clone()
            .find(|index| self.may_start(&design, *index));
        let Some(component) = next.filter(|_| !alternative.finals.iter().all(is_lost)) else {
            cx.object(self.cause);
            return self.decide(cx, Outcome::Abort, Some(self.cause), Vec::new());
        };
        self.standings[usize::from(component)] = Standing::Executing;
        self.state = State::Running(Current {
            component,
            tries: 0,
            spent: Vec::new(),
            turns: 0,
            awaited: None,
        });
        let event = transaction
            .tries(component)
            .next()
            .and_then(|first| transaction.fragment(first).casting);
        match (self.submitted + event.map_or(Duration::ZERO, |casting| casting.event)) - cx.now() {
            Duration::ZERO => self.attempt(cx),
            wait => cx.set(READY, wait),
        }
    }

    fn conclude(&mut self, cx: &mut Cx, component: u16, standing: Standing) {
        cx.cancel_all(&[READY, SILENCE]);
        self.standings[usize::from(component)] = standing;
        self.go_on(cx);
    }

    /// The action of the first rule for this event that the context suits. If it has rules for its start and none
    /// suits, its context is unqualified, and it waits.
    fn action(cx: &mut Cx, transaction: &Submission, component: u16, occasion: Occasion) -> Action {
        let Some(design) = transaction.written.clone() else {
            return Action::Send;
        };
        let rules = || {
            design
                .component(component)
                .rules
                .iter()
                .filter(|rule| rule.on == occasion)
        };
        let otherwise = if occasion == Occasion::Start && rules().count() > 0 {
            Action::Wait
        } else {
            Action::Send
        };
        rules()
            .find(|rule| cx.suits(&rule.when))
            .map_or(otherwise, |rule| rule.then)
    }

    /// Lines 6 and 7: one try, on the next host.
    fn attempt(&mut self, cx: &mut Cx) {
        let State::Running(current) = &mut self.state else {
            return;
        };
        current.tries += 1;
        let action = Self::action(
            cx,
            &known(&self.transaction),
            current.component,
            Occasion::Start,
        );
        let hosts: Vec<_> = known(&self.transaction).tries(current.component).collect();
        let fresh = (current.turns..)
            .take(hosts.len())
            .find(|turn| !current.spent.contains(&hosts[turn % hosts.len()]));
        match (action, fresh) {
            (Action::Send, Some(turn)) => {
                current.turns = turn + 1;
                self.interact(cx, hosts[turn % hosts.len()], 1);
            }
            (Action::Send, None) => self.retry(cx, Action::Fail, self.cause),
            _ => self.retry(cx, action, UNQUALIFIED),
        }
    }

    /// The subtransaction itself goes with the last interaction.
    fn interact(&mut self, cx: &mut Cx, fragment: u16, count: u32) {
        let State::Running(current) = &mut self.state else {
            return;
        };
        current.awaited = Some((fragment, count));
        let to = known(&self.transaction).participant(fragment);
        let mut wait = self.muct.timeout + cx.bounds().round_trip(cx.me().node, to.node);
        let message = if count < self.muct.interactions {
            Message::Interact(count)
        } else {
            if self.muct.rules.reliable && !self.to_settle.contains(&fragment) {
                cx.force(Record::Try(known(&self.transaction), fragment));
                self.to_settle.push(fragment);
            }
            wait = wait + self.muct.lock_timeout + cx.bounds().execution;
            let transaction = known(&self.transaction);
            let when = transaction
                .written_as(fragment)
                .map(|(design, own)| design.component(own).when.clone());
            Message::Execute {
                task: Task::new(&transaction, fragment, cx.me()),
                when: when.unwrap_or_default(),
            }
        };
        cx.send_watched(to, self.outbox.letter(cx, to, message));
        cx.set(SILENCE, wait);
    }

    /// A try has come to nothing. It pauses before it comes back to a host, and while it is offline itself.
    fn retry(&mut self, cx: &mut Cx, action: Action, cause: Cause) {
        let State::Running(current) = &mut self.state else {
            return;
        };
        let (component, hosts) = (
            current.component,
            known(&self.transaction).tries(current.component).count(),
        );
        (self.cause, current.awaited) = (cause, None);
        cx.cancel(SILENCE);
        if action == Action::Fail
            || current.tries > self.muct.retries
            || current.spent.len() == hosts
        {
            self.conclude(cx, component, Standing::Failed);
        } else if action == Action::Wait || current.turns >= hosts || !cx.is_present() {
            cx.set(READY, self.muct.rules.resend);
        } else {
            self.attempt(cx);
        }
    }

    fn miss(&mut self, cx: &mut Cx, occasion: Occasion, cause: Cause) {
        if let State::Running(current) = &self.state {
            let action = Self::action(cx, &known(&self.transaction), current.component, occasion);
            self.retry(cx, action, cause);
        }
    }

    fn hear_executor(&mut self, cx: &mut Cx, fragment: u16, message: &Message) {
        let State::Running(current) = &mut self.state else {
            return;
        };
        let (component, is_awaited) = (
            current.component,
            current
                .awaited
                .is_some_and(|(awaited, _)| awaited == fragment),
        );
        match *message {
            Message::Yes { .. } => {
                self.to_settle
                    .extend((!self.to_settle.contains(&fragment)).then_some(fragment));
                if known(&self.transaction).component_of(fragment) == Some(component) {
                    self.conclude(cx, component, Standing::Submitted(fragment));
                }
            }
            Message::No(cause) if is_awaited => {
                current
                    .spent
                    .extend((cause != UNQUALIFIED).then_some(fragment));
                self.miss(cx, Occasion::Failure, cause);
            }
            Message::InteractAck(count) if current.awaited == Some((fragment, count)) => {
                self.interact(cx, fragment, count + 1)
            }
            _ => {}
        }
    }

    /// The paper's requestor would still be waiting for the try that is under way, so that is cancelled with the rest.
    fn expire(&mut self, cx: &mut Cx) {
        if let State::Running(Current {
            awaited: Some((fragment, _)),
            ..
        }) = self.state
        {
            self.to_settle
                .extend((!self.to_settle.contains(&fragment)).then_some(fragment));
        }
        self.decide(cx, Outcome::Abort, Some(Cause::LIFETIME), Vec::new());
    }

    fn decide(&mut self, cx: &mut Cx, outcome: Outcome, cause: Option<Cause>, confirmed: Vec<u16>) {
        cx.cancel_all(&[LIFETIME, READY, SILENCE, RESEND]);
        if self.muct.rules.reliable {
            cx.force(Record::Settlement(
                known(&self.transaction),
                outcome,
                confirmed.clone(),
            ));
        }
        cx.decide(outcome, cause);
        cx.enter(if outcome == Outcome::Commit {
            "confirming"
        } else {
            "cancelling"
        });
        self.settle(cx, confirmed);
    }

    fn settle(&mut self, cx: &mut Cx, confirmed: Vec<u16>) {
        self.state = State::Decided(Settlement::begin(
            cx,
            &self.muct.rules,
            known(&self.transaction),
            &mut self.outbox,
            confirmed,
            &self.to_settle,
        ));
    }

    fn recover(&mut self, cx: &mut Cx, mut records: Vec<Record>) {
        if let Some(Record::Try(transaction, _) | Record::Settlement(transaction, ..)) =
            records.first()
        {
            self.transaction = Some(transaction.clone());
        }
        let tries = records.iter().filter_map(|record| {
            if let Record::Try(_, fragment) = record {
                Some(*fragment)
            } else {
                None
            }
        });
        self.to_settle = tries.filter(|_| !cx.has_ended()).collect();
        match records.pop() {
            Some(Record::Settlement(_, outcome, confirmed)) => {
                cx.decide(outcome, None);
                self.settle(cx, confirmed);
            }
            _ => self.decide(cx, Outcome::Abort, Some(Cause::FORGOTTEN), Vec::new()),
        }
    }

    fn receive(&mut self, cx: &mut Cx, letter: &Letter) {
        match (&mut self.state, letter.from.role) {
            (State::LookingUp(_), Role::Registry) => {
                cx.cancel(RESEND);
                cx.enter("running");
                self.go_on(cx);
            }
            (State::Decided(settlement), Role::Participant(fragment)) => {
                settlement.receive(cx, &mut self.outbox, fragment, &letter.message)
            }
            (_, Role::Participant(fragment)) => self.hear_executor(cx, fragment, &letter.message),
            _ => {}
        }
    }
}

impl Actor<Saga> for Requestor {
    fn handle(&mut self, cx: &mut Cx, input: Input<Saga>) {
        if let Input::Undelivered {
            to,
            message:
                Letter {
                    message: Message::Interact(_) | Message::Execute { .. },
                    ..
                },
        } = input
        {
            if let State::Running(Current {
                awaited: Some((fragment, _)),
                ..
            }) = self.state
                && to == known(&self.transaction).participant(fragment)
            {
                self.miss(cx, Occasion::Silence, UNREACHABLE);
            }
            return;
        }
        match (self.outbox.handle(cx, input), &mut self.state) {
            (Some(Input::Submit), _) => {
                self.transaction = Some(cx.submission());
                self.submitted = cx.now();
                self.standings =
                    vec![Standing::Initiation; known(&self.transaction).design().components.len()];
                self.state = State::LookingUp(Backoff::new(self.muct.rules.resend));
                cx.enter("looking up");
                cx.set(LIFETIME, self.muct.rules.lifetime());
                self.look_up(cx);
            }
            (
                Some(Input::Message {
                    message: letter, ..
                }),
                _,
            ) => self.receive(cx, &letter),
            (Some(Input::Timer(RESEND)), State::Decided(settlement)) => {
                settlement.remind(cx, &mut self.outbox)
            }
            (Some(Input::Timer(RESEND)), _) => self.look_up(cx),
            (Some(Input::Timer(READY)), _) => self.attempt(cx),
            (Some(Input::Timer(SILENCE)), _) => self.miss(cx, Occasion::Silence, Cause::TIMEOUT),
            (Some(Input::Timer(LIFETIME)), _) => self.expire(cx),
            (Some(Input::Recover(records)), _) => self.recover(cx, records),
            _ => {}
        }
    }
}
