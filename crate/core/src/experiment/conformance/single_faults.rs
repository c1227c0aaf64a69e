//! Every single fault that can strike one transaction.

use std::collections::BTreeSet;

use super::{Conformance, Recording, worlds};
use crate::experiment::{Error, Experiment, Plan};
use crate::model::{Duration, Event, NodeId, Time};
use crate::world::{Fault, MessageFault, MessagePattern, Outage, Skew, Trigger};

/// The faults are placed among this many events of the history, which leaves out a long tail of reminders.
const OPENING: usize = 250;

fn with_fault(scene: &Experiment, fault: Fault) -> Result<Plan, Error> {
    Plan::new(Experiment { script: vec![fault], ..scene.clone() })
}

fn message_faults(history: &[(Time, Event)]) -> impl Iterator<Item = Fault> + '_ {
    let [short, long] = [1, 12].map(|seconds| MessageFault::Delay(Duration::seconds(seconds)));
    let sent = history
        .iter()
        .filter_map(|(_, event)| if let Event::Send { message, .. } = event { Some(message) } else { None });
    sent.flat_map(move |message| {
        let pattern = MessagePattern {
            from: Some(message.from.node),
            to: Some(message.to.node),
            kind: Some(message.kind.name.into()),
            occurrence: Some(message.occurrence),
            ..MessagePattern::default()
        };
        [MessageFault::Drop, MessageFault::Duplicate, short, long]
            .map(|fault| Fault::Message { pattern: pattern.clone(), fault })
    })
}

/// Outages that begin just after the node has sent or got something, and clocks that are off either way.
fn node_faults(history: &[(Time, Event)], node: NodeId) -> impl Iterator<Item = Fault> {
    let touches = |event: &Event| match event {
        Event::Send { message, .. } => message.from.node == node,
        Event::Deliver { message } => message.to.node == node,
        _ => false,
    };
    let times: BTreeSet<_> =
        history.iter().filter(|(_, event)| touches(event)).map(|(time, _)| *time + Duration(1)).collect();
    let outages = times.into_iter().flat_map(move |from| {
        let outage = Outage { from, until: from + Duration::seconds(30) };
        [false, true].map(|announced| Fault::Disconnect { node, outage, announced })
    });
    let off = Duration::seconds(10);
    let skews = [Skew { ahead: off, ..Skew::default() }, Skew { behind: off, ..Skew::default() }];
    outages.chain(skews.map(|skew| Fault::Skew { node, skew }))
}

impl Conformance {
    /// How many steps the node takes in the opening of a scene.
    fn steps(&self, scene: &Experiment, node: NodeId) -> Result<u32, Error> {
        for step in 1.. {
            let (_, Recording(history)) =
                self.record(&with_fault(scene, Fault::Lose { node, trigger: Trigger::Step(step) })?)?;
            if !history.iter().take(OPENING).any(|(_, event)| matches!(event, Event::Loss { .. })) {
                return Ok(step - 1);
            }
        }
        Ok(0)
    }

    fn single_faults(&self, scene: &Experiment) -> Result<Vec<Fault>, Error> {
        let (_, Recording(mut history)) = self.record(&Plan::new(scene.clone())?)?;
        history.truncate(OPENING);
        let mut faults: Vec<_> = message_faults(&history).collect();
        let nodes: BTreeSet<_> = faults.iter().flat_map(Fault::nodes).collect();
        for node in nodes {
            faults.extend(node_faults(&history, node));
            for trigger in (1..=self.steps(scene, node)?).map(Trigger::Step) {
                faults.push(Fault::Lose { node, trigger });
                faults.extend([0, 3, 2000].map(|seconds| Fault::Crash {
                    node,
                    trigger,
                    duration: Duration::seconds(seconds),
                }));
            }
        }
        Ok(faults)
    }

    /// In scenes of one transaction, it keeps its promise when any one message is dropped, repeated or delayed, when any
    /// node crashes or is lost after any of its steps, when any node drops out at any point, and when any clock is off.
    pub fn keeps_its_promise_under_each_single_fault(&self) -> Result<(), Error> {
        for (variant, promise) in self.variants() {
            for scene in worlds::scenes() {
                let scene = self.experiment(variant, &scene)?;
                for fault in self.single_faults(&scene)? {
                    Self::judge(&promise, &with_fault(&scene, fault)?)?;
                }
            }
        }
        Ok(())
    }
}
