//! Experiments and links as people save them, and every parser on damaged input.

use commitlab_core::experiment::{Digest, Experiment, PRESETS, Plan};
use commitlab_core::protocols::Registry;
use commitlab_core::report::{Judgement, Trace, TraceFile, TraceFormat};
use proptest::prelude::*;

use crate::support::*;

const CLEAN: &str = "seed = 4\nprotocols = [\"ft-pptc\", { name = \"2pc\", patient = true }]\n[connectivity]\ndisconnection = 0.25\n\
                     [faults]\nscript = [{ action = \"drop\", kind = \"vote\" }]\n[sweep]\n\"faults.loss\" = [0, 0.1]\n";

#[test]
fn an_experiment_as_people_type_it_is_the_same_experiment() {
    let shouted = CLEAN.to_uppercase().replace("TRUE", "true");
    let curly = CLEAN
        .replace(" \"", " “")
        .replace("[\"", "[“")
        .replace('"', "”")
        .replace(" = ", "\u{a0}= ");
    for text in [
        shouted,
        curly,
        CLEAN.replace("0.25", "\" 0,25 \""),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', " \t\r\n\r\n"),
    ] {
        let experiment = Experiment::parse_bytes(text.as_bytes(), &Registry::default())
            .unwrap_or_else(|error| panic!("{error}\n{text}"));
        assert_eq!(experiment.to_toml(), parse(CLEAN).to_toml(), "{text}");
    }
    assert!(refusal("workload.transactions = \"1,000\"").contains("is not a number"));
    assert!(refusal("seed = 1\nSeed = 2").contains("is given twice"));
}

#[test]
fn a_link_that_mail_has_wrapped_or_encoded_is_the_same_link() {
    let link = parse(CLEAN).link("https://example.org/lab/");
    let wrapped = |link: &str, between: &str| {
        Vec::from_iter(link.as_bytes().chunks(72).map(String::from_utf8_lossy)).join(between)
    };
    let encoded = link
        .replace(':', "%3A")
        .replace('/', "%2F")
        .replace('#', "%23")
        .replace('=', "%3D")
        .replace('&', "%26");
    for mailed in [
        wrapped(&link, "\r\n"),
        format!("> <{}>", wrapped(&link, "\n> ")),
        wrapped(&link, "%20"),
        wrapped(&link.replace('=', "=3D"), "=\r\n"),
        link.replace('&', "&amp;"),
        format!("{link}\n\nBest wishes"),
        format!("https://mail.example.org/?url={encoded}&data=05"),
        encoded,
    ] {
        assert_eq!(parse(&mailed).to_toml(), parse(CLEAN).to_toml(), "{mailed}");
    }
}

/// Some edits: where, how much is taken out, and what is put in.
fn edits() -> impl Strategy<Value = Vec<(usize, usize, &'static str)>> {
    let pieces = vec![
        "",
        "\n",
        ",",
        ";",
        "\"",
        " ",
        "-",
        ".",
        ":",
        "0",
        "9999999999999999999",
        "1e308",
        "NaN",
        "é",
        "[",
        "]",
        "{",
        "=",
        "#",
        "%",
        "\t",
    ];
    prop::collection::vec(
        (any::<usize>(), 0..12_usize, prop::sample::select(pieces)),
        1..8,
    )
}

fn damaged(bytes: &[u8], edits: &[(usize, usize, &str)]) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    for (at, length, piece) in edits {
        let at = at % (bytes.len() + 1);
        bytes.splice(at..(at + length).min(bytes.len()), piece.bytes());
    }
    bytes
}

proptest! {
    #[test]
    fn a_damaged_experiment_is_refused_or_can_be_written_and_read_again(preset in 0..PRESETS.len(), edits in edits()) {
        if let Ok(experiment) = Experiment::parse_bytes(&damaged(PRESETS[preset].toml.as_bytes(), &edits), &Registry::default()) {
            prop_assert_eq!(parse(&experiment.to_toml()).to_toml(), experiment.to_toml());
            drop(Plan::new(experiment));
        }
    }

    #[test]
    fn a_damaged_link_is_refused_or_is_still_its_experiment(edits in edits()) {
        let link = damaged(parse(CLEAN).link("").as_bytes(), &edits);
        if let Ok(experiment) = Experiment::parse_bytes(&[b"https://example.org/", &link[..]].concat(), &Registry::default()) {
            prop_assert_eq!(experiment.to_toml(), parse(CLEAN).to_toml());
        }
    }

    #[test]
    fn a_damaged_trace_is_refused_or_gives_contacts_that_pack_and_unpack(sample in 0..6_usize, edits in edits()) {
        let name = ["one.txt", "contacts.dat", "visits.csv", "ns2.tcl", "bonnmotion.movements", "mahimahi.up"][sample];
        let bytes = std::fs::read(format!("samples/synthetic-{name}")).unwrap();
        let mut file = TraceFile::open("", &damaged(&bytes[..bytes.len().min(600)], &edits)).unwrap();
        file.preview("range = 100").unwrap();
        if let Some(digest) = file.digest() {
            let again = Digest::unpack(digest.packed()).unwrap();
            prop_assert_eq!(format!("{again:?}"), format!("{digest:?}"));
        }
    }

    #[test]
    fn a_damaged_history_is_judged_or_refused_with_its_line(edits in edits()) {
        let history = traced(&plan(SCENE, ""), &Trace::new("co2pc"), TraceFormat::Jsonl);
        if let Err(error) = Judgement::of(&damaged(history.as_bytes(), &edits)) {
            prop_assert!(error.line.is_some(), "{}", error);
        }
    }
}
