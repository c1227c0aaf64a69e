//! A script's messages and records as bytes.

use commitlab_actor::text::{Name, intern, interned};
use commitlab_actor::wire::{Codec, decode, encode};
use commitlab_actor::{Address, Duration, Kind, Label, NodeId, Submission, Subtransaction};
use rhai::{Array, Dynamic, ImmutableString, Map};
use serde::{Deserialize, Serialize};

use crate::protocol::{Message, Record, Run, Scripted};
use crate::values::{Size, cast};

/// Any value that a script can have.
#[derive(Serialize, Deserialize)]
enum Content {
    Unit,
    Switch(bool),
    Number(i64),
    Character(char),
    Text(String),
    Range(i64, i64),
    InclusiveRange(i64, i64),
    List(Vec<Self>),
    Map(Vec<(String, Self)>),
    Node(NodeId),
    Address(Address),
    Duration(Duration),
    Transaction(Submission),
    Fragment(Subtransaction),
}

impl Content {
    fn of(value: &Dynamic) -> Self {
        if let Some(list) = value.read_lock::<Array>() {
            return Self::List(list.iter().map(Self::of).collect());
        }
        if let Some(map) = value.read_lock::<Map>() {
            let entries = map
                .iter()
                .map(|(key, item)| (key.to_string(), Self::of(item)));
            return Self::Map(entries.collect());
        }
        let text = |text: ImmutableString| Self::Text(text.into());
        let range = |range: std::ops::Range<i64>| Self::Range(range.start, range.end);
        let inclusive = |range: std::ops::RangeInclusive<i64>| {
            Self::InclusiveRange(*range.start(), *range.end())
        };
        cast(value)
            .map(text)
            .or_else(|| cast(value).map(Self::Switch))
            .or_else(|| cast(value).map(Self::Number))
            .or_else(|| cast(value).map(Self::Character))
            .or_else(|| cast(value).map(range))
            .or_else(|| cast(value).map(inclusive))
            .or_else(|| cast(value).map(Self::Node))
            .or_else(|| cast(value).map(Self::Address))
            .or_else(|| cast(value).map(Self::Duration))
            .or_else(|| cast(value).map(Self::Transaction))
            .or_else(|| cast(value).map(Self::Fragment))
            .unwrap_or(Self::Unit)
    }

    fn into_value(self) -> Dynamic {
        match self {
            Self::Unit => Dynamic::UNIT,
            Self::Switch(on) => on.into(),
            Self::Number(number) => number.into(),
            Self::Character(character) => character.into(),
            Self::Text(text) => text.into(),
            Self::Range(start, end) => Dynamic::from(start..end),
            Self::InclusiveRange(start, end) => Dynamic::from(start..=end),
            Self::List(items) => Array::from_iter(items.into_iter().map(Self::into_value)).into(),
            Self::Map(entries) => {
                let entries = entries
                    .into_iter()
                    .map(|(key, item)| (key.into(), item.into_value()));
                Map::from_iter(entries).into()
            }
            Self::Node(node) => Dynamic::from(node),
            Self::Address(address) => Dynamic::from(address),
            Self::Duration(duration) => Dynamic::from(duration),
            Self::Transaction(transaction) => Dynamic::from(transaction),
            Self::Fragment(fragment) => Dynamic::from(fragment),
        }
    }
}

#[derive(Serialize, Deserialize)]
struct PlainMessage {
    kind: Kind,
    #[serde(deserialize_with = "interned")]
    says: Name,
    is_reply: bool,
    content: Content,
}

impl Codec<Scripted> for Run {
    fn encode_message(&self, message: &Message) -> Vec<u8> {
        encode(&PlainMessage {
            kind: message.label.kind,
            says: message.label.says,
            is_reply: message.is_reply,
            content: Content::of(&message.content),
        })
    }

    fn decode_message(&self, bytes: &[u8]) -> Result<Message, String> {
        let plain: PlainMessage = decode(bytes)?;
        let content = plain.content.into_value();
        let size = Size::of(&content)?;
        // Each real node has an account of its own, and most see no submission.
        self.account.allow_for(1);
        Ok(Message {
            label: Label {
                kind: plain.kind,
                says: plain.says,
                items: size.operations,
            },
            is_reply: plain.is_reply,
            content,
            charge: self.account.charge(size.bytes())?,
        })
    }

    fn encode_record(&self, record: &Record) -> Vec<u8> {
        encode(&(record.name, Content::of(&record.content)))
    }

    fn decode_record(&self, bytes: &[u8]) -> Result<Record, String> {
        let (name, content): (String, Content) = decode(bytes)?;
        let content = content.into_value();
        let size = Size::of(&content)?;
        Ok(Record {
            name: intern(&name),
            content,
            size,
            _charge: self.account.charge(size.bytes())?,
        })
    }
}
