//! The runs that have finished so far, on disk. A command that is interrupted, in whatever way, goes on from them when it
//! is given again.
//!
//! The file is named for the experiment. Its first line names the program, since a protocol may have changed with the
//! next build. Every other line is a run, behind its checksum.

use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, BufRead, BufReader, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use commitlab_core::VERSION;
use commitlab_core::experiment::{Plan, Run, Shard};
use etcetera::BaseStrategy;

use crate::output::tell;

const PREFIX: &str = "unfinished-";
/// How long the cache keeps a journal that nobody has gone on with.
const SHELF_LIFE: Duration = Duration::from_hours(30 * 24);

pub struct Journal {
    path: PathBuf,
    file: File,
    is_broken: bool,
}

impl Journal {
    /// Opens the plan's journal in this folder, or else in the user's cache, and hands over the runs that it holds.
    /// There is none if that place cannot be written, or while another command is at the same runs.
    pub fn open(
        folder: Option<&Path>,
        plan: &Plan,
        shard: Option<Shard>,
        take: impl FnMut(usize, Run),
    ) -> Option<Self> {
        let folder = folder.map(PathBuf::from).or_else(cache)?;
        let name = hash((
            plan.experiment().to_short_toml(),
            shard.map(Shard::file_name),
        ));
        let path = folder.join(format!("{PREFIX}{name}.runs"));
        let file = File::options()
            .read(true)
            .write(true)
            .create(true)
            .truncate(false)
            .open(&path)
            .ok()?;
        if let Err(fs::TryLockError::WouldBlock) = file.try_lock() {
            return None;
        }
        let mut journal = Self {
            path,
            file,
            is_broken: false,
        };
        journal.replay(take).ok()?;
        Some(journal)
    }

    /// Reads the runs up to the first that is cut off or damaged, and has the file end there.
    fn replay(&mut self, mut take: impl FnMut(usize, Run)) -> io::Result<()> {
        let heading = heading()?;
        let mut reader = BufReader::new(&self.file);
        let mut line = Vec::new();
        let mut end = reader.read_until(b'\n', &mut line)?;
        if line != heading.as_bytes() {
            if !line.is_empty() {
                tell(
                    "warning: another build of commitlab left runs of this experiment; they are done anew",
                );
            }
            self.cut_at(0)?;
            return self.file.write_all(heading.as_bytes());
        }
        let mut count = 0;
        loop {
            line.clear();
            reader.read_until(b'\n', &mut line)?;
            let Some((number, run)) = decode(&line) else {
                break;
            };
            take(number, run);
            end += line.len();
            count += 1;
        }
        if count > 0 {
            let runs = if count == 1 { "run" } else { "runs" };
            tell(format_args!(
                "Resuming from {count} finished {runs}, kept in {}.",
                self.path.display()
            ));
        }
        self.cut_at(end as u64)
    }

    fn cut_at(&mut self, length: u64) -> io::Result<()> {
        self.file.set_len(length)?;
        self.file.seek(SeekFrom::Start(length)).map(drop)
    }

    /// A full disk does not stop the runs.
    pub fn add(&mut self, number: usize, run: &Run) {
        if !self.is_broken
            && let Err(error) = self.file.write_all(encode(number, run).as_bytes())
        {
            self.is_broken = true;
            tell(format_args!(
                "warning: cannot keep any more finished runs in {}: {error}",
                self.path.display()
            ));
        }
    }

    /// Removes it, once the results are safe.
    pub fn close(mut self) {
        let _ = self.cut_at(0);
        let _ = fs::remove_file(&self.path);
    }
}

/// Our folder in the user's cache, rid of old journals.
fn cache() -> Option<PathBuf> {
    let folder = etcetera::choose_base_strategy()
        .ok()?
        .cache_dir()
        .join("commitlab");
    fs::create_dir_all(&folder).ok()?;
    for entry in fs::read_dir(&folder).ok()?.flatten() {
        let age = entry
            .metadata()
            .and_then(|file| file.modified())
            .ok()
            .and_then(|time| time.elapsed().ok());
        if entry.file_name().to_string_lossy().starts_with(PREFIX) && age > Some(SHELF_LIFE) {
            let _ = fs::remove_file(entry.path());
        }
    }
    Some(folder)
}

fn heading() -> io::Result<String> {
    let program = std::env::current_exe()?.metadata()?;
    Ok(format!(
        "commitlab {VERSION}, build {}\n",
        hash((program.len(), program.modified()?))
    ))
}

/// Only the build that has written a journal reads it, so the hash need not be portable.
fn hash(value: impl Hash) -> String {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    format!("{:016x}", hasher.finish())
}

fn encode(number: usize, run: &Run) -> String {
    let json = serde_json::to_string(&(number, run)).expect("a run is plain data");
    format!("{} {json}\n", hash(&json))
}

fn decode(line: &[u8]) -> Option<(usize, Run)> {
    let (checksum, json) = str::from_utf8(line)
        .ok()?
        .strip_suffix('\n')?
        .split_once(' ')?;
    if checksum == hash(json) {
        serde_json::from_str(json).ok()
    } else {
        None
    }
}
