//! Foreign operations: by the embedder's hook, as a call into the host, or as one of LLVM's.

use cranelift_codegen::ir::{self as clif, InstBuilder};
use planish_ir::{ForeignOp, ForeignOpData, Inst, Value};
use smallvec::smallvec;

use super::calls::Callee;
use super::types::{passed_as, plain};
use super::{Lowering, Values, without_foreign_types};
use crate::error::OrRefusal;
use crate::jit::Definer;

impl Lowering<'_, '_> {
    pub(super) fn foreign(
        &mut self,
        inst: Inst,
        op: ForeignOp,
        args: &[Value],
    ) -> OrRefusal<Values> {
        let (decls, backend) = (self.decls, self.backend);
        let (name, signature) =
            (&*decls.foreign_op(op).name, decls.signature(decls.foreign_op(op).signature));
        let results = if let Some(hook) = backend.hooks.get(name) {
            let (args, first) = (self.operands(args)?, self.b.func.dfg.num_insts());
            let results = hook(&mut self.b, &args);
            if !self.is_open() {
                return Err(format!("the lowering of `{name}` does not end in an open block"));
            }
            self.note_hook_traps(inst, first)?;
            Values::from_vec(results)
        } else if let Some(host) = backend.host.get(name) {
            if let Some(prototype) = &host.prototype {
                prototype.check(name, &without_foreign_types(decls, signature)?, Definer::Host)?;
            }
            let callee = Callee::Known(self.linker()?.destination.host_function(name)?);
            return self.call_as(signature, callee, args);
        } else {
            self.known_operation(decls.foreign_op(op), args)?
                .ok_or_else(|| format!("the foreign operation `{name}` has no lowering"))?
        };

        let wanted = signature.results.iter().map(|result| passed_as(decls, result.ty));
        let (wanted, dfg) = (wanted.collect::<OrRefusal<Vec<_>>>()?, &self.b.func.dfg);
        let type_of =
            |&it| if dfg.value_is_valid(it) { dfg.value_type(it) } else { clif::types::INVALID };
        let given: Vec<_> = results.iter().map(type_of).collect();
        if given != wanted {
            let [given, wanted] =
                [given, wanted].map(|types| types.iter().map(spell).collect::<Vec<_>>().join(", "));
            return Err(format!("the lowering of `{name}` gives ({given}), not ({wanted})"));
        }
        self.receive(&signature.results, &results)
    }

    /// The results of an operation that needs no lowering from the embedder, or `None` if it is not one.
    fn known_operation(&mut self, op: &ForeignOpData, args: &[Value]) -> OrRefusal<Option<Values>> {
        if let Some(result) = self.heap_operation(&op.name, args)? {
            return Ok(Some(smallvec![result]));
        }
        let results = &self.decls.signature(op.signature).results[..];
        if op.no_code {
            self.b.ins().sequence_point();
            return self.operands(if results.is_empty() { &[] } else { args }).map(Some);
        }
        let (stem, rest) = op.name.split_once('.').unwrap_or((&op.name, ""));
        Ok(match (stem, args, results) {
            ("llvm", ..) => self.intrinsic(rest, op, args)?,
            ("va_arg", &[list], [result]) if result.ty.is_scalar() => {
                let list = self.operand(list)?;
                Some(smallvec![self.va_arg(list, plain(self.decls, result.ty)?)?])
            }
            _ => None,
        })
    }

    /// Whether the current block has no terminator yet.
    pub(super) fn is_open(&self) -> bool {
        let last = self.b.current_block().and_then(|block| self.b.func.layout.last_inst(block));
        last.is_none_or(|inst| !self.b.func.dfg.insts[inst].opcode().is_terminator())
    }
}

fn spell(ty: &clif::Type) -> String {
    if ty.is_invalid() { "a value from elsewhere".to_owned() } else { ty.to_string() }
}
