//! 128 bits that stand for a state. Among a billion states, the chance that any two share theirs is below 1 in 10^20.

use std::hash::Hash;

use commitlab_core::hosting::Encoding;
use xxhash_rust::xxh3::xxh3_128;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Fingerprint(u64, u64);

impl Fingerprint {
    #[inline]
    pub fn of_encoding(encoding: &Encoding) -> Self {
        let bits = xxh3_128(&encoding.0);
        Self(bits as u64, (bits >> 64) as u64)
    }

    /// The `scratch` is only there to be used again.
    #[inline]
    pub fn of(value: &impl Hash, scratch: &mut Encoding) -> Self {
        scratch.0.clear();
        value.hash(scratch);
        Self::of_encoding(scratch)
    }
}
