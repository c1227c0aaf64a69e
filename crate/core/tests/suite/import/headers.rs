//! Headers that are only half understood: a column that could change the contacts is used or asked about.

use super::{answered, facts, refusal};

#[test]
fn a_vague_name_does_not_overrule_a_plain_one() {
    for (text, roles) in [
        (
            "tag,room,start,duration,last seen\nu,r,2024-05-06 08:00,90,2024-08-01 10:00\n",
            "device,place,start,duration",
        ),
        (
            "tag,room,start,duration,timeout\nu,r,10,90,3600\n",
            "device,place,start,duration",
        ),
        (
            "tag,room,start,duration,in,out\nu,r,10,90,4100,7700\n",
            "device,place,start,duration",
        ),
        (
            "tag,room,time,duration,first seen\nu,r,2024-05-06 08:00,90,2022-01-20 10:00\n",
            "device,place,t,duration",
        ),
    ] {
        assert_eq!(answered(text, "columns", roles)[2], 90.0, "{text}");
    }
    for length in ["90", "1.5", "1:30"] {
        assert_eq!(
            facts(
                &format!("tag,room,in,out,duration\nu,r,08:00,09:30,{length}\n"),
                ""
            )[2],
            5400.0
        );
    }
    assert_eq!(
        facts(
            "user,first,last,room,time in,time out\nu,Ida,Roy,r,08:00,08:02\n",
            ""
        )[2],
        120.0
    );
}

#[test]
fn no_half_of_a_time_is_dropped() {
    let row = "u,r,2024-05-06,08:00,2024-05-07,09:00\n";
    for (header, roles) in [
        ("user,room,Date,Time,Date,Time", "device,place,t,t,end,end"),
        (
            ",,From,,To,\nuser,room,Date,Time,Date,Time",
            "device,place,t,t,end,end",
        ),
        (
            "user,room,Date,Start,Return date,End",
            "device,place,start,start,end,end",
        ),
    ] {
        assert_eq!(
            answered(&format!("{header}\n{row}"), "columns", roles)[2],
            90_000.0,
            "{header}"
        );
    }
    assert_eq!(
        facts(&format!("user,room,start,,end,\n{row}"), "")[2],
        90_000.0
    );
    assert_eq!(
        facts("user,room,in,half,out,half\nu,r,8:00,AM,8:30,PM\n", "")[2],
        45_000.0
    );
    assert_eq!(
        facts(
            "user,room,start,duration,unit\nu,r,0,2,min\nv,r,0,1,h\n",
            ""
        )[2],
        3720.0
    );
}

#[test]
fn a_column_that_tells_days_apart_is_named_whatever_it_is_called() {
    for (name, first, second, start) in [
        ("wd", "Thu", "Fri", "11:00"),
        ("Jour", "6 mai", "7 mai", "08:00"),
        ("Round", "1", "2", "07:00"),
    ] {
        let text = format!(
            "user,room,{name},start,end\nu,r,{first},08:00,09:00\nu,r,{second},{start},12:00\n"
        );
        assert!(refusal(&text, "").contains("looks like the day"), "{text}");
    }
    assert_eq!(
        facts(
            "user,room,task,start,end\nu,r,sort,08:00,09:00\nu,r,pack,11:00,12:00\n",
            ""
        )[2],
        7200.0
    );
}

#[test]
fn one_harmless_word_does_not_make_a_column_harmless() {
    assert_eq!(
        facts("user,Room Nr,start,end\nu,7,0,10\nu,8,0,10\n", "")[2],
        20.0
    );
    for (text, roles, seconds) in [
        (
            "user,desk number,start,end\nu,7,0,10\nu,8,0,10\n",
            "device,place,start,end",
            20.0,
        ),
        (
            "node,partner no,start,end\n7,8,0,10\n8,7,0,10\n",
            "a,b,start,end",
            10.0,
        ),
        (
            "user,room,start,battery empty\nu,r,08:00,08:02\n",
            "device,place,start,end",
            120.0,
        ),
        (
            "user,room,start,number of hours\nu,r,08:00,2\n",
            "device,place,start,duration",
            7200.0,
        ),
    ] {
        assert_eq!(answered(text, "columns", roles)[2], seconds, "{text}");
    }
}

#[test]
fn a_state_may_be_in_any_words() {
    let log = |name: &str, up: &str, down: &str| {
        format!("time,user,room,{name}\n5,u,r,{up}\n45,u,r,{down}\n50,v,r,{up}\n70,v,r,{down}\n")
    };
    assert_eq!(facts(&log("text", "LINK_UP", "LINK_DOWN"), "")[2], 60.0);
    for text in [
        log("suunta", "sisään", "ulos"),
        log("sens", "venue", "départ"),
        log("connected", "1", "0"),
    ] {
        assert_eq!(
            answered(&text, "columns", "t,device,place,state")[2],
            60.0,
            "{text}"
        );
    }
}

#[test]
fn what_cannot_be_a_time_raises_no_question() {
    for text in [
        ",t,i,j\n0,20,4,5\n1,40,5,6\n",
        "Unnamed: 0,t,i,j\n17,20,4,5\n30,40,5,6\n",
        "t,i,j,Si,Sj\n20,4,5,1,2\n40,5,6,2,2\n",
        "t,i,j,temperature\n20,4,5,19.5\n40,5,6,20.5\n",
        "20 4 5 3 3\n40 5 6 3 3\n",
    ] {
        assert_eq!(facts(text, ""), [3.0, 2.0, 40.0, 0.0], "{text}");
    }
    assert_eq!(
        answered(
            "clock_time,day,id1,id2\n20,1,4,5\n40,1,5,6\n",
            "columns",
            "t,_,a,b"
        )[2],
        40.0
    );
}
