//! `commitlab-live`, with the template's protocol in it.

fn main() -> std::process::ExitCode {
    commitlab_live::main(&my_protocol::registry())
}
