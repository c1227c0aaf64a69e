//! Rhai bounds the values that it makes, but not those that a script changes in place. Twenty lines of `a[0] = a; a[1] = a;`
//! would fill any memory. So each statement that gives a variable a value, or changes a part of one, gets a check of the
//! whole variable after it. The check also tells the [`meter`](crate::meter) how large that is.
//!
//! `inspection` refuses the other ways to change a part: a `push` within an expression, and a script's own method on
//! anything but `this`.
//!
//! The same walk guards the comparisons of order, which Rhai would answer for values of any two types.

use commitlab_actor::Stop;
use rhai::{Engine, Expr, FnCallExpr, ImmutableString, Position, Stmt, StmtBlock};

use crate::syntax::{self, Visitor};

/// The functions that check: a variable in its place, and a value that they hand back. They are in no list of the API, so
/// a script that calls one is refused.
pub const CHECK_VARIABLE: &str = "check_variable";
pub const CHECK_VALUE: &str = "checked_value";

pub struct Guards {
    check_variable: FnCallExpr,
    check_value: FnCallExpr,
}

impl Guards {
    pub fn new(engine: &Engine) -> Self {
        let call_of = |name| {
            let compiled = engine.compile(format!("{name}(0)"));
            match compiled.as_ref().map(rhai::AST::statements) {
                Ok([Stmt::Expr(expression)]) if let Expr::FnCall(call, _) = &**expression => {
                    (**call).clone()
                }
                _ => unreachable!("a call compiles to a call"),
            }
        };
        Self {
            check_variable: call_of(CHECK_VARIABLE),
            check_value: call_of(CHECK_VALUE),
        }
    }

    pub fn check_parameters(&self, parameters: &[ImmutableString], body: &mut StmtBlock) {
        let at = body.position();
        for name in parameters {
            let variable = Expr::Variable((None, name.clone()).into(), None, at);
            let check = Stmt::FnCall(with_argument(&self.check_variable, variable), at);
            body.statements_mut().insert(0, check);
        }
    }
}

fn with_argument(call: &FnCallExpr, argument: Expr) -> Box<FnCallExpr> {
    let mut call = Box::new(call.clone());
    call.args[0] = argument;
    call
}

impl Visitor for Guards {
    /// To Rhai, `[1] < 2` and `[1] >= 2` are both false. As an ordinary call, a comparison reaches the API's operator, which
    /// refuses them.
    fn call(&mut self, call: &mut FnCallExpr, _: bool, _: Position) -> Result<(), Stop> {
        if ["<", "<=", ">", ">="].contains(&call.name.as_str()) {
            call.op_token = None;
        }
        Ok(())
    }

    fn leave(&mut self, statement: &mut Stmt) {
        let changed = match statement {
            Stmt::Assignment(parts) => syntax::head(&parts.1.lhs),
            Stmt::Expr(chain) if syntax::final_push(chain).is_some() => syntax::head(chain),
            // A block around this would end the new variable's scope.
            Stmt::Var(parts, _, at) => {
                let value = std::mem::take(&mut parts.1);
                parts.1 = Expr::FnCall(with_argument(&self.check_value, value), *at);
                return;
            }
            Stmt::For(parts, at) => {
                let items = std::mem::take(&mut parts.2.expr);
                parts.2.expr = Expr::FnCall(with_argument(&self.check_value, items), *at);
                return;
            }
            _ => return,
        };
        if matches!(changed, Expr::Variable(..) | Expr::ThisPtr(_)) {
            let at = changed.position();
            let check = Stmt::FnCall(with_argument(&self.check_variable, changed.clone()), at);
            let both = StmtBlock::new([std::mem::take(statement), check], at, at);
            *statement = Stmt::Block(both.into());
        }
    }
}
