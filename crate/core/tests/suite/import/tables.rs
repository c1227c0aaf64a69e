//! Tables that can be misread: each gives its right value, or a question.

use serde_json::json;

use super::{answered, facts, notes, read, refusal};

/// 2024-05-06 at midnight.
const MONDAY: f64 = 1_714_953_600.0;

#[test]
fn an_end_or_a_duration_is_found_under_its_usual_names() {
    for header in [
        "start,finish",
        "Arrived At,Departed At",
        "loginTime,logoutTime",
        "entry_ts,exit_ts",
        "time in,time out",
    ] {
        assert_eq!(
            facts(&format!("user,room,{header}\nu,r,100,7300\n"), ""),
            [1.0, 1.0, 7200.0, 0.0],
            "{header}"
        );
    }
    for (name, seconds) in [
        ("durationMs", 0.003),
        ("Duration (hours)", 10_800.0),
        ("duration in minutes", 180.0),
        ("dwell_time_sec", 3.0),
    ] {
        assert_eq!(
            facts(&format!("user,room,start,{name}\nu,r,100,3\n"), "")[2],
            seconds,
            "{name}"
        );
    }
    for units in ["-,-,ms,min", ",,[ms],[min]"] {
        assert_eq!(
            facts(&format!("a,b,start,duration\n{units}\n1,2,５００,2\n"), ""),
            [2.0, 1.0, 120.0, 0.0]
        );
    }
    // The unit that is given is for the column that names none.
    assert_eq!(
        facts(
            "a,b,start,duration_s\n1,2,1700000000000,30\n",
            "unit = 'ms'"
        )[2],
        30.0
    );
}

#[test]
fn a_header_that_is_half_understood_is_asked_about() {
    for (text, roles, seconds) in [
        (
            "user,room,start,bis\nu,r,2024-05-06 08:00,2024-05-06 11:00\n",
            "device,place,start,end",
            10_800.0,
        ),
        (
            "user,room,start,minutes spent\nu,r,100,45\n",
            "device,place,start,duration",
            2700.0,
        ),
        ("a,b,time,span\n1,2,100,70\n", "a,b,t,duration", 70.0),
        (
            "user,venue,start,end\nu,x,0,10\nu,y,5,20\n",
            "device,place,start,end",
            25.0,
        ),
        ("time,a,b,status\n5,1,2,1\n65,1,2,0\n", "t,a,b,state", 60.0),
        (
            "user,room,tag der woche,in,out\nu,r,2024-05-06,08:00,09:00\n",
            "device,place,start,start,end",
            3600.0,
        ),
        (
            "\"a\" \"b\" \"start\" \"end\"\n\"1\" 7 8 10 30\n\"2\" 7 9 20 25\n",
            "_,a,b,start,end",
            25.0,
        ),
    ] {
        assert_eq!(answered(text, "columns", roles)[2], seconds, "{text}");
    }
    let harmless =
        "timestamp,client,ap,rssi,rx_bytes,session_id\n0,x,a,-60,900,17\n100,x,OFF,-70,50,17\n";
    assert_eq!(facts(harmless, "")[2], 100.0);
    assert!(notes(harmless, "").contains("left out: rssi, rx_bytes, session_id"));
}

#[test]
fn positions_are_never_taken_for_visits_or_contacts() {
    for header in [
        "user,time,latitude,longitude",
        "node,t,x,y",
        "id,time,pos_x,pos_y",
    ] {
        assert!(
            refusal(&format!("{header}\nu,0,1.5,2.5\nu,20,1.6,2.5\n"), "")
                .contains("these are positions"),
            "{header}"
        );
    }
    for more in ["", " 0"] {
        let rows = [
            "0 1 2 0",
            "0 2 9 0",
            "20 1 7 0",
            "20 2 9 0",
            "40 1 22 0",
            "40 2 9 0",
        ]
        .map(|row| format!("{row}{more}\n"));
        assert!(refusal(&rows.concat(), "").contains("set the format to \"one\""));
        assert_eq!(
            facts(&rows.concat(), "format = 'one'\nrange = 2"),
            [2.0, 1.0, 5.333_333, 0.0]
        );
    }
    assert_eq!(
        answered(
            "0 ann hall\n300 ann lab\n600 bob lab\n",
            "columns",
            "t,device,place"
        )[0],
        2.0
    );
    assert_eq!(
        facts("20 1 2 5 6\n40 2 3 6 5\n40 1 3 5 5\n", ""),
        [3.0, 3.0, 60.0, 0.0]
    );
}

#[test]
fn a_date_and_a_time_in_two_columns_are_one_moment() {
    for text in [
        "user,room,Start Date,Start Time,End Date,End Time\nu,r,2024-05-06,22:00,2024-05-08,01:00\n",
        "user,room,time_in,date_in,time_out,date_out\nu,r,10:00 PM,May 6 2024,1:00 AM,May 8 2024\n",
        "user;room;start_date;start_time;end\nu;r;06.05.2024 00:00:00;22:00:00;08.05.2024 01:00\n",
        "user,room,date,time,duration_h\nu,r,2024-05-06,22:00,27\n",
        "user,room,start_date,time,duration\nu,r,20240506,22:00,27:00:00\n",
        "date time user room duration\n2024-05-06 22:00:00 u r 97200\n",
        "user,room,start,end\nu,r,20240506220000,20240508010000\n",
    ] {
        let import = read(text, "");
        assert_eq!(
            [&import["start_s"], &import["connected_s"]],
            [MONDAY + 79_200.0, 97_200.0],
            "{text}"
        );
    }
    let bare = "u,r,2024-05-06,22:00,2024-05-06,23:00\n";
    assert_eq!(
        answered(bare, "columns", "device,place,start,start,end,end")[2],
        3600.0
    );
}

#[test]
fn a_visit_may_cross_midnight() {
    for (text, table) in [
        ("user,room,date,in,out\nu,r,2024-05-06,23:15,00:45\n", ""),
        (
            "user,room,date,in,out\nu,r,2024-05-06,23:15,00:45\n",
            "columns = 'device=user,start=date+in,end=date+out'",
        ),
        (
            "user,room,start,end\nu,r,2024-05-06 23:15+02:00,00:45\n",
            "",
        ),
        ("user,room,start,end\nu,r,11:15 pm,12:45 am\n", ""),
    ] {
        assert_eq!(facts(text, table), [1.0, 1.0, 5400.0, 0.0], "{text}");
        assert!(notes(text, table).contains("crossed midnight"));
    }
    // Nearly a whole day is more likely a slip, and so is an end whose own date is earlier.
    let slips = "user,room,start,end\nu,r,2024-05-06 10:00,09:55\nu,r,2024-05-06 23:00,2024-05-06 01:00\nu,r,2024-05-07 10:00,10:01\n";
    assert_eq!(facts(slips, ""), [1.0, 1.0, 60.0, 2.0]);
}

#[test]
fn a_spreadsheets_sums_are_skipped() {
    let table = "user,room,start,duration\nu,r,0,50\nv,r,10,70\n";
    for (sums, rows) in [
        (",,,120\n", 1.0),
        ("Total,,,120\n", 1.0),
        ("Sum,2,10,120\n", 1.0),
        (",,,120\n,,,60\n,,,2\n", 3.0),
    ] {
        for delimiter in [",", ";", "\t"] {
            assert_eq!(
                facts(&format!("{table}{sums}").replace(',', delimiter), ""),
                [2.0, 2.0, 120.0, rows],
                "{sums}"
            );
        }
    }
    // The sum of the starts is too great for seconds, and has no say.
    assert_eq!(
        facts(
            "a,b,start,end\n1,2,90000000000,90000000005\n,,180000000000,\n",
            ""
        )[2],
        5.0
    );
}

#[test]
fn rows_of_up_and_down_are_links() {
    for (up, down) in [
        ("up", "down"),
        ("Connect", "Disconnect"),
        ("enter", "leave"),
    ] {
        let rows = format!("20,x,y,{up}\n300,y,x,{down}\n400,x,z,{up}\n460,x,z,{down}\n");
        assert_eq!(
            facts(&format!("t,source,target,what\n{rows}"), ""),
            [3.0, 2.0, 340.0, 0.0]
        );
        assert_eq!(
            answered(&rows, "columns", "t,a,b,state"),
            [3.0, 2.0, 340.0, 0.0]
        );
        assert!(notes(&rows, "columns = 't,a,b'").contains("role state"));
    }
    assert_eq!(
        facts(
            "time,client,ap,event\n0,c,a,associate\n7200,c,a,disassociate\n",
            ""
        )[2],
        7200.0
    );
}

#[test]
fn marks_for_nobody_are_no_ids() {
    let scans = "t,a,b\n0,4,-1\n120,4,5\n240,5,4\n240,6,-2\n360,4,NA\n";
    assert_eq!(facts(scans, "slot = '2 min'"), [3.0, 1.0, 240.0, 3.0]);
    assert!(
        notes(scans, "").contains("steps of 120s"),
        "{}",
        notes(scans, "")
    );
    assert_eq!(
        read("t,a,b\n20,-8841,73\n", "")["ids"]
            .as_array()
            .unwrap()
            .len(),
        2
    );
}

#[test]
fn a_zone_is_applied_or_asked_about() {
    let visit = |start: &str, end: &str| {
        format!("user,room,start,end\nu,r,2024-03-31 01:30 {start},2024-03-31 03:30 {end}\n")
    };
    for (start, end) in [
        ("CET", "CEST"),
        ("+01:00", "+0200"),
        ("UTC+1", "GMT+2"),
        ("+01:00[Europe/Paris]", "+02:00[Europe/Paris]"),
    ] {
        let import = read(&visit(start, end), "");
        assert_eq!(
            [&import["start_s"], &import["connected_s"]],
            [1_711_845_000.0, 3600.0],
            "{start}"
        );
    }
    assert_eq!(
        facts(&visit("CET", "CEST").replace(',', " "), "")[2],
        3600.0
    );
    assert!(
        refusal(&visit("CST", "CDT"), "").starts_with("trace.zones: Line 2 names the zone CST")
    );
    assert_eq!(
        facts(&visit("CST", "CDT"), "zones = 'CST=-06:00, cdt=-5'")[2],
        3600.0
    );
    assert!(refusal(&visit("CST", "CDT"), "zones = 'CST'").contains("as in CST=-06:00"));
}

#[test]
fn dates_are_read_in_the_one_order_that_fits_them_all() {
    let days =
        |first: &str, second: &str| format!("a,b,start,end\n1,2,{first} 00:00,{second} 00:00\n");
    for (first, second) in [
        ("24-05-06", "24-05-08"),
        ("24/05/31", "24/06/02"),
        ("24.05.06", "24.05.08"),
        ("24-May-06", "24-May-08"),
    ] {
        assert_eq!(
            answered(&days(first, second), "dates", "year-first")[2],
            172_800.0
        );
    }
    for (first, second) in [
        ("13/05/24", "15/05/24"),
        ("5/13/24", "5/15/24"),
        ("99-12-31", "00-01-02"),
        ("28.02.24", "01.03.24"),
    ] {
        assert_eq!(facts(&days(first, second), "")[2], 172_800.0, "{first}");
    }
    assert!(refusal(&days("13/05/2024", "05/15/2024"), "").starts_with("trace.dates"));
    assert_eq!(
        facts(&days("05.06.2024", "05.08.2024"), "dates = 'month-first'")[2],
        172_800.0
    );
}

#[test]
fn a_duration_with_one_colon_is_asked_about_unless_its_header_tells() {
    let visit = |name: &str, length: &str| format!("user,room,start,{name}\nu,r,09:00,{length}\n");
    assert_eq!(
        answered(&visit("duration", "02:15"), "clock", "m:ss")[2],
        135.0
    );
    assert_eq!(
        answered(&visit("duration", "02:15"), "clock", "h:mm")[2],
        8100.0
    );
    assert_eq!(
        read(&visit("duration", "02:15"), "clock = 'm:ss'")["start_s"],
        32_400.0
    );
    assert_eq!(facts(&visit("duration (mm:ss)", "02:15"), "")[2], 135.0);
    assert_eq!(facts(&visit("duration", "0:02:15"), "")[2], 135.0);
    assert_eq!(
        answered("a,b,start,end\n1,2,12:00,47:30\n", "clock", "m:ss")[2],
        2130.0
    );
}

#[test]
fn rows_are_not_swallowed_or_shifted() {
    assert!(
        refusal("a,b,start,end\n1,2,0,5\n\n\"1,3,0\n1,4,0,5\n", "")
            .starts_with("line 4: a quote opens")
    );
    let split = read(
        "a,b,start,end\r\n1,2,0,5\r\n1,4,0,5\r\n\r\n1,3,0,5,7\r\n",
        "",
    );
    assert_eq!(
        split["skipped"],
        json!([{ "reason": "it has more cells than the table has columns", "rows": 1, "first_line": 5 }])
    );
    assert!(
        refusal("a,b,start,end\n1,2,0,5,7,25\n", "").contains("4 names, and the rows have 6 cells")
    );
    let mixed = "a,b,start,end\n1,2,2024-05-06 08:00,2024-05-06 08:01\n1,3,0,2024-05-06 08:01\n";
    assert_eq!(facts(mixed, "")[2..], [60.0, 1.0]);
}

#[test]
fn what_cannot_be_read_rightly_is_named_and_not_read_otherwise() {
    for (text, cause) in [
        (
            "user,room,day,in,out\nu,r,Monday,09:00,10:00\nu,r,Friday,09:00,10:00\n",
            "\"day\" looks like the day",
        ),
        (
            "user,room,day,in,out\nu,r,1,09:00,10:00\nu,r,2,09:00,10:00\n",
            "\"day\" looks like the day",
        ),
        (
            "user,room,date,in,out\nu,r,2024-05-06,9.15,10.30\n",
            "\"date\" looks like the day",
        ),
        (
            "user,room,in,out\nu,r,0915,1030\n",
            "could be a time of day",
        ),
        (
            "time,a,b,status\n5,1,2,an\n65,1,2,aus\n",
            "What does the column \"status\" hold?",
        ),
        (
            "user,time,location\nu,0,\"52.52, 13.40\"\n",
            "these are positions",
        ),
        (
            "user,room,in,out\nu,r,2024-05-06 09:00 Asia/Tokyo,2024-05-06 10:00 Asia/Tokyo\n",
            "Asia/Tokyo\" cannot be read",
        ),
        ("user,room,in,out\n", "a header and no rows"),
    ] {
        assert!(refusal(text, "").contains(cause), "{}", refusal(text, ""));
    }
    let undated = "user,room,in,out\nu,r,2024-05-06 09:00,2024-05-06 09:01\nv,r,1970-01-01 00:00,2024-05-06 09:01\n";
    assert_eq!(facts(undated, ""), [1.0, 1.0, 60.0, 1.0]);
    assert_eq!(
        facts("a,b,start,end\n1,2,0,10\n2,4,5,20\n3,6,5,30\n", ""),
        [3.0, 2.0, 25.0, 1.0]
    );
}
