//! Making calls, and being called.

use cranelift_codegen::ir::{self as clif, AbiParam, InstBuilder};
use planish_ir::{Param, Passing, Sig, Signature, Value};

use super::types::plain;
use super::{Lowering, Values, convention, name};
use crate::error::OrRefusal;
use crate::link::{Address, Reach};

#[derive(Clone, Copy)]
pub(super) enum Callee {
    Known(Address),
    Computed(clif::Value),
}

impl Lowering<'_, '_> {
    /// Opens the first block, and receives the parameters there.
    pub(super) fn enter(&mut self) -> OrRefusal<()> {
        let own = self.own_signature()?;
        let mut signature = convention::signature(self.decls, own, self.call_conv)?;
        let fixed = self.add_remaining_registers(own, &mut signature)?;
        let overtaking = convention::overtaking(&signature.params);
        overtaking.iter().for_each(|range| signature.params[range.clone()].rotate_right(1));
        self.b.func.signature = signature;

        let entry = self.b.create_block();
        self.b.append_block_params_for_function_params(entry);
        self.b.switch_to_block(entry);
        let mut received = Values::from_slice(self.b.block_params(entry));
        overtaking.into_iter().for_each(|range| received[range].rotate_left(1));
        for (&param, value) in self.func.params().iter().zip(self.receive(&own.params, &received)?)
        {
            self.define_all(param, smallvec::smallvec![value])?;
        }
        if let Some(fixed) = fixed {
            self.save_registers(fixed, &received[own.params.len()..])?;
        }
        self.start_chain()
    }

    pub(super) fn leave(&mut self, results: &[Value]) -> OrRefusal<()> {
        let results = self.send(&self.own_signature()?.results, results)?;
        self.free_blocks(None)?;
        self.b.ins().return_(&results);
        Ok(())
    }

    pub(super) fn call(
        &mut self,
        signature: Sig,
        callee: Value,
        args: &[Value],
    ) -> OrRefusal<Values> {
        let function = self.func.direct_callee(callee);
        let callee = match function.filter(|&it| self.decls.function_signature(it).is_some()) {
            Some(function) => Callee::Known(self.linker.address(function)?),
            None => Callee::Computed(self.operand(callee)?),
        };
        self.call_as(self.decls.signature(signature), callee, args)
    }

    pub(super) fn call_as(
        &mut self,
        signature: &Signature,
        mut callee: Callee,
        args: &[Value],
    ) -> OrRefusal<Values> {
        let mut lowered = convention::signature(self.decls, signature, self.call_conv)?;
        let mut args = self.send(&signature.params, args)?;
        for (param, arg) in signature.params.iter().zip(&mut args) {
            // Cranelift copies whole words, so would read beyond an object that ends in part of one.
            if let Passing::ByValue(size, _) = param.passing
                && size % 8 != 0
            {
                let padded = self.reserve(size.next_multiple_of(8), 8)?;
                let (padded, size) =
                    (self.b.ins().stack_addr(self.pointer, padded, 0), self.word(size));
                *arg = self.routine("memcpy", &[padded, *arg, size], self.pointer)?;
            }
        }
        if signature.variadic_from.is_some() {
            callee = self.redirect_variadic(callee, &mut lowered, &mut args)?;
        }
        if let Some(range) = convention::overtaking(&lowered.params) {
            lowered.params[range.clone()].rotate_right(1);
            args[range].rotate_right(1);
        }
        let results = self.emit_call(lowered, callee, &args);
        self.receive(&signature.results, &results)
    }

    /// Calls a function of the C library, or of the C compiler's, that has a result.
    pub(super) fn routine(
        &mut self,
        name: &str,
        args: &[clif::Value],
        result: clif::Type,
    ) -> OrRefusal<clif::Value> {
        let address = self.linker.destination.routine(name)?;
        Ok(self.call_plainly(address, args, &[result])[0])
    }

    /// Calls a function whose parameters have the types of the arguments.
    pub(super) fn call_plainly(
        &mut self,
        callee: Address,
        args: &[clif::Value],
        results: &[clif::Type],
    ) -> Values {
        let mut signature = clif::Signature::new(self.call_conv);
        signature
            .params
            .extend(args.iter().map(|&it| AbiParam::new(self.b.func.dfg.value_type(it))));
        signature.returns.extend(results.iter().copied().map(AbiParam::new));
        self.emit_call(signature, Callee::Known(callee), args)
    }

    fn emit_call(
        &mut self,
        signature: clif::Signature,
        callee: Callee,
        args: &[clif::Value],
    ) -> Values {
        let signature = self.b.import_signature(signature);
        let call = if let Callee::Known(Address::Linked { id, reach }) = callee {
            let (name, colocated) = (name(self.b.func, id), reach != Reach::Far);
            let data = clif::ExtFuncData { name, signature, colocated, patchable: false };
            let callee = self.b.import_function(data);
            self.b.ins().call(callee, args)
        } else {
            let callee = self.callee_address(callee);
            self.b.ins().call_indirect(signature, callee, args)
        };
        Values::from_slice(self.b.inst_results(call))
    }

    pub(super) fn callee_address(&mut self, callee: Callee) -> clif::Value {
        match callee {
            Callee::Known(address) => self.address(address, false),
            Callee::Computed(address) => address,
        }
    }

    /// Arguments or results as the other side expects them.
    fn send(&mut self, params: &[Param], values: &[Value]) -> OrRefusal<Values> {
        let send = |(param, &value): (&Param, &Value)| {
            let (ty, value) = (self.type_of(value)?, self.operand(value)?);
            Ok(if param.passing == Passing::SignExtended {
                self.spread_sign(ty, value)
            } else {
                value
            })
        };
        params.iter().zip(values).map(send).collect()
    }

    /// Values from code that may have left anything in the unused bits of their containers.
    pub(super) fn receive(
        &mut self,
        params: &[Param],
        values: &[clif::Value],
    ) -> OrRefusal<Values> {
        let receive = |(param, &value): (&Param, _)| match param.ty.is_vector() {
            true => Ok(self.receive_vector(param.ty, value)),
            false => Ok(self.wrap(plain(self.decls, param.ty)?, value)),
        };
        params.iter().zip(values).map(receive).collect()
    }
}

impl<'a> Lowering<'a, '_> {
    fn own_signature(&self) -> OrRefusal<&'a Signature> {
        Ok(self.decls.function_signature(self.func.symbol()).ok_or("only a function has a body")?)
    }
}
