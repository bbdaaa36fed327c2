//! Throwing and catching.

use planish_ir::{self as ir, Catch, Flags, Op, Opcode, Sig, Type};

use super::{Block, Builder, Value, Variable};

/// Where exceptions go.
#[derive(Clone, Copy, Debug)]
pub(super) struct Handler {
    block: ir::Block,
    variable: ir::Value,
}

/// Exceptions.
impl Builder<'_> {
    /// Catches what the calls and throws that follow may throw: the exception is put into the
    /// variable, which holds a `ptr`, and control goes to the block. With `None`, as at first, it
    /// leaves the function, as that of a foreign operation always does.
    ///
    /// A call that catches ends its block, and what follows it goes into a new one.
    #[track_caller]
    #[doc(alias = "try_call", alias = "invoke", alias = "catch")]
    pub fn set_handler(&mut self, handler: Option<(Block, Variable)>) {
        self.handler = None;
        let Some((block, variable)) = handler else { return };
        let (block, variable) = (self.own_block(block), self.own(variable.0));
        match self.func.type_of(variable) {
            Type::PTR => self.handler = Some(Handler { block, variable }),
            other => {
                self.note_mistake(format!("an exception is a ptr, but the variable holds {other}"))
            }
        }
    }

    /// Ends the block by throwing an exception, which is any pointer. A handler that only cleans up
    /// resumes by throwing what it was given.
    #[track_caller]
    #[doc(alias = "resume")]
    pub fn throw(&mut self, exception: Value) {
        let exception = self.own(exception.0);
        match self.handler {
            Some(handler) => self.enter_handler(handler, exception),
            None => self.push(Op::Throw(exception), &[]),
        }
    }

    #[track_caller]
    pub(super) fn try_call(
        &mut self,
        handler: Handler,
        signature: Sig,
        callee: ir::Value,
        args: &[ir::Value],
    ) -> Vec<Value> {
        let mut types = self.result_types(signature);
        let returned = types.len();
        types.extend(Catch::types(0));
        let mut results =
            self.push_new(Op::TryCall { signature, callee, args, clauses: &[] }, &types);
        let [threw, exception] = [returned, returned + 1].map(|index| results[index].0.id);
        let (caught, next) = (self.block("").0.id, self.block("").0.id);
        self.push(Op::Branch(threw, [caught, next]), &[]);
        self.block = caught;
        self.enter_handler(handler, exception);
        self.block = next;
        results.truncate(returned);
        results.iter().for_each(|result| self.homes[result.0.id] = Some(next));
        results
    }

    #[track_caller]
    fn enter_handler(&mut self, handler: Handler, exception: ir::Value) {
        self.push(Op::Compute(Opcode::Copy, Flags::empty(), &[exception]), &[handler.variable]);
        self.push(Op::Jump(handler.block), &[]);
    }
}
