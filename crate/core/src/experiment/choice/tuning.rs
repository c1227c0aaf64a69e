//! The search for one protocol's best settings: a coarse grid, ever smaller steps around the best, and fresh seeds.
//!
//! All candidates of the search meet the same luck, so they differ by their settings alone. The best of many has had
//! some luck all the same, which is why the figures that count come from a seed that the search has not seen.

use std::collections::BTreeMap;

use super::candidate::{Candidate, Candidates, Settings};
use super::goal::{Condition, Goal};
use super::range::Varied;
use crate::experiment::format::{Entry, Sampling};
use crate::experiment::limits;
use crate::experiment::statistics::Results;
use crate::model::setting::Field;
use crate::model::{Arrange, Error};

/// The values of each range in the first grid, by the number of ranges.
const GRID: [usize; 4] = [9, 9, 5, 3];
/// The search ends once a step is less than this share of a range.
const FINEST_STEP: f64 = 1.0 / 256.0;
const MOST_ROUNDS: u32 = 12;
/// The replications of the search are the experiment's own, within these bounds.
const SEARCH_REPLICATIONS: (u32, u32) = (3, 5);
const LEAST_FRESH_REPLICATIONS: u32 = 10;
const MOST_CONFIRMATIONS: usize = 3;

struct Tried {
    /// For each varied key, from 0 to 1.
    position: Vec<f64>,
    candidate: usize,
}

/// A candidate of the search, and the same settings on a fresh seed.
pub(crate) struct Confirmation {
    pub searched: usize,
    pub fresh: usize,
}

pub(crate) struct Tuning {
    pub entry: Entry,
    /// The keys that this protocol heeds.
    varied: Vec<Varied>,
    tried: Vec<Tried>,
    step: f64,
    rounds: u32,
    /// The candidate around which the last steps were taken.
    centre: Option<usize>,
    /// All but the last have missed a condition.
    pub confirmations: Vec<Confirmation>,
    is_over: bool,
}

/// Every way to take one of each list.
fn combinations(lists: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let mut all = vec![Vec::new()];
    for list in lists {
        let longer = |start: &Vec<f64>| {
            Vec::from_iter(list.iter().map(|last| [start, &[*last][..]].concat()))
        };
        all = all.iter().flat_map(longer).collect();
    }
    all
}

impl Tuning {
    pub(super) fn start(
        entry: Entry,
        varied: &[Varied],
        candidates: &mut Candidates,
    ) -> Result<Self, Error> {
        let mut varied = varied.to_vec();
        varied.retain(|own| entry.heeds(own.field));
        let ranges = varied.iter().filter(|own| own.is_range()).count();
        let in_range = GRID[ranges.min(GRID.len() - 1)];
        let grid = Vec::from_iter(varied.iter().map(|own| own.positions(in_range)));
        let size = grid
            .iter()
            .fold(1_usize, |size, list| size.saturating_mul(list.len()));
        limits::check_count(size, limits::SWEEP_POINTS, "combinations of settings")?;
        let mut tuning = Self {
            entry,
            varied,
            tried: Vec::new(),
            step: 1.0 / (in_range - 1) as f64,
            rounds: 0,
            centre: None,
            confirmations: Vec::new(),
            is_over: false,
        };
        // Of equals the first is chosen, and the middle of a range is a safer choice than its end.
        let mut positions = combinations(&grid);
        positions.arrange_by(|a, b| tuning.eccentricity(a).total_cmp(&tuning.eccentricity(b)));
        tuning.try_out(positions, candidates);
        Ok(tuning)
    }

    /// How far a position is from the middle of the ranges.
    fn eccentricity(&self, position: &[f64]) -> f64 {
        let in_ranges = self
            .varied
            .iter()
            .zip(position)
            .filter(|(own, _)| own.is_range());
        in_ranges.map(|(_, at)| (at - 0.5).abs()).sum()
    }

    /// Whether this setting made no difference at all to any run of the search.
    pub fn ignores(&self, field: &Field, candidates: &Candidates) -> bool {
        let mut outcomes = BTreeMap::new();
        let mut has_compared = false;
        for candidate in self.searched().map(|place| &candidates[place]) {
            let others = candidate.settings.iter().filter(|own| own.0 != field);
            let others = Vec::from_iter(others.map(|(_, value)| value.to_string()));
            let fingerprint = candidate.usable().and_then(Results::fingerprint);
            match outcomes.insert(others, fingerprint.clone()) {
                Some(earlier) if earlier != fingerprint => return false,
                Some(_) => has_compared = true,
                None => {}
            }
        }
        has_compared
    }

    /// The places of the candidates of its search.
    pub fn searched(&self) -> impl Iterator<Item = usize> {
        self.tried.iter().map(|tried| tried.candidate)
    }

    /// Enters those that are new, and says whether any of them can be run.
    fn try_out(&mut self, positions: Vec<Vec<f64>>, candidates: &mut Candidates) -> bool {
        let (least, most) = SEARCH_REPLICATIONS;
        let sampling = Sampling {
            replications: candidates.sampling.replications.clamp(least, most),
            ..candidates.sampling
        };
        let mut wants_runs = false;
        for position in positions {
            let pairs = self.varied.iter().zip(&position);
            let settings: Settings = pairs.map(|(own, at)| (own.field, own.at(*at))).collect();
            if self
                .searched()
                .all(|place| candidates[place].settings != settings)
            {
                let candidate = candidates.enter(&self.entry, settings, sampling);
                wants_runs |= candidates[candidate].results.is_ok();
                self.tried.push(Tried {
                    position,
                    candidate,
                });
            }
        }
        wants_runs
    }

    /// Of equals, it is the one that was tried first.
    fn best(&self, goal: &Goal, candidates: &Candidates) -> &Tried {
        let better = |a: &&Tried, b: &&Tried| {
            goal.compare(&candidates[a.candidate], &candidates[b.candidate])
        };
        self.tried
            .iter()
            .min_by(better)
            .expect("a grid has a point")
    }

    /// A step in each range and in each pair of ranges, and every other value of each list.
    fn neighbours(&self, centre: &[f64]) -> Vec<Vec<f64>> {
        let moved = |from: &[f64], key: usize, to: f64| {
            let mut position = from.to_vec();
            position[key] = to.clamp(0.0, 1.0);
            position
        };
        let steps = |key: usize| [centre[key] - self.step, centre[key] + self.step];
        let mut all = Vec::new();
        for (key, varied) in self.varied.iter().enumerate() {
            if !varied.is_range() {
                all.extend(
                    varied
                        .positions(0)
                        .into_iter()
                        .map(|to| moved(centre, key, to)),
                );
                continue;
            }
            for to in steps(key) {
                let first = moved(centre, key, to);
                for other in (0..key).filter(|other| self.varied[*other].is_range()) {
                    all.extend(steps(other).map(|to| moved(&first, other, to)));
                }
                all.push(first);
            }
        }
        all
    }

    /// Says whether it has entered further candidates. The step is halved unless the last one led to a better one.
    fn refine(&mut self, goal: &Goal, candidates: &mut Candidates) -> bool {
        while self.rounds < MOST_ROUNDS {
            let best = self.best(goal, candidates);
            let position = best.position.clone();
            let earlier = self.centre.replace(best.candidate);
            if earlier.is_none() || earlier == self.centre {
                self.step /= 2.0;
            }
            if self.step < FINEST_STEP {
                break;
            }
            if self.try_out(self.neighbours(&position), candidates) {
                self.rounds += 1;
                return true;
            }
        }
        false
    }

    /// The best that is left. What a fresh seed has added to a metric is expected for every candidate.
    fn next_to_confirm(&self, goal: &Goal, candidates: &Candidates) -> Option<usize> {
        let is_expected_to_meet = |candidate: &Candidate, condition: &Condition| {
            let mean = |candidate: &Candidate| candidate.estimate(&condition.metric).mean;
            self.confirmations.iter().all(|failed| {
                let expected = || {
                    let surprise =
                        mean(&candidates[failed.fresh])? - mean(&candidates[failed.searched])?;
                    Some(mean(candidate)? + surprise)
                };
                condition.is_met_by(expected())
            })
        };
        let is_hopeful = |place: &usize| {
            let candidate = &candidates[*place];
            goal.standing(candidate).meets()
                && self
                    .confirmations
                    .iter()
                    .all(|failed| failed.searched != *place)
                && goal
                    .conditions
                    .iter()
                    .all(|own| is_expected_to_meet(candidate, own))
        };
        let better = |a: &usize, b: &usize| goal.compare(&candidates[*a], &candidates[*b]);
        self.searched().filter(is_hopeful).min_by(better)
    }

    /// Enters the candidates of its next round, if it needs any.
    pub(super) fn go_on(&mut self, goal: &Goal, candidates: &mut Candidates) {
        if self.is_over || (self.confirmations.is_empty() && self.refine(goal, candidates)) {
            return;
        }
        let may_confirm = self.confirmed(goal, candidates).is_none()
            && self.confirmations.len() < MOST_CONFIRMATIONS;
        match self.next_to_confirm(goal, candidates) {
            Some(searched) if may_confirm => {
                let own = candidates.sampling;
                let sampling = Sampling {
                    // Seeds end at 53 bits.
                    seed: (own.seed + 1 + self.confirmations.len() as u64) % (1 << 53),
                    replications: own.replications.max(LEAST_FRESH_REPLICATIONS),
                };
                let settings = candidates[searched].settings.clone();
                let fresh = candidates.enter(&self.entry, settings, sampling);
                self.confirmations.push(Confirmation { searched, fresh });
            }
            _ => self.is_over = true,
        }
    }

    /// Its best settings, if they have met the conditions on a fresh seed too.
    pub fn confirmed(&self, goal: &Goal, candidates: &Candidates) -> Option<&Confirmation> {
        let last = self.confirmations.last()?;
        goal.standing(&candidates[last.fresh])
            .meets()
            .then_some(last)
    }

    /// What stands for it: the last that was tried on a fresh seed, or else the nearest to the conditions.
    pub fn outcome<'a>(&self, goal: &Goal, candidates: &'a Candidates) -> &'a Candidate {
        match self.confirmations.last() {
            Some(last) => &candidates[last.fresh],
            None => &candidates[self.best(goal, candidates).candidate],
        }
    }
}
