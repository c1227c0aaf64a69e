//! A second host, which shares nothing with the simulator. It runs one transaction, in a world where nothing fails.

use std::any::Any;
use std::collections::BTreeMap;
use std::rc::Rc;

use commitlab_actor::catalogue::{Catalogue, Semantics, Source};
use commitlab_actor::host::{
    Activation, ActorId, Awaited, Cue, Envelope, Host, MessageId, Note, Request, Sent, Start,
    Store, Surroundings,
};
use commitlab_actor::{
    Address, AttemptId, Bounds, Duration, Fragment, NodeId, NodeKind, Operation, Outage, Outcome,
    Profile, Role, Room, Scheduler, Span, Status, Stay, Submission, Subtransaction, Time, Timer,
    Transaction,
};

/// A message and a fragment each take this long.
const DELAY: Duration = Duration::millis(10);
const STATIONS: u32 = 3;
const ATTEMPT: AttemptId = AttemptId {
    transaction: 1,
    attempt: 1,
};

/// Two phones and two servers. The first phone submits.
pub const SITES: [NodeId; 4] = [
    NodeId::new(NodeKind::Mobile, 0),
    NodeId::new(NodeKind::Mobile, 1),
    NodeId::new(NodeKind::Fixed, 0),
    NodeId::new(NodeKind::Fixed, 1),
];

#[derive(Default)]
pub struct TinyHost {
    now: Time,
    /// What is to happen, by its time and then in the order in which it was planned.
    agenda: BTreeMap<(Time, u32), (ActorId, Cue)>,
    planned: u32,
    actors: Vec<(AttemptId, Address, Start)>,
    /// The actor whose input this is.
    current: ActorId,
    messages: MessageId,
    work: BTreeMap<NodeId, (Subtransaction, Status)>,
    stores: BTreeMap<(NodeId, bool), Vec<Box<dyn Any>>>,
    ended: Vec<ActorId>,
    /// The kind of message that never gets from one node to another.
    pub loses: &'static str,
    pub decisions: Vec<Outcome>,
}

impl TinyHost {
    /// Submits the transaction, and gives `handle` every input of the next hour.
    pub fn run(&mut self, mut handle: impl FnMut(&mut Self, &Activation)) {
        let write = |site| Fragment {
            operations: [Operation::new(7, Some(1))].into_iter().collect(),
            ..Fragment::idle(site)
        };
        let transaction = Transaction::new(SITES[0], SITES.map(write).into());
        let initiator = self.actor_at(ATTEMPT, Address::new(SITES[0], Role::Initiator));
        self.plan(
            Duration::ZERO,
            initiator,
            Cue::Submit(Submission::new(Rc::new(transaction))),
        );

        while let Some(((time, _), (actor, cue))) = self.agenda.pop_first() {
            if time > Time::ZERO + Duration::seconds(3600) {
                break;
            }
            self.now = time;
            self.current = actor;
            if let Cue::Executed(_) = cue {
                self.change(|status| {
                    if status == Status::Running {
                        Status::Executed
                    } else {
                        status
                    }
                });
            }
            let (attempt, address, start) = self.actors[actor as usize];
            self.actors[actor as usize].2 = Start::Running;
            handle(
                self,
                &Activation {
                    wants_detail: false,
                    actor,
                    attempt,
                    address,
                    start,
                    cue,
                    durable_records: 0,
                },
            );
        }
    }

    pub fn committed_sites(&self) -> Vec<NodeId> {
        let has_committed = |site: &NodeId| {
            self.work
                .get(site)
                .is_some_and(|(_, status)| *status == Status::Committed)
        };
        SITES.into_iter().filter(has_committed).collect()
    }

    fn me(&self) -> Address {
        self.actors[self.current as usize].1
    }

    fn actor_at(&mut self, attempt: AttemptId, address: Address) -> ActorId {
        let attempt = if address.role == Role::NodeManager {
            AttemptId::UPKEEP
        } else {
            attempt
        };
        let known = self
            .actors
            .iter()
            .position(|actor| (actor.0, actor.1) == (attempt, address));
        known.unwrap_or_else(|| {
            self.actors.push((attempt, address, Start::New));
            self.actors.len() - 1
        }) as ActorId
    }

    fn plan(&mut self, after: Duration, actor: ActorId, cue: Cue) {
        self.planned += 1;
        self.agenda
            .insert((self.now + after, self.planned), (actor, cue));
    }

    fn rings(&self, timer: Timer, (actor, cue): &(ActorId, Cue)) -> bool {
        *actor == self.current && matches!(cue, Cue::Timer(set) if *set == timer)
    }

    fn change(&mut self, next: impl FnOnce(Status) -> Status) {
        if let Some((_, status)) = self.work.get_mut(&self.me().node) {
            *status = next(*status);
        }
    }

    fn execute(&mut self) {
        self.change(|_| Status::Running);
        self.plan(DELAY, self.current, Cue::Executed(Ok(())));
    }
}

impl Host for TinyHost {
    fn now(&self) -> Time {
        self.now
    }

    fn restarted(&self) -> Option<Time> {
        None
    }

    fn draw(&self, _: u32) -> f64 {
        0.5
    }

    fn store(&mut self, store: Store) -> Option<&mut Vec<Box<dyn Any>>> {
        Some(
            self.stores
                .entry((self.me().node, store == Store::Disk))
                .or_default(),
        )
    }

    fn send(&mut self, envelope: &Envelope) -> Option<Sent> {
        let message = self.messages;
        self.messages += 1;
        let from = self.me();
        let receiver = self.actor_at(envelope.attempt, *envelope.to);
        if from.node == envelope.to.node {
            self.plan(Duration::ZERO, receiver, Cue::Message { from, message });
        } else if envelope.label.kind.name != self.loses {
            self.plan(DELAY, receiver, Cue::Message { from, message });
        }
        Some(Sent {
            message,
            duplicate: None,
        })
    }

    fn set_timer(&mut self, timer: Timer, after: Duration) {
        self.cancel(timer);
        self.plan(after, self.current, Cue::Timer(timer));
    }

    fn is_set(&self, timer: Timer) -> bool {
        self.agenda.values().any(|job| self.rings(timer, job))
    }

    fn cancel(&mut self, timer: Timer) {
        let found = self.agenda.iter().find(|(_, job)| self.rings(timer, job));
        if let Some((&key, _)) = found {
            self.agenda.remove(&key);
        }
    }

    fn force(&mut self, _: &'static str) -> bool {
        true
    }

    fn end(&mut self) {
        self.ended.push(self.current);
    }

    fn has_ended(&self) -> bool {
        self.ended.contains(&self.current)
    }

    fn order(&mut self, _: u16, request: Request) -> bool {
        if let Request::Run(own)
        | Request::Open(own)
        | Request::OpenWithLocks(own)
        | Request::RunAgain(own) = request
        {
            assert_eq!(own.site, self.me().node, "a fragment runs at its own site");
            self.work
                .entry(own.site)
                .or_insert((own.clone(), Status::Paused));
        }
        match request {
            Request::Run(_)
            | Request::RunAgain(_)
            | Request::ExecuteStep(_)
            | Request::TakeTicket => self.execute(),
            Request::Open(_) | Request::OpenWithLocks(_) | Request::Unlock => {}
            Request::Prepare(durability) => self.change(|_| Status::Prepared(durability)),
            Request::Commit | Request::CommitUnforced => self.change(|_| Status::Committed),
            Request::RollBack => self.change(|_| Status::RolledBack),
            Request::Compensate => {
                self.change(|_| Status::Compensated);
                self.plan(DELAY, self.current, Cue::Executed(Ok(())));
            }
            Request::Withdraw | Request::Redo => panic!("nothing here calls for {request:?}"),
        }
        true
    }

    fn status(&self, _: u16) -> Status {
        self.work
            .get(&self.me().node)
            .map_or(Status::Unknown, |(_, status)| *status)
    }

    fn fragment(&self, _: u16) -> Option<Subtransaction> {
        self.work.get(&self.me().node).map(|(own, _)| own.clone())
    }

    fn could_lock(&self, _: &Subtransaction) -> bool {
        true
    }

    fn ticket(&self, _: u16) -> Option<i64> {
        Some(1)
    }

    fn scheduler(&self) -> Scheduler {
        Scheduler::Locking
    }

    fn note(&mut self, note: Note) {
        if let Note::Decision(outcome, _) = note {
            self.decisions.push(outcome);
        }
    }
}

impl Surroundings for TinyHost {
    fn room(&self) -> Option<Room> {
        None
    }

    fn profile(&self, node: NodeId) -> Profile {
        let home = if node.is_mobile() {
            NodeId::new(NodeKind::Station, node.index())
        } else {
            node
        };
        let always = Span {
            low: DELAY,
            high: DELAY,
        };
        Profile::new(always, always, home)
    }

    fn is_present_in(&mut self, _: Option<Room>) -> bool {
        true
    }

    fn context(&mut self, _: usize) -> usize {
        0
    }

    fn link_is_up(&mut self, _: NodeId) -> bool {
        true
    }

    fn wake_for(&mut self, awaited: Awaited) {
        if awaited == Awaited::Presence {
            self.plan(Duration::ZERO, self.current, Cue::Link);
        }
    }

    fn stop_awaiting_link(&mut self) {}

    fn stop_awaiting_notice(&mut self) {}

    fn service_host(&self, after: Option<NodeId>, places: u32) -> NodeId {
        NodeId::new(
            NodeKind::Station,
            (after.map_or(0, NodeId::index) + places) % STATIONS,
        )
    }

    fn serving(&mut self, mobile: NodeId) -> NodeId {
        self.profile(mobile).home
    }

    fn forecast(&mut self) -> Option<Outage> {
        None
    }

    fn schedule(&mut self, horizon: Duration, with_current: bool) -> Vec<Stay> {
        Vec::from_iter(with_current.then(|| Stay::new(self.now, self.now + horizon)))
    }

    fn catalogue(&mut self) -> Rc<Catalogue> {
        let semantics = Semantics::default();
        let terms = semantics.thesaurus.narrowest();
        let source = |(node, term)| Source {
            node,
            term,
            room: None,
            execution: DELAY,
        };
        let sources = SITES.into_iter().zip(terms).map(source).collect();
        Rc::new(Catalogue::new(semantics.into(), sources))
    }

    fn bounds(&mut self) -> Bounds {
        Bounds {
            radio: DELAY,
            wired: DELAY,
            execution: DELAY,
        }
    }
}
