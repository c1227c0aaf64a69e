//! A stranger's script reaches nothing, and stops at each limit with its handler and line.

use std::time::Instant;

use commitlab_core::experiment::{Hunt, Results, Search};
use commitlab_core::report::{Trace, TraceFormat};

use super::{on_submit, problem, scene};
use crate::support::{record, traced};

const ECHO: &str = "fn initiator.on_echo(from) {\nsend(from, \"echo\"); }";
const MAPS: &str = "let maps = []; for i in 0..400 { maps.push(#{ a: 1 }); }";

#[track_caller]
fn assert_stops(script: &str, handler: &str, line: u32, reason: &str) {
    let started = Instant::now();
    let found = problem(script).script.unwrap();
    assert!(found.reason.contains(reason), "{script}\n{found:?}");
    assert_eq!(found.handler.as_deref(), Some(handler), "{script}");
    assert_eq!(found.line, Some(line), "{script}");
    // Unbounded, each of these takes minutes or all memory.
    assert!(started.elapsed().as_secs() < 20, "{script}");
}

#[test]
fn one_handler_is_bounded() {
    let others =
        "fn initiator.on_echo(from) {}\nfn deeper(n) { deeper(n + 1) }\nfn spin() { loop {} }";
    let variables = String::from_iter((0..200).map(|n| format!("let v{n} = 0; ")));
    for (body, reason) in [
        ("loop {}", "50000 operations"),
        ("for i in 0..9999999999 {}", "50000 operations"),
        ("spin();", "50000 operations"),
        ("deeper(0);", "8 calls"),
        (&variables, "100 variables"),
        ("loop { send(me(), \"echo\"); }", "2000 messages"),
        ("loop { print(1); }", "2000 messages"),
        ("loop { force(\"note\"); }", "100 records"),
        ("let a = []; loop { a = [a]; }", "16 levels"),
    ] {
        assert_stops(&on_submit(body, others), "initiator.on_submit", 3, reason);
    }
}

#[test]
fn a_value_is_bounded_however_it_grows() {
    for body in [
        "let s = \"ab\"; loop { s += s; }",
        "let s = \"ab\"; loop { s = `${s}${s}`; }",
        "let s = \"abcdefgh\"; loop { s[0..1] = s; }",
        "let a = [1]; loop { a += a; }",
        "let a = [[], []]; for i in 0..1500 { a[0].push(i); a[1].push(i); }",
        "let a = [[], []]; for i in 0..1500 { (a)?[0]?.push(i); (a)?[1]?.push(i); }",
        "let a = [0, 0]; loop { a[0] = a; a[1] = a; }",
        "let m = #{}; loop { m.a = m; m.b = m; m.c = m; }",
        "loop { this.list[0] = this.list; this.list[1] = this.list; }",
        "loop { this.list.push(this.list); }",
        "let a = []; for i in 0..1500 { a.push(i); } this.map.a = []; this.list += a; this.map.a.push(a);",
        "for i in 0..9999 { this.map[`key${i}`] = 1; }",
        "let a = []; for i in 0..999 { a.push(i); } loop { force(\"note\", a); }",
    ] {
        let reason = "2000 items of lists";
        assert_stops(&on_submit(body, ""), "initiator.on_submit", 3, reason);
    }
}

#[test]
fn a_key_is_bounded() {
    let key = "k".repeat(101);
    for body in [
        format!("this.map[\"{key}\"] = 1;"),
        format!("#{{ {key}: 1 }} == 1;"),
    ] {
        assert_stops(&on_submit(&body, ""), "initiator.on_submit", 3, "100 bytes");
    }
}

#[test]
fn a_whole_run_is_bounded() {
    let begin = "send(me(), \"echo\");";
    let twice = ECHO.replace("send(", "send(from, \"echo\"); send(");
    let busy = ECHO.replace("send(", "for i in 0..40000 {} send(");
    for (others, reason) in [
        (ECHO, "80000 messages"),
        (&twice, "80000 messages"),
        (&busy, "4000000 operations"),
    ] {
        assert_stops(&on_submit(begin, others), "initiator.on_echo", 6, reason);
    }
    let ticking = on_submit(
        "repeat(\"tick\", seconds(0));",
        "fn initiator.on_tick_timer() {}",
    );
    assert_stops(&ticking, "initiator.on_tick_timer", 5, "80000 messages");
    let flood = format!("{MAPS} for i in 0..1900 {{ send(me(), \"echo\", maps); }}");
    assert_stops(&on_submit(&flood, ECHO), "initiator.on_submit", 3, "256 MB");
}

#[test]
fn copies_of_a_large_value_count_as_many_operations() {
    let begin = format!("{MAPS} this.list = maps; send(me(), \"echo\");");
    let copying = ECHO.replace("send(", "for i in 0..5000 { this.list; } send(");
    let reason = "4000000 operations";
    assert_stops(&on_submit(&begin, &copying), "initiator.on_echo", 6, reason);
}

#[test]
fn the_text_is_bounded() {
    let names = String::from_iter((0..400).map(|n| format!("enter(\"s{n}\"); ")));
    let functions = String::from_iter((0..300).map(|n| format!("fn f{n}() {{}} ")));
    for (body, others, reason) in [
        ("[".repeat(5000), String::new(), "64 levels"),
        (
            format!("1{}", " + 1".repeat(9000)),
            String::new(),
            "64 levels",
        ),
        (
            format!("me(){}", ".node".repeat(9000)),
            String::new(),
            "64 levels",
        ),
        (" ".repeat(64_000), String::new(), "64000 bytes"),
        (names, String::new(), "300 names"),
        (String::new(), functions, "200 functions"),
        (
            String::new(),
            "fn f(a, b, c, d, e, f, g) {}".into(),
            "6 parameters",
        ),
    ] {
        let found = problem(&on_submit(&body, &others)).to_string();
        assert!(found.contains(reason), "{found}");
    }
}

#[test]
fn the_deepest_script_fits_a_threads_stack() {
    let nested = format!(
        "{}deeper(n + 1){}",
        "if true { ".repeat(18),
        " }".repeat(18)
    );
    let script = on_submit("deeper(0);", &format!("fn deeper(n) {{ {nested} }}"));
    assert_stops(&script, "initiator.on_submit", 3, "8 calls");
}

#[test]
fn a_stopped_run_leaves_nothing_behind_for_the_next() {
    let script = on_submit(
        "deeper(0);",
        "fn deeper(n) { let a = n; print(a); deeper(n + 1) }",
    );
    let plan = scene(&script, "");
    let first = record(&plan, "mine");
    assert!(first.len() > 8);
    for _ in 0..20 {
        assert_eq!(record(&plan, "mine"), first);
    }
}

#[test]
fn nothing_outside_the_node_can_be_named() {
    for body in [
        "eval(\"1\");",
        "import \"std\" as s;",
        "let f = Fn(\"me\");",
        "let f = || 1;",
        "try { loop {} } catch {}",
        "timestamp();",
        "sleep(5);",
        "open_file(\"x\");",
        "rand();",
        "debug(1);",
        "exit();",
        "check_variable(1);",
        "global::state;",
        "transaction.fragments[0].fails;",
    ] {
        let found = problem(&on_submit(body, "")).script.unwrap();
        assert_eq!(found.line, Some(3), "{body}: {found:?}");
    }
}

#[test]
fn a_message_is_a_copy_and_actors_of_one_role_share_nothing() {
    let script = "
        fn initiator.on_submit(transaction) {
            let list = [1];
            for participant in transaction.participants { send(participant, \"look\", list); }
            list.push(2);
        }
        fn participant.state() { #{ seen: [] } }
        fn participant.on_look(from, list) {
            this.seen += list;
            list.push(3);
            print(this.seen);
        }";
    assert_eq!(super::api::prints(&scene(script, "")), ["[1]"; 3]);
}

#[test]
fn a_stop_ends_the_results_and_the_hunt() {
    let plan = scene(&on_submit("throw \"no\";", ""), "replications=3");
    let results = Results::of(plan.clone());
    assert!(
        results
            .stop()
            .unwrap()
            .to_string()
            .ends_with("on_submit: no")
    );
    assert!(!results.is_complete());
    let mut search = Search::default();
    search.protocol = "mine".into();
    assert!(Hunt::new(&plan, search).is_err_and(|error| error.script.is_some()));
}

#[test]
fn a_scripts_text_stays_text() {
    let hostile = r#"print("<b a='&'>;#%%\x1b[31m\n=1+1\u202e</svg>");"#;
    let plan = scene(&on_submit(hostile, ""), "");
    let trace = Trace::new("mine");
    let svg = traced(&plan, &trace, TraceFormat::Svg);
    let document = roxmltree::Document::parse(&svg).unwrap();
    assert!(document.descendants().all(|node| !node.has_tag_name("b")));
    let is_the_print = |text: &str| text.contains("<b a='&'>");
    assert!(
        document
            .descendants()
            .filter_map(|node| node.text())
            .any(is_the_print)
    );
    assert!(traced(&plan, &trace, TraceFormat::Mermaid).contains("#60;b a='#38;'#62;#59;#35;#37;"));
    for format in [
        TraceFormat::Text,
        TraceFormat::Jsonl,
        TraceFormat::Shiviz,
        TraceFormat::Perfetto,
    ] {
        let text = traced(&plan, &trace, format);
        assert!(text.contains("[31m =1+1</svg>"), "{text}");
        assert!(!text.contains(['\x1b', '\u{202e}']), "{text}");
    }
    for name in ["=1+1", "-1", "a b", "<b>", ""] {
        let call = format!("decide(\"abort\", \"{name}\");");
        assert!(
            problem(&on_submit(&call, ""))
                .to_string()
                .contains("is no name")
        );
    }
}
