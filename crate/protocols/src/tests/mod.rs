//! The wall: every protocol runs with no simulator, as plain data, and knows only what it is sent.

mod tiny_host;

use std::hash::{BuildHasher, RandomState};

use commitlab_actor::host::Table;
use commitlab_actor::setting::Values;
use commitlab_actor::{
    Actor, Address, Assumption, Capability, Context, Data, Duration, Input, Label, Outcome,
    PlainProtocol, Protocol, Role, RoleName, Runnable, Vocabulary, label,
};
use tiny_host::{SITES, TinyHost};

use crate::Registry;
use crate::blocks::voting::Rules;
use crate::pptc::{Level, Pptc};

fn run(protocol: &Runnable, loses: &'static str) -> TinyHost {
    let mut host = TinyHost::default();
    host.loses = loses;
    let mut actors = protocol.start();
    host.run(|host, activation| actors.handle(host, activation));
    host
}

fn assert_committed(host: &TinyHost, name: &str) {
    assert_eq!(host.committed_sites(), SITES, "{name}");
    assert!(host.decisions.contains(&Outcome::Commit), "{name}");
    assert!(!host.decisions.contains(&Outcome::Abort), "{name}");
}

#[test]
fn every_protocol_commits_on_the_tiny_host_within_its_assumptions() {
    for definition in Registry::default().protocols() {
        let protocol = (definition.build)(&Values::default());
        assert!(
            protocol.traits().assumptions.is_some(),
            "{} declares nothing",
            definition.name
        );
        assert_committed(&run(&protocol, ""), definition.name);
    }
}

#[test]
fn no_protocol_commits_a_transaction_whose_submission_is_lost() {
    let mut tried = 0;
    for definition in Registry::default().protocols() {
        let protocol = (definition.build)(&Values::default());
        if protocol.traits().kinds.contains(&"submit") {
            tried += 1;
            let host = run(&protocol, "submit");
            assert!(
                !host.decisions.contains(&Outcome::Commit),
                "{}",
                definition.name
            );
            assert!(
                !host.committed_sites().contains(&SITES[2]),
                "{}",
                definition.name
            );
        }
    }
    assert!(tried >= 11, "only {tried} protocols have a submission");
}

/// A copy that has been through bytes, which must equal the original and hash alike.
fn through_bytes<T: Data>(original: &T) -> T {
    let mut bytes = Vec::new();
    ciborium::into_writer(original, &mut bytes).unwrap();
    let copy: T = ciborium::from_reader(bytes.as_slice()).unwrap();
    let hasher = RandomState::new();
    assert_eq!(copy, original.clone());
    assert_eq!(hasher.hash_one(&copy), hasher.hash_one(original));
    copy
}

/// Runs a protocol whose actors, logs and messages in flight are all replaced by such a copy after every input.
fn run_as_data<P: PlainProtocol>(name: &'static str, protocol: P) -> &'static str {
    let mut host = TinyHost::default();
    let mut table = Table::new(&protocol);
    host.run(|host, activation| {
        table.handle(&protocol, host, activation);
        table = through_bytes(&table);
    });
    assert_committed(&host, name);
    name
}

#[test]
fn every_protocol_is_plain_data() {
    let values = &Values::default();
    let tested = [
        run_as_data("2pc", crate::two_pc::TwoPc::new(values)),
        run_as_data("m-2pc", crate::m_2pc::M2pc::new(values)),
        run_as_data("pptc", Pptc::new(values, Level::Base)),
        run_as_data("ft-pptc", Pptc::new(values, Level::FaultTolerant)),
        run_as_data("ft-pptc-rec", Pptc::new(values, Level::Recovering)),
        run_as_data("3pc", crate::three_pc::ThreePc::new(Rules::read(values))),
        run_as_data(
            "paxos-commit",
            crate::paxos_commit::PaxosCommit::new(Rules::read(values), values),
        ),
        run_as_data("ucm", crate::ucm::Ucm::new(values)),
        run_as_data("fol", crate::fol::Fol::new(values)),
        run_as_data(
            "schedule-agnostic",
            crate::fol::Fol::schedule_agnostic(values),
        ),
        run_as_data("tcot", crate::tcot::Tcot::new(values)),
        run_as_data("co2pc", crate::co2pc::Co2pc::new(values)),
        run_as_data("amt", crate::amt::Amt::new(values)),
        run_as_data("muct", crate::muct::Muct::new(values)),
        run_as_data(
            "muct-no-context",
            crate::muct::Muct::without_context(values),
        ),
        run_as_data("tapco", crate::tapco::Tapco::new(values)),
        run_as_data("dsgt", crate::dsgt::Dsgt::new(values)),
        run_as_data("saga", crate::saga::Saga::new(values)),
        run_as_data("tcc", crate::tcc::Tcc::new(values)),
        run_as_data("quiet-pptc", crate::quiet_pptc::QuietPptc::new(values)),
    ];
    let registry = Registry::default();
    let all: Vec<_> = registry
        .protocols()
        .iter()
        .map(|definition| definition.name)
        .collect();
    assert_eq!(all, tested);
}

/// A protocol whose initiator has a role of its own invention, on a server, do one thing and then decide.
#[derive(Clone, Copy)]
struct Probe {
    assumptions: &'static [Assumption],
    act: fn(&mut Context<Self>),
}

impl Vocabulary for Probe {
    type Message = ();
    type Record = ();
    const KINDS: &[&str] = &["probe"];

    fn label((): &()) -> Label {
        label!("probe", "", 0)
    }

    fn record_name((): &()) -> &'static str {
        "nothing"
    }
}

impl Actor<Self> for Probe {
    fn handle(&mut self, cx: &mut Context<Self>, input: Input<Self>) {
        let notary = Address::new(SITES[2], Role::Named(RoleName::new(&"notary"), 0));
        if let Input::Submit = input {
            return cx.send(notary, ());
        }
        assert_eq!(cx.me().role.name(), "notary");
        (self.act)(cx);
        cx.decide(Outcome::Commit, None);
    }
}

impl Protocol for Probe {
    type Vocabulary = Self;

    fn spawn(&self, _: Address) -> Box<dyn Actor<Self>> {
        Box::new(*self)
    }

    fn patience(&self) -> Duration {
        Duration::ZERO
    }

    fn assumptions(&self) -> Option<Vec<Assumption>> {
        Some(self.assumptions.to_vec())
    }
}

fn probe(assumptions: &'static [Assumption], act: fn(&mut Context<Probe>)) -> Vec<Outcome> {
    run(&Runnable::new(Probe { assumptions, act }), "").decisions
}

fn look_up_a_home(cx: &mut Context<Probe>) {
    cx.home_of(SITES[1]);
}

#[test]
fn a_new_role_may_use_what_its_protocol_declares() {
    const HOMES: &[Assumption] = &[Assumption::new(Capability::Homes, "A test")];
    assert_eq!(probe(HOMES, look_up_a_home), [Outcome::Commit]);
}

#[test]
#[should_panic(expected = "the notary at f1 relies on Capability::Homes")]
fn what_is_not_declared_is_refused() {
    probe(&[], look_up_a_home);
}

#[test]
#[should_panic(expected = "only the initiator has the submission")]
fn only_the_initiator_has_the_submission() {
    probe(&[], |cx| drop(cx.submission()));
}

#[test]
#[should_panic(expected = "no assumption grants it")]
#[allow(deprecated)]
fn no_assumption_shows_a_node_the_whole_transaction() {
    probe(&[], |cx| drop(cx.transaction()));
}
