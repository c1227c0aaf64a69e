//! Which settings move a metric most, as a table.

use serde_json::json;

use super::{Answer, object, plain, words};
use crate::experiment::Inquiry;
use crate::experiment::choice::{Effect, Sensitivity};
use crate::report::Table;
use crate::report::wording::numbers;
use crate::report::wording::words::list;

/// How many settings the headline names.
const NAMED: usize = 3;

pub(super) fn answer(inquiry: &Inquiry, sensitivity: &Sensitivity) -> Answer {
    let Inquiry {
        goal, candidates, ..
    } = inquiry;
    let effects = sensitivity.effects(&goal.metric, candidates);
    let unmoved = candidates[sensitivity.unmoved].estimate(&goal.metric);
    let mut rows = Vec::new();
    let mut listed = Vec::new();
    let mut unmeasured = Vec::new();
    for effect in &effects {
        let mut changes = Vec::new();
        for (value, change) in &effect.changes {
            changes.push(json!({ "value": plain(*value), "change": change }));
            if effect.swing > 0.0 {
                rows.push(vec![
                    effect.field.key.into(),
                    numbers::setting(effect.field, effect.value),
                    numbers::setting(effect.field, *value),
                    numbers::signed(*change, goal.unit),
                ]);
            }
        }
        for value in &effect.unmeasured {
            let value = numbers::setting(effect.field, *value);
            unmeasured.push(format!("{} = {value}", effect.field.key));
        }
        listed.push(json!({
            "key": effect.field.key,
            "value": plain(effect.value),
            "swing": effect.swing,
            "changes": changes,
            "unmeasured": Vec::from_iter(effect.unmeasured.iter().copied().map(plain)),
        }));
    }

    let is_clear = |effect: &&Effect| effect.changes.iter().any(|(_, own)| own.leaves_out_zero());
    let clear = effects.iter().filter(is_clear).take(NAMED);
    let clear = Vec::from_iter(clear.map(|effect| effect.field.key.to_owned()));
    let movers = if clear.is_empty() {
        "No change that could be measured is more than noise.".into()
    } else {
        format!("Beyond the noise, it moves most with {}.", list(clear))
    };
    let mut notes = vec![
        "A * marks a change whose 95% interval leaves out 0. Among many changes, one in twenty gets it by chance."
            .to_owned(),
    ];
    if !unmeasured.is_empty() {
        let reason = "as when nothing commits or the settings do not fit";
        notes.insert(
            0,
            format!(
                "There is no value to compare, {reason}, at {}.",
                unmeasured.join("; ")
            ),
        );
    }
    if inquiry.varied.is_empty() {
        notes.push(
            "Each setting was halved and doubled, alone. One that is 0, a word or a switch was not moved: name it \
             with its values to try it."
                .into(),
        );
    }
    let is_still = |effect: &&Effect| effect.swing == 0.0 && effect.unmeasured.is_empty();
    let still = effects.iter().filter(is_still).count();
    if still > 0 {
        notes.push(format!(
            "Settings that changed nothing at all: {still} of {}.",
            effects.len()
        ));
    }
    Answer {
        is_found: unmoved.mean.is_some(),
        headline: format!(
            "{} has {} for its {}. {movers}",
            sensitivity.entry.title(),
            numbers::with_margin(unmoved, goal.unit),
            words::metric(&goal.metric)
        ),
        notes,
        table: Table::new(
            ["Setting", "From", "To", "Change"].map(String::from).into(),
            rows,
        ),
        links: Vec::new(),
        fields: object([("metric", json!(unmoved)), ("effects", listed.into())]),
    }
}
