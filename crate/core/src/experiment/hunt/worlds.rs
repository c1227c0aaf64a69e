//! The experiments that a hunt makes of its source. Each has one protocol, one point and one replication.

use crate::experiment::format::{Entry, Experiment};
use crate::experiment::running::Plan;
use crate::model::random::Stream;
use crate::model::{Duration, Error, Hazard, Hazards, Span, Value};
use crate::world::{Shape, WorkloadSettings};

/// Keys that begin so go back to their defaults in a calm world.
const RESET: [&str; 9] = [
    "connectivity.",
    "faults.",
    "run.",
    "workload.",
    "environment.battery",
    "nodes.mobile",
    "nodes.fixed",
    "nodes.stations",
    "seed",
];
const KEPT: [&str; 3] = [
    "workload.shape",
    "workload.interactions",
    "workload.initiator",
];

/// Settings are written `key=value`, with semicolons between them.
pub fn with(experiment: &Experiment, settings: &str) -> Result<Experiment, Error> {
    let mut changed = experiment.clone();
    for (key, value) in settings.split(';').filter_map(|pair| pair.split_once('=')) {
        changed.set(key, value)?;
    }
    Ok(changed)
}

/// The source at one of its points, with no title or view of its own.
pub fn own(plan: &Plan, entry: &Entry, point: usize) -> Result<Experiment, Error> {
    let source = &plan.experiment;
    let plain = Experiment::new(&plan.experiment.registry);
    let mut experiment = Experiment {
        title: String::new(),
        description: String::new(),
        exercise: None,
        origins: plain.origins,
        sliders: Vec::new(),
        watch: None,
        baseline: String::new(),
        lines: plain.lines,
        ..source.clone()
    };
    for (axis, value) in source.sweep.iter().zip(&plan.points[point]) {
        experiment.set(
            axis.field.key,
            &crate::experiment::json_value(*value).to_string(),
        )?;
    }
    experiment.set_entries(vec![entry.clone()])?;
    with(
        &experiment,
        "replications=1; run.precision=off; view.charts=violations,stuck,commit_rate,blocking_time",
    )
}

/// One transaction of two mobiles and a fixed node, or the written one, in a world where nothing goes wrong by chance.
pub fn calm(own: &Experiment) -> Result<Experiment, Error> {
    let calm = calm_on_few_stations(own)?;
    let simulation = Plan::new(calm.clone())?.simulation(&calm.entries[0], 0);
    if simulation.scenario.world.nodes.stations < simulation.stations_needed() {
        with(
            &calm,
            &format!("nodes.stations={}", simulation.stations_needed()),
        )
    } else {
        Ok(calm)
    }
}

fn calm_on_few_stations(own: &Experiment) -> Result<Experiment, Error> {
    let mut calm = Experiment {
        script: Vec::new(),
        schedules: Default::default(),
        trace: Default::default(),
        ..own.clone()
    };
    calm.values
        .0
        .retain(|key, _| KEPT.contains(key) || !RESET.iter().any(|start| key.starts_with(start)));
    calm_links(&mut calm);
    let one = "connectivity.disconnection=0; workload.transactions=1; workload.arrivals=batch";
    let calm = with(
        &calm,
        &format!("{one}; workload.operations=1; workload.reads=0; workload.items=1"),
    )?;
    if WorkloadSettings::read(&own.values).shape == Shape::Written {
        let roomy = with(&calm, "workload.items=1000")?;
        let fits = |nodes| {
            with(&roomy, nodes)
                .ok()
                .filter(|small| Plan::new(small.clone()).is_ok())
        };
        return Ok(fits("nodes.mobile=6; nodes.fixed=6; nodes.stations=3").unwrap_or(roomy));
    }
    let sizes = "nodes.mobile=3; nodes.fixed=2; nodes.stations=3; workload.steps=2";
    let calm = Experiment {
        semantics: Default::default(),
        ..calm
    };
    with(
        &calm,
        &format!("{sizes}; workload.mobile_participants=1; workload.fixed_participants=1"),
    )
}

/// Takes away the loss of a class of link, and puts its mean in place of each time that has a tail.
pub fn calm_links(experiment: &mut Experiment) {
    for field in experiment.fields() {
        let is_of_link = field.key.starts_with("links.");
        if is_of_link && field.name() == "loss" {
            experiment.values.0.remove(field.key);
        }
        if (is_of_link || ["timing", "regions"].contains(&field.section()))
            && experiment.uses(field)
            && let Value::Distribution(time) = experiment.values.get(field)
            && time.has_tail()
        {
            let mean = Duration::from_seconds(time.mean_seconds());
            let constant = Value::Durations(Span {
                low: mean,
                high: mean,
            });
            experiment.values.0.insert(field.key, constant);
        }
    }
}

/// A calm world with a drawn workload, of a few transactions that contend.
pub fn small(calm: &Experiment, within: Hazards, stream: &mut Stream) -> Result<Experiment, Error> {
    let mut settings = format!("seed={}", stream.below(1000));
    let mut vary = |allowed: bool, chance: f64, choices: &[&str]| {
        if stream.chance(chance) && allowed {
            settings += ";";
            settings += stream.pick(choices).unwrap_or_default();
        }
    };
    let is_generated = WorkloadSettings::read(&calm.values).shape != Shape::Written;
    vary(
        true,
        0.35,
        &[
            "workload.transactions=2",
            "workload.transactions=3; workload.arrivals=poisson",
        ],
    );
    vary(true, 0.3, &["faults.fragment_failure=0.3"]);
    vary(true, 0.3, &["workload.reads=0.5"]);
    vary(
        is_generated,
        0.4,
        &[
            "workload.mobile_participants=0",
            "workload.mobile_participants=2",
        ],
    );
    vary(
        is_generated,
        0.4,
        &[
            "workload.fixed_participants=2",
            "nodes.fixed=4; workload.fixed_participants=2..3",
        ],
    );
    vary(
        is_generated,
        0.15,
        &["workload.initiator=fixed; nodes.fixed=4"],
    );
    vary(
        is_generated,
        0.15,
        &[
            "workload.shape=steps; workload.steps=2..4",
            "workload.shape=flat",
        ],
    );
    vary(
        within.has(Hazard::Irreversible),
        0.1,
        &["workload.compensable=0.5"],
    );
    vary(
        within.has(Hazard::LocalWork),
        0.1,
        &["workload.local_pause=1..4s; workload.transactions=2"],
    );
    vary(
        true,
        0.1,
        &["sites.on_conflict=wait-die", "sites.on_conflict=no-wait"],
    );
    with(calm, &settings)
}

/// A crowded world with every kind of trouble, in which a protocol goes through most of its states.
pub fn troubled_world(plan: &Plan, entry: &Entry, point: usize) -> Result<Plan, Error> {
    let storm = "workload.transactions=60; workload.arrivals=poisson; workload.rate=0.1; faults.fragment_failure=0.05;
        connectivity.disconnection=0.3; connectivity.cycle=20s; connectivity.predictable=0.7; faults.loss=0.05;
        faults.crash=0.02; run.duration=800s";
    Plan::new(with(&calm(&own(plan, entry, point)?)?, storm)?)
}
