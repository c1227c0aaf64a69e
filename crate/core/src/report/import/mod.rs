//! What a trace file holds, as it is understood.

mod text;
mod timeline;

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::Value as Json;

use self::timeline::{lasting, shares, timeline};
use crate::experiment::{Digest, Error, TraceSource};
use crate::import::traces::{self, Question, ReadSettings, Stop, Understanding};
use crate::model::{Arrange, shorten};
use crate::world::{Contacts, Network, overlap};

const HOUR: u64 = 3_600_000_000;
/// How many of a file's lines a page shows, and how many characters of each.
const SHOWN_LINES: usize = 8;
const SHOWN_CHARACTERS: usize = 160;

/// A trace file, which can be read in one way after another.
pub struct TraceFile {
    name: String,
    text: String,
    /// The last reading, and what came of it.
    last: Option<(String, Understanding, Result<Digest, Stop>)>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct Skipped {
    reason: &'static str,
    #[cfg_attr(test, ts(type = "number"))]
    rows: u64,
    first_line: u32,
}

/// A key of `[trace]` that bears on this file.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct Knob {
    name: &'static str,
    label: &'static str,
    help: &'static str,
    value: String,
    choices: Vec<String>,
}

#[derive(Default, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Import {
    format: Option<String>,
    /// Of a table: its header, its first rows, and each column's role.
    header: Vec<String>,
    rows: Vec<Vec<String>>,
    columns: Vec<String>,
    unit: Option<&'static str>,
    nodes: Option<u32>,
    /// The nodes under their own ids, and the places.
    ids: Vec<String>,
    places: Vec<String>,
    /// The first and the last time, in the file's own seconds, and both in words.
    start_s: Option<f64>,
    end_s: Option<f64>,
    span: Option<String>,
    contacts: Option<usize>,
    connected_s: Option<f64>,
    outages: Option<usize>,
    outage_s: Option<f64>,
    positions: Option<BTreeMap<String, [f64; 2]>>,
    #[cfg_attr(test, ts(type = "number"))]
    skipped_rows: u64,
    skipped: Vec<Skipped>,
    notes: Vec<String>,
    /// What must be answered or put right before the trace can be replayed.
    question: Option<Question>,
    problem: Option<Error>,
    /// How many mobiles a run would have, and the share of the time for which they are online.
    mobiles: Option<usize>,
    online_share: Option<f64>,
    /// Seconds from the start to the hour in which most are online.
    busiest_hour_s: Option<f64>,
    /// The ids that are in contact for the longest.
    busiest: Vec<String>,
    /// The `[trace]` table of an experiment that replays it so.
    #[cfg_attr(test, ts(type = "Record<string, string | string[]>"))]
    trace: Json,
    /// For a page: the timeline as SVG, and what can be corrected.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(test, ts(optional))]
    form: Option<(Option<String>, Vec<Knob>)>,
    /// For a page: the first lines of a file that is not shown as a table.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(test, ts(optional))]
    lines: Option<Vec<String>>,
    #[serde(skip)]
    sketch: String,
}

impl Import {
    fn count(&mut self, trace: &Contacts) {
        let (devices, places) = trace.ids.split_at(trace.devices as usize);
        let start = trace.start as f64 / 1e6;
        let end = (trace.start + trace.length as i64) as f64 / 1e6;
        self.nodes = Some(trace.devices);
        self.ids = devices.into();
        self.places = places.into();
        let show = |time: f64| {
            if self.unit == Some("dates") || start > 6e8 {
                traces::date_text(time as i64)
            } else {
                format!("{time} s")
            }
        };
        self.start_s = Some(start);
        self.end_s = Some(end);
        self.span = Some(format!(
            "{} to {} ({})",
            show(start),
            show(end),
            lasting(trace.length)
        ));
        let connected = trace
            .contacts
            .iter()
            .map(|own| u128::from(own.until - own.from))
            .sum::<u128>() as f64
            / 1e6;
        self.contacts = Some(trace.contacts.len());
        self.connected_s = Some(connected);
        if trace.is_link
            && let Some(first) = trace.contacts.first()
        {
            let up = trace
                .contacts
                .iter()
                .map(|own| own.until - own.from)
                .sum::<u64>();
            self.outages = Some(trace.contacts.len() - usize::from(first.from == 0));
            self.outage_s = Some((trace.length - up) as f64 / 1e6);
        }
        let mut totals = vec![0_u64; trace.ids.len()];
        let mut instants = 0;
        for own in &trace.contacts {
            for id in [own.a, own.b] {
                totals[id as usize] = totals[id as usize].saturating_add(own.until - own.from);
            }
            instants += usize::from(own.from == own.until && !trace.is_link);
        }
        let mut order = Vec::from_iter(0..devices.len());
        order.arrange_by_key(|id| std::cmp::Reverse(totals[*id]));
        self.busiest = order
            .into_iter()
            .take(5)
            .map(|id| devices[id].clone())
            .collect();
        if instants * 10 > trace.contacts.len() {
            self.notes.push(format!(
                "{instants} contacts are single sightings, which carry no message unless a shortest contact is set."
            ));
        }
    }

    fn replay(&mut self, network: &Network) {
        let length = network.length.0;
        let links = || network.mobiles.iter().map(|own| &own.1[..]);
        self.mobiles = Some(network.mobiles.len());
        self.online_share = Some(network.online_share(0, length));
        let mut hours = BTreeMap::<u64, u64>::new();
        // A span that is very long adds the same to each of its hours, so its first few stand for them all.
        for &(from, until) in links().flatten() {
            for hour in (from / HOUR..=until / HOUR).take(48) {
                *hours.entry(hour).or_default() +=
                    overlap(&[(from, until)], hour * HOUR, (hour + 1) * HOUR);
            }
        }
        self.busiest_hour_s = hours
            .into_iter()
            .rev()
            .max_by_key(|hour| hour.1)
            .map(|(hour, _)| hour as f64 * 3600.0);
        let total = shares(links(), length, 72);
        let most = total.iter().copied().fold(1e-9, f64::max);
        self.sketch = total
            .into_iter()
            .filter_map(|online| {
                "·▁▂▃▄▅▆▇█"
                    .chars()
                    .nth((online / most * 8.0).ceil() as usize)
            })
            .collect();
        self.notes.push(if network.is_link {
                "Every mobile replays this link. Where the trace repeats, each begins at a point of its own.".into()
            } else { match network.stations {
            0 => "No id is a station, so a mobile is online whenever it is in contact with anyone.".into(),
            stations => format!(
                "A mobile is online while it is in contact with a station or place, of which there are {stations}."
            ),
        } });
    }

    /// What keeps a command from reporting on the file. Movement can be reported with no radio range.
    pub fn refusal(&self) -> Option<Error> {
        self.problem.clone().or(self
            .question
            .as_ref()
            .filter(|own| own.key != "range")
            .map(Question::refusal))
    }
}

impl TraceFile {
    pub fn open(name: &str, bytes: &[u8]) -> Result<Self, Error> {
        Ok(Self {
            name: name.into(),
            text: traces::unpack(bytes)?,
            last: None,
        })
    }

    /// Reads it as the keys of `[trace]` say, given in TOML or JSON. With `at` it gives the positions at that time.
    pub fn read(&mut self, table: &str, at: Option<f64>) -> Result<Import, Error> {
        self.read_for(table, at, false)
    }

    /// The same, with what a page needs to show it and to have it corrected.
    #[doc(hidden)]
    pub fn preview(&mut self, table: &str) -> Result<Import, Error> {
        self.read_for(table, None, true)
    }

    /// The contacts of the last reading.
    #[doc(hidden)]
    pub fn digest(&self) -> Option<&Digest> {
        self.last.as_ref()?.2.as_ref().ok()
    }

    fn read_for(
        &mut self,
        table: &str,
        at: Option<f64>,
        is_for_page: bool,
    ) -> Result<Import, Error> {
        let mut source = TraceSource {
            file: Some(self.name.clone()),
            hash: None,
            hashed_by: None,
            digest: None,
            ..TraceSource::parse(table)?
        };
        self.last
            .take_if(|last| last.0 != source.reading.to_string());
        let (_, seen, outcome) = self.last.get_or_insert_with(|| {
            let (seen, contacts) = traces::read(&self.name, &self.text, &source.reading);
            (source.reading.to_string(), seen, contacts.map(Digest::new))
        });
        let skipped = seen
            .skipped
            .iter()
            .map(|(&reason, &(rows, first_line))| Skipped {
                reason,
                rows,
                first_line,
            });
        let mut import = Import {
            format: seen.format.map(|format| format.to_string()),
            header: seen.header.clone(),
            rows: seen.rows.clone(),
            columns: seen.roles.clone(),
            unit: seen.unit,
            nodes: seen.movement.as_ref().map(|own| own.movers.len() as u32),
            ids: seen
                .movement
                .iter()
                .flat_map(|own| &own.movers)
                .map(|mover| mover.id.clone())
                .collect(),
            positions: seen.movement.as_ref().zip(at).map(|(own, at)| {
                own.positions(at)
                    .map(|(id, place)| (id.clone(), place))
                    .collect()
            }),
            skipped_rows: seen.skipped.values().map(|own| own.0).sum(),
            skipped: skipped.collect(),
            notes: [&seen.notes[..], &seen.unused].concat(),
            ..Import::default()
        };
        if at.is_some() && seen.movement.is_none() {
            import
                .notes
                .push("The time for positions is not used: this file has none.".into());
        }
        let mut picture = None;
        match outcome {
            Ok(digest) => {
                source.hash = Some(digest.hash().into());
                source.hashed_by = Some(crate::VERSION.into());
                import.count(digest.contacts());
                match source.network(digest) {
                    Ok(network) => {
                        import.replay(&network);
                        picture = is_for_page.then(|| timeline(&network));
                    }
                    Err(error) => import.problem = Some(error),
                }
            }
            Err(Stop::Ask(question)) => import.question = Some(question.clone()),
            Err(Stop::Fail(error)) => import.problem = Some(error.clone()),
        }
        // One that is set stays, so that it can be unset.
        let given = source.reading.pairs();
        let is_offered = |key: &str| seen.depends_on(key) || given.iter().any(|own| own.0 == key);
        let knobs = ReadSettings::FIELDS
            .iter()
            .filter(|field| is_offered(field.name()))
            .map(|field| Knob {
                name: field.name(),
                label: field.label,
                help: field.help(),
                value: source.reading.values.get(field).to_string(),
                choices: super::form::choices(&field.form)
                    .iter()
                    .map(ToString::to_string)
                    .collect(),
            });
        let zones = (!seen.roles.is_empty() && is_offered("zones")).then(|| Knob {
            name: "zones",
            label: "Time zones",
            help: "How far each zone that the dates name is ahead of UTC, as in CST=-06:00,CDT=-05:00.",
            value: source.reading.zones.clone().unwrap_or_default(),
            choices: Vec::new(),
        });
        import.form = is_for_page.then(|| (picture, knobs.chain(zones).collect()));
        if is_for_page && import.rows.is_empty() {
            let lines = self
                .text
                .split(['\n', '\r'])
                .filter(|line| !line.trim().is_empty());
            let shown = lines
                .take(SHOWN_LINES)
                .map(|line| shorten(line, SHOWN_CHARACTERS));
            import.lines = Some(shown.collect());
        }
        let mut table = source.write(0);
        // This is for the user's own experiment, which must find the file where it is.
        table.insert("file".into(), self.name.as_str().into());
        import.trace = Json::Object(table);
        Ok(import)
    }
}
