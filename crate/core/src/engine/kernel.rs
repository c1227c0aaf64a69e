//! What every part of the engine works on: the agenda, the history, the world, the transactions and their actors. Its
//! own job is the actors' alarms.

use commitlab_actor::host::ActorId;

use super::actors::{ActorEntries, Alarm, Reason};
use super::agenda::{Agenda, Job, Serial, Subject};
use super::recorder::Recorder;
use super::transactions::Transactions;
use super::world::World;
use super::world_log::WorldLog;
use crate::model::random::Key;
use crate::model::{Activity, AttemptId, Event, NodeId, Observer, Room, Time};
use crate::world::{Reach, WorldSettings};

pub struct Kernel<'a> {
    pub agenda: Agenda,
    pub recorder: Recorder,
    pub world: World<'a>,
    pub world_log: Option<WorldLog>,
    pub transactions: Transactions,
    pub actors: ActorEntries,
    /// When the last of the messages, forced writes and pauses that are under way ends.
    pub last_promised: Time,
}

impl<'a> Kernel<'a> {
    pub fn new(
        settings: &'a WorldSettings,
        nodes_can_fail: bool,
        luck: Key,
        observer: &dyn Observer,
    ) -> Self {
        let mut agenda = Agenda::default();
        agenda.parked = (!settings.order().is_empty()).then(Vec::new);
        let mut recorder = Recorder::new(observer);
        let mut world = World::new(settings, luck);
        let mut world_log = None;
        if recorder.wants_detail {
            world_log = Some(WorldLog::start(&mut world, &mut agenda, &mut recorder));
        }
        Self {
            agenda,
            recorder,
            world,
            world_log,
            transactions: Transactions::new(luck),
            actors: ActorEntries::new(&settings.nodes, nodes_can_fail),
            last_promised: Time::ZERO,
        }
    }

    #[inline]
    pub fn now(&self) -> Time {
        self.agenda.now
    }

    #[inline(always)]
    pub fn record(&mut self, event: Event) {
        self.recorder.record(event);
    }

    /// Records that an attempt has spent the time up to now on one thing, unless that is no time at all.
    #[inline]
    pub fn record_spent(
        &mut self,
        attempt: AttemptId,
        node: NodeId,
        on: Activity,
        since: Time,
        servers: u32,
    ) {
        if since < self.now() {
            self.recorder.record_with(|| Event::Spent {
                attempt,
                node,
                on,
                since_us: since,
                servers,
            });
        }
    }

    /// Notes that something is under way until then, which a round of healing must wait for.
    #[inline(always)]
    pub fn promise(&mut self, time: Time) {
        if time != Time::NEVER {
            self.last_promised = self.last_promised.max(time);
        }
    }

    /// Schedules a job that a round of healing must wait for.
    pub fn push_promised(&mut self, time: Time, job: Job) -> Serial {
        self.promise(time);
        self.agenda.push(time, job)
    }

    /// Has a history with detail say what has become of a node's link.
    pub fn record_link(&mut self, node: NodeId) {
        if let Some(log) = &mut self.world_log {
            log.record_link(node, &mut self.world, &mut self.agenda, &mut self.recorder);
        }
    }

    /// Does a job that only tells a history with detail of the world.
    pub fn record_world(&mut self, job: Job) {
        if let Some(log) = &mut self.world_log {
            log.perform(job, &mut self.world, &mut self.agenda, &mut self.recorder);
        }
    }

    /// Sets an alarm, in place of any with the same reason.
    pub fn set_alarm(&mut self, actor: ActorId, reason: Reason, time: Time) {
        let booking = self.agenda.book(time, self.ring_job(actor));
        self.note_alarm(
            actor,
            Alarm {
                reason,
                booking,
                time,
            },
        );
    }

    pub fn set_alarm_at_once(&mut self, actor: ActorId, reason: Reason) {
        let booking = self.agenda.book_at_once(self.ring_job(actor));
        let time = self.now();
        self.note_alarm(
            actor,
            Alarm {
                reason,
                booking,
                time,
            },
        );
    }

    #[inline(always)]
    fn ring_job(&self, actor: ActorId) -> Job {
        Job::Ring(Subject {
            transaction: self.actors[actor].transaction,
            actor,
            message: 0,
        })
    }

    #[inline(always)]
    fn note_alarm(&mut self, actor: ActorId, alarm: Alarm) {
        let entry = &mut self.actors[actor];
        if let Some(old) = entry
            .alarms
            .iter_mut()
            .find(|old| old.reason == alarm.reason)
        {
            self.agenda.withdraw(old.booking);
            *old = alarm;
        } else {
            entry.alarms.push(alarm);
            self.transactions.hold(entry.transaction);
        }
    }

    #[inline]
    pub fn cancel_alarms(&mut self, actor: ActorId, is_cancelled: impl Fn(Reason) -> bool) {
        while let Some(index) = self.actors[actor]
            .alarms
            .iter()
            .position(|alarm| is_cancelled(alarm.reason))
        {
            self.cancel_alarm(actor, index);
        }
    }

    /// Cancels the alarm at this place among an actor's.
    #[inline(never)]
    pub fn cancel_alarm(&mut self, actor: ActorId, index: usize) {
        let entry = &mut self.actors[actor];
        self.agenda.withdraw(entry.alarms[index].booking);
        // This keeps the order of the others, and for so few is quicker than `remove`.
        for later in index + 1..entry.alarms.len() {
            entry.alarms.swap(later - 1, later);
        }
        entry.alarms.pop();
        self.transactions.release(entry.transaction);
    }

    /// Takes out the alarm that a job was scheduled for, if it is still set. An actor that is gone has none.
    #[inline(always)]
    pub fn take_alarm(&mut self, actor: ActorId, serial: Serial) -> Option<Reason> {
        let alarms = &self.actors.even_if_gone(actor).alarms;
        let index = alarms
            .iter()
            .position(|alarm| alarm.booking.serial == serial)?;
        let entry = &mut self.actors[actor];
        self.transactions.release(entry.transaction);
        Some(entry.alarms.swap_remove(index).reason)
    }

    /// Has the alarm that a job was scheduled for ring at another time, if it is still set.
    pub fn move_alarm(&mut self, actor: ActorId, serial: Serial, time: Time) {
        if let Some(reason) = self.take_alarm(actor, serial) {
            self.set_alarm(actor, reason, time);
        }
    }

    /// When the last of the timers that are set rings, or the last of the work that runs or waits for a lock ends.
    pub fn last_alarm(&self) -> Time {
        let is_timed = |alarm: &&Alarm| {
            alarm.time != Time::NEVER
                && matches!(
                    alarm.reason,
                    Reason::Timer(_) | Reason::Executed(_) | Reason::LockTimeout(_)
                )
        };
        let alarms = self.actors.iter().flat_map(|(_, entry)| &entry.alarms);
        alarms
            .filter(is_timed)
            .map(|alarm| alarm.time)
            .max()
            .unwrap_or_default()
    }

    /// Where the actor's transaction takes place.
    #[inline]
    pub fn room_of(&self, actor: ActorId) -> Option<Room> {
        self.transactions[self.actors[actor].transaction]
            .content
            .room
    }

    pub fn link_down_until(&mut self, actor: ActorId, peer: NodeId) -> Option<Time> {
        let node = self.actors[actor].address.node;
        self.world.link_down_until(node, peer, self.agenda.now)
    }

    pub fn await_link(&mut self, actor: ActorId, peer: NodeId) {
        if !self.world.is_out_of_reach_for_good(peer) {
            let time = self.link_down_until(actor, peer).unwrap_or(self.now());
            self.set_alarm(actor, Reason::Link(peer), time);
        }
    }

    /// Whether the actor's node is where its transaction takes place, and until when.
    pub fn presence(&mut self, actor: ActorId) -> Reach {
        let node = self.actors[actor].address.node;
        let room = self.room_of(actor);
        self.world.connectivity.present(node, room, self.agenda.now)
    }

    pub fn await_presence(&mut self, actor: ActorId) {
        let presence = self.presence(actor);
        let time = if presence.up {
            self.now()
        } else {
            presence.until
        };
        self.set_alarm(actor, Reason::Presence, time);
    }

    pub fn await_notice(&mut self, actor: ActorId, mobile: NodeId) {
        let time = self.world.next_notice(mobile, self.agenda.now);
        // A scripted order can disconnect a mobile that the world never would.
        if time != Time::NEVER || self.agenda.parked.is_some() {
            self.set_alarm(actor, Reason::Notice, time);
        }
    }

    /// Tells everyone who waits for a link to look again.
    pub fn recheck_links(&mut self) {
        let mut waiting = Vec::new();
        for (actor, entry) in self.actors.iter() {
            for alarm in &entry.alarms {
                if matches!(
                    alarm.reason,
                    Reason::Link(_) | Reason::Presence | Reason::Notice
                ) {
                    waiting.push((actor, alarm.reason));
                }
            }
        }
        for (actor, reason) in waiting {
            self.set_alarm(actor, reason, self.now());
        }
    }
}
