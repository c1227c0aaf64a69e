//! Hashing that keeps every byte, for those who must tell states apart.

use std::hash::{Hash, Hasher};

/// A hasher that only writes down what it is given.
#[derive(Default)]
pub struct Encoding(pub Vec<u8>);

impl Hasher for Encoding {
    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        unreachable!("an encoding is read as bytes")
    }
}

/// Hashes some items so that their order makes no difference.
pub fn hash_unordered(items: impl IntoIterator<Item: Hash>, hasher: &mut impl Hasher) {
    let mut encodings = Vec::new();
    for item in items {
        let mut encoding = Encoding::default();
        item.hash(&mut encoding);
        encodings.push(encoding.0);
    }
    encodings.sort_unstable();
    encodings.hash(hasher);
}
