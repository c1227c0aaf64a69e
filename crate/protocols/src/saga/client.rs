//! Hands one alternative to its coordinator, and starts at once, online or not, on a fragment of its own that waits
//! for no other.

use super::{Cx, Log, Message, Outbox, Record, Rules, Saga, plan};
use crate::blocks::{Backoff, RESEND};
use commitlab_actor::{Actor, Address, Duration, Input, Role};

pub struct Client {
    rules: Rules,
    pub outbox: Outbox,
    backoff: Backoff,
    alternative: Option<usize>,
    pub knows_outcome: bool,
}

/// The fragment that the initiator starts by itself.
pub fn own_root(cx: &Cx, fragments: &[u16]) -> Option<u16> {
    let transaction = cx.transaction();
    let waits = |own: u16| {
        fragments
            .iter()
            .any(|other| plan::builds_on(&transaction, own, *other))
    };
    fragments.iter().copied().find(|own| {
        transaction.initiator.is_mobile()
            && transaction.fragment(*own).site == transaction.initiator
            && !waits(*own)
    })
}

impl Client {
    pub fn new(rules: Rules) -> Self {
        // The first news may be the decision, which is several round trips away.
        let backoff = Backoff::new(rules.resend * 2);
        Self {
            rules,
            outbox: Outbox::new(rules),
            backoff,
            alternative: None,
            knows_outcome: false,
        }
    }

    fn submit(&mut self, cx: &mut Cx, alternative: usize, repeat: bool) {
        let (transaction, fragments) = (
            cx.transaction(),
            plan::fragments(&cx.transaction(), alternative),
        );
        let own = own_root(cx, &fragments);
        let items = fragments
            .iter()
            .filter(|index| Some(**index) != own)
            .map(|index| plan::input_items(&transaction, *index))
            .sum();
        self.outbox.send(
            cx,
            self.rules.coordinator(cx, alternative),
            Message::Submit {
                alternative,
                repeat,
                items,
            },
        );
        if let Some(own) = own.filter(|_| !repeat) {
            self.outbox.send(
                cx,
                Address::new(cx.me().node, Role::Participant(own)),
                Message::Execute { items: 0 },
            );
        }
        if self.rules.reliable {
            self.backoff.again(cx);
        }
    }

    pub fn launch(&mut self, cx: &mut Cx, alternative: usize) {
        self.alternative = Some(alternative);
        if self.rules.log == Log::Table5 {
            cx.force(Record::Start(alternative));
        }
        self.submit(cx, alternative, false);
    }

    /// How long the coordinator may still wait.
    pub fn lifetime_left(&self, cx: &Cx) -> Duration {
        (cx.submitted() + self.rules.lifetime()) - cx.now()
    }

    pub fn withdraw(&mut self, cx: &mut Cx) {
        if let Some(alternative) = self.alternative {
            self.outbox.send(
                cx,
                self.rules.coordinator(cx, alternative),
                Message::Withdraw { alternative },
            );
        }
    }

    fn stop(cx: &mut Cx) {
        cx.cancel(RESEND);
        cx.end();
    }
}

impl Actor<Saga> for Client {
    fn handle(&mut self, cx: &mut Cx, input: Input<Saga>) {
        match self.outbox.handle(cx, input) {
            Some(Input::Submit) => self.launch(cx, 0),
            Some(Input::Message {
                message: letter, ..
            }) => match letter.message {
                Message::Decision { outcome, .. } => {
                    if letter.from.role == Role::Coordinator {
                        cx.decide(outcome, None);
                    }
                    self.knows_outcome = true;
                    Self::stop(cx);
                }
                Message::Receipt => Self::stop(cx),
                _ => {}
            },
            Some(Input::Timer(RESEND)) => self
                .alternative
                .into_iter()
                .for_each(|alternative| self.submit(cx, alternative, true)),
            Some(Input::Recover(records)) if !cx.has_ended() => {
                if let Some(&Record::Start(alternative)) = records.last() {
                    self.alternative = Some(alternative);
                    self.submit(cx, alternative, true);
                }
            }
            _ => {}
        }
    }
}
