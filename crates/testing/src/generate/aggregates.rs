//! Shapes for the memory passes: records on the stack, and cells that are read again.

use planish_ir::Opcode::*;
use planish_ir::{
    Access, Align, Constant, Effects, FunctionBuilder, Module, Op, Opcode, Passing, Signature,
    Type, Value,
};

use super::choices::Choices;
use super::world::World;
use super::{Generator, Theme, declare};

pub(super) const RECORD_SIZE: u64 = 16;
/// The fields of a record: a union at the start, and padding before the last.
const FIELDS: [(i128, Type); 5] =
    [(0, Type::I32), (4, Type::I16), (8, Type::I64), (0, Type::I8), (0, Type::F32)];

/// The members of a union.
const MEMBERS: [(i128, Type); 7] = [
    (0, Type::I64),
    (0, Type::F64),
    (0, Type::PTR),
    (0, Type::I32),
    (4, Type::I32),
    (4, Type::F32),
    (2, Type::I8),
];

/// Defines the functions that records are passed to.
pub(super) fn define_record_functions(
    module: &mut Module,
    choose: &mut Choices<'_, '_>,
    world: &mut World,
) {
    let by_value = Passing::ByValue(RECORD_SIZE, Align::BYTE);
    let mut signature = Signature::new(&[Type::PTR; 2], &[]);
    if choose.one_in(2) {
        signature.params[0].no_alias = true;
    } else {
        signature.params[0].passing = by_value;
    }
    let user = declare(module, choose, "use_record", signature);
    let b = FunctionBuilder::new(module.decls(), user);
    let mut g = Generator::new(b, choose, world, Theme::Calls, 0);
    let records = [0, 1].map(|index| g.b.params()[index]);
    for _ in 0..2 + g.choose.below(4) {
        let record = g.choose.pick(&records);
        g.use_field(record);
        if world.exceptions.is_some() && g.choose.one_in(3) {
            g.throwing_call();
        }
    }
    g.b.ret(&[]);
    module.define(g.b.finish());

    // Its copy is its own, so reading that is no effect.
    let mut signature = Signature::new(&[Type::PTR], &[world.int]).with_effects(Effects::empty());
    signature.params[0].passing = by_value;
    let reader = declare(module, choose, "read_record", signature);
    let b = FunctionBuilder::new(module.decls(), reader);
    let mut g = Generator::new(b, choose, world, Theme::Calls, 0);
    let field = g.load(g.b.params()[0], Access::default());
    g.b.ret(&[field]);
    module.define(g.b.finish());
    (world.record_user, world.record_reader) = (Some(user), Some(reader));
}

impl Generator<'_, '_, '_> {
    pub(super) fn aggregate_statement(&mut self) {
        let shapes: [fn(&mut Self); 15] = [
            Self::moves,
            Self::copy_of_constant,
            Self::moves,
            Self::moves,
            Self::passed_through,
            Self::union,
            Self::union,
            Self::chain_of_copies,
            Self::records,
            Self::records,
            Self::reread,
            Self::reread,
            Self::passed_record,
            Self::record_read_again,
            Self::allocations,
        ];
        self.choose.pick(&shapes)(self);
    }

    pub(super) fn block_operation(&mut self, opcode: Opcode, to: Value, from: Value, length: u64) {
        let length = self.b.int(self.world.size, length.into());
        self.b.push(Op::Memory(opcode, Access::default(), &[to, from, length]), &[]);
    }

    /// A new slot, filled or copied from a global.
    pub(super) fn record(&mut self) -> Value {
        let record = self.b.slot("record", RECORD_SIZE, Align::BYTE);
        let (opcode, from) = if self.choose.one_in(2) {
            (MemCpy, self.global())
        } else {
            (MemSet, self.b.int(Type::I8, self.choose.pick(&[0, 0x11])))
        };
        self.block_operation(opcode, record, from, RECORD_SIZE);
        record
    }

    pub(super) fn use_field(&mut self, record: Value) {
        let choices = if self.choose.one_in(4) { FIELDS.len() } else { 3 };
        let (offset, ty) = self.choose.pick(&FIELDS[..choices]);
        let address = self.offset(record, offset);
        if ty.is_int() && self.choose.one_in(2) {
            let value = self.atom();
            let value = self.resize(value, SExt, ty);
            return self.b.store(address, value, Access::default());
        }
        let value = self.b.load(ty, address, Access::default());
        let value = if ty.is_int() {
            self.resize(value, ZExt, self.world.int)
        } else {
            self.b.convert(FpToSi, value, self.world.int)
        };
        self.observe(value);
    }

    fn records(&mut self) {
        let records = [self.record(), self.record()];
        for _ in 0..3 + self.choose.below(4) {
            let [one, other] = self.choose.pick(&[records, [records[1], records[0]]]);
            match self.choose.below(6) {
                0 => {
                    let (to, length) = (
                        if self.choose.one_in(2) { other } else { self.global() },
                        self.choose.pick(&[RECORD_SIZE, RECORD_SIZE, 6, 10]),
                    );
                    self.block_operation(MemCpy, to, one, length);
                }
                1 => {
                    let condition = self.condition();
                    self.when(condition, |g| g.use_field(one));
                }
                _ => self.use_field(one),
            }
        }
    }

    /// Eight bytes are written as one member and read as another.
    fn union(&mut self) {
        let (cell, first) = (self.b.slot("union", 8, Align::BYTE), self.atom());
        let (first, plain) = (self.resize(first, SExt, Type::I64), Access::default());
        self.b.store(cell, first, plain);
        for _ in 0..3 + self.choose.below(4) {
            match self.choose.below(10) {
                0 => self.counted_loop_with(|g| g.use_member(cell)),
                1 => {
                    let condition = self.condition();
                    self.when(condition, |g| g.use_member(cell));
                }
                2 => {
                    let ends = [cell, self.global()];
                    let [to, from] = self.choose.pick(&[ends, [ends[1], cell]]);
                    self.block_operation(MemCpy, to, from, 8);
                }
                3 => {
                    // The pointer is read back, and its address is never shown.
                    let pointer = self.global();
                    self.b.store(cell, pointer, plain);
                    let pointer = self.b.load(Type::PTR, cell, plain);
                    let value = self.load(pointer, plain);
                    self.observe(value);
                    self.b.store(cell, first, plain);
                }
                _ => self.use_member(cell),
            }
        }
    }

    fn use_member(&mut self, cell: Value) {
        let (offset, ty) = self.choose.pick(&MEMBERS);
        let (address, int) = (self.offset(cell, offset), self.world.int);
        if ty != Type::PTR && self.choose.one_in(2) {
            let value = self.atom();
            let value = match ty.is_float() {
                true => self.b.convert(SiToFp, value, ty),
                false => self.resize(value, SExt, ty),
            };
            return self.b.store(address, value, Access::default());
        }
        let value = self.b.load(ty, address, Access::default());
        let value = match ty {
            Type::PTR => self.b.convert(PtrToInt, value, self.world.size),
            _ if ty.is_float() => self.b.convert(FpToSi, value, int),
            _ => value,
        };
        let value = self.resize(value, ZExt, int);
        self.observe(value);
    }

    /// A record is copied from slot to slot, which were declared in either order.
    fn chain_of_copies(&mut self) {
        let mut links: Vec<_> =
            (0..5).map(|_| self.b.slot("link", RECORD_SIZE, Align::BYTE)).collect();
        if self.choose.one_in(2) {
            links.reverse();
        }
        let mut last = self.record();
        self.use_field(last);
        for link in links {
            self.block_operation(MemCpy, link, last, RECORD_SIZE);
            last = link;
        }
        self.use_field(last);
    }

    /// A record is moved on, whole or in part, while its last place ends, starts afresh or is written.
    fn moves(&mut self) {
        let first = self.record();
        let mut last = first;
        for _ in 0..2 + self.choose.below(2) {
            let next = self.b.slot("moved", RECORD_SIZE, Align::BYTE);
            self.b.push(Op::Memory(LifetimeStart, Access::default(), &[next]), &[]);
            self.block_operation(MemCpy, next, last, RECORD_SIZE);
            let markers: &[Opcode] = match self.choose.below(8) {
                0 => {
                    self.use_field(last);
                    &[]
                }
                1 => {
                    self.use_field(next);
                    &[]
                }
                2 => &[LifetimeEnd, LifetimeStart],
                3 => &[LifetimeEnd, LifetimeEnd],
                _ => &[LifetimeEnd],
            };
            // The first has no start, so it could not be used again in a loop.
            for &marker in markers.iter().filter(|_| last != first) {
                self.b.push(Op::Memory(marker, Access::default(), &[last]), &[]);
            }
            last = next;
        }
        let skipped = self.choose.pick(&[0, 0, 3]);
        let (to, from) = (self.global(), self.offset(last, skipped.into()));
        self.block_operation(MemCpy, to, from, RECORD_SIZE - skipped);
    }

    /// A word goes from one global to the other, perhaps just after a test of it.
    pub(super) fn copy_word(&mut self) {
        let [from, to] = self.world.globals.map(|global| self.b.address(global));
        let (ty, size) = self.choose.pick(&[(Type::I8, 1), (Type::I16, 2), (Type::I32, 4)]);
        if self.choose.one_in(2) {
            let (word, zero) = (self.b.load(ty, from, Access::default()), self.b.int(ty, 0));
            let [blank, join] = ["blank", "join"].map(|name| self.b.block(name));
            let is_blank = self.b.compute(Eq, &[word, zero]);
            self.b.branch(is_blank, blank, join);
            self.b.switch_to(blank);
            let seen = self.resize(word, ZExt, self.world.int);
            self.observe(seen);
            self.b.jump(join);
            self.b.switch_to(join);
        }
        self.block_operation(MemMove, to, from, size);
    }

    /// A global is copied to the other by way of a slot, perhaps with a byte of poison, or a field that is used.
    fn passed_through(&mut self) {
        let [from, to] = self.world.globals.map(|global| self.b.address(global));
        if self.choose.one_in(2) {
            let (offset, poison) =
                (self.choose.below(8), self.b.func().constant(Type::I8, Constant::Poison));
            let address = self.offset(from, offset as i128);
            self.b.store(address, poison, Access::default());
        }
        let (middle, length) =
            (self.b.slot("middle", RECORD_SIZE, Align::BYTE), self.choose.pick(&[RECORD_SIZE, 7]));
        self.block_operation(MemCpy, middle, from, RECORD_SIZE);
        match self.choose.below(3) {
            0 => self.use_field(middle),
            1 => self.memory_statement(),
            _ => {}
        }
        let to = self.choose.pick(&[to, to, from]);
        self.block_operation(MemCpy, to, middle, length);
    }

    /// A slot is filled from the constant's last bytes, read at any index, and seldom written.
    fn copy_of_constant(&mut self) {
        let Some(directory) = self.world.directory else { return };
        let (directory, size) = (self.b.address(directory), self.world.size);
        let from = self.offset(directory, i128::from(size.bits().unwrap_or(64) / 4) + 2);
        let (copy, length) = (self.b.slot("copy", 8, Align::BYTE), self.choose.pick(&[8, 8, 8, 4]));
        let zero = self.b.int(Type::I8, 0);
        if length < 8 {
            self.block_operation(MemSet, copy, zero, 8);
        }
        self.block_operation(MemCpy, copy, from, length);
        let (index, mask) = (self.atom(), self.b.int(size, 7));
        let index = self.resize(index, ZExt, size);
        let index = self.b.compute(And, &[index, mask]);
        let address = self.b.compute(PtrAdd, &[copy, index]);
        if self.choose.one_in(4) {
            let written = self.choose.pick(&[address, copy]);
            self.b.store(written, zero, Access::default());
        }
        let byte = self.b.load(Type::I8, address, Access::default());
        let byte = self.resize(byte, ZExt, self.world.int);
        self.observe(byte);
    }

    /// A number is made of bytes from memory, in either order, or nearly so.
    pub(super) fn bytes_put_together(&mut self) {
        let (start, count) = (self.global(), self.choose.pick(&[2, 4, 3]));
        let (is_reversed, flaw) = (self.choose.one_in(2), self.choose.below(12));
        let (index, mask) = (self.atom(), self.b.int(self.world.size, 7));
        let index = self.resize(index, ZExt, self.world.size);
        let index = self.b.compute(And, &[index, mask]);
        let mut number = self.b.int(Type::I32, 0);
        for position in 0..count {
            let offset = if is_reversed { count - 1 - position } else { position };
            let offset =
                self.b.int(self.world.size, offset + i128::from(flaw == 0 && position == 1));
            let offset = self.b.compute(Add, &[index, offset]);
            let address = self.b.compute(PtrAdd, &[start, offset]);
            let byte = self.b.load(Type::I8, address, Access::default());
            if flaw == 1 {
                self.store(address, Access::default());
            }
            let wide = self.b.convert(if flaw == 2 { SExt } else { ZExt }, byte, Type::I32);
            let shift = self.b.int(Type::I32, 8 * (position + i128::from(flaw == 3)));
            let shifted = self.b.compute(Shl, &[wide, shift]);
            number = self.b.compute(Or, &[number, shifted]);
        }
        let folded = self.b.int(Type::I32, 251);
        let folded = self.b.compute(URem, &[number, folded]);
        let folded = self.resize(folded, ZExt, self.world.int);
        self.observe(folded);
    }

    /// A record goes by value, or by a pointer that nothing else shares, to a function that writes it.
    fn passed_record(&mut self) {
        let (Some(callee), record, other) = (self.world.record_user, self.record(), self.global())
        else {
            return;
        };
        let call = |g: &mut Self| drop(g.call_by_name(callee, &[record, other]));
        if self.world.exceptions.is_some() {
            self.try_statement_with(call)
        } else if self.choose.one_in(3) {
            self.counted_loop_with(call)
        } else {
            call(self)
        }
        self.use_field(record);
    }

    /// A pure function is given a record by value, before and after a store to it.
    fn record_read_again(&mut self) {
        let Some(reader) = self.world.record_reader else { return };
        let record = if self.choose.one_in(3) { self.global() } else { self.record() };
        let store_and_read = |g: &mut Self| {
            g.store(record, Access::default());
            for field in g.b.call(reader, &[record]).unwrap_or_default() {
                g.observe(field);
            }
        };
        store_and_read(self);
        if self.choose.one_in(2) {
            self.counted_loop_with(store_and_read);
        } else {
            store_and_read(self);
        }
    }

    /// Each iteration allocates a cell, and reads that of the one before.
    fn allocations(&mut self) {
        let (previous, first) = (self.b.variable("previous", Type::PTR), self.global());
        self.b.assign(previous, first);
        self.counted_loop_with(|g| {
            let cell = g.allocate(RECORD_SIZE);
            g.b.store(cell, g.counters[g.counters.len() - 1], Access::default());
            let value = g.b.load(g.world.int, previous, Access::default());
            g.observe(value);
            g.b.assign(previous, cell);
        });
    }

    /// Reads the internal table, which is seldom written.
    pub(super) fn look_up(&mut self) {
        let Some(table) = self.world.table else { return };
        let (table, offset) = (self.b.address(table), self.choose.below(8) as i128);
        let address = self.offset(table, offset);
        if self.choose.one_in(6) {
            self.store(address, Access::default());
        }
        let value = self.load(address, Access::default());
        self.observe(value);
    }

    /// Reads through one of the constant's pointers, or reads what comes after them.
    pub(super) fn read_directory(&mut self) {
        let Some(directory) = self.world.directory else { return };
        let directory = self.b.address(directory);
        let pointer_bytes = i128::from(self.world.size.bits().unwrap_or(64) / 8);
        let address = match self.choose.below(7) as i128 {
            entry @ (0 | 1) => {
                let entry = self.offset(directory, entry * pointer_bytes);
                self.b.load(Type::PTR, entry, Access::default())
            }
            further => self.offset(directory, 2 * pointer_bytes + further - 2),
        };
        let value = self.load(address, Access::default());
        self.observe(value);
    }

    /// One cell is accessed on some paths, perhaps disturbed, and read again, perhaps in a loop.
    fn reread(&mut self) {
        let (which, ty) = (self.choose.below(2), self.choose.pick(&[Type::I32, Type::I8]));
        let mut access = Access::default();
        // Each global has a class of its own, so the promise is true.
        access.class = self.world.classes[which].filter(|_| self.choose.one_in(2));
        let cell = if access.class.is_some() {
            self.b.address(self.world.globals[which])
        } else {
            self.address()
        };
        let touch = |g: &mut Self| match g.choose.below(6) {
            0..=2 => {
                let value = g.b.load(ty, cell, access);
                let value = g.resize(value, ZExt, g.world.int);
                g.b.assign(g.choose.pick(&g.ints), value);
            }
            3 => {
                let value = g.atom();
                let value = g.resize(value, ZExt, ty);
                g.b.store(cell, value, access);
            }
            4 => g.memory_statement(),
            _ => g.call(),
        };
        for _ in 0..2 + self.choose.below(2) {
            match self.choose.below(4) {
                0 => self.counted_loop_with(|g| (0..2).for_each(|_| touch(g))),
                1 => {
                    let condition = self.condition();
                    self.either(condition, |g, _| touch(g));
                }
                _ => touch(self),
            }
        }
    }
}
