//! Small histories of a made-up database that keeps every version and lets a read see any of them. It shares no code
//! with the engine.

use serde_json::{Value, json};

pub struct Dice(pub u64);

impl Dice {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self
            .0
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % bound
    }

    pub fn chance(&mut self, percent: usize) -> bool {
        self.below(100) < percent
    }
}

pub const ITEMS: usize = 4;
const NODES: [&str; 2] = ["orders", "stock"];

/// An item's versions count from 1, and 0 is the first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    pub transaction: usize,
    pub writes: bool,
    pub item: usize,
    pub version: usize,
}

#[derive(Clone, Debug)]
pub struct Schedule {
    pub steps: Vec<Step>,
    pub commits: Vec<bool>,
}

impl Schedule {
    pub fn random(dice: &mut Dice) -> Self {
        let count = 2 + dice.below(4);
        let items = 1 + dice.below(ITEMS);
        let staleness = [0, 10, 40][dice.below(3)];
        let mut turns = Vec::from_iter((0..count).flat_map(|own| vec![own; 1 + dice.below(3)]));
        for _ in 0..dice.below(6) {
            let [a, b] = [(); 2].map(|()| dice.below(turns.len()));
            turns.swap(a, b);
        }
        let commits = Vec::from_iter((0..count).map(|_| dice.chance(88)));
        let mut steps = Vec::<Step>::new();
        for transaction in turns {
            let item = dice.below(items);
            let writes = dice.chance(45);
            let written =
                Vec::from_iter(steps.iter().filter(|step| step.writes && step.item == item));
            let own = written.iter().rfind(|step| step.transaction == transaction);
            let latest = written.iter().rfind(|step| commits[step.transaction]);
            let version = if writes {
                written.len() + 1
            } else if dice.chance(staleness) {
                dice.below(written.len() + 1)
            } else {
                own.or(latest).map_or(0, |step| step.version)
            };
            steps.push(Step {
                transaction,
                writes,
                item,
                version,
            });
        }
        let mut schedule = Self { steps, commits };
        if dice.chance(50) {
            schedule.interleave_anew(dice);
        }
        schedule
    }

    /// Keeps each transaction's own order and every version, so that the lines say nothing of who came first.
    fn interleave_anew(&mut self, dice: &mut Dice) {
        let mut left = std::mem::take(&mut self.steps);
        while !left.is_empty() {
            let transaction = left[dice.below(left.len())].transaction;
            self.steps.push(
                left.remove(
                    left.iter()
                        .position(|step| step.transaction == transaction)
                        .unwrap(),
                ),
            );
        }
    }

    pub fn of(&self, transaction: usize) -> impl Iterator<Item = &Step> + Clone {
        self.steps
            .iter()
            .filter(move |step| step.transaction == transaction)
    }
}

/// How a program writes its log.
#[derive(Clone, Copy, Default)]
pub struct Dialect {
    pub read_only_votes: bool,
    pub last_agent: bool,
    pub long_versions: bool,
    pub decimals: bool,
    /// The values, which all differ, must then tell what was read.
    pub no_read_versions: bool,
    /// Each service's lines follow those of the last.
    pub joined: bool,
}

impl Dialect {
    pub fn random(dice: &mut Dice) -> Self {
        let [
            read_only_votes,
            last_agent,
            long_versions,
            decimals,
            no_read_versions,
            joined,
        ] = [(); 6].map(|()| dice.chance(30));
        Self {
            read_only_votes,
            last_agent,
            long_versions,
            decimals,
            no_read_versions,
            joined,
        }
    }

    fn version(self, version: usize) -> Value {
        json!(if self.long_versions && version > 0 {
            u64::MAX - 99 + version as u64
        } else {
            version as u64
        })
    }

    fn value(self, version: usize) -> Value {
        if self.decimals {
            json!(20.0 + version as f64 * 0.1)
        } else {
            json!(20 + version)
        }
    }

    fn ending(self, schedule: &Schedule, transaction: usize) -> Vec<Value> {
        let at = |event: &str, node: &str| json!({ "event": event, "transaction": transaction, "node": node });
        let with = |mut line: Value, key: &str, value: Value| {
            line[key] = value;
            line
        };
        let sites = sites(schedule, transaction);
        if !schedule.commits[transaction] {
            let mut lines = vec![
                at("timer", "hub"),
                with(at("decide", "hub"), "outcome", json!("abort")),
            ];
            lines.extend(sites.iter().map(|site| at("rollback", site)));
            return lines;
        }
        let writes = |site: &str| {
            schedule
                .of(transaction)
                .any(|step| step.writes && NODES[step.item % 2] == site)
        };
        let agent = sites
            .iter()
            .copied()
            .rfind(|site| self.last_agent && writes(site));
        let mut lines = Vec::new();
        let mut waiting = Vec::from_iter(agent);
        for &site in sites.iter().filter(|site| Some(**site) != agent) {
            if writes(site) || !self.read_only_votes {
                lines.push(at("prepare", site));
                waiting.push(site);
            }
            lines.push(with(at("vote", site), "yes", json!(true)));
        }
        lines.push(with(
            at("decide", agent.unwrap_or("hub")),
            "outcome",
            json!("commit"),
        ));
        lines.extend(waiting.into_iter().map(|site| at("local-commit", site)));
        lines
    }

    pub fn write(self, schedule: &Schedule) -> Vec<Value> {
        let mut lines = Vec::new();
        for (
            index,
            &Step {
                transaction,
                writes,
                item,
                version,
            },
        ) in schedule.steps.iter().enumerate()
        {
            let is_own = |step: &Step| step.transaction == transaction;
            if !schedule.steps[..index].iter().any(is_own) {
                let fragments = Vec::from_iter(
                    sites(schedule, transaction)
                        .iter()
                        .map(|site| json!({ "node": site })),
                );
                lines.push(json!({ "event": "submit", "transaction": transaction, "fragments": fragments }));
            }
            let mut line =
                json!({ "transaction": transaction, "node": NODES[item % 2], "item": item });
            line["event"] = json!(if writes { "write" } else { "read" });
            line[if writes { "new" } else { "value" }] = self.value(version);
            if writes || !self.no_read_versions {
                line["version"] = self.version(version);
            }
            lines.push(line);
            if !schedule.steps[index + 1..].iter().any(is_own) {
                lines.extend(self.ending(schedule, transaction));
            }
        }
        for item in 0..ITEMS {
            let writes = schedule
                .steps
                .iter()
                .filter(|step| step.writes && step.item == item);
            let last = writes
                .filter(|step| schedule.commits[step.transaction])
                .map(|step| step.version)
                .max();
            let value = self.value(last.unwrap_or(0));
            lines.push(json!({ "event": "final-value", "node": NODES[item % 2], "item": item, "value": value }));
        }
        if self.joined {
            for (time, line) in lines.iter_mut().enumerate() {
                line["time_us"] = json!(1_700_000_000_000_000 + time as u64);
            }
            lines.sort_by_key(|line| std::cmp::Reverse(line["node"].as_str().map(String::from)));
        }
        let mut header = json!({ "event": "header", "initial_value": self.value(0) });
        // A reader that saw a version and then wrote an earlier one would otherwise show the numbers to be labels.
        header["version_order"] = json!("numbers");
        lines.insert(0, header);
        lines.push(json!({ "event": "end" }));
        lines
    }
}

fn sites(schedule: &Schedule, transaction: usize) -> Vec<&'static str> {
    NODES
        .into_iter()
        .filter(|node| {
            schedule
                .of(transaction)
                .any(|step| NODES[step.item % 2] == *node)
        })
        .collect()
}

pub fn text(lines: &[Value]) -> String {
    lines.iter().map(|line| format!("{line}\n")).collect()
}
