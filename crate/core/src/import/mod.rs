//! Files that other programs have written.

mod history;
mod text;
pub(crate) mod traces;

pub(crate) use history::History;
pub(crate) use text::{decode, unpack};
