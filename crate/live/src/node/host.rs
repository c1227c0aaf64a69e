//! A real node as a [`Host`], while one of its actors handles an input.

use std::any::Any;
use std::cell::Cell;
use std::rc::Rc;

use commitlab_actor::catalogue::Catalogue;
use commitlab_actor::host::{
    ActorId, Awaited, Envelope, Host, Note, Request, Sent, Store, Surroundings,
};
use commitlab_actor::wire::Written;
use commitlab_actor::{
    AttemptId, Bounds, Durability, Duration, NodeId, Outage, Outcome, Profile, Room, Scheduler,
    Status, Stay, Subtransaction, Time, Timer,
};
use commitlab_core::hosting::{Senses, WorkKey};
use commitlab_core::model::{Event, WorkId};

use super::actors::{Identity, Reason};
use super::kernel::Job;
use super::log::Entry;
use super::network::Letter;
use super::running::Node;
use super::site::work_of;
use crate::failure::Halt;

/// An actor hands over a message, a record or a change of its storage only after the call that announces it. So such
/// an effect is completed at the actor's next call, or at the end of its input.
enum Announced {
    Send(Letter),
    Force(&'static str),
    /// It has no key if the work was not ready, and only a record may be left to write.
    Prepare(Option<WorkKey>),
    Storage,
}

pub struct LiveHost<'a, 'b> {
    node: &'a mut Node<'b>,
    actor: ActorId,
    identity: Identity,
    written: &'a Cell<Option<Written>>,
    announced: Option<Announced>,
    /// Once there is one, nothing more that the actor does has any effect.
    halt: Option<Halt>,
}

impl<'a, 'b> LiveHost<'a, 'b> {
    pub fn new(node: &'a mut Node<'b>, actor: ActorId, written: &'a Cell<Option<Written>>) -> Self {
        Self {
            identity: node.kernel.actors[actor].identity,
            node,
            actor,
            written,
            announced: None,
            halt: None,
        }
    }

    pub fn end_input(mut self) -> Result<(), Halt> {
        self.act(|_| Ok(()));
        self.halt.map_or(Ok(()), Err)
    }

    /// Carries out an effect after the one that was announced, and says whether the node was up to that.
    fn act(&mut self, effect: impl FnOnce(&mut Self) -> Result<(), Halt>) -> bool {
        if self.halt.is_none() {
            self.halt = self.complete().and_then(|()| effect(self)).err();
        }
        self.halt.is_none()
    }

    fn announce(&mut self, announced: Announced) -> bool {
        self.act(|host| {
            host.announced = Some(announced);
            Ok(())
        })
    }

    fn complete(&mut self) -> Result<(), Halt> {
        let Node {
            kernel,
            site,
            network,
            storage,
            ..
        } = self.node;
        let Identity {
            attempt, address, ..
        } = self.identity;
        match (self.announced.take(), self.written.take()) {
            (None, _) => return Ok(()),
            (Some(Announced::Storage), _) => {
                let wiring = kernel
                    .testbed
                    .protocol
                    .wiring()
                    .expect("the node runs by it");
                kernel.reporter.flush();
                return kernel.log.set_storage(&wiring.encode_storage(storage)?);
            }
            (Some(Announced::Send(letter)), Some(message)) => {
                network.send(kernel, self.actor, letter, message.bytes)?
            }
            (Some(Announced::Force(name)), Some(record)) => {
                let event = Event::Force {
                    attempt,
                    at: address,
                    record: name,
                };
                kernel.append(
                    &Entry::Record(self.identity, record),
                    vec![event],
                    Some(attempt),
                )?;
            }
            (Some(Announced::Prepare(Some(key))), record) => {
                site.force_prepare(kernel, key, record)?
            }
            (Some(Announced::Prepare(None)), Some(record)) => {
                kernel.append(&Entry::Record(self.identity, record), Vec::new(), None)?;
            }
            (Some(_), None) => {}
        }
        self.node.end_step()
    }

    fn work(&self, fragment: u16) -> WorkId {
        work_of(&self.node.kernel, self.actor, fragment)
    }

    fn leave_unfinished(&mut self) {
        self.node.kernel.actors[self.actor].is_unfinished = true;
    }

    fn carry_out(&mut self, fragment: u16, request: Request) -> Result<(), Halt> {
        let id = self.work(fragment);
        let Node { kernel, site, .. } = self.node;
        let executed = site
            .find(id)
            .filter(|key| site[*key].status == Status::Executed);
        let is_step = site.order(kernel, self.actor, id, request)?;
        if matches!(request, Request::Prepare(Durability::Forced)) {
            self.leave_unfinished();
            self.announced = Some(Announced::Prepare(executed));
        } else if is_step {
            self.node.end_step()?;
        }
        Ok(())
    }

    fn tell(&mut self, note: Note) -> Result<(), Halt> {
        let Identity {
            attempt,
            address: at,
            ..
        } = self.identity;
        let node = at.node;
        let is_step = matches!(
            note,
            Note::Vote { .. }
                | Note::Decision(..)
                | Note::CallOff(_)
                | Note::Objection(_)
                | Note::Stored { .. }
        );
        let kernel = &mut self.node.kernel;
        match note {
            Note::State(name) => kernel.record(Event::State { attempt, at, name }),
            Note::Line(_) => {}
            Note::Print(line, text) => kernel.record(Event::Print {
                attempt,
                at,
                line,
                text: text.into(),
            }),
            Note::Stop(stop) => return Err(kernel.testbed.error(stop).into()),
            Note::Launch(alternative) => kernel.record(Event::Launch {
                attempt,
                alternative,
            }),
            Note::Group(group) => kernel.record(Event::Cluster {
                cluster: group.number,
                name: group.name,
                node: group.leader,
                parent: group.parent,
                members: group.members.clone(),
            }),
            Note::Vote { fragment, yes } => kernel.record(Event::Vote {
                work: work_of(kernel, self.actor, fragment),
                yes,
            }),
            Note::Decision(outcome, cause) => kernel.record(Event::Decide {
                attempt,
                node,
                outcome,
                cause,
            }),
            Note::CallOff(cause) => {
                // Only the whole history can tell whether anything has run. If so, it leaves this out.
                kernel.record(Event::Cancel { attempt, cause });
                kernel.record(Event::Decide {
                    attempt,
                    node,
                    outcome: Outcome::Abort,
                    cause: Some(cause),
                });
            }
            Note::Objection(cause) => kernel.record(Event::Object {
                attempt,
                node,
                cause,
            }),
            Note::Stored {
                site,
                fragment,
                writes,
            } => {
                let work = WorkId {
                    site,
                    ..work_of(kernel, self.actor, fragment)
                };
                let event = Event::Salvage {
                    work,
                    server: node,
                    writes: writes.into(),
                };
                kernel.append(
                    &Entry::Stored(work, writes.into()),
                    vec![event],
                    Some(attempt),
                )?;
            }
        }
        if is_step {
            self.node.end_step()
        } else {
            Ok(())
        }
    }

    fn cancel_alarms(&mut self, is_cancelled: impl Fn(Reason) -> bool) {
        self.node.kernel.cancel_alarms(self.actor, is_cancelled);
    }

    fn senses(&mut self) -> Senses<'_, 'b> {
        let kernel = &mut self.node.kernel;
        kernel.conditions.senses(kernel.node, self.identity.room)
    }
}

impl Host for LiveHost<'_, '_> {
    fn now(&self) -> Time {
        let kernel = &self.node.kernel;
        kernel.conditions.reading(kernel.node, kernel.now())
    }

    fn restarted(&self) -> Option<Time> {
        let kernel = &self.node.kernel;
        Some(kernel.conditions.reading(kernel.node, kernel.restarted?))
    }

    fn draw(&self, salt: u32) -> f64 {
        let kernel = &self.node.kernel;
        kernel
            .conditions
            .draw(kernel.node, self.identity.attempt, salt)
    }

    fn store(&mut self, store: Store) -> Option<&mut Vec<Box<dyn Any>>> {
        match store {
            Store::Memory => Some(&mut self.node.memory),
            Store::Disk => self
                .announce(Announced::Storage)
                .then_some(&mut self.node.storage),
        }
    }

    fn send(&mut self, envelope: &Envelope) -> Option<Sent> {
        let letter = Letter {
            attempt: envelope.attempt,
            to: *envelope.to,
            label: *envelope.label,
            is_reply: envelope.is_reply,
            is_watched: envelope.is_watched,
        };
        let is_up = self.announce(Announced::Send(letter));
        is_up.then_some(Sent {
            message: 0,
            duplicate: None,
        })
    }

    fn keep(&mut self, attempt: AttemptId, duration: Duration) {
        let kernel = &mut self.node.kernel;
        kernel.push(kernel.now() + duration, attempt.transaction, Job::Keep);
    }

    fn set_timer(&mut self, timer: Timer, after: Duration) {
        self.act(|host| {
            let kernel = &mut host.node.kernel;
            kernel.set_alarm(host.actor, Reason::Timer(timer), kernel.now() + after);
            Ok(())
        });
    }

    fn is_set(&self, timer: Timer) -> bool {
        let alarms = &self.node.kernel.actors[self.actor].alarms;
        alarms
            .iter()
            .any(|(reason, _)| *reason == Reason::Timer(timer))
    }

    fn cancel(&mut self, timer: Timer) {
        self.cancel_alarms(|reason| reason == Reason::Timer(timer));
    }

    fn force(&mut self, name: &'static str) -> bool {
        self.leave_unfinished();
        self.announce(Announced::Force(name))
    }

    fn end(&mut self) {
        self.act(|host| {
            let kernel = &mut host.node.kernel;
            if std::mem::take(&mut kernel.actors[host.actor].is_unfinished) {
                kernel.append(&Entry::End(host.identity), Vec::new(), None)?;
            }
            Ok(())
        });
    }

    fn has_ended(&self) -> bool {
        !self.node.kernel.actors[self.actor].is_unfinished
    }

    fn order(&mut self, fragment: u16, request: Request) -> bool {
        self.act(|host| host.carry_out(fragment, request))
    }

    fn status(&self, fragment: u16) -> Status {
        self.node.site.status(self.work(fragment))
    }

    fn fragment(&self, fragment: u16) -> Option<Subtransaction> {
        let site = &self.node.site;
        Some(site[site.find(self.work(fragment))?].fragment.clone())
    }

    fn could_lock(&self, fragment: &Subtransaction) -> bool {
        self.node.site.could_lock(self.node.kernel.node, fragment)
    }

    fn ticket(&self, fragment: u16) -> Option<i64> {
        let site = &self.node.site;
        site[site.find(self.work(fragment))?].ticket
    }

    fn scheduler(&self) -> Scheduler {
        Scheduler::Locking
    }

    fn has_floor(&self) -> bool {
        self.node.kernel.testbed.rules.floor.is_some()
    }

    fn note(&mut self, note: Note) {
        self.act(|host| host.tell(note));
    }
}

/// A worst case that a protocol is told must hold for real too, so each has the run's margin added.
impl Surroundings for LiveHost<'_, '_> {
    fn room(&self) -> Option<Room> {
        self.identity.room
    }

    fn profile(&self, node: NodeId) -> Profile {
        let kernel = &self.node.kernel;
        let mut profile = kernel.conditions.profile(node, self.room());
        profile.execution.high = profile.execution.high + kernel.margin;
        profile.delay.high = profile.delay.high + kernel.margin;
        profile
    }

    fn bounds(&mut self) -> Bounds {
        let kernel = &mut self.node.kernel;
        let bounds = kernel.conditions.bounds();
        Bounds {
            radio: bounds.radio + kernel.margin,
            wired: bounds.wired + kernel.margin,
            execution: bounds.execution + kernel.margin,
        }
    }

    fn is_present_in(&mut self, room: Option<Room>) -> bool {
        self.senses().is_present_in(room)
    }

    fn context(&mut self, dimension: usize) -> usize {
        self.senses().context(dimension)
    }

    fn link_is_up(&mut self, peer: NodeId) -> bool {
        self.senses().link_is_up(peer)
    }

    fn wake_for(&mut self, awaited: Awaited) {
        if matches!(awaited, Awaited::Notice(_)) {
            self.stop_awaiting_notice();
        }
        self.node.kernel.wake_for(self.actor, awaited);
    }

    fn stop_awaiting_link(&mut self) {
        self.cancel_alarms(|reason| {
            matches!(
                reason,
                Reason::Awaited(Awaited::Link(_) | Awaited::Presence)
            )
        });
    }

    fn stop_awaiting_notice(&mut self) {
        self.cancel_alarms(|reason| matches!(reason, Reason::Awaited(Awaited::Notice(_))));
    }

    fn service_host(&self, after: Option<NodeId>, places: u32) -> NodeId {
        self.node
            .kernel
            .conditions
            .service_host(self.room(), after, places)
    }

    fn serving(&mut self, mobile: NodeId) -> NodeId {
        self.senses().serving(mobile)
    }

    fn forecast(&mut self) -> Option<Outage> {
        self.senses().forecast()
    }

    fn schedule(&mut self, horizon: Duration, with_current: bool) -> Vec<Stay> {
        self.senses().schedule(horizon, with_current)
    }

    fn catalogue(&mut self) -> Rc<Catalogue> {
        self.node.kernel.conditions.catalogue()
    }
}
