//! `tune`, `map`, `sensitivity` and `claims`.

use super::*;

const SHOP: &str = "my-shop --set workload.transactions=100 --set replications=3";

fn json_of(words: &str) -> Value {
    let ran = commitlab(&format!("{words} --format json"));
    assert_eq!(ran.status, 0, "{}", ran.err);
    serde_json::from_str(&ran.out).unwrap()
}

#[test]
fn tune_gives_times_in_seconds_the_same_on_any_threads_and_a_file_that_repeats_its_figures() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("best.toml").display().to_string();
    let question = format!(
        "tune {SHOP} --protocol ft-pptc-rec --vary options.lifetime=500ms..1min --maximize commit_rate \
         --subject-to response_time_p99<=2s"
    );
    let answer = json_of(&format!("{question} --out {file}"));
    let lifetime = answer["best"]["options.lifetime"].as_f64().unwrap();
    assert!((0.5..60.0).contains(&lifetime), "{lifetime}");
    assert!(
        answer["metrics"]["response_time_p99"]["mean"]
            .as_f64()
            .unwrap()
            <= 2.0
    );
    assert_eq!(json_of(&format!("{question} --threads 1")), answer);

    let mean = answer["metrics"]["commit_rate"]["mean"].to_string();
    let again = commitlab(&format!("run {file} --format csv")).out;
    assert!(
        again.contains(&format!("commit_rate,{mean},")),
        "{mean} in {again}"
    );
}

#[test]
fn conditions_that_nothing_meets_give_no_best_and_a_sweep_gives_a_warning() {
    let question = format!(
        "tune pptc-disconnection {SMALL} --protocol 2pc --vary options.vote_timeout=1s,9s --minimize messages"
    );
    let answer = json_of(&format!("{question} --subject-to response_time<1ms"));
    assert_eq!(
        (&answer["best"], &answer["is_found"]),
        (&Value::Null, &false.into())
    );
    assert!(
        commitlab(&question)
            .err
            .contains("connectivity.disconnection is swept")
    );
    assert_eq!(
        commitlab(&format!("{question} --maximize throughput")).status,
        2
    );
}

#[test]
fn a_map_and_a_sensitivity_come_as_json_and_as_svg() {
    let map = format!(
        "map {SHOP} --protocol 2pc --vary workload.rate=10,20 --vary nodes.link=4g,gsm --minimize response_time"
    );
    assert_eq!(
        json_of(&map)["squares"][1]["settings"],
        serde_json::json!({ "workload.rate": 10, "nodes.link": "gsm" })
    );
    let sensitivity = format!(
        "sensitivity {SHOP} --protocol 2pc --metric response_time --vary workload.rate=100..300 --vary nodes.link=5g,gsm"
    );
    assert_eq!(json_of(&sensitivity)["effects"][0]["key"], "nodes.link");
    for words in [map, sensitivity] {
        assert!(
            commitlab(&format!("{words} --format svg"))
                .out
                .starts_with("<svg")
        );
    }
}

#[test]
fn a_claim_takes_another_seed_and_its_control_is_a_source_that_runs() {
    let [first, second] =
        ["", "--seed 2"].map(|seed| json_of(&format!("claims fol-horizon {seed}"))[0].take());
    assert_ne!(first["measured"], second["measured"]);
    assert_eq!(
        (&second["verdict"], &second["control"]["verdict"]),
        (&"holds".into(), &"fails".into())
    );
    let control = second["control"]["source"].as_str().unwrap();
    assert!(control.contains("seed=2"), "{control}");
    assert_eq!(
        commitlab(&format!("run {control} --set replications=1")).status,
        0
    );
}
