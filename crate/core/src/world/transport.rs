//! What carries messages between nodes.

use crate::model::{Duration, Form};
use crate::{choice, settings};

choice! {
    pub enum Transport {
        Datagram = "datagram",
        Reliable = "reliable",
    }
}

settings! {
    pub struct NetworkSettings in "network." {
        /// With "datagram" a message is sent once, and may be lost or overtaken. "reliable" is like TCP: it resends a
        /// message until it arrives, and keeps the order between two nodes. A crash of either node resets their
        /// connection.
        transport: Transport = "datagram", "Transport", Transport::FORM;
        /// How long a reliable transport waits, beyond a round trip, before it resends. The whole wait doubles with each
        /// further try.
        resend_after: Duration = "0.2s", "Resend after", Form::Duration(Duration::millis(1));
        /// The longest that a reliable transport waits between two tries.
        longest_backoff: Duration = "60s", "Longest back-off", Form::Duration(Duration::millis(100));
    }
}

impl NetworkSettings {
    /// How long a reliable transport waits for a try with this delay, after so many earlier ones.
    pub fn resend_wait(&self, delay: Duration, resends: u32) -> Duration {
        let first_wait = delay * 2 + self.resend_after;
        let longest = self.longest_backoff.max(first_wait);
        (first_wait * 2_u32.saturating_pow(resends)).min(longest)
    }
}
