//! A script's values: how large they are, when two are equal, and how they are shown.
//!
//! Beside Rhai's own, there are five types, which a script can pass around and cannot forge: [`NodeId`], [`Address`],
//! [`Duration`], [`Submission`] and [`Subtransaction`].

use std::any::TypeId;
use std::hash::{Hash, Hasher};
use std::ops::Add;

use commitlab_actor::text::shorten;
use commitlab_actor::{Address, Duration, NodeId, Submission, Subtransaction};
use rhai::{Array, Dynamic, Engine, ImmutableString, Map, Variant};

use crate::limits;

pub fn register_types(engine: &mut Engine) {
    engine
        .register_type_with_name::<NodeId>("node")
        .register_type_with_name::<Address>("address")
        .register_type_with_name::<Duration>("duration")
        .register_type_with_name::<Submission>("transaction")
        .register_type_with_name::<Subtransaction>("fragment");
}

/// A copy of the value, if it has this type.
pub fn cast<T: Variant + Clone>(value: &Dynamic) -> Option<T> {
    value.read_lock::<T>().map(|value| value.clone())
}

/// All that a value holds.
#[derive(Clone, Copy, Default)]
pub struct Size {
    items: usize,
    maps: usize,
    entries: usize,
    text: usize,
    /// Those of the fragments in it, which set a message's size on the network.
    pub operations: u32,
}

impl Size {
    /// It refuses a value that is past a limit.
    pub fn of(value: &Dynamic) -> Result<Self, String> {
        let mut size = Self::default();
        size.count(value, 0)?;
        size.checked()
    }

    fn count(&mut self, value: &Dynamic, depth: usize) -> Result<(), String> {
        if depth > limits::VALUE_DEPTH {
            return Err(format!(
                "a value is over the limit of {} levels of lists and maps",
                limits::VALUE_DEPTH
            ));
        }
        if value.is_variant() {
            let id = value.type_id();
            if id == TypeId::of::<Subtransaction>() {
                self.operations += cast::<Subtransaction>(value).map_or(0, |own| own.size());
            } else if id == TypeId::of::<Submission>() {
                self.operations += cast::<Submission>(value).map_or(0, |own| own.size());
            }
        } else if value.is_string() {
            self.text += value.as_immutable_string_ref().map_or(0, |text| text.len());
        } else if value.is_array()
            && let Ok(list) = value.as_array_ref()
        {
            self.items += list.len();
            for item in list.iter() {
                self.count(item, depth + 1)?;
            }
        } else if value.is_map()
            && let Ok(map) = value.as_map_ref()
        {
            self.maps += 1;
            self.entries += map.len();
            for (key, item) in map.iter() {
                check_key(key)?;
                self.text += key.len();
                self.count(item, depth + 1)?;
            }
        }
        Ok(())
    }

    pub fn checked(self) -> Result<Self, String> {
        if self.items > limits::ITEMS
            || self.entries > limits::MAP_ENTRIES
            || self.text > limits::TEXT_BYTES
        {
            Err(too_large())
        } else {
            Ok(self)
        }
    }

    /// About how much memory it takes. The sum is the same on every machine.
    pub fn bytes(self) -> usize {
        128 + 48 * self.items + 512 * self.maps + 96 * self.entries + self.text
    }
}

impl Add for Size {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            items: self.items + other.items,
            maps: self.maps + other.maps,
            entries: self.entries + other.entries,
            text: self.text + other.text,
            operations: self.operations + other.operations,
        }
    }
}

/// Rhai does not count keys as text, so long ones would swell the values that no variable holds.
fn check_key(key: &str) -> Result<(), String> {
    if key.len() > limits::KEY_BYTES {
        return Err(format!(
            "a map's key is over the limit of {} bytes",
            limits::KEY_BYTES
        ));
    }
    Ok(())
}

pub fn too_large() -> String {
    format!(
        "a value is over the limit of {} items of lists, {} entries of maps or {} bytes of text",
        limits::ITEMS,
        limits::MAP_ENTRIES,
        limits::TEXT_BYTES
    )
}

/// The texts in a value, without the keys of its maps.
pub fn texts(value: &Dynamic) -> Vec<ImmutableString> {
    if let Some(list) = value.read_lock::<Array>() {
        list.iter().flat_map(texts).collect()
    } else if let Some(map) = value.read_lock::<Map>() {
        map.values().flat_map(texts).collect()
    } else {
        Vec::from_iter(cast(value))
    }
}

/// Two values are equal if they have the same type and the same content.
pub fn are_equal(a: &Dynamic, b: &Dynamic) -> bool {
    fn both<T: Variant + Clone>(
        a: &Dynamic,
        b: &Dynamic,
        are_equal: fn(&T, &T) -> bool,
    ) -> Option<bool> {
        Some(are_equal(&*a.read_lock()?, &*b.read_lock()?))
    }
    let lists =
        |a: &Array, b: &Array| a.len() == b.len() && a.iter().zip(b).all(|(a, b)| are_equal(a, b));
    let maps = |a: &Map, b: &Map| {
        a.keys().eq(b.keys()) && a.values().zip(b.values()).all(|(a, b)| are_equal(a, b))
    };
    both(a, b, Address::eq)
        .or_else(|| both(a, b, ImmutableString::eq))
        .or_else(|| both(a, b, i64::eq))
        .or_else(|| both(a, b, bool::eq))
        .or_else(|| both(a, b, char::eq))
        .or_else(|| both(a, b, NodeId::eq))
        .or_else(|| both(a, b, Duration::eq))
        .or_else(|| both(a, b, Subtransaction::eq))
        .or_else(|| both(a, b, Submission::eq))
        .or_else(|| both(a, b, lists))
        .or_else(|| both(a, b, maps))
        .unwrap_or(a.is_unit() && b.is_unit())
}

/// Hashes a value's type and content. Rhai's own hash panics on our types.
pub fn hash(value: &Dynamic, mut hasher: &mut dyn Hasher) {
    fn hash_as<T: Variant + Clone + Hash>(value: &Dynamic, mut hasher: &mut dyn Hasher) -> bool {
        let content = value.read_lock::<T>();
        content.map(|content| content.hash(&mut hasher)).is_some()
    }
    value.type_name().hash(&mut hasher);
    if let Some(list) = value.read_lock::<Array>() {
        hasher.write_usize(list.len());
        for item in list.iter() {
            hash(item, hasher);
        }
    } else if let Some(map) = value.read_lock::<Map>() {
        hasher.write_usize(map.len());
        for (key, item) in map.iter() {
            key.as_str().hash(&mut hasher);
            hash(item, hasher);
        }
    } else if let Some(text) = value.read_lock::<ImmutableString>() {
        text.as_str().hash(&mut hasher);
    } else {
        let is_hashed = hash_as::<Address>(value, hasher)
            || hash_as::<NodeId>(value, hasher)
            || hash_as::<Duration>(value, hasher)
            || hash_as::<Subtransaction>(value, hasher)
            || hash_as::<Submission>(value, hasher);
        if !is_hashed {
            value.to_string().hash(&mut hasher);
        }
    }
}

/// The value as `print` shows it.
pub fn show(value: &Dynamic) -> String {
    let within = |item: &Dynamic| {
        if item.is_string() {
            format!("\"{item}\"")
        } else {
            show(item)
        }
    };
    if let Some(list) = value.read_lock::<Array>() {
        format!("[{}]", Vec::from_iter(list.iter().map(within)).join(", "))
    } else if let Some(map) = value.read_lock::<Map>() {
        let entries = map
            .iter()
            .map(|(key, item)| format!("{key}: {}", within(item)));
        format!("#{{{}}}", Vec::from_iter(entries).join(", "))
    } else if let Some(address) = cast::<Address>(value) {
        format!("{} at {}", address.role.name(), address.node)
    } else if let Some(node) = cast::<NodeId>(value) {
        node.to_string()
    } else if let Some(duration) = cast::<Duration>(value) {
        duration.to_string()
    } else if let Some(fragment) = cast::<Subtransaction>(value) {
        format!("fragment {} for {}", fragment.index(), fragment.site)
    } else if let Some(transaction) = cast::<Submission>(value) {
        format!("transaction of {}", transaction.initiator)
    } else if value.is_unit() {
        "()".into()
    } else {
        value.to_string()
    }
}

/// The value as an error names it.
pub fn describe(value: &Dynamic) -> String {
    let shown = shorten(&show(value), 60);
    if value.is_unit() {
        "the empty value ()".into()
    } else if value.is_string() {
        format!("the text \"{shown}\"")
    } else if value.is_int() {
        format!("the number {shown}")
    } else if value.is::<NodeId>() {
        format!("the node {shown}")
    } else if value.is::<Address>() {
        format!("the address of the {shown}")
    } else {
        shown
    }
}

/// The end of an error about these values.
pub fn advice(values: &[&Dynamic]) -> &'static str {
    if values.iter().any(|value| value.is_unit()) {
        "; has it been set, or was it lost in a crash?"
    } else {
        ""
    }
}
