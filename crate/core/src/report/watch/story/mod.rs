//! What became of a transaction and why, in a few sentences.

mod causes;
mod chronicle;
#[cfg(test)]
mod counterfactual;
mod narrator;
mod phrases;
#[cfg(test)]
mod tests;

use serde::Serialize;

use self::narrator::Narrator;
use super::spells::Spell;
use super::take::Take;
use crate::check::{Flaw, Property};
use crate::measure::{Line, Standing};
use crate::model::{Arrange, AttemptId, Event, Outcome, Time, TransactionId};
use crate::report::wording::numbers::grouped;
use crate::report::wording::words::{self, capital, length};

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

impl Narrator<'_> {
    /// The event that gave a transaction its outcome. If it has none, the last one during measurement.
    fn ending(&self, line: &Line, healing: Time) -> usize {
        let events = &self.chronicle.events;
        let decision = events.iter().position(|own| {
            let is_last_attempt = own
                .event
                .attempt()
                .is_some_and(|own| own.attempt == line.course.latest_attempt);
            let is_then = line.ended.is_some_and(|(time, _)| time == own.time);
            is_then
                && is_last_attempt
                && matches!(own.event, Event::Decide { .. } | Event::Cancel { .. })
        });
        let until = line.ended.map_or(healing, |(time, _)| time);
        decision.unwrap_or(
            events
                .partition_point(|own| own.time <= until)
                .saturating_sub(1),
        )
    }

    fn outcome(&self, transaction: TransactionId, line: &Line, ending: usize) -> String {
        let latest = AttemptId {
            transaction,
            attempt: line.course.latest_attempt,
        };
        let submission = self
            .chronicle
            .events
            .iter()
            .rev()
            .find_map(|own| match &own.event {
                Event::Submit { attempt, content } if *attempt == latest => {
                    Some((own.time, content.written.is_some()))
                }
                _ => None,
            });
        let (submitted, is_written) = submission.unwrap_or((line.submitted, false));
        let attempt = if latest.attempt == 1 {
            String::new()
        } else {
            format!(" on attempt {}", latest.attempt)
        };
        match line.course.standing {
            Standing::Committed(state) => {
                let mut text = String::from("Committed");
                if is_written {
                    let way = self.find(|own| {
                        if let Event::Launch { alternative, .. } = own {
                            Some(*alternative)
                        } else {
                            None
                        }
                    });
                    text.extend(way.map(|name| format!(" as {name}")));
                    text.extend(state.map(|state| format!(" in final state {}", state.0)));
                }
                let though = self
                    .overcome(ending)
                    .map(|trouble| format!(", though {trouble}"))
                    .unwrap_or_default();
                format!(
                    "{text}{attempt} after {}{though}.",
                    length(self.chronicle.time(ending) - line.submitted)
                )
            }
            Standing::Aborted(cause) => format!(
                "Aborted{attempt}: {}",
                self.reason(cause, submitted, ending)
            ),
            Standing::Cancelled(cause) => {
                format!("Never started: {}", self.reason(cause, submitted, ending))
            }
            Standing::Open => {
                let (trouble, details) =
                    self.account(self.chronicle.explain_delay(latest, ending).as_ref());
                let why = trouble
                    .map(|trouble| format!(": {trouble}"))
                    .unwrap_or_default();
                let late = self.find(|event| match *event {
                    Event::Decide {
                        attempt,
                        outcome: Outcome::Commit,
                        ..
                    } if attempt == latest => Some(" It committed later."),
                    Event::Decide { attempt, .. } if attempt == latest => {
                        Some(" It aborted later.")
                    }
                    _ => None,
                });
                format!(
                    "Still undecided when measurement ended{why}.{details}{}",
                    late.unwrap_or_default()
                )
            }
        }
    }
}

impl Take {
    fn healing(&self) -> Time {
        self.events
            .iter()
            .find(|own| own.event == Event::Heal)
            .map_or(Time::NEVER, |own| own.time)
    }

    fn story(&self, transaction: TransactionId, spells: &[Spell]) -> Story {
        let narrator = Narrator::new(self, spells, transaction);
        let (Some(line), false) = (
            self.census.roll.get(transaction),
            narrator.chronicle.events.is_empty(),
        ) else {
            return Story {
                text: "This run ended before that transaction came.".into(),
                ..Story::default()
            };
        };
        let story = Story {
            outcome: line.course.standing.words().0,
            ..self.findings([transaction])
        };
        if let Some(text) = narrator.split() {
            return Story { text, ..story };
        }
        let ending = narrator.ending(line, self.healing());
        let mut text = narrator.outcome(transaction, line, ending);
        let waiting = narrator.left_waiting(transaction, ending);
        let has_sequel = !story.findings.is_empty() || !waiting.is_empty();
        if has_sequel
            && let Some(trouble) = narrator
                .after(ending, &waiting)
                .filter(|trouble| !text.contains(trouble))
        {
            text += &format!(" Then {trouble}.");
        }
        text.extend(
            narrator
                .aftermath(transaction)
                .map(|sentence| format!(" {sentence}")),
        );
        Story { text, ..story }
    }

    fn findings(&self, transactions: impl IntoIterator<Item = TransactionId>) -> Story {
        const MOST: usize = 4;
        let flaws = transactions.into_iter().flat_map(|own| {
            self.census
                .flaws_of(own)
                .iter()
                .map(move |flaw| (own, flaw))
        });
        let mut flaws = Vec::from_iter(flaws.take(100));
        flaws.arrange_by_key(|(transaction, flaw)| (flaw.property, *transaction));
        // One fact can break two properties, and one cycle holds several transactions.
        flaws.dedup_by(|b, a| {
            (a.0, &a.1.story) == (b.0, &b.1.story)
                || a.1.others.contains(&b.0) && a.1.property == b.1.property
        });
        // Where the nodes disagree, neither side is the one at fault.
        flaws.dedup_by(|b, a| {
            (a.0, a.1.property, b.1.property) == (b.0, Property::Consistency, Property::Atomicity)
        });
        let stage = &self.census.stage;
        let matters = flaws.iter().any(|(_, flaw)| {
            flaw.property.is_violation()
                || matches!(flaw.property, Property::Stuck | Property::Blocked)
        });
        let tell = |(transaction, flaw): &(TransactionId, &Flaw)| {
            let whose = if self.cast.leads.start() == self.cast.leads.end() {
                String::new()
            } else {
                format!(" (T{transaction})")
            };
            let is_torn = self
                .census
                .flaws_of(*transaction)
                .iter()
                .any(|own| own.property == Property::Atomicity);
            let also = if is_torn && flaw.property == Property::Consistency {
                " and atomicity"
            } else {
                ""
            };
            format!(
                "{}{also}{whose}. {}",
                flaw.property.heading(),
                capital(&words::plain(&flaw.story.replace(" (", " (part ")))
            )
        };
        Story {
            findings: flaws.iter().take(MOST).map(tell).collect(),
            is_violation: flaws.iter().any(|(_, flaw)| flaw.property.is_violation()),
            claim: matters.then(|| words::tolerance(stage.entry.definition, stage.hazards()).1),
            ..Story::default()
        }
    }

    /// The story of the one transaction in question, or a count of what became of several.
    pub(super) fn tell(&self, spells: &[Spell]) -> Story {
        let leads = self.cast.leads.clone();
        let total = self.census.transactions();
        if leads.start() == leads.end() {
            return self.story(*leads.start(), spells);
        }
        let outcomes = Vec::from_iter(
            leads
                .clone()
                .filter_map(|own| self.census.roll.get(own))
                .map(|line| line.course.standing.words().0),
        );
        let counts = ["committed", "aborted", "cancelled", "open"]
            .into_iter()
            .filter_map(|outcome| {
                let count = outcomes.iter().filter(|own| **own == outcome).count();
                (count > 0).then(|| format!("{} {outcome}", grouped(count as u64)))
            });
        let part = if *leads.end() < total {
            format!("The first {} of ", leads.end())
        } else {
            String::new()
        };
        let text = format!(
            "{part}{}: {}.",
            words::count(total.into(), "transaction"),
            words::list(counts)
        );
        Story {
            text,
            ..self.findings(leads)
        }
    }
}
