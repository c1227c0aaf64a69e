//! The functions that work on values alone. They stand in for Rhai's own library, which has far more than a protocol needs.

use std::ops::{Range, RangeInclusive};

use commitlab_actor::{Address, Duration, Subtransaction};
use rhai::{Array, Dynamic};

use super::Body::Plain;
use super::arguments::Arguments;
use super::{Answer, Function, operators};
use crate::values::{self, are_equal};

pub const GROUPS: &[(&str, &[Function])] = &[
    ("Transactions and addresses", PROPERTIES),
    ("Lists, maps and durations", VALUES),
];

const PROPERTIES: &[Function] = &[
    Function {
        signature: "transaction.initiator",
        help: "The node that has submitted the transaction.",
        body: Plain(|arguments| Ok(Dynamic::from(arguments.transaction(0)?.initiator))),
    },
    Function {
        signature: "transaction.fragments",
        help: "The list of its fragments, each of which is the work for one node.",
        body: Plain(|arguments| {
            let transaction = arguments.transaction(0)?;
            Ok(transaction.subtransactions().collect())
        }),
    },
    Function {
        signature: "transaction.participants",
        help: "The list of its fragments' participants, in the same order.",
        body: Plain(|arguments| {
            let transaction = arguments.transaction(0)?;
            let fragments = transaction.subtransactions();
            Ok(fragments.map(|fragment| fragment.participant()).collect())
        }),
    },
    Function {
        signature: "fragment.participant",
        help: "The address of the actor that is to run the fragment.",
        body: Plain(|arguments| Ok(Dynamic::from(arguments.fragment(0)?.participant()))),
    },
    Function {
        signature: "fragment.is_read_only",
        help: "Whether it writes nothing.",
        body: Plain(|arguments| Ok(arguments.fragment(0)?.is_read_only().into())),
    },
    Function {
        signature: "fragment.is_undoable",
        help: "Whether it can be compensated after a commit.",
        body: Plain(|arguments| Ok(arguments.fragment(0)?.is_undoable().into())),
    },
    Function {
        signature: "address.node",
        help: "The node of an address, or of a fragment.",
        body: Plain(|arguments| Ok(Dynamic::from(place(arguments)?.node))),
    },
    Function {
        signature: "address.role",
        help: "Its role, such as \"participant\".",
        body: Plain(|arguments| Ok(arguments.address(0)?.role.name().into())),
    },
    Function {
        signature: "address.index",
        help: "The index of an address, or 0 if it has none. That of a fragment or a participant is its place in transaction.fragments.",
        body: Plain(|arguments| {
            let index = place(arguments)?.role.index().unwrap_or_default();
            Ok(Dynamic::from_int(index.into()))
        }),
    },
    Function {
        signature: "node.is_mobile",
        help: "Whether a node is a mobile.",
        body: Plain(|arguments| Ok(arguments.node(0)?.is_mobile().into())),
    },
];

/// An address, or a fragment's.
fn place(arguments: &Arguments) -> Result<Address, String> {
    let fragment = values::cast::<Subtransaction>(arguments.value(0));
    fragment.map_or_else(|| arguments.address(0), |own| Ok(own.participant()))
}

const VALUES: &[Function] = &[
    Function {
        signature: "list.len()",
        help: "How many items a list or a map has. The first item is list[0], and the last is list[-1].",
        body: Plain(|arguments| Ok(Dynamic::from_int(length(arguments)? as i64))),
    },
    Function {
        signature: "list.is_empty()",
        help: "Whether a list or a map has no item.",
        body: Plain(|arguments| Ok((length(arguments)? == 0).into())),
    },
    Function {
        signature: "list.contains(value)",
        help: "Whether a list or a range has this item, or a map this key. It can also be written as value in list.",
        body: Plain(contains),
    },
    Function {
        signature: "list.push(value)",
        help: "Adds an item at the end of a list.",
        body: Plain(|arguments| {
            let item = arguments.take(1);
            if let Ok(mut list) = arguments.first_mut().as_array_mut() {
                list.push(item);
                return Ok(Dynamic::UNIT);
            }
            Err(arguments.mismatch(0, "a list"))
        }),
    },
    Function {
        signature: "list.without(value)",
        help: "A copy of a list without this item, as in this.awaited = this.awaited.without(from).",
        body: Plain(|arguments| {
            let list = arguments.value(0).as_array_ref();
            let list = list.map_err(|_| arguments.mismatch(0, "a list"))?;
            let others = list
                .iter()
                .filter(|item| !are_equal(item, arguments.value(1)));
            Ok(Array::from_iter(others.cloned()).into())
        }),
    },
    Function {
        signature: "seconds(count)",
        help: "A duration. Durations can be added, subtracted and compared, and multiplied or divided by a number. None is below zero.",
        body: Plain(|arguments| Ok(Dynamic::from(Duration::seconds(1) * arguments.count(0)?))),
    },
    Function {
        signature: "millis(count)",
        help: "A duration in milliseconds.",
        body: Plain(|arguments| Ok(Dynamic::from(Duration::millis(1) * arguments.count(0)?))),
    },
    Function {
        signature: "min(a, b)",
        help: "The smaller of two numbers, or of two durations.",
        body: Plain(|arguments| {
            let is_first = operators::order(arguments.value(0), arguments.value(1))?.is_le();
            Ok(arguments.value(usize::from(!is_first)).clone())
        }),
    },
    Function {
        signature: "max(a, b)",
        help: "The larger of two numbers, or of two durations.",
        body: Plain(|arguments| {
            let is_first = operators::order(arguments.value(0), arguments.value(1))?.is_ge();
            Ok(arguments.value(usize::from(!is_first)).clone())
        }),
    },
];

fn length(arguments: &Arguments) -> Result<usize, String> {
    let value = arguments.value(0);
    let length = value.as_array_ref().map(|list| list.len());
    length
        .or_else(|_| value.as_map_ref().map(|map| map.len()))
        .map_err(|_| arguments.mismatch(0, "a list or a map"))
}

fn contains(arguments: &mut Arguments) -> Answer {
    if let Ok(list) = arguments.value(0).as_array_ref() {
        let sought = arguments.value(1);
        Ok(list.iter().any(|item| are_equal(item, sought)).into())
    } else if let Ok(map) = arguments.value(0).as_map_ref() {
        Ok(map.contains_key(arguments.text(1)?.as_str()).into())
    } else if let Some(range) = values::cast::<Range<i64>>(arguments.value(0)) {
        Ok(range.contains(&arguments.count::<i64>(1)?).into())
    } else if let Some(range) = values::cast::<RangeInclusive<i64>>(arguments.value(0)) {
        Ok(range.contains(&arguments.count::<i64>(1)?).into())
    } else {
        Err(arguments.mismatch(0, "a list or a map"))
    }
}
