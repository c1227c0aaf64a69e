//! Reads and writes `[[faults.script]]`.

use serde_json::{Map, Value as Json, json};

use super::order;
use crate::choice;
use crate::experiment::format::syntax::document::Node;
use crate::experiment::format::syntax::table::Table;
use crate::experiment::limits;
use crate::model::{Duration, Error, Form, NodeId, Time, quote};
use crate::world::{Fault, MessageFault, MessagePattern, Outage, SLOWDOWN, Skew, Trigger};

choice! {
    enum Action {
        Drop = "drop",
        Delay = "delay",
        Duplicate = "duplicate",
        Disconnect = "disconnect",
        Partition = "partition",
        Crash = "crash",
        Lose = "lose",
        Skew = "skew",
        Pause = "pause",
        Slow = "slow",
        Order = "order",
    }
}

pub(super) const NUMBER: Form = Form::Count(1, u32::MAX as u64);

pub(super) fn pattern(table: &mut Table) -> Result<MessagePattern, Error> {
    Ok(MessagePattern {
        transaction: table.value("transaction", Form::Count(0, u32::MAX.into()))?,
        attempt: table.value("attempt", NUMBER)?,
        from: table.take("from", read_node)?,
        to: table.take("to", read_node)?,
        kind: table.take("kind", |node| {
            Ok(node
                .leaf("a kind such as \"vote\"")?
                .to_string()
                .trim()
                .to_lowercase())
        })?,
        occurrence: table.value("occurrence", NUMBER)?,
    })
}

pub(super) fn needed_node(table: &mut Table) -> Result<NodeId, Error> {
    needed(table.take("node", read_node)?, "node = \"m1\"")
}

fn duration(table: &mut Table) -> Result<Duration, Error> {
    Ok(table
        .value("duration", Form::TIME)?
        .unwrap_or(Duration::FOREVER))
}

fn outage(table: &mut Table) -> Result<Outage, Error> {
    let from = Time::ZERO + table.value("at", Form::TIME)?.unwrap_or_default();
    Ok(Outage {
        from,
        until: from + duration(table)?,
    })
}

fn trigger(table: &mut Table) -> Result<Trigger, Error> {
    let at = table.value("at", Form::TIME)?;
    let time = Time::ZERO + at.unwrap_or_default();
    match (
        at,
        table.value("after_step", NUMBER)?,
        table.value("step", NUMBER)?,
    ) {
        (_, None, None) => Ok(Trigger::At(time)),
        (None, Some(step), None) => Ok(Trigger::Step(step)),
        (Some(_), None, Some(step)) => Ok(Trigger::During(time, step)),
        (Some(_), Some(_), _) => Err(Error::new("a fault has both at and after_step; keep one")),
        (None, _, Some(_)) => Err(Error::new(
            "step needs a time in at; with none, write after_step",
        )),
    }
}

fn fault_of(table: &mut Table) -> Result<Fault, Error> {
    Ok(
        match needed(table.value("action", Action::FORM)?, "action = \"drop\"")? {
            Action::Drop => Fault::Message {
                pattern: pattern(table)?,
                fault: MessageFault::Drop,
            },
            Action::Duplicate => Fault::Message {
                pattern: pattern(table)?,
                fault: MessageFault::Duplicate,
            },
            Action::Delay => {
                let delay = needed(table.value("duration", Form::TIME)?, "duration = \"5s\"")?;
                Fault::Message {
                    pattern: pattern(table)?,
                    fault: MessageFault::Delay(delay),
                }
            }
            Action::Disconnect => {
                let announced = table.value("announced", Form::Switch)?.unwrap_or(false);
                Fault::Disconnect {
                    node: needed_node(table)?,
                    outage: outage(table)?,
                    announced,
                }
            }
            Action::Partition => {
                let nodes =
                    table.take("nodes", |node| node.items().iter().map(read_node).collect())?;
                Fault::Partition {
                    nodes: needed(nodes, "nodes = [\"m1\", \"s1\"]")?,
                    outage: outage(table)?,
                }
            }
            Action::Crash => Fault::Crash {
                node: needed_node(table)?,
                trigger: trigger(table)?,
                duration: duration(table)?,
            },
            Action::Lose => Fault::Lose {
                node: needed_node(table)?,
                trigger: trigger(table)?,
            },
            Action::Pause => {
                let from = Time::ZERO + table.value("at", Form::TIME)?.unwrap_or_default();
                let length = needed(table.value("duration", Form::TIME)?, "duration = \"5s\"")?;
                Fault::Pause {
                    node: needed_node(table)?,
                    outage: Outage {
                        from,
                        until: from + length,
                    },
                }
            }
            Action::Slow => Fault::Slow {
                node: needed_node(table)?,
                outage: outage(table)?,
                factor: needed(table.value("factor", SLOWDOWN)?, "factor = 10")?,
            },
            Action::Order => Fault::Order(needed(
                table.take("turns", order::read)?,
                "turns = [{ event = \"submit\" }]",
            )?),
            Action::Skew => {
                let ahead = table.value("ahead", Form::TIME)?;
                let behind = table.value("behind", Form::TIME)?;
                needed(ahead.or(behind), "ahead = \"5s\" or behind = \"5s\"")?;
                let skew = Skew {
                    ahead: ahead.unwrap_or_default(),
                    behind: behind.unwrap_or_default(),
                };
                Fault::Skew {
                    node: needed_node(table)?,
                    skew,
                }
            }
        },
    )
}

pub(super) fn needed<T>(value: Option<T>, example: &str) -> Result<T, Error> {
    value.ok_or_else(|| Error::new(format!("a fault lacks a key; add one such as {example}")))
}

pub fn read_node(node: &Node) -> Result<NodeId, Error> {
    const WANTED: &str =
        "a node such as \"m1\" (a mobile), \"f1\" (a fixed node) or \"s1\" (a station)";
    let name = node.leaf(WANTED)?.to_string();
    NodeId::parse(&name)
        .ok_or_else(|| Error::new(format!("{} is not a node; write {WANTED}", quote(&name))))
}

fn read_fault(node: &Node) -> Result<Fault, Error> {
    let mut table = Table::new(
        node,
        "faults.script",
        "a table such as { action = \"drop\", kind = \"vote\" }",
    )?;
    let fault = fault_of(&mut table)?;
    table.finish("this action")?;
    Ok(fault)
}

pub fn read(node: &Node) -> Result<Vec<Fault>, Error> {
    let items = node.items();
    limits::check_count(items.len(), limits::SCRIPTED_FAULTS, "scripted faults")?;
    items
        .iter()
        .map(|item| read_fault(item).map_err(|error| error.at("", item.line)))
        .collect()
}

pub fn write(fault: &Fault) -> Json {
    let since_start = |time: Time| json!((time - Time::ZERO).to_string());
    let lasting =
        |duration: Duration| json!((duration != Duration::FOREVER).then(|| duration.to_string()));
    let during = |Outage { from, until }| {
        [
            ("at", since_start(from)),
            (
                "duration",
                if until == Time::NEVER {
                    Json::Null
                } else {
                    lasting(until - from)
                },
            ),
        ]
    };
    let when = |trigger| match trigger {
        Trigger::At(time) => vec![("at", since_start(time))],
        Trigger::Step(step) => vec![("after_step", json!(step))],
        Trigger::During(time, step) => vec![("at", since_start(time)), ("step", json!(step))],
    };
    let (action, pairs) = match fault {
        Fault::Message { pattern, fault } => {
            let (action, delay) = match *fault {
                MessageFault::Drop => (Action::Drop, Json::Null),
                MessageFault::Duplicate => (Action::Duplicate, Json::Null),
                MessageFault::Delay(delay) => (Action::Delay, lasting(delay)),
            };
            let mut pairs = pattern_pairs(pattern);
            pairs.push(("duration", delay));
            (action, pairs)
        }
        Fault::Disconnect {
            node,
            outage,
            announced,
        } => {
            let announced = ("announced", json!(announced.then_some(true)));
            (
                Action::Disconnect,
                [&[("node", json!(node))][..], &during(*outage), &[announced]].concat(),
            )
        }
        Fault::Partition { nodes, outage } => (
            Action::Partition,
            [&[("nodes", json!(nodes))][..], &during(*outage)].concat(),
        ),
        Fault::Crash {
            node,
            trigger,
            duration,
        } => (
            Action::Crash,
            [
                &[("node", json!(node))][..],
                &when(*trigger),
                &[("duration", lasting(*duration))],
            ]
            .concat(),
        ),
        Fault::Lose { node, trigger } => (
            Action::Lose,
            [&[("node", json!(node))][..], &when(*trigger)].concat(),
        ),
        Fault::Pause { node, outage } => (
            Action::Pause,
            [&[("node", json!(node))][..], &during(*outage)].concat(),
        ),
        Fault::Slow {
            node,
            outage,
            factor,
        } => (
            Action::Slow,
            [
                &[("node", json!(node)), ("factor", json!(factor))][..],
                &during(*outage),
            ]
            .concat(),
        ),
        Fault::Order(turns) => (
            Action::Order,
            vec![("turns", turns.iter().map(order::write).collect())],
        ),
        Fault::Skew { node, skew } => {
            let behind = if skew.behind > Duration::ZERO {
                lasting(skew.behind)
            } else {
                Json::Null
            };
            (
                Action::Skew,
                vec![
                    ("node", json!(node)),
                    ("ahead", lasting(skew.ahead)),
                    ("behind", behind),
                ],
            )
        }
    };
    table_of(("action", json!(action.to_string())), pairs)
}

pub(super) fn pattern_pairs(pattern: &MessagePattern) -> Vec<(&'static str, Json)> {
    vec![
        ("transaction", json!(pattern.transaction)),
        ("attempt", json!(pattern.attempt)),
        ("from", json!(pattern.from)),
        ("to", json!(pattern.to)),
        ("kind", json!(pattern.kind)),
        ("occurrence", json!(pattern.occurrence)),
    ]
}

/// A table of the first pair, and of those others that have a value.
pub(super) fn table_of(first: (&str, Json), others: Vec<(&str, Json)>) -> Json {
    let pairs = [first]
        .into_iter()
        .chain(others)
        .filter(|(_, value)| !value.is_null());
    Json::Object(
        pairs
            .map(|(key, value)| (key.into(), value))
            .collect::<Map<_, _>>(),
    )
}
