//! Reads and writes the `turns` of a scripted order.

use serde_json::{Value as Json, json};

use super::script::{NUMBER, needed, needed_node, pattern, pattern_pairs, table_of};
use crate::choice;
use crate::experiment::format::syntax::document::Node;
use crate::experiment::format::syntax::table::Table;
use crate::experiment::limits;
use crate::model::{Error, Form, Time};
use crate::world::order::{ActorPattern, Alarm, Crash, Turn};

choice! {
    enum Event {
        Submit = "submit",
        Deliver = "deliver",
        Finish = "finish",
        Fail = "fail",
        GiveUp = "give-up",
        Timer = "timer",
        Link = "link",
        Notice = "notice",
        Crash = "crash",
        Lose = "lose",
        Restart = "restart",
        Disconnect = "disconnect",
        Reconnect = "reconnect",
        Clock = "clock",
    }
}

const FROM_ZERO: Form = Form::Count(0, u32::MAX as u64);

fn name(table: &mut Table, key: &'static str) -> Result<Option<String>, Error> {
    table.take(key, |node| {
        Ok(node.leaf("a name")?.to_string().trim().into())
    })
}

fn switch(table: &mut Table, key: &'static str) -> Result<bool, Error> {
    Ok(table.value(key, Form::Switch)?.unwrap_or(false))
}

fn turn_of(table: &mut Table) -> Result<Turn, Error> {
    let event = needed(table.value("event", Event::FORM)?, "event = \"deliver\"")?;
    let alarm = match event {
        Event::Submit => return Ok(Turn::Submit),
        Event::Deliver => return Ok(Turn::Deliver(pattern(table)?)),
        Event::Restart => return Ok(Turn::Restart(needed_node(table)?)),
        Event::Disconnect => return Ok(Turn::Disconnect(needed_node(table)?)),
        Event::Reconnect => return Ok(Turn::Reconnect(needed_node(table)?)),
        Event::Clock => {
            let reading = needed(table.value("reads", Form::TIME)?, "reads = \"5s\"")?;
            return Ok(Turn::Clock(needed_node(table)?, Time::ZERO + reading));
        }
        Event::Crash | Event::Lose => {
            return Ok(Turn::Crash(Crash {
                node: needed_node(table)?,
                after_steps: table.value("after_steps", NUMBER)?.unwrap_or(0),
                is_loss: event == Event::Lose,
                loses_ends: event == Event::Crash && switch(table, "loses_ends")?,
            }));
        }
        Event::Finish => Alarm::Finish,
        Event::Fail => Alarm::Fail,
        Event::GiveUp => Alarm::GiveUp,
        Event::Link => Alarm::Link,
        Event::Notice => Alarm::Notice,
        Event::Timer => Alarm::Timer {
            name: needed(name(table, "name")?, "name = \"timeout\"")?,
            is_early: switch(table, "early")?,
        },
    };
    let actor = ActorPattern {
        node: needed_node(table)?,
        role: name(table, "role")?,
        index: table.value("index", FROM_ZERO)?,
        transaction: table.value("transaction", FROM_ZERO)?,
    };
    Ok(Turn::Alarm(actor, alarm))
}

fn read_turn(node: &Node) -> Result<Turn, Error> {
    let example = "a table such as { event = \"deliver\", kind = \"vote\" }";
    let mut table = Table::new(node, "faults.script.turns", example)?;
    let turn = turn_of(&mut table)?;
    table.finish("this event")?;
    Ok(turn)
}

pub fn read(node: &Node) -> Result<Vec<Turn>, Error> {
    let items = node.items();
    limits::check_count(items.len(), limits::SCRIPTED_FAULTS, "turns")?;
    let turn = |item| read_turn(item).map_err(|error| error.at("", item.line));
    items.iter().map(turn).collect()
}

pub fn write(turn: &Turn) -> Json {
    let if_set = |is_set: bool| json!(is_set.then_some(true));
    let at = |node| vec![("node", json!(node))];
    let (event, pairs) = match turn {
        Turn::Submit => (Event::Submit, Vec::new()),
        Turn::Deliver(pattern) => (Event::Deliver, pattern_pairs(pattern)),
        Turn::Restart(node) => (Event::Restart, at(node)),
        Turn::Disconnect(node) => (Event::Disconnect, at(node)),
        Turn::Reconnect(node) => (Event::Reconnect, at(node)),
        Turn::Clock(node, time) => {
            let mut pairs = at(node);
            pairs.push(("reads", json!((*time - Time::ZERO).to_string())));
            (Event::Clock, pairs)
        }
        Turn::Crash(crash) => {
            let mut pairs = at(&crash.node);
            let steps = (crash.after_steps > 0).then_some(crash.after_steps);
            pairs.push(("after_steps", json!(steps)));
            pairs.push(("loses_ends", if_set(crash.loses_ends)));
            (
                if crash.is_loss {
                    Event::Lose
                } else {
                    Event::Crash
                },
                pairs,
            )
        }
        Turn::Alarm(actor, alarm) => {
            let mut pairs = at(&actor.node);
            pairs.push(("role", json!(actor.role)));
            pairs.push(("index", json!(actor.index)));
            pairs.push(("transaction", json!(actor.transaction)));
            let event = match alarm {
                Alarm::Finish => Event::Finish,
                Alarm::Fail => Event::Fail,
                Alarm::GiveUp => Event::GiveUp,
                Alarm::Link => Event::Link,
                Alarm::Notice => Event::Notice,
                Alarm::Timer { name, is_early } => {
                    pairs.push(("name", json!(name)));
                    pairs.push(("early", if_set(*is_early)));
                    Event::Timer
                }
            };
            (event, pairs)
        }
    };
    table_of(("event", json!(event.to_string())), pairs)
}
