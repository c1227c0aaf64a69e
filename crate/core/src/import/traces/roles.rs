//! The roles that a table's header or its cells leave no doubt of, and the questions that they leave open.

use std::collections::{BTreeMap, BTreeSet};

use super::columns::{Columns, PARTS, Part};
use super::headers::Heading;
use super::numbers::with_either_mark;
use super::rows::{Row, Table, is_time};
use super::sniff::is_haggle;
use super::{Format, Question, Stop, dates, links};
use crate::model::{Error, quote};

/// SocioPatterns' slot, in seconds.
const SLOT: f64 = 20.0;

fn holds_clocks(table: &Table, column: usize) -> bool {
    table.mostly(column, |cell| dates::written(cell).is_some_and(|own| own.day.is_none()))
}

/// A spreadsheet may write a day with 00:00:00 after it.
pub fn holds_days(table: &Table, column: usize) -> bool {
    let is_day = |own: dates::Written| own.day.is_some() && own.clock.is_none_or(|clock| clock.seconds == 0.0);
    table.mostly(column, |cell| dates::written(cell).is_some_and(is_day))
}

/// Whether a column says up and down in words.
pub fn holds_states(table: &Table, column: usize) -> bool {
    let is_word = |cell: &str| cell.len() > 1 && !["true", "false"].contains(&cell.to_lowercase().as_str());
    table.mostly(column, |cell| is_word(cell) && links::is_up(cell).is_some())
        && table.cells(column).any(|cell| links::is_up(cell) == Some(false))
}

fn question(text: String, answers: Vec<(String, String)>) -> Stop {
    Stop::Ask(Question { key: "columns", text, answers })
}

/// A table with a header.
struct Headed<'a> {
    table: &'a Table<'a>,
    /// One for each column, also those beyond the header.
    headings: Vec<Heading>,
    columns: Columns,
}

impl<'a> Headed<'a> {
    fn new(table: &'a Table, format: Option<Format>) -> Option<Self> {
        let name = |column| table.header.get(column).map_or("", String::as_str);
        let headings = (0..table.width.max(table.header.len())).map(|column| Heading::new(name(column))).collect();
        let mut headed = Self { table, headings, columns: Columns::default() };
        let is_pairs = [Part::A, Part::B].iter().all(|part| !headed.named(*part).is_empty());
        let ids =
            if is_pairs && format != Some(Format::Visits) { [Part::A, Part::B] } else { [Part::Device, Part::Place] };
        for part in ids.into_iter().chain([Part::Start, Part::End]) {
            headed.take_named(part);
        }
        if !headed.columns.has(Part::Start) {
            headed.take_named(Part::T);
        }
        if !headed.columns.has(Part::End) {
            headed.take_named(Part::Duration);
        }
        headed.join_days_and_clocks();
        if !headed.columns.has_ends()
            && let Some(column) = headed.unused().into_iter().find(|column| holds_states(table, *column))
        {
            headed.columns.set(Part::State, &[column]);
        }
        headed.columns.format().is_ok().then_some(headed)
    }

    fn unused(&self) -> Vec<usize> {
        let is_filled = |column: usize| self.table.cells(column).next().is_some();
        (0..self.headings.len()).filter(|column| !self.columns.uses(*column) && is_filled(*column)).collect()
    }

    /// The free columns whose names fit a part, the likeliest first.
    fn named(&self, part: Part) -> Vec<usize> {
        let free = (0..self.headings.len()).filter(|column| !self.columns.uses(*column));
        let ranked = BTreeSet::from_iter(free.filter_map(|column| Some((self.headings[column].rank(part)?, column))));
        ranked.into_iter().map(|(_, column)| column).collect()
    }

    fn take_named(&mut self, part: Part) {
        if let Some(&column) = self.named(part).first() {
            self.columns.set(part, &[column]);
        }
    }

    /// "Start Date" goes with "Start Time", and a plain "Date" or "Time" with the row's first time.
    fn join_days_and_clocks(&mut self) {
        for part in [self.columns.first_time(), Part::End] {
            let &[own] = self.columns.of(part) else { continue };
            let mut others = self.named(part);
            if part != Part::End {
                others.extend(self.named(Part::T));
            }
            if holds_clocks(self.table, own)
                && let Some(&day) = others.iter().find(|other| holds_days(self.table, **other))
            {
                self.columns.set(part, &[day, own]);
            } else if holds_days(self.table, own)
                && let Some(&clock) = others.iter().find(|other| holds_clocks(self.table, **other))
            {
                self.columns.set(part, &[own, clock]);
            }
        }
    }

    /// The roles with one more column in a part, as an answer.
    fn answer(&self, part: Option<Part>, column: usize, words: &str) -> (String, String) {
        let mut roles = self.columns.roles(self.headings.len());
        if let Some(part) = part {
            roles[column] = PARTS[part as usize].1.into();
        }
        (roles.join(",").trim_end_matches(",_").into(), words.into())
    }

    /// The parts that an unused column may be, in which case the header is only half understood.
    fn possible_parts(&self, column: usize) -> Vec<(Part, &'static str)> {
        let table = self.table;
        let heading = &self.headings[column];
        let first = self.columns.first_time();
        let is_only =
            |part, holds: fn(&Table, usize) -> bool| matches!(self.columns.of(part), [own] if holds(table, *own));
        if holds_days(table, column) && is_only(first, holds_clocks) {
            return vec![(first, "the day")];
        }
        if holds_clocks(table, column)
            && let Some(part) = [first, Part::End].into_iter().find(|part| is_only(*part, holds_days))
        {
            return vec![(part, "the time of day")];
        }
        let mut parts = Vec::new();
        let repeats_the_time = first == Part::T && heading.rank(Part::T).is_some();
        if heading.is_aside() || repeats_the_time {
            return parts;
        }
        let is_timed = table.mostly(column, |cell| super::times::could_be_time(cell) && !cell.starts_with('-'));
        let is_named_id =
            heading.is_id() || [Part::Device, Part::Place].iter().any(|part| heading.rank(*part).is_some());
        if !self.columns.has_ends() && is_timed && !is_named_id && !heading.is_coordinate() {
            parts.extend([(Part::End, "the end"), (Part::Duration, "the duration")]);
        }
        let says_down = table.cells(column).any(|cell| links::is_up(cell) == Some(false));
        let values = distinct(table, column);
        let may_be_state =
            if heading.rank(Part::State).is_some() { values > 1 } else { says_down && (2..=5).contains(&values) };
        if !self.columns.has_ends() && may_be_state && !heading.is_coordinate() {
            parts.push((Part::State, "whether the link is up or down"));
        }
        let is_dated = table.mostly(column, |cell| dates::written(cell).is_some());
        let is_understood = is_dated || [Part::Device, Part::Duration].iter().any(|part| heading.rank(*part).is_some());
        if self.columns.has(Part::Device) && !self.columns.has(Part::Place) && !is_understood {
            parts.push((Part::Place, "the place"));
        }
        parts
    }

    /// Whether a column has the days of times that have none, in a form that does not go with them.
    fn is_stray_day(&self, column: usize) -> bool {
        let table = self.table;
        let &[time] = self.columns.of(self.columns.first_time()) else { return false };
        let is_within_a_day = |cell: &str| with_either_mark(cell).is_some_and(|number| number <= 86_400.0);
        let is_stray = if holds_days(table, column) {
            table.cells(time).all(is_within_a_day)
        } else {
            holds_clocks(table, time) || (distinct(table, column) > 1 && table.cells(time).all(is_within_a_day))
        };
        self.headings[column].is_day() && is_stray
    }

    fn settle(self) -> Result<Columns, Stop> {
        let table = self.table;
        let unused = self.unused();
        let is_placeless = self.columns.has(Part::Device) && !self.columns.has(Part::Place);
        if self.columns.of(Part::Place).iter().any(|column| table.mostly(*column, is_position)) {
            return Err(positions().into());
        }
        if is_placeless && unused.iter().filter(|column| self.headings[**column].is_coordinate()).count() >= 2 {
            return Err(positions().into());
        }
        let counts_rows = table.cells(0).zip(1..).all(|(cell, row)| cell.parse() == Ok(row)) && table.sample.len() > 1;
        let has_split_numbers =
            table.delimiter() == ',' && table.mostly(table.header.len(), |cell| cell.parse::<u64>().is_ok());
        if table.width > table.header.len() && (counts_rows || has_split_numbers) {
            let text = format!(
                "The header has {} names, and the rows have {} cells. Which column holds what?",
                table.header.len(),
                table.width
            );
            let roles = self.columns.roles(table.header.len()).join(",");
            let late = (format!("_,{roles}"), "the first column has no name".into());
            return Err(question(text, vec![late, (roles, "the last have none".into())]));
        }
        for column in unused {
            if self.is_stray_day(column) {
                let text = format!(
                    "The column {} looks like the day, and cannot be joined with the times. Write days as 2024-03-04 and times as 09:00, or leave it out.",
                    quote(&table.header[column])
                );
                return Err(question(text, vec![self.answer(None, column, "all rows are of one day")]));
            }
            let parts = self.possible_parts(column);
            if parts.is_empty() {
                continue;
            }
            let mut answers =
                Vec::from_iter(parts.into_iter().map(|(part, words)| self.answer(Some(part), column, words)));
            answers.push(self.answer(None, column, "nothing that is needed"));
            let name = table.header.get(column).filter(|name| !name.is_empty());
            let name = name.map_or((column + 1).to_string(), |name| quote(name));
            return Err(question(format!("What does the column {name} hold?"), answers));
        }
        Ok(self.columns)
    }
}

fn distinct(table: &Table, column: usize) -> usize {
    BTreeSet::from_iter(table.cells(column)).len()
}

/// Such as "48.30, 8.5".
fn is_position(cell: &str) -> bool {
    let numbers =
        Vec::from_iter(cell.trim_matches(['(', ')', '[', ']']).split([',', ';', ' ']).filter(|part| !part.is_empty()));
    numbers.len() == 2 && numbers.iter().all(|number| number.contains('.') && number.parse::<f64>().is_ok())
}

fn positions() -> Error {
    Error::new(
        "these are positions, and no visits to places; write them as rows of time in seconds, id, and x and y in metres, \
         and set the format to one",
    )
}

/// A table whose header, if it has one, does not help.
struct Bare<'a> {
    table: &'a Table<'a>,
    /// The rows of the usual width, and the same as numbers, with NaN for any other cell.
    rows: Vec<&'a Row>,
    values: Vec<Vec<f64>>,
}

impl<'a> Bare<'a> {
    fn new(table: &'a Table) -> Self {
        let is_whole = |row: &&Row| row.len() >= table.width && !row[0].is_empty();
        let rows = Vec::from_iter(table.sample.iter().filter(is_whole));
        let value = |cell: &str| with_either_mark(cell).unwrap_or(f64::NAN);
        let values = rows.iter().map(|row| row.iter().map(value).collect()).collect();
        Self { table, rows, values }
    }

    fn mostly(&self, holds: impl Fn(&[f64]) -> bool) -> bool {
        self.values.iter().filter(|row| holds(row)).count() * 10 >= self.values.len().max(1) * 9
    }

    fn is_timed(&self, column: usize) -> bool {
        column < self.table.width && self.table.mostly(column, is_time)
    }

    fn is_dated(&self, column: usize) -> bool {
        self.is_timed(column) && self.mostly(|row| row[column].is_nan())
    }

    /// Whether a column's numbers are whole slots apart.
    fn ticks(&self, column: usize) -> bool {
        self.mostly(|row| (row[column] - self.values[self.values.len() / 2][column]) % SLOT == 0.0)
    }

    /// SocioPatterns' rows are a time in slots and two ids, and then perhaps the group of each.
    fn is_sociopatterns(&self) -> bool {
        let width = self.table.width;
        let has_slots = self.ticks(0) && !self.ticks(2) && self.rows.iter().any(|row| row[0] != self.rows[0][0]);
        let has_ids = self.mostly(|row| row[1..3].iter().all(|id| id.is_nan() || id.fract() == 0.0));
        let firsts = BTreeSet::from_iter(self.table.cells(1));
        let share_ids = self.table.cells(2).any(|id| firsts.contains(id));
        let has_neighbours = self.values.windows(2).any(|pair| (pair[1][0] - pair[0][0]).abs() == SLOT);
        let is_words = |column| !self.is_timed(column) && !holds_states(self.table, column);
        let mut groups = BTreeMap::new();
        let mut keeps_group = |id, group| *groups.entry(id).or_insert(group) == group;
        let has_groups = width == 5
            && share_ids
            && self.rows.iter().any(|row| row[3] != row[4])
            && self.rows.iter().all(|row| keeps_group(&row[1], &row[3]) && keeps_group(&row[2], &row[4]));
        let are_numbers = self.mostly(|row| !row[1].is_nan() && !row[2].is_nan());
        has_slots && has_ids && (share_ids || has_neighbours || are_numbers) && (has_groups || (3..width).all(is_words))
    }

    fn sure_roles(&self, format: Option<Format>) -> Option<String> {
        let pair = if format == Some(Format::Visits) { "device,place" } else { "a,b" };
        let width = self.table.width;
        if format != Some(Format::Visits) && self.is_sociopatterns() {
            Some("t,a,b".into())
        } else if width == 6 && is_haggle(&self.values) {
            Some("a,b,start,end".into())
        } else if format.is_none() {
            None
        } else if width == 3 && self.is_timed(0) && (self.ticks(0) || !self.is_timed(2)) {
            Some(format!("t,{pair}"))
        } else if self.is_dated(2) && self.is_dated(3) && !self.is_dated(4) && !self.has_day_and_clock(2) {
            Some(format!("{pair},start,end"))
        } else {
            None
        }
    }

    fn has_day_and_clock(&self, column: usize) -> bool {
        holds_days(self.table, column) && holds_clocks(self.table, column + 1)
    }

    /// The roles that the cells allow, each also in words.
    fn answers(&self, format: Option<Format>) -> Vec<(String, String)> {
        let mut answers = Vec::new();
        let pairs = [(Format::Contacts, "a,b", "two nodes"), (Format::Visits, "device,place", "a device and a place")];
        for (_, pair, who) in pairs.into_iter().filter(|own| format.is_none_or(|format| format == own.0)) {
            let mut offer = |roles: String, words: String| answers.push((roles, words));
            if self.has_day_and_clock(2) && self.is_dated(4) {
                let end = if self.has_day_and_clock(4) { "end,end" } else { "end" };
                offer(format!("{pair},start,start,{end}"), format!("{who}, a day and a time, and an end"));
            } else if self.is_timed(2) && self.is_timed(3) {
                if self.is_dated(3) || self.mostly(|row| row[3] >= row[2]) {
                    offer(format!("{pair},start,end"), format!("{who}, a start and an end"));
                }
                if !self.is_dated(3) || holds_clocks(self.table, 3) {
                    offer(format!("{pair},start,duration"), format!("{who}, a start and a duration"));
                }
            }
            if self.is_timed(0) && holds_states(self.table, 3) {
                offer(format!("t,{pair},state"), format!("a time, {who}, and up or down"));
            } else if self.is_timed(0) {
                offer(format!("t,{pair}"), format!("a time, and {who}"));
            }
            if self.table.width == 3 && self.is_timed(2) {
                offer(format!("{pair},t"), format!("{who}, and a time"));
            }
        }
        answers
    }

    fn settle(&self, format: Option<Format>) -> Result<Columns, Stop> {
        let table = self.table;
        let unknown = |cause| Err(Error::new(format!("this is in no format that commitlab reads: {cause}")).into());
        if let [only] = &table.sample[..]
            && only.len() >= 3
            && !only.iter().any(is_time)
        {
            return Err(Error::new("the table has a header and no rows").into());
        }
        if table.width < 3 {
            return unknown("a table needs two ids and a time in each row");
        }
        if !(0..table.width).any(|column| self.is_timed(column)) {
            let is_spelt = |cell: &&str| cell.contains(':') && cell.starts_with(char::is_alphanumeric);
            return match table.sample.last().and_then(|row| row.iter().rfind(is_spelt)) {
                Some(cell) => {
                    let fix = "write times as numbers, or as in 2024-03-04 09:00:00+01:00";
                    Err(Error::new(format!("no column holds times, and {} cannot be read as one; {fix}", quote(cell)))
                        .into())
                }
                None => unknown("no column holds times"),
            };
        }
        if table.header.iter().filter(|name| Heading::new(name).is_coordinate()).count() >= 2 && format.is_none() {
            return Err(positions().into());
        }
        if let Some(roles) = self.sure_roles(format) {
            return Ok(Columns::given(&roles, table)?);
        }
        let mut text = if table.header.is_empty() {
            format!("The table has {} columns and no header. What do they hold?", table.width)
        } else {
            format!("The header is {}. What do these columns hold?", quote(&table.header.join(", ")))
        };
        if format.is_none() && table.width >= 4 && self.mostly(|row| !(row[0] + row[2] + row[3]).is_nan()) {
            text += " If they are a time, an id, x and y, set the format to one.";
        }
        Err(question(text, self.answers(format)))
    }
}

/// The roles that the table leaves no doubt of, or else a question.
pub fn find(table: &Table, format: Option<Format>) -> Result<Columns, Stop> {
    match Headed::new(table, format) {
        Some(headed) => headed.settle(),
        None => Bare::new(table).settle(format),
    }
}
