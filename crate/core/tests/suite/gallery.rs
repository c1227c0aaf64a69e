//! The scenes: each failure fails, its cure holds, and each is told as it happens.

use commitlab_core::experiment::SCENES;
use commitlab_core::report::Replay;
use expect_test::expect_file;
use serde_json::json;

use crate::support::*;

#[test]
fn each_failure_fails_and_its_cure_does_not() {
    for scene in SCENES {
        let plan = plan(scene.toml, "");
        assert_eq!(
            plan.run(0).findings.is_empty(),
            scene.name.starts_with("lesson-"),
            "{}",
            scene.name
        );
        if !scene.name.starts_with("lesson-") {
            assert_eq!(plan.run(plan.runs() - 1).findings, [], "{}", scene.name);
        }
    }
}

#[test]
fn the_stories_and_claims_are_these() {
    let mut told = String::new();
    for scene in SCENES {
        let claim = if scene.name.starts_with("lesson-") {
            ""
        } else {
            if plan(scene.toml, "").tolerance().0 {
                " (claimed)"
            } else {
                " (not claimed)"
            }
        };
        told += &format!("\n{}{claim}\n", scene.name);
        for side in json!(Replay::open(&plan(scene.toml, "")).unwrap().overview())["sides"]
            .as_array()
            .unwrap()
        {
            told += &format!(
                "  {}: {}\n",
                side["title"].as_str().unwrap(),
                side["story"]["text"].as_str().unwrap()
            );
            for finding in side["story"]["findings"].as_array().unwrap() {
                told += &format!("    {}\n", finding.as_str().unwrap());
            }
        }
    }
    expect_file!["transcripts/scenes.txt"].assert_eq(&told);
}
