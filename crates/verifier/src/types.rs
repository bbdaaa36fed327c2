//! The checks on one instruction's operands and results.

use planish_ir::{
    Access, Catch, Family, Flags, Function, HashSet, Inst, Op, Opcode, Ordering, Param, Passing,
    Shape, Signature, SymbolKind, Type, Value,
};
use smallvec::SmallVec;

use crate::report::Report;
use crate::{Invariant, vectors};

const NO_MASK: &str = "lanes that are whole bytes";

#[inline]
pub(crate) fn check(report: &mut Report<'_>, inst: Inst) {
    let (decls, func) = (report.decls, report.func);
    let has_its_form = match func.op(inst) {
        Op::Compute(opcode, flags, args) => {
            if !opcode.allowed_flags().contains(flags) {
                report_promises(report, inst, opcode.name(), flags - opcode.allowed_flags());
            }
            let results = func.results(inst);
            opcode.is_computation() && opcode.arity() == Some(args.len()) && results.len() == 1
        }
        Op::Memory(opcode, access, args) => {
            check_access(report, inst, opcode, access);
            !opcode.is_computation()
                && opcode.shape() != Shape::Special
                && opcode.arity() == Some(args.len())
        }
        Op::Call { signature, args, .. } => {
            check_signature(report, inst, "argument", args, decls.signature(signature));
            true
        }
        Op::TryCall { signature, args, clauses, .. } => {
            check_catching_call(report, inst, args, clauses, decls.signature(signature));
            true
        }
        Op::TailCall { signature, args, .. } => {
            check_tail_call(report, inst, args, decls.signature(signature));
            true
        }
        Op::Foreign(op, args) => {
            let signature = decls.signature(decls.foreign_op(op).signature);
            check_signature(report, inst, "operand", args, signature);
            true
        }
        Op::Switch { value, cases, targets } => {
            check_cases(report, inst, value, cases, targets.len());
            true
        }
        Op::Return(values) if let Some(signature) = decls.function_signature(func.symbol()) => {
            check_list(report, inst, "returned value", values, &signature.results);
            true
        }
        Op::Vector(op, flags, _) => {
            report_promises(report, inst, op.mnemonic(), flags - op.allowed_flags());
            true
        }
        Op::Promise(opcode, _) => {
            matches!(opcode, Opcode::Assume | Opcode::Borrow | Opcode::Release)
        }
        Op::Phi { blocks, values } => blocks.len() == values.len(),
        _ => true,
    };
    let (holds, wanted) = if has_its_form {
        type_rule(func, inst)
    } else {
        (false, "the form of operation and the number of operands and results that its opcode has")
    };
    if !holds {
        report_rule(report, inst, wanted);
    }
    if let Some(range) = func.promised_range(inst) {
        let is_source = matches!(func.opcode(inst), Opcode::Load | Opcode::Call | Opcode::TryCall);
        let result = func.results(inst).first();
        if !(is_source && result.is_some_and(|&result| range.suits(func.type_of(result)))) {
            let message = "a `range` needs a load or call that gives an integer of up to 64 bits";
            report.at(Invariant::Promises, inst, message);
        }
    }
}

/// Whether an opcode's rule holds, and what it asks for.
pub(crate) type Rule = (bool, &'static str);

#[cold]
fn report_rule(report: &mut Report<'_>, inst: Inst, wanted: &str) {
    let func = report.func;
    let types = |values: &[Value]| {
        values.iter().map(|&value| func.type_of(value).to_string()).collect::<Vec<_>>().join(", ")
    };
    let name = if let Op::Vector(op, ..) = func.op(inst) {
        op.mnemonic()
    } else {
        func.opcode(inst).name()
    };
    let (args, results) = (types(func.args(inst)), types(func.results(inst)));
    report.at(
        Invariant::Types,
        inst,
        format!("`{name}` needs {wanted}, but has ({args}) -> ({results})"),
    );
}

/// The rule for an instruction that has the right number of operands. There is no default.
#[inline]
fn type_rule(func: &Function, inst: Inst) -> Rule {
    let (opcode, args, results) = (func.opcode(inst), func.args(inst), func.results(inst));
    let ty = |index: usize| func.type_of(args[index]);
    let is_mask = |ty: Type| ty.is_vector() && ty.lane() == Type::I1;
    let is_pointer = |index| ty(index) == Type::PTR;
    let to = || func.type_of(results[0]);
    let all_are = |wanted: Type| args.iter().all(|&arg| func.type_of(arg) == wanted);
    let gives = |types: &[Type]| {
        results.iter().map(|&result| func.type_of(result)).eq(types.iter().copied())
    };
    match opcode.family() {
        Family::IntBinary
        | Family::Division
        | Family::IntUnary
        | Family::IntTernary
        | Family::FloatTernary
        | Family::Overflow
        | Family::ThreeWay
        | Family::ByteSwap
        | Family::FloatBinary
        | Family::FloatUnary
        | Family::IntCompare
        | Family::FloatCompare
        | Family::Convert
        | Family::PtrAdd
        | Family::Select
        | Family::Identity => {
            let types = [ty(0), ty(args.len() / 2), ty(args.len() - 1)];
            computation_rule(opcode, &types[..args.len()], to(), func.pointer_int())
        }
        Family::Vector => vectors::rule(func, inst),
        Family::Load if matches!(results, &[it] if is_mask(func.type_of(it))) => (false, NO_MASK),
        Family::Store if is_mask(ty(1)) => (false, NO_MASK),
        Family::Load => (is_pointer(0) && results.len() == 1, "a ptr and one result"),
        Family::Store => (is_pointer(0) && gives(&[]), "a ptr, a value and no result"),
        Family::Transfer => (
            is_pointer(0) && is_pointer(1) && ty(2).is_int() && gives(&[]),
            "two ptrs and an integer",
        ),
        Family::Fill => (
            is_pointer(0) && ty(1) == Type::I8 && ty(2).is_int() && gives(&[]),
            "a ptr, an i8 and an integer",
        ),
        Family::Alloca => (ty(0).is_int() && gives(&[Type::PTR]), "an integer, giving ptr"),
        Family::Lifetime => (func.as_slot(args[0]).is_some() && gives(&[]), "a slot"),
        Family::CompareExchange => {
            let comparable = ty(1) == ty(2) && (ty(1).is_int() || is_pointer(1));
            let holds = is_pointer(0) && comparable && gives(&[ty(1), Type::I1]);
            (holds, "a ptr and two like integers or pointers, giving one of those and i1")
        }
        Family::AtomicUpdate => {
            let suitable = ty(1).is_int() || (opcode == Opcode::AtomicXchg && ty(1).is_scalar());
            (is_pointer(0) && suitable && gives(&[ty(1)]), "a ptr and an integer, giving that type")
        }
        Family::Phi => {
            (results.len() == 1 && all_are(to()), "inputs of the type of its one result")
        }
        Family::Call | Family::TryCall => (is_pointer(0), "a ptr as its callee"),
        Family::TailCall => (is_pointer(0) && gives(&[]), "a ptr as its callee, and no result"),
        Family::Assume => (ty(0) == Type::I1 && gives(&[]), "an i1 and no result"),
        Family::Borrow => {
            (is_pointer(0) && gives(&[Type::PTR, Type::I32]), "a ptr, giving a ptr and an i32")
        }
        Family::Release => (ty(0) == Type::I32 && gives(&[]), "an i32 and no result"),
        Family::Foreign => (true, "only what its signature says"),
        Family::Throw => (is_pointer(0) && gives(&[]), "a ptr and no result"),
        Family::Resume => {
            (is_pointer(0) && ty(1) == Type::I32 && gives(&[]), "a ptr, an i32 and no result")
        }
        Family::Branch => (ty(0) == Type::I1 && gives(&[]), "an i1 and no result"),
        Family::Switch => (
            (ty(0).is_int() || is_pointer(0)) && all_are(ty(0)) && gives(&[]),
            "an integer or ptr, cases of that type and no result",
        ),
        Family::Fence | Family::Jump | Family::Return | Family::Trap | Family::Unreachable => {
            (gives(&[]), "no result")
        }
    }
}

/// The rule for a computation, or for one lane of it, with the right number of operands.
#[inline]
pub(crate) fn computation_rule(opcode: Opcode, args: &[Type], to: Type, pointer_int: Type) -> Rule {
    let ty = |index: usize| args[index];
    let all_are = |wanted: Type| args.iter().all(|&ty| ty == wanted);
    let is_uniform = || ty(0) == to && ty(args.len() - 1) == to;
    let compares = || ty(0) == ty(1) && to == Type::I1;
    match opcode.family() {
        Family::IntBinary | Family::Division | Family::IntUnary => {
            (is_uniform() && to.is_int(), "one integer type throughout")
        }
        Family::IntTernary => (all_are(to) && to.is_int(), "one integer type throughout"),
        Family::FloatTernary => (all_are(to) && to.is_float(), "one float type throughout"),
        Family::Overflow => (compares() && ty(0).is_int(), "two like integers, giving i1"),
        Family::ThreeWay => {
            (all_are(ty(0)) && ty(0).is_int() && to == Type::I8, "two like integers, giving i8")
        }
        Family::ByteSwap => (
            is_uniform() && to.is_int() && to.bits().is_some_and(|bits| bits % 16 == 0),
            "an even number of bytes",
        ),
        Family::FloatBinary | Family::FloatUnary => {
            (is_uniform() && to.is_float(), "one float type throughout")
        }
        Family::IntCompare => (
            compares() && (ty(0).is_int() || ty(0) == Type::PTR),
            "two like integers or pointers, giving i1",
        ),
        Family::FloatCompare => (compares() && ty(0).is_float(), "two like floats, giving i1"),
        Family::Convert => (opcode.converts(ty(0), to), "types that it can convert between"),
        Family::PtrAdd => (
            (ty(0), ty(1), to) == (Type::PTR, pointer_int, Type::PTR),
            "a ptr and an integer of its width, giving ptr",
        ),
        Family::Select => (
            (ty(0), ty(1), ty(2)) == (Type::I1, to, to),
            "an i1 and two values of its result's type",
        ),
        Family::Identity => (is_uniform(), "an operand of its result's type"),
        _ => (false, "to be a computation"),
    }
}

fn check_cases(report: &mut Report<'_>, inst: Inst, value: Value, cases: &[Value], targets: usize) {
    let (decls, func) = (report.decls, report.func);
    let is_label = |symbol| matches!(decls.symbol(symbol).kind, SymbolKind::Label(_));
    let is_case = |case| {
        if func.type_of(value) == Type::PTR {
            func.direct_callee(case).is_some_and(is_label)
        } else {
            func.bits(case).is_some()
        }
    };
    let mut seen = HashSet::default();
    if !cases.iter().all(|&case| is_case(case) && seen.insert(case)) {
        report.at(Invariant::SwitchCases, inst, "the cases must be distinct numbers or labels");
    }
    if targets != cases.len() + 1 {
        let message = "there must be a default, and a target for each case";
        report.at(Invariant::SwitchCases, inst, message);
    }
}

#[inline]
fn check_signature(
    report: &mut Report<'_>,
    inst: Inst,
    what: &str,
    args: &[Value],
    signature: &Signature,
) {
    check_list(report, inst, what, args, &signature.params);
    check_list(report, inst, "result", report.func.results(inst), &signature.results);
}

fn check_tail_call(report: &mut Report<'_>, inst: Inst, args: &[Value], signature: &Signature) {
    check_list(report, inst, "argument", args, &signature.params);
    let own = report.decls.function_signature(report.func.symbol());
    if own.is_some_and(|own| !Param::passed_alike(&own.results, &signature.results)) {
        report.at(Invariant::Types, inst, "a tail call must have the results of its function");
    }
    if signature.params.iter().any(|param| matches!(param.passing, Passing::ByValue(..))) {
        report.at(Invariant::Types, inst, "a tail call has no frame for a `byval` copy");
    }
}

fn check_catching_call(
    report: &mut Report<'_>,
    inst: Inst,
    args: &[Value],
    clauses: &[Value],
    signature: &Signature,
) {
    let func = report.func;
    check_list(report, inst, "argument", args, &signature.params);
    let more = Catch::types(clauses.len()).iter().map(|&ty| Param::from(ty));
    let wanted: SmallVec<[_; 4]> = signature.results.iter().copied().chain(more).collect();
    check_list(report, inst, "result", func.results(inst), &wanted);
    if clauses.iter().any(|&clause| !func.is_constant(clause) || func.as_slot(clause).is_some()) {
        report.at(Invariant::Types, inst, "a clause must be a constant, and no slot");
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

#[cold]
fn report_promises(report: &mut Report<'_>, inst: Inst, name: &str, stray: Flags) {
    for flag in stray.names() {
        report.at(Invariant::Promises, inst, format!("`{name}` cannot be `{flag}`"));
    }
}

#[inline]
fn check_access(report: &mut Report<'_>, inst: Inst, opcode: Opcode, access: Access) {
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
    if (access.bytewise || access.immutable) && !(opcode == Opcode::Load && access.is_plain()) {
        report.at(Invariant::Promises, inst, "only a plain load can be `bytewise` or `immutable`");
    }
    let loads_pointer =
        || matches!(report.func.results(inst), &[it] if report.func.type_of(it) == Type::PTR);
    if access.non_null && !(opcode == Opcode::Load && loads_pointer()) {
        report.at(Invariant::Promises, inst, "only a load of a ptr can be `nonnull`");
    }
    let mut values = report.func.args(inst).iter().chain(report.func.results(inst));
    if access.ordering.is_some() && values.any(|&it| report.func.type_of(it).is_vector()) {
        report.at(Invariant::Ordering, inst, "an access of a vector cannot be atomic");
    }
    if !suits {
        let message = match access.ordering {
            Some(ordering) => format!("`{}` cannot be `{}`", opcode.name(), ordering.name()),
            None => format!("`{}` needs an ordering such as `seq_cst`", opcode.name()),
        };
        report.at(Invariant::Ordering, inst, message);
    }
}
