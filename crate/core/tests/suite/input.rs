//! Experiments as people write them, well and badly.

use commitlab_core::experiment::{Experiment, PRESETS, Plan};
use commitlab_core::protocols::Registry;
use expect_test::expect_file;
use proptest::prelude::*;

use crate::support::*;

/// Uses every part of the format.
pub const EVERYTHING: &str = include_str!("../fixtures/everything.toml");

#[test]
fn bad_input_gets_its_line_its_key_the_cause_and_the_fix() {
    let cases = [
        "[connectivity]\ndisconection = 0.2",
        "[conectivity]\ndisconnection = 0.2",
        "lifetime = '60s'",
        "protocols = ['2pc',\n  'ftpptc']",
        "protocols = ['2pc', '2PC']",
        "protocols = []",
        "protocols = [{ label = 'mine' }]",
        "protocols = [{ name = 'pptc', patient = true }]",
        "protocols = [{ name = 'pptc', lifetime = 'soon' }]",
        "[connectivity]\ndisconnection = 1.2",
        "[connectivity]\ndisconnection = nan",
        "[connectivity]\ndisconnection = [0.1, 0.2]",
        "[connectivity]\ncycle = 300s",
        "[connectivity]\ncycle = '5 weeks'",
        "[connectivity]\ncycle = 0",
        "[connectivity]\nmodel = 'magic'",
        "[workload]\nmobile_participants = '10..1'",
        "[workload]\ntransactions = 2.5",
        "[workload]\ntransactions = 1e12",
        "[workload]\ntransactions = 1000000\narrivals = 'batch'",
        "[workload]\nitems = 1",
        "[workload]\ninitiator = 'fixed'\ninitiator_fragment = false\nmobile_participants = 0\nfixed_participants = '0..2'",
        "[nodes]\nmobile = 5",
        "[nodes]\nmobile = 100001",
        "nodes = 5",
        "seed = -1",
        "seed = 9007199254740993",
        "seed = 1\nseed = 2",
        "'nodes.mobile' = 50\nnodes.mobile = 60",
        "version = 2\nfuture = true",
        "version = 'one'",
        "[run]\nduration = '10s'\nwarmup = '20s'",
        "options.lifetime = '1000d'\nconnectivity.cycle = '0.1s'",
        "[sweep]\n'faults.los' = [0, 0.1]",
        "[sweep]\n'faults.loss' = [0,\n  2]",
        "[sweep]\n'faults.loss' = [0.1, '10%']",
        "[sweep]\n'faults.loss' = []",
        "[sweep]\nreplications = [1, 2]",
        "[sweep]\n'nodes.mobile' = [500, 5]",
        "replications = 10000\n[sweep]\nseed = [1, 2, 3, 4, 5]",
        "[[faults.script]]\naction = 'explode'",
        "[[faults.script]]\naction = 'crash'",
        "[[faults.script]]\naction = 'crash'\nnode = 'x1'",
        "[[faults.script]]\naction = 'crash'\nnode = 'f21'",
        "[[faults.script]]\naction = 'crash'\nnode = 'f1'\nat = 1\nafter_step = 1",
        "[[faults.script]]\naction = 'drop'\nkinds = 'vote'",
        "[[faults.script]]\naction = 'skew'\nnode = 'm1'",
        "[connectivity]\nmodel = 'rooms'\nrooms = 11",
        "[connectivity]\nmodel = 'rooms'\nrooms = 8",
        "[connectivity]\nmodel = 'rooms'\nvisit = 0",
        "connectivity.model = 'rooms'\n[connectivity.schedules]\nm1 = [[4, 10]]",
        "connectivity.model = 'rooms'\n[connectivity.schedules]\nm501 = [[1, 10]]",
        "[connectivity.schedules]\nf1 = [[1, 10]]",
        "[connectivity.schedules]\nm1 = [1, 10]",
        "[connectivity.schedules]\nm1 = [[1, 10],\n  [2, 'a while']]",
        "[connectivity.schedules]\nm1 = [[1, 10]]\nM1 = [[2, 10]]",
        "[workload]\nmobile_items = 600",
        "[workload]\nshape = 'steps'\nsteps = 200\noperations = 6",
        "nodes.fixed = 0\n[workload]\nshape = 'steps'\ninitiator = 'fixed'",
        "view.charts = ['commit']",
        "{\"seed\": 1,\n \"nodes\": {\"mobile\": }}",
        "{\"seed\": 1, \"seed\": 2}",
        "{\"seed\": null}",
    ];
    let report: String = cases
        .iter()
        .map(|text| format!("{}\n=> {}\n\n", text, refusal(text)))
        .collect();
    expect_file!["transcripts/refusals.txt"].assert_eq(&report);
}

#[test]
fn what_is_too_large_is_refused() {
    let list = |count: usize| {
        (1..=count)
            .map(|n| n.to_string())
            .collect::<Vec<_>>()
            .join(",")
    };
    assert!(
        refusal(&format!("[sweep]\nseed = [{}]", list(1001))).contains("over the limit of 1000")
    );
    assert!(
        refusal(&format!(
            "[sweep]\nseed = [{0}]\n'workload.transactions' = [{0}]",
            list(40)
        ))
        .contains("1600 sweep points")
    );
    assert!(refusal(&"# padding\n".repeat(200_000)).contains("limit of 1 MB"));
    assert!(refusal(&" ".repeat(101 << 20)).contains("limit of 100 MB"));
    assert!(refusal(&format!("title = '{}'", "x".repeat(5000))).contains("over the limit of 2000"));
    assert!(refusal(&format!("seed = {}", "[".repeat(100_000))).contains("not valid TOML"));
    assert!(refusal(&format!("{{\"seed\": {}", "[".repeat(100_000))).contains("not valid JSON"));
}

#[test]
fn an_empty_file_is_an_experiment() {
    assert_eq!(Plan::new(parse("")).unwrap().runs(), 50);
}

#[test]
fn what_is_written_reads_back_the_same() {
    for text in PRESETS
        .iter()
        .map(|preset| preset.toml)
        .chain([EVERYTHING, ""])
    {
        let full = parse(text).to_toml();
        assert_eq!(parse(&full).to_toml(), full);
        assert_eq!(parse(&parse(text).to_short_toml()).to_toml(), full);
        assert_eq!(
            parse(&parse(text).link("https://example.org/lab/")).to_toml(),
            full
        );
    }
    expect_file!["../fixtures/everything.full.toml"].assert_eq(&parse(EVERYTHING).to_toml());
}

#[test]
fn every_preset_has_a_question_and_raises_no_stray_warning() {
    for preset in PRESETS {
        let plan = Plan::new(parse(preset.toml)).unwrap();
        // The hospital case is there to show the shape that is warned of.
        let warnings = usize::from(preset.name == "muct-hospital");
        assert!(
            plan.experiment().title().ends_with('?') && plan.warnings().len() == warnings,
            "{}",
            preset.name
        );
    }
}

#[test]
fn one_value_can_be_spelt_in_many_ways() {
    let same = |texts: &[&str]| {
        for text in texts {
            assert_eq!(parse(text).to_toml(), parse(texts[0]).to_toml(), "{text}");
        }
    };
    same(&[
        "connectivity.cycle = 90",
        "[connectivity]\ncycle = '1.5 min'",
        r#"{"connectivity": {"cycle": "90000ms"}}"#,
    ]);
    same(&[
        "faults.loss = 0.07",
        "faults.loss = '7%'",
        "\u{feff}[faults]\r\nloss = ' 7 % '\r\n",
    ]);
    same(&[
        "timing.wlan = '0.1..0.5s'",
        "timing.wlan = '100ms..0.5'",
        "timing.wlan = '100..500 ms'",
    ]);
    same(&[
        "protocols = ['ft-pptc']",
        "protocols = 'FT-PPTC'",
        "[[protocols]]\nname = 'ft-pptc'",
    ]);
    same(&[
        "[sweep]\n'faults.loss' = [0, 0.1]",
        "[sweep]\nfaults.loss = ['0%', '10%']",
        "sweep.faults.loss = '0, 0.1'",
    ]);
}

#[test]
fn a_file_may_be_utf_16_or_windows_1252_and_may_not_be_binary() {
    let read = |bytes: &[u8]| Experiment::parse_bytes(bytes, &Registry::default());
    let units = || "\u{feff}title = 'Łódź 東京'".encode_utf16();
    assert_eq!(
        read(&units().flat_map(u16::to_le_bytes).collect::<Vec<_>>())
            .unwrap()
            .title(),
        "Łódź 東京"
    );
    assert_eq!(
        read(&units().flat_map(u16::to_be_bytes).collect::<Vec<_>>())
            .unwrap()
            .title(),
        "Łódź 東京"
    );
    assert_eq!(read(b"title = 'caf\xe9 \x80'").unwrap().title(), "café €");
    assert_eq!(read(b"seed = 1\ntitle = '\0'").unwrap_err().line, Some(2));
}

#[test]
fn setting_a_swept_key_ends_its_sweep_and_a_refused_setting_changes_nothing() {
    let mut experiment = Experiment::preset("pptc-timeout", &Registry::default()).unwrap();
    let before = experiment.to_toml();
    assert!(
        experiment
            .set("nodes", "{ mobile = 20, fixed = -1 }")
            .is_err()
    );
    assert_eq!(experiment.to_toml(), before);
    experiment.set("nodes.link", "gsm").unwrap();
    let after = experiment.to_toml();
    assert!(
        before.contains("\"nodes.link\" = [")
            && !after.contains("nodes.link")
            && after.contains("\"options.estimate_scale\" = [")
    );
}

#[test]
fn an_entrys_own_option_wins_over_the_shared_one() {
    let results = results(
        "replications=1; workload.transactions=50; options.lifetime=1s; protocols=['pptc', { name = 'ft-pptc', lifetime = '900s' }]",
    );
    assert_eq!(
        (
            mean(&results, "pptc", "commit_rate"),
            mean(&results, "ft-pptc", "commit_rate")
        ),
        (0.0, 1.0)
    );
}

#[test]
fn what_can_have_no_effect_gets_a_warning() {
    let warning = |settings| plan("", settings).warnings().join("\n");
    assert!(
        warning("protocols=pptc; options.patient=true")
            .starts_with("options.patient: no listed protocol has this option")
    );
    assert!(
        warning("faults.script=[{ action = 'drop', kind = 'votes' }]")
            .contains("no listed protocol sends \"votes\"")
    );
    assert!(
        warning("protocols=[{ name = 'pptc', lifetime = 9 }]; sweep.options.lifetime=1,2")
            .contains("keeps its own value, 9s")
    );
    assert!(
        warning("protocols=[{ name = 'ft-pptc', lifetime = '2h' }]").contains("set run.duration")
    );
}

proptest! {
    /// Marks of direction, which are among the format characters, are dropped.
    #[test]
    fn any_title_and_label_survive_toml_and_links(title in r"[\P{Cf}]{0,40}", label in "(?s)[a-z].{0,20}") {
        let json = serde_json::json!({ "title": title, "protocols": [{ "name": "2pc", "label": label }] });
        let full = parse(&json.to_string()).to_toml();
        prop_assert_eq!(parse(&full).title().to_owned(), title);
        prop_assert_eq!(parse(&parse(&full).link("http://localhost/")).to_toml(), full);
    }

    #[test]
    fn a_damaged_experiment_is_read_or_refused_and_never_panics(at in 0..EVERYTHING.len(), cut in 0..12_usize, insert in "[-0-9e.\"'=\\[\\]{},% \n]{0,4}") {
        let mut bytes = EVERYTHING.as_bytes().to_vec();
        bytes.splice(at..(at + cut).min(bytes.len()), insert.bytes());
        match Experiment::parse_bytes(&bytes, &Registry::default()).and_then(Plan::new) {
            Ok(plan) => prop_assert_eq!(parse(&plan.experiment().to_toml()).to_toml(), plan.experiment().to_toml()),
            Err(error) => prop_assert!(error.line.is_some() || error.key.is_some(), "{error}"),
        }
    }
}

#[test]
fn an_empty_file_runs_the_defaults_and_says_so() {
    assert_eq!(
        plan(" \n", "").warnings(),
        ["the experiment is empty, so every setting has its default"]
    );
    assert!(plan("", "seed=2").warnings().is_empty());
}

#[test]
fn every_preset_still_fits_together_without_its_sweep() {
    for preset in PRESETS {
        let mut experiment = parse(preset.toml);
        experiment.clear_sweep();
        Plan::new(experiment).unwrap_or_else(|error| panic!("{}: {error}", preset.name));
    }
}
