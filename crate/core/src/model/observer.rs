//! Reading a history as it flows.

use super::{Event, Time};

pub trait Observer {
    fn observe(&mut self, time: Time, event: &Event);

    /// Some events of one instant, in order.
    #[inline(always)]
    fn observe_all(&mut self, time: Time, events: &[Event]) {
        for event in events {
            self.observe(time, event);
        }
    }

    /// Says which events come next, so that the processor can fetch what they concern.
    #[doc(hidden)]
    fn prefetch(&self, _events: &[Event]) {}

    /// Events in groups. Each group has its time, and the number of events up to its end.
    #[doc(hidden)]
    fn observe_batch(&mut self, groups: &[(Time, usize)], events: &[Event]) {
        self.prefetch(events);
        let mut start = 0;
        for &(time, end) in groups {
            self.observe_all(time, &events[start..end]);
            start = end;
        }
    }

    /// Says that the turn of a scripted order with this number, counted from 1, named nothing that was pending.
    #[doc(hidden)]
    fn note_idle_turn(&mut self, _number: usize) {}

    /// Whether it wants the events that only explain a run and judge nothing: states, deliveries and outages.
    fn wants_detail(&self) -> bool {
        false
    }

    /// Whether it wants an [`Event::Spent`] for each wait for locks, and for each execution where processors are
    /// unlimited.
    fn wants_activities(&self) -> bool {
        false
    }

    /// Whether it wants each [`Event::Step`].
    fn wants_steps(&self) -> bool {
        false
    }
}
