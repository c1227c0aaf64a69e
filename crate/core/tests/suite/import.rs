//! Trace files: each format's rules, and tables as people save them.

mod headers;
mod movement;
mod rows;
mod tables;
mod units;

use std::io::Write;

use commitlab_core::experiment::limits::TRACE_BYTES;
use commitlab_core::report::TraceFile;
use serde_json::{Value, json};

const VISITS: &str = "device,place,start,end\nana,lab,2024-03-01 09:00:00,2024-03-01 09:10:00.5\n\
                      ana,hall,2024-03-01 13:05:00,2024-03-01 13:20:00\nbo,lab,2024-03-14 09:00:00,2024-03-14 09:01:00\n";

fn read_bytes(bytes: &[u8], table: &str, at: Option<f64>) -> Result<Value, String> {
    let import = TraceFile::open("trace", bytes)
        .and_then(|mut file| file.read(table, at))
        .map_err(|error| error.to_string())?;
    import
        .refusal()
        .map_or(Ok(json!(import)), |error| Err(error.to_string()))
}

fn read(text: &str, table: &str) -> Value {
    read_bytes(text.as_bytes(), table, None).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

fn refusal(text: &str, table: &str) -> String {
    read_bytes(text.as_bytes(), table, None).expect_err(text)
}

/// The nodes, the contacts, their length and the rows skipped.
fn facts(text: &str, table: &str) -> [f64; 4] {
    let import = read(text, table);
    ["nodes", "contacts", "connected_s", "skipped_rows"].map(|key| import[key].as_f64().unwrap())
}

fn place(text: &str, at: f64) -> Value {
    read_bytes(text.as_bytes(), "", Some(at)).unwrap()["positions"]["0"].clone()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::GzBuilder::new()
        .filename("name")
        .write(Vec::new(), flate2::Compression::fast());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

/// The notes on a file, as one text.
fn notes(text: &str, table: &str) -> String {
    read(text, table)["notes"].to_string()
}

/// Asserts that the file raises a question for this key, and that this answer is offered. It gives the facts then.
fn answered(text: &str, key: &str, answer: &str) -> [f64; 4] {
    let question = refusal(text, "");
    assert!(
        question.starts_with(&format!("trace.{key}: "))
            && question.contains(&format!("{answer:?}")),
        "{question}"
    );
    facts(text, &format!("{key} = '{answer}'"))
}

#[test]
fn each_sample_is_told_by_its_content() {
    for (name, format, nodes) in [
        ("one.txt", "one", 7),
        ("contacts.dat", "contacts", 8),
        ("visits.csv", "visits", 20),
        ("ns2.tcl", "ns2", 6),
        ("bonnmotion.movements", "bonnmotion", 6),
        ("mahimahi.up", "mahimahi", 1),
    ] {
        let import = read(
            &std::fs::read_to_string(format!("samples/synthetic-{name}")).unwrap(),
            "range = 100",
        );
        assert_eq!(
            (&import["format"], &import["nodes"], &import["skipped_rows"]),
            (&json!(format), &json!(nodes), &json!(0))
        );
        assert!(import["online_share"].as_f64() > Some(0.05), "{name}");
    }
}

#[test]
fn the_ones_links_end_at_the_first_down_unless_the_union_is_asked_for() {
    let both_ways = "0 CONN p1 c2 up\n5 CONN 2 1 UP\n10 CONN 1 2 down\n30 CONN 2 1 down\n";
    assert_eq!(facts(both_ways, ""), [2.0, 1.0, 10.0, 0.0]);
    assert!(
        read(both_ways, "")["notes"][0]
            .as_str()
            .unwrap()
            .contains("union")
    );
    assert_eq!(facts(both_ways, "overlap = 'union'"), [2.0, 1.0, 30.0, 0.0]);
    // A link with no down closes at the last time of any row. Messages and a link to oneself are skipped.
    assert_eq!(
        facts(
            "# log\n1,5 CONN 1 2 up\n2 CONN 3 3 up\n3 CONN 1 3 down\n9 C M1 1 2 500\n",
            ""
        ),
        [3.0, 1.0, 7.5, 2.0]
    );
    assert_eq!(
        facts(
            "0 CONN 1 2 up bt\n1 CONN 1 2 up wifi\n2 CONN 1 2 down bt\n5 CONN 1 2 down wifi\n",
            ""
        )[2],
        5.0
    );
    assert_eq!(
        place(
            "0 20 0 100 0 100\n0 0 10 10\n10 0 30 10\n20 0 30 50\n",
            15.0
        ),
        json!([30.0, 30.0])
    );
}

#[test]
fn ns2_nodes_move_as_in_ns_3() {
    let at = |time: i32, order: &str| format!("$ns_ at {time} \"$node_(0) {order}\"\n");
    let walk = format!(
        "set god_ [God instance]\n{}$node_(0) set X_ 7\n$node_(0) set X_ 10;\n",
        at(10, "setdest 110 0 2")
    );
    assert_eq!(
        [5.0, 20.0, 99.0].map(|time| place(&walk, time)),
        [10.0, 30.0, 110.0].map(|x| json!([x, 0.0]))
    );
    for (more, expected) in [
        (at(20, "setdest 30 100 1"), [30.0, 10.0]),
        (at(20, "setdest 500 500 0"), [30.0, 0.0]),
        (at(10, "setdest 10 100 1"), [10.0, 20.0]),
        (at(20, "set Y_ 5"), [30.0, 5.0]),
        (at(20, "set Z_ 5"), [50.0, 0.0]),
        (at(20, "setdest 0 0 -1"), [50.0, 0.0]),
        (format!("# {}", at(20, "setdest 0 0 9")), [50.0, 0.0]),
        (
            "$ns at -10 \"\\$node_(0) setdest 30 0 +1.0 \" # early\n".into(),
            [70.0, 0.0],
        ),
    ] {
        assert_eq!(
            place(&(walk.clone() + &more), 30.0),
            json!(expected),
            "{more}"
        );
    }
    assert!(
        refusal(
            &format!("{walk}for {{set i 0}} {{$i < 3}} {{incr i}} {{\n"),
            ""
        )
        .starts_with("line 5: this is a Tcl loop")
    );
}

#[test]
fn bonnmotion_nodes_rest_before_and_after_and_may_have_a_third_dimension() {
    let flat = "10 0 0 20 1.0E2 0 30 100 50\n10 5 5 40 5 5";
    assert_eq!(
        [0.0, 15.0, 99.0].map(|time| place(flat, time)),
        [json!([0.0, 0.0]), json!([50.0, 0.0]), json!([100.0, 50.0])]
    );
    assert_eq!(
        place("#3D\n0 0 0 0 10 20 20 20 20 30 30 30\n", 5.0),
        json!([10.0, 10.0])
    );
    assert!(refusal("0 0 0 10 5 5\n0 1 1 10 5\n", "format = 'bonnmotion'").starts_with("line 2:"));
}

#[test]
fn moving_nodes_are_in_contact_exactly_while_in_range() {
    // One passes the other, and then a mast, at 10 m/s and 30 m to the side: 80 m of its way are within 50 m of each.
    let passing = "0 -500 30 100 500 30\n0 0 0 100 0 0\n";
    assert_eq!(facts(passing, "range = 50"), [2.0, 1.0, 8.0, 0.0]);
    assert_eq!(
        facts(passing, "range = 50\nmasts = '300,0'"),
        [2.0, 2.0, 16.0, 0.0]
    );
    assert_eq!(read(passing, "")["question"]["key"], "range");
    let [ns2, bonn] = ["ns2.tcl", "bonnmotion.movements"].map(|name| {
        facts(
            &std::fs::read_to_string(format!("samples/synthetic-{name}")).unwrap(),
            "range = 80",
        )
    });
    assert!(
        ns2[1] == bonn[1] && (ns2[2] - bonn[2]).abs() < 0.01,
        "{ns2:?} {bonn:?}"
    );
}

#[test]
fn contacts_join_where_they_touch_whichever_way_round() {
    assert_eq!(
        facts("40 1 2 A B\n60 2 1 B A\n120 1 2 A B\n120 3 3 A A\n", ""),
        [3.0, 2.0, 60.0, 1.0]
    );
    assert_eq!(read("40.0 7.0 8.0\n60 8 7\n", "")["ids"], json!(["7", "8"]));
    assert_eq!(read("40 x y\n60 x y\n", "")["start_s"], 20.0);
    assert_eq!(
        read("40 x y\n60 x y\n", "columns = 'start,a,b'")["start_s"],
        40.0
    );
    let haggle = "1\t2\t100\t100\t1\t0\n2\t1\t300\t400\t1\t0\n1\t2\t350\t500\t2\t250\n";
    assert_eq!(facts(haggle, ""), [2.0, 2.0, 200.0, 0.0]);
    assert!(
        read(haggle, "shortest = 120")["online_share"].as_f64()
            > read(haggle, "")["online_share"].as_f64()
    );
}

#[test]
fn a_visit_with_no_end_lasts_to_the_next_row_or_the_time_out() {
    let log = "timestamp,client,AP\n0,x,a\n100,x,b\n250,x,OFF\n0,y,a\n";
    assert_eq!(facts(log, "timeout = '10 min'"), [2.0, 3.0, 850.0, 0.0]);
    let floors = "Tag;Floor;Room;In;Out\n7;1;2;0;5\n7;2;2;5;9\n7;2;2;9;8\n";
    assert_eq!(
        facts(
            floors,
            "columns = 'device=tag,place=Floor+Room,start=In,end=Out'"
        ),
        [1.0, 2.0, 9.0, 1.0]
    );
    assert!(
        refusal(floors, "columns = 'device=Tga,start=In'")
            .ends_with("no column is headed \"Tga\"; did you mean \"Tag\"?")
    );
}

#[test]
fn a_links_outages_are_its_long_gaps_and_the_one_before_its_first_line() {
    let outages = |table| {
        ["outages", "outage_s"].map(|key| {
            read("1500\n1500\n1600\n2600\n2700\n", table)[key]
                .as_f64()
                .unwrap()
        })
    };
    assert_eq!(
        [outages(""), outages("outage = '1.2s'")],
        [[2.0, 2.5], [1.0, 1.5]]
    );
    assert!(refusal("0\n0\n", "").contains("a time after 0"));
}

#[test]
fn what_is_ambiguous_is_asked() {
    for (text, key, answer, length) in [
        (
            "1,2,10,50\n1,3,20,60\n",
            "columns",
            "a,b,start,duration",
            110.0,
        ),
        (
            "a,b,start,end\n1,2,45369.25,45369.5\n",
            "unit",
            "d",
            21_600.0,
        ),
        (
            "a,b,start,duration\n1,2,1334127549000,96000\n",
            "unit",
            "ms",
            96.0,
        ),
        (
            "a,b,start,end\n1,2,01/02/2024 10:00,01/03/2024 10:00\n",
            "dates",
            "month-first",
            86_400.0,
        ),
        (
            "a\tb\tstart\tend\n1\t2\t1,500\t2,500\n",
            "decimal",
            "comma",
            1.0,
        ),
    ] {
        assert_eq!(answered(text, key, answer)[2], length);
    }
    assert_eq!(
        facts("a,b,start_ms,duration (ms)\n1,2,1334127549000,96000\n", "")[2],
        96.0
    );
}

#[test]
fn a_table_as_people_save_it_gives_the_same_contacts() {
    let clean = read(VISITS, "");
    assert_eq!(facts(VISITS, ""), [2.0, 3.0, 1560.5, 0.0]);
    let (header, rows) = VISITS.split_once('\n').unwrap();
    let dated = |first: &str, later: &str| {
        VISITS
            .replace("2024-03-01 ", first)
            .replace("2024-03-14 ", later)
    };
    let texts = [
        format!("\u{feff}{}", VISITS.replace('\n', "\r\n")),
        VISITS.replace('\n', "\r"),
        format!("sep=;\n{}", VISITS.replace(',', ";").replace('.', ",")),
        VISITS.replace(',', "\t"),
        VISITS.replace(',', "  "),
        VISITS.replace(',', " ,\u{a0}").replace('\n', " \n\n,,,\n"),
        VISITS
            .lines()
            .map(|line| format!("\"{}\"\n", line.replace(',', "\", \"")))
            .collect(),
        format!("Wi-Fi log,,,\nExported:,2024-04-01,,\n\n{VISITS}"),
        format!(
            "DEVICE,Access Point,Start Time,End Time,Note\n{}",
            rows.replace('\n', ",\"two\nlines, \"\"quoted\"\"\"\n")
        ),
        format!("[Building 7] Wi-Fi log\nN = 3\n{VISITS}"),
        format!("```csv\n{VISITS}```\n"),
        format!("# {header}\n{rows}"),
        format!(
            "{header}\n{}\n{header}\n",
            Vec::from_iter(rows.lines().rev()).join("\n")
        ),
        dated("01.03.2024 ", "14.03.2024 "),
        dated("3/1/24 ", "3/14/24 ").replace("13:05:00", "1:05 PM"),
        dated("1/3/2024 ", "14/3/2024 "),
        dated("Fri 1st Mar 2024 ", "14-MAR-24 "),
        dated("2024/3/1 ", "2024年3月14日 "),
        dated("2024-03-01T", "2024-03-14T")
            .replace("13:05:00", "14:05:00+01:00")
            .replace("09:01:00", "09:01:00Z"),
        VISITS
            .replace("2024-03-14 09:00:00", "20240314T090000")
            .replace("2024-03-14 09:01:00", "\"March 14, 2024 9:01 a.m.\""),
    ];
    let wide = |unit: fn(u16) -> [u8; 2], mark: &str| {
        format!("{mark}{VISITS}")
            .encode_utf16()
            .flat_map(unit)
            .collect()
    };
    let (first, second) = VISITS.as_bytes().split_at(50);
    let encoded = [
        wide(u16::to_le_bytes, "\u{feff}"),
        wide(u16::to_be_bytes, ""),
        gzip(VISITS.as_bytes()),
        [gzip(first), gzip(second), vec![0; 512]].concat(),
    ];
    for bytes in texts.map(String::into_bytes).into_iter().chain(encoded) {
        let import = read_bytes(&bytes, "", None);
        let text = String::from_utf8_lossy(&bytes);
        let import = import.unwrap_or_else(|error| panic!("{error}\n{text}"));
        assert_eq!(
            (&import["trace"]["hash"], &import["skipped_rows"]),
            (&clean["trace"]["hash"], &json!(0)),
            "{text}"
        );
    }
    assert_eq!(
        read(&VISITS.replace("ana", "美咲").replace("bo", "Zoë"), "")["ids"],
        json!(["Zoë", "美咲"])
    );
    let windows = VISITS
        .replace("bo", "Zo?")
        .bytes()
        .map(|byte| if byte == b'?' { 0xeb } else { byte })
        .collect::<Vec<_>>();
    assert_eq!(
        read_bytes(&windows, "", None).unwrap()["ids"],
        json!(["ana", "Zoë"])
    );
    assert_eq!(facts("a;b;start;end\n1;2;1.000,5;1 002,5\n", "")[2], 2.0);
}

#[test]
fn rows_that_cannot_be_used_are_counted_with_their_reason_and_line() {
    let import = read(
        &format!(
            "{VISITS}bo,lab,2024-02-30 09:00,2024-03-01 09:00\n,lab,2024-03-01 09:00,2024-03-01 09:05\nbo,lab,2024-03-01 09:00\n"
        ),
        "",
    );
    let reasons = [
        ("a time cannot be read", 5),
        ("a time is missing", 7),
        ("an id is missing", 6),
    ];
    assert_eq!(
        import["skipped"],
        json!(
            reasons
                .map(|(reason, line)| json!({ "reason": reason, "rows": 1, "first_line": line }))
        )
    );
    assert_eq!(
        refusal("a,b,start,end\n1,2,9,3\n", ""),
        "line 2: no row can be used: it ends before it starts"
    );
    assert!(
        refusal("", "").contains("empty")
            && refusal("Dear all,\nsee you soon.\n", "").contains("no format")
    );
}

#[test]
fn what_is_too_large_damaged_or_packed_otherwise_is_refused() {
    let packed = gzip(VISITS.as_bytes());
    let member = gzip(&vec![b'1'; 1 << 20]);
    let mut flipped = packed.clone();
    flipped[packed.len() - 6] ^= 1;
    let archive = [
        &b"visits.csv"[..],
        &[0; 247],
        b"ustar\x0000",
        &[0; 247],
        VISITS.as_bytes(),
    ]
    .concat();
    let commas = [
        gzip(VISITS.as_bytes()),
        gzip(&vec![b','; 1 << 20]).repeat(20),
    ]
    .concat();
    for (bytes, cause) in [
        (
            vec![0; TRACE_BYTES + 1],
            "the file is over the limit of 200 MB",
        ),
        (
            member.repeat(201),
            "unpacked, the file is over the limit of 200 MB",
        ),
        (packed[..packed.len() - 12].into(), "cut off or damaged"),
        (flipped, "cut off or damaged"),
        (b"PK\x03\x04".into(), "a zip archive"),
        (gzip(&archive), "a tar archive; unpack it"),
        (archive, "a tar archive; unpack it"),
        (gzip(&packed), "packed by gzip"),
        (
            br#"[{"a": 1, "b": 2, "start": 0, "end": 5}]"#.into(),
            "this is JSON",
        ),
        (
            b"<fcd-export>\n<timestep time=\"0\"/>\n</fcd-export>\n".into(),
            "this is XML",
        ),
        (commas, "line 5: this row is over the limit of 1 MB"),
        (
            gzip(&vec![b','; 1 << 20]).repeat(3),
            "line 1: this row is over the limit of 1 MB",
        ),
        (
            format!("a,b,t\n1,2,3\n{}", ",,,,,,,,,,\"\n\"".repeat(100_000)).into(),
            "line 3: ",
        ),
    ] {
        assert!(
            read_bytes(&bytes, "", None).unwrap_err().contains(cause),
            "{cause}"
        );
    }
}

#[test]
fn a_column_of_rates_is_no_link_trace() {
    let steady = [4, 0, 4, 0, 4]
        .map(|rate| format!("{rate}\n").repeat(60))
        .concat();
    for rates in [
        "1.5\n4.25\n0\n0\n3.5\n",
        "Mbit/s\n12\n15\n9\n0\n14\n",
        &steady,
    ] {
        assert!(refusal(rates, "").contains("go up and down"), "{rates}");
    }
    assert_eq!(answered("300\n100\n2000\n", "format", "mahimahi")[1], 2.0);
    let swapped = String::from_iter(
        (1..=200).map(|time| format!("{}\n", if time == 90 { 70 } else { time })),
    );
    assert_eq!(facts(&swapped, "")[2], 0.2);
}

#[test]
fn a_link_trace_in_another_unit_or_from_an_epoch_is_asked_about() {
    assert_eq!(
        answered("0.25\n0.5\n3.5\n4\n", "unit", "s"),
        [1.0, 2.0, 1.0, 0.0]
    );
    let epoch = "1700000000000\n1700000000500\n1700000003500\n";
    assert_eq!(answered(epoch, "unit", "ms")[2], 0.5);
    assert_eq!(read(epoch, "unit = 'ms'")["outage_s"], 3.0);
}

#[test]
fn a_setting_takes_effect_or_is_said_not_to() {
    let events = "0 CONN 1 2 up\n3 CONN 1 2 down\n";
    let walk = "0 0 0 2 0 0\n0 1 1 1 1 1 2 1 1\n";
    assert_eq!(read("1\n2\n7\n", "unit = 's'")["end_s"], 7.0);
    assert_eq!(facts(events, "unit = 'min'")[2], 180.0);
    assert_eq!(facts(walk, "unit = 'h'\nrange = 5")[2], 7200.0);
    assert_eq!(
        facts("5 6 1 3\n", "columns = 'a,b,start,end'\nunit = 'h'")[2],
        7200.0
    );
    let tcl = "$ns_ at 0 \"$node_(0) setdest 9 9 1\"\n";
    for (text, key, value) in [
        (VISITS, "unit", "ms"),
        (VISITS, "range", "10"),
        (VISITS, "masts", "1,1"),
        (VISITS, "slot", "1 min"),
        (VISITS, "timeout", "1 min"),
        (VISITS, "dates", "month-first"),
        (VISITS, "clock", "m:ss"),
        (VISITS, "zones", "IST=+05:30"),
        (VISITS, "overlap", "union"),
        (events, "outage", "5s"),
        (events, "decimal", "comma"),
        (events, "presence", "listed"),
        (tcl, "unit", "ms"),
    ] {
        assert!(
            notes(text, &format!("{key} = '{value}'")).contains(&format!("{key} is not used")),
            "{key}"
        );
        assert!(!notes(text, "").contains("is not used"));
    }
    assert!(
        read_bytes(VISITS.as_bytes(), "", Some(5.0)).unwrap()["notes"]
            .to_string()
            .contains("is not used")
    );
}

#[test]
fn a_comma_in_the_ones_times_is_asked_about_if_it_may_part_thousands() {
    let events = "700\tCONN\t1\t2\tup\n1,200\tCONN\t1\t2\tdown\n";
    assert_eq!(answered(events, "decimal", "point")[2], 500.0);
    assert_eq!(facts(&events.replace("700", "0,700"), "")[2], 0.5);
}

#[test]
fn a_stray_number_under_the_ones_events_does_not_lengthen_them() {
    assert_eq!(
        facts(
            "10 CONN 1 2 up\n15 CONN 1 3 up\n20 CONN 1 3 down\n99999\n",
            ""
        ),
        [3.0, 2.0, 15.0, 1.0]
    );
}
