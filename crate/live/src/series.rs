//! All the live runs of some plans, a few at a time.

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

use commitlab::shell::{progress_bar, tell};
use commitlab_actor::Duration;
use commitlab_core::experiment::Plan;
use commitlab_core::hosting::{LiveHistory, Overheads, Testbed};
use futures_util::StreamExt;
use tokio_util::sync::CancellationToken;

use crate::arguments::LiveFlags;
use crate::controller::machines::Machines;
use crate::controller::{Controller, Outcome, Pace};
use crate::failure::Failure;
use crate::secret::Secret;
use crate::signals::{block_on, interruption};
use crate::supervisor::Keys;

/// Of all the runs that are made at once.
const MOST_PROCESSES: usize = 400;

/// One plan's live runs.
#[derive(Default)]
pub struct Measured {
    pub histories: Vec<Arc<LiveHistory>>,
    pub overheads: Overheads,
}

/// Some plans that can run live, each with one protocol.
pub struct Series<'a> {
    plans: &'a [Plan],
    keys: Keys,
    pace: Pace,
    jobs: usize,
}

impl<'a> Series<'a> {
    /// Refuses at once whatever would stop a later run.
    pub fn new(plans: &'a [Plan], flags: &LiveFlags) -> Result<Self, Failure> {
        let jobs = usize::from(flags.jobs);
        let mut by_hand = false;
        let mut times_logs = false;
        for plan in plans {
            let points = plan.runs() / plan.replications();
            for point in 0..points {
                let testbed = Testbed::new(plan, point)?;
                check(&testbed, jobs)?;
                by_hand |= !testbed.addresses().is_empty();
                times_logs |= testbed.times_logs();
            }
        }
        let secret = if by_hand {
            Secret::read(flags.access.secret_file.as_deref())?
        } else {
            Secret::random()
        };
        let keys = Keys::new(secret, &flags.access)?;
        if times_logs {
            tell(
                "warning: a live run ignores log_force and group_commit, and forces each record to the real disk",
            );
        }
        let runs: usize = plans.iter().map(Plan::runs).sum();
        let seconds = simulated_length(plans, jobs)?.as_seconds() / flags.speed;
        tell(format_args!(
            "note: {} will take about {}; --speed and --jobs shorten that",
            if runs == 1 {
                "the live run".into()
            } else {
                format!("the {runs} live runs")
            },
            roughly(seconds)
        ));
        let pace = Pace {
            speed: flags.speed,
            margin: flags.margin,
        };
        Ok(Self {
            plans,
            keys,
            pace,
            jobs,
        })
    }

    /// It hands each history to `keep` as soon as it is there, with its plan's place, so that a later failure loses none.
    pub fn run(
        &self,
        keep: impl Fn(usize, &LiveHistory) -> Result<(), Failure>,
    ) -> Result<Vec<Measured>, Failure> {
        let mut runs = Vec::new();
        for (place, plan) in self.plans.iter().enumerate() {
            runs.extend((0..plan.runs()).map(|number| (place, number)));
        }
        let last = runs.last().copied();
        let progress = progress_bar(runs.len(), "live runs");
        progress.tick();
        let mut measured = Vec::from_iter(self.plans.iter().map(|_| Measured::default()));
        let mut warnings = BTreeSet::new();
        let ended = block_on(async {
            let stop = &interruption()?;
            let make = |run: (usize, usize)| async move {
                (run.0, self.make(run, Some(run) == last, stop).await)
            };
            let mut outcomes = futures_util::stream::iter(runs)
                .map(make)
                .buffer_unordered(self.jobs);
            let mut failure = None;
            // After a failure the others are stopped, and waited for, since each must clear up.
            while let Some((place, outcome)) = outcomes.next().await {
                match outcome.and_then(|outcome| keep(place, &outcome.history).map(|()| outcome)) {
                    Ok(outcome) => {
                        measured[place].histories.push(Arc::new(outcome.history));
                        measured[place].overheads.append(outcome.overheads);
                        warnings.extend(outcome.warnings);
                        progress.inc(1);
                    }
                    Err(first) if failure.is_none() => {
                        failure = Some(first);
                        stop.cancel();
                    }
                    Err(_) => {}
                }
            }
            failure.map_or(Ok(()), Err)
        });
        progress.finish_and_clear();
        for warning in warnings {
            tell(format_args!("warning: {warning}"));
        }
        ended.map(|()| measured)
    }

    async fn make(
        &self,
        (place, number): (usize, usize),
        is_last: bool,
        stop: &CancellationToken,
    ) -> Result<Outcome, Failure> {
        if stop.is_cancelled() {
            return Err(Failure::Interrupted);
        }
        let plan = &self.plans[place];
        let testbed = Testbed::new(plan, number)?;
        let mut machines = Machines::new();
        let run = async {
            machines.open(&testbed, &self.keys).await?;
            Controller::run(
                &testbed,
                &mut machines,
                plan.experiment().to_toml(),
                number,
                self.pace,
            )
            .await
        };
        let outcome = stop
            .run_until_cancelled(run)
            .await
            .unwrap_or(Err(Failure::Interrupted));
        if let Err(failure) = machines.close(is_last || outcome.is_err()).await {
            tell(format_args!(
                "warning: not all has been cleared away: {failure}"
            ));
        }
        outcome
    }
}

fn check(testbed: &Testbed, jobs: usize) -> Result<(), Failure> {
    if testbed.protocol.wiring().is_none() {
        return Err(Failure::NotPlain(testbed.title().into()));
    }
    let nodes = testbed.nodes();
    if nodes.len() * jobs > MOST_PROCESSES {
        return Err(Failure::TooManyProcesses(
            nodes.len() * jobs,
            MOST_PROCESSES,
        ));
    }
    let mut taken = HashSet::new();
    for (node, address) in testbed.addresses() {
        let has_port = address.rsplit_once(':').is_some_and(|(host, port)| {
            !host.is_empty()
                && !host.contains(['/', ' '])
                && port.parse::<u16>().is_ok_and(|port| port > 0)
        });
        let reason = if !nodes.contains(node) {
            "the experiment has no such node".into()
        } else if !has_port || address.contains(char::is_control) {
            format!("{address:?} is no address; write a host and a port, such as 192.168.1.20:7100")
        } else if !taken.insert(address) {
            "another node has this address; give each a port of its own".into()
        } else if jobs > 1 {
            return Err(Failure::JobsByHand);
        } else {
            continue;
        };
        return Err(Failure::Address {
            node: *node,
            reason,
        });
    }
    Ok(())
}

/// How long the runs take by the simulator, if each goes to the first of so many jobs that is free.
fn simulated_length(plans: &[Plan], jobs: usize) -> Result<Duration, Failure> {
    let mut ends = vec![Duration::ZERO; jobs];
    for plan in plans {
        for number in 0..plan.runs() {
            ends[0] = ends[0] + Testbed::new(plan, number)?.simulated_length();
            ends.sort();
        }
    }
    Ok(ends[jobs - 1])
}

fn roughly(seconds: f64) -> String {
    if seconds < 100.0 {
        format!("{:.0} s", seconds.ceil())
    } else if seconds < 6000.0 {
        format!("{:.0} min", seconds / 60.0)
    } else {
        format!("{:.0} hours", seconds / 3600.0)
    }
}
