//! How a summary node gets to another host: it migrates to a better centroid (§3.2.1), or one is elected in the place
//! of a centroid that is gone (§3.2.2.2).

use super::{Host, branch_of};

use crate::tapco::rebuild::Rebuild;
use crate::tapco::summary::{Phase, Summary};
use crate::tapco::tree::{Branch, Ssn};
use crate::tapco::vocabulary::{Cx, Letter, News, Seat, Sender};
use commitlab_actor::{Duration, NodeId, Time};

/// Agents do not get through to a summary node.
pub struct Doubt {
    since: Time,
    /// The network has said so, and there is no need to wait for an answer.
    is_certain: bool,
    /// How many candidates it has asked to take over, and when it may ask the next.
    asked: usize,
    next: Time,
}

/// A candidate has asked the centroid whether it is there, and takes over unless it hears by then.
pub struct Bid {
    pub until: Time,
    requester: NodeId,
}

impl Host {
    /// The longest that an answer from this host should take.
    fn patience(&self, cx: &mut Cx, host: NodeId) -> Duration {
        cx.bounds().round_trip(cx.me().node, host)
    }

    fn draw(&mut self, cx: &Cx) -> f64 {
        self.draws += 1;
        cx.draw(self.draws)
    }

    pub(super) fn trust(&mut self, ssn: Ssn) {
        self.doubts.remove(&ssn);
        self.bids.remove(&ssn);
    }

    /// Takes in word of a seat. If that is news, it gives up the node if it has it, and sends there what waits for it.
    pub(super) fn learn(&mut self, cx: &mut Cx, ssn: Ssn, seat: Seat) {
        if !self.directory.learn(ssn, seat) {
            return;
        }
        self.trust(ssn);
        if seat.host == cx.me().node {
            self.summaries
                .get_mut(&ssn)
                .into_iter()
                .for_each(|summary| summary.seat = seat);
        } else if let Some(summary) = self.summaries.remove(&ssn) {
            summary
                .held
                .into_iter()
                .for_each(|letter| self.receive(cx, letter));
            let parent = self.directory.tree.clusters[ssn.cluster].parent;
            if let Some(cluster) =
                parent.filter(|_| matches!(summary.phase, Phase::Migrating(to, _) if to == seat))
            {
                self.migrate(cx, Ssn { cluster, ..ssn }, seat.host);
            }
        }
        self.follow(cx, ssn);
    }

    fn follow(&mut self, cx: &mut Cx, ssn: Ssn) {
        self.depart_again(cx, |own| own.to == ssn);
        let branch = Branch::Cluster(ssn.cluster);
        for summary in self
            .summaries
            .values_mut()
            .filter(|summary| summary.ssn.room == ssn.room)
        {
            match &summary.phase {
                Phase::Active => summary.flush(cx, &self.directory, branch, Time::NEVER),
                Phase::Rebuilding(rebuild) if rebuild.awaited.contains(&branch) => {
                    summary.send(cx, self.directory.place(ssn), News::TableRequest)
                }
                _ => {}
            }
        }
    }

    /// Makes sure that it has a node that it is said to have. It has lost one that it had before a crash.
    pub(super) fn open(&mut self, cx: &mut Cx, ssn: Ssn) {
        match self.directory.seat(ssn) {
            _ if self.summaries.contains_key(&ssn) => {}
            seat if seat.epoch == 0 && cx.restarted().is_none() => {
                self.summaries
                    .insert(ssn, Summary::new(self.rules, ssn, seat));
            }
            _ => self.take_over(cx, ssn, cx.me().node),
        }
    }

    fn activate(&mut self, cx: &mut Cx, ssn: Ssn) {
        let Some(summary) = self.summaries.get_mut(&ssn) else {
            return;
        };
        if let Phase::Rebuilding(rebuild) = std::mem::replace(&mut summary.phase, Phase::Active) {
            cx.enter("done rebuilding a summary node");
            rebuild.finish(
                cx,
                &self.directory,
                summary,
                self.rules.repaired || self.rules.options.merge_orders,
            );
        }
        std::mem::take(&mut summary.held)
            .into_iter()
            .for_each(|letter| self.receive(cx, letter));
    }

    pub(super) fn plan_check(&mut self, cx: &Cx, ssn: Ssn) {
        let options = self.rules.options;
        if options.centroid_change > 0.0
            && self
                .summaries
                .get(&ssn)
                .is_some_and(|summary| summary.check == Time::NEVER)
        {
            let (low, high) = (options.centroid_check.low, options.centroid_check.high);
            let check = cx.now() + low + (high - low).scaled(self.draw(cx));
            self.summaries
                .entry(ssn)
                .and_modify(|summary| summary.check = check);
        }
    }

    /// A phone is never better than a server.
    fn check_centroid(&mut self, cx: &mut Cx, ssn: Ssn) {
        self.summaries
            .entry(ssn)
            .and_modify(|summary| summary.check = Time::NEVER);
        let candidates = Vec::from_iter(self.directory.tree.candidates(ssn));
        let is_as_good =
            |other: &&NodeId| **other != cx.me().node && other.kind() == candidates[0].kind();
        let others = Vec::from_iter(candidates.iter().filter(is_as_good));
        if self.draw(cx) < self.rules.options.centroid_change && !others.is_empty() {
            let chosen = *others[(self.draw(cx) * others.len() as f64) as usize];
            self.migrate(cx, ssn, chosen);
        }
    }

    fn migrate(&mut self, cx: &mut Cx, ssn: Ssn, host: NodeId) {
        let until = cx.now() + self.patience(cx, host) + self.rules.resend;
        let Some(summary) = self
            .summaries
            .get_mut(&ssn)
            .filter(|own| matches!(own.phase, Phase::Active))
        else {
            return;
        };
        let seat = Seat {
            epoch: summary.seat.epoch + 1,
            host,
        };
        let mut moving = summary.clone();
        moving.seat = seat;
        summary.phase = Phase::Migrating(seat, until);
        cx.enter("migrating a summary node");
        Self::send(cx, Sender::Host(host), News::Migrate(Box::new(moving)));
    }

    pub(super) fn settle(&mut self, cx: &mut Cx, summary: Summary, from: NodeId) {
        let ssn = summary.ssn;
        if !self.directory.learn(ssn, summary.seat) {
            return self.directory.tell(cx, from, ssn);
        }
        self.summaries.insert(ssn, summary);
        self.directory.announce(cx, ssn, from);
        self.trust(ssn);
        self.follow(cx, ssn);
    }

    /// A migration has failed, for all that it knows. Should it have got through, the later epoch wins.
    fn stay(&mut self, cx: &mut Cx, ssn: Ssn) {
        if let Some(Phase::Migrating(to, _)) = self
            .summaries
            .get(&ssn)
            .map(|summary| summary.phase.clone())
        {
            self.learn(
                cx,
                ssn,
                Seat {
                    epoch: to.epoch + 1,
                    host: cx.me().node,
                },
            );
            self.directory.tell(cx, to.host, ssn);
            self.activate(cx, ssn);
        }
    }

    /// Once a node has been out of reach for long enough, it asks the candidates in turn to take over.
    pub(super) fn doubt(&mut self, cx: &mut Cx, ssn: Ssn) {
        let (now, seat) = (cx.now(), self.directory.seat(ssn));
        let others = Vec::from_iter(
            self.directory
                .tree
                .candidates(ssn)
                .filter(|other| *other != seat.host),
        );
        if !cx.is_present_in(ssn.room) || others.is_empty() || seat.host == cx.me().node {
            self.doubts.remove(&ssn);
            return;
        }
        let patience = self.patience(cx, seat.host);
        let doubt = self.doubts.entry(ssn).or_insert(Doubt {
            since: now,
            is_certain: false,
            asked: 0,
            next: now,
        });
        let wait = self.rules.options.centroid_timeout
            + if doubt.is_certain {
                Duration::ZERO
            } else {
                patience
            };
        if (doubt.since + wait).max(doubt.next) <= now {
            Self::send(
                cx,
                Sender::Host(others[doubt.asked % others.len()]),
                News::Elect(ssn, seat),
            );
            (doubt.asked, doubt.next) = (doubt.asked + 1, now + patience * 2 + self.rules.resend);
        }
    }

    pub(super) fn stand(&mut self, cx: &mut Cx, ssn: Ssn, seat: Seat, requester: NodeId) {
        self.learn(cx, ssn, seat);
        if seat != self.directory.seat(ssn) {
            self.directory.tell(cx, requester, ssn);
        } else if !self.bids.contains_key(&ssn) {
            self.bids.insert(
                ssn,
                Bid {
                    until: cx.now() + self.patience(cx, seat.host),
                    requester,
                },
            );
            Self::send(cx, self.directory.place(ssn), News::Probe);
        }
    }

    fn win(&mut self, cx: &mut Cx, ssn: Ssn) {
        if let Some(bid) = self.bids.remove(&ssn)
            && cx.is_present_in(ssn.room)
        {
            self.take_over(cx, ssn, bid.requester);
        }
    }

    fn take_over(&mut self, cx: &mut Cx, ssn: Ssn, requester: NodeId) {
        let seat = Seat {
            epoch: self.directory.seat(ssn).epoch + 1,
            host: cx.me().node,
        };
        self.directory.learn(ssn, seat);
        cx.enter("rebuilding a summary node");
        let (mut summary, awaited) = (
            Summary::new(self.rules, ssn, seat),
            Vec::from_iter(self.directory.neighbours(ssn)),
        );
        let mut until = cx.now();
        for to in awaited
            .iter()
            .map(|branch| self.directory.branch(ssn, *branch))
        {
            until = until.max(cx.now() + self.patience(cx, to.host()));
            summary.send(cx, to, News::TableRequest);
        }
        summary.phase = Phase::Rebuilding(Rebuild {
            awaited,
            until,
            tables: Default::default(),
        });
        self.summaries.insert(ssn, summary);
        self.directory.announce(cx, ssn, requester);
        self.trust(ssn);
        self.follow(cx, ssn);
    }

    pub(super) fn stop_awaiting(&mut self, cx: &mut Cx, ssn: Ssn, neighbour: Branch) {
        if let Some(Phase::Rebuilding(rebuild)) = self
            .summaries
            .get_mut(&ssn)
            .map(|summary| &mut summary.phase)
        {
            rebuild.awaited.retain(|other| *other != neighbour);
            if rebuild.awaited.is_empty() {
                self.activate(cx, ssn);
            }
        }
    }

    /// The network found no way for a letter.
    pub(super) fn bounce(&mut self, cx: &mut Cx, letter: &Letter) {
        match (&letter.news, letter.from, letter.to) {
            (News::Migrate(summary), ..) => self.stay(cx, summary.ssn),
            (News::TableRequest, Sender::Summary(ssn, _), to) => {
                self.stop_awaiting(cx, ssn, branch_of(to))
            }
            (News::Elect(ssn, _), ..) => self
                .doubts
                .get_mut(ssn)
                .into_iter()
                .for_each(|doubt| doubt.next = cx.now()),
            (_, _, Sender::Summary(ssn, seat)) if seat != self.directory.seat(ssn) => {}
            (News::Probe, _, Sender::Summary(ssn, _)) => self.win(cx, ssn),
            (News::Agent(_) | News::SubAgents(..), _, Sender::Summary(ssn, _)) => {
                self.doubt(cx, ssn);
                self.doubts
                    .get_mut(&ssn)
                    .into_iter()
                    .for_each(|doubt| doubt.is_certain = true);
            }
            _ => {}
        }
    }

    pub(super) fn end_waits(&mut self, cx: &mut Cx) {
        let now = cx.now();
        for ssn in Vec::from_iter(
            self.bids
                .iter()
                .filter(|(_, bid)| bid.until <= now)
                .map(|(ssn, _)| *ssn),
        ) {
            self.win(cx, ssn);
        }
        for ssn in Vec::from_iter(self.summaries.keys().copied()) {
            match self
                .summaries
                .get(&ssn)
                .map(|summary| (&summary.phase, summary.check))
            {
                Some((Phase::Active, check)) if check <= now => self.check_centroid(cx, ssn),
                Some((Phase::Migrating(_, until), _)) if *until <= now => self.stay(cx, ssn),
                Some((Phase::Rebuilding(rebuild), _)) if rebuild.until <= now => {
                    self.activate(cx, ssn)
                }
                _ => {}
            }
        }
    }
}
