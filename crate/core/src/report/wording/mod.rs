//! Numbers, nodes, faults and events as people read them.

pub mod entries;
pub mod events;
pub mod meanings;
pub mod numbers;
pub mod turns;
pub mod words;
