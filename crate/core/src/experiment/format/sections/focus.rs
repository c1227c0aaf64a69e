//! `view.watch`: which run, and which of its transactions, a reader is looking at.

use serde::Serialize;
use serde_json::{Value as Json, json};

use crate::experiment::format::syntax::document::Node;
use crate::experiment::format::syntax::table::Table;
use crate::experiment::format::syntax::values::read_text;
use crate::experiment::limits;
use crate::model::{Duration, Error, Form, TransactionId, Value};

/// The transactions that a diagram shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[serde(untagged)]
pub(crate) enum Subject {
    /// One that passes the filter, and has few fragments.
    #[default]
    Any,
    One(TransactionId),
    #[serde(serialize_with = "all")]
    All,
}

fn all<S: serde::Serializer>(serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str("all")
}

/// It outlasts changes to the experiment, so what it names may be gone.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(crate) struct Focus {
    pub protocol: Option<String>,
    /// A second protocol, on the same transaction and outages.
    pub beside: Option<String>,
    /// Counted from 1.
    pub point: Option<u32>,
    pub replication: Option<u32>,
    /// The list holds only the transactions with this outcome, such as `aborted` or `aborted.lifetime`.
    pub only: Option<String>,
    #[cfg_attr(test, ts(type = "number | \"all\" | null"))]
    pub transaction: Subject,
    /// Where the playhead stands.
    #[serde(serialize_with = "spelt")]
    #[cfg_attr(test, ts(type = "string | null"))]
    pub at: Option<Duration>,
    /// Which of the steps at that time, counted from 1. By default it is the last.
    pub step: Option<u32>,
}

fn spelt<S: serde::Serializer>(time: &Option<Duration>, serializer: S) -> Result<S::Ok, S::Error> {
    time.map(|time| time.to_string()).serialize(serializer)
}

impl Focus {
    pub fn read(node: &Node) -> Result<Self, Error> {
        const NUMBER: Form = Form::Count(1, u32::MAX as u64);
        let text = |node: &Node| read_text(node, limits::LABEL_CHARACTERS);
        let subject = |node: &Node| {
            let form = Form::Or(&NUMBER, "all");
            let value: Value = form.read(node.leaf(&form.describe())?)?;
            Ok(value
                .magnitude()
                .map_or(Subject::All, |number| Subject::One(number as u32)))
        };
        let mut table = Table::new(
            node,
            "view.watch",
            "a table such as { protocol = \"2pc\", transaction = 1 }",
        )?;
        let focus = Self {
            protocol: table.take("protocol", text)?,
            beside: table.take("beside", text)?,
            point: table.value("point", NUMBER)?,
            replication: table.value("replication", NUMBER)?,
            only: table.take("only", text)?,
            transaction: table.take("transaction", subject)?.unwrap_or_default(),
            at: table.value("at", Form::TIME)?,
            step: table.value("step", NUMBER)?,
        };
        table.finish("view.watch")?;
        Ok(focus)
    }

    pub fn write(&self) -> Json {
        let mut table = json!(self);
        if let Some(table) = table.as_object_mut() {
            table.retain(|_, value| !value.is_null());
        }
        table
    }
}
