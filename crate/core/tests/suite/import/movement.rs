//! Movement files, and an oracle for them: it steps through made-up walks and counts who is in range.

use serde_json::json;

use super::{facts, notes, read, read_bytes, refusal};

/// The oracle's step, in seconds.
const TICK: f64 = 0.02;

/// A walk that is at each place one second after the one before.
struct Walk {
    first_second: usize,
    places: Vec<[f64; 2]>,
}

impl Walk {
    fn seconds(&self) -> impl Iterator<Item = (usize, [f64; 2])> {
        (self.first_second..).zip(self.places.iter().copied())
    }

    /// Nothing if it is not under way, unless it is `parked` at its ends.
    fn at(&self, time: f64, parked: bool) -> Option<[f64; 2]> {
        let last = (self.places.len() - 1) as f64;
        let since = time - self.first_second as f64;
        if !parked && !(0.0..=last).contains(&since) {
            return None;
        }
        let since = since.clamp(0.0, last);
        let from = self.places[since.floor() as usize];
        let to = self.places[since.ceil() as usize];
        Some([0, 1].map(|axis| from[axis] + (to[axis] - from[axis]) * since.fract()))
    }
}

/// Walks that begin and end at times of their own, with steps of up to `stride` metres along each axis.
fn walks(seed: u64, count: usize, stride: f64) -> Vec<Walk> {
    let mut state = seed;
    let mut draw = || {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        (state >> 40) as f64 / f64::from(1 << 24)
    };
    let mut walks = Vec::new();
    for _ in 0..count {
        let mut places = vec![[draw() * 300.0 - 150.0, draw() * 300.0 - 150.0]];
        for _ in 0..5 + (draw() * 10.0) as usize {
            places.push(places[places.len() - 1].map(|axis| axis + (2.0 * draw() - 1.0) * stride));
        }
        walks.push(Walk {
            first_second: (draw() * 8.0) as usize,
            places,
        });
    }
    walks
}

/// How many contacts there are, and their length in all.
fn sampled(walks: &[Walk], range: f64, at: impl Fn(&Walk, f64) -> Option<[f64; 2]>) -> [f64; 2] {
    let end = walks
        .iter()
        .map(|walk| walk.first_second + walk.places.len() - 1)
        .max()
        .unwrap();
    let mut were_near = vec![false; walks.len() * walks.len()];
    let mut contacts = 0.0;
    let mut seconds = 0.0;
    for tick in 0..(end as f64 / TICK).round() as u32 {
        let places = Vec::from_iter(
            walks
                .iter()
                .map(|walk| at(walk, (f64::from(tick) + 0.5) * TICK)),
        );
        for a in 0..walks.len() {
            for b in 0..a {
                let apart = places[a]
                    .zip(places[b])
                    .map(|(p, q)| [p[0] - q[0], p[1] - q[1]]);
                let is_near = apart.is_some_and(|[x, y]| x * x + y * y <= range * range);
                contacts += f64::from(is_near && !were_near[a * walks.len() + b]);
                seconds += f64::from(is_near) * TICK;
                were_near[a * walks.len() + b] = is_near;
            }
        }
    }
    [contacts, seconds]
}

/// The oracle misses a contact that is shorter than its step, and is off by up to a step on each.
fn agrees(text: &str, table: &str, [contacts, seconds]: [f64; 2]) -> bool {
    let [_, own_contacts, own_seconds, skipped] = facts(text, table);
    assert!(contacts >= 10.0 && skipped == 0.0);
    (0.0..=2.0 + contacts * 0.03).contains(&(own_contacts - contacts))
        && (own_seconds - seconds).abs() <= 2.0 * TICK * contacts.sqrt()
}

fn bonnmotion(walks: &[Walk]) -> String {
    let line = |walk: &Walk| {
        String::from_iter(
            walk.seconds()
                .map(|(time, [x, y])| format!("{time} {x} {y} ")),
        ) + "\n"
    };
    walks.iter().map(line).collect()
}

fn one(walks: &[Walk], epoch: usize) -> String {
    let mut text = format!("{epoch} {} -999 999 -999 999\n", epoch + 30);
    for (id, walk) in walks.iter().enumerate() {
        text.extend(
            walk.seconds()
                .map(|(time, [x, y])| format!("{} n{id} {x} {y}\n", epoch + time)),
        );
    }
    text
}

/// SUMO's way is to send a vehicle at each second to where it is then. Any other sends it to where it will be next.
fn ns2(walks: &[Walk], as_sumo: bool) -> String {
    let mut text = String::new();
    for (id, walk) in walks.iter().enumerate() {
        let mut here = walk.places[0];
        text += &format!(
            "$node_({id}) set X_ {}\n$node_({id}) set Y_ {}\n",
            here[0], here[1]
        );
        for (time, [x, y]) in walk.seconds().skip(usize::from(!as_sumo)) {
            let speed = ((x - here[0]) * (x - here[0]) + (y - here[1]) * (y - here[1])).sqrt();
            text += &format!(
                "$ns_ at {} \"$node_({id}) setdest {x} {y} {speed}\"\n",
                time - usize::from(!as_sumo)
            );
            here = [x, y];
        }
    }
    text
}

#[test]
fn contacts_agree_with_an_oracle_that_samples_the_movement() {
    // The last has so many nodes, and they are so fast for their range, that the search takes each slab in steps.
    for (seed, count, stride, range) in [
        (1, 25, 20.0, 50.0),
        (2, 25, 40.0, 60.0),
        (3, 40, 5.0, 45.0),
        (4, 120, 90.0, 9.0),
    ] {
        let walks = walks(seed, count, stride);
        let table = format!("range = {range}");
        let parked = sampled(&walks, range, |walk, time| walk.at(time, true));
        let listed = sampled(&walks, range, |walk, time| walk.at(time, false));
        let lagging = sampled(&walks, range, |walk, time| {
            walk.at(time, false).and(walk.at(time - 1.0, true))
        });
        assert!(agrees(&bonnmotion(&walks), &table, parked), "{seed}");
        assert!(agrees(&ns2(&walks, false), &table, parked), "{seed}");
        assert!(agrees(&ns2(&walks, true), &table, lagging), "{seed}");
        assert!(
            agrees(
                &one(&walks, 1_500_000_000),
                &format!("{table}\npresence = 'always'"),
                parked
            ),
            "{seed}"
        );
        assert!(
            agrees(
                &one(&walks, 0),
                &format!("{table}\npresence = 'listed'"),
                listed
            ),
            "{seed}"
        );
        // The oracle must notice a range that is a twentieth off, and vehicles that are left parked.
        assert!(
            !agrees(
                &bonnmotion(&walks),
                &format!("range = {}", range * 1.05),
                parked
            ),
            "{seed}"
        );
        assert!(
            !agrees(
                &ns2(&walks, true),
                &format!("{table}\npresence = 'always'"),
                lagging
            ),
            "{seed}"
        );
    }
}

#[test]
fn a_trace_that_counts_from_an_epoch_begins_at_its_first_time() {
    let tcl = "$node_(1) set X_ 0\n$ns_ at 1500000000 \"$node_(0) setdest 90 0 3\"\n";
    let rows = "1500000000 p 0 0\n1500000000 q 0 0\n1500000030 p 90 0\n1500000030 q 0 0\n";
    let bounds = "1500000000 1500000030 0 90 0 0";
    for (text, skipped) in [
        (format!("{bounds}\n{rows}"), 0.0),
        (format!("{bounds}\n{rows}1500000060\n"), 1.0),
        (
            format!("Taxis\n{bounds} 0 0\n{}15", rows.replace('\n', " 4\n")),
            1.0,
        ),
        (format!("0 30 0 90 0 0\n{rows}"), 0.0),
        (
            "1500000000 0 0 1500000030 90 0\n1500000000 0 0 1500000030 0 0\n".into(),
            0.0,
        ),
        (tcl.into(), 0.0),
    ] {
        assert_eq!(
            facts(&text, "range = 30"),
            [2.0, 1.0, 10.0, skipped],
            "{text}"
        );
        assert_eq!(read(&text, "range = 30")["start_s"], 1.5e9);
    }
    assert_eq!(
        read(
            "500 600 0 9 0 9\n500 p 0 0\n500 q 1 1\n600 p 0 0\n",
            "range = 5"
        )["connected_s"],
        100.0
    );
}

#[test]
fn a_node_of_the_one_comes_at_its_first_row_and_stays_after_its_last() {
    let text = "0 100 0 9 0 9\n0 p 0 0\n40 q 1 1\n60 q 1 1\n100 p 0 0\n";
    let seconds = ["auto", "always", "listed"]
        .map(|rule| facts(text, &format!("range = 5\npresence = '{rule}'"))[2]);
    assert_eq!(seconds, [60.0, 100.0, 20.0]);
    assert_eq!(
        read_bytes(text.as_bytes(), "", Some(10.0)).unwrap()["positions"],
        json!({ "p": [0.0, 0.0] })
    );
}

#[test]
fn ns2_ids_may_be_text_and_legs_may_climb() {
    // The drone's leg is 50 m long, of which 30 are over the ground.
    let text = "$node_(Base-1) set X_ 30\n$ns_ at 0 \"$node_(drone#2) setdest 30 0 40 5\"\n";
    assert_eq!(facts(text, "range = 6"), [2.0, 1.0, 2.0, 0.0]);
    assert_eq!(read(text, "range = 6")["ids"], json!(["Base-1", "drone#2"]));
    assert!(notes(text, "range = 6").contains("differ in height"));
    let activity =
        "$ns_ at 8.5 \"$g(Base-1) start\"; # SUMO-ID: x\n$ns_ at 9 \"$g(Base-1) stop\"\n";
    assert_eq!(facts(&format!("{text}{activity}"), "range = 6")[2], 0.5);
}

#[test]
fn nodes_that_pause_where_they_start_are_not_sumos() {
    let node = |id| {
        format!(
            "$ns_ at 0 \"$node_({id}) setdest 0 0 0\"\n$ns_ at 30 \"$node_({id}) setdest 0 70 1\"\n"
        )
    };
    assert_eq!(facts(&(node(0) + &node(1)), "range = 1")[2], 100.0);
}

/// Five rows of a vehicle that drives east from x = 0 at 10 m/s.
fn trip(id: u32, first_second: u32) -> String {
    let row = |step| {
        format!(
            "$ns_ at {} \"$node_({id}) setdest {} 0 10\"\n",
            first_second + step,
            step * 10
        )
    };
    (0..5).map(row).collect()
}

#[test]
fn a_vehicle_is_gone_while_it_has_no_rows_and_a_node_added_by_hand_stays() {
    let roadside = "$node_(7) set X_ 20\n$ns_ at 0 \"$node_(7) setdest 20 3 1\"\n";
    assert_eq!(
        facts(&(trip(0, 0) + &trip(1, 50) + roadside), "range = 60"),
        [3.0, 2.0, 8.0, 0.0]
    );
    let twice = trip(0, 0) + &trip(1, 50) + &trip(0, 90);
    assert_eq!(facts(&twice, "range = 60")[2], 0.0);
    // It comes back at x = 0, and not where it left.
    assert_eq!(facts(&twice, "range = 5\nmasts = '0,0'")[2], 4.5);
    assert_eq!(
        read_bytes(twice.as_bytes(), "", Some(30.0)).unwrap()["positions"],
        json!({})
    );
}

#[test]
fn legs_at_round_times_are_not_sumos_steps() {
    let legs = [
        (0, 0, 0, 0),
        (0, 30, 0, 0),
        (1, 30, 0, 0),
        (1, 60, 900, 9),
        (1, 90, 900, 9),
    ];
    let legs = legs.map(|(id, time, x, speed)| {
        format!("$ns_ at {time} \"$node_({id}) setdest {x} 0 {speed}\"\n")
    });
    assert_eq!(facts(&legs.concat(), "range = 9")[2], 61.0);
}

#[test]
fn the_header_of_a_table_of_positions_is_followed() {
    let table = "format = 'one'\nrange = 5";
    for text in [
        "id,time,x,y\np,0,0,0\nq,0,3,0\np,40,0,0\n",
        "Time (ms),node,x,y\n0,p,0,0\n0,q,3,0\n40000,p,0,0\n",
        "step_time;car_speed;car_id;car_y;car_x\n0;70;p;0;0\n0;0;q;0;3\n40;70;p;0;0\n",
    ] {
        assert_eq!(facts(text, table), [2.0, 1.0, 40.0, 0.0], "{text}");
    }
    assert!(
        refusal("time,id,lat,lng\n0,p,60.1,24.9\n0,q,61.1,24.9\n", table)
            .contains("latitudes and longitudes")
    );
    assert!(
        notes("aika,auto,itä,pohjoinen\n0,p,0,0\n0,q,3,0\n", table).contains("is not understood")
    );
}

#[test]
fn bonnmotions_heights_need_no_mark_if_they_never_change() {
    let level = "0 1 1 2 50 60 70 2 100 150 160 2\n0 1 4 2 50 60 73 2 100 150 163 2\n";
    assert_eq!(facts(level, "range = 5")[2], 100.0);
    assert!(
        notes(&level.replace("0 1 1 2", "0 1 1 3"), "range = 5")
            .contains("begin the file with a line #3D")
    );
}
