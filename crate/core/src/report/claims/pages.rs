//! The guide, which is generated from a survey. `UPDATE_EXPECT=1 cargo test` rewrites it.

use std::fmt::Write;

use expect_test::expect_file;

use super::tracing;
use crate::experiment::{Survey, Topic, WORLD_NAMES, WORLDS};
use crate::protocols::Registry;

const GENERATED: &str = "<!-- Generated from the simulation by `UPDATE_EXPECT=1 cargo test`. -->";

/// Makes every run that a survey wants, on two threads.
pub fn finish(survey: &mut Survey) {
    loop {
        let wanted = survey.wanted();
        if wanted.iter().all(|(_, numbers)| numbers.is_empty()) {
            return;
        }
        for (experiment, (plan, numbers)) in wanted.into_iter().enumerate() {
            let every_other = |first: usize| {
                let own = numbers.iter().skip(first).step_by(2);
                Vec::from_iter(own.map(|number| (*number, plan.run(*number))))
            };
            let halves = std::thread::scope(|scope| {
                let other = scope.spawn(|| every_other(1));
                [every_other(0), other.join().unwrap()]
            });
            for (number, run) in halves.into_iter().flatten() {
                survey.add(experiment, number, run);
            }
        }
    }
}

fn finished(topic: Topic) -> Survey {
    let mut survey = Survey::new(topic, &Registry::default()).unwrap();
    finish(&mut survey);
    survey
}

#[test]
fn the_guide_is_up_to_date_and_its_advice_follows_from_the_overview() {
    let survey = finished(Topic::Overview);
    let overview = survey.findings("").overview.unwrap();
    let mut page = format!("# Which protocol?\n\n{GENERATED}\n\n");
    page += "Find your situation in the left column. The advice rests on the measurements further down this page, and \
             on the faults that are tested in [The papers' claims](claims.md). If the names are new to you, read \
             [What is atomic commit?](atomic-commit.md) first.\n\n";
    page += "| If | Then |\n|---|---|\n";
    for [when, advice] in &overview.guide {
        writeln!(page, "| {when} | {advice} |").unwrap();
    }
    page += "\n\
             ## Every protocol in every world\n\n\
             A world is a model of how phones lose their connection. `commitlab run all-worlds` runs every protocol \
             in each of six worlds, and the Overview view draws the result. Each cell of the table below gives, in \
             order:\n\n\
             1. The share of transactions that commit, ± half the width of its 95% interval.\n\
             2. How long a server is blocked, on average.\n\
             3. How many radio messages a transaction takes.\n\
             4. The share of transactions that are broken or stuck, if there are any. A broken transaction violates \
             the protocol's kind of atomicity. In a stuck one, some node waits for ever.\n\n\
             Every protocol runs as published, on short transactions whose fragments run side by side. Such \
             transactions do not suit FOL, which is made for long ones. Nor do they suit MUCT, because their steps \
             have no other host to try.\n\n\
             These are the six worlds:\n\n";
    for [title, about] in &WORLD_NAMES {
        writeln!(page, "- **{title}.** {about}").unwrap();
    }
    write!(page, "\n{}", overview.worlds.table().markdown()).unwrap();
    write!(
        page,
        "\n## Why they break or stay stuck\n\n{}",
        tracing::section(&overview.worlds, &[WORLDS; 6])
    )
    .unwrap();
    expect_file!["../../../../../docs/guide.md"].assert_eq(&page);

    let results = &survey.study(WORLDS).results;
    let worlds = ["on-off", "cells", "rooms", "per-use", "waypoint", "trace"];
    assert_eq!(
        Vec::from_iter(results.plan.points.iter().map(|point| point[0].to_string())),
        worlds
    );
    let on_off = 0;
    let _ = 1;
    let rooms = 2;
    let per_use = 3;
    let ad_hoc = 4;
    let trace = 5;
    let mean = |label, metric, world: usize| results.estimates(label, metric)[world].mean.unwrap();
    let commits = |label, world| mean(label, "commit_rate", world);
    assert!(
        commits("2pc", trace) > 0.95 && (0..6).all(|world| mean("2pc", "violations", world) == 0.0)
    );
    assert!(commits("ft-pptc-rec", on_off) >= commits("M-2PC, patient", on_off));
    assert!(
        mean("ft-pptc-rec", "blocking_time", on_off) < 0.1 && mean("pptc", "stuck", on_off) > 0.0
    );
    assert!(commits("co2pc", on_off) > commits("ft-pptc-rec", on_off) - 0.05);
    assert!(
        mean("co2pc", "wireless_messages", on_off)
            < mean("ft-pptc-rec", "wireless_messages", on_off)
    );
    assert!(commits("muct", per_use) > 0.95 && commits("muct", on_off) < 0.9);
    let over_tapco =
        |metric| mean("M-2PC, patient", metric, ad_hoc) / mean("tapco", metric, ad_hoc);
    assert!(
        over_tapco("commit_rate") > 1.0
            && over_tapco("blocking_time") > 1.0
            && over_tapco("wireless_messages") < 0.5
    );
    assert!(commits("M-2PC, patient", ad_hoc) == 1.0 && commits("dsgt", ad_hoc) == 1.0);
    assert!(
        commits("2pc", rooms) > commits("fol", rooms)
            && commits("fol", rooms) > commits("schedule-agnostic", rooms)
    );
    assert!(mean("tcot", "violations", on_off) > 0.0 && mean("3pc", "violations", on_off) > 0.0);
}
