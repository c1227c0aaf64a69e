//! Where a log whose times have no date passes midnight.

/// A row whose time of day is this much earlier than that of the row above may be of the next day.
const NEXT_DAY: f64 = 16.0 * 3600.0;

#[derive(Default)]
pub struct Midnights {
    last: f64,
    lines: Vec<u32>,
    /// Some row goes back by less, so the order of the rows says nothing.
    is_unsorted: bool,
}

impl Midnights {
    pub fn note(&mut self, seconds: f64, line: u32) {
        if self.last - seconds >= NEXT_DAY {
            self.lines.push(line);
        } else if seconds < self.last {
            self.is_unsorted = true;
        }
        self.last = seconds;
    }

    /// The first line of each new day, if the order of the rows tells.
    pub fn lines(&self) -> &[u32] {
        if self.is_unsorted { &[] } else { &self.lines }
    }

    pub fn assumption(&self) -> String {
        match self.lines.first() {
            None => "The times have no date, so they are read as times of one day.".into(),
            Some(line) if self.is_unsorted => format!(
                "The times have no date and are not in order, so they are read as times of one day. If line {line} is after midnight, add the dates."
            ),
            Some(line) => format!(
                "The times have no date. A new day begins where they go from late to early, first on line {line}."
            ),
        }
    }
}
