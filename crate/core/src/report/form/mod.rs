//! What a page shows before anything runs: the protocols and presets, the settings, and the analytical model.

mod analysis;
mod assumptions;
mod catalog;
mod outline;
mod questions;
mod scripts;

pub use analysis::Section;
pub use catalog::Catalog;
pub use outline::Outline;
pub(super) use outline::choices;
pub use scripts::{ScriptExample, ScriptExercise, ScriptHelp};
