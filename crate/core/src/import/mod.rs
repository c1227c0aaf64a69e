//! Files that other programs have written.

pub(crate) mod history;
mod text;
pub(crate) mod traces;

pub(crate) use text::{decode, unpack};
