//! Calling a function whose signature no Rust type spells.

use planish_ir::{Access, FunctionBuilder, Module, Opcode, Signature, Type, Value};

use crate::{Backend, Error, Jit};

/// Calls a function with the arguments in one array, and puts its results into another.
pub(super) type Entry = extern "C" fn(*const u8, *const u128, *mut u128);

pub(super) const NAME: &str = "adapter";

pub(super) fn compile(callee: &Signature) -> Result<Jit, Error> {
    let mut module = Module::default();
    let decls = module.decls_mut();
    let signature = decls.add_signature(callee.clone());
    let adapter = decls.declare_function(NAME, Signature::new(&[Type::PTR; 3], &[]));
    let mut b = FunctionBuilder::new(module.decls(), adapter.map_err(Error::machine)?);
    let [function, args, results] = [0, 1, 2].map(|index| b.params()[index]);

    let mut values = Vec::new();
    for (index, param) in callee.params.iter().enumerate() {
        let address = cell(&mut b, args, index);
        values.push(b.load(param.ty, address, Access::default()));
    }
    for (index, result) in b.call_indirect(signature, function, &values).into_iter().enumerate() {
        let address = cell(&mut b, results, index);
        b.store(address, result, Access::default());
    }
    b.ret(&[]);
    module.define(b.finish());
    Backend::new().jit(&module)
}

fn cell(b: &mut FunctionBuilder<'_>, array: Value, index: usize) -> Value {
    let offset = b.int(Type::I64, (index * size_of::<u128>()) as i128);
    b.compute(Opcode::PtrAdd, &[array, offset])
}
