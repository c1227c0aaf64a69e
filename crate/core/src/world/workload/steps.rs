//! Transactions of ordered steps, as in the Freeze on Leave paper. A node's steps together are its fragment.

use super::sampler::{Origin, Sampler};
use super::sampling::Numbers;
use super::settings::WorkloadSettings;
use crate::model::random::Stream;
use crate::model::{Form, Fragment, NodeKind, Span, StepShare, TransactionId};
use crate::{choice, settings};

choice! {
    pub enum NodePer {
        Step = "step",
        Operation = "operation",
    }
}

settings! {
    pub struct StepSettings in "workload." {
        /// The number of steps in a transaction. A step takes as long as a fragment of a flat transaction would on the
        /// same node.
        steps: Span<u32> = "1..20", "Steps", Form::Counts(1, 200);
        /// Whether each "step" runs on one node, or each "operation" of a step gets a node of its own.
        node_per: NodePer = "step", "One node for each", NodePer::FORM;
        /// The chance that a step or an operation runs on a mobile, and not on a fixed node. If no mobile is available,
        /// a fixed node is used.
        mobile_share: f64 = "0.5", "Work on mobiles", Form::Share;
    }
}

impl StepSettings {
    pub fn mean_pieces(&self, workload: &WorkloadSettings) -> f64 {
        let mean = |span: Span<u32>| f64::from(span.low + span.high) / 2.0;
        mean(self.steps)
            * if self.node_per == NodePer::Step {
                1.0
            } else {
                mean(workload.operations)
            }
    }

    pub(super) fn fragments(
        &self,
        sampler: &Sampler,
        id: TransactionId,
        origin: &mut Origin,
        stream: &mut Stream,
    ) -> Vec<Fragment> {
        // A mobile initiator takes part even if no step falls to it, as in a flat transaction.
        let mut fragments = Vec::new();
        if origin.initiator.is_mobile() {
            fragments.push(Fragment::idle(origin.initiator));
        }
        let mut own_items =
            (id - 1).wrapping_mul(self.steps.high * sampler.settings.operations.high);
        for step in 0..stream.count(self.steps) as u16 {
            let mut place = 0;
            for index in 0..stream.count(sampler.settings.operations) {
                if index == 0 || self.node_per == NodePer::Operation {
                    place = self.place(sampler, &mut fragments, origin, stream);
                }
                let fragment = &mut fragments[place];
                own_items = own_items.wrapping_add(1);
                let item = if sampler.settings.conflicts {
                    let mut items = Numbers::new();
                    sampler.draw_items(1, fragment.site, origin.nodes, stream, &mut items);
                    items[0]
                } else {
                    own_items
                };
                fragment.operations.push(sampler.operation(item, stream));
                let end = fragment.operations.len() as u16;
                if let Some(share) = fragment.step_shares.last_mut()
                    && share.step == step
                {
                    share.end = end;
                } else {
                    let duration = origin.nodes.execution_time(fragment.site, stream.key());
                    fragment.step_shares.push(StepShare {
                        step,
                        end,
                        duration,
                    });
                    fragment.duration = fragment.duration + duration;
                }
            }
        }
        for fragment in fragments
            .iter_mut()
            .filter(|fragment| !fragment.operations.is_empty())
        {
            fragment.fails = stream.chance(sampler.fragment_failure);
        }
        fragments
    }

    /// Draws a node, and finds or adds its fragment.
    fn place(
        &self,
        sampler: &Sampler,
        fragments: &mut Vec<Fragment>,
        origin: &mut Origin,
        stream: &mut Stream,
    ) -> usize {
        let fixed = origin.nodes.residents(NodeKind::Fixed, origin.room);
        let wants_mobile = stream.chance(self.mobile_share) || fixed.count == 0;
        let mobile = if wants_mobile {
            sampler.mobile(origin, stream, |_| false)
        } else {
            None
        };
        let site = match mobile {
            Some(mobile) => mobile,
            None if fixed.count > 0 => fixed.nth(stream.below(fixed.count)),
            None => origin.initiator,
        };
        if let Some(place) = fragments.iter().position(|fragment| fragment.site == site) {
            return place;
        }
        fragments.push(Fragment::idle(site));
        fragments.len() - 1
    }
}
