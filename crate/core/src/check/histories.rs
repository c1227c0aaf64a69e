//! Histories over sites A and B that tell the kinds of atomicity and order apart.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::Property::*;
use super::verdict::Verdict;
use super::{Checker, Property};
use crate::measure::Meter;
use crate::model::{
    Atomicity as Kind, AttemptId, Durability, Event, FIRST_LOCAL, Fragment, INITIAL_VALUE, NodeId,
    NodeKind, Operation, Outcome, Time, Transaction, Undo, WorkId,
};

const COORDINATOR: NodeId = NodeId::new(NodeKind::Station, 0);

/// A history in words. The second letter of each says who: a digit is a global transaction, L and M are local ones,
/// and K compensates 1. Items x, a and b are at A, and the others at B.
///
/// `r1x` reads, `w1x-30` adds, `p1A` prepares and votes Yes, `y1A` and `n1A` vote, `c1A` commits, `a1A` rolls back,
/// `C1` and `A1` decide, and `t1` is a timer.
struct History<'a> {
    words: Vec<&'a str>,
    /// Whether 2 is a second attempt of 1.
    retried: bool,
}

impl History<'_> {
    fn work(&self, word: &str) -> WorkId {
        let at_b = word.get(2..3).is_some_and(|place| !"xabA".contains(place));
        let (transaction, attempt) = match &word[1..2] {
            "L" => (FIRST_LOCAL + 1, 1),
            "M" => (FIRST_LOCAL + 2, 1),
            "K" => (1, 1),
            "2" if self.retried => (1, 2),
            digit => (digit.parse().unwrap(), 1),
        };
        let site = NodeId::new(NodeKind::Fixed, at_b.into());
        let compensating = &word[1..2] == "K";
        WorkId {
            attempt: AttemptId {
                transaction,
                attempt,
            },
            fragment: at_b.into(),
            site,
            compensating,
        }
    }

    fn operation(word: &str) -> Operation {
        Operation::new(
            word.as_bytes()[2].into(),
            word.starts_with('w').then(|| word[3..].parse().unwrap()),
        )
    }

    fn operations(&self, work: WorkId) -> Vec<Operation> {
        let accesses = self
            .words
            .iter()
            .filter(|word| word.starts_with(['r', 'w']) && **word != "recover");
        accesses
            .filter(|word| self.work(word) == work)
            .map(|word| Self::operation(word))
            .collect()
    }

    fn beginnings(&self) -> Vec<Event> {
        let mut events = Vec::new();
        for who in ["1", "2", "3", "L", "M"]
            .into_iter()
            .filter(|who| self.words.iter().any(|word| word.get(1..2) == Some(who)))
        {
            let works = ["A", "B"].map(|site| self.work(&format!("c{who}{site}")));
            let fragments = works.map(|work| Fragment {
                operations: self.operations(work).into(),
                ..Fragment::idle(work.site)
            });
            if works[0].is_local() {
                let work = works[usize::from(fragments[0].operations.is_empty())];
                events.push(Event::Local {
                    work,
                    operations: self.operations(work),
                });
            } else {
                let content = Transaction {
                    initiator: COORDINATOR,
                    room: None,
                    fragments: fragments.into(),
                    spares: Vec::new(),
                    written: None,
                };
                events.push(Event::Submit {
                    attempt: works[0].attempt,
                    content: Rc::new(content),
                });
            }
        }
        events
    }

    fn events(&self) -> Vec<Event> {
        let mut events = self.beginnings();
        let mut rows = BTreeMap::new();
        let mut before = Vec::new();
        for (version, &word) in (1..).zip(&self.words) {
            if let Some(event) = [
                ("crash", Event::Crash { node: COORDINATOR }),
                ("recover", Event::Recover { node: COORDINATOR }),
            ]
            .into_iter()
            .chain([("lose", Event::Loss { node: COORDINATOR })])
            .find_map(|(name, event)| (name == word).then_some(event))
            {
                events.push(event);
                continue;
            }
            let work = self.work(word);
            let decide = |outcome| Event::Decide {
                attempt: work.attempt,
                node: COORDINATOR,
                outcome,
                cause: None,
            };
            match &word[..1] {
                "r" | "w" => {
                    let Operation { item, delta, .. } = Self::operation(word);
                    let row = rows.entry((work.site, item)).or_insert((INITIAL_VALUE, 0));
                    events.extend([
                        Event::Lock { work },
                        Event::Read {
                            work,
                            item,
                            value: row.0,
                            version: row.1,
                        },
                    ]);
                    if let Some(delta) = delta {
                        before.push((work, item, *row));
                        events.push(Event::Write {
                            work,
                            item,
                            old: row.0,
                            new: row.0 + i64::from(delta),
                            version,
                        });
                        *row = (row.0 + i64::from(delta), version);
                    }
                }
                "p" => events.extend([
                    Event::Prepare {
                        work,
                        durability: Durability::Forced,
                    },
                    Event::Vote { work, yes: true },
                ]),
                "y" | "n" => events.push(Event::Vote {
                    work,
                    yes: word.starts_with('y'),
                }),
                "c" => {
                    before.retain(|(writer, ..)| *writer != work);
                    events.push(Event::LocalCommit { work });
                }
                "a" => {
                    rows.extend(
                        before
                            .extract_if(.., |(writer, ..)| *writer == work)
                            .map(|(_, item, row)| ((work.site, item), row)),
                    );
                    events.push(Event::Rollback {
                        work,
                        reason: Undo::Requested,
                    });
                }
                "C" => events.push(decide(Outcome::Commit)),
                "A" => events.push(decide(Outcome::Abort)),
                _ => events.push(Event::Timer {
                    attempt: work.attempt,
                    at: crate::model::Address::new(COORDINATOR, crate::model::Role::Coordinator),
                    name: "timeout",
                }),
            }
        }
        rows.extend(
            before
                .into_iter()
                .map(|(work, item, row)| ((work.site, item), row)),
        );
        events.push(Event::Heal);
        events.extend(
            rows.into_iter()
                .map(|((node, item), (value, _))| Event::FinalValue { node, item, value }),
        );
        events.push(Event::End { cut_off: false });
        events
    }

    fn verdict(&self, atomicity: Kind) -> Verdict {
        let mut checker = Checker::new(atomicity, true);
        for event in self.events() {
            checker.observe(Time::ZERO, &event);
        }
        checker.into_verdict()
    }
}

fn history(text: &str) -> History<'_> {
    History {
        words: text.split_whitespace().collect(),
        retried: false,
    }
}

/// What is found under strict atomicity, and under semantic.
fn found(history: &History) -> [Vec<Property>; 2] {
    [Kind::Strict, Kind::Semantic].map(|kind| {
        history
            .verdict(kind)
            .findings
            .iter()
            .map(|found| found.property)
            .collect()
    })
}

#[test]
fn a_clean_history_passes_though_an_aborted_reader_would_close_a_cycle() {
    let clean =
        history("r3x w1x+1 w1y+1 p1A p1B C1 c1A c1B r3y n3B A3 a3A a3B r2x r2y p2A p2B C2 c2A c2B");
    assert_eq!(found(&clean), [[], []]);
    let twice = History {
        retried: true,
        ..history("r1x r1y p1A p1B C1 c1A c1B r2x r2y p2A p2B C2 c2A c2B")
    };
    assert_eq!(found(&twice), [[SemiAtomicity], [SemiAtomicity]]);
}

#[test]
fn a_time_out_after_prepare_breaks_consistency_and_both_kinds_of_atomicity() {
    assert_eq!(
        found(&history("w1x+1 w1y+1 p1A p1B C1 c1A a1B")),
        [[Consistency, Atomicity], [Consistency, Atomicity]]
    );
}

#[test]
fn local_transactions_close_a_cycle_between_two_readers() {
    let indirect = history(
        "r1a c1A y1A wLa+1 wLb+1 cLA r2b c2A y2A r2u c2B y2B wMu+1 wMv+1 cMB r1v c1B y1B C1 C2",
    );
    let findings = indirect.verdict(Kind::Semantic).findings;
    assert_eq!(
        (
            findings.len(),
            findings[0].property,
            findings[0].transactions
        ),
        (1, Serializability, 2)
    );
    assert_eq!(
        findings[0].story,
        "G2, a cycle with several anti-dependencies: transaction 1 read item 97 at f1, which local transaction 1 \
         overwrote; local transaction 1 wrote item 98 at f1, which transaction 2 read; transaction 2 read item 117 at \
         f2, which local transaction 2 overwrote; local transaction 2 wrote item 118 at f2, which transaction 1 read."
    );
}

#[test]
fn a_compensation_passes_as_semantic_only_and_only_if_it_undoes_its_work_once() {
    let until_abort = "w1x-30 c1A y1A wLx+5 cLA n1B a1B A1";
    let compensated = format!("{until_abort} wKx+30 cKA");
    assert_eq!(found(&history(&compensated)), [vec![Atomicity], vec![]]);
    let mut meter = Meter::new(Time::ZERO, Kind::Semantic);
    for event in history(&compensated).events() {
        meter.observe(Time::ZERO, &event);
    }
    let measures = meter.into_measures(false, &Default::default());
    assert_eq!(
        (measures["compensations"], measures["exposed_reads"]),
        (1.0, 1.0)
    );

    // It restores 100, runs twice, or never runs.
    for (ending, expected) in [
        ("wKx+25 cKA", FinalValues),
        ("wKx+30 cKA wKx+30 cKA", Atomicity),
        ("", Atomicity),
    ] {
        assert_eq!(
            found(&history(&format!("{until_abort} {ending}")))[1],
            [expected],
            "{ending}"
        );
    }
}

#[test]
fn a_commit_on_silence_breaks_validity_consistency_and_semantic_atomicity() {
    assert_eq!(
        found(&history("w1x+1 c1A y1A w1y+1 a1B n1B t1 C1"))[1],
        [Consistency, Validity, Atomicity]
    );
}

#[test]
fn prepared_sites_are_blocked_by_a_lost_coordinator_and_stuck_with_one_that_is_back() {
    for (ending, expected) in [
        ("lose", Blocked),
        ("crash recover", Stuck),
        ("A1 a1A a1B", NonTriviality),
    ] {
        assert_eq!(
            found(&history(&format!("w1x+1 w1y+1 p1A p1B {ending}"))),
            [[expected], [expected]],
            "{ending}"
        );
    }
}

#[test]
fn work_and_its_compensation_cancel_out_unless_someone_came_in_between() {
    // 3 reads x before 1 writes it, and 2 after that is undone. At B, 2 comes before 3.
    let around = |between: &str| {
        format!(
            "r3x c3A y3A w1x+1 c1A y1A {between} n1B A1 wKx-1 cKA r2x c2A y2A w2y+1 c2B y2B r3y c3B y3B C2 C3"
        )
    };
    assert_eq!(found(&history(&around("")))[1], []);
    assert_eq!(found(&history(&around("rLx cLA")))[1], [Serializability]);
}

#[test]
fn a_read_that_is_taken_back_orders_nobody() {
    // 1 reads x, 2 writes it and then y, and 1 undoes its read, and reads both afresh.
    assert_eq!(
        found(&history(
            "r1x c1A y1A w2x+1 c2A y2A cKA w2y+1 c2B y2B C2 r1x c1A y1A r1y c1B y1B C1"
        ))[1],
        []
    );
    assert_eq!(
        found(&history(
            "r1x c1A y1A w2x+1 c2A y2A w2y+1 c2B y2B C2 r1y c1B y1B C1"
        ))[1],
        [Serializability]
    );
}
