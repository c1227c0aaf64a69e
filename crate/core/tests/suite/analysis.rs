//! AMT's analytical model against exact fractions, against brute force, and against the simulation.

use commitlab_core::experiment::{PRESETS, Plan};
use proptest::prelude::*;
use serde_json::Value;

use crate::support::*;

/// The chance of a start, and the mean battery and price if it is above 0.
type Row = (f64, f64, f64);
const NEVER: Row = (0.0, f64::NAN, f64::NAN);

fn analysis(plan: &Plan) -> Value {
    serde_json::to_value(plan.analysis().unwrap()).unwrap()
}

fn shopping(settings: &str) -> Value {
    analysis(&preset_plan("amt-shopping", settings))
}

#[track_caller]
fn assert_row(figures: &Value, (start, battery, price): Row) {
    let found = [
        &figures["start_probability"],
        &figures["costs"]["battery"],
        &figures["costs"]["price"],
    ];
    for (found, exact) in found.into_iter().zip([start, battery, price]) {
        assert!(
            found
                .as_f64()
                .map_or(exact.is_nan(), |found| (found - exact).abs() < 1e-9),
            "{exact}: {figures}"
        );
    }
}

/// The shopping preset, in which EA3 takes any bandwidth, and so overlaps EA2.
fn overlapping(order: [usize; 3]) -> String {
    let text = PRESETS
        .iter()
        .find(|preset| preset.name == "amt-shopping")
        .unwrap()
        .toml;
    let (text, rest) = text.split_once("[view]").unwrap();
    let text = text.replace(r#"bandwidth-rate = "low", "#, "");
    let parts: Vec<_> = text.split("[[transaction.alternatives]]").collect();
    format!(
        "{}[view]{rest}",
        [0, order[0], order[1], order[2]]
            .map(|part| parts[part])
            .join("[[transaction.alternatives]]")
    )
}

#[test]
fn examples_3_and_6() {
    let full = shopping("");
    assert_row(&full["alternatives"][0], (1.0 / 5.0, 9.0 / 5.0, 96.0 / 5.0));
    assert_row(
        &full["alternatives"][1],
        (144.0 / 625.0, 121.0 / 30.0, 33.0),
    );
    assert_row(
        &full["alternatives"][2],
        (1.0 / 25.0, 66.0 / 5.0, 264.0 / 5.0),
    );
    assert_row(&full, (294.0 / 625.0, 1893.0 / 490.0, 1412.0 / 49.0));
    assert_row(
        &shopping("options.alternatives=1..2"),
        (269.0 / 625.0, 4029.0 / 1345.0, 7152.0 / 269.0),
    );
}

#[test]
fn example_7_and_figures_2_to_4() {
    let table: [(f64, Row, Row); 6] = [
        (
            0.0,
            (57.0 / 125.0, 339.0 / 95.0, 512.0 / 19.0),
            (57.0 / 125.0, 339.0 / 95.0, 512.0 / 19.0),
        ),
        (
            0.2,
            (303.0 / 625.0, 2656.0 / 505.0, 3088.0 / 101.0),
            (253.0 / 625.0, 4668.0 / 1265.0, 288.0 / 11.0),
        ),
        (
            0.4,
            (321.0 / 625.0, 3617.0 / 535.0, 3616.0 / 107.0),
            (221.0 / 625.0, 327.0 / 85.0, 5568.0 / 221.0),
        ),
        (
            0.6,
            (339.0 / 625.0, 4578.0 / 565.0, 4144.0 / 113.0),
            (189.0 / 625.0, 142.0 / 35.0, 1504.0 / 63.0),
        ),
        (
            0.8,
            (357.0 / 625.0, 5539.0 / 595.0, 4672.0 / 119.0),
            (157.0 / 625.0, 3417.0 / 785.0, 3456.0 / 157.0),
        ),
        (
            1.0,
            (3.0 / 5.0, 52.0 / 5.0, 208.0 / 5.0),
            (1.0 / 5.0, 24.0 / 5.0, 96.0 / 5.0),
        ),
    ];
    for (low, all, without_third) in table {
        let full = shopping(&format!("context.bandwidth-rate.low={low}"));
        assert_row(&full, all);
        assert_row(&full["alternatives"][0], (0.2, 1.8 + 3.0 * low, 19.2));
        assert_row(
            &full["alternatives"][1],
            if low < 1.0 {
                (32.0 * (1.0 - low) / 125.0, 4.95, 33.0)
            } else {
                NEVER
            },
        );
        assert_row(
            &full["alternatives"][2],
            if low > 0.0 {
                (0.4 * low, 13.2, 52.8)
            } else {
                NEVER
            },
        );
        assert_row(
            &shopping(&format!(
                "context.bandwidth-rate.low={low}; options.alternatives=1..2"
            )),
            without_third,
        );
    }
}

#[test]
fn a_context_that_suits_two_alternatives_goes_to_the_first_and_counts_once() {
    let written = analysis(&plan(&overlapping([1, 2, 3]), ""));
    let swapped = analysis(&plan(&overlapping([1, 3, 2]), ""));
    assert_row(
        &written["alternatives"][1],
        (144.0 / 625.0, 121.0 / 30.0, 33.0),
    );
    assert_row(
        &written["alternatives"][2],
        (32.0 / 125.0, 1749.0 / 320.0, 1023.0 / 16.0),
    );
    assert_row(
        &swapped["alternatives"][1],
        (2.0 / 5.0, 99.0 / 20.0, 264.0 / 5.0),
    );
    assert_row(
        &swapped["alternatives"][2],
        (54.0 / 625.0, 121.0 / 30.0, 33.0),
    );
    for either in [&written, &swapped] {
        assert_row(either, (429.0 / 625.0, 5601.0 / 1430.0, 5794.0 / 143.0));
    }

    // The paper's sum takes each alternative as if it stood alone.
    let alone = [1, 2, 3].map(|rank| {
        analysis(&plan(
            &overlapping([1, 2, 3]),
            &format!("options.alternatives={rank}"),
        ))
    });
    let start = |own: &Value| own["start_probability"].as_f64().unwrap();
    let total: f64 = alone.iter().map(start).sum();
    let mean = |cost| {
        alone
            .iter()
            .map(|own| start(own) * own["costs"][cost].as_f64().unwrap())
            .sum::<f64>()
            / total
    };
    let sum = serde_json::json!({ "start_probability": total, "costs": { "battery": mean("battery"), "price": mean("price") } });
    assert_row(&sum, (519.0 / 625.0, 6811.0 / 1730.0, 6784.0 / 173.0));
}

#[test]
fn the_uncovered_contexts_are_named_and_make_up_the_rest() {
    let full = shopping("");
    let gaps = full["uncovered"].as_array().unwrap();
    let total: f64 = gaps
        .iter()
        .map(|gap| gap["probability"].as_f64().unwrap())
        .sum();
    assert!((total - 331.0 / 625.0).abs() < 1e-9);
    // The paper's own example of one, in §3.2.
    let missing = serde_json::json!([
        "catalog-state is missing",
        "connection-state is disconnected"
    ]);
    assert!(
        (gaps.iter().find(|gap| gap["when"] == missing).unwrap()["probability"]
            .as_f64()
            .unwrap()
            - 0.1)
            .abs()
            < 1e-9
    );
}

#[test]
fn a_descriptor_at_another_host_is_drawn_apart_from_the_initiators() {
    let text = "context.location = { near = 0.6, far = 0.4 }
        transaction = { when = { location = 'near' }, packets = 1, fragments = [{ host = 'mobile', when = { location = 'near' } }] }";
    assert_row(&analysis(&plan(text, "")), (0.36, 0.1, 1.0));
    let either = |hosts: [&str; 2]| {
        let [first, second] = hosts.map(|host| {
            format!("{{ packets = 1, fragments = [{{ host = '{host}', when = {{ location = 'near' }} }}] }}")
        });
        analysis(&plan(
            &format!("transaction.alternatives = [{first}, {second}]"),
            "context.location.near=0.5",
        ))["start_probability"]
            .clone()
    };
    assert_eq!(
        [["f1", "f2"], ["fixed", "fixed"], ["f1", "f1"]].map(either),
        [0.75, 0.75, 0.5]
    );
}

#[test]
fn a_limited_battery_is_in_the_state_that_it_starts_in() {
    let text = "transaction = { when = { available-battery = 'full' }, fragments = [{}] }";
    assert_eq!(
        [90, 20].map(|charge| {
            analysis(&plan(text, &format!("environment.battery={charge}")))["start_probability"]
                .clone()
        }),
        [1.0, 0.0]
    );
}

#[test]
fn the_simulation_is_within_four_standard_errors_of_the_model() {
    // Student's t for the 19 degrees of freedom.
    let settings = "protocols=amt; replications=20; workload.transactions=400";
    let t = 2.093;
    let others = [
        "",
        "context.bandwidth-rate.low=0.6",
        "options.alternatives=1..2; connectivity.disconnection=0.5",
    ];
    let presets = others.map(|other| preset_plan("amt-shopping", &format!("{settings}; {other}")));
    for plan in presets
        .into_iter()
        .chain([[1, 2, 3], [1, 3, 2]].map(|order| plan(&overlapping(order), settings)))
    {
        let model = analysis(&plan);
        let results = commitlab_core::experiment::Results::of(plan);
        let parts = model["alternatives"].as_array().unwrap().iter();
        let parts = parts.map(|own| (format!(".{}", own["name"].as_str().unwrap()), own));
        for (part, figures) in parts
            .chain([(String::new(), &model)])
            .filter(|(_, own)| own["start_probability"] != 0.0)
        {
            let costs = &figures["costs"];
            for (metric, exact) in [
                ("start_rate", &figures["start_probability"]),
                ("battery", &costs["battery"]),
                ("price", &costs["price"]),
            ] {
                let found = results.estimates("amt", &format!("{metric}{part}"))[0];
                let exact = exact.as_f64().unwrap();
                let mean = found.mean.unwrap();
                let error = (found.ci_high.unwrap() - found.mean.unwrap()) / t;
                assert!(
                    (mean - exact).abs() <= 4.0 * error + 1e-9,
                    "{metric}{part}: {mean} ± {error}, not {exact}"
                );
                assert!(error < 0.06 * exact, "{metric}{part} is too rough to tell");
            }
        }
    }
}

#[test]
fn the_charts_draw_the_models_curve_only_for_an_entry_that_does_not_defer() {
    let pieces = |settings: &str| {
        let results = preset(
            "amt-bandwidth",
            &format!("protocols=amt; replications=2; workload.transactions=50; {settings}"),
        );
        let svg = results.chart("start_rate").unwrap().svg().to_owned();
        svg.lines()
            .filter(|line| line.starts_with("<polyline"))
            .map(|line| line.matches(',').count())
            .max()
            .unwrap()
    };
    assert!(pieces("") == 21 && pieces("options.deferral=60s") < 10);
}

const CHANCES: [[f64; 3]; 2] = [[0.5, 0.3, 0.2], [0.1, 0.25, 0.65]];

/// For each of two dimensions a bit for each acceptable state, and the cost in each state of the first.
type Alternative = ([u8; 2], [u8; 3]);

/// The chance of a start and the mean cost, from each context in turn.
fn enumerate(alternatives: &[Alternative], order: &[usize]) -> (f64, f64) {
    let mut start = 0.0;
    let mut spent = 0.0;
    for (x, y) in (0..3).flat_map(|x| (0..3).map(move |y| (x, y))) {
        let mut ranked = order.iter().map(|index| alternatives[*index]);
        if let Some((_, costs)) =
            ranked.find(|([first, second], _)| first >> x & second >> y & 1 == 1)
        {
            start += CHANCES[0][x] * CHANCES[1][y];
            spent += CHANCES[0][x] * CHANCES[1][y] * f64::from(costs[x]);
        }
    }
    (start, spent / start)
}

fn orders(count: usize, before: &[usize]) -> Vec<Vec<usize>> {
    let longer = (0..count)
        .filter(|next| !before.contains(next))
        .map(|next| [before, &[next]].concat());
    longer
        .flat_map(|order| [orders(count, &order), vec![order]].concat())
        .collect()
}

proptest! {
    #[test]
    fn the_model_and_its_advice_agree_with_brute_force(alternatives in prop::collection::vec(([1..8_u8, 1..8], [1..20_u8, 1..20, 1..20]), 1..5)) {
        let mut text = "context = { x = { a = 0.5, b = 0.3, c = 0.2 }, y = { a = 0.1, b = 0.25, c = 0.65 } }\n".to_owned();
        let states = |bits: u8| Vec::from_iter((0..3).filter(|state| bits >> state & 1 == 1).map(|state| ["a", "b", "c"][state]));
        for ([x, y], [a, b, c]) in &alternatives {
            text += &format!(
                "[[transaction.alternatives]]\nfragments = [{{}}]\nwhen = {{ x = {:?}, y = {:?} }}\ncosts.fee.x = {{ a = {a}, b = {b}, c = {c} }}\n",
                states(*x),
                states(*y)
            );
        }
        let model = analysis(&plan(&text, ""));
        let near = |a: f64, b: f64| (a - b).abs() < 1e-7;
        let is = |figures: &Value, (start, fee): (f64, f64)| {
            near(figures["start_probability"].as_f64().unwrap(), start) && near(figures["costs"]["fee"].as_f64().unwrap(), fee)
        };
        prop_assert!(is(&model, enumerate(&alternatives, &Vec::from_iter(0..alternatives.len()))));

        let all: Vec<_> = orders(alternatives.len(), &[]).iter().map(|order| enumerate(&alternatives, order)).collect();
        let most = all.iter().map(|own| own.0).fold(0.0, f64::max);
        let least = |among: &dyn Fn(f64) -> bool| all.iter().filter(|own| among(own.0)).map(|own| own.1).fold(f64::MAX, f64::min);
        prop_assert!(is(&model["best"][0], (most, least(&|start| near(start, most)))));
        prop_assert!(near(model["best"][1]["costs"]["fee"].as_f64().unwrap(), least(&|_| true)));
        for advice in model["best"].as_array().unwrap() {
            let rank = |name: &Value| name.as_str().unwrap()[2..].parse::<usize>().unwrap() - 1;
            prop_assert!(is(advice, enumerate(&alternatives, &Vec::from_iter(advice["order"].as_array().unwrap().iter().map(rank)))));
        }
    }
}
