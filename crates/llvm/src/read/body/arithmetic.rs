//! Instructions that only compute.

use std::sync::LazyLock;

use planish_ir::{Effects, Flags, HashMap, Op, Opcode, Shape, Type};

use super::{Body, Parts, one};
use crate::read::lexer::{Kind, Result};
use crate::read::types::Ty;
use crate::spelling::INTRINSICS;

/// Planish spells its opcodes as LLVM does, so its table serves here too.
static OPCODES: LazyLock<HashMap<(&str, &str), Opcode>> = LazyLock::new(|| {
    let opcodes = Opcode::ALL.iter().filter(|opcode| {
        use Opcode::*;
        INTRINSICS.iter().all(|row| row.0 != **opcode)
            && !matches!(opcode, RotL | RotR | SMulHigh | UMulHigh | TailCall | Throw | TryCall)
            && !matches!(opcode, Assume | Borrow | Release | Vector)
    });
    opcodes
        .map(|&opcode| {
            (opcode.mnemonic().split_once(' ').unwrap_or((opcode.mnemonic(), "")), opcode)
        })
        .collect()
});

pub(super) fn find_opcode(name: &str, kind: &str) -> Option<Opcode> {
    OPCODES.get(&(name, kind)).copied()
}

impl Body<'_, '_> {
    /// Reads promises. Those that Planish has no flag for, most of fast math among them, are dropped.
    #[inline]
    pub(super) fn flags(&mut self) -> Flags {
        let mut flags = Flags::empty();
        while self.r.lex.token.kind == Kind::Word {
            flags |= match self.r.lex.token.text {
                "nsw" | "nusw" => Flags::NSW,
                "nuw" => Flags::NUW,
                "inbounds" => Flags::INBOUNDS | Flags::NSW,
                "exact" => Flags::EXACT,
                "disjoint" => Flags::DISJOINT,
                "nneg" => Flags::NNEG,
                "reassoc" => Flags::REASSOC,
                "contract" => Flags::CONTRACT,
                "fast" => Flags::REASSOC | Flags::CONTRACT,
                "samesign" | "nnan" | "ninf" | "nsz" | "arcp" | "afn" => Flags::empty(),
                _ => break,
            };
            self.r.lex.advance();
        }
        flags
    }

    /// Whether an operation may read a denormal as zero here, so that only LLVM can evaluate it.
    #[inline]
    pub(super) fn may_flush(&self, opcode: Opcode) -> bool {
        use Opcode::*;
        self.header.traits.flushes_denormals
            && (matches!(opcode.shape(), Shape::FloatBinary | Shape::FloatCompare)
                || matches!(
                    opcode,
                    Ceil | Floor | FTrunc | Round | RoundEven | Fma | FpExt | FpTrunc | Sqrt
                ))
    }

    /// A unary or binary operation, or a conversion.
    pub(super) fn arithmetic(&mut self) -> Result<Parts> {
        let opcode = find_opcode(self.opcode.text, "");
        let shape = match (opcode.map(Opcode::shape), self.opcode.text) {
            (
                Some(
                    shape @ (Shape::IntBinary
                    | Shape::FloatBinary
                    | Shape::FloatUnary
                    | Shape::Convert),
                ),
                _,
            ) => shape,
            (_, "addrspacecast" | "ptrtoaddr") => Shape::Convert,
            _ => return self.opcode.mismatch("an instruction"),
        };
        // LLVM's shifts and float conversions always give poison when out of range.
        let flags = self.flags() | Flags::INRANGE;
        let (from, mut args) = self.typed_operand()?;
        let to = match shape {
            Shape::Convert => self.r.lex.expect_word("to").and_then(|()| self.r.ty())?,
            Shape::FloatUnary => from,
            _ => {
                self.r.lex.expect(b',')?;
                args.extend(self.operand(from)?);
                from
            }
        };
        match (opcode, from, to) {
            (Some(Opcode::Bitcast), ..) if from == to => Ok(args),
            (Some(opcode), Ty::Native(_), Ty::Native(to)) if !self.may_flush(opcode) => {
                Ok(one(self.compute(opcode, flags, &args, to)))
            }
            (Some(opcode), ..) if let Some(value) = self.lanewise(opcode, flags, &args, to) => {
                Ok(one(value))
            }
            _ if opcode.is_some_and(Opcode::is_division) => self.foreign(to, Effects::MAY_FAULT),
            _ => self.foreign(to, Effects::empty()),
        }
    }

    pub(super) fn comparison(&mut self) -> Result<Parts> {
        self.flags();
        let predicate = self.r.lex.advance();
        let opcode = find_opcode(self.opcode.text, predicate.text);
        if opcode.is_none() && !matches!(predicate.text, "true" | "false") {
            return predicate.mismatch("a comparison such as `eq`");
        }
        let (ty, left) = self.scalar_operand()?;
        self.r.lex.expect(b',')?;
        let right = self.operand(ty)?[0];
        let (Some(opcode), Ty::Native(_)) = (opcode.filter(|&opcode| !self.may_flush(opcode)), ty)
        else {
            let result = self.shaped_like(ty, Ty::Native(Type::I1));
            return match opcode
                .and_then(|it| self.lanewise(it, Flags::empty(), &[left, right], result))
            {
                Some(mask) => Ok(one(mask)),
                None => self.foreign(result, Effects::empty()),
            };
        };
        let result = self.compute(opcode, Flags::empty(), &[left, right], Type::I1);
        if let (Opcode::Eq | Opcode::Ne, Some(&likely)) = (opcode, self.expected.get(&left))
            && let Some(constant) = self.func.bits(right)
        {
            self.expected.insert(result, ((likely == constant) == (opcode == Opcode::Eq)).into());
        }
        Ok(one(result))
    }

    pub(super) fn select(&mut self) -> Result<Parts> {
        self.flags();
        let (condition_type, condition) = self.scalar_operand()?;
        let ((ty, yes), (other, no)) = (self.next_operand()?, self.next_operand()?);
        if ty != other {
            return self.opcode.error("the two choices differ in type");
        }
        if condition_type != Ty::Native(Type::I1) {
            return match self.lanewise(
                Opcode::Select,
                Flags::empty(),
                &[condition, yes[0], no[0]],
                ty,
            ) {
                Some(chosen) => Ok(one(chosen)),
                None => self.foreign(ty, Effects::empty()),
            };
        }
        let choose = |(yes, no)| {
            self.compute(
                Opcode::Select,
                Flags::empty(),
                &[condition, yes, no],
                self.func.type_of(yes),
            )
        };
        Ok(yes.into_iter().zip(no).map(choose).collect())
    }

    pub(super) fn freeze(&mut self) -> Result<Parts> {
        let (_, parts) = self.typed_operand()?;
        Ok(parts
            .into_iter()
            .map(|part| {
                self.compute(Opcode::Freeze, Flags::empty(), &[part], self.func.type_of(part))
            })
            .collect())
    }

    /// `extractvalue` and `insertvalue`. On an aggregate that is taken apart they are no instructions at all.
    pub(super) fn aggregate_access(&mut self) -> Result<Parts> {
        let (whole, mut parts) = self.typed_operand()?;
        let inserted =
            if self.opcode.text == "insertvalue" { Some(self.next_operand()?) } else { None };
        let (mut ty, mut first) = (whole, 0);
        let is_taken_apart = self.r.types.leaves(whole).is_some();
        while self.r.lex.eat_operand_comma() {
            let (at, index, types) = (self.r.lex.token, self.r.lex.number()?, &self.r.types);
            let Some((part, _)) = types.part(ty, index).filter(|_| !types.is_vector(ty)) else {
                return at.error(format!("`{}` has no such part", types.spelling(ty)));
            };
            if is_taken_apart && types.leaf_count(ty) > 0 {
                first += (0..index)
                    .filter_map(|earlier| types.part(ty, earlier))
                    .map(|part| types.leaf_count(part.0))
                    .sum::<u64>();
            }
            ty = part;
        }
        if inserted.as_ref().is_some_and(|inserted| inserted.0 != ty) {
            return self.opcode.error("the inserted value has another type than its place");
        }
        if !is_taken_apart {
            return self.foreign(if inserted.is_some() { whole } else { ty }, Effects::empty());
        }
        let range = first as usize..(first + self.r.types.leaf_count(ty)) as usize;
        match inserted {
            Some((_, new)) => parts[range.clone()].copy_from_slice(&new[..range.len()]),
            None if range.is_empty() => {
                parts = one(self.func.int(self.r.ir_type(ty, self.opcode)?, 0))
            }
            None => parts = Parts::from_slice(&parts[range]),
        }
        Ok(parts)
    }

    pub(super) fn phi(&mut self) -> Result<Parts> {
        self.flags();
        let (ty, mut inputs) = (self.r.ty()?, Vec::new());
        while self.r.lex.eat(b'[') {
            let parts = self.operand(ty)?;
            self.r.lex.expect(b',')?;
            inputs.push((self.block_operand()?, parts));
            self.r.lex.expect(b']')?;
            self.r.lex.eat_operand_comma();
        }
        // LLVM repeats an input for each edge from its block.
        inputs.sort_by_key(|input| input.0);
        inputs.dedup_by_key(|input| input.0);
        let (blocks, results): (Vec<_>, _) =
            (inputs.iter().map(|input| input.0).collect(), self.fresh(ty)?);
        for (index, &result) in results.iter().enumerate() {
            let values: Vec<_> = inputs.iter().map(|input| input.1[index]).collect();
            self.emit(Op::Phi { blocks: &blocks, values: &values }, &[result]);
        }
        Ok(results)
    }
}
