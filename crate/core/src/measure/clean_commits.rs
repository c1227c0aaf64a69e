//! Counts the commits that break nothing.

use std::collections::BTreeSet;

use crate::model::TransactionId;

/// The measured transactions that have committed, as a bit for each. The checker may fault one long after it has settled.
#[derive(Default)]
pub struct Commits(Vec<u64>);

fn place(transaction: TransactionId) -> (usize, u64) {
    (transaction as usize / 64, 1 << (transaction % 64))
}

impl Commits {
    pub fn add(&mut self, transaction: TransactionId) {
        let (word, bit) = place(transaction);
        if self.0.len() <= word {
            self.0.resize(word + 1, 0);
        }
        self.0[word] |= bit;
    }

    /// How many of these have committed.
    pub fn among(&self, transactions: &BTreeSet<TransactionId>) -> u64 {
        let has_committed = |transaction: &&TransactionId| {
            let (word, bit) = place(**transaction);
            self.0.get(word).is_some_and(|bits| bits & bit != 0)
        };
        transactions.iter().filter(has_committed).count() as u64
    }
}
