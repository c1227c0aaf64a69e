//! Random scripts against the boundary. Whatever one does, the simulator and its judges neither panic nor differ between
//! two runs. `SCRIPT_CASES` asks for a longer search.

use commitlab_core::experiment::Plan;
use commitlab_core::report::{Judgement, Replay, Trace, TraceFormat};
use commitlab_script::EXAMPLES;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::experiment;
use crate::support::{Recording, with};

const WORLD: &str = "
    replications = 1
    nodes = { mobile = 6, fixed = 6, stations = 3 }
    workload = { transactions = 5, items = 2, mobile_participants = '0..2', fixed_participants = '1..2', compensable = 0.8 }
    connectivity = { disconnection = 0.1, cycle = 5 }
    faults = { loss = 0.05, duplication = 0.2, crash = 0.05, repair = 1, fragment_failure = 0.1 }
    run.duration = 40";
const SETTINGS: [&str; 6] = [
    "",
    "resources.log_force=0.3s; resources.cpus=1",
    "network.transport=reliable; resources.log_force=0.1s; resources.group_commit=true; options.resubmits=2",
    "sites.scheduler=timestamps; workload.floor=99; workload.local_pause=1..3s",
    "connectivity.model=rooms; workload.shape=steps; faults.mobile_lifespan=30",
    "workload.arrivals=closed; sites.on_conflict=no-wait; workload.initiator=any; options.resubmits=1",
];

/// Each is sound in any handler, so that a run gets far.
const ANYWHERE: &[&str] = &[
    "send(address(home(), \"coordinator\"), \"ping\", this.kept);",
    "if this.peer != () { reply(this.peer, \"ping\", \"yes\"); }",
    "if this.peer != () { send(address(this.peer.node, \"witness\", 7), \"ping\", #{ says: \"no\" }); }",
    "send(address(host_after(home_of(me().node), 65535), \"witness\"), \"ping\", [this.kept]);",
    "send(address(home(), \"agent\", 900), \"ping\"); send(address(me().node, \"backup\", 1), \"ping\");",
    "set(\"tick\", millis(700));",
    "repeat(\"tick\", seconds(5));",
    "cancel(\"tick\");",
    "checkpoint(\"note\", this.peer);",
    "force(\"note\");",
    "end();",
    "decide(\"commit\");",
    "decide(\"abort\", \"odd\");",
    "decide(\"abort\");",
    "enter(\"busy\"); print(this);",
    "if this.peer != () { await_link(this.peer.node); }",
    "if has_ended() { return; }",
    "if now() > seconds(3) { return; }",
];
const AT_A_PARTICIPANT: &[&str] = &[
    "if this.kept != () { run(this.kept); }",
    "prepare(\"forced\", this.peer);",
    "prepare(\"volatile\");",
    "commit();",
    "roll_back();",
    "compensate();",
    "vote(\"yes\");",
    "vote(\"no\");",
    "if status() == \"prepared\" { return; }",
];

fn statements(choices: Vec<&'static str>) -> impl Strategy<Value = String> {
    prop::collection::vec(select(choices), 0..5).prop_map(|all| all.join("\n"))
}

/// A protocol whose handlers do anything in any order. Each actor acts a dozen times, so most runs come to an end.
fn wild_protocol() -> impl Strategy<Value = String> {
    let shared = [
        ("on_ping(from, content)", "this.peer = from;"),
        ("on_tick_timer()", ""),
        ("on_recover(records)", ""),
        ("on_link()", ""),
    ];
    let mut handlers = vec![
        (
            "initiator",
            "on_submit(transaction)",
            "for own in transaction.fragments { send(own.participant, \"work\", own); }",
        ),
        (
            "participant",
            "on_work(from, fragment)",
            "this.peer = from; this.kept = fragment; run(fragment);",
        ),
        ("participant", "on_executed()", ""),
        ("participant", "on_failed(cause)", ""),
    ];
    let mut opening =
        String::from("//! assumptions = { homes = '', service-hosts = '', link-sensing = '' }\n");
    for role in [
        "initiator",
        "coordinator",
        "participant",
        "witness",
        "agent",
        "backup",
    ] {
        handlers.extend(shared.map(|(handler, first)| (role, handler, first)));
        opening += &format!("fn {role}.state() {{ #{{ peer: (), kept: (), inputs: 0 }} }}\n");
    }
    let functions = Vec::from_iter(handlers.into_iter().map(|(role, handler, first)| {
        let own = if role == "participant" { AT_A_PARTICIPANT } else { &[] };
        statements([ANYWHERE, own, own, own].concat()).prop_map(move |body| {
            format!("fn {role}.{handler} {{\nthis.inputs += 1; if this.inputs > 12 {{ return; }}\n{first}\n{body}\n}}\n")
        })
    }));
    (functions, select(vec!["strict", "semantic"])).prop_map(move |(functions, atomicity)| {
        format!(
            "//! atomicity = '{atomicity}'\n{opening}{}",
            functions.concat()
        )
    })
}

/// An example in which some words have been replaced by others of its own, or by trouble.
fn damaged_example() -> impl Strategy<Value = String> {
    const TROUBLE: [&str; 12] = [
        "()",
        "this",
        "-1",
        "9223372036854775807",
        "[]",
        "#{}",
        "\"",
        "`${",
        "}",
        "é",
        "me()",
        "",
    ];
    let changes = prop::collection::vec(any::<(Index, Index, bool)>(), 1..4);
    (0..EXAMPLES.len(), changes).prop_map(|(example, changes)| {
        let code = EXAMPLES[example]
            .script
            .lines()
            .filter(|line| !line.trim().starts_with("// "));
        let text = Vec::from_iter(code).join("\n");
        let mut pieces = Vec::new();
        for piece in text.split_inclusive(|c: char| !c.is_alphanumeric() && !"_\"".contains(c)) {
            let (word, mark) =
                piece.split_at(piece.len() - piece.chars().last().unwrap().len_utf8());
            pieces.push((word, mark));
        }
        let words = Vec::from_iter((0..pieces.len()).filter(|place| !pieces[*place].0.is_empty()));
        for (place, other, is_trouble) in changes {
            pieces[*place.get(&words)].0 = if is_trouble {
                TROUBLE[other.index(TROUBLE.len())]
            } else {
                pieces[*other.get(&words)].0
            };
        }
        pieces
            .into_iter()
            .flat_map(|(word, mark)| [word, mark])
            .collect()
    })
}

/// Says whether the script was accepted.
fn exercise_all_judges(script: &str, settings: &str, seed: u32) -> bool {
    let settings = format!("{settings}; seed={seed}");
    let plan = match experiment(WORLD, script).and_then(|own| Plan::new(with(own, &settings))) {
        Ok(plan) => plan,
        Err(error) => {
            assert!(error.script.is_some(), "{error}");
            return false;
        }
    };
    let run = plan.run(0);
    assert_eq!(
        plan.watch("mine", 1, &mut Recording::default()).unwrap(),
        run
    );
    if let Some(error) = run.stop() {
        let problem = error.script.as_ref().unwrap();
        assert!(
            problem.line.is_some() && problem.handler.is_some(),
            "{error}"
        );
        // An endless exchange takes long to draw, and shows nothing new.
        if problem.reason.contains("the run is over its limit") {
            return true;
        }
    }
    let replay = Replay::open(&plan).unwrap();
    replay.overview();
    replay.snapshot(200.0, 0, "");
    let mut trace = Trace::new("mine");
    for format in [TraceFormat::Svg, TraceFormat::Perfetto, TraceFormat::Jsonl] {
        let mut text = String::new();
        trace.format = format;
        let written = trace.write(&plan, &mut |line| text += &format!("{line}\n"));
        assert_eq!(written.err().as_ref(), run.stop());
        if format == TraceFormat::Jsonl {
            drop(Judgement::of(text.as_bytes()));
        }
    }
    true
}

fn cases(usual: u32) -> ProptestConfig {
    ProptestConfig {
        cases: std::env::var("SCRIPT_CASES").map_or(usual, |count| count.parse().unwrap()),
        failure_persistence: None,
        max_shrink_iters: 400,
        ..ProptestConfig::default()
    }
}

proptest! {
    #![proptest_config(cases(100))]
    #[test]
    fn a_protocol_may_do_anything_in_any_order(script in wild_protocol(), settings in select(SETTINGS.to_vec()), seed in 0..1000_u32) {
        prop_assert!(exercise_all_judges(&script, settings, seed));
    }
}

proptest! {
    #![proptest_config(cases(500))]
    #[test]
    fn a_damaged_script_is_refused_or_runs(script in damaged_example(), settings in select(SETTINGS.to_vec()), seed in 0..1000_u32) {
        exercise_all_judges(&script, settings, seed);
    }
}
