//! One run's history: as text for people, as JSON lines for programs, or as a diagram.

use std::rc::Rc;

use commitlab_actor::Stop;

use super::jsonl;
use super::watch::{Recording, Replay, RunIndex, TraceFormat, exports};
use super::wording::events::describe;
use crate::experiment::{Error, Focus, Plan, Simulation, Subject};
use crate::model::{Event, NodeId, NodeKind, Observer, Time, TransactionId, one_line};

/// What Mermaid accepts unless it is told otherwise.
const MERMAID_CHARACTERS: usize = 50_000;

/// Which history to write.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trace {
    /// An entry's label, or any protocol's name.
    pub protocol: String,
    /// A second protocol, which an SVG shows beside the first.
    pub beside: Option<String>,
    /// Of the sweep, counted from 1.
    pub point: u32,
    /// Counted from 1.
    pub replication: u32,
    /// Only this transaction, with the moves, outages and crashes that it may have met.
    pub transaction: Option<TransactionId>,
    pub format: TraceFormat,
}

impl Trace {
    pub fn new(protocol: &str) -> Self {
        Self {
            protocol: protocol.into(),
            beside: None,
            point: 1,
            replication: 1,
            transaction: None,
            format: TraceFormat::Text,
        }
    }

    /// What the experiment's `view.watch` names, or else its only protocol.
    pub fn watched(plan: &Plan) -> Option<Self> {
        let focus = plan.experiment.watch.clone().unwrap_or_default();
        let entries = &plan.experiment.entries;
        let protocol = focus
            .protocol
            .or((entries.len() == 1).then(|| entries[0].label.clone()))?;
        Some(Self {
            beside: focus.beside,
            point: focus.point.unwrap_or(1),
            replication: focus.replication.unwrap_or(1),
            transaction: if let Subject::One(number) = focus.transaction {
                Some(number)
            } else {
                None
            },
            ..Self::new(&protocol)
        })
    }

    /// Runs it, and hands over the history line by line. It returns warnings of what a diagram had to leave out.
    /// If a script stops the run, the error follows the history so far.
    pub fn write(&self, plan: &Plan, out: &mut dyn FnMut(&str)) -> Result<Vec<String>, Error> {
        let simulation = plan.named_simulation(&self.protocol, self.point, self.replication)?;
        let most_messages = match self.format {
            TraceFormat::Text | TraceFormat::Jsonl => {
                return self
                    .write_events(plan, simulation, out)
                    .map(|()| Vec::new());
            }
            TraceFormat::Svg => 400,
            TraceFormat::Mermaid => 200,
            TraceFormat::Shiviz => 4000,
            TraceFormat::Perfetto => 100_000,
        };
        let mut run_indexes = vec![self.run_index(simulation)?];
        if self.format == TraceFormat::Svg
            && let Some(beside) = &self.beside
        {
            run_indexes.push(self.run_index(plan.named_simulation(
                beside,
                self.point,
                self.replication,
            )?)?);
        }
        let chosen = self
            .transaction
            .map_or_else(|| run_indexes[0].opening(most_messages), |only| only..=only);
        let total = run_indexes[0].transactions();
        let mut warnings = Vec::new();
        if self.transaction.is_none() && *chosen.end() < total {
            warnings.push(format!(
                "only the first {} of {total} transactions fit this format; any other can be shown alone",
                chosen.end()
            ));
        }
        let focus = Focus {
            point: Some(self.point),
            replication: Some(self.replication),
            ..Focus::default()
        };
        let replay = Replay::of(plan, focus, run_indexes, chosen);
        let text = exports::export(&replay, self.format);
        if self.format == TraceFormat::Mermaid && text.chars().count() > MERMAID_CHARACTERS {
            warnings.push(format!(
                "this is over Mermaid's limit of {MERMAID_CHARACTERS} characters; raise its maxTextSize"
            ));
        }
        let overtaken = if self.format == TraceFormat::Shiviz {
            exports::overtaken(&text)
        } else {
            0
        };
        if overtaken > 0 {
            warnings.push(format!(
                "ShiViz draws no arrow for a message that later news of its sender has overtaken; this file has {overtaken}, each marked in its text"
            ));
        }
        for line in text.lines() {
            out(line);
        }
        replay.stop().cloned().map_or(Ok(warnings), Err)
    }

    fn run_index(&self, simulation: Simulation) -> Result<RunIndex, Error> {
        let run_index = RunIndex::new(simulation, self.replication as usize - 1);
        match self
            .transaction
            .filter(|wanted| run_index.list.get(*wanted).is_none())
        {
            Some(wanted) => Err(Error::new(format!(
                "there is no transaction {wanted}; choose from 1 to {}",
                run_index.transactions()
            ))),
            None => Ok(run_index),
        }
    }

    fn header(&self, plan: &Plan, simulation: &Simulation) -> String {
        if self.format == TraceFormat::Text {
            let place = format!(
                "replication {}, {}",
                self.replication,
                plan.describe_point(self.point as usize - 1)
            );
            return format!(
                "# commitlab {}: {}, {}",
                crate::VERSION,
                one_line(&simulation.entry.label),
                place.trim_end_matches(", ")
            );
        }
        jsonl::header(simulation, self.replication, self.transaction).to_string()
    }

    fn write_events(
        &self,
        plan: &Plan,
        simulation: Simulation,
        out: &mut dyn FnMut(&str),
    ) -> Result<(), Error> {
        let header = self.header(plan, &simulation);
        let mut writer = Writer {
            format: self.format,
            out,
            seq: 0,
            stop: None,
        };
        let Some(wanted) = self.transaction else {
            (writer.out)(&header);
            simulation.run(self.replication as usize - 1, &mut writer);
            return writer
                .stop
                .map_or(Ok(()), |stop| Err(simulation.entry.error(&stop)));
        };
        let recording = Recording::new(self.run_index(simulation)?, wanted..=wanted, false);
        let mut nodes = Vec::new();
        for (_, moment) in recording.of(wanted) {
            if let Event::Submit { content, .. } = &moment.event {
                nodes.extend(content.all().map(|(_, fragment)| fragment.site));
            }
            nodes.extend(moment.event.node().filter(|node| !nodes.contains(node)));
        }
        let concerns = |node: &NodeId| node.kind() == NodeKind::Station || nodes.contains(node);
        (writer.out)(&header);
        for moment in &recording.events[..recording.during.end] {
            let is_shown = match (&moment.event, moment.event.transaction()) {
                (_, Some(own)) => own == wanted,
                (Event::FinalValue { .. }, _) => false,
                (event, None) => event.node().as_ref().is_none_or(concerns),
            };
            if is_shown {
                writer.seq = moment.seq - 1;
                writer.observe(moment.time, &moment.event);
            }
        }
        recording
            .run_index
            .stop
            .map_or(Ok(()), |(_, error)| Err(error))
    }
}

struct Writer<'a> {
    format: TraceFormat,
    out: &'a mut dyn FnMut(&str),
    seq: u64,
    stop: Option<Rc<Stop>>,
}

impl Observer for Writer<'_> {
    fn observe(&mut self, time: Time, event: &Event) {
        if let Event::Stop { stop, .. } = event {
            self.stop.get_or_insert_with(|| Rc::clone(stop));
        }
        if self.stop.is_some() {
            return;
        }
        self.seq += 1;
        if self.format == TraceFormat::Jsonl {
            (self.out)(&jsonl::line(self.seq, time, event));
        } else if !matches!(event, Event::Walk { .. } | Event::Cluster { .. }) {
            let (whose, text) = describe(event);
            (self.out)(&format!("{:>12.6}  {whose:<6} {text}", time.as_seconds()));
        }
    }

    fn wants_detail(&self) -> bool {
        true
    }
}
