//! The checks of one protocol, and the marks of an exercise's answers.

use std::fmt;

use serde::Serialize;

use super::results::as_text;
use super::wording::words;
use crate::experiment::CheckResult;
use crate::model::one_line;

impl CheckResult {
    /// Its story on one line. Nodes have the names of the diagrams, unless the story quotes a script.
    fn told(&self) -> String {
        match self.stop {
            Some(_) => one_line(&self.story),
            None => words::plain(&one_line(&self.story)),
        }
    }
}

impl fmt::Display for CheckResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.passed {
            write!(f, "passed  {}", self.title)
        } else {
            write!(f, "FAILED  {}\n        {}", self.title, self.told())
        }
    }
}

#[derive(Serialize)]
pub struct Marked {
    /// The name of its file.
    answer: String,
    pub passed: bool,
    /// The first check that it has failed, and why.
    check: &'static str,
    story: String,
}

impl Marked {
    pub fn new(answer: &str, first_failure: Option<CheckResult>) -> Self {
        let failure = first_failure.as_ref();
        Self {
            answer: one_line(answer),
            passed: failure.is_none(),
            check: failure.map_or("", |failure| failure.title),
            story: failure.map(CheckResult::told).unwrap_or_default(),
        }
    }

    pub fn unreadable(answer: &str, reason: &str) -> Self {
        Self {
            answer: one_line(answer),
            passed: false,
            check: "It can be read, and has no error",
            story: one_line(reason),
        }
    }
}

#[derive(Serialize)]
pub struct Answers(pub Vec<Marked>);

impl Answers {
    pub fn to_csv(&self) -> String {
        let mut writer = csv::Writer::from_writer(Vec::new());
        let mut write = |cells: [&str; 4]| {
            let cells = cells.map(as_text);
            writer.write_record(cells).expect("memory takes any row");
        };
        write(["answer", "passed", "check", "story"]);
        for own in &self.0 {
            write([&own.answer, &own.passed.to_string(), own.check, &own.story]);
        }
        let bytes = writer.into_inner().unwrap_or_default();
        String::from_utf8_lossy(&bytes).into_owned()
    }
}

impl fmt::Display for Answers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for own in &self.0 {
            if own.passed {
                writeln!(f, "passed  {}", own.answer)?;
            } else {
                writeln!(
                    f,
                    "FAILED  {}\n        Not so: {}.\n        {}",
                    own.answer, own.check, own.story
                )?;
            }
        }
        let passed = self.0.iter().filter(|own| own.passed).count();
        writeln!(f, "\n{passed} of {} passed.", self.0.len())
    }
}
