//! `[challenge]`: what the reader is to bring about, and with which faults.

use super::{label, needed, text};
use crate::choice;
use crate::experiment::format::sections::script::read_node;
use crate::experiment::format::syntax::document::Node;
use crate::experiment::format::syntax::table::Table;
use crate::experiment::limits;
use crate::model::{Duration, Error, Form, NodeId};

/// The faults that a reader can add in a diagram.
const ACTIONS: &[&str] = &["drop", "delay", "disconnect", "partition", "crash", "lose"];

choice! {
    pub enum Finding {
        Violation = "violation",
        Stuck = "stuck",
    }
}

choice! {
    enum Ending {
        Committed = "committed",
        Aborted = "aborted",
    }
}

/// One thing that must hold of the run.
pub enum Condition {
    /// "committed" or "aborted".
    Outcome(String),
    Finding(Finding),
    /// The decision comes no sooner after the transaction's beginning.
    Takes(Duration),
    BlockedAtLeast(NodeId, Duration),
    BlockedAtMost(NodeId, Duration),
    Commits(NodeId),
    Compensates(NodeId),
}

pub struct Challenge {
    pub task: String,
    pub hint: String,
    pub success: String,
    /// The label of the protocol that is challenged, unless it is the first that the lesson shows.
    pub protocol: Option<String>,
    pub most_faults: u32,
    pub actions: Vec<String>,
    /// The nodes that may be struck, unless all may. Any message may be.
    pub nodes: Option<Vec<NodeId>>,
    pub goal: Vec<Condition>,
}

fn actions(node: &Node) -> Result<Vec<String>, Error> {
    let form = Form::Choice(ACTIONS);
    let action = |item: &Node| Ok(form.read(item.leaf(&form.describe())?)?.to_string());
    let actions: Vec<_> = node
        .items()
        .iter()
        .map(action)
        .collect::<Result<_, Error>>()?;
    if actions.is_empty() {
        return Err(Error::new("is empty; allow at least one kind of fault"));
    }
    Ok(actions)
}

fn blocked(node: &Node) -> Result<Vec<Condition>, Error> {
    const EXAMPLE: &str = "{ node = \"f1\", at_least = \"30s\" }";
    let mut table = Table::new(node, "challenge.goal.blocked", EXAMPLE)?;
    let node = table.take("node", read_node)?;
    let at_least = table.value("at_least", Form::TIME)?;
    let at_most = table.value("at_most", Form::TIME)?;
    table.finish("blocked")?;
    let node = needed(node, "node = \"f1\"")?;
    needed(at_least.or(at_most), "at_least = \"30s\"")?;
    let conditions = [
        at_least.map(|time| Condition::BlockedAtLeast(node, time)),
        at_most.map(|time| Condition::BlockedAtMost(node, time)),
    ];
    Ok(conditions.into_iter().flatten().collect())
}

fn goal(node: &Node) -> Result<Vec<Condition>, Error> {
    let mut table = Table::new(node, "challenge.goal", "{ outcome = \"aborted\" }")?;
    let mut goal = Vec::new();
    let ending: Option<Ending> = table.value("outcome", Ending::FORM)?;
    goal.extend(ending.map(|ending| Condition::Outcome(ending.to_string())));
    goal.extend(
        table
            .value("finding", Finding::FORM)?
            .map(Condition::Finding),
    );
    goal.extend(table.value("takes", Form::TIME)?.map(Condition::Takes));
    goal.extend(table.take("blocked", blocked)?.unwrap_or_default());
    goal.extend(table.take("commits", read_node)?.map(Condition::Commits));
    goal.extend(
        table
            .take("compensates", read_node)?
            .map(Condition::Compensates),
    );
    table.finish("a goal")?;
    needed(goal.first(), "outcome = \"aborted\"")?;
    Ok(goal)
}

impl Challenge {
    pub(super) fn read(node: &Node) -> Result<Self, Error> {
        let mut table = Table::new(node, "challenge", "a table with a task and a goal")?;
        let task = table.take("task", text)?;
        let hint = table.take("hint", text)?.unwrap_or_default();
        let success = table.take("success", text)?.unwrap_or_default();
        let protocol = table.take("protocol", label)?;
        let most_faults = table.value("faults", Form::Count(1, limits::CHALLENGE_FAULTS))?;
        let actions = table.take("actions", actions)?;
        let nodes = table.take("nodes", |node| node.items().iter().map(read_node).collect())?;
        let goal = table.take("goal", goal)?;
        table.finish("[challenge]")?;
        Ok(Self {
            task: needed(task, "task = \"Make it abort.\"")?,
            hint,
            success,
            protocol,
            most_faults: most_faults.unwrap_or(1),
            actions: actions.unwrap_or_else(|| ACTIONS.iter().map(|own| (*own).into()).collect()),
            nodes,
            goal: needed(goal, "goal = { outcome = \"aborted\" }")?,
        })
    }
}
