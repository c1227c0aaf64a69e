//! The small world in which a protocol is verified: one or two transactions, and nothing that happens by chance.

use std::collections::BTreeSet;
use std::rc::Rc;

use commitlab_actor::catalogue::Catalogue;
use commitlab_actor::{Bounds, Profile, Runnable, Scheduler};

use super::format::Experiment;
use super::hunt::worlds::{calm_links, own, with};
use super::running::{Plan, Simulation};
use crate::check::{Checker, Finding};
use crate::engine::{World, draw, luck_of};
use crate::model::random::Key;
use crate::model::{
    AttemptId, Duration, Error, Event, Hazards, NodeId, NodeKind, Observer, Promise, Time,
    Transaction,
};
use crate::site::Databases;
use crate::world::{Fault, Nodes, Shape, Transport};

const MOST_PARTICIPANTS: u32 = 6;
/// The explorer keeps a bit for each.
const MOST_TRANSACTIONS: u32 = 2;
/// A source with no more nodes than this keeps them.
const FEW_NODES: u32 = 9;
/// A written transaction may need up to so many mobiles, and as many fixed nodes.
const MOST_HOSTS: u32 = 6;
/// So many seeds are tried for two transactions that cross.
const SEEDS: u32 = 1000;

/// Keys that begin so go back to their defaults. Exploring puts every order and its own faults in their place.
const REPLACED: [&str; 10] = [
    "connectivity.",
    "faults.",
    "run.",
    "network.",
    "resources.",
    "regions.",
    "environment.",
    "trace.",
    "nodes.link",
    "nodes.device",
];

/// What is asked of the transactions. What is left out is the source's if that is small, and otherwise the least.
#[derive(Clone, Copy, Debug, Default)]
pub struct Size {
    pub participants: Option<u32>,
    /// How many of the participants are mobiles.
    pub mobiles: Option<u32>,
    pub transactions: Option<u32>,
}

pub struct Stage {
    pub(crate) experiment: Experiment,
    pub(crate) simulation: Simulation,
    protocol: Rc<Runnable>,
    nodes: Nodes,
    luck: Key,
    /// In the order of their submission.
    pub transactions: Vec<Rc<Transaction>>,
    /// The nodes that can have a part in them.
    pub involved: BTreeSet<NodeId>,
    pub catalogue: Rc<Catalogue>,
    pub bounds: Bounds,
}

/// Who does what in a run with no fault.
#[derive(Default)]
struct Rehearsal {
    transactions: Vec<Rc<Transaction>>,
    involved: BTreeSet<NodeId>,
}

impl Observer for Rehearsal {
    fn observe(&mut self, _: Time, event: &Event) {
        match event {
            Event::Submit { content, .. } => {
                self.involved.insert(content.initiator);
                self.involved.extend(content.all().map(|(_, own)| own.site));
                self.transactions.push(Rc::clone(content));
            }
            Event::Send { message, .. } => self.involved.extend([message.to.node]),
            _ => {}
        }
    }
}

impl Rehearsal {
    fn of(simulation: &Simulation) -> Self {
        let mut rehearsal = Self::default();
        simulation.run(0, &mut rehearsal);
        rehearsal
    }

    /// Whether each of two transactions only reads at some site where the other writes. The first must read where
    /// it is submitted: it gets there ahead of the second, which a write would then hold up.
    fn do_cross(&self) -> bool {
        let reads_from = |reader: &Transaction, writer: &Transaction| {
            reader.working_sites().any(|(own, site)| {
                let other = writer.fragment_at(site).map(|other| writer.fragment(other));
                reader.fragment(own).is_read_only()
                    && other.is_some_and(|other| !other.is_read_only())
            })
        };
        let [first, second] = &self.transactions[..] else {
            return false;
        };
        let own = first
            .fragment_at(first.initiator)
            .map(|own| first.fragment(own));
        own.is_some_and(|own| own.is_read_only())
            && reads_from(first, second)
            && reads_from(second, first)
    }
}

fn simulation_of(experiment: &Experiment) -> Result<Simulation, Error> {
    Ok(Plan::new(experiment.clone())?.simulation(&experiment.entries[0], 0))
}

fn refuse<T>(key: &str, reason: &str) -> Result<T, Error> {
    Err(Error::new(reason).at(key, None))
}

fn check_source(source: &Simulation) -> Result<(), Error> {
    let world = &source.scenario.world;
    if world.network.transport == Transport::Reliable {
        refuse(
            "network.transport",
            "only datagrams can be explored; set it to \"datagram\"",
        )
    } else if source.scenario.options.resubmits > 0 {
        refuse(
            "options.resubmits",
            "only a transaction's first attempt can be explored; set it to 0",
        )
    } else if world.workload.local_pause.is_some() {
        refuse(
            "workload.local_pause",
            "local transactions never end, so they cannot be explored; set it to \"never\"",
        )
    } else if source.entry.build(&source.values).traits().tick.is_some() {
        Err(Error::new(format!(
            "{} has its nodes work on a tick that never ends, so it cannot be explored; turn off the option that asks for that",
            source.entry.title()
        )))
    } else {
        Ok(())
    }
}

fn check_size(size: Size, shape: Shape) -> Result<(), Error> {
    let participants = size.participants.unwrap_or(2);
    let reason = if !(1..=MOST_PARTICIPANTS).contains(&participants) {
        format!(
            "from 1 to {MOST_PARTICIPANTS} participants can be explored; ask for a number between"
        )
    } else if size.mobiles > Some(participants) {
        format!(
            "there are more mobiles than the {participants} participants; ask for fewer, or for more participants"
        )
    } else if !(1..=MOST_TRANSACTIONS).contains(&size.transactions.unwrap_or(1)) {
        "1 or 2 transactions can be explored; ask for one of those".into()
    } else if shape == Shape::Written && size.participants.or(size.mobiles).is_some() {
        "the source's written transaction names its own participants; ask for no number of them"
            .into()
    } else {
        return Ok(());
    };
    Err(Error::new(reason))
}

fn without_chance(own: Experiment) -> Result<Experiment, Error> {
    let mut calm = Experiment {
        script: Vec::new(),
        schedules: Default::default(),
        trace: Default::default(),
        ..own
    };
    calm.values
        .0
        .retain(|key, _| !REPLACED.iter().any(|start| key.starts_with(start)));
    calm_links(&mut calm);
    with(
        &calm,
        "connectivity.disconnection=0; nodes.link=wlan; nodes.device=laptop; workload.arrivals=batch",
    )
}

/// A flat transaction that writes one item at each participant. The first submits it.
fn with_participants(mut calm: Experiment, size: Size) -> Result<Experiment, Error> {
    calm.semantics = Default::default();
    calm.values
        .0
        .retain(|key, _| !key.starts_with("workload.") || *key == "workload.interactions");
    let mobiles = size.mobiles.unwrap_or(1);
    let fixed = size.participants.unwrap_or(2) - mobiles;
    let (initiator, other_mobiles, other_fixed) = match mobiles {
        0 => ("fixed", 0, fixed - 1),
        _ => ("mobile", mobiles - 1, fixed),
    };
    let settings = format!(
        "nodes.mobile={mobiles}; nodes.fixed={fixed}; nodes.stations={}; workload.initiator={initiator};
         workload.mobile_participants={other_mobiles}; workload.fixed_participants={other_fixed};
         workload.arrivals=batch; workload.operations=1; workload.items=1; workload.reads=0",
        mobiles.max(1)
    );
    with(&calm, &settings)
}

fn on_fewest_nodes(calm: &Experiment) -> Result<Experiment, Error> {
    for total in 1..=2 * MOST_HOSTS {
        for mobiles in total.saturating_sub(MOST_HOSTS)..=total.min(MOST_HOSTS) {
            let fixed = total - mobiles;
            let small = with(
                calm,
                &format!("nodes.mobile={mobiles}; nodes.fixed={fixed}; nodes.stations=1"),
            )?;
            if Plan::new(small.clone()).is_ok() {
                return Ok(small);
            }
        }
    }
    refuse(
        "transaction",
        &format!(
            "it cannot be explored on {MOST_HOSTS} mobiles and {MOST_HOSTS} fixed nodes; name lower hosts"
        ),
    )
}

/// Has two transactions cross, if any seed does that, since their order then matters most.
fn crossed(calm: Experiment) -> Result<Experiment, Error> {
    for seed in 1..=SEEDS {
        let candidate = with(&calm, &format!("workload.reads=0.5; seed={seed}"))?;
        if Rehearsal::of(&simulation_of(&candidate)?).do_cross() {
            return Ok(candidate);
        }
    }
    Ok(calm)
}

fn shrink(plan: &Plan, source: &Simulation, size: Size) -> Result<Experiment, Error> {
    let world = &source.scenario.world;
    let has_few_nodes = world.nodes.total() <= FEW_NODES;
    let is_scene = has_few_nodes && world.workload.transactions <= MOST_TRANSACTIONS;
    let is_kept = is_scene && size.participants.or(size.mobiles).is_none();
    let own_count = if is_scene {
        world.workload.transactions
    } else {
        1
    };
    let count = size.transactions.unwrap_or(own_count);
    let transactions = format!("workload.transactions={count}");

    let mut calm = with(
        &without_chance(own(plan, &source.entry, 0)?)?,
        &transactions,
    )?;
    let is_generated = world.workload.shape != Shape::Written && !is_kept;
    if is_generated {
        calm = with(&with_participants(calm, size)?, &transactions)?;
    } else if !has_few_nodes {
        calm = on_fewest_nodes(&calm)?;
    }
    let simulation = simulation_of(&calm)?;
    let stations = simulation
        .scenario
        .world
        .nodes
        .stations
        .max(simulation.stations_needed());
    calm = with(&calm, &format!("nodes.stations={stations}"))?;
    if is_generated && count > 1 && size.participants != Some(1) {
        calm = crossed(calm)?;
    }
    Ok(calm)
}

impl Stage {
    /// `protocol` is an entry's label, or any protocol's name.
    pub fn new(plan: &Plan, protocol: &str, size: Size) -> Result<Self, Error> {
        let source = plan.named_simulation(protocol, 1, 1)?;
        check_source(&source)?;
        check_size(size, source.scenario.world.workload.shape)?;
        let mut experiment = shrink(plan, &source, size)?;
        let unused = Vec::from_iter(
            experiment
                .fields()
                .into_iter()
                .filter(|field| !experiment.uses(field)),
        );
        experiment
            .values
            .0
            .retain(|key, _| unused.iter().all(|field| field.key != *key));

        let simulation = simulation_of(&experiment)?;
        let left = simulation.hazards().beyond(Hazards::WORKLOAD);
        if left != Hazards::NONE {
            return Err(Error::new(format!(
                "this world has {} by chance, which cannot be explored; use a plainer one",
                left.list("and")
            )));
        }
        let Rehearsal {
            transactions,
            mut involved,
        } = Rehearsal::of(&simulation);
        let settings = &simulation.scenario.world;
        involved.extend(
            settings
                .nodes
                .all()
                .filter(|node| node.kind() == NodeKind::Station),
        );
        let luck = simulation.luck(0);
        let mut world = World::new(settings, luck);
        Ok(Self {
            catalogue: world.catalogue(),
            bounds: world.bounds(),
            nodes: world.nodes,
            protocol: Rc::new(simulation.entry.build(&simulation.values)),
            experiment,
            simulation,
            luck,
            transactions,
            involved,
        })
    }

    pub fn title(&self) -> &str {
        self.simulation.entry.title()
    }

    pub fn promise(&self) -> Promise {
        self.simulation.promise()
    }

    /// The protocol, for one run. A script's has limits of its own for each.
    pub fn protocol(&self) -> Rc<Runnable> {
        let Simulation { entry, values, .. } = &self.simulation;
        match entry.script {
            Some(_) => Rc::new(entry.build(values)),
            None => Rc::clone(&self.protocol),
        }
    }

    pub fn patience(&self) -> Duration {
        self.protocol.traits().patience
    }

    pub fn nodes(&self) -> Vec<NodeId> {
        self.nodes.settings.all().collect()
    }

    pub fn profile(&self, node: NodeId) -> Profile {
        self.nodes.profile(node, None)
    }

    pub fn service_host(&self, after: Option<NodeId>, places: u32) -> NodeId {
        self.nodes.service_host(None, after, places)
    }

    /// What the simulator draws for this node.
    pub fn draw(&self, node: NodeId, attempt: AttemptId, salt: u32) -> f64 {
        draw(luck_of(self.luck, attempt.transaction), node, attempt, salt)
    }

    pub fn databases(&self) -> Databases {
        let scenario = &self.simulation.scenario;
        Databases::new(&scenario.sites, &scenario.world.data, &scenario.world.nodes)
    }

    pub fn scheduler(&self, site: NodeId) -> Scheduler {
        self.simulation.scenario.sites.scheduler.disclosed_by(site)
    }

    pub fn lock_timeout(&self) -> Duration {
        self.simulation.scenario.sites.lock_timeout
    }

    pub fn has_floor(&self) -> bool {
        self.simulation.scenario.world.data.floor.is_some()
    }

    /// Whether there are two transactions, and the protocol promises to keep them serializable.
    pub fn checks_order(&self) -> bool {
        self.transactions.len() > 1 && self.simulation.scenario.is_promised_order(&self.promise())
    }

    pub fn checker(&self) -> Checker {
        let checker = Checker::new(self.promise().atomicity, self.checks_order());
        checker.with_data(&self.simulation.scenario.world.data)
    }

    /// The experiment with these faults.
    pub(crate) fn with_script(&self, script: &[Fault]) -> Experiment {
        Experiment {
            script: script.into(),
            ..self.experiment.clone()
        }
    }

    /// What the checker finds when the simulator runs these faults, and whether a script stopped that run.
    pub fn replay(&self, script: &[Fault]) -> Result<(Vec<Finding>, bool), Error> {
        let run = Plan::new(self.with_script(script))?.run(0);
        let is_stopped = run.stop().is_some();
        Ok((run.findings, is_stopped))
    }
}
