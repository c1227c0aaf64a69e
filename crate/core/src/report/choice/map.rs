//! Which protocol wins where, as a table.

use std::collections::BTreeMap;

use serde_json::json;

use super::{Answer, cautions, object, plain};
use crate::experiment::Inquiry;
use crate::experiment::choice::Map;
use crate::measure::Metric;
use crate::model::Arrange;
use crate::report::Table;
use crate::report::wording::numbers;
use crate::report::wording::words::list;

pub(super) fn answer(inquiry: &Inquiry, map: &Map) -> Answer {
    let Inquiry {
        goal, candidates, ..
    } = inquiry;
    let [(across, columns), (up, rows)] = &map.axes;
    let mut lines = Vec::new();
    let mut squares = Vec::new();
    let mut clear_wins = Vec::from_iter(map.entries.iter().map(|entry| (entry.title(), 0)));
    let mut level = 0;
    let mut alone = 0;
    let mut flaws = BTreeMap::<_, usize>::new();
    let mut empty = 0;
    for (column, x) in columns.iter().enumerate() {
        for (row, y) in rows.iter().enumerate() {
            let square = map.square(column, row, goal, candidates);
            match square.winner {
                None => empty += 1,
                Some(_) if square.excluded.len() + 1 == map.entries.len() => alone += 1,
                Some((winner, _)) if square.level.is_empty() => clear_wins[winner].1 += 1,
                Some(_) => level += 1,
            }
            if let Some((_, place)) = square.winner {
                for flaw in cautions::flaws(&candidates[place]) {
                    *flaws.entry(flaw).or_default() += 1;
                }
            }
            let winner = square.winner.map(|(entry, _)| &map.entries[entry]);
            let excluded = || square.excluded.iter().map(|entry| &map.entries[*entry]);
            let estimate = square
                .winner
                .map(|(_, place)| candidates[place].estimate(&goal.metric));
            let others = Vec::from_iter(square.level.iter().map(|entry| &map.entries[*entry]));
            let titles = Vec::from_iter(others.iter().map(|entry| entry.title()));
            let doubt = if square.is_marginal { " ?" } else { "" };
            lines.push(vec![
                numbers::setting(across, *x),
                numbers::setting(up, *y),
                winner.map_or("none", |entry| entry.title()).to_owned() + doubt,
                numbers::with_margin(estimate.unwrap_or_default(), goal.unit),
                titles.join("; "),
                Vec::from_iter(excluded().map(|entry| entry.title())).join("; "),
            ]);
            squares.push(json!({
                "settings": object([(across.key, plain(*x)), (up.key, plain(*y))]),
                "winner": winner.map(|entry| &entry.label),
                "metric": estimate,
                "within_noise": Vec::from_iter(others.iter().map(|entry| &entry.label)),
                "excluded": Vec::from_iter(excluded().map(|entry| &entry.label)),
                "is_marginal": square.is_marginal,
            }));
        }
    }

    clear_wins.arrange_by(|a, b| b.1.cmp(&a.1));
    let mut parts = Vec::new();
    for (title, count) in clear_wins {
        if count > 0 {
            parts.push(format!("{title} clearly wins {count}"));
        }
    }
    if level > 0 {
        parts.push(format!(
            "in {level} the best are within the noise of each other"
        ));
    }
    if alone > 0 {
        parts.push(format!("in {alone} only one protocol meets the conditions"));
    }
    if empty > 0 {
        parts.push(format!("in {empty} none meets the conditions"));
    }
    let mut notes = Vec::new();
    for ((flaw, condition), count) in flaws {
        notes.push(format!(
            "Beware: in {count} of them the best {flaw}. The condition {condition} rules that out."
        ));
    }
    notes.push("Each protocol runs with the options that the experiment gives it.".to_owned());
    if squares.iter().any(|square| square["is_marginal"] == true) {
        notes.push(
            "A ? marks a winner whose mean meets a condition, while its whole interval does not."
                .into(),
        );
    }
    let header = [
        across.label,
        up.label,
        "Best",
        &Metric::title(&goal.metric),
        "Within the noise of it",
        "Misses a condition",
    ];
    Answer {
        is_found: empty < lines.len(),
        headline: format!("Of {} combinations, {}.", lines.len(), list(parts)),
        notes,
        table: Table::new(header.map(String::from).into(), lines),
        links: Vec::new(),
        fields: object([("squares", squares.into())]),
    }
}
