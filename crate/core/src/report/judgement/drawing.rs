//! Draws transactions of a history from a file: a lane for each node, a row for each event, and a red arrow for each
//! dependency of the anomaly.

use rustc_hash::FxHashMap;

use super::JudgedHistory;
use crate::check::log::{Entry, Link, Names, Observation};
use crate::import::history::{History, NOWHERE};
use crate::model::{Event, NodeId, TransactionId};
use crate::report::svg::{
    AMBER, BLUE, FAINT, FONT, GREEN, INK, LINE, PAPER, Point, RED, Svg, fitted,
};

const MOST_ROWS: usize = 400;
const MOST_LANES: usize = 24;
/// A history with nothing wrong in it is shown by this many of its first transactions.
const OPENING: TransactionId = 3;

const MARGIN: f32 = 64.0;
const HEAD: f32 = 44.0;
const LANE: f32 = 230.0;
const ROW: f32 = 22.0;
const COLOURS: [&str; 4] = [BLUE, GREEN, AMBER, INK];

/// Such as " = 5 (version 2)".
fn seen(observation: Option<&Observation>) -> String {
    let Some(Observation { version, value, .. }) = observation else {
        return String::new();
    };
    let value = value
        .as_ref()
        .map(|value| format!(" = {value}"))
        .unwrap_or_default();
    let version = version
        .as_ref()
        .map(|version| format!(" (version {version})"))
        .unwrap_or_default();
    value + &version
}

/// What happens, if it is worth a row.
fn deed(entry: &Entry, names: &dyn Names) -> Option<String> {
    let seen = seen(entry.observation.as_deref());
    Some(match &entry.event {
        Event::Submit { attempt, .. } if attempt.attempt > 1 => "is submitted again".into(),
        Event::Submit { .. } => "is submitted".into(),
        Event::Local { .. } => "begins locally".into(),
        Event::Send { message, .. } => format!("sends {}", message.kind.name),
        Event::Drop { message, .. } => format!("misses {}", message.kind.name),
        Event::Timer { .. } => "times out".into(),
        Event::Object { .. } => "objects".into(),
        Event::Read { item, .. } => format!("reads {}{seen}", names.item(*item)),
        Event::Write { item, .. } => format!("writes {}{seen}", names.item(*item)),
        Event::Prepare { .. } => "prepares".into(),
        Event::Redo { .. } => "starts again".into(),
        Event::Vote { yes, .. } => if *yes { "votes Yes" } else { "votes No" }.into(),
        Event::Decide { outcome, .. } => format!("decides {}", outcome.name()),
        Event::LocalCommit { work } => if work.compensating {
            "compensates"
        } else {
            "commits"
        }
        .into(),
        Event::Rollback { .. } => "rolls back".into(),
        Event::Crash { .. } => "crashes".into(),
        Event::Recover { .. } => "restarts".into(),
        Event::Loss { .. } => "is lost for good".into(),
        _ => return None,
    })
}

/// The nodes that an event is at, and that a message goes to.
fn ends(event: &Event) -> impl Iterator<Item = NodeId> {
    let receiver = if let Event::Send { message, .. } = event {
        Some(message.to.node)
    } else {
        None
    };
    event
        .node()
        .into_iter()
        .chain(receiver)
        .filter(|node| *node != NOWHERE)
}

struct Drawing<'a> {
    history: &'a History,
    selection: Vec<TransactionId>,
    lanes: Vec<NodeId>,
    /// The entries that are drawn.
    rows: Vec<usize>,
    is_cut: bool,
}

impl<'a> Drawing<'a> {
    fn new(history: &'a History, selection: Vec<TransactionId>, links: &[Link]) -> Self {
        let entries = &history.log.entries;
        let is_own = |entry: &Entry| {
            entry
                .event
                .transaction()
                .is_some_and(|own| selection.contains(&own))
        };
        let first = entries.iter().position(is_own).unwrap_or_default();
        let last = entries.iter().rposition(is_own).unwrap_or_default();
        let mut lanes = Vec::new();
        let mut rows = Vec::new();
        let mut is_cut = false;
        for (index, entry) in entries.iter().enumerate().take(last + 1).skip(first) {
            let strikes_lane = entry.event.transaction().is_none()
                && ends(&entry.event).all(|own| lanes.contains(&own));
            if !(is_own(entry) || strikes_lane) || deed(entry, &history.names).is_none() {
                continue;
            }
            for node in ends(&entry.event) {
                if !lanes.contains(&node) && lanes.len() < MOST_LANES {
                    lanes.push(node);
                }
            }
            let has_room = rows.len() < MOST_ROWS
                || links
                    .iter()
                    .any(|link| [link.from, link.to].contains(&index));
            let is_placed = ends(&entry.event).all(|node| lanes.contains(&node));
            is_cut |= !has_room || !is_placed;
            if has_room && is_placed && entry.event.node() != Some(NOWHERE) {
                rows.push(index);
            }
        }
        Self {
            history,
            selection,
            lanes,
            rows,
            is_cut,
        }
    }

    fn x(&self, node: NodeId) -> Option<f32> {
        Some(MARGIN + LANE * self.lanes.iter().position(|own| *own == node)? as f32)
    }

    fn event(&self, svg: &mut Svg, entry: &Entry, (x, y): Point) {
        let names = &self.history.names;
        let transaction = entry.event.transaction();
        let member =
            transaction.and_then(|own| self.selection.iter().position(|member| *member == own));
        let colour = member.map_or(RED, |member| COLOURS[member % COLOURS.len()]);
        let whose = transaction
            .map(|own| fitted(&names.transaction(own), FONT, LANE / 3.0) + " ")
            .unwrap_or_default();
        let text = whose + &deed(entry, names).unwrap_or_default();
        svg.raw(format_args!("<g>"));
        svg.title(&text);
        svg.text((4.0, y + 4.0), &entry.line.to_string(), FAINT, "");
        let mut baseline = y + 4.0;
        if let Event::Send { message, .. } = &entry.event
            && let Some(to) = self.x(message.to.node).filter(|to| *to != x)
        {
            svg.line((x, y), (to, y), LINE, "");
            svg.head((x, y), (to, y), FAINT);
            baseline = y - 3.0;
        }
        if matches!(entry.event, Event::Drop { .. }) {
            svg.cross((x, y))
        } else {
            svg.circle((x, y), 3.5, colour, PAPER)
        }
        svg.label(
            (x + 9.0, baseline),
            &fitted(&text, FONT, LANE - 16.0),
            colour,
            "",
        );
        svg.raw(format_args!("</g>"));
    }

    /// It bows to the left, away from the labels.
    fn dependency(svg: &mut Svg, link: &Link, from: Point, to: Point) {
        let bow = (from.0.min(to.0) - 40.0, f32::midpoint(from.1, to.1));
        svg.raw(format_args!(
            r#"<path d="M{:.1} {:.1}Q{:.1} {:.1} {:.1} {:.1}" fill="none" stroke="{RED}" stroke-width="1.5"/>"#,
            from.0, from.1, bow.0, bow.1, to.0, to.1
        ));
        svg.head(bow, to, RED);
        let middle = ((from.0 + to.0) / 4.0 + bow.0 / 2.0, bow.1 + 4.0);
        svg.label(
            middle,
            link.dependency.name(),
            RED,
            r#"text-anchor="middle" font-weight="bold""#,
        );
    }

    fn svg(&self, links: &[Link]) -> String {
        let History { log, names, .. } = self.history;
        let bottom = HEAD + ROW * self.rows.len() as f32;
        let size = (MARGIN + LANE * self.lanes.len() as f32, bottom + ROW);
        let mut svg = Svg::default();
        svg.rectangle((0.0, 0.0), size, PAPER, "");
        svg.text((4.0, 18.0), "Line", FAINT, "");
        for (index, node) in self.lanes.iter().enumerate() {
            let x = MARGIN + LANE * index as f32;
            svg.text(
                (x - 4.0, 18.0),
                &fitted(&names.node(*node), FONT, LANE - 16.0),
                INK,
                r#"font-weight="bold""#,
            );
            svg.line((x, 26.0), (x, bottom - ROW / 2.0), LINE, "");
        }
        let mut points = FxHashMap::default();
        for (row, index) in self.rows.iter().enumerate() {
            let x = log.entries[*index]
                .event
                .node()
                .and_then(|node| self.x(node))
                .unwrap_or(MARGIN);
            points.insert(*index, (x, HEAD + ROW * row as f32));
        }
        for link in links {
            if let (Some(from), Some(to)) = (points.get(&link.from), points.get(&link.to)) {
                Self::dependency(&mut svg, link, *from, *to);
            }
        }
        for index in &self.rows {
            self.event(&mut svg, &log.entries[*index], points[index]);
        }
        if self.is_cut {
            svg.text(
                (MARGIN, bottom + 8.0),
                "There is more than fits here.",
                FAINT,
                "",
            );
        }
        svg.finish((0.0, 0.0), size)
    }
}

impl JudgedHistory {
    /// The SVG of an offender, counted from 0 through all findings, with the transactions that its anomaly takes in.
    /// With no such offender it shows the first transactions.
    pub fn draw(&self, offender: usize) -> String {
        const MOST_LINKS: usize = 12;
        let offence = self.outcome.offences.get(offender);
        let links = offence.map_or(&[][..], |offence| {
            &offence.links[..offence.links.len().min(MOST_LINKS)]
        });
        let mut selection = Vec::from_iter(offence.and_then(|offence| offence.transaction));
        for entry in links.iter().flat_map(|link| [link.from, link.to]) {
            selection.extend(
                self.history.log.entries[entry]
                    .event
                    .transaction()
                    .filter(|own| !selection.contains(own)),
            );
        }
        if selection.is_empty() {
            selection.extend(1..=OPENING);
        }
        Drawing::new(&self.history, selection, links).svg(links)
    }
}
