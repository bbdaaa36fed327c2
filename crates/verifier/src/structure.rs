//! The checks on the shape of a function, and that every id in it means something.

use cranelift_entity::{EntityRef, Keys};
use planish_ir::{
    Block, Constant, Declarations, Form, Function, Inst, Op, SymbolKind, Type, Value,
};

use crate::Invariant::*;
use crate::report::Report;

pub(crate) fn is_among<K: EntityRef>(id: K, all: Keys<K>) -> bool {
    id.index() < all.len()
}

pub(crate) fn is_known_type(decls: &Declarations, ty: Type) -> bool {
    !ty.is_foreign() || decls.foreign_type(ty).is_some()
}

/// Whether every branch names blocks of the function. If not, there is no graph to check against.
pub(crate) fn has_graph(func: &Function) -> bool {
    func.blocks().all(|block| func.targets(block).iter().all(|&to| func.has_block(to)))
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

/// `phis_allowed` says whether only phis have come before in a block that may have some.
#[inline]
pub(crate) fn check_place(
    report: &mut Report<'_>,
    func: &Function,
    inst: Inst,
    phis_allowed: &mut bool,
) {
    *phis_allowed &= func.is_phi(inst);
    if func.is_phi(inst) && func.form() == Form::Variables {
        report.at(Form, inst, "variable form has no phis");
    } else if func.is_phi(inst) && !*phis_allowed {
        report.at(PhiPlacement, inst, "a phi must come first, in another block than the entry");
    }
    if func.is_terminator(inst) && func.next_inst(inst).is_some() {
        report.at(Terminator, inst, "instructions follow this terminator");
    }
}

#[inline]
pub(crate) fn check_block(report: &mut Report<'_>, func: &Function, block: Block) {
    match func.last_inst(block) {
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

/// Checks that the ids in an instruction exist, but for its values. The error is the kind of one that does not.
#[inline(always)]
pub(crate) fn check_ids(
    decls: &Declarations,
    func: &Function,
    inst: Inst,
) -> Result<(), &'static str> {
    let stray_block =
        |blocks: &[Block]| blocks.iter().any(|&b| !func.has_block(b)).then_some("block");
    let in_op = match func.op(inst) {
        Op::Memory(_, access, _) => access
            .class
            .filter(|class| class.index() >= decls.alias_classes().len())
            .map(|_| "alias class"),
        Op::Call { signature, .. }
        | Op::TryCall { signature, .. }
        | Op::TailCall { signature, .. }
            if !is_among(signature, decls.signatures()) =>
        {
            Some("signature")
        }
        Op::Foreign(op, _) if !is_among(op, decls.foreign_ops()) => Some("foreign operation"),
        Op::Phi { blocks, .. } | Op::Switch { targets: blocks, .. } => stray_block(blocks),
        Op::Jump(target) => stray_block(&[target]),
        Op::Branch(_, targets) => stray_block(&targets),
        _ => None,
    };
    in_op
        .or_else(|| {
            func.location(inst).filter(|at| !is_among(at.scope(), decls.scopes())).map(|_| "scope")
        })
        .or_else(|| func.has_bindings().then(|| stray_in_bindings(decls, func, inst))?)
        .map_or(Ok(()), Err)
}

fn stray_in_bindings(decls: &Declarations, func: &Function, inst: Inst) -> Option<&'static str> {
    func.bindings(inst).find_map(|binding| match binding.location {
        Some(at) if !is_among(at.scope(), decls.scopes()) => Some("scope"),
        _ => (!is_among(binding.variable, decls.source_variables())).then_some("source variable"),
    })
}

/// The same for a value. Returns whether it suits its type.
pub(crate) fn check_value(
    report: &mut Report<'_>,
    inst: Inst,
    value: Value,
) -> Result<bool, &'static str> {
    let (decls, func) = (report.decls, report.func);
    if !is_among(value, func.values()) {
        return Err("value");
    }
    let ty = func.type_of(value);
    let complaint = match func.as_constant(value) {
        _ if !is_known_type(decls, ty) => return Err("type"),
        Some(Constant::Symbol(symbol, _))
            if !is_among(symbol, decls.symbols())
                || matches!(decls.symbol(symbol).kind, SymbolKind::Removed) =>
        {
            return Err("symbol");
        }
        Some(Constant::Slot(slot)) if func.slot(slot).is_none() => return Err("slot"),
        Some(Constant::Symbol(..)) if ty != Type::PTR => {
            format!("an address cannot have type {ty}")
        }
        Some(Constant::Bits(1..)) if !ty.is_scalar() => {
            "the only bit pattern of a vector or a foreign type is zero".to_owned()
        }
        _ => return Ok(true),
    };
    report.at(Constants, inst, complaint);
    Ok(false)
}
