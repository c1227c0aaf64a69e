//! Finding a rendezvous (§2.2): the earliest interval in which everyone is present.

use commitlab_actor::{Duration, Stay, Time};

/// The first interval from `earliest` on that lies within a stay of every schedule. Each schedule is in order.
fn find<'a>(schedules: impl Iterator<Item = &'a [Stay]> + Clone, earliest: Time) -> Option<Stay> {
    let mut from = earliest;
    loop {
        let mut common = Stay::new(from, Time::NEVER);
        for schedule in schedules.clone() {
            let stay = schedule.iter().find(|stay| stay.until > from)?;
            common = Stay::new(common.from.max(stay.from), common.until.min(stay.until));
        }
        if common.from == from {
            return Some(common);
        }
        from = common.from;
    }
}

/// The first rendezvous that lasts longer than `shortest`.
pub fn first_longer_than<'a>(
    schedules: impl Iterator<Item = &'a [Stay]> + Clone,
    shortest: Duration,
) -> Option<Stay> {
    let mut earliest = Time::ZERO;
    loop {
        let stay = find(schedules.clone(), earliest)?;
        if stay.until - stay.from > shortest {
            return Some(stay);
        }
        earliest = stay.until;
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// The stays in room 1 of a schedule of (room, units).
    fn stays(visits: &[(u8, u64)]) -> Vec<Stay> {
        let mut end = 0;
        let stay = |same: &[(u8, u64)]| {
            let from = Time(end);
            end += same.iter().map(|visit| visit.1).sum::<u64>();
            (same[0].0 == 1).then_some(Stay::new(from, Time(end)))
        };
        visits
            .chunk_by(|a, b| a.0 == b.0)
            .filter_map(stay)
            .collect()
    }

    #[test]
    fn the_schedules_of_figure_3_meet_in_units_71_to_90() {
        let schedules = [
            stays(&[(3, 20), (2, 30), (1, 40), (3, 44)]),
            stays(&[(1, 30), (3, 40), (1, 20), (3, 10)]),
        ];
        let Stay { from, until, .. } =
            find(schedules.iter().map(Vec::as_slice), Time::ZERO).unwrap();
        // The paper counts units from 1, so its unit 71 runs from time 70.
        assert_eq!((from.0 + 1, until.0), (71, 90));
    }

    proptest! {
        #[test]
        fn it_agrees_with_trying_every_unit(
            visits in prop::collection::vec(prop::collection::vec((1..3_u8, 1..9_u64), 0..14), 1..5),
            earliest in 0..30_u64,
        ) {
            let rooms: Vec<Vec<u8>> = visits
                .iter()
                .map(|visits| visits.iter().flat_map(|(room, units)| vec![*room; *units as usize]).collect())
                .collect();
            let all_present = |unit: &u64| rooms.iter().all(|rooms| rooms.get(*unit as usize) == Some(&1));
            let expected = (earliest..200).find(all_present).map(|from| Stay::new(Time(from), Time((from..).find(|unit| !all_present(unit)).unwrap())));
            let schedules: Vec<_> = visits.iter().map(|visits| stays(visits)).collect();
            prop_assert_eq!(find(schedules.iter().map(Vec::as_slice), Time(earliest)), expected);
        }
    }
}
