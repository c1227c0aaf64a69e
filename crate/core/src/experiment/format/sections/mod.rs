//! The parts of an experiment that are more than a single value, each in a module of its own.

pub mod addresses;
pub mod context;
pub mod entries;
pub mod exercise;
pub mod focus;
pub mod links;
pub mod measured;
mod order;
pub mod schedules;
pub mod script;
pub mod semantics;
pub mod sweep;
pub mod trace;
pub mod transaction;
