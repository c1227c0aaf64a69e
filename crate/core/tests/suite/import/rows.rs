//! Rows that are not like the others: sums, rows with a cell too many, and rows with a stray quote.

use serde_json::json;

use super::{answered, facts, read, refusal};

#[test]
fn a_sum_is_told_by_its_numbers_in_any_language() {
    let table = "user,room,start,duration\nu1,r1,10,50\nu2,r1,40,70\nu3,r2,100,30\n";
    for sums in [
        "Yhteensä,kaikki,150,150",
        "Razem,r1,0,150",
        "3,2,150,150",
        "Keskiarvo,x,50,50",
        "MAX,r2,100,70",
    ] {
        assert_eq!(
            facts(&format!("{table}{sums}\n"), ""),
            [3.0, 3.0, 150.0, 1.0],
            "{sums}"
        );
    }
    assert_eq!(
        facts(&format!("{table}Razem,x,150,150\nŚrednia,x,50,50\n"), "")[2..],
        [150.0, 2.0]
    );
    let names = "user,start,duration\nIda,0,10\nJo,5,20\nKai,5,30\nLu,9,45\nRazem,0,105\n";
    assert_eq!(facts(names, ""), [4.0, 4.0, 105.0, 1.0]);
    assert_eq!(
        facts(
            "a,b,start,end,note\n1,2,5,10,x\n4,7,10,30,y\n5,9,15,40,\n",
            ""
        )[2..],
        [25.0, 1.0]
    );
}

#[test]
fn a_row_that_adds_up_by_chance_counts() {
    for (text, seconds) in [
        ("a,b,start,end\n2,3,0,5\n3,5,5,10\n5,8,5,15\n", 20.0),
        (
            "user,room,start,duration\nu1,r,0,60\nu2,r,10,60\nu3,r,50,120\n",
            240.0,
        ),
        (
            "a,b,start,end\n1,2,5,10\n4,7,10,30\n5,9,15,40\n1,2,50,60\n",
            60.0,
        ),
        (
            "user,room,start,end\nIda,r,0,60\nSum,r,0,60\nJo,r,0,60\nMean,r,0,60\n",
            240.0,
        ),
    ] {
        assert_eq!(facts(text, "")[2..], [seconds, 0.0], "{text}");
    }
}

#[test]
fn a_row_with_a_cell_too_many_is_never_shifted() {
    for rows in [
        "0 4 5 10 30\n1 5 6 20 25\n",
        "\"3\" 4 5 10 30\n\"12\" 5 6 20 25\n",
    ] {
        for delimiter in [" ", "\t", ";"] {
            let text = format!("a b start end\n{rows}").replace(' ', delimiter);
            assert_eq!(
                answered(&text, "columns", "_,a,b,start,end")[2],
                25.0,
                "{text}"
            );
        }
    }
    assert_eq!(
        facts(
            "user room start end\nu lab 0 10\nv Hall 3 20 30\nw lab 0 10\n",
            ""
        ),
        [2.0, 2.0, 20.0, 1.0]
    );
    assert_eq!(
        facts("time user room\n0 u lab\n5 v Main Hall\n9 u OFF\n", "")[2..],
        [9.0, 1.0]
    );
    let numbered = "user room start end\nu Hall 3 20 30\nv Hall 4 20 25\n";
    assert_eq!(
        answered(numbered, "columns", "device,place,place,start,end")[2],
        15.0
    );
}

#[test]
fn a_stray_quote_takes_in_no_rows() {
    let table = |second: &str, fourth: &str| {
        format!("user,room,start,end\nu,lab,0,10\nv,{second},0,10\nw,lab,0,10\nx,{fourth},0,10\n")
    };
    for text in [
        table("\"lab", "lab"),
        table("\"lab", "\"lab"),
        table("\"", "\""),
        table("\"\"\"\"", "〃"),
    ] {
        assert_eq!(facts(&text, ""), [4.0, 4.0, 40.0, 0.0], "{text}");
        assert_eq!(read(&text, "")["places"], json!(["lab"]));
    }
    assert!(refusal(&table("\"lab, east", "lab\""), "").starts_with("line 3: a quote opens here"));
    assert_eq!(
        facts("user,room,note,start,end\nu,lab,\"two\nlines\",0,10\n", ""),
        [1.0, 1.0, 10.0, 0.0]
    );
}

#[test]
fn an_id_may_look_like_a_mark_for_none() {
    assert_eq!(
        facts("a,b,start,end\n-1,4,0,10\n4,-2,0,10\n", ""),
        [3.0, 2.0, 20.0, 0.0]
    );
    assert_eq!(
        facts("t,a,b\n20,-1,4\n60,4,-2\n", ""),
        [3.0, 2.0, 40.0, 0.0]
    );
    assert_eq!(
        facts("user,site,start,end\nu,NA,0,10\nv,SA,0,10\n", ""),
        [2.0, 2.0, 20.0, 0.0]
    );
}
