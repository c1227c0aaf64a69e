//! Methods that tell a node what it could not know. They stay for protocols that were written against them, and work
//! only in the simulator, and only for a protocol that declares no [assumptions](crate::Protocol::assumptions).

use std::rc::Rc;

use super::Context;
use crate::assumption::Permissions;
use crate::{
    Duration, Item, NodeId, Profile, Submission, Subtransaction, Time, Transaction, Vocabulary,
};

/// # Deprecated
impl<V: Vocabulary> Context<'_, V> {
    fn peek(&self, method: &str) -> (Submission, Time) {
        assert!(
            self.permissions == Permissions::UNLIMITED,
            "Context::{method} shows a node what it could not know, so no assumption grants it"
        );
        self.host
            .peek()
            .expect("only the simulator can show a node the whole run")
    }

    fn peek_at_fragment(&self, method: &str, fragment: u16) -> Subtransaction {
        self.peek(method).0.subtransaction(fragment)
    }

    /// The transaction as it was submitted.
    #[deprecated(note = "take `submission` at the initiator, and send each node its part")]
    pub fn transaction(&self) -> Rc<Transaction> {
        self.peek("transaction").0.into_transaction()
    }

    /// What this node's clock read when the attempt was submitted.
    #[deprecated(note = "note `now` at the initiator, and send the time that is left")]
    pub fn submitted(&self) -> Time {
        self.peek("submitted").1
    }

    /// Whether this node has restarted since the attempt was submitted.
    #[deprecated(note = "use `restarted`, or force a record")]
    pub fn may_have_forgotten(&self) -> bool {
        self.restarted() >= Some(self.peek("may_have_forgotten").1)
    }

    #[deprecated(note = "use `own_profile`, `home_of`, `subscriber` or `bounds`")]
    pub fn profile(&self, node: NodeId) -> Profile {
        self.peek("profile");
        self.host.profile(node)
    }

    /// How long it is until this node's own clock reads `time`.
    #[deprecated(note = "subtract `now`, which is the node's own clock")]
    pub fn until_clock_reads(&self, time: Time) -> Duration {
        self.host.until_clock_reads(time)
    }

    #[deprecated(note = "use `run`, with the fragment that a message has brought")]
    pub fn execute(&mut self, fragment: u16) {
        self.run(&self.peek_at_fragment("execute", fragment));
    }

    #[deprecated(note = "use `open`, with the fragment that a message has brought")]
    pub fn admit(&mut self, fragment: u16) {
        self.open(&self.peek_at_fragment("admit", fragment));
    }

    #[deprecated(note = "use `open_with_locks`, with the fragment that a message has brought")]
    pub fn reserve(&mut self, fragment: u16) {
        self.open_with_locks(&self.peek_at_fragment("reserve", fragment));
    }

    #[deprecated(note = "use `could_lock`, with the fragment that a message has brought")]
    pub fn locks_are_free(&self, fragment: u16) -> bool {
        self.could_lock(&self.peek_at_fragment("locks_are_free", fragment))
    }

    #[deprecated(note = "use `store_for`, with the site that a message has named")]
    pub fn salvage(&mut self, fragment: u16, writes: &[(Item, i32)]) {
        let site = self.peek_at_fragment("salvage", fragment).site;
        self.store_for(site, fragment, writes);
    }
}
