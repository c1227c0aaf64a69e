//! The bounds on a script. They are the same on every machine, so a script that passes one does so everywhere.

use commitlab_actor::Duration;

pub const SCRIPT_BYTES: usize = 64_000;
pub(crate) const FUNCTIONS: usize = 200;
pub(crate) const PARAMETERS: usize = 6;
pub(crate) const NAMES: usize = 300;
pub(crate) const NAME_CHARACTERS: usize = 40;
/// Of blocks and expressions within each other.
pub(crate) const SYNTAX_DEPTH: usize = 64;
pub(crate) const CALL_DEPTH: usize = 8;
pub(crate) const VARIABLES: usize = 100;

/// In one value, with all that it holds.
pub(crate) const ITEMS: usize = 2000;
pub(crate) const MAP_ENTRIES: usize = 500;
pub(crate) const TEXT_BYTES: usize = 10_000;
pub(crate) const KEY_BYTES: usize = 100;
pub(crate) const VALUE_DEPTH: usize = 16;
pub(crate) const RECORDS: usize = 100;
pub(crate) const RUN_BYTES: usize = 256_000_000;

pub(crate) const HANDLER_OPERATIONS: u64 = 50_000;
pub(crate) const HANDLER_ACTIONS: u64 = 2000;
/// A run starts with the first of each pair, and gains the second for each fragment that is submitted. The actions stay
/// just below the simulator's own budget of events, so that an endless exchange is told by its line.
pub(crate) const RUN_OPERATIONS: (u64, u64) = (4_000_000, 40_000);
pub(crate) const RUN_ACTIONS: (u64, u64) = (80_000, 800);

pub(crate) const LONGEST_TIMER: Duration = Duration::seconds(30 * 86_400);
pub(crate) const PRINTED_CHARACTERS: usize = 200;

/// Each thing that is bounded, and its bound in words.
pub(crate) fn table() -> Vec<(&'static str, String)> {
    let (operations, more_operations) = RUN_OPERATIONS;
    let (actions, more_actions) = RUN_ACTIONS;
    vec![
        (
            "A script",
            format!(
                "{SCRIPT_BYTES} bytes, {FUNCTIONS} functions of up to {PARAMETERS} parameters, and {NAMES} different names of up \
                 to {NAME_CHARACTERS} characters."
            ),
        ),
        (
            "Depth",
            format!(
                "{CALL_DEPTH} calls within each other, {SYNTAX_DEPTH} levels of blocks and expressions, and {VALUE_DEPTH} levels \
                 of lists and maps."
            ),
        ),
        (
            "Operations",
            format!(
                "{HANDLER_OPERATIONS} in one handler. A run has {operations}, and {more_operations} more for each fragment that is \
                 submitted. Each statement, variable and call is about one operation. Against the run's limit it counts once more for \
                 each kilobyte of the largest value that its handler holds."
            ),
        ),
        (
            "Actions",
            format!(
                "{HANDLER_ACTIONS} in one handler. A run has {actions}, and {more_actions} more for each fragment that is submitted. \
                 An action is a message, a timer that is started or repeated, a record, an order to the database, a vote, a \
                 decision, a state or a print."
            ),
        ),
        (
            "A value",
            format!(
                "{ITEMS} items of lists, {MAP_ENTRIES} entries of maps and {TEXT_BYTES} bytes of text, counting all that it holds. \
                 This applies to each variable, each message, each actor's state and each actor's whole log. A map's key has at most \
                 {KEY_BYTES} bytes."
            ),
        ),
        (
            "Memory",
            format!(
                "{VARIABLES} variables at a time, {RECORDS} records in one actor's log, and about {} MB for all states, messages and \
                 records of a run.",
                RUN_BYTES / 1_000_000
            ),
        ),
        (
            "Timers",
            format!(
                "An actor has one of each name, which waits for at most {} days.",
                LONGEST_TIMER.0 / Duration::seconds(86_400).0
            ),
        ),
        (
            "Prints",
            format!("The first {PRINTED_CHARACTERS} characters are shown."),
        ),
    ]
}
