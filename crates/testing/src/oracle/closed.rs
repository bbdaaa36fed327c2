//! Making a module self-contained, so that it needs no host and runs the same anywhere.
//!
//! Each function without a body gets one, and each foreign operation becomes a call of such a
//! function. Like the mock, it goes by the declared effects: it logs its arguments in a global, may
//! trap, and gives small numbers that depend on the first argument. Stack memory is cleared,
//! as it is in the interpreter.

use planish_ir::{
    Access, Align, Constant, Declarations, Effects, Function, FunctionBuilder, Global, Linkage,
    Module, Op, Opcode, Piece, Symbol, SymbolKind, Type, Value,
};

use super::stack;
use crate::symbols::declare;

/// The log is a ring of this many entries, followed by the count of all that it has had.
const ENTRIES: i128 = 64;
const ENTRY_BYTES: i128 = 16;

/// The code of the trap that stands for an exit.
const EXIT: u32 = 7;

/// A copy of `module` with nothing left to the host, and with all of its globals exported.
pub(super) fn closed(module: &Module) -> Module {
    let mut module = module.clone();
    let decls = module.decls_mut();
    let contents = vec![Piece::Zeros((ENTRIES * ENTRY_BYTES + 8) as u64)];
    let log = declare(decls, "log", &SymbolKind::Global(Global::new(contents, Align::BYTE)));
    let stand_ins: Vec<_> = (decls.foreign_ops())
        .map(|op| {
            let data = decls.foreign_op(op).clone();
            (data.signature, declare(decls, &data.name, &SymbolKind::Function(data.signature)))
        })
        .collect();
    for func in module.functions_mut().1 {
        stack::fill(func, Constant::Bits(0));
        let mut cursor = func.cursor();
        while let Some((_, inst)) = cursor.next(func) {
            if let Op::Foreign(op, args) = func.op(inst) {
                let (args, (signature, callee)) = (args.to_vec(), stand_ins[op.as_u32() as usize]);
                let callee = func.constant(Type::PTR, Constant::Symbol(callee, 0));
                func.replace_op(inst, Op::Call { signature, callee, args: &args });
            }
        }
    }
    for symbol in module.decls().symbols() {
        match module.decls().symbol(symbol).kind {
            SymbolKind::Global(_) => {
                module.decls_mut().symbol_mut(symbol).linkage = Linkage::External
            }
            SymbolKind::Function(_) if module.function(symbol).is_none() => {
                module.define(body(module.decls(), symbol, log))
            }
            _ => {}
        }
    }
    module
}

fn body(decls: &Declarations, symbol: Symbol, log: Symbol) -> Function {
    let signature = decls.function_signature(symbol).expect("the symbol is a function");
    let mut b = FunctionBuilder::new(decls, symbol);
    let params = b.params().to_vec();
    let numbers: Vec<_> = params.into_iter().filter_map(|param| number(&mut b, param)).collect();
    if signature.effects.is_required() {
        let own = b.int(Type::I128, symbol.as_u32().into());
        [own].iter().chain(&numbers).for_each(|&entry| append(&mut b, log, entry));
    }
    let first = numbers.first().copied().unwrap_or_else(|| b.int(Type::I128, 1));
    let first = b.convert(Opcode::Trunc, first, Type::I64);
    if signature.effects.contains(Effects::MAY_NOT_RETURN) {
        let (exit, rest, seven) = (b.block("exit"), b.block("rest"), b.int(Type::I64, 7));
        let low = b.compute(Opcode::And, &[first, seven]);
        let exits = b.compute(Opcode::Eq, &[low, seven]);
        b.branch(exits, exit, rest);
        b.switch_to(exit);
        b.trap(EXIT);
        b.switch_to(rest);
    }
    // Programs look at how far into its first argument such a function points.
    let string = b.params().first().copied().filter(|_| signature.builtin.is_some());
    let result = |(modulus, ty): (i128, Type)| {
        if let Some(string) = string.filter(|&it| ty == Type::PTR && b.func().type_of(it) == ty) {
            return string;
        }
        let modulus = b.int(Type::I64, modulus);
        let small = b.compute(Opcode::URem, &[first, modulus]);
        let conversions = [Opcode::Trunc, Opcode::ZExt, Opcode::UiToFp];
        match conversions.into_iter().find(|opcode| opcode.converts(Type::I64, ty)) {
            Some(opcode) => b.convert(opcode, small, ty),
            None if ty == Type::I64 => small,
            None => b.int(ty, 0),
        }
    };
    let results: Vec<_> =
        (11..).zip(signature.results.iter().map(|it| it.ty)).map(result).collect();
    b.ret(&results);
    b.finish()
}

/// An integer or float as an `i128`, with every NaN alike. An address differs from run to run.
fn number(b: &mut FunctionBuilder<'_>, mut value: Value) -> Option<Value> {
    let ty = b.func().type_of(value);
    let int = Type::int(ty.bits()?)?;
    if ty.is_float() {
        let (is_nan, all_ones) = (b.compute(Opcode::FUno, &[value, value]), b.int(int, -1));
        let bits = b.convert(Opcode::Bitcast, value, int);
        value = b.compute(Opcode::Select, &[is_nan, all_ones, bits]);
    }
    Some(if int == Type::I128 { value } else { b.convert(Opcode::ZExt, value, Type::I128) })
}

fn append(b: &mut FunctionBuilder<'_>, log: Symbol, entry: Value) {
    let [one, mask, stride, end] =
        [1, ENTRIES - 1, ENTRY_BYTES, ENTRIES * ENTRY_BYTES].map(|number| b.int(Type::I64, number));
    let (log, plain) = (b.address(log), Access::default());
    let counter = b.compute(Opcode::PtrAdd, &[log, end]);
    let count = b.load(Type::I64, counter, plain);
    let index = b.compute(Opcode::And, &[count, mask]);
    let offset = b.compute(Opcode::Mul, &[index, stride]);
    let place = b.compute(Opcode::PtrAdd, &[log, offset]);
    b.store(place, entry, plain);
    let count = b.compute(Opcode::Add, &[count, one]);
    b.store(counter, count, plain);
}
