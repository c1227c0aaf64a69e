//! A protocol's messages and log records, and what a host sees of them.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::mix;
use crate::text::interned;

/// The bytes that an operation or an update takes in a message.
pub const ITEM_BYTES: u32 = 16;

/// The bytes of a packet, in which a written transaction counts its input and output.
pub const PACKET_BYTES: u32 = 128;

/// The messages and log records of a protocol.
pub trait Vocabulary: 'static {
    type Message: Clone;
    type Record: Clone;

    /// The name of every kind of message, so that a scripted fault with a misspelt one gets a warning.
    const KINDS: &[&str];

    fn label(message: &Self::Message) -> Label;

    /// Whether the message answers one that has just come. Where links fail per use, it then shares that one's luck.
    fn is_reply(_message: &Self::Message) -> bool {
        false
    }

    fn record_name(record: &Self::Record) -> &'static str;
}

/// What the network and the history see of a message.
#[derive(Clone, Copy, Debug)]
pub struct Label {
    pub kind: Kind,
    /// What it says beyond its kind, such as `yes`. It may be empty.
    pub says: &'static str,
    /// How many operations or updates it carries, which sets its size.
    pub items: u32,
}

/// A [`Label`] from its kind's name, what it says, and how many items it carries.
#[macro_export]
macro_rules! label {
    ($kind:literal, $says:expr, $items:expr) => {
        $crate::Label {
            kind: const { $crate::Kind::new($kind) },
            says: $says,
            items: $items,
        }
    };
}

/// A kind of message. Its name is part of a message's identity, and so of that message's luck.
#[derive(Clone, Copy, Debug)]
pub struct Kind {
    pub name: &'static str,
    /// A hash of the name.
    #[doc(hidden)]
    pub code: u64,
}

impl Kind {
    pub const fn new(name: &'static str) -> Self {
        let code = mix::text(0, name);
        Self { name, code }
    }
}

impl PartialEq for Kind {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.code == other.code
    }
}

impl Serialize for Kind {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name)
    }
}

impl<'de> Deserialize<'de> for Kind {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        interned(deserializer).map(Self::new)
    }
}
