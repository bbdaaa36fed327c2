//! Operations in the notation of the source, for remarks and views.

use crate::eval::to_float;
use crate::{Constant, Declarations, Function, Inst, Labels, Op, Opcode, Value};

/// How many levels of unnamed operands are spelled out.
const DEPTH: usize = 2;

impl Opcode {
    /// The operation applied to `args`: `y*z`, or where it has no sign, `udiv(y, z)`.
    pub fn formula(self, args: &[String]) -> String {
        match (args, self.sign()) {
            ([zero, negated], _) if self == Self::Sub && zero == "0" => format!("-{negated}"),
            ([a, b], Some(sign)) if b.starts_with('-') => format!("{a}{sign}({b})"),
            ([a, b], Some(sign)) => format!("{a}{sign}{b}"),
            _ => format!("{}({})", self.mnemonic(), args.join(", ")),
        }
    }

    fn sign(self) -> Option<&'static str> {
        use Opcode::*;
        Some(match self {
            Add | FAdd => "+",
            Sub | FSub => "-",
            Mul | FMul => "*",
            SDiv | FDiv => "/",
            SRem => "%",
            And => "&",
            Or => "|",
            Xor => "^",
            Shl => "<<",
            AShr => ">>",
            Eq => "==",
            Ne => "!=",
            Slt => "<",
            Sle => "<=",
            Sgt => ">",
            Sge => ">=",
            _ => return None,
        })
    }
}

impl Labels {
    /// What an instruction of a valid function computes, as a remark would say it: `k/i`,
    /// `(a*b)+1`, `sqrt(x)`. Values go by the names that the front end gave them. One without a name
    /// is spelled out, or failing that goes by its label, as in `%7`.
    pub fn formula(&self, decls: &Declarations, func: &Function, inst: Inst) -> String {
        Speller { labels: self, decls, func }.inst(inst, DEPTH)
    }
}

struct Speller<'a> {
    labels: &'a Labels,
    decls: &'a Declarations,
    func: &'a Function,
}

impl Speller<'_> {
    fn inst(&self, inst: Inst, depth: usize) -> String {
        let opcode = self.func.opcode(inst);
        let operand = |&arg| self.operand(self.func.resolve(arg), depth, opcode.sign().is_some());
        let args: Vec<_> = self.func.args(inst).iter().map(operand).collect();
        match (self.func.op(inst), &args[..]) {
            (Op::Vector(op, ..), _) => format!("{}({})", op.mnemonic(), args.join(", ")),
            (Op::Foreign(op, _), _) => {
                format!("{}({})", self.decls.foreign_op(op).name, args.join(", "))
            }
            (Op::Call { .. }, [callee, args @ ..]) => format!("{callee}({})", args.join(", ")),
            // Passes turn the subtraction of a constant into this.
            (_, [a, b]) if opcode == Opcode::Add && b.starts_with('-') => format!("{a}{b}"),
            _ => opcode.formula(&args),
        }
    }

    fn operand(&self, value: Value, depth: usize, is_beside_sign: bool) -> String {
        let (func, ty) = (self.func, self.func.type_of(value));
        let is_telling = |name: &&str| !name.starts_with(|c: char| c.is_ascii_digit());
        if let Some(name) = func.value_name(value).filter(is_telling) {
            return name.to_owned();
        }
        let computation = func.defining_inst(value).filter(|&inst| {
            depth > 0 && func.block_of(inst).is_some() && matches!(func.op(inst), Op::Compute(..))
        });
        match (func.as_constant(value), computation) {
            (Some(Constant::Bits(bits)), _) if ty.is_float() => format!("{:?}", to_float(ty, bits)),
            (Some(Constant::Bits(bits)), _) => func.width(ty).signed(bits).to_string(),
            (Some(Constant::Symbol(symbol, 0)), _) => self.decls.symbol(symbol).name().to_owned(),
            (Some(Constant::Symbol(symbol, offset)), _) => {
                format!("({}{offset:+})", self.decls.symbol(symbol).name())
            }
            (Some(Constant::Slot(_)), _) => format!("${}", self.labels.value(value)),
            (Some(Constant::Poison), _) => "poison".to_owned(),
            (Some(Constant::Foreign(_)), _) => "…".to_owned(),
            (None, Some(inst)) if is_beside_sign && func.opcode(inst).sign().is_some() => {
                format!("({})", self.inst(inst, depth - 1))
            }
            (None, Some(inst)) => self.inst(inst, depth - 1),
            (None, None) => format!("%{}", self.labels.value(value)),
        }
    }
}
