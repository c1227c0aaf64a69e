//! A `submit` event, with the transaction that it holds.

use std::rc::Rc;
use std::sync::Arc;

use serde_json::Value as Json;

use super::History;
use super::line::{Line, needed};
use crate::model::design::{Component, Design, FinalState};
use crate::model::{AttemptId, Casting, Error, Event, Fragment, Operation, Transaction, intern, shorten};

const MOST_FRAGMENTS: usize = 10_000;

impl History {
    pub(super) fn operations(&mut self, line: Line) -> Result<Vec<Operation>, Error> {
        let read = |json| {
            let operation = Line::new(json, "operations")?;
            let delta = operation.number("delta", -1_000_000_000..=1_000_000_000)?.map(|delta| delta as i32);
            Ok(Operation { item: self.item(operation)?, delta })
        };
        line.list("operations")?.iter().map(read).collect()
    }

    fn fragments(&mut self, line: Line, key: &str, components: usize) -> Result<Vec<Fragment>, Error> {
        let read = |json| {
            let fragment = Line::new(json, key)?;
            let component =
                if components == 0 { None } else { fragment.number("component_index", 0..=components as i64 - 1)? };
            let name = intern(&shorten(&fragment.name("component")?.unwrap_or_default(), 40));
            // A fragment that lists nothing is taken to have work to do.
            let unlisted = fragment
                .get("operations", "", |_| Some(()))?
                .is_none()
                .then_some(Operation { item: u32::MAX, delta: Some(0) });
            Ok(Fragment {
                operations: self.operations(fragment)?.into_iter().chain(unlisted).collect(),
                compensable: fragment.switch("compensable")?.unwrap_or(true),
                casting: component.map(|component| Casting {
                    component: component as u16,
                    name,
                    event: Default::default(),
                }),
                ..Fragment::idle(self.node(fragment, "node")?)
            })
        };
        line.list(key)?.iter().map(read).collect()
    }

    pub(super) fn submit(&mut self, line: Line) -> Result<Event, Error> {
        let name = needed(line.name("transaction")?, "transaction")?;
        if name == "0" || self.locals.numbers.contains_key(&name) {
            return Err(Error::new("this name is that of upkeep or of a local transaction; use another")
                .at("transaction", None));
        }
        let number = self.transactions.number(name) as usize;
        if number == self.submitted.len() {
            let design = line
                .get("design", "a JSON object", Some)?
                .map(|json| design(Line::new(json, "design")?))
                .transpose()?;
            let components = design.as_ref().map_or(0, |design| design.components.len());
            let (fragments, spares) =
                (self.fragments(line, "fragments", components)?, self.fragments(line, "spares", components)?);
            if fragments.is_empty() || fragments.len() + spares.len() > MOST_FRAGMENTS {
                let reason = format!("list from 1 to {MOST_FRAGMENTS}, each such as {{\"node\": \"f1\"}}");
                return Err(Error::new(reason).at("fragments", None));
            }
            let initiator =
                if line.name("initiator")?.is_some() { self.node(line, "initiator")? } else { fragments[0].site };
            self.submitted.push((
                Rc::new(Transaction { initiator, room: None, fragments, spares, written: design.map(Arc::new) }),
                0,
                false,
            ));
        }
        let (content, attempts, _) = &mut self.submitted[number];
        *attempts += 1;
        if line.number("attempt", 1..=30_000)?.unwrap_or(1) != i64::from(*attempts) {
            return Err(Error::new(format!("this is the transaction's submission number {attempts}; write that"))
                .at("attempt", None));
        }
        Ok(Event::Submit {
            attempt: AttemptId { transaction: number as u32 + 1, attempt: *attempts },
            content: content.clone(),
        })
    }
}

/// What each component builds on, and the components of each acceptable final state.
fn design(line: Line) -> Result<Design, Error> {
    let count = line.list("builds_on")?.len().min(MOST_FRAGMENTS);
    let lists = |key: &str| {
        let index = |json: &Json| json.as_u64().filter(|index| (*index as usize) < count).map(|index| index as u16);
        let lists = line
            .list(key)?
            .iter()
            .take(MOST_FRAGMENTS)
            .map(|list| list.as_array()?.iter().map(index).collect::<Option<Vec<_>>>());
        let lists = lists.collect::<Option<Vec<_>>>();
        lists.ok_or_else(|| Error::new(format!("write lists of components, each a number below {count}")).at(key, None))
    };
    let mut design = Design::flat(count as u16);
    design.components =
        lists("builds_on")?.into_iter().map(|after| Component { after, ..Component::default() }).collect();
    design.alternatives[0].finals = lists("final_states")?
        .into_iter()
        .map(|succeeded| FinalState { name: "", succeeded, failed: Vec::new() })
        .collect();
    Ok(design)
}
