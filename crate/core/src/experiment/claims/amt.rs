//! The claims of the AMT paper's examples. It derives them from its model, and here they are simulated.

use super::{Basis, Bound, Claim, Control, Paper, Setup};

const SHOPPING: Setup = Setup {
    preset: "amt-shopping",
    changes: &[],
};
const BANDWIDTH: Setup = Setup {
    preset: "amt-bandwidth",
    changes: &[],
};
/// Chances of low bandwidth at which all three alternatives can start.
const SCARCE: &[&str] = &["0.2", "0.8"];
const WITHOUT: &str = "AMT without EA3";

/// Within a tenth of a figure.
const fn about(figure: f64) -> Bound {
    Bound::Between(figure * 0.9, figure * 1.1)
}

pub const PAPER: Paper = Paper {
    name: "AMT",
    protocol: "amt",
    idea: "No one way to run a transaction suits every connection, price and battery. An adaptable mobile \
           transaction (AMT) lists several, each with the circumstances that it needs, and the phone takes the \
           first that suits, or waits. Its commit protocol, CO2PC, lets each part that can be compensated commit at \
           once, and has only the others wait as in 2PC. A small model gives the chance of starting and the mean \
           cost. The paper's example is a purchase: from a catalog that is up to date on the phone (EA1), after \
           fetching it over a good and cheap link (EA2), or after fetching it over a slow one, with the payment \
           made on the phone (EA3).",
    claims: &[
        Claim {
            id: "amt-1",
            basis: Basis::Model,
            control: Control {
                what: "",
                changes: &["seed=2"],
            },
            assumed: &[],
            failure: None,
            place: "Example 6",
            says: "The three ways to shop take 1.8%, 4.03% and 13.2% of the battery, and cost 19.2, 33 and 52.8.",
            on: SHOPPING,
            fitted: None,
            test: |on| {
                let costs = [
                    ("battery.EA1", 1.8, "EA1's battery"),
                    ("battery.EA2", 4.03, "EA2's battery"),
                    ("battery.EA3", 13.2, "EA3's battery"),
                    ("price.EA1", 19.2, "EA1's price"),
                    ("price.EA2", 33.0, "EA2's price"),
                    ("price.EA3", 52.8, "EA3's price"),
                ];
                costs
                    .map(|(metric, figure, what)| on.line("amt", metric).is(about(figure), what))
                    .into()
            },
        },
        Claim {
            id: "amt-2",
            basis: Basis::Behaviour,
            control: Control {
                what: "",
                changes: &["seed=2"],
            },
            assumed: &[],
            failure: None,
            place: "Figure 2",
            says: "The transaction starts more often than any one alternative would, yet never for certain.",
            on: BANDWIDTH,
            fitted: None,
            test: |on| {
                let starts = |metric| on.at(SCARCE).line("amt", metric);
                let lead = |part, what| (starts("start_rate") - starts(part)).is(Bound::MORE, what);
                vec![
                    lead("start_rate.EA1", "Its lead over EA1"),
                    lead("start_rate.EA2", "Its lead over EA2"),
                    lead("start_rate.EA3", "Its lead over EA3"),
                    on.line("amt", "start_rate")
                        .is(Bound::Below(1.0), "Its starts"),
                ]
            },
        },
        Claim {
            id: "amt-3",
            basis: Basis::Behaviour,
            control: Control {
                what: "",
                changes: &["seed=2"],
            },
            assumed: &[],
            failure: None,
            place: "Figure 2",
            says: "EA1 starts equally often whatever the bandwidth.",
            on: BANDWIDTH,
            fitted: None,
            test: |on| {
                vec![
                    on.line("amt", "start_rate.EA1")
                        .rise()
                        .is(Bound::LEVEL, "EA1's starts"),
                ]
            },
        },
        Claim {
            id: "amt-4",
            basis: Basis::Behaviour,
            control: Control {
                what: "",
                changes: &["seed=2"],
            },
            assumed: &[],
            failure: None,
            place: "Figures 2 and 3",
            says: "When bandwidth is mostly low, EA3 starts most often and takes the most battery.",
            on: BANDWIDTH,
            fitted: None,
            test: |on| {
                let line = |metric| on.at(&["0.8"]).line("amt", metric);
                let lead = |own, other, what| (line(own) - line(other)).is(Bound::MORE, what);
                vec![
                    lead(
                        "start_rate.EA3",
                        "start_rate.EA1",
                        "Its lead in starts over EA1",
                    ),
                    lead(
                        "start_rate.EA3",
                        "start_rate.EA2",
                        "Its lead in starts over EA2",
                    ),
                    lead("battery.EA3", "battery.EA1", "Its battery less EA1's"),
                    lead("battery.EA3", "battery.EA2", "Its battery less EA2's"),
                ]
            },
        },
        Claim {
            id: "amt-5",
            basis: Basis::Behaviour,
            control: Control {
                what: "",
                changes: &["seed=2"],
            },
            assumed: &[],
            failure: None,
            place: "Figure 3",
            says: "The mean use of the battery rises as low bandwidth gets more likely.",
            on: BANDWIDTH,
            fitted: None,
            test: |on| {
                vec![
                    on.line("amt", "battery")
                        .steps()
                        .is(Bound::MORE, "The least rise"),
                ]
            },
        },
        Claim {
            id: "amt-6",
            basis: Basis::Behaviour,
            control: Control {
                what: "",
                changes: &["seed=2"],
            },
            assumed: &[],
            failure: None,
            place: "Figure 4",
            says: "Without EA3 the transaction starts less often, and takes less battery.",
            on: BANDWIDTH,
            fitted: None,
            test: |on| {
                let gap = |metric| {
                    on.at(SCARCE).line("amt", metric) - on.at(SCARCE).line(WITHOUT, metric)
                };
                vec![
                    gap("start_rate").is(Bound::MORE, "The starts that EA3 adds"),
                    gap("battery").is(Bound::MORE, "The battery that it adds"),
                ]
            },
        },
    ],
};
