//! The fragments that an alternative runs, and the sizes of their messages.

use commitlab_actor::PACKET_BYTES;
use commitlab_actor::{ITEM_BYTES, Transaction};

/// Its first final state, each component at its first host.
pub fn fragments(transaction: &Transaction, alternative: usize) -> Vec<u16> {
    match &transaction.written {
        Some(design) => design.alternatives[alternative]
            .plan()
            .iter()
            .filter_map(|own| transaction.tries(*own).next())
            .collect(),
        None => transaction.sites().map(|(index, _)| index).collect(),
    }
}

pub fn alternative_of(transaction: &Transaction, fragment: u16) -> usize {
    transaction
        .written_as(fragment)
        .map_or(0, |(design, component)| design.alternative_of(component))
}

/// Whether one fragment builds on another.
pub fn builds_on(transaction: &Transaction, later: u16, earlier: u16) -> bool {
    let both = transaction
        .written_as(later)
        .zip(transaction.component_of(earlier));
    both.is_some_and(|((design, later), earlier)| design.builds_on(later, earlier))
}

/// The items that fill this many packets beyond a message's first.
fn filling(packets: u32) -> u32 {
    packets * (PACKET_BYTES / ITEM_BYTES)
}

/// What the initiator sends for a fragment: its operations, or if it is written, its input.
pub fn input_items(transaction: &Transaction, fragment: u16) -> u32 {
    match transaction.written_as(fragment) {
        Some((design, component)) => filling(design.component(component).input),
        None => transaction.fragment(fragment).size(),
    }
}

/// What a request to run a fragment carries: the same, and the results that it builds on directly.
pub fn request_items(transaction: &Transaction, fragment: u16) -> u32 {
    let results = transaction.written_as(fragment).map(|(design, own)| {
        design
            .component(own)
            .predecessors()
            .map(|earlier| design.component(earlier).output)
            .sum()
    });
    input_items(transaction, fragment) + filling(results.unwrap_or(0_u32).saturating_sub(1))
}

/// What a written fragment's Yes carries.
pub fn result_items(transaction: &Transaction, fragment: u16) -> u32 {
    transaction.written_as(fragment).map_or(0, |(design, own)| {
        filling(design.component(own).output.saturating_sub(1))
    })
}
