//! Which protocol to choose. A test holds each piece of advice to the measurements.

pub const GUIDE: [[&str; 2]; 7] = [
    [
        "Phones are seldom out of reach",
        "Keep 2PC. It never breaks atomicity. Where phones are present, as in the trace world, nearly every \
         transaction commits.",
    ],
    [
        "Phones drop out, there is a fixed network, and nobody may see an undecided write",
        "Use FT-PPTC-Rec. It commits as many transactions as a patient M-2PC, and blocks the servers for only a \
         tenth of a second. FT-PPTC does the same with no log, but breaks atomicity when phones crash. Plain PPTC \
         can leave phones in doubt for ever.",
    ],
    [
        "Every write can be compensated",
        "Use CO2PC, or AMT if a transaction has alternatives. They commit about as many transactions as \
         FT-PPTC-Rec with fewer radio messages, and block nobody. The price is that others can read a write that \
         is later undone.",
    ],
    [
        "Single requests fail, or other hosts can do the work",
        "Use MUCT, which tries a failed step again. It does less well against long outages, unless the step has \
         other hosts to go to.",
    ],
    [
        "There is no fixed network",
        "A patient M-2PC commits everything, but blocks for a minute. TAPCO blocks for less time, commits fewer \
         transactions and sends far more messages. It also keeps transactions in one order across sites that do \
         not use locks. If you choose it, use its repaired variant. DSGT commits everything and blocks nobody, \
         but only suits you if compensation is acceptable and the sites run no transactions of their own.",
    ],
    [
        "Transactions are long and mostly read, and their users have known schedules",
        "Use FOL, which pauses and later finishes transactions that its rival aborts. For short transactions, \
         such as those measured here, 2PC commits more.",
    ],
    [
        "A phone may be silent and yet alive",
        "Avoid TCOT, which takes silence for a Yes, and 3PC, which takes it for a crash. Both then break \
         atomicity.",
    ],
];
