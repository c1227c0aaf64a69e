//! The Pareto front of points in a plane, where less is better in both directions.

pub type Point = [f64; 2];

/// For each point, one on the front that beats it, or none if it is on the front itself. A point beats another if it is
/// no worse in either direction, and better in one. So equal points share their fate.
pub fn beaten_by(points: &[Point]) -> Vec<Option<usize>> {
    let mut order = Vec::from_iter(0..points.len());
    order.sort_by(|a, b| {
        points[*a]
            .partial_cmp(&points[*b])
            .expect("a mean is a number")
    });
    let mut winners = vec![None; points.len()];
    // The lowest point so far, and among those the leftmost.
    let mut lowest: Option<usize> = None;
    for index in order {
        match lowest {
            Some(best) if points[best] == points[index] => {}
            Some(best) if points[best][1] <= points[index][1] => winners[index] = Some(best),
            _ => lowest = Some(index),
        }
    }
    winners
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// The definition, with no sorting.
    fn beats(a: Point, b: Point) -> bool {
        a[0] <= b[0] && a[1] <= b[1] && (a[0] < b[0] || a[1] < b[1])
    }

    fn agrees_with_every_pair(points: &[Point], winners: &[Option<usize>]) -> bool {
        let is_beaten = |point: Point| points.iter().any(|other| beats(*other, point));
        points
            .iter()
            .zip(winners)
            .all(|(point, winner)| match *winner {
                Some(winner) => beats(points[winner], *point) && !is_beaten(points[winner]),
                None => !is_beaten(*point),
            })
    }

    proptest! {
        /// On a small grid, so that there are many ties.
        #[test]
        fn it_agrees_with_a_comparison_of_every_pair(grid in prop::collection::vec([-3..4, -3..4], 0..14)) {
            let points = Vec::from_iter(grid.iter().map(|point: &[i32; 2]| point.map(f64::from)));
            prop_assert!(agrees_with_every_pair(&points, &beaten_by(&points)));
        }
    }

    #[test]
    fn that_comparison_refuses_a_front_that_is_too_large_or_too_small() {
        let points = [[0.0, 2.0], [1.0, 1.0], [1.0, 2.0]];
        assert_eq!(beaten_by(&points), [None, None, Some(1)]);
        assert!(!agrees_with_every_pair(&points, &[None, None, None]));
        assert!(!agrees_with_every_pair(&points, &[None, Some(0), Some(0)]));
    }
}
