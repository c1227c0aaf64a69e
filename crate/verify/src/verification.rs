//! One verification, from its request to its result. It goes a little at a time, so that it can be watched and given up.
//!
//! Unless the request bounds the retries, there can be several searches. The first ones scout: they allow the most
//! retries, with all the faults and then with each kind alone, and are given up unless they stay small. The next allows no
//! retry, and each after that one more, for as long as there is room.

use std::rc::Rc;

use commitlab_core::experiment::{Error, Plan};
use commitlab_core::hosting::{Fault, Size, Stage};
use serde::Serialize;

use crate::counterexample::Counterexample;
use crate::judge::{Breach, is_waiting};
use crate::links::MOST_OF_A_KIND;
use crate::report::{self, VerifyReport};
use crate::request::{FaultBudget, VerifyRequest};
use crate::search::{DeadEnds, Search, StateId};
use crate::system::System;

/// The search stops when its tables hold about this much.
pub const MOST_BYTES: usize = 700_000_000;
/// The states that are expanded at a time.
const BATCH: usize = 256;
/// Unless the request names a number of retries, that grows up to this one.
const MOST_RETRIES: u8 = 4;
/// A search is small if it has at most one in so many of the states that are allowed.
const SMALL: usize = 16;
/// What a state's network holds, where it is too large for the state itself.
const BYTES_BESIDE_STATE: usize = 100;

#[derive(Clone, Copy, Debug, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[non_exhaustive]
pub struct VerifyProgress {
    /// It starts again when the search does, as with wider bounds.
    pub states: usize,
    /// Every execution of up to so many steps has been explored.
    pub depth: usize,
    pub done: bool,
}

/// How far one search got.
#[derive(Clone, Copy)]
pub struct Extent {
    pub states: usize,
    pub depth: usize,
    /// The bound on retries, if any execution has met it.
    pub retries: Option<u8>,
    /// Whether plain repeats counted as retries.
    pub counts_repeats: bool,
}

/// Why a search was cut short.
#[derive(Clone, Copy, PartialEq)]
pub enum Limit {
    States,
    Memory,
    /// A node's state keeps changing.
    Endless,
    /// A failure, or a suspicion of one, did not show in the simulator.
    Unconfirmed,
    /// No commit lies within the bound on retries.
    NoCommitYet,
    /// It is still going on.
    Stopped,
}

pub enum Outcome {
    /// With the wider search that was cut short, if there was one.
    Holds(Extent, Option<Extent>),
    Violated(Extent, Failure),
    NeverCommits(Extent),
    /// With the narrower search that was whole, if there was one.
    Incomplete(Extent, Limit, Option<Extent>),
}

pub struct Failure {
    pub breach: Breach,
    pub script: Vec<Fault>,
    pub steps: usize,
    pub is_shortest: bool,
    /// The faults of the search that has found it, which may be fewer than were allowed.
    pub faults: FaultBudget,
}

pub struct Verification {
    request: VerifyRequest,
    stage: Rc<Stage>,
    system: System,
    search: Search<System>,
    pub(crate) most_bytes: usize,
    /// The number of states at which to look for dead ends next, or to give up a search that has gone stale.
    next_review: usize,
    /// The faults of the searches that are still to scout, with that under way last.
    scouts: Vec<FaultBudget>,
    /// The widest search that has been whole, and has found nothing.
    proved: Option<Extent>,
    outcome: Option<Outcome>,
}

fn scouts(request: &VerifyRequest) -> Vec<FaultBudget> {
    if request.retries.is_some() {
        return Vec::new();
    }
    let mut scouts = request.faults.singles();
    scouts.retain(|single| *single != request.faults);
    scouts.push(request.faults);
    scouts
}

/// Verifies to the end.
pub fn verify(plan: &Plan, request: VerifyRequest) -> Result<VerifyReport, Error> {
    let mut verification = Verification::new(plan, request)?;
    while !verification.advance()?.done {}
    verification.report()
}

impl Verification {
    /// It refuses a protocol or a world that cannot be explored.
    pub fn new(plan: &Plan, request: VerifyRequest) -> Result<Self, Error> {
        request.check()?;
        let size = Size {
            participants: request.participants,
            mobiles: request.mobiles,
            transactions: request.transactions,
        };
        let stage = Rc::new(Stage::new(plan, &request.protocol, size)?);
        if let Some(node) = stage
            .nodes()
            .iter()
            .find(|node| node.index() >= MOST_OF_A_KIND)
        {
            return Err(Error::new(format!(
                "{} needs the node {node}, and only {MOST_OF_A_KIND} of a kind can be explored; spread it over fewer",
                stage.title()
            )));
        }
        let mut system = System::new(&stage, &request);
        system.retries = request.retries.unwrap_or(MOST_RETRIES);
        Ok(Self {
            search: Search::new(&mut system, request.max_states as usize),
            scouts: scouts(&request),
            request,
            stage,
            system,
            most_bytes: MOST_BYTES,
            next_review: BATCH,
            proved: None,
            outcome: None,
        })
    }

    /// Explores for some milliseconds. It fails if the protocol turns out to be one that cannot be explored.
    pub fn advance(&mut self) -> Result<VerifyProgress, Error> {
        if self.outcome.is_none() {
            self.search.expand(&mut self.system, BATCH);
            if let Some(reason) = self.system.transitions.refusal {
                return Err(Error::new(format!(
                    "{} cannot be explored: {reason}",
                    self.stage.title()
                )));
            }
            self.outcome = self.review()?;
        }
        Ok(VerifyProgress {
            states: self.search.states(),
            depth: self.search.depth(),
            done: self.outcome.is_some(),
        })
    }

    /// Before it is done, this says how far it has got.
    pub fn report(&self) -> Result<VerifyReport, Error> {
        let so_far = Outcome::Incomplete(self.extent(), Limit::Stopped, self.proved);
        let facts = report::Facts {
            request: &self.request,
            stage: &self.stage,
            is_plain_data: self.system.transitions.is_plain_data,
            is_symmetric: self.system.symmetry.is_used(),
        };
        report::write(&facts, self.outcome.as_ref().unwrap_or(&so_far))
    }

    fn extent(&self) -> Extent {
        Extent {
            states: self.search.states(),
            depth: self.search.depth(),
            retries: self.search.has_met_bound.then_some(self.system.retries),
            counts_repeats: self.system.counts_repeats,
        }
    }

    fn begin_again(&mut self) {
        self.system.renew();
        self.search = Search::new(&mut self.system, self.request.max_states as usize);
        self.next_review = BATCH;
    }

    fn limit(&self) -> Option<Limit> {
        if self.search.is_full {
            Some(Limit::States)
        } else if self.system.transitions.is_endless {
            Some(Limit::Endless)
        } else {
            let bytes = self.system.bytes() + self.search.bytes(BYTES_BESIDE_STATE);
            (bytes > self.most_bytes).then_some(Limit::Memory)
        }
    }

    fn is_small(&self, states: usize) -> bool {
        states * SMALL <= self.request.max_states as usize
    }

    /// A narrower search that was whole still stands, unless it has only just fitted in and allowed no retry.
    fn cut_short(&self, limit: Limit) -> Outcome {
        match self.proved {
            Some(proved) if limit != Limit::Unconfirmed && self.is_small(proved.states) => {
                Outcome::Holds(proved, Some(self.extent()))
            }
            proved => Outcome::Incomplete(self.extent(), limit, proved),
        }
    }

    fn review(&mut self) -> Result<Option<Outcome>, Error> {
        let limit = self.limit();
        let is_scouting = !self.scouts.is_empty();
        let has_all_faults = self.system.faults == self.request.faults;
        let mut has_scouted =
            is_scouting && (limit.is_some() || !self.is_small(self.search.states()));
        let is_at_end = limit.is_some() || has_scouted || self.search.is_over();
        if !is_at_end && self.search.states() < self.next_review {
            return Ok(None);
        }
        self.next_review = 2 * self.search.states();
        if !self.system.is_stale() {
            let suspects = self.suspects();
            for (place, &id) in suspects.iter().enumerate() {
                if let Some(failure) = self.confirm(id, place == 0)? {
                    return Ok(Some(Outcome::Violated(self.extent(), failure)));
                }
            }
            let is_over = self.search.is_whole() || self.search.broken.is_some();
            has_scouted |= is_over && is_scouting;
            if is_over && has_all_faults {
                self.scouts.clear();
                return Ok(if suspects.is_empty() {
                    self.conclude()
                } else {
                    Some(self.cut_short(Limit::Unconfirmed))
                });
            }
        }

        if limit == Some(Limit::Endless) && !self.system.counts_repeats {
            // Some node keeps each repeat that it gets, so those need a bound too.
            self.system.counts_repeats = true;
            self.system.transitions.is_endless = false;
        } else if has_scouted {
            self.scouts.pop();
            self.system.faults = self.scouts.last().copied().unwrap_or(self.request.faults);
            self.system.transitions.is_endless = false;
            if self.scouts.is_empty() {
                self.system.retries = 0;
            }
        } else if limit.is_some() || !self.system.is_stale() {
            return Ok(limit.map(|limit| self.cut_short(limit)));
        }
        self.begin_again();
        Ok(None)
    }

    /// The states that are broken or seem to be dead ends, the nearest first.
    fn suspects(&mut self) -> Vec<StateId> {
        let DeadEnds { suspect, certain } = self.search.dead_ends(&mut self.system);
        let mut all = Vec::from_iter([suspect, certain, self.search.broken].into_iter().flatten());
        all.sort_unstable();
        all
    }

    /// After a whole search that has found nothing, it begins a wider one if there is room for that.
    fn conclude(&mut self) -> Option<Outcome> {
        let extent = self.extent();
        let commits = self.system.has_seen_commit;
        let Some(retries) = extent.retries else {
            return Some(if commits {
                Outcome::Holds(extent, None)
            } else {
                Outcome::NeverCommits(extent)
            });
        };
        self.proved = commits.then_some(extent);
        let is_worth_it = retries == 0 || !commits || self.is_small(extent.states);
        if self.request.retries.is_none() && retries < MOST_RETRIES && is_worth_it {
            self.system.retries += 1;
            self.begin_again();
            None
        } else if commits {
            Some(Outcome::Holds(extent, None))
        } else {
            Some(Outcome::Incomplete(extent, Limit::NoCommitYet, None))
        }
    }

    /// Has the simulator take the path to a state, and go on from there. A failure counts only if it shows there too.
    fn confirm(&mut self, id: StateId, is_shortest: bool) -> Result<Option<Failure>, Error> {
        let (path, state) = self.search.path(&mut self.system, id);
        let expected = self.system.judge[state.judge].breach;
        for script in Counterexample::new(&mut self.system, &path).scripts() {
            let (findings, is_stopped) = self.stage.replay(&script)?;
            let mut found = Vec::from_iter(findings.iter().map(|finding| finding.property));
            found.retain(|property| self.system.judge.is_sought(*property));
            found.sort_by_key(|property| is_waiting(*property));
            let breach = match expected {
                Some(Breach::Property(property)) => found
                    .contains(&property)
                    .then_some(Breach::Property(property)),
                _ if is_stopped => Some(Breach::Error),
                Some(Breach::Error) => None,
                None => found.first().copied().map(Breach::Property),
            };
            if let Some(breach) = breach {
                return Ok(Some(Failure {
                    breach,
                    script,
                    steps: path.len(),
                    is_shortest,
                    faults: self.system.faults,
                }));
            }
        }
        Ok(None)
    }
}
