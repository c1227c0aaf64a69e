//! What a message's way costs: its delay, and a mobile's battery and money.

use super::kernel::Kernel;
use super::world::World;
use crate::model::random::Key;
use crate::model::{Duration, NodeId, Time};
use crate::world::context::RadioCost;

/// The draws that one message's key gives.
pub enum Draw {
    Loss = 1,
    Duplication = 2,
    CopyDelay = 3,
    Use = 4,
    Detour = 5,
    Interference = 20,
    Resend = 21,
    Bandwidth = 22,
    Crossing = 30,
}

/// Has the mobiles at a message's ends pay for it. The receiver pays only if it gets it.
#[inline(always)]
pub fn charge_ends(
    kernel: &mut Kernel,
    from: NodeId,
    to: NodeId,
    bytes: u32,
    gets_through: bool,
) -> RadioCost {
    let mut cost = RadioCost::default();
    charge(kernel, from, bytes, &mut cost);
    if gets_through && to.is_mobile() && kernel.world.liveness[to].is_up {
        charge(kernel, to, bytes, &mut cost);
    }
    cost
}

/// Has a mobile that is online pay for a message. One whose battery that empties goes offline.
#[inline(always)]
fn charge(kernel: &mut Kernel, node: NodeId, bytes: u32, cost: &mut RadioCost) {
    let now = kernel.now();
    let world = &mut kernel.world;
    if !node.is_mobile() || !world.connectivity.online(node, now).up {
        return;
    }
    let is_empty = world.environment.charge(node, bytes, now, cost);
    if is_empty {
        world
            .connectivity
            .drain(node, now + world.environment.settings.recharge);
        kernel.record_link(node);
    }
}

#[inline(always)]
pub fn delay(world: &mut World, from: NodeId, to: NodeId, now: Time, luck: Key) -> Duration {
    if world.connectivity.is_ad_hoc() {
        return relayed_delay(world, from, to, now, luck);
    }
    let mut delay = delay_within_region(world, from, to, now, luck);
    if world.nodes.regions.is_some() {
        delay = delay + crossing_delay(world, from, to, now, luck);
    }
    delay
}

/// What it takes in addition to get from one node's region to the other's.
#[inline(never)]
fn crossing_delay(world: &mut World, from: NodeId, to: NodeId, now: Time, luck: Key) -> Duration {
    let [from, to] = [from, to].map(|node| match world.connectivity.cell(node, now) {
        Some((station, _)) => station,
        None => world.nodes.home(node, None),
    });
    match &world.nodes.regions {
        Some(regions) if regions.separates(from, to) => {
            luck.with(Draw::Crossing as u64).draw(&regions.delay)
        }
        _ => Duration::ZERO,
    }
}

#[inline(always)]
fn delay_within_region(
    world: &mut World,
    from: NodeId,
    to: NodeId,
    now: Time,
    luck: Key,
) -> Duration {
    let (mobile, peer) = if from.is_mobile() {
        (from, to)
    } else {
        (to, from)
    };
    if !mobile.is_mobile() {
        return luck.draw(&world.nodes.wired);
    }
    let mut delay = radio_delay(world, mobile, peer, now, luck);
    if peer.is_mobile() {
        delay = delay + radio_delay(world, peer, mobile, now, luck.with(0));
    }
    delay
}

/// The delay in an ad hoc network. The slower of the mobiles at its ends slows the whole way.
#[inline(never)]
fn relayed_delay(world: &mut World, from: NodeId, to: NodeId, now: Time, luck: Key) -> Duration {
    let delay = world
        .connectivity
        .relayed_delay(from, to, now, luck)
        .unwrap_or_default();
    let mobiles = [from, to].into_iter().filter(|node| node.is_mobile());
    let slowdowns = mobiles.map(|node| world.environment.slowdown(node, now));
    delay.scaled(slowdowns.fold(1.0, f64::max))
}

/// The delay over a mobile's radio, and by wire to or from its cell unless `peer` is that cell's station.
#[inline(always)]
fn radio_delay(world: &mut World, mobile: NodeId, peer: NodeId, now: Time, luck: Key) -> Duration {
    let mut delay = world.nodes.delay(mobile, luck);
    let slowdown = world.environment.slowdown(mobile, now);
    if slowdown > 1.0 {
        delay = delay.scaled(slowdown);
    }
    if world
        .connectivity
        .cell(mobile, now)
        .is_some_and(|(station, _)| station != peer)
    {
        delay = delay + luck.with(Draw::Detour as u64).draw(&world.nodes.wired);
    }
    delay
}
