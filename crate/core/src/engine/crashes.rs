//! Nodes that go down, come back, or are lost for good.

use super::kernel::Kernel;
use super::queue::{Job, Turn};
use super::seats::{Alarm, Occupant, SeatId};
use crate::model::random::Key;
use crate::model::{Arrange, Duration, Event, NodeId, Time};
use crate::site::Database;
use crate::world::{Fault, Trigger};

impl Kernel {
    /// Sets the clocks, and schedules the first random and all the timed crashes and losses.
    pub fn plan_faults(&mut self, luck: Key) {
        for node in self.nodes.settings.all() {
            self.hosts[node].skew = self.faults.skew(node, luck);
            if let Some(uptime) = self.faults.uptime(node, luck) {
                self.hosts[node].uptime = Some(uptime);
                self.turn(Turn::Uptime(node));
            }
            if let Some(time) = self.faults.loss_time(node, luck) {
                self.queue.push(time, Job::World(Turn::Lose(node)));
            }
        }
        for (index, fault) in (0..).zip(&self.script) {
            match *fault {
                Fault::Crash {
                    trigger: Trigger::At(time),
                    ..
                }
                | Fault::Lose {
                    trigger: Trigger::At(time),
                    ..
                } => {
                    self.queue.push(time, Job::World(Turn::Script(index)));
                }
                Fault::Crash {
                    trigger: Trigger::During(time, _),
                    ..
                }
                | Fault::Lose {
                    trigger: Trigger::During(time, _),
                    ..
                } => {
                    self.queue
                        .push(time + Duration(1), Job::World(Turn::Script(index)));
                }
                Fault::Skew { node, skew } => self.hosts[node].skew = skew,
                _ => {}
            }
        }
    }

    pub fn turn(&mut self, turn: Turn) {
        let now = self.queue.now;
        match turn {
            _ if self.healed() => {}
            Turn::Uptime(node) => {
                let Some(uptime) = &mut self.hosts[node].uptime else {
                    return;
                };
                uptime.advance(now);
                let (up, until) = (uptime.up, uptime.until);
                if !up {
                    self.crash(node, until);
                }
                self.queue.push(until, Job::World(turn));
            }
            Turn::Restart(node) if self.hosts[node].down_until <= now => self.restart(node),
            Turn::Restart(_) => {}
            Turn::Lose(node) => self.lose(node),
            Turn::Script(index) => self.strike(index as usize),
            Turn::Link(node) if self.hosts[node].next_look == now => self.watch_link(node),
            Turn::Link(_) => {}
            Turn::Walk(node) => self.watch_walk(node),
            Turn::Partition(index, begins) => self.watch_partition(index, begins),
        }
    }

    /// A scripted crash or loss strikes once.
    fn strike(&mut self, index: usize) {
        const SPENT: Trigger = Trigger::At(Time::NEVER);
        let (Fault::Crash { trigger, .. } | Fault::Lose { trigger, .. }) = &mut self.script[index]
        else {
            return;
        };
        if std::mem::replace(trigger, SPENT) == SPENT {
            return;
        }
        match self.script[index] {
            Fault::Crash { node, duration, .. } => self.crash(node, self.queue.now + duration),
            Fault::Lose { node, .. } => self.lose(node),
            _ => {}
        }
    }

    /// Counts one step of a node, and lets any scripted fault strike that waits for it.
    pub fn count_step(&mut self, stepping: NodeId) {
        self.hosts[stepping].steps += 1;
        let number = self.hosts[stepping].steps;
        if self.tells_steps {
            self.record(Event::Step {
                node: stepping,
                number,
            });
        }
        for index in 0..self.script.len() {
            if let Fault::Crash { node, trigger, .. } | Fault::Lose { node, trigger } =
                self.script[index]
                && node == stepping
                && [
                    Trigger::Step(number),
                    Trigger::During(self.queue.now, number),
                ]
                .contains(&trigger)
            {
                self.turn(Turn::Script(index as u32));
            }
        }
    }

    fn crash(&mut self, node: NodeId, until: Time) {
        #[cfg(test)]
        if crate::model::reprieve::spares_crash(node, self.queue.now) {
            return;
        }
        if self.hosts[node].up {
            self.record(Event::Crash { node });
            self.wipe(node);
        }
        self.hosts[node].down_until = self.hosts[node].down_until.max(until);
        self.queue.push(until, Job::World(Turn::Restart(node)));
    }

    fn lose(&mut self, node: NodeId) {
        if !std::mem::replace(&mut self.hosts[node].lost, true) {
            self.record(Event::Loss { node });
            self.wipe(node);
        }
    }

    /// Drops all that is volatile at a node. Whoever will recover there keeps its transaction alive meanwhile.
    fn wipe(&mut self, node: NodeId) {
        self.connectivity.set_down(node, true);
        let host = &mut self.hosts[node];
        host.up = false;
        host.epoch += 1;
        host.memory.clear();
        let returns = !host.lost;
        for seat in host.seats.clone() {
            let transaction = self.seat(seat).attempt.transaction;
            // The hold makes the kernel look again at a transaction whose last open work goes with this crash.
            self.hold(transaction);
            self.cancel_alarms(seat, |_| true);
            if self.seat(seat).occupant == Occupant::Present {
                self.seat_mut(seat).occupant = Occupant::Crashed;
            }
            if returns && self.queue.now < self.seat(seat).unfinished_until {
                self.seat_mut(seat).unfinished_until = Time::NEVER;
                self.set_alarm(seat, Alarm::Recover, Time::NEVER);
            }
            self.release(transaction);
        }
        self.order(node, Database::crash);
    }

    pub fn restart(&mut self, node: NodeId) {
        let host = &mut self.hosts[node];
        if host.up || host.lost {
            return;
        }
        host.up = true;
        host.epoch += 1;
        host.restarted = Some(self.queue.now);
        self.connectivity.set_down(node, false);
        let recovers = |seat: &SeatId| self.alarms(*seat).any(|alarm| alarm == Alarm::Recover);
        let mut recovering: Vec<_> = self.hosts[node]
            .seats
            .iter()
            .copied()
            .filter(recovers)
            .collect();
        recovering.arrange_by_key(|seat| (self.seat(*seat).attempt, self.seat(*seat).address));
        self.record(Event::Recover { node });
        for seat in recovering {
            self.set_alarm_at_once(seat, Alarm::Recover);
        }
    }
}
