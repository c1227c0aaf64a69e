//! The global order that a GSTAgent carries (§3.1, rule 1): the list of the GSTs that precede it.

use std::rc::Rc;

use commitlab_actor::AttemptId;
use serde::{Deserialize, Serialize};

/// A stretch of a list. A crowd of GTs has thousands of lists that are nearly the same, and they share their blocks.
pub type Block = Rc<Vec<AttemptId>>;

/// Its blocks name only those that were sent the same way and have not been acknowledged. No other can be overtaken.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct GlobalOrder {
    /// The earliest comes first, and none is empty.
    pub blocks: Vec<Block>,
    /// With `whole_orders`, how many precede it in the whole table. Nobody waits for the rest, so they only take room.
    pub whole_length: usize,
}

impl GlobalOrder {
    pub fn len(&self) -> usize {
        let named: usize = self.blocks.iter().map(|block| block.len()).sum();
        named.max(self.whole_length)
    }
}
