//! What a survey has found: the papers' claims with their verdicts, and every protocol in every world.

#[cfg(test)]
mod advice;
mod cards;
mod equal_terms;
mod flaws;
mod guide;
mod margins;
mod matrix;
mod measurement;
#[cfg(test)]
mod pages;
#[cfg(test)]
mod tracing;
#[cfg(test)]
mod verdicts;

use std::fmt;

use serde::Serialize;

use self::cards::{ClaimCard, Manner, PaperCard};
use self::equal_terms::EqualTerms;
use self::guide::GUIDE;
use self::matrix::Matrix;
use super::chart::{print, scatter};
use super::{Chart, MetricPair, Plot, Print, Printed, Table};
use crate::experiment::{EQUAL_TERMS, Error, PAPERS, Survey, Topic, WORLDS};

/// What the overview sets commits against.
const COSTS: [&str; 2] = ["blocking_time", "wireless_messages"];
const METHOD: &str = "We turn each claim into a bound on a measured quantity, over the whole range that the paper gives. The \
    claim holds if the 95% interval, made twice as wide, lies within the bound, and fails if none of it does. \
    Until then the replications are doubled, up to three times. A claim that is still not settled is inconclusive. \
    Each claim has a control, the same test with the credited mechanism switched off or the rivals swapped, which \
    must not hold. \"Holds if fitted\" means that a claim holds only with values that we chose to match the paper's \
    figures. \"Model reproduced\" means that the simulation agrees with the paper's own formulas, and no more. The \
    bounds are our reading of the authors' words, and the papers leave much unstated.";
const COVERAGE: &str = "Each column applies one kind of fault. A cell gives the share of transactions that commit, and then any \
    share that breaks the protocol's kind of atomicity or stays stuck for ever. The marks in brackets come \
    from the PPTC paper. They grade how fully each protocol's own paper treats that fault: ++ in full, + in \
    passing, − not at all.";
const MESSAGES: &str = "This table counts the messages of one transaction with three phones, two servers and no fault. The PPTC \
    paper's totals are lower than ours, because its formulas leave out the submission, the fragments and the \
    messages that agents relay. They also leave out the acknowledgements of UCM's fragments, and they give \
    CO2PC two radio messages that ours does not send.";

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct Papers {
    method: &'static str,
    papers: Vec<PaperCard>,
    /// PPTC's Tables II and III, each after its caption. A choice of some claims has neither.
    coverage: Option<(&'static str, Matrix)>,
    messages: Option<(&'static str, Table)>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct Atlas {
    equal: EqualTerms,
    /// The protocols as published.
    worlds: Matrix,
    /// For each world, commits against blocking and against radio messages.
    charts: Vec<[Chart; 2]>,
    /// Conditions, each with the protocol to choose.
    guide: Vec<[&'static str; 2]>,
}

/// A survey's results so far. It has the part that its topic asked for.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Findings {
    papers: Option<Papers>,
    overview: Option<Atlas>,
}

impl Survey {
    /// One of the overview's charts for print, if there is such a one.
    #[doc(hidden)]
    pub fn print(&self, world: usize, cost: &str, print: &Print) -> Option<Printed> {
        let results = (self.topic == Topic::Overview).then(|| &self.study(WORLDS).results)?;
        (world < results.plan.points.len() && COSTS.contains(&cost))
            .then(|| print::print_scatter(results, world, cost, print))
    }

    /// The overview's charts for each world, as a page shows them. Another topic has none.
    #[doc(hidden)]
    pub fn plots(&self, width: i32) -> Vec<[Plot; 2]> {
        if self.topic != Topic::Overview {
            return Vec::new();
        }
        let results = &self.study(WORLDS).results;
        let plots = |point| COSTS.map(|cost| scatter::scatter_plot(results, point, cost, width));
        (0..results.plan.points.len()).map(plots).collect()
    }

    /// The best trade-offs between two metrics in one of the overview's worlds, on equal terms or as published: as a page
    /// shows them, and as a picture of its own.
    #[doc(hidden)]
    pub fn front(
        &self,
        is_equal: bool,
        world: usize,
        pair: &MetricPair,
        width: i32,
    ) -> Result<(Plot, Chart), Error> {
        let setup = if is_equal { EQUAL_TERMS } else { WORLDS };
        let results = (self.topic == Topic::Overview).then(|| &self.study(setup).results);
        match results {
            Some(results) if world < results.plan.points.len() => Ok((
                scatter::front_plot(results, world, pair, width),
                scatter::front_chart(results, world, pair),
            )),
            _ => Err(Error::new(format!("the survey has no world {world}"))),
        }
    }

    fn papers(&self, manner: Manner) -> Papers {
        let records = self.records();
        let card = |paper| PaperCard::new(paper, &records, &self.registry, manner);
        let mut papers = Vec::from(PAPERS.map(card));
        papers.retain(|paper| !paper.claims.is_empty());
        let has_tables = self.has_tables();
        Papers {
            method: METHOD,
            papers,
            coverage: has_tables.then(|| (COVERAGE, matrix::coverage(self, manner.base))),
            messages: has_tables.then(|| (MESSAGES, matrix::messages(self))),
        }
    }

    /// Its links lead to the page at `base`.
    pub fn findings(&self, base: &str) -> Findings {
        self.findings_in(Manner {
            base,
            with_charts: false,
        })
    }

    /// The same, with a chart for each measurement of a claim.
    #[doc(hidden)]
    pub fn findings_with_charts(&self, base: &str) -> Findings {
        self.findings_in(Manner {
            base,
            with_charts: true,
        })
    }

    fn findings_in(&self, manner: Manner) -> Findings {
        let base = manner.base;
        let overview = || {
            let results = &self.study(WORLDS).results;
            let charts = |point| COSTS.map(|cost| scatter::scatter(results, point, cost));
            let charts = (0..results.plan.points.len()).map(charts).collect();
            Atlas {
                equal: EqualTerms::new(self, base),
                worlds: matrix::worlds(self, base),
                charts,
                guide: GUIDE.into(),
            }
        };
        Findings {
            papers: (self.topic == Topic::Papers).then(|| self.papers(manner)),
            overview: (self.topic == Topic::Overview).then(overview),
        }
    }
}

impl Findings {
    /// Every paper's claims, as one list.
    pub fn claims(&self) -> impl Serialize {
        let papers = self.papers.iter().flat_map(|own| &own.papers);
        papers
            .flat_map(|paper| &paper.claims)
            .collect::<Vec<&ClaimCard>>()
    }
}

impl fmt::Display for Findings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(Papers {
            method,
            papers,
            coverage,
            messages,
        }) = &self.papers
        {
            writeln!(f, "{method}")?;
            for paper in papers {
                write!(f, "\n{paper}")?;
            }
            if let Some((caption, faults)) = coverage {
                write!(f, "\n{caption}\n\n{}", faults.table())?;
            }
            if let Some((caption, counts)) = messages {
                write!(f, "\n{caption}\n\n{counts}")?;
            }
        }
        if let Some(overview) = &self.overview {
            write!(f, "{}", overview.worlds.table())?;
        }
        Ok(())
    }
}
