//! What the IR leaves open, but the interpreter has to settle: where objects lie, what fresh stack
//! memory holds, and which NaN an operation gives.
//!
//! A generated program depends on none of it. Any other may, and then a difference is no fault of a
//! pass. So a run binds only if it is the same in *variants* of the module that settle these otherwise.

use std::borrow::Cow;

use planish_ir::{
    Align, Constant, Flags, Function, HashMap, Module, Op, Opcode, Piece, Shape, SymbolKind, Type,
};

use super::stack;

/// A variant's run may be this many times longer than the module's.
pub(super) const SLOWDOWN: u64 = 10;

pub(super) fn variants(module: &Module) -> impl Iterator<Item = Module> + '_ {
    let fillings = [Constant::Poison, Constant::Bits(0xff), Constant::Bits(0x5a)];
    (0..).zip(fillings).map(|(number, filling)| {
        let mut variant = module.clone();
        for func in variant.functions_mut().1 {
            move_slots(func, number);
            stack::fill(func, filling);
            stack::forbid_early_access(func);
            change_nans(func, number);
        }
        variant
    })
}

/// Gives each slot another address. In the first variant their order is reversed too.
fn move_slots(func: &mut Function, variant: u64) {
    let mut slots: Vec<_> = func.slots().map(|slot| slot.1).collect();
    if variant == 0 {
        slots.reverse();
    }
    let mut moved = HashMap::default();
    for slot in slots {
        func.add_slot(16 + 0x130 * variant, Align::BYTE);
        moved.insert(slot.address, func.add_slot(slot.size, slot.align));
    }
    // This one moves what an `alloca` gives, and the frames of callees.
    func.add_slot(32 + 0x1050 * variant, Align::BYTE);
    let mut cursor = func.cursor();
    while let Some((_, inst)) = cursor.next(func) {
        func.args_mut(inst).iter_mut().for_each(|arg| *arg = *moved.get(arg).unwrap_or(arg));
    }
}

/// Has each operation that gives a NaN give another one.
fn change_nans(func: &mut Function, variant: u64) {
    for inst in func.all_insts().collect::<Vec<_>>() {
        let (opcode, &[result]) = (func.opcode(inst), func.results(inst)) else { continue };
        let ty = func.type_of(result);
        let may_choose = match opcode.shape() {
            Shape::FloatBinary | Shape::FloatUnary | Shape::FloatTernary => {
                !matches!(opcode, Opcode::FNeg | Opcode::FAbs | Opcode::CopySign)
            }
            _ => matches!(opcode, Opcode::FpExt | Opcode::FpTrunc),
        };
        if !may_choose {
            continue;
        }
        // All ones, or the same without the sign.
        let nan = func.constant(ty, Constant::Bits(ty.wrap(u128::MAX) >> (variant % 2)));
        let (at, given) = (stack::behind(func, inst), func.add_value(ty));
        func.set_result(inst, 0, given);
        let test = Op::Compute(Opcode::FUno, Flags::empty(), &[given, given]);
        let is_nan = func.insert_value(at, test, Type::I1);
        let choice = Op::Compute(Opcode::Select, Flags::empty(), &[is_nan, nan, given]);
        func.insert(at, choice, &[result]);
    }
}

/// `after`, with the globals of `before` that passes have removed, so that no other has moved.
pub(super) fn with_same_addresses<'a>(before: &Module, after: &'a Module) -> Cow<'a, Module> {
    let mut restored = Cow::Borrowed(after);
    for (symbol, _) in before.decls().symbols().zip(after.decls().symbols()) {
        let (old, new) = (before.decls().symbol(symbol), after.decls().symbol(symbol));
        if let (SymbolKind::Global(global), SymbolKind::Removed) = (&old.kind, &new.kind)
            && old.is_private()
        {
            let mut blank = global.clone();
            for piece in blank.contents.iter_mut().flatten() {
                *piece = Piece::Zeros(piece.size(before.decls().target()));
            }
            restored.to_mut().decls_mut().symbol_mut(symbol).kind = SymbolKind::Global(blank);
        }
    }
    restored
}
