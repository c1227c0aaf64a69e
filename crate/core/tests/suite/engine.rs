//! What the engine does for a user's protocol that goes where no built-in one does.

use commitlab_core::engine::{Actor, Context, Input, Label, Protocol, Runnable, Timer, Vocabulary};
use commitlab_core::experiment::{Experiment, Plan};
use commitlab_core::model::{
    Address, AttemptId, Duration, Event, Kind, NodeId, NodeKind, Role, Subtransaction, Time,
};
use commitlab_core::protocols::{Definition, Registry};
use commitlab_core::{choice, settings};

use crate::broken::TOY;
use crate::support::*;

choice! {
    enum Deed {
        WatchesAnother = "watches-another",
        WritesToNoNode = "writes-to-no-node",
        WritesToNoAttempt = "writes-to-no-attempt",
        RunsOutsideATransaction = "runs-outside-a-transaction",
    }
}

settings! {
    struct Options in "options." {
        /// What the initiator does with its transaction.
        deed: Deed = "watches-another", "Deed", Deed::FORM;
    }
}

#[derive(Clone, Copy)]
struct Probe(Deed);

impl Vocabulary for Probe {
    type Message = Subtransaction;
    type Record = ();
    const KINDS: &[&str] = &["fragment"];

    fn label(_: &Subtransaction) -> Label {
        Label {
            kind: Kind::new("fragment"),
            says: "",
            items: 0,
        }
    }

    fn record_name((): &()) -> &'static str {
        "nothing"
    }
}

fn station(index: u32, role: Role) -> Address {
    Address::new(NodeId::new(NodeKind::Station, index), role)
}

impl Probe {
    fn submit(self, cx: &mut Context<Self>) {
        let fragment = cx.submission().subtransaction(0);
        let coordinator = station(0, Role::Coordinator);
        let own = cx.attempt();
        match self.0 {
            Deed::WatchesAnother if own.transaction == 2 => {
                let first = AttemptId {
                    transaction: 1,
                    ..own
                };
                cx.send_watched_in(first, coordinator, fragment);
            }
            Deed::WatchesAnother => cx.set(Timer("stay"), Duration::seconds(1)),
            Deed::WritesToNoNode => cx.send(station(98, Role::Coordinator), fragment),
            Deed::WritesToNoAttempt => {
                cx.send_in(AttemptId { attempt: 5, ..own }, coordinator, fragment)
            }
            Deed::RunsOutsideATransaction => cx.send(station(0, Role::NodeManager), fragment),
        }
    }
}

impl Actor<Self> for Probe {
    fn handle(&mut self, cx: &mut Context<Self>, input: Input<Self>) {
        match input {
            Input::Submit => self.submit(cx),
            Input::Message { message, .. } => cx.run(&message),
            Input::Undelivered { .. } => cx.enter("told"),
            _ => {}
        }
    }
}

impl Protocol for Probe {
    type Vocabulary = Self;

    fn spawn(&self, _: Address) -> Box<dyn Actor<Self>> {
        Box::new(*self)
    }

    fn patience(&self) -> Duration {
        Duration::seconds(1)
    }
}

const PROBE: Definition = Definition {
    name: "probe",
    title: "Probe",
    summary: "It does one odd thing, and decides nothing.",
    options: &[Options::FIELDS],
    build: |options| Runnable::new(Probe(Options::read(options).deed)),
    ..TOY
};

fn probe(settings: &str) -> Vec<(Time, Event)> {
    let experiment = Experiment::parse(SCENE, &Registry::default().with(&PROBE)).unwrap();
    let plan = Plan::new(with(experiment, &format!("protocols=probe; {settings}"))).unwrap();
    record(&plan, "probe")
}

#[test]
fn a_transaction_stays_until_it_has_heard_of_the_message_that_it_watches() {
    let offline = script(
        "{ action = 'disconnect', node = 'm1', at = 0, duration = 9 }, { action = 'disconnect', node = 'm2', at = 0, duration = 9 }",
    );
    let history = probe(&format!("workload.transactions=2; {offline}"));
    let first =
        |is_it: fn(&Event) -> bool| history.iter().position(|(_, event)| is_it(event)).unwrap();
    let told = first(|event| matches!(event, Event::State { name: "told", .. }));
    let settled = first(|event| matches!(event, Event::Settled { transaction: 2 }));
    assert!(told < settled);
}

#[test]
#[should_panic = "a message was sent to s99, but there is no such node"]
fn a_message_to_no_node_is_refused() {
    probe("options.deed=writes-to-no-node");
}

#[test]
#[should_panic = "a message was sent in attempt 5 of transaction 1, but there is no such attempt"]
fn a_message_in_no_attempt_is_refused() {
    probe("options.deed=writes-to-no-attempt");
}

#[test]
#[should_panic = "a node manager works for no transaction, so it cannot run a fragment"]
fn a_node_manager_is_refused_a_fragment() {
    probe("options.deed=runs-outside-a-transaction");
}

#[test]
fn a_transaction_with_hundreds_of_fragments_commits() {
    let many = "nodes.fixed=200; workload.fixed_participants=200; workload.items=100000";
    for protocol in ["2pc", "ft-pptc"] {
        let run = scene(protocol, many);
        assert_eq!(properties(&run), []);
        assert_eq!(run.measures["commit_rate"], 1.0);
    }
}

/// With so many jobs on its agenda, the engine prefetches for jobs whose actors may be gone.
#[test]
fn a_crowded_run_is_as_safe_as_any() {
    let crowd =
        "workload.transactions=3000; workload.items=100000; faults.crash=0.05; faults.loss=0.05";
    let run = scene("ft-pptc-rec", crowd);
    assert_eq!(properties(&run), []);
    assert!(run.measures["commit_rate"] > 0.9);
}
