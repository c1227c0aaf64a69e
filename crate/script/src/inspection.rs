//! Finds the mistakes that show without a run. Rhai would meet them only when a line is reached, and the lines that deal
//! with a crash seldom are.

use std::collections::{BTreeMap, BTreeSet};

use commitlab_actor::Stop;
use commitlab_actor::text::quote;
use rhai::{Dynamic, Expr, FnCallExpr, ImmutableString, Position, Stmt};

use crate::handlers::Purpose;
use crate::names::{self, as_identifier};
use crate::problems::{self, hint};
use crate::program::Function;
use crate::syntax::{self, Visitor};
use crate::values::{self, Size};
use crate::{api, headings, limits};

/// Returns the names that stand in the script.
pub fn inspect(all: &[Function], options: &[&str]) -> Result<BTreeSet<ImmutableString>, Stop> {
    let mut names = BTreeSet::new();
    for function in all {
        headings::check(function, all).map_err(|reason| at_heading(function, reason))?;
    }
    for function in all {
        let mut inspector = Inspector {
            function,
            all,
            options,
            names: &mut names,
            calls_on_this: Vec::new(),
            final_pushes: Vec::new(),
        };
        syntax::walk(&mut function.body(), &mut inspector)
            .map_err(|stop| within(function, stop))?;
    }
    for function in all {
        headings::check_spelling(function, all, &names)
            .map_err(|reason| at_heading(function, reason))?;
    }
    if all.iter().all(|own| own.purpose() != Purpose::Submit) {
        return Err(problems::nowhere(
            "nothing takes the transaction; begin with fn initiator.on_submit(transaction) { }",
        ));
    }
    Ok(names)
}

fn at_heading(function: &Function, reason: String) -> Stop {
    within(function, problems::at(function.position(), reason))
}

fn within(function: &Function, stop: Stop) -> Stop {
    Stop {
        handler: Some(function.full_name()),
        ..stop
    }
}

struct Inspector<'a> {
    function: &'a Function,
    all: &'a [Function],
    options: &'a [&'a str],
    names: &'a mut BTreeSet<ImmutableString>,
    /// Where a method stands directly after `this`.
    calls_on_this: Vec<Position>,
    /// Where a `push` ends a statement.
    final_pushes: Vec<Position>,
}

fn text_of(expression: Option<&Expr>) -> Option<&str> {
    match expression {
        Some(Expr::StringConstant(text, _)) => Some(text),
        _ => None,
    }
}

/// What directly follows `this.`, if that is how the expression begins.
fn after_this(expression: &Expr) -> Option<&Expr> {
    match expression {
        Expr::Dot(pair, ..) if matches!(pair.lhs, Expr::ThisPtr(_)) => {
            Some(syntax::head(&pair.rhs))
        }
        _ => None,
    }
}

impl Inspector<'_> {
    /// Any text that stands in the script may be used as a name, if it has that form.
    fn note_text(&mut self, text: &ImmutableString, at: Position) -> Result<(), Stop> {
        if names::is_name(text) {
            self.names.insert(text.clone());
        }
        if self.names.len() > limits::NAMES {
            let reason = format!("this is over the limit of {} names", limits::NAMES);
            return Err(problems::at(at, reason));
        }
        Ok(())
    }

    /// Those that this function can call.
    fn callable(&self) -> impl Iterator<Item = &Function> {
        let role = self.function.role();
        self.all
            .iter()
            .filter(move |own| own.role().is_none() || own.role() == role)
    }

    fn check_own_call(
        &self,
        callee: &Function,
        call: &FnCallExpr,
        is_method: bool,
        at: Position,
    ) -> Result<(), String> {
        let name = callee.name();
        let is_on_this = is_method && self.calls_on_this.contains(&at);
        if callee.role().is_some() && !is_on_this {
            Err(format!("call the role's own function as this.{name}(…)"))
        } else if callee.role().is_none() && is_method {
            Err(format!("{name} has no role, so call it as {name}(…)"))
        } else if callee.parameters() != call.args.len() {
            Err(format!(
                "{name} takes {}, and is given {}",
                arguments(callee.parameters()),
                call.args.len()
            ))
        } else {
            Ok(())
        }
    }

    fn check_call(&self, call: &FnCallExpr, is_method: bool, at: Position) -> Result<(), String> {
        let name = call.name.as_str();
        if call.capture_parent_scope {
            return Err(format!("{name}! is not allowed; leave out the !"));
        }
        if call.op_token.is_some() {
            return check_comparison(call);
        }
        if let Some(callee) = self.callable().find(|own| own.name() == name) {
            return self.check_own_call(callee, call, is_method, at);
        }
        if api::properties().any(|property| property == name) {
            return Err(format!(
                "{name} is a property, so write it after a dot and with no ()"
            ));
        }
        let Some(function) = api::find(name) else {
            let known = api::names().chain(self.callable().map(Function::name));
            return Err(format!("there is no function {name}{}", hint(name, known)));
        };
        if !function
            .arity()
            .contains(&(call.args.len() + usize::from(is_method)))
        {
            return Err(format!("write this as {}", function.signature));
        }
        if name == "push" && !self.final_pushes.contains(&at) {
            return Err(
                "write list.push(value) as a statement of its own; it gives no value".into(),
            );
        }
        if is_method {
            return Ok(());
        }
        self.check_written_names(name, call)
    }

    /// Checks the arguments that are written out, such as a message's kind.
    fn check_written_names(&self, function: &str, call: &FnCallExpr) -> Result<(), String> {
        let first = text_of(call.args.first());
        let second = text_of(call.args.get(1));
        match (function, first, second) {
            ("send" | "reply", _, Some(kind)) => self.check_message(kind),
            ("set" | "repeat" | "cancel" | "is_set", Some(timer), _) => self.check_timer(timer),
            ("address", _, Some(role)) if self.all.iter().all(|own| own.role() != Some(role)) => {
                let roles = self.all.iter().filter_map(Function::role);
                Err(api::no_such_role(role, roles))
            }
            ("option", Some(name), _) if !self.options.contains(&name) => {
                Err(api::no_such_option(name, self.options.iter().copied()))
            }
            ("vote", Some(word), _) => api::choose(word, &api::VOTES).map(drop),
            ("decide", Some(word), _) => api::choose(word, &api::OUTCOMES).map(drop),
            ("prepare", Some(word), _) => api::choose(word, &api::DURABILITIES).map(drop),
            ("enter" | "force" | "checkpoint", Some(name), _) if !names::is_name(name) => {
                Err(names::not_a_name(name))
            }
            _ => Ok(()),
        }
    }

    fn check_message(&self, kind: &str) -> Result<(), String> {
        let identifier = as_identifier(kind);
        let kinds = self.all.iter().filter_map(|own| match own.purpose() {
            Purpose::Message(kind) => Some(kind),
            _ => None,
        });
        if !names::is_name(kind) {
            Err(names::not_a_name(kind))
        } else if kinds.clone().any(|own| own == identifier) {
            Ok(())
        } else if Purpose::of("", &format!("on_{identifier}")) != Purpose::Message(&identifier) {
            Err(format!(
                "on_{identifier} is for another input, so no message can be named {}",
                quote(kind)
            ))
        } else {
            Err(format!(
                "no role receives the message {}; that takes a handler such as fn participant.on_{identifier}(from, content){}",
                quote(kind),
                hint(&identifier, kinds)
            ))
        }
    }

    fn check_timer(&self, timer: &str) -> Result<(), String> {
        let identifier = as_identifier(timer);
        let role = self.function.role();
        let handles_it = |own: &Function| {
            own.purpose() == Purpose::Timer(&identifier) && (role.is_none() || own.role() == role)
        };
        if !names::is_name(timer) {
            Err(names::not_a_name(timer))
        } else if self.all.iter().any(handles_it) {
            Ok(())
        } else {
            Err(api::no_such_timer(role.unwrap_or("coordinator"), timer))
        }
    }
}

fn arguments(count: usize) -> String {
    match count {
        1 => "1 argument".into(),
        _ => format!("{count} arguments"),
    }
}

/// A misspelt status would merely never be equal.
fn check_comparison(call: &FnCallExpr) -> Result<(), String> {
    match call.args.as_slice() {
        [Expr::FnCall(left, _), Expr::StringConstant(word, _)]
            if left.name == "status" && ["==", "!="].contains(&call.name.as_str()) =>
        {
            api::check_status(word)
        }
        _ => Ok(()),
    }
}

impl Visitor for Inspector<'_> {
    fn enter(&mut self, statement: &Stmt) -> Result<(), Stop> {
        match statement {
            Stmt::Expr(chain) => self.final_pushes.extend(syntax::final_push(chain)),
            Stmt::Assignment(parts) if matches!(parts.1.lhs, Expr::ThisPtr(_)) => {
                let reason = "this cannot be replaced; set its entries, as in this.outcome = …";
                return Err(problems::at(parts.1.lhs.position(), reason));
            }
            _ => {}
        }
        Ok(())
    }

    fn expression(&mut self, expression: &Expr) -> Result<(), Stop> {
        if let Some(Expr::MethodCall(_, at)) = after_this(expression) {
            self.calls_on_this.push(*at);
        }
        let has_this = self.function.role().is_some() && self.function.purpose() != Purpose::State;
        match expression {
            Expr::ThisPtr(at) if !has_this => Err(problems::at(
                *at,
                "there is no this here; only a role's handlers and helpers have it, as in fn coordinator.ask()",
            )),
            // Rhai keeps a map's keys and its constant entries as a value, which the walk does not enter.
            Expr::Map(map, at) => {
                let constants = Dynamic::from_map(map.1.clone());
                Size::of(&constants).map_err(|reason| problems::at(*at, reason))?;
                for text in values::texts(&constants) {
                    self.note_text(&text, *at)?;
                }
                Ok(())
            }
            Expr::StringConstant(text, at) => self.note_text(text, *at),
            _ => Ok(()),
        }
    }

    fn call(&mut self, call: &mut FnCallExpr, is_method: bool, at: Position) -> Result<(), Stop> {
        self.check_call(call, is_method, at)
            .map_err(|reason| problems::at(at, reason))
    }
}

/// Finds an entry of `this` that its role's `state()` does not have. `states` has each role's entries.
pub fn inspect_states(all: &[Function], states: &BTreeMap<&str, Vec<String>>) -> Result<(), Stop> {
    struct Entries<'a>(&'a str, &'a [String]);

    impl Visitor for Entries<'_> {
        fn expression(&mut self, expression: &Expr) -> Result<(), Stop> {
            let Self(role, known) = *self;
            match after_this(expression) {
                Some(Expr::Property(names, at)) if known.iter().all(|own| names.2 != own) => {
                    let name = &names.2;
                    let advice = hint(name, known.iter().map(String::as_str));
                    let reason = format!(
                        "this.{name} needs its first value, as in fn {role}.state() {{ #{{ {name}: () }} }}{advice}"
                    );
                    Err(problems::at(*at, reason))
                }
                _ => Ok(()),
            }
        }
    }

    for function in all {
        if let Some(role) = function.role() {
            syntax::walk(&mut function.body(), &mut Entries(role, &states[role]))
                .map_err(|stop| within(function, stop))?;
        }
    }
    Ok(())
}
