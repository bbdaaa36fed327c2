//! A function over two arrays that it knows only as parameters. Whether they overlap is then a
//! matter of alias classes and promises, not of addresses.

use planish_ir::Opcode::*;
use planish_ir::{Align, FunctionBuilder, Inlining, Module, Signature, Type};

use super::choices::Choices;
use super::world::{Arguments, OBJECT_SIZE, World};
use super::{Generator, Theme, declare};

pub(super) fn define_kernel(module: &mut Module, choose: &mut Choices<'_, '_>, world: &mut World) {
    // Only dynamic classes may meet in one place.
    let shared = if world.any_class.is_some() { Arguments::Anywhere } else { Arguments::Apart };
    let arguments = if choose.one_in(6) { Arguments::Fresh } else { shared };
    let int = world.int;
    let mut signature = Signature::new(&[int, int, int, Type::PTR, Type::PTR], &[int; 2]);
    for param in &mut signature.params[3..] {
        param.no_alias = arguments == Arguments::Fresh;
    }
    let symbol = declare(module, choose, "kernel", signature);
    if choose.one_in(2) {
        module.decls_mut().symbol_mut(symbol).inlining = Inlining::Never;
    }
    let (b, statements) = (FunctionBuilder::new(module.decls(), symbol), 1 + choose.below(3));
    let mut g = Generator::new(b, choose, world, Theme::Kernel, statements);
    g.arrays = Some([3, 4].map(|index| g.b.params()[index]));
    g.initialize_memory();
    module.define(g.body());
    world.kernel = Some((symbol, arguments));
}

impl Generator<'_, '_, '_> {
    pub(super) fn call_kernel(&mut self) {
        let Some((kernel, arguments)) = self.world.kernel else { return };
        let globals = self.world.globals.map(|global| self.b.address(global));
        let arrays = match arguments {
            Arguments::Apart => globals,
            Arguments::Anywhere => [(); 2].map(|()| {
                let base = globals[usize::from(self.choose.one_in(8))];
                let bytes = self.choose.pick(&[0, 0, 2]);
                self.offset(base, bytes)
            }),
            Arguments::Fresh => globals.map(|global| {
                let array = self.b.slot("array", OBJECT_SIZE, Align::BYTE);
                self.block_operation(MemCpy, array, global, OBJECT_SIZE);
                array
            }),
        };
        let args = [self.ints[0], self.ints[1], self.ints[2], arrays[0], arrays[1]];
        for result in self.b.call(kernel, &args).unwrap_or_default() {
            self.observe(result);
        }
        if arguments == Arguments::Fresh {
            for (global, array) in globals.into_iter().zip(arrays) {
                self.block_operation(MemCpy, global, array, OBJECT_SIZE);
            }
        }
    }

    /// The first cells of the arrays are written, read and written back, perhaps in a loop.
    pub(super) fn cells_of_classes(&mut self) {
        let accesses = |g: &mut Self| {
            let held = g.b.variable("held", Type::I8);
            for _ in 0..2 + g.choose.below(3) {
                let cell = g.object();
                let access = g.access_to(cell);
                match g.choose.below(5) {
                    0 | 1 => {
                        let value = g.b.load(Type::I8, cell, access);
                        g.b.assign(held, value);
                    }
                    2 => g.b.store(cell, held, access),
                    _ => {
                        let value = g.atom();
                        let value = g.resize(value, ZExt, Type::I8);
                        g.b.store(cell, value, access);
                    }
                }
            }
            let (value, sum) = (g.resize(held, ZExt, g.world.int), g.ints[3]);
            let total = g.b.compute(Add, &[sum, value]);
            g.b.assign(sum, total);
        };
        if self.choose.one_in(2) { self.counted_loop_with(accesses) } else { accesses(self) }
    }
}
