//! Who can reach whom, and until when.

mod on_off;
mod rooms;

pub use on_off::OnOffSettings;
use on_off::Radio;
use rooms::Roamer;
pub use rooms::{RoomSettings, Schedules, Visit};

use super::{Fault, NodeSettings, fixed_room};
use crate::model::random::Key;
use crate::model::setting::Values;
use crate::model::{Hazard, NodeId, Room, Time};
use crate::{choice, settings};

/// A mobile looks no further ahead than this many outages or visits.
const MOST_FORESEEN: usize = 256;

choice! {
    pub enum Model {
        OnOff = "on-off",
        Rooms = "rooms",
    }
}

settings! {
    pub struct ModelSettings in "connectivity." {
        /// In "on-off", each mobile is on and off a wired backbone by turns, for exponential times. In "rooms", mobiles
        /// move between isolated rooms on a schedule, and a transaction takes place in one of them.
        model: Model = "on-off", "World", Model::FORM;
    }
}

/// The chosen model, with its own settings.
#[derive(Clone, Debug)]
pub enum ConnectivitySettings {
    OnOff(OnOffSettings),
    Rooms(RoomSettings, Schedules),
}

impl ConnectivitySettings {
    pub fn read(values: &Values, schedules: &Schedules) -> Self {
        match ModelSettings::read(values).model {
            Model::OnOff => Self::OnOff(OnOffSettings::read(values)),
            Model::Rooms => Self::Rooms(RoomSettings::read(values), schedules.clone()),
        }
    }

    /// How many isolated groups the fixed nodes and stations form.
    pub fn rooms(&self) -> u32 {
        match self {
            Self::OnOff(_) => 1,
            Self::Rooms(settings, _) => settings.rooms,
        }
    }

    /// The way in which mobiles get out of reach, if they do.
    pub fn hazard(&self) -> Option<Hazard> {
        match self {
            Self::OnOff(settings) if settings.disconnection == 0.0 => None,
            Self::OnOff(settings) if settings.predictable < 1.0 => Some(Hazard::Disconnection),
            Self::OnOff(_) => Some(Hazard::Absence),
            Self::Rooms(settings, _) => (settings.rooms > 1).then_some(Hazard::Absence),
        }
    }

    /// How often in a second a mobile drops out or moves on, and the key that sets that.
    pub fn pace(&self) -> (f64, &'static str) {
        match self {
            Self::OnOff(OnOffSettings { disconnection, cycle, .. }) => {
                (f64::from(*disconnection > 0.0 && *disconnection < 1.0) / cycle.as_seconds(), "connectivity.cycle")
            }
            Self::Rooms(RoomSettings { rooms, visit, .. }, _) => {
                let mean = ((visit.low + visit.high).as_seconds() / 2.0).max(1e-6);
                (f64::from(*rooms > 1) / mean, "connectivity.visit")
            }
        }
    }
}

/// Whether two nodes can talk now, and the first time at which that may change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reach {
    pub up: bool,
    pub until: Time,
}

impl Reach {
    const ALWAYS: Self = Self { up: true, until: Time::NEVER };

    fn and(self, other: Self) -> Self {
        match (self.up, other.up) {
            (true, true) => Self { up: true, until: self.until.min(other.until) },
            (true, false) => other,
            (false, true) => self,
            (false, false) => Self { up: false, until: self.until.max(other.until) },
        }
    }
}

/// A time that a node plans to spend where a transaction takes place. It ends just before `until`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stay {
    pub from: Time,
    pub until: Time,
}

/// A time in which a node is out of reach.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Outage {
    pub from: Time,
    pub until: Time,
}

/// A scripted time in which `nodes` are cut off from all others, and unless they stay `together`, from each other.
struct Cut {
    nodes: Vec<NodeId>,
    together: bool,
    outage: Outage,
    announced: bool,
}

impl Cut {
    fn reach(&self, separates: bool, now: Time) -> Reach {
        match self.outage {
            Outage { until, .. } if !separates || until <= now => Reach::ALWAYS,
            Outage { from, .. } if now < from => Reach { up: true, until: from },
            Outage { until, .. } => Reach { up: false, until },
        }
    }
}

/// Each mobile's state, by model.
enum Mobiles {
    OnOff(OnOffSettings, Vec<Radio>),
    Rooms(RoomSettings, Vec<Roamer>),
}

/// The links of one replication. Questions must come in order of time, and asking changes nothing.
pub struct Connectivity {
    mobiles: Mobiles,
    cuts: Vec<Cut>,
    /// No link will be down again.
    calm: bool,
}

impl Connectivity {
    pub fn new(settings: &ConnectivitySettings, nodes: &NodeSettings, script: &[Fault], luck: Key) -> Self {
        let all = nodes.all().take_while(|node| node.is_mobile());
        let mobiles = match *settings {
            ConnectivitySettings::OnOff(own) => {
                Mobiles::OnOff(own, all.map(|node| Radio::new(&own, node, luck)).collect())
            }
            ConnectivitySettings::Rooms(own, ref schedules) => {
                Mobiles::Rooms(own, all.map(|node| Roamer::new(&own, node, schedules, luck)).collect())
            }
        };
        let cuts = script.iter().filter_map(|fault| match *fault {
            Fault::Disconnect { node, outage, announced } => {
                Some(Cut { nodes: vec![node], together: false, outage, announced })
            }
            Fault::Partition { ref nodes, outage } => {
                Some(Cut { nodes: nodes.clone(), together: true, outage, announced: false })
            }
            _ => None,
        });
        let cuts: Vec<_> = cuts.collect();
        Self { mobiles, calm: settings.hazard().is_none() && cuts.is_empty(), cuts }
    }

    /// Connects every pair from now on.
    pub fn heal(&mut self) {
        self.calm = true;
    }

    /// In a world of rooms, the node's room and when it moves on.
    pub fn room(&mut self, node: NodeId, now: Time) -> Option<(Room, Time)> {
        let Mobiles::Rooms(settings, roamers) = &mut self.mobiles else { return None };
        if !node.is_mobile() {
            return Some((fixed_room(node, settings.rooms), Time::NEVER));
        }
        let roamer = &mut roamers[node.index() as usize];
        roamer.advance(settings, now);
        Some((roamer.room, roamer.end))
    }

    /// Whether the node has a link at all.
    pub fn online(&mut self, node: NodeId, now: Time) -> Reach {
        let reach = match &mut self.mobiles {
            _ if self.calm => return Reach::ALWAYS,
            Mobiles::OnOff(_, radios) if node.is_mobile() => radios[node.index() as usize].online(now),
            _ => Reach::ALWAYS,
        };
        self.cuts.iter().fold(reach, |reach, cut| reach.and(cut.reach(!cut.together && cut.nodes.contains(&node), now)))
    }

    /// Whether the node is online, and in this room if there are rooms.
    pub fn present(&mut self, node: NodeId, room: Option<Room>, now: Time) -> Reach {
        let inside = self.room(node, now).filter(|_| !self.calm);
        let inside = inside.map_or(Reach::ALWAYS, |(own, until)| Reach { up: Some(own) == room, until });
        inside.and(self.online(node, now))
    }

    #[inline]
    pub fn reach(&mut self, a: NodeId, b: NodeId, now: Time) -> Reach {
        if self.calm || a == b {
            return Reach::ALWAYS;
        }
        let rooms = self.room(a, now).zip(self.room(b, now));
        let together = rooms.map_or(Reach::ALWAYS, |(a, b)| Reach { up: a.0 == b.0, until: a.1.min(b.1) });
        let both = together.and(self.online(a, now)).and(self.online(b, now));
        self.cuts
            .iter()
            .fold(both, |reach, cut| reach.and(cut.reach(cut.nodes.contains(&a) != cut.nodes.contains(&b), now)))
    }

    fn announced_cuts(&self, node: NodeId) -> impl Iterator<Item = Outage> {
        self.cuts.iter().filter(move |cut| cut.announced && cut.nodes == [node]).map(|cut| cut.outage)
    }

    /// The next absence that the node sees coming. It starts when it says, and may end at another time.
    pub fn forecast(&mut self, node: NodeId, room: Option<Room>, now: Time) -> Option<Outage> {
        self.room(node, now);
        let own = match &mut self.mobiles {
            _ if self.calm => return None,
            _ if !node.is_mobile() => None,
            Mobiles::OnOff(settings, radios) => radios[node.index() as usize].forecast(*settings, now),
            Mobiles::Rooms(settings, roamers) => roamers[node.index() as usize].forecast(settings, room?),
        };
        self.announced_cuts(node).filter(|cut| cut.from > now).chain(own).min_by_key(|outage| outage.from)
    }

    /// When the node plans to be present, from `now` to `end`.
    pub fn schedule(&mut self, node: NodeId, room: Option<Room>, now: Time, end: Time) -> Vec<Stay> {
        self.room(node, now);
        let mut absences = match (&mut self.mobiles, room) {
            _ if self.calm || !node.is_mobile() => Vec::new(),
            (Mobiles::OnOff(settings, radios), _) => radios[node.index() as usize].plan(*settings, now, end),
            (Mobiles::Rooms(settings, roamers), room) => {
                roamers[node.index() as usize].plan(settings, room.unwrap_or_default(), end)
            }
        };
        absences.extend(self.announced_cuts(node).filter(|_| !self.calm));
        absences.push(Outage { from: end, until: Time::NEVER });
        absences.sort_by_key(|absence| absence.from);
        let mut from = now;
        let before = |absence: Outage| {
            let stay = Stay { from, until: absence.from };
            from = from.max(absence.until);
            (stay.from < stay.until).then_some(stay)
        };
        absences.into_iter().filter_map(before).collect()
    }
}
