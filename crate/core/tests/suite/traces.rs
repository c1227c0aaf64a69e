//! The trace world, and experiments that carry a trace.

use commitlab_core::experiment::{Experiment, Plan, Results};
use commitlab_core::model::Event;
use commitlab_core::protocols::Registry;

use crate::support::*;

/// Of 100 s, ana is at the hub for the first 20 and the last 40, and bo for the first 70. They meet from 30 to 50.
const CONTACTS: &str =
    "a,b,start,end\nana,hub,1000,1020\nana,hub,1060,1100\nbo,hub,1000,1070\nana,bo,1030,1050\n";

fn traced_scene(contacts: &str, settings: &str) -> Experiment {
    let mut experiment = with(
        parse(SCENE),
        &format!("trace.file=day.csv; trace.stations=hub; {settings}"),
    );
    assert_eq!(experiment.wanted_trace(), Some("day.csv"));
    experiment.attach_trace(contacts.as_bytes()).unwrap();
    experiment
}

/// When m1 goes offline and comes back, in the first 200 s.
fn flips(settings: &str) -> Vec<f64> {
    let slow = "workload.transactions=400; workload.arrivals=poisson; run.duration=200";
    let history = record(
        &Plan::new(traced_scene(CONTACTS, &format!("{slow}; {settings}"))).unwrap(),
        "2pc",
    );
    let measured = history
        .into_iter()
        .take_while(|(time, event)| *event != Event::Heal && time.as_seconds() < 200.0);
    let flips = measured.filter(
        |(_, event)| matches!(event, Event::Disconnect { node } | Event::Reconnect { node } if node.index() == 0),
    );
    flips.map(|(time, _)| time.as_seconds()).collect()
}

#[test]
fn a_mobile_is_online_at_a_station_within_the_window_and_as_its_ending_says() {
    assert_eq!(flips(""), [20.0, 60.0, 120.0, 160.0]);
    assert_eq!(flips("connectivity.ending=hold"), [20.0, 60.0]);
    assert_eq!(flips("connectivity.ending=offline"), [20.0, 60.0, 100.0]);
    assert_eq!(
        flips("connectivity.ending=stop; connectivity.window=50"),
        [20.0]
    );
    assert_eq!(
        flips("connectivity.from=40; connectivity.window=50; run.duration=110"),
        [0.0, 20.0, 50.0, 70.0, 100.0]
    );
    // With no station, any contact will do.
    assert_eq!(
        flips("trace.stations=[]; connectivity.ending=hold"),
        [20.0, 30.0, 50.0, 60.0]
    );
}

#[test]
fn two_mobiles_that_meet_reach_each_other_and_nobody_else() {
    let phones = "connectivity.from=35; connectivity.ending=hold; connectivity.window=10; workload.draw_from=all; workload.fixed_participants=0";
    let commits = |contacts: &str, protocol| {
        let experiment = traced_scene(
            &contacts.replace("1000,1070", "1000,1010"),
            &format!("protocols={protocol}; {phones}"),
        );
        Plan::new(experiment).unwrap().run(0).measures["commit_rate"]
    };
    assert_eq!(
        [
            commits(CONTACTS, "dsgt"),
            commits(CONTACTS, "2pc"),
            commits(&CONTACTS.replace("1030,1050", "1090,1095"), "dsgt")
        ],
        [1.0, 0.0, 0.0]
    );
}

#[test]
fn a_mobile_that_sees_the_trace_coming_gives_fol_its_rendezvous() {
    let run = |predictable| {
        let settings =
            format!("protocols=fol; connectivity.from=17; connectivity.predictable={predictable}");
        Plan::new(traced_scene(CONTACTS, &settings))
            .unwrap()
            .run(0)
            .measures
    };
    assert!(
        run(1)["commit_rate"] == 1.0
            && run(1)["execution_time"] > 42.0
            && run(0)["commit_rate"] == 0.0
    );
}

#[test]
fn every_mobile_replays_a_link_from_a_point_of_its_own() {
    let mut experiment = with(
        parse(SCENE),
        "trace=cell.up; nodes.mobile=6; workload.transactions=100; workload.arrivals=poisson",
    );
    experiment
        .attach_trace(include_bytes!("../../samples/synthetic-mahimahi.up"))
        .unwrap();
    let history = record(&Plan::new(experiment).unwrap(), "2pc");
    let first = |index| {
        history
            .iter()
            .find(|(_, event)| matches!(event, Event::Reconnect { node } if node.index() == index))
            .unwrap()
            .0
    };
    assert!((1..6).all(|index| first(index) != first(0)));
}

#[test]
fn files_results_and_links_reopen_with_their_trace() {
    let results = Results::of(
        Plan::new(traced_scene(
            CONTACTS,
            "workload.transactions=30; workload.arrivals=poisson",
        ))
        .unwrap(),
    );
    for saved in [
        results.plan().experiment().to_toml(),
        results.to_json(),
        results.link("https://example.org/"),
    ] {
        assert_eq!(Results::of(plan(&saved, "")).to_csv(), results.to_csv());
    }
    let reread = results
        .plan()
        .experiment()
        .to_toml()
        .replace("[trace]", "[trace]\nunit = \"ms\"");
    assert_eq!(parse(&reread).wanted_trace(), Some("day.csv"));
    assert_eq!(
        with(results.plan().experiment().clone(), "trace.shortest=5").wanted_trace(),
        None
    );
}

#[test]
fn a_link_to_a_large_trace_asks_for_that_very_file() {
    let rows = (0..20_000_u64).map(|row| {
        format!(
            "p{},hub,{row}.{},{}\n",
            row % 50,
            row * row % 99_991,
            row + 1
        )
    });
    let large = format!("a,b,start,end\n{}", String::from_iter(rows));
    let link = traced_scene(&large, "").link("https://example.org/");
    assert!(
        link.len() < 3000
            && refusal(&link) == "trace.file: the experiment needs the file \"day.csv\""
    );
    assert!(
        parse(&link)
            .attach_trace(CONTACTS.as_bytes())
            .unwrap_err()
            .to_string()
            .contains("is not the trace")
    );
    assert!(
        parse(&link)
            .attach_trace(large.replace(',', "\t").as_bytes())
            .is_ok()
    );
}

#[test]
fn saved_contacts_of_the_first_layout_still_open() {
    let saved = Experiment::parse(
        include_str!("../fixtures/format-1-trace.toml"),
        &Registry::default(),
    )
    .unwrap();
    assert_eq!(saved.wanted_trace(), None);
    let [old, new] = [saved.clone(), traced_scene(CONTACTS, "")].map(|own| {
        own.to_short_toml()
            .split_once("[trace]")
            .unwrap()
            .1
            .to_owned()
    });
    assert!(
        old.lines().all(|line| new.lines().any(|own| own == line)),
        "{old}\n{new}"
    );
}

/// The warnings on a file, for an experiment whose `[trace]` has these lines.
fn reopened(keys: &str, text: &str) -> Result<String, String> {
    let mut experiment = parse(&format!("[trace]\nfile = 'day.csv'\n{keys}"));
    let digest = experiment
        .attach_trace(text.as_bytes())
        .map_err(|error| error.to_string())?;
    assert_eq!(parse(&experiment.to_toml()).wanted_trace(), None);
    Ok(digest.warnings().join("\n"))
}

/// The line of an experiment that gives this key of its trace.
fn saved_key(key: &str, text: &str, settings: &str) -> String {
    let saved = traced_scene(text, settings).to_short_toml();
    saved
        .lines()
        .find(|line| line.starts_with(key))
        .unwrap()
        .into()
}

#[test]
fn an_experiment_runs_with_its_file_after_the_reading_is_corrected() {
    // Version 0.1.0 dropped the last row.
    let by_day = "a,b,start,end\nana,hub,08:00,09:00\n";
    let whole = format!("{by_day}ana,hub,23:30,00:30\n");
    let hash = saved_key("hash", by_day, "");
    assert!(
        reopened(&hash, &whole)
            .unwrap()
            .contains("has corrected how the file is read, or it is another file")
    );
    assert!(!reopened(&hash, by_day).unwrap().contains("not those"));
    assert!(
        reopened(&hash, CONTACTS)
            .unwrap_err()
            .contains("--set trace.hash=")
    );

    let ours = format!("{hash}\n{}", saved_key("hashed_by", by_day, ""));
    assert!(reopened(&ours, &by_day.replace('\n', "\r\n")).is_ok());
    assert!(
        reopened(&ours, &whole)
            .unwrap_err()
            .contains("is not the trace")
    );
}

#[test]
fn an_experiment_that_was_made_before_a_question_was_asked_goes_on_without_it() {
    let text = "t,a,b,score\n20,ana,hub,35\n40,bo,hub,50\n";
    assert!(
        reopened("", text)
            .unwrap_err()
            .contains("What does the column")
    );
    for roles in ["t,a,b", "t,a,b,duration"] {
        let warnings = reopened(
            &saved_key("hash", text, &format!("trace.columns={roles}")),
            text,
        )
        .unwrap();
        assert!(
            warnings.contains(&format!("taken to be {roles:?}")) && !warnings.contains("not those"),
            "{warnings}"
        );
    }
    let warnings = reopened(&saved_key("hash", CONTACTS, ""), text).unwrap();
    assert!(
        warnings.contains("taken to be \"t,a,b\"") && warnings.contains("not those"),
        "{warnings}"
    );
}

#[test]
fn an_empty_hash_lets_a_link_take_any_file() {
    let mut experiment = parse(&traced_scene(CONTACTS, "").link("https://example.org/"));
    let other = CONTACTS.replace("1070", "1080");
    assert!(experiment.attach_trace(other.as_bytes()).is_err());
    experiment.set("trace.hash", "").unwrap();
    assert!(experiment.attach_trace(other.as_bytes()).is_ok());
}

#[test]
fn whoever_runs_a_trace_is_told_what_was_left_out_and_assumed() {
    let warnings = reopened("", "a,b,start,end,rssi\nana,hub,0,10,-60\n").unwrap();
    assert!(
        warnings.contains("left out: rssi") && warnings.contains("read as seconds"),
        "{warnings}"
    );
}

#[test]
fn ids_that_look_alike_are_pointed_out() {
    let warnings = |id| {
        reopened(
            "",
            &format!("a,b,start,end\nana,hub,0,10\n{id},hub,20,30\n"),
        )
        .unwrap()
    };
    for id in ["ANA", "ana."] {
        assert!(
            warnings(id).contains(&format!("The ids \"ana\" and \"{id}\" are taken as two")),
            "{}",
            warnings(id)
        );
    }
    assert!(!warnings("anna").contains("taken as two"));
}

#[test]
fn what_does_not_fit_the_trace_is_named() {
    let refused = |settings| {
        Plan::new(traced_scene(CONTACTS, settings))
            .unwrap_err()
            .to_string()
    };
    assert!(
        refused("trace.stations=hob")
            .ends_with("the trace has no id \"hob\"; did you mean \"hub\"?")
    );
    assert!(refused("trace.stations=*").contains("leaves no mobile"));
    assert!(refused("connectivity.from=1000").contains("the trace is only 100s long"));
    assert!(
        refused("workload.draw_from=all; workload.mobile_participants=5")
            .contains("the trace has only 2 mobiles")
    );
    assert!(
        plan("", "connectivity.model=trace; protocols=ft-pptc")
            .run(0)
            .measures["commit_rate"]
            > 0.5
    );
}

#[test]
fn a_number_out_of_range_is_refused_when_one_key_of_the_trace_is_set() {
    for (key, value) in [
        ("shortest", "-5"),
        ("range", "-1"),
        ("range", "1e30"),
        ("slot", "-20"),
    ] {
        let error = parse("")
            .set(&format!("trace.{key}"), value)
            .expect_err(key);
        assert_eq!(error.key, Some(format!("trace.{key}")), "{error}");
        assert_eq!(
            error.reason,
            Experiment::parse(&format!("trace.{key} = {value}"), &Default::default())
                .unwrap_err()
                .reason
        );
    }
}

#[test]
fn what_is_shared_has_the_name_of_the_trace_and_not_its_folder() {
    for path in [
        "/home/ana/private/day.csv",
        "../private/day.csv",
        r"C:\private\day.csv",
    ] {
        let mut experiment = with(
            parse(&format!("trace.file = '{path}'")),
            "workload.transactions=1; replications=1; trace.stations=hub",
        );
        assert_eq!(experiment.wanted_trace(), Some(path));
        experiment.attach_trace(CONTACTS.as_bytes()).unwrap();
        let link = experiment.link("https://example.org/");
        for shared in [experiment.to_toml(), parse(&link).to_toml()] {
            assert!(
                shared.contains("file = \"day.csv\"") && !shared.contains("private"),
                "{shared}"
            );
        }
    }
}

#[test]
fn stays_too_brief_to_simulate_are_refused_however_short_the_run() {
    for (model, key) in [("cells", "stay"), ("rooms", "visit")] {
        let text = format!(
            "nodes.mobile = 30\nrun.duration = 1\n[connectivity]\nmodel = '{model}'\n{key} = 0"
        );
        let refusal = plan(&text, "").overload().unwrap().to_string();
        assert!(refusal.contains(&format!(
            "connectivity.{key}: a mobile would move on over 1,000 times"
        )));
    }
}
