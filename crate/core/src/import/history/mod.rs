//! Reads a history in JSON lines, whoever wrote it, into the events that the checker needs.

mod events;
mod line;
mod submit;

use std::collections::BTreeMap;
use std::rc::Rc;

use self::line::{Line, needed};
use crate::model::{
    Atomicity, AttemptId, Error, Event, FIRST_LOCAL, Fragment, INITIAL_VALUE, NodeId, NodeKind, Time, Transaction,
    TransactionId, WorkId, quote, reword, shorten,
};

/// Nodes with names of their own are numbered from here on.
const FIRST_NAMED: u32 = 1 << 23;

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
