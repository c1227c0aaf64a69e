//! Where `--out` writes. All that could go wrong there is tried before a long run, and not after it.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;

use crate::failure::Failure;

/// The files that a command has read. `-` stands for standard input, which may be a file too.
pub struct Inputs(Vec<Handle>);

impl Inputs {
    pub fn new(paths: &[PathBuf]) -> Self {
        let handle = |path: &PathBuf| {
            if path == "-" {
                Handle::stdin().ok()
            } else {
                regular_file(path)
            }
        };
        Self(paths.iter().filter_map(handle).collect())
    }

    /// Whether a path leads to one of them, by whatever name or link.
    pub fn include(&self, path: &Path) -> bool {
        regular_file(path).is_some_and(|file| self.0.contains(&file))
    }

    fn protect(&self, path: &Path) -> Result<(), Failure> {
        if self.include(path) {
            Err(Failure::OwnInput(path.into()))
        } else {
            Ok(())
        }
    }
}

/// To open a pipe would wait for its other end.
fn regular_file(path: &Path) -> Option<Handle> {
    if path.is_file() {
        Handle::from_path(path).ok()
    } else {
        None
    }
}

fn writing<T>(path: &Path, result: io::Result<T>) -> Result<T, Failure> {
    result.map_err(|error| Failure::Write {
        path: path.into(),
        error,
    })
}

/// Makes sure that a single file can be written, and leaves it as it is.
pub fn check_file(path: &Path, inputs: &Inputs) -> Result<(), Failure> {
    inputs.protect(path)?;
    match File::create_new(path) {
        Ok(_) => writing(path, fs::remove_file(path)),
        Err(error) if error.kind() != ErrorKind::AlreadyExists => writing(path, Err(error)),
        Err(_) if path.is_file() || path.is_dir() => {
            writing(path, File::options().append(true).open(path).map(drop))
        }
        // It is a device or a pipe.
        Err(_) => Ok(()),
    }
}

pub struct Folder(PathBuf);

impl Folder {
    pub fn create(path: &Path) -> Result<Self, Failure> {
        writing(path, fs::create_dir_all(path))?;
        Ok(Self(path.into()))
    }

    /// Makes sure that the files with these names can be replaced, and removes the drafts of them that a command has
    /// left which was killed.
    pub fn reserve(&self, names: &[String], inputs: &Inputs) -> Result<(), Failure> {
        for name in names {
            let path = self.0.join(name);
            inputs.protect(&path)?;
            if path.is_dir() {
                return writing(&path, Err(ErrorKind::IsADirectory.into()));
            }
            let draft = draft_of(&path);
            let written = fs::write(&draft, "\n");
            writing(&path, written.and(fs::remove_file(&draft)))?;
        }
        for entry in fs::read_dir(&self.0).into_iter().flatten().flatten() {
            let is_draft = |name: &String| is_draft_of(&entry.file_name().to_string_lossy(), name);
            if names.iter().any(is_draft) && !inputs.include(&entry.path()) {
                let _ = fs::remove_file(entry.path());
            }
        }
        Ok(())
    }

    /// Writes a draft first, so that a command that is killed leaves the file whole or not at all.
    pub fn write(&self, name: &str, content: &str) -> Result<(), Failure> {
        let path = self.0.join(name);
        let draft = draft_of(&path);
        let written = File::create(&draft).and_then(|mut file| {
            file.write_all(content.as_bytes())
                .and_then(|()| file.sync_all())
        });
        writing(&path, written.and_then(|()| fs::rename(&draft, &path))).inspect_err(|_| {
            let _ = fs::remove_file(&draft);
        })
    }

    pub fn remove(&self, name: &str) -> Result<(), Failure> {
        let path = self.0.join(name);
        match fs::remove_file(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
            removed => writing(&path, removed),
        }
    }
}

/// Such as `results.csv.4711.tmp`, with the number of the process.
fn draft_of(path: &Path) -> PathBuf {
    path.with_added_extension(format!("{}.tmp", std::process::id()))
}

fn is_draft_of(file: &str, name: &str) -> bool {
    let process = file
        .strip_prefix(name)
        .and_then(|rest| rest.strip_prefix('.')?.strip_suffix(".tmp"));
    process.is_some_and(|process| process.parse::<u32>().is_ok())
}
