//! The history of a live run, as JSON lines whose header holds the experiment.

use std::rc::Rc;
use std::sync::Arc;

use commitlab_actor::design::Design;
use serde::Deserialize;
use serde_json::json;

use super::{Side, Testbed};
use crate::experiment::{Experiment, Focus, Plan, Subject};
use crate::import::{decode, unpack};
use crate::model::random::Key;
use crate::model::{Activity, Error, Event, Observer, Time};
use crate::protocols::Registry;
use crate::report::{Judgement, jsonl};

/// What a header has beyond that of a simulated run.
#[derive(Deserialize)]
struct Header {
    experiment: String,
    point: u32,
    replication: u32,
    checksum: String,
}

#[derive(Deserialize)]
struct Line {
    time_us: Time,
    #[serde(flatten)]
    event: Event,
}

#[derive(Debug)]
pub struct LiveHistory {
    /// Both count from 1.
    pub point: u32,
    pub replication: u32,
    text: String,
    /// That of the experiment's written transaction, which the lines only outline.
    design: Option<Arc<Design>>,
}

/// A diagram trusts its events to fit each other and their experiment, so it is drawn only from a file that is whole.
struct Checksum(Key);

impl Checksum {
    fn new(experiment: &str, point: u32, replication: u32) -> Self {
        Self(
            Key(0)
                .with_text(experiment)
                .with(point.into())
                .with(replication.into()),
        )
    }

    fn add(&mut self, line: &str) {
        self.0 = self.0.with_text(line);
    }

    fn text(&self) -> String {
        format!("{:016x}", self.0.0)
    }
}

fn design_of(testbed: &Testbed) -> Option<Arc<Design>> {
    let written = testbed.simulation.scenario.world.written.as_ref();
    written.map(|written| Arc::clone(&written.design))
}

fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.split(['\n', '\r'])
        .filter(|line| !line.trim().is_empty())
}

impl LiveHistory {
    pub fn new(testbed: &Testbed, events: &[(Time, Event)]) -> Self {
        let experiment = testbed.experiment.to_toml();
        let mut checksum = Checksum::new(&experiment, testbed.point, testbed.replication);
        let mut body = String::new();
        for (seq, (time, event)) in (1..).zip(events) {
            let line = jsonl::line(seq, *time, event);
            checksum.add(&line);
            body.extend([&line, "\n"]);
        }
        let mut header = jsonl::header(&testbed.simulation, testbed.replication, None);
        header["point"] = json!(testbed.point);
        header["checksum"] = json!(checksum.text());
        header["experiment"] = json!(experiment);
        Self {
            point: testbed.point,
            replication: testbed.replication,
            text: format!("{header}\n{body}"),
            design: design_of(testbed),
        }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    fn header(text: &str) -> Option<Header> {
        serde_json::from_str(lines(text).next()?).ok()
    }

    /// The experiment in a history's header, if it is that of a live run.
    pub fn experiment_in(text: &str) -> Option<String> {
        Some(Self::header(text)?.experiment)
    }

    /// A plan that watches the live run in a file, and has the simulated one to put beside it. It gives `None` for any
    /// other file.
    pub fn open(bytes: &[u8], registry: &Registry) -> Result<Option<Plan>, Error> {
        let text = unpack(bytes, Judgement::FILE_BYTES).and_then(|bytes| decode(&bytes));
        let text = text.unwrap_or_default();
        let Some(header) = Self::header(&text) else {
            return Ok(None);
        };
        let plan = Plan::new(Experiment::parse(&header.experiment, registry)?)?;
        let label = &plan.experiment.entries[0].label;
        let simulation = plan.named_simulation(label, header.point, header.replication)?;
        let written = simulation.scenario.world.written;
        let history = Self {
            point: header.point,
            replication: header.replication,
            design: written.map(|written| written.design),
            text,
        };
        if history.checksum(&header.experiment) != Some(header.checksum) {
            return Err(Error::new(
                "this history of a live run has been changed or cut short, so it can be checked but not watched",
            ));
        }
        let sides = [Side::Live(vec![Arc::new(history)]), Side::Simulated];
        let mut plan = plan.with_sides(&[(label.clone(), sides.into())])?;
        plan.experiment.watch = Some(Focus {
            protocol: Some(plan.experiment.entries[0].label.clone()),
            point: Some(header.point),
            replication: Some(header.replication),
            ..Focus::default()
        });
        Ok(Some(plan))
    }

    /// Has a plan from [`open`](Self::open) watch another transaction, and perhaps the simulated run too.
    pub fn focus(plan: &mut Plan, transaction: Option<u32>, is_beside_simulated: bool) {
        let experiment = &mut plan.experiment;
        if let Some(focus) = &mut experiment.watch {
            focus.transaction = transaction.map_or(Subject::default(), Subject::One);
            focus.beside = is_beside_simulated.then(|| experiment.entries[1].label.clone());
        }
    }

    /// It is of the events as they were first written, so it does not mind how a program has since saved them.
    fn checksum(&self, experiment: &str) -> Option<String> {
        let mut checksum = Checksum::new(experiment, self.point, self.replication);
        for (seq, line) in (1..).zip(lines(&self.text).skip(1)) {
            let Line { time_us, event } = self.read(line)?;
            checksum.add(&jsonl::line(seq, time_us, &event));
        }
        Some(checksum.text())
    }

    fn read(&self, line: &str) -> Option<Line> {
        let mut line: Line = serde_json::from_str(line).ok()?;
        if let Event::Submit { content, .. } = &mut line.event {
            Rc::make_mut(content).written = self.design.clone();
        }
        Some(line)
    }

    pub(super) fn play(&self, observer: &mut dyn Observer) {
        for line in lines(&self.text).skip(1) {
            let Line { time_us, event } = self
                .read(line)
                .expect("it has been written or checked here");
            let is_activity = matches!(
                event,
                Event::Spent {
                    on: Activity::LockWait | Activity::Execution | Activity::LogWrite,
                    ..
                }
            );
            if !is_activity || observer.wants_activities() {
                observer.observe(time_us, &event);
            }
        }
    }
}
