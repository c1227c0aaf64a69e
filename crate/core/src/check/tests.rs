//! The checker on histories written by hand, and against a replay that keeps everything.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use proptest::prelude::*;

use super::*;
use crate::model::{
    Atomicity, AttemptId, Durability, Event, Fragment, INITIAL_VALUE, NodeId, NodeKind, Operation,
    Outcome, Time, Transaction, Undo, WorkId,
};

fn site(index: u16) -> NodeId {
    NodeId::new(NodeKind::Fixed, index.into())
}

fn submit(attempt: AttemptId, deltas: &[Option<i32>]) -> Event {
    let fragment = |(index, delta): (u16, &Option<i32>)| Fragment {
        operations: [Operation::new(0, *delta)].into_iter().collect(),
        ..Fragment::idle(site(index))
    };
    let fragments = (0..).zip(deltas).map(fragment).collect();
    let content = Transaction {
        initiator: site(0),
        room: None,
        fragments,
        spares: Vec::new(),
        written: None,
    };
    Event::Submit {
        attempt,
        content: Rc::new(content),
    }
}

/// Judges a history of attempts that write at sites A and B, in which each word is a verb, an attempt and a site.
/// p: prepare and vote Yes, y: vote Yes unprepared, n: vote No, c: commit, a: roll back, C and A: decide.
fn judge(history: &str) -> Vec<Property> {
    let mut checker = Checker::new(Atomicity::Strict, true);
    let coordinator = NodeId::new(NodeKind::Station, 0);
    for word in history.split_whitespace() {
        let attempt = AttemptId {
            transaction: 1,
            attempt: if word.contains('2') { 2 } else { 1 },
        };
        let fragment = u16::from(word.ends_with('B'));
        let work = WorkId {
            attempt,
            fragment,
            site: site(fragment),
            compensating: false,
        };
        let decide = |outcome| Event::Decide {
            attempt,
            node: if word.len() == 2 {
                coordinator
            } else {
                work.site
            },
            outcome,
            cause: None,
        };
        let events = match (word, &word[..1]) {
            ("lose", _) => vec![Event::Loss { node: site(0) }],
            ("cut", _) => vec![Event::End { cut_off: true }],
            ("settled", _) => vec![Event::Settled { transaction: 1 }],
            (_, "s") => vec![submit(attempt, &[Some(0), Some(0)])],
            (_, "p") => {
                vec![
                    Event::Lock { work },
                    Event::Prepare {
                        work,
                        durability: Durability::Forced,
                    },
                    Event::Vote { work, yes: true },
                ]
            }
            (_, "y") => vec![Event::Lock { work }, Event::Vote { work, yes: true }],
            (_, "n") => vec![Event::Vote { work, yes: false }],
            (_, "c") => vec![Event::LocalCommit { work }],
            (_, "a") => vec![Event::Rollback {
                work,
                reason: Undo::Requested,
            }],
            (_, "C") => vec![decide(Outcome::Commit)],
            (_, "A") => vec![decide(Outcome::Abort)],
            _ => panic!("{word}"),
        };
        for event in &events {
            checker.observe(Time::ZERO, event);
        }
    }
    checker.observe(Time::ZERO, &Event::End { cut_off: false });
    checker
        .into_verdict()
        .findings
        .iter()
        .map(|finding| finding.property)
        .collect()
}

#[test]
fn histories_of_one_transaction() {
    use Property::*;
    for (history, expected) in [
        ("s1 p1A p1B C1 c1A c1B settled", &[][..]),
        ("s1 p1A n1B A1 a1A s2 p2A p2B C2 c2A c2B", &[]),
        ("s1 p1A p1B C1 c1A a1B", &[Consistency, Atomicity]),
        ("s1 p1A p1B C1 A1B c1A c1B", &[Consistency]),
        ("s1 p1A p1B C1 A1 c1A c1B", &[Stability]),
        ("s1 p1A C1 c1A", &[Validity, Atomicity]),
        ("s1 p1A y1B C1 c1A c1B", &[Validity]),
        ("s1 p1A p1B c1A C1 c1B", &[Atomicity]),
        ("s1 p1A p1B C1 c1A c1A c1B", &[Atomicity]),
        ("s1 p1A n1B p1B C1 c1A c1B", &[]),
        ("s1 p1A p1B n1B C1 c1A c1B", &[Validity]),
        ("s1 p1A p1B C1 n1B c1A c1B", &[Stability]),
        ("s1 p1A p1B C1 c1A c1B a1B", &[Stability]),
        (
            "s1 p1A p1B a1B C1 c1A c1B",
            &[Consistency, Stability, Atomicity],
        ),
        ("s1 p1A C1B c1B c1A", &[Validity]),
        ("s1 p1A n1B A1 c1A", &[Consistency, Atomicity]),
        (
            "s1 p1A p1B C1 c1A c1B s2 p2A p2B C2 c2A c2B",
            &[SemiAtomicity],
        ),
        ("s1 p1A p1B A1 a1A a1B", &[NonTriviality]),
        ("s1 p1A p1B", &[Stuck]),
        ("s1 settled", &[Stuck]),
        ("s1 p1A p1B lose", &[Blocked]),
        ("s1 p1A p1B cut", &[Inconclusive]),
    ] {
        assert_eq!(judge(history), expected, "{history}");
    }
}

/// One item at each site, with no locks at all: the fragments run in the order given, and may be undone at once.
struct Lawless {
    checker: Checker,
    rows: [(i64, u32); 3],
    /// For each site, who ran there and was not undone, and whether it wrote.
    order: [Vec<(u32, bool)>; 3],
    largest_graph: usize,
    sweeps: bool,
}

impl Lawless {
    fn run(
        transactions: &[([bool; 3], bool)],
        schedule: impl Iterator<Item = (usize, u16)>,
    ) -> Self {
        Self::run_sweeping(false, transactions, schedule)
    }

    /// With `sweeps`, the graph is swept after every event.
    fn run_sweeping(
        sweeps: bool,
        transactions: &[([bool; 3], bool)],
        schedule: impl Iterator<Item = (usize, u16)>,
    ) -> Self {
        let mut run = Self {
            checker: Checker::new(Atomicity::Strict, true),
            rows: [(INITIAL_VALUE, 0); 3],
            order: Default::default(),
            largest_graph: 0,
            sweeps,
        };
        let attempt = |index: usize| AttemptId {
            transaction: index as u32 + 1,
            attempt: 1,
        };
        for (index, (writes, _)) in transactions.iter().enumerate() {
            run.tell(submit(
                attempt(index),
                &writes.map(|writes| writes.then_some(1)),
            ));
        }
        let mut left = vec![3; transactions.len()];
        for (index, fragment) in schedule {
            let (writes, commits) = transactions[index];
            run.execute(
                WorkId {
                    attempt: attempt(index),
                    fragment,
                    site: site(fragment),
                    compensating: false,
                },
                writes[usize::from(fragment)],
                commits,
            );
            left[index] -= 1;
            if left[index] == 0 {
                run.conclude(attempt(index), commits);
            }
        }
        for index in 0..3 {
            run.tell(Event::FinalValue {
                node: site(index),
                item: 0,
                value: run.rows[usize::from(index)].0,
            });
        }
        run.tell(Event::End { cut_off: false });
        run
    }

    fn tell(&mut self, event: Event) {
        self.checker.observe(Time::ZERO, &event);
        if self.sweeps {
            self.checker.sweep_graph();
        }
        self.largest_graph = self.largest_graph.max(self.checker.graph_size());
    }

    fn execute(&mut self, work: WorkId, writes: bool, commits: bool) {
        let place = usize::from(work.fragment);
        let (old, version) = self.rows[place];
        self.tell(Event::Read {
            work,
            item: 0,
            value: old,
            version,
        });
        if writes {
            self.tell(Event::Write {
                work,
                item: 0,
                old,
                new: old + 1,
                version: work.attempt.transaction,
            });
        }
        if commits {
            self.rows[place] = if writes {
                (old + 1, work.attempt.transaction)
            } else {
                (old, version)
            };
            self.order[place].push((work.attempt.transaction, writes));
            self.tell(Event::Prepare {
                work,
                durability: Durability::Forced,
            });
            self.tell(Event::Vote { work, yes: true });
        } else {
            self.tell(Event::Rollback {
                work,
                reason: Undo::Failed,
            });
        }
    }

    fn conclude(&mut self, attempt: AttemptId, commits: bool) {
        self.tell(Event::Decide {
            attempt,
            node: site(0),
            outcome: if commits {
                Outcome::Commit
            } else {
                Outcome::Abort
            },
            cause: None,
        });
        let committing = if commits { 3 } else { 0 };
        for fragment in 0..committing {
            self.tell(Event::LocalCommit {
                work: WorkId {
                    attempt,
                    fragment,
                    site: site(fragment),
                    compensating: false,
                },
            });
        }
        self.tell(Event::Settled {
            transaction: attempt.transaction,
        });
    }

    /// The transactions on a cycle, from the closure of every conflict that there ever was.
    fn replay(&self) -> BTreeSet<u32> {
        let mut after: BTreeMap<u32, BTreeSet<u32>> = BTreeMap::new();
        for order in &self.order {
            for (index, (earlier, wrote)) in order.iter().enumerate() {
                let conflicting = order[index + 1..]
                    .iter()
                    .filter(|(_, writes)| *wrote || *writes);
                after
                    .entry(*earlier)
                    .or_default()
                    .extend(conflicting.map(|(later, _)| later));
            }
        }
        for via in after.keys().copied().collect::<Vec<_>>() {
            let onward = after[&via].clone();
            for reached in after.values_mut() {
                if reached.contains(&via) {
                    reached.extend(&onward);
                }
            }
        }
        after
            .iter()
            .filter(|(start, reached)| reached.contains(start))
            .map(|(start, _)| *start)
            .collect()
    }
}

proptest! {
    #[test]
    fn the_pruned_graph_finds_the_cycles_that_a_full_replay_does(
        transactions in prop::collection::vec((any::<[bool; 3]>(), prop::bool::weighted(0.8)), 10),
        delays in prop::collection::vec(0..25_usize, 30),
    ) {
        let mut schedule: Vec<_> = (0..30).collect();
        schedule.sort_by_key(|step| step / 3 * 10 + delays[*step]);
        let run = Lawless::run(&transactions, schedule.into_iter().map(|step| (step / 3, (step % 3) as u16)));
        let cyclic = run.replay();
        let verdict = run.checker.into_verdict();
        prop_assert_eq!((verdict.count(Property::Serializability), verdict.violations), (cyclic.len() as u32, cyclic.len() as u32));
        prop_assert_eq!(verdict.findings.first().map(|finding| finding.first), cyclic.first().copied());
    }
}

proptest! {
    #[test]
    fn sweeping_it_loses_no_cycle_and_adds_none(
        transactions in prop::collection::vec((any::<[bool; 3]>(), prop::bool::weighted(0.8)), 20),
        delays in prop::collection::vec(0..25_usize, 60),
    ) {
        let mut schedule: Vec<_> = (0..60).collect();
        schedule.sort_by_key(|step| step / 3 * 10 + delays[*step]);
        let run = Lawless::run_sweeping(true, &transactions, schedule.into_iter().map(|step| (step / 3, (step % 3) as u16)));
        prop_assert_eq!(run.replay().len() as u32, run.checker.into_verdict().count(Property::Serializability));
    }

    #[test]
    fn it_does_so_among_a_crowd_of_readers(
        writes in prop::collection::vec(prop::array::uniform3(prop::bool::weighted(0.06)), 40),
        delays in prop::collection::vec(0..300_usize, 120),
    ) {
        let transactions = Vec::from_iter(writes.into_iter().map(|writes| (writes, true)));
        let mut schedule: Vec<_> = (0..120).collect();
        schedule.sort_by_key(|step| step / 3 * 10 + delays[*step]);
        let run = Lawless::run(&transactions, schedule.into_iter().map(|step| (step / 3, (step % 3) as u16)));
        prop_assert_eq!(run.replay().len() as u32, run.checker.into_verdict().count(Property::Serializability));
    }
}

#[test]
fn a_cycle_is_told_by_its_shortest_way_round() {
    let schedule = [
        (0, 0),
        (1, 0),
        (2, 0),
        (2, 1),
        (0, 1),
        (1, 1),
        (0, 2),
        (1, 2),
        (2, 2),
    ];
    let verdict = Lawless::run(&[([true; 3], true); 3], schedule.into_iter())
        .checker
        .into_verdict();
    assert_eq!(
        verdict.findings[0].story,
        "G0, a cycle of writes: transaction 1 wrote item 0 at f1, which transaction 3 overwrote; transaction 3 wrote \
         item 0 at f2, which transaction 1 overwrote."
    );
}

#[test]
fn a_serializable_run_keeps_next_to_nothing() {
    let transactions: Vec<_> = (0..1000)
        .map(|index| ([index % 2 == 0, index % 3 == 0, false], index % 7 != 0))
        .collect();
    let run = Lawless::run(
        &transactions,
        (0..3000).map(|step| (step / 3, (step % 3) as u16)),
    );
    assert!(run.largest_graph <= 4 && run.checker.into_verdict().findings.is_empty());
}

#[test]
fn a_run_full_of_cycles_keeps_no_more_as_it_grows() {
    let pair = [(0, 0), (1, 0), (1, 1), (0, 1), (0, 2), (1, 2)];
    let schedule = (0..15_000).flat_map(|number| pair.map(|(own, site)| (2 * number + own, site)));
    let run = Lawless::run(&vec![([true; 3], true); 30_000], schedule);
    assert!(run.largest_graph < 5000, "{}", run.largest_graph);
    assert_eq!(
        run.checker.into_verdict().count(Property::Serializability),
        30_000
    );
}
