//! Tells the controller what happens at this node.

use std::cell::RefCell;
use std::io::{BufWriter, Write};
use std::os::unix::net::UnixStream;

use crate::orders::{Report, line};

/// What has been flushed outlives a kill. So the node flushes before each thing that it does to its disk or its socket.
pub struct Reporter(RefCell<BufWriter<UnixStream>>);

// A write fails only if the supervisor has gone, and the thread that reads its orders then ends the process.
impl Reporter {
    pub fn new(line: UnixStream) -> Self {
        Self(RefCell::new(BufWriter::new(line)))
    }

    pub fn report(&self, report: &Report) {
        let _ = self.0.borrow_mut().write_all(line(report).as_bytes());
    }

    pub fn flush(&self) {
        let _ = self.0.borrow_mut().flush();
    }
}
