use std::process::ExitCode;

use commitlab_core::protocols::Registry;

fn main() -> ExitCode {
    commitlab_live::main(&Registry::default())
}
