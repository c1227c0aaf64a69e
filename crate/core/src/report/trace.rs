//! One run's history, as text for people or as JSON lines for programs.

use std::collections::BTreeMap;
use std::fmt::Write;

use serde::Serialize;
use serde_json::json;

use crate::experiment::{Error, FORMAT, Plan};
use crate::model::{
    Address, AttemptId, Durability, Event, FIRST_LOCAL, MessageName, NodeId, NodeKind, Observer, Time, TransactionId,
    UPKEEP,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TraceFormat {
    Text,
    Jsonl,
}

/// Which history to write.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trace {
    /// An entry's label, or any protocol's name.
    pub protocol: String,
    /// Counted from 1.
    pub replication: u32,
    /// Only this transaction, with the moves, outages and crashes that it may have met.
    pub transaction: Option<TransactionId>,
    pub format: TraceFormat,
}

impl Trace {
    pub fn new(protocol: &str) -> Self {
        Self { protocol: protocol.into(), replication: 1, transaction: None, format: TraceFormat::Text }
    }

    /// The point that a trace of this plan shows, in words, if the plan has others too.
    pub fn swept_point(plan: &Plan) -> Option<String> {
        (plan.points.len() > 1).then(|| plan.describe_point(0))
    }

    /// Runs the plan's first sweep point, and hands over the history line by line.
    pub fn write(&self, plan: &Plan, out: &mut dyn FnMut(&str)) -> Result<(), Error> {
        let entry = plan.entry(&self.protocol)?;
        let (promise, point) = (entry.definition.promise, plan.describe_point(0));
        let header = match self.format {
            TraceFormat::Text => {
                let place = [format!("replication {}", self.replication), point].join(", ");
                format!(
                    "# commitlab {}: {}, {}",
                    crate::VERSION,
                    crate::model::one_line(&entry.label),
                    place.trim_end_matches(", ")
                )
            }
            TraceFormat::Jsonl => json!({
                "event": "header",
                "version": FORMAT,
                "commitlab": crate::VERSION,
                "protocol": entry.label,
                "replication": self.replication,
                "transaction": self.transaction,
                "atomicity": promise.atomicity.to_string(),
                "serializable": plan.scenario(&entry, 0).0.is_promised_order(&promise),
            })
            .to_string(),
        };
        let mut writer =
            Writer { trace: self, out, header: Some(header), sequence: 0, focus: Focus::Before(BTreeMap::new()) };
        let run = plan.watch(&self.protocol, self.replication, &mut writer)?;
        match self.transaction.filter(|wanted| !(1..=run.transactions).contains(wanted)) {
            Some(wanted) => {
                Err(Error::new(format!("there is no transaction {wanted}; choose from 1 to {}", run.transactions)))
            }
            None => Ok(()),
        }
    }
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Spell {
    Visit,
    Outage,
    Crash,
}

/// Where the history stands with respect to the one transaction that is wanted.
enum Focus {
    /// The events that began what is going on at each node.
    Before(BTreeMap<(NodeId, Spell), (u64, Time, Event)>),
    During(Vec<NodeId>),
    After,
}

struct Writer<'a> {
    trace: &'a Trace,
    out: &'a mut dyn FnMut(&str),
    /// Held back until there is something to put under it.
    header: Option<String>,
    sequence: u64,
    focus: Focus,
}

#[derive(Serialize)]
struct Line<'a> {
    seq: u64,
    time_us: Time,
    #[serde(flatten)]
    event: &'a Event,
}

impl Writer<'_> {
    fn emit(&mut self, seq: u64, time: Time, event: &Event) {
        if let Some(header) = self.header.take() {
            (self.out)(&header);
        }
        (self.out)(&match self.trace.format {
            TraceFormat::Text => format!("{:>12.6}  {}", time.as_seconds(), describe(event)),
            TraceFormat::Jsonl => {
                serde_json::to_string(&Line { seq, time_us: time, event }).expect("events are plain data")
            }
        });
    }

    fn follow(&mut self, wanted: TransactionId, time: Time, event: &Event) {
        let seq = self.sequence;
        let concerns = |sites: &[NodeId], node: NodeId| node.kind() == NodeKind::Station || sites.contains(&node);
        match (&mut self.focus, event) {
            (Focus::Before(down), &(Event::Enter { node, .. } | Event::HandOff { node, .. })) => {
                down.insert((node, Spell::Visit), (seq, time, event.clone()));
            }
            (Focus::Before(down), &Event::Disconnect { node }) => {
                drop(down.insert((node, Spell::Outage), (seq, time, event.clone())))
            }
            (Focus::Before(down), &(Event::Crash { node } | Event::Loss { node })) => {
                down.insert((node, Spell::Crash), (seq, time, event.clone()));
            }
            (Focus::Before(down), &Event::Reconnect { node }) => drop(down.remove(&(node, Spell::Outage))),
            (Focus::Before(down), &Event::Recover { node }) => drop(down.remove(&(node, Spell::Crash))),
            (Focus::Before(down), Event::Submit { attempt, content }) if attempt.transaction == wanted => {
                let sites: Vec<_> =
                    content.all().map(|(_, fragment)| fragment.site).chain([content.initiator]).collect();
                let mut ongoing: Vec<_> =
                    std::mem::take(down).into_iter().filter(|(key, _)| concerns(&sites, key.0)).collect();
                ongoing.sort_by_key(|(_, (seq, ..))| *seq);
                ongoing.iter().for_each(|(_, (seq, time, event))| self.emit(*seq, *time, event));
                self.emit(seq, time, event);
                self.focus = Focus::During(sites);
            }
            (Focus::During(sites), _) => {
                let shown = match *event {
                    Event::HandOff { node, .. }
                    | Event::Enter { node, .. }
                    | Event::Disconnect { node }
                    | Event::Reconnect { node } => concerns(sites, node),
                    Event::Crash { node } | Event::Recover { node } | Event::Loss { node } => concerns(sites, node),
                    Event::Heal | Event::End { .. } => true,
                    _ => event.transaction() == Some(wanted),
                };
                if shown {
                    self.emit(seq, time, event);
                }
                if *event == (Event::Settled { transaction: wanted }) {
                    self.focus = Focus::After;
                }
            }
            _ => {}
        }
    }
}

impl Observer for Writer<'_> {
    fn observe(&mut self, time: Time, event: &Event) {
        self.sequence += 1;
        match self.trace.transaction {
            Some(wanted) => self.follow(wanted, time, event),
            None => self.emit(self.sequence, time, event),
        }
    }

    fn wants_detail(&self) -> bool {
        true
    }
}

/// "T7", or "T7.2" for its second attempt. A local transaction is "L7".
fn name(id: AttemptId) -> String {
    match id.transaction.checked_sub(FIRST_LOCAL) {
        Some(number) => format!("L{number}"),
        None if id == UPKEEP => "upkeep".into(),
        None if id.attempt == 1 => format!("T{}", id.transaction),
        None => format!("T{}.{}", id.transaction, id.attempt),
    }
}

fn actor(address: Address) -> String {
    format!("{} {}", address.node, address.role.name())
}

/// A value under the name that it has in JSON.
fn word(value: impl Serialize) -> String {
    json!(value).as_str().unwrap_or_default().into()
}

fn describe(event: &Event) -> String {
    let about = |id: AttemptId, text: String| format!("{:<6} {text}", name(id));
    let world = |text: String| format!("{:<6} {text}", "");
    let kind = |message: &MessageName| match message.occurrence {
        1 => message.kind.name.into(),
        occurrence => format!("{} #{occurrence}", message.kind.name),
    };
    match event {
        Event::Submit { attempt, content } => {
            let mut text = format!("{} submits, with fragments at", content.initiator);
            for (_, fragment) in content.all() {
                let name = fragment.casting.map(|casting| format!(" ({})", casting.name)).unwrap_or_default();
                write!(text, " {}{name}", fragment.site).unwrap_or_default();
            }
            text.extend(
                (content.steps() > 1 && content.written.is_none()).then(|| format!(", in {} steps", content.steps())),
            );
            text.extend(content.room.map(|room| format!(", in room {room}")));
            about(*attempt, text)
        }
        Event::Cancel { attempt, cause } => about(*attempt, format!("is cancelled ({})", cause.0)),
        Event::Launch { attempt, alternative } => about(*attempt, format!("starts as {alternative}")),
        Event::Object { attempt, node, cause } => about(*attempt, format!("{node} objects ({})", cause.0)),
        Event::Local { work, .. } => about(work.attempt, format!("{} begins a local transaction", work.site)),
        Event::HandOff { node, station } => world(format!("{node} is in the cell of {station}")),
        Event::LocalCommit { work } if work.compensating => {
            about(work.attempt, format!("{} commits its compensation", work.site))
        }
        Event::Send { message, says, .. } => {
            let says = if says.is_empty() { String::new() } else { format!(" ({says})") };
            about(
                message.attempt,
                format!("{} sends {}{says} to {}", actor(message.from), kind(message), actor(message.to)),
            )
        }
        Event::Deliver { message } => {
            about(message.attempt, format!("{} gets {} from {}", actor(message.to), kind(message), message.from.node))
        }
        Event::Drop { message, fate } => about(
            message.attempt,
            format!("{} misses {} from {}: {}", actor(message.to), kind(message), message.from.node, word(fate)),
        ),
        Event::Timer { attempt, at, name } => about(*attempt, format!("{}'s {name} timer rings", actor(*at))),
        Event::State { attempt, at, name } => about(*attempt, format!("{} is {name}", actor(*at))),
        Event::Force { attempt, at, record } => about(*attempt, format!("{} forces its {record} record", actor(*at))),
        Event::Lock { work } => about(work.attempt, format!("{} takes its first lock", work.site)),
        Event::Unlock { work } => about(work.attempt, format!("{} releases its locks early", work.site)),
        Event::Read { work, item, value, .. } => {
            about(work.attempt, format!("{} reads item {item}: {value}", work.site))
        }
        Event::Write { work, item, new, .. } => about(work.attempt, format!("{} writes item {item}: {new}", work.site)),
        Event::Prepare { work, durability } => {
            let deed = match durability {
                Durability::Volatile => "prepares in memory",
                Durability::Forced => "prepares durably",
                Durability::Redoable => "is ready, and will redo after a crash",
            };
            about(work.attempt, format!("{} {deed}", work.site))
        }
        Event::Redo { work } => about(work.attempt, format!("{} starts its work again", work.site)),
        Event::Vote { work, yes } => {
            about(work.attempt, format!("{} votes {}", work.site, if *yes { "yes" } else { "no" }))
        }
        Event::Decide { attempt, node, outcome, cause } => {
            let cause = cause.map(|cause| format!(" ({})", cause.0)).unwrap_or_default();
            about(*attempt, format!("{node} decides {}{cause}", outcome.name()))
        }
        Event::LocalCommit { work } => about(work.attempt, format!("{} commits", work.site)),
        Event::Rollback { work, reason } => about(work.attempt, format!("{} rolls back ({})", work.site, word(reason))),
        Event::Salvage { work, server, .. } => {
            about(work.attempt, format!("{server} keeps the writes of {}", work.site))
        }
        Event::Quiet { attempt } => about(*attempt, "has nothing pending".into()),
        &Event::Settled { transaction } => about(AttemptId { transaction, attempt: 1 }, "is settled".into()),
        Event::Enter { node, room } => world(format!("{node} enters room {room}")),
        Event::Disconnect { node } => world(format!("{node} goes offline")),
        Event::Reconnect { node } => world(format!("{node} is back online")),
        Event::Crash { node } => world(format!("{node} crashes")),
        Event::Recover { node } => world(format!("{node} restarts")),
        Event::Loss { node } => world(format!("{node} is lost for good")),
        Event::Heal => world("measurement ends, and healing begins".into()),
        Event::FinalValue { node, item, value } => world(format!("item {item} at {node} ends as {value}")),
        Event::End { cut_off } => world(if *cut_off { "the run is cut off" } else { "the run ends" }.into()),
    }
}
