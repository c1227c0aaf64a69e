//! Adds up messages and what they cost.

use std::collections::BTreeMap;

use super::catalog::Measures;
use crate::model::Kind;

/// What messages cost the mobiles at their ends: per cent of a battery, and money.
#[derive(Clone, Copy, Default)]
pub struct Cost {
    pub battery: f64,
    pub price: f64,
}

impl Cost {
    #[inline]
    fn add(&mut self, other: Self) {
        self.battery += other.battery;
        self.price += other.price;
    }

    fn report(self, suffix: &str, transactions: u64, measures: &mut Measures) {
        if transactions > 0 {
            measures.insert(
                format!("battery{suffix}"),
                self.battery / transactions as f64,
            );
            measures.insert(format!("price{suffix}"), self.price / transactions as f64);
        }
    }
}

/// The messages of one kind.
struct Count {
    kind: Kind,
    all: u64,
    wireless: u64,
}

/// The transactions that started with one alternative.
#[derive(Default)]
struct Alternative {
    started: u64,
    cost: Cost,
}

const HINTS: usize = 256;

pub struct Traffic {
    counts: Vec<Count>,
    /// For each remainder of a kind's code, where in `counts` such a kind was last found. This spares most searches.
    hints: [u8; HINTS],
    wireless_bytes: u64,
    cost: Cost,
    alternatives: BTreeMap<&'static str, Alternative>,
}

impl Default for Traffic {
    fn default() -> Self {
        Self {
            counts: Vec::new(),
            hints: [0; HINTS],
            wireless_bytes: 0,
            cost: Cost::default(),
            alternatives: BTreeMap::new(),
        }
    }
}

impl Traffic {
    #[inline]
    pub fn has_alternatives(&self) -> bool {
        !self.alternatives.is_empty()
    }

    pub fn start(&mut self, alternative: &'static str) {
        self.alternatives.entry(alternative).or_default().started += 1;
    }

    #[inline(always)]
    pub fn count(&mut self, kind: &Kind, wireless: bool, bytes: u32, cost: Cost) {
        self.cost.add(cost);
        let hint = self.hints[kind.code as usize % HINTS];
        let count = match self.counts.get_mut(usize::from(hint)) {
            Some(count) if count.kind == *kind => count,
            _ => self.find_or_add(kind),
        };
        count.all += 1;
        if wireless {
            count.wireless += 1;
            self.wireless_bytes += u64::from(bytes);
        }
    }

    #[cold]
    fn find_or_add(&mut self, kind: &Kind) -> &mut Count {
        let known = self.counts.iter().position(|count| count.kind == *kind);
        let index = known.unwrap_or(self.counts.len());
        if known.is_none() {
            self.counts.push(Count {
                kind: *kind,
                all: 0,
                wireless: 0,
            });
        }
        self.hints[kind.code as usize % HINTS] = index as u8;
        &mut self.counts[index]
    }

    /// Charges a message to the alternative that its transaction started with.
    pub fn charge(&mut self, alternative: &'static str, cost: Cost) {
        self.alternatives
            .entry(alternative)
            .or_default()
            .cost
            .add(cost);
    }

    pub fn report(&self, submitted: u64, started: u64, measures: &mut Measures) {
        let mut each =
            |name: String, count: u64| measures.insert(name, count as f64 / submitted as f64);
        each(
            "messages".into(),
            self.counts.iter().map(|count| count.all).sum(),
        );
        each(
            "wireless_messages".into(),
            self.counts.iter().map(|count| count.wireless).sum(),
        );
        each("wireless_bytes".into(), self.wireless_bytes);
        for count in &self.counts {
            each(format!("messages.{}", count.kind.name), count.all);
            if count.wireless > 0 {
                each(
                    format!("wireless_messages.{}", count.kind.name),
                    count.wireless,
                );
            }
        }
        for (name, alternative) in &self.alternatives {
            each(format!("start_rate.{name}"), alternative.started);
        }
        self.cost.report("", started, measures);
        for (name, alternative) in &self.alternatives {
            alternative
                .cost
                .report(&format!(".{name}"), alternative.started, measures);
        }
    }
}
