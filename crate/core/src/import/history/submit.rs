//! A `submit` event, with the transaction that it holds.

use std::rc::Rc;
use std::sync::Arc;

use serde_json::Value as Json;

use super::line::{Line, datum, needed};
use super::reader::{Reader, Submission};
use crate::check::log::Datum;
use crate::model::design::{Component, Design, FinalState};
use crate::model::{
    AttemptId, Error, Event, Fragment, Item, Operation, Placement, Transaction, intern, shorten,
};

const MOST_FRAGMENTS: usize = 10_000;
const MOST_ATTEMPTS: u16 = 30_000;

/// The item of a fragment that lists no operations.
const UNLISTED: Item = Item::MAX;

pub fn read_operations(reader: &mut Reader, line: Line) -> Result<Vec<Operation>, Error> {
    let read = |json| {
        let operation = Line::new(json, "operations")?;
        let number = |found| Some(datum(found)).filter(|amount| amount.billionths().is_some());
        let delta = operation
            .get("delta", "a number, such as -12.5", number)?
            .map(|amount| reader.amount(amount));
        Ok(Operation::new(reader.item(operation)?, delta))
    };
    line.list("operations")?.iter().map(read).collect()
}

fn read_fragments(
    reader: &mut Reader,
    line: Line,
    key: &str,
    components: usize,
) -> Result<Vec<Fragment>, Error> {
    let read = |json| {
        let fragment = Line::new(json, key)?;
        let component = if components == 0 {
            None
        } else {
            fragment.number("component_index", 0..=components as i64 - 1)?
        };
        let name = intern(&shorten(
            &fragment.name("component")?.unwrap_or_default(),
            40,
        ));
        // A fragment that lists nothing is taken to have work to do.
        let unlisted = (!fragment.has("operations"))
            .then(|| Operation::new(UNLISTED, Some(reader.amount(Datum::ZERO))));
        Ok(Fragment {
            operations: read_operations(reader, fragment)?
                .into_iter()
                .chain(unlisted)
                .collect(),
            compensable: fragment.switch("compensable")?.unwrap_or(true),
            placement: component.map(|component| Placement {
                component: component as u16,
                name,
                event: Default::default(),
            }),
            ..Fragment::idle(reader.node(fragment, "node")?)
        })
    };
    line.list(key)?.iter().map(read).collect()
}

fn read_content(reader: &mut Reader, line: Line) -> Result<Transaction, Error> {
    let design = line.get("design", "a JSON object", Some)?;
    let design = design
        .map(|json| read_design(Line::new(json, "design")?))
        .transpose()?;
    let components = design.as_ref().map_or(0, |design| design.components.len());
    let fragments = read_fragments(reader, line, "fragments", components)?;
    let spares = read_fragments(reader, line, "spares", components)?;
    if fragments.is_empty() || fragments.len() + spares.len() > MOST_FRAGMENTS {
        let reason = format!("list from 1 to {MOST_FRAGMENTS}, each such as {{\"node\": \"f1\"}}");
        return Err(Error::new(reason).at("fragments", None));
    }
    let initiator = if line.has("initiator") {
        reader.node(line, "initiator")?
    } else {
        fragments[0].site
    };
    Ok(Transaction {
        initiator,
        room: None,
        fragments,
        spares,
        written: design.map(Arc::new),
    })
}

pub fn read(reader: &mut Reader, line: Line) -> Result<Event, Error> {
    let name = needed(line.name("transaction")?, "transaction")?;
    if reader.names.locals.get(&name).is_some() {
        return Err(
            Error::new("a local transaction has this name; use another").at("transaction", None)
        );
    }
    let transaction = reader.names.transactions.number(name) + 1;
    let given = line.number("attempt", 0..=u32::MAX.into())?.unwrap_or(1);
    if reader.submission(transaction).is_none() {
        let content = Rc::new(read_content(reader, line)?);
        for (index, fragment) in content.all() {
            if fragment
                .operations
                .first()
                .is_some_and(|operation| operation.item == UNLISTED)
            {
                reader.log.unlisted.insert((transaction, index));
            }
        }
        reader.submissions.push(Submission {
            content,
            first_attempt: given,
            attempts: 0,
            has_settled: false,
        });
    }
    let submission = &mut reader.submissions[transaction as usize - 1];
    let expected = submission.first_attempt + i64::from(submission.attempts);
    if given != expected && reader.header.count > 1 {
        let reason = "is submitted again after a second header; if a second history begins there, check each by itself";
        return Err(Error::new(reason).at("transaction", None));
    } else if given != expected {
        let reason = format!("this is the transaction's submission number {expected}; write that");
        return Err(Error::new(reason).at("attempt", None));
    } else if submission.attempts == MOST_ATTEMPTS {
        return Err(
            Error::new(format!("a transaction can have up to {MOST_ATTEMPTS}")).at("attempt", None),
        );
    }
    submission.attempts += 1;
    let attempt = AttemptId {
        transaction,
        attempt: submission.attempts,
    };
    Ok(Event::Submit {
        attempt,
        content: submission.content.clone(),
    })
}

/// What each component builds on, and the components of each acceptable final state.
fn read_design(line: Line) -> Result<Design, Error> {
    let count = line.list("builds_on")?.len().min(MOST_FRAGMENTS);
    let lists = |key: &str| {
        let index = |json: &Json| {
            json.as_u64()
                .filter(|index| (*index as usize) < count)
                .map(|index| index as u16)
        };
        let lists = line.list(key)?.iter().take(MOST_FRAGMENTS).map(|list| {
            list.as_array()?
                .iter()
                .map(index)
                .collect::<Option<Vec<_>>>()
        });
        let lists = lists.collect::<Option<Vec<_>>>();
        lists.ok_or_else(|| {
            Error::new(format!(
                "write lists of components, each a number below {count}"
            ))
            .at(key, None)
        })
    };
    let mut design = Design::flat(count as u16);
    design.components = lists("builds_on")?
        .into_iter()
        .map(|after| Component {
            after,
            ..Component::default()
        })
        .collect();
    design.alternatives[0].finals = lists("final_states")?
        .into_iter()
        .map(|succeeded| FinalState {
            name: "",
            succeeded,
            failed: Vec::new(),
        })
        .collect();
    Ok(design)
}
