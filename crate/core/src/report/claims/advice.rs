//! Holds the guide's advice, and the README's findings, to the measurements.

use super::guide::GUIDE;
use crate::experiment::{EQUAL_TERMS, Experiment, Plan, Results, Survey, WORLDS};
use crate::model::Atomicity;
use crate::protocols::Registry;

const ON_OFF: usize = 0;
const ROOMS: usize = 2;
const AD_HOC: usize = 4;
const ALL_WORLDS: [usize; 6] = [0, 1, 2, 3, 4, 5];
const WIRED_WORLDS: [usize; 5] = [0, 1, 2, 3, 5];

const CLEAN: &str = "clean_commit_rate";
const BLOCKING: &str = "blocking_time";
const BYTES: &str = "wireless_bytes";
const WRITES: &str = "forced_writes";

pub struct Measured<'a> {
    equal: &'a Results,
    published: &'a Results,
}

fn mean(results: &Results, label: &str, metric: &str, world: usize) -> f64 {
    results.estimates(label, metric)[world].mean.unwrap()
}

/// The on and off world of the contest on equal terms, with these changes.
fn changed(changes: &[(&str, &str)]) -> Results {
    let mut experiment = Experiment::preset("equal-terms", &Registry::default()).unwrap();
    experiment.clear_sweep();
    for (key, value) in changes {
        experiment.set(key, value).unwrap();
    }
    Results::of(Plan::new(experiment).unwrap())
}

impl<'a> Measured<'a> {
    pub fn new(survey: &'a Survey) -> Self {
        let equal = &survey.study(EQUAL_TERMS).results;
        let published = &survey.study(WORLDS).results;
        for results in [equal, published] {
            let worlds =
                Vec::from_iter(results.plan.points.iter().map(|point| point[0].to_string()));
            assert_eq!(
                worlds,
                ["on-off", "cells", "rooms", "per-use", "waypoint", "trace"]
            );
        }
        Self { equal, published }
    }

    fn of(&self, label: &str, metric: &str, world: usize) -> f64 {
        mean(self.equal, label, metric, world)
    }

    fn ratio(&self, label: &str, other: &str, metric: &str, world: usize) -> f64 {
        self.of(label, metric, world) / self.of(other, metric, world)
    }

    fn labels(&self) -> impl Iterator<Item = &str> {
        self.equal
            .plan
            .experiment
            .entries
            .iter()
            .map(|entry| entry.label.as_str())
    }

    /// Whether it is no more than a point behind the other in clean commits.
    fn commits_as_much(&self, label: &str, other: &str, world: usize) -> bool {
        self.of(label, CLEAN, world) > self.of(other, CLEAN, world) - 0.0101
    }

    /// Whether it pays the least of all the strict protocols that commit as much as it does.
    fn is_cheapest(&self, label: &str, metric: &str, world: usize) -> bool {
        let entries = self.equal.plan.experiment.entries.iter();
        let strict =
            entries.filter(|entry| entry.definition.promise.atomicity == Atomicity::Strict);
        let mut rivals = strict
            .map(|entry| entry.label.as_str())
            .filter(|other| self.commits_as_much(other, label, world));
        rivals.all(|other| self.of(label, metric, world) <= self.of(other, metric, world))
    }

    fn breaks(&self, label: &str, world: usize) -> bool {
        self.of(label, "violations", world) + self.of(label, "stuck", world) > 0.0
    }
}

/// Each statement of the guide, with whether it is true.
fn statements(m: &Measured) -> Vec<(&'static str, bool)> {
    let everywhere = |holds: &dyn Fn(usize) -> bool| ALL_WORLDS.into_iter().all(holds);
    let where_wired = |holds: &dyn Fn(usize) -> bool| WIRED_WORLDS.into_iter().all(holds);
    let crashing = changed(&[
        ("protocols", "ft-pptc,ft-pptc-rec"),
        ("faults.crash", "0.05"),
        ("faults.crashing", "mobile"),
    ]);
    let compensable = changed(&[
        ("protocols", "tcc,co2pc,saga"),
        ("workload.compensable", "1"),
        ("workload.items", "5"),
        ("faults.fragment_failure", "0.05"),
    ]);
    let early = |label, metric| mean(&compensable, label, metric, 0);
    let three = ["tcc", "co2pc", "saga"];
    let rec = "ft-pptc-rec";
    let quiet = "quiet-pptc";
    vec![
        (
            "commits within two points of the best protocol in every world",
            everywhere(&|w| {
                m.labels()
                    .all(|other| m.of(other, CLEAN, w) < m.of("2pc", CLEAN, w) + 0.0201)
            }),
        ),
        ("and breaks nothing", everywhere(&|w| !m.breaks("2pc", w))),
        (
            "for over ten seconds on average",
            m.of("2pc", BLOCKING, ON_OFF) > 10.0,
        ),
        (
            "It commits as much as a patient 2PC",
            where_wired(&|w| m.commits_as_much(rec, "2pc", w)),
        ),
        (
            "for about a tenth of a second",
            where_wired(&|w| (0.08..0.12).contains(&m.of(rec, BLOCKING, w))),
        ),
        (
            "over twice as many writes",
            where_wired(&|w| m.ratio(rec, "2pc", WRITES, w) > 2.0),
        ),
        (
            "FT-PPTC saves those",
            where_wired(&|w| m.ratio("ft-pptc", "2pc", WRITES, w) < 1.0),
        ),
        (
            "breaks atomicity when phones crash",
            mean(&crashing, "ft-pptc", "violations", 0) > 0.0
                && mean(&crashing, rec, "violations", 0) == 0.0,
        ),
        (
            "It commits and blocks as FT-PPTC-Rec does",
            where_wired(&|w| {
                m.commits_as_much(quiet, rec, w) && m.ratio(quiet, rec, BLOCKING, w) < 1.01
            }),
        ),
        (
            "slightly fewer forced writes",
            where_wired(&|w| (0.8..1.0).contains(&m.ratio(quiet, rec, WRITES, w))),
        ),
        (
            "sends fewer bytes by radio",
            where_wired(&|w| m.is_cheapest(quiet, BYTES, w)),
        ),
        (
            "UCM forces the fewest",
            where_wired(&|w| m.commits_as_much("ucm", "2pc", w) && m.is_cheapest("ucm", WRITES, w)),
        ),
        (
            "about half as many",
            everywhere(&|w| (0.45..0.6).contains(&m.ratio("ucm", "2pc", WRITES, w))),
        ),
        (
            "as M-2PC does",
            everywhere(&|w| (0.85..1.15).contains(&m.ratio("ucm", "m-2pc", BLOCKING, w))),
        ),
        (
            "then block nobody",
            three.iter().all(|own| early(own, BLOCKING) == 0.0),
        ),
        (
            "The saga is the slowest",
            three
                .iter()
                .all(|own| early(own, "response_time") <= early("saga", "response_time")),
        ),
        (
            "read a write that is later undone",
            three.iter().all(|own| early(own, "exposed_reads") > 0.0),
        ),
        (
            "which then break atomicity",
            everywhere(&|w| m.breaks("saga", w) && m.breaks("dsgt", w)),
        ),
        (
            "for longer than FT-PPTC-Rec does",
            where_wired(&|w| {
                let holds = |own: &&str| !m.breaks(own, w) && m.ratio(own, rec, BLOCKING, w) > 2.0;
                ["tcc", "muct", "co2pc"].iter().all(holds)
            }),
        ),
        (
            "commit no more, and send more",
            ["m-2pc", rec].iter().all(|own| {
                m.ratio(own, "2pc", CLEAN, AD_HOC) <= 1.0
                    && m.ratio(own, "2pc", BYTES, AD_HOC) > 1.2
            }),
        ),
        (
            "sends over five times the bytes",
            m.ratio("tapco", "2pc", CLEAN, AD_HOC) <= 1.0
                && m.ratio("tapco", "2pc", BYTES, AD_HOC) > 5.0,
        ),
        (
            "MUCT blocks far less",
            m.commits_as_much("muct", "2pc", AD_HOC)
                && m.ratio("muct", "2pc", BLOCKING, AD_HOC) < 0.25,
        ),
        (
            "that its rival aborts",
            m.ratio("fol", "schedule-agnostic", CLEAN, ROOMS) > 1.0,
        ),
        (
            "commits far more",
            m.ratio("2pc", "fol", CLEAN, ROOMS) > 1.25,
        ),
        (
            "both then break atomicity",
            ["tcot", "3pc"]
                .iter()
                .all(|own| mean(m.published, own, "violations", ON_OFF) > 0.0),
        ),
        ("TCOT no longer does", everywhere(&|w| !m.breaks("tcot", w))),
        ("3PC still can", !everywhere(&|w| !m.breaks("3pc", w))),
        (
            "blocks for longer than 2PC in every world",
            everywhere(&|w| m.ratio("3pc", "2pc", BLOCKING, w) > 1.0),
        ),
    ]
}

pub fn check_guide(measured: &Measured) {
    let statements = statements(measured);
    let mut untrue = Vec::new();
    for (words, is_true) in &statements {
        assert!(
            GUIDE.iter().any(|[_, advice]| advice.contains(words)),
            "the guide does not say: {words}"
        );
        if !is_true {
            untrue.push(words);
        }
    }
    assert!(
        untrue.is_empty(),
        "the measurements contradict: {untrue:#?}"
    );
    for [when, advice] in GUIDE {
        assert!(
            statements.iter().any(|(words, _)| advice.contains(words)),
            "nothing checks: {when}"
        );
    }
}

pub fn check_readme(m: &Measured) {
    let readme =
        std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../../README.md")).unwrap();
    let readme = Vec::from_iter(readme.split_whitespace()).join(" ");
    let published = |label| 100.0 * mean(m.published, label, "commit_rate", ON_OFF);
    let of = |label, metric| m.of(label, metric, ON_OFF);
    assert_eq!(of("2pc", CLEAN), of("ft-pptc-rec", CLEAN));
    assert_eq!(of("quiet-pptc", CLEAN), of("ft-pptc-rec", CLEAN));
    let saving = 100.0 * (1.0 - m.ratio("quiet-pptc", "ft-pptc-rec", BYTES, ON_OFF));
    let findings = [
        format!(
            "runs {} such protocols",
            Registry::default().protocols().len()
        ),
        format!(
            "2PC commits {:.0}% of transactions and FT-PPTC-Rec {:.0}%",
            published("2pc"),
            published("ft-pptc-rec")
        ),
        format!("both commit {:.0}%", 100.0 * of("2pc", CLEAN)),
        format!(
            "for {:.0} s on average, and FT-PPTC-Rec for {:.1} s",
            of("2pc", BLOCKING),
            of("ft-pptc-rec", BLOCKING)
        ),
        format!(
            "forces {:.0} writes where 2PC forces {:.0}",
            of("ft-pptc-rec", WRITES),
            of("2pc", WRITES)
        ),
        format!("breaks {:.0}% of transactions", of("saga", "violations")),
        format!("blocks for {:.0} s", of("tcc", BLOCKING)),
        format!("{saving:.0}% fewer bytes"),
    ];
    let missing = Vec::from_iter(findings.iter().filter(|finding| !readme.contains(*finding)));
    assert!(missing.is_empty(), "the README should say: {missing:#?}");
}
