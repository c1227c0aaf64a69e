//! An experiment's results as tables, verdicts and exports.

mod export;
mod summary;
mod table;
mod verdicts;

pub use summary::Summary;
pub use verdicts::Verdict;
