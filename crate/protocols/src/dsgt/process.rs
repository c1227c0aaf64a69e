//! A process, at its initiator.

use std::collections::BTreeSet;

use commitlab_actor::order::{Arrange, gather};
use commitlab_actor::{Actor, Cause, Input, Outcome, Role, Subtransaction, Timer};
use serde::{Deserialize, Serialize};

use super::graph::{Graph, ProcessId};
use super::message::{ALL_INVOCATIONS, Message, Record, Serial, tell};
use super::{Cx, Dsgt};
use crate::blocks::{Backoff, RESEND};

const LIFETIME: Timer = Timer("lifetime");
/// A victim's pause is over.
const RESTART: Timer = Timer("restart");

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Process {
    rules: Dsgt,
    state: State,
    /// Its fragments, in the order in which it invokes them. After its commit, those whose peers have not answered.
    plan: Vec<Subtransaction>,
    /// One for each of the first fragments of the plan.
    invocations: Vec<Invocation>,
    last_serial: Serial,
    graph: Graph,
    pushed: Pushed,
    /// It must look for a cycle again, and push what is new.
    has_news: bool,
    /// The processes that it knows to have committed.
    committed: BTreeSet<ProcessId>,
    times_victim: u32,
    backoff: Backoff,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum State {
    Idle,
    Executing,
    /// All is done, and it waits for its predecessors to commit.
    Validating,
    /// It undoes invocations until only `keep` are left.
    RollingBack {
        keep: usize,
        is_victim: bool,
    },
    Pausing,
    Aborted,
    /// With the successors that it has told so.
    Committed {
        told: BTreeSet<ProcessId>,
    },
}

/// An invocation that has been sent, and has not been undone.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Invocation {
    serial: Serial,
    /// Those that have not committed. They are known once the peer has replied.
    predecessors: Option<BTreeSet<ProcessId>>,
}

/// The graph that it has last pushed, and to whom.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Pushed {
    graph: Graph,
    to: BTreeSet<ProcessId>,
}

impl Actor<Dsgt> for Process {
    fn handle(&mut self, cx: &mut Cx, input: Input<Dsgt>) {
        match input {
            Input::Submit => self.start(cx),
            Input::Message { from, message } => match from.role {
                Role::Participant(fragment) => self.hear_peer(cx, fragment, message),
                _ => self.hear_process(cx, message),
            },
            Input::Timer(RESEND) => {
                self.backoff.again(cx);
                self.send_unanswered(cx);
            }
            Input::Timer(RESTART) => self.invoke_next(cx),
            Input::Timer(LIFETIME) => self.abort(cx, Cause::LIFETIME),
            Input::Recover(mut records) if !cx.has_ended() => self.recover(cx, records.pop()),
            _ => {}
        }
        self.test_graph(cx);
    }
}

impl Process {
    pub fn new(rules: Dsgt) -> Self {
        Self {
            rules,
            state: State::Idle,
            plan: Vec::new(),
            invocations: Vec::new(),
            last_serial: 0,
            graph: Graph::default(),
            pushed: Pushed::default(),
            has_news: true,
            committed: BTreeSet::new(),
            times_victim: 0,
            backoff: Backoff::steady(rules.resend),
        }
    }

    fn start(&mut self, cx: &mut Cx) {
        let submission = cx.submission();
        for (index, _) in submission.working_sites() {
            self.plan.push(submission.subtransaction(index));
        }
        self.plan
            .arrange_by_key(|work| work.step_shares.first().map(|share| share.step));
        cx.force(Record::Start(self.plan.clone()));
        cx.set(LIFETIME, self.rules.lifetime);
        self.invoke_next(cx);
    }

    /// Step 1.
    fn invoke_next(&mut self, cx: &mut Cx) {
        let next = self.invocations.len();
        if next < self.plan.len() {
            if self.state != State::Executing {
                self.state = State::Executing;
                cx.enter("executing");
            }
            self.last_serial += 1;
            self.invocations.push(Invocation {
                serial: self.last_serial,
                predecessors: None,
            });
            self.send_invocation(cx, next);
        } else {
            self.state = State::Validating;
            cx.enter("validating");
        }
        self.backoff.start(cx);
    }

    fn send_invocation(&self, cx: &mut Cx, index: usize) {
        let work = self.plan[index].clone();
        let serial = self.invocations[index].serial;
        cx.send(work.participant(), Message::Invoke { serial, work });
    }

    fn hear_peer(&mut self, cx: &mut Cx, fragment: u16, message: Message) {
        if let Message::Successors(successors) = message {
            return self.tell_successors(cx, fragment, successors);
        }
        let Some(index) = self.plan.iter().position(|work| work.index() == fragment) else {
            return;
        };
        let Some(invocation) = self.invocations.get(index) else {
            return;
        };
        let current = invocation.serial;
        let is_last = index + 1 == self.invocations.len();
        match (&self.state, message) {
            (
                State::Executing | State::Validating,
                Message::Reply {
                    serial,
                    predecessors,
                },
            ) if serial == current => {
                self.note_reply(cx, index, predecessors);
            }
            (State::Executing, Message::Fail(serial, cause)) if serial == current => {
                self.abort(cx, cause)
            }
            // Step 5.
            (State::RollingBack { .. } | State::Aborted, Message::Obstacles(obstacles)) => {
                for (process, serial) in obstacles {
                    tell(cx, process, Message::RollBack(serial));
                }
            }
            (State::RollingBack { .. } | State::Aborted, Message::Undone(serial))
                if serial == current && is_last =>
            {
                self.invocations.pop();
                self.undo_next(cx);
            }
            _ => {}
        }
    }

    fn hear_process(&mut self, cx: &mut Cx, message: Message) {
        match message {
            // Step 3.
            Message::Graph(graph) if self.state != State::Pausing => {
                self.has_news |= self.graph.merge(&graph)
            }
            // Step 5.
            Message::RollBack(serial) => {
                if let Some(index) = self.invocations.iter().position(|own| own.serial == serial) {
                    self.roll_back(cx, index, false);
                }
            }
            // Step 7.
            Message::Committed(process) => {
                self.committed.insert(process);
                for invocation in &mut self.invocations {
                    if let Some(predecessors) = &mut invocation.predecessors {
                        predecessors.remove(&process);
                    }
                }
            }
            _ => {}
        }
    }

    /// Step 2: a peer has named an invocation's predecessors.
    fn note_reply(&mut self, cx: &mut Cx, index: usize, mut named: Vec<ProcessId>) {
        named.retain(|process| !self.committed.contains(process));
        let invocation = &mut self.invocations[index];
        // Predecessors only ever leave, so a reply that has been overtaken brings none back.
        if let Some(known) = &mut invocation.predecessors {
            known.retain(|process| named.contains(process));
            return;
        }
        invocation.predecessors = Some(gather(named));
        self.test_graph(cx);
        if self.state == State::Executing {
            self.invoke_next(cx);
        }
    }

    /// After every input it commits, or breaks a cycle, or tells its predecessors what they do not know.
    fn test_graph(&mut self, cx: &mut Cx) {
        if !matches!(self.state, State::Executing | State::Validating) {
            return;
        }
        let mut predecessors = BTreeSet::new();
        for invocation in &self.invocations {
            predecessors.extend(invocation.predecessors.iter().flatten());
        }
        // Step 6.
        if self.state == State::Validating && predecessors.is_empty() {
            cx.checkpoint(Record::Commit(self.plan.clone()));
            return self.commit(cx);
        }

        let me = own_id(cx);
        self.has_news |= self.graph.set(me, predecessors.iter().copied().collect());
        if !self.has_news {
            return;
        }
        let graph = self.graph.onward_from(me);
        if graph.is_victim(me) {
            // Step 4.
            self.roll_back(cx, 0, true);
        } else {
            self.push_graph(cx, graph, predecessors);
        }
    }

    /// Step 3. Those that have stopped being predecessors without committing hear too, so that they drop the edge.
    fn push_graph(&mut self, cx: &mut Cx, graph: Graph, predecessors: BTreeSet<ProcessId>) {
        let has_grown = graph.adds_to(&self.pushed.graph);
        for predecessor in &predecessors {
            if has_grown || !self.pushed.to.contains(predecessor) {
                tell(cx, *predecessor, Message::Graph(graph.clone()));
            }
        }
        for former in self.pushed.to.difference(&predecessors) {
            if !self.committed.contains(former) {
                tell(cx, *former, Message::Graph(graph.clone()));
            }
        }
        self.pushed = Pushed {
            graph,
            to: predecessors,
        };
        self.has_news = false;
    }

    /// Steps 4 and 5: it undoes all but its first `keep` invocations.
    fn roll_back(&mut self, cx: &mut Cx, keep: usize, is_victim: bool) {
        match self.state {
            State::RollingBack {
                keep: kept,
                is_victim: was_victim,
            } => {
                self.state = State::RollingBack {
                    keep: keep.min(kept),
                    is_victim: is_victim || was_victim,
                };
            }
            State::Executing | State::Validating => {
                self.state = State::RollingBack { keep, is_victim };
                cx.enter(if is_victim {
                    "rolling back as the victim"
                } else {
                    "rolling back in part"
                });
                self.undo_next(cx);
            }
            _ => {}
        }
    }

    /// Undoes the last invocation, or if enough are undone, goes on.
    fn undo_next(&mut self, cx: &mut Cx) {
        let keep = match self.state {
            State::RollingBack { keep, .. } => keep,
            _ => 0,
        };
        if self.invocations.len() > keep {
            self.backoff.start(cx);
            return self.send_unanswered(cx);
        }
        cx.cancel(RESEND);
        match self.state {
            State::RollingBack {
                is_victim: true, ..
            } => self.pause(cx),
            State::RollingBack { .. } => self.invoke_next(cx),
            _ => cx.end(),
        }
    }

    /// Step 4: a victim pauses, for longer each time, so that the others on the cycle can finish.
    fn pause(&mut self, cx: &mut Cx) {
        self.state = State::Pausing;
        self.times_victim += 1;
        self.graph.forget_all_but(own_id(cx));
        self.has_news = true;
        let mean = self.rules.victim_pause * self.times_victim;
        cx.set(RESTART, mean.scaled(0.5 + cx.draw(self.times_victim)));
    }

    fn abort(&mut self, cx: &mut Cx, cause: Cause) {
        self.state = State::Aborted;
        cx.cancel_all(&[LIFETIME, RESTART]);
        for invocation in &mut self.invocations {
            invocation.serial = ALL_INVOCATIONS;
        }
        cx.decide(Outcome::Abort, Some(cause));
        cx.enter("aborted");
        self.undo_next(cx);
    }

    /// Step 6.
    fn commit(&mut self, cx: &mut Cx) {
        self.state = State::Committed {
            told: BTreeSet::new(),
        };
        cx.cancel(LIFETIME);
        cx.decide(Outcome::Commit, None);
        cx.enter("committed");
        self.backoff.start(cx);
        self.send_unanswered(cx);
    }

    /// Step 7.
    fn tell_successors(&mut self, cx: &mut Cx, fragment: u16, successors: Vec<ProcessId>) {
        let State::Committed { told } = &mut self.state else {
            return;
        };
        let me = own_id(cx);
        for successor in successors {
            if told.insert(successor) {
                tell(cx, successor, Message::Committed(me));
            }
        }
        self.plan.retain(|work| work.index() != fragment);
        if self.plan.is_empty() {
            cx.cancel(RESEND);
            cx.end();
        }
    }

    fn send_unanswered(&mut self, cx: &mut Cx) {
        match self.state {
            State::Executing => self.send_invocation(cx, self.invocations.len() - 1),
            // Word of a commit or a graph may have been lost. So it asks who its predecessors still are, and pushes anew.
            State::Validating => {
                for (index, invocation) in self.invocations.iter().enumerate() {
                    if invocation
                        .predecessors
                        .as_ref()
                        .is_some_and(|known| !known.is_empty())
                    {
                        self.send_invocation(cx, index);
                    }
                }
                self.pushed = Pushed::default();
                self.has_news = true;
            }
            State::RollingBack { .. } | State::Aborted => {
                let last = self.invocations.len() - 1;
                cx.send(
                    self.plan[last].participant(),
                    Message::Undo(self.invocations[last].serial),
                );
            }
            State::Committed { .. } => {
                for work in &self.plan {
                    cx.send(work.participant(), Message::Commit);
                }
            }
            State::Idle | State::Pausing => {}
        }
    }

    /// It does not know how far it had got, so unless it had committed it undoes everything.
    fn recover(&mut self, cx: &mut Cx, record: Option<Record>) {
        match record {
            Some(Record::Commit(plan)) => {
                self.plan = plan;
                self.commit(cx);
            }
            Some(Record::Start(plan)) => {
                let unknown = Invocation {
                    serial: ALL_INVOCATIONS,
                    predecessors: None,
                };
                self.invocations = vec![unknown; plan.len()];
                self.plan = plan;
                self.abort(cx, Cause::FORGOTTEN);
            }
            _ => {}
        }
    }
}

fn own_id(cx: &Cx) -> ProcessId {
    ProcessId {
        attempt: cx.attempt(),
        host: cx.me().node,
    }
}
