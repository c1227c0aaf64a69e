//! Flat transactions: a fragment at each of some nodes, all side by side.

use super::sampler::{Origin, Sampler};
use super::sampling::{Numbers, draw_distinct};
use crate::model::random::Stream;
use crate::model::{Form, Fragment, NodeId, NodeKind, Span, TransactionId};
use crate::settings;
use crate::world::Nodes;

settings! {
    pub struct FlatSettings in "workload." {
        /// Whether the initiator also runs a fragment of its transaction. If not, a mobile initiator still takes part
        /// in the commit, with no work to do.
        initiator_fragment: bool = "true", "Initiator runs a fragment", Form::Switch;
        /// How many mobiles run a fragment of each transaction, besides the initiator. There may be fewer if they are
        /// drawn only from the mobiles that are present.
        mobile_participants: Span<u32> = "1..10", "Mobile participants", Form::Counts(0, 200);
        /// How many fixed nodes run a fragment of each transaction, besides the initiator.
        fixed_participants: Span<u32> = "1..4", "Fixed participants", Form::Counts(0, 200);
    }
}

impl FlatSettings {
    pub fn mean_participants(&self) -> f64 {
        let mean = |span: Span<u32>| f64::from(span.low + span.high) / 2.0;
        mean(self.mobile_participants) + mean(self.fixed_participants)
    }

    pub(super) fn fragments(
        &self,
        sampler: &Sampler,
        id: TransactionId,
        origin: &mut Origin,
        stream: &mut Stream,
    ) -> Vec<Fragment> {
        let nodes = origin.nodes;
        let initiator = origin.initiator;
        let mut mobiles = stream.count(self.mobile_participants);
        let fixed = stream.count(self.fixed_participants);
        let mut fragments = Vec::with_capacity((1 + mobiles + fixed) as usize);
        if self.initiator_fragment {
            fragments.push(draw_fragment(sampler, id, initiator, nodes, stream));
        } else if initiator.is_mobile() {
            fragments.push(Fragment::idle(initiator));
        }
        if sampler.draws_from_present(origin) {
            for _ in 0..mobiles {
                let taken = |node| fragments.iter().any(|fragment| fragment.site == node);
                let Some(site) = sampler.mobile(origin, stream, taken) else {
                    break;
                };
                fragments.push(draw_fragment(sampler, id, site, nodes, stream));
            }
            mobiles = 0;
        }
        for (kind, room, count) in [
            (NodeKind::Mobile, None, mobiles),
            (NodeKind::Fixed, origin.room, fixed),
        ] {
            let candidates = nodes.residents(kind, room);
            let skipped = (initiator.kind() == kind).then(|| candidates.place(initiator));
            let others = candidates.count - u32::from(skipped.is_some());
            let mut places = Numbers::new();
            draw_distinct(count, 0..others, stream, &mut places);
            for &place in &places {
                let place = place + u32::from(skipped.is_some_and(|skipped| place >= skipped));
                fragments.push(draw_fragment(
                    sampler,
                    id,
                    candidates.nth(place),
                    nodes,
                    stream,
                ));
            }
        }
        // No mobile was present, and nobody else had a part.
        if fragments.is_empty() {
            fragments.push(draw_fragment(sampler, id, initiator, nodes, stream));
        }
        fragments
    }
}

fn draw_fragment(
    sampler: &Sampler,
    id: TransactionId,
    site: NodeId,
    nodes: &Nodes,
    stream: &mut Stream,
) -> Fragment {
    let count = stream.count(sampler.settings.operations);
    let mut items = Numbers::new();
    if sampler.settings.conflicts {
        sampler.draw_items(count, site, nodes, stream, &mut items);
    } else {
        let first = (id - 1) * sampler.settings.operations.high;
        for offset in 0..count {
            items.push(first + offset);
        }
    }
    let mut fragment = Fragment::idle(site);
    for &item in &items {
        fragment.operations.push(sampler.operation(item, stream));
    }
    fragment.duration = nodes.execution_time(site, stream.key());
    fragment.fails = stream.chance(sampler.fragment_failure);
    fragment
}
