//! The PPTC paper's figures and tables.

use crate::support::*;

#[test]
fn figure_12_one_phone_in_five_offline_aborts_about_65_percent() {
    let results = preset(
        "pptc-disconnection",
        "connectivity.disconnection=0.2; protocols=pptc,m-2pc; replications=20",
    );
    for protocol in ["pptc", "m-2pc"] {
        let aborts = mean(&results, protocol, "abort_rate");
        assert!((0.63..0.68).contains(&aborts), "{protocol}: {aborts}");
    }
}

#[test]
fn figures_12_and_15_ft_pptc_commits_and_stays_flat_while_patient_m_2pc_blocks_for_minutes() {
    let results = preset("pptc-disconnection", "");
    // The sixth point is 80% disconnection.
    assert!(means(&results, "ft-pptc", "commit_rate")[5] >= 0.9);
    assert!(means(&results, "FT-PPTC, no lifetime", "commit_rate")[5] >= 0.9);
    let flat = means(&results, "ft-pptc", "blocking_time");
    assert!(
        flat.iter()
            .all(|time| *time < 0.1 && (time - flat[0]).abs() < 0.005),
        "{flat:?}"
    );
    let growing = means(&results, "M-2PC, patient", "blocking_time");
    assert!(
        growing.is_sorted() && growing[0] > 10.0 * flat[0] && growing[5] > 300.0,
        "{growing:?}"
    );
}

#[test]
fn with_long_outages_pptc_commits_only_if_every_mobile_is_up_at_the_start() {
    for (mobiles, disconnection) in [(1, 0.2), (3, 0.2), (10, 0.2), (2, 0.5), (5, 0.1)] {
        let results = results(&format!(
            "protocols=pptc,m-2pc,2pc; replications=4; nodes.mobile=20000; connectivity.cycle=100000s; workload.conflicts=false;
             connectivity.disconnection={disconnection}; workload.mobile_participants={mobiles}"
        ));
        let closed_form = (0..mobiles).fold(1.0, |chance, _| chance * (1.0 - disconnection));
        for protocol in ["pptc", "m-2pc", "2pc"] {
            let commits = mean(&results, protocol, "commit_rate");
            assert!(
                (commits - closed_form).abs() < 0.025,
                "{protocol}, {mobiles} mobiles: {commits}, not {closed_form}"
            );
        }
    }
}

#[test]
fn table_iii_counts_of_messages() {
    // The table's m includes the initiator, and it leaves out the submission and the fragments.
    for (m, f) in [(1, 1), (2, 0), (3, 2), (6, 3), (11, 4)] {
        let results = results(&format!(
            "replications=1; connectivity.disconnection=0; workload.transactions=200; workload.conflicts=false;
             workload.mobile_participants={}; workload.fixed_participants={f}",
            m - 1
        ));
        let m = f64::from(m);
        let f = f64::from(f);
        let by_radio =
            |protocol, kind| mean(&results, protocol, &format!("wireless_messages.{kind}"));
        for (protocol, table, fragments, kinds) in [
            (
                "pptc",
                3.0 * m - 1.0,
                m - 1.0,
                [
                    ("estimate", m - 1.0),
                    ("vote", m),
                    ("decision", m),
                    ("ack", 0.0),
                ],
            ),
            (
                "ft-pptc",
                4.0 * m - 1.0,
                m - 1.0,
                [
                    ("estimate", m - 1.0),
                    ("vote", m),
                    ("decision", m),
                    ("ack", m),
                ],
            ),
            (
                "ft-pptc-rec",
                4.0 * m - 1.0,
                m - 1.0,
                [
                    ("estimate", m - 1.0),
                    ("vote", m),
                    ("decision", m),
                    ("ack", m),
                ],
            ),
            (
                "m-2pc",
                4.0 * m - 1.0,
                0.0,
                [
                    ("prepare", m - 1.0),
                    ("vote", m - 1.0),
                    ("commit-request", 1.0),
                    ("ack", m),
                ],
            ),
            (
                "2pc",
                4.0 * m,
                0.0,
                [("prepare", m), ("vote", m), ("decision", m), ("ack", m)],
            ),
        ] {
            assert_eq!(mean(&results, protocol, "commit_rate"), 1.0);
            assert_eq!(
                (by_radio(protocol, "submit"), by_radio(protocol, "fragment")),
                (1.0, fragments),
                "{protocol}"
            );
            assert_eq!(
                mean(&results, protocol, "wireless_messages"),
                table + 1.0 + fragments,
                "{protocol}, m = {m}"
            );
            for (kind, count) in kinds {
                assert_eq!(by_radio(protocol, kind), count, "{protocol}: {kind}");
            }
        }
        for protocol in ["pptc", "2pc"] {
            assert_eq!(
                mean(&results, protocol, "messages")
                    - mean(&results, protocol, "wireless_messages"),
                4.0 * f
            );
        }
    }
}

#[test]
fn figure_11_a_generous_estimate_commits_everything_and_mixed_links_need_the_most() {
    let commits = |link, scale| {
        let results = preset(
            "pptc-timeout",
            &format!("nodes.link={link}; options.estimate_scale={scale}"),
        );
        mean(&results, "pptc", "commit_rate")
    };
    for link in ["wlan", "umts", "gsm", "mixed"] {
        assert!(commits(link, 0.1) < 0.5, "{link}");
        assert_eq!(commits(link, 2.5), 1.0, "{link}");
    }
    assert!(commits("gsm", 1.5) == 1.0 && commits("mixed", 1.5) < 1.0);
}

#[test]
fn figure_14_a_longer_lifetime_takes_ft_pptc_from_pptcs_commit_rate_to_all() {
    let results = preset("pptc-lifetime", "protocols=pptc,ft-pptc");
    let base = means(&results, "pptc", "commit_rate");
    let tolerant = means(&results, "ft-pptc", "commit_rate");
    assert!(
        tolerant.is_sorted() && (tolerant[0] - base[0]).abs() < 0.02 && tolerant[7] > 0.99,
        "{tolerant:?}"
    );
}

#[test]
fn under_crashes_rec_commits_more_than_ft_pptc_and_only_rec_stays_atomic() {
    let results = preset("pptc-crashes", "protocols=ft-pptc,ft-pptc-rec");
    let plain = means(&results, "ft-pptc", "commit_rate");
    let rec = means(&results, "ft-pptc-rec", "commit_rate");
    assert!(
        plain
            .iter()
            .zip(&rec)
            .skip(1)
            .all(|(plain, rec)| rec > plain),
        "{plain:?} {rec:?}"
    );
    assert!(
        means(&results, "ft-pptc-rec", "violations")
            .iter()
            .all(|count| *count == 0.0)
    );
    assert!(
        means(&results, "ft-pptc", "violations")[1..]
            .iter()
            .all(|count| *count > 0.0)
    );
}

#[test]
fn each_block_earns_something_of_its_own() {
    let results = preset("pptc-blocks", "");
    let ratio =
        |label, metric| mean(&results, label, metric) / mean(&results, "ft-pptc-rec", metric);
    assert!(ratio("No decoupling", "blocking_time") > 100.0);
    assert!(ratio("No agents", "wireless_messages") > 1.4);
    assert!(
        ratio("No acknowledgements", "commit_rate") < 0.85
            && mean(&results, "No acknowledgements", "stuck") > 0.0
    );
    assert!(mean(&results, "No logging", "violations") > 0.0);
}

#[test]
fn the_three_protocols_are_one_stack_of_blocks() {
    let results = results(
        r#"replications=2; workload.transactions=100; faults.crash=0.02; faults.loss=0.05; protocols=["pptc", "ft-pptc-rec",
           { name = "pptc", label = "built up", agents = true, acknowledgements = true, logging = true },
           { name = "ft-pptc-rec", label = "stripped", agents = false, acknowledgements = false, logging = false }]"#,
    );
    for metric in ["commit_rate", "messages", "forced_writes", "execution_time"] {
        assert_eq!(
            results.estimates("built up", metric),
            results.estimates("ft-pptc-rec", metric)
        );
        assert_eq!(
            results.estimates("stripped", metric),
            results.estimates("pptc", metric)
        );
    }
}

#[test]
fn the_speed_workload_sends_30_messages_a_transaction() {
    let results = preset("bench-2pc", "workload.transactions=2000");
    assert_eq!(
        ["messages", "wireless_messages", "commit_rate"]
            .map(|metric| mean(&results, "2pc", metric)),
        [30.0, 18.0, 1.0]
    );
}
