//! Actors whose messages and records are bytes, for a host with real sockets and disks.

use std::any::Any;
use std::cell::Cell;
use std::rc::Rc;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::assumption::Permissions;
use crate::compose::{Append, Output};
use crate::host::{Activation, Cue, Host, MessageId, Start};
use crate::runnable::{input_of, slot_at};
use crate::{Actor, Address, Context, Data, Input, Protocol, Shared, Vocabulary};

/// Plain data as CBOR.
pub fn encode(value: &impl Serialize) -> Vec<u8> {
    let mut bytes = Vec::new();
    ciborium::into_writer(value, &mut bytes).expect("plain data fits in memory");
    bytes
}

pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, String> {
    ciborium::from_reader(bytes).map_err(|error| error.to_string())
}

/// How a protocol's messages and records become bytes, and come back.
pub trait Codec<V: Vocabulary>: 'static {
    fn encode_message(&self, message: &V::Message) -> Vec<u8>;
    fn decode_message(&self, bytes: &[u8]) -> Result<V::Message, String>;
    fn encode_record(&self, record: &V::Record) -> Vec<u8>;
    fn decode_record(&self, bytes: &[u8]) -> Result<V::Record, String>;
}

/// The codec of a protocol that is plain data.
pub(crate) struct Plain;

impl<V: Vocabulary<Message: Data, Record: Data>> Codec<V> for Plain {
    fn encode_message(&self, message: &V::Message) -> Vec<u8> {
        encode(message)
    }

    fn decode_message(&self, bytes: &[u8]) -> Result<V::Message, String> {
        decode(bytes)
    }

    fn encode_record(&self, record: &V::Record) -> Vec<u8> {
        encode(record)
    }

    fn decode_record(&self, bytes: &[u8]) -> Result<V::Record, String> {
        decode(bytes)
    }
}

/// The same for one type of [`Shared`] value.
#[derive(Clone, Copy)]
pub(crate) struct SharedCodec {
    /// It gives `None` for a value of another type.
    encode: fn(&dyn Any) -> Option<Vec<u8>>,
    decode: fn(&[u8]) -> Result<SharedValue, String>,
}

pub type SharedValue = Box<dyn Any>;

impl SharedCodec {
    pub const fn of<T: Data>() -> Self {
        Self {
            encode: |value| value.downcast_ref::<T>().map(encode),
            decode: |bytes| Ok(Box::new(decode::<T>(bytes)?)),
        }
    }
}

/// A message or a record, as an actor has made it.
#[derive(Clone, Serialize, Deserialize)]
pub struct Written {
    pub bytes: Vec<u8>,
    /// It is a record that replaces all earlier ones.
    pub is_checkpoint: bool,
}

/// The parts of an input that have the protocol's types.
pub struct Bytes<'a> {
    /// The message that the cue names, if it names one.
    pub message: &'a [u8],
    /// The actor's records, if this is its first input after a crash.
    pub log: &'a [Vec<u8>],
    /// Each message and each record is put here, right after the call of the [`Host`] that announces it.
    pub written: &'a Cell<Option<Written>>,
}

/// Like [`Actors`](crate::host::Actors), where the host keeps the messages and the logs.
pub trait WiredActors {
    fn handle(
        &mut self,
        host: &mut dyn Host,
        activation: &Activation,
        bytes: Bytes,
    ) -> Result<(), String>;
}

/// All that a protocol needs to run on real nodes.
pub struct Wiring {
    start: Box<dyn Fn() -> Box<dyn WiredActors>>,
    shared: &'static [Shared],
}

impl Wiring {
    pub fn new<P: Protocol, A: Actor<P::Vocabulary> + 'static>(
        protocol: Rc<P>,
        spawn: fn(&P, Address) -> A,
        codec: Rc<dyn Codec<P::Vocabulary>>,
        shared: &'static [Shared],
    ) -> Self {
        let start = move || -> Box<dyn WiredActors> {
            Box::new(Running {
                permissions: Permissions::of(protocol.assumptions().as_deref()),
                protocol: Rc::clone(&protocol),
                spawn,
                codec: Rc::clone(&codec),
                actors: Vec::new(),
            })
        };
        Self {
            start: Box::new(start),
            shared,
        }
    }

    /// The actors of a node that has just started, of which there are none yet.
    pub fn start(&self) -> Box<dyn WiredActors> {
        (self.start)()
    }

    /// What a node's actors keep in its [storage](Context::storage).
    pub fn encode_storage(&self, values: &[SharedValue]) -> Result<Vec<u8>, String> {
        let mut encoded = Vec::new();
        for value in values {
            let mut types = self.shared.iter().enumerate();
            let found = types.find_map(|(place, own)| Some((place, (own.codec.encode)(&**value)?)));
            encoded.push(found.ok_or(
                "the protocol keeps a value in its storage whose type is not in PlainProtocol::SHARED; list it there",
            )?);
        }
        Ok(encode(&encoded))
    }

    pub fn decode_storage(&self, bytes: &[u8]) -> Result<Vec<SharedValue>, String> {
        let mut values = Vec::new();
        for (place, bytes) in decode::<Vec<(usize, Vec<u8>)>>(bytes)? {
            let shared = self.shared.get(place).ok_or("it is another protocol's")?;
            values.push((shared.codec.decode)(&bytes)?);
        }
        Ok(values)
    }
}

struct Running<P: Protocol, A> {
    protocol: Rc<P>,
    spawn: fn(&P, Address) -> A,
    codec: Rc<dyn Codec<P::Vocabulary>>,
    permissions: Permissions,
    actors: Vec<Option<A>>,
}

impl<P: Protocol, A: Actor<P::Vocabulary>> WiredActors for Running<P, A> {
    fn handle(
        &mut self,
        host: &mut dyn Host,
        activation: &Activation,
        bytes: Bytes,
    ) -> Result<(), String> {
        let cue = &activation.cue;
        let mut message = None;
        if matches!(cue, Cue::Message { .. } | Cue::Undelivered { .. }) {
            message = Some(self.codec.decode_message(bytes.message)?);
        }
        let mut log = Vec::new();
        for record in bytes.log {
            log.push(self.codec.decode_record(record)?);
        }
        let (input, submission) = input_of(cue, |_| message.expect("the cue names one"), &log);

        let actor = slot_at(&mut self.actors, activation.actor)
            .get_or_insert_with(|| (self.spawn)(&self.protocol, activation.address));
        let mut cx = Context {
            host,
            attempt: activation.attempt,
            me: activation.address,
            permissions: self.permissions,
            wants_detail: activation.wants_detail,
            submission,
            output: &mut Encoder {
                codec: &*self.codec,
                written: bytes.written,
            },
        };
        // A restart passes by an actor whose log has ended. It recovers when something comes for it after all.
        if activation.start == Start::AfterCrash && !log.is_empty() && !matches!(cue, Cue::Recover)
        {
            actor.handle(&mut cx, Input::Recover(log));
        }
        actor.handle(&mut cx, input);
        Ok(())
    }
}

struct Encoder<'a, V> {
    codec: &'a dyn Codec<V>,
    written: &'a Cell<Option<Written>>,
}

impl<V: Vocabulary> Output<V> for Encoder<'_, V> {
    fn put_in_flight(&mut self, _: MessageId, message: V::Message) {
        self.written.set(Some(Written {
            bytes: self.codec.encode_message(&message),
            is_checkpoint: false,
        }));
    }

    fn append(&mut self, record: V::Record, manner: Append) {
        self.written.set(Some(Written {
            bytes: self.codec.encode_record(&record),
            is_checkpoint: manner.is_checkpoint,
        }));
    }
}
