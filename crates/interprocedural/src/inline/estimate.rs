//! What a callee's body comes to in one call, without what its arguments will fold.

use cranelift_entity::SecondaryMap;
use planish_alias::{Address, Base};
use planish_ir::eval::evaluate;
use planish_ir::{Block, Declarations, Flags, Function, Inst, Op, Opcode, Type, Value};

use super::frequency::unlikely_target;

/// What a call in the callee counts for. A function that makes calls itself gains little by a copy.
const INNER_CALL_SIZE: usize = 19;
/// The most that anything counts for in a cold block of the callee, where it takes only room.
const COLD_INSTRUCTION_SIZE: usize = 2;
/// What is free at run time still has to be copied, so a body may have only so many times its limit in all.
const FREE_RATIO: usize = 5;

/// What a value of the callee is in one call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Known {
    Bits(u128),
    /// An address that is not null, at a constant offset in a slot of the caller.
    Local,
}

/// The tables of an [`Estimate`], kept from call to call. An entry counts only if it has the number of the walk.
#[derive(Debug, Default)]
pub(super) struct Tables {
    walk: u64,
    known: SecondaryMap<Value, Option<(u64, Known)>>,
    /// For each block that has been reached, also whether that was by an unlikely edge.
    reached: SecondaryMap<Block, (u64, bool)>,
    worklist: Vec<Block>,
}

/// A walk through as much of a callee as one call can reach.
pub(super) struct Estimate<'f> {
    callee: &'f Function,
    tables: &'f mut Tables,
    knows_nothing: bool,
}

impl<'f> Estimate<'f> {
    pub fn new(
        caller: &Function,
        call: Inst,
        callee: &'f Function,
        tables: &'f mut Tables,
    ) -> Self {
        let of_argument = |arg: Value| match caller.bits(caller.resolve(arg)) {
            Some(bits) => Some(Known::Bits(bits)),
            None if caller.type_of(arg) != Type::PTR => None,
            None => match Address::of(caller, arg).base {
                Base::Value(base) => caller.as_slot(base).map(|_| Known::Local),
                Base::Symbol(_) => None,
            },
        };
        tables.walk += 1;
        let mut estimate = Self { callee, tables, knows_nothing: true };
        for (&param, &arg) in callee.params().iter().zip(&caller.args(call)[1..]) {
            if let Some(known) = of_argument(arg) {
                estimate.learn(param, known);
            }
        }
        estimate
    }

    /// Whether no argument is a number or points into a slot. All such calls of a callee come to the same.
    pub fn knows_nothing(&self) -> bool {
        self.knows_nothing
    }

    /// The least limit that what does not fold stays within, if that is at most `limit`.
    pub fn within(mut self, limit: usize, decls: &Declarations) -> Option<usize> {
        let (callee, most_copies) = (self.callee, limit * FREE_RATIO);
        let (mut total, mut copies, mut widest) = (0, 0, 0);
        self.tables.worklist.clear();
        self.reach(callee.entry()?, false);
        // A block is reached only through its dominators, so its operands have been seen.
        while let Some(block) = self.tables.worklist.pop() {
            let mut is_cold = self.tables.reached[block].1 || callee.is_failure(block);
            let (mut if_usual, mut if_cold, mut only_target) = (0, 0, None);
            for inst in callee.insts(block) {
                copies += 1;
                if copies > most_copies || total + if_cold > limit {
                    return None;
                }
                is_cold = is_cold || callee.is_cold_call(inst, decls);
                only_target = self.only_target(block, inst);
                if only_target.is_none() && !self.folds(inst) {
                    let size = size(callee, inst);
                    if_usual += size;
                    if_cold += size.min(COLD_INSTRUCTION_SIZE);
                }
            }
            total += if is_cold { if_cold } else { if_usual };
            let targets =
                if only_target.is_some() { only_target.as_slice() } else { callee.targets(block) };
            // A switch is copied with all of its cases.
            widest = targets.len().max(widest);
            if total > limit || widest > most_copies {
                return None;
            }
            let unlikely = unlikely_target(callee, block);
            targets.iter().for_each(|&target| self.reach(target, unlikely == Some(target)));
        }
        Some(total.max(copies.max(widest).div_ceil(FREE_RATIO)))
    }

    fn reach(&mut self, block: Block, is_unlikely: bool) {
        if self.tables.reached[block].0 != self.tables.walk {
            self.tables.reached[block] = (self.tables.walk, is_unlikely);
            self.tables.worklist.push(block);
        }
    }

    fn learn(&mut self, value: Value, known: Known) {
        self.tables.known[value] = Some((self.tables.walk, known));
        self.knows_nothing = false;
    }

    #[inline]
    fn known(&self, value: Value) -> Option<Known> {
        match self.tables.known[value] {
            Some((walk, known)) if walk == self.tables.walk => Some(known),
            _ => self.callee.bits(value).map(Known::Bits),
        }
    }

    fn only_target(&self, block: Block, inst: Inst) -> Option<Block> {
        match self.callee.op(inst) {
            Op::Branch(value, _) | Op::Switch { value, .. }
                if let Some(Known::Bits(bits)) = self.known(value) =>
            {
                self.callee.target_for(block, bits)
            }
            _ => None,
        }
    }

    /// Whether an instruction is expected to go, by constant folding or by scalar replacement.
    fn folds(&mut self, inst: Inst) -> bool {
        match self.callee.op(inst) {
            _ if self.knows_nothing => false,
            Op::Memory(Opcode::Load | Opcode::Store, access, args) => {
                access.is_plain() && self.known(args[0]) == Some(Known::Local)
            }
            Op::Compute(opcode, _, args) => {
                let result = self.callee.results(inst)[0];
                let known = self.compute(opcode, args, result);
                known.map(|known| self.learn(result, known)).is_some()
            }
            _ => false,
        }
    }

    fn compute(&self, opcode: Opcode, args: &[Value], result: Value) -> Option<Known> {
        let (first, last) = (self.known(args[0])?, self.known(args[args.len() - 1]));
        match (opcode, first, last) {
            (Opcode::Select, _, _) => self.known(args[if first == Known::Bits(0) { 2 } else { 1 }]),
            (Opcode::PtrAdd, Known::Local, Some(Known::Bits(_))) => Some(Known::Local),
            (Opcode::Eq | Opcode::Ne, Known::Local, Some(Known::Bits(0))) => {
                Some(Known::Bits((opcode == Opcode::Ne).into()))
            }
            (_, Known::Bits(a), Some(Known::Bits(b))) if args.len() <= 2 => {
                let [from, to] =
                    [args[0], result].map(|it| self.callee.width(self.callee.type_of(it)));
                let operands = &[Some(a), Some(b)][..args.len()];
                evaluate(opcode, Flags::empty(), from, to, operands).ok()?.map(Known::Bits)
            }
            _ => None,
        }
    }
}

#[inline]
pub(super) fn size(func: &Function, inst: Inst) -> usize {
    match func.op(inst) {
        Op::Call { args, .. } | Op::TryCall { args, .. } | Op::TailCall { args, .. } => {
            INNER_CALL_SIZE + args.len()
        }
        Op::Switch { cases, .. } => 2 + cases.len().min(8),
        Op::Compute(Opcode::PtrAdd, _, &[_, offset]) if func.is_constant(offset) => 0,
        Op::Compute(Opcode::Trunc | Opcode::ZExt | Opcode::PtrToInt | Opcode::IntToPtr, ..) => 0,
        Op::Memory(Opcode::LifetimeStart | Opcode::LifetimeEnd, ..) => 0,
        Op::Promise(..) => 0,
        Op::Compute(..)
            if func.next_inst(inst).is_some_and(|it| func.opcode(it) == Opcode::Assume) =>
        {
            0
        }
        Op::Phi { .. } | Op::Jump(_) | Op::Return(_) | Op::Unreachable | Op::Resume(_) => 0,
        _ => 1,
    }
}
