//! Shapes for the memory passes: records on the stack, and cells that are read again.

use planish_ir::Opcode::*;
use planish_ir::{Access, Align, Op, Opcode, Type, Value};

use super::Generator;

const RECORD_SIZE: u64 = 16;
/// The fields of a record: a union at the start, and padding before the last.
const FIELDS: [(i128, Type); 5] =
    [(0, Type::I32), (4, Type::I16), (8, Type::I64), (0, Type::I8), (0, Type::F32)];

impl Generator<'_, '_, '_> {
    pub(super) fn aggregate_statement(&mut self) {
        let shapes: [fn(&mut Self); 4] =
            [Self::records, Self::reread, Self::reread, Self::passed_record];
        self.choose.pick(&shapes)(self);
    }

    fn block_operation(&mut self, opcode: Opcode, to: Value, from: Value, length: u64) {
        let length = self.b.int(Type::I64, length.into());
        self.b.push(Op::Memory(opcode, Access::default(), &[to, from, length]), &[]);
    }

    /// A new slot, filled or copied from a global.
    fn record(&mut self) -> Value {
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
        let offset = self.b.int(Type::I64, offset);
        let address = self.b.compute(PtrAdd, &[record, offset]);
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

    /// A record goes by value, or by a pointer that nothing else shares, to a function that writes it.
    fn passed_record(&mut self) {
        let (Some(callee), record, other) = (self.world.record_user, self.record(), self.global())
        else {
            return;
        };
        let call = |g: &mut Self| drop(g.b.call(callee, &[record, other]));
        if self.choose.one_in(3) {
            self.counted_loop_with(call)
        } else {
            call(self)
        }
        self.use_field(record);
    }

    /// The body of the function that takes a record.
    pub(super) fn use_records(&mut self, records: [Value; 2]) {
        for _ in 0..2 + self.choose.below(4) {
            let record = self.choose.pick(&records);
            self.use_field(record);
        }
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
