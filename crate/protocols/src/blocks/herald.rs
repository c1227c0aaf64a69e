//! A classic coordinator's last phase: it spreads the outcome, and tells it to whoever asks. An abort is sent once.

use super::{Backoff, Commit, CoordinatorRules, Cx, Message, RESEND, Record, Round, Stage};
use commitlab_actor::{Address, Cause, Input, Outcome};

pub struct Herald {
    pub outcome: Outcome,
    round: Round,
    wants_acks: bool,
    client_last: bool,
    backoff: Backoff,
}

impl Herald {
    fn new(rules: &CoordinatorRules, round: Round, outcome: Outcome) -> Self {
        let wants_acks = rules.acknowledged && outcome == Outcome::Commit;
        Self {
            outcome,
            round,
            wants_acks,
            client_last: rules.client_last && wants_acks,
            backoff: Backoff::new(rules.resend),
        }
    }

    /// Decides, and tells the members. What must be in the log by then is the caller's business.
    pub fn proclaim(
        cx: &mut Cx,
        rules: &CoordinatorRules,
        round: Round,
        outcome: Outcome,
        cause: Option<Cause>,
    ) -> Self {
        let mut herald = Self::new(rules, round, outcome);
        cx.decide(outcome, cause);
        cx.enter(outcome.state());
        herald.spread(cx);
        if herald.wants_acks {
            herald.backoff.start(cx);
            herald.forget_if_acknowledged(cx);
        } else {
            cx.end();
        }
        herald
    }

    /// Takes up a decision from the log.
    pub fn resume(
        cx: &mut Cx,
        rules: &CoordinatorRules,
        mut round: Round,
        record: &Record,
    ) -> Self {
        round.assume_all(if cx.has_ended() {
            Stage::Informed
        } else {
            Stage::Asked
        });
        match *record {
            Record::Abort(cause) => Self::proclaim(cx, rules, round, Outcome::Abort, Some(cause)),
            _ if cx.has_ended() => Self::new(rules, round, Outcome::Commit),
            _ => Self::proclaim(cx, rules, round, Outcome::Commit, None),
        }
    }

    /// The client that M-2PC tells last, while others have yet to acknowledge.
    fn deferred_client(&self) -> Option<Address> {
        let client = self.round.client.filter(|_| self.client_last)?;
        self.round
            .uninformed()
            .any(|member| member.address != client)
            .then_some(client)
    }

    fn spread(&self, cx: &mut Cx) {
        let deferred = self.deferred_client();
        for member in self
            .round
            .uninformed()
            .filter(|member| Some(member.address) != deferred)
        {
            self.tell(cx, member.address);
        }
    }

    fn tell(&self, cx: &mut Cx, to: Address) {
        cx.send(
            to,
            Message::Decision {
                outcome: self.outcome,
                ack: self.wants_acks,
            },
        );
    }

    fn forget_if_acknowledged(&self, cx: &mut Cx) {
        if self.round.all(Stage::Informed) {
            cx.cancel(RESEND);
            cx.end();
            cx.enter("done");
        }
    }

    fn receive(&mut self, cx: &mut Cx, from: Address, message: &Message) {
        let was_deferred = self.deferred_client().is_some();
        self.round.hear(from, message);
        match message {
            Message::Submit { repeat: true, .. } => self
                .round
                .client
                .into_iter()
                .for_each(|client| self.tell(cx, client)),
            Message::Yes { .. } | Message::Done | Message::Inquiry => self.tell(cx, from),
            Message::Ack if self.wants_acks => {
                if was_deferred && self.deferred_client().is_none() {
                    self.spread(cx);
                }
                self.forget_if_acknowledged(cx);
            }
            _ => {}
        }
    }

    pub fn handle(&mut self, cx: &mut Cx, input: &Input<Commit>) {
        match input {
            Input::Message { from, message } => self.receive(cx, *from, message),
            Input::Timer(RESEND) => {
                self.spread(cx);
                self.backoff.again(cx);
            }
            _ => {}
        }
    }
}
