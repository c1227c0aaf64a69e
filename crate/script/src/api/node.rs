//! An actor's node, during one handler. It checks each call, so that no script can make a host panic.

use commitlab_actor::text::{quote, shorten};
use commitlab_actor::{
    Address, Capability, Cause, Context, Durability, Kind, Label, Outcome, Role, RoleName, Status,
    Timer,
};
use rhai::Dynamic;

use super::Answer;
use super::arguments::{Arguments, choose};
use crate::problems::hint;
use crate::program::ScriptRole;
use crate::protocol::{Message, Record, Repeat, Run, Scripted, Tally};
use crate::values::{self, Size};
use crate::{limits, names};

pub const VOTES: [(&str, bool); 2] = [("yes", true), ("no", false)];
pub const OUTCOMES: [(&str, Outcome); 2] = [("commit", Outcome::Commit), ("abort", Outcome::Abort)];
pub const DURABILITIES: [(&str, Durability); 2] = [
    ("forced", Durability::Forced),
    ("volatile", Durability::Volatile),
];
/// Those that a script's fragment can have.
const STATUSES: [(&str, Status); 9] = [
    ("unknown", Status::Unknown),
    ("running", Status::Running),
    ("running", Status::Waiting),
    ("executed", Status::Executed),
    ("prepared", Status::Prepared(Durability::Forced)),
    ("prepared", Status::Prepared(Durability::Volatile)),
    ("committed", Status::Committed),
    ("rolled-back", Status::RolledBack),
    ("compensated", Status::Compensated),
];

pub fn check_status(word: &str) -> Result<(), String> {
    let mut words = Vec::from(STATUSES.map(|(word, _)| (word, ())));
    words.dedup();
    choose(word, &words)
}

pub fn no_such_role<'a>(role: &str, known: impl Iterator<Item = &'a str>) -> String {
    let advice = hint(role, known);
    format!("no function has the role {}{advice}", quote(role))
}

pub fn no_such_option<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> String {
    format!(
        "there is no option {}; declare it at the top, as in //! options.{} = {{ default = 3 }}{}",
        quote(name),
        shorten(name, limits::NAME_CHARACTERS),
        hint(name, known)
    )
}

pub fn no_such_timer(role: &str, timer: &str) -> String {
    format!(
        "the timer {} needs a handler, fn {role}.on_{}_timer()",
        quote(timer),
        names::as_identifier(timer)
    )
}

pub struct Node<'a, 'b> {
    pub cx: &'a mut Context<'b, Scripted>,
    run: &'a Run,
    role: &'a ScriptRole,
    tally: &'a mut Tally,
    actions: u64,
}

impl<'a, 'b> Node<'a, 'b> {
    pub fn new(
        cx: &'a mut Context<'b, Scripted>,
        run: &'a Run,
        role: &'a ScriptRole,
        tally: &'a mut Tally,
    ) -> Self {
        Self {
            cx,
            run,
            role,
            tally,
            actions: 0,
        }
    }

    pub fn count_action(&mut self) -> Result<(), String> {
        self.actions += 1;
        if self.actions > limits::HANDLER_ACTIONS {
            return Err(format!(
                "the handler is over its limit of {} messages, timers and other actions",
                limits::HANDLER_ACTIONS
            ));
        }
        self.run.account.spend_action()
    }

    pub fn name(&self, arguments: &Arguments, index: usize) -> Result<Kind, String> {
        let text = arguments.text(index)?;
        let name = self.run.program.names.find(&text);
        name.ok_or_else(|| names::not_a_name(&text))
    }

    pub fn option(&mut self, arguments: &mut Arguments) -> Answer {
        let name = arguments.text(0)?;
        let options = &self.run.options;
        match options.iter().find(|(own, _)| name == *own) {
            Some((_, value)) => Ok(value.clone()),
            None => Err(no_such_option(&name, options.iter().map(|own| own.0))),
        }
    }

    pub fn address(&mut self, arguments: &mut Arguments) -> Answer {
        let node = arguments.node(0)?;
        let name = arguments.text(1)?;
        let index = if arguments.has(2) {
            arguments.count(2)?
        } else {
            0
        };
        let program = &self.run.program;
        let Some(own) = program.role(&name) else {
            return Err(no_such_role(
                &name,
                program.roles.iter().map(|own| *own.name),
            ));
        };
        match Role::parse(&name, index).unwrap_or(Role::Named(RoleName::new(own.name), index)) {
            Role::Participant(_) => {
                Err("a participant is where its fragment is; write fragment.participant".into())
            }
            role if role.index().is_none() && index != 0 => {
                Err(format!("a node has one {name}, so leave out the index"))
            }
            role => Ok(Dynamic::from(Address::new(node, role))),
        }
    }

    pub fn send(&mut self, arguments: &mut Arguments, is_reply: bool) -> Answer {
        let to = arguments.address(0)?;
        let kind = self.name(arguments, 1)?;
        let content = arguments.take(2);
        let receiver = self.run.program.role(to.role.name());
        if !receiver.is_some_and(|role| role.on_message.contains_key(kind.name)) {
            return Err(format!(
                "the {0} does not receive the message {1}; that takes a handler, fn {0}.on_{2}(from, content)",
                to.role.name(),
                quote(kind.name),
                names::as_identifier(kind.name)
            ));
        }
        let size = Size::of(&content)?;
        let label = Label {
            kind,
            says: self.what_it_says(&content).unwrap_or_default(),
            items: size.operations,
        };
        let message = Message {
            label,
            is_reply,
            content,
            charge: self.run.account.charge(size.bytes())?,
        };
        self.cx.show_line(arguments.line());
        self.cx.send(to, message);
        Ok(Dynamic::UNIT)
    }

    /// The name that a message's content is, or that it has as its entry `says`.
    fn what_it_says(&self, content: &Dynamic) -> Option<&'static str> {
        let name_of = |value: &Dynamic| {
            let text = value.as_immutable_string_ref().ok()?;
            Some(self.run.program.names.find(&text)?.name)
        };
        if content.is_map() {
            name_of(content.as_map_ref().ok()?.get("says")?)
        } else {
            name_of(content)
        }
    }

    /// The timer that the first argument names.
    pub fn timer(&self, arguments: &Arguments) -> Result<Timer, String> {
        let name = self.name(arguments, 0)?.name;
        if self.role.on_timer.contains_key(name) {
            Ok(Timer(name))
        } else {
            Err(no_such_timer(self.role.name, name))
        }
    }

    pub fn set(&mut self, arguments: &mut Arguments, repeats: bool) -> Answer {
        let timer = self.timer(arguments)?;
        let after = arguments.duration(1)?;
        if after > limits::LONGEST_TIMER {
            return Err(format!(
                "{after} is over the limit of {} for a timer",
                limits::LONGEST_TIMER
            ));
        }
        self.tally.repeats.retain(|own| own.timer != timer);
        if repeats {
            self.tally.repeats.push(Repeat {
                timer,
                first: after,
                interval: after,
            });
            self.cx.set_backing_off(timer, after, after);
        } else {
            self.cx.set(timer, after);
        }
        Ok(Dynamic::UNIT)
    }

    pub fn cancel(&mut self, arguments: &mut Arguments) -> Answer {
        let timer = self.timer(arguments)?;
        self.tally.repeats.retain(|own| own.timer != timer);
        self.cx.cancel(timer);
        Ok(Dynamic::UNIT)
    }

    /// A record for which the log has room.
    fn record(&mut self, name: &'static str, content: Dynamic) -> Result<Record, String> {
        let size = Size::of(&content)?;
        self.tally.records += 1;
        if self.tally.records > limits::RECORDS {
            return Err(format!(
                "the actor's log is over the limit of {} records; checkpoint replaces them with one",
                limits::RECORDS
            ));
        }
        self.tally.log = (self.tally.log + size).checked()?;
        Ok(Record {
            name,
            content,
            size,
            _charge: self.run.account.charge(size.bytes())?,
        })
    }

    pub fn force(&mut self, arguments: &mut Arguments) -> Answer {
        let record = self.record(self.name(arguments, 0)?.name, arguments.take(1))?;
        self.cx.force(record);
        Ok(Dynamic::UNIT)
    }

    pub fn checkpoint(&mut self, arguments: &mut Arguments) -> Answer {
        self.tally.records = 0;
        self.tally.log = Size::default();
        let record = self.record(self.name(arguments, 0)?.name, arguments.take(1))?;
        self.cx.checkpoint(record);
        Ok(Dynamic::UNIT)
    }

    /// The index of this actor's fragment.
    pub fn fragment(&self) -> Result<u16, String> {
        match self.cx.me().role {
            Role::Participant(fragment) => Ok(fragment),
            other => Err(format!(
                "only a participant has a fragment, and this actor is the {}",
                other.name()
            )),
        }
    }

    pub fn run(&mut self, arguments: &mut Arguments) -> Answer {
        let fragment = arguments.fragment(0)?;
        self.fragment()?;
        if fragment.participant() != self.cx.me() {
            return Err(format!(
                "this fragment is for {}; send it to fragment.participant",
                fragment.site
            ));
        }
        if self.role.on_executed.is_none() || self.role.on_failed.is_none() {
            return Err(
                "run needs two handlers, fn participant.on_executed() and fn participant.on_failed(cause)"
                    .into(),
            );
        }
        self.cx.run(&fragment);
        Ok(Dynamic::UNIT)
    }

    pub fn status(&mut self) -> Answer {
        let status = self.cx.status(self.fragment()?);
        let known = STATUSES.iter().find(|(_, own)| *own == status);
        Ok(known.map_or("running", |(word, _)| word).into())
    }

    pub fn prepare(&mut self, arguments: &mut Arguments) -> Answer {
        let fragment = self.fragment()?;
        let durability = arguments.word(0, &DURABILITIES)?;
        // Only a record that is written counts against the log's limit.
        if durability == Durability::Forced && self.cx.status(fragment) == Status::Executed {
            let record = self.record("prepare", arguments.take(1))?;
            self.cx.prepare_with(fragment, durability, record);
        } else if self.cx.status(fragment) == Status::Executed {
            self.cx.prepare(fragment, durability);
        }
        Ok(Dynamic::UNIT)
    }

    pub fn decide(&mut self, arguments: &mut Arguments) -> Answer {
        let outcome = arguments.word(0, &OUTCOMES)?;
        let mut cause = None;
        if arguments.has(1) && !arguments.value(1).is_unit() {
            if outcome == Outcome::Commit {
                return Err("only an abort has a cause".into());
            }
            cause = Some(Cause(self.name(arguments, 1)?.name));
        }
        self.cx.decide(outcome, cause);
        Ok(Dynamic::UNIT)
    }

    pub fn print(&mut self, arguments: &mut Arguments) -> Answer {
        self.cx.print(arguments.line(), || {
            shorten(
                &values::show(arguments.value(0)),
                limits::PRINTED_CHARACTERS,
            )
        });
        Ok(Dynamic::UNIT)
    }

    /// `key` is the assumption's name in a script's declaration.
    pub fn assume(&self, capability: Capability, key: &str) -> Result<(), String> {
        if self.cx.may_assume(capability) {
            Ok(())
        } else {
            Err(format!(
                "a node cannot know this by itself; assume it at the top, with //! assumptions.{key} = \"the reason\""
            ))
        }
    }

    pub fn link_is_up(&mut self, arguments: &mut Arguments) -> Result<bool, String> {
        let peer = arguments.node(0)?;
        if peer.is_mobile() && !self.cx.me().node.is_mobile() {
            self.assume(Capability::LinkSensing, "link-sensing")?;
        }
        Ok(self.cx.link_is_up(peer))
    }

    pub fn await_link(&mut self, arguments: &mut Arguments) -> Answer {
        if self.role.on_link.is_none() {
            return Err(format!(
                "await_link needs a handler, fn {}.on_link()",
                self.role.name
            ));
        }
        if !self.link_is_up(arguments)? {
            self.cx.await_link(arguments.node(0)?);
        }
        Ok(Dynamic::UNIT)
    }
}
