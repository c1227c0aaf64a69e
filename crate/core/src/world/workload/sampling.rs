//! Draws numbers that must differ from each other, or suit some condition.

use std::ops::Range;

use smallvec::SmallVec;

use crate::model::random::Stream;

pub type Numbers = SmallVec<[u32; 16]>;

/// Draws `count` different numbers from `range`, by Floyd's method, and appends them to `drawn` in order. Any numbers
/// that are there already must be in order, and below the range.
#[inline(always)]
pub fn draw_distinct(count: u32, range: Range<u32>, stream: &mut Stream, drawn: &mut Numbers) {
    let size = range.end - range.start;
    for top in size - count..size {
        let number = range.start + stream.below(top + 1);
        match drawn.binary_search(&number) {
            // The top is greater than all that have been drawn.
            Ok(_) => drawn.push(range.start + top),
            Err(place) if place == drawn.len() => drawn.push(number),
            Err(place) => drawn.insert(place, number),
        }
    }
}

/// Draws a number below `bound` that `suits`. If none does, the error has any number below it.
pub fn draw_suitable(
    bound: u32,
    stream: &mut Stream,
    mut suits: impl FnMut(u32) -> bool,
) -> Result<u32, u32> {
    const DRAWS: u32 = 64;
    let first = stream.below(bound);
    if suits(first) {
        return Ok(first);
    }
    for _ in 1..DRAWS {
        let number = stream.below(bound);
        if suits(number) {
            return Ok(number);
        }
    }
    // When hardly any suits the draws may all miss, and a scan finds whichever does.
    (first..bound)
        .chain(0..first)
        .find(|number| suits(*number))
        .ok_or(first)
}
