//! The list of protocols. The command, the page, the docs and the tests all read it.

use super::options::is_repaired;
use super::{
    amt, co2pc, dsgt, fol, m_2pc, muct, paxos_commit, pptc, tapco, tcot, three_pc, two_pc, ucm,
};
use crate::engine::{CommonOptions, Runnable};
use crate::model::setting::{Field, Values};
use crate::model::{Hazards, Promise};

/// A protocol as users choose it.
#[derive(Debug)]
pub struct Definition {
    /// What experiments call it, in lower case.
    pub name: &'static str,
    /// What its paper calls it.
    pub title: &'static str,
    /// Its idea, in a sentence.
    pub summary: &'static str,
    pub source: &'static str,
    pub promise: Promise,
    /// The promise of its repaired variant, if it has one.
    pub repaired: Option<Promise>,
    /// The faults that its authors say it tolerates, and where they say so.
    pub claim: &'static str,
    /// The families of faults that this claim covers whole.
    pub claimed: Hazards,
    /// Its own groups of options, declared with [`settings!`](crate::settings) in `"options."`.
    pub options: &'static [&'static [Field]],
    pub build: fn(&Values) -> Runnable,
}

impl Definition {
    /// The promise of the variant that the options choose.
    pub(crate) fn promise_with(&self, options: &Values) -> Promise {
        self.repaired
            .filter(|_| is_repaired(options))
            .unwrap_or(self.promise)
    }

    /// Whether it has this group of options, and not merely some of the same names.
    pub(crate) fn has(&self, options: &[Field]) -> bool {
        self.options.contains(&options)
    }

    /// Its own options, and those that all protocols have.
    pub(crate) fn fields(&self) -> impl Iterator<Item = &'static Field> + use<> {
        self.options
            .iter()
            .copied()
            .flatten()
            .chain(CommonOptions::FIELDS)
    }
}

/// The protocols that experiments can name. The default holds all of commitlab's own.
#[derive(Clone, Debug)]
pub struct Registry {
    protocols: Vec<&'static Definition>,
    /// Every option that any of them has, once.
    options: Vec<&'static Field>,
}

impl Default for Registry {
    fn default() -> Self {
        Self::of(vec![
            &two_pc::TWO_PC,
            &m_2pc::M_2PC,
            &pptc::PPTC,
            &pptc::FT_PPTC,
            &pptc::FT_PPTC_REC,
            &three_pc::THREE_PC,
            &paxos_commit::PAXOS_COMMIT,
            &ucm::UCM,
            &fol::FOL,
            &fol::SCHEDULE_AGNOSTIC,
            &tcot::TCOT,
            &co2pc::CO2PC,
            &amt::AMT,
            &muct::MUCT,
            &muct::MUCT_NO_CONTEXT,
            &tapco::TAPCO,
            &dsgt::DSGT,
        ])
    }
}

impl Registry {
    fn of(protocols: Vec<&'static Definition>) -> Self {
        let own = protocols
            .iter()
            .flat_map(|definition| definition.options.iter().copied().flatten());
        let mut options: Vec<&Field> = Vec::new();
        for field in own.chain(CommonOptions::FIELDS) {
            if options.iter().all(|known| known.key != field.key) {
                options.push(field);
            }
        }
        Self { protocols, options }
    }

    /// Adds a protocol, in place of any with the same name.
    pub fn with(mut self, definition: &'static Definition) -> Self {
        self.protocols.retain(|known| known.name != definition.name);
        self.protocols.push(definition);
        Self::of(self.protocols)
    }

    pub fn protocols(&self) -> &[&'static Definition] {
        &self.protocols
    }

    pub(crate) fn find(&self, name: &str) -> Option<&'static Definition> {
        self.protocols
            .iter()
            .copied()
            .find(|definition| definition.name.eq_ignore_ascii_case(name.trim()))
    }

    pub(crate) fn options(&self) -> &[&'static Field] {
        &self.options
    }
}
