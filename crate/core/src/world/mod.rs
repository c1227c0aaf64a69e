//! What happens whatever the protocol: nodes, connectivity, the workload and faults.

mod alternating;
mod connectivity;
mod faults;
mod nodes;
mod script;
mod workload;

pub(crate) use alternating::Alternating;
pub use connectivity::Outage;
pub(crate) use connectivity::{Connectivity, ConnectivitySettings};
pub(crate) use faults::FaultSettings;
pub use nodes::Profile;
pub(crate) use nodes::{ClassSettings, NodeSettings, Nodes, PerNode};
pub(crate) use script::{Fault, MessageFault, MessagePattern, Trigger};
pub(crate) use workload::{Arrivals, Initiator, Workload, WorkloadSettings};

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
}
