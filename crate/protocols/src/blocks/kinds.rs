//! The kinds of message of a protocol that adds its own to those of a block.

/// A block's kinds followed by a protocol's own, for [`Vocabulary::KINDS`](commitlab_actor::Vocabulary::KINDS).
macro_rules! join_kinds {
    ($block:expr, $own:expr $(,)?) => {
        &$crate::blocks::kinds::join::<{ $block.len() + $own.len() }>($block, &$own)
    };
}
pub(crate) use join_kinds;

/// `N` is the sum of the two lengths, which [`join_kinds`] works out.
pub const fn join<const N: usize>(
    first: &[&'static str],
    second: &[&'static str],
) -> [&'static str; N] {
    let mut kinds = [""; N];
    let (head, tail) = kinds.split_at_mut(first.len());
    head.copy_from_slice(first);
    tail.copy_from_slice(second);
    kinds
}
