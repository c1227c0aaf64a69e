//! The coordinator of presumed-abort two-phase commit: on its own, behind agents, or as PPTC's core phase.
//!
//! It forces one record, its decision to commit. With no record of an attempt that it may have known, it aborts.

use super::{Backoff, Commit, Cx, Member, Message, RESEND, Record, Round, Stage, Then};
use crate::engine::{Actor, Input, Timer};
use crate::model::{Address, Cause, Duration, Outcome, Role};

const TIMEOUT: Timer = Timer("timeout");

/// Whom it collects votes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Members {
    /// Every participant.
    All,
    /// The fixed participants, and the agents of the mobile ones. A mobile initiator votes unasked, and learns of a
    /// commit last.
    BehindAgents,
    /// The fixed participants, and the coordinator on its own node, which votes unasked for all the mobiles.
    FixedAndDelegate,
}

/// How long it waits for answers.
#[derive(Clone, Copy)]
pub enum Wait {
    /// This long for each round.
    Round(Duration),
    /// Until this long after the submission.
    Lifetime(Duration),
}

#[derive(Clone, Copy)]
pub struct TwoPhaseRules {
    pub members: Members,
    pub separate_prepare: bool,
    pub wait: Wait,
    /// Whether it repeats its requests. It always repeats a decision to commit.
    pub repeats: bool,
    pub resend: Duration,
    /// Whether it also forces a decision to abort. Then no record means no decision, and its client may start it again.
    pub resumable: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Idle,
    /// Fragments are out, and Prepare will follow in a round of its own.
    Executing,
    Collecting,
    Decided(Outcome),
}

pub struct TwoPhase {
    rules: TwoPhaseRules,
    state: State,
    round: Round,
    /// The member that speaks for whoever submitted the transaction, if that is a mobile or a delegate.
    client: Option<usize>,
    backoff: Backoff,
}

impl TwoPhase {
    pub fn new(rules: TwoPhaseRules) -> Self {
        Self { rules, state: State::Idle, round: Round::default(), client: None, backoff: Backoff::new(rules.resend) }
    }

    fn list_members(&mut self, cx: &Cx) {
        let transaction = cx.transaction();
        let members = &mut self.round.members;
        members.reserve(transaction.fragments.len() + 1);
        if self.rules.members == Members::FixedAndDelegate {
            self.client = Some(0);
            members.push(Member::delegate(Address::new(cx.me().node, Role::Coordinator)));
        }
        for (fragment, site) in transaction.sites() {
            let member = match self.rules.members {
                Members::BehindAgents if site.is_mobile() => Member::agent(cx, fragment, site),
                Members::FixedAndDelegate if site.is_mobile() => continue,
                _ => Member::participant(fragment, site),
            };
            if site == transaction.initiator && site.is_mobile() {
                self.client = Some(members.len());
            }
            members.push(member);
        }
    }

    /// What is left of the wait, and the cause to give when it is over.
    fn time_left(&self, cx: &Cx) -> (Duration, Cause) {
        match self.rules.wait {
            Wait::Round(wait) => (wait, Cause::TIMEOUT),
            Wait::Lifetime(lifetime) => ((cx.submitted() + lifetime) - cx.now(), Cause::LIFETIME),
        }
    }

    fn open_round(&mut self, cx: &mut Cx, state: State) {
        self.state = state;
        cx.enter(if state == State::Executing { "executing" } else { "collecting" });
        cx.set(TIMEOUT, self.time_left(cx).0);
        self.request(cx, false);
        if self.rules.repeats {
            self.backoff.start(cx);
        }
    }

    fn request(&mut self, cx: &mut Cx, again: bool) {
        let (transaction, executing) = (cx.transaction(), self.state == State::Executing);
        let unasked = self.client.filter(|_| self.rules.members != Members::All && !again);
        let unasked = unasked.map(|client| self.round.members[client].address);
        for member in self.round.short_of(if executing { Stage::Executed } else { Stage::Voted }) {
            let Some(fragment) = member.fragment.filter(|_| Some(member.address) != unasked) else { continue };
            member.reach(Stage::Asked);
            let request = match (executing, self.rules.separate_prepare) {
                (true, _) => Message::fragment(&transaction, fragment, Then::Report),
                (false, true) => Message::Prepare,
                (false, false) => Message::fragment(&transaction, fragment, Then::Prepare),
            };
            cx.send(member.address, request);
        }
    }

    fn advance(&mut self, cx: &mut Cx) {
        if self.state == State::Executing && self.round.all(Stage::Executed) {
            self.open_round(cx, State::Collecting);
        }
        if self.state == State::Collecting && self.round.all(Stage::Voted) {
            cx.force(Record::Commit);
            self.commit(cx);
        }
    }

    fn commit(&mut self, cx: &mut Cx) {
        self.state = State::Decided(Outcome::Commit);
        cx.cancel(TIMEOUT);
        cx.decide(Outcome::Commit, None);
        cx.enter("committed");
        self.spread_commit(cx);
        self.backoff.start(cx);
        self.forget_if_acknowledged(cx);
    }

    /// The client that M-2PC tells last, while others have yet to acknowledge.
    fn deferred_client(&self) -> Option<Address> {
        let client = self.round.members[self.client.filter(|_| self.rules.members == Members::BehindAgents)?].address;
        self.round.uninformed().any(|member| member.address != client).then_some(client)
    }

    fn spread_commit(&self, cx: &mut Cx) {
        let deferred = self.deferred_client();
        for member in self.round.uninformed().filter(|member| Some(member.address) != deferred) {
            Self::tell(cx, member.address, Outcome::Commit);
        }
    }

    fn forget_if_acknowledged(&self, cx: &mut Cx) {
        if self.round.all(Stage::Informed) {
            cx.cancel(RESEND);
            cx.end();
            cx.enter("done");
        }
    }

    fn abort(&mut self, cx: &mut Cx, cause: Cause) {
        if self.rules.resumable {
            cx.force(Record::Abort(cause));
        }
        self.spread_abort(cx, cause);
    }

    fn spread_abort(&mut self, cx: &mut Cx, cause: Cause) {
        self.state = State::Decided(Outcome::Abort);
        cx.cancel(TIMEOUT);
        cx.cancel(RESEND);
        cx.decide(Outcome::Abort, Some(cause));
        cx.enter("aborted");
        self.round.announce(cx, Outcome::Abort, false);
        cx.end();
    }

    fn tell(cx: &mut Cx, to: Address, outcome: Outcome) {
        cx.send(to, Message::Decision { outcome, ack: outcome == Outcome::Commit });
    }

    fn take_submission(&mut self, cx: &mut Cx, from: Address, repeat: bool) {
        let client = self.client.map(|client| &mut self.round.members[client]).map(|client| {
            client.reach(Stage::Asked);
            client.address
        });
        match (self.state, self.time_left(cx)) {
            // It may have aborted before the crash, so it must not start again.
            (State::Idle, _) if repeat && cx.may_have_forgotten() => self.abort(cx, Cause::FORGOTTEN),
            (State::Idle, (Duration::ZERO, Cause::LIFETIME)) => cx.set(TIMEOUT, Duration::ZERO),
            (State::Idle, _) => {
                self.open_round(cx, if self.rules.separate_prepare { State::Executing } else { State::Collecting });
                self.advance(cx);
            }
            (State::Decided(outcome), _) if repeat => {
                client.into_iter().for_each(|client| Self::tell(cx, client, outcome))
            }
            _ if repeat => cx.send(from, Message::Receipt),
            _ => {}
        }
    }

    fn receive(&mut self, cx: &mut Cx, from: Address, message: Message) {
        let was_deferred = message == Message::Ack && self.deferred_client().is_some();
        self.round.hear(from, &message);
        match (self.state, message) {
            (_, Message::Submit { repeat, .. }) => self.take_submission(cx, from, repeat),
            (State::Decided(outcome), Message::Yes { .. } | Message::Done | Message::Inquiry) => {
                Self::tell(cx, from, outcome)
            }
            (State::Decided(Outcome::Commit), Message::Ack) => {
                if was_deferred && self.deferred_client().is_none() {
                    self.spread_commit(cx);
                }
                self.forget_if_acknowledged(cx);
            }
            (State::Decided(_), _) => {}
            (_, Message::No(cause)) => self.abort(cx, cause),
            (State::Idle, _) if cx.may_have_forgotten() => self.abort(cx, Cause::FORGOTTEN),
            // The initiator's vote has overtaken its submission, which may never come.
            (State::Idle, _) if !cx.is_set(TIMEOUT) => cx.set(TIMEOUT, self.time_left(cx).0),
            _ => self.advance(cx),
        }
    }

    fn recover(&mut self, cx: &mut Cx, records: &[Record]) {
        self.round.assume_all(if cx.has_ended() { Stage::Informed } else { Stage::Asked });
        match records.last() {
            Some(&Record::Abort(cause)) => self.spread_abort(cx, cause),
            _ if cx.has_ended() => self.state = State::Decided(Outcome::Commit),
            _ => self.commit(cx),
        }
    }

    /// Whether the time-out ends the attempt. A delegate keeps its own time, so it alone is waited for.
    fn times_out(&mut self) -> bool {
        self.state == State::Idle || self.round.short_of(Stage::Voted).any(|member| member.fragment.is_some())
    }
}

impl Actor<Commit> for TwoPhase {
    fn handle(&mut self, cx: &mut Cx, input: Input<Commit>) {
        if self.round.members.is_empty() {
            self.list_members(cx);
        }
        match input {
            Input::Message { from, message } => self.receive(cx, from, message),
            Input::Timer(TIMEOUT) if self.times_out() => self.abort(cx, self.time_left(cx).1),
            Input::Timer(RESEND) => {
                if self.state == State::Decided(Outcome::Commit) {
                    self.spread_commit(cx);
                } else {
                    self.request(cx, true);
                }
                self.backoff.again(cx);
            }
            Input::Recover(records) => self.recover(cx, &records),
            _ => {}
        }
    }
}
