//! A walk over Rhai's syntax tree, in the order of the text, that may change it.

use commitlab_actor::Stop;
use rhai::{Expr, FlowControl, FnCallExpr, Position, Stmt, StmtBlock};

pub trait Visitor {
    /// It comes before the statement's parts.
    fn enter(&mut self, _statement: &Stmt) -> Result<(), Stop> {
        Ok(())
    }

    /// It comes after them, so what it adds is not visited.
    fn leave(&mut self, _statement: &mut Stmt) {}

    fn expression(&mut self, _expression: &Expr) -> Result<(), Stop> {
        Ok(())
    }

    /// A call of a function or an operator. With `is_method`, its first argument stands before a dot.
    fn call(
        &mut self,
        _call: &mut FnCallExpr,
        _is_method: bool,
        _at: Position,
    ) -> Result<(), Stop> {
        Ok(())
    }
}

pub fn walk(block: &mut StmtBlock, visitor: &mut dyn Visitor) -> Result<(), Stop> {
    for statement in block.statements_mut() {
        visitor.enter(statement)?;
        walk_statement(statement, visitor)?;
        visitor.leave(statement);
    }
    Ok(())
}

fn walk_statement(statement: &mut Stmt, visitor: &mut dyn Visitor) -> Result<(), Stop> {
    match statement {
        Stmt::If(flow, _) | Stmt::While(flow, _) | Stmt::Do(flow, ..) | Stmt::TryCatch(flow, _) => {
            walk_flow(flow, visitor)
        }
        Stmt::For(parts, _) => walk_flow(&mut parts.2, visitor),
        Stmt::Switch(parts, _) => {
            walk_expression(&mut parts.0, visitor)?;
            for case in &mut parts.1.expressions {
                walk_all([&mut case.lhs, &mut case.rhs], visitor)?;
            }
            Ok(())
        }
        Stmt::Var(parts, ..) => walk_expression(&mut parts.1, visitor),
        Stmt::Assignment(parts) => walk_all([&mut parts.1.lhs, &mut parts.1.rhs], visitor),
        Stmt::FnCall(call, at) => walk_call(call, false, *at, visitor),
        Stmt::Block(block) => walk(block, visitor),
        Stmt::Expr(value) | Stmt::BreakLoop(Some(value), ..) | Stmt::Return(Some(value), ..) => {
            walk_expression(value, visitor)
        }
        _ => Ok(()),
    }
}

fn walk_flow(flow: &mut FlowControl, visitor: &mut dyn Visitor) -> Result<(), Stop> {
    walk_expression(&mut flow.expr, visitor)?;
    walk(&mut flow.body, visitor)?;
    walk(&mut flow.branch, visitor)
}

fn walk_call(
    call: &mut FnCallExpr,
    is_method: bool,
    at: Position,
    visitor: &mut dyn Visitor,
) -> Result<(), Stop> {
    visitor.call(call, is_method, at)?;
    walk_all(&mut call.args, visitor)
}

fn walk_all<'a>(
    expressions: impl IntoIterator<Item = &'a mut Expr>,
    visitor: &mut dyn Visitor,
) -> Result<(), Stop> {
    for expression in expressions {
        walk_expression(expression, visitor)?;
    }
    Ok(())
}

fn walk_expression(expression: &mut Expr, visitor: &mut dyn Visitor) -> Result<(), Stop> {
    visitor.expression(expression)?;
    match expression {
        Expr::Stmt(block) => walk(block, visitor),
        Expr::InterpolatedString(parts, _) | Expr::Array(parts, _) => walk_all(parts, visitor),
        Expr::Map(map, _) => walk_all(map.0.iter_mut().map(|(_, value)| value), visitor),
        Expr::Dot(pair, ..) | Expr::Index(pair, ..) => {
            walk_all([&mut pair.lhs, &mut pair.rhs], visitor)
        }
        Expr::And(parts, _) | Expr::Or(parts, _) | Expr::Coalesce(parts, _) => {
            walk_all(parts.iter_mut(), visitor)
        }
        Expr::FnCall(call, at) => walk_call(call, false, *at, visitor),
        Expr::MethodCall(call, at) => walk_call(call, true, *at, visitor),
        _ => Ok(()),
    }
}

/// The first link of a chain such as `this.votes[0].len()`. Rhai nests chains to the right.
pub fn head(chain: &Expr) -> &Expr {
    match chain {
        Expr::Dot(pair, ..) | Expr::Index(pair, ..) => &pair.lhs,
        alone => alone,
    }
}

/// Where the chain ends with a call of `push`, if it does.
pub fn final_push(chain: &Expr) -> Option<Position> {
    match chain {
        Expr::Dot(pair, ..) => final_push(&pair.rhs),
        // With this flag the chain ends here, and what follows is the index itself.
        Expr::Index(pair, flags, _) if !flags.contains(rhai::ASTFlags::BREAK) => {
            final_push(&pair.rhs)
        }
        Expr::MethodCall(call, at) if call.name == "push" => Some(*at),
        _ => None,
    }
}
