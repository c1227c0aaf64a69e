//! What became of a transaction and why, in a sentence or two.

use std::collections::BTreeSet;

use serde::Serialize;

use super::spells::Spell;
use super::take::Take;
use super::teller::{NOTABLE, Teller};
use crate::check::{Flaw, Property};
use crate::measure::Standing;
use crate::model::{Arrange, Duration, Event, Outcome, TransactionId, gather};
use crate::report::numbers::grouped;
use crate::report::words::{self, capital, length};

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

impl Take {
    pub fn story(&self, transaction: TransactionId, spells: &[Spell]) -> Story {
        let Some(line) = self.census.roll.get(transaction) else {
            return Story { text: "This run ended before that transaction came.".into(), ..Story::default() };
        };
        let own = Vec::from_iter(self.of(transaction).map(|(_, moment)| moment));
        let mut nodes: BTreeSet<_> = gather(own.iter().filter_map(|moment| moment.event.node()));
        let mut submissions = own.iter().filter_map(|own| {
            if let Event::Submit { content, .. } = &own.event { Some((own.time, content)) } else { None }
        });
        let (from, content) = submissions.next_back().unzip();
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
        let (story, aftermath) = (self.findings([transaction]), teller.aftermath(transaction, NOTABLE));
        if let Some(text) = teller.split() {
            return Story { outcome: line.course.standing.words().0, text, ..story };
        }
        let later = later
            .filter(|_| !story.findings.is_empty() || aftermath.is_some())
            .map(|trouble| format!("Then {trouble}."));
        text.extend(
            later.into_iter().chain(teller.aftermath(transaction, Duration(1))).map(|sentence| format!(" {sentence}")),
        );
        Story { outcome: line.course.standing.words().0, text, ..story }
    }

    fn findings(&self, transactions: impl IntoIterator<Item = TransactionId>) -> Story {
        const MOST: usize = 4;
        let flaws =
            transactions.into_iter().flat_map(|own| self.census.flaws_of(own).iter().map(move |flaw| (own, flaw)));
        let mut flaws = Vec::from_iter(flaws.take(100));
        flaws.arrange_by_key(|(transaction, flaw)| (flaw.property, *transaction));
        // One fact can break two properties, and one circle holds several transactions.
        flaws.dedup_by(|b, a| {
            (a.0, &a.1.story) == (b.0, &b.1.story) || a.1.others.contains(&b.0) && a.1.property == b.1.property
        });
        // Where the nodes disagree, neither side is the one at fault.
        flaws.dedup_by(|b, a| (a.0, a.1.property, b.1.property) == (b.0, Property::Consistency, Property::Atomicity));
        let stage = &self.census.stage;
        let matters = flaws.iter().any(|(_, flaw)| {
            flaw.property.is_violation() || matches!(flaw.property, Property::Stuck | Property::Blocked)
        });
        let tell = |(transaction, flaw): &(TransactionId, &Flaw)| {
            let whose = if self.cast.leads.start() == self.cast.leads.end() {
                String::new()
            } else {
                format!(" (T{transaction})")
            };
            let is_torn = self.census.flaws_of(*transaction).iter().any(|own| own.property == Property::Atomicity);
            let also = if is_torn && flaw.property == Property::Consistency { " and atomicity" } else { "" };
            format!(
                "{}{also}{whose}. {}",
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
        let (leads, total) = (self.cast.leads.clone(), self.census.transactions());
        if leads.start() == leads.end() {
            return self.story(*leads.start(), spells);
        }
        let outcomes = Vec::from_iter(
            leads.clone().filter_map(|own| self.census.roll.get(own)).map(|line| line.course.standing.words().0),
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
