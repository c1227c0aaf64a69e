//! TOML and JSON as one kind of tree, with line numbers where the syntax gives them.

use std::fmt;

use serde::de::{self, Deserialize, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::experiment::limits;
use crate::model::{Error, Literal};

#[derive(Clone, Debug)]
pub struct Node {
    pub line: Option<u32>,
    /// For a text that stands in the file line for line, the line on which it begins.
    pub first_line: Option<u32>,
    pub body: Body,
}

#[derive(Clone, Debug)]
pub enum Body {
    Leaf(Literal),
    List(Vec<Node>),
    Table(Vec<(String, Node)>),
    Null,
}

impl Node {
    pub fn text(text: &str) -> Self {
        Self {
            line: None,
            first_line: None,
            body: Body::Leaf(Literal::Text(text.into())),
        }
    }

    /// A value from a command line or a form: TOML, else JSON, else plain text.
    pub fn from_argument(text: &str) -> Self {
        let toml = DeValue::parse(text.trim())
            .ok()
            .map(|value| convert(&value, &|_| None));
        toml.or_else(|| serde_json::from_str(text).ok())
            .unwrap_or_else(|| Self::text(text))
    }

    fn expected(&self, wanted: &str) -> Error {
        let found = match self.body {
            Body::Leaf(_) => "a single value",
            Body::List(_) => "a list",
            Body::Table(_) => "a table",
            Body::Null => "null",
        };
        Error::new(format!("found {found}; write {wanted}")).at("", self.line)
    }

    pub fn leaf(&self, wanted: &str) -> Result<&Literal, Error> {
        if let Body::Leaf(literal) = &self.body {
            Ok(literal)
        } else {
            Err(self.expected(wanted))
        }
    }

    pub fn table(&self, wanted: &str) -> Result<&[(String, Self)], Error> {
        if let Body::Table(pairs) = &self.body {
            Ok(pairs)
        } else {
            Err(self.expected(wanted))
        }
    }

    pub fn get(&self, key: &str) -> Option<&Self> {
        self.table("")
            .ok()?
            .iter()
            .find(|(known, _)| known.trim().eq_ignore_ascii_case(key))
            .map(|(_, node)| node)
    }

    pub fn to_json(&self) -> serde_json::Value {
        match &self.body {
            Body::Leaf(literal) => json_literal(literal.clone()),
            Body::List(items) => items.iter().map(Self::to_json).collect(),
            Body::Table(pairs) => pairs
                .iter()
                .map(|(key, node)| (key.clone(), node.to_json()))
                .collect(),
            Body::Null => serde_json::Value::Null,
        }
    }

    /// The items of a list. Text is split at the commas outside brackets, and any other value is a list of one.
    pub fn items(&self) -> Vec<Self> {
        match &self.body {
            Body::List(items) => items.clone(),
            Body::Leaf(Literal::Text(text)) => {
                let mut is_in_brackets = false;
                let is_separator = |c| {
                    if c == '(' || c == ')' {
                        is_in_brackets = c == '(';
                    }
                    c == ',' && !is_in_brackets
                };
                let parts = text
                    .split(is_separator)
                    .map(str::trim)
                    .filter(|part| !part.is_empty());
                parts
                    .map(|part| Self {
                        line: self.line,
                        ..Self::from_argument(part)
                    })
                    .collect()
            }
            _ => vec![self.clone()],
        }
    }
}

/// Text that fails as it is gets a second try, without what a word processor or a mail program may have done to it.
pub fn parse(text: &str) -> Result<Node, Error> {
    parse_strictly(text).or_else(|error| {
        let plain = text
            .replace(['“', '”', '„'], "\"")
            .replace(['‘', '’'], "'")
            .replace(['\u{a0}', '\u{202f}'], " ");
        let plain = plain
            .replace(['\u{200b}', '\u{feff}'], "")
            .replace('…', "...")
            .replace('−', "-");
        if plain == text {
            Err(error)
        } else {
            parse_strictly(&plain).map_err(|_| error)
        }
    })
}

fn parse_strictly(text: &str) -> Result<Node, Error> {
    if text.trim_start().starts_with('{') {
        return serde_json::from_str(text).map_err(|error| {
            let cause = error.to_string();
            let cause = cause
                .rsplit_once(" at line ")
                .map_or(cause.as_str(), |(cause, _)| cause);
            Error::new(format!("this is not valid JSON: {cause}")).at("", Some(error.line() as u32))
        });
    }
    let contacts = text
        .lines()
        .find(|line| line.starts_with("data = "))
        .map_or(0, str::len);
    if text.len() - contacts > limits::EXPERIMENT_BYTES {
        return Err(Error::new(format!(
            "the text is over the limit of {} MB; is it an experiment?",
            limits::EXPERIMENT_BYTES >> 20
        )));
    }
    let breaks: Vec<_> = text.match_indices('\n').map(|(offset, _)| offset).collect();
    let line_of = |offset| Some(breaks.partition_point(|end| *end < offset) as u32 + 1);
    match DeTable::parse(text) {
        Ok(table) => Ok(Node {
            line: None,
            first_line: None,
            body: convert_table(table.get_ref(), &line_of),
        }),
        Err(error) => {
            let line = error.span().and_then(|span| line_of(span.start));
            let written = line
                .and_then(|line| text.lines().nth(line as usize - 1))
                .unwrap_or_default()
                .trim();
            let cause = format!(
                "{} is not valid TOML: {}",
                crate::model::quote(written),
                error.message().trim()
            );
            let advice = if error.message().contains("duplicate") {
                "keep one"
            } else {
                "write key = value, with text, ranges and units in quotes, as in cycle = \"300s\""
            };
            Err(Error::new(format!("{cause}; {advice}")).at("", line))
        }
    }
}

fn convert_table(table: &DeTable, line_of: &dyn Fn(usize) -> Option<u32>) -> Body {
    Body::Table(
        table
            .iter()
            .map(|(key, value)| (key.get_ref().to_string(), convert(value, line_of)))
            .collect(),
    )
}

fn convert(value: &Spanned<DeValue>, line_of: &dyn Fn(usize) -> Option<u32>) -> Node {
    let number = |parsed: Option<f64>, text: &str| {
        Body::Leaf(parsed.map_or_else(|| Literal::Text(text.into()), Literal::Number))
    };
    let body = match value.get_ref() {
        DeValue::String(text) => Body::Leaf(Literal::Text(text.to_string())),
        DeValue::Integer(whole) => number(
            i128::from_str_radix(whole.as_str(), whole.radix())
                .ok()
                .map(|n| n as f64),
            whole.as_str(),
        ),
        DeValue::Float(float) => number(float.as_str().parse().ok(), float.as_str()),
        DeValue::Boolean(on) => Body::Leaf(Literal::Switch(*on)),
        DeValue::Datetime(date) => Body::Leaf(Literal::Text(date.to_string())),
        DeValue::Array(items) => {
            Body::List(items.iter().map(|item| convert(item, line_of)).collect())
        }
        DeValue::Table(table) => convert_table(table, line_of),
    };
    let line = line_of(value.span().start);
    let mut first_line = None;
    if let DeValue::String(text) = value.get_ref() {
        // A break directly after the opening quotes is no part of the text.
        let first = line_of(value.span().end - 1)
            .and_then(|last| last.checked_sub(text.matches('\n').count() as u32));
        if first >= line && first <= line.map(|line| line + 1) {
            first_line = first;
        }
    }
    Node {
        line,
        first_line,
        body,
    }
}

impl<'de> Deserialize<'de> for Node {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(JsonVisitor).map(|body| Self {
            line: None,
            first_line: None,
            body,
        })
    }
}

/// Keeps a repeated key, so that the reader can refuse it.
struct JsonVisitor;

impl<'de> Visitor<'de> for JsonVisitor {
    type Value = Body;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_unit<E: de::Error>(self) -> Result<Body, E> {
        Ok(Body::Null)
    }

    fn visit_bool<E: de::Error>(self, on: bool) -> Result<Body, E> {
        Ok(Body::Leaf(Literal::Switch(on)))
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Body, E> {
        self.visit_f64(number as f64)
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<Body, E> {
        self.visit_f64(number as f64)
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<Body, E> {
        Ok(Body::Leaf(Literal::Number(number)))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Body, E> {
        Ok(Body::Leaf(Literal::Text(text.into())))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Body, A::Error> {
        std::iter::from_fn(|| items.next_element().transpose())
            .collect::<Result<_, _>>()
            .map(Body::List)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Body, A::Error> {
        let mut pairs = Vec::new();
        while let Some(key) = map.next_key::<String>()? {
            // The rows of a saved result are most of its bulk, and are computed anew.
            let skipped = Node {
                line: None,
                first_line: None,
                body: Body::Null,
            };
            let node = if key == "rows" {
                map.next_value::<IgnoredAny>().map(|_| skipped)?
            } else {
                map.next_value()?
            };
            pairs.push((key, node));
        }
        Ok(Body::Table(pairs))
    }
}

pub fn json_literal(literal: Literal) -> serde_json::Value {
    match literal {
        Literal::Switch(on) => serde_json::json!(on),
        Literal::Number(number) if number as u64 as f64 == number => {
            serde_json::json!(number as u64)
        }
        Literal::Number(number) => serde_json::json!(number),
        text => serde_json::json!(text.to_string()),
    }
}
