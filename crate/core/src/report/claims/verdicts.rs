//! Tests of the claims' verdicts. Those that simulate every claim take minutes, and `npm run test:claims` runs them.

use std::fmt::Write;

use expect_test::expect_file;
use serde_json::json;

use super::cards::{ClaimCard, PaperCard};
use super::pages::finish;
use super::{Papers, tracing};
use crate::experiment::{PERTURBATIONS, Ruling, Survey};
use crate::protocols::Registry;

const OTHER_SEEDS: [u64; 3] = [2, 3, 4];

fn survey_of(names: &[&str], seed: Option<u64>) -> Survey {
    let names = Vec::from_iter(names.iter().map(|name| name.to_string()));
    Survey::of_claims(&names, seed, &Registry::default()).unwrap()
}

fn papers(survey: &Survey) -> Papers {
    survey.findings("https://example.org/").papers.unwrap()
}

fn cards(papers: &Papers) -> Vec<&ClaimCard> {
    Vec::from_iter(papers.papers.iter().flat_map(|paper| &paper.claims))
}

#[test]
fn no_claim_has_a_verdict_before_its_runs_are_in() {
    let papers = papers(&survey_of(&[], None));
    let is_open = |card: &&ClaimCard| card.verdict.is_none() && card.control.verdict.is_none();
    assert!(cards(&papers).iter().all(is_open));
}

#[test]
fn the_runs_that_are_first_wanted_give_a_verdict_and_other_claims_do_not_change_it() {
    let mut survey = survey_of(&["fol-horizon"], None);
    for (experiment, (plan, numbers)) in survey.wanted().into_iter().enumerate() {
        for number in numbers {
            survey.add(experiment, number, plan.run(number));
        }
    }
    assert!(cards(&papers(&survey))[0].verdict.is_some());
    finish(&mut survey);
    let alone = json!(survey.findings("").claims());

    // Another claim on the same experiment might have asked for any of these.
    let (plan, _) = survey.wanted().remove(0);
    for number in 0..plan.runs() / 2 {
        survey.add(0, number, plan.run(number));
    }
    assert_eq!(json!(survey.findings("").claims()), alone);
}

fn paper_section(paper: &PaperCard) -> String {
    let mut section = format!(
        "\n## {}\n\n{}.\n\n{}\n",
        paper.name, paper.citation, paper.idea
    );
    for card in &paper.claims {
        let ClaimCard {
            id, claim, place, ..
        } = card;
        let outcome = card.outcome();
        write!(
            section,
            "\n### `{id}`\n\n{claim} ({place})\n\n**{outcome}**"
        )
        .unwrap();
        if let Some(reason) = card.reason() {
            write!(section, ". {reason}").unwrap();
        }
        section += "\n\n";
        for hearing in &card.experiments {
            let measured = hearing.sentences().join(" ");
            writeln!(section, "- {measured} Source: `{}`", hearing.source).unwrap();
        }
        let control = &card.control;
        writeln!(
            section,
            "- {} Source: `{}`",
            control.sentence(),
            control.source
        )
        .unwrap();
        for margin in card.margins.iter().flatten() {
            writeln!(section, "- {}", margin.sentence).unwrap();
        }
    }
    section
}

/// Such as "Of the papers' 7 claims, 3 hold here, ...".
fn tally(papers: &Papers) -> String {
    let all = cards(papers);
    let count = |outcome: &str| all.iter().filter(|card| card.outcome() == outcome).count();
    format!(
        "We test {} claims. Those that hold: {}. Only with fitted values: {}. Only as the paper's own model, \
         reproduced: {}. Inconclusive: {}. Failed: {}.",
        all.len(),
        count("holds"),
        count("holds-if-fitted"),
        count("model reproduced"),
        count("inconclusive"),
        count("fails"),
    )
}

fn page_of_claims(papers: Papers) -> String {
    let mut page = String::from(
        "# The papers' claims\n\n\
         <!-- Generated from the simulation by `UPDATE_EXPECT=1 npm run test:claims`. -->\n\n\
         Each of the five papers says how its protocol performs. This page tests those claims in the simulator. \
         `commitlab claims` runs the same tests, and the Papers view draws each beside its chart. \
         [Results](results.md) lists the values that we had to assume.\n\n",
    );
    page += &tally(&papers);
    page += "\n\n## How a claim is judged\n\n";
    page += papers.method;
    page += "\n\n\
             Each value below is a mean with its 95% interval in brackets, \"needed\" is the bound, and n counts the \
             replications. If a claim covers many points of a sweep, the value is that of the point that decides the \
             verdict. Differences and ratios are computed within each replication, and then averaged. To repeat a \
             measurement, put `commitlab run` before its source, and set `replications` to n.\n\n\
             The last lines under a claim are its *margins*. They say how far an assumed parameter can move before the \
             verdict changes. Each is halved and doubled, alone, up to two times. Nothing is known beyond the values \
             that are named, nor between them. Where the paper can be read in two ways, the other reading is tried. \
             The control and the margins of a claim with fitted values set out from those values.\n";
    for paper in &papers.papers {
        page += &paper_section(paper);
    }
    let (coverage, faults) = papers.coverage.unwrap();
    let (messages, counts) = papers.messages.unwrap();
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
    page
}

/// What must be true of the verdicts, whatever they are.
fn faults_of(card: &ClaimCard) -> Vec<String> {
    let mut faults = Vec::new();
    if card.control.verdict.is_none_or(|own| own == Ruling::Holds) {
        faults.push(format!("{}: its control holds", card.id));
    }
    if card.verdict == Some(Ruling::Fails) && card.failure.is_none() {
        faults.push(format!("{}: it fails, and does not say why", card.id));
    }
    faults
}

#[test]
#[ignore = "npm run test:claims runs it, on an optimised build"]
fn the_page_of_claims_is_up_to_date_and_its_verdicts_do_not_hang_on_the_seed() {
    let mut survey = survey_of(&[], None);
    survey.ask_for_margins(None).unwrap();
    finish(&mut survey);
    let first = papers(&survey);
    expect_file!["../../../../../docs/claims.md"].assert_eq(&page_of_claims(papers(&survey)));

    let mut faults = Vec::from_iter(cards(&first).into_iter().flat_map(faults_of));
    for (record, card) in survey.records().iter().zip(cards(&first)) {
        if record.claim.failure.is_some() && card.verdict == Some(Ruling::Holds) {
            faults.push(format!("{}: it holds, and says why it fails", card.id));
        }
    }
    let mut changed = std::collections::BTreeSet::new();
    for seed in OTHER_SEEDS {
        let mut survey = survey_of(&["pptc", "fol", "amt", "muct", "tapco"], Some(seed));
        finish(&mut survey);
        let other = papers(&survey);
        assert_eq!(cards(&other).len(), cards(&first).len());
        for (own, card) in cards(&other).into_iter().zip(cards(&first)) {
            faults.extend(
                faults_of(own)
                    .into_iter()
                    .map(|fault| format!("seed {seed}, {fault}")),
            );
            if own.verdict != card.verdict {
                changed.insert(card.id);
            }
        }
    }
    println!("Verdicts that change with the seed: {changed:?}");
    assert!(faults.is_empty() && changed.len() <= 3, "{faults:#?}");

    let readme = include_str!("../../../../../README.md");
    let words = |text: &str| Vec::from_iter(text.split_whitespace()).join(" ");
    assert!(words(readme).contains(&tally(&first)), "{}", tally(&first));
}
