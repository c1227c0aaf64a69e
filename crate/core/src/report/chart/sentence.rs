//! What a chart shows, in a sentence or two. A gap is claimed only where two 95% intervals do not overlap.

use crate::experiment::Estimate;
use crate::measure::Unit;
use crate::report::wording::{numbers, words};

/// A longer list of names ends with a count of the rest.
const MOST_NAMES: usize = 4;

/// A chart's estimates, without its looks.
pub struct Readings {
    pub unit: Unit,
    /// The words for each point, such as "Disconnection 40%". If nothing is swept there is one, with no words.
    pub places: Vec<String>,
    /// Each series' name, and its estimate at each place.
    pub series: Vec<(String, Vec<Estimate>)>,
}

/// Two estimates that have means, the first no lower than the second.
struct Gap {
    high: Estimate,
    low: Estimate,
    /// Where each belongs, in the terms of whoever compares them.
    high_at: (usize, usize),
    low_at: (usize, usize),
}

impl Gap {
    /// How far the intervals are from meeting, if there are two.
    fn clearance(&self) -> Option<f64> {
        Some(self.high.ci_low? - self.low.ci_high?)
    }

    fn size(&self) -> f64 {
        self.high.mean.unwrap_or_default() - self.low.mean.unwrap_or_default()
    }
}

/// What many comparisons come to.
#[derive(Default)]
struct Contest {
    /// Of the pairs that have intervals, the one whose intervals are furthest from meeting.
    clearest: Option<Gap>,
    /// The pair whose means are furthest apart.
    widest: Option<Gap>,
    lacks_intervals: bool,
}

enum Outcome<'a> {
    NothingToCompare,
    Equal,
    Clear(&'a Gap),
    /// No pair has intervals.
    MaybeLuck(&'a Gap),
    Overlapping,
}

impl Contest {
    fn compare(&mut self, a: (Estimate, (usize, usize)), b: (Estimate, (usize, usize))) {
        if a.0.mean.is_none() || b.0.mean.is_none() {
            return;
        }
        let (high, low) = if a.0.mean >= b.0.mean { (a, b) } else { (b, a) };
        let gap = || Gap {
            high: high.0,
            low: low.0,
            high_at: high.1,
            low_at: low.1,
        };
        if Some(gap().size()) > self.widest.as_ref().map(Gap::size) {
            self.widest = Some(gap());
        }
        self.lacks_intervals |= gap().clearance().is_none();
        if gap().clearance() > self.clearest.as_ref().and_then(Gap::clearance) {
            self.clearest = Some(gap());
        }
    }

    fn outcome(&self) -> Outcome<'_> {
        match (&self.widest, &self.clearest) {
            (None, _) => Outcome::NothingToCompare,
            (Some(widest), _) if widest.size() == 0.0 => Outcome::Equal,
            (Some(widest), None) => Outcome::MaybeLuck(widest),
            (_, Some(clearest)) if clearest.clearance() > Some(0.0) => Outcome::Clear(clearest),
            _ => Outcome::Overlapping,
        }
    }

    fn why_not_apart(&self) -> &'static str {
        if self.lacks_intervals {
            "the 95% intervals overlap or are missing"
        } else {
            "the 95% intervals overlap"
        }
    }
}

const MAYBE_LUCK: &str = " One replication gives no interval, so this may be luck.";

/// Whether two estimates have means that their intervals do not separate.
fn is_tie(a: Estimate, b: Estimate) -> bool {
    let is_above = |a: Estimate, b: Estimate| b.ci_high.is_some() && a.ci_low > b.ci_high;
    a.mean.is_some() && b.mean.is_some() && !is_above(a, b) && !is_above(b, a)
}

impl Readings {
    /// A name with a comma in it is quoted, or it would read as two.
    fn name(&self, series: usize) -> String {
        let name = &self.series[series].0;
        if name.contains([',', ':']) {
            format!("“{name}”")
        } else {
            name.clone()
        }
    }

    fn names(&self, series: &[usize]) -> String {
        let mut names = Vec::from_iter(series.iter().map(|own| self.name(*own)));
        if names.len() > MOST_NAMES {
            names.truncate(MOST_NAMES - 1);
            names.push(words::count((series.len() - names.len()) as u64, "other"));
        }
        words::list(names)
    }

    fn amount(&self, estimate: Estimate) -> String {
        numbers::amount(estimate.mean.unwrap_or_default(), self.unit)
    }

    /// " at Disconnection 40%", or nothing.
    fn at(&self, place: usize) -> String {
        match self.places[place].as_str() {
            "" => String::new(),
            words => format!(" at {words}"),
        }
    }

    fn estimate(&self, (series, place): (usize, usize)) -> (Estimate, (usize, usize)) {
        (self.series[series].1[place], (series, place))
    }

    /// The series and the place of each estimate that has a mean.
    fn defined(&self) -> Vec<(usize, usize)> {
        let mut defined = Vec::new();
        for (series, (_, estimates)) in self.series.iter().enumerate() {
            for (place, estimate) in estimates.iter().enumerate() {
                if estimate.mean.is_some() {
                    defined.push((series, place));
                }
            }
        }
        defined
    }

    /// The other series that cannot be told apart from one at its place, but for those that are said to coincide with it.
    fn ties(&self, (series, place): (usize, usize), coinciding: &[Vec<usize>]) -> String {
        let own = self.series[series].1[place];
        let group = coinciding.iter().find(|group| group.contains(&series));
        let ties = Vec::from_iter((0..self.series.len()).filter(|other| {
            *other != series
                && is_tie(own, self.series[*other].1[place])
                && group.is_none_or(|group| !group.contains(other))
        }));
        if ties.is_empty() {
            return String::new();
        }
        format!(
            " {} cannot be told apart from {}{}.",
            self.names(&ties),
            self.name(series),
            if self.places.len() > 1 { " there" } else { "" }
        )
    }

    /// Sets the series against each other at each place, or a lone series' places against each other.
    pub fn comparison(&self, coinciding: &[Vec<usize>]) -> String {
        let defined = self.defined();
        let Some(&first) = defined.first() else {
            return "There is no value to show.".into();
        };
        let is_lone = defined.iter().all(|own| own.0 == first.0);
        let mut contest = Contest::default();
        for &(series, place) in &defined {
            if is_lone {
                for later in place + 1..self.places.len() {
                    contest.compare(
                        self.estimate((series, place)),
                        self.estimate((series, later)),
                    );
                }
            } else {
                for later in series + 1..self.series.len() {
                    contest.compare(
                        self.estimate((series, place)),
                        self.estimate((later, place)),
                    );
                }
            }
        }
        let name = self.name(first.0);
        let contrast = |gap: &Gap, how: &str| {
            let high = self.amount(gap.high);
            let low = self.amount(gap.low);
            let place = self.at(gap.high_at.1);
            let slight = if high == low {
                " They differ only in later digits."
            } else {
                ""
            };
            if is_lone {
                let other = self.at(gap.low_at.1);
                return format!("{name} has {high}{place}, against {low}{other}.{slight}");
            }
            let winner = self.name(gap.high_at.0);
            let loser = self.name(gap.low_at.0);
            let lead = if place.is_empty() {
                String::new()
            } else {
                format!("{place}:")
            };
            format!(
                "The {how} gap is{lead} {high} for {winner}, against {low} for {loser}.{slight}"
            )
        };
        let sole = self.estimate(first).0;
        match contest.outcome() {
            Outcome::NothingToCompare => {
                let value = numbers::with_margin(sole, self.unit);
                let caveat = if sole.ci_low.is_some() {
                    ""
                } else {
                    MAYBE_LUCK
                };
                format!("{name} has {value}{}.{caveat}", self.at(first.1))
            }
            Outcome::Equal if is_lone => {
                format!("{name} has {} at every point.", self.amount(sole))
            }
            Outcome::Equal => "They cannot be told apart: their values are the same.".into(),
            Outcome::MaybeLuck(gap) => contrast(gap, "widest") + MAYBE_LUCK,
            Outcome::Clear(gap) if is_lone => contrast(gap, ""),
            Outcome::Clear(gap) => {
                contrast(gap, "clearest")
                    + &self.ties(gap.high_at, coinciding)
                    + &self.ties(gap.low_at, coinciding)
            }
            Outcome::Overlapping => {
                let subject = if is_lone { "Its points" } else { "They" };
                let reason = contest.why_not_apart();
                format!("{subject} cannot be told apart: {reason}.")
            }
        }
    }

    /// For a stack: the greatest share of any of these layers, which are those that did not commit.
    pub fn greatest_loss(&self) -> String {
        let mut greatest = None;
        let mut most = 0.0;
        for at in self.defined() {
            let mean = self.estimate(at).0.mean.unwrap_or_default();
            if mean > most {
                most = mean;
                greatest = Some(at);
            }
        }
        let Some(at) = greatest else {
            return "Every transaction commits.".into();
        };
        let estimate = self.estimate(at).0;
        let is_rival = |other: &(usize, usize)| {
            let theirs = self.estimate(*other).0;
            *other != at && theirs.mean > Some(0.0) && is_tie(estimate, theirs)
        };
        let caveat = match self.defined().into_iter().filter(is_rival).count() {
            _ if estimate.ci_low.is_none() => MAYBE_LUCK.into(),
            0 => String::new(),
            rivals => format!(
                " {} cannot be told apart from it.",
                words::count(rivals as u64, "other share")
            ),
        };
        format!(
            "The largest share that does not commit is {}, with {} ({}).{caveat}",
            self.name(at.0),
            numbers::with_margin(estimate, self.unit),
            self.places[at.1]
        )
    }

    /// Sets each estimate against the pinned one of the same series and place.
    pub fn change_from(&self, pinned: &Self) -> String {
        let mut contest = Contest::default();
        for (series, place) in self.defined() {
            let name = unmarked(&self.series[series].0);
            let words = unmarked(&self.places[place]);
            let before = pinned.series.iter().find(|own| unmarked(&own.0) == name);
            let there = pinned.places.iter().position(|own| unmarked(own) == words);
            if let Some((before, there)) = before.zip(there) {
                contest.compare(
                    self.estimate((series, place)),
                    (before.1[there], (series, place)),
                );
            }
        }
        let change = |gap: &Gap, how: &str| {
            let now = self.estimate(gap.high_at).0;
            let before = if now == gap.high { gap.low } else { gap.high };
            format!(
                " The {how} change from the pinned result: {} goes from {} to {}{}.",
                self.name(gap.high_at.0),
                self.amount(before),
                self.amount(now),
                self.at(gap.high_at.1)
            )
        };
        match contest.outcome() {
            Outcome::NothingToCompare => " No point is also in the pinned result.".into(),
            Outcome::Equal => " Each point that is also in the pinned result is unchanged.".into(),
            Outcome::Clear(gap) => change(gap, "clearest"),
            Outcome::MaybeLuck(gap) => {
                change(gap, "widest") + " With no interval, that may be luck."
            }
            Outcome::Overlapping => format!(
                " No point can be told apart from the pinned result: {}.",
                contest.why_not_apart()
            ),
        }
    }

    /// Names each group of lines that lie on each other.
    pub fn coincidences(&self, groups: &[Vec<usize>]) -> String {
        let mut text = String::new();
        for group in groups {
            let names = words::list(group.iter().map(|own| self.name(*own)));
            text += &if text.is_empty() {
                format!(" On this scale {names} coincide.")
            } else {
                format!(" So do {names}.")
            };
        }
        text
    }

    /// Names the series that lack a value somewhere, and those that a logarithmic axis hides.
    pub fn omissions(&self, is_unfinished: bool, is_log: bool) -> String {
        let with = |is_it: &dyn Fn(&[Estimate]) -> bool| {
            Vec::from_iter((0..self.series.len()).filter(|own| is_it(&self.series[*own].1)))
        };
        let lacking = with(&|own| own.iter().any(|estimate| estimate.mean.is_none()));
        let zero = with(&|own| own.iter().any(|estimate| estimate.mean == Some(0.0)));
        let mut text = String::new();
        if !lacking.is_empty() && !is_unfinished && !self.defined().is_empty() {
            let names = self.names(&lacking);
            text +=
                &format!(" A value is missing for {names}, where there was nothing to measure.");
        }
        if !zero.is_empty() && is_log {
            text += &format!(
                " A log scale cannot show the zeros of {}.",
                self.names(&zero)
            );
        }
        text
    }
}

/// A name without the mark of its atomicity, which comes and goes with the other protocols.
pub fn unmarked(name: &str) -> String {
    name.replace(" †", "")
}

#[cfg(test)]
mod tests;
