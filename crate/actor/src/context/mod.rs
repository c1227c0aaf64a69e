//! All that an actor can see and do.

mod deprecated;

use std::any::Any;
use std::rc::Rc;

use crate::assumption::Permissions;
use crate::catalogue::Catalogue;
use crate::compose::{Append, Output};
use crate::design::Descriptor;
use crate::host::{Awaited, Envelope, Group, Host, Note, Request, Store};
use crate::{
    Address, AttemptId, Bounds, Capability, Cause, Durability, Duration, Item, NodeId, Outage,
    Outcome, Profile, Room, Scheduler, Status, Stay, Stop, Submission, Subtransaction, Time, Timer,
    Vocabulary,
};

/// An actor's own node, during one input. If the node crashes in the middle of the handler, the rest has no effect.
///
/// The methods come in groups: the node itself, messages, timers, the log, the database and the history. Those are all
/// the node's own business. The last group needs an [`Assumption`](crate::Assumption).
pub struct Context<'a, V: Vocabulary> {
    pub(crate) host: &'a mut dyn Host,
    pub(crate) attempt: AttemptId,
    pub(crate) me: Address,
    pub(crate) permissions: Permissions,
    pub(crate) wants_detail: bool,
    pub(crate) submission: Option<&'a Submission>,
    pub(crate) output: &'a mut dyn Output<V>,
}

/// # The node itself
impl<V: Vocabulary> Context<'_, V> {
    pub fn me(&self) -> Address {
        self.me
    }

    pub fn attempt(&self) -> AttemptId {
        self.attempt
    }

    /// Where the attempt takes place, in a world of rooms. It is part of the attempt's name, as each message gives it.
    pub fn room(&self) -> Option<Room> {
        self.host.room()
    }

    /// What this node's application has just submitted. Any other actor must be sent what it needs of it.
    ///
    /// # Panics
    /// Unless the input is [`Input::Submit`](crate::Input::Submit).
    pub fn submission(&self) -> Submission {
        let submission = self.submission.cloned();
        submission.expect(
            "only the initiator has the submission, and only while it handles Input::Submit",
        )
    }

    /// What this node's clock reads. It runs at the true rate, and may be ahead of another node's or behind it.
    pub fn now(&self) -> Time {
        self.host.now()
    }

    /// When this node last came back from a crash, by its own clock.
    pub fn restarted(&self) -> Option<Time> {
        self.host.restarted()
    }

    /// This node's own device, link and home.
    pub fn own_profile(&self) -> Profile {
        self.host.profile(self.me.node)
    }

    /// A draw from [0, 1) that is the same whenever this node asks with this `salt` in this attempt.
    pub fn draw(&self, salt: u32) -> f64 {
        self.host.draw(salt)
    }

    /// Whether this node's context, such as its bandwidth and battery, suits a descriptor now.
    pub fn suits(&mut self, descriptor: &Descriptor) -> bool {
        let mut dimensions = descriptor.0.iter().map(|(dimension, _)| *dimension);
        dimensions.all(|dimension| descriptor.accepts(dimension, self.host.context(dimension)))
    }

    /// Whether this node is online, and in the transaction's room if there are rooms.
    pub fn is_present(&mut self) -> bool {
        self.is_present_in(self.room())
    }

    /// Like [`is_present`](Self::is_present), for an actor that serves the transactions of several rooms.
    pub fn is_present_in(&mut self, room: Option<Room>) -> bool {
        self.host.is_present_in(room)
    }

    /// Asks for an [`Input::Link`](crate::Input::Link) as soon as this node is present, which may be now.
    pub fn await_presence(&mut self) {
        self.host.wake_for(Awaited::Presence);
    }

    /// Stops waiting for a link, or for presence.
    pub fn stop_awaiting_link(&mut self) {
        self.host.stop_awaiting_link();
    }

    /// A value that all actors at this node share across transactions, until it crashes.
    pub fn memory<T: Default + 'static>(&mut self, use_it: impl FnOnce(&mut T)) {
        with_stored(self.host.store(Store::Memory), use_it);
    }

    /// Like [`memory`](Self::memory), on the node's disk. Force a record with each change, so that it is paid for.
    /// A change cannot be taken back, so a crash after it loses nothing that this actor had forced before it.
    pub fn storage<T: Default + 'static>(&mut self, use_it: impl FnOnce(&mut T)) {
        with_stored(self.host.store(Store::Disk), use_it);
    }
}

fn with_stored<T: Default + 'static>(
    store: Option<&mut Vec<Box<dyn Any>>>,
    use_it: impl FnOnce(&mut T),
) {
    let Some(store) = store else {
        // The node is down, so whatever is done now is lost.
        return use_it(&mut T::default());
    };
    if let Some(value) = store.iter_mut().find_map(|value| value.downcast_mut()) {
        return use_it(value);
    }
    let mut value = Box::new(T::default());
    use_it(&mut value);
    store.push(value);
}

/// # Messages
impl<V: Vocabulary> Context<'_, V> {
    /// Sends a message. Within a node it arrives at once, and is no part of the history.
    #[inline]
    pub fn send(&mut self, to: Address, message: V::Message) {
        self.dispatch(self.attempt, to, message, false);
    }

    /// Sends a message to an actor of another attempt. If the host has forgotten that attempt, as it may once nothing is
    /// pending for it anywhere, the message is still carried and counted, and only a node manager still gets it.
    pub fn send_in(&mut self, attempt: AttemptId, to: Address, message: V::Message) {
        self.dispatch(attempt, to, message, false);
    }

    /// Says that this node may still send to an attempt's actors for this long, so that the host does not forget them.
    pub fn keep(&mut self, attempt: AttemptId, duration: Duration) {
        self.host.keep(attempt, duration);
    }

    fn dispatch(&mut self, attempt: AttemptId, to: Address, message: V::Message, is_watched: bool) {
        let envelope = Envelope {
            attempt,
            to: &to,
            label: &V::label(&message),
            is_reply: V::is_reply(&message),
            is_watched,
        };
        let kind = envelope.label.kind.name;
        debug_assert!(
            V::KINDS.is_empty() || V::KINDS.contains(&kind),
            "{kind} is missing from KINDS"
        );
        let Some(sent) = self.host.send(&envelope) else {
            return;
        };
        if let Some(duplicate) = sent.duplicate {
            self.output.put_in_flight(duplicate, message.clone());
        }
        self.output.put_in_flight(sent.message, message);
    }
}

/// # Timers
impl<V: Vocabulary> Context<'_, V> {
    /// Starts a timer, or restarts it.
    pub fn set(&mut self, timer: Timer, after: Duration) {
        self.host.set_timer(timer, after);
    }

    /// Like [`set`](Self::set), for a back-off: an interval that has grown from the `first`.
    pub fn set_backing_off(&mut self, timer: Timer, first: Duration, after: Duration) {
        self.host.set_growing_timer(timer, first, after);
    }

    pub fn is_set(&self, timer: Timer) -> bool {
        self.host.is_set(timer)
    }

    pub fn cancel(&mut self, timer: Timer) {
        self.host.cancel(timer);
    }

    pub fn cancel_all(&mut self, timers: &[Timer]) {
        for timer in timers {
            self.cancel(*timer);
        }
    }
}

/// # The log
impl<V: Vocabulary> Context<'_, V> {
    /// Appends a record to this actor's log, durably. If that takes time, the host holds back all that the actor does
    /// next until the record is on the disk. A crash before then loses both.
    pub fn force(&mut self, record: V::Record) {
        if self.host.force(V::record_name(&record)) {
            self.append(record, false);
        }
    }

    /// Forces a record that replaces all earlier ones.
    pub fn checkpoint(&mut self, record: V::Record) {
        if self.host.force(V::record_name(&record)) {
            self.append(record, true);
        }
    }

    fn append(&mut self, record: V::Record, is_checkpoint: bool) {
        let manner = Append {
            is_checkpoint,
            is_held: self.host.holds_record(),
        };
        self.output.append(record, manner);
    }

    /// Writes an end record, unforced. Once that has reached the disk, a restart passes this actor by, and it recovers
    /// only if a message comes for it.
    pub fn end(&mut self) {
        self.host.end();
    }

    /// Whether the log closes with an end record.
    pub fn has_ended(&self) -> bool {
        self.host.has_ended()
    }
}

/// # The database
///
/// Work begins with a [`Subtransaction`], which the node must have been sent. From then on its index names it.
impl<V: Vocabulary> Context<'_, V> {
    /// Runs a whole fragment here, unless it is known here. [`Input::Executed`](crate::Input::Executed) follows.
    pub fn run(&mut self, fragment: &Subtransaction) {
        self.host.order(fragment.index(), Request::Run(fragment));
    }

    /// Like [`run`](Self::run), also if the fragment has been rolled back or compensated here.
    pub fn run_again(&mut self, fragment: &Subtransaction) {
        self.host
            .order(fragment.index(), Request::RunAgain(fragment));
    }

    /// Takes on a fragment that is to run step by step, and to take its locks as it goes.
    pub fn open(&mut self, fragment: &Subtransaction) {
        self.host.order(fragment.index(), Request::Open(fragment));
    }

    /// Like [`open`](Self::open), with all the fragment's locks. If one is not free it does nothing.
    pub fn open_with_locks(&mut self, fragment: &Subtransaction) {
        self.host
            .order(fragment.index(), Request::OpenWithLocks(fragment));
    }

    /// Whether a fragment could have all its locks here at once.
    pub fn could_lock(&self, fragment: &Subtransaction) -> bool {
        self.host.could_lock(fragment)
    }

    /// Gives back an open fragment and its locks, before any step has run.
    pub fn withdraw(&mut self, fragment: u16) {
        self.host.order(fragment, Request::Withdraw);
    }

    /// Runs a paused fragment's share of a step. [`Input::Executed`](crate::Input::Executed) follows.
    pub fn execute_step(&mut self, fragment: u16, step: u16) {
        self.host.order(fragment, Request::ExecuteStep(step));
    }

    /// Where a fragment stands in this node's database.
    pub fn status(&self, fragment: u16) -> Status {
        self.host.status(fragment)
    }

    /// A fragment that this node's database has taken on, and has not lost in a crash.
    pub fn fragment(&self, fragment: u16) -> Option<Subtransaction> {
        self.host.fragment(fragment)
    }

    /// What this node's database says of its scheduler.
    pub fn scheduler(&self) -> Scheduler {
        self.host.scheduler()
    }

    /// Whether this node's database refuses a write that would take an item below a floor.
    pub fn has_floor(&self) -> bool {
        self.host.has_floor()
    }

    /// Makes executed work ready to commit. Unless it is volatile, this actor recovers after a crash.
    pub fn prepare(&mut self, fragment: u16, durability: Durability) {
        self.try_prepare(fragment, durability);
    }

    /// Like [`prepare`](Self::prepare), with a record that shares its write, such as whom to ask for the outcome.
    pub fn prepare_with(&mut self, fragment: u16, durability: Durability, record: V::Record) {
        if self.try_prepare(fragment, durability) && durability != Durability::Volatile {
            self.append(record, false);
        }
    }

    fn try_prepare(&mut self, fragment: u16, durability: Durability) -> bool {
        if durability == Durability::Redoable {
            self.assume(Capability::AcknowledgementLog);
        }
        self.host.order(fragment, Request::Prepare(durability))
    }

    /// Runs owed work again. [`Input::Executed`](crate::Input::Executed) follows.
    pub fn redo(&mut self, fragment: u16) {
        self.host.order(fragment, Request::Redo);
    }

    /// Has executed work read and raise this site's ticket. [`Input::Executed`](crate::Input::Executed) follows.
    pub fn take_ticket(&mut self, fragment: u16) {
        self.host.order(fragment, Request::TakeTicket);
    }

    pub fn ticket(&self, fragment: u16) -> Option<i64> {
        self.host.ticket(fragment)
    }

    pub fn commit(&mut self, fragment: u16) {
        self.host.order(fragment, Request::Commit);
    }

    /// Commits without waiting for the disk. That is only for work that has just read, or whose commit would be presumed
    /// after a crash. The simulator counts no forced write for it, and does not play out its loss.
    pub fn commit_unforced(&mut self, fragment: u16) {
        self.host.order(fragment, Request::CommitUnforced);
    }

    pub fn roll_back(&mut self, fragment: u16) {
        self.host.order(fragment, Request::RollBack);
    }

    /// Undoes committed work, by a transaction of its own that commits by itself. It can be refused its locks, and
    /// then be tried again. [`Input::Executed`](crate::Input::Executed) follows.
    pub fn compensate(&mut self, fragment: u16) {
        self.host.order(fragment, Request::Compensate);
    }

    /// Lets other work at the items of executed or owed work, ahead of its outcome.
    pub fn unlock(&mut self, fragment: u16) {
        self.host.order(fragment, Request::Unlock);
    }

    /// Stores here, durably, the writes of another site's fragment, as (item, delta).
    pub fn store_for(&mut self, site: NodeId, fragment: u16, writes: &[(Item, i32)]) {
        self.host.note(Note::Stored {
            site,
            fragment,
            writes,
        });
    }
}

/// # The history
///
/// The checker and the metrics go by the votes and the decisions, so an actor must tell of each.
impl<V: Vocabulary> Context<'_, V> {
    /// Casts this site's vote on its fragment. Telling anyone is up to the actor.
    pub fn vote(&mut self, fragment: u16, yes: bool) {
        self.host.note(Note::Vote { fragment, yes });
    }

    /// Notes that this node has reached or learnt the outcome. The first decision's cause is the abort's.
    pub fn decide(&mut self, outcome: Outcome, cause: Option<Cause>) {
        self.host.note(Note::Decision(outcome, cause));
    }

    /// Decides to abort. If no fragment has read or written anything, the attempt counts as cancelled.
    pub fn call_off(&mut self, cause: Cause) {
        self.host.note(Note::CallOff(cause));
    }

    /// Notes a reason to abort that is no vote, no timer and no lost message.
    pub fn object(&mut self, cause: Cause) {
        self.host.note(Note::Objection(cause));
    }

    /// Notes which of a written transaction's alternatives is to run.
    pub fn launch(&mut self, alternative: &'static str) {
        if !alternative.is_empty() {
            self.host.note(Note::Launch(alternative));
        }
    }

    /// Names the state that the actor is now in, for those who read the history.
    #[inline]
    pub fn enter(&mut self, state: &'static str) {
        if self.wants_detail {
            self.host.note(Note::State(state));
        }
    }

    /// Describes a group of nodes as it is from now on, for those who draw the run.
    pub fn show_group(&mut self, group: impl FnOnce() -> Group) {
        if self.wants_detail {
            self.host.note(Note::Group(&group()));
        }
    }
}

/// For a protocol that is interpreted, and so can point into its own source.
#[doc(hidden)]
impl<V: Vocabulary> Context<'_, V> {
    /// Names the line that sends the next message, for those who draw the run.
    pub fn show_line(&mut self, line: u32) {
        if self.wants_detail {
            self.host.note(Note::Line(line));
        }
    }

    /// Shows a text to those who read the history.
    pub fn print(&mut self, line: u32, text: impl FnOnce() -> String) {
        if self.wants_detail {
            self.host.note(Note::Print(line, &text()));
        }
    }

    /// Ends the whole run, which then has no results.
    pub fn stop(&mut self, stop: &Stop) {
        self.host.note(Note::Stop(stop));
    }

    /// Whether the protocol has declared an assumption.
    pub fn may_assume(&self, capability: Capability) -> bool {
        self.permissions.allows(capability)
    }
}

/// # What needs an assumption
///
/// Each of these panics if the protocol declares its [assumptions](crate::Protocol::assumptions), and the
/// [`Capability`] is not among them.
impl<V: Vocabulary> Context<'_, V> {
    #[inline]
    fn assume(&self, capability: Capability) {
        if !self.permissions.allows(capability) {
            refuse(self.me, capability);
        }
    }

    /// The host of a node's coordinator and agent. It needs [`Capability::Homes`].
    pub fn home_of(&self, node: NodeId) -> NodeId {
        self.assume(Capability::Homes);
        self.host.profile(node).home
    }

    /// The profile of a mobile whose home this node is. It needs [`Capability::Subscribers`].
    pub fn subscriber(&self, mobile: NodeId) -> Profile {
        self.assume(Capability::Subscribers);
        let profile = self.host.profile(mobile);
        assert!(
            profile.home == self.me.node,
            "{} is not the home of {mobile}",
            self.me.node
        );
        profile
    }

    /// The first of the service hosts that can serve the transaction. It needs [`Capability::ServiceHosts`].
    pub fn first_host(&self) -> NodeId {
        self.assume(Capability::ServiceHosts);
        self.host.service_host(None, 0)
    }

    /// The service host that comes `places` after a node, in a ring of them all. It needs [`Capability::ServiceHosts`].
    pub fn host_after(&self, node: NodeId, places: u32) -> NodeId {
        self.assume(Capability::ServiceHosts);
        self.host.service_host(Some(node), places)
    }

    /// The station whose cell a mobile is in, or with no cells, its home. It needs [`Capability::Cells`].
    pub fn serving(&mut self, mobile: NodeId) -> NodeId {
        self.assume(Capability::Cells);
        self.host.serving(mobile)
    }

    /// Whether the first hop towards `peer` is up, as far as this node can sense.
    ///
    /// A mobile senses its own link to the fixed nodes, which needs no assumption. A mobile's home, and the station that
    /// serves it, sense that mobile, which needs [`Capability::LinkSensing`]. For anyone else it is true. In an
    /// ad hoc network those nodes sense only their own radios.
    pub fn link_is_up(&mut self, peer: NodeId) -> bool {
        if peer.is_mobile() && !self.me.node.is_mobile() {
            self.assume(Capability::LinkSensing);
        }
        self.host.link_is_up(peer)
    }

    /// Asks for an [`Input::Link`](crate::Input::Link) when [`link_is_up`](Self::link_is_up) turns true.
    pub fn await_link(&mut self, peer: NodeId) {
        if !self.link_is_up(peer) {
            self.host.wake_for(Awaited::Link(peer));
        }
    }

    /// Like [`send`](Self::send). If a link is down for the message, the network says so with an
    /// [`Input::Undelivered`](crate::Input::Undelivered). Nothing tells of one that is lost, or whose receiver is down.
    /// It needs [`Capability::DeliveryNotice`].
    pub fn send_watched(&mut self, to: Address, message: V::Message) {
        self.send_watched_in(self.attempt, to, message);
    }

    /// Both [`send_in`](Self::send_in) and [`send_watched`](Self::send_watched).
    pub fn send_watched_in(&mut self, attempt: AttemptId, to: Address, message: V::Message) {
        self.assume(Capability::DeliveryNotice);
        self.dispatch(attempt, to, message, true);
    }

    /// Asks for an [`Input::Notice`](crate::Input::Notice) at a mobile's next connection, disconnection or hand-off, or
    /// when its bandwidth or price may change. The rest of its context is never pushed. It needs
    /// [`Capability::ContextNotices`].
    pub fn await_notice(&mut self, mobile: NodeId) {
        self.assume(Capability::ContextNotices);
        self.host.wake_for(Awaited::Notice(mobile));
    }

    pub fn stop_awaiting_notice(&mut self) {
        self.host.stop_awaiting_notice();
    }

    /// This node's next absence that it sees coming, by its own clock. It starts when it says, and may end at another
    /// time. It needs [`Capability::Forecast`].
    pub fn forecast(&mut self) -> Option<Outage> {
        self.assume(Capability::Forecast);
        self.host.forecast()
    }

    /// The times of day at which this node plans to be present, from now until `horizon` from now. It may not keep to
    /// that. It needs [`Capability::Schedule`].
    pub fn schedule(&mut self, horizon: Duration) -> Vec<Stay> {
        self.assume(Capability::Schedule);
        self.host.schedule(horizon, true)
    }

    /// Like [`schedule`](Self::schedule), without the stay that is under way.
    pub fn later_stays(&mut self, horizon: Duration) -> Vec<Stay> {
        self.assume(Capability::Schedule);
        self.host.schedule(horizon, false)
    }

    /// The sources of data, and what they hold. It needs [`Capability::Catalogue`].
    pub fn catalogue(&mut self) -> Rc<Catalogue> {
        self.assume(Capability::Catalogue);
        self.host.catalogue()
    }

    /// The worst delays of the network, to set time-outs by. It needs [`Capability::Bounds`].
    pub fn bounds(&mut self) -> Bounds {
        self.assume(Capability::Bounds);
        self.host.bounds()
    }
}

#[cold]
fn refuse(actor: Address, capability: Capability) -> ! {
    let Address { node, role } = actor;
    let role = role.name();
    panic!(
        "the {role} at {node} relies on Capability::{capability:?}, which its protocol's assumptions do not list"
    )
}
