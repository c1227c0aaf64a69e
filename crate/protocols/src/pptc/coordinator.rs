//! The coordinator, CO: Algorithm 2, and with its token forced Algorithm 5.
//!
//! The core phase is another actor on its node. To that one the CO is the client, and also one more member, which votes
//! for all the mobiles.

use commitlab_actor::{
    Actor, Address, Cause, Duration, Input, Outcome, Real, Role, Submission, Time, Timer,
};
use serde::{Deserialize, Serialize};

use super::messages::{Cx, Ends, Message, Packet, Record, Request};
use super::past_phases::PastPhases;
use super::token::{State, Token};
use super::{Pptc, Rules};
use crate::blocks::voting::{self, Client};
use crate::blocks::{Backoff, Member, Members, RESEND, Stage, Vote};

/// TO_CO runs out.
const TIMEOUT: Timer = Timer("timeout");

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Coordinator {
    rules: Rules,
    token: Token,
    backoff: Backoff,
    /// When the application submitted the transaction, if this CO is to learn from how long it takes.
    submitted: Option<Time>,
    /// A receipt that waits until there is a token on record, since the I-MN stops asking once it has one.
    owed_receipt: Option<(Address, Ends)>,
}

fn tell_core(cx: &mut Cx, message: voting::Message) {
    cx.send(
        Address::new(cx.me().node, Role::Core),
        Packet::Core(message),
    );
}

/// The P-MNs. From FT-PPTC on, their MN-Ags stand for them (§6.3.2). The I-MN needs no asking.
fn mobiles_of(cx: &Cx, transaction: &Submission, rules: Rules) -> impl Iterator<Item = Member> {
    let mobiles = transaction.sites().filter(|(_, site)| site.is_mobile());
    mobiles.map(move |(fragment, site)| {
        let mut member = Member::participant(fragment, site);
        if rules.agents {
            member = Member::agent(fragment, site, cx.home_of(site));
        }
        if site == transaction.initiator {
            member.reach(Stage::Asked);
        }
        member
    })
}

impl Coordinator {
    pub fn new(rules: Rules) -> Self {
        let token = Token {
            state: State::Idle,
            transaction: None,
            initiator: None,
            mobiles: Members::default(),
            due: Time::ZERO,
        };
        Self {
            rules,
            token,
            backoff: Backoff::new(rules.resend),
            submitted: None,
            owed_receipt: None,
        }
    }

    fn send(&self, cx: &mut Cx, to: &Member, message: Message) {
        let Some(mobile) = to.site else { return };
        let ends = Ends {
            coordinator: cx.me().node,
            mobile,
            is_initiator: self.token.initiator == Some(mobile),
        };
        cx.send(to.address, ends.wrap(message));
    }

    /// Algorithm 5, lines 3, 19, 26, 29, 33 and 39: set the state of the MT in the token.
    fn set_state(&mut self, cx: &mut Cx, state: State) {
        self.token.state = state;
        cx.enter(match state {
            State::Idle => "idle",
            State::Active => "active",
            State::PreCommitted => "pre-committed",
            State::Decided(outcome, _) => outcome.state(),
        });
        if state != State::Active {
            cx.cancel_all(&[TIMEOUT, RESEND]);
        }
    }

    fn force_token(&self, cx: &mut Cx) {
        if self.rules.logging {
            cx.checkpoint(Record::Token(self.token.clone()));
        }
    }

    /// Algorithm 2, lines 1-9: Ti has come from the I-MN.
    fn start(&mut self, cx: &mut Cx, request: Request) {
        let Request {
            transaction,
            estimate,
            age,
            ..
        } = request;

        // Line 4: Pm is the set of all the P-MNs.
        self.token
            .mobiles
            .list(mobiles_of(cx, &transaction, self.rules));
        self.token.transaction = Some(transaction);

        // Lines 5-9: TO_CO is the lifetime, or if that is undefined the greatest Et + St, which so far is the I-MN's.
        if self.rules.experience.is_some() {
            self.submitted = Some(cx.now().before(age));
        }
        match self.lifetime(cx) {
            // It has come too late, and the time-out aborts it.
            Some(lifetime) if lifetime <= age => return cx.set(TIMEOUT, Duration::ZERO),
            Some(lifetime) => self.token.due = cx.now() + (lifetime - age),
            None => self.token.due = self.token.due.max(cx.now() + estimate),
        }
        self.activate(cx);

        // Line 2. The I-MN has its fragment. Its MN-Ag is sent it all the same, so that it can estimate and remind.
        self.send_fragments(cx, self.rules.agents);
        self.await_votes(cx);
    }

    /// §5.3.1: the lifetime is set by the application, or estimated by the CO from its experience.
    fn lifetime(&self, cx: &mut Cx) -> Option<Duration> {
        let limit = self.rules.lifetime?;
        if let Some(Real(factor)) = self.rules.experience
            && let Some(longest) = PastPhases::longest(cx)
        {
            let estimate = longest.scaled(factor).max(self.rules.vote_timeout);
            return Some(estimate.min(limit));
        }
        Some(limit)
    }

    /// The pre-commit phase has ended with the last Yes, or has timed out.
    fn gain_experience(&mut self, cx: &mut Cx) {
        if let Some(submitted) = self.submitted.take() {
            let length = cx.now() - submitted;
            PastPhases::remember(cx, length);
        }
    }

    /// Algorithm 5, lines 2-3: create the token, and set the state to "active".
    fn activate(&mut self, cx: &mut Cx) {
        self.set_state(cx, State::Active);
        self.force_token(cx);
        cx.set(TIMEOUT, self.token.due - cx.now());
        // With no decoupling (§5.4, Figure 5) the P-FNs start now, and hold their locks while the mobiles are waited for.
        if !self.rules.decoupling {
            self.start_core_phase(cx);
        }
    }

    /// Algorithm 2, line 2: extract and send the execution fragments, to all whose vote is missing.
    fn send_fragments(&mut self, cx: &mut Cx, also_to_initiator: bool) {
        let Some(transaction) = &self.token.transaction else {
            return;
        };
        for member in self.token.mobiles.short_of(Stage::Voted) {
            let (Some(fragment), Some(mobile)) = (member.fragment(), member.site) else {
                continue;
            };
            let ends = Ends {
                coordinator: cx.me().node,
                mobile,
                is_initiator: mobile == transaction.initiator,
            };
            if also_to_initiator || !ends.is_initiator {
                member.reach(Stage::Asked);
                cx.send(
                    member.address,
                    ends.wrap(Message::Fragment(transaction.subtransaction(fragment))),
                );
            }
        }
    }

    /// Algorithm 2, line 10. §5.5: with acknowledgements, a fragment whose vote does not come is sent again.
    fn await_votes(&mut self, cx: &mut Cx) {
        if self.token.mobiles.have_all_reached(Stage::Voted) {
            self.pre_commit(cx);
        } else if self.rules.acknowledgements {
            self.backoff.start(cx);
        }
    }

    /// Algorithm 2, lines 11-13: if the lifetime is undefined, recompute TO_CO. Each estimate counts from its receipt.
    fn take_estimate(&mut self, cx: &mut Cx, estimate: Duration) {
        if self.rules.lifetime.is_some() || cx.now() + estimate <= self.token.due {
            return;
        }
        self.token.due = cx.now() + estimate;
        if self.token.state == State::Active {
            // Algorithm 5, line 16.
            self.force_token(cx);
            cx.set(TIMEOUT, estimate);
        }
    }

    /// Algorithm 2, lines 19-20: a Yes has come from each P-MN. The paper's loop would first wait for TO_CO to run out,
    /// which cannot be meant (§4.2).
    fn pre_commit(&mut self, cx: &mut Cx) {
        self.gain_experience(cx);
        self.set_state(cx, State::PreCommitted);
        self.force_token(cx);
        if self.rules.decoupling {
            self.start_core_phase(cx);
        }
        tell_core(cx, voting::Message::Vote(Vote::Yes));
    }

    /// Algorithm 2, line 20: start 2PC, or another core protocol, to collect the votes of the P-FNs.
    fn start_core_phase(&self, cx: &mut Cx) {
        let Some(transaction) = &self.token.transaction else {
            return;
        };
        let fragments = transaction
            .subtransactions()
            .filter(|fragment| !fragment.site.is_mobile())
            .collect();
        // Only a patient core phase goes by this. It never has less time than an impatient one.
        let time_left = match self.rules.lifetime {
            Some(_) => self.token.due - cx.now(),
            None => self.rules.longest_outage(),
        };
        let request = voting::Request {
            fragments,
            client: Client::Delegate,
            time_left: time_left.max(self.rules.vote_timeout),
            is_repeat: false,
        };
        tell_core(cx, voting::Message::Submit(Box::new(request)));
    }

    /// Algorithm 2, lines 21-27: the core phase has decided, and has told the P-FNs.
    fn take_core_decision(&mut self, cx: &mut Cx, outcome: Outcome, wants_ack: bool) {
        if !matches!(self.token.state, State::Decided(..)) {
            self.set_state(cx, State::Decided(outcome, None));
            self.force_token(cx);
            self.announce(cx, outcome);
        }
        if wants_ack {
            tell_core(cx, voting::Message::Ack);
        }
    }

    /// Algorithm 2, lines 14-17 after a No, and lines 28-30 when TO_CO has run out.
    fn abort(&mut self, cx: &mut Cx, cause: Cause) {
        let is_core_running = !self.rules.decoupling && self.token.state == State::Active;
        self.set_state(cx, State::Decided(Outcome::Abort, Some(cause)));
        self.force_token(cx);
        cx.decide(Outcome::Abort, Some(cause));
        if is_core_running {
            tell_core(cx, voting::Message::Vote(Vote::No(cause)));
        }
        self.announce(cx, Outcome::Abort);
    }

    /// Sends the decision. With acknowledgements it is repeated until all have it, which the proof needs (§6.5).
    fn announce(&mut self, cx: &mut Cx, outcome: Outcome) {
        self.send_decision(cx, outcome);
        if self.rules.acknowledgements && self.token.mobiles.uninformed().next().is_some() {
            self.backoff.start(cx);
        } else {
            cx.end();
        }
    }

    fn send_decision(&self, cx: &mut Cx, outcome: Outcome) {
        for member in self.token.mobiles.uninformed() {
            self.send(cx, member, Message::Decision(outcome));
        }
    }

    fn receive(&mut self, cx: &mut Cx, from: Address, ends: Ends, message: Message) {
        if ends.is_initiator {
            self.token.initiator = Some(ends.mobile);
        }
        if let Message::Submit(request) = message {
            return self.take_submission(cx, from, ends, *request);
        }
        let stage = match message {
            Message::Yes(_) => Stage::Voted,
            Message::No(_) | Message::Ack => Stage::Informed,
            _ => Stage::Asked,
        };
        let sender = Member {
            address: from,
            site: Some(ends.mobile),
            stage,
        };
        let is_news = self.token.mobiles.add(sender);
        match (self.token.state, message) {
            // Only the I-MN speaks unasked, so this one was asked before a crash.
            (State::Idle, _) if !ends.is_initiator => self.ask_core(cx),
            (State::Idle | State::Active, Message::No(cause)) => self.abort(cx, cause),
            (
                State::Idle | State::Active,
                Message::Estimate(estimate) | Message::Extension(estimate),
            ) => {
                self.take_estimate(cx, estimate);
            }
            (State::Idle, _) => self.await_submission(cx),
            (State::Active, Message::Yes(_))
                if self.token.mobiles.have_all_reached(Stage::Voted) =>
            {
                self.pre_commit(cx)
            }
            // The token records each vote. The I-MN's updates (Algorithm 5, line 25) are in its MN-Ag's token, on this node.
            (State::Active, Message::Yes(_)) if is_news => self.force_token(cx),
            (State::Decided(outcome, _), Message::Yes(_) | Message::Inquiry) => {
                self.send(cx, &sender, Message::Decision(outcome));
            }
            (State::Decided(..), _) if self.token.mobiles.uninformed().next().is_none() => {
                cx.cancel(RESEND);
                cx.end();
            }
            _ => {}
        }
    }

    fn take_submission(&mut self, cx: &mut Cx, from: Address, ends: Ends, request: Request) {
        let is_repeat = request.is_repeat;
        if self.token.state == State::Idle {
            // The submission is about as old as it says, give or take its way here.
            let submitted = cx.now().before(request.age + self.rules.vote_timeout);
            if is_repeat && self.may_have_lost_token(cx, submitted) {
                // Any of the mobiles may be waiting for the outcome.
                self.token
                    .mobiles
                    .list(mobiles_of(cx, &request.transaction, self.rules));
                self.token.mobiles.assume_all(Stage::Asked);
                self.ask_core(cx);
            } else {
                self.start(cx, request);
            }
        }
        if is_repeat && self.rules.logging && self.token.state == State::Idle {
            // It has come too late, and nothing is logged before the time-out.
            self.owed_receipt = Some((from, ends));
        } else if is_repeat {
            cx.send(from, ends.wrap(Message::Receipt));
        }
    }

    /// The I-MN's other messages have overtaken its submission, which may never come.
    fn await_submission(&self, cx: &mut Cx) {
        if !cx.is_set(TIMEOUT) {
            let wait = self.rules.longest_wait();
            cx.set(TIMEOUT, wait.max(self.token.due - cx.now()));
        }
    }

    fn time_out(&mut self, cx: &mut Cx) {
        self.gain_experience(cx);
        let lacks_submission = self.token.transaction.is_none();
        if lacks_submission && self.may_have_lost_token(cx, Time::ZERO) {
            self.ask_core(cx);
        } else {
            self.abort(
                cx,
                if self.rules.lifetime.is_some() {
                    Cause::LIFETIME
                } else {
                    Cause::TIMEOUT
                },
            );
        }
        if let Some((initiator, ends)) = self.owed_receipt.take() {
            cx.send(initiator, ends.wrap(Message::Receipt));
        }
    }

    // Recovery. The paper gives it in outline only (§5.6.3, §6.4.1), and only for FT-PPTC-Rec.

    /// Whether it logs nothing, and has crashed since a time.
    fn may_have_lost_token(&self, cx: &Cx, since: Time) -> bool {
        !self.rules.logging && cx.restarted() >= Some(since)
    }

    /// With no token it cannot tell whether the core phase had begun, so the core has the last word: the outcome in its
    /// log, or a presumed abort. Only those mobiles hear of it that it has heard of since the crash.
    fn ask_core(&mut self, cx: &mut Cx) {
        self.set_state(cx, State::PreCommitted);
        tell_core(cx, voting::Message::Inquiry);
    }

    fn recover(&mut self, cx: &mut Cx, token: Token) {
        self.token = token;
        self.token.mobiles.assume_all(Stage::Asked);
        match self.token.state {
            State::Idle => {}
            State::Active => {
                // Extensions that were sent while it was down are lost, so it allows for all that there can be.
                if self.rules.lifetime.is_none() {
                    self.token.due = self.token.due.max(cx.now() + self.rules.longest_outage());
                }
                self.activate(cx);
                self.send_fragments(cx, true);
                self.await_votes(cx);
            }
            // The core either has its decision on record, or starts again.
            State::PreCommitted => {
                self.set_state(cx, State::PreCommitted);
                self.start_core_phase(cx);
                tell_core(cx, voting::Message::Vote(Vote::Yes));
            }
            State::Decided(..) if cx.has_ended() => self.token.mobiles.assume_all(Stage::Informed),
            State::Decided(outcome, cause) => {
                self.set_state(cx, self.token.state);
                cx.decide(outcome, cause);
                self.announce(cx, outcome);
            }
        }
    }
}

impl Actor<Pptc> for Coordinator {
    fn handle(&mut self, cx: &mut Cx, input: Input<Pptc>) {
        match input {
            Input::Message {
                from,
                message: Packet::PreCommit(ends, message),
            } => self.receive(cx, from, ends, message),
            Input::Message {
                message:
                    Packet::Core(voting::Message::Decision {
                        outcome, wants_ack, ..
                    }),
                ..
            } => {
                self.take_core_decision(cx, outcome, wants_ack);
            }
            Input::Timer(TIMEOUT) => self.time_out(cx),
            Input::Timer(RESEND) => {
                match self.token.state {
                    State::Decided(outcome, _) => self.send_decision(cx, outcome),
                    _ => self.send_fragments(cx, true),
                }
                self.backoff.again(cx);
            }
            Input::Recover(mut records) => {
                if let Some(Record::Token(token)) = records.pop() {
                    self.recover(cx, token);
                }
            }
            _ => {}
        }
    }
}
