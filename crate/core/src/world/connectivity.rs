//! Who can reach whom, and until when.

use super::{Alternating, Fault, NodeSettings};
use crate::model::random::{Key, Purpose};
use crate::model::{Duration, Form, NodeId, NodeKind, Time};
use crate::{choice, settings};

choice! {
    pub enum Model {
        OnOff = "on-off",
    }
}

settings! {
    pub struct ConnectivitySettings in "connectivity." {
        /// In "on-off", each mobile is on and off a wired backbone by turns, for exponential times.
        model: Model = "on-off", "Model", Model::FORM;
        /// The share of the time that a mobile is offline.
        disconnection: f64 = "0.2", "Disconnection", Form::Share;
        /// Mean time online plus mean time offline. A shorter cycle means more and briefer outages.
        cycle: Duration = "300s", "Outage cycle", Form::Duration(Duration::millis(100));
        /// The share of outages that a mobile sees coming, and so can announce.
        predictable: f64 = "0", "Predictable outages", Form::Share;
        /// How far a mobile's forecast of an outage's length may be off, either way, as a share of that length.
        forecast_error: f64 = "0", "Forecast error", Form::Share;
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

/// An outage that a mobile foresees.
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

/// The links of one replication. Questions must come in order of time.
pub struct Connectivity {
    settings: ConnectivitySettings,
    links: Vec<Alternating>,
    cuts: Vec<Cut>,
    /// No link will be down again.
    calm: bool,
    luck: Key,
}

impl Connectivity {
    pub fn new(settings: ConnectivitySettings, nodes: &NodeSettings, script: &[Fault], luck: Key) -> Self {
        let link = |index| {
            let luck = luck.purpose(Purpose::Outages).with(NodeId::new(NodeKind::Mobile, index).bits());
            match settings.model {
                Model::OnOff => Alternating::new(settings.disconnection, settings.cycle, luck),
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
        let calm = settings.disconnection == 0.0 && cuts.is_empty();
        Self { settings, links: (0..nodes.mobile).map(link).collect(), cuts, calm, luck }
    }

    /// Connects every pair from now on.
    pub fn heal(&mut self) {
        self.calm = true;
    }

    /// Whether the node has a link at all.
    pub fn online(&mut self, node: NodeId, now: Time) -> Reach {
        if self.calm {
            return Reach::ALWAYS;
        }
        let mut reach = Reach::ALWAYS;
        if node.is_mobile() {
            let link = &mut self.links[node.index() as usize];
            link.advance(now);
            reach = Reach { up: link.up, until: link.until };
        }
        self.cuts.iter().fold(reach, |reach, cut| reach.and(cut.reach(!cut.together && cut.nodes.contains(&node), now)))
    }

    #[inline]
    pub fn reach(&mut self, a: NodeId, b: NodeId, now: Time) -> Reach {
        if self.calm || a == b {
            return Reach::ALWAYS;
        }
        let both = self.online(a, now).and(self.online(b, now));
        self.cuts
            .iter()
            .fold(both, |reach, cut| reach.and(cut.reach(cut.nodes.contains(&a) != cut.nodes.contains(&b), now)))
    }

    /// The next outage of a node that is online, if the node sees it coming. Asking changes nothing.
    pub fn forecast(&mut self, node: NodeId, now: Time) -> Option<Outage> {
        let Reach { up: true, until: from } = self.online(node, now) else { return None };
        if let Some(cut) = self.cuts.iter().find(|cut| cut.announced && cut.outage.from == from && cut.nodes == [node])
        {
            return Some(cut.outage);
        }
        let luck = self.luck.purpose(Purpose::Announcement).with(node.bits()).with(from.0);
        if !node.is_mobile() || from == Time::NEVER || luck.unit() >= self.settings.predictable {
            return None;
        }
        let mut link = self.links[node.index() as usize].clone();
        link.advance(from);
        let error = 1.0 + self.settings.forecast_error * (2.0 * luck.with(0).unit() - 1.0);
        (!link.up).then(|| Outage { from, until: from + (link.until - from).scaled(error) })
    }
}
