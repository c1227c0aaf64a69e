//! A script as a [`Protocol`]: each input becomes a call of a handler.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use commitlab_actor::{
    Actor, Address, Assumption, Context, Duration, Input, Label, Protocol, Runnable, Stop, Timer,
    Value, Vocabulary,
};
use rhai::{Array, Dynamic, Map};

use crate::account::{Account, Charge};
use crate::api::{self, Node};
use crate::interpreter::Handler;
use crate::program::{self, Program, ScriptRole};
use crate::unrunnable::Unrunnable;
use crate::values::{self, Size};
use crate::{Setup, meter};

/// A repeated timer's interval grows to this many times its first, as the built-in protocols' does.
const LONGEST_REPEAT: u32 = 12;

pub fn runnable(text: &str, setup: Setup) -> Runnable {
    let names = Vec::from_iter(setup.options.iter().map(|(name, _)| *name));
    match program::compiled(text, &names) {
        Ok(program) => {
            let options = setup.options.iter();
            let run = Run {
                program,
                options: options
                    .map(|(name, value)| (*name, dynamic(*value)))
                    .collect(),
                setup,
                account: Account::new(),
            };
            runnable_of(Rc::new(run))
        }
        Err(stop) => Runnable::new(Unrunnable { setup, stop }),
    }
}

#[cfg(not(feature = "wire"))]
fn runnable_of(run: Rc<Run>) -> Runnable {
    Runnable::hashed(Scripted(run), Scripted::actor)
}

#[cfg(feature = "wire")]
fn runnable_of(run: Rc<Run>) -> Runnable {
    let protocol = || Scripted(Rc::clone(&run));
    let wiring =
        commitlab_actor::wire::Wiring::new(Rc::new(protocol()), Scripted::actor, run.clone(), &[]);
    Runnable::hashed(protocol(), Scripted::actor).with_wiring(wiring)
}

fn dynamic(option: Value) -> Dynamic {
    match option {
        Value::Switch(on) => on.into(),
        Value::Number(count) => Dynamic::from_int(count as i64),
        Value::Duration(duration) => Dynamic::from(duration),
        word => word.to_string().into(),
    }
}

/// What all actors of a run have in common. Only the account ever changes.
pub struct Run {
    pub program: Rc<Program>,
    pub options: Vec<(&'static str, Dynamic)>,
    setup: Setup,
    pub account: Account,
}

pub struct Scripted(Rc<Run>);

#[derive(Clone)]
pub struct Message {
    pub label: Label,
    pub is_reply: bool,
    pub content: Dynamic,
    pub charge: Charge,
}

#[derive(Clone)]
pub struct Record {
    pub name: &'static str,
    pub content: Dynamic,
    pub size: Size,
    pub _charge: Charge,
}

impl Hash for Message {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.label.kind.name.hash(hasher);
        values::hash(&self.content, hasher);
    }
}

impl Hash for Record {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.name.hash(hasher);
        values::hash(&self.content, hasher);
    }
}

impl Vocabulary for Scripted {
    type Message = Message;
    type Record = Record;

    /// They are known only once a script is there.
    const KINDS: &[&str] = &[];

    fn label(message: &Message) -> Label {
        message.label
    }

    fn is_reply(message: &Message) -> bool {
        message.is_reply
    }

    fn record_name(record: &Record) -> &'static str {
        record.name
    }
}

impl Scripted {
    fn actor(&self, at: Address) -> ScriptActor {
        let roles = &self.0.program.roles;
        let role = roles
            .iter()
            .position(|role| *role.name == at.role.name())
            .expect("a script has an initiator, and sends only to its own roles");
        ScriptActor {
            run: Rc::clone(&self.0),
            role,
            state: roles[role].first_state.clone(),
            charge: None,
            tally: Tally::default(),
        }
    }
}

impl Protocol for Scripted {
    type Vocabulary = Self;

    fn spawn(&self, at: Address) -> Box<dyn Actor<Self>> {
        Box::new(self.actor(at))
    }

    fn patience(&self) -> Duration {
        self.0.setup.patience
    }

    fn assumptions(&self) -> Option<Vec<Assumption>> {
        Some(self.0.setup.assumptions.clone())
    }

    fn hosts(&self) -> u32 {
        self.0.setup.hosts
    }
}

/// A timer that starts itself again.
pub struct Repeat {
    pub timer: Timer,
    pub first: Duration,
    pub interval: Duration,
}

/// What is kept for an actor beside its state.
#[derive(Default)]
pub struct Tally {
    pub repeats: Vec<Repeat>,
    pub records: usize,
    pub log: Size,
}

struct ScriptActor {
    run: Rc<Run>,
    role: usize,
    /// The script's `this`.
    state: Dynamic,
    charge: Option<Charge>,
    tally: Tally,
}

/// How far a repeat's interval has grown is left out, so that an explorer takes each repeat for the same as the last.
impl Hash for ScriptActor {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        values::hash(&self.state, hasher);
        hasher.write_usize(self.tally.repeats.len());
        for repeat in &self.tally.repeats {
            (repeat.timer, repeat.first).hash(hasher);
        }
    }
}

impl Actor<Scripted> for ScriptActor {
    fn handle(&mut self, cx: &mut Context<Scripted>, input: Input<Scripted>) {
        if let Err(stop) = self.dispatch(cx, input) {
            cx.stop(&stop);
        }
    }
}

impl ScriptActor {
    fn dispatch(&mut self, cx: &mut Context<Scripted>, input: Input<Scripted>) -> Result<(), Stop> {
        let run = Rc::clone(&self.run);
        let role = &run.program.roles[self.role];
        if matches!(input, Input::Submit) {
            run.account.allow_for(cx.submission().fragments.len());
        }
        meter::begin(run.account.operations_left.get());
        meter::hold(
            self.charge
                .as_ref()
                .map_or(role.first_size.bytes(), Charge::bytes),
        );
        let mut content = Dynamic::UNIT;
        let (handler, argument) = match input {
            Input::Submit => (role.on_submit.as_ref(), Dynamic::from(cx.submission())),
            Input::Message { from, message } => {
                meter::hold(message.charge.bytes());
                content = message.content;
                let handler = role.on_message.get(message.label.kind.name);
                (handler, Dynamic::from(from))
            }
            Input::Timer(timer) => {
                let handler = &role.on_timer[timer.0];
                self.repeat(cx, timer)
                    .map_err(|reason| handler.stop(&reason))?;
                (Some(handler), Dynamic::UNIT)
            }
            Input::Executed(Ok(())) => (role.on_executed.as_ref(), Dynamic::UNIT),
            Input::Executed(Err(cause)) => (role.on_failed.as_ref(), cause.0.into()),
            Input::Recover(records) => (role.on_recover.as_ref(), self.read_log(records)),
            Input::Link => (role.on_link.as_ref(), Dynamic::UNIT),
            _ => return Ok(()),
        };
        match handler {
            Some(handler) => self.call(cx, role, handler, [argument, content]),
            None => Ok(()),
        }
    }

    fn call(
        &mut self,
        cx: &mut Context<Scripted>,
        role: &ScriptRole,
        handler: &Handler,
        arguments: [Dynamic; 2],
    ) -> Result<(), Stop> {
        let mut node = Node::new(cx, &self.run, role, &mut self.tally);
        let (_, operations) = api::at_node(&mut node, || {
            role.interpreter
                .run(handler, Some(&mut self.state), arguments)
        })?;
        self.settle(operations)
            .map_err(|reason| handler.stop(&reason))
    }

    /// Accounts for a handler that has run, and for the state that it has left.
    fn settle(&mut self, operations: u64) -> Result<(), String> {
        let account = &self.run.account;
        let left = meter::left_after(operations);
        account.operations_left.set(left.unwrap_or(0));
        self.charge = None;
        self.charge = Some(account.charge(Size::of(&self.state)?.bytes())?);
        Ok(())
    }

    /// Starts a repeated timer again. That comes before its handler, which may cancel it.
    fn repeat(&mut self, cx: &mut Context<Scripted>, timer: Timer) -> Result<(), String> {
        if let Some(repeat) = self.tally.repeats.iter_mut().find(|own| own.timer == timer) {
            self.run.account.spend_action()?;
            repeat.interval = (repeat.interval * 2).min(repeat.first * LONGEST_REPEAT);
            cx.set_backing_off(timer, repeat.first, repeat.interval);
        }
        Ok(())
    }

    /// The records as `on_recover` gets them.
    fn read_log(&mut self, records: Vec<Record>) -> Dynamic {
        self.tally.records = records.len();
        let mut list = Array::new();
        for record in records {
            self.tally.log = self.tally.log + record.size;
            let entries = [
                ("name".into(), record.name.into()),
                ("content".into(), record.content),
            ];
            list.push(Map::from(entries).into());
        }
        meter::hold(self.tally.log.bytes());
        list.into()
    }
}
