//! The faults of a world as one protocol meets them.

use super::Stage;
use crate::model::setting::Values;
use crate::model::{Hazard, Hazards};

impl Stage {
    /// The stations that it takes for each of the protocol's roles to have a host of its own.
    pub fn stations_needed(&self) -> u32 {
        (self.entry.definition.build)(&self.values).traits().hosts
            * self.scenario.world.connectivity.rooms()
    }

    /// Whether one station stands for several of the hosts that the protocol is meant to spread over.
    fn is_crowded(&self) -> bool {
        let hosts = |values| (self.entry.definition.build)(values).traits().hosts;
        self.scenario.world.nodes.stations < self.stations_needed()
            || hosts(&self.values) < hosts(&Values::default())
    }

    /// The families of faults that can strike. To lose a crowded station is to lose several servers.
    pub fn hazards(&self) -> Hazards {
        let hazards = self.scenario.world.hazards();
        if hazards.has(Hazard::ServerLoss) && self.is_crowded() {
            hazards.and(Hazard::ServerLosses)
        } else {
            hazards
        }
    }
}
