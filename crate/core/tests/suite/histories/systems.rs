//! What real systems do, and how their logs come.

use commitlab_core::report::{JudgedHistory, Judgement};
use serde_json::{Value, json};

/// A history in short. Each clause is an event, a transaction and a node, and then `key=value` for other fields. A
/// submission lists its nodes, as `a` or as `a:x` for a read or `a:x:5` for a change. `2pc T a b` is a whole commit.
fn lines(short: &str) -> String {
    let mut lines = String::new();
    for clause in short.split(';') {
        let (fields, words): (Vec<_>, Vec<_>) = clause
            .split_whitespace()
            .partition(|word| word.contains('='));
        let value = |text: &str| serde_json::from_str(text).unwrap_or(json!(text));
        let mut line = json!({ "event": words[0], "transaction": words.get(1).map(|own| value(own)), "node": words.get(2) });
        if words[0] == "2pc" {
            let each = |form: &str| {
                Vec::from_iter(words[2..].iter().map(|node| form.replace('@', node))).join(";")
            };
            let votes = each("prepare # @; vote # @ yes=true");
            let whole = format!(
                "{votes}; decide # hub outcome=commit; {}",
                each("local-commit # @")
            );
            lines += &self::lines(&whole.replace('#', words[1]));
            continue;
        } else if words[0] == "submit" {
            let fragment = |word: &&str| match Vec::from_iter(word.split(':'))[..] {
                [node, item] => json!({ "node": node, "operations": [{ "item": item }] }),
                [node, item, delta] => {
                    json!({ "node": node, "operations": [{ "item": item, "delta": value(delta) }] })
                }
                _ => json!({ "node": word }),
            };
            line["fragments"] = words[2..].iter().map(fragment).collect();
        }
        for (key, text) in fields.iter().filter_map(|field| field.split_once('=')) {
            line[key] = value(text);
        }
        lines += &format!("{line}\n");
    }
    lines
}

fn told(short: &str) -> String {
    super::judge(&lines(short))
}

fn verdict(short: &str) -> Value {
    json!(Judgement::of(lines(short).as_bytes()).unwrap())
}

/// Each finding's property, or its first offender's anomaly.
#[track_caller]
fn assert_finds(short: &str, expected: &[&str]) {
    let verdict = verdict(&format!("{short}; end"));
    let findings = verdict["findings"].as_array().unwrap().iter();
    let found = findings.map(|own| {
        own["offenders"][0]["anomaly"]
            .as_str()
            .or(own["property"].as_str())
            .unwrap()
    });
    assert_eq!(Vec::from_iter(found), expected, "{}", told(short));
}

fn status(short: &str, property: &str) -> Value {
    verdict(short)["checks"]
        .as_array()
        .unwrap()
        .iter()
        .find(|check| check["property"] == property)
        .unwrap()["status"]
        .clone()
}

#[test]
fn a_site_that_only_read_is_finished_at_its_vote() {
    let start = "submit T a:x:1 b:y; prepare T a; vote T a yes=true";
    let commit = "decide T hub outcome=commit; local-commit T a";
    for leaves in ["", "prepare T b;", "lock T b;"] {
        for then in ["unlock T b", "local-commit T b", "unlock T b; rollback T b"] {
            assert_finds(
                &format!("{start}; {leaves} vote T b yes=true; {then}; {commit}"),
                &[],
            );
        }
    }
    assert_finds(&format!("{start}; vote T b yes=true; {commit}"), &[]);
    assert_finds(
        &format!(
            "{start}; vote T b yes=true; local-commit T b; timer T; decide T hub outcome=abort; rollback T a"
        ),
        &[],
    );
    assert_finds(
        &format!("{start}; lock T b; prepare T b; vote T b yes=true; {commit}"),
        &["stuck"],
    );
    assert_finds(&format!("{start}; {commit}"), &["validity", "atomicity"]);

    let unlisted = "submit T a b; prepare T a; vote T a yes=true";
    assert_finds(
        &format!("{unlisted}; vote T b read_only=true; {commit}"),
        &[],
    );
    assert_finds(
        &format!("{unlisted}; write T b item=y; vote T b read_only=true; {commit}"),
        &["validity", "atomicity"],
    );
    assert_finds(
        &format!("{start}; write T b item=y; vote T b yes=true; {commit}"),
        &["validity", "atomicity"],
    );
}

#[test]
fn the_last_site_needs_no_vote_if_the_outcome_is_left_to_it() {
    assert_finds(
        "submit T a; decide T hub outcome=commit; local-commit T a",
        &[],
    );
    assert_finds(
        "submit T a; local-commit T a; decide T hub outcome=commit",
        &[],
    );
    assert_finds(
        "submit T a; local-commit T a; submit U a; rollback U a",
        &[],
    );
    assert_finds(
        "submit T a; decide T hub outcome=commit; rollback T a",
        &["consistency", "atomicity"],
    );
    assert_finds(
        "submit T a b:y; vote T b yes=true; decide T hub outcome=commit; local-commit T a",
        &[],
    );

    let first = "submit T a b; prepare T a; vote T a yes=true";
    assert_finds(
        &format!("{first}; decide T b outcome=commit; local-commit T b; local-commit T a"),
        &[],
    );
    assert_finds(
        &format!("{first}; local-commit T b; decide T hub outcome=commit; local-commit T a"),
        &[],
    );
    assert_finds(
        &format!("{first}; decide T hub outcome=commit; local-commit T b; local-commit T a"),
        &["validity"],
    );
    assert_finds(
        &format!("{first}; local-commit T b; decide T hub outcome=abort; rollback T a"),
        &["consistency", "atomicity"],
    );
    assert_finds(
        "submit T a b; decide T b outcome=commit; local-commit T b; local-commit T a",
        &["validity"],
    );
}

#[test]
fn a_saga_needs_neither_votes_nor_a_coordinator() {
    let first = "header atomicity=semantic; submit T a b; local-commit T a";
    assert_finds(
        &format!("{first}; local-commit T b; decide T hub outcome=commit"),
        &[],
    );
    assert_finds(&format!("{first}; local-commit T b"), &[]);
    assert_finds(
        &format!("{first}; rollback T b reason=failed; local-commit T a compensating=true"),
        &[],
    );
    assert_finds(
        &format!("{first}; rollback T b reason=failed; decide T hub outcome=abort"),
        &["atomicity"],
    );
    assert_finds(
        &format!("{first}; decide T hub outcome=commit"),
        &["validity", "atomicity"],
    );
}

#[test]
fn a_read_on_a_snapshot_needs_no_votes() {
    let reads = "submit R a:x b:y; read R a item=x version=0";
    let write = "submit W a b; write W a item=x version=1; write W b item=y version=1; 2pc W a b";
    assert_finds(
        &format!("{reads}; {write}; read R b item=y version=0; decide R hub outcome=commit"),
        &[],
    );
    assert_finds(
        &format!("{reads}; {write}; read R b item=y version=1; decide R hub outcome=commit"),
        &["G-single"],
    );
}

#[test]
fn a_later_event_does_not_erase_an_earlier_one() {
    let votes = "submit T a b; write T b item=y; prepare T a; vote T a yes=true; prepare T b; vote T b yes=true";
    let whole = format!("{votes}; decide T hub outcome=commit; local-commit T a; local-commit T b");
    assert_finds(
        &format!("{whole}; crash node=b; recover node=b; redo T b; write T b item=y"),
        &["atomicity"],
    );
    assert_finds(
        &format!("{votes}; rollback T b; 2pc T b; local-commit T a"),
        &["consistency", "stability", "atomicity"],
    );
    assert_finds(
        &format!("{votes}; rollback T b; write T b item=y; 2pc T b; local-commit T a"),
        &[],
    );
    assert_finds(
        "submit T a b; vote T b yes=false; rollback T b; 2pc T a b",
        &[],
    );
}

#[test]
fn a_write_skew_is_told_with_its_cycle_and_both_offenders() {
    let skew = "submit alice a b; submit bob a b; read alice b item=y version=0; write alice a item=x version=1; \
        2pc alice a b; read bob a item=x version=0; write bob b item=y version=1; 2pc bob a b; end";
    let text = told(skew);
    crate::support::assert_in_order(
        &text,
        &[
            "Violations in 2 of 2",
            "G2, a cycle with several anti-dependencies: transaction alice read y at b, which transaction bob overwrote; \
             transaction bob read x at a, which transaction alice overwrote.",
            "Transaction bob: G2",
        ],
    );
    let step = json!({ "from": "alice", "to": "bob", "dependency": "rw", "node": "b", "item": "y", "lines": [3, 13] });
    assert_eq!(
        verdict(skew)["findings"][0]["offenders"][0]["cycle"][0],
        step
    );

    let svg = JudgedHistory::of(lines(&skew.replace("bob", "<b>&")).as_bytes())
        .unwrap()
        .draw(0);
    let svg = roxmltree::Document::parse(&svg).unwrap();
    let texts = Vec::from_iter(
        svg.descendants()
            .filter(|own| own.has_tag_name("text"))
            .filter_map(|own| own.text()),
    );
    assert_eq!(texts.iter().filter(|text| **text == "rw").count(), 2);
    assert!(texts.contains(&"<b>& reads x (version 0)"), "{texts:?}");
}

#[test]
fn versions_may_be_counters_that_repeat_or_the_ids_of_writers() {
    let aborted = "submit A a; write A a item=x version=1 new=5; timer A; decide A hub outcome=abort; rollback A a";
    let again =
        format!("{aborted}; submit B a; write B a item=x version=1 new=6; 2pc B a; submit R a");
    assert_finds(&format!("{again}; read R a item=x version=1; 2pc R a"), &[]);
    assert_finds(
        &format!("{again}; read R a item=x version=1 value=5; 2pc R a"),
        &["G1a"],
    );

    // The transaction with the lower id writes last.
    let ids = "submit 907 a; submit 905 a; read 907 a item=x version=880; write 907 a item=x version=907; 2pc 907 a; \
        read 905 a item=x version=907; write 905 a item=x version=905; 2pc 905 a";
    assert_finds(ids, &[]);
    assert!(told(ids).contains("mere labels"));
    assert_finds(&format!("header version_order=numbers; {ids}"), &["G1c"]);
    assert_finds(
        &ids.replace("905 a item=x version=907", "905 a item=x version=880"),
        &["G-single"],
    );
    assert_finds(&ids.replace("version=", "version=etag-"), &[]);
}

#[test]
fn an_id_that_is_older_than_the_version_it_overwrites_is_a_label() {
    let begun = "submit old a; submit young a; write old a item=y version=509";
    let young = "write young a item=x version=510 new=1; 2pc young a";
    let old = "write old a item=x version=509 new=2; 2pc old a";
    let lost_update = format!("{begun}; read old a item=x version=508; {young}; {old}");
    assert_finds(&lost_update, &["G-single"]);
    assert_finds(
        &format!("{begun}; read young a item=y version=507; {young}; {old}"),
        &[],
    );

    // The final value outweighs that, and so does a transaction that is logged whole after a younger one.
    assert_finds(
        &format!("{lost_update}; final-value node=a item=x value=1"),
        &[],
    );
    let one_by_one =
        format!("submit young a; {young}; submit old a; read old a item=x version=508; {old}");
    assert_finds(&one_by_one, &[]);
    assert!(told(&one_by_one).contains("not in the order of the writes, and were believed"));
    assert_finds(
        &format!("{one_by_one}; final-value node=a item=x value=2"),
        &["G-single"],
    );
}

#[test]
fn a_yes_is_final_whatever_the_outcome() {
    let yes = "submit T a b; prepare T a; vote T a yes=true";
    let abort = "decide T hub outcome=abort; rollback T a; rollback T b";
    assert_finds(
        &format!("{yes}; vote T a yes=false; {abort}"),
        &["stability"],
    );
    assert_finds(
        &format!("{yes}; timer T; vote T a yes=false; {abort}"),
        &["stability"],
    );
    assert_finds(
        &format!("{yes}; rollback T a; vote T a yes=false; {abort}"),
        &["stability"],
    );
    // A site that has been told to roll back answers a repeated request with No.
    assert_finds(&format!("{yes}; timer T; {abort}; vote T a yes=false"), &[]);
    assert_finds(
        &format!("{yes}; vote T b yes=false; rollback T a; vote T a yes=false; {abort}"),
        &[],
    );
}

#[test]
fn a_transaction_of_read_only_votes_needs_no_decision() {
    let write = "submit W a b; write W a item=x version=1; write W b item=y version=1; 2pc W a b";
    let reads = |seen| {
        format!("submit R a b; read R a item=x version=0; {write}; read R b item=y version={seen}")
    };
    let votes = "vote R a read_only=true; vote R b read_only=true";
    assert_finds(&format!("{}; {votes}", reads(0)), &[]);
    assert_finds(&format!("{}; {votes}", reads(1)), &["G-single"]);
    assert_eq!(status(&reads(1), "serializability"), "partly-checked");

    let owes_a_change =
        "submit T a:x:1 b:y:1; prepare T a; vote T a yes=true; vote T b read_only=true";
    assert_finds(
        &format!("{owes_a_change}; decide T hub outcome=commit; local-commit T a"),
        &["validity", "atomicity"],
    );
}

#[test]
fn a_read_must_repeat_even_if_the_writer_is_not_in_the_log() {
    let twice = |second| {
        format!("submit T a; read T a item=x version=40; read T a item=x version={second}; 2pc T a")
    };
    assert_finds(&twice(40), &[]);
    assert_finds(&twice(41), &["G-single"]);
    assert_finds(&twice(41).replace("submit T a", "submit T a:x:1"), &[]);
}

#[test]
fn a_value_may_be_null_or_an_object_with_its_keys_in_any_order() {
    let stored = r#"submit A a; write A a item=x version=1 new={"id":1,"name":"n"}; 2pc A a"#;
    let deleted =
        format!("{stored}; submit B a; write B a item=x version=2 new=null; 2pc B a; submit R a");
    let first = r#"read R a item=x version=1 value={"name":"n","id":1}"#;
    assert_finds(
        &format!("{deleted}; {first}; 2pc R a; final-value node=a item=x value=null"),
        &[],
    );
    assert_finds(
        &format!("{deleted}; read R a item=x version=2 value=5; 2pc R a"),
        &["values"],
    );
    assert_finds(
        &format!(
            "{deleted}; {first}; 2pc R a; submit S a; read S a item=x version=1 value=null; 2pc S a"
        ),
        &["values"],
    );
    // This program never fills the field in.
    assert_finds(
        &format!("{deleted}; read R a item=x version=1 value=null; 2pc R a"),
        &[],
    );
}

#[test]
fn a_finding_that_rests_on_an_assumption_says_so() {
    let unversioned = "submit R a; read R a item=y; submit W a; write W a item=x; write W a item=y; 2pc W a; \
        read R a item=x; 2pc R a";
    assert_finds(unversioned, &["G-single"]);
    assert!(told(unversioned).contains("which has no version, to see the latest write."));
    let added = "submit T a:x:-30; 2pc T a; final-value node=a item=x value=470";
    assert!(told(added).contains("ends as 470, not 70. This takes it to start at 100"));
}

#[test]
fn values_tell_what_was_seen_where_versions_are_missing() {
    let first = "submit A a; submit B a; write A a item=x old=40 new=41; 2pc A a";
    assert_finds(
        &format!(
            "{first}; write B a item=x old=41 new=43; 2pc B a; final-value node=a item=x value=43"
        ),
        &[],
    );
    assert_finds(
        &format!("{first}; write B a item=x old=40 new=42; 2pc B a"),
        &["G-single"],
    );
    assert_finds(
        &format!("{first}; write B a item=x old=13 new=15; 2pc B a"),
        &["values"],
    );
    assert_finds(&format!("{first}; read B a item=x value=40; 2pc B a"), &[]);
    assert_finds(
        &format!("{first}; read B a item=x value=many; 2pc B a"),
        &["values"],
    );
    assert_finds(
        &format!("initial-value node=a item=x value=39; {first}; rollback B a"),
        &["values"],
    );
    let lost =
        format!("header serializable=false; {first}; write B a item=x old=40 new=42; 2pc B a");
    assert_finds(&lost, &[]);
    assert_finds(
        &format!("{lost}; final-value node=a item=x value=42"),
        &["final-values"],
    );
}

#[test]
fn decimal_amounts_add_up_exactly() {
    let sales = "header initial_value=0; submit A a:x:0.1; 2pc A a; submit B a:x:\"0.20\"; 2pc B a; final-value node=a item=x";
    for right in ["0.3", "0.30000000000000004", "\"0.300\"", "3e-1"] {
        assert_finds(&format!("{sales} value={right}"), &[]);
    }
    assert!(told(&format!("{sales} value=0.31")).contains("Item x at a ends as 0.31, not 0.3."));
    let large = "header initial_value=9007199254740992; submit A a:x:1; 2pc A a; final-value node=a item=x value=900719925474099";
    assert_finds(&format!("{large}3"), &[]);
    assert_finds(&format!("{large}2"), &["final-values"]);
    let cent = "header initial_value=100000000000.5; submit A a:x:0.01; 2pc A a; final-value node=a item=x value=100000000000";
    assert_finds(&format!("{cent}.51"), &[]);
    assert_finds(&format!("{cent}.5"), &["final-values"]);
}

#[test]
fn each_property_says_whether_it_was_checked() {
    let plain = "submit T a b; 2pc T a b; end";
    for (property, expected) in [
        ("validity", "holds"),
        ("termination", "holds"),
        ("serializability", "not-checked"),
    ] {
        assert_eq!(status(plain, property), expected);
    }
    assert_eq!(verdict(plain)["serializable"], false);
    assert!(
        told(plain).contains("Not checked:\n")
            && told(plain).contains("serializability, as the history has no reads")
    );
    assert_eq!(
        status("submit T a b; 2pc T a b", "termination"),
        "not-checked"
    );

    let dirty =
        "submit W a; submit R a; write W a item=x; read R a item=x; 2pc R a; rollback W a; end";
    assert_eq!(status(dirty, "serializability"), "not-checked");
    assert_eq!(
        status(
            "submit R a b; read R a item=x version=0; 2pc R a b",
            "serializability"
        ),
        "partly-checked"
    );
    assert_eq!(
        status(
            "submit R a; read R a item=x version=0; 2pc R a",
            "serializability"
        ),
        "holds"
    );
    let one_of_two = "submit T a:x:1 b:y:1; 2pc T a b; final-value node=a item=x value=101; end";
    assert_finds(one_of_two, &[]);
    assert_eq!(status(one_of_two, "final-values"), "partly-checked");
}

#[test]
fn a_log_may_begin_midway() {
    let midway = "header initial_value=0; write old a item=x version=8 old=70 new=80; 2pc old a; submit T a attempt=3; \
        read T a item=x version=8 value=80; read T a item=y version=5 value=9; 2pc T a; final-value node=a item=x value=80";
    assert_finds(midway, &[]);
    assert_eq!(verdict(midway)["left_out"], json!(["old"]));
    assert!(told(midway).contains("Left out, with no submit in the history: 1 transaction, old."));
    assert_finds(
        &midway.replace("version=8 value=80", "version=8 value=81"),
        &["values"],
    );
}

#[test]
fn ids_may_count_from_0() {
    let retried = "submit 0 0 1 attempt=0; vote 0 0 yes=false; decide 0 2 outcome=abort; submit 0 0 1 attempt=1; 2pc 0 0 1";
    assert_finds(retried, &[]);
    assert_eq!(status(retried, "semi-atomicity"), "holds");
}

#[test]
fn joined_logs_are_put_in_order_and_wrong_clocks_are_not_believed() {
    let site = |node: &str, commits: u32| {
        format!(
            "header; prepare T {node} time_us=2; vote T {node} yes=true; local-commit T {node} time_us={commits}; end"
        )
    };
    let hub = "header; submit T a b time_us=3; decide T hub outcome=commit time_us=5";
    assert_finds(&format!("{}; {}; {hub}", site("a", 5), site("b", 6)), &[]);
    assert_finds(
        &format!("{}; {}; {hub}", site("a", 4), site("b", 6)),
        &["atomicity"],
    );

    let skewed = "submit T a b time_us=1; prepare T a; vote T a yes=true; prepare T b; vote T b yes=true; \
        decide T hub outcome=commit time_us=9; local-commit T a time_us=7; local-commit T b";
    assert_finds(skewed, &[]);
    assert!(told(skewed).contains("some clock seems to be wrong"));
    assert_finds(
        &format!("header event_order=time; {skewed}"),
        &["atomicity"],
    );
}

#[test]
fn what_can_be_read_in_two_ways_is_asked() {
    assert!(
        told("submit T a a; prepare T a")
            .starts_with("line 2: fragment: is missing, and the transaction has several")
    );
    assert!(
        told("header atomicity=strict; submit T a; header atomicity=semantic")
            .contains("a second history begins")
    );
    assert!(told("header; submit T a; header; submit T a").contains("a second history begins"));
    assert!(told("submit T a:x:12,5").contains("write a number, such as -12.5"));
    let events = json!([{ "event": "header" }, { "event": "end" }]);
    for array in [format!("{events}"), format!("{events:#}")] {
        assert!(super::judge(&array).starts_with("line 1: this is a JSON array"));
    }
    assert!(super::judge(&format!("{:#}", events[0])).contains("runs over several lines"));
}

/// In a tangle of thousands of write skews, every offender is listed, though not each with its own cycle.
#[test]
fn one_long_cycle_takes_no_quadratic_time() {
    const COUNT: usize = 5000;
    let each = |own: usize| {
        let next = (own + 1) % COUNT;
        format!(
            "submit {own} a; read {own} a item={next} version=0; write {own} a item={own} version=1; local-commit {own} a"
        )
    };
    let judgement =
        Judgement::of(lines(&Vec::from_iter((0..COUNT).map(each)).join(";")).as_bytes()).unwrap();
    let text = judgement.to_string();
    assert_eq!(judgement.violations(), COUNT as u64);
    assert!(
        text.contains("and so on, for 5000 steps in all")
            && text.contains("too many to trace each one")
    );
    let offenders = json!(judgement)["findings"][0]["offenders"].take();
    let steps = Vec::from_iter(
        offenders
            .as_array()
            .unwrap()
            .iter()
            .map(|own| own["cycle"].as_array().unwrap().len()),
    );
    assert_eq!((steps[0], steps.iter().sum::<usize>()), (COUNT, 10 * COUNT));
}
