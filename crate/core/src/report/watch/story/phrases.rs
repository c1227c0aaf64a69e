//! Faults and missing answers in words.

use super::history::{Absence, Fault};
use super::wait::WaitReason;
use crate::model::{Fate, MessageName, NodeId, Time};
use crate::report::watch::spans::NodeStatus;
use crate::report::wording::words::{self, capital, instant, length};

/// Up to three by name.
pub fn few(nodes: &[NodeId]) -> String {
    let more = (nodes.len() > 3).then(|| words::count(nodes.len() as u64 - 2, "other"));
    words::list(
        nodes
            .iter()
            .take(if more.is_some() { 2 } else { 3 })
            .copied()
            .map(words::node)
            .chain(more),
    )
}

fn message(message: &MessageName) -> String {
    let [from, to] = [message.from, message.to].map(|end| words::node(end.node));
    let which = if message.occurrence > 1 {
        words::ordinal(message.occurrence) + " "
    } else {
        String::new()
    };
    format!(
        "the {which}“{}” message from {from} to {to}",
        message.kind.name
    )
}

/// Its length is the one that it had, whatever a script had planned.
fn absence(absence: &Absence) -> String {
    let Absence {
        from,
        until,
        is_cut_short,
        ..
    } = *absence;
    let name = words::node(absence.node);
    let lasting = if until == Time::NEVER || (is_cut_short && from == until) {
        format!("from {} on", instant(from))
    } else if is_cut_short {
        format!("for {} (until the faults ended)", length(until - from))
    } else {
        format!("for {}", length(until - from))
    };
    match absence.status {
        NodeStatus::Lost => format!("{name} was lost for good"),
        NodeStatus::Crashed if from == until && !is_cut_short => {
            format!("{name} crashed and restarted")
        }
        NodeStatus::Crashed => format!("{name} crashed and was down {lasting}"),
        NodeStatus::Apart => format!("a partition cut off {} {lasting}", few(&absence.side)),
        status => format!("{name} was {} {lasting}", status.name()),
    }
}

pub fn fault(fault: &Fault) -> String {
    match fault {
        Fault::Absence(own) => absence(own),
        Fault::Loss(lost, Fate::Disconnected) => format!("{} found no link", message(lost)),
        Fault::Loss(lost, _) => format!("{} was lost", message(lost)),
        Fault::Delay(late, delay) => format!("{} was {} late", message(late), length(*delay)),
    }
}

/// Up to two in full.
pub fn faults(faults: &[Fault]) -> String {
    const MOST: usize = 2;
    let mut clauses = Vec::from_iter(faults.iter().map(fault));
    clauses.dedup();
    if clauses.len() > MOST {
        let more = clauses.split_off(MOST).len() as u64;
        clauses.push(format!(
            "there {} {}",
            if more == 1 { "was" } else { "were" },
            words::count(more, "more fault")
        ));
    }
    words::list(clauses)
}

/// Such as "the outage that began at 3 s".
fn when(absence: &Absence) -> String {
    let what = match absence.status {
        NodeStatus::Lost => return format!("its loss at {}", instant(absence.from)),
        NodeStatus::Crashed => "crash",
        NodeStatus::Away => "absence",
        NodeStatus::Apart => "partition",
        _ => "outage",
    };
    format!("the {what} that began at {}", instant(absence.from))
}

/// How the faults that a story begins with led to the lack of an answer.
pub fn chain(waiter: NodeId, wait_reason: &WaitReason) -> Option<String> {
    let stop = wait_reason.stop.as_ref()?;
    let absence = stop.faults.iter().find_map(|own| {
        if let Fault::Absence(absence) = own {
            Some(absence)
        } else {
            None
        }
    });
    let how = match (&stop.lost, absence) {
        (Some(lost), Some(absence)) => format!("{} was lost in {}", message(lost), when(absence)),
        (None, Some(absence)) if wait_reason.site.is_some() => {
            format!("it was held up by {}", when(absence))
        }
        _ => String::new(),
    };
    let lacked = wait_reason.site.map(|site| {
        let answer = if wait_reason.has_voted {
            "the vote of"
        } else {
            "an answer from"
        };
        format!(
            "{} lacked {answer} {}",
            words::node(waiter),
            words::node(site)
        )
    });
    let clauses = Vec::from_iter(
        lacked
            .into_iter()
            .chain([how])
            .filter(|clause| !clause.is_empty()),
    );
    (!clauses.is_empty()).then(|| format!("{}.", capital(&clauses.join(": "))))
}

/// All causes but the first.
pub fn other_causes(reasons: &[WaitReason]) -> Option<String> {
    const MOST: usize = 3;
    let (first, others) = reasons
        .split_first()
        .filter(|(first, _)| first.stop.is_some())?;
    let mut clauses = Vec::new();
    if !first.further.is_empty() {
        clauses.push(faults(&first.further));
    }
    let stopped = others
        .iter()
        .filter_map(|wait_reason| Some((wait_reason.stop.as_ref()?, wait_reason)));
    let mut unnamed = Vec::new();
    let mut shared = Vec::new();
    for (stop, wait_reason) in stopped {
        let clause = faults(&[&stop.faults[..], &wait_reason.further].concat());
        if first.stop.iter().any(|own| own.faults == stop.faults) && wait_reason.further.is_empty()
        {
            shared.extend(wait_reason.site.filter(|site| first.site != Some(*site)));
        } else if clauses.len() >= MOST {
            unnamed.extend(wait_reason.site);
        } else if !clauses.contains(&clause) {
            clauses.push(clause);
        }
    }
    if !unnamed.is_empty() {
        clauses.push(format!(
            "faults also stopped the answer of {}",
            few(&unnamed)
        ));
    }
    let slow = Vec::from_iter(
        others
            .iter()
            .filter(|wait_reason| wait_reason.stop.is_none())
            .filter_map(|wait_reason| wait_reason.site),
    );
    if !slow.is_empty() {
        clauses.push(format!("no vote had come yet from {}", few(&slow)));
    }
    let shared =
        (!shared.is_empty()).then(|| format!("That also stopped the answer of {}.", few(&shared)));
    let several = (!clauses.is_empty())
        .then(|| format!("It was not the only cause: {}.", clauses.join("; ")));
    let sentences = Vec::from_iter(shared.into_iter().chain(several));
    (!sentences.is_empty()).then(|| sentences.join(" "))
}
