//! What the gallery says of each preset, beyond what its file does.

const OUTAGES: &str = "Phones that drop out";
const COSTS: &str = "Costs and crashes";
const MOVING: &str = "People on the move";
const ADAPTING: &str = "Adapting to the situation";
const RETRYING: &str = "Trying another host";
const AD_HOC: &str = "Networks with no base station";
const TODAY: &str = "Today's systems";
const ALL: &str = "All the protocols together";

/// A preset's name, its topic, and what to look for in its results.
#[rustfmt::skip]
const QUESTIONS: &[(&str, &str, &str)] = &[
    ("pptc-disconnection", OUTAGES,
        "2PC's commit rate collapses as phones go offline. Those that wait keep committing, but only FT-PPTC does so without blocking the servers for minutes."),
    ("pptc-timeout", OUTAGES,
        "At a scale of 0.5 or less, many transactions abort though nothing has failed. Mixed links need a scale of about 2 before nearly all commit."),
    ("pptc-lifetime", OUTAGES,
        "FT-PPTC's commit rate climbs from 14% to 100% with the lifetime. The patient M-2PC commits as much, but its blocking time climbs too."),
    ("pptc-scale", OUTAGES,
        "FT-PPTC's blocking time stays near 0.09 s. The patient M-2PC's grows from 14 s to over two minutes."),
    ("pptc-load", COSTS,
        "Everything commits. PPTC's throughput is about 7% lower than 2PC's, and its blocking time is under a twentieth."),
    ("pptc-crashes", COSTS,
        "Only FT-PPTC has violations. FT-PPTC-Rec has none, and pays with many more forced writes."),
    ("pptc-blocks", COSTS,
        "Without decoupling the servers are blocked for minutes. Without agents there are more messages, without acknowledgements fewer commits, and without logging there are violations."),
    ("bench-2pc", COSTS,
        "The line below says how long 100,000 transactions take in your browser. The charts show simulated time, which is the same on every machine."),
    ("fol-reads", MOVING,
        "FOL always aborts less than its rival, but has a clearly higher commit rate only when every operation is a read. With writes, the cancel rate shows what it loses."),
    ("fol-dinner", MOVING,
        "FOL books the dinner every time, after about 87 s. Its rival never does."),
    ("trace-office", MOVING,
        "As the phones' work gets longer, the commit rate of 2PC and PPTC falls to two thirds. FT-PPTC stays at 100%, and FOL above 90%."),
    ("amt-shopping", ADAPTING,
        "Fewer than half of the purchases start. Without EA3 still fewer do, and waiting for a better moment lifts the share to 61%. The fixed plan always starts, and commits 29%."),
    ("amt-bandwidth", ADAPTING,
        "As low bandwidth grows likely, EA3 takes over from EA2. Without EA3 the start rate falls to 21%. With it, it rises to 60%, for twice the battery."),
    ("muct-disconnection", RETRYING,
        "When half of all uses of a link fail, MUCT still commits 88% of its transactions, and its rival 24%."),
    ("muct-load", RETRYING,
        "MUCT's commit rate stays at 98% or more. Its rival's falls from 70% to 43% as the load grows."),
    ("muct-interactions", RETRYING,
        "With seven round trips for each step, MUCT still commits 85% of its transactions, and its rival 23%."),
    ("muct-bandwidth", RETRYING,
        "With no low bandwidth, blind retries do as well as MUCT. When half the links are slow, MUCT commits 79%, blind retries 30% and the rival 19%."),
    ("muct-hospital", RETRYING,
        "MUCT commits 95%, but has a few violations: bookings that should have been undone. Repaired, it commits as many, and has none."),
    ("tapco-load", AD_HOC,
        "TAPCO has the highest throughput at every load, but loses most of its lead when it runs sequentially. Only DSGT has violations."),
    ("tapco-disconnection", AD_HOC,
        "Outages are most frequent at the left, and there every protocol's throughput is lowest. Only the repaired TAPCO has no violation."),
    ("tapco-outage", AD_HOC,
        "Every protocol's throughput falls as the outages get longer. From 40 s on, the published TAPCO has violations, and the repaired one has none."),
    ("tapco-membership", AD_HOC,
        "With long absences, reports halve the lock time, as nobody waits for a source that has left. They cost messages, and abort some transactions that would have committed."),
    ("saturation", TODAY,
        "2PC, 3PC and Paxos Commit level off at the same throughput, which the servers' logs set. UCM gets twice as far, and FT-PPTC-Rec a third as far."),
    ("logging-cost", TODAY,
        "At 80 ms a write, FT-PPTC-Rec's stations are overloaded, and its response time is many times FT-PPTC's. With group commit it is about a quarter longer."),
    ("flash-sale", TODAY,
        "MUCT and CO2PC hold locks for a tenth as long as the patient M-2PC, but FT-PPTC comes close with strict atomicity. Only the first two have dirty commits and failed compensations. CO2PC also aborts more and more, to avoid cycles of conflicts."),
    ("train-tunnel", TODAY,
        "With a tunnel of three minutes, 2PC and PPTC commit 85%. The patient M-2PC commits 98%, but blocks for 14 s on average. FT-PPTC commits everything, and blocks for 0.04 s."),
    ("three-regions", TODAY,
        "In one region all three answer within 5 ms. Across three, 2PC takes 0.12 s, Paxos Commit 0.17 s and 3PC 0.24 s."),
    ("my-shop", TODAY,
        "With equal patience all five commit about 96%, and answer in about 1 s at the 99th percentile. They differ in how long they block the servers."),
    ("all-protocols", ALL,
        "FT-PPTC commits everything, and CO2PC and AMT nearly so. TCOT seems to as well, but most of its commits at the right are violations."),
    ("all-worlds", ALL,
        "The waypoint world, an ad hoc network, is the hardest for most. Only those that wait and resend by default, such as the patient M-2PC and TCC, commit nearly everything in all six."),
    ("equal-terms", ALL,
        "With equal patience, 2PC commits as much as its rivals. They differ in what they pay: blocking, radio bytes, forced writes and time."),
];

/// A preset's topic, and what to look for. A scene has neither.
pub fn about(preset: &str) -> Option<(&'static str, &'static str)> {
    let (_, topic, look_for) = QUESTIONS.iter().find(|own| own.0 == preset)?;
    Some((topic, look_for))
}
