//! The file's own names for transactions, nodes and items, and the numbers by which the checker knows them.

use rustc_hash::FxHashMap;

use crate::check::log::{self, FIRST_LEFT_OUT};
use crate::model::{FIRST_LOCAL, Item, NodeId, NodeKind, TransactionId, reword, shorten};

/// Nodes with names of their own are numbered from here on.
const FIRST_NAMED: u32 = 1 << 23;

/// Stands for a node that a line does not name.
pub const NOWHERE: NodeId = NodeId::new(NodeKind::Fixed, FIRST_NAMED - 1);

/// Numbers names from 0, in the order in which they turn up.
#[derive(Default)]
pub struct Numbering {
    numbers: FxHashMap<String, u32>,
    pub names: Vec<String>,
}

impl Numbering {
    pub fn get(&self, name: &str) -> Option<u32> {
        self.numbers.get(name).copied()
    }

    pub fn number(&mut self, name: String) -> u32 {
        *self.numbers.entry(name).or_insert_with_key(|name| {
            self.names.push(shorten(name, 60));
            self.names.len() as u32 - 1
        })
    }
}

#[derive(Default)]
pub struct Names {
    nodes: Numbering,
    pub items: Numbering,
    pub transactions: Numbering,
    pub locals: Numbering,
    pub left_out: Numbering,
}

impl Names {
    /// A name such as `m1` keeps its meaning, since a station's crash can excuse an abort.
    pub fn number_node(&mut self, name: String) -> NodeId {
        let own = NodeId::parse(&name)
            .filter(|node| node.to_string() == name && node.index() < FIRST_NAMED - 1);
        own.unwrap_or_else(|| {
            NodeId::new(
                NodeKind::Fixed,
                FIRST_NAMED + self.nodes.number(name) % FIRST_NAMED,
            )
        })
    }

    fn given_name(&self, node: NodeId) -> Option<String> {
        self.nodes
            .names
            .get(node.index().checked_sub(FIRST_NAMED)? as usize)
            .cloned()
    }
}

impl log::Names for Names {
    fn transaction(&self, transaction: TransactionId) -> String {
        match transaction {
            FIRST_LOCAL.. => self.locals.names[(transaction - FIRST_LOCAL) as usize].clone(),
            FIRST_LEFT_OUT.. => {
                self.left_out.names[(transaction - FIRST_LEFT_OUT) as usize].clone()
            }
            _ => self.transactions.names[transaction as usize - 1].clone(),
        }
    }

    fn node(&self, node: NodeId) -> String {
        self.given_name(node).unwrap_or_else(|| node.to_string())
    }

    fn item(&self, item: Item) -> String {
        self.items.names[item as usize].clone()
    }

    fn retell(&self, story: &str) -> String {
        reword(story, |_, word| self.given_name(NodeId::parse(word)?))
    }
}
