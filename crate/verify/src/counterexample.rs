//! Turns a path of the search into scripted faults, with which the simulator takes the same path.

use commitlab_actor::NodeId;
use commitlab_core::hosting::{ActorPattern, Alarm, Fault, MessageFault, MessagePattern, Turn};

use crate::node::{ActorName, Input, Manner, Reason};
use crate::state::{Act, Flight, State, Step, Traffic};
use crate::system::System;
use crate::transitions::{MessageId, TransitionId};

#[derive(Default)]
pub struct Counterexample {
    has_two_transactions: bool,
    turns: Vec<Turn>,
    faults: Vec<Fault>,
    /// Every message so far, under the simulator's name for it.
    sent: Vec<MessagePattern>,
    in_flight: Vec<(Flight, MessagePattern)>,
    /// Those that were sent while their like was in flight, which the search takes for one.
    surplus: Vec<MessagePattern>,
}

fn leave_out_transaction(script: &mut [Fault]) {
    for fault in script {
        match fault {
            Fault::Message { pattern, .. } => pattern.transaction = None,
            Fault::Order(turns) => {
                for turn in turns {
                    if let Turn::Deliver(pattern) = turn {
                        pattern.transaction = None;
                    }
                }
            }
            _ => {}
        }
    }
}

impl Counterexample {
    pub fn new(system: &mut System, path: &[(State, Step)]) -> Self {
        let mut own = Self {
            has_two_transactions: path.first().is_some_and(|(start, _)| start.unsubmitted > 1),
            ..Self::default()
        };
        for (state, step) in path {
            match *step {
                Step::Act(act) => own.act(system, state, act),
                Step::Drop(flight) => own.strike(flight, MessageFault::Drop),
                Step::Disconnect(node) => own.turns.push(Turn::Disconnect(node)),
                Step::Reconnect(node) => own.turns.push(Turn::Reconnect(node)),
            }
            system.traffic = Some(Vec::new());
            system.take(state, *step);
            for traffic in system.traffic.take().unwrap_or_default() {
                own.follow(system, traffic);
            }
        }
        own
    }

    /// The scripts to try, the plainest first. The last is exact: it also sets the clocks, and drops the surplus messages.
    pub fn scripts(&self) -> Vec<Vec<Fault>> {
        let mut scripts = Vec::new();
        for (sets_clocks, drops_surplus) in
            [(false, false), (false, true), (true, false), (true, true)]
        {
            let mut script = self.faults.clone();
            if drops_surplus {
                let drop = |pattern| Fault::Message {
                    pattern,
                    fault: MessageFault::Drop,
                };
                script.extend(self.surplus.iter().cloned().map(drop));
            }
            let mut turns = self.turns.clone();
            turns.retain(|turn| sets_clocks || !matches!(turn, Turn::Clock(..)));
            script.extend((!turns.is_empty()).then_some(Fault::Order(turns)));
            if self
                .sent
                .iter()
                .all(|pattern| pattern.transaction == Some(1))
            {
                leave_out_transaction(&mut script);
            }
            scripts.push(script);
        }
        scripts.dedup();
        scripts
    }

    fn pattern(&self, flight: Flight) -> MessagePattern {
        let found = self.in_flight.iter().find(|(own, _)| *own == flight);
        found.expect("it is in flight").1.clone()
    }

    fn strike(&mut self, flight: Flight, fault: MessageFault) {
        let pattern = self.pattern(flight);
        self.faults.push(Fault::Message { pattern, fault });
    }

    fn set_clock(&mut self, system: &System, id: TransitionId) -> NodeId {
        let transition = &system.transitions[id];
        let node = system.transitions[transition.to].node;
        if transition.reads_clock || transition.stimulus.input == Input::Restart {
            self.turns.push(Turn::Clock(node, transition.clock));
        }
        node
    }

    fn actor(&self, ActorName { attempt, address }: ActorName) -> ActorPattern {
        ActorPattern {
            node: address.node,
            role: Some(address.role.name().into()),
            index: address.role.index().map(u32::from),
            transaction: self.has_two_transactions.then_some(attempt.transaction),
        }
    }

    fn act(&mut self, system: &System, state: &State, act: Act) {
        let stimulus = system.transitions[act.transition].stimulus;
        self.turns.extend(stimulus.crash.map(Turn::Crash));
        let node = self.set_clock(system, act.transition);
        if let Some(flight) = act.flight {
            if act.is_duplicate {
                self.strike(flight, MessageFault::Duplicate);
            }
            self.turns.push(Turn::Deliver(self.pattern(flight)));
        }
        match stimulus.input {
            Input::Submit(_) => self.turns.push(Turn::Submit),
            Input::Restart => self.turns.push(Turn::Restart(node)),
            Input::Alarm(place, manner) => {
                let rung = system.transitions[stimulus.from].alarms[usize::from(place)].alarm;
                let alarm = match rung.reason {
                    Reason::Executed(_) if manner == Manner::Failing => Alarm::Fail,
                    Reason::Executed(_) => Alarm::Finish,
                    Reason::LockTimeout(_) => Alarm::GiveUp,
                    Reason::Link(_) | Reason::Presence => Alarm::Link,
                    Reason::Notice(..) => Alarm::Notice,
                    Reason::Timer(name) => Alarm::Timer {
                        name: name.into(),
                        is_early: system.is_busy(state),
                    },
                };
                self.turns.push(Turn::Alarm(self.actor(rung.actor), alarm));
            }
            Input::Message(_) | Input::LateMessage(_) | Input::Undelivered(_) | Input::Nothing => {}
        }
    }

    /// Names a message that is being sent.
    fn name(&mut self, system: &System, id: MessageId) -> MessagePattern {
        let message = &system.transitions[id];
        let route = MessagePattern {
            transaction: Some(message.attempt.transaction),
            from: Some(message.from.address.node),
            to: Some(message.to.node),
            kind: Some(message.kind.into()),
            ..MessagePattern::default()
        };
        self.sent.push(route.clone());
        let occurrence = self.sent.iter().filter(|own| **own == route).count() as u32;
        MessagePattern {
            occurrence: Some(occurrence),
            ..route
        }
    }

    fn add(&mut self, flight: Option<Flight>, pattern: MessagePattern) {
        let Some(flight) = flight else { return };
        let Some((_, like)) = self.in_flight.iter_mut().find(|(own, _)| *own == flight) else {
            return self.in_flight.push((flight, pattern));
        };
        // The simulator would drop a message together with its duplicate, so such a one is never the surplus.
        let is_duplicated = |pattern: &MessagePattern| {
            self.faults.contains(&Fault::Message {
                pattern: pattern.clone(),
                fault: MessageFault::Duplicate,
            })
        };
        if !is_duplicated(&pattern) {
            self.surplus.push(pattern);
        } else if !is_duplicated(like) {
            self.surplus.push(std::mem::replace(like, pattern));
        }
    }

    fn remove(&mut self, flight: Flight) -> MessagePattern {
        let pattern = self.pattern(flight);
        self.in_flight.retain(|(own, _)| *own != flight);
        pattern
    }

    fn follow(&mut self, system: &System, traffic: Traffic) {
        match traffic {
            Traffic::Sent(message, flight) => {
                let pattern = self.name(system, message);
                self.add(flight, pattern);
            }
            Traffic::Changed(old, new) => {
                let pattern = self.remove(old);
                self.add(new, pattern);
            }
            Traffic::Ignored(flight) => {
                let pattern = self.remove(flight);
                self.turns.push(Turn::Deliver(pattern));
            }
        }
    }
}
