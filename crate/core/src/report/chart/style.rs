//! How each series looks. A protocol keeps its colour and marker everywhere, and a label its colour.

use plotters::style::RGBColor;

use crate::experiment::Experiment;
use crate::model::Arrange;
use crate::model::random::Key;
use crate::protocols::{Definition, Registry, is_script};

/// From Okabe and Ito's and Paul Tol's palettes for colour-blind readers.
const COLOURS: [RGBColor; 20] = [
    RGBColor(0x55, 0x55, 0x55),
    RGBColor(0xe6, 0x9f, 0x00),
    RGBColor(0xcc, 0x79, 0xa7),
    RGBColor(0x00, 0x72, 0xb2),
    RGBColor(0x00, 0x9e, 0x73),
    RGBColor(0xd5, 0x5e, 0x00),
    RGBColor(0x56, 0xb4, 0xe9),
    RGBColor(0x33, 0x22, 0x88),
    RGBColor(0x99, 0x99, 0x33),
    RGBColor(0x88, 0x22, 0x55),
    RGBColor(0xcc, 0x33, 0x11),
    RGBColor(0x11, 0x77, 0x33),
    RGBColor(0xaa, 0x44, 0x99),
    RGBColor(0x44, 0xaa, 0x99),
    RGBColor(0x8c, 0x5a, 0x2b),
    RGBColor(0x00, 0x44, 0x88),
    RGBColor(0xee, 0x33, 0x77),
    RGBColor(0xcc, 0x66, 0x77),
    RGBColor(0x00, 0x99, 0xbb),
    RGBColor(0x22, 0x55, 0x22),
];

/// For entries that have a label of their own. No protocol has one of these.
const LABEL_COLOURS: [RGBColor; 12] = [
    RGBColor(0xb2, 0x18, 0x2b),
    RGBColor(0x17, 0xb0, 0xc4),
    RGBColor(0x7b, 0x3f, 0xe4),
    RGBColor(0xb8, 0x93, 0x00),
    RGBColor(0x66, 0xa6, 0x1e),
    RGBColor(0xf0, 0x70, 0x50),
    RGBColor(0x1b, 0x1b, 0x1b),
    RGBColor(0xd0, 0x30, 0xd0),
    RGBColor(0x00, 0x66, 0x66),
    RGBColor(0x77, 0x88, 0xee),
    RGBColor(0x66, 0x44, 0x00),
    RGBColor(0x88, 0x99, 0xaa),
];

/// The presets' labels, each with the colour that sets it off best from the lines beside it.
const KNOWN_LABELS: [(&str, usize); 12] = [
    ("M-2PC, patient", 0),
    ("FT-PPTC, no lifetime", 1),
    ("No decoupling", 0),
    ("No agents", 1),
    ("No acknowledgements", 2),
    ("No logging", 3),
    ("AMT without EA3", 1),
    ("AMT, deferring", 3),
    ("MUCT, repaired", 2),
    ("TAPCO, repaired", 1),
    ("TAPCO, sequential", 3),
    // What a new script is called.
    ("mine", 2),
];

#[derive(Clone, Copy)]
pub struct Marker {
    /// Around its centre. A circle has none.
    pub corners: &'static [(i32, i32)],
    /// pgfplots' mark, and how far to turn it.
    pub tex: (&'static str, i32),
}

const MARKERS: [Marker; 7] = [
    Marker {
        corners: &[(-4, -4), (4, -4), (4, 4), (-4, 4)],
        tex: ("square*", 0),
    },
    Marker {
        corners: &[(0, -6), (5, 4), (-5, 4)],
        tex: ("triangle*", 0),
    },
    Marker {
        corners: &[(0, -6), (5, 0), (0, 6), (-5, 0)],
        tex: ("diamond*", 0),
    },
    Marker {
        corners: &[],
        tex: ("*", 0),
    },
    Marker {
        corners: &[(0, 6), (5, -4), (-5, -4)],
        tex: ("triangle*", 180),
    },
    Marker {
        corners: &[(6, 0), (-4, 5), (-4, -5)],
        tex: ("triangle*", 270),
    },
    Marker {
        corners: &[(-6, 0), (4, 5), (4, -5)],
        tex: ("triangle*", 90),
    },
];

#[derive(Clone, Copy)]
pub struct Style {
    pub colour: RGBColor,
    pub marker: Marker,
    /// 0 for a protocol's plain series. Any other has the marker hollow, on a dashed line of another colour.
    pub variant: u32,
    /// From 0, which is solid, to 4. Of a layer it is the hatching, from 0, which is none, to 3.
    pub dash: u32,
    /// On paper a marker or a layer has an outline, to set it off from its like.
    pub is_printed: bool,
}

/// The variant of a layer that is a part of a time, and so belongs to no outcome.
const PART: u32 = 4;

impl Style {
    /// For a layer of a stack, whose variant is the place of its outcome.
    pub fn layer(colour: RGBColor, outcome: u32) -> Self {
        Self {
            colour,
            marker: MARKERS[0],
            variant: outcome,
            dash: 0,
            is_printed: false,
        }
    }

    /// For a layer that is a part of a time.
    pub fn part(colour: RGBColor) -> Self {
        Self::layer(colour, PART)
    }

    /// Whether its hatching must be white to show.
    pub fn is_dark(&self) -> bool {
        self.colour.0 < 0x70
    }
}

fn grey(level: usize) -> RGBColor {
    RGBColor(level as u8, level as u8, level as u8)
}

/// On paper the lines also differ in their dashes, since a reader may print it in grey.
pub fn printed_line(style: Style, index: usize, is_grey: bool) -> Style {
    let colour = if is_grey {
        grey([0x90, 0, 0x58][index % 3])
    } else {
        style.colour
    };
    Style {
        colour,
        dash: index as u32 % 5,
        is_printed: true,
        ..style
    }
}

/// A bar is light enough for its interval to show.
pub fn printed_bar(style: Style, is_grey: bool) -> Style {
    Style {
        colour: if is_grey { grey(0xb0) } else { style.colour },
        ..style
    }
}

/// The grey and the hatching of a layer. Commits are dark, aborts middling, cancellations light and the open white.
/// Causes share their outcome's range, and differ in their hatching too.
/// The parts of a time are dark, middling and light in turn.
fn grey_layer(layers: &[Style], index: usize) -> (RGBColor, u32) {
    let style = layers[index];
    if style.variant == PART {
        return (grey([0x28, 0x90, 0xe8][index % 3]), index as u32 / 3 % 4);
    }
    let alike = |layers: &[Style]| {
        layers
            .iter()
            .filter(|other| other.variant == style.variant)
            .count()
    };
    let (darkest, lightest) =
        [(0x18, 0x50), (0x80, 0xb8), (0xd4, 0xf2), (0xff, 0xff)][style.variant as usize];
    let level =
        darkest + (lightest - darkest) * alike(&layers[..index]) / (alike(layers) - 1).max(1);
    (grey(level), alike(&layers[..index]) as u32 % 4)
}

pub fn printed_layer(layers: &[Style], index: usize, is_grey: bool) -> Style {
    let style = layers[index];
    let (colour, dash) = if is_grey {
        grey_layer(layers, index)
    } else {
        (style.colour, 0)
    };
    Style {
        colour,
        dash,
        is_printed: true,
        ..style
    }
}

/// A label's colour follows from its text alone.
pub fn of_label(label: &str) -> RGBColor {
    let known = KNOWN_LABELS.iter().find(|own| own.0 == label);
    let drawn = Key(0).with_text(label).0 % LABEL_COLOURS.len() as u64;
    LABEL_COLOURS[known.map_or(drawn as usize, |own| own.1)]
}

fn place(registry: &Registry, definition: &Definition) -> usize {
    let mut protocols = registry.protocols().iter();
    protocols
        .position(|known| known.name == definition.name)
        .unwrap_or_default()
}

/// Whether it is a protocol of the registry, under its own name.
fn is_plain(definition: &Definition, label: &str) -> bool {
    !is_script(definition) && (label == definition.name || label == definition.title)
}

/// An entry's colour, whatever else is listed.
fn of_entry(registry: &Registry, definition: &Definition, label: &str) -> RGBColor {
    if is_plain(definition, label) {
        COLOURS[place(registry, definition) % COLOURS.len()]
    } else {
        of_label(label)
    }
}

/// That colour as CSS writes it.
pub fn css(registry: &Registry, definition: &Definition, label: &str) -> String {
    let RGBColor(red, green, blue) = of_entry(registry, definition, label);
    format!("#{red:02X}{green:02X}{blue:02X}")
}

/// The style of each series, given the place of its entry. An entry's further series take colours that no entry has.
pub fn styles(experiment: &Experiment, entries: &[usize]) -> Vec<Style> {
    let registry = &experiment.registry;
    let colour = |index: &usize| {
        let entry = &experiment.entries[*index];
        of_entry(
            registry,
            entry.definition,
            entry.side_of.as_ref().unwrap_or(&entry.label),
        )
    };
    let taken = Vec::from_iter(entries.iter().map(colour));
    let others = COLOURS[5..].iter().chain(&COLOURS[..5]);
    let mut spare = others
        .filter(|own| !taken.contains(own))
        .chain(COLOURS.iter().cycle());
    // The protocol of each series so far that is not a plain one.
    let mut variants = Vec::new();
    let mut styles = Vec::new();
    for (index, own) in entries.iter().enumerate() {
        let entry = &experiment.entries[*own];
        let name = entry.definition.name;
        let is_further = entries[..index].contains(own);
        let mut variant = 0;
        if entry.side_of.is_some() && !is_further {
            // The simulated side comes first, and looks as the protocol does elsewhere.
            let earlier = experiment.entries[..*own].iter();
            variant = earlier
                .filter(|other| other.side_of == entry.side_of)
                .count() as u32;
        } else if is_further || !is_plain(entry.definition, &entry.label) {
            variants.push(name);
            variant = variants.iter().filter(|earlier| **earlier == name).count() as u32;
        }
        styles.push(Style {
            colour: if is_further {
                *spare.next().unwrap_or(&COLOURS[0])
            } else {
                taken[index]
            },
            marker: MARKERS[place(registry, entry.definition) % MARKERS.len()],
            variant,
            dash: variant.checked_sub(1).map_or(0, |further| 1 + further % 3),
            is_printed: false,
        });
    }
    styles
}

/// Aborts are warm and cancellations purple, from dark to light. A cause keeps its shade unless another has it.
const ABORTS: [(&str, RGBColor); 13] = [
    ("timeout", RGBColor(0xd5, 0x5e, 0x00)),
    ("lifetime", RGBColor(0xf2, 0xb1, 0x34)),
    ("conflict", RGBColor(0x8c, 0x2d, 0x04)),
    ("left", RGBColor(0xf0, 0x8a, 0x5d)),
    ("no-rendezvous", RGBColor(0xb2, 0x18, 0x2b)),
    ("short-rendezvous", RGBColor(0xf0, 0xe4, 0x42)),
    ("missed-rendezvous", RGBColor(0x99, 0x7a, 0x00)),
    ("takeover", RGBColor(0x4d, 0x1f, 0x00)),
    ("unreachable", RGBColor(0xe3, 0x1a, 0x1c)),
    ("unqualified", RGBColor(0xd9, 0xc5, 0x8b)),
    ("cycle", RGBColor(0x67, 0x00, 0x0d)),
    ("forgotten", RGBColor(0xfd, 0xd0, 0xa2)),
    ("fragment-failed", RGBColor(0xa6, 0x76, 0x5a)),
];
/// Final states have no shade of their own.
const COMMITS: [(&str, RGBColor); 4] = [
    ("", RGBColor(0x00, 0x9e, 0x73)),
    ("", RGBColor(0x08, 0x30, 0x6b)),
    ("", RGBColor(0x56, 0xb4, 0xe9)),
    ("", RGBColor(0x00, 0x72, 0xb2)),
];
const CANCELLATIONS: [(&str, RGBColor); 5] = [
    ("no-alternative", RGBColor(0x9e, 0x9a, 0xc8)),
    ("left", RGBColor(0xb9, 0xa8, 0xd9)),
    ("starved", RGBColor(0x54, 0x27, 0x8f)),
    ("timeout", RGBColor(0xcc, 0x79, 0xa7)),
    ("no-initiator", RGBColor(0x80, 0x73, 0xac)),
];

/// The colour of an outcome that has no causes.
pub fn outcome(share: &str) -> RGBColor {
    if share == "commit_rate" {
        RGBColor(0x00, 0x72, 0xb2)
    } else {
        RGBColor(0xb8, 0xbe, 0xc6)
    }
}

/// The causes of an outcome in the order of their stack, each with its colour.
pub fn causes<'a>(share: &str, causes: impl Iterator<Item = &'a str>) -> Vec<(&'a str, RGBColor)> {
    let shades: &[_] = match share {
        "commit_rate" => &COMMITS,
        "abort_rate" => &ABORTS,
        _ => &CANCELLATIONS,
    };
    let own = |cause: &str| shades.iter().position(|(known, _)| *known == cause);
    let mut causes: Vec<_> = causes.collect();
    causes.arrange_by_key(|cause| own(cause).unwrap_or(usize::MAX));
    let mut spare = (0..shades.len())
        .rev()
        .filter(|shade| !causes.contains(&shades[*shade].0))
        .chain((0..shades.len()).cycle());
    causes
        .iter()
        .map(|cause| {
            (
                *cause,
                shades[own(cause).or_else(|| spare.next()).unwrap_or_default()].1,
            )
        })
        .collect()
}
