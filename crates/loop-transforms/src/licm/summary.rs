//! What a loop does to memory, and how far it is bound to get.

use planish_alias::{Aliases, Base, Region};
use planish_dominators::DominatorTree;
use planish_ir::{
    Align, Block, Declarations, Effects, Function, HashSet, Inst, Linkage, Opcode, SymbolKind,
    ValueDef,
};
use planish_loops::Loop;
use planish_pass_manager::Context;

use crate::loops::Loops;

/// Each load is compared with each of these, so any more count as touching everything.
const MOST_ACCESSES: usize = 64;

pub(super) struct Summary {
    /// The plain accesses, and whether each writes.
    pub accesses: Vec<(Inst, Region, bool)>,
    /// The instructions that may write anywhere.
    unknown_writes: Vec<Inst>,
    /// Something else may read memory, or not return.
    pub is_watched: bool,
    /// The first observable instruction of each block that has one.
    observable: Vec<(Block, Inst)>,
    /// What may fault, and is that instruction or comes before it in its block. What is hoisted
    /// into the block later comes after.
    ahead: HashSet<(Block, Inst)>,
    /// Where an iteration may end, leave, or get caught in an inner loop.
    ends: Vec<Block>,
}

impl Summary {
    pub fn new(
        func: &Function,
        decls: &Declarations,
        Loops { cfg, forest, .. }: &Loops,
        id: Loop,
    ) -> Self {
        let mut summary = Self {
            accesses: Vec::new(),
            unknown_writes: Vec::new(),
            is_watched: false,
            observable: Vec::new(),
            ahead: HashSet::default(),
            ends: Vec::new(),
        };
        for &block in forest.blocks(id) {
            let is_end = cfg
                .successors(block)
                .iter()
                .any(|&to| !forest.contains(id, to) || cfg.is_back_edge(block, to));
            summary.ends.extend(is_end.then_some(block));
            if let Some(effect) = func.insts(block).find(|&inst| func.is_observable(inst, decls)) {
                summary.observable.push((block, effect));
                let before = std::iter::successors(Some(effect), |&inst| func.prev_inst(inst));
                let may_fault =
                    |&inst: &Inst| func.effects(inst, decls).contains(Effects::MAY_FAULT);
                summary.ahead.extend(before.filter(may_fault).map(|inst| (block, inst)));
            }
            func.insts(block)
                .filter(|&inst| !func.opcode(inst).is_computation())
                .for_each(|inst| summary.add(func, decls, inst));
        }
        summary
    }

    fn add(&mut self, func: &Function, decls: &Declarations, inst: Inst) {
        let (opcode, effects) = (func.opcode(inst), func.effects(inst, decls));
        match Region::of(func, decls, inst, 0).filter(|_| self.accesses.len() < MOST_ACCESSES) {
            Some(region) => {
                self.accesses.push((inst, region, opcode != Opcode::Load));
                let source = matches!(opcode, Opcode::MemCpy | Opcode::MemMove)
                    .then(|| Region::of(func, decls, inst, 1));
                self.accesses.extend(source.flatten().map(|region| (inst, region, false)));
            }
            None => {
                self.unknown_writes.extend(effects.contains(Effects::WRITES).then_some(inst));
                self.is_watched |= !(effects - Effects::MAY_FAULT).is_empty();
            }
        }
    }

    /// Something in the loop that writes.
    pub fn any_writer(&self) -> Option<Inst> {
        let known = || self.accesses.iter().find(|it| it.2).map(|it| it.0);
        self.unknown_writes.first().copied().or_else(known)
    }

    /// Something in the loop that may change a region whose address is invariant.
    pub fn writer<'a>(
        &self,
        func: &Function,
        aliases: impl Fn() -> &'a Aliases<'a>,
        region: &Region,
    ) -> Option<Inst> {
        let are_many = self.unknown_writes.len() > MOST_ACCESSES;
        let may_write = |&inst: &Inst| are_many || aliases().may_write(func, inst, region);
        self.unknown_writes.iter().copied().find(may_write).or_else(|| {
            self.accesses
                .iter()
                .find(|(_, other, writes)| *writes && aliases().may_read_from(func, region, other))
                .map(|access| access.0)
        })
    }

    /// Whether the first iteration reaches `inst`, which may fault, before anything observable. If
    /// not, gives any such thing.
    pub fn comes_first(
        &self,
        tree: &DominatorTree,
        inst: Inst,
        block: Block,
    ) -> Result<(), Option<Inst>> {
        let is_ahead = self.ahead.contains(&(block, inst));
        match self.observable.iter().find(|&&(home, _)| {
            if home == block { !is_ahead } else { !tree.dominates(block, home) }
        }) {
            Some(&(_, effect)) => Err(Some(effect)),
            None => {
                self.ends.iter().all(|&end| tree.dominates(block, end)).then_some(()).ok_or(None)
            }
        }
    }
}

/// If a load is of bytes that are there for sure, the alignment that they are sure to have. They are
/// part of a global, or of what a parameter is promised to lead to.
pub(super) fn readable_alignment(func: &Function, cx: &Context<'_>, load: Inst) -> Option<Align> {
    let region = Region::of(func, cx.decls(), load, 0)?;
    let offset = u64::try_from(region.address.offset).ok()?;
    let (size, align) = match region.address.base {
        Base::Symbol(symbol) => {
            let data = cx.decls().symbol(symbol);
            let SymbolKind::Global(global) = &data.kind else { return None };
            let is_known =
                func.is_constant(func.args(load)[0]) && data.linkage != Linkage::Replaceable;
            (cx.piece_offsets(symbol).last().copied().filter(|_| is_known)?, global.align)
        }
        Base::Value(base) => {
            let ValueDef::Param(index) = func.def(base) else { return None };
            let param = cx.decls().function_signature(func.symbol())?.params[index];
            // A step that left the object on the way may have made the address poison.
            let step = func.defining_inst(func.args(load)[0]);
            step.is_none_or(|step| func.args(step)[0] == base).then_some(())?;
            (param.dereferenceable.into(), Align::BYTE)
        }
    };
    (offset.saturating_add(region.size) <= size).then(|| align.at_offset(offset))
}
