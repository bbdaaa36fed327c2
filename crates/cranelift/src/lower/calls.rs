//! Making calls, and being called.

use cranelift_codegen::ir::{self as clif, AbiParam, InstBuilder};
use cranelift_codegen::isa::CallConv;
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

/// A call that is ready to be made.
pub(super) struct Prepared {
    pub signature: clif::SigRef,
    pub callee: Target,
    pub args: Values,
}

/// A callee as Cranelift's instructions name it.
#[derive(Clone, Copy)]
pub(super) enum Target {
    Direct(clif::FuncRef),
    Indirect(clif::Value),
}

impl Lowering<'_, '_> {
    /// Opens the first block, and receives the parameters there.
    pub(super) fn enter(&mut self) -> OrRefusal<()> {
        let own = self.own_signature()?;
        let mut signature = convention::signature(self.decls, own, self.convention)?;
        let paddings: Vec<_> = own
            .params
            .iter()
            .zip(&signature.params)
            .map(|(a, b)| convention::padding(a, b))
            .collect();
        let fixed = self.add_remaining_registers(own, &mut signature)?;
        let overtaking = convention::overtaking(&signature.params, self.convention);
        overtaking.iter().for_each(|range| signature.params[range.clone()].rotate_right(1));
        if self.makes_tail_calls() {
            signature.call_conv = CallConv::Tail;
        }
        self.b.func.signature = signature;

        let entry = self.b.create_block();
        self.b.append_block_params_for_function_params(entry);
        self.b.switch_to_block(entry);
        let mut received = Values::from_slice(self.b.block_params(entry));
        overtaking.into_iter().for_each(|range| received[range].rotate_left(1));
        for (value, padding) in received.iter_mut().zip(paddings) {
            *value = self.offset(*value, padding as i64);
        }
        for (&param, value) in self.func.params().iter().zip(self.receive(&own.params, &received)?)
        {
            self.define_all(param, smallvec::smallvec![value])?;
        }
        if let Some(fixed) = fixed {
            self.save_registers(fixed, &received[own.params.len()..])?;
        }
        self.check_stack()?;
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
        let callee = self.callee(callee)?;
        self.call_as(self.decls.signature(signature), callee, args)
    }

    pub(super) fn callee(&mut self, callee: Value) -> OrRefusal<Callee> {
        let function = self.func.direct_callee(callee);
        Ok(match function.filter(|&it| self.decls.function_signature(it).is_some()) {
            Some(function) => Callee::Known(self.linker()?.address(function)?),
            None => Callee::Computed(self.operand(callee)?),
        })
    }

    pub(super) fn call_as(
        &mut self,
        signature: &Signature,
        callee: Callee,
        args: &[Value],
    ) -> OrRefusal<Values> {
        let call = self.prepare(signature, self.convention.call_conv, callee, args)?;
        let results = self.emit_call(call);
        self.receive(&signature.results, &results)
    }

    pub(super) fn prepare(
        &mut self,
        signature: &Signature,
        call_conv: CallConv,
        mut callee: Callee,
        args: &[Value],
    ) -> OrRefusal<Prepared> {
        let mut lowered = convention::signature(self.decls, signature, self.convention)?;
        lowered.call_conv = call_conv;
        let mut args = self.send(&signature.params, args)?;
        for ((param, abi), arg) in signature.params.iter().zip(&lowered.params).zip(&mut args) {
            // Cranelift copies whole words, so would read beyond an object that ends in part of one.
            if let (Passing::ByValue(size, _), padding) =
                (param.passing, convention::padding(param, abi))
                && (size % 8 != 0 || padding != 0)
            {
                let padded = self.reserve(padding + size.next_multiple_of(8), 8)?;
                let padded = self.b.ins().stack_addr(self.pointer, padded, 0);
                let (start, size) = (self.offset(padded, padding as i64), self.word(size));
                self.routine("memcpy", &[start, *arg, size], self.pointer)?;
                *arg = padded;
            }
        }
        if signature.variadic_from.is_some() {
            callee = self.redirect_variadic(callee, &mut lowered, &mut args)?;
        }
        if let Some(range) = convention::overtaking(&lowered.params, self.convention) {
            lowered.params[range.clone()].rotate_right(1);
            args[range].rotate_right(1);
        }
        Ok(self.aim(lowered, callee, args))
    }

    /// Calls a function of the C library, or of the C compiler's, that has a result.
    pub(super) fn routine(
        &mut self,
        name: &str,
        args: &[clif::Value],
        result: clif::Type,
    ) -> OrRefusal<clif::Value> {
        if self.bridged.is_some() {
            return self.libcall(name, args);
        }
        let address = self.linker()?.destination.routine(name)?;
        Ok(self.call_plainly(address, args, &[result])[0])
    }

    /// The same for one without a result.
    pub(super) fn procedure(&mut self, name: &str, args: &[clif::Value]) -> OrRefusal<()> {
        let address = self.linker()?.destination.routine(name)?;
        self.call_plainly(address, args, &[]);
        Ok(())
    }

    /// Calls a function whose parameters have the types of the arguments.
    pub(super) fn call_plainly(
        &mut self,
        callee: Address,
        args: &[clif::Value],
        results: &[clif::Type],
    ) -> Values {
        let mut signature = clif::Signature::new(self.convention.call_conv);
        signature
            .params
            .extend(args.iter().map(|&it| AbiParam::new(self.b.func.dfg.value_type(it))));
        signature.returns.extend(results.iter().copied().map(AbiParam::new));
        let call = self.aim(signature, Callee::Known(callee), Values::from_slice(args));
        self.emit_call(call)
    }

    fn aim(&mut self, signature: clif::Signature, callee: Callee, args: Values) -> Prepared {
        let signature = self.b.import_signature(signature);
        let callee = if let Callee::Known(Address::Linked { id, reach }) = callee {
            let (name, colocated) = (name(self.b.func, id), reach != Reach::Far);
            let data = clif::ExtFuncData { name, signature, colocated, patchable: false };
            Target::Direct(self.b.import_function(data))
        } else {
            Target::Indirect(self.callee_address(callee))
        };
        Prepared { signature, callee, args }
    }

    fn emit_call(&mut self, call: Prepared) -> Values {
        let call = self.insert_call(call);
        Values::from_slice(self.b.inst_results(call))
    }

    pub(super) fn insert_call(&mut self, call: Prepared) -> clif::Inst {
        let Prepared { signature, callee, args } = call;
        match callee {
            Target::Direct(callee) => self.b.ins().call(callee, &args),
            Target::Indirect(callee) => self.b.ins().call_indirect(signature, callee, &args),
        }
    }

    pub(super) fn insert_tail_call(&mut self, call: Prepared) -> clif::Inst {
        let Prepared { signature, callee, args } = call;
        match callee {
            Target::Direct(callee) => self.b.ins().return_call(callee, &args),
            Target::Indirect(callee) => self.b.ins().return_call_indirect(signature, callee, &args),
        }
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
    pub(super) fn own_signature(&self) -> OrRefusal<&'a Signature> {
        Ok(self.decls.function_signature(self.func.symbol()).ok_or("only a function has a body")?)
    }
}
