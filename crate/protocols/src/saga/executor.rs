//! Runs one fragment and commits it at once, or prepares it if it could not be compensated. After an abort it tries its
//! compensation until that succeeds. This is CO2PC's participant, TCOT's member and MUCT's Algorithm 2.
//!
//! What has happened to the fragment is in the database's own markers, which recovery trusts over its log.

use super::{Cx, Deadline, Dialect, Log, Message, Outbox, Record, Rules, Saga, Task, UNQUALIFIED};
use crate::blocks::{Backoff, RESEND};
use commitlab_actor::design::Descriptor;
use commitlab_actor::{
    Actor, Address, Cause, Durability, Duration, Input, Outcome, Role, Status, Timer,
};

const TIMEOUT: Timer = Timer("component-timeout");
/// The fragment has outlasted its estimate.
const OVERRUN: Timer = Timer("overrun");
const COMPENSATE: Timer = Timer("compensate");

pub struct Executor {
    rules: Rules,
    fragment: u16,
    task: Option<Task>,
    coordinator: Option<Address>,
    outbox: Outbox,
    backoff: Backoff,
    refusal: Option<Cause>,
    /// The outcome, and whether to report once it is applied. An abort also stops a request that it has overtaken.
    decision: Option<(Outcome, bool)>,
    compensating: bool,
    extensions: u32,
}

impl Executor {
    pub fn new(rules: Rules, fragment: u16) -> Self {
        let (outbox, backoff) = (Outbox::new(rules), Backoff::new(rules.resend));
        Self {
            rules,
            fragment,
            outbox,
            backoff,
            task: None,
            coordinator: None,
            refusal: None,
            decision: None,
            compensating: false,
            extensions: 0,
        }
    }

    fn report(&mut self, cx: &mut Cx, message: Message) {
        if let Some(coordinator) = self.coordinator {
            self.outbox.send(cx, coordinator, message);
        }
    }

    fn note(&self, cx: &mut Cx, from: Log, record: Record) {
        if self.rules.log >= from {
            cx.force(record);
        }
    }

    fn take_task(&mut self, task: Task) {
        self.coordinator = Some(task.coordinator);
        self.task = Some(task);
    }

    fn task(&self) -> Task {
        self.task.clone().expect("work begins with a task")
    }

    /// TCOT's Et, which doubles with each extension, and that with St.
    fn estimate(&self, cx: &Cx) -> (Duration, Duration) {
        let profile = cx.own_profile();
        let execution = profile.execution.high.max(Duration::millis(1)) * (1 << self.extensions);
        (
            execution,
            execution + profile.delay.high + Duration::millis(1),
        )
    }

    fn start(&mut self, cx: &mut Cx, by_itself: bool, when: &Descriptor) {
        if !cx.suits(when) {
            cx.vote(self.fragment, false);
            return self.report(cx, Message::No(UNQUALIFIED));
        }
        cx.enter("executing");
        cx.run(&self.task().fragment);
        self.rules
            .component_timeout
            .into_iter()
            .for_each(|timeout| cx.set(TIMEOUT, timeout));
        if let Deadline::Estimates { .. } = self.rules.deadline {
            let (execution, until_done) = self.estimate(cx);
            cx.set(OVERRUN, execution);
            // The initiator's estimate went with its submission.
            if !by_itself {
                self.report(cx, Message::Estimate(until_done));
            }
        }
    }

    fn overrun(&mut self, cx: &mut Cx) {
        if !matches!(self.rules.deadline, Deadline::Estimates { extensions, .. } if self.extensions < extensions)
        {
            return self.refuse(cx, Cause::TIMEOUT);
        }
        self.extensions += 1;
        let (execution, until_done) = self.estimate(cx);
        cx.set(OVERRUN, execution);
        self.report(cx, Message::Extension(until_done));
    }

    fn finish(&mut self, cx: &mut Cx) {
        if self.rules.tickets && cx.ticket(self.fragment).is_none() {
            return cx.take_ticket(self.fragment);
        }
        cx.cancel_all(&[TIMEOUT, OVERRUN]);
        if self.rules.holds_irreversible && !self.task().fragment.is_undoable() {
            self.note(cx, Log::Table5, Record::Start2pc(self.task()));
            cx.prepare_with(
                self.fragment,
                Durability::Forced,
                Record::Start2pc(self.task()),
            );
            cx.enter("prepared");
        } else {
            self.note(cx, Log::Enough, Record::Commit(self.task()));
            cx.commit(self.fragment);
            self.note(cx, Log::Table5, Record::Acknowledge);
            cx.enter("committed locally");
        }
        self.note(cx, Log::Table5, Record::Vote);
        self.vote_yes(cx);
    }

    fn vote_yes(&mut self, cx: &mut Cx) {
        let task = self.task();
        // TCOT's mobile ships its log of updates.
        let ships = self.rules.dialect == Dialect::Tcot && cx.me().node.is_mobile();
        let updates = if ships {
            task.fragment.writes().count() as u32
        } else {
            0
        };
        let items = task.result_items + updates;
        cx.vote(self.fragment, true);
        self.report(
            cx,
            Message::Yes {
                ticket: cx.ticket(self.fragment),
                items,
            },
        );
        if self.rules.reliable {
            self.backoff.again(cx);
        }
    }

    fn refuse(&mut self, cx: &mut Cx, cause: Cause) {
        if self.refusal.is_none() {
            self.refusal = Some(cause);
            cx.cancel_all(&[TIMEOUT, OVERRUN]);
            cx.roll_back(self.fragment);
            self.note(cx, Log::Enough, Record::Refusal(self.task(), cause));
            cx.vote(self.fragment, false);
            cx.enter("failed");
            cx.end();
        }
        self.report(cx, Message::No(self.refusal.unwrap_or(cause)));
    }

    fn take_request(&mut self, cx: &mut Cx, from: Address, when: &Descriptor) {
        match cx.status(self.fragment) {
            _ if self.decision.is_some() => {}
            Status::Unknown if self.refusal.is_none() => self.start(
                cx,
                from.node == cx.me().node && from.role == Role::Initiator,
                when,
            ),
            Status::Unknown | Status::RolledBack => self.refuse(cx, Cause::FORGOTTEN),
            Status::Committed | Status::Prepared(_) => self.vote_yes(cx),
            _ => {}
        }
    }

    fn take_decision(
        &mut self,
        cx: &mut Cx,
        from: Address,
        outcome: Outcome,
        ack: bool,
        tell_client: bool,
    ) {
        self.coordinator = Some(from);
        if self.decision.replace((outcome, ack)).is_none() {
            cx.cancel_all(&[TIMEOUT, OVERRUN, RESEND]);
            self.note(
                cx,
                if outcome == Outcome::Abort {
                    Log::Enough
                } else {
                    Log::Table5
                },
                Record::Decision { outcome, ack, from },
            );
            // MUCT may cancel one try of a transaction that commits.
            if self.rules.dialect != Dialect::Muct {
                cx.decide(outcome, None);
            }
            if tell_client {
                self.tell_client(
                    cx,
                    Message::Decision {
                        outcome,
                        ack: false,
                        tell_client: false,
                    },
                );
            }
        }
        self.apply(cx);
    }

    fn tell_client(&mut self, cx: &mut Cx, message: Message) {
        self.outbox
            .send(cx, Address::new(cx.me().node, Role::Initiator), message);
    }

    /// Takes the next step towards the outcome, and reports when there is none left.
    fn apply(&mut self, cx: &mut Cx) {
        let (Some((outcome, ack)), false) = (self.decision, self.compensating) else {
            return;
        };
        let fragment = cx.fragment(self.fragment);
        let state = match (outcome, cx.status(self.fragment)) {
            (Outcome::Commit, _) => {
                cx.commit(self.fragment);
                "committed"
            }
            (_, Status::Committed) if fragment.as_ref().is_some_and(|own| own.is_read_only()) => {
                "aborted"
            }
            (_, Status::Committed) if fragment.is_some_and(|own| !own.compensable) => {
                "unable to compensate"
            }
            (_, Status::Committed) => {
                self.compensating = true;
                cx.enter("compensating");
                return cx.compensate(self.fragment);
            }
            (_, Status::Compensated) => "compensated",
            _ => {
                cx.roll_back(self.fragment);
                "aborted"
            }
        };
        cx.enter(state);
        if ack {
            self.report(cx, Message::Ack);
        }
        cx.end();
    }

    fn recover(&mut self, cx: &mut Cx, records: &[Record]) {
        for record in records {
            match record.clone() {
                Record::Commit(task) | Record::Start2pc(task) => self.take_task(task),
                Record::Refusal(task, cause) => {
                    self.take_task(task);
                    self.refusal = Some(cause);
                }
                Record::Decision { outcome, ack, from } => {
                    self.coordinator = Some(from);
                    self.decision = Some((outcome, ack));
                }
                _ => {}
            }
        }
        match cx.status(self.fragment) {
            _ if cx.has_ended() => {}
            _ if self.decision.is_some() => self.apply(cx),
            Status::Committed | Status::Prepared(_) => self.vote_yes(cx),
            _ => {
                self.refuse(cx, Cause::FORGOTTEN);
                cx.end();
            }
        }
    }

    fn receive(&mut self, cx: &mut Cx, from: Address, message: Message) {
        match message {
            Message::Execute { task, when } => {
                if from.role == Role::Coordinator && task.is_at_initiator {
                    self.tell_client(cx, Message::Receipt);
                }
                self.take_task(task);
                self.take_request(cx, from, &when);
            }
            Message::Decision {
                outcome,
                ack,
                tell_client,
            } => self.take_decision(cx, from, outcome, ack, tell_client),
            Message::Interact(count) => self.outbox.send(cx, from, Message::InteractAck(count)),
            Message::Probe(when) => {
                let suits = cx.suits(&when);
                self.outbox.send(cx, from, Message::Suits(suits));
            }
            _ => {}
        }
    }
}

impl Actor<Saga> for Executor {
    fn handle(&mut self, cx: &mut Cx, input: Input<Saga>) {
        match self.outbox.handle(cx, input) {
            Some(Input::Message {
                message: letter, ..
            }) => self.receive(cx, letter.from, letter.message),
            Some(Input::Executed(Ok(()))) if self.compensating => {
                self.compensating = false;
                self.apply(cx);
            }
            Some(Input::Executed(Err(_))) if self.compensating => {
                cx.set(COMPENSATE, self.rules.resend)
            }
            Some(Input::Timer(COMPENSATE)) => cx.compensate(self.fragment),
            Some(Input::Executed(Ok(()))) => self.finish(cx),
            Some(Input::Executed(Err(cause))) => self.refuse(cx, cause),
            Some(Input::Timer(TIMEOUT)) => self.refuse(cx, Cause::TIMEOUT),
            Some(Input::Timer(OVERRUN)) => self.overrun(cx),
            Some(Input::Timer(RESEND)) => self.vote_yes(cx),
            Some(Input::Recover(records)) => self.recover(cx, &records),
            _ => {}
        }
    }
}
