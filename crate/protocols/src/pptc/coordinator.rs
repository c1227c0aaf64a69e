//! The coordinator of the pre-commit phase: Algorithm 2, and with logging Algorithm 5.
//!
//! To the core phase it is one more member, which votes for all the mobiles.

use crate::blocks::{
    Backoff, Commit, Cx, Member, Message, Phase, RESEND, Record, Round, Stage, Then, Token,
};
use commitlab_actor::{Actor, Address, Cause, Duration, Input, Outcome, Role, Time, Timer};

/// The paper's TO: the lifetime, or else the latest of the estimates.
const TIMEOUT: Timer = Timer("timeout");

#[derive(Clone, Copy)]
pub struct PreCommitRules {
    pub decoupling: bool,
    pub agents: bool,
    pub acknowledgements: bool,
    pub logging: bool,
    pub lifetime: Option<Duration>,
    /// How long it waits when it has neither a lifetime nor estimates to go by.
    pub longest_outage: Duration,
    pub resend: Duration,
}

pub struct Coordinator {
    rules: PreCommitRules,
    /// The state of the token. `None` is the paper's idle.
    phase: Option<Phase>,
    mobiles: Round,
    /// When the latest estimate runs out.
    due: Time,
    backoff: Backoff,
}

impl Coordinator {
    pub fn new(rules: PreCommitRules) -> Self {
        Self {
            rules,
            phase: None,
            mobiles: Round::default(),
            due: Time::ZERO,
            backoff: Backoff::new(rules.resend),
        }
    }

    fn list_mobiles(&mut self, cx: &Cx) {
        let member = |(fragment, site)| {
            if self.rules.agents {
                Member::agent(cx, fragment, site)
            } else {
                Member::participant(fragment, site)
            }
        };
        self.mobiles.members = cx
            .transaction()
            .sites()
            .filter(|(_, site)| site.is_mobile())
            .map(member)
            .collect();
    }

    fn tell_core(cx: &mut Cx, message: Message) {
        cx.send(Address::new(cx.me().node, Role::Core), message);
    }

    /// A repeat never starts the core phase: it gets the outcome from the core's log, or a presumed abort.
    fn submit_to_core(cx: &mut Cx, repeat: bool) {
        Self::tell_core(
            cx,
            Message::Submit {
                repeat,
                estimate: Duration::ZERO,
                operations: 0,
            },
        );
    }

    fn enter(&mut self, cx: &mut Cx, phase: Phase) {
        self.phase = Some(phase);
        cx.enter(match phase {
            Phase::Active => "active",
            Phase::PreCommitted => "pre-committed",
            Phase::Decided(outcome, _) => outcome.state(),
        });
        if phase != Phase::Active {
            cx.cancel(TIMEOUT);
            cx.cancel(RESEND);
        }
    }

    fn checkpoint(&self, cx: &mut Cx) {
        if let Some(phase) = self.phase.filter(|_| self.rules.logging) {
            let voted = self
                .mobiles
                .members
                .iter()
                .filter(|member| member.stage == Stage::Voted);
            let voted = voted.map(|member| member.address).collect();
            cx.checkpoint(Record::Token(Token {
                phase,
                voted,
                due: self.due,
            }));
        }
    }

    /// Notes that someone needs `estimate` from now, and says whether that moves the time-out.
    fn allow(&mut self, cx: &Cx, estimate: Duration) -> bool {
        let due = self
            .rules
            .lifetime
            .map_or(cx.now() + estimate, |lifetime| cx.submitted() + lifetime);
        let later = due > self.due;
        self.due = self.due.max(due);
        later
    }

    fn activate(&mut self, cx: &mut Cx, estimate: Duration) {
        self.enter(cx, Phase::Active);
        self.allow(cx, estimate);
        self.checkpoint(cx);
        cx.set(TIMEOUT, self.due - cx.now());
        if !self.rules.decoupling {
            Self::submit_to_core(cx, false);
        }
    }

    fn take_estimate(&mut self, cx: &mut Cx, estimate: Duration) {
        if self.allow(cx, estimate) && self.phase == Some(Phase::Active) {
            self.checkpoint(cx);
            cx.set(TIMEOUT, self.due - cx.now());
        }
    }

    /// The initiator's other messages have overtaken its submission, which may never come.
    fn await_submission(&self, cx: &mut Cx) {
        if !cx.is_set(TIMEOUT) {
            let end = self
                .rules
                .lifetime
                .map_or(cx.now() + self.rules.longest_outage, |lifetime| {
                    cx.submitted() + lifetime
                });
            cx.set(TIMEOUT, end.max(self.due) - cx.now());
        }
    }

    fn start(&mut self, cx: &mut Cx, estimate: Duration) {
        let (transaction, initiator) = (cx.transaction(), cx.transaction().initiator);
        let own = transaction.fragment_at(initiator);
        for member in self
            .mobiles
            .short_of(Stage::Asked)
            .filter(|member| member.fragment == own)
        {
            member.reach(Stage::Asked);
        }
        if self
            .rules
            .lifetime
            .is_some_and(|lifetime| cx.submitted() + lifetime <= cx.now())
        {
            return cx.set(TIMEOUT, Duration::ZERO);
        }
        self.activate(cx, estimate);
        // The initiator has its fragment. Its agent is told all the same, so that it can estimate and remind.
        self.send_fragments(cx, own.filter(|_| !self.rules.agents));
        self.collect(cx);
    }

    fn send_fragments(&mut self, cx: &mut Cx, except: Option<u16>) {
        let transaction = cx.transaction();
        for member in self.mobiles.short_of(Stage::Voted) {
            if let Some(fragment) = member.fragment.filter(|fragment| Some(*fragment) != except) {
                member.reach(Stage::Asked);
                cx.send(
                    member.address,
                    Message::fragment(&transaction, fragment, Then::Vote),
                );
            }
        }
    }

    /// Starts the wait for the votes that are missing.
    fn collect(&mut self, cx: &mut Cx) {
        if self.mobiles.all(Stage::Voted) {
            self.pre_commit(cx);
        } else if self.rules.acknowledgements {
            self.backoff.start(cx);
        }
    }

    fn pre_commit(&mut self, cx: &mut Cx) {
        self.enter(cx, Phase::PreCommitted);
        self.checkpoint(cx);
        if self.rules.decoupling {
            Self::submit_to_core(cx, false);
        }
        Self::tell_core(cx, Message::YES);
    }

    fn abort(&mut self, cx: &mut Cx, cause: Cause) {
        let core_is_running = !self.rules.decoupling && self.phase == Some(Phase::Active);
        self.enter(cx, Phase::Decided(Outcome::Abort, Some(cause)));
        self.checkpoint(cx);
        cx.decide(Outcome::Abort, Some(cause));
        if core_is_running {
            Self::tell_core(cx, Message::No(cause));
        }
        self.spread(cx, Outcome::Abort);
    }

    fn spread(&mut self, cx: &mut Cx, outcome: Outcome) {
        self.mobiles
            .announce(cx, outcome, self.rules.acknowledgements);
        if self.rules.acknowledgements && self.mobiles.uninformed().next().is_some() {
            self.backoff.start(cx);
        } else {
            cx.end();
        }
    }

    fn hear_core(&mut self, cx: &mut Cx, outcome: Outcome, ack: bool) {
        if self.phase.is_none() {
            self.mobiles.assume_all(Stage::Asked);
        }
        if !matches!(self.phase, Some(Phase::Decided(..))) {
            self.enter(cx, Phase::Decided(outcome, None));
            self.checkpoint(cx);
            self.spread(cx, outcome);
        }
        if ack {
            Self::tell_core(cx, Message::Ack);
        }
    }

    /// With no log, it cannot tell after a crash whether the core phase had begun, so the core has the last word.
    fn ask_core(&mut self, cx: &mut Cx) {
        self.mobiles.assume_all(Stage::Asked);
        self.enter(cx, Phase::PreCommitted);
        Self::submit_to_core(cx, true);
    }

    fn receive(&mut self, cx: &mut Cx, from: Address, message: Message) {
        let missing = self
            .mobiles
            .short_of(Stage::Voted)
            .any(|member| member.address == from);
        self.mobiles.hear(from, &message);
        let forgotten = !self.rules.logging && cx.may_have_forgotten();
        match (self.phase, &message) {
            (_, &Message::Decision { outcome, ack }) => self.hear_core(cx, outcome, ack),
            (
                None,
                &Message::Submit {
                    repeat, estimate, ..
                },
            ) if !(repeat && forgotten) => self.start(cx, estimate),
            (None, _) if forgotten => self.ask_core(cx),
            (None | Some(Phase::Active), &Message::No(cause)) => self.abort(cx, cause),
            (
                None | Some(Phase::Active),
                &(Message::Estimate(estimate) | Message::Extension(estimate)),
            ) => {
                self.take_estimate(cx, estimate);
            }
            (None, _) => self.await_submission(cx),
            (Some(Phase::Active), Message::Yes { .. }) if self.mobiles.all(Stage::Voted) => {
                self.pre_commit(cx)
            }
            (Some(Phase::Active), Message::Yes { .. }) if missing => self.checkpoint(cx),
            (Some(Phase::Decided(outcome, _)), Message::Yes { .. } | Message::Inquiry) => {
                cx.send(
                    from,
                    Message::Decision {
                        outcome,
                        ack: self.rules.acknowledgements,
                    },
                );
            }
            (Some(Phase::Decided(..)), _) if self.mobiles.uninformed().next().is_none() => {
                cx.cancel(RESEND);
                cx.end();
            }
            _ => {}
        }
        if let Message::Submit { repeat: true, .. } = message {
            cx.send(from, Message::Receipt);
        }
    }

    fn recover(&mut self, cx: &mut Cx, token: &Token) {
        self.mobiles.assume_all(Stage::Asked);
        token
            .voted
            .iter()
            .for_each(|voter| self.mobiles.hear(*voter, &Message::YES));
        match token.phase {
            Phase::Active => {
                // Extensions that were sent while it was down are lost, so it allows for all that there can be.
                self.due = token.due;
                self.activate(cx, self.rules.longest_outage);
                self.send_fragments(cx, None);
                self.collect(cx);
            }
            // The core either has its decision on record, or starts again.
            Phase::PreCommitted => {
                self.enter(cx, Phase::PreCommitted);
                Self::submit_to_core(cx, false);
                Self::tell_core(cx, Message::YES);
            }
            Phase::Decided(..) if cx.has_ended() => {
                self.mobiles.assume_all(Stage::Informed);
                self.phase = Some(token.phase);
            }
            Phase::Decided(outcome, cause) => {
                self.enter(cx, token.phase);
                cx.decide(outcome, cause);
                self.spread(cx, outcome);
            }
        }
    }
}

impl Actor<Commit> for Coordinator {
    fn handle(&mut self, cx: &mut Cx, input: Input<Commit>) {
        if self.mobiles.members.is_empty() {
            self.list_mobiles(cx);
        }
        match input {
            Input::Message { from, message } => self.receive(cx, from, message),
            Input::Timer(TIMEOUT) => self.abort(
                cx,
                self.rules
                    .lifetime
                    .map_or(Cause::TIMEOUT, |_| Cause::LIFETIME),
            ),
            Input::Timer(RESEND) => {
                match self.phase {
                    Some(Phase::Decided(outcome, _)) => self.mobiles.announce(cx, outcome, true),
                    _ => self.send_fragments(cx, None),
                }
                self.backoff.again(cx);
            }
            Input::Recover(records) => {
                if let Some(Record::Token(token)) = records.last() {
                    self.recover(cx, token);
                }
            }
            _ => {}
        }
    }
}
