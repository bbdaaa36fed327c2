//! The checks on one instruction's operands and results.

use planish_ir::{
    Access, Flags, Function, HashSet, Inst, Op, Opcode, Ordering, Param, Shape, SymbolKind, Type,
    Value,
};

use crate::Invariant;
use crate::report::Report;

#[inline]
pub(crate) fn check(report: &mut Report<'_>, inst: Inst) {
    let (decls, func) = (report.decls, report.func);
    let results = func.results(inst);
    match func.op(inst) {
        Op::Compute(opcode, flags, args) => {
            check_promises(report, inst, opcode, flags);
            check_rule(report, inst, computation_rule(func, opcode, args, results));
        }
        Op::Memory(opcode, access, args) => {
            check_ordering(report, inst, opcode, access);
            check_rule(report, inst, memory_rule(func, opcode, args, results));
        }
        Op::Phi { blocks, values } => {
            let uniform =
                |&result| values.iter().all(|&value| func.type_of(value) == func.type_of(result));
            let holds =
                matches!(results, [result] if uniform(result)) && blocks.len() == values.len();
            check_rule(report, inst, (holds, "inputs of the type of its one result"));
        }
        Op::Call { signature, callee, args } => {
            check_rule(report, inst, (func.type_of(callee) == Type::PTR, "a ptr as its callee"));
            check_list(report, inst, "argument", args, &decls.signature(signature).params);
            check_list(report, inst, "result", results, &decls.signature(signature).results);
        }
        Op::Foreign(op, args) => {
            let signature = decls.signature(decls.foreign_op(op).signature);
            check_list(report, inst, "operand", args, &signature.params);
            check_list(report, inst, "result", results, &signature.results);
        }
        terminator => {
            check_list(report, inst, "result", results, &[]);
            check_terminator(report, inst, terminator);
        }
    }
}

/// Whether an opcode's rule holds, and what it asks for.
type Rule = (bool, &'static str);

#[inline(always)]
fn check_rule(report: &mut Report<'_>, inst: Inst, (holds, wanted): Rule) {
    if !holds {
        report_rule(report, inst, wanted);
    }
}

#[cold]
fn report_rule(report: &mut Report<'_>, inst: Inst, wanted: &str) {
    let func = report.func;
    let types = |values: &[Value]| {
        values.iter().map(|&value| func.type_of(value).to_string()).collect::<Vec<_>>().join(", ")
    };
    let (name, args, results) =
        (func.opcode(inst).name(), types(func.args(inst)), types(func.results(inst)));
    report.at(
        Invariant::Types,
        inst,
        format!("`{name}` needs {wanted}, but has ({args}) -> ({results})"),
    );
}

#[inline]
fn computation_rule(func: &Function, opcode: Opcode, args: &[Value], results: &[Value]) -> Rule {
    let (&[result], true) =
        (results, opcode.arity() == Some(args.len()) && opcode.is_computation())
    else {
        return (
            false,
            "the form of operation, number of operands and one result that its opcode has",
        );
    };
    let ty = |index: usize| func.type_of(args[index]);
    let (first, last, to) = (ty(0), ty(args.len() - 1), func.type_of(result));
    let (uniform, compares) = (first == to && last == to, first == last && to == Type::I1);
    match opcode.shape() {
        _ if opcode == Opcode::Bswap => (
            uniform && to.is_int() && to.bits().is_some_and(|bits| bits % 16 == 0),
            "an even number of bytes",
        ),
        Shape::IntBinary | Shape::IntUnary => {
            (uniform && to.is_int(), "one integer type throughout")
        }
        Shape::FloatBinary | Shape::FloatUnary => {
            (uniform && to.is_float(), "one float type throughout")
        }
        Shape::IntCompare => (
            compares && (first.is_int() || first == Type::PTR),
            "two like integers or pointers, giving i1",
        ),
        Shape::FloatCompare => (compares && first.is_float(), "two like floats, giving i1"),
        Shape::Convert => (opcode.converts(first, to), "types that it can convert between"),
        Shape::PtrAdd => {
            let holds = (first, last, to) == (Type::PTR, func.pointer_int(), Type::PTR);
            (holds, "a ptr and an integer of its width, giving ptr")
        }
        Shape::Select => (
            (first, ty(1), last) == (Type::I1, to, to),
            "an i1 and two values of its result's type",
        ),
        _ => (uniform, "an operand of its result's type"),
    }
}

#[inline]
fn memory_rule(func: &Function, opcode: Opcode, args: &[Value], results: &[Value]) -> Rule {
    if opcode.arity() != Some(args.len()) {
        return (false, "the number of operands that its opcode has");
    }
    let ty = |index: usize| func.type_of(args[index]);
    let is_pointer = |index| ty(index) == Type::PTR;
    let gives = |types: &[Type]| {
        results.iter().map(|&result| func.type_of(result)).eq(types.iter().copied())
    };
    match opcode {
        Opcode::Load => (is_pointer(0) && results.len() == 1, "a ptr and one result"),
        Opcode::Store => (is_pointer(0) && gives(&[]), "a ptr, a value and no result"),
        Opcode::MemCpy | Opcode::MemMove => (
            is_pointer(0) && is_pointer(1) && ty(2).is_int() && gives(&[]),
            "two ptrs and an integer",
        ),
        Opcode::MemSet => (
            is_pointer(0) && ty(1) == Type::I8 && ty(2).is_int() && gives(&[]),
            "a ptr, an i8 and an integer",
        ),
        Opcode::Alloca => (ty(0).is_int() && gives(&[Type::PTR]), "an integer, giving ptr"),
        Opcode::LifetimeStart | Opcode::LifetimeEnd => {
            (func.as_slot(args[0]).is_some() && gives(&[]), "a slot")
        }
        Opcode::Fence => (gives(&[]), "no result"),
        Opcode::CmpXchg => {
            let comparable = ty(1) == ty(2) && (ty(1).is_int() || is_pointer(1));
            let holds = is_pointer(0) && comparable && gives(&[ty(1), Type::I1]);
            (holds, "a ptr and two like integers or pointers, giving one of those and i1")
        }
        _ if opcode.shape() == Shape::AtomicUpdate => {
            let suitable = ty(1).is_int() || (opcode == Opcode::AtomicXchg && !ty(1).is_foreign());
            (is_pointer(0) && suitable && gives(&[ty(1)]), "a ptr and an integer, giving that type")
        }
        _ => (false, "to be given as a computation"),
    }
}

fn check_terminator(report: &mut Report<'_>, inst: Inst, op: Op<'_>) {
    let func = report.func;
    match op {
        Op::Branch(condition, _) => {
            check_rule(report, inst, (func.type_of(condition) == Type::I1, "an i1"))
        }
        Op::Switch { value, cases, targets } => {
            let ty = func.type_of(value);
            let holds = (ty.is_int() || ty == Type::PTR)
                && cases.iter().all(|&case| func.type_of(case) == ty);
            check_rule(report, inst, (holds, "an integer or ptr, and cases of that type"));
            let is_label =
                |symbol| matches!(report.decls.symbol(symbol).kind, SymbolKind::Label(_));
            let is_case = |case| {
                if ty == Type::PTR {
                    func.direct_callee(case).is_some_and(is_label)
                } else {
                    func.bits(case).is_some()
                }
            };
            let mut seen = HashSet::default();
            if !cases.iter().all(|&case| is_case(case) && seen.insert(case)) {
                report.at(
                    Invariant::SwitchCases,
                    inst,
                    "the cases must be distinct numbers or labels",
                );
            }
            if targets.len() != cases.len() + 1 {
                report.at(
                    Invariant::SwitchCases,
                    inst,
                    "there must be a default, and a target for each case",
                );
            }
        }
        Op::Return(values)
            if let Some(signature) = report.decls.function_signature(func.symbol()) =>
        {
            check_list(report, inst, "returned value", values, &signature.results);
        }
        _ => {}
    }
}

#[inline]
fn check_list(report: &mut Report<'_>, inst: Inst, what: &str, values: &[Value], wanted: &[Param]) {
    if values.len() != wanted.len() {
        let message = format!("expected {} {what}(s), found {}", wanted.len(), values.len());
        return report.at(Invariant::Types, inst, message);
    }
    for (number, (&value, wanted)) in (1..).zip(values.iter().zip(wanted)) {
        let ty = report.func.type_of(value);
        if ty != wanted.ty {
            report.at(
                Invariant::Types,
                inst,
                format!("{what} {number} is {ty}, not {}", wanted.ty),
            );
        }
    }
}

#[inline]
fn check_promises(report: &mut Report<'_>, inst: Inst, opcode: Opcode, flags: Flags) {
    if !opcode.allowed_flags().contains(flags) {
        for flag in (flags - opcode.allowed_flags()).names() {
            report.at(Invariant::Promises, inst, format!("`{}` cannot be `{flag}`", opcode.name()));
        }
    }
}

#[inline]
fn check_ordering(report: &mut Report<'_>, inst: Inst, opcode: Opcode, access: Access) {
    use Ordering::*;
    let suits = match opcode {
        Opcode::Load => !matches!(access.ordering, Some(Release | AcqRel)),
        Opcode::Store => !matches!(access.ordering, Some(Acquire | AcqRel)),
        Opcode::Fence => !matches!(access.ordering, None | Some(Relaxed)),
        _ => {
            access.ordering.is_some()
                == (opcode == Opcode::CmpXchg || opcode.shape() == Shape::AtomicUpdate)
        }
    };
    if !suits {
        let message = match access.ordering {
            Some(ordering) => format!("`{}` cannot be `{}`", opcode.name(), ordering.name()),
            None => format!("`{}` needs an ordering such as `seq_cst`", opcode.name()),
        };
        report.at(Invariant::Ordering, inst, message);
    }
}
