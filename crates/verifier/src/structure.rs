//! The checks on the shape of a function, and that every id in it means something.

use cranelift_entity::{EntityRef, Keys};
use planish_ir::{
    Block, Constant, Declarations, Form, Inst, Op, SymbolKind, Type, Value, ValueDef,
};

use crate::Invariant::*;
use crate::report::Report;

pub(crate) fn is_among<K: EntityRef>(id: K, all: Keys<K>) -> bool {
    id.index() < all.len()
}

pub(crate) fn is_known_type(decls: &Declarations, ty: Type) -> bool {
    !ty.is_foreign() || decls.foreign_type(ty).is_some()
}

pub(crate) fn check_function(report: &mut Report<'_>) {
    let (decls, func) = (report.decls, report.func);
    let params = func.params().iter().map(|&param| func.type_of(param));
    match decls.function_signature(func.symbol()) {
        None => report.in_function(Signature, "only a function can have a body"),
        Some(signature) if !params.eq(signature.params.iter().map(|param| param.ty)) => {
            report.in_function(Signature, "the parameters are not those of the signature");
        }
        Some(_) if func.pointer_int() != decls.target().pointer_int() => {
            report.in_function(Signature, "the body was made for another target");
        }
        Some(_) => {}
    }
    if func.entry().is_none() {
        report.in_function(HasEntry, "the body has no blocks");
    }
}

pub(crate) fn check_block(report: &mut Report<'_>, block: Block) {
    let func = report.func;
    let last = func.last_inst(block);
    let mut phis_allowed = Some(block) != func.entry();
    for inst in func.insts(block) {
        match (func.is_phi(inst), func.form()) {
            (true, Form::Variables) => report.at(Form, inst, "variable form has no phis"),
            (true, _) if !phis_allowed => {
                report.at(
                    PhiPlacement,
                    inst,
                    "a phi must come first, in another block than the entry",
                );
            }
            (true, _) => {}
            (false, _) => phis_allowed = false,
        }
        if func.is_terminator(inst) && Some(inst) != last {
            report.at(Terminator, inst, "instructions follow this terminator");
        }
    }
    match last {
        None => report.in_block(Terminator, block, "the block is empty"),
        Some(last) if !func.is_terminator(last) => {
            report.at(Terminator, last, "the block does not end with a terminator");
        }
        Some(last) if func.weights(block).is_some_and(|w| w.len() != func.targets(block).len()) => {
            report.at(Weights, last, "there must be one weight for each target");
        }
        Some(_) => {}
    }
}

/// Returns whether the instruction can be looked into safely.
#[inline]
pub(crate) fn check_ids(report: &mut Report<'_>, inst: Inst) -> bool {
    let (decls, func) = (report.decls, report.func);
    let stray_block =
        |blocks: &[Block]| blocks.iter().any(|&b| !func.has_block(b)).then_some("block");
    let in_op = match func.op(inst) {
        Op::Memory(_, access, _) => access
            .class
            .filter(|class| class.index() >= decls.alias_classes().len())
            .map(|_| "alias class"),
        Op::Call { signature, .. } if !is_among(signature, decls.signatures()) => Some("signature"),
        Op::Foreign(op, _) if !is_among(op, decls.foreign_ops()) => Some("foreign operation"),
        Op::Phi { blocks, .. } | Op::Switch { targets: blocks, .. } => stray_block(blocks),
        Op::Jump(target) => stray_block(&[target]),
        Op::Branch(_, targets) => stray_block(&targets),
        _ => None,
    };
    let in_location =
        func.location(inst).filter(|at| !is_among(at.scope(), decls.scopes())).map(|_| "scope");
    let mut stray = in_op.or(in_location);
    for values in [func.args(inst), func.results(inst)] {
        for &value in values {
            if let Some(what) = check_value(report, inst, value) {
                stray.get_or_insert(what);
            }
        }
    }
    if let Some(what) = stray {
        report.at(KnownIds, inst, format!("this names a {what} that does not exist here"));
    }
    stray.is_none()
}

/// Checks a constant against its type. Returns the kind of id that is out of range, if one is.
#[inline]
fn check_value(report: &mut Report<'_>, inst: Inst, value: Value) -> Option<&'static str> {
    let (decls, func) = (report.decls, report.func);
    if !is_among(value, func.values()) {
        return Some("value");
    }
    let ty = func.type_of(value);
    if !func.is_constant(value) && !ty.is_foreign() {
        return None;
    }
    match func.def(value) {
        _ if !is_known_type(decls, ty) => return Some("type"),
        ValueDef::Constant(Constant::Symbol(symbol, _)) if !is_among(symbol, decls.symbols()) => {
            return Some("symbol");
        }
        ValueDef::Constant(Constant::Symbol(symbol, _))
            if decls.symbol(symbol).kind == SymbolKind::Removed =>
        {
            return Some("symbol");
        }
        ValueDef::Constant(Constant::Slot(slot)) if func.slot(slot).is_none() => {
            return Some("slot");
        }
        ValueDef::Constant(Constant::Symbol(..)) if ty != Type::PTR => {
            report.at(Constants, inst, format!("an address cannot have type {ty}"));
        }
        ValueDef::Constant(Constant::Bits(1..)) if ty.is_foreign() => {
            report.at(Constants, inst, "the only bit pattern of a foreign type is zero");
        }
        _ => {}
    }
    None
}
