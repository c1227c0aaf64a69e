//! The messages of bench-2pc in SimCore. Prints the transactions, the messages and the seconds that they took.

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::rc::Rc;
use std::time::Instant;

use serde::Serialize;
use simcore::{Event, EventHandler, Id, Simulation, SimulationContext, cast};

const IN_FLIGHT: usize = 100;
/// Each participant's link delay and execution time.
const MOBILE: (Range<f64>, Range<f64>) = (0.2..0.4, 0.3..0.4);
const FIXED: (Range<f64>, Range<f64>) = (0.01..0.03, 0.1..0.3);

/// Round 0 is the fragment and its report, 1 is Prepare and the vote, and 2 the decision and its acknowledgement.
#[derive(Clone, Serialize)]
struct Message {
    slot: usize,
    round: u8,
}

#[derive(Clone, Serialize)]
struct Executed {
    slot: usize,
    coordinator: Id,
}

struct Port {
    context: SimulationContext,
    messages: Rc<Cell<u64>>,
}

impl Port {
    fn send(&self, message: Message, to: Id, link: &Range<f64>) {
        self.messages.set(self.messages.get() + 1);
        self.context
            .emit(message, to, self.context.gen_range(link.clone()));
    }
}

struct Participant {
    port: Port,
    link: Range<f64>,
    execution: Range<f64>,
}

impl EventHandler for Participant {
    fn on(&mut self, event: Event) {
        cast!(match event.data {
            Message { slot, round } => {
                if round == 0 {
                    let time = self.port.context.gen_range(self.execution.clone());
                    self.port.context.emit_self(
                        Executed {
                            slot,
                            coordinator: event.src,
                        },
                        time,
                    );
                } else {
                    self.port
                        .send(Message { slot, round }, event.src, &self.link);
                }
            }
            Executed { slot, coordinator } => {
                self.port
                    .send(Message { slot, round: 0 }, coordinator, &self.link);
            }
        })
    }
}

struct Coordinator {
    port: Port,
    participants: Vec<(Id, Range<f64>)>,
    answers: [usize; IN_FLIGHT],
    left: u64,
}

impl Coordinator {
    fn ask(&mut self, slot: usize, round: u8) {
        if round > 0 || self.left > 0 {
            self.left -= u64::from(round == 0);
            self.answers[slot] = 0;
            self.participants
                .iter()
                .for_each(|(id, link)| self.port.send(Message { slot, round }, *id, link));
        }
    }
}

impl EventHandler for Coordinator {
    fn on(&mut self, event: Event) {
        cast!(match event.data {
            Message { slot, round } => {
                self.answers[slot] += 1;
                if self.answers[slot] == self.participants.len() {
                    self.ask(slot, (round + 1) % 3);
                }
            }
        })
    }
}

fn main() {
    let transactions = std::env::args()
        .nth(1)
        .and_then(|count| count.parse().ok())
        .expect("a number of transactions");
    let (started, mut simulation, messages) =
        (Instant::now(), Simulation::new(1), Rc::new(Cell::new(0)));
    let mut participants = Vec::new();
    for (index, (link, execution)) in [MOBILE, MOBILE, MOBILE, FIXED, FIXED]
        .into_iter()
        .enumerate()
    {
        let name = format!("participant {index}");
        let port = Port {
            context: simulation.create_context(&name),
            messages: messages.clone(),
        };
        let participant = Participant {
            port,
            link: link.clone(),
            execution,
        };
        participants.push((
            simulation.add_handler(name, Rc::new(RefCell::new(participant))),
            link,
        ));
    }
    let port = Port {
        context: simulation.create_context("coordinator"),
        messages: messages.clone(),
    };
    let mut coordinator = Coordinator {
        port,
        participants,
        answers: [0; IN_FLIGHT],
        left: transactions,
    };
    (0..IN_FLIGHT).for_each(|slot| coordinator.ask(slot, 0));
    simulation.add_handler("coordinator", Rc::new(RefCell::new(coordinator)));
    simulation.step_until_no_events();
    println!(
        "{transactions} {} {}",
        messages.get(),
        started.elapsed().as_secs_f64()
    );
}
