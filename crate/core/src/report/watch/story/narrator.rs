//! Puts into words what held one transaction up, and what came of that.

use std::collections::BTreeSet;

use super::causes::{self, Blame, Explanation};
use super::history::{Absence, Fault, Flight, Obstacle, TransactionHistory};
use super::phrases::{self, few};
use crate::measure::{Line, Status};
use crate::model::{
    Arrange, AttemptId, Cause, Duration, Event, MessageName, NodeId, Outcome, Time, TransactionId,
    Undo, gather,
};
use crate::protocols::LifetimeOptions;
use crate::report::watch::recording::Recording;
use crate::report::watch::spans::{NodeStatus, Span};
use crate::report::wording::words::{self, capital, length};
use crate::world::{self, MessageFault};

/// Blocking that is shorter than this is part of any commit.
const NOTABLE: Duration = Duration::seconds(3);

/// Causes that are told after the trouble that led to them, if there was any.
const CONSEQUENCES: [(&str, &str); 8] = [
    (
        "forgotten",
        "no decision had been logged, which counts as an abort",
    ),
    ("takeover", "the others gave up on the coordinator"),
    (
        "abandoned",
        "the sources gave up waiting for the coordinating agent",
    ),
    (
        "left",
        "a cohort left while the transaction could not be frozen",
    ),
    ("missed-rendezvous", "not all came to the rendezvous"),
    (
        "no-rendezvous",
        "the schedules hold no time when all are together again",
    ),
    (
        "short-rendezvous",
        "the rendezvous ended before the work did",
    ),
    (
        "unreachable",
        "no host could be reached for one of its parts",
    ),
];
const REASONS: [(&str, &str); 8] = [
    ("not-found", "one of its sources had left the tree"),
    (
        "source-absent",
        "one of its sources stayed away, and held up too many transactions",
    ),
    ("no-initiator", "the node that was to submit it was down"),
    (
        "cycle",
        "it conflicted with other transactions in a cycle, so no order could hold them all",
    ),
    (
        "out-of-order",
        "it reached a source after a transaction that was to come later",
    ),
    ("starved", "other transactions held its locks for too long"),
    (
        "no-alternative",
        "none of its alternatives suited the context",
    ),
    ("unqualified", "the context did not suit one of its parts"),
];

fn known(table: &[(&str, &'static str)], cause: Cause) -> Option<&'static str> {
    table
        .iter()
        .find(|known| known.0 == cause.0)
        .map(|known| known.1)
}

pub struct Narrator<'a> {
    recording: &'a Recording,
    spans: &'a [Span],
    pub history: TransactionHistory<'a>,
    /// All that take part.
    nodes: BTreeSet<NodeId>,
}

fn absence(recording: &Recording, span: &Span) -> Absence {
    let until = span.to.map_or(Time::NEVER, |to| recording.events[to].time);
    let to_its_end = &recording.events[..span.to.map_or(0, |to| to + 1)];
    let is_cut_short = to_its_end
        .iter()
        .rev()
        .take_while(|own| own.time == until)
        .any(|own| own.event == Event::Heal);
    let start = &recording.events[span.from];
    let side = if let Event::Partition { nodes } = &start.event {
        nodes.clone()
    } else {
        Vec::new()
    };
    Absence {
        node: span.node,
        status: span.status,
        from: start.time,
        until,
        is_cut_short,
        side,
    }
}

impl<'a> Narrator<'a> {
    pub fn new(recording: &'a Recording, spans: &'a [Span], transaction: TransactionId) -> Self {
        let events = Vec::from_iter(recording.of(transaction).map(|(_, moment)| moment));
        let mut nodes: BTreeSet<_> = gather(events.iter().filter_map(|moment| moment.event.node()));
        if let Some(Event::Submit { content, .. }) = events.first().map(|first| &first.event) {
            nodes.extend(content.sites().map(|(_, site)| site));
        }
        // A pause loses nothing. It is told among the waits.
        let is_absence = |status: NodeStatus| status.is_fault() && status != NodeStatus::Paused;
        let faults = spans
            .iter()
            .filter(|span| is_absence(span.status) && nodes.contains(&span.node));
        let absences = faults.map(|span| absence(recording, span)).collect();
        // A delay leaves no event of its own.
        let delay = |message: &MessageName| {
            let mut sum = Duration::ZERO;
            for fault in &recording.run_index.simulation.scenario.world.script {
                if let world::Fault::Message {
                    pattern,
                    fault: MessageFault::Delay(delay),
                } = fault
                    && pattern.matches(message)
                {
                    sum = sum + *delay;
                }
            }
            sum
        };
        Self {
            recording,
            spans,
            history: TransactionHistory::new(events, absences, delay),
            nodes,
        }
    }

    pub fn find<T>(&self, pick: impl Fn(&Event) -> Option<T>) -> Option<T> {
        self.history
            .events
            .iter()
            .find_map(|moment| pick(&moment.event))
    }

    fn span(&self, span: &Span) -> (Time, Time) {
        (
            self.recording.events[span.from].time,
            span.to
                .map_or(Time::NEVER, |to| self.recording.events[to].time),
        )
    }

    fn wrong_clock(&self) -> Option<String> {
        self.recording
            .run_index
            .simulation
            .scenario
            .world
            .script
            .iter()
            .find_map(|fault| match fault {
                world::Fault::Skew { node, .. } if self.nodes.contains(node) => {
                    Some(format!("the clock of {} was wrong", words::node(*node)))
                }
                _ => None,
            })
    }

    /// The faults of some obstacles, each once, and the longest first.
    fn tell(&self, obstacles: Vec<Obstacle>, until: usize) -> Option<String> {
        let mut faults = Vec::new();
        for obstacle in obstacles {
            for fault in obstacle.faults {
                let held = match &fault {
                    Fault::Absence(absence) => {
                        absence.until.min(self.history.time(until)) - obstacle.time
                    }
                    Fault::Delay(_, delay) => *delay,
                    Fault::Loss(..) => Duration::FOREVER,
                };
                if faults.iter().all(|(_, known)| *known != fault) {
                    faults.push((held, fault));
                }
            }
        }
        faults.arrange_by(|a, b| b.0.cmp(&a.0));
        let faults = Vec::from_iter(faults.into_iter().map(|(_, fault)| fault));
        (!faults.is_empty()).then(|| phrases::faults(&faults))
    }

    /// What a transaction overcame on its way to a decision.
    pub fn overcome(&self, decision: usize) -> Option<String> {
        let history = &self.history;
        let mut obstacles = history.obstacles(0, decision, self.nodes.iter().copied());
        // A node that says it will leave is waited for by appointment, with no message lost or held back.
        if obstacles.is_empty() {
            for &node in &self.nodes {
                let heard = history
                    .flights
                    .iter()
                    .filter(|own| own.message.from.node == node && own.is_delivered_by(decision));
                let (Some(first), Some(last)) = (heard.clone().next(), heard.clone().next_back())
                else {
                    continue;
                };
                let [first, last] = [first, last].map(|flight| history.time(flight.sent));
                let is_waited_out =
                    |own: &&Absence| own.until <= last && own.status == NodeStatus::Away;
                obstacles.extend(
                    history
                        .absences(node, first, last)
                        .filter(is_waited_out)
                        .map(|own| Obstacle::of(own, first)),
                );
            }
        }
        let trouble = words::list(
            self.wrong_clock()
                .into_iter()
                .chain(self.tell(obstacles, decision)),
        );
        (!trouble.is_empty()).then_some(trouble)
    }

    /// What kept a decision from some nodes, or with none, from any. Messages that never arrived count before those
    /// that did in the end.
    pub fn after(&self, decision: usize, nodes: &[NodeId]) -> Option<String> {
        let history = &self.history;
        let last = history.events.len() - 1;
        let later = Vec::<&Flight>::from_iter(
            history
                .flights
                .iter()
                .filter(|flight| flight.sent > decision),
        );
        let lost = TransactionHistory::never_made_up(&later, last)
            .into_iter()
            .filter_map(|flight| history.obstacle(flight));
        let lost = Vec::from_iter(lost);
        let all = history.obstacles(decision, last, self.nodes.iter().copied());
        let concerns = |obstacle: &Obstacle| {
            let is_theirs =
                |fault: &Fault| matches!(fault, Fault::Absence(own) if nodes.contains(&own.node));
            let is_for_them = obstacle
                .lost
                .is_some_and(|message| nodes.contains(&message.to.node));
            is_for_them || (obstacle.lost.is_none() && obstacle.faults.iter().any(is_theirs))
        };
        let theirs = [&lost, &all]
            .map(|own| Vec::from_iter(own.iter().filter(|own| concerns(own)).cloned()));
        self.tell(
            theirs
                .into_iter()
                .chain([lost, all])
                .find(|own| !own.is_empty())?,
            last,
        )
    }

    /// The nodes that the aftermath names, if they were still blocked or yet to compensate well after a decision.
    pub fn left_waiting(&self, transaction: TransactionId, decision: usize) -> Vec<NodeId> {
        let late = self.history.time(decision) + NOTABLE;
        let longest = self
            .longest_blocking(transaction)
            .filter(|own| self.span(own).1 >= late);
        let choices: [Vec<_>; 3] = [
            self.blocked(transaction)
                .filter(|own| own.to.is_none())
                .map(|own| own.node)
                .collect(),
            self.compensations()
                .filter(|(time, _)| *time >= late)
                .map(|(_, site)| site)
                .collect(),
            longest.iter().map(|own| own.node).collect(),
        ];
        choices
            .into_iter()
            .find(|nodes| !nodes.is_empty())
            .unwrap_or_default()
    }

    /// The first cause as a clause, and then sentences on how it worked and on any others.
    pub fn account(&self, explanation: Option<&Explanation>) -> (Option<String>, String) {
        let Some(Explanation { waiter, reasons }) = explanation else {
            return (None, String::new());
        };
        let stop = reasons
            .first()
            .and_then(|wait_reason| wait_reason.stop.as_ref());
        let trouble = words::list(
            self.wrong_clock()
                .into_iter()
                .chain(stop.map(|stop| phrases::faults(&stop.faults))),
        );
        let chain = reasons
            .first()
            .and_then(|wait_reason| phrases::chain(*waiter, wait_reason));
        let details = chain
            .into_iter()
            .chain(phrases::other_causes(reasons))
            .map(|sentence| format!(" {sentence}"));
        ((!trouble.is_empty()).then_some(trouble), details.collect())
    }

    /// If nodes reached both outcomes in one attempt, the first of each, and why the one that aborted did.
    pub fn split(&self) -> Option<String> {
        let decisions = self
            .history
            .events
            .iter()
            .enumerate()
            .filter_map(|(index, own)| match own.event {
                Event::Decide {
                    attempt,
                    node,
                    outcome,
                    ..
                } => Some((attempt, outcome, node, index)),
                _ => None,
            });
        let (attempt, _, committer, commit) =
            decisions.clone().find(|own| own.1 == Outcome::Commit)?;
        let (.., aborter, abort) = decisions
            .clone()
            .find(|own| (own.0, own.1) == (attempt, Outcome::Abort))?;
        let (trouble, details) =
            self.account(causes::explain(&self.history, abort, Blame::Answers).as_ref());
        Some(format!(
            "Split: {} decided commit at {}, and {} abort at {}.{}{details}",
            words::node(committer),
            words::instant(self.history.time(commit)),
            words::node(aborter),
            words::instant(self.history.time(abort)),
            trouble
                .map(|trouble| format!(" {}.", capital(&trouble)))
                .unwrap_or_default()
        ))
    }

    /// The site whose work was undone for this reason, in the attempt that ended at this event.
    fn refusal(&self, wanted: Undo, ending: usize) -> String {
        let attempt = self.history.events[ending].event.attempt();
        let site = self.find(|event| match event {
            Event::Rollback { work, reason }
                if *reason == wanted && Some(work.attempt) == attempt =>
            {
                Some(work.site)
            }
            _ => None,
        });
        site.map_or("a participant".into(), words::node)
    }

    /// The chain that led to an abort or a cancellation, if its cause is one that comes of faults.
    pub fn explanation(&self, cause: Cause, ending: usize) -> Option<Explanation> {
        let is_own_doing = [Cause::CONFLICT, Cause::FRAGMENT_FAILED, Cause::FLOOR].contains(&cause)
            || known(&REASONS, cause).is_some();
        let blame = if is_own_doing {
            return None;
        } else {
            match cause.0 {
                "forgotten" | "takeover" | "abandoned" => Blame::Coordinator,
                "left" | "no-rendezvous" | "short-rendezvous" => Blame::Departure,
                _ => Blame::Answers,
            }
        };
        causes::explain(&self.history, ending, blame)
    }

    /// Why the attempt that was submitted at one time did not commit, in whole sentences but for the first's start.
    pub fn reason(&self, cause: Cause, submitted: Time, ending: usize) -> String {
        let explanation = self.explanation(cause, ending);
        let (trouble, details) = self.account(explanation.as_ref());
        let late = || {
            let slow = Vec::from_iter(
                explanation
                    .iter()
                    .flat_map(|own| &own.reasons)
                    .filter_map(|wait_reason| wait_reason.site),
            );
            if slow.is_empty() {
                "an answer was late".into()
            } else {
                format!("no vote had come yet from {}", few(&slow))
            }
        };
        let reason = match cause {
            Cause::CONFLICT => {
                let site = self.refusal(Undo::Conflict, ending);
                format!("{site} refused it, as another transaction was using the same data")
            }
            Cause::FRAGMENT_FAILED => format!(
                "the work at {} broke a constraint",
                self.refusal(Undo::Failed, ending)
            ),
            Cause::FLOOR => format!(
                "the work at {} would have taken an item below the floor",
                self.refusal(Undo::Floor, ending)
            ),
            Cause::LIFETIME
                if let Some(lifetime) =
                    LifetimeOptions::read(&self.recording.run_index.simulation.values).lifetime =>
            {
                format!(
                    "{}, and the lifetime is {}",
                    trouble.unwrap_or_else(late),
                    length(lifetime)
                )
            }
            Cause::LIFETIME | Cause::TIMEOUT => {
                let waiter = explanation
                    .as_ref()
                    .map_or("the coordinator".into(), |own| words::node(own.waiter));
                let waited = length(self.history.time(ending) - submitted);
                format!(
                    "{}, and {waiter} gave up waiting after {waited}",
                    trouble.unwrap_or_else(late)
                )
            }
            _ if let Some(reason) = known(&REASONS, cause) => reason.into(),
            _ => {
                let consequence = known(&CONSEQUENCES, cause).map_or(
                    format!("the protocol gives the cause “{}”", cause.0),
                    String::from,
                );
                let leaver = explanation.as_ref().map(|own| words::node(own.waiter));
                let consequence =
                    consequence.replace("a cohort", leaver.as_deref().unwrap_or("a cohort"));
                trouble.map_or(consequence.clone(), |trouble| {
                    format!("{trouble}, and {consequence}")
                })
            }
        };
        format!("{reason}.{details}")
    }

    fn blocked(&self, transaction: TransactionId) -> impl Iterator<Item = &Span> {
        let is_own = move |span: &&Span| {
            span.work
                .is_some_and(|work| work.attempt.transaction == transaction)
        };
        self.spans
            .iter()
            .filter(|span| span.status == NodeStatus::Blocked)
            .filter(is_own)
    }

    /// A fixed node's counts first, and a mobile's only if it is notable.
    fn longest_blocking(&self, transaction: TransactionId) -> Option<&Span> {
        let lasted = |span: &Span| self.span(span).1 - self.span(span).0;
        let least = |span: &Span| {
            if span.node.is_mobile() {
                NOTABLE
            } else {
                Duration(1)
            }
        };
        let blocked = self
            .blocked(transaction)
            .filter(|span| lasted(span) >= least(span));
        blocked.max_by_key(|span| (!span.node.is_mobile(), lasted(span)))
    }

    fn compensations(&self) -> impl Iterator<Item = (Time, NodeId)> {
        self.history
            .events
            .iter()
            .filter_map(|moment| match moment.event {
                Event::LocalCommit { work } if work.compensating => Some((moment.time, work.site)),
                _ => None,
            })
    }

    /// Who is stuck, or else who compensated, or else the longest blocking.
    pub fn aftermath(&self, transaction: TransactionId) -> Option<String> {
        let stuck = Vec::from_iter(
            self.blocked(transaction)
                .filter(|own| own.to.is_none())
                .map(|own| own.node),
        );
        if !stuck.is_empty() {
            return Some(format!(
                "The outcome never reached {}, whose locks stay held.",
                few(&stuck)
            ));
        }
        let undone: BTreeSet<_> = gather(self.compensations().map(|(_, site)| site));
        if !undone.is_empty() {
            let undone = words::list(undone.into_iter().map(words::node));
            return Some(format!(
                "{} had committed early, and compensated.",
                capital(&undone)
            ));
        }
        let span = self.longest_blocking(transaction)?;
        let (from, until) = self.span(span);
        Some(format!(
            "{} was blocked for {}, holding its locks.",
            capital(&words::node(span.node)),
            length(until - from)
        ))
    }

    /// The event that gave a transaction its outcome. If it has none, the last one during measurement.
    pub fn ending(&self, line: &Line, healing: Time) -> usize {
        let events = &self.history.events;
        let decision = events.iter().position(|own| {
            let is_last_attempt = own
                .event
                .attempt()
                .is_some_and(|own| own.attempt == line.progress.latest_attempt);
            let is_then = line.ended.is_some_and(|(time, _)| time == own.time);
            is_then
                && is_last_attempt
                && matches!(own.event, Event::Decide { .. } | Event::Cancel { .. })
        });
        let until = line.ended.map_or(healing, |(time, _)| time);
        decision.unwrap_or(
            events
                .partition_point(|own| own.time <= until)
                .saturating_sub(1),
        )
    }

    pub fn outcome(&self, transaction: TransactionId, line: &Line, ending: usize) -> String {
        let latest = AttemptId {
            transaction,
            attempt: line.progress.latest_attempt,
        };
        let submission = self
            .history
            .events
            .iter()
            .rev()
            .find_map(|own| match &own.event {
                Event::Submit { attempt, content } if *attempt == latest => {
                    Some((own.time, content.written.is_some()))
                }
                _ => None,
            });
        let (submitted, is_written) = submission.unwrap_or((line.submitted, false));
        let attempt = if latest.attempt == 1 {
            String::new()
        } else {
            format!(" on attempt {}", latest.attempt)
        };
        match line.progress.status {
            Status::Committed(state) => {
                let mut text = String::from("Committed");
                if is_written {
                    let way = self.find(|own| {
                        if let Event::Launch { alternative, .. } = own {
                            Some(*alternative)
                        } else {
                            None
                        }
                    });
                    if let Some(name) = way {
                        text += &format!(" as {name}");
                    }
                    if let Some(state) = state {
                        text += &format!(" in final state {}", state.0);
                    }
                }
                let though = self
                    .overcome(ending)
                    .map(|trouble| format!(", though {trouble}"))
                    .unwrap_or_default();
                format!(
                    "{text}{attempt} after {}{though}.",
                    length(self.history.time(ending) - line.submitted)
                )
            }
            Status::Aborted(cause) => format!(
                "Aborted{attempt}: {}",
                self.reason(cause, submitted, ending)
            ),
            Status::Cancelled(cause) => {
                format!("Never started: {}", self.reason(cause, submitted, ending))
            }
            Status::Open => {
                let (trouble, details) =
                    self.account(causes::explain_delay(&self.history, latest, ending).as_ref());
                let why = trouble
                    .map(|trouble| format!(": {trouble}"))
                    .unwrap_or_default();
                let late = self.find(|event| match *event {
                    Event::Decide {
                        attempt,
                        outcome: Outcome::Commit,
                        ..
                    } if attempt == latest => Some(" It committed later."),
                    Event::Decide { attempt, .. } if attempt == latest => {
                        Some(" It aborted later.")
                    }
                    _ => None,
                });
                format!(
                    "Still undecided when measurement ended{why}.{details}{}",
                    late.unwrap_or_default()
                )
            }
        }
    }
}
