//! The list of protocols. The command, the page, the docs and the tests all read it.

use super::{
    amt, co2pc, dsgt, fol, m_2pc, muct, paxos_commit, pptc, tapco, tcot, three_pc, two_pc, ucm,
};
use commitlab_actor::setting::Field;
use commitlab_actor::{CommonOptions, Definition};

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

    pub fn find(&self, name: &str) -> Option<&'static Definition> {
        self.protocols
            .iter()
            .copied()
            .find(|definition| definition.name.eq_ignore_ascii_case(name.trim()))
    }

    #[doc(hidden)]
    pub fn options(&self) -> &[&'static Field] {
        &self.options
    }
}
