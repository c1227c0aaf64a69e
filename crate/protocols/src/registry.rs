//! The list of protocols. The command, the page, the docs and the tests all read it.

use super::blocks::voting::Rules;
use super::pptc::{Level, Pptc};
use super::{
    amt, co2pc, dsgt, fol, m_2pc, muct, paxos_commit, pptc, quiet_pptc, saga, tapco, tcc, tcot,
    three_pc, two_pc, ucm,
};
use commitlab_actor::setting::Field;
use commitlab_actor::{CommonOptions, Definition, Runnable};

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
            &saga::SAGA,
            &tcc::TCC,
            &quiet_pptc::QUIET_PPTC,
        ])
    }
}

/// A protocol's definition, which builds it with less code: `without_actors`, or `without_hashing`.
macro_rules! lean {
    ($without:ident, $definition:path, $new:expr) => {
        &Definition {
            build: |values| Runnable::$without($new(values)),
            ..$definition
        }
    };
}

impl Registry {
    /// For a program that is to be small. It lists and describes the default's protocols, but runs only the first five.
    #[doc(hidden)]
    pub fn lean() -> Self {
        Self::of(vec![
            lean!(without_hashing, two_pc::TWO_PC, two_pc::TwoPc::new),
            lean!(without_hashing, m_2pc::M_2PC, m_2pc::M2pc::new),
            lean!(without_hashing, pptc::PPTC, |values| Pptc::new(
                values,
                Level::Base
            )),
            lean!(without_hashing, pptc::FT_PPTC, |values| Pptc::new(
                values,
                Level::FaultTolerant
            )),
            lean!(without_hashing, pptc::FT_PPTC_REC, |values| Pptc::new(
                values,
                Level::Recovering
            )),
            lean!(without_actors, three_pc::THREE_PC, |values| {
                three_pc::ThreePc::new(Rules::read(values))
            }),
            lean!(without_actors, paxos_commit::PAXOS_COMMIT, |values| {
                paxos_commit::PaxosCommit::new(Rules::read(values), values)
            }),
            lean!(without_actors, ucm::UCM, ucm::Ucm::new),
            lean!(without_actors, fol::FOL, fol::Fol::new),
            lean!(
                without_actors,
                fol::SCHEDULE_AGNOSTIC,
                fol::Fol::schedule_agnostic
            ),
            lean!(without_actors, tcot::TCOT, tcot::Tcot::new),
            lean!(without_actors, co2pc::CO2PC, co2pc::Co2pc::new),
            lean!(without_actors, amt::AMT, amt::Amt::new),
            lean!(without_actors, muct::MUCT, muct::Muct::new),
            lean!(
                without_actors,
                muct::MUCT_NO_CONTEXT,
                muct::Muct::without_context
            ),
            lean!(without_actors, tapco::TAPCO, tapco::Tapco::new),
            lean!(without_actors, dsgt::DSGT, dsgt::Dsgt::new),
            lean!(without_actors, saga::SAGA, saga::Saga::new),
            lean!(without_actors, tcc::TCC, tcc::Tcc::new),
            lean!(
                without_actors,
                quiet_pptc::QUIET_PPTC,
                quiet_pptc::QuietPptc::new
            ),
        ])
    }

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

#[cfg(test)]
mod tests {
    use commitlab_actor::setting::Values;

    use super::Registry;

    /// Each protocol's name, and what it says of itself.
    fn descriptions(registry: &Registry) -> Vec<String> {
        let mut all = Vec::new();
        for definition in registry.protocols() {
            let protocol = (definition.build)(&Values::default());
            all.push(format!("{} {:?}", definition.name, protocol.traits()));
        }
        all
    }

    #[test]
    fn the_lean_registry_describes_the_same_protocols() {
        assert_eq!(
            descriptions(&Registry::lean()),
            descriptions(&Registry::default())
        );
    }
}
