//! A claim's test on one experiment, with more replications for as long as its verdict is not settled.

use std::collections::BTreeSet;

use super::evidence::{Cell, Evidence, Test};
use super::ruling::{Check, Ruling};
use super::study::Study;

pub(crate) struct Hearing<'a> {
    pub study: &'a Study,
    /// There are none until the first replications are in.
    pub checks: Vec<Check>,
    /// The numbers of the runs that it needs next.
    pub(super) wanted: BTreeSet<usize>,
}

impl<'a> Hearing<'a> {
    /// It reads only the runs that it has asked for, so other claims on the same experiment have no say in it.
    pub(super) fn hold(test: Test, study: &'a Study) -> Self {
        let stages = study.stages();
        let mut hearing = Self {
            study,
            checks: Vec::new(),
            wanted: BTreeSet::new(),
        };
        let mut open: BTreeSet<Cell> = Evidence::cells_read_by(test, &study.results);
        for (stage, replications) in stages.iter().enumerate() {
            hearing.want(&open, *replications);
            if !hearing.wanted.is_empty() {
                break;
            }
            hearing.checks = Evidence::checks_of(test, &study.results, &stages[..=stage]);
            if Ruling::of(&hearing.checks) != Ruling::Inconclusive {
                break;
            }
            open = hearing.checks.iter().flat_map(Check::open_cells).collect();
        }
        hearing
    }

    fn want(&mut self, cells: &BTreeSet<Cell>, replications: usize) {
        let results = &self.study.results;
        for cell in cells {
            for replication in 0..replications {
                let number = results.plan.number(cell.entry, cell.point, replication);
                if !results.has(number) {
                    self.wanted.insert(number);
                }
            }
        }
    }

    /// The verdict so far, once the first replications are in.
    pub fn ruling(&self) -> Option<Ruling> {
        (!self.checks.is_empty()).then(|| Ruling::of(&self.checks))
    }

    /// Whether no further run is wanted, so that the verdict stays.
    pub fn is_over(&self) -> bool {
        self.wanted.is_empty()
    }
}
