//! A claim as a predicate over results.

use super::Setup;
use super::evidence::Test;

pub struct Paper {
    pub name: &'static str,
    /// The protocol whose source it is.
    pub protocol: &'static str,
    pub idea: &'static str,
    pub claims: &'static [Claim],
}

pub struct Claim {
    /// Where the paper makes it.
    pub place: &'static str,
    pub says: &'static str,
    /// An experiment with no fitted value.
    pub on: Setup,
    /// One whose values were chosen to match the paper's figures, and those values in words.
    pub fitted: Option<(Setup, &'static str)>,
    pub test: Test,
}

impl Claim {
    pub fn setups(&self) -> impl Iterator<Item = Setup> {
        [self.on]
            .into_iter()
            .chain(self.fitted.map(|(setup, _)| setup))
    }
}
