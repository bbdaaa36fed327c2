//! A computation on each lane.

use cranelift_codegen::ir::{self as clif, InstBuilder, types};
use planish_ir::Opcode::*;
use planish_ir::{Flags, Opcode, Shape, Type, Value};

use super::{integers, register, register_count};
use crate::error::OrRefusal;
use crate::lower::floats::float_condition;
use crate::lower::integers::int_condition;
use crate::lower::{Lowering, Values};

impl Lowering<'_, '_> {
    pub(super) fn each(&mut self, opcode: Opcode, args: &[Value], to: Type) -> OrRefusal<Values> {
        let from = self.func.type_of(args[0]);
        let whole = match opcode {
            Select => Some(self.blend(args[0], [args[1], args[2]])?),
            Shl | LShr | AShr if from.lane() != Type::I1 => {
                self.shift_lanes(opcode, args[0], args[1])?
            }
            _ if opcode.shape() == Shape::Convert => {
                let registers = self.registers(args[0])?;
                self.convert_lanes(opcode, registers, from, to)
            }
            _ if from.lane() == Type::I1 && !matches!(opcode, And | Or | Xor) => None,
            _ => {
                let first = self.registers(args[0])?;
                let held = self.type_held(first[0]);
                let operands = args
                    .iter()
                    .map(|&arg| self.registers_as(arg, held))
                    .collect::<OrRefusal<Vec<_>>>()?;
                let at =
                    |index: usize| Values::from_iter(operands.iter().map(|operand| operand[index]));
                (0..first.len()).map(|index| self.native_each(opcode, &at(index))).collect()
            }
        };
        whole.map_or_else(|| self.lane_by_lane(opcode, args, to), Ok)
    }

    fn lane_by_lane(&mut self, opcode: Opcode, args: &[Value], to: Type) -> OrRefusal<Values> {
        let operands = args.iter().map(|&arg| self.scalars(arg)).collect::<OrRefusal<Vec<_>>>()?;
        let from = self.func.type_of(args[0]).lane();
        let lane = |index: usize| {
            let scalars: Values = operands.iter().map(|operand| operand[index]).collect();
            self.compute(opcode, Flags::empty(), from, to.lane(), &scalars)
        };
        let scalars = (0..to.lanes() as usize).map(lane).collect::<OrRefusal<Values>>()?;
        Ok(self.build(to, &scalars))
    }

    /// A computation on whole registers, if every machine has code for it.
    pub(super) fn native_each(
        &mut self,
        opcode: Opcode,
        args: &[clif::Value],
    ) -> Option<clif::Value> {
        let (a, b, bits) = (args[0], args[args.len() - 1], self.type_held(args[0]).lane_bits());
        Some(match opcode {
            Add => self.b.ins().iadd(a, b),
            Sub => self.b.ins().isub(a, b),
            Mul if bits == 8 => {
                let [a, b] =
                    [a, b].map(|it| self.resize_lanes([it].into_iter().collect(), 16, 16, false));
                let products = a.into_iter().zip(b).map(|(a, b)| self.b.ins().imul(a, b)).collect();
                self.resize_lanes(products, 16, 8, false)[0]
            }
            Mul => self.b.ins().imul(a, b),
            And => self.b.ins().band(a, b),
            Or => self.b.ins().bor(a, b),
            Xor => self.b.ins().bxor(a, b),
            SMin if bits < 64 => self.b.ins().smin(a, b),
            SMax if bits < 64 => self.b.ins().smax(a, b),
            UMin if bits < 64 => self.b.ins().umin(a, b),
            UMax if bits < 64 => self.b.ins().umax(a, b),
            Abs => self.b.ins().iabs(a),
            SAddSat if bits <= 16 => self.b.ins().sadd_sat(a, b),
            UAddSat if bits <= 16 => self.b.ins().uadd_sat(a, b),
            SSubSat if bits <= 16 => self.b.ins().ssub_sat(a, b),
            USubSat if bits <= 16 => self.b.ins().usub_sat(a, b),
            FAdd | FSub | FMul | FDiv | FNeg | FAbs | Sqrt | FMin | FMax => {
                self.float(opcode, Type::F64, args).ok()?
            }
            FOeq | FUne | FOlt | FOle | FOgt | FOge => {
                self.b.ins().fcmp(float_condition(opcode)?, a, b)
            }
            FUlt | FUle | FUgt | FUge => {
                let opposite = match opcode {
                    FUlt => FOge,
                    FUle => FOgt,
                    FUgt => FOle,
                    _ => FOlt,
                };
                let ordered = self.native_each(opposite, args)?;
                self.b.ins().bnot(ordered)
            }
            _ => {
                let condition = int_condition(opcode)?;
                self.b.ins().icmp(condition, a, b)
            }
        })
    }

    fn blend(&mut self, mask: Value, [yes, no]: [Value; 2]) -> OrRefusal<Values> {
        let is_zero = self.func.bits(no) == Some(0);
        let held = match self.func.type_of(yes) {
            ty if ty.lane() == Type::I1 => self.registers(mask).map(|it| self.type_held(it[0]))?,
            ty => register(ty),
        };
        let (masks, yes, no) = (
            self.registers_as(mask, held)?,
            self.registers_as(yes, held)?,
            self.registers_as(no, held)?,
        );
        let choose = |((mask, yes), no)| {
            let mask = self.recast(mask, held);
            if is_zero {
                self.b.ins().band(mask, yes)
            } else {
                self.b.ins().bitselect(mask, yes, no)
            }
        };
        Ok(masks.into_iter().zip(yes).zip(no).map(choose).collect())
    }

    /// A shift of all lanes by one count.
    fn shift_lanes(
        &mut self,
        opcode: Opcode,
        vector: Value,
        counts: Value,
    ) -> OrRefusal<Option<Values>> {
        let count = match (self.func.splatted(counts), self.func.constant_lanes(counts)) {
            (Some(count), _) => self.operand(count)?,
            (_, Some(lanes)) if lanes.iter().all(|&lane| lane == lanes[0]) => {
                self.constant(Type::I32, lanes[0].unwrap_or(0))
            }
            _ => return Ok(None),
        };
        let registers = self.registers(vector)?;
        let shift = |register| match opcode {
            Shl => self.b.ins().ishl(register, count),
            LShr => self.b.ins().ushr(register, count),
            _ => self.b.ins().sshr(register, count),
        };
        Ok(Some(registers.into_iter().map(shift).collect()))
    }

    fn convert_lanes(
        &mut self,
        opcode: Opcode,
        registers: Values,
        from: Type,
        to: Type,
    ) -> Option<Values> {
        let (lanes, held) = (to.lanes(), register(to));
        let map = |this: &mut Self,
                   registers: Values,
                   convert: &dyn Fn(&mut Self, clif::Value) -> clif::Value| {
            registers.into_iter().map(|register| convert(this, register)).collect()
        };
        Some(match (opcode, from.lane(), to.lane()) {
            (SExt, Type::I1, _) => self.resize_masks(registers, lanes, held.lane_bits()),
            (ZExt, Type::I1, _) => {
                let masks = self.resize_masks(registers, lanes, held.lane_bits());
                map(self, masks, &|this, mask| this.b.ins().ineg(mask))
            }
            (_, Type::I1, _) | (_, _, Type::I1) => return None,
            (ZExt | SExt | Trunc, ..) => {
                self.resize_lanes(registers, lanes, held.lane_bits(), opcode == SExt)
            }
            (Bitcast, ..) => map(self, registers, &|this, register| this.recast(register, held)),
            (SiToFp | UiToFp, Type::I8 | Type::I16 | Type::I32, Type::F32) => {
                let words = self.resize_lanes(registers, lanes, 32, opcode == SiToFp);
                map(self, words, &|this, word| match (opcode, from.lane()) {
                    (UiToFp, Type::I32) => this.b.ins().fcvt_from_uint(held, word),
                    _ => this.b.ins().fcvt_from_sint(held, word),
                })
            }
            (SiToFp, Type::I32, Type::F64) | (FpExt, ..) => {
                let convert = |index: usize| {
                    let mut pair = registers[index / 2];
                    if index % 2 == 1 {
                        pair = self.pick_lanes([pair; 2], register(from), &[2, 3]);
                    }
                    if opcode == FpExt {
                        return self.b.ins().fvpromote_low(pair);
                    }
                    let wide = self.b.ins().swiden_low(pair);
                    self.b.ins().fcvt_from_sint(held, wide)
                };
                (0..register_count(held, lanes)).map(convert).collect()
            }
            (FpTrunc, ..) => self.narrow(&registers, |this, a, b| {
                let pairs = [a, b].map(|register| this.b.ins().fvdemote(register));
                this.pick_lanes(pairs, types::F32X4, &[0, 1, 4, 5])
            }),
            (FpToSi, Type::F32, Type::I32) => map(self, registers, &|this, register| {
                this.b.ins().fcvt_to_sint_sat(integers(32), register)
            }),
            _ => return None,
        })
    }
}
