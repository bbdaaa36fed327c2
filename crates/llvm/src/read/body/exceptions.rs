//! `invoke`, `landingpad` and `resume`.
//!
//! An `invoke` becomes a `try_call` and a branch. A `landingpad` becomes two phis of what those calls
//! caught, and its clauses move to the calls: `cleanup` as the number 0, `catch` as its pointer, and
//! `filter` as a foreign constant.

use planish_ir::{Block, Bridge, Catch, Constant, HashMap, Inst, Op, Type};

use super::calls::Call;
use super::{Body, Parts};
use crate::read::lexer::{Result, Token};
use crate::read::native::is_empty_filter;
use crate::read::types::Ty;
use crate::spelling::key;

/// The two ends of the exception edges, which can be joined only when all have been read.
#[derive(Default)]
pub(super) struct Handlers<'a> {
    invokes: Vec<(Block, Token<'a>)>,
    /// The phis and the clauses of each block with a `landingpad`.
    pads: HashMap<Block, ([Inst; 2], Parts)>,
}

impl<'a> Body<'_, 'a> {
    pub(super) fn invoke(&mut self) -> Result<Parts> {
        let prototype = self.call_head()?;
        if self.at_intrinsic() || self.r.lex.token.text == "asm" {
            return self.opcode.unsupported("`invoke` of an intrinsic or of assembly");
        }
        let Call { signature, callee, args, results } = self.call_of_function(prototype)?;
        let normal = self.r.lex.expect_word("to").and_then(|()| self.label_operand())?;
        let handler = self.r.lex.expect_word("unwind").and_then(|()| self.label_operand())?;
        let clauses = &[self.func.int(Type::I32, 0)];
        let mut all = results.clone();
        all.extend(Catch::types(clauses.len()).iter().map(|&ty| self.func.add_value(ty)));
        self.emit(Op::TryCall { signature, callee, args: &args, clauses }, &all);
        self.emit(Op::Branch(all[results.len()], [handler, normal]), &[]);
        self.promise_termination(self.header.traits.must_progress);
        self.handlers.invokes.push((self.block, self.opcode));
        Ok(results)
    }

    pub(super) fn landing_pad(&mut self) -> Result<Parts> {
        let ty = self.r.ty()?;
        let results = self.fresh(ty)?;
        self.expect_exception(&results)?;
        let mut clauses = Parts::new();
        if self.r.lex.eat_word("cleanup") {
            clauses.push(self.func.int(Type::I32, 0));
        }
        loop {
            let start = self.r.lex.token.start;
            let constant = if self.r.lex.eat_word("catch") {
                if self.r.ty()? != Ty::Native(Type::PTR) {
                    return self.opcode.unsupported("a `catch` of something other than a `ptr`");
                }
                self.r.constant(Ty::Native(Type::PTR))?
            } else if self.r.lex.eat_word("filter") {
                self.r.ty()?;
                self.r.lex.skip_group()?;
                let text = self.r.lex.since(start);
                self.r.keep(text);
                let is_empty =
                    (Bridge::EMPTY_FILTER, if is_empty_filter(text) { "yes" } else { "" });
                Constant::Foreign(self.r.notes(&[
                    (key::TEXT, text),
                    (key::FILTER, "yes"),
                    is_empty,
                ]))
            } else {
                break;
            };
            clauses.push(self.func.constant(Type::PTR, constant));
        }
        if clauses.is_empty() {
            return self.r.lex.token.mismatch("`cleanup`, `catch` or `filter`");
        }
        let phi = Op::Phi { blocks: &[], values: &[] };
        let phis = [0, 1].map(|index| self.emit(phi, &results[index..=index]));
        match self.handlers.pads.insert(self.block, (phis, clauses)) {
            Some(_) => self.opcode.error("this block already has a `landingpad`"),
            None => Ok(results),
        }
    }

    pub(super) fn resume(&mut self) -> Result<()> {
        let (_, caught) = self.typed_operand()?;
        self.expect_exception(&caught)?;
        self.emit(Op::Resume([caught[0], caught[1]]), &[]);
        Ok(())
    }

    fn expect_exception(&self, parts: &Parts) -> Result<()> {
        match parts.iter().map(|&part| self.func.type_of(part)).eq([Type::PTR, Type::I32]) {
            true => Ok(()),
            false => self.opcode.unsupported("an exception that is no `{ ptr, i32 }`"),
        }
    }

    /// Gives each call the clauses of its handler, and the handler what the call catches.
    pub(super) fn link_handlers(&mut self) -> Result<()> {
        let func = &mut self.func;
        for &(from, at) in &self.handlers.invokes {
            let edge = func.exception_edge(from).expect("the block ends with an `invoke`");
            let Some((phis, clauses)) = self.handlers.pads.get(&edge.handler) else {
                return at.error("the block that this unwinds to has no `landingpad`");
            };
            let Op::TryCall { signature, callee, args, clauses: assumed } = func.op(edge.call)
            else {
                continue;
            };
            if assumed != &clauses[..] {
                let args = Parts::from_slice(args);
                func.replace_op(edge.call, Op::TryCall { signature, callee, args: &args, clauses });
            }
            let first = func.results(edge.call).len() - phis.len();
            for (index, &phi) in phis.iter().enumerate() {
                func.add_phi_input(phi, from, func.results(edge.call)[first + index]);
            }
        }
        Ok(())
    }
}
