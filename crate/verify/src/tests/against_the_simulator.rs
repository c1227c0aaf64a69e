//! The explorer and the simulator are two hosts of the same code, and each checks the other.

use std::collections::BTreeSet;

use commitlab_actor::mix;
use commitlab_core::experiment::Plan;
use commitlab_core::hosting::{Encoding, Fault, Stage};
use commitlab_core::model::Event;

use super::search::searched;
use super::{plan, simulate, system, variants};
use crate::counterexample::Counterexample;
use crate::search::{Fingerprint, Model, Standing, Successor, Successors};
use crate::state::{State, Step};
use crate::system::System;

/// What a node does that both hosts record in the same way.
fn deed(event: &Event) -> Option<String> {
    match event {
        Event::Decide {
            attempt,
            node,
            outcome,
            ..
        } => Some(format!("{attempt:?} {node} {outcome:?}")),
        Event::Send { message, .. } => Some(format!("{:?} to {:?}", message.attempt, message.to)),
        Event::Vote { .. }
        | Event::Write { .. }
        | Event::Prepare { .. }
        | Event::LocalCommit { .. }
        | Event::Rollback { .. }
        | Event::Crash { .. }
        | Event::Recover { .. }
        | Event::Loss { .. } => Some(format!("{event:?}")),
        _ => None,
    }
}

fn events(system: &System, step: Step) -> &[Event] {
    match step {
        Step::Act(act) => {
            &system.transitions.batches[system.transitions[act.transition].batch].events
        }
        _ => &[],
    }
}

fn experiment(stage: &Stage, script: &[Fault], settings: &str) -> Plan {
    plan(&stage.show(script, false).unwrap().experiment, settings)
}

/// Faults are rarer than they would be by an even choice, so that some come late.
fn random_path(system: &mut System, seed: u64) -> Vec<(State, Step)> {
    let mut state = system.start();
    let mut path = Vec::new();
    for number in 0..40 {
        let bits = mix::number(seed << 8, number);
        let mut list = Vec::new();
        system.successors(&state, &mut list);
        list.retain(|successor| !successor.is_fault || bits.is_multiple_of(4));
        if list.is_empty() {
            break;
        }
        let next = list.swap_remove((bits >> 8) as usize % list.len());
        path.push((std::mem::replace(&mut state, next.state), next.step));
    }
    path
}

#[test]
fn the_simulator_takes_random_paths_of_the_explorer_deed_for_deed() {
    let mut controls = [0, 0];
    for (name, settings) in variants() {
        for size in ["participants=3 mobiles=2 lose=1", "transactions=2"] {
            let words = format!(
                "{name} {size} drop=1 duplicate=2 crash=2 disconnect=1 retries=6 unreduced"
            );
            let (stage, mut system) = system(&words, settings);
            for seed in 0..std::env::var("PATHS").map_or(5, |paths| paths.parse().unwrap()) {
                let path = random_path(&mut system, seed);
                let deeds = Vec::from_iter(
                    path.iter()
                        .flat_map(|(_, step)| events(&system, *step))
                        .filter_map(deed),
                );
                let mut script = Counterexample::new(&mut system, &path)
                    .scripts()
                    .pop()
                    .unwrap();
                let simulated = |script: &[Fault]| {
                    let (history, _) = simulate(&experiment(&stage, script, ""));
                    Vec::from_iter(
                        history
                            .iter()
                            .filter_map(|(_, event)| deed(event))
                            .take(deeds.len()),
                    )
                };
                assert_eq!(
                    simulated(&script),
                    deeds,
                    "{words} {settings}, seed {seed}: {script:?}"
                );
                if seed == 0 {
                    script.pop();
                    controls[usize::from(simulated(&script) == deeds)] += 1;
                }
            }
        }
    }
    assert!(
        controls[0] > 10 * controls[1],
        "without its order a run goes otherwise: {controls:?}"
    );
}

/// Who has voted, decided, committed and rolled back.
type Story = BTreeSet<String>;

fn add(story: &mut Story, event: &Event) {
    if !matches!(event, Event::Send { .. } | Event::Write { .. }) {
        story.extend(deed(event));
    }
}

/// The real system, which collects the story of each of its states.
struct Told(System, BTreeSet<Story>);

impl Model for Told {
    type State = (State, Story);
    type Step = ();

    fn start(&mut self) -> Self::State {
        (self.0.start(), Story::new())
    }

    fn successors(&mut self, (real, story): &Self::State, list: &mut Successors<Self>) -> bool {
        let mut successors = Vec::new();
        self.0.successors(real, &mut successors);
        for Successor {
            step,
            state,
            is_fault,
        } in successors
        {
            let mut story = story.clone();
            for event in events(&self.0, step) {
                add(&mut story, event);
            }
            list.push(Successor {
                step: (),
                state: (state, story),
                is_fault,
            });
        }
        true
    }

    fn fingerprint(&mut self, state: &Self::State, scratch: &mut Encoding) -> Fingerprint {
        Fingerprint::of(state, scratch)
    }

    fn standing(&mut self, (_, story): &Self::State) -> Standing {
        self.1.insert(story.clone());
        Standing::Settled
    }
}

#[test]
fn whatever_a_crash_at_any_step_leads_to_in_the_simulator_the_explorer_has_met() {
    for name in ["2pc", "pptc", "fol", "dsgt"] {
        let stories = |faults| {
            let (stage, system) = system(&format!("{name} retries=1 unreduced {faults}"), "");
            let mut told = Told(system, BTreeSet::new());
            searched(&mut told);
            (stage, told.1)
        };
        let (stage, with_crash) = stories("crash=1");
        let (_, without) = stories("");
        let mut unmet_without = 0;
        for (node, step, seconds) in stage
            .nodes()
            .into_iter()
            .flat_map(|node| (2..20).map(move |own| (node, own / 2, own % 2 * 100)))
        {
            let crash = format!(
                "faults.script=[{{ action = 'crash', node = '{node}', after_step = {step}, duration = {seconds} }}]"
            );
            let mut story = Story::new();
            for (_, event) in simulate(&experiment(&stage, &[], &crash)).0 {
                add(&mut story, &event);
            }
            assert!(with_crash.contains(&story), "{name}, {crash}: {story:#?}");
            unmet_without += usize::from(!without.contains(&story));
        }
        assert!(unmet_without > 10, "{name}");
    }
}
