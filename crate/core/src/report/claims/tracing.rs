//! Traces each broken and stuck transaction of a table to a known flaw, by what its history shows.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use super::flaws::*;
use super::matrix::{Flawed, Matrix};
use crate::check::Property;
use crate::experiment::{Experiment, Plan, Setup, Subject};
use crate::model::{
    Cause, Event, MessageName, NodeId, Observer, Outcome, Role, Room, Time, Transaction,
    TransactionId, Undo,
};
use crate::protocols::Registry;
use crate::report::watch::RunIndex;
use crate::report::{Replay, Table};

#[derive(Default)]
struct EventLog(Vec<Event>);

impl Observer for EventLog {
    fn observe(&mut self, _: Time, event: &Event) {
        self.0.push(event.clone());
    }

    fn wants_detail(&self) -> bool {
        true
    }
}

/// The events of one transaction, and those of the world.
struct History<'a> {
    content: &'a Transaction,
    events: Vec<&'a Event>,
}

impl<'a> History<'a> {
    fn new(run: &'a [Event], transaction: TransactionId) -> Self {
        let events = Vec::from_iter(
            run.iter()
                .filter(|event| event.transaction().is_none_or(|own| own == transaction)),
        );
        let content = events.iter().find_map(|event| match event {
            Event::Submit { content, .. } => Some(content),
            _ => None,
        });
        Self {
            content: content.unwrap(),
            events,
        }
    }

    fn first(&self, is_it: impl Fn(&Event) -> bool) -> Option<usize> {
        self.events.iter().position(|event| is_it(event))
    }

    fn has(&self, is_it: impl Fn(&Event) -> bool) -> bool {
        self.first(is_it).is_some()
    }

    fn decided(&self, wanted: Outcome) -> bool {
        self.has(|event| matches!(event, Event::Decide { outcome, .. } if *outcome == wanted))
    }

    fn is_undecided(&self) -> bool {
        !self.has(|event| matches!(event, Event::Decide { .. }))
    }

    fn lost(&self, is_it: impl Fn(&MessageName) -> bool) -> bool {
        self.has(|event| matches!(event, Event::Drop { message, .. } if is_it(message)))
    }

    fn delivered(&self, is_it: impl Fn(&MessageName) -> bool) -> bool {
        self.has(|event| matches!(event, Event::Deliver { message } if is_it(message)))
    }

    /// Whether the node of this role crashed within the transaction's life, once the role had begun.
    fn crashed(&self, role: Role) -> bool {
        let Some(start) =
            self.first(|event| matches!(event, Event::State { at, .. } if at.role == role))
        else {
            return false;
        };
        let life = self.events[start..]
            .iter()
            .take_while(|event| !matches!(event, Event::Settled { .. }));
        let node = self.events[start].node();
        life.into_iter().any(|event| {
            matches!(event, Event::Crash { .. } | Event::Loss { .. }) && event.node() == node
        })
    }

    /// The sites at which this happened last to the transaction's work.
    fn sites_that_end_with(&self, is_it: impl Fn(&Event) -> bool) -> Vec<NodeId> {
        let is_step = |event: &&&Event| {
            matches!(
                event,
                Event::Prepare { .. } | Event::LocalCommit { .. } | Event::Rollback { .. }
            )
        };
        let last = |site| {
            self.events
                .iter()
                .filter(is_step)
                .rfind(|event| event.node() == Some(site))
        };
        self.content
            .fragments
            .iter()
            .map(|own| own.site)
            .filter(|site| last(*site).is_some_and(|own| is_it(own)))
            .collect()
    }

    fn in_doubt(&self) -> Vec<NodeId> {
        self.sites_that_end_with(|event| matches!(event, Event::Prepare { .. }))
    }

    fn committed(&self) -> Vec<NodeId> {
        self.sites_that_end_with(
            |event| matches!(event, Event::LocalCommit { work } if !work.compensating),
        )
    }

    /// Whether the node was online, and in the transaction's room, at an event.
    fn was_present(&self, node: NodeId, index: usize) -> bool {
        let mut is_online = true;
        let mut place: Option<Room> = None;
        for event in self.events[..index]
            .iter()
            .filter(|event| event.node() == Some(node))
        {
            match event {
                Event::Disconnect { .. } => is_online = false,
                Event::Reconnect { .. } => is_online = true,
                Event::Enter { room, .. } => place = Some(*room),
                _ => {}
            }
        }
        is_online && (place.is_none() || place == self.content.room)
    }
}

fn split(history: &History) -> bool {
    let took_over = |node| {
        history.has(|event| matches!(event, Event::State { at, name: "terminating", .. } if at.node == node))
    };
    let aborts_alone = |event: &Event| match *event {
        Event::Decide {
            node,
            cause: Some(Cause::TAKEOVER),
            outcome: Outcome::Abort,
            ..
        } => took_over(node) && history.lost(|message| message.from.node == node),
        _ => false,
    };
    history.has(aborts_alone) && history.decided(Outcome::Commit)
}

fn unanswered(history: &History) -> bool {
    let missed =
        |phone: &NodeId| history.lost(|own| own.kind.name == "decision" && own.to.node == *phone);
    history.in_doubt().iter().any(missed)
        || (history.lost(|own| own.kind.name == "submit")
            && history.in_doubt() == [history.content.initiator])
}

fn forgetful_coordinator(history: &History) -> bool {
    let was_told = |phone: &NodeId| {
        history.has(|event| matches!(event, Event::Send { message, .. } if message.kind.name == "decision" && message.to.node == *phone))
    };
    history.crashed(Role::Coordinator)
        && history
            .in_doubt()
            .iter()
            .any(|site| site.is_mobile() && !was_told(site))
}

fn volatile_vote(history: &History) -> bool {
    let voted = |site| {
        history.has(|event| matches!(event, Event::Vote { work, yes: true } if work.site == site))
    };
    let wiped = history.sites_that_end_with(|event| {
        matches!(
            event,
            Event::Rollback {
                reason: Undo::Crash,
                ..
            }
        )
    });
    wiped
        .into_iter()
        .any(|site| site.is_mobile() && voted(site))
        && history.decided(Outcome::Commit)
}

/// A sub-agent that is away itself knows why it hears nothing, so its abort would be no flaw of TAPCO's.
fn abandoned(history: &History) -> bool {
    let gives_up = history.first(|event| {
        matches!(
            event,
            Event::Decide {
                cause: Some(Cause("abandoned")),
                ..
            }
        )
    });
    let was_present = |index: usize| {
        history.events[index]
            .node()
            .is_some_and(|node| history.was_present(node, index))
    };
    gives_up.is_some_and(was_present) && history.decided(Outcome::Commit)
}

fn silent_yes(history: &History) -> bool {
    let failed = |site: &NodeId| !history.committed().contains(site);
    let was_heard = |site: &NodeId| {
        history.delivered(|own| own.from.node == *site && ["done", "fail"].contains(&own.kind.name))
    };
    let had_trouble = |site: &NodeId| {
        history.lost(|own| own.to.node == *site)
            || history.has(|event| matches!(event, Event::Rollback { work, reason: Undo::Crash } if work.site == *site))
    };
    let mut sites = history.content.fragments.iter().map(|own| &own.site);
    history.decided(Outcome::Commit)
        && sites.any(|site| failed(site) && !was_heard(site) && had_trouble(site))
}

fn orphan(history: &History) -> bool {
    let never_knew =
        history.lost(|_| true) && !history.delivered(|own| own.to.role == Role::Coordinator);
    let has_crashed = history.crashed(Role::Coordinator);
    if history.is_undecided() {
        return !history.committed().is_empty() && (never_knew || has_crashed);
    }
    // A coordinator that has lost its plan aborts, and can tell only those who write to it after the crash.
    let has_forgotten = history.has(
        |event| matches!(event, Event::Decide { cause, .. } if *cause == Some(Cause::FORGOTTEN)),
    );
    let was_told = |site: &NodeId| {
        history.has(|event| matches!(event, Event::Send { message, .. } if message.kind.name == "decision" && message.to.node == *site))
    };
    let said_done = |site: &NodeId| {
        history.delivered(|own| own.kind.name == "done" && own.from.node == *site)
            || history.lost(|own| own.kind.name == "done" && own.from.node == *site)
    };
    let is_left_out = |site: &NodeId| said_done(site) && !was_told(site);
    has_crashed && has_forgotten && history.committed().iter().any(is_left_out)
}

fn lost_abort(history: &History) -> bool {
    let missed = |(index, site): (u16, NodeId)| {
        let is_for_it = |own: &MessageName| {
            [Role::Participant(index), Role::Agent(index)].contains(&own.to.role)
        };
        history.committed().contains(&site)
            && history.lost(|own| ["decision", "cancel"].contains(&own.kind.name) && is_for_it(own))
    };
    history.decided(Outcome::Abort) && history.content.sites().any(missed)
}

fn lost_reply(history: &History) -> bool {
    let is_unknown = |site: &NodeId| {
        let is_reply = |own: &MessageName| own.kind.name == "successful" && own.from.node == *site;
        history.lost(is_reply) && !history.delivered(is_reply)
    };
    history.decided(Outcome::Abort) && history.committed().iter().any(is_unknown)
}

fn forgetful_requestor(history: &History) -> bool {
    history.crashed(Role::Initiator)
        && !history.decided(Outcome::Commit)
        && !history.committed().is_empty()
}

fn forgetful_executor(history: &History) -> bool {
    let is_wiped = |event: &Event| matches!(event, Event::Rollback { work, reason: Undo::Crash } if work.compensating);
    !history.sites_that_end_with(is_wiped).is_empty()
}

/// A flaw, whether it leaves transactions stuck and not broken, what shows it, and the setting that cures it.
struct Symptom(&'static KnownFlaw, Harm, fn(&History) -> bool, &'static str);

#[derive(Clone, Copy, PartialEq)]
enum Harm {
    Broken,
    Stuck,
}

impl Harm {
    fn is(self, property: Property) -> bool {
        if self == Self::Stuck {
            property == Property::Stuck
        } else {
            property.is_violation()
        }
    }
}

fn irreversible(history: &History) -> bool {
    let committed = history.committed();
    let mut fragments = history.content.fragments.iter();
    history.decided(Outcome::Abort)
        && fragments.any(|own| !own.is_undoable() && committed.contains(&own.site))
}

const REPAIRED: &str = "options.variant=repaired";
const SYMPTOMS: [Symptom; 12] = [
    Symptom(
        &IRREVERSIBLE,
        Harm::Broken,
        irreversible,
        "workload.compensable=1",
    ),
    Symptom(&SPLIT, Harm::Broken, split, "protocols=paxos-commit"),
    Symptom(&UNANSWERED, Harm::Stuck, unanswered, "options.inquiry=true"),
    Symptom(
        &FORGETFUL_COORDINATOR,
        Harm::Stuck,
        forgetful_coordinator,
        "options.inquiry=true",
    ),
    Symptom(
        &VOLATILE_VOTE,
        Harm::Broken,
        volatile_vote,
        "options.logging=true",
    ),
    Symptom(&ABANDONED, Harm::Broken, abandoned, REPAIRED),
    Symptom(&SILENT_YES, Harm::Broken, silent_yes, REPAIRED),
    Symptom(&ORPHAN, Harm::Broken, orphan, REPAIRED),
    Symptom(&LOST_ABORT, Harm::Broken, lost_abort, REPAIRED),
    Symptom(&LOST_REPLY, Harm::Broken, lost_reply, REPAIRED),
    Symptom(
        &FORGETFUL_REQUESTOR,
        Harm::Broken,
        forgetful_requestor,
        REPAIRED,
    ),
    Symptom(
        &FORGETFUL_EXECUTOR,
        Harm::Broken,
        forgetful_executor,
        REPAIRED,
    ),
];

/// The first of a protocol's known flaws that a history shows.
fn diagnose(protocol: &str, harm: Harm, history: &History) -> Option<&'static Symptom> {
    SYMPTOMS.iter().find(|Symptom(flaw, own, shows, _)| {
        flaw.protocols.contains(&protocol) && *own == harm && shows(history)
    })
}

/// One cell's runs, as its link has them.
struct CellRuns {
    plan: Plan,
    label: String,
    point: u32,
    harm: Harm,
}

impl CellRuns {
    /// The transactions that come to harm in a replication, counted from 1, and the history of that run.
    fn replay(&self, replication: u32) -> (Vec<TransactionId>, Vec<Event>) {
        let simulation = self
            .plan
            .named_simulation(&self.label, self.point, replication)
            .unwrap();
        let mut recording = EventLog::default();
        simulation.run(replication as usize - 1, &mut recording);
        let flaws = RunIndex::new(simulation, replication as usize - 1).flaws;
        let harmed = flaws
            .into_iter()
            .filter(|(_, flaws)| flaws.iter().any(|flaw| self.harm.is(flaw.property)));
        (
            harmed.map(|(transaction, _)| transaction).collect(),
            recording.0,
        )
    }

    /// How many transactions each flaw has harmed, and the cures of those flaws.
    fn trace(&self) -> (BTreeMap<&'static str, u32>, BTreeSet<&'static str>) {
        let protocol = self.plan.entry(&self.label).unwrap().definition.name;
        let mut counts = BTreeMap::new();
        let mut cures = BTreeSet::new();
        for replication in 1..=self.plan.replications as u32 {
            let (harmed, run) = self.replay(replication);
            for transaction in harmed {
                let Some(Symptom(flaw, .., cure)) =
                    diagnose(protocol, self.harm, &History::new(&run, transaction))
                else {
                    panic!(
                        "no known flaw of {protocol} explains transaction {transaction} at point {}, replication {replication} of\n{}",
                        self.point,
                        self.plan.experiment.to_short_toml()
                    );
                };
                *counts.entry(flaw.name).or_default() += 1;
                cures.insert(*cure);
            }
        }
        (counts, cures)
    }

    fn assert_cured_by(&self, cure: &str) {
        let mut experiment = self.plan.experiment.clone();
        experiment.set("protocols", &self.label).unwrap();
        let (key, value) = cure.split_once('=').unwrap();
        experiment.set(key, value).unwrap();
        let plan = Plan::new(experiment).unwrap();
        for replication in 0..plan.replications {
            let findings = plan
                .run(plan.number(0, self.point as usize - 1, replication))
                .findings;
            assert!(
                !findings.iter().any(|own| self.harm.is(own.property)),
                "{} with {cure}: {findings:?}",
                self.label
            );
        }
    }
}

/// Opens a cell's link as the page does, and checks that Watch then shows a transaction that came to harm.
fn follow(link: &str, flawed: &Flawed, harm: Harm) -> CellRuns {
    let mut experiment = Experiment::parse(link, &Registry::default()).unwrap();
    experiment.watch = Some(flawed.focus.clone());
    let plan = Plan::new(experiment).unwrap();
    let recording = &Replay::open(&plan).unwrap().panels[0].recording;
    let shown = *recording.selection.chosen.start();
    assert_eq!(flawed.focus.transaction, Subject::One(shown));
    assert!(
        recording
            .run_index
            .flaws_of(shown)
            .iter()
            .any(|flaw| harm.is(flaw.property)),
        "{:?}",
        flawed.focus
    );
    CellRuns {
        plan,
        label: flawed.focus.protocol.clone().unwrap(),
        point: flawed.focus.point.unwrap(),
        harm,
    }
}

/// Traces every broken and stuck cell of a table, whose columns have these setups, and gives the manual's section on them.
pub fn section(matrix: &Matrix, setups: &[Setup]) -> String {
    let mut rows = Vec::new();
    let mut met = BTreeSet::new();
    for row in &matrix.rows {
        for ((column, setup), score) in matrix.columns.iter().zip(setups).zip(&row.scores) {
            let score = score.as_ref().unwrap();
            for (harm, flawed) in [(Harm::Broken, &score.broken), (Harm::Stuck, &score.stuck)] {
                let Some(flawed) = flawed else { continue };
                let runs = follow(&column.link, flawed, harm);
                let (counts, cures) = runs.trace();
                for cure in cures {
                    runs.assert_cured_by(cure);
                }
                met.extend(counts.keys().copied());
                let causes = Vec::from_iter(
                    counts
                        .iter()
                        .map(|(flaw, count)| format!("{flaw} ({count})")),
                );
                let Subject::One(transaction) = flawed.focus.transaction else {
                    unreachable!()
                };
                let run = format!(
                    "`{} --protocol {} --point {} --replication {} --transaction {transaction}`",
                    setup.source(),
                    runs.label,
                    runs.point,
                    flawed.focus.replication.unwrap()
                );
                rows.push(vec![
                    row.title.clone(),
                    column.title.into(),
                    flawed.share.clone(),
                    causes.join("<br>"),
                    run,
                ]);
            }
        }
    }
    let mut text = String::from(
        "A test traces every broken or stuck transaction to one of the flaws below, by what its history shows. \
         The cure is a setting to pass with `--set`. With the cure, the same runs have no such transaction.\n\n\
         | Flaw | What happens | Cure |\n\
         |---|---|---|\n",
    );
    for Symptom(flaw, .., cure) in SYMPTOMS
        .iter()
        .filter(|symptom| met.contains(symptom.0.name))
    {
        writeln!(text, "| {} | {} | `{cure}` |", flaw.name, flaw.words).unwrap();
    }
    text += "\n\
             The next table shows where each flaw strikes. The number in brackets counts its transactions over all \
             replications. To print the first of them, put `commitlab trace` before the text in the last column. On \
             the page, a click on the cell opens the same transaction.\n\n";
    let header = ["Protocol", "Where", "Share", "Flaws", "`commitlab trace`"];
    text + &Table::new(header.map(String::from).into(), rows).markdown()
}

/// The negative control: the symptoms must not fit just any history, faults and all.
#[test]
fn a_protocol_that_is_cured_shows_no_symptom_under_the_same_faults() {
    let world = "protocols = ['2pc']\nreplications = 1\nworkload = { transactions = 60, rate = 0.2, mobile_participants = '1..3' }\n\
                 faults = { loss = 0.1, crash = 0.05, repair = '5s' }";
    let plan = Plan::new(Experiment::parse(world, &Registry::default()).unwrap()).unwrap();
    for protocol in ["2pc", "ft-pptc-rec", "paxos-commit"] {
        let runs = CellRuns {
            plan: plan.clone(),
            label: protocol.into(),
            point: 1,
            harm: Harm::Broken,
        };
        let (harmed, run) = runs.replay(1);
        assert_eq!(harmed, [] as [TransactionId; 0]);
        assert!(
            run.iter()
                .filter(|event| matches!(event, Event::Drop { .. }))
                .count()
                > 50
        );
        for transaction in 1..=60 {
            let history = History::new(&run, transaction);
            let shown = SYMPTOMS
                .iter()
                .find(|symptom| symptom.2(&history))
                .map(|symptom| symptom.0.name);
            assert_eq!(shown, None, "{protocol}, transaction {transaction}");
        }
    }
}
