//! How each series looks. A protocol keeps its colour and marker everywhere.

use plotters::style::RGBColor;

use crate::experiment::Experiment;

/// From Okabe and Ito's and Paul Tol's palettes for colour-blind readers.
const COLOURS: [RGBColor; 10] = [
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
];

/// Square, triangle, diamond, circle, triangle on its tip, and two arrowheads, as corners around their centre.
const MARKERS: [&[(i32, i32)]; 7] = [
    &[(-4, -4), (4, -4), (4, 4), (-4, 4)],
    &[(0, -6), (5, 4), (-5, 4)],
    &[(0, -6), (5, 0), (0, 6), (-5, 0)],
    &[],
    &[(0, 6), (5, -4), (-5, -4)],
    &[(6, 0), (-4, 5), (-4, -5)],
    &[(-6, 0), (4, 5), (4, -5)],
];

#[derive(Clone, Copy)]
pub struct Style {
    pub colour: RGBColor,
    pub marker: &'static [(i32, i32)],
    /// How many series of this protocol come before it. A further one has the marker hollow, on a dashed line of
    /// another colour.
    pub variant: u32,
}

/// The style of each series, given the name of its protocol.
pub fn styles(experiment: &Experiment, protocols: &[&str]) -> Vec<Style> {
    let place =
        |name: &str| experiment.registry.protocols().iter().position(|known| known.name == name).unwrap_or_default();
    let taken: Vec<_> = protocols.iter().map(|name| place(name) % COLOURS.len()).collect();
    let others = (5..COLOURS.len()).chain(0..5).filter(|colour| !taken.contains(colour));
    let mut spare = others.chain((0..COLOURS.len()).cycle());
    let style = |(index, name): (usize, &&str)| {
        let variant = protocols[..index].iter().filter(|earlier| *earlier == name).count() as u32;
        let colour = if variant > 0 { spare.next().unwrap_or_default() } else { taken[index] };
        Style { colour: COLOURS[colour], marker: MARKERS[place(name) % MARKERS.len()], variant }
    };
    protocols.iter().enumerate().map(style).collect()
}
