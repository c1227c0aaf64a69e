//! Each role's state diagram, as far as histories show it.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::{Address, Arrange, AttemptId, Event, NodeId, Observer, Time, TransactionId};
use crate::report::svg::{BLUE, FAINT, FONT, GROUND, INK, LINE, PAPER, Svg, fitted};

type Name = &'static str;

#[derive(Default)]
struct Machine {
    /// For each state, the sum of its places in the walks that reached it, and their number.
    places: BTreeMap<Name, (u64, u64)>,
    transitions: BTreeSet<(Name, Name)>,
}

/// An actor's state, how many it has been in, and how often its node had crashed by then.
type Walk = (Name, u64, u32);

#[derive(Default)]
pub struct Machines {
    roles: BTreeMap<Name, Machine>,
    walks: BTreeMap<TransactionId, BTreeMap<(AttemptId, Address), Walk>>,
    crashes: BTreeMap<NodeId, u32>,
}

impl Observer for Machines {
    fn observe(&mut self, _: Time, event: &Event) {
        match *event {
            Event::State { attempt, at, name } => {
                let machine = self.roles.entry(at.role.name()).or_default();
                let crashes = self.crashes.get(&at.node).copied().unwrap_or_default();
                let walk = self
                    .walks
                    .entry(attempt.transaction)
                    .or_default()
                    .entry((attempt, at))
                    .or_insert((name, 0, crashes));
                if walk.0 != name && walk.2 == crashes {
                    machine.transitions.insert((walk.0, name));
                }
                let place = machine.places.entry(name).or_default();
                *place = (place.0 + walk.1.min(12), place.1 + 1);
                *walk = (name, walk.1 + 1, crashes);
            }
            Event::Crash { node } => *self.crashes.entry(node).or_default() += 1,
            Event::Settled { transaction } => {
                self.walks.remove(&transaction);
            }
            Event::End { .. } => self.walks.clear(),
            _ => {}
        }
    }

    fn wants_detail(&self) -> bool {
        true
    }
}

impl Machines {
    /// The states from top to bottom, with the ways on at the right and the ways back at the left.
    pub fn draw(&self, role: &str, lit: Option<&str>) -> Option<String> {
        const WIDTH: f32 = 250.0;
        const BOX: (f32, f32) = (130.0, 19.0);
        const PITCH: f32 = 31.0;
        let machine = self.roles.get(role)?;
        let mut states = Vec::from_iter(
            machine
                .places
                .iter()
                .map(|(name, (sum, count))| (1000 * sum / count, *name)),
        );
        states.arrange();
        let row = |name: Name| {
            states
                .iter()
                .position(|state| state.1 == name)
                .unwrap_or_default() as f32
        };
        let mut svg = Svg::default();
        let middle = WIDTH / 2.0;
        let y = |row: f32| 2.0 + row * PITCH + BOX.1 / 2.0;
        for &(from, to) in &machine.transitions {
            let colour = if lit == Some(from) { BLUE } else { FAINT };
            let span = row(to) - row(from);
            if span == 1.0 {
                let start = (middle, y(row(from)) + BOX.1 / 2.0);
                let end = (middle, y(row(to)) - BOX.1 / 2.0);
                svg.line(start, end, colour, "");
                svg.head(start, end, colour);
            } else {
                let x = middle + span.signum() * BOX.0 / 2.0;
                let bend = x + span.signum() * (14.0 + 8.0 * span.abs()).min(76.0);
                let start = y(row(from)) + 4.0 * span.signum();
                let end = y(row(to)) - 3.0 * span.signum();
                svg.raw(format_args!(
                    r#"<path d="M{x} {start}C{bend} {start} {bend} {end} {x} {end}" fill="none" stroke="{colour}"/>"#
                ));
                svg.head((bend, end), (x, end), colour);
            }
        }
        for &(_, name) in &states {
            let (fill, ink, mark) = if lit == Some(name) {
                (BLUE, PAPER, r#"data-lit="" font-weight="700""#)
            } else {
                (GROUND, INK, "")
            };
            svg.rectangle(
                (middle - BOX.0 / 2.0, y(row(name)) - BOX.1 / 2.0),
                BOX,
                fill,
                &format!(r#"rx="9" stroke="{LINE}""#),
            );
            svg.text(
                (middle, y(row(name)) + 4.0),
                &fitted(name, FONT, BOX.0 - 8.0),
                ink,
                &format!(r#"text-anchor="middle" {mark}"#),
            );
        }
        Some(svg.finish((0.0, 0.0), (WIDTH, states.len() as f32 * PITCH - 8.0)))
    }
}
