//! Reading a history as it flows.

use super::{Event, Time};

pub trait Observer {
    fn observe(&mut self, time: Time, event: &Event);

    /// The events of one instant, in order.
    #[inline(always)]
    fn observe_all(&mut self, time: Time, events: &[Event]) {
        for event in events {
            self.observe(time, event);
        }
    }

    /// Says which events come next, so that the processor can fetch what they concern.
    #[doc(hidden)]
    fn look_ahead(&self, _events: &[Event]) {}

    /// The events of several instants. Each of those comes with the number of events up to its end.
    #[doc(hidden)]
    fn observe_batch(&mut self, instants: &[(Time, usize)], events: &[Event]) {
        self.look_ahead(events);
        let mut start = 0;
        for &(time, end) in instants {
            self.observe_all(time, &events[start..end]);
            start = end;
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
