//! What became of a transaction and why, in a sentence or two.

use std::collections::BTreeSet;

use serde::Serialize;

use super::spells::{Plight, Spell};
use super::take::{Moment, Take};
use crate::check::{Flaw, Property};
use crate::measure::Standing;
use crate::model::{Cause, Duration, Event, Fate, NodeId, Outcome, Time, TransactionId, Undo};
use crate::protocols::LifetimeOptions;
use crate::report::numbers::grouped;
use crate::report::words::{self, capital, length};

/// Blocking that is shorter than this is part of any commit.
const NOTABLE: Duration = Duration::seconds(3);

/// Causes that are told after the trouble that led to them, if there was any.
const CONSEQUENCES: [(&str, &str); 8] = [
    ("forgotten", "no node was left with a record of it"),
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

#[derive(Clone, Default, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Story {
    /// "committed", "aborted", "cancelled" or "open". It is empty for a whole run.
    pub outcome: &'static str,
    pub text: String,
    /// What the checker found.
    pub findings: Vec<String>,
    pub is_violation: bool,
    /// If something was found, whether the authors claim to tolerate the run's faults.
    pub claim: Option<String>,
}

struct Teller<'a> {
    take: &'a Take,
    spells: &'a [Spell],
    own: Vec<&'a Moment>,
    nodes: BTreeSet<NodeId>,
}

impl Teller<'_> {
    fn find<T>(&self, pick: impl Fn(&Event) -> Option<T>) -> Option<T> {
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
    fn trouble(&self, from: Time, until: Time) -> Option<String> {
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
            let (from, to) = (words::node(message.from.node), words::node(message.to.node));
            let how = if *fate == Fate::Disconnected { "found no link" } else { "was lost" };
            format!("the “{}” message from {from} to {to} {how}", message.kind.name)
        });
        let absence = worst.filter(|spell| lost.is_none() || weight(spell).0).map(|spell| {
            let ((start, end), name) = (self.span(spell), words::node(spell.node));
            let is_cut_short = self.take.events[..spell.to.map_or(0, |to| to + 1)]
                .iter()
                .rev()
                .take_while(|own| own.time == end)
                .any(|own| own.event == Event::Heal);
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
                Plight::Apart => format!("a partition cut off {name} {lasting}"),
                plight => format!("{name} was {} {lasting}", plight.name()),
            }
        });
        Some(words::list(lost.into_iter().chain(absence))).filter(|text| !text.is_empty())
    }

    fn refusal(&self, wanted: Undo) -> String {
        let site = self.find(|event| match event {
            Event::Rollback { work, reason } if *reason == wanted => Some(work.site),
            _ => None,
        });
        site.map_or("a participant".into(), words::node)
    }

    fn reason(&self, cause: Cause, (from, until): (Time, Time), decider: Option<NodeId>) -> String {
        let late = || {
            let silent = self.silent(until);
            let more = (silent.len() > 3).then(|| words::count(silent.len() as u64 - 2, "other"));
            let named = silent.iter().take(if more.is_some() { 2 } else { 3 }).copied().map(words::node).chain(more);
            if silent.is_empty() {
                "an answer was still on its way".into()
            } else {
                format!("{} had not voted yet", words::list(named))
            }
        };
        let (trouble, stage) = (self.trouble(from, until), &self.take.survey.stage);
        let known = |table: &[(&str, &'static str)]| table.iter().find(|known| known.0 == cause.0).map(|known| known.1);
        match cause {
            Cause::CONFLICT => {
                format!("{} refused it, as another transaction was using the same data", self.refusal(Undo::Conflict))
            }
            Cause::FRAGMENT_FAILED => format!("its work at {} broke a constraint", self.refusal(Undo::Failed)),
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

    /// The longest blocking, a fixed node's before a mobile's, or else the compensations.
    fn aftermath(&self, transaction: TransactionId) -> Option<String> {
        let is_own = |spell: &&Spell| spell.work.is_some_and(|work| work.attempt.transaction == transaction);
        let blocked = self.spells.iter().filter(|spell| spell.plight == Plight::Blocked).filter(is_own);
        let blocked = blocked.map(|spell| (!spell.node.is_mobile(), self.span(spell).1 - self.span(spell).0, spell));
        let longest =
            blocked.filter(|(_, time, spell)| *time >= NOTABLE && spell.to.is_some()).max_by_key(|own| (own.0, own.1));
        let blocking = longest.map(|(_, time, spell)| {
            format!("{} was blocked for {}, holding its locks.", capital(&words::node(spell.node)), length(time))
        });
        let undone = self.own.iter().filter_map(|moment| match moment.event {
            Event::LocalCommit { work } if work.compensating => Some(work.site),
            _ => None,
        });
        let undone = words::list(BTreeSet::from_iter(undone).into_iter().map(words::node));
        blocking.or((!undone.is_empty()).then(|| format!("{} had committed early, and compensated.", capital(&undone))))
    }
}

impl Take {
    pub fn story(&self, transaction: TransactionId, spells: &[Spell]) -> Story {
        let Some(line) = self.survey.roll.get(transaction) else {
            return Story { text: "This run ended before that transaction came.".into(), ..Story::default() };
        };
        let own = Vec::from_iter(self.of(transaction).map(|(_, moment)| moment));
        let mut nodes = BTreeSet::from_iter(own.iter().filter_map(|moment| moment.event.node()));
        let submissions = own.iter().filter_map(|own| {
            if let Event::Submit { content, .. } = &own.event { Some((own.time, content)) } else { None }
        });
        let (from, content) = submissions.last().unzip();
        nodes.extend(content.iter().flat_map(|content| content.sites()).map(|(_, site)| site));
        let (from, last) = (from.unwrap_or(line.submitted), own.last().map_or(line.submitted, |own| own.time));
        let (until, decider) = line.ended.unwrap_or((last, None));
        let teller = Teller { take: self, spells, own, nodes };
        let attempt = match line.course.latest_attempt {
            1 => String::new(),
            attempt => format!(" on attempt {attempt}"),
        };
        let mut text = match line.course.standing {
            Standing::Committed(state) => {
                let state = state.map(|state| format!(" in final state {}", state.0));
                let way =
                    teller.find(
                        |event| if let Event::Launch { alternative, .. } = event { Some(*alternative) } else { None },
                    );
                let way =
                    way.filter(|_| content.is_some_and(|own| own.written.is_some())).map(|name| format!(" as {name}"));
                let though = teller.trouble(from, until).map(|trouble| format!(", though {trouble}"));
                let [state, way, though] =
                    [state.filter(|_| content.is_some_and(|own| own.written.is_some())), way, though]
                        .map(Option::unwrap_or_default);
                format!("Committed{way}{state}{attempt} after {}{though}.", length(until - line.submitted))
            }
            Standing::Aborted(cause) => format!("Aborted{attempt}: {}.", teller.reason(cause, (from, until), decider)),
            Standing::Cancelled(cause) => format!("Never started: {}.", teller.reason(cause, (from, until), decider)),
            Standing::Open => {
                let why = teller.trouble(from, until).map(|trouble| format!(": {trouble}")).unwrap_or_default();
                let late =
                    teller.find(|event| if let Event::Decide { outcome, .. } = event { Some(*outcome) } else { None });
                let late = late
                    .filter(|_| attempt.is_empty())
                    .map(|late| if late == Outcome::Commit { " It committed later." } else { " It aborted later." });
                format!("Still undecided when measurement ended{why}.{}", late.unwrap_or_default())
            }
        };
        let later = teller.trouble(until + Duration(1), last).filter(|trouble| last > until && !text.contains(trouble));
        let (story, aftermath) = (self.findings([transaction]), teller.aftermath(transaction));
        let later = later
            .filter(|_| !story.findings.is_empty() || aftermath.is_some())
            .map(|trouble| format!("Then {trouble}."));
        text.extend(later.into_iter().chain(aftermath).map(|sentence| format!(" {sentence}")));
        Story { outcome: line.course.standing.words().0, text, ..story }
    }

    fn findings(&self, transactions: impl IntoIterator<Item = TransactionId>) -> Story {
        const MOST: usize = 4;
        let flaws =
            transactions.into_iter().flat_map(|own| self.survey.flaws_of(own).iter().map(move |flaw| (own, flaw)));
        let mut flaws = Vec::from_iter(flaws.take(100));
        flaws.sort_by_key(|(transaction, flaw)| (flaw.property, *transaction));
        // One fact can break two properties, and one circle holds several transactions.
        flaws.dedup_by(|b, a| {
            (a.0, &a.1.story) == (b.0, &b.1.story) || a.1.others.contains(&b.0) && a.1.property == b.1.property
        });
        let stage = &self.survey.stage;
        let matters = flaws.iter().any(|(_, flaw)| {
            flaw.property.is_violation() || matches!(flaw.property, Property::Stuck | Property::Blocked)
        });
        let tell = |(transaction, flaw): &(TransactionId, &Flaw)| {
            let whose = if self.cast.leads.start() == self.cast.leads.end() {
                String::new()
            } else {
                format!(" (T{transaction})")
            };
            format!(
                "{}{whose}. {}",
                flaw.property.heading(),
                capital(&words::plain(&flaw.story.replace(" (", " (part ")))
            )
        };
        Story {
            findings: flaws.iter().take(MOST).map(tell).collect(),
            is_violation: flaws.iter().any(|(_, flaw)| flaw.property.is_violation()),
            claim: matters.then(|| words::tolerance(stage.entry.definition, stage.scenario.world.hazards()).1),
            ..Story::default()
        }
    }

    /// The story of the one transaction in question, or a count of what became of several.
    pub fn tell(&self, spells: &[Spell]) -> Story {
        let (leads, total) = (self.cast.leads.clone(), self.survey.transactions());
        if leads.start() == leads.end() {
            return self.story(*leads.start(), spells);
        }
        let outcomes = Vec::from_iter(
            leads.clone().filter_map(|own| self.survey.roll.get(own)).map(|line| line.course.standing.words().0),
        );
        let counts = ["committed", "aborted", "cancelled", "open"].into_iter().filter_map(|outcome| {
            let count = outcomes.iter().filter(|own| **own == outcome).count();
            (count > 0).then(|| format!("{} {outcome}", grouped(count as u64)))
        });
        let part = if *leads.end() < total { format!("The first {} of ", leads.end()) } else { String::new() };
        let text = format!("{part}{}: {}.", words::count(total.into(), "transaction"), words::list(counts));
        Story { text, ..self.findings(leads) }
    }
}
