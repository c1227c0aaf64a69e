//! ns-2's mobility files, with their legs as ns-3 reads them.

use std::collections::BTreeMap;

use super::track::{Movement, Mover, Waypoint, check_movers, position, start_before, value};
use crate::import::traces::collector::FURTHEST;
use crate::import::traces::reading::Presence;
use crate::import::traces::{Understanding, lines};
use crate::model::{Arrange, Error, shorten};

const UNREADABLE: &str = "its numbers cannot be read";
const IDLE: &str = "it moves no node";

#[derive(Clone, Copy)]
enum Order {
    /// An axis, and the coordinate on it.
    Jump(usize, f64),
    Go {
        to: [f64; 2],
        height: Option<f64>,
        speed: f64,
    },
    /// From SUMO's activity file.
    Enter,
    Leave,
}

/// The node that a line is about, its time if it has one, and what the node is to do.
fn order(line: &str) -> Result<(String, Option<f64>, Order), &'static str> {
    let line = &line[..line.floor_char_boundary(2000)];
    let lower = line.to_ascii_lowercase();
    let (before, after) = lower
        .split_once("$node_(")
        .or_else(|| lower.split_once("$g("))
        .ok_or(IDLE)?;
    let (node, rest) = after.split_once(')').ok_or(UNREADABLE)?;
    let node = line[line.len() - after.len()..][..node.len()].trim();
    let split = |text| {
        Vec::from_iter(
            str::split(text, [' ', '\t', '"', ';', '\\', '{', '}']).filter(|word| !word.is_empty()),
        )
    };
    let number = |word| value(word).ok_or(UNREADABLE);
    let time = match split(before)[..] {
        [] => None,
        [_, "at", time] => Some(number(time)?),
        _ => return Err(IDLE),
    };
    let order = match split(rest.split('#').next().unwrap_or_default())[..] {
        ["set", axis @ ("x_" | "y_" | "z_"), to] => {
            Order::Jump(usize::from(axis.as_bytes()[0] - b'x'), number(to)?)
        }
        ["setdest", x, y, speed] => Order::Go {
            to: [number(x)?, number(y)?],
            height: None,
            speed: number(speed)?,
        },
        ["setdest", x, y, z, speed] => Order::Go {
            to: [number(x)?, number(y)?],
            height: Some(number(z)?),
            speed: number(speed)?,
        },
        ["setdest", ..] => return Err(UNREADABLE),
        ["start"] if time.is_some() && lower.contains("$g(") => Order::Enter,
        ["stop"] if time.is_some() && lower.contains("$g(") => Order::Leave,
        _ => return Err(IDLE),
    };
    if node.is_empty() || node.contains(['$', '[']) {
        return Err("its node is a Tcl variable");
    }
    Ok((
        node.parse::<u32>()
            .map_or_else(|_| shorten(node, 200), |number| number.to_string()),
        time,
        order,
    ))
}

#[derive(Default)]
struct Script {
    start: [f64; 3],
    /// Jumps and legs, by time.
    orders: Vec<(f64, Order)>,
    enters: Option<f64>,
    leaves: Option<f64>,
    is_placed: bool,
}

impl Script {
    /// Its waypoints, from `start` on.
    fn track(&self, start: f64) -> Vec<Waypoint> {
        let [x, y, z] = self.start;
        let start = self
            .orders
            .first()
            .map_or(start, |first| first.0.min(0.0).max(start));
        let mut track = vec![(start, [x, y])];
        // Its height, as a track of its own, only says how long a leg takes.
        let mut heights = vec![(start, [z, 0.0])];
        let mut heading = None;
        for &(time, order) in &self.orders {
            let mut here = position(&track, time);
            let mut height = position(&heights, time)[0];
            let is_under_way = track.pop_if(|last| last.0 > time).is_some();
            track.push((time, here));
            match order {
                Order::Go { to, height, speed } => heading = Some((to, height, speed)),
                Order::Jump(axis, to) => {
                    *here.get_mut(axis).unwrap_or(&mut height) = to;
                    track.push((time, here));
                    if axis < 2 || !is_under_way {
                        heading = None;
                    }
                }
                Order::Enter | Order::Leave => {}
            }
            heights = vec![(time, [height, 0.0])];
            let Some((to, to_height, speed)) = heading else {
                continue;
            };
            let climb = to_height.unwrap_or(height) - height;
            let arrival =
                time + libm::hypot(libm::hypot(to[0] - here[0], to[1] - here[1]), climb) / speed;
            if arrival > time && arrival < FURTHEST / 1e6 {
                track.push((arrival, to));
                heights.push((arrival, [height + climb, 0.0]));
            }
        }
        track
    }

    /// If its first leg leads to where it stands, the speed of that.
    fn entering_speed(&self) -> Option<f64> {
        match self.orders.first()? {
            (_, Order::Go { to, speed, .. }) if to[..] == self.start[..2] => Some(*speed),
            _ => None,
        }
    }

    /// For each leg after the first: the time since the one before, and whether its speed covers its way in that time.
    fn steps(&self) -> impl Iterator<Item = (f64, bool)> {
        self.orders.windows(2).map(|pair| {
            let time = pair[1].0 - pair[0].0;
            let (Order::Go { to: from, .. }, Order::Go { to, speed, .. }) = (pair[0].1, pair[1].1)
            else {
                return (time, false);
            };
            let way = libm::hypot(to[0] - from[0], to[1] - from[1]);
            (time, (way - speed * time).abs() <= way / 3.0)
        })
    }

    /// Takes a vehicle off the road where its rows break off, and puts it down where they go on. It returns those times.
    fn lift_in_gaps(&mut self, step: f64) -> Vec<(f64, f64)> {
        let mut gaps = Vec::new();
        for (time, order) in std::mem::take(&mut self.orders) {
            if let (Some(&(last, _)), Order::Go { to, .. }) = (self.orders.last(), order)
                && time - last > 2.5 * step
            {
                gaps.push((last, time));
                self.orders
                    .extend([0, 1].map(|axis| (time, Order::Jump(axis, to[axis]))));
            }
            self.orders.push((time, order));
        }
        gaps
    }
}

/// The step of a file of SUMO's. It writes each vehicle's place at every step of its trip, and so first sends it to where
/// it stands. A few other nodes may have been added by hand.
fn sumo_step(scripts: &BTreeMap<String, Script>) -> Option<f64> {
    let vehicles = || {
        scripts
            .values()
            .filter(|script| script.entering_speed().is_some())
    };
    let moving = scripts
        .values()
        .filter(|script| !script.orders.is_empty())
        .count();
    let steps = || vehicles().flat_map(Script::steps);
    let step = steps().map(|own| own.0).fold(f64::INFINITY, f64::min);
    let has_steps = steps().filter(|own| own.0 - step < 1e-3).count() * 5 >= steps().count() * 4;
    // People write a few legs at round times too, but not every second, and not at speeds that fit the steps.
    let is_sampled = step < 1.001
        || steps().count() >= 20
        || steps().filter(|own| own.1).count() * 2 >= steps().count();
    let enters_moving = vehicles().any(|script| script.entering_speed() > Some(0.0));
    let has_trips = vehicles().any(|script| script.orders.len() > 2);
    (vehicles().count() * 2 > moving && has_steps && is_sampled && (enters_moving || has_trips))
        .then_some(step)
}

fn scripts(text: &str, seen: &mut Understanding) -> Result<BTreeMap<String, Script>, Error> {
    let mut scripts = BTreeMap::<String, Script>::new();
    for (line, text) in lines(text) {
        if ["for ", "for{", "foreach ", "while "]
            .iter()
            .any(|word| text.starts_with(word))
        {
            return Err(Error::new(
                "this is a Tcl loop, which commitlab does not run; write out a line for each move",
            )
            .at("", Some(line)));
        }
        match order(text) {
            Err(reason) => seen.skip(reason, line),
            Ok((_, _, Order::Go { speed: ..0.0, .. })) => seen.skip("its speed is negative", line),
            Ok((node, time, order)) => {
                let script = scripts.entry(node).or_default();
                script.is_placed |= !matches!(order, Order::Enter | Order::Leave);
                match (time, order) {
                    (None, Order::Jump(axis, to)) => script.start[axis] = to,
                    (_, Order::Enter) => script.enters = time,
                    (_, Order::Leave) => script.leaves = time,
                    _ => script.orders.push((time.unwrap_or_default(), order)),
                }
            }
        }
        check_movers(scripts.len())?;
    }
    scripts.retain(|_, script| script.is_placed);
    for script in scripts.values_mut() {
        script.orders.arrange_by(|a, b| a.0.total_cmp(&b.0));
    }
    Ok(scripts)
}

pub fn read(
    text: &str,
    presence: Option<Presence>,
    seen: &mut Understanding,
) -> Result<Movement, Error> {
    let scripts = scripts(text, seen)?;
    let step = if presence.is_none() {
        sumo_step(&scripts)
    } else {
        None
    };
    if step.is_some() {
        seen.assume(
            "The file is written as SUMO does, so a vehicle is there only while it has rows. If it stays parked at other times, set presence to always.",
        );
    }
    let orders = || scripts.values().flat_map(|script| &script.orders);
    let mut heights = orders().filter_map(|(_, order)| {
        if let Order::Go { height, .. } = order {
            *height
        } else {
            None
        }
    });
    let ground = scripts
        .values()
        .next()
        .map_or(0.0, |script| script.start[2]);
    if heights.any(|height| height != ground)
        || scripts.values().any(|script| script.start[2] != ground)
    {
        seen.notes.push(
            "The nodes differ in height, which is not counted in the distance between them.".into(),
        );
    }
    let start = start_before(
        orders()
            .map(|(time, _)| *time)
            .fold(f64::INFINITY, f64::min),
    );
    let mut movers = Vec::new();
    for (id, mut script) in scripts {
        let is_sumo = step.is_some() && script.entering_speed().is_some();
        let absences = match step {
            Some(step) if is_sumo => script.lift_in_gaps(step),
            _ => Vec::new(),
        };
        let mut mover = Mover {
            absences,
            ..Mover::new(id, script.track(start))
        };
        if (is_sumo || presence == Some(Presence::Listed))
            && let Some((first, last)) = script.orders.first().zip(script.orders.last())
        {
            mover.enters = first.0;
            mover.leaves = if is_sumo {
                last.0
            } else {
                mover.track[mover.track.len() - 1].0
            };
        }
        if presence != Some(Presence::Always) {
            mover.enters = script.enters.unwrap_or(mover.enters);
            // SUMO has a vehicle that is still on the road at the end stop at 0.
            mover.leaves = script
                .leaves
                .filter(|leaves| *leaves > mover.enters)
                .unwrap_or(mover.leaves);
        }
        movers.push(mover);
    }
    movers.arrange_by_key(|mover| mover.id.parse::<u32>().ok());
    Ok(Movement { movers, start })
}
