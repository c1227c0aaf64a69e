//! Each exercise's mistake is found, its solution passes, and no cheat does.

use commitlab_core::experiment::{CheckResult, Examination, Experiment, Hunt, Plan, Search};
use commitlab_script::{EXERCISES, Exercise};

use super::{edited, example};
use crate::support::{parse, record};

fn solution(exercise: &Exercise) -> String {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../script/exercises/solutions");
    std::fs::read_to_string(format!("{folder}/{}.rhai", exercise.name)).unwrap()
}

fn answered(mut exercise: Experiment, script: &str) -> Experiment {
    let name = exercise.first_script().unwrap().0.to_owned();
    exercise.set_script(&name, script).unwrap();
    exercise
}

fn first_failure(experiment: Experiment) -> Option<CheckResult> {
    let label = experiment.script_label().unwrap().to_owned();
    let examination = Examination::new(&Plan::new(experiment).unwrap(), &label).unwrap();
    (0..)
        .map_while(|index| examination.run(index))
        .find(|result| !result.passed)
}

fn has_gone_wrong(experiment: &str) -> bool {
    let plan = Plan::new(parse(experiment)).unwrap();
    super::oracle::has_gone_wrong(&record(&plan, plan.experiment().script_label().unwrap()))
}

#[test]
fn a_hunt_finds_each_mistake_early_and_the_solution_survives_that_very_case() {
    assert!(EXERCISES.len() >= 6);
    for exercise in EXERCISES {
        let plan = Plan::new(parse(exercise.toml)).unwrap();
        assert_eq!(plan.experiment().title(), exercise.title);
        let hunt = |stuck| {
            let mut search = Search::default();
            search.protocol = plan.experiment().script_label().unwrap().into();
            search.promised = true;
            search.stuck = stuck;
            let hunt = Hunt::new(&plan, search).unwrap();
            let caught = (0..300).find(|number| hunt.trial(*number).caught)?;
            Some(hunt.report(Some(caught), 0).unwrap())
        };
        let report = hunt(false).or_else(|| hunt(true)).expect(exercise.name);
        assert_eq!(report.stop(), None, "{}", exercise.name);
        let case = report.experiment().unwrap();
        assert!(has_gone_wrong(case), "{}: {case}", exercise.name);
        let repaired = answered(parse(case), &solution(exercise)).to_toml();
        assert!(!has_gone_wrong(&repaired), "{}: {repaired}", exercise.name);
    }
}

#[test]
fn each_start_fails_with_a_run_that_shows_it() {
    for exercise in EXERCISES {
        let failure = first_failure(parse(exercise.toml)).expect(exercise.name);
        assert!(
            has_gone_wrong(&failure.experiment.unwrap()),
            "{}",
            exercise.name
        );
    }
}

#[test]
fn each_solution_passes() {
    for exercise in EXERCISES {
        let failure = first_failure(answered(parse(exercise.toml), &solution(exercise)));
        assert!(failure.is_none(), "{}: {failure:?}", exercise.name);
    }
}

const OWN_EXERCISE: &str = "
    replications = 1
    workload.transactions = 100
    connectivity.disconnection = 0.05
    exercise.conditions = ['commit_rate >= 60%']";

fn own_exercise() -> Experiment {
    parse(&format!(
        "protocols = [{{ name = 'start', script = '''{}''' }}]{OWN_EXERCISE}",
        example("2pc")
    ))
}

#[test]
fn no_cheat_passes() {
    const COMMITS: &str = "It commits when nothing goes wrong";
    let sound = example("2pc");
    let alone = |body| {
        format!("//! terminates_under = ['all']\nfn initiator.on_submit(transaction) {{ {body} }}")
    };
    let unasked = "//! terminates_under = ['all']
        fn initiator.on_submit(transaction) { for own in transaction.fragments { send(own.participant, \"work\", own); } }
        fn participant.on_work(from, fragment) { run(fragment); }
        fn participant.on_executed() { vote(\"yes\"); decide(\"commit\"); commit(); }
        fn participant.on_failed(cause) {}";
    let idle = unasked.replace("run(fragment);", "vote(\"yes\"); decide(\"commit\");");
    let weak = format!(
        "//! safe_under = ['network']\n{}",
        sound.replace("//!", "//")
    );
    for (cheat, check) in [
        (alone("decide(\"abort\", \"timeout\");"), COMMITS),
        (
            edited(sound, "run(fragment);", "this.on_failed(\"conflict\");"),
            COMMITS,
        ),
        (alone(""), COMMITS),
        (alone("decide(\"commit\");"), COMMITS),
        (unasked.into(), COMMITS),
        (idle, COMMITS),
        (weak, "It promises what the exercise asks"),
    ] {
        let failure = first_failure(answered(own_exercise(), &cheat)).expect(&cheat);
        assert_eq!(failure.title, check, "{cheat}");
    }
}

#[test]
fn an_exercises_conditions_are_judged_in_its_own_world() {
    let last_check = |condition: &str| {
        let mut exercise = own_exercise();
        exercise
            .set("exercise", &format!("{{ conditions = ['{condition}'] }}"))
            .unwrap();
        let examination = Examination::new(&Plan::new(exercise).unwrap(), "start").unwrap();
        examination.run(examination.titles().len() - 1).unwrap()
    };
    assert!(last_check("commit_rate>=60%").passed);
    let failure = last_check("commit_rate>=99%");
    assert!(!failure.passed);
    assert!(
        failure
            .story
            .starts_with("The exercise asks for commit_rate>=99%, and commit_rate is 0.")
    );
}
