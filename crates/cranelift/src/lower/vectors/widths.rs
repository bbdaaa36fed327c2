//! Changing the width of the lanes of a vector, and with it the number of its registers.

use cranelift_codegen::ir::{self as clif, InstBuilder, types};

use super::{integers, register_count};
use crate::lower::{Lowering, Values};

impl Lowering<'_, '_> {
    /// Extends or truncates so many integer lanes to a width.
    pub(super) fn resize_lanes(
        &mut self,
        mut registers: Values,
        lanes: u32,
        bits: u32,
        signed: bool,
    ) -> Values {
        while self.type_held(registers[0]).lane_bits() < bits {
            registers = self.widen(&registers, lanes, signed);
        }
        while self.type_held(registers[0]).lane_bits() > bits {
            registers = self.narrow(&registers, Self::low_halves);
        }
        registers
    }

    /// The same for lanes that are all ones or all zeros, which saturation leaves as they are.
    pub(super) fn resize_masks(&mut self, mut registers: Values, lanes: u32, bits: u32) -> Values {
        while self.type_held(registers[0]).lane_bits() > bits {
            registers = self.narrow(&registers, |this, a, b| match this.type_held(a) {
                types::I64X2 => this.low_halves(a, b),
                _ => this.b.ins().snarrow(a, b),
            });
        }
        self.resize_lanes(registers, lanes, bits, true)
    }

    fn widen(&mut self, registers: &[clif::Value], lanes: u32, signed: bool) -> Values {
        let count = register_count(integers(2 * self.type_held(registers[0]).lane_bits()), lanes);
        let half = |index: usize| match (index % 2, signed) {
            (0, true) => self.b.ins().swiden_low(registers[index / 2]),
            (0, false) => self.b.ins().uwiden_low(registers[index / 2]),
            (_, true) => self.b.ins().swiden_high(registers[index / 2]),
            (_, false) => self.b.ins().uwiden_high(registers[index / 2]),
        };
        (0..count).map(half).collect()
    }

    /// Makes one register of each two.
    pub(super) fn narrow(
        &mut self,
        registers: &[clif::Value],
        join: fn(&mut Self, clif::Value, clif::Value) -> clif::Value,
    ) -> Values {
        registers.chunks(2).map(|pair| join(self, pair[0], pair[pair.len() - 1])).collect()
    }

    /// The low half of each lane of two registers.
    fn low_halves(&mut self, a: clif::Value, b: clif::Value) -> clif::Value {
        let ty = self.type_held(a);
        if ty == types::I64X2 {
            return self.pick_lanes([a, b], types::I32X4, &[0, 2, 4, 6]);
        }
        let mask = self.b.ins().iconst(ty.lane_type(), (1 << (ty.lane_bits() / 2)) - 1);
        let mask = self.b.ins().splat(ty, mask);
        let [a, b] = [a, b].map(|register| self.b.ins().band(register, mask));
        self.b.ins().unarrow(a, b)
    }

    /// A register of the lanes with these numbers, among those of two registers that are read as `ty`.
    pub(super) fn pick_lanes(
        &mut self,
        sources: [clif::Value; 2],
        ty: clif::Type,
        lanes: &[usize],
    ) -> clif::Value {
        let size = ty.lane_type().bytes() as usize;
        let count = 16 / size;
        let lanes: Vec<_> = lanes.iter().copied().cycle().take(count).collect();
        // SSE2 fills each half from one source, in lanes of 32 bits or more. For the rest, Cranelift
        // would call a routine that no library has.
        let is_of_one_source = |half: &[usize]| half.iter().all(|it| it / count == half[0] / count);
        if self.convention.lacks_ssse3
            && !(size >= 4 && lanes.chunks(count / 2).all(is_of_one_source))
        {
            let sources = sources.map(|source| self.recast(source, ty));
            return (0..).zip(lanes).fold(sources[0], |picked, (to, from)| {
                let lane = self.b.ins().extractlane(sources[from / count], (from % count) as u8);
                self.b.ins().insertlane(picked, lane, to)
            });
        }
        let bytes = lanes.iter().flat_map(|lane| lane * size..(lane + 1) * size);
        let mask =
            self.b.func.dfg.immediates.push(Vec::from_iter(bytes.map(|byte| byte as u8)).into());
        let [a, b] = sources.map(|source| self.recast(source, types::I8X16));
        let picked = self.b.ins().shuffle(a, b, mask);
        self.recast(picked, ty)
    }
}
