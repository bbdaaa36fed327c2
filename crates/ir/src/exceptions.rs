//! Calls that catch, and the edges to their handlers.
//!
//! A `try_call` is no terminator. It says in a result whether the callee threw, and an ordinary
//! branch on that is its *exception edge*:
//!
//! ```text
//! %r, %threw, %exception = try_call @f(%x)
//! br %threw, handler, next
//! ```
//!
//! So no terminator defines a value, every edge can be split, and code can be put at the end of every
//! block. A pass that has never heard of exceptions is right on them. What exists on one edge only is
//! poison on the other.

use crate::{Block, Declarations, Effects, Function, Inst, Op, Opcode, Type, Value};

/// The results of a `try_call`, in their order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Catch<'a> {
    /// What the callee returned, or poison if it threw.
    pub returned: &'a [Value],
    /// Whether it threw.
    pub threw: Value,
    /// The exception and, if there are clauses, the unwinder's `i32` that says which applies. They are
    /// poison if the callee returned.
    pub caught: &'a [Value],
    /// The call's clauses.
    pub clauses: &'a [Value],
}

impl Catch<'_> {
    /// The types of the results that follow the callee's, in a call with so many clauses.
    #[inline]
    pub fn types(clauses: usize) -> &'static [Type] {
        const ALL: &[Type] = &[Type::I1, Type::PTR, Type::I32];
        if clauses == 0 { &ALL[..2] } else { ALL }
    }
}

/// A `try_call` that is followed at once by the branch on whether it threw.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[doc(alias = "unwind edge")]
pub struct ExceptionEdge {
    /// The call.
    pub call: Inst,
    /// Where it goes if the callee throws.
    pub handler: Block,
    /// Where it goes if the callee returns.
    pub normal: Block,
}

/// Exceptions.
impl Function {
    /// The results of an instruction that is a `try_call`.
    #[inline]
    pub fn catch(&self, inst: Inst) -> Option<Catch<'_>> {
        let Op::TryCall { clauses, .. } = self.op(inst) else { return None };
        let results = self.results(inst);
        let count = results.len().checked_sub(Catch::types(clauses.len()).len())?;
        let (returned, threw, caught) = (&results[..count], results[count], &results[count + 1..]);
        Some(Catch { returned, threw, caught, clauses })
    }

    /// The exception edge that a block ends with.
    #[inline]
    pub fn exception_edge(&self, block: Block) -> Option<ExceptionEdge> {
        let branch = self.last_inst(block)?;
        let call = self.prev_inst(branch).filter(|&it| self.opcode(it) == Opcode::TryCall)?;
        let Op::Branch(tested, [handler, normal]) = self.op(branch) else { return None };
        let is_on_outcome = self.catch(call)?.threw == self.resolve(tested);
        is_on_outcome.then_some(ExceptionEdge { call, handler, normal })
    }

    /// Whether the function has a `try_call`.
    pub fn catches(&self) -> bool {
        self.calls().any(|call| self.opcode(call) == Opcode::TryCall)
    }

    /// Whether an instruction, or what it calls, may throw.
    pub fn may_throw(&self, inst: Inst, decls: &Declarations) -> bool {
        let is_allowed = match self.op(inst) {
            Op::Call { signature, callee, .. }
            | Op::TryCall { signature, callee, .. }
            | Op::TailCall { signature, callee, .. } => {
                let declared = self.declared_signature(callee, decls);
                decls.signature(signature).may_throw() && declared.is_none_or(|it| it.may_throw())
            }
            Op::Foreign(op, _) => decls.signature(decls.foreign_op(op).signature).may_throw(),
            Op::Throw(_) | Op::Resume(_) => true,
            _ => false,
        };
        is_allowed && self.effects(inst, decls).contains(Effects::MAY_NOT_RETURN)
    }
}
