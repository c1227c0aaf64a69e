//! What each kind of line adds to a history.

use serde_json::Value as Json;

use super::line::{Line, datum, needed};
use super::reader::Reader;
use super::{NOWHERE, submit};
use crate::check::log::{Entry, Observation};
use crate::model::{
    Address, Cause, Durability, Error, Event, Fate, Item, Kind, MessageName, Outcome, Role, Time,
    Undo, hint, intern, quote, shorten,
};

/// These explain a run, and have no bearing on its verdict.
const IDLE: [&str; 19] = [
    "launch",
    "unforced",
    "resend",
    "spent",
    "pause",
    "resume",
    "deliver",
    "state",
    "print",
    "force",
    "enter",
    "hand-off",
    "disconnect",
    "reconnect",
    "partition",
    "rejoin",
    "walk",
    "cluster",
    "heal",
];
const JUDGED: [&str; 28] = [
    "header",
    "submit",
    "cancel",
    "object",
    "local",
    "send",
    "drop",
    "timer",
    "lock",
    "unlock",
    "read",
    "write",
    "prepare",
    "redo",
    "vote",
    "decide",
    "local-commit",
    "rollback",
    "write-off",
    "salvage",
    "settled",
    "quiet",
    "crash",
    "recover",
    "loss",
    "initial-value",
    "final-value",
    "end",
];

const UNDOS: [(&str, Undo); 7] = [
    ("requested", Undo::Requested),
    ("conflict", Undo::Conflict),
    ("failed", Undo::Failed),
    ("crash", Undo::Crash),
    ("redoable", Undo::Redoable),
    ("withdrawn", Undo::Withdrawn),
    ("floor", Undo::Floor),
];
const DURABILITIES: [(&str, Durability); 3] = [
    ("forced", Durability::Forced),
    ("volatile", Durability::Volatile),
    ("redoable", Durability::Redoable),
];
const OUTCOMES: [(&str, Outcome); 2] = [("commit", Outcome::Commit), ("abort", Outcome::Abort)];

/// A word that only a drawing shows.
fn caption(line: Line, key: &str) -> &'static str {
    intern(&shorten(
        &line.name(key).unwrap_or_default().unwrap_or_default(),
        30,
    ))
}

/// A node's name, or an object with its `node` and `role`.
fn read_address(reader: &mut Reader, line: Line, key: &str) -> Result<Address, Error> {
    match line.get(key, "", |found| Some(Line::new(found, key).ok()))? {
        Some(Some(address)) => {
            let index = address.number("index", 0..=u16::MAX.into())?.unwrap_or(0) as u16;
            let role = Role::parse(&address.name("role")?.unwrap_or_default(), index);
            Ok(Address::new(
                reader.node(address, "node")?,
                role.unwrap_or(Role::Coordinator),
            ))
        }
        Some(None) => Ok(Address::new(reader.node(line, key)?, Role::Coordinator)),
        None => Ok(Address::new(NOWHERE, Role::Initiator)),
    }
}

fn read_message(reader: &mut Reader, line: Line) -> Result<MessageName, Error> {
    let to = read_address(reader, line, "to")?;
    let from = read_address(reader, line, "from").unwrap_or(Address::new(NOWHERE, Role::Initiator));
    Ok(MessageName {
        attempt: reader.attempt(line)?,
        from,
        to,
        kind: Kind::new(caption(line, "kind")),
        occurrence: 1,
    })
}

fn salvaged_write(reader: &mut Reader, pair: &Json) -> Result<(Item, i32), Error> {
    let item = pair
        .get(0)
        .map(|item| item.as_str().map_or(item.to_string(), String::from));
    let amount = pair
        .get(1)
        .map(datum)
        .filter(|amount| amount.billionths().is_some());
    let (item, amount) = item
        .zip(amount)
        .ok_or_else(|| Error::new("write a list of [item, delta]").at("writes", None))?;
    Ok((reader.names.items.number(item), reader.amount(amount)))
}

/// In our own histories transaction 0 is upkeep, such as elections. It is never submitted, and touches no data.
fn is_upkeep(reader: &Reader, line: Line, kind: &str) -> Result<bool, Error> {
    let is_chatter = matches!(kind, "send" | "drop" | "timer" | "quiet" | "settled");
    Ok(is_chatter
        && line.name("transaction")?.as_deref() == Some("0")
        && reader.names.transactions.get("0").is_none())
}

pub fn add(reader: &mut Reader, line: Line, number: u32, time: Time) -> Result<(), Error> {
    let kind = needed(line.kind()?, "event")?;
    if is_upkeep(reader, line, &kind)? {
        return Ok(());
    }
    let Some(event) = read_event(reader, line, &kind)? else {
        return Ok(());
    };
    let observation = matches!(event, Event::Read { .. } | Event::Write { .. }).then(|| {
        let key = if matches!(event, Event::Write { .. }) {
            "new"
        } else {
            "value"
        };
        let value = line
            .datum("new")
            .or(line.datum("value"))
            .or(line.value(key));
        Box::new(Observation {
            version: line.datum("version"),
            value,
            old: line.datum("old"),
        })
    });
    let time = reader
        .log
        .entries
        .last()
        .map_or(time, |last| last.time.max(time));
    reader.log.entries.push(Entry {
        line: number,
        time,
        event,
        observation,
    });
    Ok(())
}

fn read_event(reader: &mut Reader, line: Line, kind: &str) -> Result<Option<Event>, Error> {
    Ok(Some(match kind {
        "end" => {
            reader.end = reader
                .end
                .max(Some(line.switch("cut_off")?.unwrap_or(false)));
            return Ok(None);
        }
        "settled" => {
            let transaction = reader.attempt(line)?.transaction;
            if let Some(submission) = reader.submission(transaction) {
                submission.has_settled = true;
            }
            Event::Settled { transaction }
        }
        "submit" => submit::read(reader, line)?,
        "local" => {
            let name = needed(line.name("transaction")?, "transaction")?;
            if reader
                .names
                .transactions
                .get(&name)
                .or(reader.names.locals.get(&name))
                .is_some()
            {
                return Err(
                    Error::new("another transaction has this name; use a new one")
                        .at("transaction", None),
                );
            }
            reader.names.locals.number(name);
            Event::Local {
                work: reader.work(line)?,
                operations: submit::read_operations(reader, line)?,
            }
        }
        "cancel" => Event::Cancel {
            attempt: reader.attempt(line)?,
            cause: Cause::TIMEOUT,
        },
        "object" => {
            let node = reader.node(line, "node").unwrap_or(NOWHERE);
            Event::Object {
                attempt: reader.attempt(line)?,
                node,
                cause: Cause::TIMEOUT,
            }
        }
        "timer" => {
            let at = Address::new(
                reader.node(line, "node").unwrap_or(NOWHERE),
                Role::Coordinator,
            );
            Event::Timer {
                attempt: reader.attempt(line)?,
                at,
                name: "",
            }
        }
        "send" => {
            let message = read_message(reader, line)?;
            Event::Send {
                message,
                says: "",
                wireless: false,
                bytes: 0,
                battery: 0.0,
                price: 0.0,
            }
        }
        "drop" => Event::Drop {
            message: read_message(reader, line)?,
            fate: Fate::Lost,
        },
        "lock" => Event::Lock {
            work: reader.work(line)?,
        },
        // One that names no fragment tells nothing.
        "unlock" => return Ok(reader.work(line).ok().map(|work| Event::Unlock { work })),
        "redo" => Event::Redo {
            work: reader.work(line)?,
        },
        "read" => Event::Read {
            work: reader.work(line)?,
            item: reader.item(line)?,
            value: 0,
            version: 0,
        },
        "write" => Event::Write {
            work: reader.work(line)?,
            item: reader.item(line)?,
            old: 0,
            new: 0,
            version: 0,
        },
        "prepare" => {
            let durability = line
                .word("durability", &DURABILITIES)?
                .unwrap_or(Durability::Forced);
            Event::Prepare {
                work: reader.work(line)?,
                durability,
            }
        }
        "vote" => {
            let work = reader.work(line)?;
            let is_read_only = line.switch("read_only")?.unwrap_or(false);
            if is_read_only {
                reader
                    .read_only_votes
                    .insert((work.attempt.transaction, work.fragment));
            }
            Event::Vote {
                work,
                yes: needed(line.switch("yes")?.or(is_read_only.then_some(true)), "yes")?,
            }
        }
        "decide" => {
            let outcome = needed(line.word("outcome", &OUTCOMES)?, "outcome")?;
            Event::Decide {
                attempt: reader.attempt(line)?,
                node: reader.node(line, "node")?,
                outcome,
                cause: None,
            }
        }
        "local-commit" => Event::LocalCommit {
            work: reader.work(line)?,
        },
        "rollback" => {
            let reason = line.word("reason", &UNDOS)?.unwrap_or(Undo::Requested);
            Event::Rollback {
                work: reader.work(line)?,
                reason,
            }
        }
        "write-off" => Event::WriteOff {
            work: reader.work(line)?,
        },
        "salvage" => {
            let writes = line
                .list("writes")?
                .iter()
                .map(|pair| salvaged_write(reader, pair))
                .collect::<Result<_, _>>()?;
            Event::Salvage {
                work: reader.work(line)?,
                server: reader.node(line, "server")?,
                writes,
            }
        }
        "quiet" => Event::Quiet {
            attempt: reader.attempt(line)?,
        },
        "crash" => Event::Crash {
            node: reader.node(line, "node")?,
        },
        "recover" => Event::Recover {
            node: reader.node(line, "node")?,
        },
        "loss" => Event::Loss {
            node: reader.node(line, "node")?,
        },
        "initial-value" | "final-value" => {
            let value = needed(line.value("value"), "value")?;
            let place = (reader.node(line, "node")?, reader.item(line)?);
            if kind == "final-value" {
                reader.log.final_values.push((place, value));
            } else if reader
                .log
                .initial_values
                .insert(place, value.clone())
                .is_some_and(|other| other != value)
            {
                return Err(
                    Error::new("the item has another initial value on an earlier line")
                        .at("value", None),
                );
            }
            return Ok(None);
        }
        idle if IDLE.contains(&idle) => return Ok(None),
        unknown => {
            let advice = hint(unknown, JUDGED.into_iter().chain(IDLE));
            return Err(
                Error::new(format!("unknown event {}{advice}", quote(unknown))).at("event", None),
            );
        }
    }))
}
