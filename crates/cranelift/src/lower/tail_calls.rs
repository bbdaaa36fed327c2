//! Guaranteed tail calls.
//!
//! Cranelift makes them only between functions of its `tail` convention. On x86-64 System V that *is*
//! the C convention, as long as all arguments are in registers and one integer result at most. A
//! function like that can jump to any other, through a pointer too.
//!
//! Any other function that takes part gets a body in the `tail` convention, and a *wrapper* for C to
//! call. So do all that it is joined to by tail calls. No pointer leads to such a body, so their tail
//! calls have to be direct. And only a wrapper ever calls one: it may move its own return address, and
//! then an unwinder finds the wrong stack pointer and saved registers for the caller.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{self as clif, BlockArg, ExceptionTableData, InstBuilder};
use cranelift_codegen::isa::{CallConv, TargetIsa};
use cranelift_module::{FuncId, FuncOrDataId};
use planish_ir::{
    Declarations, Function, HashMap, Linkage, Module, Op, Passing, Sig, Signature, Symbol, Value,
};

use super::calls::Callee;
use super::convention::{self, Convention, Usage};
use super::{Lowering, name};
use crate::error::OrRefusal;
use crate::link::{Address, Linker};
use crate::{Error, Site};

/// The signatures and callees of a function's tail calls.
fn tail_calls(func: &Function) -> impl Iterator<Item = (Sig, Value)> + '_ {
    func.blocks().filter_map(|block| match func.op(func.last_inst(block)?) {
        Op::TailCall { signature, callee, .. } => Some((signature, callee)),
        _ => None,
    })
}

/// Whether the `tail` convention and C's agree about a signature.
fn is_neutral(
    decls: &Declarations,
    signature: &Signature,
    convention: Convention,
) -> OrRefusal<bool> {
    let is_in_memory = |passing| matches!(passing, Passing::ByValue(..) | Passing::StructReturn);
    if signature.variadic_from.is_some()
        || signature.params.iter().any(|it| is_in_memory(it.passing))
    {
        return Err("only LLVM can compile a tail call with `...`, `byval` or `sret`".into());
    }
    let lowered = convention::signature(decls, signature, convention)?;
    let (params, results) = (Usage::of(&lowered.params), Usage::of(&lowered.returns));
    Ok(convention.is_system_v && params.stack == 0 && results.ints <= 1 && results.floats <= 2)
}

/// Declares the bodies of the functions that need a wrapper.
pub(crate) fn plan_tail_calls(module: &Module, linker: &mut Linker<'_>) -> Result<(), Error> {
    let (decls, convention) = (module.decls(), linker.convention);
    let at = |symbol| move |reason| Error::at(Site::of(decls, symbol), reason);
    let (mut joined, mut wrapped) = (HashMap::<Symbol, Vec<Symbol>>::default(), Vec::new());
    for (func, caller) in module.functions().iter().map(|func| (func, func.symbol())) {
        for (signature, callee) in tail_calls(func) {
            for signature in
                decls.function_signature(caller).into_iter().chain([decls.signature(signature)])
            {
                if !is_neutral(decls, signature, convention).map_err(at(caller))? {
                    wrapped.push(caller);
                }
            }
            let has_own_body = |&it: &Symbol| {
                linker.definitions[it].is_some() && decls.symbol(it).linkage != Linkage::Replaceable
            };
            if let Some(callee) = func.direct_callee(callee).filter(has_own_body) {
                joined.entry(caller).or_default().push(callee);
                joined.entry(callee).or_default().push(caller);
            }
        }
    }
    while let Some(symbol) = wrapped.pop() {
        if !linker.tail_bodies.contains_key(&symbol) {
            let body = linker.anonymous_function().map_err(at(symbol))?;
            linker.tail_bodies.insert(symbol, body);
            wrapped.extend(joined.remove(&symbol).unwrap_or_default());
        }
    }
    Ok(())
}

/// Makes the function that C calls for a body with this signature.
pub(crate) fn wrapper(
    signature: clif::Signature,
    body: FuncId,
    isa: &dyn TargetIsa,
    func: &mut clif::Function,
) {
    func.signature = clif::Signature { call_conv: isa.default_call_conv(), ..signature.clone() };
    let entry = func.dfg.make_block();
    let params = signature.params.iter();
    let args: Vec<_> = params.map(|it| func.dfg.append_block_param(entry, it.value_type)).collect();
    let done = func.dfg.make_block();
    let returns = signature.returns.iter();
    let results: Vec<_> =
        returns.map(|it| func.dfg.append_block_param(done, it.value_type)).collect();
    let given: Vec<_> = (0..results.len() as u32).map(BlockArg::TryCallRet).collect();

    let (name, signature) =
        (name(func, FuncOrDataId::Func(body)), func.import_signature(signature));
    let data = clif::ExtFuncData { name, signature, colocated: true, patchable: false };
    let table = ExceptionTableData::new(signature, func.dfg.block_call(done, &given), []);
    let (body, table) = (func.import_function(data), func.dfg.exception_tables.push(table));
    let mut cursor = FuncCursor::new(func);
    cursor.insert_block(entry);
    // It catches nothing, but round a `try_call` Cranelift saves all of the caller's registers.
    cursor.ins().try_call(body, &args, table);
    cursor.insert_block(done);
    cursor.ins().return_(&results);
}

impl Lowering<'_, '_> {
    fn is_wrapped(&self) -> bool {
        self.linker.as_ref().is_some_and(|it| it.tail_bodies.contains_key(&self.func.symbol()))
    }

    /// Whether this function has the `tail` convention.
    pub(super) fn makes_tail_calls(&self) -> bool {
        self.is_wrapped() || tail_calls(self.func).next().is_some()
    }

    pub(super) fn tail_call(
        &mut self,
        signature: Sig,
        callee: Value,
        args: &[Value],
    ) -> OrRefusal<()> {
        let (decls, signature) = (self.decls, self.decls.signature(signature));
        let callee = if self.is_wrapped() {
            let is_fit = |&it: &Symbol| decls.symbol(it).linkage != Linkage::Replaceable;
            let body = self.func.direct_callee(callee).filter(is_fit);
            let body =
                body.and_then(|symbol| self.linker.as_ref()?.tail_bodies.get(&symbol)).ok_or(
                    "a tail call out of the module or through a pointer takes x86-64 System V, and \
                 its chain no arguments on the stack and no second integer result",
                )?;
            Callee::Known(Address::near(*body))
        } else {
            self.callee(callee)?
        };
        let call = self.prepare(signature, CallConv::Tail, callee, args)?;
        self.free_blocks(None)?;
        self.insert_tail_call(call);
        Ok(())
    }
}
