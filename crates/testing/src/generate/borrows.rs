//! Pointers that a callee keeps or only borrows, and promises about what a load finds.

use planish_ir::Opcode::{Eq, LifetimeStart, MemSet, Select, ZExt};
use planish_ir::{
    Access, Align, FunctionBuilder, Global, Linkage, Module, Op, Piece, Signature, SymbolKind, Type,
};

use super::aggregates::RECORD_SIZE;
use super::choices::Choices;
use super::world::World;
use super::{Generator, Theme, declare};

/// Defines a function that uses a record, and may keep its address in a global or return it.
pub(super) fn define_borrower(
    module: &mut Module,
    choose: &mut Choices<'_, '_>,
    world: &mut World,
) {
    let contents = Global::new(vec![Piece::Address(world.globals[1], 0)], Align::BYTE);
    let Ok(keeper) = module.decls_mut().declare("kept", SymbolKind::Global(contents)) else {
        return;
    };
    // Nobody outside sees the addresses in it.
    module.decls_mut().symbol_mut(keeper).linkage = Linkage::Internal;
    let (keeps, returns) = (choose.one_in(3), choose.one_in(3));
    let mut signature = Signature::new(&[Type::PTR], &[Type::PTR]);
    signature.params[0].no_capture = !keeps && !returns && choose.one_in(2);
    signature.params[0].non_null = choose.one_in(2);
    signature.results[0].non_null = choose.one_in(2);
    let borrower = declare(module, choose, "borrow", signature);
    let mut g = Generator::new(
        FunctionBuilder::new(module.decls(), borrower),
        choose,
        world,
        Theme::Calls,
        0,
    );
    let (record, other, kept) = (g.b.params()[0], g.global(), g.b.address(keeper));
    g.use_field(record);
    g.b.store(kept, if keeps { record } else { other }, Access::default());
    g.b.ret(&[if returns { record } else { other }]);
    module.define(g.b.finish());
    world.borrower = Some((borrower, keeper));
}

impl Generator<'_, '_, '_> {
    /// A field of a record that others can reach is written, and then read as `immutable` again and
    /// again. It may be written too late, start a new life, or be read only if a condition holds.
    pub(super) fn immutable_field(&mut self) {
        let Some((borrower, _)) = self.world.borrower else { return };
        let record = self.b.slot("sealed", RECORD_SIZE, Align::BYTE);
        let mut access = Access::default();
        access.immutable = true;
        let read = |g: &mut Self| {
            let field = g.b.load(Type::I8, record, access);
            let field = g.resize(field, ZExt, g.world.int);
            g.observe(field);
        };
        let initialize = |g: &mut Self| {
            g.b.push(Op::Memory(LifetimeStart, Access::default(), &[record]), &[]);
            let byte = g.b.int(Type::I8, g.choose.below(4) as i128);
            g.block_operation(MemSet, record, byte, RECORD_SIZE);
            g.b.call(borrower, &[record]);
        };
        initialize(self);
        let step = |g: &mut Self| {
            match g.choose.below(6) {
                0 => initialize(g),
                1 => drop(g.b.call(borrower, &[record])),
                2 => {
                    let condition = g.condition();
                    g.when(condition, read);
                }
                _ => {}
            }
            read(g);
            g.call();
        };
        step(self);
        if self.choose.one_in(2) { self.counted_loop_with(step) } else { step(self) }
    }

    /// A record is lent, and then read while what may be the same record is written.
    pub(super) fn lend_record(&mut self) {
        let (Some((borrower, keeper)), record) = (self.world.borrower, self.record()) else {
            return;
        };
        self.use_field(record);
        let Some(&[returned]) = self.b.call(borrower, &[record]).as_deref() else { return };
        let (kept, mut access) = (self.b.address(keeper), Access::default());
        access.non_null = self.choose.one_in(2);
        let kept = self.b.load(Type::PTR, kept, access);
        let other = self.choose.pick(&[returned, kept]);
        let read_and_disturb = |g: &mut Self| {
            let field = g.b.load(Type::I8, record, Access::default());
            let field = g.resize(field, ZExt, g.world.int);
            g.observe(field);
            match g.choose.below(4) {
                0 => drop(g.b.call(borrower, &[other])),
                _ => g.store(other, Access::default()),
            }
        };
        read_and_disturb(self);
        if self.choose.one_in(2) {
            self.counted_loop_with(read_and_disturb);
        } else {
            read_and_disturb(self);
        }
        let (condition, null) = (self.condition(), self.b.int(Type::PTR, 0));
        let alternative = self.choose.pick(&[null, record]);
        let optional = self.b.compute(Select, &[condition, other, alternative]);
        let is_null = self.b.compute(Eq, &[optional, null]);
        let is_null = self.resize(is_null, ZExt, self.world.int);
        self.observe(is_null);
    }
}
