//! The name of a fragment's work at its site.

use std::hash::{Hash, Hasher};

use serde::{Deserialize, Serialize};

use super::{AttemptId, NodeId, TransactionId};

/// Local transactions, which no protocol sees, are numbered from here on.
pub(crate) const FIRST_LOCAL: TransactionId = 1 << 31;

/// One fragment of one attempt, as its site's database knows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct WorkId {
    #[serde(flatten)]
    pub attempt: AttemptId,
    pub fragment: u16,
    #[serde(rename = "node")]
    pub site: NodeId,
    /// It is the fragment's compensation.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub compensating: bool,
}

impl WorkId {
    pub fn is_local(&self) -> bool {
        self.attempt.transaction >= FIRST_LOCAL
    }
}

/// Tables of work are kept for one site each, so one word tells their keys apart.
impl Hash for WorkId {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        let AttemptId {
            transaction,
            attempt,
        } = self.attempt;
        let part = u64::from(self.fragment) << 1 | u64::from(self.compensating);
        hasher.write_u64(u64::from(transaction) | u64::from(attempt) << 32 | part << 48);
    }
}
