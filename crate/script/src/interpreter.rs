//! Rhai, with every limit set and nothing in it but the API.

use std::any::TypeId;
use std::cell::RefCell;
use std::ops::{Range, RangeInclusive};
use std::rc::Rc;

use commitlab_actor::Stop;
use rhai::{
    Array, Caches, Dynamic, Engine, EvalAltResult, EvalContext, Expr, GlobalRuntimeState,
    ImmutableString, Module, Position, Scope,
};

use crate::values::{self, Size};
use crate::{api, guards, limits, meter, problems};

/// With these a script could run text as code, hide a call from the inspection, or go on past a limit.
const DISABLED: [&str; 10] = [
    "eval",
    "Fn",
    "call",
    "curry",
    "try",
    "catch",
    "debug",
    "exit",
    "is_def_var",
    "is_def_fn",
];

pub fn engine() -> Rc<Engine> {
    thread_local!(static ENGINE: Rc<Engine> = Rc::new(new_engine()));
    ENGINE.with(Rc::clone)
}

fn new_engine() -> Engine {
    // It fails if it is set already, by another thread.
    let _ = rhai::config::hashing::set_hashing_seed(Some([1, 2, 3, 4]));
    let mut engine = Engine::new_raw();
    engine
        .set_max_operations(limits::HANDLER_OPERATIONS)
        .set_max_call_levels(limits::CALL_DEPTH)
        .set_max_expr_depths(limits::SYNTAX_DEPTH, limits::SYNTAX_DEPTH)
        .set_max_functions(limits::FUNCTIONS)
        .set_max_variables(limits::VARIABLES)
        .set_max_array_size(limits::ITEMS)
        .set_max_map_size(limits::MAP_ENTRIES)
        .set_max_string_size(limits::TEXT_BYTES)
        .set_strict_variables(true)
        .set_fail_on_invalid_map_property(true)
        .set_allow_anonymous_fn(false);
    engine.on_progress(|operations| match meter::left_after(operations) {
        Some(_) => None,
        None => Some(Dynamic::UNIT),
    });
    for symbol in DISABLED {
        engine.disable_symbol(symbol);
    }
    engine
        .register_iterator::<Array>()
        .register_iterator::<Range<i64>>()
        .register_iterator::<RangeInclusive<i64>>();
    values::register_types(&mut engine);
    api::register(&mut engine);
    let any = [TypeId::of::<Dynamic>()];
    engine.register_raw_fn(guards::CHECK_VARIABLE, any, |_, values| {
        meter::hold(Size::of(values[0])?.bytes());
        Ok(())
    });
    engine.register_fn(
        guards::CHECK_VALUE,
        |value: Dynamic| -> Result<Dynamic, Box<EvalAltResult>> {
            meter::hold(Size::of(&value)?.bytes());
            Ok(value)
        },
    );
    engine
}

/// A function that an input calls.
pub struct Handler {
    /// Such as `coordinator.on_vote`.
    pub name: String,
    pub parameters: Vec<ImmutableString>,
    pub body: Expr,
    pub position: Position,
}

impl Handler {
    pub fn stop(&self, reason: &str) -> Stop {
        self.own(problems::at(self.position, reason))
    }

    fn own(&self, stop: Stop) -> Stop {
        Stop {
            handler: Some(self.name.clone()),
            ..stop
        }
    }
}

/// Runs the handlers of one role.
///
/// It runs a handler's body itself, where `Engine::call_fn` would call it. That call would give an error of a limit the
/// call's own line, which is none, and would look up each function afresh.
pub struct Interpreter {
    engine: Rc<Engine>,
    /// Kept between handlers for speed alone. No value stays in it.
    workspace: RefCell<(GlobalRuntimeState, Caches, Scope<'static>)>,
}

impl Interpreter {
    /// `functions` are those that the role's handlers can call.
    pub fn new(engine: Rc<Engine>, functions: Module) -> Self {
        let mut global = engine.new_global_runtime_state();
        global.lib.push(functions.into());
        Self {
            engine,
            workspace: RefCell::new((global, Caches::new(), Scope::new())),
        }
    }

    /// Returns the handler's value, and its count of operations. The [`meter`] must have begun.
    /// It ignores arguments that it has no parameter for.
    pub fn run(
        &self,
        handler: &Handler,
        this: Option<&mut Dynamic>,
        arguments: impl IntoIterator<Item = Dynamic>,
    ) -> Result<(Dynamic, u64), Stop> {
        let (global, caches, scope) = &mut *self.workspace.borrow_mut();
        global.num_operations.set(0);
        scope.extend(handler.parameters.iter().cloned().zip(arguments));
        let result = EvalContext::new(&self.engine, global, caches, scope, this)
            .eval_expression_tree(&(&handler.body).into());
        scope.clear();
        let value = result.or_else(|error| match *error {
            EvalAltResult::Return(value, _) => Ok(value),
            error => Err(handler.own(problems::of_run(&error, handler.position))),
        })?;
        Ok((value, global.num_operations.get()))
    }
}
