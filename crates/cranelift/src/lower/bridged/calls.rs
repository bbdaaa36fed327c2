//! Calls with Cranelift's own signatures, stack maps and exception tables.

use cranelift_codegen::ir::{
    self as clif, AbiParam, BlockArg, ExceptionTableData, ExceptionTableItem, ExternalName,
    InstBuilder, LibCall, UserStackMapEntry,
};
use planish_alias::Address;
use planish_ir::{Inst, Notes, Op, Symbol, Value};

use super::Lowering;
use crate::bridge::tables::{CallShape, Clause, Use};
use crate::error::OrRefusal;
use crate::lower::Values;
use crate::lower::calls::{Prepared, Target};
use crate::lower::frame::STACK_ALIGN;

/// What a call has besides its arguments.
struct Extras {
    roots: Vec<UserStackMapEntry>,
    contexts: Values,
}

impl<'a> Lowering<'a, '_> {
    fn shape(&mut self, notes: Notes) -> OrRefusal<&'a CallShape> {
        Ok(self.bridged().tables.calls.get(&notes).ok_or("a signature is not Cranelift's")?)
    }

    fn imported_signature(&mut self, notes: Notes) -> OrRefusal<clif::SigRef> {
        if let Some(&known) = self.bridged().signatures.get(&notes) {
            return Ok(known);
        }
        let signature = self.shape(notes)?.signature.clone();
        let signature = self.b.import_signature(signature);
        Ok(*self.bridged().signatures.entry(notes).or_insert(signature))
    }

    /// A function, as one with the signature that has these notes.
    pub(super) fn imported_function(
        &mut self,
        symbol: Symbol,
        notes: Notes,
    ) -> OrRefusal<clif::FuncRef> {
        if let Some(&known) = self.bridged().callees.get(&(symbol, notes)) {
            return Ok(known);
        }
        let (import, signature) = (self.import(symbol)?, self.imported_signature(notes)?);
        let (name, colocated) = (import.name.within(self.b.func), import.is_colocated);
        let patchable = import.used_as == Use::Patchable;
        let callee =
            self.b.import_function(clif::ExtFuncData { name, signature, colocated, patchable });
        Ok(*self.bridged().callees.entry((symbol, notes)).or_insert(callee))
    }

    fn prepare_bridged(&mut self, inst: Inst) -> OrRefusal<(Prepared, Extras)> {
        let (signature, callee, all) = self.func.as_call(inst).ok_or("it is no call")?;
        let notes = self.decls.signature(signature).notes;
        let shape = self.shape(notes)?;
        let (params, roots) = (shape.signature.params.len(), shape.roots.len());
        if all.len() != params + roots + shape.contexts {
            return Err("a signature is no longer Cranelift's".into());
        }
        let callee = match self
            .func
            .direct_callee(callee)
            .filter(|&it| self.decls.function_signature(it).is_some())
        {
            Some(symbol) => Target::Direct(self.imported_function(symbol, notes)?),
            None => Target::Indirect(self.operand(callee)?),
        };
        let (args, contexts) =
            (self.operands(&all[..params])?, self.operands(&all[params + roots..])?);
        let roots =
            shape.roots.iter().zip(&all[params..]).map(|(&ty, &address)| self.root(ty, address));
        let extras = Extras { roots: roots.collect::<OrRefusal<_>>()?, contexts };
        Ok((Prepared { signature: self.imported_signature(notes)?, callee, args }, extras))
    }

    fn root(&mut self, ty: clif::Type, address: Value) -> OrRefusal<UserStackMapEntry> {
        let Address { base, offset, .. } = Address::of(self.func, address);
        let slot = if let planish_alias::Base::Value(base) = base {
            self.func.as_slot(base)
        } else {
            None
        };
        let slot = slot
            .filter(|&it| self.func.slot(it).is_some_and(|data| data.align.bytes() <= STACK_ALIGN));
        let (slot, start) =
            self.place_of(slot.ok_or("a stack map has no fixed place for a value")?)?;
        Ok(UserStackMapEntry { ty, slot, offset: (i64::from(start) + offset) as u32 })
    }

    pub(super) fn bridged_call(&mut self, inst: Inst) -> OrRefusal<()> {
        let (call, extras) = self.prepare_bridged(inst)?;
        let call = match self.func.op(inst) {
            Op::TailCall { .. } => self.insert_tail_call(call),
            _ => self.insert_call(call),
        };
        self.add_stack_map(call, extras.roots);
        let results = Values::from_slice(self.b.inst_results(call));
        self.define_checked(self.func.results(inst), &results)
    }

    fn add_stack_map(&mut self, call: clif::Inst, roots: Vec<UserStackMapEntry>) {
        roots.into_iter().for_each(|root| self.b.func.dfg.append_user_stack_map_entry(call, root));
    }

    /// Returns the block that is given the results, and the one that is given the exception and the selector.
    pub(in crate::lower) fn bridged_try_call(
        &mut self,
        inst: Inst,
        clauses: &[Value],
    ) -> OrRefusal<[clif::Block; 2]> {
        let (call, extras) = self.prepare_bridged(inst)?;
        let convention = self.b.func.dfg.signatures[call.signature].call_conv;
        if !convention.supports_exceptions() {
            return Err(format!("a call in the convention `{convention}` cannot have handlers"));
        }
        let count = convention.exception_payload_types(self.pointer).len() as u32;
        let payloads: Vec<_> = (0..count).map(BlockArg::TryCallExn).collect();
        let (mut items, mut handlers, mut contexts) =
            (Vec::new(), Vec::new(), extras.contexts.into_iter());
        for &clause in clauses {
            let number = self.func.bits(clause).ok_or("a clause is no number")? as usize;
            let mut handler = |this: &mut Self| {
                let block = handlers.push_mut((this.b.create_block(), number)).0;
                payloads.iter().for_each(|_| _ = this.b.append_block_param(block, this.pointer));
                this.b.func.dfg.block_call(block, &payloads)
            };
            match self.bridged().tables.clauses.get(number).ok_or("a clause is not Cranelift's")? {
                &Clause::Tag(tag) => items.push(ExceptionTableItem::Tag(tag, handler(self))),
                Clause::Default => items.push(ExceptionTableItem::Default(handler(self))),
                Clause::Context => items.extend(contexts.next().map(ExceptionTableItem::Context)),
                Clause::Nothing => {}
            }
        }
        let (returned, normal) = self.normal_return(call.signature);
        let table = ExceptionTableData::new(call.signature, normal, items);
        let made = self.end_with_try_call(call, table);
        self.add_stack_map(made, extras.roots);

        let threw = self.b.create_block();
        self.b.set_cold_block(threw);
        (0..2).for_each(|_| _ = self.b.append_block_param(threw, self.pointer));
        for (block, number) in handlers {
            let record = self.bridged().payloads.map_or_else(|| self.reserve(16, 8), Ok)?;
            self.bridged().payloads = Some(record);
            self.b.set_cold_block(block);
            self.b.switch_to_block(block);
            for (offset, payload) in (0..).step_by(8).zip(self.b.block_params(block).to_vec()) {
                self.b.ins().stack_store(self.pointer, payload, record, offset);
            }
            let words =
                [self.b.ins().stack_addr(self.pointer, record, 0), self.word(number as u64)];
            self.b.ins().jump(threw, &words.map(BlockArg::Value));
        }
        Ok([returned, threw])
    }

    /// Calls one of the C library's functions that the original has called, by Cranelift's name for it.
    pub(in crate::lower) fn libcall(
        &mut self,
        name: &str,
        args: &[clif::Value],
    ) -> OrRefusal<clif::Value> {
        let libcall = match name {
            "memcpy" => LibCall::Memcpy,
            "memmove" => LibCall::Memmove,
            "memset" => LibCall::Memset,
            _ => return Err(format!("it would have to call `{name}`")),
        };
        let mut signature = clif::Signature::new(self.bridged().libcall_convention);
        signature.params.extend(args.iter().map(|_| AbiParam::new(self.pointer)));
        signature.returns.push(AbiParam::new(self.pointer));
        let (signature, colocated) =
            (self.b.import_signature(signature), self.bridged().are_libcalls_colocated);
        let name = ExternalName::LibCall(libcall);
        let callee = self.b.import_function(clif::ExtFuncData {
            name,
            signature,
            colocated,
            patchable: false,
        });
        let call = self.b.ins().call(callee, args);
        Ok(self.b.inst_results(call)[0])
    }
}
