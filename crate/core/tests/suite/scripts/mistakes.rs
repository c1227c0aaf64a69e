//! What a script's writer is told of each kind of mistake.

use expect_test::expect_file;

use super::{on_submit, problem};

/// Each stands in the initiator's handler.
const BODIES: &[&str] = &[
    "let a = 1\nlet b = 2;",
    "let half = 0.5;",
    "print(votes);",
    "print(me);",
    "let note = { votes: 1 };",
    "let outcome = null;",
    "let word = 'no';",
    "for (let peer of this.list) {}",
    "this.list.filter(|item| item > 0);",
    "print(\"it's null\") print(2);",
    "print(this.list.length);",
    "if true {",
    "let note = {\n  votes: 1 };",
    "let note = #{ a: 1, a: 2 };",
    "let note = #{ default: 1 };",
    "let count: int = 3;",
    "var count = 3;",
    "for (item, place) in this.list { print(plaec); }",
    "let nullable = 1; print(nulable);",
    "print(“yes”);",
    "print(me().node.is_mobile());",
    "this.map[me()] = 1;",
    "print(this.list[seconds(1)]);",
    "if this.list >= 3 {}",
    "if () < 3 {}",
    "if \"1\" <= 2 {}",
    "if 2 > true {}",
    "this.halve(0);",
    "sned(me(), \"ping\");",
    "send(me());",
    "send(me(), \"pnig\");",
    "send(me(), \"executed\");",
    "send(home(), \"ping\");",
    "send(this.map.to, \"ping\");",
    "send((), \"ping\");",
    "send(transaction.participants[0], \"ping\");",
    "send(address(home(), \"cordinator\"), \"ping\");",
    "send(address(home(), \"participant\"), \"ping\");",
    "set(\"tock\", seconds(1));",
    "set(\"tick\", 5);",
    "set(\"tick\", seconds(-1));",
    "set(\"tick\", seconds(9000000));",
    "this.lits = [];",
    "this = #{};",
    "greet();",
    "this.greet(1);",
    "let n = this.list.push(1);",
    "push(this.list, 1);",
    "print(transaction.fragmnts);",
    "print(this.list[2]);",
    "for x in transaction {}",
    "if now() > 5 {}",
    "if this.list.len() {}",
    "print(1 / 0);",
    "enter(\"state\" + 1);",
    "vote(true);",
    "vote(\"yes\");",
    "decide(\"committed\");",
    "decide(\"commit\", \"timeout\");",
    "if status() == \"prepard\" {}",
    "option(\"vote_timout\");",
    "home_of(home());",
    "await_link(home());",
    "send(transaction.participants[0], \"work\", transaction.fragments[1]);",
    "send(transaction.participants[0], \"work\", transaction.fragments[0]);",
];
const OTHERS: &str = "fn initiator.on_ping(from) {}
fn initiator.on_tick_timer() {}
fn initiator.greet() {}
fn coordinator.on_ping(from) {}
fn participant.on_work(from, fragment) { run(fragment); }
fn initiator.halve(by) { 1 / by }";

/// Each comes before a script that has no mistake.
const OPENINGS: &[&str] = &[
    "const WAIT = 5;",
    "fn on_vote(from) {}",
    "function coordinator.on_vote(from) {}",
    "fn participant.on_execute() {}",
    "fn coordinator.on_timeout() {}",
    "fn coordinator.on_recover() {}",
    "fn participant.on_recovery(records) {}",
    "fn particpant.on_recover(records) {}",
    "fn coordinator.on_executed() {}",
    "fn initiator.on_a_b_timer() { set(\"a-b\", seconds(1)); cancel(\"a_b\"); }",
    "fn initiator.on_submit(transaction) {}",
    "fn send(to) {}",
    "fn participant.vote(word) { vote(word); }",
    "fn initiator.without(part) { this[0] = part; }",
    "fn count() { this.votes }",
    "fn coordinator.state() { [] }",
    "fn coordinator.state() { #{ began: now() } }",
    "//! atomicity = strict",
    "//! atomicty = \"strict\"",
    "//! safe_under = [\"crashes\"]",
    "//! safe_under = [\"but crash\"]",
    "//! terminates_under = [[\"network\"], [\"but crash\"]]",
    "//! options.Wait = \"5s\"",
    "//! options.wait_for = \"soon\"",
    "//! options.share = 0.5",
    "//! options.resend = \"5s\"",
    "//! options.presume = true",
    "//! options.manner = { default = \"c\", choices = [\"a\", \"b\"] }",
    "//! assumptions.oracle = \"why not\"",
];

#[test]
fn each_mistake_is_told_with_its_line_and_a_remedy() {
    let mut told = String::new();
    for body in BODIES {
        told += &format!("{body}\n    {}\n", problem(&on_submit(body, OTHERS)));
    }
    for opening in OPENINGS {
        let script = format!("{opening}\n{}", on_submit("", ""));
        told += &format!("{opening}\n    {}\n", problem(&script));
    }
    told += &format!("(nothing)\n    {}\n", problem(""));
    expect_file!["../transcripts/script-mistakes.txt"].assert_eq(&told);
}
