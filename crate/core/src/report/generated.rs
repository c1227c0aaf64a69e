//! Files that are generated from the Rust definitions. `UPDATE_EXPECT=1 cargo test` rewrites them.

use std::collections::BTreeMap;
use std::fmt::Write;

use expect_test::expect_file;
use ts_rs::{Config, TS, TypeVisitor};

use super::{
    Catalog, Chart, Findings, Frame, HuntReport, Import, Judgement, Outline, Overview, Plot, Print,
    Printed, Snapshot, Summary, TraceFormat, View,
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
        if T::output_path().is_none() {
            return;
        }
        let declaration = T::decl(&config);
        match self.0.insert(T::ident(&config), declaration.clone()) {
            Some(earlier) => assert_eq!(earlier, declaration, "two types have one name"),
            None => T::visit_dependencies(self),
        }
    }
}

#[test]
fn the_typescript_types_are_up_to_date() {
    let mut declarations = Declarations::default();
    declarations.visit::<Catalog>();
    declarations.visit::<Chart>();
    declarations.visit::<Plot>();
    declarations.visit::<crate::experiment::IdleSetting>();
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
    declarations.visit::<super::LessonCard>();
    declarations.visit::<super::Judged>();
    declarations.visit::<Search>();
    declarations.visit::<Trial>();
    declarations.visit::<HuntReport>();
    declarations.visit::<Topic>();
    declarations.visit::<Findings>();
    declarations.visit::<crate::experiment::Question>();
    declarations.visit::<super::Answer>();
    declarations.visit::<crate::experiment::CheckResult>();
    declarations.visit::<super::ScriptHelp>();
    declarations.visit::<super::ScriptExample>();
    declarations.visit::<super::ScriptExercise>();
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

#[test]
fn the_reference_for_scripts_is_up_to_date() {
    let mut page = String::from(
        "# Reference for scripts\n\n<!-- Generated from the Rust definitions by `UPDATE_EXPECT=1 cargo test`. -->\n\n\
         This page lists all that a script can declare, handle and call, and its limits. Words in capitals stand for your own \
         names, and an argument in brackets may be left out. [Scripts](scripts.md) explains the language.\n",
    );
    for group in super::ScriptHelp::all().chunk_by(|a, b| a.group == b.group) {
        let is_code = group[0].group != "Limits";
        let columns = if is_code {
            "Write | Meaning"
        } else {
            "Of | At most"
        };
        writeln!(page, "\n## {}\n\n| {columns} |\n|---|---|", group[0].group).unwrap();
        for entry in group {
            let tick = if is_code { "`" } else { "" };
            let help = entry.help.replace('[', "\\[");
            writeln!(page, "| {tick}{}{tick} | {help} |", entry.signature).unwrap();
        }
    }
    expect_file!["../../../../docs/script-reference.md"].assert_eq(&page);
}

/// The reference's section on what each protocol assumes.
fn assumptions(registry: &Registry) -> String {
    let mut section = String::from("\n## Assumptions\n\n");
    section += "A node knows only what it owns, has received or has logged. If a protocol needs any other knowledge, \
                such as which station serves a phone, it must declare that as an assumption. The simulator refuses it \
                anything that it has not declared.\n\n\
                The first table lists what each protocol assumes with its default options, and where its paper grants \
                that. \"Ours\" marks an assumption that we added. The second table explains each assumption.\n";
    section += "\n\
             | Protocol | Assumes | Why it may |\n\
             |---|---|---|\n";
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
    page += "\n\
             This page lists every [protocol](#protocols), [preset](#presets), [scene](#scenes), [setting](#settings) \
             and [metric](#metrics). [Experiment files](experiments.md) explains the file format, and the \
             [glossary](glossary.md) explains the terms.\n";
    page += "\n\
             ## Protocols\n\n\
             Each protocol makes a promise, and the checker tests every run against it. The promise has four parts:\n\n\
             - **Atomicity** is strict if no part of a transaction takes effect before the decision. It is semantic \
             if parts may commit early and be compensated later.\n\
             - **Serializable** says whether concurrent transactions act as if they had run one after another.\n\
             - **Safe under** lists the faults under which the protocol keeps those two guarantees.\n\
             - **Finishes after** lists the faults after which no node is left waiting for ever.\n\n\
             The promise is what commitlab holds the protocol to. It can differ from what the protocol's authors \
             claim, so both are given.\n";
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
            "\n\
             ### `{name}`\n\n\
             {summary}\n\n\
             - **Atomicity:** {atomicity}\n\
             - **Serializable:** {order}\n\
             - **Safe under:** {safe}\n\
             - **Finishes after:** {finishes}\n\
             - **Its authors claim to tolerate:** {claim}"
        )
        .unwrap();
    }

    writeln!(
        page,
        "\n\
         ### The kinds of fault\n\n\
         In the promises above, \"every fault\" means all of these: {}.",
        Hazards::ALL.names().join(", ")
    )
    .unwrap();

    page += &assumptions(&registry);

    let scenes = "Scenes\n\n\
                  A scene is a built-in experiment with only one or two transactions. It is small enough to \
                  [watch](watch.md) message by message. For example, `commitlab trace lesson-2pc` prints the first one.";
    let presets = "Presets\n\n\
                   A preset is a built-in experiment that answers one question. Give its name to the command, as in \
                   `commitlab run pptc-load`, or choose its question on the page.";
    for (heading, presets) in [(presets, PRESETS), (scenes, SCENES)] {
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
    page += "\n\
             ## Settings\n\n\
             Each heading below is a table of the experiment file. On the command line, join the table and the key \
             with a dot, as in `--set faults.loss=2%`.\n";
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
                format!(" It applies to {}.", owners.join(", "))
            } else {
                condition(field)
                    .map(|(key, words)| {
                        format!(" It applies only if `{key}` is `{}`.", words.join("` or `"))
                    })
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

    page += "\n\
             ### `[context]`\n\n\
             These are the built-in dimensions of a node's context. By default, each dimension is always in the first \
             state of its list. [Write your own transaction](transactions.md#context) shows how to change that.\n\n\
             | Dimension | States |\n\
             |---|---|\n";
    for (dimension, states) in crate::world::context::BUILT_IN {
        writeln!(page, "| `{dimension}` | `{}` |", states.join("`, `")).unwrap();
    }

    page += "\n\
             ## Metrics\n\n\
             [Metrics and statistics](metrics.md) explains how to read these. In CSV and JSON, a share is a number \
             from 0 to 1. Some metrics have further forms:\n\n\
             - Each time has a median and a 95th percentile, such as `blocking_time_p50` and `blocking_time_p95`. \
             They are within 0.4% of the exact values.\n\
             - `abort_rate.CAUSE` and `cancel_rate.CAUSE` split those rates by [cause](model.md#causes), as in \
             `abort_rate.timeout`.\n\
             - `messages.KIND` and `wireless_messages.KIND` split those counts by the kind of message.\n\
             - For MUCT, `commit_rate.FINAL-STATE` splits the commits by the final state that they reached.\n\
             - For AMT, `start_rate.ALTERNATIVE` splits the starts by the alternative that ran. `battery` and `price` \
             are given for each alternative too.\n\n\
             | Name | Unit | Meaning |\n\
             |---|---|---|\n";
    for metric in METRICS {
        writeln!(
            page,
            "| `{}` | {} | {} |",
            metric.name,
            metric.caption().replace('%', "share"),
            metric.help
        )
        .unwrap();
    }
    expect_file!["../../../../docs/reference.md"].assert_eq(&page);
}
