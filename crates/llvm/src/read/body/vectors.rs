//! The vectors that Planish has types for: their constants, instructions and intrinsics.

use planish_ir::{Constant, Flags, Op, Opcode, Position, Shape, Type, Value, VectorOp};

use super::{Body, Parts};
use crate::read::constants::int_literal;
use crate::read::lexer::{Lexer, Result};
use crate::read::types::Ty;
use crate::spelling::REDUCTIONS;

impl Body<'_, '_> {
    pub(super) fn vector(&mut self, op: VectorOp, flags: Flags, args: &[Value], ty: Type) -> Value {
        self.func.insert_value(
            Position::End(self.block),
            Op::Vector(op, flags & op.allowed_flags(), args),
            ty,
        )
    }

    /// Reads `<i32 1, i32 2>` or `splat (i32 1)`, if its lanes are plain numbers. It is made at the very
    /// start, where it can serve a phi too.
    pub(super) fn vector_constant(&mut self, ty: Type) -> Result<Option<Value>> {
        let (start, mut lanes) = (self.r.lex, Parts::new());
        let (op, close) = match self.r.lex.eat_word("splat") {
            true if self.r.lex.eat(b'(') => (VectorOp::Splat, b')'),
            false if self.r.lex.eat(b'<') => (VectorOp::Build, b'>'),
            _ => {
                self.r.lex = start;
                return Ok(None);
            }
        };
        while !self.r.lex.eat(close) {
            self.r.lex.eat(b',');
            let Some((_, lane @ (Constant::Bits(_) | Constant::Poison))) =
                self.r.typed_native_constant()?.filter(|it| it.0 == ty.lane())
            else {
                self.r.lex = start;
                return Ok(None);
            };
            lanes.push(self.func.constant(ty.lane(), lane));
        }
        if lanes.len() != if op == VectorOp::Splat { 1 } else { ty.lanes() as usize } {
            return start.token.error("this constant has another number of lanes than its type");
        }
        let entry = self.func.entry().unwrap_or(self.block);
        let op = Op::Vector(op, Flags::empty(), &lanes);
        Ok(Some(self.func.insert_value(Position::Start(entry), op, ty)))
    }

    /// The computation that has just been read, if it takes or gives vectors and all its types are Planish's.
    pub(super) fn lanewise(
        &mut self,
        opcode: Opcode,
        flags: Flags,
        args: &[Value],
        to: Ty,
    ) -> Option<Value> {
        let (from, to) = (self.func.type_of(args[0]), self.r.types.native(to)?);
        let op = match opcode {
            _ if from.is_foreign() || self.may_flush(opcode) => return None,
            Opcode::Bitcast if from.is_vector() || to.is_vector() => VectorOp::Reinterpret,
            _ if from.is_vector() && VectorOp::is_lanewise(opcode) => VectorOp::Each(opcode),
            _ => return None,
        };
        let is_mismatch = opcode.fixed_result().is_some_and(|lane| lane != to.lane());
        (!is_mismatch).then(|| self.vector(op, flags, args, to))
    }

    /// The `extractelement`, `insertelement` or `shufflevector` that has just been read, likewise.
    /// `mask` stands at the last operand.
    pub(super) fn lane_operation(&mut self, mask: Lexer<'_>, to: Ty) -> Option<Value> {
        let to = self.r.types.native(to)?;
        let mut args: Parts = self.operands.iter().map(|operand| operand.parts[0]).collect();
        args.iter().all(|&arg| !self.func.type_of(arg).is_foreign()).then_some(())?;
        let op = match self.opcode.text {
            "extractelement" => VectorOp::Extract,
            "insertelement" => {
                args.swap(1, 2);
                VectorOp::Insert
            }
            _ => {
                for index in shuffle_mask(mask, to.lanes() as usize)? {
                    args.push(
                        self.func
                            .constant(Type::I8, index.map_or(Constant::Poison, Constant::Bits)),
                    );
                }
                VectorOp::Shuffle
            }
        };
        Some(self.vector(op, Flags::empty(), &args, to))
    }

    /// A call of `llvm.vector.reduce.{name}`. One of floats has a start as well.
    pub(super) fn reduction(&mut self, name: &str, flags: Flags, args: &[Value]) -> Option<Value> {
        let (stem, vector) = (name.split('.').next()?, *args.last()?);
        let opcode = REDUCTIONS.into_iter().find(|it| it.name() == stem && !self.may_flush(*it))?;
        let ty = Some(self.func.type_of(vector)).filter(|ty| ty.is_vector())?.lane();
        if opcode.shape() != Shape::FloatBinary {
            return Some(self.vector(VectorOp::Reduce(opcode), flags, &[vector], ty));
        }
        let identity = if opcode == Opcode::FAdd { -0.0 } else { 1.0 };
        let is_neutral =
            self.func.bits(args[0]) == Some(planish_ir::eval::from_float(ty, identity));
        (is_neutral || flags.contains(Flags::REASSOC)).then_some(())?;
        let total = self.vector(VectorOp::Reduce(opcode), flags, &[vector], ty);
        Some(if is_neutral { total } else { self.compute(opcode, flags, &[args[0], total], ty) })
    }
}

/// The indices in a shuffle's mask, from its type on.
fn shuffle_mask(mut lex: Lexer<'_>, lanes: usize) -> Option<Vec<Option<u128>>> {
    let index = |text| {
        if matches!(text, "poison" | "undef") { Some(None) } else { int_literal(text).map(Some) }
    };
    lex.skip_group().ok()?;
    match lex.advance().text {
        "zeroinitializer" => Some(vec![Some(0); lanes]),
        "splat" => Some(vec![index([(); 3].map(|()| lex.advance())[2].text)?; lanes]),
        "<" => (0..lanes).map(|_| index([(); 3].map(|()| lex.advance())[1].text)).collect(),
        text => Some(vec![index(text)?; lanes]),
    }
}
