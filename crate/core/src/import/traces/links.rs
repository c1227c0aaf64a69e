//! Links that come up and go down, made into contacts.

use rustc_hash::FxHashMap;

use super::Understanding;
use super::collector::Collector;
use super::reading::Overlap;
use crate::model::{Arrange, Error};

const UPS: &str = "up on in 1 true connect connected connection join joined enter entered entry start begin open login \
                   arrive arrival assoc associate associated association online found +";
const DOWNS: &str = "down off out 0 false disconnect disconnected disconnection leave left exit exited stop end close \
                     closed logout depart departure disassoc disassociate disassociated disassociation deauth offline lost -";

/// What a table's word says of a link. Of a name such as AP-STA-CONNECTED, the last part counts.
pub fn is_up(name: &str) -> Option<bool> {
    let is_negated = name
        .split(['-', '_'])
        .any(|part| ["not", "no"].contains(&part.to_lowercase().as_str()));
    let is_compound =
        name.starts_with(char::is_alphabetic) && name.ends_with(char::is_alphabetic) && !is_negated;
    let word = if is_compound {
        name.rsplit(['-', '_']).next()?
    } else {
        name
    };
    let is_among = |list: &str| {
        list.split(' ')
            .any(|known| known.eq_ignore_ascii_case(word))
    };
    if is_among(UPS) {
        Some(true)
    } else {
        is_among(DOWNS).then_some(false)
    }
}

pub struct Change {
    pub time: i64,
    /// Its two ends, the lesser first, and its interface.
    pub link: (u32, u32, u32),
    pub is_up: bool,
}

/// Swaps up and down if most links would begin with a down, and says whether it did.
pub fn begin_with_ups(changes: &mut [Change]) -> bool {
    changes.arrange_by_key(|change| change.time);
    let firsts = FxHashMap::from_iter(
        changes
            .iter()
            .rev()
            .map(|change| (change.link, change.is_up)),
    );
    let is_swapped = firsts.values().filter(|is_up| **is_up).count() * 2 < firsts.len();
    for change in changes {
        change.is_up ^= is_swapped;
    }
    is_swapped
}

/// A link that never goes down closes at the collector's last time.
pub fn collect(
    mut changes: Vec<Change>,
    overlap: Overlap,
    collector: &mut Collector,
    seen: &mut Understanding,
) -> Result<(), Error> {
    changes.arrange_by_key(|change| change.time);
    // Each link that is up, with the time since when, and its ups that have had no down.
    let mut live = FxHashMap::<_, (i64, u32)>::default();
    let mut repeats = 0;
    for Change { time, link, is_up } in changes {
        match live.get_mut(&link) {
            Some((_, ups)) if is_up => {
                *ups += 1;
                repeats += 1;
            }
            Some((_, ups @ 2..)) if overlap == Overlap::Union => *ups -= 1,
            Some(&mut (from, _)) => {
                collector.add(link.0, link.1, from, time)?;
                live.remove(&link);
            }
            None => {
                if is_up {
                    live.insert(link, (time, 1));
                }
            }
        }
    }
    if repeats > 0 && overlap == Overlap::FirstDown {
        seen.notes.push(format!(
            "{repeats} ups are for a link that is up already. The first down ends it, as in the ONE. If the file logs both directions, set overlap to union."
        ));
    }
    if !live.is_empty() {
        seen.notes.push(format!(
            "Links that never go down close at the last time. The file has {}.",
            live.len()
        ));
    }
    let end = collector.end();
    for (link, (from, _)) in live {
        collector.add(link.0, link.1, from, end)?;
    }
    Ok(())
}
