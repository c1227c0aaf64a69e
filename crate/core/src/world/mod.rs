//! What happens whatever the protocol: nodes, connectivity, the workload and faults.

mod alternating;
mod bursts;
mod connectivity;
mod contacts;
pub(crate) mod context;
mod data;
mod effects;
mod faults;
mod links;
mod nodes;
pub(crate) mod order;
mod regions;
mod resources;
mod script;
pub(crate) mod semantics;
mod stalls;
mod transport;
mod workload;

pub(crate) use alternating::Alternating;
pub(crate) use bursts::{BurstSettings, Bursts};
pub(crate) use connectivity::Outage;
pub(crate) use connectivity::{
    CellSettings, Connectivity, ConnectivitySettings, Ending, ModelSettings, OnOffSettings,
    PerUseSettings, Reach, ReplaySettings, RoomSettings, Schedules, SharedOutageSettings, Tracks,
    Visit, WaypointSettings,
};
pub(crate) use contacts::{Contact, Contacts, Network, overlap};
pub(crate) use context::{Chances, Environment, EnvironmentSettings};
pub(crate) use data::DataSettings;
pub(crate) use effects::EffectSettings;
pub(crate) use faults::{FaultSettings, Skew};
pub(crate) use links::{Link, LinkClass, LinkFields};
pub(crate) use nodes::{ClassSettings, NodeSettings, Nodes, PerNode, fixed_room};
pub(crate) use regions::RegionSettings;
pub(crate) use resources::{ResourceSettings, Resources};
pub use script::{Fault, MessageFault, MessagePattern, Trigger};
pub(crate) use stalls::{SLOWDOWN, StallSettings, Stalls};
pub(crate) use transport::{NetworkSettings, Transport};
pub use workload::Arrivals;
pub(crate) use workload::{
    DrawFrom, FlatSettings, Origin, Shape, StepSettings, Workload, WorkloadSettings, Written,
};

use std::sync::Arc;

use semantics::Semantics;

use crate::model::setting::Values;
use crate::model::{Distribution, Duration, Hazard, Hazards, NodeId, NodeKind, Span};

/// Everything that describes a world, before any luck is drawn.
#[derive(Clone, Debug)]
pub(crate) struct WorldSettings {
    pub nodes: NodeSettings,
    pub classes: ClassSettings,
    /// `None` with the paper's classes, and where nodes relay for each other.
    pub link: Option<LinkClass>,
    /// `None` if all nodes are in one region.
    pub regions: Option<RegionSettings>,
    pub connectivity: ConnectivitySettings,
    pub per_use: PerUseSettings,
    /// `None` if there are none.
    pub shared_outages: Option<SharedOutageSettings>,
    pub workload: WorkloadSettings,
    pub flat: FlatSettings,
    pub steps: StepSettings,
    pub written: Option<Written>,
    pub semantics: Arc<Semantics>,
    pub environment: EnvironmentSettings,
    pub chances: Chances,
    pub effects: EffectSettings,
    pub resources: ResourceSettings,
    pub network: NetworkSettings,
    pub data: DataSettings,
    pub faults: FaultSettings,
    pub bursts: BurstSettings,
    pub stalls: StallSettings,
    pub script: Vec<Fault>,
}

impl WorldSettings {
    pub fn read(
        values: &Values,
        script: Vec<Fault>,
        connectivity: ConnectivitySettings,
        chances: Chances,
        written: Option<Written>,
        semantics: Arc<Semantics>,
    ) -> Self {
        let mut nodes = NodeSettings::read(values);
        let mut workload = WorkloadSettings::read(values);
        if let Some((_, network)) = connectivity.trace() {
            if !network.is_link {
                nodes.mobile = network.mobiles.len() as u32;
            }
            if workload.draw_from == DrawFrom::Auto {
                workload.draw_from = DrawFrom::Present;
            }
        }
        let is_ad_hoc = matches!(connectivity, ConnectivitySettings::Waypoint(..));
        let has_rooms = matches!(connectivity, ConnectivitySettings::Rooms(..));
        let link = if is_ad_hoc {
            None
        } else {
            LinkClass::read(nodes.link, values)
        };
        let mut faults = FaultSettings::read(values);
        if let Some(link) = link {
            faults.loss += (1.0 - faults.loss) * link.loss;
        }
        let regions = RegionSettings::read(values);
        let shared_outages = SharedOutageSettings::read(values);
        let can_share_outages = connectivity.radios().is_some();
        Self {
            nodes,
            link,
            regions: (regions.count > 1 && !is_ad_hoc && !has_rooms).then_some(regions),
            shared_outages: (can_share_outages && shared_outages.is_on()).then_some(shared_outages),
            classes: ClassSettings::read(values),
            connectivity,
            per_use: PerUseSettings::read(values),
            workload,
            flat: FlatSettings::read(values),
            steps: StepSettings::read(values),
            written: if workload.shape == Shape::Written {
                written
            } else {
                None
            },
            semantics,
            environment: EnvironmentSettings::read(values),
            chances,
            faults,
            effects: EffectSettings::read(values),
            resources: ResourceSettings::read(values),
            network: NetworkSettings::read(values),
            data: DataSettings::read(values),
            bursts: BurstSettings::read(values),
            stalls: StallSettings::read(values),
            script,
        }
    }

    /// About how many fragments, or steps at one node, a transaction has.
    pub fn mean_pieces(&self) -> f64 {
        1.0 + match self.workload.shape {
            Shape::Flat => self.flat.mean_participants(),
            Shape::Steps => self.steps.mean_pieces(&self.workload),
            Shape::Written => {
                self.written
                    .as_ref()
                    .map_or(0, |written| written.design.components.len()) as f64
            }
        }
    }

    /// About how many reads and writes a transaction has.
    pub fn mean_operations(&self) -> f64 {
        let mean = |span: Span<u32>| f64::from(span.low + span.high) / 2.0;
        match (&self.written, self.workload.shape) {
            (Some(written), _) => written
                .design
                .components
                .iter()
                .map(|own| f64::from(own.reads + own.writes))
                .sum(),
            (None, Shape::Steps) => mean(self.steps.steps) * mean(self.workload.operations),
            (None, _) => self.mean_pieces() * mean(self.workload.operations),
        }
    }

    /// The nodes that hold data. Mobiles do not if no fragment can fall to one.
    pub fn sources(&self) -> impl Iterator<Item = NodeId> + use<> {
        let spared = self.workload.shape == Shape::Flat
            && !self.flat.initiator_fragment
            && self.flat.mobile_participants.high == 0;
        self.nodes
            .all()
            .filter(move |node| node.kind() == NodeKind::Fixed || (node.is_mobile() && !spared))
    }

    pub fn has_offline_initiators(&self) -> bool {
        let asks = self
            .written
            .as_ref()
            .is_some_and(|written| written.design.mentions(context::CONNECTION));
        self.workload.offline_initiators.unwrap_or(asks)
    }

    fn has_irreversible_work(&self) -> bool {
        match &self.written {
            Some(written) => written
                .design
                .components
                .iter()
                .any(|component| component.writes > 0 && !component.compensable),
            None => self.workload.compensable < 1.0,
        }
    }

    /// The delays of three classes of link, of which each mobile gets one. Unless they are mixed, all are the same.
    pub fn radio_delays(&self) -> [Distribution; 3] {
        let timing = &self.classes;
        match (self.link, self.nodes.link.0) {
            (Some(class), _) => [class.delay; 3],
            (None, "wlan") => [timing.wlan; 3],
            (None, "umts") => [timing.umts; 3],
            (None, "gsm") => [timing.gsm; 3],
            (None, _) => [timing.wlan, timing.umts, timing.gsm],
        }
    }

    /// The share of the time that a mobile finds itself with no link, by chance.
    pub fn offline_share(&self) -> f64 {
        let own = self.connectivity.offline_share();
        self.shared_outages
            .map_or(own, |shared| 1.0 - (1.0 - own) * shared.online_share())
    }

    /// How often in a second a mobile drops out or moves on, and the key that does most to set that.
    pub fn pace(&self) -> (f64, &'static str) {
        let (own, own_key) = self.connectivity.pace();
        match self.shared_outages.map(|shared| shared.pace()) {
            Some((shared, key)) if shared > own => (own + shared, key),
            Some((shared, _)) => (own + shared, own_key),
            None => (own, own_key),
        }
    }

    /// Whether a message or a fragment can take longer than the worst case that protocols are told of.
    fn has_tail(&self) -> bool {
        let has_delay_tail = match &self.connectivity {
            ConnectivitySettings::Waypoint(_, field) => field.has_tail(),
            _ => {
                (self.nodes.mobile > 0 && self.radio_delays().iter().any(Distribution::has_tail))
                    || self.classes.wired.has_tail()
                    || self.regions.is_some_and(|regions| regions.delay.has_tail())
            }
        };
        has_delay_tail || self.classes.has_execution_tail(&self.nodes)
    }

    /// Whether messages must wait in line for any radio.
    pub fn limits_radios(&self) -> bool {
        let trace = self.connectivity.trace();
        self.resources.limits_radios()
            || self.link.is_some_and(|link| link.rate.is_some())
            || trace.is_some_and(|(_, network)| !network.opportunities.is_empty())
    }

    /// Whether a queue, a tail, a resend or a stall can make a message later than any bound that a protocol is told.
    fn can_be_late(&self) -> bool {
        self.resources.limits_processors()
            || self.resources.times_logs()
            || self.limits_radios()
            || self.has_tail()
            || self.stalls.slow > 0.0
            || self.stalls.pause > 0.0
            || self.effects.slows_work()
            || (self.network.transport == Transport::Reliable
                && self.outage_hazards() != Hazards::NONE)
    }

    /// Whether anything but `faults.loss` harms messages on the radio.
    pub fn has_interference(&self) -> bool {
        self.bursts.burst > 0.0 || self.effects.harms_messages()
    }

    /// The ways in which mobiles get out of reach, alone or together.
    fn outage_hazards(&self) -> Hazards {
        let own = self.connectivity.hazards();
        match (self.shared_outages, self.connectivity.radios()) {
            (Some(shared), Some(radios)) => shared.add_hazards(own, radios),
            _ => own,
        }
    }

    /// The turns of the scripted order of events. There are none if there is no such order.
    pub fn order(&self) -> &[order::Turn] {
        for fault in &self.script {
            if let Fault::Order(turns) = fault {
                return turns;
            }
        }
        &[]
    }

    /// The families of faults that can strike.
    pub fn hazards(&self) -> Hazards {
        let random = [
            (
                Hazard::MessageLoss,
                self.faults.loss > 0.0 || self.faults.duplication > 0.0,
            ),
            (
                Hazard::MessageLoss,
                self.has_tail() || self.can_be_late() || self.has_interference(),
            ),
            (Hazard::ClockSkew, self.faults.clock_skew > Duration::ZERO),
            (Hazard::Disconnection, self.environment.battery.is_some()),
            (
                Hazard::Disconnection,
                self.effects.low_bandwidth_failure > 0.0,
            ),
            (Hazard::Irreversible, self.has_irreversible_work()),
            (Hazard::LocalWork, self.workload.local_pause.is_some()),
            (Hazard::Crash, self.faults.crash > 0.0),
            (Hazard::MobileLoss, self.faults.mobile_lifespan.is_some()),
        ];
        let mut hazards = self.outage_hazards();
        for (hazard, strikes) in random {
            if strikes {
                hazards = hazards.and(hazard);
            }
        }
        let mut first_lost_server = None;
        let mut add = |hazard, nodes: Vec<NodeId>| {
            let loses_second_server = hazard == Hazard::ServerLoss
                && *first_lost_server.get_or_insert(nodes[0]) != nodes[0];
            hazards = hazards.and(if loses_second_server {
                Hazard::ServerLosses
            } else {
                hazard
            });
        };
        for fault in &self.script {
            if let Some(hazard) = fault.hazard() {
                add(hazard, fault.nodes());
            }
        }
        for turn in self.order() {
            if let Some(hazard) = turn.hazard() {
                add(hazard, turn.nodes());
            }
        }
        hazards
    }
}
