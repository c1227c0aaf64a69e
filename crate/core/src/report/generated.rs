//! Files that are generated from the Rust definitions. `UPDATE_EXPECT=1 cargo test` rewrites them.

use std::collections::BTreeMap;
use std::fmt::Write;

use expect_test::expect_file;
use ts_rs::{Config, TS, TypeVisitor};

use super::{
    Catalog, Chart, Findings, Frame, HuntReport, IdleSetting, Import, Judgement, Outline, Overview,
    Plot, Print, Printed, Snapshot, Summary, TraceFormat, View,
};
use crate::engine::Assumption;
use crate::experiment::{Error, Experiment, PRESETS, SCENES, Search, Topic, Trial, condition};
use crate::measure::METRICS;
use crate::model::setting::Values;
use crate::model::{Hazards, Promise, Serializable};
use crate::protocols::Registry;

#[derive(Default)]
struct Declarations(BTreeMap<String, String>);

impl TypeVisitor for Declarations {
    fn visit<T: TS + 'static + ?Sized>(&mut self) {
        let config = Config::default();
        if T::output_path().is_some()
            && self.0.insert(T::ident(&config), T::decl(&config)).is_none()
        {
            T::visit_dependencies(self);
        }
    }
}

#[test]
fn the_typescript_types_are_up_to_date() {
    let mut declarations = Declarations::default();
    declarations.visit::<Catalog>();
    declarations.visit::<Chart>();
    declarations.visit::<Plot>();
    declarations.visit::<IdleSetting>();
    declarations.visit::<Outline>();
    declarations.visit::<Summary>();
    declarations.visit::<Error>();
    declarations.visit::<Import>();
    declarations.visit::<Judgement>();
    declarations.visit::<TraceFormat>();
    declarations.visit::<Overview>();
    declarations.visit::<View>();
    declarations.visit::<Frame>();
    declarations.visit::<Snapshot>();
    declarations.visit::<Search>();
    declarations.visit::<Trial>();
    declarations.visit::<HuntReport>();
    declarations.visit::<Topic>();
    declarations.visit::<Findings>();
    declarations.visit::<Print>();
    declarations.visit::<Printed>();
    let mut text =
        String::from("// Generated from the Rust types by `UPDATE_EXPECT=1 cargo test`.\n");
    for line in declarations.0.values().flat_map(|declaration| {
        format!("\nexport {declaration}")
            .lines()
            .map(String::from)
            .collect::<Vec<_>>()
    }) {
        writeln!(text, "{}", line.trim_end()).unwrap();
    }
    expect_file!["../../../wasm/types.d.ts"].assert_eq(&text);
}

/// The reference's section on what each protocol assumes.
fn assumptions(registry: &Registry) -> String {
    let mut section = String::from("\n## Assumptions\n\n");
    section += "A node knows only what it owns, has received or has logged. Whatever else a protocol needs is an assumption, which it \
                declares, and it is refused the rest. These are for the default options.\n";
    section += "\n| Protocol | Assumes | Warrant |\n|---|---|---|\n";
    let mut capabilities = Vec::new();
    for protocol in registry.protocols() {
        let name = protocol.name;
        let runnable = (protocol.build)(&Values::default());
        let assumptions = runnable
            .traits()
            .assumptions
            .clone()
            .expect("every built-in protocol declares its assumptions");
        if assumptions.is_empty() {
            writeln!(section, "| `{name}` | Nothing | |").unwrap();
        }
        for Assumption {
            capability,
            warrant,
            ..
        } in assumptions
        {
            writeln!(section, "| `{name}` | {} | {warrant} |", capability.title()).unwrap();
            if !capabilities.contains(&capability) {
                capabilities.push(capability);
            }
        }
    }
    section += "\n| Assumption | What it means |\n|---|---|\n";
    for capability in capabilities {
        writeln!(
            section,
            "| {} | {} |",
            capability.title(),
            capability.meaning()
        )
        .unwrap();
    }
    section
}

#[test]
fn the_reference_page_is_up_to_date() {
    let registry = Registry::default();
    let mut page = String::from(
        "# Reference\n\n<!-- Generated from the Rust definitions by `UPDATE_EXPECT=1 cargo test`. -->\n",
    );
    page += "\nEvery protocol, preset, setting and metric. [Experiments](experiments.md) explains the format.\n";
    page += "\n## Protocols\n\n| Name | Idea | Atomicity | Serializable | Safe under | Finishes after | Its authors claim |\n|---|---|---|---|---|---|---|\n";
    let list = |hazards: Hazards| match (hazards.names(), Hazards::ALL.beyond(hazards).names()) {
        (_, others) if others.is_empty() => "every fault".into(),
        (names, others) if others.len() < names.len() => format!("all but {}", others.join(", ")),
        (names, _) => format!("only {}", names.join(", ")),
    };
    for protocol in registry.protocols() {
        let mut safe = list(protocol.promise.safe_under);
        if let Some(promise) = protocol.repaired {
            safe += &format!("; if repaired, {}", list(promise.safe_under));
        }
        let ends = |promise: Promise| {
            Vec::from_iter(promise.terminates_under.iter().copied().map(list)).join("; or ")
        };
        let mut finishes = ends(protocol.promise);
        if let Some(own) = protocol.repaired.map(ends).filter(|own| *own != finishes) {
            finishes += &format!("; if repaired, {own}");
        }
        let order = match protocol.promise.serializable {
            Serializable::WithLocking => "if sites lock",
            Serializable::Always => "yes",
            _ => "no",
        };
        let name = protocol.name;
        let summary = protocol.summary;
        let atomicity = protocol.promise.atomicity;
        let claim = protocol.claim;
        writeln!(
            page,
            "| `{name}` | {summary} | {atomicity} | {order} | {safe} | {finishes} | {claim} |"
        )
        .unwrap();
    }

    writeln!(
        page,
        "\nThe faults are {}.",
        Hazards::ALL.names().join(", ")
    )
    .unwrap();

    page += &assumptions(&registry);

    let scenes = "Scenes\n\nEach is a run of a transaction or two, to be [watched](watch.md).";
    for (heading, presets) in [("Presets", PRESETS), (scenes, SCENES)] {
        writeln!(
            page,
            "\n## {heading}\n\n| Name | Question | About |\n|---|---|---|"
        )
        .unwrap();
        for preset in presets {
            let [title, description] = preset.heading();
            writeln!(page, "| `{}` | {title} | {description} |", preset.name).unwrap();
        }
    }
    page += "\n## Settings\n";
    let mut fields = Experiment::parse("", &registry).unwrap().fields();
    fields.extend(crate::import::traces::ReadSettings::FIELDS);
    for table in fields.chunk_by(|a, b| a.section() == b.section()) {
        let heading = if table[0].section().is_empty() {
            "Top level".into()
        } else {
            format!("`[{}]`", table[0].section())
        };
        writeln!(
            page,
            "\n### {heading}\n\n| Key | Default | Meaning | Accepts |\n|---|---|---|---|"
        )
        .unwrap();
        for field in table {
            let owners = registry
                .protocols()
                .iter()
                .filter(|protocol| protocol.fields().any(|own| own.key == field.key));
            let owners: Vec<_> = owners
                .map(|protocol| format!("`{}`", protocol.name))
                .collect();
            let only = if (1..registry.protocols().len()).contains(&owners.len()) {
                format!(" For {}.", owners.join(", "))
            } else {
                condition(field)
                    .map(|(key, words)| format!(" Only if `{key}` is `{}`.", words.join("` or `")))
                    .unwrap_or_default()
            };
            writeln!(
                page,
                "| `{}` | `{}` | {}{only} | {} |",
                field.name(),
                field.default(),
                field.help(),
                field.form.describe()
            )
            .unwrap();
        }
    }

    page += "\n### `[context]`\n\nEach is by default in its first state. [Transactions](transactions.md) explains them.\n\n| Dimension | States |\n|---|---|\n";
    for (dimension, states) in crate::world::context::BUILT_IN {
        writeln!(page, "| `{dimension}` | `{}` |", states.join("`, `")).unwrap();
    }

    page += "\n## Metrics\n\nShares are from 0 to 1 in CSV and JSON. Each time also has `_p50` and `_p95`, which are within 0.4% of exact.\n\
             `abort_rate.CAUSE`, `cancel_rate.CAUSE`, `messages.KIND` and `wireless_messages.KIND` split their totals.\n\
             So do `commit_rate.FINAL-STATE` for MUCT, and `start_rate.ALTERNATIVE` for AMT, which also has `battery` and `price`\n\
             for each alternative.\n\n\
             | Name | Unit | Meaning |\n|---|---|---|\n";
    for metric in METRICS {
        writeln!(
            page,
            "| `{}` | {} | {} |",
            metric.name,
            metric.unit.caption().replace('%', "share"),
            metric.help
        )
        .unwrap();
    }
    expect_file!["../../../../docs/reference.md"].assert_eq(&page);
}
