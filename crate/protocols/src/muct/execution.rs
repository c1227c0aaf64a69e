//! Algorithm 1, lines 2-10: the requestor runs the subtransactions one by one, until it has a verdict.

use commitlab_actor::design::{Action, Descriptor, Occasion};
use commitlab_actor::{Address, Cause, Duration, Outcome, Submission, Time, Timer};
use serde::{Deserialize, Serialize};

use super::states::{State, States};
use super::vocabulary::{Message, Record};
use super::{Cx, Muct};
use crate::compensation::{Task, UNQUALIFIED};

/// The subtransaction's event has occurred, or the pause before its next try is over.
pub const READY: Timer = Timer("ready");
/// The host has not answered in time.
pub const SILENCE: Timer = Timer("silence");
/// The link to the host was down.
const UNREACHABLE: Cause = Cause("unreachable");

/// How the loop ends.
pub struct Verdict {
    pub outcome: Outcome,
    /// Why it aborts, or the name of the final state.
    pub cause: Option<Cause>,
    /// The fragments that the final state needs.
    pub confirmed: Vec<u16>,
}

impl Verdict {
    pub fn abort(cause: Cause) -> Self {
        Self {
            outcome: Outcome::Abort,
            cause: Some(cause),
            confirmed: Vec::new(),
        }
    }
}

/// The paper's t: the subtransaction that is under way. Each of its hosts has a fragment of its own.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Current {
    component: u16,
    tries: u32,
    /// How many turns its hosts have had. They take them in a ring.
    turns: usize,
    /// The fragments whose hosts have said FAILED for good.
    failed: Vec<u16>,
    awaited: Option<Interaction>,
}

/// A round trip with a fragment's host (§V.B.3). They are numbered from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Interaction {
    fragment: u16,
    number: u32,
}

/// Each method that takes an input gives the [`Verdict`], if there now is one.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Execution {
    rules: Muct,
    transaction: Submission,
    submitted: Time,
    states: States,
    current: Current,
    /// The fragments that the requestor will have to confirm or cancel.
    to_settle: Vec<u16>,
    /// Why the last try failed.
    last_failure: Cause,
}

impl Execution {
    /// Line 2. Nothing runs until [`take_next`](Self::take_next).
    pub fn new(rules: Muct, transaction: Submission, submitted: Time) -> Self {
        Self {
            rules,
            states: States::new(&transaction.design()),
            transaction,
            submitted,
            current: Current::default(),
            to_settle: Vec::new(),
            last_failure: UNQUALIFIED,
        }
    }

    pub fn transaction(&self) -> &Submission {
        &self.transaction
    }

    pub fn to_settle(&self) -> &[u16] {
        &self.to_settle
    }

    /// Lines 3-5, 8 and 9: ends the loop, or takes up the next subtransaction once its event has occurred.
    pub fn take_next(&mut self, cx: &mut Cx) -> Option<Verdict> {
        let design = self.transaction.design();
        if let Some(state) = self.states.final_state(&design) {
            let has_name = !state.name.is_empty();
            return Some(Verdict {
                outcome: Outcome::Commit,
                cause: has_name.then_some(Cause(state.name)),
                confirmed: self.states.fragments_for(state),
            });
        }
        let Some(component) = self.states.next(&design) else {
            cx.object(self.last_failure);
            return Some(Verdict::abort(self.last_failure));
        };
        self.states.set(component, State::Executing);
        self.current = Current {
            component,
            ..Current::default()
        };
        let until_event = self.time_of_event() - cx.now();
        if until_event > Duration::ZERO {
            cx.set(READY, until_event);
            return None;
        }
        self.try_next_host(cx)
    }

    /// Lines 6 and 7: one turn of the retry loop.
    pub fn try_next_host(&mut self, cx: &mut Cx) -> Option<Verdict> {
        self.current.tries += 1;
        let action = self.action(cx, Occasion::Start);
        if action != Action::Send {
            return self.retry(cx, action, UNQUALIFIED);
        }
        let hosts = self.hosts();
        for _ in 0..hosts.len() {
            let fragment = hosts[self.current.turns % hosts.len()];
            self.current.turns += 1;
            if !self.current.failed.contains(&fragment) {
                self.interact(
                    cx,
                    Interaction {
                        fragment,
                        number: 1,
                    },
                );
                return None;
            }
        }
        self.retry(cx, Action::Fail, self.last_failure)
    }

    /// Line 7: a message from the executor of a fragment.
    pub fn receive(&mut self, cx: &mut Cx, fragment: u16, message: Message) -> Option<Verdict> {
        match message {
            // It counts even if the requestor has moved on to another host.
            Message::Successful { .. } => {
                self.note_to_settle(fragment);
                if self.transaction.component_of(fragment) == Some(self.current.component) {
                    return self.conclude(cx, State::Submitted(fragment));
                }
            }
            Message::Failed(cause) if self.awaited_fragment() == Some(fragment) => {
                if cause != UNQUALIFIED {
                    self.current.failed.push(fragment);
                }
                let action = self.action(cx, Occasion::Failure);
                return self.retry(cx, action, cause);
            }
            Message::InteractAck(number)
                if self.current.awaited == Some(Interaction { fragment, number }) =>
            {
                self.interact(
                    cx,
                    Interaction {
                        fragment,
                        number: number + 1,
                    },
                );
            }
            _ => {}
        }
        None
    }

    /// §III.B: the link to a host was down.
    pub fn on_disconnection(&mut self, cx: &mut Cx, host: Address) -> Option<Verdict> {
        let awaited = self.awaited_fragment()?;
        if host != self.transaction.participant(awaited) {
            return None;
        }
        let action = self.action(cx, Occasion::Silence);
        self.retry(cx, action, UNREACHABLE)
    }

    pub fn on_silence(&mut self, cx: &mut Cx) -> Option<Verdict> {
        let action = self.action(cx, Occasion::Silence);
        self.retry(cx, action, Cause::TIMEOUT)
    }

    /// The lifetime is over. The paper's requestor would still be waiting for the try that is under way, so that is
    /// cancelled with the rest.
    pub fn expire(&mut self) -> Verdict {
        if let Some(fragment) = self.awaited_fragment() {
            self.note_to_settle(fragment);
        }
        Verdict::abort(Cause::LIFETIME)
    }

    /// The subtransaction itself goes with the last interaction.
    fn interact(&mut self, cx: &mut Cx, interaction: Interaction) {
        let Interaction { fragment, number } = interaction;
        let host = self.transaction.participant(fragment);
        let bounds = cx.bounds();
        let mut wait = self.rules.timeout + bounds.round_trip(cx.me().node, host.node);
        if number < self.rules.interactions {
            cx.send_watched(host, Message::Interact(number));
        } else {
            self.request(cx, fragment);
            wait = wait + self.rules.lock_timeout + bounds.execution;
        }
        self.current.awaited = Some(interaction);
        cx.set(SILENCE, wait);
    }

    /// Line 7: sends t to its host.
    fn request(&mut self, cx: &mut Cx, fragment: u16) {
        if self.rules.is_repaired && !self.to_settle.contains(&fragment) {
            cx.force(Record::Try {
                transaction: self.transaction.clone(),
                fragment,
            });
            self.to_settle.push(fragment);
        }
        let task = Task::new(&self.transaction, fragment, cx.me());
        let when = match self.transaction.written_as(fragment) {
            Some((design, component)) if self.rules.is_context_aware => {
                design.component(component).when.clone()
            }
            _ => Descriptor::default(),
        };
        cx.send_watched(task.executor(), Message::Request { task, when });
    }

    /// A try has come to nothing. It pauses before it comes back to a host, and while it is offline itself.
    fn retry(&mut self, cx: &mut Cx, action: Action, cause: Cause) -> Option<Verdict> {
        self.last_failure = cause;
        self.current.awaited = None;
        cx.cancel(SILENCE);
        let hosts = self.hosts().len();
        let is_exhausted =
            self.current.tries > self.rules.retries || self.current.failed.len() == hosts;
        let is_out_of_reach = cause == UNREACHABLE || cause == Cause::TIMEOUT;
        if is_exhausted && is_out_of_reach && !self.rules.is_context_aware {
            // §V.A: WithoutCA fails if a link is unqualified. To turn to a fallback instead is an ECA rule (§III.C).
            cx.object(cause);
            Some(Verdict::abort(cause))
        } else if action == Action::Fail || is_exhausted {
            self.conclude(cx, State::Failed)
        } else if action == Action::Wait || self.current.turns >= hosts || !cx.is_present() {
            cx.set(READY, self.rules.resend);
            None
        } else {
            self.try_next_host(cx)
        }
    }

    fn conclude(&mut self, cx: &mut Cx, state: State) -> Option<Verdict> {
        cx.cancel_all(&[READY, SILENCE]);
        self.states.set(self.current.component, state);
        self.take_next(cx)
    }

    /// The ECA rules (Definition 1): the action of the first rule for this event that the context suits. If there are
    /// rules for the start and none suits, the context is unqualified, and the subtransaction waits.
    fn action(&self, cx: &mut Cx, event: Occasion) -> Action {
        let Some(design) = &self.transaction.written else {
            return Action::Send;
        };
        if !self.rules.is_context_aware {
            return Action::Send;
        }
        let mut otherwise = Action::Send;
        for rule in &design.component(self.current.component).rules {
            if rule.on != event {
                continue;
            }
            if cx.suits(&rule.when) {
                return rule.then;
            }
            if event == Occasion::Start {
                otherwise = Action::Wait;
            }
        }
        otherwise
    }

    /// The current subtransaction's fragments, one for each host. With no regard for the context it keeps to the first.
    fn hosts(&self) -> Vec<u16> {
        let mut hosts = Vec::from_iter(self.transaction.tries(self.current.component));
        if !self.rules.is_context_aware {
            hosts.truncate(1);
        }
        hosts
    }

    /// When the event that triggers the current subtransaction occurs.
    fn time_of_event(&self) -> Time {
        let first = self.transaction.tries(self.current.component).next();
        match first.and_then(|first| self.transaction.fragment(first).placement) {
            Some(placement) => self.submitted + placement.event,
            None => self.submitted,
        }
    }

    fn awaited_fragment(&self) -> Option<u16> {
        self.current.awaited.map(|interaction| interaction.fragment)
    }

    fn note_to_settle(&mut self, fragment: u16) {
        if !self.to_settle.contains(&fragment) {
            self.to_settle.push(fragment);
        }
    }
}
