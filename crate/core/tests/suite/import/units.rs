//! What a table's times count, and on which day they are.

use super::{answered, facts, notes};

#[test]
fn a_time_of_day_that_is_written_as_a_number_is_asked_about() {
    for times in [
        "845;1015",
        "8.45;10.15",
        "8,45;10,15",
        "0845;1015",
        "084500;101500",
        "9.5;11.2",
    ] {
        let text = format!("user;room;start;end\nu;r;{times}\n");
        assert_eq!(answered(&text, "unit", "hhmm")[2], 5400.0, "{times}");
    }
    assert_eq!(
        facts("user,room,start,end\nu,r,2315,45\n", "unit = 'hhmm'")[2],
        5400.0
    );
    let dated = "user,room,date,start,end\nu,r,2024-05-06,8.45,10.15\nu,r,2024-05-07,8.45,10.15\n";
    assert_eq!(
        answered(dated, "columns", "device,place,start,start,end")[2],
        10_800.0
    );
    for (times, seconds) in [
        ("1000,2000", 1000.0),
        ("845,1075", 230.0),
        ("1.25,3.5", 2.25),
    ] {
        assert_eq!(
            facts(&format!("user,room,start,end\nu,r,{times}\n"), "")[2],
            seconds
        );
    }
}

#[test]
fn a_time_after_a_date_needs_no_colon() {
    for times in [
        "202405160845,202405161015",
        "16.5.2024 8.45,16.5.2024 10.15.00",
        "16/05/2024 8h30,16/05/2024 10h",
        "16-MAY-2024 11.45.00.000000 AM,16-MAY-2024 01.15.00.000000 PM",
    ] {
        assert_eq!(
            facts(&format!("user,room,start,end\nu,r,{times}\n"), ""),
            [1.0, 1.0, 5400.0, 0.0],
            "{times}"
        );
    }
}

#[test]
fn a_duration_may_have_a_unit_of_its_own() {
    assert_eq!(
        answered(
            "user,room,start,duration\nu,r,2024-05-06 08:00,0.0625\n",
            "unit",
            "d"
        )[2],
        5400.0
    );
    let epoch = "user,room,start,duration\nu,r,1714953600000,90\n";
    assert_eq!(
        facts(epoch, "unit = 'ms'\nduration_unit = 'min'")[2],
        5400.0
    );
    assert_eq!(
        facts(
            &epoch.replace(",90", ",130"),
            "unit = 'ms'\nduration_unit = 'hhmm'"
        )[2],
        5400.0
    );
    assert!(
        notes(&epoch.replace("start", "start_ms"), "")
            .contains("durations name no unit, so they are read in ms")
    );
    assert!(
        notes("a,b,start,end\n1,2,0,5\n", "duration_unit = 'h'")
            .contains("duration_unit is not used")
    );
}

#[test]
fn a_log_with_no_dates_may_run_past_midnight() {
    let events = "time,a,b,state\n21:00,x,y,up\n21:05,x,y,down\n23:45,x,y,up\n00:15,x,y,down\n";
    assert_eq!(facts(events, "")[2], 2100.0);
    assert!(notes(events, "").contains("first on line 5"));
    assert_eq!(
        facts("time,user,room\n23:57,u,r\n00:02,u,OFF\n", "")[2],
        300.0
    );
    assert!(
        notes(&format!("{events}00:05,x,z,up\n"), "")
            .contains("If line 5 is after midnight, add the dates")
    );
    assert_eq!(
        facts("user,room,start,end\nu,r,23:45,25:15\n", "")[2],
        5400.0
    );
}
