//! The page of what is proved. `npm run update:proved` writes it, and the other tests keep its quick part true.

use std::fmt::Write;
use std::sync::atomic::{AtomicUsize, Ordering};

use commitlab_core::experiment::Experiment;
use commitlab_core::hosting::words::grouped;
use expect_test::expect_file;

use super::{plan, registry, simulate, variants, verified};
use crate::{FaultBudget, Verdict, VerifyReport};

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/proved.md");
const MOST_STATES: u32 = 1_000_000;
/// A cell is quick if one search of no more states than this has given its verdict.
const QUICK: usize = 3000;

const INTRODUCTION: &str = include_str!("proved.md");

/// The options that make other protocols of 2PC.
const FORMS_OF_2PC: [&str; 5] = [
    "options.presume=commit",
    "options.presume=nothing",
    "options.prepare=separate",
    "options.cooperative=true",
    "options.patient=true",
];

/// Those that keep an order, each beside the same with its means turned off, and those that rely on locks.
const ORDERS: [(&str, &str); 9] = [
    ("2pc", ""),
    ("co2pc", ""),
    ("co2pc", "options.variant=repaired"),
    ("co2pc", "options.tickets=false"),
    ("tapco", ""),
    ("tapco", "options.variant=repaired"),
    ("tapco", "options.ordering=false"),
    ("dsgt", ""),
    ("saga", ""),
];

struct Table {
    heading: &'static str,
    text: &'static str,
    words: &'static str,
    settings: &'static str,
    rows: Vec<(&'static str, &'static str)>,
}

fn tables() -> [Table; 4] {
    let mut rows = variants();
    rows.splice(1..1, FORMS_OF_2PC.map(|form| ("2pc", form)));
    let table = |heading, text, words| Table {
        heading,
        text,
        words,
        settings: "",
        rows: rows.clone(),
    };
    [
        table(
            "Two participants, with messages in time",
            "A phone submits, and has work of its own. So has a server. The flags are `--time timely`.",
            "timely",
        ),
        table(
            "Two participants, with early time-outs",
            "The same transaction, with `--time early`.",
            "early",
        ),
        table(
            "Three participants, with messages in time",
            "A second phone takes part, at a station of its own. The flags are `--participants 3 --mobiles 2 --time timely`.",
            "timely participants=3 mobiles=2",
        ),
        Table {
            heading: "Two transactions, with messages in time",
            text: "Each of two transactions reads at one server and writes at the other, crosswise. The servers order by \
                   timestamps, so atomic commit alone does not keep the two serializable. That is checked only for a protocol \
                   that promises it over such servers. The rows without tickets and without \
                   ordering are controls, which must fail. The flags are `--transactions 2 --mobiles 0 --time timely --set \
                   sites.scheduler=timestamps`.",
            words: "timely transactions=2 mobiles=0",
            settings: "sites.scheduler=timestamps",
            rows: ORDERS.into(),
        },
    ]
}

struct Cell {
    words: String,
    settings: String,
}

impl Table {
    fn cells(&self) -> impl Iterator<Item = Cell> {
        self.rows.iter().flat_map(move |(name, options)| {
            let faults = FaultBudget::KINDS.map(|kind| format!("{kind}=1"));
            [String::new()]
                .into_iter()
                .chain(faults)
                .map(move |fault| Cell {
                    words: format!("{name} {} max_states={MOST_STATES} {fault}", self.words),
                    settings: format!("{options}; {}", self.settings),
                })
        })
    }
}

fn extent(report: &VerifyReport) -> String {
    let states = grouped(report.states as u64);
    match report.retries {
        Some(retries) if report.verdict == Verdict::Holds => format!("{states} r{retries}"),
        _ => states,
    }
}

impl Cell {
    /// A failure as a link. One that a protocol promises not to have is our bug, and has no place in the table.
    fn failure(&self, report: &VerifyReport) -> String {
        let is_control = self.settings.contains("=false");
        assert!(is_control || report.promised == Some(false), "{report}");
        let experiment =
            Experiment::parse(report.experiment.as_ref().unwrap(), &registry()).unwrap();
        let mark = if report.claimed == Some(true) && !is_control {
            "†"
        } else {
            ""
        };
        format!(
            "[{}]({}){mark}",
            report.property.as_ref().unwrap(),
            experiment.link("../")
        )
    }

    fn verify(&self) -> String {
        let whole = verified(&format!("{} stuck", self.words), &self.settings);
        let waits = matches!(whole.property.as_deref(), Some("stuck" | "blocked"));
        let safety = waits.then(|| verified(&self.words, &self.settings));
        let report = safety.as_ref().unwrap_or(&whole);
        let mut text = match report.verdict {
            Verdict::Holds if waits => "safe".into(),
            Verdict::Holds => "holds".into(),
            Verdict::Violated => self.failure(report),
            Verdict::Incomplete => "incomplete".into(),
        };
        if waits {
            text += &format!(", {}", self.failure(&whole));
        }
        format!("{text} {}", extent(report))
    }
}

fn verify_all(cells: &[&Cell]) -> Vec<String> {
    let next = AtomicUsize::new(0);
    let work = || {
        let mut done = Vec::new();
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            match cells.get(index) {
                Some(cell) => done.push((index, cell.verify())),
                None => return done,
            }
        }
    };
    let mut done: Vec<_> = std::thread::scope(|scope| {
        let threads = Vec::from_iter(
            (0..std::thread::available_parallelism().unwrap().get()).map(|_| scope.spawn(work)),
        );
        threads
            .into_iter()
            .flat_map(|thread| thread.join().unwrap())
            .collect()
    });
    done.sort();
    done.into_iter().map(|(_, text)| text).collect()
}

fn all_cells() -> Vec<Cell> {
    tables()
        .iter()
        .flat_map(|table| Vec::from_iter(table.cells()))
        .collect()
}

fn page(texts: &[String]) -> String {
    let mut page = String::from(INTRODUCTION);
    let mut rows = texts.chunks(1 + FaultBudget::KINDS.len());
    for table in tables() {
        write!(page, "\n## {}\n\n{}\n\n", table.heading, table.text).unwrap();
        page += "| Protocol | No fault | Drop | Duplicate | Crash | Lose | Disconnect |\n|---|---|---|---|---|---|---|\n";
        for ((name, options), texts) in table.rows.iter().zip(&mut rows) {
            let option = options
                .strip_prefix("options.")
                .map(|option| format!(" `{option}`"));
            writeln!(
                page,
                "| `{name}`{} | {} |",
                option.unwrap_or_default(),
                texts.join(" | ")
            )
            .unwrap();
        }
    }
    page
}

fn written_cells() -> Vec<String> {
    let page = std::fs::read_to_string(PAGE).unwrap();
    let rows = page[INTRODUCTION.len()..]
        .lines()
        .filter(|line| line.starts_with("| `"));
    let cells = rows.flat_map(|row| row.trim_end_matches(" |").split(" | ").skip(1));
    cells.map(String::from).collect()
}

/// A cell's text without the addresses of its links, and each link's property and address.
fn split(cell: &str) -> (String, Vec<(&str, &str)>) {
    let mut parts = cell.split('[');
    let mut text = String::from(parts.next().unwrap());
    let mut links = Vec::new();
    for part in parts {
        let (property, rest) = part.split_once("](").unwrap();
        let (address, rest) = rest.split_once(')').unwrap();
        text = text + property + rest;
        links.push((property, address));
    }
    (text, links)
}

fn is_quick(cell: &str) -> bool {
    let (text, _) = split(cell);
    let states = text
        .trim_end_matches(" r9")
        .rsplit(' ')
        .next()
        .unwrap()
        .replace(',', "");
    states.parse().is_ok_and(|states: usize| states <= QUICK)
}

#[test]
#[ignore = "it takes minutes, and npm run update:proved runs it"]
fn the_whole_page_is_up_to_date() {
    expect_file![PAGE].assert_eq(&page(&verify_all(&Vec::from_iter(&all_cells()))));
}

#[test]
fn its_quick_cells_are_true() {
    let written = written_cells();
    assert_eq!(page(&written), std::fs::read_to_string(PAGE).unwrap());
    let cells = all_cells();
    assert_eq!(cells.len(), written.len());
    let (quick, texts): (Vec<_>, Vec<_>) = cells
        .iter()
        .zip(&written)
        .filter(|(_, text)| is_quick(text))
        .unzip();
    assert!(
        3 * quick.len() > cells.len(),
        "{} of {}",
        quick.len(),
        cells.len()
    );
    for ((cell, text), found) in quick.iter().zip(texts).zip(verify_all(&quick)) {
        assert_eq!(
            split(&found).0,
            split(text).0,
            "{}; {}",
            cell.words,
            cell.settings
        );
    }
}

#[test]
fn each_of_its_links_shows_its_failure() {
    let written = written_cells();
    let links = Vec::from_iter(written.iter().flat_map(|cell| split(cell).1));
    assert!(links.len() > 100);
    for (property, address) in links {
        let (_, findings) = simulate(&plan(&address.replace("../", "https://example.org/"), ""));
        assert!(
            findings.iter().any(|finding| finding == property),
            "{property}: {address}"
        );
    }
}
