//! Where a fault can strike a history.

use std::collections::BTreeSet;

use crate::model::{Duration, Event, NodeId, Time};
use crate::world::{Fault, MessageFault, MessagePattern, Outage, Skew, Trigger};

/// A message is struck the first this many times that it is sent, which leaves out a long tail of reminders.
pub const SENDINGS: u32 = 2;
/// In seconds.
pub const DELAYS: [u64; 2] = [1, 12];
pub const CRASHES: [u64; 3] = [0, 3, 2000];
pub const OUTAGE: u64 = 100;
pub const SKEW: u64 = 10;

pub struct Placement {
    /// Nothing before this time is changed by it.
    pub time: Time,
    pub fault: Fault,
}

#[derive(Default)]
pub struct Placements {
    pub all: Vec<Placement>,
    pub nodes: BTreeSet<NodeId>,
    outages: BTreeSet<(NodeId, Time)>,
    /// The last message was a reminder, and the steps that follow belong to it.
    reminding: bool,
    healed: bool,
}

impl Placements {
    pub fn observe(&mut self, time: Time, event: &Event) {
        if self.healed {
            return;
        }
        match *event {
            Event::Heal => self.healed = true,
            Event::Send { message, .. } | Event::Deliver { message }
                if message.occurrence > SENDINGS =>
            {
                self.reminding = true
            }
            Event::Send { message, .. } => {
                let delays = DELAYS.map(|seconds| MessageFault::Delay(Duration::seconds(seconds)));
                for fault in [MessageFault::Drop, MessageFault::Duplicate]
                    .into_iter()
                    .chain(delays)
                {
                    self.add(
                        time,
                        Fault::Message {
                            pattern: MessagePattern::of(&message),
                            fault,
                        },
                    );
                }
                self.touch(message.from.node, time);
            }
            Event::Deliver { message } => self.touch(message.to.node, time),
            Event::Step { node, number } if !self.reminding => {
                let trigger = Trigger::Step(number);
                self.add(time, Fault::Lose { node, trigger });
                for duration in CRASHES.map(Duration::seconds) {
                    self.add(
                        time,
                        Fault::Crash {
                            node,
                            trigger,
                            duration,
                        },
                    );
                }
            }
            Event::State { .. }
            | Event::Decide { .. }
            | Event::Force { .. }
            | Event::LocalCommit { .. } => self.reminding = false,
            _ => {}
        }
    }

    fn add(&mut self, time: Time, fault: Fault) {
        self.all.push(Placement { time, fault });
    }

    /// The node has sent or got something. It can drop out just after, and its clock can be off either way.
    fn touch(&mut self, node: NodeId, time: Time) {
        self.reminding = false;
        if self.nodes.insert(node) {
            let off = Duration::seconds(SKEW);
            for skew in [
                Skew {
                    ahead: off,
                    ..Skew::default()
                },
                Skew {
                    behind: off,
                    ..Skew::default()
                },
            ] {
                self.add(Time::ZERO, Fault::Skew { node, skew });
            }
        }
        if self.outages.insert((node, time)) {
            let from = time + Duration(1);
            let outage = Outage {
                from,
                until: from + Duration::seconds(OUTAGE),
            };
            self.add(
                time,
                Fault::Disconnect {
                    node,
                    outage,
                    announced: false,
                },
            );
            self.add(
                Time::ZERO,
                Fault::Disconnect {
                    node,
                    outage,
                    announced: true,
                },
            );
        }
    }
}
