//! A script in files, links, sweeps and shards.

use commitlab_core::experiment::{Experiment, Plan, Results};
use commitlab_core::protocols::Registry;

use super::api::prints;
use super::{example, experiment, on_submit};
use crate::support::{SCENE, means, parse, refusal, with};

const OPTIONS: &str = "
//! options.ask_after = { default = '2s', help = 'How long it waits.' }
//! options.tries = 3
//! options.is_eager = true
//! options.manner = { default = 'calm', choices = ['calm', 'rash'] }";

fn with_options() -> String {
    let reads = "print([option(\"ask_after\"), option(\"tries\"), option(\"is_eager\"), option(\"manner\"), option(\"resend\")]);";
    on_submit(reads, OPTIONS)
}

fn file(script: &str) -> String {
    format!("seed = 2\nprotocols = [{{ name = \"mine\", script = '''\n{script}''' }}]\n")
}

#[test]
fn an_option_is_set_like_any_other() {
    let read = |settings| {
        let experiment = with(experiment(SCENE, &with_options()).unwrap(), settings);
        prints(&Plan::new(experiment).unwrap()).remove(0)
    };
    assert_eq!(read(""), "[2s, 3, true, \"calm\", 5s]");
    assert_eq!(
        read("options.ask_after=1min; options.is_eager=off; options.manner=rash; options.resend=1"),
        "[60s, 3, false, \"rash\", 1s]"
    );
    assert_eq!(
        read("options.tries=4; protocols=[{ name = 'mine', tries = 5 }]"),
        "[2s, 5, true, \"calm\", 5s]"
    );
}

#[test]
fn an_option_can_be_swept_and_the_file_may_name_it_first() {
    let script = example("2pc").replace("option(\"vote_timeout\")", "option(\"wait_for\")");
    let text = format!(
        "sweep.'options.wait_for' = [0.1, 60]\nreplications = 1\nworkload.transactions = 20\nconnectivity.disconnection = 0\n{}",
        file(&format!("//! options.wait_for = '5s'\n{script}"))
    );
    let results = Results::of(Plan::new(parse(&text)).unwrap());
    assert_eq!(means(&results, "mine", "commit_rate"), [0.0, 1.0]);
}

#[test]
fn code_that_is_copied_from_a_document_runs_as_if_typed() {
    let script = on_submit("\u{a0}\u{2003}let\u{202f}a = 1;\u{200b} print(a);", "");
    assert_eq!(prints(&super::scene(&script, "")), ["1"]);
}

#[test]
fn any_text_survives_files_links_and_saved_results() {
    for comment in [
        "",
        "'''",
        "\"\"\" \\n \\",
        "\t\u{7f}\u{1b} é 😀",
        "data = 1 # '",
    ] {
        let script = format!("{}\n// {comment}", with_options());
        let mut experiment = experiment(SCENE, &script).unwrap();
        experiment.sweep("options.tries", "1, 2").unwrap();
        experiment
            .set(
                "exercise",
                "{ hint = 'Look.', safe_under = ['all', 'but crash'] }",
            )
            .unwrap();
        let saved = Results::of(Plan::new(experiment.clone()).unwrap()).to_json();
        let link = experiment.link("https://example.org/");
        for text in [
            experiment.to_toml(),
            experiment.to_short_toml(),
            link,
            saved,
        ] {
            let again = parse(&text);
            assert_eq!(again.first_script(), Some(("mine", script.as_str())));
            assert_eq!(again.to_toml(), experiment.to_toml());
        }
    }
}

#[test]
fn a_script_as_people_save_it_is_the_same_script() {
    let script = example("2pc");
    let clean = parse(&file(script)).to_toml();
    assert_eq!(parse(&file(script).replace('\n', "\r\n")).to_toml(), clean);
    let windows = format!("\u{feff}{}", script.replace('\n', "\r\n"));
    let wide = Vec::from_iter(windows.encode_utf16().flat_map(u16::to_le_bytes));
    for bytes in [script.into(), windows.into_bytes(), wide] {
        let text = "seed = 2\nprotocols = [{ name = 'mine', script_file = 'mine.rhai' }]";
        let mut files = |name: &str| {
            assert_eq!(name, "mine.rhai");
            Ok(bytes.clone())
        };
        let experiment = Experiment::parse_with(text, &Registry::default(), &mut files).unwrap();
        assert_eq!(experiment.to_toml(), clean);
    }
}

#[test]
fn a_link_cannot_name_a_file() {
    use base64::Engine;
    let json = r#"{"protocols":[{"name":"mine","script_file":"secret"}]}"#;
    let packed = miniz_oxide::deflate::compress_to_vec_zlib(json.as_bytes(), 6);
    let payload = base64::engine::general_purpose::URL_SAFE_NO_PAD.encode(packed);
    let good = parse("").link("https://example.org/");
    let link = format!("{}={payload}", good.rsplit_once('=').unwrap().0);
    let mut files = |_: &str| panic!("a file was read");
    let error = Experiment::parse_with(&link, &Registry::default(), &mut files).unwrap_err();
    assert!(
        error.to_string().contains("give the text itself as script"),
        "{error}"
    );
}

#[test]
fn an_error_has_its_line_in_the_file_and_in_the_script() {
    let script = on_submit("sned();", "");
    let found = refusal(&file(&script));
    assert!(
        found.starts_with("line 5: the script of \"mine\", at its line 3,"),
        "{found}"
    );
    let escaped = format!("\nprotocols = [{{ name = 'mine', script = {script:?} }}]");
    assert!(refusal(&escaped).starts_with("the script of \"mine\", at its line 3,"));
}

#[test]
fn an_edit_drops_only_the_settings_that_no_longer_fit() {
    let settings =
        "options.tries=4; options.ask_after=9s; view.sliders=options.tries,options.manner";
    let mut experiment = with(experiment(SCENE, &with_options()).unwrap(), settings);
    experiment.sweep("options.is_eager", "true, false").unwrap();
    let changed = "//! options = { tries = 7, ask_after = 1, is_eager = '1s' }";
    experiment
        .set_script("mine", &on_submit("", changed))
        .unwrap();
    let text = parse(&experiment.to_short_toml()).to_short_toml();
    let (_, settings) = text.rsplit_once("'''").unwrap();
    assert!(settings.contains("tries = 4") && settings.contains("sliders = [\"options.tries\"]"));
    assert!(!settings.contains("ask_after") && !settings.contains("is_eager"));
    let without = with(experiment, "protocols=2pc").to_short_toml();
    assert!(!parse(&without).to_toml().contains("\ntries"));
}

#[test]
fn entries_that_would_be_ambiguous_are_refused() {
    let entry = |name, declared| {
        format!(
            "{{ name = '{name}', label = '{name}{declared}', script = '''{}''' }}",
            on_submit("", &format!("//! options.tries = {declared}"))
        )
    };
    let both = |a, b| refusal(&format!("protocols = [{a}, {b}]"));
    assert!(both(entry("a", 1), entry("a", 2)).contains("two different scripts are named \"a\""));
    assert!(both(entry("a", 1), entry("b", 2)).contains("both declare options.tries"));
    assert!(
        refusal("protocols = [{ name = 'a', script = '', script_file = 'a' }]")
            .contains("keep one")
    );
    assert!(refusal("protocols = [{ name = '=1', script = '' }]").contains("cannot name a script"));
    assert!(refusal("exercise.hint = ''").contains("needs a script"));
    let posing = Plan::new(parse(&format!("protocols = [{}]", entry("2pc", 1)))).unwrap();
    assert!(posing.warnings()[0].contains("is a script, and not the built-in protocol"));
}
