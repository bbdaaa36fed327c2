//! Memory: accesses of mixed widths that overlap, through pointers that may alias.

use planish_ir::Opcode::*;
use planish_ir::{Access, Align, Flags, Op, Ordering, Type, Value};

use super::Generator;
use super::world::OBJECT_SIZE;

const WIDTHS: [Type; 4] = [Type::I32, Type::I8, Type::I16, Type::I64];

/// A function's stack slots.
#[derive(Clone, Copy, Debug)]
pub(super) struct Slots {
    /// It is used like a variable, and nearly always can become one.
    scalar: Value,
    /// It holds the address of `scalar`, which can become a variable only after this has.
    indirect: Value,
    /// Pointers lead into it.
    buffer: Value,
}

impl Generator<'_, '_, '_> {
    pub(super) fn initialize_memory(&mut self) {
        if self.choose.one_in(2) {
            let [scalar, indirect] = [("scalar", 16), ("indirect", 8)]
                .map(|(name, size)| self.b.slot(name, size, Align::BYTE));
            let buffer = if self.choose.one_in(6) {
                self.allocate(OBJECT_SIZE)
            } else {
                self.b.slot("buffer", OBJECT_SIZE, Align::BYTE)
            };
            let (byte, size) =
                (self.b.int(Type::I8, 0x55), self.b.int(self.world.size, OBJECT_SIZE.into()));
            self.b.store(scalar, self.ints[0], Access::default());
            self.b.store(indirect, scalar, Access::default());
            self.b.push(Op::Memory(MemSet, Access::default(), &[buffer, byte, size]), &[]);
            self.slots = Some(Slots { scalar, indirect, buffer });
        }
        for pointer in self.pointers {
            let object = self.object();
            self.b.assign(pointer, object);
        }
    }

    pub(super) fn allocate(&mut self, size: u64) -> Value {
        let size = self.b.int(self.world.size, size.into());
        let memory = self.b.variable("", Type::PTR);
        self.b.push(Op::Memory(Alloca, Access::default(), &[size]), &[memory]);
        memory
    }

    pub(super) fn offset(&mut self, base: Value, bytes: i128) -> Value {
        let bytes = self.b.int(self.world.size, bytes);
        self.b.compute(PtrAdd, &[base, bytes])
    }

    pub(super) fn global(&mut self) -> Value {
        self.b.address(self.choose.pick(&self.world.globals))
    }

    pub(super) fn object(&mut self) -> Value {
        match (self.arrays, self.slots) {
            (Some(arrays), _) => self.choose.pick(&arrays),
            (_, Some(slots)) if self.choose.one_in(3) => slots.buffer,
            _ => self.global(),
        }
    }

    /// How to access `object`: with its alias class, if it has one, or now and then with none or
    /// with another that is dynamic.
    pub(super) fn access_to(&mut self, object: Value) -> Access {
        let globals = self.world.globals.map(|global| self.b.address(global));
        let position = self.arrays.unwrap_or(globals).iter().position(|&known| known == object);
        let mut access = Access::default();
        access.class = match (self.choose.below(8), self.world.any_class) {
            (7, _) => None,
            (6, Some(_)) => self.choose.pick(&self.world.classes),
            (5, Some(any)) if self.choose.one_in(2) => Some(any),
            _ => position.and_then(|position| self.world.classes[position]),
        };
        access
    }

    /// An address near the start of an object, so that accesses meet.
    pub(super) fn address(&mut self) -> Value {
        let base =
            if self.choose.one_in(3) { self.object() } else { self.choose.pick(&self.pointers) };
        let offset = match self.choose.below(8) {
            // Further from its object than an analysis cares to look at first.
            3 if self.choose.one_in(8) => {
                return (0..20).fold(base, |at, step| self.offset(at, [2, -2][step % 2]));
            }
            0..=3 => return base,
            4..=6 => self
                .b
                .int(self.world.size, self.choose.pick(&[1, 2, 4, 8, 1, 2, 4, OBJECT_SIZE.into()])),
            _ => {
                let (index, mask) = (self.atom(), self.b.int(self.world.size, 7));
                let index = self.resize(index, ZExt, self.world.size);
                self.b.compute(And, &[index, mask])
            }
        };
        self.b.compute_with(PtrAdd, self.choose.flags(PtrAdd), &[base, offset])
    }

    pub(super) fn store(&mut self, address: Value, access: Access) {
        let (value, ty) = (self.atom(), self.choose.pick(&WIDTHS));
        let value = self.resize(value, SExt, ty);
        self.b.store(address, value, access);
    }

    pub(super) fn load(&mut self, address: Value, access: Access) -> Value {
        let value = self.b.load(self.choose.pick(&WIDTHS), address, access);
        self.resize(value, ZExt, self.world.int)
    }

    pub(super) fn memory_statement(&mut self) {
        let (plain, variable) = (Access::default(), self.variable());
        match (self.choose.below(14), self.slots) {
            (0..=4, Some(slots)) => self.use_scalar(slots, variable),
            (0..=2 | 5 | 6, _) => {
                let address = self.address();
                self.store(address, plain);
            }
            (3..=9, _) => {
                let address = self.address();
                let value = self.load(address, plain);
                self.b.assign(variable, value);
            }
            (10, _) => {
                let (pointer, address) = (self.choose.pick(&self.pointers), self.address());
                self.update(pointer, Copy, Flags::empty(), &[address]);
            }
            (11, _) => {
                let (opcode, to, length) = (
                    self.choose.pick(&[MemMove, MemSet, MemCpy]),
                    self.address(),
                    self.choose.pick(&[4, 0, 1, 8]),
                );
                let from = if opcode == MemSet {
                    self.resize(variable, ZExt, Type::I8)
                } else {
                    self.address()
                };
                let length = self.b.int(self.world.size, length);
                self.b.push(Op::Memory(opcode, plain, &[to, from, length]), &[]);
            }
            _ => self.observable_access(variable),
        }
    }

    fn use_scalar(&mut self, slots: Slots, variable: Value) {
        let plain = Access::default();
        let address = if self.choose.one_in(6) {
            self.b.load(Type::PTR, slots.indirect, plain)
        } else {
            slots.scalar
        };
        match self.choose.below(12) {
            0..=4 => self.b.store(address, variable, plain),
            5 => {
                for marker in [LifetimeEnd, LifetimeStart] {
                    self.b.push(Op::Memory(marker, plain, &[slots.scalar]), &[]);
                }
                self.b.store(address, variable, plain);
            }
            kind => {
                // Reading its first byte alone keeps it in memory.
                let value =
                    self.b.load(if kind == 6 { Type::I8 } else { self.world.int }, address, plain);
                let value = self.resize(value, ZExt, self.world.int);
                self.b.assign(variable, value);
            }
        }
    }

    /// A volatile or atomic access, twice over. Its address is seen, so it is that of a global.
    fn observable_access(&mut self, variable: Value) {
        let (address, kind) = (self.global(), self.choose.below(4));
        let mut access = Access::aligned(Align::new(16).unwrap_or_default());
        (access.volatile, access.ordering) = (kind < 2, (kind >= 2).then_some(Ordering::SeqCst));
        let operand = self.resize(variable, ZExt, Type::I32);
        for _ in 0..=self.choose.below(2) {
            let result = self.b.variable("", Type::I32);
            match kind {
                0 => self.b.push(Op::Memory(Store, access, &[address, operand]), &[]),
                1 | 2 => self.b.push(Op::Memory(Load, access, &[address]), &[result]),
                _ => self.b.push(
                    Op::Memory(
                        self.choose.pick(&[AtomicAdd, AtomicXchg, AtomicXor]),
                        access,
                        &[address, operand],
                    ),
                    &[result],
                ),
            };
            let result = self.resize(result, ZExt, self.world.int);
            self.b.assign(variable, result);
        }
    }
}
