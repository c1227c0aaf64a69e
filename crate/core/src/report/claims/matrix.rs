//! Tables with a row for every protocol.

use serde::Serialize;

use super::flaws::flaws_of;
use crate::check::Property;
use crate::experiment::{
    EQUAL_TERMS, Focus, MESSAGES, PERTURBATIONS, Results, Subject, Survey, WORLD_NAMES, WORLDS,
    paper_marks, paper_messages,
};
use crate::measure::Unit;
use crate::report::Table;
use crate::report::chart::{self, Cell};
use crate::report::wording::{entries, numbers};

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Column {
    pub title: &'static str,
    about: &'static str,
    pub link: String,
}

/// The transactions of one cell that have a violation, or that are stuck.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Flawed {
    /// Such as "0.8% broken".
    pub share: String,
    /// Where to watch the first.
    pub focus: Focus,
}

/// How one protocol did under one condition.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Score {
    commits: f64,
    /// That share with its interval.
    reading: String,
    costs: Vec<String>,
    pub broken: Option<Flawed>,
    pub stuck: Option<Flawed>,
    /// The PPTC paper's mark.
    mark: Option<&'static str>,
    cell: Cell,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Contender {
    pub title: String,
    atomicity: String,
    /// The name and the description of each flaw that is known to break its transactions, or leave them stuck.
    flaws: Vec<[&'static str; 2]>,
    /// One is missing until it has a run.
    pub scores: Vec<Option<Score>>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Matrix {
    pub columns: Vec<Column>,
    pub rows: Vec<Contender>,
}

impl Score {
    /// `commits` is the metric that counts the commits.
    fn new(results: &Results, entry: usize, point: usize, commits: &str) -> Option<Self> {
        let commits = results.estimate_at(entry, point, commits);
        let [broken, stuck] = entries::flaws_at(results, entry, point);
        let flawed = |share: Option<String>, only: &str, is_it| {
            let (replication, finding) = results.first_finding(entry, point, is_it)?;
            let focus = Focus {
                protocol: Some(results.plan.experiment.entries[entry].label.clone()),
                point: Some(point as u32 + 1),
                replication: Some(replication as u32 + 1),
                only: Some(only.into()),
                transaction: Subject::One(finding.first),
                ..Focus::default()
            };
            Some(Flawed {
                share: share?,
                focus,
            })
        };
        Some(Self {
            commits: commits.mean?,
            reading: numbers::with_margin(commits, Unit::Share),
            costs: Vec::new(),
            cell: chart::cell_of(results, entry, point, ""),
            broken: flawed(broken, "violation", Property::is_violation),
            stuck: flawed(stuck, "stuck", |property| property == Property::Stuck),
            mark: None,
        })
    }
}

impl Matrix {
    fn new(
        columns: Vec<Column>,
        listed: &Results,
        score: impl Fn(usize, usize) -> Option<Score>,
    ) -> Self {
        let rows = listed
            .plan
            .experiment
            .entries
            .iter()
            .enumerate()
            .map(|(index, entry)| Contender {
                title: entry.title().into(),
                atomicity: entry.definition.promise.atomicity.to_string(),
                flaws: flaws_of(entry.definition.name)
                    .map(|flaw| [flaw.name, flaw.words])
                    .collect(),
                scores: (0..columns.len())
                    .map(|column| score(index, column))
                    .collect(),
            });
        Self {
            rows: rows.collect(),
            columns,
        }
    }

    pub fn table(&self) -> Table {
        let text = |score: &Score| {
            let flawed = score
                .broken
                .iter()
                .chain(&score.stuck)
                .map(|flawed| &flawed.share);
            let parts = [&score.reading]
                .into_iter()
                .chain(&score.costs)
                .chain(flawed);
            let mark = score
                .mark
                .map(|mark| format!(" [{mark}]"))
                .unwrap_or_default();
            parts.cloned().collect::<Vec<_>>().join(", ") + &mark
        };
        let row = |row: &Contender| {
            let scores = row
                .scores
                .iter()
                .map(|score| score.as_ref().map(text).unwrap_or_default());
            [row.title.clone(), row.atomicity.clone()]
                .into_iter()
                .chain(scores)
                .collect()
        };
        let header = ["Protocol", "Atomicity"]
            .into_iter()
            .chain(self.columns.iter().map(|column| column.title));
        Table::new(
            header.map(String::from).collect(),
            self.rows.iter().map(row).collect(),
        )
    }
}

pub(super) fn coverage(survey: &Survey, base: &str) -> Matrix {
    let studies = PERTURBATIONS.map(|(_, setup)| survey.study(setup));
    let columns = PERTURBATIONS.iter().zip(studies);
    let columns = columns.map(|(([title, about], _), study)| Column {
        title,
        about,
        link: study.link(base),
    });
    Matrix::new(columns.collect(), &studies[0].results, |entry, column| {
        let results = &studies[column].results;
        let mark = paper_marks(results.plan.experiment.entries[entry].definition.name)
            .map(|marks| marks[column]);
        Some(Score {
            mark,
            ..Score::new(results, entry, 0, "commit_rate")?
        })
    })
}

fn world_columns(link: &str) -> Vec<Column> {
    let column = |[title, about]: [&'static str; 2]| Column {
        title,
        about,
        link: link.into(),
    };
    WORLD_NAMES.map(column).into()
}

pub(super) fn equal_worlds(survey: &Survey, base: &str) -> Matrix {
    let study = survey.study(EQUAL_TERMS);
    let columns = world_columns(&study.link(base));
    Matrix::new(columns, &study.results, |entry, point| {
        Score::new(&study.results, entry, point, "clean_commit_rate")
    })
}

pub(super) fn worlds(survey: &Survey, base: &str) -> Matrix {
    let study = survey.study(WORLDS);
    Matrix::new(
        world_columns(&study.link(base)),
        &study.results,
        |entry, point| {
            let mean = |metric| {
                study
                    .results
                    .estimate_at(entry, point, metric)
                    .mean
                    .map(numbers::rounded)
            };
            let blocking = mean("blocking_time").map(|seconds| format!("blocks {seconds} s"));
            let radio = mean("wireless_messages").map(|count| format!("{count} by radio"));
            Some(Score {
                costs: blocking.into_iter().chain(radio).collect(),
                ..Score::new(&study.results, entry, point, "commit_rate")?
            })
        },
    )
}

pub(super) fn messages(survey: &Survey) -> Table {
    let results = &survey.study(MESSAGES).results;
    let rows = results
        .plan
        .experiment
        .entries
        .iter()
        .enumerate()
        .map(|(index, entry)| {
            let mean = |metric| results.estimate_at(index, 0, metric).mean;
            let handed_out =
                mean("wireless_messages.submit").zip(mean("wireless_messages.fragment"));
            let papers = paper_messages(entry.definition.name);
            let counted = papers
                .and(mean("wireless_messages").zip(handed_out))
                .map(|(all, (a, b))| all - a - b);
            let [by_radio, in_all] = papers.map_or([None; 2], |counts| {
                counts.map(|count| Some(f64::from(count)))
            });
            let counts = [
                mean("wireless_messages"),
                counted,
                by_radio,
                mean("messages"),
                in_all,
            ];
            let counts = counts.map(|count| {
                count.map_or("–".into(), |count| {
                    numbers::tidy((count * 10.0).round() / 10.0)
                })
            });
            [
                entry.title().into(),
                entry.definition.promise.atomicity.to_string(),
            ]
            .into_iter()
            .chain(counts)
            .collect()
        });
    let header = [
        "Protocol",
        "Atomicity",
        "By radio",
        "Less submission and fragments",
        "Table III: by radio",
        "In all",
        "Table III: in all",
    ];
    Table::new(header.map(String::from).into(), rows.collect())
}
