//! The instructions on integers, `f32` and `f64` that Planish has too.

use cranelift_codegen::ir::{self as clif, InstructionData, Opcode as Clif, TrapCode};
use planish_ir::{Constant, Opcode, Type, Value};
use smallvec::smallvec;

use super::{Operand, Reader, Values};
use crate::error::OrRefusal;
use crate::lower::{float_condition, int_condition};

/// The computation that takes the same operands and gives the same result, on scalars of a type.
fn twin(opcode: Clif, ty: Type) -> Option<Opcode> {
    Some(match opcode {
        Clif::Iadd => Opcode::Add,
        Clif::Isub => Opcode::Sub,
        Clif::Imul => Opcode::Mul,
        Clif::Band if ty.is_int() => Opcode::And,
        Clif::Bor if ty.is_int() => Opcode::Or,
        Clif::Bxor if ty.is_int() => Opcode::Xor,
        Clif::Smin => Opcode::SMin,
        Clif::Smax => Opcode::SMax,
        Clif::Umin => Opcode::UMin,
        Clif::Umax => Opcode::UMax,
        Clif::Umulhi if ty == Type::I64 => Opcode::UMulHigh,
        Clif::Smulhi if ty == Type::I64 => Opcode::SMulHigh,
        Clif::Iabs => Opcode::Abs,
        Clif::Clz => Opcode::Ctlz,
        Clif::Ctz => Opcode::Cttz,
        Clif::Popcnt => Opcode::Ctpop,
        Clif::Bswap => Opcode::Bswap,
        Clif::Fadd => Opcode::FAdd,
        Clif::Fsub => Opcode::FSub,
        Clif::Fmul => Opcode::FMul,
        Clif::Fdiv => Opcode::FDiv,
        Clif::Fmin => Opcode::FMin,
        Clif::Fmax => Opcode::FMax,
        Clif::Fma => Opcode::Fma,
        Clif::Sqrt => Opcode::Sqrt,
        Clif::Fneg => Opcode::FNeg,
        Clif::Fabs => Opcode::FAbs,
        Clif::Fcopysign => Opcode::CopySign,
        Clif::Ceil => Opcode::Ceil,
        Clif::Floor => Opcode::Floor,
        Clif::Trunc => Opcode::FTrunc,
        Clif::Nearest => Opcode::RoundEven,
        _ => return None,
    })
}

/// The same for a conversion. Those that Cranelift's targets do not all have are left out.
fn conversion(opcode: Clif, from: Type, to: Type) -> Option<Opcode> {
    let is_word = |ty| matches!(ty, Type::I32 | Type::I64);
    let twin = match opcode {
        Clif::Ireduce => Opcode::Trunc,
        Clif::Uextend => Opcode::ZExt,
        Clif::Sextend => Opcode::SExt,
        Clif::Fpromote => Opcode::FpExt,
        Clif::Fdemote => Opcode::FpTrunc,
        Clif::Bitcast => Opcode::Bitcast,
        Clif::FcvtFromSint if from != Type::I128 => Opcode::SiToFp,
        Clif::FcvtFromUint if from != Type::I128 => Opcode::UiToFp,
        Clif::FcvtToSintSat if is_word(to) => Opcode::FpToSi,
        Clif::FcvtToUintSat if is_word(to) => Opcode::FpToUi,
        _ => return None,
    };
    twin.converts(from, to).then_some(twin)
}

fn shift(opcode: Clif) -> Option<Opcode> {
    Some(match opcode {
        Clif::Ishl => Opcode::Shl,
        Clif::Ushr => Opcode::LShr,
        Clif::Sshr => Opcode::AShr,
        Clif::Rotl => Opcode::RotL,
        Clif::Rotr => Opcode::RotR,
        _ => return None,
    })
}

fn division(opcode: Clif) -> Option<Opcode> {
    Some(match opcode {
        Clif::Sdiv => Opcode::SDiv,
        Clif::Udiv => Opcode::UDiv,
        Clif::Srem => Opcode::SRem,
        Clif::Urem => Opcode::URem,
        _ => return None,
    })
}

fn overflow_test(opcode: Clif) -> Option<Opcode> {
    Some(match opcode {
        Clif::SaddOverflow => Opcode::SAddOverflows,
        Clif::UaddOverflow | Clif::UaddOverflowTrap => Opcode::UAddOverflows,
        Clif::SsubOverflow => Opcode::SSubOverflows,
        Clif::UsubOverflow => Opcode::USubOverflows,
        Clif::SmulOverflow => Opcode::SMulOverflows,
        Clif::UmulOverflow => Opcode::UMulOverflows,
        _ => return None,
    })
}

/// The comparison that an instruction makes.
fn comparison(data: InstructionData) -> Option<Opcode> {
    let mut all = Opcode::ALL.iter().copied();
    match data {
        InstructionData::IntCompare { cond, .. } => all.find(|&it| int_condition(it) == Some(cond)),
        InstructionData::FloatCompare { cond, .. } => {
            all.find(|&it| float_condition(it) == Some(cond))
        }
        _ => None,
    }
}

impl Reader<'_> {
    /// Translates an instruction if it is one of these. Returns whether it is.
    pub(super) fn arithmetic(&mut self, inst: clif::Inst) -> OrRefusal<bool> {
        let dfg = &self.source.dfg;
        let Some(&result) = dfg.inst_results(inst).first() else { return Ok(false) };
        let (data, args, to) = (dfg.insts[inst], dfg.inst_args(inst), self.type_of(result)?);
        let from = args.first().map_or(Ok(to), |&first| self.type_of(first))?;
        let results = match data {
            InstructionData::UnaryImm { imm, .. } => {
                smallvec![self.func.int(to, imm.bits().into())]
            }
            InstructionData::UnaryIeee32 { imm, .. } => {
                smallvec![self.float(to, imm.bits().into())]
            }
            InstructionData::UnaryIeee64 { imm, .. } => smallvec![self.float(to, imm.bits())],
            InstructionData::Ternary { opcode: Clif::Select, args: [condition, yes, no] } => {
                let args = [self.flag(condition)?, self.value(yes)?, self.value(no)?];
                smallvec![self.compute(Opcode::Select, &args)]
            }
            _ if from.is_foreign() || to.is_foreign() || self.must_canonicalize(data, from, to) => {
                return Ok(false);
            }
            _ if let Some(value) = self.on_flags(data.opcode(), args, to)? => smallvec![value],
            _ if let Some(values) = self.on_scalars(data, args, from, to)? => values,
            _ => return Ok(false),
        };
        self.define_results(inst, &results);
        Ok(true)
    }

    fn float(&mut self, ty: Type, bits: u64) -> Value {
        self.func.constant(ty, Constant::Bits(bits.into()))
    }

    /// Whether the settings fix the bits of a NaN that an instruction gives. Planish leaves them open.
    fn must_canonicalize(&self, data: InstructionData, from: Type, to: Type) -> bool {
        self.setting.isa.flags().enable_nan_canonicalization()
            && (from.is_float() && to.is_float())
            && !matches!(data.opcode(), Clif::Fneg | Clif::Fabs | Clif::Fcopysign)
    }

    /// The result of an instruction whose operands are all the results of comparisons.
    fn on_flags(
        &mut self,
        opcode: Clif,
        args: &[clif::Value],
        to: Type,
    ) -> OrRefusal<Option<Value>> {
        let mut flags = Values::new();
        for &arg in args {
            let Operand::Flag(flag) = self.operand(arg)? else { return Ok(None) };
            flags.push(flag);
        }
        Ok(match opcode {
            Clif::Band | Clif::Bor | Clif::Bxor => {
                twin(opcode, to).map(|it| self.compute(it, &flags))
            }
            Clif::Uextend | Clif::Sextend => Some(self.convert(Opcode::ZExt, flags[0], to)),
            _ => None,
        })
    }

    fn on_scalars(
        &mut self,
        data: InstructionData,
        operands: &[clif::Value],
        from: Type,
        to: Type,
    ) -> OrRefusal<Option<Values>> {
        let (opcode, args) = (data.opcode(), self.values(operands)?);
        let result = match (opcode, &args[..]) {
            _ if let Some(twin) = twin(opcode, from).or_else(|| comparison(data)) => {
                self.compute(twin, &args)
            }
            (_, &[a]) if let Some(twin) = conversion(opcode, from, to) => self.convert(twin, a, to),
            (_, &[a, count]) if let Some(twin) = shift(opcode) => {
                let count = self.resize(count, from);
                self.compute(twin, &[a, count])
            }
            (_, &[a, b]) if let Some(twin) = division(opcode).filter(|_| from != Type::I128) => {
                self.divide(twin, a, b)
            }
            (_, &[a, b])
                if let Some(test) = overflow_test(opcode).filter(|_| from != Type::I128) =>
            {
                return Ok(self.checked(test, a, b, data.trap_code()));
            }
            (Clif::Bitcast, &[a]) if from == to => a,
            (Clif::Bnot, &[a]) if from.is_int() => self.with_number(Opcode::Xor, a, -1),
            (Clif::Ineg, &[a]) => {
                let zero = self.func.int(from, 0);
                self.compute(Opcode::Sub, &[zero, a])
            }
            (Clif::Bmask, _) => {
                let flag = self.flag(operands[0])?;
                self.convert(Opcode::SExt, flag, to)
            }
            (Clif::Iconcat, &[low, high])
                if let (Some(low), Some(high)) = (self.func.bits(low), self.func.bits(high)) =>
            {
                self.func.int(to, (high << from.bits().unwrap_or(0) | low) as i128)
            }
            _ => return Ok(None),
        };
        Ok(Some(smallvec![result]))
    }

    /// An integer at another width, without its sign.
    pub(super) fn resize(&mut self, value: Value, to: Type) -> Value {
        if let Some(bits) = self.func.bits(value) {
            return self.func.int(to, bits as i128);
        }
        let from = self.func.type_of(value);
        let conversion = [Opcode::ZExt, Opcode::Trunc].into_iter().find(|it| it.converts(from, to));
        conversion.map_or(value, |opcode| self.convert(opcode, value, to))
    }

    fn checked(
        &mut self,
        test: Opcode,
        a: Value,
        b: Value,
        trap: Option<TrapCode>,
    ) -> Option<Values> {
        let wrapped = self.compute(test.wrapping()?.0, &[a, b]);
        let overflows = self.compute(test, &[a, b]);
        if let Some(code) = trap {
            self.trap_if(overflows, true, code);
        }
        Some(smallvec![wrapped, overflows])
    }

    /// Planish's divisions fault where Cranelift's trap, and `srem` also where Cranelift's gives zero.
    fn divide(&mut self, opcode: Opcode, a: Value, mut b: Value) -> Value {
        if !self.func.may_fault(opcode, &[a, b]) {
            return self.compute(opcode, &[a, b]);
        }
        let (ty, is_zero) = (self.func.type_of(a), self.with_number(Opcode::Eq, b, 0));
        self.trap_if(is_zero, true, TrapCode::INTEGER_DIVISION_BY_ZERO);
        if opcode == Opcode::SDiv {
            let is_least = self.with_number(Opcode::Eq, a, 1 << (ty.bits().unwrap_or(1) - 1));
            let is_minus_one = self.with_number(Opcode::Eq, b, -1);
            let overflows = self.compute(Opcode::And, &[is_least, is_minus_one]);
            self.trap_if(overflows, true, TrapCode::INTEGER_OVERFLOW);
        } else if opcode == Opcode::SRem {
            let (is_minus_one, one) = (self.with_number(Opcode::Eq, b, -1), self.func.int(ty, 1));
            b = self.compute(Opcode::Select, &[is_minus_one, one, b]);
        }
        self.compute(opcode, &[a, b])
    }
}
