//! Estimates that are made by hand, and the sentences that a reader should get for them.

use super::Readings;
use crate::experiment::Estimate;
use crate::measure::Unit;

/// Reads "5 4 6" as a mean and its interval, "5" as one replication, and "-" as no value.
fn estimate(text: &str) -> Estimate {
    let mut numbers = text.split_whitespace().map(|word| word.parse().ok());
    let mut next = || numbers.next().flatten();
    Estimate {
        mean: next(),
        ci_low: next(),
        ci_high: next(),
        n: 0,
    }
}

/// Each series' estimates have a bar between them.
fn readings(places: &[&str], series: &[(&str, &str)]) -> Readings {
    let read =
        |(name, text): &(&str, &str)| ((*name).into(), text.split('|').map(estimate).collect());
    Readings {
        unit: Unit::Seconds,
        places: places.iter().map(|place| (*place).into()).collect(),
        series: series.iter().map(read).collect(),
    }
}

fn lines(series: &[(&str, &str)]) -> Readings {
    readings(&["Loss 0%", "Loss 5%"], series)
}

fn bars(series: &[(&str, &str)]) -> String {
    readings(&[""], series).comparison(&[])
}

#[test]
fn the_gap_that_is_named_is_the_surest_and_not_the_widest() {
    assert_eq!(
        lines(&[("A", "90 1 179|5 4 6"), ("B", "2 1 3|8 7 9")]).comparison(&[]),
        "The clearest gap is at Loss 5%: 8.00 s for B, against 5.00 s for A."
    );
}

#[test]
fn intervals_that_overlap_or_touch_give_no_winner() {
    for b in ["9 5.9 12", "9 6 12"] {
        assert_eq!(
            bars(&[("A", "5 4 6"), ("B", b)]),
            "They cannot be told apart: the 95% intervals overlap."
        );
    }
    assert_eq!(
        bars(&[("A", "5 4 6"), ("B", "9 6.1 12")]),
        "The clearest gap is 9.00 s for B, against 5.00 s for A."
    );
}

#[test]
fn those_that_tie_with_either_end_are_named_unless_they_are_said_to_coincide() {
    let series = [
        ("A", "9 8 10"),
        ("B, patient", "8 7 9"),
        ("C", "2 1 3"),
        ("D", "3 2 4"),
    ];
    assert_eq!(
        bars(&series),
        "The clearest gap is 9.00 s for A, against 2.00 s for C. “B, patient” cannot be told apart from A. \
         D cannot be told apart from C."
    );
    let groups = [vec![0, 1], vec![2, 3]];
    let readings = readings(&[""], &series);
    assert_eq!(
        readings.comparison(&groups) + &readings.coincidences(&groups),
        "The clearest gap is 9.00 s for A, against 2.00 s for C. On this scale A and “B, patient” coincide. So do C and D."
    );
}

#[test]
fn one_replication_proves_nothing() {
    assert_eq!(
        lines(&[("A", "1|1"), ("B", "2|7")]).comparison(&[]),
        "The widest gap is at Loss 5%: 7.00 s for B, against 1.00 s for A. \
         One replication gives no interval, so this may be luck."
    );
    assert_eq!(
        bars(&[("A", "5 4 6"), ("B", "5.5 4 7"), ("C", "90")]),
        "They cannot be told apart: the 95% intervals overlap or are missing."
    );
    assert_eq!(
        bars(&[("A", "5")]),
        "A has 5.00 s. One replication gives no interval, so this may be luck."
    );
}

#[test]
fn a_lone_line_is_set_against_itself() {
    for (line, sentence) in [
        (
            "2 1 3|8 7 9",
            "A has 8.00 s at Loss 5%, against 2.00 s at Loss 0%.",
        ),
        (
            "2 1 3|3 2 4",
            "Its points cannot be told apart: the 95% intervals overlap.",
        ),
        ("2 1 3|2 1 3", "A has 2.00 s at every point."),
        ("-|2 1 3", "A has 2.00 s ± 1.00 at Loss 5%."),
        ("-|-", "There is no value to show."),
    ] {
        assert_eq!(lines(&[("A", line)]).comparison(&[]), sentence);
    }
}

#[test]
fn equal_values_and_gaps_below_the_rounding_are_called_that() {
    assert_eq!(
        bars(&[("A", "0 0 0"), ("B", "0 0 0")]),
        "They cannot be told apart: their values are the same."
    );
    assert!(
        bars(&[("A", "5 5 5"), ("B", "5.001 5.001 5.001")])
            .ends_with("differ only in later digits.")
    );
}

#[test]
fn what_is_not_drawn_is_named() {
    let readings = lines(&[("A", "-|5 4 6"), ("B", "0 0 0|1 1 1")]);
    assert_eq!(
        readings.omissions(false, true),
        " A value is missing for A, where there was nothing to measure. A log scale cannot show the zeros of B."
    );
    // A run that is still to come may give the value.
    assert_eq!(readings.omissions(true, false), "");
}

#[test]
fn a_stack_names_its_largest_loss() {
    let stack = |series| readings(&["2PC", "PPTC"], series).greatest_loss();
    assert_eq!(
        stack(&[("Aborted: timeout", "5 4 6|1 0 2"), ("Open", "0 0 0|4 3 5")]),
        "The largest share that does not commit is “Aborted: timeout”, with 5.00 s ± 1.00 (2PC). \
         1 other share cannot be told apart from it."
    );
    assert_eq!(stack(&[]), "Every transaction commits.");
}

#[test]
fn a_change_from_the_pinned_result_is_matched_by_name_and_place() {
    let pinned = readings(
        &["Loss 5%", "Loss 9%"],
        &[("B", "1 1 1|1 1 1"), ("A †", "8 7 9|1 1 1")],
    );
    let change = |line| lines(&[("A", line)]).change_from(&pinned);
    assert_eq!(
        change("1 1 1|3 2 4"),
        " The clearest change from the pinned result: A goes from 8.00 s to 3.00 s at Loss 5%."
    );
    assert_eq!(
        change("1 1 1|7 6 8"),
        " No point can be told apart from the pinned result: the 95% intervals overlap."
    );
    assert!(
        change("1|20")
            .ends_with("8.00 s to 20.0 s at Loss 5%. With no interval, that may be luck.")
    );
    assert_eq!(change("1 1 1|-"), " No point is also in the pinned result.");
}
