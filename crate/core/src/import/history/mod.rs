//! Reads a history in JSON lines, whoever wrote it, into the events that the checker needs.

mod line;
mod submit;

use std::collections::BTreeMap;
use std::rc::Rc;

use serde_json::Value as Json;

use self::line::{Line, needed};
use crate::model::{
    Address, Atomicity, AttemptId, Cause, Durability, Error, Event, FIRST_LOCAL, Fate, Fragment, INITIAL_VALUE, Kind,
    MessageName, NodeId, NodeKind, Outcome, Role, Time, Transaction, TransactionId, Undo, WorkId, hint, quote, reword,
    shorten,
};

const FORMAT: i64 = 1;
/// Nodes with names of their own are numbered from here on.
const FIRST_NAMED: u32 = 1 << 23;
const VALUES: std::ops::RangeInclusive<i64> = -(1 << 53)..=1 << 53;
/// These explain a run, and have no bearing on its verdict.
const IDLE: [&str; 14] = [
    "launch",
    "deliver",
    "state",
    "force",
    "unlock",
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
const JUDGED: [&str; 24] = [
    "header",
    "submit",
    "cancel",
    "object",
    "local",
    "send",
    "drop",
    "timer",
    "lock",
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
    "final-value",
];

/// Numbers names from 0, in the order in which they turn up.
#[derive(Default)]
struct Names {
    numbers: BTreeMap<String, u32>,
    names: Vec<String>,
}

impl Names {
    fn number(&mut self, name: String) -> u32 {
        *self.numbers.entry(name).or_insert_with_key(|name| {
            self.names.push(shorten(name, 60));
            self.names.len() as u32 - 1
        })
    }
}

pub struct History {
    pub protocol: Option<String>,
    pub atomicity: Atomicity,
    pub serializable: bool,
    pub has_final_values: bool,
    pub events: Vec<(Time, Event)>,
    pub initial_value: i64,
    nodes: Names,
    items: Names,
    transactions: Names,
    locals: Names,
    /// For each transaction its content, its attempts so far, and whether it is said to have settled.
    submitted: Vec<(Rc<Transaction>, u16, bool)>,
    time: Time,
    /// Whether the run was cut off, if the history says that it has ended.
    end: Option<bool>,
}

impl History {
    pub fn read(text: &str) -> Result<Self, Error> {
        let mut history = Self {
            protocol: None,
            atomicity: Atomicity::Strict,
            serializable: true,
            has_final_values: false,
            events: Vec::new(),
            initial_value: INITIAL_VALUE,
            nodes: Names::default(),
            items: Names::default(),
            transactions: Names::default(),
            locals: Names::default(),
            submitted: Vec::new(),
            time: Time::ZERO,
            end: None,
        };
        let lines = (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty() && !line.starts_with("//"));
        for (index, (number, line)) in lines.enumerate() {
            let json = serde_json::from_str(line).map_err(|error| {
                let cause = if error.is_eof() {
                    "the line is cut off".into()
                } else {
                    format!("this is not JSON, from column {}", error.column())
                };
                Error::new(format!("{cause}; a history has one JSON object on each line, as from trace --format jsonl"))
            });
            json.and_then(|json| history.add(Line::new(&json, "")?, index == 0))
                .map_err(|error| error.at("", Some(number)))?;
        }
        if history.submitted.is_empty() {
            return Err(Error::new("the history has no \"submit\" event, so there is nothing to judge"));
        }
        history.finish();
        Ok(history)
    }

    pub fn transactions(&self) -> usize {
        self.submitted.len()
    }

    pub fn name_of(&self, transaction: TransactionId) -> Option<&String> {
        match transaction.checked_sub(FIRST_LOCAL) {
            Some(local) => self.locals.names.get(local as usize),
            None => self.transactions.names.get((transaction as usize).checked_sub(1)?),
        }
    }

    /// One of the checker's stories, with the file's own names in it.
    pub fn retell(&self, story: &str) -> String {
        let story = story.replace("local transaction", "local");
        reword(&story, |before, word| match (before, word.parse::<u32>()) {
            ("transaction", Ok(number)) => self.name_of(number).cloned(),
            ("local", Ok(number)) => self.name_of(FIRST_LOCAL + number).map(|name| format!("transaction {name}")),
            ("item" | "Item", Ok(number)) => self.items.names.get(number as usize).cloned(),
            _ => self.nodes.names.get(NodeId::parse(word)?.index().checked_sub(FIRST_NAMED)? as usize).cloned(),
        })
    }

    fn node(&mut self, line: Line, key: &str) -> Result<NodeId, Error> {
        let name = needed(line.name(key)?, key)?;
        let own = NodeId::parse(&name).filter(|node| node.to_string() == name && node.index() < FIRST_NAMED);
        Ok(own.unwrap_or_else(|| NodeId::new(NodeKind::Fixed, FIRST_NAMED + self.nodes.number(name) % FIRST_NAMED)))
    }

    fn item(&mut self, line: Line) -> Result<u32, Error> {
        Ok(self.items.number(needed(line.name("item")?, "item")?))
    }

    fn attempt(&self, line: Line) -> Result<AttemptId, Error> {
        let name = needed(line.name("transaction")?, "transaction")?;
        let (transaction, attempts) = match (self.transactions.numbers.get(&name), self.locals.numbers.get(&name)) {
            (Some(number), _) => (number + 1, self.submitted[*number as usize].1),
            (_, Some(number)) => (FIRST_LOCAL + number, 1),
            _ if name == "0" => (0, 1),
            _ => {
                return Err(Error::new(format!("{} has no \"submit\" event before this line", quote(&name)))
                    .at("transaction", None));
            }
        };
        Ok(AttemptId {
            transaction,
            attempt: line.number("attempt", 1..=attempts.into())?.map_or(attempts, |own| own as u16),
        })
    }

    fn work(&mut self, line: Line) -> Result<WorkId, Error> {
        let (attempt, site) = (self.attempt(line)?, self.node(line, "node")?);
        let (given, compensating) =
            (line.number("fragment", 0..=u16::MAX.into())?, line.switch("compensating")?.unwrap_or(false));
        let Some((content, ..)) = self.submitted.get((attempt.transaction as usize).wrapping_sub(1)) else {
            return Ok(WorkId { attempt, fragment: 0, site, compensating: false });
        };
        let fits = |(index, fragment): &(u16, &Fragment)| {
            fragment.site == site && given.is_none_or(|given| given == i64::from(*index))
        };
        let fragment = content
            .all()
            .find(fits)
            .ok_or_else(|| {
                Error::new("the transaction was submitted with no such fragment at this node").at("node", None)
            })?
            .0;
        Ok(WorkId { attempt, fragment, site, compensating })
    }

    fn message(&mut self, line: Line) -> Result<MessageName, Error> {
        let to = match line.get("to", "", |to| Some(Line::new(to, "to").ok()))? {
            Some(Some(to)) => {
                let role = Role::parse(
                    &to.name("role")?.unwrap_or_default(),
                    to.number("index", 0..=u16::MAX.into())?.unwrap_or(0) as u16,
                );
                Address::new(self.node(to, "node")?, role.unwrap_or(Role::Coordinator))
            }
            Some(None) => Address::new(self.node(line, "to")?, Role::Coordinator),
            None => Address::new(NodeId::new(NodeKind::Fixed, FIRST_NAMED - 1), Role::Initiator),
        };
        Ok(MessageName { attempt: self.attempt(line)?, from: to, to, kind: Kind::new(""), occurrence: 1 })
    }

    fn header(&mut self, line: Line) -> Result<(), Error> {
        if let Some(version) = line.number("version", 1..=i64::MAX)?.filter(|version| *version > FORMAT) {
            return Err(Error::new(format!("format version {version} is from a newer commitlab; check it with one"))
                .at("version", None));
        }
        self.protocol = line.name("protocol")?;
        self.atomicity = line
            .word("atomicity", &[("strict", Atomicity::Strict), ("semantic", Atomicity::Semantic)])?
            .unwrap_or(self.atomicity);
        self.serializable = line.switch("serializable")?.unwrap_or(self.serializable);
        self.initial_value = line.number("initial_value", VALUES)?.unwrap_or(self.initial_value);
        Ok(())
    }

    fn add(&mut self, line: Line, is_first: bool) -> Result<(), Error> {
        use {Durability::*, Outcome::*};
        const UNDOS: [(&str, Undo); 6] = [
            ("requested", Undo::Requested),
            ("conflict", Undo::Conflict),
            ("failed", Undo::Failed),
            ("crash", Undo::Crash),
            ("redoable", Undo::Redoable),
            ("withdrawn", Undo::Withdrawn),
        ];
        let kind = needed(line.name("event")?, "event")?.trim().to_lowercase().replace('_', "-");
        self.time = self.time.max(line.number("time_us", 0..=i64::MAX)?.map_or(self.time, |time| Time(time as u64)));
        let version = line.number("version", 0..=u32::MAX.into()).map(|version| version.unwrap_or_default() as u32);
        let event = match kind.as_str() {
            "header" if is_first => return self.header(line),
            "header" => return Err(Error::new("a second history begins here; check each by itself")),
            "end" => {
                self.end = Some(line.switch("cut_off")?.unwrap_or(false));
                return Ok(());
            }
            "settled" => {
                let number = self.attempt(line)?.transaction as usize;
                self.submitted.get_mut(number.wrapping_sub(1)).into_iter().for_each(|own| own.2 = true);
                Event::Settled { transaction: number as u32 }
            }
            "submit" => self.submit(line)?,
            "local" => {
                let name = needed(line.name("transaction")?, "transaction")?;
                if self.transactions.numbers.contains_key(&name) || self.locals.numbers.contains_key(&name) {
                    return Err(Error::new("another transaction has this name; use a new one").at("transaction", None));
                }
                self.locals.number(name);
                Event::Local { work: self.work(line)?, operations: self.operations(line)? }
            }
            "cancel" | "object" | "timer" => Event::Cancel { attempt: self.attempt(line)?, cause: Cause::TIMEOUT },
            "send" => Event::Send {
                message: self.message(line)?,
                says: "",
                wireless: false,
                bytes: 0,
                battery: 0.0,
                price: 0.0,
            },
            "drop" => Event::Drop { message: self.message(line)?, fate: Fate::Lost },
            "lock" => Event::Lock { work: self.work(line)? },
            "redo" => Event::Redo { work: self.work(line)? },
            "read" => Event::Read { work: self.work(line)?, item: self.item(line)?, value: 0, version: version? },
            "write" => {
                Event::Write { work: self.work(line)?, item: self.item(line)?, old: 0, new: 0, version: version? }
            }
            "prepare" => {
                let durability =
                    line.word("durability", &[("forced", Forced), ("volatile", Volatile), ("redoable", Redoable)])?;
                Event::Prepare { work: self.work(line)?, durability: durability.unwrap_or(Forced) }
            }
            "vote" => Event::Vote { work: self.work(line)?, yes: needed(line.switch("yes")?, "yes")? },
            "decide" => {
                let outcome = needed(line.word("outcome", &[("commit", Commit), ("abort", Abort)])?, "outcome")?;
                Event::Decide { attempt: self.attempt(line)?, node: self.node(line, "node")?, outcome, cause: None }
            }
            "local-commit" => Event::LocalCommit { work: self.work(line)? },
            "rollback" => Event::Rollback {
                work: self.work(line)?,
                reason: line.word("reason", &UNDOS)?.unwrap_or(Undo::Requested),
            },
            "salvage" => {
                let write = |pair: &Json| {
                    let item = pair.get(0).map(|item| item.as_str().map_or(item.to_string(), String::from));
                    let write = item
                        .zip(pair.get(1).and_then(Json::as_i64))
                        .map(|(item, delta)| (self.items.number(item), delta as i32));
                    write.ok_or_else(|| Error::new("write a list of [item, delta]").at("writes", None))
                };
                let writes = line.list("writes")?.iter().map(write).collect::<Result<_, _>>()?;
                Event::Salvage { work: self.work(line)?, server: self.node(line, "server")?, writes }
            }
            "quiet" => Event::Quiet { attempt: self.attempt(line)? },
            "crash" => Event::Crash { node: self.node(line, "node")? },
            "recover" => Event::Recover { node: self.node(line, "node")? },
            "loss" => Event::Loss { node: self.node(line, "node")? },
            "final-value" => {
                self.has_final_values = true;
                let value = needed(line.number("value", VALUES)?, "value")?;
                Event::FinalValue { node: self.node(line, "node")?, item: self.item(line)?, value }
            }
            idle if IDLE.contains(&idle) => return Ok(()),
            unknown => {
                let advice = hint(unknown, JUDGED.into_iter().chain(IDLE).chain(["end"]));
                return Err(Error::new(format!("unknown event {}{advice}", quote(unknown))).at("event", None));
            }
        };
        self.events.push((self.time, event));
        Ok(())
    }

    /// The checker forgets a transaction that has settled and compares values once, so those events go after all others.
    fn finish(&mut self) {
        let mut last = BTreeMap::new();
        for (index, (_, event)) in self.events.iter().enumerate() {
            last.extend(event.transaction().map(|transaction| (transaction, index)));
        }
        let (mut events, mut values) = (Vec::new(), Vec::new());
        for (index, (time, event)) in std::mem::take(&mut self.events).into_iter().enumerate() {
            let settles = event.transaction().filter(|own| {
                last[own] == index && self.submitted.get((*own as usize).wrapping_sub(1)).is_some_and(|own| own.2)
            });
            match event {
                Event::FinalValue { .. } => values.push((time, event)),
                Event::Settled { .. } => {}
                _ => events.push((time, event)),
            }
            events.extend(settles.map(|transaction| (time, Event::Settled { transaction })));
        }
        events.extend(values);
        events.push((self.time, Event::End { cut_off: self.end.unwrap_or(true) }));
        self.events = events;
    }
}
