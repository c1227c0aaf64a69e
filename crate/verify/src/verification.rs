//! One verification, from its request to its result. It goes a little at a time, so that it can be watched and given up.

use std::rc::Rc;

use commitlab_core::experiment::{Error, Plan};
use commitlab_core::hosting::{Fault, Size, Stage};
use serde::Serialize;

use crate::counterexample::Counterexample;
use crate::judge::{Breach, is_waiting};
use crate::links::MOST_OF_A_KIND;
use crate::report::{self, VerifyReport};
use crate::request::VerifyRequest;
use crate::search::{Search, StateId};
use crate::system::System;

/// The search stops when its tables hold about this much.
pub const MOST_BYTES: usize = 700_000_000;
/// The states that are expanded at a time.
const BATCH: usize = 256;
/// Unless the request names a number of retries, that grows up to this one.
const MOST_RETRIES: u8 = 4;
/// It grows only after a search that has taken less than one in so many of the states that are allowed.
const ROOM_TO_GROW: usize = 16;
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
    Incomplete(Extent, Limit),
}

pub struct Failure {
    pub breach: Breach,
    pub script: Vec<Fault>,
    pub steps: usize,
    pub is_shortest: bool,
}

pub struct Verification {
    request: VerifyRequest,
    stage: Rc<Stage>,
    system: System,
    search: Search<System>,
    pub(crate) most_bytes: usize,
    /// The number of states at which to look for dead ends next, or to give up a search that has gone stale.
    next_review: usize,
    /// The widest search that has been whole, and has found nothing.
    proved: Option<Extent>,
    outcome: Option<Outcome>,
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
        system.retries = request.retries.unwrap_or(0);
        Ok(Self {
            search: Search::new(&mut system, request.max_states as usize),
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
        let so_far = Outcome::Incomplete(self.extent(), Limit::Stopped);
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

    /// A narrower search that was whole still stands.
    fn cut_short(&self, limit: Limit) -> Outcome {
        match self.proved {
            Some(proved) if limit != Limit::Unconfirmed => {
                Outcome::Holds(proved, Some(self.extent()))
            }
            _ => Outcome::Incomplete(self.extent(), limit),
        }
    }

    fn review(&mut self) -> Result<Option<Outcome>, Error> {
        let limit = self.limit();
        if limit.is_none() && !self.search.is_over() && self.search.states() < self.next_review {
            return Ok(None);
        }
        self.next_review = 2 * self.search.states();
        if self.system.is_stale() {
            if let Some(limit) = limit {
                return Ok(Some(self.cut_short(limit)));
            }
            self.begin_again();
            return Ok(None);
        }

        let dead_ends = self.search.dead_ends(&mut self.system);
        let mut suspects = Vec::from_iter(
            [dead_ends.suspect, dead_ends.certain, self.search.broken]
                .into_iter()
                .flatten(),
        );
        suspects.sort_unstable();
        for (place, &id) in suspects.iter().enumerate() {
            if let Some(failure) = self.confirm(id, place == 0)? {
                return Ok(Some(Outcome::Violated(self.extent(), failure)));
            }
        }
        if !suspects.is_empty() && (self.search.is_over() || limit.is_some()) {
            return Ok(Some(self.cut_short(Limit::Unconfirmed)));
        }
        if self.search.is_whole() {
            return Ok(self.conclude());
        }
        Ok(limit.map(|limit| self.cut_short(limit)))
    }

    /// After a whole search that has found nothing, it begins a wider one if there is room for that.
    fn conclude(&mut self) -> Option<Outcome> {
        let extent = self.extent();
        let commits = self.system.has_seen_commit;
        if extent.retries.is_none() {
            return Some(if commits {
                Outcome::Holds(extent, None)
            } else {
                Outcome::NeverCommits(extent)
            });
        }
        self.proved = commits.then_some(extent);
        let has_room = extent.states * ROOM_TO_GROW < self.request.max_states as usize;
        if self.request.retries.is_none()
            && self.system.retries < MOST_RETRIES
            && (has_room || !commits)
        {
            self.system.retries += 1;
            self.begin_again();
            None
        } else if commits {
            Some(Outcome::Holds(extent, None))
        } else {
            Some(Outcome::Incomplete(extent, Limit::NoCommitYet))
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
                }));
            }
        }
        Ok(None)
    }
}
