//! Mistakes planted in the scripted 2PC, each where an abstraction or a reduction could hide it.

use super::{assert_holds, assert_replays, example, scripted};

const GUESS: &str = r#"if status() == "prepared" { decide("abort"); roll_back(); }"#;

/// Puts each piece of code at the start of its handler, or adds that handler. A participant also has `this.extra`.
fn planted(pieces: &[(&str, &str)]) -> String {
    let state = "fn participant.state() { #{";
    let mut script = example().replace(state, &format!("{state} extra: 0,"));
    for (handler, code) in pieces {
        match script.find(&format!("fn {handler}(")) {
            Some(start) => script.insert_str(start + script[start..].find('{').unwrap() + 1, code),
            None => script += &format!("\nfn {handler}() {{ {code} }}"),
        }
    }
    script
}

#[track_caller]
fn assert_found(pieces: &[(&str, &str)], words: &str) {
    assert_replays(&scripted(&planted(pieces), words));
}

#[test]
fn two_servers_that_differ_only_in_the_middle_of_a_handler() {
    let checkpoints = r#"checkpoint("b", this.coordinator);
        checkpoint(if me().index == 1 { "a" } else { "b" }, this.coordinator);
        checkpoint("b", this.coordinator);"#;
    let recovery = r#"if records[-1].name == "a" { decide("commit"); }"#;
    let pieces = [
        ("participant.on_executed", checkpoints),
        ("participant.on_recover", recovery),
    ];
    assert_found(&pieces, "timely participants=3 crash=1");
}

#[test]
fn a_message_that_is_ignored_at_first_and_heeded_later() {
    let poke = r#"for own in transaction.fragments { send(own.participant, "poke"); }"#;
    let script = planted(&[
        ("coordinator.on_submit", poke),
        ("participant.on_resend_timer", "this.extra = 1;"),
    ]);
    let heed = format!("\nfn participant.on_poke(from) {{ if this.extra == 1 {{ {GUESS} }} }}");
    assert_replays(&scripted(&(script + &heed), ""));
}

#[test]
fn a_clock_that_is_first_read_at_a_time_out_has_moved() {
    let commit_if = |condition| format!(r#"if {condition} {{ decide("commit"); }}"#);
    assert_found(
        &[(
            "coordinator.on_timeout_timer",
            &commit_if("now() >= seconds(1)"),
        )],
        "",
    );
    let harmless = scripted(
        &planted(&[(
            "coordinator.on_timeout_timer",
            &commit_if("now() < seconds(1)"),
        )]),
        "",
    );
    assert_holds(&harmless);
    assert!(harmless.to_string().contains("read the clock"));
}

#[test]
fn a_deadline_that_is_looked_at_in_a_repeat_or_in_a_message() {
    let overdue = format!("if now() > seconds(3000) {{ {GUESS} }}");
    assert_found(&[("participant.on_resend_timer", &overdue)], "");
    assert_found(&[("participant.on_decision", &overdue)], "");
}

#[test]
fn a_timer_that_beats_a_back_off_only_once_that_has_grown() {
    let poll = r#"if this.extra == 0 { this.extra = 1; set("guard", millis(1500)); } else { cancel("guard"); cancel("poll"); }"#;
    let pieces = [
        ("participant.on_executed", r#"repeat("poll", seconds(1));"#),
        ("participant.on_poll_timer", poll),
        ("participant.on_guard_timer", GUESS),
    ];
    assert_found(&pieces, "timely drop=1");
}

#[test]
fn giving_up_after_eight_tries() {
    let count = format!("this.extra += 1; if this.extra == 8 {{ {GUESS} }}");
    assert_found(&[("participant.on_resend_timer", &count)], "");
}

#[test]
fn a_message_that_one_handler_sends_twice() {
    let twice = r#"for own in transaction.fragments { send(own.participant, "poke"); send(own.participant, "poke"); }"#;
    let count = r#"fn participant.on_poke(from) { this.extra += 1; if this.extra == 2 && status() == "committed" { decide("abort"); } }"#;
    let report = scripted(
        &(planted(&[("coordinator.on_submit", twice)]) + count),
        "timely",
    );
    assert_replays(&report);
    assert!(report.length > Some(0));
}
