//! What became of a transaction and why, in a few sentences.

mod causes;
#[cfg(test)]
mod counterfactual;
mod history;
mod narrator;
mod phrases;
#[cfg(test)]
mod tests;

use serde::Serialize;

use self::narrator::Narrator;
use super::recording::Recording;
use super::spans::Span;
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
        let events = &self.history.events;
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
            .history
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
                    length(self.history.time(ending) - line.submitted)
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
                    self.account(self.history.explain_delay(latest, ending).as_ref());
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

impl Recording {
    fn healing(&self) -> Time {
        self.events
            .iter()
            .find(|own| own.event == Event::Heal)
            .map_or(Time::NEVER, |own| own.time)
    }

    fn story(&self, transaction: TransactionId, spans: &[Span]) -> Story {
        let narrator = Narrator::new(self, spans, transaction);
        let (Some(line), false) = (
            self.run_index.list.get(transaction),
            narrator.history.events.is_empty(),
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
            self.run_index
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
        let simulation = &self.run_index.simulation;
        let matters = flaws.iter().any(|(_, flaw)| {
            flaw.property.is_violation()
                || matches!(flaw.property, Property::Stuck | Property::Blocked)
        });
        let tell = |(transaction, flaw): &(TransactionId, &Flaw)| {
            let whose = if self.selection.chosen.start() == self.selection.chosen.end() {
                String::new()
            } else {
                format!(" (T{transaction})")
            };
            let is_torn = self
                .run_index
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
            claim: matters
                .then(|| words::tolerance(simulation.entry.definition, simulation.hazards()).1),
            ..Story::default()
        }
    }

    /// The story of the one transaction in question, or a count of what became of several.
    pub(super) fn tell(&self, spans: &[Span]) -> Story {
        let chosen = self.selection.chosen.clone();
        let total = self.run_index.transactions();
        if chosen.start() == chosen.end() {
            return self.story(*chosen.start(), spans);
        }
        let outcomes = Vec::from_iter(
            chosen
                .clone()
                .filter_map(|own| self.run_index.list.get(own))
                .map(|line| line.course.standing.words().0),
        );
        let counts = ["committed", "aborted", "cancelled", "open"]
            .into_iter()
            .filter_map(|outcome| {
                let count = outcomes.iter().filter(|own| **own == outcome).count();
                (count > 0).then(|| format!("{} {outcome}", grouped(count as u64)))
            });
        let part = if *chosen.end() < total {
            format!("The first {} of ", chosen.end())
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
            ..self.findings(chosen)
        }
    }
}
