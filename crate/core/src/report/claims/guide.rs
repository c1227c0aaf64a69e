//! Which protocol to choose. A test holds each piece of advice to the measurements.

pub const GUIDE: [[&str; 2]; 7] = [
    [
        "Phones are seldom out of reach",
        "Keep 2PC. It never breaks atomicity, and where phones are present, as on the trace, nearly everything commits.",
    ],
    [
        "Phones drop out, there is a fixed network, and nobody may see an undecided write",
        "FT-PPTC-Rec. It commits as much as a patient M-2PC, and blocks the servers for a tenth of a second. FT-PPTC \
         does the same with no log, but breaks atomicity when phones crash. Plain PPTC leaves phones in doubt for ever.",
    ],
    [
        "Every write can be compensated",
        "CO2PC, or AMT if a transaction has alternatives. They commit about as much with fewer radio messages, and \
         block nobody. Others can read a write that is later undone.",
    ],
    [
        "Single requests fail, or other hosts can do the work",
        "MUCT, which tries again. It does less well against long outages, unless a step has other hosts to go to.",
    ],
    [
        "There is no fixed network",
        "A patient M-2PC commits everything, and blocks for a minute. TAPCO blocks for less and commits fewer, with far \
         more messages, but also keeps one order over sites that do not lock; use its repaired variant. If compensation \
         will do and the sites run no work of their own, DSGT commits everything and blocks nobody.",
    ],
    [
        "Long transactions that mostly read, among people with known schedules",
        "FOL, which saves what its rival aborts. For short transactions like these, 2PC commits more.",
    ],
    [
        "A phone may be silent and yet alive",
        "Not TCOT, which takes silence for a Yes, and not 3PC, which takes it for a crash. Both then break atomicity.",
    ],
];
