//! Blocks, phis and terminators.

use cranelift_codegen::ir::{self as clif, BlockArg, InstBuilder, TrapCode};
use cranelift_entity::SecondaryMap;
use planish_cfg::Cfg;
use planish_ir::{Block, Inst, Op};
use smallvec::SmallVec;

use super::{Lowering, unknown};
use crate::error::OrRefusal;

/// An edge is cold if it is taken less than once in this many times.
const RARITY: u64 = 100;
/// The code of a trap that has none of its own.
pub(super) const ANY_TRAP: TrapCode = TrapCode::unwrap_user(250);

impl Lowering<'_, '_> {
    pub(super) fn block(&mut self, block: Block) -> clif::Block {
        *self.blocks[block].get_or_insert_with(|| {
            let lowered = self.b.create_block();
            if self.cold.contains(block) {
                self.b.set_cold_block(lowered);
            }
            lowered
        })
    }

    pub(super) fn phi(&mut self, block: Block, phi: Inst) -> OrRefusal<()> {
        let (result, lowered) = (self.func.results(phi)[0], self.block(block));
        let (ty, count) = self.registers_for(result)?;
        (0..count).for_each(|_| _ = self.b.append_block_param(lowered, ty));
        for (from, input) in self.func.phi_inputs(phi) {
            self.edges.entry((from, block)).or_default().push(input);
        }
        Ok(())
    }

    /// Finds the blocks that stop the program, make a cold call, or that only cold edges lead to. They are placed last.
    pub(super) fn find_cold_blocks(&mut self, cfg: &Cfg) {
        let (func, mut is_warm) = (self.func, SecondaryMap::<Block, bool>::new());
        for block in cfg.reverse_postorder() {
            let is_cold = func.is_failure(block)
                || func.insts(block).any(|inst| func.is_cold_call(inst, self.decls));
            if Some(block) != func.entry() && (is_cold || !is_warm[block]) {
                self.cold.insert(block);
                continue;
            }
            let weights = func.weights(block).unwrap_or_default();
            let total: u64 = weights.iter().copied().map(u64::from).sum();
            for (index, &target) in func.targets(block).iter().enumerate() {
                is_warm[target] |=
                    weights.get(index).is_none_or(|&it| u64::from(it) * RARITY >= total);
            }
        }
    }

    pub(super) fn terminator(&mut self, block: Block, inst: Inst) -> OrRefusal<()> {
        match self.func.op(inst) {
            Op::Jump(to) => self.jump(block, to)?,
            Op::Branch(condition, [yes, no]) => {
                let condition = self.operand(condition)?;
                let (yes, no) = (self.edge(block, yes)?, self.edge(block, no)?);
                self.b.ins().brif(condition, yes.0, &yes.1, no.0, &no.1);
            }
            Op::Switch { value, cases, targets } => self.switch(block, value, cases, targets)?,
            Op::Return(values) => self.leave(values)?,
            Op::TailCall { signature, callee, args } => self.tail_call(signature, callee, args)?,
            Op::Throw(exception) => self.throw(inst, exception)?,
            Op::Resume([exception, _]) => {
                let exception = self.operand(exception)?;
                self.resume(exception)?;
            }
            Op::Trap(code) => self.trap(inst, code)?,
            Op::Unreachable => _ = self.b.ins().trap(ANY_TRAP),
            _ => return unknown(self.func.opcode(inst)),
        }
        Ok(())
    }

    /// The block that an edge leads to, and its arguments.
    fn edge(
        &mut self,
        from: Block,
        to: Block,
    ) -> OrRefusal<(clif::Block, SmallVec<[BlockArg; 4]>)> {
        let inputs = self.edges.get(&(from, to)).cloned().unwrap_or_default();
        let mut args = SmallVec::new();
        for input in inputs {
            match self.func.type_of(input).is_vector() {
                true => args.extend(self.settled(input)?.into_iter().map(BlockArg::Value)),
                false => args.push(BlockArg::Value(self.operand(input)?)),
            }
        }
        Ok((self.block(to), args))
    }

    pub(super) fn jump(&mut self, from: Block, to: Block) -> OrRefusal<()> {
        let (to, args) = self.edge(from, to)?;
        self.b.ins().jump(to, &args);
        Ok(())
    }
}
