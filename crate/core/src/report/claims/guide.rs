//! Which protocol to choose. `advice.rs` holds each statement to the measurements.

pub const GUIDE: [[&str; 2]; 9] = [
    [
        "You run 2PC, and it aborts when phones drop out",
        "First make it patient. With the same deadline it commits within two points of the best protocol in every world, \
         and breaks nothing. The price is that the servers wait for the phones, for over ten seconds on average in the \
         on and off world.",
    ],
    [
        "There is a fixed network, and the servers must not wait for phones",
        "Use FT-PPTC-Rec. It commits as much as a patient 2PC, and blocks the servers for about a tenth of a second. It \
         forces over twice as many writes. FT-PPTC saves those, but breaks atomicity when phones crash.",
    ],
    [
        "The same, and the radio is dear",
        "Try Quiet PPTC, which is our own and has had no outside review. It commits and blocks as FT-PPTC-Rec does, with \
         slightly fewer forced writes, and no other strict protocol that commits as much sends fewer bytes by radio.",
    ],
    [
        "Forced writes are dear",
        "UCM forces the fewest of the strict protocols that commit as much as 2PC, about half as many. It blocks the servers as M-2PC does.",
    ],
    [
        "Every write can be compensated, and no lock may be held",
        "TCC, CO2PC and a saga then block nobody. The saga is the slowest of the three, as it takes one step at a time. \
         With all three, others can read a write that is later undone. Where stock has a floor, our TCC does keep the \
         locks of a fragment that adds to it.",
    ],
    [
        "Some writes cannot be compensated",
        "Avoid a saga and DSGT, which then break atomicity. TCC, MUCT and CO2PC keep the locks of such writes, and so block \
         the servers for longer than FT-PPTC-Rec does on a fixed network.",
    ],
    [
        "There is no fixed network",
        "A patient 2PC is hard to beat. Agents do not help here: M-2PC and FT-PPTC-Rec commit no more, and send more. TAPCO \
         commits no more either, and sends over five times the bytes. MUCT blocks far less, if semantic atomicity will do.",
    ],
    [
        "Transactions are long and mostly read, and their users have known schedules",
        "FOL finishes some transactions that its rival aborts. For short ones, such as those measured here, a patient 2PC \
         commits far more where phones change rooms.",
    ],
    [
        "A phone may be silent and yet alive",
        "As published, TCOT takes silence for a Yes and 3PC takes it for a crash, and both then break atomicity. On equal \
         terms TCOT no longer does. 3PC still can, and blocks for longer than 2PC in every world.",
    ],
];
