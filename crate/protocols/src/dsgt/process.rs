//! A process, at its initiator.

use std::collections::BTreeSet;

use super::Dsgt;
use super::graph::Graph;
use super::vocabulary::{Cx, FOR_GOOD, Message, Pid, Record, Serial, Talk};
use crate::blocks::{Backoff, RESEND};
use commitlab_actor::order::{Arrange, gather};
use commitlab_actor::{Actor, Address, Cause, Input, Outcome, Role, Timer};

const LIFETIME: Timer = Timer("lifetime");
const RESTART: Timer = Timer("restart");

/// An invocation that has been sent, and has not been undone.
struct Step {
    serial: Serial,
    /// Known once the peer has replied.
    predecessors: Option<BTreeSet<Pid>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Idle,
    Executing,
    /// All is done, and it waits for its predecessors to commit.
    Validating,
    /// Until only this many steps are left.
    RollingBack {
        keep: usize,
        is_victim: bool,
    },
    Pausing,
    Aborted,
    Committed,
}

pub struct Process {
    dsgt: Dsgt,
    state: State,
    /// Its fragments, in the order in which it invokes them.
    plan: Vec<u16>,
    steps: Vec<Step>,
    serial: Serial,
    graph: Graph,
    /// What it has last pushed, and to whom. After its commit, those whom it has told of that.
    pushed: (Graph, BTreeSet<Pid>),
    /// Neither the graph nor that has changed since it last looked for a cycle.
    is_reviewed: bool,
    committed: BTreeSet<Pid>,
    sacrifices: u32,
    backoff: Backoff,
}

impl Process {
    pub fn new(dsgt: Dsgt) -> Self {
        let (plan, steps, graph, pushed, committed) = Default::default();
        let backoff = Backoff::steady(dsgt.resend);
        Self {
            dsgt,
            state: State::Idle,
            plan,
            steps,
            serial: 0,
            graph,
            pushed,
            is_reviewed: false,
            committed,
            sacrifices: 0,
            backoff,
        }
    }

    fn make_plan(&mut self, cx: &Cx) {
        let transaction = cx.transaction();
        self.plan = transaction
            .working_sites()
            .map(|(index, _)| index)
            .collect();
        self.plan.arrange_by_key(|index| {
            transaction
                .fragment(*index)
                .stints
                .first()
                .map(|stint| stint.step)
        });
    }

    fn send(cx: &mut Cx, fragment: u16, message: Message) {
        cx.send(cx.transaction().participant(fragment), message);
    }

    fn invoke(&self, cx: &mut Cx, index: usize) {
        let items = cx.transaction().fragment(self.plan[index]).size();
        Self::send(
            cx,
            self.plan[index],
            Message::Invoke {
                serial: self.steps[index].serial,
                items,
            },
        );
    }

    fn predecessors(&self) -> BTreeSet<Pid> {
        gather(
            self.steps
                .iter()
                .flat_map(|step| step.predecessors.iter().flatten())
                .copied(),
        )
    }

    fn go_forward(&mut self, cx: &mut Cx) {
        if self.steps.len() < self.plan.len() {
            if std::mem::replace(&mut self.state, State::Executing) != State::Executing {
                cx.enter("executing");
            }
            self.serial += 1;
            self.steps.push(Step {
                serial: self.serial,
                predecessors: None,
            });
            self.invoke(cx, self.steps.len() - 1);
        } else {
            self.state = State::Validating;
            cx.enter("validating");
        }
        self.backoff.start(cx);
    }

    /// Undoes the last step, or if enough are undone, goes on.
    fn go_back(&mut self, cx: &mut Cx) {
        let keep = if let State::RollingBack { keep, .. } = self.state {
            keep
        } else {
            0
        };
        if self.steps.len() > keep {
            self.backoff.start(cx);
            return self.repeat(cx);
        }
        cx.cancel(RESEND);
        match self.state {
            State::RollingBack {
                is_victim: true, ..
            } => {
                self.sacrifices += 1;
                self.state = State::Pausing;
                self.graph.clear(Pid::own(cx));
                self.is_reviewed = false;
                cx.set(
                    RESTART,
                    (self.dsgt.pause * self.sacrifices).scaled(0.5 + cx.draw(self.sacrifices)),
                );
            }
            State::RollingBack { .. } => self.go_forward(cx),
            _ => cx.end(),
        }
    }

    fn roll_back(&mut self, cx: &mut Cx, keep: usize, is_victim: bool) {
        match &mut self.state {
            State::RollingBack {
                keep: kept,
                is_victim: was,
            } => (*kept, *was) = (keep.min(*kept), *was || is_victim),
            State::Executing | State::Validating => {
                self.state = State::RollingBack { keep, is_victim };
                cx.enter(if is_victim {
                    "rolling back as the victim"
                } else {
                    "rolling back in part"
                });
                self.go_back(cx);
            }
            _ => {}
        }
    }

    fn abort(&mut self, cx: &mut Cx, cause: Cause) {
        cx.cancel_all(&[LIFETIME, RESTART]);
        self.state = State::Aborted;
        self.steps
            .iter_mut()
            .for_each(|step| step.serial = FOR_GOOD);
        cx.decide(Outcome::Abort, Some(cause));
        cx.enter("aborted");
        self.go_back(cx);
    }

    fn commit(&mut self, cx: &mut Cx) {
        (self.state, self.pushed) = (State::Committed, Default::default());
        cx.cancel(LIFETIME);
        cx.decide(Outcome::Commit, None);
        cx.enter("committed");
        self.backoff.start(cx);
        self.repeat(cx);
    }

    /// Sends whatever has not been answered.
    fn repeat(&mut self, cx: &mut Cx) {
        match self.state {
            State::Executing | State::Validating => {
                let is_open =
                    |step: &Step| step.predecessors.as_ref().is_none_or(|own| !own.is_empty());
                let first = if self.state == State::Executing {
                    self.steps.len() - 1
                } else {
                    0
                };
                (first..self.steps.len())
                    .filter(|index| is_open(&self.steps[*index]))
                    .for_each(|index| self.invoke(cx, index));
                if self.state == State::Validating {
                    (self.pushed, self.is_reviewed) = Default::default();
                }
            }
            State::RollingBack { .. } | State::Aborted => {
                Self::send(
                    cx,
                    self.plan[self.steps.len() - 1],
                    Message::Undo(self.steps[self.steps.len() - 1].serial),
                );
            }
            State::Committed => self
                .plan
                .iter()
                .for_each(|fragment| Self::send(cx, *fragment, Message::Commit)),
            State::Idle | State::Pausing => {}
        }
    }

    /// After any news it commits, or breaks a cycle, or tells its predecessors what they do not know.
    fn review(&mut self, cx: &mut Cx) {
        if !matches!(self.state, State::Executing | State::Validating) {
            return;
        }
        let (own, predecessors) = (Pid::own(cx), self.predecessors());
        if self.state == State::Validating && predecessors.is_empty() {
            cx.checkpoint(Record::Commit);
            return self.commit(cx);
        }
        self.is_reviewed &= !self
            .graph
            .set(own, &Vec::from_iter(predecessors.iter().copied()));
        if self.is_reviewed {
            return;
        }
        let part = self.graph.from(own);
        if part.is_victim(own) {
            return self.roll_back(cx, 0, true);
        }
        let is_news = part.adds_to(&self.pushed.0);
        let former = self
            .pushed
            .1
            .difference(&predecessors)
            .filter(|other| !self.committed.contains(other));
        for predecessor in predecessors
            .iter()
            .filter(|other| is_news || !self.pushed.1.contains(other))
            .chain(former)
        {
            predecessor.tell(cx, Message::Graph(part.clone()));
        }
        (self.pushed, self.is_reviewed) = ((part, predecessors), true);
    }

    fn hear_peer(&mut self, cx: &mut Cx, fragment: u16, message: Message) {
        let index = self.plan.iter().position(|own| *own == fragment);
        let is_last = index.is_some_and(|index| index + 1 == self.steps.len());
        let step = index.and_then(|index| self.steps.get_mut(index));
        match (self.state, message, step) {
            (State::Committed, Message::Successors(successors), _) => {
                let own = Pid::own(cx);
                for successor in successors
                    .into_iter()
                    .filter(|other| self.pushed.1.insert(*other))
                {
                    successor.tell(cx, Message::Committed(own));
                }
                self.plan.retain(|own| *own != fragment);
                if self.plan.is_empty() {
                    cx.cancel(RESEND);
                    cx.end();
                }
            }
            (
                State::Executing | State::Validating,
                Message::Reply {
                    serial,
                    predecessors,
                },
                Some(step),
            ) if step.serial == serial => {
                let known = step.predecessors.take();
                let stands = |other: &Pid| {
                    !self.committed.contains(other)
                        && known.as_ref().is_none_or(|known| known.contains(other))
                };
                step.predecessors = Some(gather(predecessors.into_iter().filter(stands)));
                if known.is_none() {
                    self.review(cx);
                    if self.state == State::Executing {
                        self.go_forward(cx);
                    }
                }
            }
            (State::Executing, Message::Fail(serial, cause), Some(step))
                if step.serial == serial =>
            {
                self.abort(cx, cause)
            }
            (
                State::RollingBack { .. } | State::Aborted,
                Message::Obstacles(obstacles),
                Some(_),
            ) => {
                obstacles
                    .into_iter()
                    .for_each(|(process, serial)| process.tell(cx, Message::RollBack(serial)));
            }
            (State::RollingBack { .. } | State::Aborted, Message::Undone(serial), Some(step))
                if step.serial == serial && is_last =>
            {
                self.steps.pop();
                self.go_back(cx);
            }
            _ => {}
        }
    }

    fn hear_process(&mut self, cx: &mut Cx, message: &Message) {
        match message {
            Message::Graph(graph) if self.state != State::Pausing => {
                self.is_reviewed &= !self.graph.merge(graph)
            }
            Message::Committed(other) => {
                self.committed.insert(*other);
                self.steps
                    .iter_mut()
                    .flat_map(|step| &mut step.predecessors)
                    .for_each(|own| own.retain(|own| own != other));
            }
            Message::RollBack(serial) => {
                if let Some(index) = self.steps.iter().position(|step| step.serial == *serial) {
                    self.roll_back(cx, index, false);
                }
            }
            _ => {}
        }
    }

    /// It does not know how far it had got, so unless it had committed it undoes everything.
    fn recover(&mut self, cx: &mut Cx, records: &[Record]) {
        self.make_plan(cx);
        if let [Record::Commit] = records {
            return self.commit(cx);
        }
        self.steps = self
            .plan
            .iter()
            .map(|_| Step {
                serial: FOR_GOOD,
                predecessors: None,
            })
            .collect();
        self.abort(cx, Cause::FORGOTTEN);
    }
}

impl Actor<Talk> for Process {
    fn handle(&mut self, cx: &mut Cx, input: Input<Talk>) {
        match input {
            Input::Submit => {
                cx.force(Record::Start);
                cx.set(LIFETIME, self.dsgt.lifetime);
                self.make_plan(cx);
                self.go_forward(cx);
            }
            Input::Message {
                from:
                    Address {
                        role: Role::Participant(fragment),
                        ..
                    },
                message,
            } => self.hear_peer(cx, fragment, message),
            Input::Message { message, .. } => self.hear_process(cx, &message),
            Input::Timer(RESEND) => {
                self.backoff.again(cx);
                self.repeat(cx);
            }
            Input::Timer(RESTART) => self.go_forward(cx),
            Input::Timer(LIFETIME) => self.abort(cx, Cause::LIFETIME),
            Input::Recover(records) if !cx.has_ended() => self.recover(cx, &records),
            _ => {}
        }
        self.review(cx);
    }
}
