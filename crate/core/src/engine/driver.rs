//! Hands the kernel's cues to a protocol's actors.

use super::context::Context;
use super::kernel::{Cue, Kernel, Scenario};
use super::seats::Occupant;
use super::{Actor, Input, Protocol, Vocabulary};
use crate::model::Observer;
use crate::model::random::Key;

/// A protocol with its options set, whatever its types.
pub struct Runnable(Box<dyn Run>);

impl Runnable {
    pub fn new(protocol: impl Protocol) -> Self {
        Self(Box::new(protocol))
    }

    pub(crate) fn traits(&self) -> Traits {
        self.0.traits()
    }

    /// Simulates one replication and tells the observer its history.
    pub(crate) fn run(&self, scenario: &Scenario, luck: Key, observer: &mut dyn Observer) {
        self.0.run(scenario, luck, observer);
    }
}

/// What a protocol says of itself, for warnings and refusals.
pub(crate) struct Traits {
    pub kinds: &'static [&'static str],
    pub hosts: u32,
    pub keeps_order: bool,
    pub follows_dependencies: bool,
    pub needs_locking: bool,
}

trait Run {
    fn traits(&self) -> Traits;

    fn run(&self, scenario: &Scenario, luck: Key, observer: &mut dyn Observer);
}

impl<P: Protocol> Run for P {
    fn traits(&self) -> Traits {
        Traits {
            kinds: P::Vocabulary::KINDS,
            hosts: self.hosts(),
            keeps_order: self.keeps_order(),
            follows_dependencies: self.follows_dependencies(),
            needs_locking: self.needs_locking(),
        }
    }

    fn run(&self, scenario: &Scenario, luck: Key, observer: &mut dyn Observer) {
        drive(
            self,
            Kernel::new(scenario, luck, self.patience(), observer),
            observer,
        );
    }
}

struct Slot<V: Vocabulary> {
    actor: Option<Box<dyn Actor<V>>>,
    log: Vec<V::Record>,
}

fn drive<V: Vocabulary>(
    protocol: &dyn Protocol<Vocabulary = V>,
    mut kernel: Kernel,
    observer: &mut dyn Observer,
) {
    // These two are indexed like the kernel's seats and flights.
    let mut slots: Vec<Slot<V>> = Vec::new();
    let mut payloads: Vec<Option<V::Message>> = Vec::new();
    while let Some((seat, cue)) = kernel.next(observer) {
        if slots.len() <= seat as usize {
            slots.resize_with(seat as usize + 1, || Slot {
                actor: None,
                log: Vec::new(),
            });
        }
        let Slot { actor, log } = &mut slots[seat as usize];
        let occupant = std::mem::replace(&mut kernel.seat_mut(seat).occupant, Occupant::Present);
        if occupant != Occupant::Present {
            *actor = None;
        }
        if occupant == Occupant::New {
            log.clear();
        }
        let input = match cue {
            Cue::Submit => Input::Submit,
            Cue::Message { from, flight } => Input::Message {
                from,
                message: payloads[flight as usize]
                    .take()
                    .expect("each flight has its payload"),
            },
            Cue::Undelivered { to, flight } => Input::Undelivered {
                to,
                message: payloads[flight as usize]
                    .take()
                    .expect("each flight has its payload"),
            },
            Cue::Notice => Input::Notice,
            Cue::Timer(timer) => Input::Timer(timer),
            Cue::Link => Input::Link,
            Cue::Executed(result) => Input::Executed(result),
            Cue::Recover => Input::Recover(log.clone()),
        };
        let actor = actor.get_or_insert_with(|| protocol.spawn(kernel.seat(seat).address));
        if occupant == Occupant::Crashed && !log.is_empty() && !matches!(input, Input::Recover(_)) {
            let records = Input::Recover(log.clone());
            actor.handle(
                &mut Context::new(&mut kernel, seat, log, &mut payloads),
                records,
            );
        }
        actor.handle(
            &mut Context::new(&mut kernel, seat, log, &mut payloads),
            input,
        );
    }
}
