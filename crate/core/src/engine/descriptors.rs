//! What becomes of work that runs outside its descriptor (AMT §3.3), whichever protocol has started it.

use super::world::World;
use crate::model::design::Descriptor;
use crate::model::random::Purpose;
use crate::model::{NodeId, Time, Transaction, WorkId};

/// Whether work that ends now fails, because a context does not suit it.
pub fn fails_unsuited(
    world: &mut World,
    transaction: &Transaction,
    work: WorkId,
    now: Time,
) -> bool {
    let chance = world.settings.environment.unsuited_failure;
    let Some((design, index)) = transaction.written_as(work.fragment) else {
        return false;
    };
    let luck = world
        .luck
        .purpose(Purpose::Unsuited)
        .with(work.attempt.transaction.into())
        .with(work.attempt.attempt.into());

    let component = design.component(index);
    let own_luck = luck.with(work.fragment.into());
    if own_luck.unit() < chance && !suits(world, work.site, &component.when, now) {
        return true;
    }

    // A plan that has got under way may go on in any context (§2.3). It has one draw, however many fragments start it.
    if component.predecessors().next().is_some() || luck.unit() >= chance {
        return false;
    }
    let alternative = design.alternative_of(index);
    let when = &design.alternatives[alternative].when;
    let described = described_nodes(transaction, alternative);
    !described.iter().all(|node| suits(world, *node, when, now))
}

/// Whose context an alternative's descriptor is about. That is the initiator, unless a fixed one has mobiles do the
/// work (§4.2).
fn described_nodes(transaction: &Transaction, alternative: usize) -> Vec<NodeId> {
    let mut nodes = Vec::new();
    if !transaction.initiator.is_mobile() {
        for component in transaction.design().alternatives[alternative].plan() {
            if let Some(first) = transaction.tries(*component).next() {
                nodes.push(transaction.fragment(first).site);
            }
        }
        nodes.retain(|node| node.is_mobile());
    }
    if nodes.is_empty() {
        nodes.push(transaction.initiator);
    }
    nodes
}

fn suits(world: &mut World, node: NodeId, descriptor: &Descriptor, now: Time) -> bool {
    let mut dimensions = descriptor.0.iter().map(|(dimension, _)| *dimension);
    dimensions.all(|dimension| descriptor.accepts(dimension, world.context(node, dimension, now)))
}
