//! Runs one fragment and commits it at once, or prepares it if it could not be compensated. After an abort it tries its
//! compensation until that succeeds. This is CO2PC's participant, TCOT's member and MUCT's Algorithm 2.
//!
//! What has happened to the fragment is in the database's own markers, which recovery trusts over its log.

use super::{Cx, Deadline, Dialect, Log, Message, Outbox, Record, Rules, Saga, UNQUALIFIED, plan};
use crate::blocks::{Backoff, RESEND};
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
            refusal: None,
            decision: None,
            compensating: false,
            extensions: 0,
        }
    }

    fn report(&mut self, cx: &mut Cx, message: Message) {
        let superior = self
            .rules
            .coordinator(cx, plan::alternative_of(&cx.transaction(), self.fragment));
        self.outbox.send(cx, superior, message);
    }

    fn note(&self, cx: &mut Cx, from: Log, record: Record) {
        if self.rules.log >= from {
            cx.force(record);
        }
    }

    fn suits(&self, cx: &mut Cx) -> bool {
        let transaction = cx.transaction();
        transaction
            .written_as(self.fragment)
            .is_none_or(|(design, own)| cx.suits(&design.component(own).when))
    }

    /// TCOT's Et, which doubles with each extension, and that with St.
    fn estimate(&self, cx: &Cx) -> (Duration, Duration) {
        let profile = cx.profile(cx.me().node);
        let execution = profile.execution.high.max(Duration::millis(1)) * (1 << self.extensions);
        (
            execution,
            execution + profile.delay.high + Duration::millis(1),
        )
    }

    fn start(&mut self, cx: &mut Cx, by_itself: bool) {
        if self.rules.dialect == Dialect::Muct && !self.suits(cx) {
            cx.vote(self.fragment, false);
            return self.report(cx, Message::No(UNQUALIFIED));
        }
        cx.enter("executing");
        cx.execute(self.fragment);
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
        if !matches!(self.rules.deadline, Deadline::Estimates { extensions } if self.extensions < extensions)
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
        if self.rules.holds_irreversible && !cx.transaction().fragment(self.fragment).is_undoable()
        {
            self.note(cx, Log::Table5, Record::Start2pc);
            cx.prepare(self.fragment, Durability::Forced);
            cx.enter("prepared");
        } else {
            self.note(cx, Log::Enough, Record::Commit);
            cx.commit(self.fragment);
            self.note(cx, Log::Table5, Record::Acknowledge);
            cx.enter("committed locally");
        }
        self.note(cx, Log::Table5, Record::Vote(None));
        self.vote_yes(cx);
    }

    fn vote_yes(&mut self, cx: &mut Cx) {
        let transaction = cx.transaction();
        // TCOT's mobile ships its log of updates.
        let ships = self.rules.dialect == Dialect::Tcot && cx.me().node.is_mobile();
        let updates = if ships {
            transaction.fragment(self.fragment).writes().count() as u32
        } else {
            0
        };
        let items = plan::result_items(&transaction, self.fragment) + updates;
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
            self.note(cx, Log::Enough, Record::Vote(Some(cause)));
            cx.vote(self.fragment, false);
            cx.enter("failed");
            cx.end();
        }
        self.report(cx, Message::No(self.refusal.unwrap_or(cause)));
    }

    fn take_request(&mut self, cx: &mut Cx, from: Address) {
        match cx.status(self.fragment) {
            _ if self.decision.is_some() => {}
            Status::Unknown if self.refusal.is_none() => self.start(
                cx,
                from.node == cx.me().node && from.role == Role::Initiator,
            ),
            Status::Unknown | Status::RolledBack => self.refuse(cx, Cause::FORGOTTEN),
            Status::Committed | Status::Prepared(_) => self.vote_yes(cx),
            _ => {}
        }
    }

    fn take_decision(&mut self, cx: &mut Cx, outcome: Outcome, ack: bool) {
        if self.decision.replace((outcome, ack)).is_none() {
            cx.cancel_all(&[TIMEOUT, OVERRUN, RESEND]);
            self.note(
                cx,
                if outcome == Outcome::Abort {
                    Log::Enough
                } else {
                    Log::Table5
                },
                Record::Decision { outcome, ack },
            );
            // MUCT may cancel one try of a transaction that commits.
            if self.rules.dialect != Dialect::Muct {
                cx.decide(outcome, None);
                self.tell_client(
                    cx,
                    Message::Decision {
                        outcome,
                        ack: false,
                    },
                );
            }
        }
        self.apply(cx);
    }

    fn tell_client(&mut self, cx: &mut Cx, message: Message) {
        if cx.me().node == cx.transaction().initiator && self.rules.dialect != Dialect::Muct {
            self.outbox
                .send(cx, Address::new(cx.me().node, Role::Initiator), message);
        }
    }

    /// Takes the next step towards the outcome, and reports when there is none left.
    fn apply(&mut self, cx: &mut Cx) {
        let (Some((outcome, ack)), false) = (self.decision, self.compensating) else {
            return;
        };
        let transaction = cx.transaction();
        let fragment = transaction.fragment(self.fragment);
        let state = match (outcome, cx.status(self.fragment)) {
            (Outcome::Commit, _) => {
                cx.commit(self.fragment);
                "committed"
            }
            (_, Status::Committed) if fragment.is_read_only() => "aborted",
            (_, Status::Committed) if !fragment.compensable => "unable to compensate",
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
            match *record {
                Record::Vote(refusal) => self.refusal = refusal,
                Record::Decision { outcome, ack } => self.decision = Some((outcome, ack)),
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
            Message::Execute { .. } => {
                if from.role == Role::Coordinator {
                    self.tell_client(cx, Message::Receipt);
                }
                self.take_request(cx, from);
            }
            Message::Decision { outcome, ack } => self.take_decision(cx, outcome, ack),
            Message::Interact(count) => self.outbox.send(cx, from, Message::InteractAck(count)),
            Message::Probe => {
                let suits = self.suits(cx);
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
