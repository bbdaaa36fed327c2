//! Moving lanes into, out of and between vectors.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder, types};
use planish_ir::{Flags, Opcode, Type, Value};
use smallvec::smallvec;

use super::{REGISTER_BITS, register, short_integer};
use crate::error::OrRefusal;
use crate::lower::types::container;
use crate::lower::{Lowering, Values};

impl Lowering<'_, '_> {
    /// A scalar as a lane of a vector of type `ty` holds it.
    pub(super) fn lane_from_scalar(&mut self, ty: Type, scalar: clif::Value) -> clif::Value {
        if ty.lane() != Type::I1 {
            return scalar;
        }
        let wide = self.resize(scalar, register(ty).lane_type(), false);
        self.b.ins().ineg(wide)
    }

    fn lane(&mut self, ty: Type, registers: &[clif::Value], index: usize) -> clif::Value {
        let count = self.type_held(registers[0]).lane_count() as usize;
        let lane = self.b.ins().extractlane(registers[index / count], (index % count) as u8);
        if ty.lane() != Type::I1 {
            return lane;
        }
        let byte = self.resize(lane, types::I8, false);
        self.wrap(Type::I1, byte)
    }

    /// Each lane of a vector.
    pub(super) fn scalars(&mut self, vector: Value) -> OrRefusal<Values> {
        let (ty, registers) = (self.func.type_of(vector), self.registers(vector)?);
        Ok((0..ty.lanes() as usize).map(|index| self.lane(ty, &registers, index)).collect())
    }

    pub(super) fn build(&mut self, ty: Type, scalars: &[clif::Value]) -> Values {
        let lanes: Values =
            scalars.iter().map(|&scalar| self.lane_from_scalar(ty, scalar)).collect();
        let fill = |lanes: &[clif::Value]| {
            let first = self.b.ins().splat(register(ty), lanes[0]);
            (1..)
                .zip(&lanes[1..])
                .fold(first, |all, (index, &lane)| self.b.ins().insertlane(all, lane, index))
        };
        lanes.chunks(register(ty).lane_count() as usize).map(fill).collect()
    }

    /// Whether an index that is not constant is that of each lane.
    fn index_tests(&mut self, index: Value, lanes: u32) -> OrRefusal<Values> {
        let index = self.operand(index)?;
        let index = self.resize(index, types::I32, false);
        let test = |lane| {
            let lane = self.b.ins().iconst(types::I32, i64::from(lane));
            self.b.ins().icmp(IntCC::Equal, index, lane)
        };
        Ok((0..lanes).map(test).collect())
    }

    pub(super) fn extract(&mut self, vector: Value, index: Value) -> OrRefusal<clif::Value> {
        let ty = self.func.type_of(vector);
        if let Some(index) = self.func.bits(index) {
            let registers = self.registers(vector)?;
            return Ok(self.lane(ty, &registers, (index % u128::from(ty.lanes())) as usize));
        }
        let (scalars, tests) = (self.scalars(vector)?, self.index_tests(index, ty.lanes())?);
        Ok(scalars
            .iter()
            .zip(tests)
            .fold(scalars[0], |other, (&lane, is_it)| self.select(is_it, lane, other)))
    }

    pub(super) fn insert(
        &mut self,
        vector: Value,
        index: Value,
        scalar: Value,
    ) -> OrRefusal<Values> {
        let (ty, scalar) = (self.func.type_of(vector), self.operand(scalar)?);
        if let Some(index) =
            self.func.bits(index).map(|index| (index % u128::from(ty.lanes())) as u32)
        {
            let (mut registers, count) = (self.settled(vector)?, register(ty).lane_count());
            let (lane, changed) =
                (self.lane_from_scalar(ty, scalar), &mut registers[(index / count) as usize]);
            *changed = self.b.ins().insertlane(*changed, lane, (index % count) as u8);
            return Ok(registers);
        }
        let (scalars, tests) = (self.scalars(vector)?, self.index_tests(index, ty.lanes())?);
        let scalars: Values = scalars
            .into_iter()
            .zip(tests)
            .map(|(old, is_it)| self.select(is_it, scalar, old))
            .collect();
        Ok(self.build(ty, &scalars))
    }

    pub(super) fn shuffle(
        &mut self,
        sources: [Value; 2],
        indices: &[Value],
        to: Type,
    ) -> OrRefusal<Values> {
        let (from, held) = (self.func.type_of(sources[0]), register(to));
        let [a, b] = [self.registers_as(sources[0], held)?, self.registers_as(sources[1], held)?];
        let (lanes, count) = (from.lanes() as usize, held.lane_count() as usize);
        // The register and the lane there that each index names.
        let place = |&index: &Value| {
            let index = self.func.bits(index).unwrap_or(0) as usize;
            ([&a, &b][index / lanes][index % lanes / count], index % lanes % count)
        };
        let places: Vec<_> = indices.iter().map(place).collect();
        let gather = |places: &[(clif::Value, usize)]| {
            // One source after another joins the lanes that have been gathered.
            let (mut gathered, mut picks) =
                (places[0].0, Vec::from_iter(places.iter().map(|place| place.1)));
            let mut others: Vec<_> =
                places.iter().map(|place| place.0).filter(|&it| it != gathered).collect();
            others.sort_unstable();
            others.dedup();
            others.extend(others.is_empty().then_some(gathered));
            for other in others {
                for (pick, place) in picks
                    .iter_mut()
                    .zip(places)
                    .filter(|(_, place)| place.0 == other && other != gathered)
                {
                    *pick = count + place.1;
                }
                gathered = self.pick_lanes([gathered, other], held, &picks);
                picks = (0..places.len()).collect();
            }
            gathered
        };
        Ok(places.chunks(count).map(gather).collect())
    }

    pub(super) fn reduce(&mut self, opcode: Opcode, vector: Value) -> OrRefusal<clif::Value> {
        let ty = self.func.type_of(vector);
        let mut registers = self.registers(vector)?;
        if ty.lane().is_float()
            || ty.lane() == Type::I1
            || self.native_each(opcode, &[registers[0]; 2]).is_none()
        {
            let scalars = self.scalars(vector)?;
            let step = |sum, &next| {
                self.compute(opcode, Flags::empty(), ty.lane(), ty.lane(), &[sum, next])
            };
            return scalars[1..].iter().try_fold(scalars[0], step);
        }
        let held = register(ty);
        let mut total = registers.pop().expect("a vector has a register");
        let mut lanes = ty.lanes().min(held.lane_count()) as usize;
        while lanes > 1 {
            let other = registers.pop().unwrap_or_else(|| {
                lanes /= 2;
                self.pick_lanes([total; 2], held, &Vec::from_iter(lanes..2 * lanes))
            });
            total = self.native_each(opcode, &[total, other]).expect("it has been tried");
        }
        Ok(self.b.ins().extractlane(total, 0))
    }

    /// The bits of a value as another type, where one of the two is a vector.
    pub(super) fn regroup(&mut self, value: Value, to: Type) -> OrRefusal<Values> {
        let from = self.func.type_of(value);
        let is_mask = |ty: Type| ty.is_vector() && ty.lane() == Type::I1;
        if from.is_vector() && to.is_vector() && !is_mask(from) && !is_mask(to) {
            let registers = self.registers(value)?;
            return Ok(registers.into_iter().map(|it| self.recast(it, register(to))).collect());
        }
        // The rest have at most 128 bits, and go through an integer.
        let size = from.total_bits().and_then(Type::int).ok_or("these bits fit no integer")?;
        let bits = match from.is_vector() {
            true if is_mask(from) => self.mask_bits(value, size)?,
            true => {
                let whole = self.registers(value)?[0];
                match short_integer(from) {
                    Some(ty) => self.pack(whole, ty),
                    None => self.recast(whole, types::I128),
                }
            }
            false => {
                let scalar = self.operand(value)?;
                self.reinterpret(scalar, container(size))
            }
        };
        Ok(match to.is_vector() {
            true if is_mask(to) => {
                let bit = |index| {
                    let shifted = self.b.ins().ushr_imm_u(bits, i64::from(index));
                    let byte = self.resize(shifted, types::I8, false);
                    self.wrap(Type::I1, byte)
                };
                let scalars: Values = (0..to.lanes()).map(bit).collect();
                self.build(to, &scalars)
            }
            true if size.bits() == Some(REGISTER_BITS) => {
                smallvec![self.recast(bits, register(to))]
            }
            true => smallvec![self.unpack(bits, register(to))],
            false => smallvec![self.reinterpret(bits, container(to))],
        })
    }

    /// An integer with a bit for each lane of a mask.
    fn mask_bits(&mut self, mask: Value, size: Type) -> OrRefusal<clif::Value> {
        let mut all = self.b.ins().iconst(types::I64, 0);
        for (first, register) in (0..).step_by(16).zip(self.settled(mask)?) {
            let bits = self.b.ins().vhigh_bits(types::I32, register);
            let bits = self.b.ins().uextend(types::I64, bits);
            let bits = self.b.ins().ishl_imm_u(bits, first);
            all = self.b.ins().bor(all, bits);
        }
        let all = self.resize(all, container(size), false);
        Ok(self.wrap(size, all))
    }
}
