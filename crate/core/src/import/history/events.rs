//! What each kind of line adds to a history.

use serde_json::Value as Json;

use super::line::{Line, needed};
use super::{FIRST_NAMED, History};
use crate::model::{
    Address, Atomicity, Cause, Durability, Error, Event, Fate, Kind, MessageName, NodeId, NodeKind, Outcome, Role,
    Time, Undo, hint, quote,
};

const FORMAT: i64 = 1;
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

impl History {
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

    pub(super) fn add(&mut self, line: Line, is_first: bool) -> Result<(), Error> {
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
                        .zip(pair.get(1).and_then(Json::as_i64).and_then(|delta| i32::try_from(delta).ok()))
                        .map(|(item, delta)| (self.items.number(item), delta));
                    write.ok_or_else(|| {
                        Error::new("write a list of [item, delta], each delta within ±2,147,483,647").at("writes", None)
                    })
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
}
