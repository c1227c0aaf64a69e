//! A peer: it logs the invocations of unfinished processes, runs them, and undoes them.
//!
//! Conflicting invocations run in the order of the log, and none starts while one before it is being undone.

use super::log::{Entry, Log, Place, Rival, Stage};
use super::vocabulary::{Cx, FOR_GOOD, Message, Pid, Record, Serial, Talk};
use commitlab_actor::{Actor, Address, Cause, Duration, Input, Outcome, Role, Status, Timer};

const COMPENSATE: Timer = Timer("compensate");

/// Has another invocation at this peer look at the log again.
fn wake(cx: &mut Cx, other: &Rival, tell: bool) {
    let at = Address::new(cx.me().node, Role::Participant(other.entry.fragment));

    cx.send_in(other.entry.process.attempt, at, Message::Look { tell });
}

/// One process's invocation at this peer.
pub struct Invocation {
    fragment: u16,
    retry: Duration,
    /// The latest that it has heard of, and whether that is to be undone.
    serial: Serial,
    undone: bool,
    failure: Option<Cause>,
    compensating: bool,
    committed: bool,
}

impl Invocation {
    pub fn new(fragment: u16, retry: Duration) -> Self {
        Self {
            fragment,
            retry,
            serial: 0,
            undone: false,
            failure: None,
            compensating: false,
            committed: false,
        }
    }

    fn place(cx: &mut Cx) -> Place {
        let (own, mut place) = (Pid::own(cx), Place::default());
        cx.storage(|log: &mut Log| place = log.place(own));
        place
    }

    /// Moves its entry on, or with no stage removes it, and has those who wait on it look again.
    fn advance(cx: &mut Cx, stage: Option<Stage>) {
        let (own, Place { earlier, later, .. }) = (Pid::own(cx), Self::place(cx));
        cx.storage(|log: &mut Log| match stage {
            Some(stage) => log.set_stage(own, stage),
            None => log.remove(own),
        });
        let waiting = earlier
            .iter()
            .filter(|other| other.entry.stage == Stage::Undoing);
        let waiting = waiting.chain(
            later
                .iter()
                .filter(|other| other.entry.stage == Stage::Queued),
        );
        if matches!(stage, None | Some(Stage::Done)) {
            for other in waiting {
                wake(cx, other, false);
            }
        }
    }

    fn note(&mut self, cx: &mut Cx, serial: Serial, undone: bool) {
        (self.serial, self.undone) = (serial, undone);
        cx.checkpoint(Record::Invocation { serial, undone });
    }

    fn answer(cx: &mut Cx, message: Message) {
        Pid::own(cx).tell(cx, message);
    }

    /// Takes the next step, and tells the process where things stand if it has just `asked`.
    fn go_on(&mut self, cx: &mut Cx, asked: bool) {
        let (place, transaction) = (Self::place(cx), cx.transaction());
        let fragment = transaction.fragment(self.fragment);
        match (place.stage, self.undone) {
            _ if self.compensating => {}
            (None, true) if asked => Self::answer(cx, Message::Undone(self.serial)),
            (None, true) => {}
            (None, false) => match self.failure {
                Some(cause) if asked => Self::answer(cx, Message::Fail(self.serial, cause)),
                Some(_) => {}
                None => {
                    let process = Pid::own(cx);
                    let entry = Entry {
                        process,
                        fragment: self.fragment,
                        serial: self.serial,
                        stage: Stage::Queued,
                    };
                    cx.storage(|log: &mut Log| log.push(entry, &fragment.operations));
                    if Self::place(cx).stage.is_some() {
                        self.go_on(cx, asked);
                    }
                }
            },
            (Some(Stage::Queued), false)
                if place
                    .earlier
                    .iter()
                    .all(|other| other.entry.stage == Stage::Done) =>
            {
                Self::advance(cx, Some(Stage::Running));
                cx.enter("executing");
                // What could not be undone is still there.
                if cx.status(self.fragment) == Status::Committed {
                    self.finish(cx)
                } else {
                    cx.run_again(
                        &commitlab_actor::Submission::new(cx.transaction())
                            .subtransaction(self.fragment),
                    )
                }
            }
            (Some(Stage::Done), false) if asked => {
                cx.vote(self.fragment, true);
                let predecessors = place
                    .earlier
                    .iter()
                    .map(|other| other.entry.process)
                    .collect();
                Self::answer(
                    cx,
                    Message::Reply {
                        serial: self.serial,
                        predecessors,
                    },
                );
            }
            (Some(_), false) => {}
            (Some(_), true) => self.undo(cx, &place, asked),
        }
    }

    fn finish(&mut self, cx: &mut Cx) {
        cx.commit(self.fragment);
        Self::advance(cx, Some(Stage::Done));
        cx.enter("committed locally");
        self.go_on(cx, true);
    }

    fn undo(&mut self, cx: &mut Cx, place: &Place, asked: bool) {
        if cx.status(self.fragment) != Status::Committed
            || !cx.transaction().fragment(self.fragment).is_undoable()
        {
            cx.roll_back(self.fragment);
            Self::advance(cx, None);
            // Those who have only overwritten what it read lose a predecessor.
            for other in place
                .later
                .iter()
                .filter(|other| other.entry.stage == Stage::Done)
            {
                wake(cx, other, true);
            }
            cx.enter("undone");
            Self::answer(cx, Message::Undone(self.serial));
            return cx.end();
        }
        Self::advance(cx, Some(Stage::Undoing));
        let obstacles = place
            .later
            .iter()
            .filter(|other| other.is_affected && other.entry.stage != Stage::Queued);
        let obstacles: Vec<_> = obstacles
            .map(|other| (other.entry.process, other.entry.serial))
            .collect();
        if obstacles.is_empty() {
            self.compensating = true;
            cx.enter("compensating");
            cx.compensate(self.fragment);
        } else if asked {
            Self::answer(cx, Message::Obstacles(obstacles));
        }
    }

    fn receive(&mut self, cx: &mut Cx, message: Message) {
        match message {
            Message::Commit => {
                let successors = Self::place(cx)
                    .later
                    .iter()
                    .map(|other| other.entry.process)
                    .collect();
                if !std::mem::replace(&mut self.committed, true) {
                    cx.checkpoint(Record::Commit);
                    cx.decide(Outcome::Commit, None);
                    cx.enter("committed");
                }
                Self::advance(cx, None);
                Self::answer(cx, Message::Successors(successors));
                cx.end();
            }
            _ if self.committed => {}
            Message::Invoke { serial, .. } if serial > self.serial => {
                self.failure = None;
                self.note(cx, serial, false);
                self.go_on(cx, true);
            }
            Message::Invoke { serial, .. } if serial == self.serial && !self.undone => {
                self.go_on(cx, true)
            }
            Message::Undo(serial) if serial >= self.serial => {
                if (serial, true) != (self.serial, self.undone) {
                    self.note(cx, serial, true);
                    if serial == FOR_GOOD {
                        cx.decide(Outcome::Abort, None);
                    }
                }
                self.go_on(cx, true);
            }
            Message::Look { tell } => self.go_on(cx, tell),
            _ => {}
        }
    }

    fn recover(&mut self, cx: &mut Cx, record: Option<&Record>) {
        let Some(&Record::Invocation { serial, undone }) = record else {
            self.committed = true;
            Self::advance(cx, None);
            return cx.end();
        };
        (self.serial, self.undone) = (serial, undone);
        match Self::place(cx).stage {
            Some(Stage::Running) => Self::advance(cx, Some(Stage::Queued)),
            None if undone => return cx.end(),
            _ => {}
        }
        self.go_on(cx, false);
    }
}

impl Actor<Talk> for Invocation {
    fn handle(&mut self, cx: &mut Cx, input: Input<Talk>) {
        match input {
            Input::Message { message, .. } => self.receive(cx, message),
            Input::Executed(Ok(())) if self.compensating => {
                self.compensating = false;
                self.go_on(cx, false);
            }
            Input::Executed(Err(_)) if self.compensating => cx.set(COMPENSATE, self.retry),
            Input::Timer(COMPENSATE) => cx.compensate(self.fragment),
            Input::Executed(Ok(())) => self.finish(cx),
            Input::Executed(Err(cause)) if !self.undone => {
                self.failure = Some(cause);
                cx.vote(self.fragment, false);
                Self::advance(cx, None);
                self.go_on(cx, true);
            }
            Input::Recover(records) => self.recover(cx, records.last()),
            _ => {}
        }
    }
}
