//! A lesson's file: a story, a question, the steps of a run, a challenge, and the experiment behind them.

mod challenge;

use serde::Serialize;

pub(crate) use self::challenge::{Challenge, Condition, Finding};
use super::sections::script::read_node;
use super::syntax::document::{self, Body, Node};
use super::syntax::table::Table;
use super::syntax::values::read_text;
use super::{Experiment, link, read};
use crate::experiment::{Plan, limits};
use crate::model::{Duration, Error, Form, NodeId};
use crate::protocols::Registry;

/// The version of the lesson format, which a file gives as `lesson`.
const LESSON_FORMAT: u32 = 1;

/// A node under the name that the story gives it.
#[derive(Clone)]
pub(crate) struct CastMember {
    pub node: NodeId,
    pub name: String,
    /// What its data is called.
    pub data: Option<String>,
}

#[derive(Clone, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(crate) struct Prediction {
    question: String,
    answers: Vec<String>,
    /// Counted from 1.
    right: u32,
    explanation: String,
}

/// A place in the run at which the lesson has something to say.
pub(crate) struct Step {
    pub at: Duration,
    /// Which of the diagram's steps at that time, counted from 1. By default it is the last.
    pub step: Option<u32>,
    pub text: String,
    pub line: Option<u32>,
}

pub struct Lesson {
    pub(crate) title: String,
    pub(crate) story: String,
    pub(crate) cast: Vec<CastMember>,
    pub(crate) prediction: Option<Prediction>,
    pub(crate) steps: Vec<Step>,
    pub(crate) challenge: Option<Challenge>,
    pub(crate) plan: Plan,
}

fn text(node: &Node) -> Result<String, Error> {
    read_text(node, limits::TEXT_CHARACTERS).map(|text| text.trim().replace("\r\n", "\n"))
}

fn label(node: &Node) -> Result<String, Error> {
    let label = read_text(node, limits::LABEL_CHARACTERS)?;
    if label.trim().is_empty() {
        return Err(Error::new("is empty; write a few words"));
    }
    Ok(label.trim().into())
}

fn needed<T>(value: Option<T>, example: &str) -> Result<T, Error> {
    value.ok_or_else(|| Error::new(format!("a key is missing; add one such as {example}")))
}

fn list<'a>(node: &'a Node, most: usize, things: &str) -> Result<&'a [Node], Error> {
    let Body::List(items) = &node.body else {
        return Err(Error::new(format!("write a list of {things}")));
    };
    limits::check_count(items.len(), most, things)?;
    Ok(items)
}

fn cast(node: &Node) -> Result<Vec<CastMember>, Error> {
    const EXAMPLE: &str = "a table such as f1 = { name = \"the bank\", data = \"the account\" }";
    let pairs = node.table(EXAMPLE)?;
    limits::check_count(pairs.len(), limits::CAST, "names")?;
    let member = |(key, node): &(String, Node)| {
        let path = format!("cast.{key}");
        let read = || {
            let mut table = Table::new(node, &path, EXAMPLE)?;
            let name = table.take("name", label)?;
            let data = table.take("data", label)?;
            table.finish("a member of the cast")?;
            Ok(CastMember {
                node: read_node(&Node::text(key))?,
                name: needed(name, "name = \"the bank\"")?,
                data,
            })
        };
        read().map_err(|error: Error| error.at(&path, node.line))
    };
    pairs.iter().map(member).collect()
}

fn prediction(node: &Node) -> Result<Prediction, Error> {
    let mut table = Table::new(node, "prediction", "a table with a question")?;
    let question = table.take("question", text)?;
    let answers = table.take("answers", |node| {
        let answers = list(node, limits::ANSWERS, "answers")?;
        if answers.len() < 2 {
            return Err(Error::new("give at least two answers"));
        }
        answers.iter().map(text).collect::<Result<Vec<_>, _>>()
    })?;
    let count = answers.as_ref().map_or(limits::ANSWERS, Vec::len);
    let right = table.value("right", Form::Count(1, count as u64))?;
    let explanation = table.take("explanation", text)?.unwrap_or_default();
    table.finish("[prediction]")?;
    Ok(Prediction {
        question: needed(question, "question = \"Will it commit?\"")?,
        answers: needed(answers, "answers = [\"Yes\", \"No\"]")?,
        right: needed(right, "right = 1")?,
        explanation,
    })
}

fn step(node: &Node) -> Result<Step, Error> {
    let mut table = Table::new(node, "steps", "a table with at and text")?;
    let at = table.value("at", Form::TIME)?;
    let step = table.value("step", Form::Count(1, u32::MAX.into()))?;
    let text = table.take("text", text)?;
    table.finish("a step")?;
    Ok(Step {
        at: needed(at, "at = \"0.3s\"")?,
        step,
        text: needed(text, "text = \"The shop asks for votes.\"")?,
        line: node.line,
    })
}

fn steps(node: &Node) -> Result<Vec<Step>, Error> {
    let items = list(node, limits::LESSON_STEPS, "steps, each under [[steps]]")?;
    let located = |item: &Node| step(item).map_err(|error| error.at("steps", item.line));
    items.iter().map(located).collect()
}

fn check_version(node: Option<&Node>) -> Result<(), Error> {
    let Some(node) = node else {
        return Err(Error::new(format!(
            "this is no lesson; a lesson's file begins with the line: lesson = {LESSON_FORMAT}"
        )));
    };
    if node.leaf("a number")?.to_string() == LESSON_FORMAT.to_string() {
        return Ok(());
    }
    let reason = format!("this version of commitlab reads lessons of format {LESSON_FORMAT} only");
    Err(Error::new(reason).at("lesson", node.line))
}

/// A lesson runs as soon as it is opened, so it must be small.
pub(crate) fn small_plan(experiment: Experiment) -> Result<Plan, Error> {
    let plan = Plan::new(experiment)?;
    if plan.overload().is_some() || plan.effort() / plan.runs() as f64 > limits::LESSON_SECONDS {
        let reason = "one run of it is too large for a lesson; lower workload.transactions";
        return Err(Error::new(reason).at("experiment", None));
    }
    Ok(plan)
}

impl Lesson {
    /// Reads a lesson in TOML or JSON.
    pub fn parse(source: &str, registry: &Registry) -> Result<Self, Error> {
        limits::check_count(source.len(), limits::LESSON_BYTES, "bytes")?;
        let document = document::parse(source.trim_start_matches('\u{feff}'))?;
        check_version(document.get("lesson"))?;
        let mut table = Table::new(&document, "", "a table of keys")?;
        table.take("lesson", |_| Ok(()))?;
        let title = table.take("title", label)?;
        let story = table.take("story", text)?.unwrap_or_default();
        let cast = table.take("cast", cast)?.unwrap_or_default();
        let prediction = table.take("prediction", prediction)?;
        let steps = table.take("steps", steps)?.unwrap_or_default();
        let challenge = table.take("challenge", Challenge::read)?;
        let experiment = table.take("experiment", |node| {
            small_plan(read::experiment(
                node.clone(),
                registry,
                &mut super::no_files,
            )?)
        })?;
        table.finish("a lesson")?;
        Ok(Self {
            title: needed(title, "title = \"Why does 2PC block?\"")?,
            story,
            cast,
            prediction,
            steps,
            challenge,
            plan: needed(experiment, "[experiment], with protocols = [\"2pc\"]")?,
        })
    }

    /// A lesson's text as a link carries it.
    pub fn pack(source: &str) -> String {
        link::pack(source)
    }

    pub fn unpack(payload: &str) -> Result<String, Error> {
        link::unpack(payload)
    }
}
