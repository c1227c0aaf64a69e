//! The nodes of an ad hoc network that are on the air at one instant, and the ways that they make.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::walks::{Point, distance};
use crate::model::NodeId;

struct Relay {
    node: NodeId,
    place: Point,
    /// Relays that reach each other over any number of hops have the same. It is worked out when someone asks.
    component: Option<u32>,
}

#[derive(Default)]
struct Square {
    relays: Vec<usize>,
    /// Those that have no component yet.
    unsorted: Vec<usize>,
}

pub struct Relays {
    range: f64,
    all: Vec<Relay>,
    numbers: FxHashMap<NodeId, usize>,
    /// They are as wide as the range.
    squares: FxHashMap<[i32; 2], Square>,
}

fn square(place: Point, range: f64) -> [i32; 2] {
    place.map(|axis| (axis / range) as i32)
}

fn squares_around(place: Point, range: f64) -> impl Iterator<Item = [i32; 2]> {
    let [x, y] = square(place, range);
    (x - 1..=x + 1).flat_map(move |x| (y - 1..=y + 1).map(move |y| [x, y]))
}

impl Relays {
    pub fn new(range: f64, places: impl Iterator<Item = (NodeId, Point)>) -> Self {
        let mut relays = Self {
            range,
            all: Vec::new(),
            numbers: FxHashMap::default(),
            squares: FxHashMap::default(),
        };
        for (number, (node, place)) in places.enumerate() {
            let square = relays.squares.entry(square(place, range)).or_default();
            square.relays.push(number);
            square.unsorted.push(number);
            relays.numbers.insert(node, number);
            relays.all.push(Relay {
                node,
                place,
                component: None,
            });
        }
        relays
    }

    fn near(&self, place: Point) -> impl Iterator<Item = usize> {
        let squares =
            squares_around(place, self.range).filter_map(|square| self.squares.get(&square));
        let relays = squares.flat_map(|square| square.relays.iter().copied());
        relays.filter(move |relay| distance(place, self.all[*relay].place) <= self.range)
    }

    fn component(&mut self, relay: usize) -> u32 {
        if let Some(component) = self.all[relay].component {
            return component;
        }
        let component = relay as u32;
        let mut open = vec![relay];
        while let Some(last) = open.pop() {
            self.all[last].component = Some(component);
            let place = self.all[last].place;
            for square in squares_around(place, self.range) {
                if let Some(square) = self.squares.get_mut(&square) {
                    open.extend(square.unsorted.extract_if(.., |next| {
                        distance(place, self.all[*next].place) <= self.range
                    }));
                }
            }
        }
        component
    }

    /// The relays that a node's messages can start from, or one that reaches them all.
    fn entries(&self, (node, place): (NodeId, Point)) -> Vec<usize> {
        self.numbers
            .get(&node)
            .map_or_else(|| self.near(place).collect(), |own| vec![*own])
    }

    /// Whether there is a way between two nodes, if every relay helps.
    pub fn connect(&mut self, a: (NodeId, Point), b: (NodeId, Point)) -> bool {
        let components = Vec::from_iter(
            self.entries(a)
                .into_iter()
                .map(|relay| self.component(relay)),
        );
        let is_joined = |relay: usize| {
            self.all[relay]
                .component
                .is_some_and(|own| components.contains(&own))
        };
        self.entries(b).into_iter().any(is_joined)
    }

    /// The fewest hops between two places that are out of range, over those that `can_relay`. It is an A* search.
    pub fn hops(
        &self,
        start: Point,
        end: Point,
        can_relay: impl Fn(NodeId) -> bool,
    ) -> Option<u32> {
        let mut fewest = vec![u32::MAX; self.all.len()];
        // Each with the least that a way over it can take, and how far it is from the end.
        let mut open = BinaryHeap::new();
        let mut last = start;
        let mut hops = 0;
        // No way has fewer hops than this.
        let mut bound = 2;
        loop {
            for next in self.near(last) {
                if hops + 1 < fewest[next] && can_relay(self.all[next].node) {
                    fewest[next] = hops + 1;
                    let left = distance(self.all[next].place, end);
                    // Rounding must not make a way look longer than it is.
                    let least = if left <= self.range {
                        1
                    } else {
                        ((left / self.range - 1e-6).ceil() as u32).max(2)
                    };
                    if least == 1 && hops + 2 <= bound {
                        return Some(hops + 2);
                    }
                    open.push(Reverse((hops + 1 + least, left.to_bits(), hops + 1, next)));
                }
            }
            let is_current = |own: &Reverse<(u32, u64, u32, usize)>| own.0.2 == fewest[own.0.3];
            let Reverse((total, _, taken, relay)) =
                std::iter::from_fn(|| open.pop()).find(is_current)?;
            if total == taken + 1 {
                return Some(total);
            }
            last = self.all[relay].place;
            hops = taken;
            bound = total;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::NodeKind;
    use crate::model::random::Key;

    /// Takes in, hop by hop, every place that is within range of one already reached.
    fn flooded(places: &[Point], start: Point, end: Point, range: f64) -> Option<u32> {
        let mut reached = vec![start];
        for hops in 1..=places.len() as u32 + 1 {
            let is_near = |place: Point| reached.iter().any(|own| distance(*own, place) <= range);
            if is_near(end) {
                return Some(hops);
            }
            reached = places
                .iter()
                .copied()
                .filter(|place| is_near(*place))
                .chain([start])
                .collect();
        }
        None
    }

    #[test]
    fn ways_and_their_hops_are_those_that_flooding_finds() {
        let mut found = [0, 0];
        for field in 0..60 {
            let place =
                |node: u64| [0, 1].map(|axis| Key(field).with(node).with(axis).unit() * 1000.0);
            let nodes = Vec::from_iter(
                (0..50).map(|index| (NodeId::new(NodeKind::Mobile, index), place(index.into()))),
            );
            let range = 120.0 + 2.0 * field as f64;
            // The first few are off the air.
            let on_air = &nodes[4..];
            let mut relays = Relays::new(range, on_air.iter().copied());
            let all = Vec::from_iter(on_air.iter().map(|own| own.1));
            let helps = |node: NodeId| !node.index().is_multiple_of(5);
            let helping = Vec::from_iter(on_air.iter().filter(|own| helps(own.0)).map(|own| own.1));
            for pair in nodes[..9]
                .windows(2)
                .filter(|pair| distance(pair[0].1, pair[1].1) > range)
            {
                let [start, end] = [pair[0].1, pair[1].1];
                let hops = flooded(&all, start, end, range);
                assert_eq!(relays.connect(pair[0], pair[1]), hops.is_some());
                assert_eq!(relays.hops(start, end, |_| true), hops);
                assert_eq!(
                    relays.hops(start, end, helps),
                    flooded(&helping, start, end, range)
                );
                found[usize::from(hops.is_some())] += 1;
            }
        }
        assert!(found.iter().all(|count| *count > 50), "{found:?}");
    }
}
