//! Standard output, standard error, and files.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Stdout, Write};
use std::path::Path;

use serde::Serialize;

use crate::arguments::ListFormat;
use crate::failure::Failure;

/// Buffers, and keeps the first error for the end.
pub struct Output {
    writer: BufWriter<Stdout>,
    status: io::Result<()>,
}

impl Output {
    pub fn new() -> Self {
        Self { writer: BufWriter::new(io::stdout()), status: Ok(()) }
    }

    pub fn write(&mut self, text: impl Display) {
        if self.status.is_ok() {
            self.status = write!(self.writer, "{text}");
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
    pub fn finish(mut self) -> Result<(), Failure> {
        match self.status.and_then(|()| self.writer.flush()) {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                Err(Failure::Write { path: "standard output".into(), error })
            }
            _ => Ok(()),
        }
    }
}

/// Writes a line to standard error. If that is closed or full, the command goes on without it.
pub fn tell(line: impl Display) {
    drop(writeln!(io::stderr(), "{line}"));
}

/// Writes under another name first, so that a command that is killed leaves the file whole or not at all.
pub fn write_file(path: &Path, content: &str) -> Result<(), Failure> {
    let draft = path.with_added_extension(format!("{}.tmp", std::process::id()));
    let written =
        File::create(&draft).and_then(|mut file| file.write_all(content.as_bytes()).and_then(|()| file.sync_all()));
    written.and_then(|()| fs::rename(&draft, path)).map_err(|error| {
        drop(fs::remove_file(&draft));
        Failure::Write { path: path.into(), error }
    })
}
