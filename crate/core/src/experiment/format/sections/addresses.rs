//! Reads and writes `[live.addresses]`, which says where the nodes listen that a live run does not start itself.

use serde_json::{Value as Json, json};

use crate::experiment::format::syntax::document::Node;
use crate::experiment::format::syntax::values::read_text;
use crate::experiment::limits;
use crate::model::{Error, NodeId, quote};

pub const KEY: &str = "live.addresses";

/// They stay text, since only a live run can tell whether one is good.
pub type Addresses = Vec<(NodeId, String)>;

/// Reads one node's address, in place of any that it has. An empty one takes that away.
pub fn read_one(addresses: &mut Addresses, name: &str, node: &Node) -> Result<(), Error> {
    let id = NodeId::parse(name).ok_or_else(|| {
        Error::new(format!(
            "{} is not a node; write one such as m1, f1 or s1",
            quote(name)
        ))
    })?;
    let address = read_text(node, limits::LABEL_CHARACTERS)?;
    addresses.retain(|(other, _)| *other != id);
    if !address.trim().is_empty() {
        addresses.push((id, address.trim().into()));
    }
    limits::check_count(addresses.len(), limits::LIVE_NODES, "addresses")
}

pub fn read(node: &Node) -> Result<Addresses, Error> {
    let mut addresses = Addresses::new();
    for (name, inner) in node.table("a table such as m1 = \"192.168.1.20:7100\"")? {
        let read = if addresses
            .iter()
            .any(|(id, _)| Some(*id) == NodeId::parse(name))
        {
            Err(Error::new("is given twice; keep one"))
        } else {
            read_one(&mut addresses, name, inner)
        };
        read.map_err(|error| error.at(&format!("{KEY}.{name}"), inner.line))?;
    }
    Ok(addresses)
}

pub fn write(addresses: &Addresses) -> Json {
    let pairs = addresses.iter();
    pairs
        .map(|(id, address)| (id.to_string(), json!(address)))
        .collect()
}
