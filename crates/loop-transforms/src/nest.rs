//! Perfect nests: two counted loops, of which the outer does nothing but run the inner.

use planish_ir::{Block, Declarations, Function, Value};
use planish_loops::{Polynomial, SimpleLoop, Trips};

use crate::dependence::{Reference, references};
use crate::loops::{Counted, Loops};

/// A nest over a rectangle. Its only phis that go round are the two counters, it has no effects
/// but loads and stores, and no value leaves it.
pub(crate) struct Nest<'a> {
    pub outer: Counted<'a>,
    pub inner: Counted<'a>,
    pub references: Vec<Reference>,
    /// The blocks of the outer loop alone, in order.
    pub frame: Vec<Block>,
}

/// What a value gains in each iteration of the two loops.
pub(crate) struct Strides {
    pub outer: Polynomial,
    pub inner: Polynomial,
}

pub(crate) fn nests<'a>(func: &Function, decls: &Declarations, loops: &'a Loops) -> Vec<Nest<'a>> {
    let mut nests: Vec<_> =
        loops.innermost().filter_map(|inner| Nest::around(func, decls, inner)).collect();
    if !nests.is_empty() {
        let escapes = loops.escapes(func);
        nests.retain(|nest| {
            escapes.of(func, &nest.outer.shape).all(|(_, user)| {
                func.block_of(user).is_some_and(|block| nest.outer.shape.contains(block))
            })
        });
    }
    nests
}

impl<'a> Nest<'a> {
    fn around(func: &Function, decls: &Declarations, inner: SimpleLoop<'a>) -> Option<Self> {
        let id = inner
            .forest
            .parent(inner.id)
            .filter(|&id| inner.forest.blocks(id).len() <= inner.blocks().len() + 4)?;
        let (outer, inner) = (
            Counted::new(func, SimpleLoop::new(inner.cfg, inner.tree, inner.forest, id)?)?,
            Counted::new(func, inner)?,
        );
        let frame: Vec<_> = outer
            .shape
            .blocks()
            .iter()
            .copied()
            .filter(|&block| !inner.shape.contains(block))
            .collect();
        let is_straight = frame.iter().all(|&block| {
            block == outer.test.block || outer.shape.cfg.successors(block).len() == 1
        });
        // An inner test at the top runs once more than the body, so it counts as frame.
        let idle = frame
            .iter()
            .copied()
            .chain((!inner.is_bottom_tested()).then_some(inner.shape.header))
            .flat_map(|block| func.insts(block));
        let is_idle =
            idle.filter(|&inst| !func.is_terminator(inst)).all(|inst| match func.results(inst) {
                &[result] if func.is_phi(inst) => {
                    [outer.test.counter.phi, inner.test.counter.phi].contains(&result)
                }
                _ => func.opcode(inst).is_computation() && func.effects(inst, decls).is_empty(),
            });
        let is_plain = |this: &Counted<'_>| {
            this.trips != Trips::Promised
                && func.phis(this.shape.header).count() == 1
                && func.type_of(this.test.bound) == func.pointer_int()
        };
        let is_rectangle = [inner.test.counter.start, inner.test.bound]
            .iter()
            .all(|&value| outer.shape.is_invariant(func, value));
        let is_perfect =
            is_straight && is_idle && is_rectangle && is_plain(&outer) && is_plain(&inner);
        Some(Self {
            references: is_perfect.then(|| references(func, decls, &inner.shape).ok())??,
            outer,
            inner,
            frame,
        })
    }

    pub fn strides(&self, func: &Function, value: Value) -> Option<Strides> {
        let within =
            self.inner
                .shape
                .evolution(func, &Polynomial::of(func, value, &|_| true)?, &|_| true)?;
        let across = self.outer.shape.evolution(func, &within.start, &|_| true)?;
        let is_steady =
            within.stride.values().all(|value| self.outer.shape.is_invariant(func, value));
        is_steady.then_some(Strides { outer: across.stride, inner: within.stride })
    }
}

/// How often a loop's body runs, if it runs at all.
pub(crate) fn extent(func: &Function, this: &Counted<'_>) -> Option<Polynomial> {
    let test = &this.test;
    if let Some(iterations) = this.iterations() {
        return Some(Polynomial::number(test.ty(func), iterations.try_into().ok()?));
    }
    let is_exact = if this.is_bottom_tested() {
        test.is_stepped && this.shape.is_guarded(func, test)
    } else {
        !test.is_stepped
    };
    let (low, high) = test.low_and_high(
        Polynomial::of(func, test.counter.start, &|_| true)?,
        Polynomial::of(func, test.bound, &|_| true)?,
    );
    (is_exact && test.step.abs() == 1 && test.order().is_some_and(|(_, or_equal)| !or_equal))
        .then(|| high.plus(&low, -1))
}

/// Whether `long` is just the distance that `short` covers over a whole run of its loop.
pub(crate) fn continues(
    func: &Function,
    this: &Counted<'_>,
    short: &Polynomial,
    long: &Polynomial,
) -> bool {
    extent(func, this).and_then(|extent| extent.times(short)).as_ref() == Some(long)
}
