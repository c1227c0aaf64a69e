//! What a survey has found: the papers' claims with their verdicts, and every protocol in every world.

mod cards;
mod flaws;
mod guide;
mod matrix;
#[cfg(test)]
mod pages;
#[cfg(test)]
mod tracing;

use std::fmt;

use serde::Serialize;

use self::cards::{ClaimCard, PaperCard};
use self::guide::GUIDE;
use self::matrix::Matrix;
use super::chart::{print, scatter};
use super::{Chart, Plot, Print, Printed, Table};
use crate::experiment::{PAPERS, Survey, Topic, WORLDS};

/// What the overview sets commits against.
const COSTS: [&str; 2] = ["blocking_time", "wireless_messages"];
const METHOD: &str = "We turn each claim into a bound on a measured quantity. The claim holds if the whole 95% interval lies \
    within the bound, and fails if none of it does. Otherwise it is inconclusive. \"Holds if fitted\" means \
    that it holds only with values that we chose to match the paper's figures. The bounds are our reading of \
    the authors' words, and the papers leave much unstated. So a claim that fails here fails in our \
    simulated world, under our assumptions.";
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
    /// PPTC's Tables II and III, each after its caption.
    coverage: (&'static str, Matrix),
    messages: (&'static str, Table),
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct Atlas {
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

    /// Its links lead to the page at `base`.
    pub fn findings(&self, base: &str) -> Findings {
        let papers = || Papers {
            method: METHOD,
            papers: PAPERS
                .iter()
                .map(|paper| cards::paper_card(self, paper, base))
                .collect(),
            coverage: (COVERAGE, matrix::coverage(self, base)),
            messages: (MESSAGES, matrix::messages(self)),
        };
        let overview = || {
            let results = &self.study(WORLDS).results;
            let charts = |point| COSTS.map(|cost| scatter::scatter(results, point, cost));
            let charts = (0..results.plan.points.len()).map(charts).collect();
            Atlas {
                worlds: matrix::worlds(self, base),
                charts,
                guide: GUIDE.into(),
            }
        };
        Findings {
            papers: (self.topic == Topic::Papers).then(papers),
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
            write!(
                f,
                "\n{}\n\n{}\n{}\n\n{}",
                coverage.0,
                coverage.1.table(),
                messages.0,
                messages.1
            )?;
        }
        if let Some(overview) = &self.overview {
            write!(f, "{}", overview.worlds.table())?;
        }
        Ok(())
    }
}
