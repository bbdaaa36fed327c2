//! Code for what the analyses describe: polynomials, trip counts, counters and exit tests.

use planish_ir::Opcode::{Add, Freeze, Mul, Ne, Select, Shl, Sub, UDiv, ZExt};
use planish_ir::{
    Block, Constant, Flags, Function, HashMap, Inst, Op, Opcode, Position, Type, Value,
};
use planish_loops::{Atom, ExitTest, Polynomial, SimpleLoop, Trips};
use planish_simplify::Inserter;

use crate::loops::terminator;

pub(crate) fn at_end(func: &mut Function, block: Block) -> Inserter<'_> {
    Inserter::before(func, terminator(func, block))
}

pub(crate) fn at_start(func: &mut Function, block: Block) -> Inserter<'_> {
    let first = func.insts(block).find(|&inst| !func.is_phi(inst));
    Inserter::before(func, first.unwrap_or_else(|| terminator(func, block)))
}

/// [`at_start`] for many insertions, without passing a block's phis each time.
#[derive(Default)]
pub(crate) struct Starts {
    /// For a block, what came first after its phis when it was last asked for.
    known: HashMap<Block, Inst>,
}

impl Starts {
    pub fn at<'f>(&mut self, func: &'f mut Function, block: Block) -> Inserter<'f> {
        let known =
            self.known.get(&block).copied().filter(|&inst| func.block_of(inst) == Some(block));
        let earlier = |&inst: &Inst| func.prev_inst(inst).filter(|&prev| !func.is_phi(prev));
        let first = std::iter::successors(known, earlier)
            .last()
            .or_else(|| func.insts(block).find(|&inst| !func.is_phi(inst)))
            .unwrap_or_else(|| terminator(func, block));
        self.known.insert(block, first);
        Inserter::before(func, first)
    }
}

pub(crate) fn scale(at: &mut Inserter<'_>, value: Value, factor: i64) -> Value {
    match u64::try_from(factor).ok().filter(|factor| {
        factor.is_power_of_two() && Some(factor.ilog2()) < at.func.type_of(value).bits()
    }) {
        Some(power) => {
            let (ty, count) =
                (at.func.type_of(value), at.func.int(at.func.type_of(value), power.ilog2().into()));
            at.compute(Shl, Flags::INRANGE, ty, &[value, count])
        }
        None => at.with_number(Mul, value, factor.into()),
    }
}

/// The value of a polynomial. It is a pointer if one of its atoms is.
pub(crate) fn polynomial(at: &mut Inserter<'_>, sum: &Polynomial) -> Value {
    let (mut base, mut total) = (None, at.func.int(sum.ty(), 0));
    for &((first, second), coefficient) in sum.terms() {
        let [Some(first), second] = [Some(first), second].map(|atom| match atom? {
            Atom::Value(value) if at.func.type_of(value).is_int() => {
                Some(at.resize(value, ZExt, sum.ty()))
            }
            Atom::Value(pointer) => Some(pointer),
            Atom::Symbol(symbol) => Some(at.func.constant(Type::PTR, Constant::Symbol(symbol, 0))),
        }) else {
            continue;
        };
        if at.func.type_of(first) == Type::PTR {
            base = Some(first);
            continue;
        }
        let product = second.map_or(first, |second| at.binary(Mul, first, second));
        let (opcode, term) =
            if coefficient == -1 { (Sub, product) } else { (Add, scale(at, product, coefficient)) };
        total = at.binary(opcode, total, term);
    }
    let (total, constant) = (
        base.map_or(total, |base| at.offset(base, total)),
        at.func.int(sum.ty(), sum.constant().into()),
    );
    at.offset(total, constant)
}

/// How often an exit test passes, as a plan that is made before any edit.
#[derive(Clone, Copy)]
pub(crate) struct TripCount {
    test: ExitTest,
    trips: Trips,
    is_guarded: bool,
    is_defined: bool,
}

impl TripCount {
    pub fn new(func: &Function, this: &SimpleLoop<'_>, test: ExitTest, trips: Trips) -> Self {
        let ranges = this.ranges_on_entry(func);
        Self {
            test,
            trips,
            is_guarded: this.is_guarded(func, &test),
            is_defined: ranges.is_defined(test.counter.start) && ranges.is_defined(test.bound),
        }
    }

    /// The count, in the counter's width. It is poison only where the first test would be.
    pub fn emit(&self, at: &mut Inserter<'_>) -> Value {
        let (test, ty) = (&self.test, self.test.ty(at.func));
        if let Trips::Constant(trips) = self.trips {
            return at.func.int(ty, trips.into());
        }
        // Under a guard, counting from the start makes up for the step that comes before the test.
        let skips_first = self.is_guarded && test.is_stepped;
        let first = if test.is_stepped && !skips_first {
            at.offset(test.counter.start, test.counter.step)
        } else {
            test.counter.start
        };
        let (low, high) =
            test.low_and_high(at.resize(first, ZExt, ty), at.resize(test.bound, ZExt, ty));
        let distance = at.binary(Sub, high, low);
        let Some((_, or_equal)) = test.order() else {
            return at.with_number(UDiv, distance, test.step.abs().into());
        };
        let count = if test.step.abs() == 1 {
            at.with_number(Add, distance, i128::from(or_equal) - i128::from(skips_first))
        } else {
            let room = at.with_number(Add, distance, -i128::from(!or_equal));
            let steps = at.with_number(UDiv, room, test.step.abs().into());
            at.with_number(Add, steps, (!skips_first).into())
        };
        if self.is_guarded {
            return count;
        }
        let (passes, zero) = (at.binary(test.go_on, first, test.bound), at.func.int(ty, 0));
        at.compute(Select, Flags::empty(), ty, &[passes, count, zero])
    }

    /// Whether the count fits its width. One of 2^width does not, and comes out as zero. The counter
    /// would break its promise at the end of such a loop, but another exit may be taken first.
    pub fn emit_fits(&self, at: &mut Inserter<'_>) -> Value {
        let test = &self.test;
        let (Trips::Promised, Some((order, true))) = (self.trips, test.order()) else {
            return at.func.int(Type::I1, 1);
        };
        let (least, greatest) = order.all(test.ty(at.func)).into_inner();
        let bound = at.resize(test.bound, ZExt, test.ty(at.func));
        let fits = at.with_number(Ne, bound, if test.step > 0 { greatest } else { least });
        if self.is_defined { fits } else { freeze(at, fits) }
    }

    /// The count, for a branch that comes before the first test would.
    pub fn emit_defined(&self, at: &mut Inserter<'_>) -> Value {
        let count = self.emit(at);
        if self.is_defined { count } else { freeze(at, count) }
    }
}

pub(crate) fn freeze(at: &mut Inserter<'_>, value: Value) -> Value {
    at.compute(Freeze, Flags::empty(), at.func.type_of(value), &[value])
}

/// Gives a loop a new counter. Returns its phi, and its next value, which is worked out in the latch.
pub(crate) fn add_counter(
    func: &mut Function,
    this: &SimpleLoop<'_>,
    start: Value,
    step: Value,
) -> (Value, Value) {
    let phi = func.add_value(func.type_of(start));
    let next = at_end(func, this.latch).offset(phi, step);
    func.insert(
        Position::Start(this.header),
        Op::Phi { blocks: &[this.preheader, this.latch], values: &[start, next] },
        &[phi],
    );
    (phi, next)
}

/// Makes a loop go on while `left go_on right`, in place of its test.
pub(crate) fn replace_test(
    func: &mut Function,
    test: &ExitTest,
    go_on: Opcode,
    left: Value,
    right: Value,
) {
    let comparison =
        go_on.negated().filter(|_| func.targets(test.block)[0] == test.exit).unwrap_or(go_on);
    let condition = at_end(func, test.block).binary(comparison, left, right);
    func.args_mut(terminator(func, test.block))[0] = condition;
}

/// Takes from a computation the promises that depend on what its operands are.
pub(crate) fn drop_wrap_promises(func: &mut Function, inst: planish_ir::Inst) {
    func.restrict_flags(inst, !(Flags::NSW | Flags::NUW | Flags::INBOUNDS));
}
