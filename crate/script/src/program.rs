//! A compiled script: its roles, each with its handlers and its first state.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use commitlab_actor::Stop;
use commitlab_actor::text::intern_thin;
use rhai::{
    Dynamic, Engine, Expr, ImmutableString, Map, Module, Position, ScriptFuncDef,
    ScriptFuncPayload, StmtBlock,
};
use rustc_hash::FxHashMap;

use crate::guards::Guards;
use crate::handlers::Purpose;
use crate::interpreter::{self, Handler, Interpreter};
use crate::names::{self, Names};
use crate::values::Size;
use crate::{inspection, limits, meter, problems, syntax};

/// How many compiled scripts a thread keeps. A hunt asks for the same one thousands of times.
const KEPT: usize = 8;

pub struct Program {
    pub roles: Vec<ScriptRole>,
    pub names: Names,
}

pub struct ScriptRole {
    pub name: &'static &'static str,
    pub interpreter: Interpreter,
    /// A map, which is `this` for a fresh actor.
    pub first_state: Dynamic,
    pub first_size: Size,
    pub on_submit: Option<Rc<Handler>>,
    pub on_executed: Option<Rc<Handler>>,
    pub on_failed: Option<Rc<Handler>>,
    pub on_recover: Option<Rc<Handler>>,
    pub on_link: Option<Rc<Handler>>,
    pub on_message: FxHashMap<&'static str, Rc<Handler>>,
    pub on_timer: FxHashMap<&'static str, Rc<Handler>>,
}

impl Program {
    pub fn role(&self, name: &str) -> Option<&ScriptRole> {
        self.roles.iter().find(|role| *role.name == name)
    }
}

/// One of a script's functions.
pub struct Function(ScriptFuncDef);

impl Function {
    /// One with no role is for all of them, and has no `this`.
    pub fn role(&self) -> Option<&str> {
        self.0.this_type.as_deref()
    }

    pub fn name(&self) -> &str {
        &self.0.name
    }

    pub fn parameters(&self) -> usize {
        self.0.params.len()
    }

    pub fn purpose(&self) -> Purpose<'_> {
        self.role()
            .map_or(Purpose::Helper, |role| Purpose::of(role, self.name()))
    }

    pub fn full_name(&self) -> String {
        match self.role() {
            Some(role) => format!("{role}.{}", self.name()),
            None => self.name().into(),
        }
    }

    pub fn position(&self) -> Position {
        self.0.body.start_position()
    }

    pub fn body(&self) -> StmtBlock {
        let ScriptFuncPayload::Statements(block) = &self.0.body;
        block.clone()
    }

    fn add_guards(&mut self, guards: &mut Guards) -> Result<(), Stop> {
        let ScriptFuncPayload::Statements(block) = &mut self.0.body;
        syntax::walk(block, guards)
    }

    /// The function as the role's others call it.
    ///
    /// To Rhai, a role is the type of `this`. But `this` is a map, so each role gets its functions with no type.
    fn callable(&self, guards: &Guards) -> ScriptFuncDef {
        let mut body = self.body();
        guards.check_parameters(&self.0.params, &mut body);
        ScriptFuncDef {
            this_type: None,
            body: ScriptFuncPayload::Statements(body),
            ..self.0.clone()
        }
    }

    fn handler(&self) -> Rc<Handler> {
        Rc::new(Handler {
            name: self.full_name(),
            parameters: self.0.params.to_vec(),
            body: Expr::Stmt(self.body().into()),
            position: self.position(),
        })
    }
}

/// `options` are the names of those that the script may read.
pub fn compiled(text: &str, options: &[&str]) -> Result<Rc<Program>, Stop> {
    type Kept = (String, Vec<String>, Rc<Program>);
    thread_local!(static LATEST: RefCell<Vec<Kept>> = const { RefCell::new(Vec::new()) });
    LATEST.with_borrow_mut(|latest| {
        if let Some((.., program)) = latest.iter().find(|own| own.0 == text && own.1 == options) {
            return Ok(Rc::clone(program));
        }
        let program = Rc::new(compile(text, options)?);
        let options = options.iter().map(ToString::to_string).collect();
        latest.insert(0, (text.into(), options, Rc::clone(&program)));
        latest.truncate(KEPT);
        Ok(program)
    })
}

fn compile(text: &str, options: &[&str]) -> Result<Program, Stop> {
    let engine = interpreter::engine();
    let mut functions = parse(&engine, text)?;
    let written = inspection::inspect(&functions, options)?;

    let mut guards = Guards::new(&engine);
    for function in &mut functions {
        function.add_guards(&mut guards)?;
    }
    let names = Names::new(written.iter().map(ImmutableString::as_str));
    let mut roles = Vec::new();
    // All first states share what one run may do.
    meter::begin(limits::RUN_OPERATIONS.0);
    for name in BTreeSet::from_iter(functions.iter().filter_map(Function::role)) {
        roles.push(role(&engine, name, &functions, &names, &guards)?);
    }

    let keys = |role: &ScriptRole| {
        let state = role.first_state.as_map_ref();
        Vec::from_iter(
            state
                .iter()
                .flat_map(|map| map.keys().map(ToString::to_string)),
        )
    };
    let states = BTreeMap::from_iter(roles.iter().map(|role| (*role.name, keys(role))));
    inspection::inspect_states(&functions, &states)?;
    Ok(Program { roles, names })
}

/// The script's functions, in the order of the text.
fn parse(engine: &Engine, text: &str) -> Result<Vec<Function>, Stop> {
    if text.len() > limits::SCRIPT_BYTES {
        return Err(problems::nowhere(&format!(
            "the script is over the limit of {} bytes",
            limits::SCRIPT_BYTES
        )));
    }
    let compiled = engine
        .compile(text)
        .map_err(|error| problems::of_syntax(error, text))?;
    if let Some(statement) = compiled.statements().first() {
        return Err(problems::at(
            statement.position(),
            "only functions can stand here; put this into a handler, or into the role's state()",
        ));
    }
    let definitions = compiled.shared_lib().iter_script_fn_info();
    let in_order = BTreeMap::from_iter(definitions.map(|(.., definition)| {
        let function = Function((**definition).clone());
        let at = function.position();
        ((at.line(), at.position()), function)
    }));
    Ok(in_order.into_values().collect())
}

fn role(
    engine: &Rc<Engine>,
    name: &str,
    functions: &[Function],
    names: &Names,
    guards: &Guards,
) -> Result<ScriptRole, Stop> {
    let mut callable = Module::new();
    for function in functions {
        if function.role().is_none_or(|own| own == name) {
            callable.set_script_fn(function.callable(guards));
        }
    }
    let mut role = ScriptRole {
        name: intern_thin(name),
        interpreter: Interpreter::new(Rc::clone(engine), callable),
        first_state: Map::new().into(),
        first_size: Size::default(),
        on_submit: None,
        on_executed: None,
        on_failed: None,
        on_recover: None,
        on_link: None,
        on_message: FxHashMap::default(),
        on_timer: FxHashMap::default(),
    };
    for function in functions.iter().filter(|own| own.role() == Some(name)) {
        let handler = function.handler();
        let under_each_spelling = |identifier: &str| {
            let spellings = names
                .all()
                .filter(|own| names::as_identifier(own) == identifier);
            Vec::from_iter(spellings.map(|spelling| (spelling, Rc::clone(&handler))))
        };
        match function.purpose() {
            Purpose::State => {
                (role.first_state, role.first_size) = first_state(&role.interpreter, &handler)?
            }
            Purpose::Submit => role.on_submit = Some(handler),
            Purpose::Executed => role.on_executed = Some(handler),
            Purpose::Failed => role.on_failed = Some(handler),
            Purpose::Recover => role.on_recover = Some(handler),
            Purpose::Link => role.on_link = Some(handler),
            Purpose::Timer(timer) => role.on_timer.extend(under_each_spelling(timer)),
            Purpose::Message(kind) => role.on_message.extend(under_each_spelling(kind)),
            Purpose::Helper => {}
        }
    }
    Ok(role)
}

fn first_state(interpreter: &Interpreter, handler: &Handler) -> Result<(Dynamic, Size), Stop> {
    let (state, operations) = interpreter.run(handler, None, [])?;
    meter::begin(meter::left_after(operations).unwrap_or_default());
    if !state.is_map() {
        return Err(handler.stop("it must end with a map, such as #{ outcome: (), votes: [] }"));
    }
    let size = Size::of(&state).map_err(|reason| handler.stop(&reason))?;
    Ok((state, size))
}
