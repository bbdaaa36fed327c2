//! What an instruction may do. Nothing here has a default, so no new operation counts as pure.

use crate::{
    Builtin, Declarations, Effects, Family, Function, Inst, Op, Opcode, Passing, Signature, Value,
};

/// What the copy of an argument that is passed by value does.
const COPY: Effects = Effects::READS.union(Effects::MAY_FAULT);

impl Function {
    /// What an instruction may do besides producing its results and choosing a successor.
    #[inline]
    pub fn effects(&self, inst: Inst, decls: &Declarations) -> Effects {
        match self.op(inst) {
            Op::Compute(opcode, _, args) if self.may_fault(opcode, args) => Effects::MAY_FAULT,
            Op::Vector(op, ..) if op.may_fault() => Effects::MAY_FAULT,
            Op::Compute(..) | Op::Vector(..) => Effects::empty(),
            Op::Memory(_, access, _) if !access.is_plain() => Effects::UNKNOWN,
            Op::Memory(opcode, ..) => of_plain_access(opcode.family()),
            Op::Call { signature, callee, .. }
            | Op::TryCall { signature, callee, .. }
            | Op::TailCall { signature, callee, .. } => {
                let declared = self.declared_signature(callee, decls);
                of_call(decls.signature(signature), declared)
            }
            Op::Foreign(op, _) => of_call(decls.signature(decls.foreign_op(op).signature), None),
            Op::Promise(Opcode::Assume, _) => Effects::MAY_FAULT,
            // No access may move into a borrow, or out of it.
            Op::Promise(..) => Effects::READS | Effects::WRITES | Effects::MAY_FAULT,
            Op::Trap(_) => Effects::MAY_NOT_RETURN,
            // Whoever catches it sees the memory.
            Op::Throw(_) | Op::Resume(_) => Effects::UNKNOWN,
            Op::Unreachable => Effects::MAY_FAULT,
            Op::Phi { .. } | Op::Jump(_) | Op::Branch(..) | Op::Switch { .. } | Op::Return(_) => {
                Effects::empty()
            }
        }
    }

    /// Whether the outside world can tell that an instruction ran, so that nothing which may fault
    /// can be moved above it. A plain store is not observable; a call that writes is.
    #[inline]
    pub fn is_observable(&self, inst: Inst, decls: &Declarations) -> bool {
        match self.op(inst) {
            Op::Memory(_, access, _) => !access.is_plain(),
            Op::Call { .. } | Op::TryCall { .. } | Op::TailCall { .. } | Op::Foreign(..) => {
                self.effects(inst, decls).is_required()
            }
            Op::Trap(_) | Op::Throw(_) | Op::Resume(_) => true,
            Op::Compute(..) | Op::Vector(..) | Op::Promise(..) => false,
            Op::Phi { .. } | Op::Unreachable => false,
            Op::Jump(_) | Op::Branch(..) | Op::Switch { .. } | Op::Return(_) => false,
        }
    }

    /// What a call or a foreign operation is promised to do, unless it has to stay as it is.
    #[inline]
    pub fn builtin(&self, inst: Inst, decls: &Declarations) -> Option<Builtin> {
        let signature = match self.op(inst) {
            Op::Call { signature, .. } => signature,
            Op::Foreign(op, _) => decls.foreign_op(op).signature,
            _ => return None,
        };
        decls.signature(signature).builtin.filter(|_| !self.effects(inst, decls).is_unique())
    }

    /// The signature with which a callee is declared, if it is called by name.
    #[doc(hidden)]
    #[inline]
    pub fn declared_signature<'d>(
        &self,
        callee: Value,
        decls: &'d Declarations,
    ) -> Option<&'d Signature> {
        decls.function_signature(self.direct_callee(callee)?)
    }

    /// Whether an instruction is a call that is said to be made seldom.
    #[inline]
    pub fn is_cold_call(&self, inst: Inst, decls: &Declarations) -> bool {
        self.as_call(inst).is_some_and(|(signature, callee, _)| {
            let declared = self.declared_signature(callee, decls);
            decls.signature(signature).cold || declared.is_some_and(|it| it.cold)
        })
    }

    /// Whether a computation could fault on these operands.
    #[inline]
    pub fn may_fault(&self, opcode: Opcode, args: &[Value]) -> bool {
        let signed = matches!(opcode, Opcode::SDiv | Opcode::SRem);
        let is_safe = |&divisor: &Value| {
            let minus_one = self.type_of(divisor).wrap(u128::MAX);
            self.bits(divisor).is_some_and(|bits| bits != 0 && !(signed && bits == minus_one))
        };
        opcode.is_division() && !args.get(1).is_some_and(is_safe)
    }

    /// Whether the function makes a call that may return twice, as `setjmp` does. The second
    /// return is an edge that the control-flow graph does not show.
    pub fn calls_returns_twice(&self, decls: &Declarations) -> bool {
        let is_twice = |effects: Effects| effects.contains(Effects::RETURNS_TWICE);
        is_twice(decls.any_effects) && self.calls().any(|inst| is_twice(self.effects(inst, decls)))
    }
}

#[inline]
fn of_plain_access(family: Family) -> Effects {
    use Family::*;
    match family {
        Load => Effects::READS | Effects::MAY_FAULT,
        Store | Fill => Effects::WRITES | Effects::MAY_FAULT,
        Transfer => Effects::READS | Effects::WRITES | Effects::MAY_FAULT,
        Lifetime => Effects::WRITES,
        // Where the memory is depends on the stack pointer.
        Alloca => Effects::READS | Effects::MAY_FAULT,
        // The verifier refuses all of these as plain accesses.
        Fence | CompareExchange | AtomicUpdate => Effects::UNKNOWN,
        IntBinary | Division | IntUnary | ByteSwap | FloatBinary | FloatUnary | IntCompare
        | FloatCompare | Overflow | ThreeWay | IntTernary | FloatTernary | Convert | PtrAdd
        | Select | Identity | Phi | Call | TryCall | Foreign | Jump | Branch | Switch | Return
        | Trap | Unreachable | Throw | Resume | TailCall | Assume | Borrow | Release | Vector => {
            Effects::UNKNOWN
        }
    }
}

/// A signature's effects are those of the callee's body. Arguments are copied before that starts.
#[inline]
fn of_call(here: &Signature, declared: Option<&Signature>) -> Effects {
    let effects = declared.map_or(here.effects, |declared| here.effects.refine(declared.effects));
    let effects = here.builtin.map_or(effects, |builtin| builtin.effects(effects));
    let copies = |signature: &Signature| {
        signature.params.iter().any(|param| matches!(param.passing, Passing::ByValue(..)))
    };
    if !effects.contains(COPY) && (copies(here) || declared.is_some_and(copies)) {
        effects | COPY
    } else {
        effects
    }
}
