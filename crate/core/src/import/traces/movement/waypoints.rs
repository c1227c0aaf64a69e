//! Movement as lists of waypoints: BonnMotion's files, and the ONE's external movement.

use std::collections::BTreeMap;

use super::positions::Layout;
use super::track::{Movement, Mover, Waypoint, check_movers, scaled, start_before, value};
use crate::import::traces::numbers::loose;
use crate::import::traces::reading::{Presence, Unit};
use crate::import::traces::sniff::{are_waypoints, bounds, words};
use crate::import::traces::{Understanding, check_held, lines};
use crate::model::{Arrange, Error, shorten};

/// So many numbers of a line tell whether its waypoints have three or four.
const TELLING: usize = 1200;

fn mover(id: String, mut track: Vec<Waypoint>) -> Mover {
    if !track.is_sorted_by(|a, b| a.0 <= b.0) {
        track.arrange_by(|a, b| a.0.total_cmp(&b.0));
    }
    Mover::new(id, track)
}

fn first_time(movers: &[Mover]) -> f64 {
    movers
        .iter()
        .map(|mover| mover.track[0].0)
        .fold(f64::INFINITY, f64::min)
}

/// The lines from the first that begins with a number, but for empty ones.
fn rows(text: &str) -> impl Iterator<Item = (u32, &str)> + Clone {
    let filled = lines(text).filter(|(_, line)| words(line).next().is_some());
    filled.skip_while(|(_, line)| words(line).next().and_then(loose).is_none())
}

/// A line of `t x y` or `t x y z` for each node.
pub fn bonnmotion(text: &str, unit: Unit, seen: &mut Understanding) -> Result<Movement, Error> {
    let numbers = |line| {
        words(line)
            .take(TELLING)
            .map(loose)
            .collect::<Option<Vec<_>>>()
    };
    let rows = rows(text).skip_while(|(_, line)| numbers(line).is_none());
    let sample = Vec::from_iter(
        rows.clone()
            .take(2000)
            .filter_map(|(_, line)| numbers(line)),
    );
    let fitting = |stride| {
        sample
            .iter()
            .filter(|row| are_waypoints(row, stride))
            .count()
    };
    let is_marked = text
        .trim_start()
        .get(..3)
        .is_some_and(|mark| mark.eq_ignore_ascii_case("#3d"));
    // Where three and four numbers both fit, a fourth that never changes is a height.
    let advances =
        |row: &Vec<f64>| row.len() > 4 && row.iter().step_by(4).is_sorted_by(|a, b| a < b);
    let is_open =
        fitting(4) == fitting(3) && fitting(4) == sample.len() && sample.iter().all(advances);
    let is_level = |row: &Vec<f64>| row.chunks(4).all(|waypoint| waypoint[3] == row[3]);
    let stride = if is_marked || fitting(4) > fitting(3) || (is_open && sample.iter().all(is_level))
    {
        4
    } else {
        3
    };
    if is_open && stride == 3 {
        seen.assume("Each waypoint is read as t, x and y. If it has a height too, begin the file with a line #3D.");
    }
    if stride == 4 {
        seen.notes
            .push("Each waypoint has a fourth number, which is not used.".into());
    }
    let mut rows = rows.peekable();
    let mut movers = Vec::new();
    let mut held = 0;
    while let Some((line, text)) = rows.next() {
        let count = words(text).count();
        if count < 3 && rows.peek().is_none() && !movers.is_empty() {
            seen.skip("it is too short for a waypoint", line);
            break;
        }
        held += count / stride;
        check_held(held, "waypoints")?;
        check_movers(movers.len() + 1)?;
        let mut words = words(text);
        let waypoint = |_| {
            let own = (
                scaled(words.next()?, unit.seconds())?,
                [value(words.next()?)?, value(words.next()?)?],
            );
            if stride == 4 {
                value(words.next()?)?;
            }
            Some(own)
        };
        let track = (0..count.div_ceil(stride))
            .map(waypoint)
            .collect::<Option<_>>()
            .ok_or_else(|| {
                Error::new(format!(
                    "a node's line must hold only numbers, {stride} for each waypoint"
                ))
                .at("", Some(line))
            })?;
        movers.push(mover(movers.len().to_string(), track));
    }
    Ok(Movement {
        start: start_before(first_time(&movers)),
        movers,
    })
}

/// Rows of time, id, x and y. The ONE has a line of bounds before them, and begins at the least time in that.
pub fn external(
    text: &str,
    layout: Option<Layout>,
    unit: Unit,
    presence: Option<Presence>,
    seen: &mut Understanding,
) -> Result<Movement, Error> {
    let mut rows = rows(text).peekable();
    let least_time = if layout.is_none() {
        rows.peek().and_then(|(_, line)| bounds(line))
    } else {
        None
    };
    let least_time = least_time.map(|time| time * unit.seconds());
    if least_time.is_some() {
        rows.next();
    }
    let mut tracks = BTreeMap::<String, Vec<Waypoint>>::new();
    let mut held = 0;
    let mut add = |[time, id, x, y]: [&str; 4], line| {
        match [scaled(time, unit.seconds()), value(x), value(y)] {
            [Some(time), Some(x), Some(y)] => {
                tracks.entry(id.into()).or_default().push((time, [x, y]))
            }
            _ => seen.skip("its numbers cannot be read", line),
        }
        held += 1;
        check_held(held, "waypoints")?;
        check_movers(tracks.len())
    };
    let mut has_heights = false;
    if let Some(Layout { table, columns, .. }) = layout {
        table.visit(|row, line| {
            add(
                columns.map(|column| row.get(column).unwrap_or_default()),
                line,
            )
        })?;
    } else {
        for (line, text) in rows {
            let mut words = words(text);
            add(
                std::array::from_fn(|_| words.next().unwrap_or_default()),
                line,
            )?;
            has_heights |= words.next().is_some();
        }
    }
    if has_heights {
        seen.notes
            .push("Each row has a fifth number, which is not used.".into());
    }
    let mut movers = Vec::from_iter(
        tracks
            .into_iter()
            .map(|(id, track)| mover(shorten(&id, 200), track)),
    );
    let first = first_time(&movers);
    // Bounds that lie far before the rows do not belong to them.
    let start = least_time
        .filter(|least| start_before(first - least) == 0.0)
        .unwrap_or(first);
    if presence.is_none() {
        let last = movers
            .iter()
            .map(|mover| mover.track[mover.track.len() - 1].0)
            .fold(first, f64::max);
        for mover in movers.iter_mut().filter(|mover| mover.track[0].0 > first) {
            mover.enters = mover.track[0].0;
        }
        if movers.iter().any(|mover| mover.enters > first) {
            seen.notes.push(
                "A node whose rows begin late is not there until then. If it waits at its first place, set presence to always."
                    .into(),
            );
        }
        if movers
            .iter()
            .any(|mover| mover.track[mover.track.len() - 1].0 < last)
        {
            seen.notes.push(
                "A node whose rows end early stays at its last place, as in the ONE. If it is gone, set presence to listed."
                    .into(),
            );
        }
    }
    Ok(Movement { movers, start })
}
