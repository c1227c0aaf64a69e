//! Links and saved results.

mod parts;

use base64::Engine;
use commitlab_core::VERSION;
use commitlab_core::experiment::{Experiment, Plan, Results};
use commitlab_core::protocols::Registry;

use crate::input::EVERYTHING;
use crate::support::*;

const BASE: &str = "https://example.org/lab/";

fn refusal(link: &str) -> String {
    Experiment::parse(link, &Registry::default())
        .map(|_| ())
        .expect_err(link)
        .to_string()
}

#[test]
fn a_link_from_a_run_names_the_version_and_reproduces_the_fingerprint() {
    let results = Results::of(plan(EVERYTHING, ""));
    for saved in [results.link(BASE), results.to_json()] {
        let opened = parse(&saved);
        let provenance = opened.provenance().unwrap().clone();
        assert_eq!(provenance.version, VERSION);
        assert_eq!(
            Results::of(Plan::new(opened).unwrap()).fingerprint(),
            Some(provenance.fingerprint)
        );
    }
}

#[test]
fn a_link_from_an_unfinished_or_changed_experiment_claims_no_results() {
    assert!(
        parse(&Results::new(plan(EVERYTHING, "")).link(BASE))
            .provenance()
            .is_none()
    );
    let opened = parse(&Results::of(plan(EVERYTHING, "")).link(BASE));
    assert!(
        with(opened.clone(), "view.charts=throughput")
            .provenance()
            .is_some()
    );
    assert!(with(opened, "seed=2").provenance().is_none());
}

#[test]
fn a_link_an_experiment_and_a_result_in_format_1_open_whole() {
    // They keep the default that they were saved with.
    let expected = with(parse(EVERYTHING), "options.vote_timeout=5s").to_toml();
    assert_eq!(
        parse(include_str!("../fixtures/format-1.link")).to_toml(),
        expected
    );
    assert_eq!(
        parse(include_str!("../fixtures/format-1.json")).to_toml(),
        expected
    );
    assert_eq!(
        parse(include_str!("../fixtures/format-1.toml")).to_toml(),
        parse(EVERYTHING).to_toml()
    );
}

#[test]
fn a_link_that_is_cut_off_anywhere_is_refused() {
    let link = Results::of(plan(SCENE, "")).link(BASE);
    for end in BASE.len()..link.len() {
        assert!(
            refusal(&link[..end]).contains("copy the whole of it"),
            "{}",
            &link[..end]
        );
    }
}

#[test]
fn a_link_may_bring_the_end_of_a_sentence_along() {
    assert_eq!(
        parse(&format!("{}).\n", parse(SCENE).link(BASE))).to_toml(),
        parse(SCENE).to_toml()
    );
}

#[test]
fn a_link_from_the_future_says_so() {
    assert!(refusal(&format!("{BASE}#v=2&e=anything")).contains("a newer commitlab"));
}

#[test]
fn a_link_that_unpacks_past_the_limit_is_refused() {
    let bomb = miniz_oxide::deflate::compress_to_vec_zlib(&vec![b' '; 50 << 20], 1);
    let link = format!(
        "{BASE}#v=1&e={}",
        base64::engine::general_purpose::URL_SAFE_NO_PAD.encode(bomb)
    );
    assert!(link.len() < 1 << 20 && refusal(&link).contains("limit of 1 MB"));
    assert!(refusal(&format!("{BASE}#v=1&e={}", "A".repeat(2 << 20))).contains("limit of 1 MB"));
}
