//! What a sequence diagram shows of a recording: its lanes, and the notes, arrows and spans in them.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::recording::Recording;
use super::spans::{Span, spans};
use crate::model::{
    Activity, Arrange, AttemptId, Durability, Event, Fate, MessageName, NodeId, NodeKind, Outcome,
    Role, Time, UPKEEP, Undo, gather, shorten,
};
use crate::report::wording::events::name;
use crate::report::wording::words::length;

pub struct Lane {
    pub node: NodeId,
    pub roles: Vec<&'static str>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tone {
    Plain,
    State,
    Force,
    Timer,
    Wait,
    Commit,
    Abort,
    Fault,
}

pub struct Note {
    pub event: usize,
    pub lane: usize,
    pub tone: Tone,
    pub text: String,
}

pub struct Arrow {
    pub message: MessageName,
    /// The indices of its events. One that is still on its way at the end has no landing.
    pub sent: usize,
    pub landed: Option<usize>,
    pub from: usize,
    pub to: usize,
    pub label: String,
    pub fate: Option<Fate>,
    /// How many more like it follow, with nothing else happening, and are not drawn.
    pub repeats: u32,
    /// The line of the script that has sent it.
    pub line: Option<u32>,
}

impl Arrow {
    /// What follows the label of one that stands for several.
    pub fn tally(&self) -> String {
        if self.repeats > 0 {
            format!(" ×{}", self.repeats + 1)
        } else {
            String::new()
        }
    }
}

/// A time in which an attempt used one of a node's resources, or waited to.
pub struct Stretch {
    /// The index of the event that ends it.
    pub event: usize,
    pub lane: usize,
    pub on: Activity,
    pub since: Time,
}

pub struct Marks {
    pub lanes: Vec<Lane>,
    pub notes: Vec<Note>,
    pub arrows: Vec<Arrow>,
    /// Those at the lanes' nodes.
    pub spans: Vec<Span>,
    pub stretches: Vec<Stretch>,
}

fn lanes(recording: &Recording, with_upkeep: bool) -> Vec<Lane> {
    let mut roles = BTreeMap::<NodeId, BTreeSet<_>>::new();
    let is_shown = |own| recording.selection.has(own) || (own == 0 && with_upkeep);
    for moment in recording.events[recording.during.clone()]
        .iter()
        .filter(|own| own.event.transaction().is_some_and(is_shown))
    {
        let mut add = |node, role| roles.entry(node).or_default().extend(role);
        match &moment.event {
            Event::Submit { content, .. } => {
                for (_, site) in content.sites() {
                    add(site, Some(Role::Participant(0)));
                }
                add(content.initiator, Some(Role::Initiator));
            }
            Event::Send { message, .. } => {
                for end in [message.from, message.to] {
                    add(end.node, Some(end.role));
                }
            }
            Event::State { at, .. } | Event::Print { at, .. } | Event::Force { at, .. } => {
                add(at.node, Some(at.role))
            }
            other => {
                if let Some(node) = other.node() {
                    add(node, None);
                }
            }
        }
    }
    let mut lanes = Vec::from_iter(roles.into_iter().map(|(node, roles)| {
        let mut roles = Vec::from_iter(roles.into_iter().map(|role| role.name()));
        roles.dedup();
        Lane { node, roles }
    }));
    // From the radio to the wire, as most messages go.
    lanes.arrange_by_key(|lane| (!lane.node.is_mobile(), lane.node.kind() == NodeKind::Fixed));
    lanes
}

/// What a node's lane calls the thing that is waited for, if an activity is a wait.
pub fn awaited(activity: Activity) -> Option<&'static str> {
    match activity {
        Activity::CpuQueue => Some("processor"),
        Activity::LogQueue => Some("log"),
        Activity::RadioQueue => Some("radio"),
        Activity::Pause => Some("pause"),
        Activity::LockWait => Some("locks"),
        Activity::Execution | Activity::LogWrite | Activity::RadioSend => None,
    }
}

/// What an event adds to its node's lane, given the event after it.
fn note(event: &Event, next: Option<&Event>, with_data: bool) -> Option<(Tone, String)> {
    Some(match *event {
        Event::Submit { attempt, .. } if attempt.attempt > 1 => {
            (Tone::Plain, format!("begins attempt {}", attempt.attempt))
        }
        Event::Submit { .. } => (Tone::Plain, "begins".into()),
        Event::Cancel { cause, .. } => (Tone::Abort, format!("cancels: {}", cause.0)),
        Event::Launch { alternative, .. } if !alternative.is_empty() => {
            (Tone::Plain, format!("starts {alternative}"))
        }
        Event::Object { cause, .. } => (Tone::Abort, format!("objects: {}", cause.0)),
        Event::Timer { name, attempt, .. } if attempt != UPKEEP => {
            (Tone::Timer, format!("{name} timer"))
        }
        Event::State { name, .. } => (Tone::State, name.into()),
        Event::Print { ref text, .. } => (Tone::Plain, format!("“{}”", shorten(text, 60))),
        Event::Stop { .. } => (Tone::Fault, "its script stops".into()),
        Event::Force { record, .. } => (Tone::Force, format!("logs {record}")),
        Event::Prepare {
            durability: Durability::Forced,
            ..
        } => (Tone::Force, "logs its work".into()),
        Event::Salvage { work, .. } => (Tone::Force, format!("keeps {}'s writes", work.site)),
        Event::Read { item, .. }
            if with_data
                && !matches!(next, Some(Event::Write { item: same, .. }) if *same == item) =>
        {
            (Tone::Plain, format!("reads item {item}"))
        }
        Event::Write { item, .. } if with_data => (Tone::Plain, format!("writes item {item}")),
        Event::Redo { .. } => (Tone::Plain, "redoes its work".into()),
        Event::Decide { node, .. } if matches!(next, Some(Event::LocalCommit { work } | Event::Rollback { work, .. }) if work.site == node) =>
        {
            return None;
        }
        Event::Decide {
            outcome: Outcome::Commit,
            ..
        } => (Tone::Commit, "decides commit".into()),
        Event::Decide {
            outcome: Outcome::Abort,
            ..
        } => (Tone::Abort, "decides abort".into()),
        Event::LocalCommit { work } if work.compensating => (Tone::Abort, "compensates".into()),
        Event::LocalCommit { .. } => (Tone::Commit, "commits".into()),
        Event::Rollback { reason, .. } => match reason {
            Undo::Requested => (Tone::Abort, "rolls back".into()),
            Undo::Conflict => (Tone::Abort, "meets a conflict".into()),
            Undo::Failed => (Tone::Abort, "its work fails".into()),
            Undo::Floor => (Tone::Abort, "hits the floor".into()),
            Undo::Crash | Undo::Redoable => (Tone::Abort, "loses its work".into()),
            Undo::Withdrawn => (Tone::Plain, "gives locks back".into()),
        },
        Event::WriteOff { .. } => (Tone::Fault, "cannot compensate".into()),
        Event::Enter { room, .. } => (Tone::Plain, format!("enters room {room}")),
        Event::HandOff { station, .. } => (Tone::Plain, format!("moves to {station}'s cell")),
        Event::Disconnect { .. } => (Tone::Fault, "goes offline".into()),
        Event::Reconnect { .. } => (Tone::Plain, "back online".into()),
        Event::Crash { .. } => (Tone::Fault, "crashes".into()),
        Event::Recover { .. } => (Tone::Plain, "restarts".into()),
        Event::Pause { .. } => (Tone::Fault, "pauses".into()),
        Event::Resume { .. } => (Tone::Plain, "goes on".into()),
        Event::Loss { .. } => (Tone::Fault, "is lost for good".into()),
        Event::Cluster { name, .. } => (Tone::State, format!("leads “{name}”")),
        _ => return None,
    })
}

/// Of many like messages with nothing else going on, only the first two and the last are left.
fn fold(arrows: Vec<Arrow>, epochs: &[u32]) -> Vec<Arrow> {
    let mut chains = BTreeMap::<_, Vec<usize>>::new();
    for (index, Arrow { message, .. }) in arrows.iter().enumerate() {
        chains
            .entry((message.attempt, message.from, message.to, message.kind.name))
            .or_default()
            .push(index);
    }
    let mut repeats = vec![Some(0); arrows.len()];
    let same =
        |a: &usize, b: &usize| (epochs[*a], arrows[*a].fate) == (epochs[*b], arrows[*b].fate);
    for run in chains.values().flat_map(|chain| chain.chunk_by(same)) {
        if let [_, second, middle @ .., _] = run
            && middle.len() > 1
        {
            repeats[*second] = Some(middle.len() as u32);
            for index in middle {
                repeats[*index] = None;
            }
        }
    }
    arrows
        .into_iter()
        .zip(repeats)
        .filter_map(|(arrow, repeats)| {
            Some(Arrow {
                repeats: repeats?,
                ..arrow
            })
        })
        .collect()
}

impl Marks {
    pub fn new(recording: &Recording) -> Self {
        let is_one = recording.selection.is_one();
        let lanes = lanes(recording, !is_one);
        let places = FxHashMap::from_iter(
            lanes
                .iter()
                .enumerate()
                .map(|(index, lane)| (lane.node, index)),
        );
        let whose = |attempt: Option<AttemptId>| {
            attempt
                .filter(|own| !is_one || own.transaction == 0)
                .map(|own| name(own) + " ")
                .unwrap_or_default()
        };
        let mut actors = BTreeSet::new();
        for moment in &recording.events[recording.during.clone()] {
            if let Event::State { at, .. } = moment.event {
                actors.insert((at.node, at.role.name()));
            }
        }
        let has_several = |node| actors.range((node, "")..=(node, "~")).nth(1).is_some();
        let mut notes = Vec::new();
        let mut arrows = Vec::<Arrow>::new();
        let mut stretches = Vec::new();
        let mut epochs = Vec::new();
        let mut flights = FxHashMap::default();
        let mut progress = FxHashMap::<_, u32>::default();
        let mut initiator = None;
        for index in recording.during.clone() {
            let event = &recording.events[index].event;
            let next = recording.events.get(index + 1).map(|next| &next.event);
            let attempt = event.attempt();
            if attempt.is_some_and(|own| {
                !recording.selection.has(own.transaction) && own.transaction != 0
            }) {
                continue;
            }
            let key = |name: &MessageName| {
                (
                    name.attempt,
                    name.from,
                    name.to,
                    name.kind.name,
                    name.occurrence,
                )
            };
            match *event {
                Event::Send { message, says, .. } => {
                    let Some((&from, &to)) = places
                        .get(&message.from.node)
                        .zip(places.get(&message.to.node))
                    else {
                        continue;
                    };
                    let label = format!(
                        "{}{}{}{says}",
                        whose(attempt),
                        message.kind.name,
                        if says.is_empty() { "" } else { ": " }
                    );
                    flights.insert(key(&message), arrows.len());
                    epochs.push(progress.get(&attempt).copied().unwrap_or_default());
                    arrows.push(Arrow {
                        message,
                        sent: index,
                        landed: None,
                        from,
                        to,
                        label,
                        fate: None,
                        repeats: 0,
                        line: recording.events[index].line,
                    });
                }
                // The try that failed is drawn as lost, up to the time at which its sender finds that out.
                Event::Resend { message, fate, .. } => {
                    let Some(flight) = flights.get_mut(&key(&message)) else {
                        continue;
                    };
                    let failed = std::mem::replace(flight, arrows.len());
                    let again = Arrow {
                        sent: index,
                        label: format!("{}{} again", whose(attempt), message.kind.name),
                        ..arrows[failed]
                    };
                    arrows[failed].landed = Some(index);
                    arrows[failed].fate = Some(fate);
                    epochs.push(progress.get(&attempt).copied().unwrap_or_default());
                    arrows.push(again);
                }
                Event::Spent {
                    node,
                    on,
                    since_us: since,
                    ..
                } => {
                    let Some(&lane) = places.get(&node) else {
                        continue;
                    };
                    if is_one && attempt == Some(UPKEEP) {
                        continue;
                    }
                    stretches.push(Stretch {
                        event: index,
                        lane,
                        on,
                        since,
                    });
                    // The band of a pause says how long it lasts.
                    if let Some(thing) = awaited(on)
                        && on != Activity::Pause
                    {
                        let wait = length(recording.events[index].time - since);
                        notes.push(Note {
                            event: index,
                            lane,
                            tone: Tone::Wait,
                            text: format!("{}waited {wait}: {thing}", whose(attempt)),
                        });
                    }
                }
                Event::Deliver { message } | Event::Drop { message, .. } => {
                    let Some(&flight) = flights.get(&key(&message)) else {
                        continue;
                    };
                    let fate = if let Event::Drop { fate, .. } = *event {
                        Some(fate)
                    } else {
                        None
                    };
                    let arrow = Arrow {
                        landed: Some(index),
                        fate,
                        label: arrows[flight].label.clone(),
                        ..arrows[flight]
                    };
                    if arrows[flight].landed.is_none() {
                        arrows[flight] = arrow;
                    } else {
                        epochs.push(epochs[flight]);
                        arrows.push(arrow);
                    }
                }
                _ => {
                    initiator = if let Event::Submit { content, .. } = event {
                        Some(content.initiator)
                    } else {
                        initiator
                    };
                    let node = match event.node() {
                        None if attempt.is_some() => initiator,
                        node => node,
                    };
                    let Some(((tone, mut text), &lane)) =
                        note(event, next, !is_one).zip(node.and_then(|node| places.get(&node)))
                    else {
                        continue;
                    };
                    if let Event::State { at, .. } = event
                        && has_several(at.node)
                    {
                        text = format!("{}: {text}", at.role.name());
                    }
                    *progress.entry(attempt).or_default() += u32::from(tone != Tone::Timer);
                    notes.push(Note {
                        event: index,
                        lane,
                        tone,
                        text: whose(attempt) + &text,
                    });
                }
            }
        }
        let mut arrows = fold(arrows, &epochs);
        arrows.arrange_by_key(|arrow| arrow.sent);
        let spans = spans(recording)
            .into_iter()
            .filter(|span| places.contains_key(&span.node))
            .collect();
        let mut marks = Self {
            lanes,
            notes,
            arrows,
            spans,
            stretches,
        };
        marks.drop_idle_timers();
        marks
    }

    /// A timer is shown if something that is shown follows from it.
    fn drop_idle_timers(&mut self) {
        let others = self
            .notes
            .iter()
            .filter(|note| note.tone != Tone::Timer)
            .map(|note| note.event);
        let shown: BTreeSet<_> = gather(others.chain(self.arrows.iter().map(|arrow| arrow.sent)));
        self.notes.retain(|note| {
            note.tone != Tone::Timer || shown.range(note.event..note.event + 3).next().is_some()
        });
    }

    /// A protocol's names for its states are more than a newcomer needs in the diagram.
    pub fn drop_states(&mut self) {
        self.notes.retain(|note| note.tone != Tone::State);
    }

    /// The lane at which the most arrows start or end.
    pub fn busiest(&self) -> Option<NodeId> {
        let mut counts = vec![0; self.lanes.len()];
        for lane in self
            .arrows
            .iter()
            .take(500)
            .flat_map(|arrow| [arrow.from, arrow.to])
        {
            counts[lane] += 1;
        }
        self.lanes
            .iter()
            .zip(counts)
            .max_by_key(|(_, count)| *count)
            .map(|(lane, _)| lane.node)
    }

    pub fn lane_of(&self, node: NodeId) -> Option<usize> {
        self.lanes.iter().position(|lane| lane.node == node)
    }
}
