//! A classic coordinator's first phase: it takes the submission, hands out the fragments and collects the answers.

use super::{Backoff, Commit, Cx, Members, Message, RESEND, Round, Stage, Then};
use commitlab_actor::{Address, Cause, Duration, Input, Outcome, Timer};

const TIMEOUT: Timer = Timer("timeout");

/// What it asks of its members.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ask {
    /// A vote, by a Prepare that travels with the fragment.
    Vote,
    /// A vote, in a round of its own once all fragments have run.
    SeparateVote,
    /// Only word that the fragment has run.
    Acknowledgement,
}

/// How long it waits for answers.
#[derive(Clone, Copy)]
pub enum Wait {
    /// This long for each round.
    Round(Duration),
    /// Until this long after the submission.
    Lifetime(Duration),
}

/// The rules of a classic coordinator, for both its phases.
#[derive(Clone, Copy)]
pub struct CoordinatorRules {
    pub members: Members,
    pub ask: Ask,
    pub wait: Wait,
    /// Whether it repeats its requests.
    pub repeats: bool,
    pub resend: Duration,
    /// Whether a commit is acknowledged, and repeated until it is.
    pub acknowledged: bool,
    /// Whether the client hears of a commit only once all others have acknowledged it.
    pub client_last: bool,
    /// Whether its client may start it again after a crash, so that its log must tell whether that is safe.
    pub resumable: bool,
}

/// How the first phase ends.
#[derive(Clone, Copy)]
pub enum Tally {
    Unanimous,
    /// A member has said No.
    Refused(Cause),
    /// The wait is over, or a crash has wiped out the answers so far.
    Incomplete(Cause),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Idle,
    /// Fragments are out, and no vote is asked for yet.
    Executing,
    Collecting,
}

pub struct Canvass {
    rules: CoordinatorRules,
    state: State,
    round: Round,
    backoff: Backoff,
}

impl Canvass {
    pub fn new(rules: CoordinatorRules) -> Self {
        Self {
            rules,
            state: State::Idle,
            round: Round::default(),
            backoff: Backoff::new(rules.resend),
        }
    }

    pub fn is_idle(&self) -> bool {
        self.state == State::Idle
    }

    fn list_members(&mut self, cx: &Cx) {
        if self.round.members.is_empty() {
            self.round = Round::of(cx, self.rules.members);
        }
    }

    /// Stops asking, and hands over what it knows of the members.
    pub fn close(&mut self, cx: &mut Cx) -> Round {
        self.list_members(cx);
        cx.cancel(TIMEOUT);
        cx.cancel(RESEND);
        std::mem::take(&mut self.round)
    }

    /// What is left of the wait, and the cause to give when it is over.
    fn time_left(&self, cx: &Cx) -> (Duration, Cause) {
        match self.rules.wait {
            Wait::Round(wait) => (wait, Cause::TIMEOUT),
            Wait::Lifetime(lifetime) => ((cx.submitted() + lifetime) - cx.now(), Cause::LIFETIME),
        }
    }

    fn awaited(&self) -> Stage {
        if self.state == State::Executing {
            Stage::Executed
        } else {
            Stage::Voted
        }
    }

    fn open_round(&mut self, cx: &mut Cx, state: State) {
        self.state = state;
        cx.enter(if state == State::Executing {
            "executing"
        } else {
            "collecting"
        });
        cx.set(TIMEOUT, self.time_left(cx).0);
        self.request(cx, false);
        if self.rules.repeats {
            self.backoff.start(cx);
        }
    }

    fn request(&mut self, cx: &mut Cx, again: bool) {
        let (transaction, awaited) = (cx.transaction(), self.awaited());
        let unasked = self
            .round
            .client
            .filter(|_| self.rules.members != Members::All && !again);
        for member in self.round.short_of(awaited) {
            let Some(fragment) = member.fragment.filter(|_| Some(member.address) != unasked) else {
                continue;
            };
            member.reach(Stage::Asked);
            let request = match self.rules.ask {
                Ask::Vote => Message::fragment(&transaction, fragment, Then::Prepare),
                Ask::SeparateVote if awaited == Stage::Voted => Message::Prepare,
                Ask::SeparateVote => Message::fragment(&transaction, fragment, Then::Report),
                Ask::Acknowledgement => Message::fragment(&transaction, fragment, Then::Vote),
            };
            cx.send(member.address, request);
        }
    }

    fn advance(&mut self, cx: &mut Cx) -> Option<Tally> {
        if self.state == State::Executing
            && self.rules.ask == Ask::SeparateVote
            && self.round.all(Stage::Executed)
        {
            self.open_round(cx, State::Collecting);
        }
        (self.state != State::Idle && self.round.all(self.awaited())).then_some(Tally::Unanimous)
    }

    fn take_submission(&mut self, cx: &mut Cx, from: Address, repeat: bool) -> Option<Tally> {
        match (self.state, self.time_left(cx)) {
            // It may have aborted before the crash, so it must not start again.
            (State::Idle, _) if repeat && cx.may_have_forgotten() => {
                return Some(Tally::Incomplete(Cause::FORGOTTEN));
            }
            (State::Idle, (Duration::ZERO, Cause::LIFETIME)) => cx.set(TIMEOUT, Duration::ZERO),
            (State::Idle, _) => {
                self.open_round(
                    cx,
                    if self.rules.ask == Ask::Vote {
                        State::Collecting
                    } else {
                        State::Executing
                    },
                );
                return self.advance(cx);
            }
            _ if repeat => cx.send(from, Message::Receipt),
            _ => {}
        }
        None
    }

    fn receive(&mut self, cx: &mut Cx, from: Address, message: &Message) -> Option<Tally> {
        self.round.hear(from, message);
        match (self.state, message) {
            (_, &Message::Submit { repeat, .. }) => self.take_submission(cx, from, repeat),
            (_, &Message::No(cause)) => Some(Tally::Refused(cause)),
            (
                _,
                Message::Decision {
                    outcome: Outcome::Abort,
                    ..
                },
            ) => Some(Tally::Refused(Cause::TAKEOVER)),
            (State::Idle, _) if cx.may_have_forgotten() => {
                Some(Tally::Incomplete(Cause::FORGOTTEN))
            }
            // The initiator's vote has overtaken its submission, which may never come.
            (State::Idle, _) if !cx.is_set(TIMEOUT) => {
                cx.set(TIMEOUT, self.time_left(cx).0);
                None
            }
            _ => self.advance(cx),
        }
    }

    /// Whether the time-out ends the attempt. A delegate keeps its own time, so it alone is waited for.
    fn times_out(&mut self) -> bool {
        self.state == State::Idle
            || self
                .round
                .short_of(Stage::Voted)
                .any(|member| member.fragment.is_some())
    }

    pub fn handle(&mut self, cx: &mut Cx, input: &Input<Commit>) -> Option<Tally> {
        self.list_members(cx);
        match input {
            Input::Message { from, message } => self.receive(cx, *from, message),
            Input::Timer(TIMEOUT) if self.times_out() => {
                Some(Tally::Incomplete(self.time_left(cx).1))
            }
            Input::Timer(RESEND) => {
                self.request(cx, true);
                self.backoff.again(cx);
                None
            }
            _ => None,
        }
    }
}
