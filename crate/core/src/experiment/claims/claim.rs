//! A claim as a predicate over results, with what could make it fail.

use serde::Serialize;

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
    /// Scripts and links name a claim by this, so it never changes.
    pub id: &'static str,
    /// Where the paper makes it.
    pub place: &'static str,
    pub says: &'static str,
    pub basis: Basis,
    /// An experiment with no fitted value.
    pub on: Setup,
    /// One whose values were chosen to match the paper's figures, and those values in words.
    pub fitted: Option<(Setup, &'static str)>,
    pub test: Test,
    pub control: Control,
    /// The parameters that the paper leaves open and that bear on the claim. A key is halved and doubled, and keys
    /// joined by `+` move together. `KEY=VALUE` is another reading of the paper.
    pub assumed: &'static [&'static str],
    /// Why it fails, or holds only if fitted.
    pub failure: Option<Failure>,
}

/// What the paper rests a claim on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "kebab-case")]
pub enum Basis {
    /// Its experiments or its arguments.
    Behaviour,
    /// Its own formulas, so that agreeing with them only shows that the model is reproduced.
    Model,
}

/// The same test with the credited mechanism switched off, or with the rivals swapped. It must not hold.
pub struct Control {
    /// The changes in words.
    pub what: &'static str,
    /// They are made to the fitted experiment, if there is one.
    pub changes: &'static [&'static str],
}

#[derive(Clone, Copy, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(rename = "ClaimFailure"))]
pub struct Failure {
    pub why: &'static str,
    pub lies_with: Blame,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "kebab-case")]
pub enum Blame {
    /// It follows from what the paper states.
    Paper,
    /// It rests on a value or a meaning that we had to choose.
    OurReading,
}

impl Claim {
    /// The experiment in which it has its best chance.
    pub(super) fn kindest_setup(&self) -> Setup {
        self.fitted.map_or(self.on, |(setup, _)| setup)
    }
}
