//! Commit protocols that are written in [Rhai](https://rhai.rs).
//!
//! A script is a set of handlers, such as `fn coordinator.on_vote(from, vote)`. Each runs as an ordinary
//! [`Actor`](commitlab_actor::Actor), and acts through the same [`Context`](commitlab_actor::Context) as a protocol in
//! Rust. So it knows as little, and any host can run it.
//!
//! `program` compiles a script, `inspection` and `headings` find its mistakes, and `guards` adds the checks that Rhai lacks.
//! `protocol` turns inputs into calls of handlers, and `api` has all that a handler can call.

mod account;
mod api;
mod examples;
mod guards;
mod handlers;
mod headings;
mod inspection;
mod interpreter;
pub mod limits;
mod meter;
mod names;
mod problems;
mod program;
mod protocol;
mod syntax;
mod unrunnable;
mod values;
#[cfg(feature = "wire")]
mod wire;

use std::sync::OnceLock;

pub use api::{Entry, reference};
use commitlab_actor::{Assumption, Duration, Runnable, Stop, Value};
pub use examples::{EXAMPLES, EXERCISES, Example, Exercise};

/// What a script is run with, beside its text.
#[derive(Clone, Debug)]
pub struct Setup {
    /// Each option's name and value.
    pub options: Vec<(&'static str, Value)>,
    pub assumptions: Vec<Assumption>,
    /// See [`Protocol::patience`](commitlab_actor::Protocol::patience).
    pub patience: Duration,
    /// See [`Protocol::hosts`](commitlab_actor::Protocol::hosts).
    pub hosts: u32,
}

/// The only way from this crate's public functions to Rhai. A program that never names it leaves Rhai out.
struct Rhai {
    check: fn(&str, &[&str]) -> Result<(), Stop>,
    runnable: fn(&str, Setup) -> Runnable,
}

static LINKED: OnceLock<Rhai> = OnceLock::new();

/// Lets a WebAssembly module run scripts, and adds Rhai to its size. Elsewhere they always run.
pub fn link_rhai() {
    let rhai = Rhai {
        check: |text, options| program::compiled(text, options).map(drop),
        runnable: protocol::runnable,
    };
    // The compiler would see that no other value is ever stored, and call these directly from every module.
    LINKED.get_or_init(|| std::hint::black_box(rhai));
}

fn rhai() -> Option<&'static Rhai> {
    if cfg!(not(target_arch = "wasm32")) {
        link_rhai();
    }
    LINKED.get()
}

/// Finds the first mistake that shows without a run, in a script that has these options. Without Rhai it finds none.
pub fn check(text: &str, options: &[&str]) -> Result<(), Stop> {
    rhai().map_or(Ok(()), |rhai| (rhai.check)(text, options))
}

/// The protocol of one run. If the script cannot run, its first actor stops the run with the reason.
pub fn runnable(text: &str, setup: Setup) -> Runnable {
    match rhai() {
        Some(rhai) => (rhai.runnable)(text, setup),
        None => {
            let stop = problems::nowhere("this module has no Rhai, and cannot run a script");
            Runnable::new(unrunnable::Unrunnable { setup, stop })
        }
    }
}
