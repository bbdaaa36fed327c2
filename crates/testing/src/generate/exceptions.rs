//! Throwing, catching and cleaning up.

use planish_ir::Opcode::{Add, IntToPtr, PtrToInt, Select, ZExt};
use planish_ir::{Block, Catch, Op, Sig, Symbol, SymbolKind, Type, Value};

use super::Generator;
use crate::oracle::THROWS;

/// Whose exceptions a program has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Unwinder {
    Own,
    /// Another language's, as the LLVM bridge gives them.
    Clauses,
}

/// A block, with the variables that hold what has been caught, and the clauses of the calls that lead there.
#[derive(Clone)]
pub(super) struct Handler {
    block: Block,
    caught: Vec<Value>,
    clauses: Vec<Value>,
}

impl Generator<'_, '_, '_> {
    pub(super) fn call_by_name(&mut self, callee: Symbol, args: &[Value]) -> Option<Vec<Value>> {
        let SymbolKind::Function(signature) = self.b.decls().symbol(callee).kind else {
            return None;
        };
        let callee = self.b.address(callee);
        Some(self.call_or_try(signature, callee, args))
    }

    /// A call, which catches if there is a handler.
    pub(super) fn call_or_try(
        &mut self,
        signature: Sig,
        callee: Value,
        args: &[Value],
    ) -> Vec<Value> {
        let Some(Handler { block, caught, clauses }) = self.handlers.last().cloned() else {
            return self.b.call_indirect(signature, callee, args);
        };
        let results = &self.b.decls().signature(signature).results;
        let returned: Vec<_> = results.iter().map(|it| self.b.variable("", it.ty)).collect();
        let threw = self.b.variable("threw", Type::I1);
        let all = [&returned[..], &[threw], &caught].concat();
        self.b.push(Op::TryCall { signature, callee, args, clauses: &clauses }, &all);
        // The branch need not follow at once, nor be all that looks at the outcome.
        match self.choose.below(12) {
            0 => self.assignment(),
            1 => {
                let (outcome, variable) =
                    (self.resize(threw, ZExt, self.world.int), self.variable());
                self.b.assign(variable, outcome);
            }
            _ => {}
        }
        self.leave_if(threw, block);
        returned
    }

    pub(super) fn call_helper(&mut self) {
        let (Some(helper), args) = (self.world.helper, [(); 3].map(|()| self.atom())) else {
            return;
        };
        let results = self.call_by_name(helper, &args);
        self.keep_some(results.unwrap_or_default());
    }

    /// A call of the host that throws under a condition, perhaps between two stores to one place.
    pub(super) fn throwing_call(&mut self) {
        let (condition, throws, harmless) =
            (self.condition(), self.int(THROWS as i128), self.int(1));
        let argument = self.b.compute(Select, &[condition, throws, harmless]);
        let cell = self.choose.one_in(2).then(|| self.global());
        cell.into_iter().for_each(|cell| self.store(cell, Default::default()));
        let callee = self.choose.pick(&[self.world.unknown, self.world.may_not_return]);
        let results = self.call_by_name(callee, &[argument]);
        self.keep_some(results.unwrap_or_default());
        if let Some(cell) = cell.filter(|_| self.choose.one_in(2)) {
            self.store(cell, Default::default());
        }
    }

    pub(super) fn throw_statement(&mut self) {
        let (condition, number, throws) = (self.condition(), self.atom(), self.b.block("throws"));
        self.leave_if(condition, throws);
        let here = self.b.current_block();
        self.b.switch_to(throws);
        let number = self.resize(number, ZExt, Type::I8);
        let (exception, selector) =
            (self.b.convert(IntToPtr, number, Type::PTR), self.b.int(Type::I32, 1));
        let count = if self.world.exceptions == Some(Unwinder::Own) { 1 } else { 2 };
        self.throw(&[exception, selector][..count]);
        self.b.switch_to(here);
    }

    fn throw(&mut self, thrown: &[Value]) {
        match (self.handlers.last().cloned(), thrown) {
            (Some(handler), _) => {
                handler
                    .caught
                    .iter()
                    .zip(thrown)
                    .for_each(|(&variable, &it)| self.b.assign(variable, it));
                self.b.jump(handler.block);
            }
            (None, &[exception, selector]) => {
                _ = self.b.push(Op::Resume([exception, selector]), &[])
            }
            (None, _) => _ = self.b.push(Op::Throw(thrown[0]), &[]),
        }
    }

    pub(super) fn try_statement(&mut self) {
        self.try_statement_with(|g| {
            if g.choose.one_in(2) {
                g.throwing_call();
            }
            g.statements();
        });
    }

    /// `body`, with a handler that catches, cleans up, or does nothing but pass the exception on.
    pub(super) fn try_statement_with(&mut self, body: impl FnOnce(&mut Self)) {
        let mut clauses = Vec::new();
        if self.world.exceptions == Some(Unwinder::Clauses) {
            let choices = [self.b.int(Type::I32, 0), self.b.int(Type::PTR, 0), self.global()];
            clauses.push(self.choose.pick(&choices));
        }
        let types = &Catch::types(clauses.len())[1..];
        let caught: Vec<_> = types.iter().map(|&ty| self.b.variable("caught", ty)).collect();
        let (block, join) = (self.b.block("handler"), self.b.block("join"));
        self.handlers.push(Handler { block, caught: caught.clone(), clauses });
        body(self);
        self.handlers.pop();
        self.b.jump(join);
        self.b.switch_to(block);
        let kind = self.choose.below(7);
        if kind > 0 {
            let number = self.b.convert(PtrToInt, caught[0], self.world.int);
            let variable = self.variable();
            let sum = self.b.compute(Add, &[number, variable]);
            self.observe(sum);
        }
        if kind % 3 == 2 {
            self.statements();
        }
        if kind <= 2 {
            self.throw(&caught)
        } else {
            self.b.jump(join)
        }
        self.b.switch_to(join);
    }
}
