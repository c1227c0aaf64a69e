//! Every step of our 2PC is a step of Gray and Lamport's TCommit, or none.

use commitlab_core::hosting::Encoding;
use commitlab_core::model::{Event, Undo};

use super::search::searched;
use super::specification::{Stage, is_consistent};
use super::system;
use crate::search::{Fingerprint, Model, Standing, Successor, Successors};
use crate::state::{State, Step};
use crate::system::System;

/// The states that one step of TCommit leads to.
fn next(stages: &[Stage]) -> Vec<Vec<Stage>> {
    let can_commit = stages
        .iter()
        .all(|stage| matches!(stage, Stage::Prepared | Stage::Committed));
    let can_abort = !stages.contains(&Stage::Committed);
    let mut all = Vec::new();
    for (index, &stage) in stages.iter().enumerate() {
        let moves = [
            (Stage::Prepared, stage == Stage::Working),
            (Stage::Committed, stage == Stage::Prepared && can_commit),
            (
                Stage::Aborted,
                matches!(stage, Stage::Working | Stage::Prepared) && can_abort,
            ),
        ];
        for (to, _) in moves.into_iter().filter(|(_, is_enabled)| *is_enabled) {
            let mut own = stages.to_vec();
            own[index] = to;
            all.push(own);
        }
    }
    all
}

struct TCommit;

impl Model for TCommit {
    type State = Vec<Stage>;
    type Step = ();

    fn start(&mut self) -> Vec<Stage> {
        vec![Stage::Working; 3]
    }

    fn successors(&mut self, state: &Vec<Stage>, list: &mut Successors<Self>) -> bool {
        list.extend(next(state).into_iter().map(|state| Successor {
            step: (),
            state,
            is_fault: false,
        }));
        true
    }

    fn fingerprint(&mut self, state: &Vec<Stage>, scratch: &mut Encoding) -> Fingerprint {
        Fingerprint::of(state, scratch)
    }

    fn standing(&mut self, state: &Vec<Stage>) -> Standing {
        if is_consistent(state) {
            Standing::Settled
        } else {
            Standing::Broken
        }
    }
}

#[test]
fn t_commit_has_the_states_that_tlc_counts() {
    let search = searched(&mut TCommit);
    assert_eq!((search.states(), search.broken), (34, None));
}

/// The real system, with the state of TCommit that its databases stand for. That is `None` once a step has had no match.
struct Mapped(System, usize);

/// A fragment and the stage that an event puts it in. Work that a crash wipes out is still working.
fn stage_of(event: &Event) -> Option<(usize, Stage)> {
    let (work, stage) = match *event {
        Event::Prepare { work, .. } => (work, Stage::Prepared),
        Event::LocalCommit { work } => (work, Stage::Committed),
        Event::Rollback {
            work,
            reason: Undo::Crash,
        } => (work, Stage::Working),
        Event::Rollback { work, .. } => (work, Stage::Aborted),
        _ => return None,
    };
    Some((work.fragment.into(), stage))
}

impl Mapped {
    fn follow(&self, mut stages: Vec<Stage>, step: Step) -> Option<Vec<Stage>> {
        let Step::Act(act) = step else {
            return Some(stages);
        };
        let transitions = &self.0.transitions;
        for (fragment, stage) in transitions.batches[transitions[act.transition].batch]
            .events
            .iter()
            .filter_map(stage_of)
        {
            let before = stages.clone();
            stages[fragment] = stage;
            if stages != before && !next(&before).contains(&stages) {
                return None;
            }
        }
        Some(stages)
    }
}

impl Model for Mapped {
    type State = (State, Option<Vec<Stage>>);
    type Step = ();

    fn start(&mut self) -> Self::State {
        (self.0.start(), Some(vec![Stage::Working; self.1]))
    }

    fn successors(&mut self, (real, stages): &Self::State, list: &mut Successors<Self>) -> bool {
        let mut successors = Vec::new();
        assert!(
            self.0.successors(real, &mut successors),
            "2PC has no retries"
        );
        for Successor {
            step,
            state,
            is_fault,
        } in successors
        {
            let state = (state, self.follow(stages.clone().unwrap(), step));
            list.push(Successor {
                step: (),
                state,
                is_fault,
            });
        }
        true
    }

    fn fingerprint(&mut self, state: &Self::State, scratch: &mut Encoding) -> Fingerprint {
        Fingerprint::of(state, scratch)
    }

    fn standing(&mut self, (_, stages): &Self::State) -> Standing {
        if stages.is_some() {
            Standing::Settled
        } else {
            Standing::Broken
        }
    }
}

fn refines(words: &str, settings: &str) -> bool {
    let (stage, system) = system(&format!("{words} unreduced"), settings);
    let search = searched(&mut Mapped(system, stage.transactions[0].fragments.len()));
    assert!(search.states() > 100);
    search.broken.is_none()
}

#[test]
fn every_step_of_2pc_is_a_step_of_t_commit_or_none() {
    assert!(refines("2pc drop=1 duplicate=1 crash=1", ""));
    assert!(refines("2pc participants=3 drop=1", ""));
    assert!(refines("2pc crash=1", "options.presume=commit"));
}

#[test]
fn that_is_not_so_if_it_presumes_commit_and_logs_nothing_first() {
    assert!(!refines(
        "2pc crash=1",
        "options.presume=commit; options.collecting_record=false"
    ));
}
