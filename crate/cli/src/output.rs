//! Standard output and standard error.

use std::fmt::Display;
use std::io::{self, BufWriter, ErrorKind, Stdout, Write};

use clap::ValueEnum;
use serde::Serialize;

use crate::failure::Failure;

#[derive(Clone, Copy, ValueEnum)]
pub enum ListFormat {
    Table,
    Json,
}

/// Buffers, and keeps the first error for the end.
pub struct Output {
    writer: BufWriter<Stdout>,
    status: io::Result<()>,
}

impl Default for Output {
    fn default() -> Self {
        Self {
            writer: BufWriter::new(io::stdout()),
            status: Ok(()),
        }
    }
}

impl Output {
    pub fn write(&mut self, text: impl Display) {
        if self.status.is_ok() {
            self.status = write!(self.writer, "{text}");
        }
    }

    /// For text that is too long to hold. `write` is to stop at the first error.
    pub fn stream(&mut self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) {
        if self.status.is_ok() {
            self.status = write(&mut self.writer);
        }
    }

    pub fn line(&mut self, text: impl Display) {
        self.write(format_args!("{text}\n"));
    }

    pub fn report(&mut self, report: &(impl Display + Serialize), format: ListFormat) {
        match format {
            ListFormat::Table => self.write(report),
            ListFormat::Json => self.json(report),
        }
    }

    pub fn json(&mut self, report: &impl Serialize) {
        self.line(format_args!("{:#}", serde_json::json!(report)));
    }

    /// A reader that stops early, as `head` does, is no failure.
    pub fn flush(&mut self) -> Result<(), Failure> {
        match std::mem::replace(&mut self.status, Ok(())).and_then(|()| self.writer.flush()) {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(Failure::Write {
                path: "standard output".into(),
                error,
            }),
            _ => Ok(()),
        }
    }
}

/// Writes a line to standard error. If that is closed or full, the command goes on without it.
pub fn tell(line: impl Display) {
    let _ = writeln!(io::stderr(), "{line}");
}
