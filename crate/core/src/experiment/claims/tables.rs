//! The experiments in which every protocol takes part: PPTC's Tables II and III, and the overview.

use super::Setup;

pub const WORLDS: Setup = Setup {
    preset: "all-worlds",
    changes: &[],
};

/// The same worlds and transactions, with the same deadline, resends, transport and costs for all.
pub const EQUAL_TERMS: Setup = Setup {
    preset: "equal-terms",
    changes: &[],
};

/// The worlds of both, in the order of their sweeps.
pub const WORLD_NAMES: [[&str; 2]; 6] = [
    [
        "On and off",
        "PPTC's world. Each phone is off the wired backbone 20% of the time, for 24 s on average.",
    ],
    [
        "Cells",
        "AMT's world. The same, and phones are also handed from station to station.",
    ],
    [
        "Rooms",
        "FOL's world. Phones move between three isolated rooms, about once a minute.",
    ],
    [
        "Failing requests",
        "MUCT's world. One use of a radio link in five fails.",
    ],
    [
        "Ad hoc",
        "TAPCO's world. There is no wire: all nodes walk about, relay for each other, and are off 20% of the time.",
    ],
    [
        "A trace",
        "A synthetic day in an office. Participants are drawn from those who are online.",
    ],
];

macro_rules! only {
    ($($change:literal),*) => {
        Setup {
            preset: "all-protocols",
            changes: &["connectivity.disconnection=0", "workload.transactions=100", "workload.conflicts=false", $($change),*],
        }
    };
}

/// The columns of Table II, each with what it is here. The paper has one column for the fourth and the fifth.
pub const PERTURBATIONS: [([&str; 2], Setup); 7] = [
    (
        [
            "Mixed devices",
            "Phones, PDAs and laptops on GSM, UMTS and WLAN, and no fault.",
        ],
        only![],
    ),
    (
        [
            "Phones crash",
            "Each is down 5% of the time, for 5 s on average.",
        ],
        only![
            "faults.crash=0.05",
            "faults.repair=5s",
            "faults.crashing=mobile"
        ],
    ),
    (
        [
            "Phones are lost",
            "All transactions start at once, and a phone lasts for a minute on average.",
        ],
        only!["faults.mobile_lifespan=60s", "workload.arrivals=batch"],
    ),
    (
        [
            "Servers crash",
            "Each is down 5% of the time, for 5 s on average.",
        ],
        only![
            "faults.crash=0.05",
            "faults.repair=5s",
            "faults.crashing=fixed"
        ],
    ),
    (
        [
            "Stations crash",
            "They host most protocols' coordinators. Each is down 5% of the time, for 5 s on average.",
        ],
        only![
            "faults.crash=0.05",
            "faults.repair=5s",
            "faults.crashing=stations"
        ],
    ),
    (
        ["Messages are lost", "The radio loses one message in ten."],
        only!["faults.loss=0.1"],
    ),
    (
        [
            "Phones drop out",
            "Each is offline 20% of the time, with no warning.",
        ],
        only![
            "connectivity.disconnection=0.2",
            "connectivity.predictable=0"
        ],
    ),
];

/// The marks that Table II gives a protocol, by [`PERTURBATIONS`].
pub fn paper_marks(protocol: &str) -> Option<[&'static str; 7]> {
    Some(match protocol {
        "ft-pptc-rec" => ["++"; 7],
        "ft-pptc" => ["++", "+", "+", "+", "+", "++", "++"],
        "m-2pc" => ["+", "+", "−", "−", "−", "++", "+"],
        "co2pc" => ["+", "++", "−", "−", "−", "−", "+"],
        "tcot" => ["+", "++", "++", "−", "−", "−", "−"],
        "ucm" => ["−", "+", "−", "−", "−", "++", "+"],
        _ => return None,
    })
}

/// Three mobiles, the initiator among them, and two fixed participants.
pub const MESSAGES: Setup = only![
    "workload.mobile_participants=2",
    "workload.fixed_participants=2",
    "workload.reads=0"
];

/// What the formulas of Table III give for [`MESSAGES`], by radio and in all.
pub fn paper_messages(protocol: &str) -> Option<[u32; 2]> {
    Some(match protocol {
        "pptc" | "co2pc" => [8, 16],
        "ft-pptc" | "ft-pptc-rec" | "m-2pc" => [11, 19],
        "tcot" => [5, 9],
        "ucm" => [6, 10],
        "2pc" => [12, 20],
        _ => return None,
    })
}
