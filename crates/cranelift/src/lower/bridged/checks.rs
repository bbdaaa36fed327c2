//! Branches to traps. One becomes a `trapz` or `trapnz`, or nothing where the instruction that it guards makes
//! the same check itself.

use cranelift_codegen::ir::{self as clif, InstBuilder, InstructionData, TrapCode, types};
use planish_ir::{Block, Function, Inst, Op, Opcode, Value};

use super::{Lowering, srcloc};
use crate::error::OrRefusal;

/// How many instructions may stand between a check and its division.
const REACH: usize = 16;

pub(super) fn trap_code(code: u32) -> OrRefusal<TrapCode> {
    let raw = u8::try_from(code).ok().and_then(std::num::NonZeroU8::new);
    raw.map(TrapCode::from_raw).ok_or_else(|| format!("Cranelift has no trap with the code {code}"))
}

/// The value that a condition compares with a number, if it is `opcode` on those.
fn compared(func: &Function, condition: Value, opcode: Opcode, number: i128) -> Option<Value> {
    match func.op(func.defining_inst(condition)?) {
        Op::Compute(test, _, &[value, other]) if test == opcode => {
            (func.bits(other) == Some(func.type_of(value).wrap(number as u128))).then_some(value)
        }
        _ => None,
    }
}

/// `b`, for the divisor `b == -1 ? 1 : b`. Cranelift's `srem` needs no such guard.
pub(super) fn unguarded(func: &Function, divisor: Value) -> Option<Value> {
    let Op::Compute(Opcode::Select, _, &[condition, one, b]) =
        func.op(func.defining_inst(divisor)?)
    else {
        return None;
    };
    (func.bits(one) == Some(1) && compared(func, condition, Opcode::Eq, -1) == Some(b)).then_some(b)
}

/// A branch of which one target does nothing but trap.
#[derive(Clone, Copy)]
struct Check {
    condition: Value,
    /// The value of the condition for which it traps.
    when: bool,
    trap: Inst,
    code: TrapCode,
    next: Block,
}

impl Check {
    fn new(func: &Function, condition: Value, [yes, no]: [Block; 2]) -> Option<Self> {
        [(true, yes, no), (false, no, yes)].into_iter().find_map(|(when, fails, next)| {
            let trap = func.first_inst(fails)?;
            let Op::Trap(code) = func.op(trap) else { return None };
            Some(Self { condition, when, trap, code: trap_code(code).ok()?, next })
        })
    }

    /// The division that is the next thing to happen, if that traps wherever this check would, and alike.
    fn division(self, func: &Function, decls: &planish_ir::Declarations) -> Option<Inst> {
        let is_of_note =
            |&inst: &Inst| !func.effects(inst, decls).is_empty() || func.is_terminator(inst);
        let first = func.insts(self.next).take(REACH).find(is_of_note)?;
        let is_for_zero = self.code == TrapCode::INTEGER_DIVISION_BY_ZERO;
        let division = match func.op(first) {
            Op::Compute(..) => first,
            Op::Branch(condition, targets) if is_for_zero => {
                let second = Self::new(func, condition, targets);
                second.filter(|it| it.code == TrapCode::INTEGER_OVERFLOW)?.division(func, decls)?
            }
            _ => return None,
        };
        let Op::Compute(opcode, _, &[a, b]) = func.op(division) else { return None };
        let bits = func.type_of(a).bits().filter(|bits| matches!(bits, 8 | 16 | 32 | 64))?;
        let b = unguarded(func, b).filter(|_| opcode == Opcode::SRem).unwrap_or(b);
        let is_same = match func.op(func.defining_inst(self.condition)?) {
            _ if is_for_zero => {
                compared(func, self.condition, if self.when { Opcode::Eq } else { Opcode::Ne }, 0)
                    == Some(b)
            }
            Op::Compute(Opcode::And, _, &[x, y]) if self.code == TrapCode::INTEGER_OVERFLOW => {
                let tests = |x, y| {
                    compared(func, x, Opcode::Eq, 1 << (bits - 1)) == Some(a)
                        && compared(func, y, Opcode::Eq, -1) == Some(b)
                };
                opcode == Opcode::SDiv && self.when && (tests(x, y) || tests(y, x))
            }
            _ => false,
        };
        // Round a loop, an operand that is defined on the way has another value there.
        let is_new = |value| {
            let home = func.defining_block(value);
            home == Some(self.next) || home == func.block_of(division)
        };
        let is_stale = is_new(b) || (!is_for_zero && is_new(a));
        (is_same && !is_stale && srcloc(func, division) == srcloc(func, self.trap))
            .then_some(division)
    }
}

impl Lowering<'_, '_> {
    /// Lowers a branch if it is a check. Returns whether it is.
    pub(super) fn check(&mut self, condition: Value, targets: [Block; 2]) -> OrRefusal<bool> {
        let Some(check) = Check::new(self.func, condition, targets) else { return Ok(false) };
        if check.division(self.func, self.decls).is_none() {
            self.b.set_srcloc(srcloc(self.func, check.trap));
            let tested = self.operand(condition)?;
            if !check.when {
                self.b.ins().trapz(tested, check.code);
            } else if !self.join_with_sum(condition, tested, check.code) {
                self.b.ins().trapnz(tested, check.code);
            }
        }
        self.sequel = Some(check.next);
        Ok(true)
    }

    /// Makes a `uadd_overflow_trap` of the sum that has just been made, if `tested` is its carry and has no other use.
    fn join_with_sum(&mut self, condition: Value, tested: clif::Value, code: TrapCode) -> bool {
        let (func, dfg) = (self.func, &self.b.func.dfg);
        let last = self.b.current_block().and_then(|block| self.b.func.layout.last_inst(block));
        let Some(old) = dfg.value_def(tested).inst().filter(|&it| Some(it) == last) else {
            return false;
        };
        let InstructionData::Binary { opcode: clif::Opcode::UaddOverflow, args: [a, b] } =
            dfg.insts[old]
        else {
            return false;
        };
        let (sum, is_word) =
            (dfg.first_result(old), matches!(dfg.value_type(a), types::I32 | types::I64));
        let is_carry = func
            .defining_inst(condition)
            .is_some_and(|it| func.opcode(it) == Opcode::UAddOverflows);
        if !is_word
            || !is_carry
            || self.bridged().uses.get_or_insert_with(|| func.use_counts())[condition] != 1
        {
            return false;
        }
        let new = self.b.ins().uadd_overflow_trap(a, b, code);
        self.b.func.layout.remove_inst(old);
        self.b.func.dfg.clear_results(old);
        self.b.func.dfg.change_to_alias(sum, new);
        true
    }
}
