//! Hints to the processor's cache. They change no result, and do nothing in WebAssembly.

pub const CAN_PREFETCH: bool = cfg!(not(target_family = "wasm"));

const LINE_BYTES: usize = 64;

/// Has the processor begin to fetch one value of a table. The index may lie beyond its end.
#[inline(always)]
pub fn prefetch<T>(table: &[T], index: usize) {
    let start = table.as_ptr().wrapping_add(index);
    // A value need not begin where a line of the cache does, so this touches its last word too.
    let last_word = size_of::<T>().saturating_sub(align_of::<T>());
    let lines = last_word.div_ceil(LINE_BYTES) + 1;
    for line in 0..lines {
        let offset = last_word.min(line * LINE_BYTES);
        branches::prefetch_read_data::<T, 0>(start.wrapping_byte_add(offset));
    }
}

#[inline(always)]
pub fn prefetch_value<T>(value: &T) {
    prefetch(std::slice::from_ref(value), 0);
}
