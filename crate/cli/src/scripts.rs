//! `commitlab new` and `commitlab exercise`, which print a start, and the reading of scripts' files.

use std::path::{Path, PathBuf};

use clap::Args;
use commitlab_core::experiment::{Experiment, Plan, limits};
use commitlab_core::protocols::Registry;
use commitlab_core::report::ScriptExercise;

use crate::failure::Failure;
use crate::output::{Output, tell};
use crate::source::read_file;

#[derive(Args)]
pub struct NewFlags {
    /// What experiments are to call the protocol
    name: String,
    /// The example to start from: 2pc, 3pc, pptc, saga or empty
    #[arg(long, value_name = "EXAMPLE", default_value = "2pc")]
    from: String,
    /// Print the script alone, for a file such as NAME.rhai
    #[arg(long)]
    script: bool,
}

pub fn new(flags: &NewFlags, registry: &Registry, out: &mut Output) -> Result<(), Failure> {
    let experiment = Experiment::of_example(&flags.name, &flags.from, registry)?;
    let (name, script) = experiment.first_script().unwrap_or_default();
    if flags.script {
        out.write(script);
    } else {
        out.line(format_args!(
            "# Save this as {name}.toml, and try:\n\
             #   commitlab trace {name}.toml --protocol {name} --transaction 1\n\
             #   commitlab run {name}.toml --set protocols={name},2pc\n\
             #   commitlab test {name}.toml\n\
             version = 1\n\
             protocols = [{{ name = \"{name}\", script = '''\n{script}''' }}]"
        ));
    }
    Ok(())
}

pub fn exercise(name: Option<&str>, out: &mut Output) -> Result<(), Failure> {
    match name {
        Some(name) => out.write(Experiment::exercise_file(name)?),
        None => {
            for exercise in ScriptExercise::all() {
                out.line(format_args!("{:<22} {}", exercise.name, exercise.title));
            }
        }
    }
    Ok(())
}

/// The protocol that a flag names, or else the source's first script.
pub fn chosen_protocol<'a>(named: Option<&'a str>, plan: &'a Plan) -> Result<&'a str, Failure> {
    let first_script = plan.experiment().script_label();
    named.or(first_script).ok_or(Failure::NoScript)
}

pub fn is_script(path: &Path) -> bool {
    path.extension()
        .is_some_and(|own| own.eq_ignore_ascii_case("rhai"))
}

/// What an experiment calls the script in a file. The name of a built-in protocol would stand for that protocol.
pub fn script_name(path: &Path, registry: &Registry) -> String {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let words = stem.split(|c: char| !c.is_alphanumeric() && c != '_');
    let name = Vec::from_iter(words.filter(|word| !word.is_empty())).join("-");
    if registry.find(&name).is_none() {
        return name;
    }
    tell(format_args!(
        "note: {name} is a built-in protocol, so the script is called my-{name}"
    ));
    format!("my-{name}")
}

/// The text of a script's file, and what to call that.
pub fn read_script(path: &Path) -> Result<(String, String), Failure> {
    let (place, bytes) = read_file(limits::SCRIPT_FILE_BYTES, path)?;
    match Experiment::decode(&bytes) {
        Ok(text) => Ok((place, text)),
        Err(error) => Err(Failure::In { place, error }),
    }
}

/// Reads what a `script_file` names, from this folder, and adds it to the files that were read.
pub fn script_files(
    folder: &Path,
    files: &mut Vec<PathBuf>,
) -> impl FnMut(&str) -> Result<Vec<u8>, String> {
    move |name| {
        let path = Path::new(".").join(folder).join(name);
        // The experiment may be someone else's. A pipe or a device would never end, and what is read goes into links.
        if path.exists() && !path.is_file() {
            return Err(format!("{name:?} is no ordinary file"));
        }
        let (_, bytes) =
            read_file(limits::SCRIPT_FILE_BYTES, &path).map_err(|failure| failure.to_string())?;
        let shown = path.canonicalize().unwrap_or_else(|_| path.clone());
        tell(format_args!("note: a script is read from {shown:?}"));
        files.push(path);
        Ok(bytes)
    }
}
