//! When a trace's mobiles are online.

use crate::report::svg::{BLUE, FAINT, GROUND, INK, PAPER, Svg, fitted};
use crate::report::wording::numbers::rounded;
use crate::world::{Network, overlap};

/// The timeline has a row for this many mobiles, and this many columns.
const ROWS: usize = 40;
const COLUMNS: u64 = 160;

/// For each column of the timeline, the share of the time that these links are up.
pub fn shares<'a>(
    links: impl Iterator<Item = &'a [(u64, u64)]> + Clone,
    length: u64,
    columns: u64,
) -> Vec<f64> {
    let edge = |column: u64| (u128::from(length) * u128::from(column) / u128::from(columns)) as u64;
    let share = |column| {
        let from = edge(column);
        let until = edge(column + 1).max(edge(column) + 1);
        links
            .clone()
            .map(|spans| overlap(spans, from, until) as f64 / (until - from) as f64)
            .sum::<f64>()
    };
    (0..columns).map(share).collect()
}

pub fn lasting(microseconds: u64) -> String {
    match microseconds as f64 / 1e6 {
        seconds @ ..600.0 => format!("{} s", rounded(seconds)),
        seconds @ ..7200.0 => format!("{} min", rounded(seconds / 60.0)),
        seconds @ ..172_800.0 => format!("{} h", rounded(seconds / 3600.0)),
        seconds => format!("{} d", rounded(seconds / 86_400.0)),
    }
}

/// How many mobiles are online over time, above a row for each of the first.
pub fn timeline(network: &Network) -> String {
    const LEFT: f32 = 110.0;
    const STEP: f32 = 4.0;
    let mut svg = Svg::default();
    let length = network.length.0;
    let width = COLUMNS as f32 * STEP;
    let total = shares(
        network.mobiles.iter().map(|own| &own.1[..]),
        length,
        COLUMNS,
    );
    let most = total.iter().copied().fold(1e-9, f64::max);
    let bottom = 70.0 + 11.0 * network.mobiles.len().min(ROWS) as f32;
    svg.rectangle((0.0, 0.0), (LEFT + width + 30.0, bottom + 20.0), PAPER, "");
    svg.text((LEFT - 6.0, 34.0), "online,", INK, r#"text-anchor="end""#);
    svg.text(
        (LEFT - 6.0, 48.0),
        &format!("up to {}", rounded(most)),
        INK,
        r#"text-anchor="end""#,
    );
    for (column, online) in total.into_iter().enumerate() {
        let height = (online / most * 58.0) as f32;
        svg.rectangle(
            (LEFT + column as f32 * STEP, 62.0 - height),
            (STEP, height),
            BLUE,
            "",
        );
    }
    for (row, (id, spans)) in network.mobiles.iter().take(ROWS).enumerate() {
        let y = 70.0 + 11.0 * row as f32;
        svg.text(
            (LEFT - 6.0, y + 8.0),
            &fitted(id, 10, LEFT - 8.0),
            FAINT,
            r#"text-anchor="end" font-size="10""#,
        );
        svg.rectangle((LEFT, y), (width, 9.0), GROUND, "");
        for (column, share) in shares([&spans[..]].into_iter(), length, COLUMNS)
            .into_iter()
            .enumerate()
            .filter(|own| own.1 > 0.0)
        {
            svg.rectangle(
                (LEFT + column as f32 * STEP, y),
                (STEP, 9.0),
                BLUE,
                &format!(r#"opacity="{:.2}""#, 0.25 + 0.75 * share),
            );
        }
    }
    for quarter in 0..=4 {
        svg.text(
            (LEFT + width * quarter as f32 / 4.0, bottom + 13.0),
            &lasting(length / 4 * quarter),
            FAINT,
            r#"text-anchor="middle""#,
        );
    }
    svg.finish((0.0, 0.0), (LEFT + width + 30.0, bottom + 20.0))
}
