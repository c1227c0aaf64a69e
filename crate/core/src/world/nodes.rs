//! The nodes of a world, and the device and link classes of PPTC's Table IV.

use std::ops::{Index, IndexMut};

use commitlab_actor::Profile;

use super::{ConnectivitySettings, Link, RegionSettings, WorldSettings};
use crate::model::random::{Key, Purpose};
use crate::model::{Distribution, Duration, Form, NodeId, NodeKind, Room, Span};
use crate::{choice, settings};

choice! {
    pub enum Device {
        Mixed = "mixed",
        Laptop = "laptop",
        Pda = "pda",
        Phone = "phone",
    }
}

settings! {
    pub struct NodeSettings in "nodes." {
        /// The number of phones, PDAs and laptops. They are named m1, m2 and so on, and each has a database.
        mobile: u32 = "500", "Mobiles", Form::Count(0, 100_000);
        /// The number of database servers. They are named f1, f2 and so on.
        fixed: u32 = "20", "Fixed nodes", Form::Count(0, 100_000);
        /// The number of base stations, which run coordinators and agents. They are named s1, s2 and so on, and hold no
        /// data. The mobiles are spread evenly over them.
        stations: u32 = "10", "Stations", Form::Count(1, 10_000);
        /// The class of device, which sets how fast a mobile does its work. With "mixed", each mobile gets a class at
        /// random.
        device: Device = "mixed", "Device", Device::FORM;
        /// The class of radio link, which sets the latency of a mobile's messages. With "mixed", each mobile gets
        /// "wlan", "umts" or "gsm" at random. The classes for 4G (LTE), 5G, Wi-Fi and satellites are under `[links]`, where
        /// you can add your own.
        link: Link = "mixed", "Radio link", Link::FORM;
    }
}

settings! {
    pub struct ClassSettings in "timing." {
        /// Time to execute a fragment on a laptop.
        laptop: Distribution = "0.3..0.4s", "Laptop execution", Form::Distribution;
        /// Time to execute a fragment on a PDA.
        pda: Distribution = "0.5..0.6s", "PDA execution", Form::Distribution;
        /// Time to execute a fragment on a phone.
        phone: Distribution = "0.6..0.7s", "Phone execution", Form::Distribution;
        /// Time to execute a fragment on a fixed node.
        server: Distribution = "0.1..0.3s", "Server execution", Form::Distribution;
        /// Delay of a message over WLAN.
        wlan: Distribution = "0.2..0.4s", "WLAN delay", Form::Distribution;
        /// Delay of a message over UMTS.
        umts: Distribution = "0.4..0.7s", "UMTS delay", Form::Distribution;
        /// Delay of a message over GSM.
        gsm: Distribution = "0.6..1s", "GSM delay", Form::Distribution;
        /// Delay of a message between two fixed nodes.
        wired: Distribution = "0.01..0.03s", "Wired delay", Form::Distribution;
    }
}

impl ClassSettings {
    /// Whether a class of device that these nodes have can take longer than its worst case.
    pub fn has_execution_tail(&self, nodes: &NodeSettings) -> bool {
        let devices: &[_] = match nodes.device {
            Device::Mixed => &[self.laptop, self.pda, self.phone],
            Device::Laptop => &[self.laptop],
            Device::Pda => &[self.pda],
            Device::Phone => &[self.phone],
        };
        (nodes.mobile > 0 && devices.iter().any(Distribution::has_tail))
            || (nodes.fixed > 0 && self.server.has_tail())
    }
}

impl NodeSettings {
    #[inline]
    pub fn count(&self, kind: NodeKind) -> u32 {
        match kind {
            NodeKind::Mobile => self.mobile,
            NodeKind::Fixed => self.fixed,
            _ => self.stations,
        }
    }

    pub fn total(&self) -> u32 {
        self.mobile + self.fixed + self.stations
    }

    pub fn all(&self) -> impl Iterator<Item = NodeId> + use<> {
        let counts = *self;
        KINDS.into_iter().flat_map(move |kind| {
            (0..counts.count(kind)).map(move |index| NodeId::new(kind, index))
        })
    }
}

const KINDS: [NodeKind; 3] = [NodeKind::Mobile, NodeKind::Fixed, NodeKind::Station];

/// The room of a fixed node or a station.
pub fn fixed_room(node: NodeId, rooms: u32) -> Room {
    node.index() % rooms + 1
}

/// The nodes of one kind that a room has for good. In a world with no rooms, that is all of them.
#[derive(Clone, Copy)]
pub struct Residents {
    kind: NodeKind,
    first: u32,
    stride: u32,
    pub count: u32,
}

impl Residents {
    /// Counts from 0, and goes round.
    pub fn nth(self, place: u32) -> NodeId {
        NodeId::new(self.kind, self.first + place % self.count * self.stride)
    }

    pub fn place(self, node: NodeId) -> u32 {
        node.index() / self.stride
    }
}

/// One value for each node.
pub struct PerNode<T> {
    values: Vec<T>,
    /// Where each kind begins.
    starts: [u32; 4],
}

impl<T> PerNode<T> {
    pub fn new(nodes: &NodeSettings, make: impl FnMut(NodeId) -> T) -> Self {
        let starts = [0, nodes.mobile, nodes.mobile + nodes.fixed, nodes.total()];
        Self {
            values: nodes.all().map(make).collect(),
            starts,
        }
    }

    #[inline]
    fn place(&self, node: NodeId) -> usize {
        (self.starts[node.kind_number()] + node.index()) as usize
    }
}

impl<T> Index<NodeId> for PerNode<T> {
    type Output = T;
    fn index(&self, node: NodeId) -> &T {
        &self.values[self.place(node)]
    }
}

impl<T> IndexMut<NodeId> for PerNode<T> {
    fn index_mut(&mut self, node: NodeId) -> &mut T {
        let place = self.place(node);
        &mut self.values[place]
    }
}

/// The timing of one class of device on one class of link.
#[derive(Clone, Copy)]
struct Class {
    execution: Distribution,
    /// Of a message, at high bandwidth.
    delay: Distribution,
    /// The best and the worst case. The worst delay is at the lowest bandwidth, from a foreign cell and to another region.
    execution_span: Span<Duration>,
    delay_span: Span<Duration>,
}

/// The mobiles' classes come first, three links for each of three devices, and then that of all other nodes.
const SERVER_CLASS: u8 = 9;

/// The nodes of one replication, with their classes drawn.
pub struct Nodes {
    pub settings: NodeSettings,
    pub rooms: u32,
    classes: Vec<Class>,
    /// Each node's index in `classes`. At a byte for each, thousands of nodes stay in the processor's cache.
    class_of: PerNode<u8>,
    pub wired: Distribution,
    /// `None` if all nodes are in one.
    pub regions: Option<RegionSettings>,
}

impl Nodes {
    pub fn new(world: &WorldSettings, luck: Key) -> Self {
        Self {
            settings: world.nodes,
            rooms: world.connectivity.rooms(),
            classes: Self::classes(world),
            class_of: PerNode::new(&world.nodes, |node| {
                Self::draw_class(&world.nodes, node, luck)
            }),
            wired: world.classes.wired,
            regions: world.regions,
        }
    }

    fn classes(world: &WorldSettings) -> Vec<Class> {
        let timing = &world.classes;
        let ad_hoc = world
            .connectivity
            .relayed_delays()
            .map(Distribution::Uniform);
        let slowdown = world.environment.worst_slowdown(&world.chances);
        let detour = match world.connectivity {
            ConnectivitySettings::Cells(..) => timing.wired.span().high,
            _ => Duration::ZERO,
        };
        let crossing = world
            .regions
            .map_or(Duration::ZERO, |regions| regions.delay.span().high);
        let mut classes = Vec::new();
        for execution in [timing.laptop, timing.pda, timing.phone] {
            for link in world.radio_delays() {
                let delay = ad_hoc.unwrap_or(link);
                let mut delay_span = delay.span();
                if slowdown != 1.0 || detour != Duration::ZERO {
                    delay_span.high = delay_span.high.scaled(slowdown) + detour;
                }
                delay_span.high = delay_span.high + crossing;
                classes.push(Class {
                    execution,
                    delay,
                    execution_span: execution.span(),
                    delay_span,
                });
            }
        }
        let delay = ad_hoc.unwrap_or(timing.wired);
        let mut delay_span = delay.span();
        delay_span.high = delay_span.high + crossing;
        classes.push(Class {
            execution: timing.server,
            delay,
            execution_span: timing.server.span(),
            delay_span,
        });
        classes
    }

    fn draw_class(settings: &NodeSettings, node: NodeId, luck: Key) -> u8 {
        if !node.is_mobile() {
            return SERVER_CLASS;
        }
        let mut stream = luck.purpose(Purpose::Classes).with(node.bits()).stream();
        let any_device = stream.below(3) as u8;
        let any_link = stream.below(3) as u8;
        let device = match settings.device {
            Device::Mixed => any_device,
            Device::Laptop => 0,
            Device::Pda => 1,
            Device::Phone => 2,
        };
        3 * device + any_link
    }

    #[inline]
    fn class(&self, node: NodeId) -> &Class {
        &self.classes[usize::from(self.class_of[node])]
    }

    /// A mobile's class of device.
    #[inline]
    pub fn device(&self, mobile: NodeId) -> Device {
        match self.class_of[mobile] / 3 {
            0 => Device::Laptop,
            1 => Device::Pda,
            _ => Device::Phone,
        }
    }

    #[inline]
    pub fn residents(&self, kind: NodeKind, room: Option<Room>) -> Residents {
        let (first, stride) = room.map_or((0, 1), |room| (room - 1, self.rooms));
        Residents {
            kind,
            first,
            stride,
            count: self
                .settings
                .count(kind)
                .saturating_sub(first)
                .div_ceil(stride),
        }
    }

    #[inline]
    pub fn profile(&self, node: NodeId, room: Option<Room>) -> Profile {
        let class = self.class(node);
        Profile::new(
            class.execution_span,
            class.delay_span,
            self.home(node, room),
        )
    }

    /// A mobile has a home in each room.
    #[inline]
    pub fn home(&self, node: NodeId, room: Option<Room>) -> NodeId {
        if !node.is_mobile() {
            node
        } else if room.is_some() {
            self.residents(NodeKind::Station, room).nth(node.index())
        } else {
            NodeId::new(NodeKind::Station, node.index() % self.settings.stations)
        }
    }

    /// The station of a room that comes `places` after a node, or with none, after the first.
    pub fn service_host(&self, room: Option<Room>, after: Option<NodeId>, places: u32) -> NodeId {
        let hosts = self.residents(NodeKind::Station, room);
        hosts.nth(after.map_or(0, |node| hosts.place(node)) + places)
    }

    /// How long a fragment runs on a node.
    #[inline]
    pub fn execution_time(&self, node: NodeId, luck: Key) -> Duration {
        luck.draw(&self.class(node).execution)
    }

    /// The delay of a message over a node's own link, at high bandwidth.
    #[inline]
    pub fn delay(&self, node: NodeId, luck: Key) -> Duration {
        luck.draw(&self.class(node).delay)
    }
}
