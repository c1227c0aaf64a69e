//! What the data sources hold, in the terms of a thesaurus.

use std::sync::Arc;

pub use commitlab_actor::catalogue::{Catalogue, MOST_LEVELS, Semantics, Source, Term, Thesaurus};

use super::{ConnectivitySettings, Nodes, WorldSettings, fixed_room};
use crate::model::random::{Key, Purpose};
use crate::model::{NodeId, NodeKind};

/// A source that is not described draws one of the narrowest terms.
pub fn draw_catalogue(world: &WorldSettings, nodes: &Nodes, luck: Key) -> Catalogue {
    let semantics = Arc::clone(&world.semantics);
    let rooms = world.connectivity.rooms();
    let has_rooms = matches!(world.connectivity, ConnectivitySettings::Rooms(..));
    let narrowest = semantics.thesaurus.narrowest();
    let source = |node: NodeId| {
        let drawn = luck.purpose(Purpose::Terms).with(node.bits()).unit() * narrowest.len() as f64;
        let described = semantics.described.get(&node).copied();
        Source {
            node,
            term: described.unwrap_or(narrowest[drawn as usize]),
            room: (has_rooms && node.kind() == NodeKind::Fixed).then(|| fixed_room(node, rooms)),
            execution: nodes.profile(node, None).execution.high,
        }
    };
    let sources = world.sources().map(source).collect();
    Catalogue::new(semantics, sources)
}
