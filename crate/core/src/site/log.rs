//! A write-ahead log.

use smallvec::SmallVec;

/// The records of one state machine. A crash keeps those up to the last forced one.
pub struct Log<R> {
    records: SmallVec<[R; 2]>,
    durable: usize,
}

impl<R> Default for Log<R> {
    fn default() -> Self {
        Self { records: SmallVec::new(), durable: 0 }
    }
}

impl<R> Log<R> {
    pub fn append(&mut self, record: R) {
        self.records.push(record);
    }

    pub fn force(&mut self, record: R) {
        self.append(record);
        self.durable = self.records.len();
    }

    /// Forces a record that sums up all those before it, and drops them.
    pub fn checkpoint(&mut self, record: R) {
        self.records.clear();
        self.force(record);
    }

    /// What a crash leaves.
    pub fn survivors(&mut self) -> &[R] {
        self.records.truncate(self.durable);
        &self.records
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_crash_keeps_what_came_up_to_the_last_force() {
        let mut log = Log::default();
        log.append(1);
        log.force(2);
        log.append(3);
        assert_eq!(log.survivors(), [1, 2]);
        log.checkpoint(4);
        assert_eq!(log.survivors(), [4]);
    }
}
