//! The NodeManager of one host (§3.1). It passes agents on, and is home to the host's data source and to the SSNs whose
//! centroid the host is. The paper has one for each of those, and here they share one.
//!
//! Its methods come in four groups: transaction processing (§3.1), following an SSN that has moved (§3.2.1), the change
//! of centroid (§3.2.1), and the disconnection of a centroid (§3.2.2.2).

use std::collections::BTreeMap;
use std::rc::Rc;

use commitlab_actor::order::Arrange;
use commitlab_actor::{Actor, Address, Duration, Input, NodeId, Role, Time, Timer};
use serde::{Deserialize, Serialize};

use super::centroids::Centroids;
use super::data_source::DataSource;
use super::departures::{Departure, Departures};
use super::message::{Body, Envelope, Message, Record, send_from_host};
use super::order_table::GlobalOrderTable;
use super::roster::Sources;
use super::ssm::{Centroid, Endpoint, Neighbour, Neighbourhood, SsnId};
use super::ssn::{Ssn, State, Tables};
use super::transaction::GlobalTransaction;
use super::{Cx, Tapco};

/// Something is due: a repeat, a check of a centroid, or the end of a wait.
const ROUNDS: Timer = Timer("rounds");

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct NodeManager {
    rules: Tapco,
    centroids: Centroids,
    source: DataSource,
    ssns: BTreeMap<SsnId, Ssn>,
    departures: Departures,
    /// The sources that have left each cluster, as its SSN has last told this host.
    absent: BTreeMap<SsnId, Sources>,
    suspicions: BTreeMap<SsnId, Suspicion>,
    candidacies: BTreeMap<SsnId, Candidacy>,
    /// When [`ROUNDS`] rings.
    alarm: Time,
    /// How many random numbers it has drawn.
    draws: u32,
}

/// Agents fail to migrate to an SSN, whose centroid may be disconnected.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Suspicion {
    since: Time,
    /// The network has said so, and there is no need to allow for a slow answer.
    is_certain: bool,
    /// How many candidates it has asked to take over.
    asked: usize,
    /// When it may ask the next.
    next: Time,
}

/// This host has been asked to replace a centroid, and has probed that. It takes over unless it hears in time.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Candidacy {
    until: Time,
    requester: NodeId,
}

impl Actor<Tapco> for NodeManager {
    fn handle(&mut self, cx: &mut Cx, input: Input<Tapco>) {
        match input {
            Input::Message { message, .. } => match message {
                Message::Envelope(envelope) => self.receive(cx, *envelope),
                // §3.1: a new GTAgent is dispatched to a centroid.
                Message::Launch(transaction) => {
                    let entrance = SsnId {
                        room: transaction.room,
                        cluster: Neighbourhood::of(cx).entrance(),
                    };
                    self.send_gt_agent(cx, transaction, entrance);
                }
                Message::Dispatch {
                    gtc,
                    transaction,
                    expires,
                } => {
                    if let Some(ssn) = self.ssns.get_mut(&gtc) {
                        ssn.resolve(cx, &self.centroids, transaction, expires);
                    }
                }
                Message::TurnOver(attempt) => self.source.end_turn(cx, attempt),
                _ => {}
            },
            Input::Undelivered {
                message: Message::Envelope(envelope),
                ..
            } => self.note_undelivered(cx, &envelope),
            Input::Timer(ROUNDS) => {
                self.alarm = Time::NEVER;
                self.retry_migrations(cx);
                self.end_waits(cx);
            }
            Input::Tick => self.report(cx),
            Input::Recover(records) => {
                if let [Record::Order(timestamp)] = records[..] {
                    self.source.table.hear_of(timestamp);
                }
            }
            _ => {}
        }
        self.set_alarm(cx);
    }
}

/// # Transaction processing (§3.1)
impl NodeManager {
    pub fn new(rules: Tapco) -> Self {
        Self {
            rules,
            centroids: Centroids::default(),
            source: DataSource::default(),
            ssns: BTreeMap::new(),
            departures: Departures::default(),
            absent: BTreeMap::new(),
            suspicions: BTreeMap::new(),
            candidacies: BTreeMap::new(),
            alarm: Time::NEVER,
            draws: 0,
        }
    }

    /// Each end of an envelope also tells where an SSN is, as far as the sender knows.
    fn receive(&mut self, cx: &mut Cx, envelope: Envelope) {
        if let Endpoint::Ssn(sender, centroid) = envelope.from {
            self.learn_centroid(cx, sender, centroid);
            if centroid < self.centroids.get(cx, sender) {
                self.centroids.inform(cx, centroid.host, sender);
            } else {
                self.stop_suspecting(sender);
            }
        }
        let Endpoint::Ssn(receiver, centroid) = envelope.to else {
            return self.receive_as_host(cx, envelope.from, envelope.body);
        };
        self.learn_centroid(cx, receiver, centroid);
        if self.centroids.get(cx, receiver).host == cx.me().node {
            self.ensure_ssn(cx, receiver);
            self.receive_as_ssn(cx, receiver, envelope);
        } else {
            // §3.2.1: an agent that does not find the SSN goes back for the updated information.
            self.centroids.inform(cx, envelope.from.host(), receiver);
        }
    }

    fn receive_as_host(&mut self, cx: &mut Cx, from: Endpoint, body: Body) {
        match (body, from) {
            (Body::GstAgents(entry, order), _) => {
                self.source
                    .receive_gst_agent(cx, &self.rules, entry, order, from)
            }
            (Body::GtAgentArrived(attempt), Endpoint::Ssn(ssn, _)) => {
                self.departures.remove(attempt, ssn.cluster)
            }
            (Body::Centroid(ssn, centroid), _) => {
                self.learn_centroid(cx, ssn, centroid);
                if centroid.host == from.host() && centroid == self.centroids.get(cx, ssn) {
                    self.stop_suspecting(ssn);
                }
            }
            (Body::Members(absent), Endpoint::Ssn(ssn, _)) => {
                self.absent.insert(ssn, absent);
            }
            (Body::Migrate(ssn), _) => self.finish_migration(cx, *ssn, from.host()),
            (Body::Elect(ssn, centroid), _) => {
                self.stand_for_centroid(cx, ssn, centroid, from.host())
            }
            (Body::TableRequest, Endpoint::Ssn(asker, _)) => {
                let answer = table_for(cx, &self.source.table, asker);
                send_from_host(cx, from, answer);
            }
            _ => {}
        }
    }

    fn receive_as_ssn(&mut self, cx: &mut Cx, id: SsnId, envelope: Envelope) {
        let Envelope { from, to, body } = envelope;
        let Some(ssn) = self.ssns.get_mut(&id) else {
            return;
        };
        match (body, &mut ssn.state) {
            (Body::GtAgent(transaction), State::Active) => {
                ssn.send(cx, from, Body::GtAgentArrived(transaction.attempt));
                if !ssn.table.contains(transaction.attempt) {
                    self.route_gt_agent(cx, id, transaction);
                }
                self.plan_check(cx, id);
            }
            (Body::GstAgents(entry, order), State::Active) => {
                ssn.receive_gst_agents(cx, &self.centroids, entry, order, from);
                self.plan_check(cx, id);
            }
            (Body::Admitted(attempt, latest), State::Active) => {
                ssn.table.hear_of(latest);
                ssn.note_admission(cx, &self.centroids, from.neighbour(), attempt);
            }
            (Body::Report(absent), State::Active) => {
                ssn.roster.note_report(from.neighbour(), absent, cx.now());
                ssn.review_members(cx, &self.centroids, false);
            }
            (Body::Probe, _) => self.centroids.inform(cx, from.host(), id),
            (Body::TableRequest, _) => {
                if let Endpoint::Ssn(asker, _) = from {
                    let answer = table_for(cx, &ssn.table, asker);
                    ssn.send(cx, from, answer);
                }
            }
            (Body::Table(entries, latest), State::Restoring { tables, .. }) => {
                tables.insert(from.neighbour(), entries);
                ssn.table.hear_of(latest);
                self.stop_awaiting_table(cx, id, from.neighbour());
            }
            (body, State::Migrating { .. } | State::Restoring { .. }) => {
                ssn.deferred.push(Envelope { from, to, body })
            }
            (_, State::Active) => {}
        }
    }

    /// §3.1: a GTAgent travels up or down the SSM, and stops at its GTC.
    fn route_gt_agent(&mut self, cx: &mut Cx, at: SsnId, transaction: Rc<GlobalTransaction>) {
        match Neighbourhood::of(cx).next_towards_gtc(at, &transaction) {
            Some(cluster) => self.send_gt_agent(cx, transaction, at.of(cluster)),
            None => {
                let gt_agent = Address::new(cx.me().node, Role::Coordinator);
                cx.send_in(
                    transaction.attempt,
                    gt_agent,
                    Message::Arrive {
                        gtc: at,
                        transaction,
                    },
                );
            }
        }
    }

    fn send_gt_agent(&mut self, cx: &mut Cx, transaction: Rc<GlobalTransaction>, to: SsnId) {
        let endpoint = self.centroids.locate(cx, to);
        send_from_host(cx, endpoint, Body::GtAgent(Rc::clone(&transaction)));
        self.keep_past_next_try(cx, &transaction);
        self.departures.add(Departure {
            transaction,
            to,
            due: cx.now() + self.rules.resend,
        });
    }

    /// Has the chosen GTAgents try again, and returns where they are bound.
    fn resend_gt_agents(
        &mut self,
        cx: &mut Cx,
        is_chosen: impl Fn(&Departure) -> bool,
    ) -> Vec<SsnId> {
        let due = cx.now() + self.rules.resend;
        let mut destinations = Vec::new();
        for departure in self.departures.renew(cx.now(), due, is_chosen) {
            self.keep_past_next_try(cx, &departure.transaction);
            if cx.is_present_in(departure.to.room) {
                let endpoint = self.centroids.locate(cx, departure.to);
                send_from_host(cx, endpoint, Body::GtAgent(departure.transaction));
            }
            destinations.push(departure.to);
        }
        destinations
    }

    fn keep_past_next_try(&self, cx: &mut Cx, transaction: &GlobalTransaction) {
        cx.keep(transaction.attempt, self.rules.resend * 2);
    }

    /// Sends again the agents whose migration has gone unacknowledged, and suspects the SSNs that they are bound for.
    fn retry_migrations(&mut self, cx: &mut Cx) {
        let now = cx.now();
        let mut silent = self.resend_gt_agents(cx, |departure| departure.due <= now);
        for ssn in self.ssns.values_mut() {
            if ssn.is_active() {
                silent.extend(ssn.retry_silent_children(cx, &self.centroids));
            }
        }
        for ssn in silent {
            self.suspect(cx, ssn);
        }
    }

    fn end_waits(&mut self, cx: &mut Cx) {
        let now = cx.now();
        let mut unopposed = Vec::new();
        for (ssn, candidacy) in &self.candidacies {
            if candidacy.until <= now {
                unopposed.push(*ssn);
            }
        }
        for ssn in unopposed {
            self.win_election(cx, ssn);
        }
        for id in Vec::from_iter(self.ssns.keys().copied()) {
            let Some(ssn) = self.ssns.get_mut(&id) else {
                continue;
            };
            match ssn.state {
                State::Active if ssn.next_check.is_some_and(|check| check <= now) => {
                    ssn.next_check = None;
                    self.check_centroid(cx, id);
                }
                State::Migrating { until, .. } if until <= now => self.abandon_migration(cx, id),
                State::Restoring { until, .. } if until <= now => self.activate(cx, id),
                _ => {}
            }
        }
    }

    fn set_alarm(&mut self, cx: &mut Cx) {
        let mut next = self.departures.next_due();
        for ssn in self.ssns.values() {
            next = next.min(ssn.next_due());
        }
        for candidacy in self.candidacies.values() {
            next = next.min(candidacy.until);
        }
        if next == Time::NEVER {
            self.alarm = next;
            cx.cancel(ROUNDS);
        } else if next < self.alarm {
            self.alarm = next;
            cx.set(ROUNDS, next - cx.now());
        }
    }
}

/// # Following an SSN that has moved (§3.2.1)
impl NodeManager {
    /// Takes in word of an SSN's centroid. If this host has the SSN and another is now its centroid, it steps down.
    fn learn_centroid(&mut self, cx: &mut Cx, id: SsnId, centroid: Centroid) {
        if !self.centroids.update(cx, id, centroid) {
            return;
        }
        self.stop_suspecting(id);
        if centroid.host != cx.me().node {
            self.step_down(cx, id, centroid);
        } else if let Some(ssn) = self.ssns.get_mut(&id) {
            ssn.centroid = centroid;
        }
        self.redirect(cx, id);
    }

    fn step_down(&mut self, cx: &mut Cx, id: SsnId, successor: Centroid) {
        let Some(ssn) = self.ssns.remove(&id) else {
            return;
        };
        for envelope in ssn.deferred {
            self.receive(cx, envelope);
        }
        // §3.2.1, SSN00 in Fig. 3: a parent cannot stay at the host from which its child has migrated.
        let has_migrated = matches!(ssn.state, State::Migrating { to, .. } if to == successor);
        if has_migrated && let Some(parent) = Neighbourhood::of(cx).parent(id) {
            self.migrate(cx, id.of(parent), successor.host);
        }
    }

    /// §3.2.1: agents go by the most recent information, so all that waits for an SSN is sent to its new centroid.
    fn redirect(&mut self, cx: &mut Cx, moved: SsnId) {
        self.resend_gt_agents(cx, |departure| departure.to == moved);
        let neighbour = Neighbour::Cluster(moved.cluster);
        for ssn in self.ssns.values_mut() {
            if ssn.id.room != moved.room {
                continue;
            }
            match &ssn.state {
                State::Active => ssn.resend_due(cx, &self.centroids, neighbour, Time::NEVER),
                State::Restoring { awaited, .. } if awaited.contains(&neighbour) => {
                    let endpoint = self.centroids.locate(cx, moved);
                    ssn.send(cx, endpoint, Body::TableRequest);
                }
                _ => {}
            }
        }
    }

    /// Makes sure that it has an SSN whose centroid it is. The first centroid starts with an empty one. After a crash,
    /// it must restore what it had.
    fn ensure_ssn(&mut self, cx: &mut Cx, id: SsnId) {
        if self.ssns.contains_key(&id) {
            return;
        }
        let centroid = self.centroids.get(cx, id);
        if centroid.epoch == 0 && cx.restarted().is_none() {
            self.ssns.insert(id, Ssn::new(self.rules, id, centroid));
        } else {
            let me = cx.me().node;
            self.replace_centroid(cx, id, me);
        }
    }

    /// Takes up an SSN as its new centroid, and tells all whom that concerns.
    fn install(&mut self, cx: &mut Cx, ssn: Ssn, prompted: NodeId) {
        let id = ssn.id;
        self.ssns.insert(id, ssn);
        self.centroids.announce(cx, id, prompted);
        self.stop_suspecting(id);
        self.redirect(cx, id);
    }

    /// Has an SSN go back to work, after it has been restored or has failed to migrate.
    fn activate(&mut self, cx: &mut Cx, id: SsnId) {
        let Some(ssn) = self.ssns.get_mut(&id) else {
            return;
        };
        let former = std::mem::replace(&mut ssn.state, State::Active);
        if let State::Restoring { tables, .. } = former {
            cx.enter("done rebuilding a summary node");
            ssn.restore(cx, &self.centroids, &tables);
        }
        for envelope in std::mem::take(&mut ssn.deferred) {
            self.receive(cx, envelope);
        }
    }
}

/// # Change of centroid (§3.2.1)
impl NodeManager {
    /// Its source and its SSNs report to their centroids. A source that is new, or is back, joins the tree in that way.
    fn report(&mut self, cx: &mut Cx) {
        if let Some(own) = Neighbourhood::of(cx).own_ssn(cx) {
            let centroid = self.centroids.locate(cx, own);
            send_from_host(cx, centroid, Body::Report(Sources::new()));
        }
        for ssn in self.ssns.values_mut() {
            if ssn.is_active() {
                ssn.review_members(cx, &self.centroids, true);
            }
        }
    }

    /// Table 1, "Time between Checking for Change of Centroid".
    fn plan_check(&mut self, cx: &Cx, id: SsnId) {
        let options = self.rules.options;
        if options.centroid_change.0 > 0.0
            && let Some(ssn) = self.ssns.get_mut(&id)
            && ssn.next_check.is_none()
        {
            let interval = options.centroid_check.quantile(draw(cx, &mut self.draws));
            ssn.next_check = Some(cx.now() + interval);
        }
    }

    /// Table 1, "Probability of Change of Centroid": by that chance a more appropriate centroid is found. A phone is
    /// never more appropriate than a server.
    fn check_centroid(&mut self, cx: &mut Cx, id: SsnId) {
        let ssm = Neighbourhood::of(cx);
        let best_kind = ssm.first_centroid(id).host.kind();
        let mut others = Vec::from_iter(ssm.candidates(id));
        others.retain(|other| *other != cx.me().node && other.kind() == best_kind);
        if let Some(ssn) = self.ssns.get(&id) {
            others.retain(|other| !ssn.roster.absent().contains(other));
        }
        let is_found = draw(cx, &mut self.draws) < self.rules.options.centroid_change.0;
        if is_found && !others.is_empty() {
            let choice = draw(cx, &mut self.draws) * others.len() as f64;
            self.migrate(cx, id, others[choice as usize]);
        }
    }

    /// The SSN migrates to the new centroid, with its global order table and its waiting queue.
    fn migrate(&mut self, cx: &mut Cx, id: SsnId, host: NodeId) {
        let Some(ssn) = self.ssns.get_mut(&id) else {
            return;
        };
        if !ssn.is_active() {
            return;
        }
        let to = ssn.centroid.succeeded_by(host);
        let mut migrant = Box::new(ssn.clone());
        migrant.centroid = to;
        let until = cx.now() + round_trip_to(cx, host) + self.rules.resend;
        ssn.state = State::Migrating { to, until };
        cx.enter("migrating a summary node");
        send_from_host(cx, Endpoint::Host(host), Body::Migrate(migrant));
    }

    /// After the migration, the SSN informs its neighbours of its new centroid.
    fn finish_migration(&mut self, cx: &mut Cx, ssn: Ssn, from: NodeId) {
        if self.centroids.update(cx, ssn.id, ssn.centroid) {
            self.install(cx, ssn, from);
        } else {
            self.centroids.inform(cx, from, ssn.id);
        }
    }

    /// The migration has failed, for all that this host knows. Should it have got through, the later epoch wins.
    fn abandon_migration(&mut self, cx: &mut Cx, id: SsnId) {
        if let Some(ssn) = self.ssns.get(&id)
            && let State::Migrating { to, .. } = ssn.state
        {
            let here = to.succeeded_by(cx.me().node);
            self.learn_centroid(cx, id, here);
            self.centroids.inform(cx, to.host, id);
            self.activate(cx, id);
        }
    }
}

/// # Disconnection of a centroid (§3.2.2.2)
///
/// The paper has the cluster's hosts elect a new centroid, and does not say how. The election here is ours.
impl NodeManager {
    /// §3.2.2: the handling of a disconnection is triggered when agents fail to migrate.
    fn note_undelivered(&mut self, cx: &mut Cx, envelope: &Envelope) {
        if let (Body::TableRequest, Endpoint::Ssn(asker, _)) = (&envelope.body, envelope.from) {
            return self.stop_awaiting_table(cx, asker, envelope.to.neighbour());
        }
        match (&envelope.body, envelope.to) {
            (Body::Migrate(ssn), _) => self.abandon_migration(cx, ssn.id),
            (Body::Elect(ssn, _), _) => {
                if let Some(suspicion) = self.suspicions.get_mut(ssn) {
                    suspicion.next = cx.now();
                }
            }
            // It was bound for a centroid that has been replaced since.
            (_, Endpoint::Ssn(ssn, centroid)) if centroid != self.centroids.get(cx, ssn) => {}
            (Body::Probe, Endpoint::Ssn(ssn, _)) => self.win_election(cx, ssn),
            (Body::GtAgent(_) | Body::GstAgents(..), Endpoint::Ssn(ssn, _)) => {
                self.suspect(cx, ssn);
                if let Some(suspicion) = self.suspicions.get_mut(&ssn) {
                    suspicion.is_certain = true;
                }
            }
            _ => {}
        }
    }

    /// Once an SSN has been out of reach for long enough, this asks the candidates in turn to take over.
    fn suspect(&mut self, cx: &mut Cx, ssn: SsnId) {
        let centroid = self.centroids.get(cx, ssn);
        let mut candidates = Vec::from_iter(Neighbourhood::of(cx).candidates(ssn));
        candidates.retain(|candidate| *candidate != centroid.host);
        // Those that have left are asked last, as the word of that may be old.
        if let Some(absent) = self.absent.get(&ssn) {
            candidates.arrange_by_key(|candidate| absent.contains(candidate));
        }
        // A host that is away itself cannot tell whether the centroid is.
        if !cx.is_present_in(ssn.room) || candidates.is_empty() || centroid.host == cx.me().node {
            self.suspicions.remove(&ssn);
            return;
        }

        let now = cx.now();
        let round_trip = round_trip_to(cx, centroid.host);
        let suspicion = self.suspicions.entry(ssn).or_insert(Suspicion {
            since: now,
            is_certain: false,
            asked: 0,
            next: now,
        });
        let mut threshold = suspicion.since + self.rules.options.centroid_timeout;
        if !suspicion.is_certain {
            threshold = threshold + round_trip;
        }
        if threshold <= now && suspicion.next <= now {
            let candidate = candidates[suspicion.asked % candidates.len()];
            send_from_host(cx, Endpoint::Host(candidate), Body::Elect(ssn, centroid));
            suspicion.asked += 1;
            suspicion.next = now + round_trip * 2 + self.rules.resend;
        }
    }

    fn stop_suspecting(&mut self, ssn: SsnId) {
        self.suspicions.remove(&ssn);
        self.candidacies.remove(&ssn);
    }

    /// A candidate first tries to reach the suspected centroid itself.
    fn stand_for_centroid(
        &mut self,
        cx: &mut Cx,
        ssn: SsnId,
        suspected: Centroid,
        requester: NodeId,
    ) {
        self.learn_centroid(cx, ssn, suspected);
        if suspected != self.centroids.get(cx, ssn) {
            return self.centroids.inform(cx, requester, ssn);
        }
        if self.candidacies.contains_key(&ssn) {
            return;
        }
        let until = cx.now() + round_trip_to(cx, suspected.host);
        self.candidacies.insert(ssn, Candidacy { until, requester });
        send_from_host(cx, Endpoint::Ssn(ssn, suspected), Body::Probe);
    }

    fn win_election(&mut self, cx: &mut Cx, ssn: SsnId) {
        if let Some(candidacy) = self.candidacies.remove(&ssn)
            && cx.is_present_in(ssn.room)
        {
            self.replace_centroid(cx, ssn, candidacy.requester);
        }
    }

    /// The new centroid asks the SSNs and sources immediately below and above for their tables, for [`Ssn::restore`].
    fn replace_centroid(&mut self, cx: &mut Cx, id: SsnId, requester: NodeId) {
        let centroid = self.centroids.get(cx, id).succeeded_by(cx.me().node);
        self.centroids.update(cx, id, centroid);
        cx.enter("rebuilding a summary node");
        let mut ssn = Ssn::new(self.rules, id, centroid);
        let awaited = Neighbourhood::of(cx).neighbours(id);
        let mut until = cx.now();
        for neighbour in &awaited {
            let endpoint = self.centroids.locate_neighbour(cx, id, *neighbour);
            until = until.max(cx.now() + round_trip_to(cx, endpoint.host()));
            ssn.send(cx, endpoint, Body::TableRequest);
        }
        ssn.state = State::Restoring {
            awaited,
            until,
            tables: Tables::new(),
        };
        self.install(cx, ssn, requester);
    }

    /// A neighbour has answered, or cannot be reached.
    fn stop_awaiting_table(&mut self, cx: &mut Cx, id: SsnId, neighbour: Neighbour) {
        if let Some(ssn) = self.ssns.get_mut(&id)
            && let State::Restoring { awaited, .. } = &mut ssn.state
        {
            awaited.retain(|other| *other != neighbour);
            if awaited.is_empty() {
                self.activate(cx, id);
            }
        }
    }
}

/// §3.2.2.2: answers a new centroid with those entries of a table that go through its SSN.
fn table_for(cx: &mut Cx, table: &GlobalOrderTable, asker: SsnId) -> Body {
    let ssm = Neighbourhood::of(cx);
    let mut entries = Vec::new();
    for entry in table.entries() {
        let transaction = &entry.transaction;
        let comes_from_above = transaction.room == asker.room && entry.depth <= ssm.depth(asker);
        let goes_below = transaction
            .sources()
            .any(|source| ssm.child_towards(asker, source).is_some());
        if comes_from_above && goes_below && cx.now() < entry.expires {
            entries.push(Rc::clone(entry));
        }
    }
    Body::Table(entries, table.latest())
}

/// The longest that an answer from a host should take.
fn round_trip_to(cx: &mut Cx, host: NodeId) -> Duration {
    cx.bounds().round_trip(cx.me().node, host)
}

/// The next random number in [0, 1).
fn draw(cx: &Cx, draws: &mut u32) -> f64 {
    *draws += 1;
    cx.draw(*draws)
}
