//! What a callee's body comes to in one call, without what its arguments will fold.

use planish_alias::{Address, Base};
use planish_ir::eval::evaluate;
use planish_ir::{Block, Declarations, Flags, Function, HashMap, HashSet, Inst, Op, Opcode, Value};

use super::frequency::unlikely_target;

/// What a call in the callee counts for. A function that makes calls itself gains little by a copy.
const INNER_CALL_SIZE: usize = 16;
/// The most that anything counts for in a cold block of the callee, where it takes only room.
const COLD_INSTRUCTION_SIZE: usize = 2;
/// What is free at run time still has to be copied, so a body may have only so many times its limit in all.
const FREE_RATIO: usize = 5;

/// What a value of the callee is in one call.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Known {
    Bits(u128),
    /// An address that is not null, at a constant offset in a slot of the caller.
    Local,
}

/// A walk through as much of a callee as one call can reach.
pub(super) struct Estimate<'f> {
    callee: &'f Function,
    known: HashMap<Value, Known>,
}

impl<'f> Estimate<'f> {
    pub fn new(caller: &Function, call: Inst, callee: &'f Function) -> Self {
        let of_argument = |&arg: &Value| match caller.bits(caller.resolve(arg)) {
            Some(bits) => Some(Known::Bits(bits)),
            None => match Address::of(caller, arg).base {
                Base::Value(base) => caller.as_slot(base).map(|_| Known::Local),
                Base::Symbol(_) => None,
            },
        };
        let pairs = callee.params().iter().zip(caller.args(call)[1..].iter().map(of_argument));
        Self { callee, known: pairs.filter_map(|(&param, known)| Some((param, known?))).collect() }
    }

    /// Gives something if what does not fold comes to at most `limit`.
    pub fn within(mut self, limit: usize, decls: &Declarations) -> Option<()> {
        let (callee, mut left, mut copies_left) = (self.callee, limit, limit * FREE_RATIO);
        let (mut worklist, mut reached) = (vec![callee.entry()?], HashSet::default());
        let mut unlikely = HashSet::default();
        // A block is reached only through its dominators, so its operands have been seen.
        while let Some(block) = worklist.pop() {
            let is_cold = callee.is_failure(block)
                || unlikely.contains(&block)
                || callee.insts(block).take(copies_left).any(|it| callee.is_cold_call(it, decls));
            let mut only_target = None;
            for inst in callee.insts(block) {
                copies_left = copies_left.checked_sub(1)?;
                only_target = self.only_target(block, inst);
                if only_target.is_none() && !self.folds(inst) {
                    let size = size(callee, inst);
                    left = left.checked_sub(if is_cold {
                        size.min(COLD_INSTRUCTION_SIZE)
                    } else {
                        size
                    })?;
                }
            }
            let targets =
                if only_target.is_some() { only_target.as_slice() } else { callee.targets(block) };
            // A switch is copied with all of its cases.
            if targets.len() > limit * FREE_RATIO {
                return None;
            }
            unlikely.extend(unlikely_target(callee, block).filter(|it| !reached.contains(it)));
            worklist.extend(targets.iter().filter(|&&target| reached.insert(target)));
        }
        Some(())
    }

    fn known(&self, value: Value) -> Option<Known> {
        self.callee.bits(value).map(Known::Bits).or_else(|| self.known.get(&value).copied())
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
            _ if self.known.is_empty() => false,
            Op::Memory(Opcode::Load | Opcode::Store, access, args) => {
                access.is_plain() && self.known(args[0]) == Some(Known::Local)
            }
            Op::Compute(opcode, _, args) => {
                let result = self.callee.results(inst)[0];
                let known = self.compute(opcode, args, result);
                known.map(|known| self.known.insert(result, known)).is_some()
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
