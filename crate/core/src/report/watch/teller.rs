//! Finds in one transaction's events what held it up, and what came of that.

use std::collections::BTreeSet;

use super::spells::{Plight, Spell};
use super::take::{Moment, Take};
use crate::model::{Cause, Duration, Event, Fate, MessageName, NodeId, Outcome, Time, TransactionId, Undo, gather};
use crate::protocols::LifetimeOptions;
use crate::report::words::{self, capital, length};
use crate::world::{Fault, MessageFault};

/// Blocking that is shorter than this is part of any commit.
pub const NOTABLE: Duration = Duration::seconds(3);

/// Causes that are told after the trouble that led to them, if there was any.
const CONSEQUENCES: [(&str, &str); 8] = [
    ("forgotten", "no decision had been logged, which counts as an abort"),
    ("takeover", "the others gave up on the coordinator"),
    ("abandoned", "the sources gave up waiting for the coordinating agent"),
    ("left", "a cohort left while the transaction could not be frozen"),
    ("missed-rendezvous", "not all came to the rendezvous"),
    ("no-rendezvous", "the schedules hold no time when all are together again"),
    ("short-rendezvous", "the rendezvous ended before the work did"),
    ("unreachable", "no host could be reached for one of its parts"),
];
const REASONS: [(&str, &str); 6] = [
    ("no-initiator", "the node that was to submit it was down"),
    ("cycle", "it conflicted with other transactions in a circle, so no order could hold them all"),
    ("out-of-order", "it reached a source after a transaction that was to come later"),
    ("starved", "other transactions held its locks for too long"),
    ("no-alternative", "none of its alternatives suited the context"),
    ("unqualified", "the context did not suit one of its parts"),
];

pub struct Teller<'a> {
    pub take: &'a Take,
    pub spells: &'a [Spell],
    pub own: Vec<&'a Moment>,
    pub nodes: BTreeSet<NodeId>,
}

fn name(message: &MessageName) -> String {
    format!(
        "the “{}” message from {} to {}",
        message.kind.name,
        words::node(message.from.node),
        words::node(message.to.node)
    )
}

/// Up to three by name.
fn few(nodes: &[NodeId]) -> String {
    let more = (nodes.len() > 3).then(|| words::count(nodes.len() as u64 - 2, "other"));
    words::list(nodes.iter().take(if more.is_some() { 2 } else { 3 }).copied().map(words::node).chain(more))
}

impl Teller<'_> {
    pub fn find<T>(&self, pick: impl Fn(&Event) -> Option<T>) -> Option<T> {
        self.own.iter().find_map(|moment| pick(&moment.event))
    }

    fn span(&self, spell: &Spell) -> (Time, Time) {
        (self.take.events[spell.from].time, spell.to.map_or(Time::NEVER, |to| self.take.events[to].time))
    }

    /// The sites that had not voted by then, save fixed ones that had not been asked.
    fn silent(&self, by: Time) -> Vec<NodeId> {
        let asked = |site: NodeId| {
            site.is_mobile()
                || self.own.iter().any(|own| {
                    own.time < by && matches!(own.event, Event::Send { message, .. } if message.to.node == site)
                })
        };
        let voted = |site| {
            self.own
                .iter()
                .any(|own| own.time <= by && matches!(own.event, Event::Vote { work, .. } if work.site == site))
        };
        let sites =
            self.find(|event| if let Event::Submit { content, .. } = event { Some(content.clone()) } else { None });
        sites
            .iter()
            .flat_map(|content| content.sites())
            .map(|(_, site)| site)
            .filter(|site| asked(*site) && !voted(*site))
            .collect()
    }

    /// What did most to hold it up between two times: a lost message, or the absence of a node that was missed.
    pub fn trouble(&self, from: Time, until: Time) -> Option<String> {
        let drops =
            self.own.iter().filter(|own| (from..=until).contains(&own.time)).filter_map(|own| match own.event {
                Event::Drop { message, fate } => Some((message, fate)),
                _ => None,
            });
        let drops = Vec::from_iter(drops);
        let silent = self.silent(until.before(Duration::seconds(2)).max(from));
        let weight = |spell: &&Spell| {
            let (start, end) = self.span(spell);
            let missed = drops.iter().any(|(message, _)| [message.from.node, message.to.node].contains(&spell.node));
            (
                missed || silent.contains(&spell.node) || spell.plight >= Plight::Crashed,
                end.min(until) - start.max(from),
            )
        };
        let overlaps = |spell: &&Spell| self.span(spell).0 <= until && self.span(spell).1 >= from;
        let spells = self.spells.iter().filter(|spell| spell.plight.is_fault() && self.nodes.contains(&spell.node));
        let worst = spells.filter(overlaps).max_by_key(weight);
        let lost = drops.iter().find(|(_, fate)| worst.is_none() || matches!(fate, Fate::Lost | Fate::Scripted));
        let lost = lost.map(|(message, fate)| {
            format!("{} {}", name(message), if *fate == Fate::Disconnected { "found no link" } else { "was lost" })
        });
        let absence = worst.filter(|spell| lost.is_none() || weight(spell).0).map(|spell| {
            let ((start, end), name) = (self.span(spell), words::node(spell.node));
            let is_cut_short = self.take.events[..spell.to.map_or(0, |to| to + 1)]
                .iter()
                .rev()
                .take_while(|own| own.time == end)
                .any(|own| own.event == Event::Heal);
            let script =
                self.take.census.stage.scenario.world.script.iter().filter(|own| own.nodes().contains(&spell.node));
            let mut planned = script.filter_map(|fault| match *fault {
                Fault::Crash { duration, .. } if spell.plight == Plight::Crashed => Some(start + duration),
                Fault::Disconnect { outage, .. } | Fault::Partition { outage, .. } => {
                    (outage.from == start).then_some(outage.until)
                }
                _ => None,
            });
            let (end, is_cut_short) =
                planned.next().filter(|_| is_cut_short).map_or((end, is_cut_short), |end| (end, false));
            let lasting = match () {
                () if end == Time::NEVER || (is_cut_short && start == end) => {
                    format!("from {} on", words::instant(start))
                }
                () if is_cut_short => format!("for at least {}", length(end - start)),
                () => format!("for {}", length(end - start)),
            };
            match spell.plight {
                Plight::Lost => format!("{name} was lost for good"),
                Plight::Crashed if start == end && !is_cut_short => format!("{name} crashed and restarted"),
                Plight::Crashed => format!("{name} crashed and was down {lasting}"),
                Plight::Apart if let Event::Partition { nodes } = &self.take.events[spell.from].event => {
                    format!("a partition cut off {} {lasting}", few(nodes))
                }
                plight => format!("{name} was {} {lasting}", plight.name()),
            }
        });
        Some(words::list(self.mischief(from, until).into_iter().chain(lost).chain(absence)))
            .filter(|text| !text.is_empty())
    }

    /// A wrong clock or a delay from the script, which leave no event of their own.
    fn mischief(&self, from: Time, until: Time) -> Option<String> {
        self.take.census.stage.scenario.world.script.iter().find_map(|fault| match fault {
            Fault::Skew { node, .. } if self.nodes.contains(node) && from <= self.own.first()?.time => {
                Some(format!("the clock of {} was wrong", words::node(*node)))
            }
            Fault::Message { pattern, fault: MessageFault::Delay(delay) } => {
                self.own.iter().find_map(|own| match own.event {
                    Event::Send { message, .. } if (from..=until).contains(&own.time) && pattern.matches(&message) => {
                        Some(format!("{} was {} late", name(&message), length(*delay)))
                    }
                    _ => None,
                })
            }
            _ => None,
        })
    }

    /// If nodes reached both outcomes in one attempt, the first of each.
    pub fn split(&self) -> Option<String> {
        let decisions = self.own.iter().filter_map(|own| match own.event {
            Event::Decide { attempt, node, outcome, .. } => Some((attempt, outcome, node, own.time)),
            _ => None,
        });
        let commit = decisions.clone().find(|own| own.1 == Outcome::Commit)?;
        let abort = decisions.clone().find(|own| (own.0, own.1) == (commit.0, Outcome::Abort))?;
        let [committer, aborter] = [commit, abort].map(|own| words::node(own.2));
        let why =
            self.trouble(self.own[0].time, commit.3.max(abort.3)).map(|trouble| format!(" {}.", capital(&trouble)));
        Some(format!(
            "Split: {committer} decided commit at {}, and {aborter} abort at {}.{}",
            words::instant(commit.3),
            words::instant(abort.3),
            why.unwrap_or_default()
        ))
    }

    fn refusal(&self, wanted: Undo) -> String {
        let site = self.find(|event| match event {
            Event::Rollback { work, reason } if *reason == wanted => Some(work.site),
            _ => None,
        });
        site.map_or("a participant".into(), words::node)
    }

    pub fn reason(&self, cause: Cause, (from, until): (Time, Time), decider: Option<NodeId>) -> String {
        let late = || {
            let silent = self.silent(until);
            if silent.is_empty() {
                "an answer was still on its way".into()
            } else {
                format!("{} had not voted yet", few(&silent))
            }
        };
        let (trouble, stage) = (self.trouble(from, until), &self.take.census.stage);
        let known = |table: &[(&str, &'static str)]| table.iter().find(|known| known.0 == cause.0).map(|known| known.1);
        match cause {
            Cause::CONFLICT => {
                format!("{} refused it, as another transaction was using the same data", self.refusal(Undo::Conflict))
            }
            Cause::FRAGMENT_FAILED => format!("the work at {} broke a constraint", self.refusal(Undo::Failed)),
            Cause::LIFETIME if let Some(lifetime) = LifetimeOptions::read(&stage.values).lifetime => {
                format!("{}, and the lifetime is {}", trouble.unwrap_or_else(late), length(lifetime))
            }
            Cause::LIFETIME | Cause::TIMEOUT => {
                let decider = decider.map_or("the coordinator".into(), words::node);
                format!(
                    "{}, and {decider} gave up waiting after {}",
                    trouble.unwrap_or_else(late),
                    length(until - from)
                )
            }
            _ if let Some(reason) = known(&REASONS) => reason.into(),
            _ => {
                let consequence =
                    known(&CONSEQUENCES).map_or(format!("the protocol gives the cause “{}”", cause.0), String::from);
                trouble.map_or(consequence.clone(), |trouble| format!("{trouble}, and {consequence}"))
            }
        }
    }

    /// Who is stuck, or else who compensated, or else the longest blocking. A fixed node's counts first, from `least` on.
    pub fn aftermath(&self, transaction: TransactionId, least: Duration) -> Option<String> {
        let is_own = |spell: &&Spell| spell.work.is_some_and(|work| work.attempt.transaction == transaction);
        let blocked = self.spells.iter().filter(|spell| spell.plight == Plight::Blocked).filter(is_own);
        let stuck = Vec::from_iter(blocked.clone().filter(|spell| spell.to.is_none()).map(|spell| spell.node));
        if !stuck.is_empty() {
            return Some(format!("The outcome never reached {}, whose locks stay held.", few(&stuck)));
        }
        let blocked = blocked.map(|spell| (!spell.node.is_mobile(), self.span(spell).1 - self.span(spell).0, spell));
        let longest = blocked
            .filter(|(_, time, spell)| *time >= if spell.node.is_mobile() { NOTABLE } else { least })
            .max_by_key(|own| (own.0, own.1));
        let blocking = longest.map(|(_, time, spell)| {
            format!("{} was blocked for {}, holding its locks.", capital(&words::node(spell.node)), length(time))
        });
        let undone = self.own.iter().filter_map(|moment| match moment.event {
            Event::LocalCommit { work } if work.compensating => Some(work.site),
            _ => None,
        });
        let undone = words::list(gather::<_, BTreeSet<_>>(undone).into_iter().map(words::node));
        (!undone.is_empty()).then(|| format!("{} had committed early, and compensated.", capital(&undone))).or(blocking)
    }
}
