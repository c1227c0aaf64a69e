//! The NodeManager of one host. It passes agents on, and is home to the host's source and to any summary nodes.

mod departures;
mod succession;

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use departures::{Departure, Departures};
use succession::{Bid, Doubt};

use super::Rules;
use super::directory::Directory;
use super::order::{Errand, Order};
use super::source::Source;
use super::summary::{Phase, Summary};
use super::tree::{Branch, Ssn, Tree};
use super::vocabulary::{Agents, Cx, Letter, Message, News, Record, Sender};
use commitlab_actor::{Actor, Address, Input, Role, Time, Timer};

const ROUNDS: Timer = Timer("rounds");

pub struct NodeManager {
    rules: Rules,
    tree: Rc<OnceCell<Rc<Tree>>>,
    host: Option<Host>,
}

struct Host {
    rules: Rules,
    directory: Directory,
    source: Source,
    summaries: BTreeMap<Ssn, Summary>,
    departures: Departures,
    doubts: BTreeMap<Ssn, Doubt>,
    bids: BTreeMap<Ssn, Bid>,
    /// When its timer rings, and how many draws it has made.
    alarm: Time,
    draws: u32,
}

fn branch_of(sender: Sender) -> Branch {
    match sender {
        Sender::Summary(ssn, _) => Branch::Cluster(ssn.cluster),
        Sender::Host(node) => Branch::Source(node),
    }
}

impl Host {
    fn send(cx: &mut Cx, to: Sender, news: News) {
        Letter {
            from: Sender::Host(cx.me().node),
            to,
            news,
        }
        .post(cx);
    }

    fn depart(&mut self, cx: &mut Cx, errand: Rc<Errand>, cluster: usize) {
        let to = Ssn {
            room: errand.room,
            cluster,
        };
        Self::send(
            cx,
            self.directory.place(to),
            News::Agent(Rc::clone(&errand)),
        );
        cx.keep(errand.attempt, self.rules.resend * 2);
        self.departures.add(Departure {
            errand,
            to,
            due: cx.now() + self.rules.resend,
        });
    }

    /// Has the agents that are `chosen` try again, and returns where they are bound.
    fn depart_again(&mut self, cx: &mut Cx, chosen: impl Fn(&Departure) -> bool) -> Vec<Ssn> {
        let mut stops = Vec::new();
        for Departure { errand, to, .. } in
            self.departures
                .renew(cx.now(), cx.now() + self.rules.resend, chosen)
        {
            cx.keep(errand.attempt, self.rules.resend * 2);
            if cx.is_present_in(to.room) {
                Self::send(cx, self.directory.place(to), News::Agent(errand));
            }
            stops.push(to);
        }
        stops
    }

    /// Answers a new centroid with the entries that concern its node.
    fn table_for(&self, cx: &Cx, order: &Order, asker: Sender) -> News {
        let (Sender::Summary(Ssn { cluster, .. }, _), tree) = (asker, &self.directory.tree) else {
            return News::Table(Vec::new(), order.latest);
        };
        let mut entries = order.passed_down(tree.clusters[cluster].depth, cx.now());
        entries.retain(|entry| {
            entry
                .errand
                .parts
                .iter()
                .any(|(_, source)| tree.covers(cluster, *source))
        });
        entries.retain(
            |entry| matches!(asker, Sender::Summary(ssn, _) if ssn.room == entry.errand.room),
        );
        News::Table(entries, order.latest)
    }

    fn receive(&mut self, cx: &mut Cx, letter: Letter) {
        if let Sender::Summary(ssn, seat) = letter.from {
            self.learn(cx, ssn, seat);
            if seat < self.directory.seat(ssn) {
                self.directory.tell(cx, seat.host, ssn);
            } else {
                self.trust(ssn);
            }
        }
        match letter.to {
            Sender::Host(_) => self.receive_as_host(cx, letter),
            Sender::Summary(ssn, seat) => {
                self.learn(cx, ssn, seat);
                if self.directory.seat(ssn).host == cx.me().node {
                    self.open(cx, ssn);
                    self.receive_as_summary(cx, ssn, letter);
                } else {
                    // The agent goes back for the new address.
                    self.directory.tell(cx, letter.from.host(), ssn);
                }
            }
        }
    }

    fn receive_as_host(&mut self, cx: &mut Cx, Letter { from, news, .. }: Letter) {
        match news {
            News::SubAgents(entry, after) => self.source.take(cx, &self.rules, entry, after, from),
            News::AgentArrived(attempt) => {
                if let Sender::Summary(ssn, _) = from {
                    self.departures.remove(attempt, ssn.cluster);
                }
            }
            News::TableRequest => {
                let table = self.table_for(cx, &self.source.order, from);
                Self::send(cx, from, table);
            }
            News::Centroid(ssn, seat) => {
                self.learn(cx, ssn, seat);
                if seat.host == from.host() && seat == self.directory.seat(ssn) {
                    self.trust(ssn);
                }
            }
            News::Migrate(summary) => self.settle(cx, *summary, from.host()),
            News::Elect(ssn, seat) => self.stand(cx, ssn, seat, from.host()),
            _ => {}
        }
    }

    fn receive_as_summary(&mut self, cx: &mut Cx, ssn: Ssn, letter: Letter) {
        let (from, directory) = (letter.from, &self.directory);
        if let (News::TableRequest, Some(summary)) = (&letter.news, self.summaries.get(&ssn)) {
            return summary.send(cx, from, self.table_for(cx, &summary.order, from));
        }
        let Some(summary) = self.summaries.get_mut(&ssn) else {
            return;
        };
        match (letter.news, &mut summary.phase) {
            (News::Probe, _) => directory.tell(cx, from.host(), ssn),
            (News::Table(entries, latest), Phase::Rebuilding(rebuild)) => {
                summary.order.latest = summary.order.latest.max(latest);
                rebuild.tables.insert(branch_of(from), entries);
                self.stop_awaiting(cx, ssn, branch_of(from));
            }
            (news, Phase::Migrating(..) | Phase::Rebuilding(_)) => {
                summary.held.push(Letter { news, ..letter })
            }
            (News::SubAgents(entry, after), _) => {
                summary.take(cx, directory, entry, after, from);
                self.plan_check(cx, ssn);
            }
            (News::Admitted(attempt, latest), _) => {
                summary.order.latest = summary.order.latest.max(latest);
                summary.note_admission(cx, directory, branch_of(from), attempt);
            }
            (News::Agent(errand), _) => {
                summary.send(cx, from, News::AgentArrived(errand.attempt));
                let sources = Vec::from_iter(errand.parts.iter().map(|(_, source)| *source));
                match directory.tree.next_stop(ssn.cluster, &sources) {
                    _ if summary.order.has(errand.attempt) => {}
                    Some(next) => self.depart(cx, errand, next),

                    None => {
                        (cx.send_in(
                            errand.attempt,
                            Address::new(cx.me().node, Role::Coordinator),
                            Message::Arrive(ssn, errand),
                        ))
                    }
                }
                self.plan_check(cx, ssn);
            }
            _ => {}
        }
    }

    /// Does all that is due: tries again, doubts those that are silent, and ends its waits.
    fn do_rounds(&mut self, cx: &mut Cx) {
        let now = cx.now();
        let mut silent = self.depart_again(cx, |own| own.due <= now);
        for summary in self
            .summaries
            .values_mut()
            .filter(|summary| matches!(summary.phase, Phase::Active))
        {
            silent.extend(summary.remind(cx, &self.directory));
        }
        silent.into_iter().for_each(|ssn| self.doubt(cx, ssn));
        self.end_waits(cx);
    }

    fn set_alarm(&mut self, cx: &mut Cx) {
        let times = self
            .summaries
            .values()
            .map(Summary::deadline)
            .chain(self.departures.next_due());
        let next = times
            .chain(self.bids.values().map(|bid| bid.until))
            .min()
            .unwrap_or(Time::NEVER);
        if next == Time::NEVER {
            self.alarm = next;
            cx.cancel(ROUNDS);
        } else if next < self.alarm {
            self.alarm = next;
            cx.set(ROUNDS, next - cx.now());
        }
    }
}

impl NodeManager {
    pub fn new(rules: Rules, tree: Rc<OnceCell<Rc<Tree>>>) -> Self {
        Self {
            rules,
            tree,
            host: None,
        }
    }
}

impl Actor<Agents> for NodeManager {
    fn handle(&mut self, cx: &mut Cx, input: Input<Agents>) {
        let host = self.host.get_or_insert_with(|| {
            let catalogue = cx.catalogue();

            let is_first = self.tree.get().is_none();
            let tree = self.tree.get_or_init(|| Rc::new(Tree::new(catalogue)));
            let (source, summaries, departures, doubts, bids) = Default::default();
            let directory = Directory::new(Rc::clone(tree));
            for cluster in (0..tree.clusters.len()).filter(|_| is_first) {
                cx.show_group(|| {
                    tree.picture(
                        cluster,
                        directory
                            .seat(Ssn {
                                room: None,
                                cluster,
                            })
                            .host,
                    )
                });
            }
            Host {
                rules: self.rules,
                directory,
                source,
                summaries,
                departures,
                doubts,
                bids,
                alarm: Time::NEVER,
                draws: 0,
            }
        });
        match input {
            Input::Message {
                message: Message::Letter(letter),
                ..
            } => host.receive(cx, *letter),
            Input::Message {
                message: Message::Launch(errand),
                ..
            } => {
                let entrance = host.directory.tree.entrance(cx.me().node);
                host.depart(cx, errand, entrance);
            }
            Input::Message {
                message: Message::Dispatch(ssn, errand),
                ..
            } => {
                host.summaries
                    .get_mut(&ssn)
                    .into_iter()
                    .for_each(|own| own.coordinate(cx, &host.directory, errand.clone()));
            }
            Input::Message {
                message: Message::Through(attempt),
                ..
            } => host.source.let_through(cx, attempt),
            Input::Undelivered {
                message: Message::Letter(letter),
                ..
            } => host.bounce(cx, &letter),
            Input::Timer(ROUNDS) => {
                host.alarm = Time::NEVER;
                host.do_rounds(cx);
            }
            Input::Recover(records) => {
                if let [Record::Order(stamp)] = records[..] {
                    host.source.order.latest = stamp;
                }
            }
            _ => {}
        }
        host.set_alarm(cx);
    }
}
