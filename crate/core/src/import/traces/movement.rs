//! Movement files: those of ns-2, BonnMotion and the ONE.

use std::collections::BTreeMap;

use super::collector::FURTHEST;
use super::numbers::loose;
use super::sniff::{are_waypoints, words};
use super::{Format, MOST_IDS, Reading, Stop, Understanding, ask, encounters, lines};
use crate::model::{Arrange, Error, shorten};
use crate::world::Contacts;

/// A time, and the place that is reached then.
pub type Waypoint = (f64, [f64; 2]);

/// Each node's id, and its waypoints in order of time. It goes straight between them, and rests before and after.
#[derive(Clone, Default)]
pub struct Movement(pub Vec<(String, Vec<Waypoint>)>);

/// After a jump, the place jumped to.
pub fn position(track: &[Waypoint], time: f64) -> [f64; 2] {
    match track.partition_point(|waypoint| waypoint.0 <= time) {
        0 => track[0].1,
        next if next == track.len() => track[next - 1].1,
        next => between(track[next - 1], track[next], time),
    }
}

pub fn between((start, from): Waypoint, (end, to): Waypoint, time: f64) -> [f64; 2] {
    [0, 1].map(|axis| from[axis] + (to[axis] - from[axis]) * ((time - start) / (end - start)))
}

impl Movement {
    pub fn positions(&self, time: f64) -> impl Iterator<Item = (&String, [f64; 2])> {
        self.0.iter().map(move |(id, track)| (id, position(track, time)))
    }
}

fn value(word: &str) -> Option<f64> {
    loose(word).filter(|number| number.abs() <= FURTHEST / 1e7)
}

enum Order {
    Jump(usize, f64),
    Go([f64; 2], f64),
}

/// The node that a line is about, its time if it has one, and what the node is to do.
fn ns2_order(line: &str) -> Result<(u32, Option<f64>, Order), &'static str> {
    const UNREADABLE: &str = "its numbers cannot be read";
    let line = line.split('#').next().unwrap_or_default().to_lowercase();
    let (before, after) = line.split_once("$node_(").ok_or("it moves no node")?;
    let (node, rest) = after.split_once(')').ok_or(UNREADABLE)?;
    let split =
        |text| Vec::from_iter(str::split(text, [' ', '\t', '"', ';', '\\', '{', '}']).filter(|word| !word.is_empty()));
    let time = match split(before)[..] {
        [] => None,
        [_, "at", time] => Some(value(time).ok_or(UNREADABLE)?),
        _ => return Err("it moves no node"),
    };
    let number = |word| value(word).ok_or(UNREADABLE);
    let order = match split(rest)[..] {
        ["set", axis @ ("x_" | "y_" | "z_"), to] => Order::Jump(usize::from(axis.as_bytes()[0] - b'x'), number(to)?),
        ["setdest", x, y, speed] => Order::Go([number(x)?, number(y)?], number(speed)?),
        _ => return Err("it moves no node"),
    };
    Ok((node.trim().parse().map_err(|_| UNREADABLE)?, time, order))
}

/// Where a node starts, and its timed orders.
type Script = ([f64; 3], Vec<(f64, Order)>);

fn ns2(text: &str, seen: &mut Understanding) -> Result<Movement, Error> {
    let mut nodes = BTreeMap::<u32, Script>::new();
    for (line, text) in lines(text) {
        if ["for ", "for{", "foreach ", "while "].iter().any(|word| text.starts_with(word)) {
            return Err(Error::new("this is a Tcl loop, which commitlab does not run; write out a line for each move")
                .at("", Some(line)));
        }
        match ns2_order(text) {
            Ok((node, None, Order::Jump(axis, to))) => nodes.entry(node).or_default().0[axis] = to,
            Ok((_, _, Order::Go(_, ..0.0))) => seen.skip("its speed is negative", line),
            Ok((node, time, order)) => nodes.entry(node).or_default().1.push((time.unwrap_or_default(), order)),
            Err(reason) => seen.skip(reason, line),
        }
    }
    let track = |(node, ([x, y, _], mut orders)): (u32, Script)| {
        orders.arrange_by(|a, b| a.0.total_cmp(&b.0));
        let mut track = vec![(orders.first().map_or(0.0, |first| first.0.min(0.0)), [x, y])];
        let mut heading: Option<([f64; 2], f64)> = None;
        for (time, order) in orders {
            let mut here = position(&track, time);
            let is_under_way = track.pop_if(|last| last.0 > time).is_some();
            track.push((time, here));
            heading = match order {
                Order::Go(to, speed) => Some((to, speed)),
                Order::Jump(axis, to) => {
                    here.get_mut(axis).into_iter().for_each(|own| *own = to);
                    track.push((time, here));
                    heading.filter(|_| is_under_way && axis == 2)
                }
            };
            let arrival = heading.map(|(to, speed)| (time + libm::hypot(to[0] - here[0], to[1] - here[1]) / speed, to));
            track.extend(arrival.filter(|(arrival, _)| *arrival > time && *arrival < FURTHEST / 1e6));
        }
        (node.to_string(), track)
    };
    Ok(Movement(nodes.into_iter().map(track).collect()))
}

fn bonnmotion(text: &str, seen: &mut Understanding) -> Result<Movement, Error> {
    let numbers = |line| words(line).map(value).collect::<Option<Vec<_>>>();
    let rows = lines(text).map(|(line, text)| (line, numbers(text))).skip_while(|(_, row)| row.is_none());
    let rows =
        Vec::from_iter(rows.filter(|(_, row)| row.as_ref().is_none_or(|row| !row.is_empty())).take(MOST_IDS + 1));
    let fitting =
        |stride| rows.iter().filter(|(_, row)| row.as_ref().is_some_and(|row| are_waypoints(row, stride))).count();
    let is_deep =
        text.trim_start().get(..3).is_some_and(|mark| mark.eq_ignore_ascii_case("#3d")) || fitting(4) > fitting(3);
    let stride = if is_deep { 4 } else { 3 };
    seen.notes.extend(is_deep.then(|| "Each waypoint has a fourth number, which is not used.".into()));
    let track = |(node, (line, row)): (usize, (u32, Option<Vec<f64>>))| {
        let refusal = || {
            Error::new(format!("a node's line must hold only numbers, {stride} for each waypoint")).at("", Some(line))
        };
        let row = row.filter(|row| row.len().is_multiple_of(stride)).ok_or_else(refusal)?;
        let mut track = Vec::from_iter(row.chunks(stride).map(|own| (own[0], [own[1], own[2]])));
        track.arrange_by(|a, b| a.0.total_cmp(&b.0));
        Ok((node.to_string(), track))
    };
    rows.into_iter().enumerate().map(track).collect::<Result<_, _>>().map(Movement)
}

/// After a line of bounds, rows of time, id, x and y.
fn external(text: &str, seen: &mut Understanding) -> Movement {
    let mut tracks = BTreeMap::<_, Vec<Waypoint>>::new();
    for (line, text) in lines(text).skip(1) {
        let mut words = words(text);
        let [time, id, x, y] = std::array::from_fn(|_| words.next().unwrap_or_default());
        match [time, x, y].map(value) {
            [Some(time), Some(x), Some(y)] => tracks.entry(id).or_default().push((time, [x, y])),
            _ => seen.skip("its numbers cannot be read", line),
        }
    }
    tracks.values_mut().for_each(|track| track.arrange_by(|a, b| a.0.total_cmp(&b.0)));
    Movement(tracks.into_iter().map(|(id, track)| (shorten(id, 200), track)).collect())
}

pub fn read(format: Format, text: &str, reading: &Reading, seen: &mut Understanding) -> Result<Contacts, Stop> {
    let movement = match format {
        Format::Ns2 => ns2(text, seen)?,
        Format::Bonnmotion => bonnmotion(text, seen)?,
        _ => external(text, seen),
    };
    if !(1..=MOST_IDS).contains(&movement.0.len()) {
        return Err(Error::new(format!(
            "the file moves {} nodes as {format}, and must move from 1 to {MOST_IDS}",
            movement.0.len()
        ))
        .into());
    }
    let collector = reading.settings.range.map(|range| encounters::find(&movement, &reading.masts, range));
    (seen.movement, seen.unit) = (Some(movement), Some("s"));
    let question =
        "The file says where the nodes are, and not who reaches whom. How far does a radio reach, in metres?";
    let collector =
        collector.ok_or_else(|| ask("range", question, &[("10", "10 m"), ("100", "100 m"), ("250", "250 m")]))?;
    Ok(collector?.finish(seen)?)
}
