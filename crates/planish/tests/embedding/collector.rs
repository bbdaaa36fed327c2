//! A collector that moves every object at every allocation, under random programs.

use std::cell::RefCell;

use planish::build::{Builder, Value, Variable};
use planish::cranelift::visit_references;
use planish::ir::{Access, Heap, Linkage, Module, Opcode, Signature, Symbol, Type};
use planish::{Costs, OptLevel, PassManager};

use crate::checked_backend;

/// An object is a reference, a word for the collector, and these numbers.
const CELLS: usize = 40;
type Object = [usize; 2 + CELLS];

/// Each object stays where it is while more are added.
type Space = Vec<Box<Object>>;

thread_local! {
    /// The objects that are alive, and those that were at the last collection.
    static SPACES: RefCell<[Space; 2]> = RefCell::default();
}

/// # Safety
///
/// The reference is null or to an object.
unsafe fn relocate(reference: *mut u8, new: &mut Space) -> *mut u8 {
    // SAFETY: as required.
    let Some(old) = (unsafe { reference.cast::<Object>().as_mut() }) else { return reference };
    if old[1] == 0 {
        old[1] = new.push_mut(Box::new(*old)).as_mut_ptr() as usize;
        let (copy, link) = (old[1] as *mut usize, old[0] as *mut u8);
        // SAFETY: the copy is alive, and the link is a reference.
        unsafe { copy.write(relocate(link, new) as usize) };
    }
    old[1] as *mut u8
}

extern "C" fn allocate<const MOVES: bool>(number: u64) -> *mut u8 {
    SPACES.with_borrow_mut(|[alive, dead]| {
        if MOVES {
            let mut new = Vec::new();
            // SAFETY: the programs have no references but to objects.
            unsafe { visit_references(|reference| *reference = relocate(*reference, &mut new)) };
            *dead = std::mem::replace(alive, new);
            dead.iter_mut().for_each(|object| object.fill(0xdead));
        }
        let object = alive.push_mut(Box::new(std::array::from_fn(|at| at ^ number as usize)));
        (object[0], object[1]) = (object.as_mut_ptr() as usize, 0);
        object.as_mut_ptr().cast()
    })
}

struct Generator<'m> {
    b: Builder<'m>,
    rng: fastrand::Rng,
    heap: Heap,
    callees: [Symbol; 2],
    references: [Variable; 3],
    total: Variable,
}

impl Generator<'_> {
    fn reference(&mut self) -> Value {
        self.b.get(self.references[self.rng.usize(..3)])
    }

    fn access(&mut self) -> Access {
        let mut access = Access::default();
        access.class = Some(self.heap.class).filter(|_| self.rng.u8(..8) != 0);
        access
    }

    fn cell(&mut self, index: Value) -> Value {
        let reference = self.reference();
        let (object, first) = (self.b.object(&self.heap, reference), self.rng.i128(2..4));
        let [eight, first] = [8, first].map(|number| self.b.int(Type::I64, number));
        let index = self.b.compute(Opcode::Add, &[index, first]);
        let offset = self.b.compute(Opcode::Mul, &[index, eight]);
        self.b.compute(Opcode::PtrAdd, &[object, offset])
    }

    fn add_to_total(&mut self, number: Value) {
        let total = self.b.get(self.total);
        let sum = self.b.compute(Opcode::Add, &[total, number]);
        self.b.set(self.total, sum);
    }

    fn statement(&mut self, index: Value, depth: u32) {
        let (target, access) = (self.references[self.rng.usize(..3)], self.access());
        let (one, other) = (self.reference(), self.reference());
        match self.rng.u32(..if depth < 2 { 12 } else { 8 }) {
            0 => {
                let new = self.b.call(self.callees[0], &[index])[0];
                self.b.set(target, new);
            }
            1 => {
                // The callee allocates, and then may throw.
                let [handler, join] = ["handler", "join"].map(|name| self.b.block(name));
                let caught = self.b.variable("caught", Type::PTR);
                self.b.set_handler(Some((handler, caught)));
                let result = self.b.call(self.callees[1], &[one, index])[0];
                self.b.set_handler(None);
                self.b.set(target, result);
                self.b.jump(join);
                self.b.switch_to(handler);
                self.b.jump(join);
                self.b.switch_to(join);
            }
            2 => {
                let object = self.b.object(&self.heap, one);
                self.b.store(object, other, access);
            }
            3 => {
                let object = self.b.object(&self.heap, one);
                let link = self.b.load(self.heap.reference, object, access);
                self.b.set(target, link);
            }
            4 => {
                let same = self.b.same_object(&self.heap, one, other);
                let same = self.b.convert(Opcode::ZExt, same, Type::I64);
                self.add_to_total(same);
            }
            5 => {
                let cell = self.cell(index);
                let number = self.b.load(Type::I64, cell, access);
                self.add_to_total(number);
            }
            6 | 7 => {
                let (from, to) = (self.cell(index), self.cell(index));
                let number = self.b.load(Type::I64, from, access);
                let number = self.b.compute(Opcode::Add, &[number, index]);
                self.b.store(to, number, access);
            }
            _ => self.repeat(depth),
        }
    }

    fn repeat(&mut self, depth: u32) {
        let [body, done] = ["body", "done"].map(|name| self.b.block(name));
        let (counter, limit) = (self.b.variable("i", Type::I64), self.b.param(0));
        let [zero, one] = [0, 1].map(|number| self.b.int(Type::I64, number));
        self.b.set(counter, zero);
        self.b.jump(body);
        self.b.switch_to(body);
        let index = self.b.get(counter);
        (0..self.rng.u32(1..4)).for_each(|_| self.statement(index, depth + 1));
        let next = self.b.compute(Opcode::Add, &[index, one]);
        self.b.set(counter, next);
        let more = self.b.compute(Opcode::Ult, &[next, limit]);
        self.b.branch(more, body, done);
        self.b.switch_to(done);
    }
}

fn program(seed: u64) -> Module {
    let mut module = Module::default();
    let decls = module.decls_mut();
    let heap = Heap::declare(decls).unwrap();
    assert_eq!(Heap::declare(decls), None);
    let mut declare = |name, params: &[Type], result| {
        decls.declare_function(name, Signature::new(params, &[result])).unwrap()
    };
    let allocate = declare("allocate", &[Type::I64], heap.reference);
    let helper = declare("helper", &[heap.reference, Type::I64], heap.reference);
    let main = declare("main", &[Type::I64], Type::I64);
    decls.symbol_mut(helper).linkage = Linkage::Internal;

    let mut b = Builder::new(&mut module, helper);
    let ([kept, number], [odd, even]) =
        ([0, 1].map(|it| b.param(it)), [(); 2].map(|()| b.block("")));
    b.call(allocate, &[number]);
    let is_odd = b.convert(Opcode::Trunc, number, Type::I1);
    b.branch(is_odd, odd, even);
    b.switch_to(odd);
    let exception = b.address(helper);
    b.throw(exception);
    b.switch_to(even);
    b.ret(&[kept]);
    b.finish().unwrap();

    let mut b = Builder::new(&mut module, main);
    let references = [1, 100, 10_000].map(|number| {
        let (variable, number) = (b.variable("", heap.reference), b.int(Type::I64, number));
        let object = b.call(allocate, &[number])[0];
        b.set(variable, object);
        variable
    });
    let (total, rng) = (b.variable("total", Type::I64), fastrand::Rng::with_seed(seed));
    let mut g = Generator { b, rng, heap, callees: [allocate, helper], references, total };
    let index = g.b.param(0);
    (0..8).for_each(|_| g.statement(index, 0));
    for index in 0..CELLS as i128 - 2 {
        let index = g.b.int(Type::I64, index);
        let cell = g.cell(index);
        let number = g.b.load(Type::I64, cell, Access::default());
        g.add_to_total(number);
    }
    let total = g.b.get(total);
    g.b.ret(&[total]);
    g.b.finish().unwrap();
    module
}

fn run(module: &Module, allocate: extern "C" fn(u64) -> *mut u8) -> u64 {
    let jit = checked_backend().function("allocate", allocate).jit(module).unwrap();
    // SAFETY: no reference is null, and no index is beyond the cells.
    let result = unsafe { jit.function::<extern "C" fn(u64) -> u64>("main").unwrap().call(13) };
    SPACES.take();
    result.unwrap()
}

#[test]
fn moving_the_objects_changes_no_result() {
    let mut vectorized = 0;
    for seed in 0..200 {
        let expected = run(&program(seed), allocate::<false>);
        for level in [OptLevel::O0, OptLevel::O1, OptLevel::O2] {
            let mut module = program(seed);
            PassManager::new(level.pipeline()).costs(Costs::CRANELIFT).run(&mut module).unwrap();
            assert_eq!(run(&module, allocate::<true>), expected, "seed {seed} at {level:?}");
            vectorized += usize::from(planish::text::print(&module).contains("i64x"));
        }
    }
    // So references do not stand in the way of the loop passes.
    assert!(vectorized >= 10, "{vectorized}");
}
