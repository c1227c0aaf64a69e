//! Hints to the processor's cache. They change no result, and do nothing in WebAssembly.

const LINE_BYTES: usize = 64;

/// Has the processor begin to fetch one value of a table. The index may lie beyond its end.
#[inline(always)]
pub fn prefetch<T>(table: &[T], index: usize) {
    let start = table.as_ptr().wrapping_add(index);
    let last = size_of::<T>().saturating_sub(align_of::<T>());
    for line in 0..last.div_ceil(LINE_BYTES) + 1 {
        let offset = last.min(line * LINE_BYTES);
        branches::prefetch_read_data::<T, 0>(start.wrapping_byte_add(offset));
    }
}

#[inline(always)]
pub fn prefetch_value<T>(value: &T) {
    prefetch(std::slice::from_ref(value), 0);
}
