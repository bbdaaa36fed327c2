//! Calls, with their stack maps and handlers.

use cranelift_codegen::ir::{
    self as clif, ExceptionTableData, ExceptionTableItem, ExternalName, InstructionData, LibCall,
};
use planish_ir::{Access, Catch, Inlining, Op, Opcode, Sig, SymbolKind, Type, Value};

use super::{Operand, Reader, Values};
use crate::bridge::tables::{CallShape, Clause, Name, Use};
use crate::error::OrRefusal;

impl Reader<'_> {
    pub(super) fn call(&mut self, inst: clif::Inst) -> OrRefusal<()> {
        let (dfg, data) = (&self.source.dfg, self.source.dfg.insts[inst]);
        let (direct, mut args) = match data {
            InstructionData::Call { func_ref, .. } | InstructionData::TryCall { func_ref, .. } => {
                (Some(func_ref), self.values(dfg.inst_args(inst))?)
            }
            _ => (None, self.values(dfg.inst_variable_args(inst))?),
        };
        if let Some(callee) = direct.filter(|_| data.opcode() == clif::Opcode::Call)
            && self.block_operation(inst, callee, &args)?
        {
            return Ok(());
        }
        let callee = match direct {
            Some(it) if dfg.ext_funcs[it].patchable => self.function_address(it, Use::Patchable)?,
            Some(it) => self.function_address(it, Use::Function)?,
            None => match self.operand(dfg.inst_args(inst)[0])? {
                Operand::Address(symbol, 0) => symbol,
                _ => self.pointer(dfg.inst_args(inst)[0])?,
            },
        };
        let signature = self.signature_with_extras(inst, direct, &mut args)?;
        let results = &self.decls.signature(signature).results;
        let results: Values = results.iter().map(|result| self.func.add_value(result.ty)).collect();
        if let Some(table) = data.exception_table() {
            return self.try_call(&dfg.exception_tables[table], signature, callee, &args, results);
        } else if data.opcode().is_return() {
            self.push(Op::TailCall { signature, callee, args: &args }, &[]);
        } else {
            self.push(Op::Call { signature, callee, args: &args }, &results);
            self.define_results(inst, &results);
        }
        Ok(())
    }

    pub(super) fn function_address(
        &mut self,
        callee: clif::FuncRef,
        used_as: Use,
    ) -> OrRefusal<Value> {
        let callee = &self.source.dfg.ext_funcs[callee];
        let name = Name::of(self.source, &callee.name);
        self.symbol(&name, used_as, callee.colocated, |this| {
            let plain = this.signature(callee.signature)?;
            let mut signature = this.decls.signature(plain).clone();
            if let Some(known) =
                this.setting.surroundings.summary(&name).filter(|_| !callee.patchable)
            {
                (signature.effects, signature.no_throw) = (known.effects, known.no_throw);
            }
            Ok(SymbolKind::Function(this.decls.add_signature(signature)))
        })
    }

    fn signature(&mut self, signature: clif::SigRef) -> OrRefusal<Sig> {
        if let Some(known) = self.signatures[signature] {
            return Ok(known);
        }
        let shape = CallShape::plain(&self.source.dfg.signatures[signature]);
        let made = self.tables.signature(self.decls, shape)?;
        Ok(*self.signatures[signature].insert(self.decls.add_signature(made)))
    }

    /// The signature of a call, for which its roots and contexts are added to `args`. Having more arguments
    /// than its callee takes, such a call is never inlined.
    fn signature_with_extras(
        &mut self,
        inst: clif::Inst,
        direct: Option<clif::FuncRef>,
        args: &mut Values,
    ) -> OrRefusal<Sig> {
        let dfg = &self.source.dfg;
        let own = dfg.call_signature(inst).ok_or("a call has no signature")?;
        let mut entries = dfg.user_stack_map_entries(inst).unwrap_or_default();
        let is_leaf = !entries.is_empty()
            && !self.sees_frames
            && direct.is_some_and(|callee| self.setting.leaves.is_callee(self.source, callee));
        if is_leaf {
            entries = &[];
        }
        for entry in entries {
            let slot = self.slot(entry.slot)?;
            args.push(self.offset(slot, entry.offset.into()));
        }
        let (table, mut contexts) = (dfg.insts[inst].exception_table(), 0);
        for item in table.into_iter().flat_map(|table| dfg.exception_tables[table].items()) {
            if let ExceptionTableItem::Context(context) = item {
                args.push(self.value(context)?);
                contexts += 1;
            }
        }
        if entries.is_empty() && contexts == 0 && !is_leaf {
            return self.signature(own);
        }
        let roots = entries.iter().map(|entry| entry.ty).collect();
        let shape = CallShape { signature: dfg.signatures[own].clone(), roots, contexts };
        let mut signature = self.tables.signature(self.decls, shape)?;
        if is_leaf {
            signature.inlining = Inlining::Always;
        }
        Ok(self.decls.add_signature(signature))
    }

    /// The exception of a `try_call` points to Cranelift's payloads. Once the call has been inlined at another,
    /// it also catches what that one does, and hands it on by `resume`.
    fn try_call(
        &mut self,
        table: &ExceptionTableData,
        signature: Sig,
        callee: Value,
        args: &[Value],
        mut results: Values,
    ) -> OrRefusal<()> {
        let (mut clauses, mut handlers) = (Vec::new(), Vec::new());
        for item in table.items() {
            let (clause, handler) = match item {
                ExceptionTableItem::Tag(tag, handler) => (Clause::Tag(tag), Some(handler)),
                ExceptionTableItem::Default(handler) => (Clause::Default, Some(handler)),
                ExceptionTableItem::Context(_) => (Clause::Context, None),
            };
            let number = *clauses.push_mut(self.clause(clause));
            handlers.extend(handler.map(|handler| (number, handler)));
        }
        if clauses.is_empty() {
            clauses.push(self.clause(Clause::Nothing));
        }
        let count = results.len();
        results.extend(Catch::types(clauses.len()).iter().map(|&ty| self.func.add_value(ty)));
        let (threw, exception, selector) = (results[count], results[count + 1], results[count + 2]);
        let (normal, dispatch, others) =
            (self.block_after(), self.func.add_block(), self.func.add_block());
        self.push(Op::TryCall { signature, callee, args, clauses: &clauses }, &results);
        self.push(Op::Branch(threw, [dispatch, normal]), &[]);

        self.block = normal;
        self.jump(*table.normal_return(), &results[..count], &[])?;
        self.block = others;
        self.push(Op::Resume([exception, selector]), &[]);

        let convention = self.source.dfg.signatures[table.signature()].call_conv;
        let (mut cases, mut targets) = (Vec::new(), vec![others]);
        for (number, handler) in handlers {
            cases.push(number);
            self.block = *targets.push_mut(self.func.add_block());
            let mut payloads = Values::new();
            for (index, _) in (0..).zip(convention.exception_payload_types(clif::types::I64)) {
                let address = [self.offset(exception, 8 * index)];
                let load = Op::Memory(Opcode::Load, Access::default(), &address);
                payloads.push(self.push_value(load, Type::I64));
            }
            self.jump(handler, &[], &payloads)?;
        }
        self.block = dispatch;
        self.push(Op::Switch { value: selector, cases: &cases, targets: &targets }, &[]);
        Ok(())
    }

    /// The constant for a new clause.
    fn clause(&mut self, clause: Clause) -> Value {
        self.tables.clauses.push(clause);
        self.func.int(Type::I32, self.tables.clauses.len() as i128 - 1)
    }

    /// Translates a call if it is of the library's `memcpy`, `memmove` or `memset`. Returns whether it is.
    fn block_operation(
        &mut self,
        inst: clif::Inst,
        callee: clif::FuncRef,
        args: &[Value],
    ) -> OrRefusal<bool> {
        let (dfg, callee) = (&self.source.dfg, &self.source.dfg.ext_funcs[callee]);
        let (opcode, second) = match callee.name {
            _ if callee.patchable => return Ok(false),
            ExternalName::LibCall(LibCall::Memcpy) => (Opcode::MemCpy, Type::I64),
            ExternalName::LibCall(LibCall::Memmove) => (Opcode::MemMove, Type::I64),
            ExternalName::LibCall(LibCall::Memset) => (Opcode::MemSet, Type::I32),
            _ => return Ok(false),
        };
        let types = args.iter().map(|&arg| self.func.type_of(arg));
        let gives_pointer = |&result: &clif::Value| dfg.value_type(result) == clif::types::I64;
        let results = dfg.inst_results(inst);
        if !types.eq([Type::I64, second, Type::I64])
            || results.len() > 1
            || !results.iter().all(gives_pointer)
        {
            return Ok(false);
        }
        let to = self.convert(Opcode::IntToPtr, args[0], Type::PTR);
        let from = match opcode {
            Opcode::MemSet => self.resize(args[1], Type::I8),
            _ => self.convert(Opcode::IntToPtr, args[1], Type::PTR),
        };
        self.push(Op::Memory(opcode, Access::default(), &[to, from, args[2]]), &[]);
        self.define_results(inst, &args[..1]);
        Ok(true)
    }
}
