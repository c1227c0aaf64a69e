//! TOML and JSON, with no knowledge of what an experiment says.

pub mod document;
pub mod table;
pub mod toml_writer;
pub mod values;
