//! The running state of a node.

use std::any::Any;

use super::locals::Application;
use super::seats::SeatId;
use crate::model::{NodeId, Room, Time};
use crate::site::{Database, SiteSettings};
use crate::world::{Alternating, Skew};

pub struct Host {
    pub up: bool,
    pub lost: bool,
    /// Changes at every crash and restart.
    pub epoch: u32,
    pub down_until: Time,
    pub restarted: Option<Time>,
    pub seen_online: bool,
    pub seen_in: Option<Room>,
    pub seen_at: Option<NodeId>,
    /// When a history with detail next looks at those.
    pub next_look: Time,
    pub skew: Skew,
    pub database: Database,
    pub application: Application,
    /// The seat of its one actor that belongs to no transaction.
    pub resident: Option<SeatId>,
    pub seats: Vec<SeatId>,
    /// What actors keep across transactions, by type.
    pub memory: Vec<Box<dyn Any>>,
    /// The same, on its disk.
    pub storage: Vec<Box<dyn Any>>,
    /// When it is up and down, if it crashes at random.
    pub uptime: Option<Alternating>,
    /// The steps that it has taken, which a scripted fault may be waiting for.
    pub steps: u32,
}

impl Host {
    pub fn new(sites: &SiteSettings, node: NodeId) -> Self {
        Self {
            up: true,
            lost: false,
            epoch: 0,
            down_until: Time::ZERO,
            restarted: None,
            seen_online: true,
            seen_in: None,
            seen_at: None,
            next_look: Time::NEVER,
            skew: Skew::default(),
            database: Database::new(sites, node),
            application: Application::default(),
            resident: None,
            seats: Vec::new(),
            memory: Vec::new(),
            storage: Vec::new(),
            uptime: None,
            steps: 0,
        }
    }
}
