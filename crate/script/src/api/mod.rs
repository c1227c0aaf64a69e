//! All that a script can call. One declaration of each function gives its code, its arguments and its help.

mod arguments;
mod functions;
mod node;
mod operators;
mod plain;
mod reference;

use std::any::TypeId;
use std::ops::RangeInclusive;

use arguments::Arguments;
pub use arguments::choose;
pub use node::{
    DURABILITIES, Node, OUTCOMES, VOTES, check_status, no_such_option, no_such_role, no_such_timer,
};
pub use reference::{Entry, reference};
use rhai::{Dynamic, Engine, EvalAltResult, NativeCallContext};
use scoped_tls_hkt::scoped_thread_local;

/// A function's value, or the reason why the run must stop.
type Answer = Result<Dynamic, String>;
type NodeBody = fn(&mut Node, &mut Arguments) -> Answer;

#[derive(Clone, Copy)]
enum Body {
    Plain(fn(&mut Arguments) -> Answer),
    /// It asks the node something, or changes only what the actor waits for.
    Question(NodeBody),
    /// It does something at the node, which counts against the limits.
    Action(NodeBody),
}

pub struct Function {
    /// Such as `send(to, kind, [content])`, `list.len()` or, for a property, `address.node`.
    pub signature: &'static str,
    help: &'static str,
    body: Body,
}

impl Function {
    fn name(&self) -> &'static str {
        let before_arguments = self.signature.split('(').next().unwrap_or_default();
        before_arguments.rsplit('.').next().unwrap_or_default()
    }

    fn is_property(&self) -> bool {
        !self.signature.contains('(')
    }

    /// The names of its arguments, that before the dot included. Those in brackets may be left out.
    fn parameters(&self) -> impl Iterator<Item = &'static str> + use<> {
        let receiver = self.signature.split_once('.').map(|(before, _)| before);
        let listed = self.signature.split_once('(').map_or("", |(_, rest)| rest);
        let listed = listed.trim_end_matches(')').split_terminator(", ");
        receiver.into_iter().chain(listed)
    }

    pub fn arity(&self) -> RangeInclusive<usize> {
        let needed = self.parameters().filter(|name| !name.starts_with('['));
        needed.count()..=self.parameters().count()
    }
}

fn groups() -> impl Iterator<Item = &'static (&'static str, &'static [Function])> + Clone {
    functions::GROUPS.iter().chain(plain::GROUPS)
}

fn all() -> impl Iterator<Item = &'static Function> + Clone {
    groups().flat_map(|(_, functions)| *functions)
}

pub fn find(name: &str) -> Option<&'static Function> {
    all().find(|function| !function.is_property() && function.name() == name)
}

pub fn names<'a>() -> impl Iterator<Item = &'a str> {
    let functions = all().filter(|function| !function.is_property());
    functions.map(|function| -> &str { function.name() })
}

pub fn properties<'a>() -> impl Iterator<Item = &'a str> {
    let properties = all().filter(|function| function.is_property());
    properties.map(|property| -> &str { property.name() })
}

/// A [`Node`], without its lifetimes.
trait AnyNode {
    fn perform(&mut self, body: NodeBody, is_action: bool, arguments: &mut Arguments) -> Answer;
}

impl AnyNode for Node<'_, '_> {
    fn perform(&mut self, body: NodeBody, is_action: bool, arguments: &mut Arguments) -> Answer {
        if is_action {
            self.count_action()?;
        }
        body(self, arguments)
    }
}

// Rhai's functions can borrow nothing, so they find the node of the running handler here.
scoped_thread_local!(static mut NODE: for<'a> &'a mut (dyn AnyNode + 'a));

/// Runs a handler, whose calls go to this node.
pub fn at_node<T>(node: &mut Node, handler: impl FnOnce() -> T) -> T {
    NODE.set(node, handler)
}

fn call(
    function: &'static Function,
    context: &NativeCallContext,
    values: &mut [&mut Dynamic],
) -> Result<Dynamic, Box<EvalAltResult>> {
    let position = context.call_position();
    let mut arguments = Arguments::new(function, values, position);
    let answer = match function.body {
        Body::Plain(body) => body(&mut arguments),
        _ if !NODE.is_set() => Err(format!(
            "state() is the same for every actor, so it cannot call {}",
            function.name()
        )),
        Body::Question(body) => NODE.with(|node| node.perform(body, false, &mut arguments)),
        Body::Action(body) => NODE.with(|node| node.perform(body, true, &mut arguments)),
    };
    answer.map_err(|reason| EvalAltResult::ErrorRuntime(reason.into(), position).into())
}

/// Each function takes values of any type, so that it can say itself what is wrong with one.
pub fn register(engine: &mut Engine) {
    for function in all() {
        let name = if function.is_property() {
            format!("get${}", function.name())
        } else {
            function.name().into()
        };
        for count in function.arity() {
            let types = vec![TypeId::of::<Dynamic>(); count];
            engine.register_raw_fn(&name, types, move |context, values| {
                call(function, &context, values)
            });
        }
    }
    operators::register(engine);
}
