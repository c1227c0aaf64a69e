//! What each kind of line adds to a history.

use serde_json::Value as Json;

use super::NOWHERE;
use super::line::{Line, datum, needed};
use super::reader::Reader;
use crate::check::log::{Entry, Observation};
use crate::model::{
    Address, Cause, Durability, Error, Event, Fate, Item, Kind, MessageName, Outcome, Role, Time,
    Undo, hint, intern, quote, shorten,
};

/// These explain a run, and have no bearing on its verdict.
const IDLE: [&str; 13] = [
    "launch",
    "deliver",
    "state",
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
const JUDGED: [&str; 27] = [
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

const UNDOS: [(&str, Undo); 6] = [
    ("requested", Undo::Requested),
    ("conflict", Undo::Conflict),
    ("failed", Undo::Failed),
    ("crash", Undo::Crash),
    ("redoable", Undo::Redoable),
    ("withdrawn", Undo::Withdrawn),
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

impl Reader<'_> {
    /// A node's name, or an object with its `node` and `role`.
    fn address(&mut self, line: Line, key: &str) -> Result<Address, Error> {
        match line.get(key, "", |found| Some(Line::new(found, key).ok()))? {
            Some(Some(address)) => {
                let index = address.number("index", 0..=u16::MAX.into())?.unwrap_or(0) as u16;
                let role = Role::parse(&address.name("role")?.unwrap_or_default(), index);
                Ok(Address::new(
                    self.node(address, "node")?,
                    role.unwrap_or(Role::Coordinator),
                ))
            }
            Some(None) => Ok(Address::new(self.node(line, key)?, Role::Coordinator)),
            None => Ok(Address::new(NOWHERE, Role::Initiator)),
        }
    }

    fn message(&mut self, line: Line) -> Result<MessageName, Error> {
        let to = self.address(line, "to")?;
        let from = self
            .address(line, "from")
            .unwrap_or(Address::new(NOWHERE, Role::Initiator));
        Ok(MessageName {
            attempt: self.attempt(line)?,
            from,
            to,
            kind: Kind::new(caption(line, "kind")),
            occurrence: 1,
        })
    }

    fn salvaged_write(&mut self, pair: &Json) -> Result<(Item, i32), Error> {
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
        Ok((self.names.items.number(item), self.amount(amount)))
    }

    /// In our own histories transaction 0 is upkeep, such as elections. It is never submitted, and touches no data.
    fn is_upkeep(&self, line: Line, kind: &str) -> Result<bool, Error> {
        let is_chatter = matches!(kind, "send" | "drop" | "timer" | "quiet" | "settled");
        Ok(is_chatter
            && line.name("transaction")?.as_deref() == Some("0")
            && self.names.transactions.get("0").is_none())
    }

    pub fn add(&mut self, line: Line, number: u32, time: Time) -> Result<(), Error> {
        let kind = needed(line.kind()?, "event")?;
        if self.is_upkeep(line, &kind)? {
            return Ok(());
        }
        let Some(event) = self.event(line, &kind)? else {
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
        let time = self
            .log
            .entries
            .last()
            .map_or(time, |last| last.time.max(time));
        self.log.entries.push(Entry {
            line: number,
            time,
            event,
            observation,
        });
        Ok(())
    }

    fn event(&mut self, line: Line, kind: &str) -> Result<Option<Event>, Error> {
        Ok(Some(match kind {
            "end" => {
                self.end = self.end.max(Some(line.switch("cut_off")?.unwrap_or(false)));
                return Ok(None);
            }
            "settled" => {
                let transaction = self.attempt(line)?.transaction;
                if let Some(submission) = self.submission(transaction) {
                    submission.has_settled = true;
                }
                Event::Settled { transaction }
            }
            "submit" => self.submit(line)?,
            "local" => {
                let name = needed(line.name("transaction")?, "transaction")?;
                if self
                    .names
                    .transactions
                    .get(&name)
                    .or(self.names.locals.get(&name))
                    .is_some()
                {
                    return Err(
                        Error::new("another transaction has this name; use a new one")
                            .at("transaction", None),
                    );
                }
                self.names.locals.number(name);
                Event::Local {
                    work: self.work(line)?,
                    operations: self.operations(line)?,
                }
            }
            "cancel" => Event::Cancel {
                attempt: self.attempt(line)?,
                cause: Cause::TIMEOUT,
            },
            "object" => {
                let node = self.node(line, "node").unwrap_or(NOWHERE);
                Event::Object {
                    attempt: self.attempt(line)?,
                    node,
                    cause: Cause::TIMEOUT,
                }
            }
            "timer" => {
                let at = Address::new(
                    self.node(line, "node").unwrap_or(NOWHERE),
                    Role::Coordinator,
                );
                Event::Timer {
                    attempt: self.attempt(line)?,
                    at,
                    name: "",
                }
            }
            "send" => {
                let message = self.message(line)?;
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
                message: self.message(line)?,
                fate: Fate::Lost,
            },
            "lock" => Event::Lock {
                work: self.work(line)?,
            },
            // One that names no fragment tells nothing.
            "unlock" => return Ok(self.work(line).ok().map(|work| Event::Unlock { work })),
            "redo" => Event::Redo {
                work: self.work(line)?,
            },
            "read" => Event::Read {
                work: self.work(line)?,
                item: self.item(line)?,
                value: 0,
                version: 0,
            },
            "write" => Event::Write {
                work: self.work(line)?,
                item: self.item(line)?,
                old: 0,
                new: 0,
                version: 0,
            },
            "prepare" => {
                let durability = line
                    .word("durability", &DURABILITIES)?
                    .unwrap_or(Durability::Forced);
                Event::Prepare {
                    work: self.work(line)?,
                    durability,
                }
            }
            "vote" => {
                let work = self.work(line)?;
                let is_read_only = line.switch("read_only")?.unwrap_or(false);
                if is_read_only {
                    self.read_only_votes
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
                    attempt: self.attempt(line)?,
                    node: self.node(line, "node")?,
                    outcome,
                    cause: None,
                }
            }
            "local-commit" => Event::LocalCommit {
                work: self.work(line)?,
            },
            "rollback" => {
                let reason = line.word("reason", &UNDOS)?.unwrap_or(Undo::Requested);
                Event::Rollback {
                    work: self.work(line)?,
                    reason,
                }
            }
            "salvage" => {
                let writes = line
                    .list("writes")?
                    .iter()
                    .map(|pair| self.salvaged_write(pair))
                    .collect::<Result<_, _>>()?;
                Event::Salvage {
                    work: self.work(line)?,
                    server: self.node(line, "server")?,
                    writes,
                }
            }
            "quiet" => Event::Quiet {
                attempt: self.attempt(line)?,
            },
            "crash" => Event::Crash {
                node: self.node(line, "node")?,
            },
            "recover" => Event::Recover {
                node: self.node(line, "node")?,
            },
            "loss" => Event::Loss {
                node: self.node(line, "node")?,
            },
            "initial-value" | "final-value" => {
                let value = needed(line.value("value"), "value")?;
                let place = (self.node(line, "node")?, self.item(line)?);
                if kind == "final-value" {
                    self.log.final_values.push((place, value));
                } else if self
                    .log
                    .initial_values
                    .insert(place, value.clone())
                    .is_some_and(|other| other != value)
                {
                    return Err(Error::new(
                        "the item has another initial value on an earlier line",
                    )
                    .at("value", None));
                }
                return Ok(None);
            }
            idle if IDLE.contains(&idle) => return Ok(None),
            unknown => {
                let advice = hint(unknown, JUDGED.into_iter().chain(IDLE));
                return Err(
                    Error::new(format!("unknown event {}{advice}", quote(unknown)))
                        .at("event", None),
                );
            }
        }))
    }
}
