//! Switches: one jump table if that will do, and otherwise Cranelift's mix of tables and comparisons.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder, JumpTableData, types};
use cranelift_frontend::Switch;
use planish_ir::{Block, HashMap, Opcode, Value};

use super::Lowering;
use crate::error::OrRefusal;
use crate::link::Address;

/// A jump table bridges gaps between cases up to this long.
const LONGEST_GAP: u128 = 8;
/// For fewer cases, comparisons are quicker than a table.
const FEWEST_CASES: usize = 4;
/// A table starts at zero, to save a subtraction, if that takes up to so many more entries.
const LONGEST_LEAD: u128 = 64;

type Cases = [(u128, clif::Block)];

impl Lowering<'_, '_> {
    pub(super) fn switch(
        &mut self,
        from: Block,
        value: Value,
        cases: &[Value],
        targets: &[Block],
    ) -> OrRefusal<()> {
        // The edges of Cranelift's switch carry no arguments, so those that need some get a block.
        let (mut detours, mut order) = (HashMap::default(), Vec::new());
        let mut first_stop = |this: &mut Self, to| match this.edges.contains_key(&(from, to)) {
            false => this.block(to),
            true => {
                *detours.entry(to).or_insert_with(|| order.push_mut((to, this.b.create_block())).1)
            }
        };
        let (default, mut table) = (first_stop(self, targets[0]), Vec::new());
        for (&case, &target) in cases.iter().zip(&targets[1..]) {
            table.push((self.case(case)?, first_stop(self, target)));
        }
        table.sort_unstable();

        let value = self.operand(value)?;
        let runs: Vec<_> = table.chunk_by(|a, b| b.0 - a.0 <= LONGEST_GAP).collect();
        if runs.len() == 1 && table.len() >= FEWEST_CASES && self.bits_of(value) <= 64 {
            let first = self.func.insts(targets[0]).next().map(|inst| self.func.opcode(inst));
            self.jump_table(value, &table, default, first == Some(Opcode::Unreachable));
        } else {
            let mut switch = Switch::new();
            table.iter().for_each(|&(number, target)| switch.set_entry(number, target));
            for run in runs.iter().filter(|run| run.len() >= FEWEST_CASES) {
                let gaps = run.windows(2).flat_map(|pair| pair[0].0 + 1..pair[1].0);
                gaps.for_each(|number| switch.set_entry(number, default));
            }
            switch.emit(&mut self.b, value, default);
        }
        order.into_iter().try_for_each(|(to, detour)| {
            self.b.switch_to_block(detour);
            self.jump(from, to)
        })
    }

    fn bits_of(&self, value: clif::Value) -> u32 {
        self.b.func.dfg.value_type(value).bits()
    }

    /// `br_table` sends whatever is beyond its table to the default, so no other test is needed but
    /// for an index too wide for it. Not even that is if the cases are all that there can be.
    fn jump_table(
        &mut self,
        value: clif::Value,
        cases: &Cases,
        default: clif::Block,
        is_whole: bool,
    ) {
        let first = Some(cases[0].0).filter(|&first| first > LONGEST_LEAD).unwrap_or(0);
        let mut entries = vec![default; (cases[cases.len() - 1].0 - first) as usize + 1];
        cases.iter().for_each(|&(number, target)| entries[(number - first) as usize] = target);

        let wide = if self.bits_of(value) == 64 { types::I64 } else { types::I32 };
        let value = self.resize(value, wide, false);
        let mut index = value;
        if first != 0 {
            let first = self.b.ins().iconst(wide, first as i64);
            index = self.b.ins().isub(value, first);
        }
        if wide == types::I64 && !is_whole {
            let (within, length) = (self.b.create_block(), entries.len() as i64);
            let is_within = self.b.ins().icmp_imm_u(IntCC::UnsignedLessThan, index, length);
            self.b.ins().brif(is_within, within, &[], default, &[]);
            self.b.switch_to_block(within);
        }
        let index = self.resize(index, types::I32, false);
        let mut edge = |block| self.b.func.dfg.block_call(block, &[]);
        let (default, entries) = (edge(default), entries.into_iter().map(edge).collect::<Vec<_>>());
        let table = self.b.create_jump_table(JumpTableData::new(default, &entries));
        self.b.ins().br_table(index, table);
    }

    /// The number that a case of a switch stands for.
    fn case(&mut self, case: Value) -> OrRefusal<u128> {
        let label = self.func.direct_callee(case).map(|label| self.linker()?.address(label));
        match (self.func.bits(case), label.transpose()?) {
            (Some(bits), _) => Ok(bits),
            (_, Some(Address::Absolute(number))) => Ok(number as u128),
            _ => Err("a case is neither a number nor a label".into()),
        }
    }
}
