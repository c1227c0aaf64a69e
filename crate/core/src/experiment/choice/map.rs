//! Which protocol wins at each combination of two settings.

use super::candidate::Candidates;
use super::goal::{Goal, Standing};
use super::range::Varied;
use crate::experiment::format::Entry;
use crate::model::setting::Field;
use crate::model::{Error, Value};

/// The values of a range, and the most of a list.
const SIDE: usize = 5;
const LONGEST_SIDE: usize = 12;

pub(crate) struct Map {
    pub entries: Vec<Entry>,
    /// Across, and up.
    pub axes: [(&'static Field, Vec<Value>); 2],
    /// For each row and each of its columns, each entry's candidate.
    places: Vec<Vec<Vec<usize>>>,
}

/// Entries are given by their place in the map's.
pub(crate) struct Square {
    /// The best of those that meet the conditions, and its candidate.
    pub winner: Option<(usize, usize)>,
    /// The others that meet the conditions, and that are within the noise of the winner.
    pub level: Vec<usize>,
    /// Those that do not meet the conditions.
    pub excluded: Vec<usize>,
    /// The winner meets some condition with its mean, and not with its whole interval.
    pub is_marginal: bool,
}

impl Map {
    pub(super) fn start(
        entries: Vec<Entry>,
        varied: &[Varied],
        candidates: &mut Candidates,
    ) -> Result<Self, Error> {
        let [across, up] = varied else {
            let reason = format!("a map varies two settings, and not {}", varied.len());
            return Err(Error::new(reason));
        };
        let axes = [across, up].map(|own| (own.field, own.spread(SIDE)));
        for (field, values) in &axes {
            crate::experiment::limits::check_count(values.len(), LONGEST_SIDE, "values")
                .map_err(|error| error.at(field.key, None))?;
        }
        let mut places = Vec::new();
        for y in &axes[1].1 {
            let mut row = Vec::new();
            for x in &axes[0].1 {
                let settings = vec![(across.field, *x), (up.field, *y)];
                let enter = |entry| candidates.enter(entry, settings.clone(), candidates.sampling);
                row.push(entries.iter().map(enter).collect());
            }
            places.push(row);
        }
        Ok(Self {
            entries,
            axes,
            places,
        })
    }

    pub fn square(&self, column: usize, row: usize, goal: &Goal, all: &Candidates) -> Square {
        let mut eligible = Vec::from_iter(self.places[row][column].iter().copied().enumerate());
        let misses = eligible.extract_if(.., |(_, place)| !goal.standing(&all[*place]).meets());
        let excluded = misses.map(|(entry, _)| entry).collect();
        let winner = eligible
            .iter()
            .copied()
            .min_by(|a, b| goal.compare_metric(&all[a.1], &all[b.1]));
        let mut square = Square {
            winner,
            level: Vec::new(),
            excluded,
            is_marginal: false,
        };
        if let Some((_, best)) = winner {
            square.is_marginal = goal.standing(&all[best]) != Standing::Surely;
            for (entry, place) in eligible {
                if place != best && !goal.differ(&all[best], &all[place]) {
                    square.level.push(entry);
                }
            }
        }
        square
    }
}
