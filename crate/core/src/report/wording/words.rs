//! Nodes, times, faults and claims in plain words.

use super::numbers;
use crate::model::{Duration, Hazards, NodeId, NodeKind, Time, reword};
use crate::protocols::{Definition, is_script};
use crate::world::{Fault, MessageFault, MessagePattern, Outage, Trigger};

/// "phone 3" for `m3`.
pub fn node(node: NodeId) -> String {
    let kind = match node.kind() {
        NodeKind::Mobile => "phone",
        NodeKind::Fixed => "server",
        _ => "station",
    };
    format!("{kind} {}", node.index() + 1)
}

/// The text with each node's id spelt out.
pub fn plain(text: &str) -> String {
    reword(text, |_, word| {
        NodeId::parse(word)
            .filter(|id| id.to_string() == word)
            .map(node)
    })
}

/// "a, b and c".
pub fn list(items: impl IntoIterator<Item = String>) -> String {
    match Vec::from_iter(items).as_slice() {
        [others @ .., last] if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        only => only.concat(),
    }
}

pub fn count(number: u64, noun: &str) -> String {
    format!(
        "{} {noun}{}",
        numbers::grouped(number),
        if number == 1 { "" } else { "s" }
    )
}

pub fn capital(text: &str) -> String {
    let mut letters = text.chars();
    letters
        .next()
        .into_iter()
        .flat_map(char::to_uppercase)
        .chain(letters)
        .collect()
}

fn trimmed(number: String) -> String {
    if number.contains('.') {
        number.trim_end_matches('0').trim_end_matches('.').into()
    } else {
        number
    }
}

/// To three digits.
pub fn length(duration: Duration) -> String {
    format!("{} s", trimmed(numbers::rounded(duration.as_seconds())))
}

/// To the millisecond.
pub fn instant(time: Time) -> String {
    format!("{} s", trimmed(format!("{:.3}", time.as_seconds())))
}

pub fn ordinal(number: u32) -> String {
    ["first", "second", "third"]
        .get((number as usize).wrapping_sub(1))
        .map_or_else(|| format!("#{number}"), |word| (*word).into())
}

pub fn messages(pattern: &MessagePattern) -> String {
    let which = pattern.occurrence.map_or("every".into(), |occurrence| {
        format!("the {}", ordinal(occurrence))
    });
    let kind = pattern
        .kind
        .as_ref()
        .map(|kind| format!(" “{}”", crate::model::shorten(kind, 40)))
        .unwrap_or_default();
    let mut text = format!("{which}{kind} message");
    if let Some(from) = pattern.from {
        text += &format!(" from {}", node(from));
    }
    if let Some(to) = pattern.to {
        text += &format!(" to {}", node(to));
    }
    match pattern.transaction {
        Some(0) => text += " in upkeep",
        Some(own) => text += &format!(" in transaction {own}"),
        None => {}
    }
    if let Some(attempt) = pattern.attempt.filter(|attempt| *attempt > 1) {
        text += &format!(", attempt {attempt},");
    }
    text
}

/// A sentence. `step` may say what a node did in the step after which it is struck.
pub fn fault(fault: &Fault, step: impl Fn(NodeId) -> Option<String>) -> String {
    let lasting = |duration| {
        if duration == Duration::FOREVER {
            "until the faults end".into()
        } else {
            format!("for {}", length(duration))
        }
    };
    let during = |Outage { from, until }| {
        format!(
            "at {}, {}",
            instant(from),
            lasting(if until == Time::NEVER {
                Duration::FOREVER
            } else {
                until - from
            })
        )
    };
    let when = |id, trigger| match trigger {
        Trigger::At(time) => format!("at {}", instant(time)),
        Trigger::During(time, _) => format!("in the middle of what it does at {}", instant(time)),
        Trigger::Step(number) => format!(
            "right after {}",
            step(id).unwrap_or(format!("its step {number}"))
        ),
    };
    let clause = match *fault {
        Fault::Message { ref pattern, fault } => match fault {
            MessageFault::Drop => format!("{} is lost", messages(pattern)),
            MessageFault::Duplicate => format!("{} arrives twice", messages(pattern)),
            MessageFault::Delay(delay) => {
                format!("{} is {} late", messages(pattern), length(delay))
            }
        },
        Fault::Disconnect {
            node: id,
            outage,
            announced,
        } => {
            format!(
                "{} goes offline {}{}",
                node(id),
                during(outage),
                if announced {
                    ", and sees that coming"
                } else {
                    ""
                }
            )
        }
        Fault::Partition { ref nodes, outage } => {
            format!(
                "a partition cuts off {} {}",
                list(nodes.iter().copied().map(node)),
                during(outage)
            )
        }
        Fault::Crash {
            node: id,
            trigger,
            duration: Duration::ZERO,
        } => {
            format!(
                "{} crashes {}, and restarts at once",
                node(id),
                when(id, trigger)
            )
        }
        Fault::Crash {
            node: id,
            trigger,
            duration,
        } => {
            format!(
                "{} crashes {}, and is down {}",
                node(id),
                when(id, trigger),
                lasting(duration)
            )
        }
        Fault::Lose { node: id, trigger } => {
            format!("{} is lost for good {}", node(id), when(id, trigger))
        }
        Fault::Pause { node: id, outage } => format!("{} pauses {}", node(id), during(outage)),
        Fault::Slow {
            node: id,
            outage,
            factor,
        } => format!(
            "{} becomes {factor} times as slow {}",
            node(id),
            during(outage)
        ),
        Fault::Order(ref turns) => super::turns::order(turns, &step),
        Fault::Skew { node: id, skew } => {
            let (by, way) = if skew.ahead < skew.behind {
                (skew.behind - skew.ahead, "behind")
            } else {
                (skew.ahead - skew.behind, "ahead")
            };
            format!("the clock of {} is {} {way}", node(id), length(by))
        }
    };
    capital(&clause) + "."
}

/// Whether a protocol's authors claim to tolerate these faults, and that in words.
pub fn tolerance(definition: &Definition, hazards: Hazards) -> (bool, String) {
    let title = definition.title;
    let beyond = hazards.beyond(definition.claimed);
    if is_script(definition) {
        return (beyond == Hazards::NONE, promised(definition, hazards));
    }
    let verdict = match (beyond, hazards) {
        (_, Hazards::NONE) => {
            format!("This is within what is claimed for {title}: it takes no fault at all.")
        }
        (Hazards::NONE, _) => format!(
            "The authors of {title} claim to tolerate {}.",
            hazards.list("and")
        ),
        _ => format!(
            "The authors of {title} do not claim to tolerate {}.",
            beyond.list("or")
        ),
    };
    (
        beyond == Hazards::NONE,
        format!("{verdict} Their claim: {}", definition.claim),
    )
}

/// A script has no authors' claim, only its promise.
fn promised(script: &Definition, hazards: Hazards) -> String {
    let title = script.title;
    let faults = hazards.list("and");
    let beyond = hazards.beyond(script.promise.safe_under);
    if hazards == Hazards::NONE {
        "This happens even with no fault.".into()
    } else if beyond != Hazards::NONE {
        format!(
            "{title} does not promise safety under {}.",
            beyond.list("or")
        )
    } else if script.promise.may_block_under(hazards) == Hazards::NONE {
        format!("{title} promises to be safe and to finish under {faults}.")
    } else {
        format!("{title} promises to be safe under {faults}, but not to finish.")
    }
}
