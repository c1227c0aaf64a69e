//! A run to be watched: its transactions, their diagrams and stories, and the world and its nodes at any instant.
//! All of it comes from the history, so it works for any protocol.

mod caption;
mod cast;
pub(super) mod diagram;
mod difference;
pub(super) mod exports;
mod fitting;
mod format;
mod inspector;
mod key;
mod layout;
mod listing;
mod machines;
mod marks;
mod picture;
mod recording;
mod snapshot;
mod spans;
mod story;
mod world;

use std::ops::RangeInclusive;

pub use diagram::{Frame, View};
pub use listing::Overview;
pub(super) use recording::{Recording, RunIndex};
use rustc_hash::FxHashMap;
pub use snapshot::Snapshot;

pub(super) use self::cast::Cast;
use self::fitting::Widths;
pub use self::format::TraceFormat;
use self::layout::Layout;
use self::marks::{Arrow, Marks};
pub(super) use self::spans::NodeStatus;
use self::story::Story;
use super::wording::words;
use crate::experiment::{Error, Focus, Plan, Subject, troubled_world};
use crate::model::{Event, Fate, NodeId, Time, TransactionId};
use crate::world::Fault;

/// A whole run is shown as far as its first transactions have this many messages.
const MOST_MESSAGES: u32 = 60_000;

/// One protocol's part of a diagram.
pub(super) struct Panel {
    pub recording: Recording,
    pub marks: Marks,
    pub story: Story,
    pub cast: Cast,
    /// The indices of the events in which the world touches each node, and of those in which it acts or crashes.
    world_events: FxHashMap<NodeId, Vec<usize>>,
    node_events: FxHashMap<NodeId, Vec<usize>>,
    clusters: Vec<usize>,
    healing: Option<usize>,
}

impl Panel {
    /// Only a lesson has a cast, though that may be empty.
    fn new(recording: Recording, cast: Option<&Cast>) -> Self {
        let mut marks = Marks::new(&recording);
        if cast.is_some() {
            marks.drop_states();
        }
        let cast = cast.cloned().unwrap_or_default();
        let mut story = story::tell(&recording, &marks.spans);
        for text in story.findings.iter_mut().chain([&mut story.text]) {
            *text = cast.retell(text);
        }

        let mut panel = Self {
            recording,
            marks,
            story,
            cast,
            world_events: FxHashMap::default(),
            node_events: FxHashMap::default(),
            clusters: Vec::new(),
            healing: None,
        };
        for (index, moment) in panel.recording.events.iter().enumerate() {
            match (&moment.event, moment.event.node()) {
                (Event::Partition { nodes } | Event::Rejoin { nodes }, _) => {
                    for node in nodes {
                        panel.world_events.entry(*node).or_default().push(index);
                    }
                }
                (Event::Cluster { .. }, _) => panel.clusters.push(index),
                (Event::Heal, _) => panel.healing = Some(index),
                (event, Some(node)) => {
                    if event.transaction().is_none() {
                        panel.world_events.entry(node).or_default().push(index);
                    }
                    panel.node_events.entry(node).or_default().push(index);
                }
                _ => {}
            }
        }
        panel
    }

    fn describe(&self, arrow: &Arrow) -> String {
        let from = self.cast.name(arrow.message.from.node);
        let to = self.cast.name(arrow.message.to.node);
        let fate = match (arrow.fate, arrow.landed) {
            (Some(Fate::Disconnected), _) => "lost, as the link was down".into(),
            (Some(Fate::Crashed), _) => format!("lost, as {to} was down"),
            (Some(Fate::SenderCrashed), _) => format!("lost, as {from} crashed"),
            (Some(Fate::Lost), _) => "lost on the radio".into(),
            (Some(Fate::Scripted), _) => "dropped by a scripted fault".into(),
            (None, Some(landed)) => words::length(
                self.recording.events[landed].time - self.recording.events[arrow.sent].time,
            ),
            (None, None) => "still on its way".into(),
        };
        let more = if arrow.repeats > 0 {
            format!("; {} more like it are not drawn", arrow.repeats)
        } else {
            String::new()
        };
        format!("{}, {from} → {to} ({fate}{more})", arrow.label)
    }
}

/// One or two protocols on the same transactions and outages, laid out on one axis of time.
pub struct Replay {
    /// What is shown, with every choice made.
    pub(super) focus: Focus,
    /// The sweep point in words.
    point: String,
    script: Vec<Fault>,
    pub(super) panels: Vec<Panel>,
    widths: Widths,
    layout: Layout,
}

impl Replay {
    /// Opens what the experiment's `view.watch` names. In place of anything that is not there, it takes the first.
    pub fn open(plan: &Plan) -> Result<Self, Error> {
        Self::open_with(plan, None)
    }

    pub(super) fn open_with(plan: &Plan, cast: Option<&Cast>) -> Result<Self, Error> {
        let mut focus = plan.experiment.watch.clone().unwrap_or_default();
        let within = |number: Option<u32>, most: usize| {
            number
                .filter(|number| *number as usize <= most)
                .unwrap_or(1)
        };
        let point = within(focus.point, plan.points.len());
        let replication = within(focus.replication, plan.replications);
        let known = |label: &Option<String>| {
            plan.named_simulation(label.as_ref()?, point, replication)
                .ok()
        };
        let first = known(&focus.protocol).map_or_else(
            || plan.named_simulation(&plan.experiment.entries[0].label, point, replication),
            Ok,
        )?;
        let beside = known(&focus.beside);
        focus.protocol = Some(first.entry.label.clone());
        focus.beside = beside
            .as_ref()
            .map(|simulation| simulation.entry.label.clone());
        focus.point = Some(point);
        focus.replication = Some(replication);
        let run_indexes = Vec::from_iter(
            [first]
                .into_iter()
                .chain(beside)
                .map(|simulation| RunIndex::new(simulation, replication as usize - 1)),
        );
        let chosen = match focus.transaction {
            Subject::All => run_indexes[0].opening(MOST_MESSAGES),
            Subject::One(number) if number <= run_indexes[0].transactions() => number..=number,
            _ => {
                let size = |number: &u32| {
                    run_indexes[0].list.get(*number).map(|line| {
                        (
                            line.messages == 0,
                            line.fragments < 2,
                            line.fragments.max(3),
                        )
                    })
                };
                let smallest = run_indexes[0]
                    .matching(focus.only.as_deref())
                    .min_by_key(size);
                let stopped = run_indexes[0].stop.as_ref().map(|(number, _)| *number);
                let number = stopped.or(smallest).unwrap_or(1);
                focus.transaction = Subject::One(number);
                number..=number
            }
        };
        let mut replay = Self::with_cast(plan, focus, run_indexes, chosen, cast);
        // One run seldom reaches all of a role's states.
        for Panel { recording, .. } in &mut replay.panels {
            if let Ok(troubled) = troubled_world(
                plan,
                &recording.run_index.simulation.entry,
                point as usize - 1,
            ) {
                troubled
                    .simulation(&recording.run_index.simulation.entry, 0)
                    .run(0, &mut recording.machines);
            }
        }
        Ok(replay)
    }

    pub(super) fn of(
        plan: &Plan,
        focus: Focus,
        run_indexes: Vec<RunIndex>,
        chosen: RangeInclusive<TransactionId>,
    ) -> Self {
        Self::with_cast(plan, focus, run_indexes, chosen, None)
    }

    fn with_cast(
        plan: &Plan,
        focus: Focus,
        run_indexes: Vec<RunIndex>,
        chosen: RangeInclusive<TransactionId>,
        cast: Option<&Cast>,
    ) -> Self {
        let panels =
            Vec::from_iter(run_indexes.into_iter().map(|run_index| {
                Panel::new(Recording::new(run_index, chosen.clone(), true), cast)
            }));
        let widths = Widths::FIGURE;
        let layout = fitting::fitted(&Layout::new(&panels), &panels, widths);
        Self {
            point: plan.describe_point(focus.point.unwrap_or(1) as usize - 1),
            script: plan.experiment.script.clone(),
            focus,
            panels,
            widths,
            layout,
        }
    }

    /// The error with which a script has ended one of its runs.
    pub(super) fn stop(&self) -> Option<&Error> {
        let mut runs = self.panels.iter().map(|own| &own.recording.run_index);
        runs.find_map(|run| run.stop.as_ref().map(|(_, error)| error))
    }

    fn heading(&self) -> String {
        let chosen = &self.panels[0].recording.selection.chosen;
        let subject = match (chosen.start(), chosen.end()) {
            (first, last) if first == last => format!("Transaction {first}"),
            (first, last) => format!("Transactions {first} to {last}"),
        };
        let run = format!(
            "{subject}, replication {}, {}",
            self.focus.replication.unwrap_or(1),
            self.point
        );
        run.trim_end_matches(", ").into()
    }

    /// Lays the diagram out for a window of this width. Its steps stay the same, at other heights.
    pub fn fit(&mut self, width: f32) {
        self.widths = Widths::within(width, &self.panels);
        self.layout = fitting::fitted(&Layout::new(&self.panels), &self.panels, self.widths);
    }

    /// The place among all steps of one at this time: the given one of those, counted from 1, or else the last so far.
    pub(super) fn step_at(&self, time: Time, number: Option<u32>) -> Result<usize, String> {
        let Layout {
            steps, instants, ..
        } = &self.layout;
        let so_far = &instants[..instants.partition_point(|instant| instant.time <= time)];
        let end = instants.last().map_or(Time::ZERO, |instant| instant.time);
        let at_once = self.layout.steps_at(time);
        let y = match (number, so_far.last()) {
            _ if time > end => return Err(format!("the run is over at {}", words::instant(end))),
            (_, None) => return Err("the transaction has not begun by then".into()),
            (None, Some(instant)) => instant.bottom,
            (Some(number), _) => *at_once.get(number as usize - 1).ok_or_else(|| {
                let count = words::count(at_once.len() as u64, "step");
                format!("the diagram has {count} at that very time")
            })?,
        };
        Ok(steps.partition_point(|step| *step <= y).saturating_sub(1))
    }

    /// Draws what is in view, and a little around it.
    pub fn frame(&self, view: View) -> Frame {
        diagram::frame_of(self, view)
    }

    pub fn overview(&self) -> Overview {
        listing::overview(self)
    }

    /// The state of things at a height of the diagram, with the world and a node as one of the panels has them.
    pub fn snapshot(&self, y: f32, panel: usize, node: &str) -> Snapshot {
        snapshot::snapshot(self, y, panel, node)
    }
}
