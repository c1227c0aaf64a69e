//! A judgement as the command prints it.

use std::fmt;

use super::Judgement;
use crate::model::shorten;
use crate::report::wording::words::{count, list};

impl fmt::Display for Judgement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(protocol) = &self.protocol {
            write!(f, "{}: ", shorten(protocol, 60))?;
        }
        let all = count(self.transactions.into(), "transaction");
        match self.violations {
            0 => writeln!(f, "No violation in {all}.")?,
            some => writeln!(f, "Violations in {some} of {all}.")?,
        }
        for breach in &self.findings {
            let how_many = count(breach.transactions.into(), "transaction");
            let first = breach
                .first
                .as_ref()
                .map(|first| format!(" (transaction {first})"))
                .unwrap_or_default();
            writeln!(
                f,
                "  {}: {how_many}. The first{first}: {}",
                breach.heading, breach.story
            )?;
            for offender in &breach.offenders[1..] {
                let whose = offender
                    .transaction
                    .as_ref()
                    .map(|own| format!("Transaction {own}: "))
                    .unwrap_or_default();
                writeln!(f, "    {whose}{}", offender.story)?;
            }
        }
        let made = Vec::from_iter(self.checks.iter().filter(|check| check.was_made()));
        if !made.is_empty() {
            writeln!(
                f,
                "Checked: {}.",
                list(made.iter().map(|check| check.title.clone()))
            )?;
        }
        for check in made {
            if let Some(note) = &check.note {
                writeln!(f, "  Of {}, only a part: {note}.", check.title)?;
            }
        }
        let others = Vec::from_iter(self.checks.iter().filter(|check| !check.was_made()));
        if !others.is_empty() {
            writeln!(f, "Not checked:")?;
        }
        for check in others {
            writeln!(
                f,
                "  {}, as {}.",
                check.title,
                check.note.as_deref().unwrap_or_default()
            )?;
        }
        if !self.left_out.is_empty() {
            let how_many = count(self.left_out.len() as u64, "transaction");
            writeln!(
                f,
                "Left out, with no submit in the history: {how_many}, {}.",
                list(self.left_out.clone())
            )?;
        }
        for note in &self.notes {
            writeln!(f, "{note}")?;
        }
        Ok(())
    }
}
