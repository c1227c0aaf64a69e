//! The explorer as a [`Host`]: one node, while one of its actors handles an input.

use std::any::Any;
use std::rc::Rc;

use commitlab_actor::catalogue::Catalogue;
use commitlab_actor::host::{
    Awaited, Cue, Envelope, Host, Note, Request, Sent, Store, Surroundings,
};
use commitlab_actor::{
    Bounds, Durability, Duration, Kind, NodeId, Outage, Outcome, Profile, Room, Scheduler, Status,
    Stay, Submission, Subtransaction, Time, Timer,
};
use commitlab_core::hosting::CONNECTION;
use commitlab_core::model::{Event, MessageName, WorkId};

use super::alarms::Term;
use super::{ActorName, Alarm, Log, Message, Reason, Site};
use crate::links::Links;

impl Site {
    /// That of the actor whose input this is.
    pub(super) fn name(&self) -> ActorName {
        self.entries[self.actor as usize].name
    }

    fn alarm(&self, reason: Reason) -> Alarm {
        Alarm {
            actor: self.name(),
            reason,
        }
    }

    fn cancel_own(&mut self, is_cancelled: impl Fn(Reason) -> bool) {
        let actor = self.name();
        self.alarms
            .cancel(|alarm| alarm.actor == actor && is_cancelled(alarm.reason));
    }

    pub(super) fn set_time_out(&mut self, alarm: Alarm, length: Duration, backs_off: bool) {
        if self.is_up {
            let deadline = self.clock + length;
            self.alarms.set(
                alarm,
                Term {
                    length,
                    deadline,
                    backs_off,
                },
            );
        }
    }

    fn log(&mut self) -> &mut Log {
        &mut self.entries[self.actor as usize].log
    }

    fn sense(&mut self) -> Links {
        self.effects.has_sensed_links = true;
        self.links
    }

    fn take_step(&mut self, event: Event) {
        self.effects.events.push(event);
        self.end_step();
    }
}

impl Host for Site {
    fn now(&self) -> Time {
        self.effects.has_read_clock.set(true);
        self.clock
    }

    fn restarted(&self) -> Option<Time> {
        self.restarted
    }

    fn draw(&self, salt: u32) -> f64 {
        self.stage.draw(self.id, self.name().attempt, salt)
    }

    fn store(&mut self, store: Store) -> Option<&mut Vec<Box<dyn Any>>> {
        self.is_up.then_some(match store {
            Store::Memory => &mut self.memory,
            Store::Disk => &mut self.disk,
        })
    }

    fn send(&mut self, envelope: &Envelope) -> Option<Sent> {
        if !self.is_up {
            return None;
        }
        let message = self.new_message();
        let from = self.name();
        let to = *envelope.to;
        let attempt = envelope.attempt;
        if to.node == self.id {
            let cue = Cue::Message {
                from: from.address,
                message,
            };
            self.at_once.push_back((ActorName::new(attempt, to), cue));
        } else {
            self.outgoing.push(message);
            self.effects.sends.push(Message {
                attempt,
                from,
                to,
                kind: envelope.label.kind.name,
                is_watched: envelope.is_watched,
                content: Rc::new(()),
            });
            // The checker only asks whom a message is for.
            self.effects.events.push(Event::Send {
                message: MessageName::new(attempt, to, to, Kind::new(""), 0),
                says: "",
                wireless: false,
                bytes: 0,
                battery: 0.0,
                price: 0.0,
            });
        }
        self.end_step();
        Some(Sent {
            message,
            duplicate: None,
        })
    }

    fn set_timer(&mut self, timer: Timer, after: Duration) {
        self.set_time_out(self.alarm(Reason::Timer(timer.0)), after, false);
    }

    fn set_growing_timer(&mut self, timer: Timer, first: Duration, _: Duration) {
        self.set_time_out(self.alarm(Reason::Timer(timer.0)), first, true);
    }

    fn is_set(&self, timer: Timer) -> bool {
        self.alarms
            .term(self.alarm(Reason::Timer(timer.0)))
            .is_some()
    }

    fn cancel(&mut self, timer: Timer) {
        self.cancel_own(|reason| reason == Reason::Timer(timer.0));
    }

    fn force(&mut self, _: &'static str) -> bool {
        if !self.is_up {
            return false;
        }
        *self.log() = Log::Unfinished;
        self.end_step();
        true
    }

    fn end(&mut self) {
        if self.is_up && !self.has_ended() {
            *self.log() = Log::Ending;
        }
    }

    fn has_ended(&self) -> bool {
        self.entries[self.actor as usize].log != Log::Unfinished
    }

    fn order(&mut self, fragment: u16, request: Request) -> bool {
        if !self.is_up {
            return false;
        }
        if matches!(request, Request::Prepare(durability) if durability != Durability::Volatile) {
            *self.log() = Log::Unfinished;
        }
        if self.obey(fragment, request) {
            self.end_step();
        }
        true
    }

    fn status(&self, fragment: u16) -> Status {
        self.status_of(self.work(fragment))
    }

    fn fragment(&self, fragment: u16) -> Option<Subtransaction> {
        let is_known = self.status(fragment) != Status::Unknown;
        is_known.then(|| Submission::new(Rc::clone(self.transaction())).subtransaction(fragment))
    }

    fn could_lock(&self, fragment: &Subtransaction) -> bool {
        self.databases.are_free(self.id, &fragment.operations)
    }

    fn ticket(&self, fragment: u16) -> Option<i64> {
        self.databases[self.key(self.work(fragment))?].ticket()
    }

    fn scheduler(&self) -> Scheduler {
        self.stage.scheduler(self.id)
    }

    fn has_floor(&self) -> bool {
        self.stage.has_floor()
    }

    fn note(&mut self, note: Note) {
        if !self.is_up {
            return;
        }
        let ActorName { attempt, address } = self.name();
        let node = self.id;
        let decision = |outcome| Event::Decide {
            attempt,
            node,
            outcome,
            cause: None,
        };
        match note {
            Note::Vote { fragment, yes } => self.take_step(Event::Vote {
                work: self.work(fragment),
                yes,
            }),
            Note::Decision(outcome, _) => self.take_step(decision(outcome)),
            Note::CallOff(cause) => {
                self.effects.events.push(Event::Cancel { attempt, cause });
                self.take_step(decision(Outcome::Abort));
            }
            Note::Objection(cause) => self.take_step(Event::Object {
                attempt,
                node,
                cause,
            }),
            Note::Stored {
                site,
                fragment,
                writes,
            } => self.take_step(Event::Salvage {
                work: WorkId {
                    site,
                    ..self.work(fragment)
                },
                server: node,
                writes: writes.to_vec(),
            }),
            Note::Stop(stop) => {
                let stop = Rc::new(stop.clone());
                self.effects.events.push(Event::Stop {
                    attempt,
                    at: address,
                    stop,
                });
                self.at_once.clear();
            }
            Note::State(_) | Note::Launch(_) | Note::Group(_) | Note::Line(_) | Note::Print(..) => {
            }
        }
    }

    fn peek(&self) -> Option<(Submission, Time)> {
        Some((Submission::new(Rc::clone(self.transaction())), Time::ZERO))
    }
}

impl Surroundings for Site {
    fn room(&self) -> Option<Room> {
        None
    }

    fn profile(&self, node: NodeId) -> Profile {
        self.stage.profile(node)
    }

    fn is_present_in(&mut self, _: Option<Room>) -> bool {
        self.sense().is_online(self.id)
    }

    fn context(&mut self, dimension: usize) -> usize {
        if dimension != CONNECTION {
            self.effects.refusal = Some(
                "it asks for a mobile's context, which changes by chance; leave only conditions on the connection in the transaction",
            );
            return 0;
        }
        usize::from(!self.is_present_in(None))
    }

    fn link_is_up(&mut self, peer: NodeId) -> bool {
        let senses = if peer.is_mobile() {
            self.profile(peer).home == self.id
        } else {
            self.id.is_mobile()
        };
        !senses || self.sense().is_first_hop_up(self.id, peer)
    }

    fn wake_for(&mut self, awaited: Awaited) {
        let reason = match awaited {
            Awaited::Link(peer) => Reason::Link(peer),
            Awaited::Presence => Reason::Presence,
            Awaited::Notice(mobile) => {
                self.stop_awaiting_notice();
                Reason::Notice(mobile, self.sense().is_online(mobile))
            }
        };
        if self.is_up {
            self.alarms.set(self.alarm(reason), Term::default());
        }
    }

    fn stop_awaiting_link(&mut self) {
        self.cancel_own(|reason| matches!(reason, Reason::Link(_) | Reason::Presence));
    }

    fn stop_awaiting_notice(&mut self) {
        self.cancel_own(|reason| matches!(reason, Reason::Notice(..)));
    }

    fn service_host(&self, after: Option<NodeId>, places: u32) -> NodeId {
        self.stage.service_host(after, places)
    }

    fn serving(&mut self, mobile: NodeId) -> NodeId {
        self.profile(mobile).home
    }

    fn forecast(&mut self) -> Option<Outage> {
        None
    }

    fn schedule(&mut self, horizon: Duration, with_current: bool) -> Vec<Stay> {
        let has_stay = with_current && horizon > Duration::ZERO;
        Vec::from_iter(has_stay.then(|| Stay::new(self.now(), self.now() + horizon)))
    }

    fn catalogue(&mut self) -> Rc<Catalogue> {
        Rc::clone(&self.stage.catalogue)
    }

    fn bounds(&mut self) -> Bounds {
        self.stage.bounds
    }
}
