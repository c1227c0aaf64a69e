//! What happens whatever the protocol: nodes, connectivity, the workload and faults.

mod alternating;
mod connectivity;
mod faults;
mod nodes;
mod script;
mod workload;

use std::collections::BTreeSet;

pub(crate) use alternating::Alternating;
pub use connectivity::Outage;
pub(crate) use connectivity::{Connectivity, ConnectivitySettings};
pub(crate) use faults::FaultSettings;
pub use nodes::Profile;
pub(crate) use nodes::{ClassSettings, NodeSettings, Nodes, PerNode};
pub(crate) use script::{Fault, MessageFault, MessagePattern, Trigger};
pub(crate) use workload::{Arrivals, Workload, WorkloadSettings};

use crate::model::Hazard;
use crate::model::setting::Values;

/// Everything that describes a world, before any luck is drawn.
#[derive(Clone, Debug)]
pub(crate) struct WorldSettings {
    pub nodes: NodeSettings,
    pub classes: ClassSettings,
    pub connectivity: ConnectivitySettings,
    pub workload: WorkloadSettings,
    pub faults: FaultSettings,
    pub script: Vec<Fault>,
}

impl WorldSettings {
    pub fn read(values: &Values, script: Vec<Fault>) -> Self {
        Self {
            nodes: NodeSettings::read(values),
            classes: ClassSettings::read(values),
            connectivity: ConnectivitySettings::read(values),
            workload: WorkloadSettings::read(values),
            faults: FaultSettings::read(values),
            script,
        }
    }

    /// The families of faults that can strike.
    pub fn hazards(&self) -> BTreeSet<Hazard> {
        let random = [
            (Hazard::Disconnection, self.connectivity.disconnection > 0.0),
            (Hazard::MessageLoss, self.faults.loss > 0.0 || self.faults.duplication > 0.0),
            (Hazard::Crash, self.faults.crash > 0.0),
            (Hazard::MobileLoss, self.faults.mobile_lifespan.is_some()),
        ];
        let scripted = self.script.iter().map(|fault| match fault {
            Fault::Message { .. } => Hazard::MessageLoss,
            Fault::Disconnect { .. } | Fault::Partition { .. } => Hazard::Disconnection,
            Fault::Crash { .. } => Hazard::Crash,
            Fault::Lose { node, .. } if node.is_mobile() => Hazard::MobileLoss,
            Fault::Lose { .. } => Hazard::ServerLoss,
        });
        random.into_iter().filter_map(|(hazard, strikes)| strikes.then_some(hazard)).chain(scripted).collect()
    }
}
