//! Computed gotos. Where it can, a switch on labels becomes `indirectbr`, and each label the address
//! of the block that it leads to. Where two switches disagree on that, labels become small numbers.

use planish_cfg::Cfg;
use planish_ir::{Block, Function, HashMap, Module, Op, Symbol, SymbolKind, Type};

use super::Writer;
use super::emit::{Address, BlockName, emit};
use crate::spelling::{key, respell};

#[derive(Debug, Default)]
pub(super) struct Labels {
    /// By the spellings of the function and block that they were read as.
    by_origin: HashMap<String, Symbol>,
    targets: HashMap<Symbol, Block>,
    /// Some switch is no `indirectbr`, so no label is a real address.
    are_numbers: bool,
}

impl Labels {
    pub fn new(module: &Module, spellings: &[String]) -> Self {
        let (decls, mut labels, mut any) = (module.decls(), Self::default(), false);
        for label in decls.symbols() {
            if let SymbolKind::Label(owner) = decls.symbol(label).kind {
                any = true;
                let block = decls.note(decls.symbol(label).notes, key::NAME);
                labels.by_origin.extend(
                    block.map(|block| (spellings[owner.as_u32() as usize].clone() + block, label)),
                );
            }
        }
        if any {
            labels.are_numbers =
                !module.functions().iter().all(|func| labels.add_targets(module, func));
        }
        labels
    }

    /// Returns whether every switch on labels in `func` can be an `indirectbr`.
    fn add_targets(&mut self, module: &Module, func: &Function) -> bool {
        let mut cfg = None;
        func.blocks().all(|block| match func.last_inst(block).map(|inst| func.op(inst)) {
            Some(Op::Switch { value, cases, targets })
                if func.type_of(value) == Type::PTR
                    && cfg.get_or_insert_with(|| Cfg::new(func)).is_reachable(block) =>
            {
                let is_own = |&label: &Symbol| {
                    module.decls().symbol(label).kind == SymbolKind::Label(func.symbol())
                };
                let mut edges = cases
                    .iter()
                    .map(|&case| func.direct_callee(case).filter(is_own))
                    .zip(&targets[1..]);
                func.first_inst(targets[0]).is_some_and(|inst| func.op(inst) == Op::Unreachable)
                    && edges.all(|(label, &target)| {
                        label.is_some_and(|label| {
                            *self.targets.entry(label).or_insert(target) == target
                        })
                    })
            }
            _ => true,
        })
    }

    pub fn find(&self, function: &str, block: &str) -> Option<Symbol> {
        self.by_origin.get(&[respell(function), respell(block)].concat()).copied()
    }

    pub fn are_numbers(&self) -> bool {
        self.are_numbers
    }
}

/// The number that stands for a label which has no block.
pub(super) fn number(label: Symbol) -> u32 {
    label.as_u32() + 1
}

impl Writer<'_> {
    pub(super) fn is_label(&self, symbol: Symbol) -> bool {
        matches!(self.decls.symbol(symbol).kind, SymbolKind::Label(_))
    }

    pub(super) fn label_address(&mut self, label: Symbol) {
        let data = self.decls.symbol(label);
        let SymbolKind::Label(owner) = data.kind else { return };
        let target = self.labels.targets.get(&label).copied().filter(|_| !self.labels.are_numbers);
        match (self.module.function(owner), target, self.decls.note(data.notes, key::NAME)) {
            (Some(func), Some(block), _) => {
                emit!(*self, "blockaddress(", Address(owner, 0), ", %", BlockName(func, block), ")")
            }
            // The function was copied through, with its blocks' own names.
            (None, _, Some(block)) => {
                emit!(*self, "blockaddress(", Address(owner, 0), ", ", block, ")")
            }
            _ => emit!(*self, "inttoptr (i32 ", number(label), " to ptr)"),
        }
    }
}
