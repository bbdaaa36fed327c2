//! Atomic operations. Cranelift's are all sequentially consistent, which serves for any ordering.
//! On x86-64, plain stores are in order already, so only the strongest ordering needs a fence.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{AtomicRmwOp, InstBuilder};
use planish_ir::{Opcode, Ordering, Value};
use smallvec::smallvec;

use super::memory::{PLAIN, VOLATILE, as_int};
use super::types::{container, slack};
use super::{Lowering, Values, unknown};
use crate::error::OrRefusal;

impl Lowering<'_, '_> {
    pub(super) fn atomic(
        &mut self,
        opcode: Opcode,
        ordering: Ordering,
        args: &[Value],
        results: &[Value],
    ) -> OrRefusal<Values> {
        let needs_fence = ordering == Ordering::SeqCst || !self.convention.is_x86;
        let Some(&subject) = args.get(1).or(results.first()) else {
            _ = if needs_fence { self.b.ins().fence() } else { self.b.ins().sequence_point() };
            return Ok(Values::new());
        };
        let ty = self.type_of(subject)?;
        if slack(ty) != 0 {
            return Err(format!("no machine accesses an {ty} atomically"));
        }
        let (int, mut args) = (container(as_int(ty)), self.operands(args)?);
        args[1..].iter_mut().for_each(|arg| *arg = self.reinterpret(*arg, int));
        let old = match (opcode, &args[..]) {
            (Opcode::Load, &[address]) => self.b.ins().atomic_load(int, PLAIN, address),
            (Opcode::Store, &[address, value]) if !needs_fence && int.bits() <= 64 => {
                self.b.ins().sequence_point();
                self.b.ins().store(VOLATILE, value, address, 0);
                return Ok(Values::new());
            }
            (Opcode::Store, &[address, value]) => {
                self.b.ins().atomic_store(PLAIN, value, address);
                return Ok(Values::new());
            }
            (Opcode::CmpXchg, &[address, expected, new]) => {
                let old = self.b.ins().atomic_cas(PLAIN, address, expected, new);
                return Ok(smallvec![old, self.b.ins().icmp(IntCC::Equal, old, expected)]);
            }
            (_, &[address, value]) => {
                self.b.ins().atomic_rmw(int, PLAIN, update(opcode)?, address, value)
            }
            _ => return unknown(opcode),
        };
        Ok(smallvec![self.reinterpret(old, container(ty))])
    }
}

fn update(opcode: Opcode) -> OrRefusal<AtomicRmwOp> {
    Ok(match opcode {
        Opcode::AtomicXchg => AtomicRmwOp::Xchg,
        Opcode::AtomicAdd => AtomicRmwOp::Add,
        Opcode::AtomicSub => AtomicRmwOp::Sub,
        Opcode::AtomicAnd => AtomicRmwOp::And,
        Opcode::AtomicOr => AtomicRmwOp::Or,
        Opcode::AtomicXor => AtomicRmwOp::Xor,
        _ => return unknown(opcode),
    })
}
