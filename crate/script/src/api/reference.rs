//! The help for all that a script can write, for the editor and the manual.

use crate::limits;

#[derive(Clone, Debug)]
pub struct Entry {
    pub group: &'static str,
    /// The word that a script writes.
    pub name: &'static str,
    pub signature: &'static str,
    pub help: String,
}

/// Each with its name, signature and help.
const HANDLERS: [(&str, &str, &str); 10] = [
    (
        "state",
        "fn ROLE.state()",
        "Gives the map that each actor of the role starts with, also after a crash. Its handlers read and change that as this.",
    ),
    (
        "on_submit",
        "fn initiator.on_submit(transaction)",
        "The application has submitted a transaction at this node. No other actor knows of it until it is sent a message.",
    ),
    (
        "on_KIND",
        "fn ROLE.on_KIND(from, content)",
        "A message of this kind has come from an address. The content may be left out. A hyphen in the kind is an underscore here.",
    ),
    (
        "on_NAME_timer",
        "fn ROLE.on_NAME_timer()",
        "The timer with this name has rung.",
    ),
    (
        "on_executed",
        "fn participant.on_executed()",
        "The fragment has run and holds its locks, or its compensation has committed.",
    ),
    (
        "on_failed",
        "fn participant.on_failed(cause)",
        "The fragment or its compensation has failed, and is rolled back. The cause is \"conflict\", \"fragment-failed\" or \"floor\".",
    ),
    (
        "on_recover",
        "fn ROLE.on_recover(records)",
        "The node has restarted, and this actor had forced something. Each record is a map with a name and a content, and \
         records[-1] is the last. An actor that had forced nothing is simply gone.",
    ),
    (
        "on_link",
        "fn ROLE.on_link()",
        "The link that await_link asked for is up.",
    ),
    (
        "this",
        "fn ROLE.NAME(…)",
        "A function of the role's own, which its handlers call as this.NAME(…).",
    ),
    (
        "fn",
        "fn NAME(…)",
        "A function for all roles. It has no this.",
    ),
];

/// The handlers, the functions, and then the limits.
pub fn reference() -> Vec<Entry> {
    let mut entries = Vec::new();
    for (name, signature, help) in HANDLERS {
        entries.push(Entry {
            group: "Handlers",
            name,
            signature,
            help: help.into(),
        });
    }
    for (group, functions) in super::groups() {
        entries.extend(functions.iter().map(|function| Entry {
            group,
            name: function.name(),
            signature: function.signature,
            help: function.help.into(),
        }));
    }
    for (thing, bound) in limits::table() {
        entries.push(Entry {
            group: "Limits",
            name: "",
            signature: thing,
            help: bound,
        });
    }
    entries
}
