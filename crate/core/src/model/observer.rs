//! Reading a history as it flows.

use super::{Event, Time};

pub trait Observer {
    fn observe(&mut self, time: Time, event: &Event);

    /// The events of one instant, in order.
    fn observe_all(&mut self, time: Time, events: &[Event]) {
        for event in events {
            self.observe(time, event);
        }
    }

    /// Whether it wants the events that only explain a run and judge nothing: states, deliveries and outages.
    fn wants_detail(&self) -> bool {
        false
    }

    /// Whether it wants each [`Event::Step`].
    fn wants_steps(&self) -> bool {
        false
    }
}
