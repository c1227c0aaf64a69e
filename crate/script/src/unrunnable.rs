//! What stands in for a script that cannot run.

use commitlab_actor::{
    Actor, Address, Assumption, Context, Duration, Input, Label, Protocol, Stop, Vocabulary,
};

use crate::Setup;

/// It describes the script, and stops any run at its first input.
#[derive(Clone)]
pub struct Unrunnable {
    pub setup: Setup,
    pub stop: Stop,
}

#[derive(Clone)]
pub enum Nothing {}

impl Vocabulary for Unrunnable {
    type Message = Nothing;
    type Record = Nothing;

    const KINDS: &[&str] = &[];

    fn label(message: &Nothing) -> Label {
        match *message {}
    }

    fn record_name(record: &Nothing) -> &'static str {
        match *record {}
    }
}

impl Actor<Self> for Unrunnable {
    fn handle(&mut self, cx: &mut Context<Self>, _: Input<Self>) {
        cx.stop(&self.stop);
    }
}

impl Protocol for Unrunnable {
    type Vocabulary = Self;

    fn spawn(&self, _: Address) -> Box<dyn Actor<Self>> {
        Box::new(self.clone())
    }

    fn patience(&self) -> Duration {
        self.setup.patience
    }

    fn assumptions(&self) -> Option<Vec<Assumption>> {
        Some(self.setup.assumptions.clone())
    }

    fn hosts(&self) -> u32 {
        self.setup.hosts
    }
}
