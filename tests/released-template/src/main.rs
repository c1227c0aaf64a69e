//! The `commitlab` command, with this crate's protocol in it.

fn main() -> std::process::ExitCode {
    commitlab::main(&my_protocol::registry())
}
