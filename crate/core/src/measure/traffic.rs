//! Adds up messages and what they cost.

use std::collections::BTreeMap;

use super::Measures;
use crate::model::Kind;

#[derive(Clone, Copy, Default)]
pub struct Bill {
    pub battery: f64,
    pub price: f64,
}

impl Bill {
    fn add(&mut self, other: Self) {
        *self = Self {
            battery: self.battery + other.battery,
            price: self.price + other.price,
        };
    }

    fn report(self, suffix: &str, transactions: u64, measures: &mut Measures) {
        for (name, total) in [("battery", self.battery), ("price", self.price)]
            .into_iter()
            .filter(|_| transactions > 0)
        {
            measures.insert(format!("{name}{suffix}"), total / transactions as f64);
        }
    }
}

#[derive(Default)]
pub struct Traffic {
    /// For each kind, all messages and the wireless ones.
    messages: Vec<(Kind, u64, u64)>,
    wireless_bytes: u64,
    bill: Bill,
    /// For each alternative, the transactions that started with it, and their bill.
    alternatives: BTreeMap<&'static str, (u64, Bill)>,
}

impl Traffic {
    pub fn has_alternatives(&self) -> bool {
        !self.alternatives.is_empty()
    }

    pub fn start(&mut self, alternative: &'static str) {
        self.alternatives.entry(alternative).or_default().0 += 1;
    }

    #[inline]
    pub fn count(
        &mut self,
        kind: Kind,
        wireless: bool,
        bytes: u32,
        bill: Bill,
        alternative: Option<&'static str>,
    ) {
        match self.messages.iter_mut().find(|(known, ..)| *known == kind) {
            Some((_, all, by_radio)) => {
                (*all, *by_radio) = (*all + 1, *by_radio + u64::from(wireless))
            }
            None => self.messages.push((kind, 1, wireless.into())),
        }
        self.wireless_bytes += if wireless { bytes.into() } else { 0 };
        self.bill.add(bill);
        if let Some(alternative) = alternative {
            self.alternatives
                .entry(alternative)
                .or_default()
                .1
                .add(bill);
        }
    }

    pub fn report(&self, submitted: u64, started: u64, measures: &mut Measures) {
        let mut each =
            |name: String, count: u64| measures.insert(name, count as f64 / submitted as f64);
        each(
            "messages".into(),
            self.messages.iter().map(|kind| kind.1).sum(),
        );
        each(
            "wireless_messages".into(),
            self.messages.iter().map(|kind| kind.2).sum(),
        );
        each("wireless_bytes".into(), self.wireless_bytes);
        for &(kind, all, wireless) in &self.messages {
            each(format!("messages.{}", kind.name), all);
            if wireless > 0 {
                each(format!("wireless_messages.{}", kind.name), wireless);
            }
        }
        for (name, (count, _)) in &self.alternatives {
            each(format!("start_rate.{name}"), *count);
        }
        self.bill.report("", started, measures);
        self.alternatives
            .iter()
            .for_each(|(name, (count, bill))| bill.report(&format!(".{name}"), *count, measures));
    }
}
