//! A hash that is the same on every platform. Every saved result depends on it.

/// Mixes a field into a hash, with the SplitMix64 finalizer.
#[inline]
pub const fn number(hash: u64, field: u64) -> u64 {
    let mut bits = (hash ^ field).wrapping_add(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

pub const fn text(mut hash: u64, text: &str) -> u64 {
    let bytes = text.as_bytes();
    let mut index = 0;
    while index < bytes.len() {
        hash = number(hash, bytes[index] as u64);
        index += 1;
    }
    number(hash, bytes.len() as u64)
}
