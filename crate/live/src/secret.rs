//! The secret of a run, with which each frame proves where it comes from. Nothing is encrypted.

use std::path::Path;

use commitlab_core::experiment::Experiment;
use hmac::{Hmac, KeyInit, Mac};
use serde::{Deserialize, Serialize};
use sha2::Sha256;

use crate::failure::Failure;

const SHORTEST: usize = 16;
pub const TAG_BYTES: usize = 32;

pub fn random<const N: usize>() -> [u8; N] {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes).expect("the system has randomness");
    bytes
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Secret(Vec<u8>);

impl Secret {
    pub fn random() -> Self {
        Self(random::<32>().into())
    }

    pub fn read(file: Option<&Path>) -> Result<Self, Failure> {
        let file = file.ok_or(Failure::NoSecret)?;
        let (_, bytes) = commitlab::shell::read_file(1 << 20, file)?;
        let text = Experiment::decode(&bytes)?;
        if text.trim().chars().count() < SHORTEST {
            return Err(Failure::NoSecret);
        }
        Ok(Self(text.trim().into()))
    }

    fn mac(&self, parts: &[&[u8]]) -> Hmac<Sha256> {
        let mut mac = Hmac::new_from_slice(&self.0).expect("a key may have any length");
        for part in parts {
            mac.update(part);
        }
        mac
    }

    /// A secret for one purpose, which tells nothing of this one.
    pub fn derive(&self, purpose: &[&[u8]]) -> Self {
        Self(self.mac(purpose).finalize().into_bytes().to_vec())
    }

    /// The content with a tag before it. A frame opens only under its own number.
    pub fn seal(&self, number: u64, content: &[u8]) -> Vec<u8> {
        let tag = self
            .mac(&[&number.to_be_bytes(), content])
            .finalize()
            .into_bytes();
        [&tag[..], content].concat()
    }

    /// The content of a frame, unless that is damaged or comes from a stranger.
    pub fn open<'a>(&self, number: u64, frame: &'a [u8]) -> Option<&'a [u8]> {
        let (tag, content) = frame.split_at_checked(TAG_BYTES)?;
        self.mac(&[&number.to_be_bytes(), content])
            .verify_slice(tag)
            .ok()?;
        Some(content)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_opens_only_whole_in_its_turn_and_with_its_secret() {
        let secret = Secret::random();
        let frame = secret.seal(7, b"commit");
        assert_eq!(secret.open(7, &frame), Some(&b"commit"[..]));
        assert_eq!(secret.open(8, &frame), None);
        assert_eq!(Secret::random().open(7, &frame), None);
        for place in 0..frame.len() {
            let mut damaged = frame.clone();
            damaged[place] ^= 1;
            assert_eq!(secret.open(7, &damaged), None);
            assert_eq!(secret.open(7, &frame[..place]), None);
        }
    }
}
