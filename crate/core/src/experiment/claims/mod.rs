//! The standing experiments behind the papers' claims and the overview of all protocols.

mod amt;
mod assumed;
mod case;
mod claim;
mod evidence;
mod fol;
mod hearing;
mod muct;
mod pptc;
mod ruling;
mod setup;
mod study;
mod survey;
mod tables;
mod tapco;

pub(crate) use self::case::{Margin, Record};
pub(crate) use self::claim::{Basis, Blame, Claim, Control, Failure, Paper};
pub(crate) use self::hearing::Hearing;
pub(crate) use self::ruling::{Bound, Check, Reading, Ruling, Scale};
pub(crate) use self::setup::Setup;
pub use self::survey::{Survey, Topic};
pub(crate) use self::tables::{
    EQUAL_TERMS, MESSAGES, PERTURBATIONS, WORLD_NAMES, WORLDS, paper_marks, paper_messages,
};

pub(crate) const PAPERS: [&Paper; 5] = [
    &pptc::PAPER,
    &fol::PAPER,
    &amt::PAPER,
    &muct::PAPER,
    &tapco::PAPER,
];
