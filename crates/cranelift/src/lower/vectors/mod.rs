//! Vectors. Each is held in as many registers of 128 bits as it needs, or in the low lanes of one.
//!
//! A lane of `i1` is all ones or all zeros, at whatever width it was made. Only in a phi, and between
//! functions, does it have a width of its own. What Cranelift has no instruction for is done on one lane after another.

mod each;
mod moves;
mod widths;

use cranelift_codegen::ir::{self as clif, Endianness, InstBuilder, MemFlagsData, types};
use planish_ir::eval::Bits;
use planish_ir::{Inst, Op, Opcode, Type, Value, VectorOp};
use smallvec::smallvec;

use super::types::container;
use super::{Lowering, Values, unknown};
use crate::error::OrRefusal;

const REGISTER_BITS: u32 = 128;

/// The type of the registers that hold a vector in a phi.
pub(super) fn register(ty: Type) -> clif::Type {
    match ty.lane() {
        Type::I1 => integers((REGISTER_BITS / ty.lanes()).max(8)),
        lane => {
            container(lane).by(REGISTER_BITS / container(lane).bits()).expect("it has 128 bits")
        }
    }
}

/// How many registers of a type hold so many lanes.
pub(super) fn register_count(register: clif::Type, lanes: u32) -> usize {
    lanes.div_ceil(register.lane_count()) as usize
}

/// The register of integers of a width.
fn integers(bits: u32) -> clif::Type {
    match bits {
        8 => types::I8X16,
        16 => types::I16X8,
        32 => types::I32X4,
        _ => types::I64X2,
    }
}

impl Lowering<'_, '_> {
    /// Lowers an instruction, if it computes with vectors or accesses one. Returns whether it does.
    pub(super) fn vector_inst(&mut self, inst: Inst) -> OrRefusal<bool> {
        let func = self.func;
        let result = func.results(inst).first().copied().filter(|&it| func.type_of(it).is_vector());
        let registers = match (func.op(inst), result) {
            (Op::Vector(op, _, args), _) => {
                let result = func.results(inst)[0];
                let lowered = self.vector_operation(op, args, result)?;
                return self.define_all(result, lowered).map(|()| true);
            }
            (Op::Memory(Opcode::Store, access, &[address, value]), _)
                if func.type_of(value).is_vector() =>
            {
                let (address, registers) = (self.operand(address)?, self.registers(value)?);
                self.access(access, |this, flags| {
                    this.store_vector(func.type_of(value), address, &registers, flags)
                });
                return Ok(true);
            }
            (Op::Memory(Opcode::Load, access, &[address]), Some(result)) => {
                let address = self.operand(address)?;
                self.access(access, |this, flags| {
                    this.load_vector(func.type_of(result), address, flags)
                })
            }
            (Op::Compute(Opcode::Select, _, &[condition, yes, no]), Some(_)) => {
                let (condition, yes, no) =
                    (self.operand(condition)?, self.settled(yes)?, self.settled(no)?);
                yes.into_iter()
                    .zip(no)
                    .map(|(yes, no)| self.b.ins().select(condition, yes, no))
                    .collect()
            }
            (Op::Compute(Opcode::Copy | Opcode::Freeze, _, &[same]), Some(_)) => {
                self.registers(same)?
            }
            _ => return Ok(false),
        };
        self.define_all(func.results(inst)[0], registers).map(|()| true)
    }

    fn vector_operation(
        &mut self,
        op: VectorOp,
        args: &[Value],
        result: Value,
    ) -> OrRefusal<Values> {
        let to = self.func.type_of(result);
        match op {
            // It is made afresh at each use.
            VectorOp::Splat | VectorOp::Build if self.func.constant_lanes(result).is_some() => {
                Ok(Values::new())
            }
            VectorOp::Each(opcode) => self.each(opcode, args, to),
            VectorOp::Reduce(opcode) => Ok(smallvec![self.reduce(opcode, args[0])?]),
            VectorOp::Splat => {
                let scalar = self.operand(args[0])?;
                let lane = self.lane_from_scalar(to, scalar);
                Ok(
                    smallvec![self.b.ins().splat(register(to), lane); register_count(register(to), to.lanes())],
                )
            }
            VectorOp::Build => {
                let scalars = self.operands(args)?;
                Ok(self.build(to, &scalars))
            }
            VectorOp::Extract => Ok(smallvec![self.extract(args[0], args[1])?]),
            VectorOp::Insert => self.insert(args[0], args[1], args[2]),
            VectorOp::Shuffle => self.shuffle([args[0], args[1]], &args[2..], to),
            VectorOp::Reinterpret => self.regroup(args[0], to),
            _ => unknown(Opcode::Vector),
        }
    }

    /// Records the registers of a vector, or the one of a scalar.
    pub(super) fn define_all(&mut self, value: Value, lowered: Values) -> OrRefusal<()> {
        if !self.func.type_of(value).is_vector() {
            return self.define(value, lowered[0]);
        } else if self.may_return_twice && !lowered.is_empty() {
            return Err("a function with vectors cannot call one that returns twice".into());
        }
        self.vectors.insert(value, lowered);
        Ok(())
    }

    fn registers(&mut self, vector: Value) -> OrRefusal<Values> {
        match (self.func.constant_lanes(vector), self.vectors.get(&vector)) {
            (Some(lanes), _) => Ok(self.vector_constant(
                register(self.func.type_of(vector)),
                self.func.type_of(vector),
                &lanes,
            )),
            (None, Some(registers)) => Ok(registers.clone()),
            (None, None) => Err("a foreign constant has no native value".into()),
        }
    }

    /// The registers of a vector, of the type that a phi has for it.
    pub(super) fn settled(&mut self, vector: Value) -> OrRefusal<Values> {
        self.registers_as(vector, register(self.func.type_of(vector)))
    }

    /// The registers of a vector, with lanes of a width that matters only if they are `i1`.
    fn registers_as(&mut self, vector: Value, wanted: clif::Type) -> OrRefusal<Values> {
        let ty = self.func.type_of(vector);
        if ty.lane() != Type::I1 {
            return self.registers(vector);
        } else if let Some(lanes) = self.func.constant_lanes(vector) {
            return Ok(self.vector_constant(integers(wanted.lane_bits()), ty, &lanes));
        }
        let registers = self.registers(vector)?;
        Ok(self.resize_masks(registers, ty.lanes(), wanted.lane_bits()))
    }

    fn vector_constant(&mut self, register: clif::Type, ty: Type, lanes: &[Bits]) -> Values {
        let size = register.lane_type().bytes() as usize;
        let pattern = |lane: &Bits| {
            lane.map_or(0, |bits| if ty.lane() == Type::I1 { bits.wrapping_neg() } else { bits })
        };
        let constant = |lanes: &[Bits]| {
            let bytes =
                lanes.iter().flat_map(|lane| pattern(lane).to_le_bytes().into_iter().take(size));
            let bytes: Vec<_> = bytes.chain(std::iter::repeat(0)).take(16).collect();
            let constant = self.b.func.dfg.constants.insert(bytes.into());
            self.b.ins().vconst(register, constant)
        };
        lanes.chunks(register.lane_count() as usize).map(constant).collect()
    }

    fn type_held(&self, register: clif::Value) -> clif::Type {
        self.b.func.dfg.value_type(register)
    }

    /// The same bits as another type of the same size.
    fn recast(&mut self, value: clif::Value, to: clif::Type) -> clif::Value {
        const LITTLE: MemFlagsData = MemFlagsData::new().with_endianness(Endianness::Little);
        if self.type_held(value) == to { value } else { self.b.ins().bitcast(to, LITTLE, value) }
    }

    fn load_vector(&mut self, ty: Type, address: clif::Value, flags: MemFlagsData) -> Values {
        let Some(short) = short_integer(ty) else {
            let offsets = (0..).step_by(16).take(register_count(register(ty), ty.lanes()));
            return offsets
                .map(|offset: i32| self.b.ins().load(register(ty), flags, address, offset))
                .collect();
        };
        let bits = self.b.ins().load(short, flags, address, 0);
        smallvec![self.unpack(bits, register(ty))]
    }

    fn store_vector(
        &mut self,
        ty: Type,
        address: clif::Value,
        registers: &[clif::Value],
        flags: MemFlagsData,
    ) {
        for (offset, &register) in (0_i32..).step_by(16).zip(registers) {
            let bits = short_integer(ty).map_or(register, |short| self.pack(register, short));
            self.b.ins().store(flags, bits, address, offset);
        }
    }

    /// A register with the bits of a scalar in its low lanes.
    fn unpack(&mut self, bits: clif::Value, register: clif::Type) -> clif::Value {
        let bits = if self.type_held(bits).bits() < 32 {
            self.b.ins().uextend(types::I32, bits)
        } else {
            bits
        };
        let ty = self.type_held(bits);
        let whole = self
            .b
            .ins()
            .scalar_to_vector(ty.by(REGISTER_BITS / ty.bits()).expect("it has 128 bits"), bits);
        self.recast(whole, register)
    }

    /// The low lanes of a register as one scalar.
    fn pack(&mut self, register: clif::Value, ty: clif::Type) -> clif::Value {
        let lanes =
            self.recast(register, ty.by(REGISTER_BITS / ty.bits()).expect("it has 128 bits"));
        self.b.ins().extractlane(lanes, 0)
    }

    /// A vector as it is passed to a function, or returned.
    pub(super) fn send_vector(&mut self, vector: Value) -> OrRefusal<clif::Value> {
        let (passed, register) = (passed_as(self.func.type_of(vector))?, self.settled(vector)?[0]);
        Ok(if passed.is_vector() { register } else { self.pack(register, passed) })
    }

    /// The reverse.
    pub(super) fn receive_vector(&mut self, ty: Type, passed: clif::Value) -> clif::Value {
        if self.type_held(passed).is_vector() { passed } else { self.unpack(passed, register(ty)) }
    }
}

/// The type that a vector is passed as. C puts one of eight bytes where a double would go.
pub(super) fn passed_as(ty: Type) -> OrRefusal<clif::Type> {
    match (ty.total_bits(), register_count(register(ty), ty.lanes())) {
        (Some(64), 1) if ty.lane() != Type::I1 => Ok(types::F64),
        (_, 1) => Ok(register(ty)),
        _ => Err(format!("`{ty}` is too wide to be passed in a register")),
    }
}

/// The integer of the size of a vector that does not fill a register.
fn short_integer(ty: Type) -> Option<clif::Type> {
    clif::Type::int(ty.total_bits().filter(|&bits| bits < REGISTER_BITS)? as u16)
}
