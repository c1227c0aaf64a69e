//! The pages of the manual that are generated from a survey. `UPDATE_EXPECT=1 cargo test` rewrites them.

use std::fmt::Write;

use expect_test::expect_file;

use super::Findings;
use super::tracing;
use crate::experiment::{PERTURBATIONS, Survey, Topic, WORLD_NAMES, WORLDS};
use crate::protocols::Registry;

const GENERATED: &str = "<!-- Generated from the simulation by `UPDATE_EXPECT=1 cargo test`. -->";

fn finished(topic: Topic) -> Survey {
    let mut survey = Survey::new(topic, &Registry::default()).unwrap();
    for (experiment, (plan, numbers)) in survey.wanted().into_iter().enumerate() {
        let run = |numbers: &[usize]| {
            Vec::from_iter(numbers.iter().map(|number| (*number, plan.run(*number))))
        };
        let (first, second) = numbers.split_at(numbers.len() / 2);
        let halves = std::thread::scope(|scope| {
            let other = scope.spawn(|| run(second));
            [run(first), other.join().unwrap()]
        });
        for (number, run) in halves.into_iter().flatten() {
            survey.add(experiment, number, run);
        }
    }
    survey
}

#[test]
fn no_claim_has_a_verdict_before_its_runs_are_in() {
    let Findings { papers, .. } = Survey::new(Topic::Papers, &Registry::default())
        .unwrap()
        .findings("");
    assert!(
        papers
            .unwrap()
            .papers
            .iter()
            .flat_map(|paper| &paper.claims)
            .all(|card| card.verdict.is_none())
    );
}

#[test]
fn the_page_of_claims_is_up_to_date() {
    let findings = finished(Topic::Papers).findings("https://example.org/");
    for claim in serde_json::json!(findings.claims()).as_array().unwrap() {
        assert!(
            ["paper", "claim", "measured", "verdict"]
                .iter()
                .all(|field| claim[field].as_str() > Some(""))
        );
        assert!(
            claim["experiments"][0]["link"]
                .as_str()
                .unwrap()
                .starts_with("https://example.org/#v=1&e=")
        );
    }
    let papers = findings.papers.unwrap();
    let mut page = format!("# The papers' claims\n\n{GENERATED}\n\n");
    page += "`commitlab claims` and the page's Papers view give all this, with a link to each experiment. \
             [Results](results.md) says what we assumed.\n\n";
    page += papers.method;
    page += " Where a claim covers many points of a sweep, the one that decides it is shown. Differences and ratios \
             are taken replication by replication.\n";
    for paper in &papers.papers {
        writeln!(
            page,
            "\n## {}\n\n{}.\n\n{}\n",
            paper.name, paper.citation, paper.idea
        )
        .unwrap();
        page += "| Claim | Verdict | Measured | `commitlab run` |\n|---|---|---|---|\n";
        for card in &paper.claims {
            let measured = Vec::from_iter(card.experiments.iter().flat_map(|own| own.sentences()))
                .join("<br>");
            let sources = Vec::from_iter(
                card.experiments
                    .iter()
                    .map(|own| format!("`{}`", own.source)),
            )
            .join("<br>");
            let verdict = card.verdict.unwrap().name();
            writeln!(
                page,
                "| {} ({}) | **{verdict}** | {measured} | {sources} |",
                card.claim, card.place
            )
            .unwrap();
        }
    }
    let (coverage, faults) = papers.coverage;
    let (messages, counts) = papers.messages;
    write!(
        page,
        "\n## PPTC's Table II, measured\n\n{coverage}\n\n{}",
        faults.table().markdown()
    )
    .unwrap();
    let setups = PERTURBATIONS.map(|(_, setup)| setup);
    write!(
        page,
        "\n### Why they break or stay stuck\n\n{}",
        tracing::section(&faults, &setups)
    )
    .unwrap();
    write!(
        page,
        "\n## PPTC's Table III, measured\n\n{messages}\n\n{}",
        counts.markdown()
    )
    .unwrap();
    expect_file!["../../../../../docs/claims.md"].assert_eq(&page);
}

#[test]
fn the_guide_is_up_to_date_and_its_advice_follows_from_the_overview() {
    let survey = finished(Topic::Overview);
    let overview = survey.findings("").overview.unwrap();
    let mut page = format!("# Which protocol?\n\n{GENERATED}\n\n");
    page += "This advice comes from the overview below, and from the faults and claims in [The papers' claims](claims.md).\n\n";
    page += "| If | Then |\n|---|---|\n";
    for [when, advice] in &overview.guide {
        writeln!(page, "| {when} | {advice} |").unwrap();
    }
    page += "\n## Every protocol in every world\n\nThe page's Overview draws this, and `commitlab run all-worlds` measures \
             it: the share that commits with half its 95% interval, how long a server is blocked, a transaction's radio \
             messages, and the shares that break the protocol's kind of atomicity or stay stuck for ever. All run their \
             published variants, on short flat transactions. Those do not suit FOL, or MUCT, whose steps have no other host.\n\n";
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
