//! The choice of a connectivity model.

use std::sync::Arc;

use super::{
    CellSettings, OnOffSettings, ReplaySettings, RoomSettings, Schedules, WaypointSettings,
};
use crate::model::setting::Values;
use crate::model::{Distribution, Duration, Form, Hazard, Hazards, Span};
use crate::world::Network;
use crate::{choice, settings};

choice! {
    pub enum Model {
        OnOff = "on-off",
        Rooms = "rooms",
        Cells = "cells",
        PerUse = "per-use",
        Waypoint = "waypoint",
        Trace = "trace",
    }
}

settings! {
    pub struct ModelSettings in "connectivity." {
        /// The way in which mobiles lose their connection. In "on-off", each mobile is online and offline by turns, for
        /// exponentially distributed times. In "cells" it is also handed from station to station. In "rooms" it moves
        /// between isolated rooms on a schedule. In "per-use", each radio request fails at random, and by default a reply
        /// gets through if its request did. In "waypoint" there is no wired network: all nodes walk about a field, drop out,
        /// and relay each other's messages. In "trace", a recording says when each mobile is online.
        model: Model = "on-off", "World", Model::FORM;
    }
}

settings! {
    pub struct PerUseSettings in "connectivity." {
        /// Whether a reply is a use of the link too, and can fail as a request can.
        replies_fail: bool = "false", "Replies fail", Form::Switch;
    }
}

/// The chosen model, with its own settings.
#[derive(Clone, Debug)]
pub enum ConnectivitySettings {
    OnOff(OnOffSettings),
    Rooms(RoomSettings, Schedules),
    Cells(OnOffSettings, CellSettings),
    /// The chance that a use fails.
    PerUse(f64),
    Waypoint(OnOffSettings, WaypointSettings),
    Trace(OnOffSettings, ReplaySettings, Arc<Network>),
}

impl OnOffSettings {
    fn hazards(&self) -> Hazards {
        match self.disconnection {
            0.0 => Hazards::NONE,
            _ => Hazards::NONE.and(if self.predictable < 1.0 {
                Hazard::Disconnection
            } else {
                Hazard::Absence
            }),
        }
    }

    fn pace(&self) -> (f64, &'static str) {
        (
            f64::from(self.disconnection > 0.0 && self.disconnection < 1.0)
                / self.cycle.as_seconds(),
            "connectivity.cycle",
        )
    }
}

fn per_second(length: Distribution) -> f64 {
    1.0 / length.mean_seconds().max(1e-6)
}

impl ConnectivitySettings {
    pub fn read(values: &Values, schedules: &Schedules, network: Option<&Arc<Network>>) -> Self {
        match ModelSettings::read(values).model {
            Model::Trace if let Some(network) = network => Self::Trace(
                OnOffSettings::read(values),
                ReplaySettings::read(values),
                network.clone(),
            ),
            Model::OnOff | Model::Trace => Self::OnOff(OnOffSettings::read(values)),
            Model::Rooms => Self::Rooms(RoomSettings::read(values), schedules.clone()),
            Model::Cells => Self::Cells(OnOffSettings::read(values), CellSettings::read(values)),
            Model::PerUse => Self::PerUse(OnOffSettings::read(values).disconnection),
            Model::Waypoint => {
                let field = WaypointSettings::read(values);
                Self::Waypoint(field.outages(OnOffSettings::read(values)), field)
            }
        }
    }

    pub fn trace(&self) -> Option<(&ReplaySettings, &Arc<Network>)> {
        if let Self::Trace(_, replay, network) = self {
            Some((replay, network))
        } else {
            None
        }
    }

    /// Where each mobile has a radio that links it to a station's cell, the settings of those radios.
    pub fn radios(&self) -> Option<&OnOffSettings> {
        match self {
            Self::OnOff(radios) | Self::Cells(radios, _) | Self::Trace(radios, ..) => Some(radios),
            Self::Rooms(..) | Self::PerUse(_) | Self::Waypoint(..) => None,
        }
    }

    /// Where nodes relay for each other, the delay of any message, from the best case to the worst straight way.
    pub fn relayed_delays(&self) -> Option<Span<Duration>> {
        if let Self::Waypoint(_, field) = self {
            Some(field.delays())
        } else {
            None
        }
    }

    /// How many isolated groups the fixed nodes and stations form.
    pub fn rooms(&self) -> u32 {
        if let Self::Rooms(settings, _) = self {
            settings.rooms
        } else {
            1
        }
    }

    /// The share of the time that a mobile finds itself with no link.
    pub fn offline_share(&self) -> f64 {
        match self {
            Self::OnOff(settings) | Self::Waypoint(settings, _) => settings.disconnection,
            Self::Cells(settings, cells) => {
                let handing_off = (cells.handoff.as_seconds() * per_second(cells.stay)).min(1.0);
                1.0 - (1.0 - settings.disconnection) * (1.0 - handing_off)
            }
            Self::Trace(_, replay, network) => {
                1.0 - network.online_share(replay.from.0, (replay.from + replay.length(network)).0)
            }
            Self::Rooms(..) | Self::PerUse(_) => 0.0,
        }
    }

    /// The ways in which mobiles get out of reach.
    pub fn hazards(&self) -> Hazards {
        match self {
            Self::OnOff(settings) => settings.hazards(),
            Self::Trace(settings, ..) => OnOffSettings {
                disconnection: 1.0,
                ..*settings
            }
            .hazards(),
            Self::Cells(settings, cells) if cells.handoff == Duration::ZERO => settings.hazards(),
            Self::Rooms(settings, _) if settings.rooms > 1 => {
                Hazards::NONE.and(Hazard::Absence).and(Hazard::Isolation)
            }
            Self::Rooms(..) | Self::PerUse(0.0) => Hazards::NONE,
            Self::Waypoint(settings, field)
                if settings.disconnection == 0.0 && field.hops_across() == 1 =>
            {
                Hazards::NONE
            }
            Self::Cells(..) | Self::PerUse(_) | Self::Waypoint(..) => {
                Hazards::NONE.and(Hazard::Disconnection)
            }
        }
    }

    /// The key of stays or visits that are too brief to simulate, each of which would be an event of its own.
    pub fn too_brief(&self) -> Option<&'static str> {
        let is_too_brief = |length| per_second(length) > 1000.0;
        match self {
            Self::Rooms(settings, _) if settings.rooms > 1 && is_too_brief(settings.visit) => {
                Some("connectivity.visit")
            }
            Self::Cells(_, cells) if is_too_brief(cells.stay) => Some("connectivity.stay"),
            _ => None,
        }
    }

    /// How often in a second a mobile drops out or moves on, and the key that does most to set that.
    pub fn pace(&self) -> (f64, &'static str) {
        match self {
            Self::OnOff(settings) => settings.pace(),
            Self::Rooms(settings, _) => (
                f64::from(settings.rooms > 1) * per_second(settings.visit),
                "connectivity.visit",
            ),
            Self::Cells(settings, cells) => match (settings.pace(), per_second(cells.stay)) {
                ((outages, key), moves) if outages > moves => (outages + moves, key),
                ((outages, _), moves) => (outages + moves, "connectivity.stay"),
            },
            Self::Waypoint(settings, field) => match (settings.pace(), field.speed / field.field) {
                ((outages, key), legs) if outages > legs => (outages + legs, key),
                ((outages, _), legs) => (outages + legs, "connectivity.field"),
            },
            // A trace is looked up when it is needed, and not stepped through.
            Self::PerUse(_) | Self::Trace(..) => (0.0, "connectivity.model"),
        }
    }
}
