//! Local variables that name their register, as the wrappers of system calls have them.
//!
//! GCC keeps such a variable in its register all along, where the call of a probe would overwrite it.
//! All that the program may rely on is that it is there as an operand of `asm`. So it becomes a plain
//! variable, and a *stand-in* takes the register for just that statement:
//!
//! ```c
//! register long n asm("rax") = 1;    /* becomes */    register long n = 1;
//! asm("syscall" : "+r"(n));                           { register long s asm("rax") = n;
//!                                                       asm("syscall" : "+r"(s)); n = s; }
//! ```
//!
//! A variable that is given no value stands for the register itself, as for the stack pointer, and stays.

use std::collections::BTreeMap;

use super::Prober;
use super::edge_code::Code;
use crate::base::diagnostic::Fallible;
use crate::c::ast::{Access, Expr, ExprId, ExprKind, Extent, RegisterVariable, StmtKind};
use crate::c::hooks::{Hook, HookKind};
use crate::c::rewrite::codes::refusal;
use crate::c::tokens::TokenId;

/// What one `asm` statement does with a register variable.
struct Operand {
    variable: RegisterVariable,
    mentions: Vec<TokenId>,
    is_read: bool,
    is_written: bool,
}

impl Prober<'_, '_, '_> {
    /// Makes room for probes among the register variables of a function.
    pub(super) fn free_registers(&mut self, body: Extent, hooks: &[Hook]) -> Fallible<()> {
        let (unit, ast) = (self.original.unit, &self.original.unit.ast);
        let own = ast.register_variables.iter().copied().filter(|variable| body.contains(variable.name));
        let variables: Vec<_> = own.filter(|variable| self.is_given_a_value(variable)).collect();
        if variables.is_empty() || !hooks.iter().any(|hook| self.is_watched(hook)) {
            return Ok(());
        }
        for statement in ast.statements.iter().filter(|statement| body.contains(statement.extent.first)) {
            let StmtKind::Asm { outputs, inputs, .. } = &statement.kind else { continue };
            let operands = self.register_operands(outputs.iter().chain(inputs).copied(), &variables);
            if operands.is_empty() {
                continue;
            }
            let is_within = |hook: &&Hook| {
                statement.extent.contains(hook.extent.first) && !matches!(hook.kind, HookKind::Asm { .. })
            };
            if hooks.iter().filter(is_within).any(|hook| self.is_watched(hook)) {
                let message =
                    "a probe among the operands of this `asm` would overwrite its register variables";
                return Err(refusal(unit, statement.extent.first, message));
            }
            self.use_stand_ins(statement.extent, operands.into_values());
        }
        Ok(())
    }

    fn is_given_a_value(&self, variable: &RegisterVariable) -> bool {
        let writes = |expression: &Expr| {
            matches!(expression.kind, ExprKind::Variable(_, Access::Write))
                && self.names(expression.extent.first, variable)
        };
        variable.has_initializer || self.original.unit.ast.expressions.iter().any(writes)
    }

    fn names(&self, token: TokenId, variable: &RegisterVariable) -> bool {
        let (tokens, scopes) = (&self.original.unit.tokens, &self.original.scopes);
        let word = tokens.get(variable.name).word;
        tokens.get(token).word == word
            && scopes.lookup(tokens.name(word), token) == scopes.lookup(tokens.name(word), variable.name)
    }

    /// Those of `expressions` that are one of `variables`, by the name in its declaration.
    fn register_operands(
        &self,
        expressions: impl Iterator<Item = ExprId>,
        variables: &[RegisterVariable],
    ) -> BTreeMap<TokenId, Operand> {
        let (ast, mut operands) = (&self.original.unit.ast, BTreeMap::new());
        for mut expression in expressions.map(|id| ast.expr(id)) {
            while let ExprKind::Cast { operand, .. } = expression.kind {
                expression = ast.expr(operand);
            }
            let (ExprKind::Variable(_, access), token) = (&expression.kind, expression.extent.first) else {
                continue;
            };
            let Some(&variable) = variables.iter().find(|variable| self.names(token, variable)) else {
                continue;
            };
            let unused = Operand { variable, mentions: Vec::new(), is_read: false, is_written: false };
            let operand = operands.entry(variable.name).or_insert(unused);
            operand.mentions.push(token);
            operand.is_read |= *access != Access::Write;
            operand.is_written |= *access != Access::Read;
        }
        operands
    }

    fn use_stand_ins(&mut self, statement: Extent, operands: impl Iterator<Item = Operand>) {
        let (mut declarations, mut results) = (String::new(), Code::default());
        for Operand { variable, mentions, is_read, is_written } in operands {
            let name = self.edits.copy(Extent::token(variable.name));
            let (stand_in, register) =
                (self.temporaries.fresh_name("register"), self.edits.copy(variable.register));
            let value = if is_read { format!(" = {name}") } else { String::new() };
            declarations += &format!("register __typeof__({name}) {stand_in} {register}{value}; ");
            if is_written {
                results = results + Code::of(&format!("{name} = {stand_in}"));
            }
            mentions.into_iter().for_each(|token| self.edits.replace(token, &stand_in));
            self.edits.erase(variable.register);
        }
        self.stand_ins.insert(statement.first, StandIns { declarations, results });
    }
}

/// The text that goes right before an `asm` statement, and the code that runs on each way out of it.
#[derive(Default)]
pub struct StandIns {
    pub declarations: String,
    pub results: Code,
}
