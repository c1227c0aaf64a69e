//! The experience from which a CO estimates a lifetime.

use std::collections::VecDeque;

use commitlab_actor::Duration;
use serde::{Deserialize, Serialize};

use super::messages::Cx;

/// §5.3.1: how long the latest pre-commit phases at one station took, from which its COs estimate a lifetime. One that
/// timed out counts with its whole lifetime, so the next estimate is longer. A crash loses them.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct PastPhases(VecDeque<Duration>);

impl PastPhases {
    const KEPT: usize = 32;

    pub fn remember(cx: &mut Cx, length: Duration) {
        cx.memory(|past: &mut Self| {
            if past.0.len() == Self::KEPT {
                past.0.pop_front();
            }
            past.0.push_back(length);
        });
    }

    pub fn longest(cx: &mut Cx) -> Option<Duration> {
        let mut longest = None;
        cx.memory(|past: &mut Self| longest = past.0.iter().copied().max());
        longest
    }
}
