//! Why a node waited in vain: the answers that it lacked, the messages that were lost, and the faults that lost them.

use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::rc::Rc;

use super::history::{Absence, Fault, Flight, Obstacle, TransactionHistory};
use crate::model::{
    Address, Arrange, AttemptId, Duration, Event, NodeId, Role, Time, Transaction, gather,
};

/// From its request to its vote, a site's answer takes about this many messages, one after the other.
pub const FLIGHTS_IN_AN_ANSWER: f64 = 6.0;

/// One reason why a node waited in vain.
#[derive(Clone, Debug)]
pub struct WaitReason {
    /// The site whose answer did not come. With none, the trouble was with the waiting node or with the coordinator.
    pub site: Option<NodeId>,
    /// It had voted, and only the word of that was missing.
    pub has_voted: bool,
    /// What stopped the answer. With none, it was merely slow.
    pub stop: Option<Obstacle>,
    /// The other faults that held it up, or that would have come in time to.
    pub further: Vec<Fault>,
}

impl WaitReason {
    pub fn new(
        site: Option<NodeId>,
        has_voted: bool,
        stop: Option<Obstacle>,
        candidates: Vec<Fault>,
    ) -> Self {
        let mut further = Vec::new();
        for fault in candidates {
            if !further.contains(&fault) && !stop.iter().any(|stop| stop.faults.contains(&fault)) {
                further.push(fault);
            }
        }
        Self {
            site,
            has_voted,
            stop,
            further,
        }
    }
}

/// One attempt, up to the event at which someone gave up on it.
pub struct Wait<'a> {
    pub history: &'a TransactionHistory<'a>,
    pub content: Rc<Transaction>,
    pub submitted: usize,
    pub until: usize,
    pub flights: Vec<&'a Flight>,
    /// The node that collects the answers.
    pub collector: NodeId,
    /// The role whose timer rang, if one did.
    pub ringing: Option<Role>,
}

impl<'a> Wait<'a> {
    pub fn new(
        history: &'a TransactionHistory,
        attempt: AttemptId,
        until: usize,
        collector: Option<NodeId>,
    ) -> Option<Self> {
        let (submitted, content) =
            history
                .events
                .iter()
                .enumerate()
                .find_map(|(index, own)| match &own.event {
                    Event::Submit {
                        attempt: own,
                        content,
                    } if *own == attempt => Some((index, content.clone())),
                    _ => None,
                })?;
        let flights = history
            .flights
            .iter()
            .filter(|own| own.message.attempt == attempt && own.sent < until);
        let flights = Vec::from_iter(flights);
        let coordinator = flights
            .iter()
            .flat_map(|own| [own.message.from, own.message.to])
            .find(|own| coordinates(*own));
        let collector = collector
            .or(coordinator.map(|own| own.node))
            .unwrap_or(content.initiator);
        Some(Self {
            history,
            content,
            submitted,
            until,
            flights,
            collector,
            ringing: None,
        })
    }

    pub fn absences(&self, node: NodeId) -> impl Iterator<Item = &'a Absence> {
        self.history.absences(
            node,
            self.history.time(self.submitted),
            self.history.time(self.until),
        )
    }

    fn obstacle_of(&self, absence: &Absence) -> Obstacle {
        Obstacle::of(absence, self.history.time(self.submitted))
    }

    pub fn lasts(&self, absence: &Absence) -> bool {
        absence.until >= self.history.time(self.until)
    }

    pub fn reasons(&self, waiter: NodeId, waits_for_votes: bool) -> Vec<WaitReason> {
        if let Some(stop) = self.lost_submission() {
            return vec![WaitReason::new(None, false, Some(stop), Vec::new())];
        } else if !waits_for_votes && let Some(central) = self.central_reason(waiter) {
            return vec![central];
        }
        let sites = self
            .content
            .all()
            .filter(|(_, own)| !own.operations.is_empty() && own.site != self.collector);
        let mut asked = Vec::new();
        let mut unasked = Vec::new();
        for (index, fragment) in sites {
            let thread = self.thread(index, fragment.site);
            if !thread.is_empty() {
                asked.extend(self.reason_for(index, &thread));
            } else if self.has_agent(index) {
                asked.extend(
                    self.reason_for(index, &thread)
                        .filter(|wait_reason| wait_reason.stop.is_some()),
                );
            } else if usize::from(index) < self.content.fragments.len() {
                unasked.extend(
                    self.reason_for(index, &thread)
                        .filter(|wait_reason| wait_reason.stop.is_some()),
                );
            }
        }
        // A site that was never asked may only have been next in line. It counts if its request was all that waited.
        if asked.iter().all(|wait_reason| wait_reason.stop.is_none()) {
            asked.extend(unasked);
        }
        if asked.iter().all(|wait_reason| wait_reason.stop.is_none()) {
            asked.extend(self.central_reason(waiter));
        }
        if asked.iter().any(|wait_reason| wait_reason.stop.is_some()) {
            asked.retain(|wait_reason| {
                wait_reason.stop.is_some()
                    || wait_reason.site.is_some_and(|site| self.owes_answer(site))
            });
        }
        asked.arrange_by_key(|wait_reason| {
            (
                wait_reason.stop.is_none(),
                wait_reason.stop.as_ref().map(|stop| stop.time),
            )
        });
        asked
    }

    /// An agent on the coordinator's own node is asked with no message.
    fn has_agent(&self, fragment: u16) -> bool {
        let events = &self.history.events[self.submitted..self.until];
        events.iter().any(
            |own| matches!(own.event, Event::State { at, .. } if at.role == Role::Agent(fragment)),
        )
    }

    /// With that gone, the coordinator never knew whom to ask.
    fn lost_submission(&self) -> Option<Obstacle> {
        let submits =
            |own: &&Flight| own.message.from.role == Role::Initiator && coordinates(own.message.to);
        let first = self.flights.iter().copied().find(submits)?;
        let is_lost = TransactionHistory::never_made_up(&self.flights, self.until)
            .iter()
            .any(|own| own.sent == first.sent);
        if is_lost {
            self.history.obstacle(first)
        } else {
            None
        }
    }

    /// Whether the site has been spoken to, has worked or has voted since its last word arrived. If not, it may only be
    /// waiting for its turn.
    fn owes_answer(&self, site: NodeId) -> bool {
        let heard = self
            .flights
            .iter()
            .filter(|own| own.message.from.node == site && own.is_delivered_by(self.until));
        let last_word = heard.map(|own| own.sent).max().unwrap_or(self.submitted);
        let events = &self.history.events[self.submitted..self.until];
        let worked = events
            .iter()
            .rfind(|own| matches!(own.event, Event::Read { work, .. } if work.site == site));
        worked.is_some_and(|own| own.time >= self.history.time(last_word))
            || self
                .flights
                .iter()
                .any(|own| own.touches(site) && own.sent > last_word)
            || self.flights.iter().all(|own| own.message.from.node != site)
    }

    /// The messages to and from a site and its agent.
    fn thread(&self, fragment: u16, site: NodeId) -> Vec<&'a Flight> {
        let is_its = |end: Address| end.node == site || end.role == Role::Agent(fragment);
        self.flights
            .iter()
            .copied()
            .filter(|own| is_its(own.message.from) || is_its(own.message.to))
            .collect()
    }

    /// The messages that were lost while a request was passed on from node to node, on its way to a site.
    fn lost_upstream(&self, request: &Flight) -> Vec<&'a Flight> {
        let alike = Vec::from_iter(
            self.flights
                .iter()
                .copied()
                .filter(|own| own.message.kind == request.message.kind),
        );
        let mut path = vec![request];
        while let Some(next) = path.last()
            && let Some(earlier) = alike.iter().rfind(|own| {
                own.message.to.node == next.message.from.node && own.is_delivered_by(next.sent)
            })
        {
            path.push(earlier);
        }
        let held_up = |own: &&Flight| {
            let is_before = |hop: &&Flight| {
                hop.message.from.node == own.message.from.node && own.is_lost_by(hop.sent)
            };
            path.len() > 1
                && own.message.to.role == request.message.to.role
                && path.iter().any(is_before)
        };
        alike.iter().copied().filter(held_up).collect()
    }

    /// For each node that can have heard of a vote, the event from which on it can.
    fn spread(&self, site: NodeId, vote: usize) -> FxHashMap<NodeId, usize> {
        let mut aware = FxHashMap::from_iter([(site, vote)]);
        for flight in &self.flights {
            let is_news = aware
                .get(&flight.message.from.node)
                .is_some_and(|since| *since < flight.sent);
            if let Some(delivered) = flight
                .delivered
                .filter(|delivered| is_news && *delivered < self.until)
            {
                let since = aware.entry(flight.message.to.node).or_insert(delivered);
                *since = delivered.min(*since);
            }
        }
        aware
    }

    /// Why a fragment's vote had not reached the collector, unless it had.
    fn reason_for(&self, index: u16, thread: &[&'a Flight]) -> Option<WaitReason> {
        let history = self.history;
        let site = self.content.fragment(index).site;
        let is_vote = |event: &usize| match history.events[*event].event {
            Event::Vote { work, .. } => work.fragment == index,
            _ => false,
        };
        let vote = (self.submitted..self.until).find(is_vote);
        let lost = TransactionHistory::never_made_up(thread, self.until);
        let mut lost_vote = None;
        if let Some(vote) = vote {
            // The first that a node sends on after it has heard of the vote is taken to carry it.
            let aware = self.spread(site, vote);
            let carrier = |node: NodeId| {
                let since = *aware.get(&node)?;
                let mut onward = thread
                    .iter()
                    .filter(|own| own.message.from.node == node && own.message.to.node != site);
                onward.find(|own| own.sent > since).map(|own| own.sent)
            };
            let is_carrier = |own: &&Flight| {
                own.message.from.node != self.collector
                    && carrier(own.message.from.node) == Some(own.sent)
            };
            lost_vote = lost.iter().copied().find(is_carrier);
            if lost_vote.is_none() && aware.contains_key(&self.collector) {
                return None;
            }
        }

        let agents = thread
            .iter()
            .flat_map(|own| [own.message.from, own.message.to]);
        let hosts: BTreeSet<_> = gather(
            agents
                .filter(|end| end.role == Role::Agent(index))
                .map(|end| end.node)
                .chain([site]),
        );
        let own_absences = hosts
            .iter()
            .flat_map(|host| self.absences(*host))
            .filter(|own| own.separates_from(self.collector));
        let outages = self
            .absences(self.collector)
            .filter(|own| !own.is_crash() && own.separates_from(site));
        let absences = Vec::from_iter(own_absences.chain(outages));
        let is_flying = thread
            .iter()
            .any(|own| !own.is_delivered_by(self.until) && !own.is_lost_by(self.until));

        let mut obstacles =
            Vec::from_iter(thread.iter().filter_map(|flight| history.obstacle(flight)));
        for absence in &absences {
            let strikes_thread = thread
                .first()
                .is_some_and(|first| absence.until > history.time(first.sent));
            if (absence.is_crash() && strikes_thread) || history.was_awaited(absence, thread) {
                obstacles.push(self.obstacle_of(absence));
            }
        }
        if let Some(request) = thread.iter().find(|own| own.message.to.node == site) {
            obstacles.extend(
                self.lost_upstream(request)
                    .into_iter()
                    .filter_map(|flight| history.obstacle(flight)),
            );
        }
        obstacles.arrange_by_key(|own| own.time);
        let contact = thread
            .iter()
            .find(|own| own.touches(site))
            .map(|own| history.time(own.sent));
        let crash = absences
            .iter()
            .find(|own| own.is_crash() && contact.is_some_and(|contact| own.from >= contact));
        let is_held = !is_flying
            && (vote.is_some()
                || self.owes_answer(site)
                || thread.last().is_some_and(|own| !own.touches(site)));
        let holding = absences
            .iter()
            .find(|own| is_held && self.lasts(own) && own.from <= self.last_stir(thread));
        let request = lost
            .iter()
            .copied()
            .find(|own| own.message.to.node == site && vote.is_none());
        let stop = (lost_vote
            .or(request)
            .and_then(|flight| history.obstacle(flight)))
        .or(crash.map(|crash| self.obstacle_of(crash)))
        .or(lost.first().and_then(|flight| history.obstacle(flight)))
        .or(holding.map(|outage| self.obstacle_of(outage)))
        .or(obstacles.first().cloned());

        // Without its faults the answer would have come sooner, and so might have met an absence that it never met.
        let mut further = Vec::from_iter(obstacles.iter().flat_map(|own| own.faults.clone()));
        let starts = Vec::from_iter(obstacles.iter().chain(&stop).map(|own| own.time));
        let span = self.answer_time(index, &self.flights);
        let is_near = |own: &&Absence| {
            starts
                .iter()
                .any(|start| own.overlaps(*start, *start + span))
        };
        further.extend(
            absences
                .into_iter()
                .filter(is_near)
                .cloned()
                .map(Fault::Absence),
        );
        // If it was asked too late to answer anyway, what held up those before it counts too.
        if let Some(request) = thread.first()
            && history.time(request.sent) + self.answer_time(index, thread)
                > history.time(self.until)
        {
            let nodes = self
                .content
                .sites()
                .map(|(_, site)| site)
                .chain([self.collector]);
            let earlier = history.obstacles(self.submitted, request.sent, nodes);
            further.extend(earlier.into_iter().flat_map(|own| own.faults));
        }
        Some(WaitReason::new(Some(site), vote.is_some(), stop, further))
    }

    /// When a message to or from a site could last have been due. An absence that began later did not hold it back.
    fn last_stir(&self, thread: &[&Flight]) -> Time {
        let flights = if thread.is_empty() {
            &self.flights
        } else {
            thread
        };
        let messages = flights.iter().map(|own| {
            own.delivered
                .filter(|own| *own < self.until)
                .unwrap_or(own.sent)
        });
        let is_work = |event: &usize| {
            let work = self.history.events[*event].event.work();
            work.is_some_and(|work| thread.iter().any(|own| own.touches(work.site)))
        };
        let work = (self.submitted..self.until).rfind(is_work);
        self.history
            .time(messages.chain(work).max().unwrap_or(self.submitted))
    }

    /// About the longest that a fragment's answer takes with nothing in its way, going by these flights.
    fn answer_time(&self, fragment: u16, flights: &[&Flight]) -> Duration {
        let flown = |flight: &&Flight| {
            let landed = flight
                .delivered
                .or(flight.dropped.map(|(dropped, _)| dropped))?;
            Some(self.history.time(landed) - self.history.time(flight.sent) - flight.delay)
        };
        let slowest = flights.iter().filter_map(flown).max().unwrap_or_default();
        self.content.fragment(fragment).duration + slowest.scaled(FLIGHTS_IN_AN_ANSWER)
    }

    /// What struck the waiting node or a coordinator: a crash, or else a lost message, or else an outage.
    fn central_reason(&self, waiter: NodeId) -> Option<WaitReason> {
        let ends = self
            .flights
            .iter()
            .flat_map(|own| [own.message.from, own.message.to]);
        let coordinators = ends.filter(|end| coordinates(*end)).map(|end| end.node);
        let hubs: BTreeSet<_> = gather(coordinators.chain([waiter, self.collector]));
        let absences = Vec::from_iter(hubs.iter().flat_map(|hub| self.absences(*hub)));
        let crashes = absences.iter().filter(|own| own.is_crash());
        let mut obstacles = Vec::from_iter(crashes.map(|crash| self.obstacle_of(crash)));
        let lost = TransactionHistory::never_made_up(&self.flights, self.until);
        let is_waiter =
            |end: Address| end.node == waiter && self.ringing.is_none_or(|role| role == end.role);
        let (own, others): (Vec<&Flight>, Vec<_>) = lost
            .into_iter()
            .partition(|own| is_waiter(own.message.from) || is_waiter(own.message.to));
        if obstacles.is_empty() {
            obstacles.extend(
                own.into_iter()
                    .filter_map(|flight| self.history.obstacle(flight)),
            );
            let outages = absences.iter().filter(|own| self.lasts(own));
            obstacles.extend(outages.map(|outage| self.obstacle_of(outage)));
        }
        if obstacles.is_empty() {
            obstacles.extend(
                others
                    .into_iter()
                    .filter_map(|flight| self.history.obstacle(flight)),
            );
            let crashes = self
                .absences(self.content.initiator)
                .filter(|own| own.is_crash());
            obstacles.extend(crashes.map(|crash| self.obstacle_of(crash)));
        }
        let further = obstacles
            .iter()
            .flat_map(|own| own.faults.clone())
            .collect();
        Some(WaitReason::new(
            None,
            false,
            Some(obstacles.into_iter().next()?),
            further,
        ))
    }
}

pub fn coordinates(address: Address) -> bool {
    matches!(
        address.role,
        Role::Coordinator | Role::Core | Role::Leader(_)
    )
}
