//! One run of an experiment, as real nodes are to make it.

use commitlab_actor::{Capability, Runnable};

use crate::engine::Scenario;
use crate::engine::conditions::Conditions;
use crate::experiment::running::{Plan, Simulation};
use crate::experiment::{Experiment, limits};
use crate::model::{Duration, Error, Event, NodeId, Observer, Time};
use crate::site::OnConflict;
use crate::world::{Arrivals, Fault, Transport, Trigger};

/// The settings that a live host follows by itself.
#[derive(Clone, Copy)]
pub struct Rules {
    pub transactions: u32,
    pub arrivals: Arrivals,
    pub in_flight: u32,
    pub resubmits: u32,
    /// When measurement ends, if that is set.
    pub duration: Option<Duration>,
    /// How long it goes on after the last arrival otherwise.
    pub grace: Duration,
    pub is_reliable: bool,
    pub on_conflict: OnConflict,
    pub lock_timeout: Duration,
    pub initial: i64,
    pub floor: Option<i64>,
    pub compensation_tries: u32,
}

pub struct Testbed {
    pub(super) simulation: Simulation,
    pub(super) experiment: Experiment,
    pub protocol: Runnable,
    pub rules: Rules,
    /// Both count from 1.
    pub point: u32,
    pub replication: u32,
}

impl Testbed {
    /// The run with this number, of a plan with one protocol. It refuses what real nodes cannot be given.
    pub fn new(plan: &Plan, number: usize) -> Result<Self, Error> {
        let point = plan.point_of(number);
        let simulation = plan.simulation(&plan.experiment.entries[0], point);
        let protocol = simulation.entry.build(&simulation.values);
        check_protocol(simulation.entry.title(), &protocol)?;
        check_world(&simulation.scenario)?;
        let Scenario {
            world,
            sites,
            run,
            options,
            grace,
        } = &simulation.scenario;
        let rules = Rules {
            transactions: world.workload.transactions,
            arrivals: world.workload.arrivals,
            in_flight: world.workload.in_flight,
            resubmits: options.resubmits,
            duration: run.duration,
            grace: *grace,
            is_reliable: world.network.transport == Transport::Reliable,
            on_conflict: sites.on_conflict,
            lock_timeout: sites.lock_timeout,
            initial: world.data.initial.0,
            floor: world.data.floor.map(|floor| floor.0),
            compensation_tries: world.data.compensation_tries,
        };
        Ok(Self {
            experiment: plan.experiment.clone(),
            point: point as u32 + 1,
            replication: (number / plan.cells()) as u32 + 1,
            simulation,
            protocol,
            rules,
        })
    }

    pub fn title(&self) -> &str {
        self.simulation.entry.title()
    }

    pub fn nodes(&self) -> Vec<NodeId> {
        self.simulation.scenario.world.nodes.all().collect()
    }

    /// The nodes that are started by hand, each with the address that the experiment gives it.
    pub fn addresses(&self) -> &[(NodeId, String)] {
        &self.experiment.addresses
    }

    pub fn conditions(&self) -> Conditions<'_> {
        let luck = self.simulation.luck(self.replication as usize - 1);
        Conditions::new(&self.simulation.scenario, luck)
    }

    /// Whether the experiment gives forced writes a time, which a real disk does not keep to.
    pub fn times_logs(&self) -> bool {
        self.simulation.scenario.world.resources.times_logs()
    }

    /// The error with which a script ends the run.
    pub fn error(&self, stop: &commitlab_actor::Stop) -> Error {
        self.simulation.entry.error(stop)
    }

    /// How long it is, in the simulator, until the last thing happens that a live run waits for.
    pub fn simulated_length(&self) -> Duration {
        let mut last = LastEvent(Time::ZERO);
        self.simulation
            .run(self.replication as usize - 1, &mut last);
        last.0 - Time::ZERO
    }
}

struct LastEvent(Time);

impl Observer for LastEvent {
    fn observe(&mut self, time: Time, event: &Event) {
        // While some work is open, a live run sits out every crash, since a restart may end that work.
        let is_fault = matches!(
            event,
            Event::Crash { .. } | Event::Recover { .. } | Event::Loss { .. }
        );
        if is_fault || (event.transaction().is_some() && !matches!(event, Event::Quiet { .. })) {
            self.0 = time;
        }
    }
}

fn check_protocol(title: &str, protocol: &Runnable) -> Result<(), Error> {
    let Some(assumptions) = &protocol.traits().assumptions else {
        return Err(Error::new(format!(
            "{title} declares no assumptions, so it may rely on what only a simulator knows; declare them in Protocol::assumptions"
        )));
    };
    for assumption in assumptions {
        if assumption.capability == Capability::AcknowledgementLog {
            return Err(Error::new(format!(
                "{title} cannot run live: it assumes that a site which restarts knows what it had acknowledged, though it \
                 forced nothing, and no real disk gives that"
            )));
        }
    }
    Ok(())
}

/// It names all that is in the way at once.
fn check_world(scenario: &Scenario) -> Result<(), Error> {
    let world = &scenario.world;
    let strikes_within_instant = |fault: &Fault| {
        matches!(
            fault,
            Fault::Crash {
                trigger: Trigger::During(..),
                ..
            } | Fault::Lose {
                trigger: Trigger::During(..),
                ..
            }
        )
    };
    let too_many_nodes = format!(
        "there are {}, and a live run has at most {}, since each is a process; ask for fewer, as with \
         --set nodes.mobile=11 --set nodes.fixed=4 --set nodes.stations=3",
        world.nodes.total(),
        limits::LIVE_NODES
    );
    let too_many_transactions = format!(
        "a live run has at most {}; ask for fewer",
        limits::LIVE_TRANSACTIONS
    );
    let refusals = [
        (
            world.nodes.total() as usize > limits::LIVE_NODES,
            "nodes",
            too_many_nodes.as_str(),
        ),
        (
            world.workload.transactions as usize > limits::LIVE_TRANSACTIONS,
            "workload.transactions",
            &too_many_transactions,
        ),
        (
            !scenario.sites_lock(),
            "sites.scheduler",
            "a live node's database only locks; set it to \"locking\"",
        ),
        (
            world.workload.local_pause.is_some(),
            "workload.local_pause",
            "a live node runs no local transactions; set it to \"never\"",
        ),
        (
            world.resources.limits_processors(),
            "resources.cpus",
            "a live node has its machine's processors; leave them \"unlimited\" for every class of node",
        ),
        (
            world.limits_radios(),
            "resources.link_rate",
            "a live node has its machine's bandwidth; leave it \"unlimited\", also in its class of link and in any trace",
        ),
        (
            world.environment.battery.is_some(),
            "environment.battery",
            "live nodes cannot tell each other's charge; set it to \"unlimited\"",
        ),
        (
            world.environment.unsuited_failure > 0.0,
            "environment.unsuited_failure",
            "a live node sees only its own fragment, and not the descriptors of its transaction; set it to 0",
        ),
        (
            !world.order().is_empty(),
            "faults.script",
            "real nodes cannot be held to an order of events; take the order out",
        ),
        (
            world.script.iter().any(strikes_within_instant),
            "faults.script",
            "a real node takes no step at an exact time; give the crash a time or a step, and not both",
        ),
    ];
    let mut found = refusals.into_iter().filter(|(applies, ..)| *applies);
    let Some((_, key, reason)) = found.next() else {
        return Ok(());
    };
    let others =
        String::from_iter(found.map(|(_, key, reason)| format!("\n  and {key}: {reason}")));
    Err(Error::new(format!("{reason}{others}")).at(key, None))
}
