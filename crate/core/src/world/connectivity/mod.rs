//! Who can reach whom, and until when.

mod capacity;
mod cells;
mod field;
mod on_off;
mod relays;
mod replay;
mod rooms;
mod settings;
mod shared;
mod walks;
mod waypoint;

use std::sync::Arc;

use capacity::Capacity;
pub use cells::CellSettings;
use cells::Cells;
pub use commitlab_actor::{Outage, Stay};
use field::Field;
pub use on_off::OnOffSettings;
use on_off::Radio;
use replay::Replayed;
pub use replay::{Ending, ReplaySettings};
use rooms::Roamer;
pub use rooms::{RoomSettings, Schedules, Visit};
use rustc_hash::{FxHashMap, FxHashSet};
pub use settings::{ConnectivitySettings, ModelSettings, PerUseSettings};
pub use shared::SharedOutageSettings;
use shared::SharedOutages;
pub use walks::Tracks;
pub use waypoint::WaypointSettings;

use super::{Fault, Network, PerNode, WorldSettings, fixed_room};
use crate::model::random::Key;
#[cfg(test)]
use crate::model::reprieve;
use crate::model::{Arrange, Duration, Hazards, NodeId, Room, Time};

/// A mobile looks no further ahead than this many outages or visits.
const MOST_FORESEEN: usize = 256;

/// Whether two nodes can talk now, and the first time at which that may change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reach {
    pub up: bool,
    pub until: Time,
}

impl Reach {
    const ALWAYS: Self = Self {
        up: true,
        until: Time::NEVER,
    };

    /// A link that has this one outage.
    fn around(outage: Outage, now: Time) -> Self {
        if outage.until <= now {
            Self::ALWAYS
        } else if now < outage.from {
            Self {
                up: true,
                until: outage.from,
            }
        } else {
            Self {
                up: false,
                until: outage.until,
            }
        }
    }

    fn or(self, other: Self) -> Self {
        let not = |reach: Self| Self {
            up: !reach.up,
            ..reach
        };
        not(not(self).and(not(other)))
    }

    #[inline]
    fn and(self, other: Self) -> Self {
        match (self.up, other.up) {
            (true, true) => Self {
                up: true,
                until: self.until.min(other.until),
            },
            (true, false) => other,
            (false, true) => self,
            (false, false) => Self {
                up: false,
                until: self.until.max(other.until),
            },
        }
    }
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
        if separates {
            Reach::around(self.outage, now)
        } else {
            Reach::ALWAYS
        }
    }
}

/// Each mobile's state, by model.
enum Mobiles {
    OnOff(OnOffSettings, Vec<Radio>),
    Rooms(RoomSettings, Vec<Roamer>),
    /// Here every node is on and off.
    AdHoc(OnOffSettings, PerNode<Radio>, Box<Field>),
    /// They are always online.
    PerUse,
}

impl Mobiles {
    /// Whether the node's radio is on. One that has none is always online.
    #[inline(always)]
    fn radio(&mut self, node: NodeId, now: Time) -> Reach {
        match self {
            Self::OnOff(_, radios) if node.is_mobile() => radios[node.index() as usize].online(now),
            Self::AdHoc(_, radios, _) => radios[node].online(now),
            _ => Reach::ALWAYS,
        }
    }

    /// The next absence that a mobile sees coming.
    fn forecast(&mut self, mobile: NodeId, room: Option<Room>, now: Time) -> Option<Outage> {
        let index = mobile.index() as usize;
        match self {
            Self::PerUse => None,
            Self::OnOff(settings, radios) => radios[index].forecast(*settings, now),
            Self::AdHoc(settings, radios, _) => radios[mobile].forecast(*settings, now),
            Self::Rooms(settings, roamers) => roamers[index].forecast(settings, room?),
        }
    }

    /// The absences that a mobile plans, up to `end`.
    fn plan(&mut self, mobile: NodeId, room: Option<Room>, now: Time, end: Time) -> Vec<Outage> {
        let index = mobile.index() as usize;
        match self {
            Self::PerUse => Vec::new(),
            Self::OnOff(settings, radios) => radios[index].plan(*settings, now, end),
            Self::AdHoc(settings, radios, _) => radios[mobile].plan(*settings, now, end),
            Self::Rooms(settings, roamers) => {
                roamers[index].plan(settings, room.unwrap_or_default(), end)
            }
        }
    }
}

/// The links of one replication. Questions must come in order of time, and asking changes nothing.
pub struct Connectivity {
    mobiles: Mobiles,
    cells: Option<Cells>,
    trace: Option<(ReplaySettings, Arc<Network>)>,
    /// The rate of the links, if the trace gives it.
    pub capacity: Option<Capacity>,
    shared: Option<SharedOutages>,
    cuts: Vec<Cut>,
    /// When each mobile whose battery has run out is back.
    recharging: FxHashMap<NodeId, Time>,
    down: FxHashSet<NodeId>,
    /// The chance that one use of a radio link fails.
    pub use_failure: f64,
    /// No link will be down again.
    calm: bool,
    /// Nothing but a mobile's own radio takes a link down: there are no rooms, cells, relays, traces, shared outages,
    /// cuts or batteries.
    radios_only: bool,
}

impl Connectivity {
    pub fn new(world: &WorldSettings, luck: Key) -> Self {
        let WorldSettings {
            connectivity: settings,
            nodes,
            script,
            ..
        } = world;
        let all = nodes.all().take_while(|node| node.is_mobile());
        let mobiles = match *settings {
            ConnectivitySettings::PerUse(_) => Mobiles::PerUse,
            ConnectivitySettings::OnOff(own) | ConnectivitySettings::Cells(own, _) => {
                Mobiles::OnOff(own, all.map(|node| Radio::new(&own, node, luck)).collect())
            }
            ConnectivitySettings::Trace(own, ref replay, ref network) => {
                let radio = |node: NodeId| {
                    let link = Replayed::new(
                        &network.mobiles[node.index() as usize % network.mobiles.len()].1,
                        replay,
                        network,
                    );
                    let link = if network.is_link {
                        link.shifted(replay.phase(network, node, luck))
                    } else {
                        link
                    };
                    Radio::replaying(link, node, luck)
                };
                Mobiles::OnOff(own, all.map(radio).collect())
            }
            ConnectivitySettings::Waypoint(own, field) => Mobiles::AdHoc(
                own,
                PerNode::new(nodes, |node| Radio::new(&own, node, luck)),
                Box::new(Field::new(field, &own, nodes, luck)),
            ),
            ConnectivitySettings::Rooms(own, ref schedules) => Mobiles::Rooms(
                own,
                all.map(|node| Roamer::new(&own, node, schedules, luck))
                    .collect(),
            ),
        };
        let cuts = script.iter().filter_map(|fault| match *fault {
            Fault::Disconnect {
                node,
                outage,
                announced,
            } => Some(Cut {
                nodes: vec![node],
                together: false,
                outage,
                announced,
            }),
            Fault::Partition { ref nodes, outage } => Some(Cut {
                nodes: nodes.clone(),
                together: true,
                outage,
                announced: false,
            }),
            _ => None,
        });
        let cuts: Vec<_> = cuts.collect();
        Self {
            mobiles,
            cells: if let ConnectivitySettings::Cells(_, own) = settings {
                Some(Cells::new(own, nodes, luck))
            } else {
                None
            },
            trace: settings
                .trace()
                .map(|(replay, network)| (*replay, network.clone())),
            recharging: FxHashMap::default(),
            down: FxHashSet::default(),
            use_failure: if let ConnectivitySettings::PerUse(chance) = settings {
                *chance
            } else {
                0.0
            },
            calm: settings.hazards() == Hazards::NONE
                && cuts.is_empty()
                && world.shared_outages.is_none()
                && world.environment.battery.is_none(),
            radios_only: matches!(settings, ConnectivitySettings::OnOff(_))
                && cuts.is_empty()
                && world.shared_outages.is_none(),
            shared: SharedOutages::new(world, luck),
            capacity: Capacity::new(world, luck),
            cuts,
        }
    }

    /// Connects every pair from now on.
    pub fn heal(&mut self) {
        self.calm = true;
        self.capacity = None;
        self.use_failure = 0.0;
    }

    /// Takes a mobile offline until its battery is recharged.
    pub fn drain(&mut self, mobile: NodeId, until: Time) {
        self.recharging.insert(mobile, until);
        self.radios_only = false;
    }

    /// Takes a node offline until further notice, or brings it back.
    pub fn switch(&mut self, node: NodeId, is_on: bool) {
        self.calm = false;
        self.drain(node, if is_on { Time::ZERO } else { Time::NEVER });
    }

    /// In a world of cells, the station that serves a mobile, and until when.
    #[inline]
    pub fn cell(&mut self, node: NodeId, now: Time) -> Option<(NodeId, Time)> {
        match &mut self.cells {
            Some(cells) if node.is_mobile() => Some(cells.station(node, now)),
            _ => None,
        }
    }

    /// In a world of rooms, the node's room and when it moves on.
    pub fn room(&mut self, node: NodeId, now: Time) -> Option<(Room, Time)> {
        let Mobiles::Rooms(settings, roamers) = &mut self.mobiles else {
            return None;
        };
        if !node.is_mobile() {
            return Some((fixed_room(node, settings.rooms), Time::NEVER));
        }
        let roamer = &mut roamers[node.index() as usize];
        roamer.advance(settings, now);
        let visit = (roamer.room, roamer.end);
        #[cfg(test)]
        let visit = reprieve::state(node, now, visit, |stay| stay.room);
        Some(visit)
    }

    /// Whether the node has a link at all.
    #[inline(always)]
    pub fn online(&mut self, node: NodeId, now: Time) -> Reach {
        if self.calm {
            Reach::ALWAYS
        } else if self.radios_only {
            self.radio_alone(node, now)
        } else {
            self.online_in_general(node, now)
        }
    }

    /// The link of a node's own radio, where nothing else takes it down.
    #[inline(always)]
    fn radio_alone(&mut self, node: NodeId, now: Time) -> Reach {
        let reach = if node.is_mobile()
            && let Mobiles::OnOff(_, radios) = &mut self.mobiles
        {
            radios[node.index() as usize].online(now)
        } else {
            Reach::ALWAYS
        };
        #[cfg(test)]
        let reach = reprieved(reach, node, now);
        reach
    }

    #[inline(never)]
    fn online_in_general(&mut self, node: NodeId, now: Time) -> Reach {
        let mut reach = self.mobiles.radio(node, now);
        if let Some(cells) = &mut self.cells
            && node.is_mobile()
        {
            reach = reach.and(cells.link(node, now));
        }
        if let Some(shared) = &mut self.shared {
            reach = reach.and(shared.online(node, self.cells.as_mut(), now));
        }
        #[cfg(test)]
        let reach = reprieved(reach, node, now);
        self.if_switched_on(reach, node, now)
    }

    /// A link of the node's, as far as its battery and the script allow.
    fn if_switched_on(&self, mut reach: Reach, node: NodeId, now: Time) -> Reach {
        if let Some(&until) = self.recharging.get(&node).filter(|until| now < **until) {
            reach = reach.and(Reach { up: false, until });
        }
        for cut in &self.cuts {
            reach = reach.and(cut.reach(!cut.together && cut.nodes.contains(&node), now));
        }
        reach
    }

    /// Whether the node is online, and in this room if there are rooms.
    pub fn present(&mut self, node: NodeId, room: Option<Room>, now: Time) -> Reach {
        let inside = match self.room(node, now) {
            Some((own, until)) if !self.calm => Reach {
                up: Some(own) == room,
                until,
            },
            _ => Reach::ALWAYS,
        };
        inside.and(self.online(node, now))
    }

    #[inline(always)]
    pub fn reach(&mut self, a: NodeId, b: NodeId, now: Time) -> Reach {
        if self.calm || a == b {
            Reach::ALWAYS
        } else if self.radios_only {
            self.radio_alone(a, now).and(self.radio_alone(b, now))
        } else {
            self.reach_in_general(a, b, now)
        }
    }

    #[inline(never)]
    fn reach_in_general(&mut self, a: NodeId, b: NodeId, now: Time) -> Reach {
        let rooms = self.room(a, now).zip(self.room(b, now));
        let mut together = rooms.map_or(Reach::ALWAYS, |(a, b)| Reach {
            up: a.0 == b.0,
            until: a.1.min(b.1),
        });
        // A message that has found a way keeps to it.
        if self.is_ad_hoc() && !self.has_way(a, b, now) {
            together = Reach {
                up: false,
                until: Field::next_tick(now),
            };
        }
        let mut both = together.and(self.online(a, now)).and(self.online(b, now));
        if let Some((replay, network)) = &self.trace
            && a.is_mobile()
            && b.is_mobile()
            && let Some(spans) = network.pairs.get(&(a.min(b).index(), a.max(b).index()))
        {
            let direct = Replayed::new(spans, replay, network).at(now);
            both = both.or(self.if_switched_on(self.if_switched_on(direct, a, now), b, now));
        }
        for cut in &self.cuts {
            both = both.and(cut.reach(cut.nodes.contains(&a) != cut.nodes.contains(&b), now));
        }
        both
    }

    /// Whether every message goes by radio.
    #[inline]
    pub fn is_ad_hoc(&self) -> bool {
        matches!(self.mobiles, Mobiles::AdHoc(..))
    }

    /// Notes that a node has crashed or is back, which matters where it relays.
    pub fn set_down(&mut self, node: NodeId, is_down: bool) {
        if is_down {
            self.down.insert(node);
        } else {
            self.down.remove(&node);
        }
    }

    fn has_way(&mut self, a: NodeId, b: NodeId, now: Time) -> bool {
        let is_on = |cut: &Cut| (cut.outage.from..cut.outage.until).contains(&now);
        let all_relay =
            self.down.is_empty() && self.recharging.is_empty() && !self.cuts.iter().any(is_on);
        match &mut self.mobiles {
            Mobiles::AdHoc(.., field) if all_relay => field.connects(a, b, now),
            _ => self.hops(a, b, now).is_some(),
        }
    }

    fn hops(&mut self, a: NodeId, b: NodeId, now: Time) -> Option<u32> {
        let Mobiles::AdHoc(.., field) = &mut self.mobiles else {
            return None;
        };
        let is_cut = |cut: &Cut, relay| {
            !cut.reach(cut.nodes.contains(&relay) != cut.nodes.contains(&a), now)
                .up
        };
        let is_out = |relay| {
            self.recharging
                .get(&relay)
                .is_some_and(|until| now < *until)
                || self.cuts.iter().any(|cut| is_cut(cut, relay))
        };
        field.hops(a, b, now, |relay| {
            !self.down.contains(&relay) && (self.calm || !is_out(relay))
        })
    }

    /// In an ad hoc network, a message's delay over all its hops.
    pub fn relayed_delay(
        &mut self,
        a: NodeId,
        b: NodeId,
        now: Time,
        luck: Key,
    ) -> Option<Duration> {
        let hops = self.hops(a, b, now);
        if let Mobiles::AdHoc(.., field) = &self.mobiles {
            Some(field.delay(hops, luck))
        } else {
            None
        }
    }

    fn announced_cuts(&self, node: NodeId) -> impl Iterator<Item = Outage> {
        self.cuts
            .iter()
            .filter(move |cut| cut.announced && cut.nodes == [node])
            .map(|cut| cut.outage)
    }

    /// The next absence that the node sees coming. It starts when it says, and may end at another time.
    pub fn forecast(&mut self, node: NodeId, room: Option<Room>, now: Time) -> Option<Outage> {
        self.room(node, now);
        if self.calm {
            return None;
        }
        if node.is_mobile() && room.is_none() && matches!(self.mobiles, Mobiles::Rooms(..)) {
            return None;
        }
        let own = if node.is_mobile() {
            self.mobiles.forecast(node, room, now)
        } else {
            None
        };
        let tunnel = match &mut self.shared {
            Some(shared) if node.is_mobile() => shared.forecast(node, now),
            _ => None,
        };
        let own = own.into_iter().chain(tunnel);
        #[cfg(test)]
        let own = own.filter(|outage| !reprieve::spares_absence(node, outage.from, outage.until));
        self.announced_cuts(node)
            .filter(|cut| cut.from > now)
            .chain(own)
            .min_by_key(|outage| outage.from)
    }

    /// When the node plans to be present, from `now` to `end`.
    pub fn schedule(
        &mut self,
        node: NodeId,
        room: Option<Room>,
        now: Time,
        end: Time,
    ) -> Vec<Stay> {
        self.room(node, now);
        let mut absences = Vec::new();
        if !self.calm && node.is_mobile() {
            absences = self.mobiles.plan(node, room, now, end);
            if let Some(shared) = &mut self.shared {
                absences.extend(shared.plan(node, now, end));
            }
        }
        #[cfg(test)]
        absences.retain(|outage| !reprieve::spares_absence(node, outage.from, outage.until));
        if !self.calm {
            absences.extend(self.announced_cuts(node));
        }
        absences.push(Outage {
            from: end,
            until: Time::NEVER,
        });
        absences.arrange_by_key(|absence| absence.from);
        let mut stays = Vec::new();
        let mut from = now;
        for absence in absences {
            if from < absence.from {
                stays.push(Stay::new(from, absence.from));
            }
            from = from.max(absence.until);
        }
        stays
    }
}

/// A node's link, without the outages that a test has spared it.
#[cfg(test)]
fn reprieved(reach: Reach, node: NodeId, now: Time) -> Reach {
    let is_online = |stay: &reprieve::Stay| stay.room.is_none().then_some(true);
    let (up, until) = reprieve::state(node, now, (reach.up, reach.until), is_online);
    Reach { up, until }
}
