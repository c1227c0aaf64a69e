//! One verification, from its request to its result. It goes a little at a time, so that it can be watched and given up.
//!
//! Unless the request bounds the retries, there can be several searches. The first ones scout: they allow several
//! retries, with all the faults and then with each kind alone, and are given up unless they stay small. The next allows no
//! retry, and each after that one more, for as long as there is room.

use std::rc::Rc;

use commitlab_core::experiment::{Error, Plan};
use commitlab_core::hosting::{Size, Stage};
use serde::Serialize;

use crate::counterexample::Counterexample;
use crate::judge::{Breach, is_waiting};
use crate::links::{MOST_OF_A_KIND, NodeSet};
use crate::outcome::{Extent, Failure, Limit, Outcome};
use crate::report::{self, VerifyReport};
use crate::request::{FaultBudget, MOST, VerifyRequest};
use crate::search::{DeadEnds, Search};
use crate::state::{State, Step};
use crate::system::System;

/// The states that are expanded at a time.
const BATCH: usize = 256;
/// The retries that a scout allows.
const SCOUTS_RETRIES: u8 = 4;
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

/// How a search ends that has found nothing.
enum Ending {
    /// A reduction has proved wrong.
    Stale,
    /// It is whole, or has stopped at a failure that the simulator does not show.
    Over,
    CutShort(Limit),
}

pub struct Verification {
    request: VerifyRequest,
    stage: Rc<Stage>,
    pub(crate) system: System,
    search: Search<System>,
    /// The number of states at which to look for dead ends next, or to give up a search that has gone stale.
    next_review: usize,
    /// The faults of the searches that are still to scout, with that under way last.
    scouts: Vec<FaultBudget>,
    /// The widest search that has been whole, and has found nothing.
    proved: Option<Extent>,
    /// Some search has met a failure that the simulator did not show, so nothing can be said to hold.
    has_doubt: bool,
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
        let mut system = System::new(&stage, &request, NodeSet::default());
        system.retries = request.retries.unwrap_or(SCOUTS_RETRIES);
        Ok(Self {
            search: Search::new(&mut system, request.max_states as usize),
            scouts: scouts(&request),
            request,
            stage,
            system,
            next_review: BATCH,
            proved: None,
            has_doubt: false,
            outcome: None,
        })
    }

    /// Explores a little further. It fails if the protocol turns out to be one that cannot be explored.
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
            reads_clock: !self.system.transitions.clock_readers.is_empty(),
            is_symmetric: self.system.symmetry.is_used(),
        };
        report::write(&facts, self.outcome.as_ref().unwrap_or(&so_far))
    }

    fn extent(&self) -> Extent {
        Extent {
            states: self.search.states(),
            depth: (!self.system.is_stale()).then(|| self.search.depth()),
            retries: self.search.has_met_bound.then_some(self.system.retries),
            counts_repeats: self.system.counts_repeats,
        }
    }

    fn begin_again(&mut self) {
        self.system.renew(&self.request);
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
            (bytes > self.system.most_bytes).then_some(Limit::Memory)
        }
    }

    fn is_small(&self, states: usize) -> bool {
        states * SMALL <= self.request.max_states as usize
    }

    /// Looks at the search now and then, and begins the next if this one has ended with no result.
    fn review(&mut self) -> Result<Option<Outcome>, Error> {
        let limit = self.limit();
        let has_outgrown_scouting = !self.scouts.is_empty() && !self.is_small(self.search.states());
        let is_at_end = limit.is_some() || has_outgrown_scouting || self.search.is_over();
        if !is_at_end && self.search.states() < self.next_review {
            return Ok(None);
        }
        self.next_review = 2 * self.search.states();

        let is_stale = self.system.is_stale();
        if !is_stale && let Some(failure) = self.find_failure()? {
            return Ok(Some(Outcome::Violated(self.extent(), failure)));
        }
        let ending = if is_stale
            && (self.search.broken.is_some() || limit.is_none() && !has_outgrown_scouting)
        {
            Ending::Stale
        } else if !is_stale && (self.search.is_whole() || self.search.broken.is_some()) {
            Ending::Over
        } else if is_at_end {
            Ending::CutShort(limit.unwrap_or(Limit::States))
        } else {
            return Ok(None);
        };
        let outcome = self.after(ending)?;
        if outcome.is_none() {
            self.begin_again();
        }
        Ok(outcome)
    }

    /// Gives the result, or sets the bounds of the next search.
    fn after(&mut self, ending: Ending) -> Result<Option<Outcome>, Error> {
        match ending {
            Ending::Stale => {}
            // Some node keeps each repeat that it gets, so those need a bound too.
            Ending::CutShort(Limit::Endless) if !self.system.counts_repeats => {
                self.system.counts_repeats = true
            }
            Ending::Over if self.system.faults == self.request.faults => {
                self.scouts.clear();
                return self.conclude();
            }
            Ending::CutShort(limit) if self.scouts.is_empty() => {
                return Ok(Some(self.cut_short(limit)));
            }
            Ending::Over | Ending::CutShort(_) => {
                self.scouts.pop();
                self.system.faults = self.scouts.last().copied().unwrap_or(self.request.faults);
                if self.scouts.is_empty() {
                    self.system.retries = 0;
                }
            }
        }
        Ok(None)
    }

    /// A narrower search that was whole still stands, unless that itself was not small.
    fn cut_short(&self, limit: Limit) -> Outcome {
        match self.proved {
            _ if self.has_doubt => Outcome::Incomplete(self.extent(), Limit::Unconfirmed, None),
            Some(proved) if self.is_small(proved.states) => {
                Outcome::Holds(proved, Some(self.extent()))
            }
            proved => Outcome::Incomplete(self.extent(), limit, proved),
        }
    }

    /// After a whole search that has found nothing, it allows one more retry if there is room for that.
    fn conclude(&mut self) -> Result<Option<Outcome>, Error> {
        let extent = self.extent();
        // The simulator's own run with no fault can lie outside the assumptions, and must not fail either.
        if let Some(failure) = self.confirm(&[], None, false)? {
            return Ok(Some(Outcome::Violated(extent, failure)));
        }
        if self.has_doubt {
            return Ok(Some(self.cut_short(Limit::Unconfirmed)));
        }
        let commits = self.system.has_seen_commit;
        self.proved = commits.then_some(extent);
        let has_room =
            |retries| retries < MOST && (retries == 0 || !commits || self.is_small(extent.states));
        Ok(match extent.retries {
            Some(retries) if self.request.retries.is_none() && has_room(retries) => {
                self.system.retries += 1;
                None
            }
            _ if commits => Some(Outcome::Holds(extent, None)),
            Some(_) => Some(Outcome::Incomplete(extent, Limit::NoCommitYet, None)),
            None => Some(Outcome::NeverCommits(extent)),
        })
    }

    /// The nearest of the states that are broken or seem to be dead ends, as far as the simulator confirms them.
    fn find_failure(&mut self) -> Result<Option<Failure>, Error> {
        let DeadEnds { suspect, certain } = self.search.dead_ends(&mut self.system);
        let mut suspects =
            Vec::from_iter([suspect, certain, self.search.broken].into_iter().flatten());
        suspects.sort_unstable();
        for (place, id) in suspects.into_iter().enumerate() {
            let (path, state) = self.search.path(&mut self.system, id);
            let failure = self.confirm(&path, self.system.judge[state.judge].breach, place == 0)?;
            if failure.is_some() {
                return Ok(failure);
            }
            self.has_doubt = true;
        }
        Ok(None)
    }

    /// Has the simulator take a path, and go on from there. It must find the `expected` breach, or with none, any.
    fn confirm(
        &mut self,
        path: &[(State, Step)],
        expected: Option<Breach>,
        is_shortest: bool,
    ) -> Result<Option<Failure>, Error> {
        for script in Counterexample::new(&mut self.system, path).scripts() {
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
