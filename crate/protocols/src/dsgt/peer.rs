//! A peer. It logs the invocations of unfinished processes, runs them, and undoes them.
//!
//! There is an actor for each process that has invoked the peer, and they share its [`Log`]. Conflicting invocations run
//! in the order of the log, and none starts while one before it is being undone.

use commitlab_actor::{
    Actor, Address, Cause, Duration, Input, Outcome, Role, Status, Subtransaction, Timer,
};
use serde::{Deserialize, Serialize};

use super::graph::ProcessId;
use super::log::{Conflict, Log, Position, Stage};
use super::message::{ALL_INVOCATIONS, Action, Message, Record, Request, Serial, tell};
use super::{Cx, Dsgt};

/// A compensation was refused its locks, and is to be tried again.
const COMPENSATE: Timer = Timer("compensate");

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Peer {
    fragment: u16,
    retry: Duration,
    state: State,
    /// Why the latest invocation has failed, if it has.
    failure: Option<Cause>,
    /// A compensation is under way, and any later request waits for it.
    is_compensating: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum State {
    Idle,
    /// It is carrying out the process's latest request, or has done so.
    Serving(Request),
    Committed,
}

impl Actor<Dsgt> for Peer {
    fn handle(&mut self, cx: &mut Cx, input: Input<Dsgt>) {
        match input {
            Input::Message { from, message } => self.receive(cx, from, message),
            Input::Executed(Ok(())) if self.is_compensating => {
                self.is_compensating = false;
                self.proceed(cx, false);
            }
            Input::Executed(Err(_)) if self.is_compensating => cx.set(COMPENSATE, self.retry),
            Input::Timer(COMPENSATE) => cx.compensate(self.fragment),
            Input::Executed(Ok(())) => self.commit_locally(cx),
            Input::Executed(Err(cause)) if !self.is_undoing() => {
                self.failure = Some(cause);
                cx.vote(self.fragment, false);
                remove_entry(cx);
                self.proceed(cx, true);
            }
            Input::Recover(mut records) => self.recover(cx, records.pop()),
            _ => {}
        }
    }
}

impl Peer {
    pub fn new(fragment: u16, retry: Duration) -> Self {
        Self {
            fragment,
            retry,
            state: State::Idle,
            failure: None,
            is_compensating: false,
        }
    }

    fn is_undoing(&self) -> bool {
        matches!(
            self.state,
            State::Serving(Request {
                action: Action::Undo,
                ..
            })
        )
    }

    fn receive(&mut self, cx: &mut Cx, from: Address, message: Message) {
        // A request names its process by its attempt and its sender.
        let process = ProcessId {
            attempt: cx.attempt(),
            host: from.node,
        };
        let latest = match &self.state {
            State::Idle => 0,
            State::Serving(request) => request.serial,
            State::Committed if message == Message::Commit => return self.commit(cx, process),
            State::Committed => return,
        };
        match message {
            Message::Invoke { serial, work } if serial > latest => {
                self.failure = None;
                self.accept(
                    cx,
                    Request {
                        process,
                        serial,
                        action: Action::Run(work),
                    },
                );
                self.proceed(cx, true);
            }
            Message::Invoke { serial, .. } if serial == latest && !self.is_undoing() => {
                self.proceed(cx, true)
            }
            Message::Undo(serial) if serial == latest && self.is_undoing() => {
                self.proceed(cx, true)
            }
            Message::Undo(serial) if serial >= latest => {
                self.accept(
                    cx,
                    Request {
                        process,
                        serial,
                        action: Action::Undo,
                    },
                );
                if serial == ALL_INVOCATIONS {
                    cx.decide(Outcome::Abort, None);
                }
                self.proceed(cx, true);
            }
            Message::Commit => self.commit(cx, process),
            Message::LogChanged { must_reply } => self.proceed(cx, must_reply),
            _ => {}
        }
    }

    fn accept(&mut self, cx: &mut Cx, request: Request) {
        cx.checkpoint(Record::Invocation(request.clone()));
        self.state = State::Serving(request);
    }

    /// Takes the request as far as the log allows. With `must_reply` it also tells the process where things stand.
    fn proceed(&mut self, cx: &mut Cx, must_reply: bool) {
        let State::Serving(request) = &self.state else {
            return;
        };
        if self.is_compensating {
            return;
        }
        let Request {
            process,
            serial,
            action,
        } = request.clone();
        match action {
            Action::Run(work) => self.run(cx, process, serial, &work, must_reply),
            Action::Undo => self.undo(cx, process, serial, must_reply),
        }
    }

    /// Step 2.
    fn run(
        &mut self,
        cx: &mut Cx,
        process: ProcessId,
        serial: Serial,
        work: &Subtransaction,
        must_reply: bool,
    ) {
        let mut position = own_position(cx);
        if position.stage.is_none() && self.failure.is_none() {
            cx.storage(|log: &mut Log| log.enqueue(process, serial, work));
            position = own_position(cx);
        }
        let is_next = position
            .earlier
            .iter()
            .all(|other| other.entry.stage == Stage::Done);
        match (position.stage, self.failure) {
            (None, Some(cause)) if must_reply => tell(cx, process, Message::Fail(serial, cause)),
            (Some(Stage::Queued), _) if is_next => {
                set_stage(cx, Stage::Running);
                cx.enter("executing");
                // What could not be undone is still there.
                if cx.status(self.fragment) == Status::Committed {
                    self.commit_locally(cx);
                } else {
                    cx.run_again(work);
                }
            }
            (Some(Stage::Done), _) if must_reply => {
                cx.vote(self.fragment, true);
                let predecessors = processes(&position.earlier);
                tell(
                    cx,
                    process,
                    Message::Reply {
                        serial,
                        predecessors,
                    },
                );
            }
            _ => {}
        }
    }

    fn commit_locally(&mut self, cx: &mut Cx) {
        cx.commit(self.fragment);
        set_stage(cx, Stage::Done);
        let position = own_position(cx);
        wake_waiting(cx, &position);
        cx.enter("committed locally");
        self.proceed(cx, true);
    }

    /// Step 5.
    fn undo(&mut self, cx: &mut Cx, process: ProcessId, serial: Serial, must_reply: bool) {
        let position = own_position(cx);
        if position.stage.is_none() {
            if must_reply {
                tell(cx, process, Message::Undone(serial));
            }
            return;
        }

        let is_committed = cx.status(self.fragment) == Status::Committed;
        let is_undoable = cx
            .fragment(self.fragment)
            .is_some_and(|work| work.is_undoable());
        if !is_committed || !is_undoable {
            cx.roll_back(self.fragment);
            remove_entry(cx);
            // Those who have only overwritten what it read lose a predecessor.
            for other in &position.later {
                if other.entry.stage == Stage::Done {
                    wake(cx, other, true);
                }
            }
            cx.enter(if is_committed {
                "unable to compensate"
            } else {
                "undone"
            });
            tell(cx, process, Message::Undone(serial));
            cx.end();
            return;
        }

        set_stage(cx, Stage::Undoing);
        let mut obstacles = Vec::new();
        for other in &position.later {
            if other.is_affected && other.entry.stage != Stage::Queued {
                obstacles.push((other.entry.process, other.entry.serial));
            }
        }
        if obstacles.is_empty() {
            self.is_compensating = true;
            cx.enter("compensating");
            cx.compensate(self.fragment);
        } else if must_reply {
            tell(cx, process, Message::Obstacles(obstacles));
        }
    }

    /// Step 7.
    fn commit(&mut self, cx: &mut Cx, process: ProcessId) {
        let successors = processes(&own_position(cx).later);
        if self.state != State::Committed {
            self.state = State::Committed;
            cx.checkpoint(Record::PeerCommit);
            cx.decide(Outcome::Commit, None);
            cx.enter("committed");
        }
        remove_entry(cx);
        tell(cx, process, Message::Successors(successors));
        cx.end();
    }

    fn recover(&mut self, cx: &mut Cx, record: Option<Record>) {
        let Some(Record::Invocation(request)) = record else {
            self.state = State::Committed;
            remove_entry(cx);
            return cx.end();
        };
        self.state = State::Serving(request);
        match own_position(cx).stage {
            Some(Stage::Running) => set_stage(cx, Stage::Queued),
            None if self.is_undoing() => return cx.end(),
            _ => {}
        }
        self.proceed(cx, false);
    }
}

fn processes(conflicts: &[Conflict]) -> Vec<ProcessId> {
    conflicts.iter().map(|other| other.entry.process).collect()
}

fn own_position(cx: &mut Cx) -> Position {
    let attempt = cx.attempt();
    let mut position = Position::default();
    cx.storage(|log: &mut Log| position = log.position(attempt));
    position
}

fn set_stage(cx: &mut Cx, stage: Stage) {
    let attempt = cx.attempt();
    cx.storage(|log: &mut Log| log.set_stage(attempt, stage));
}

fn remove_entry(cx: &mut Cx) {
    let attempt = cx.attempt();
    let position = own_position(cx);
    cx.storage(|log: &mut Log| log.remove(attempt));
    wake_waiting(cx, &position);
}

/// Wakes those that may have waited for an invocation: earlier ones to be undone, and later ones to run.
fn wake_waiting(cx: &mut Cx, position: &Position) {
    for other in &position.earlier {
        if other.entry.stage == Stage::Undoing {
            wake(cx, other, false);
        }
    }
    for other in &position.later {
        if other.entry.stage == Stage::Queued {
            wake(cx, other, false);
        }
    }
}

fn wake(cx: &mut Cx, other: &Conflict, must_reply: bool) {
    let at = Address::new(cx.me().node, Role::Participant(other.entry.fragment));
    cx.send_in(
        other.entry.process.attempt,
        at,
        Message::LogChanged { must_reply },
    );
}
