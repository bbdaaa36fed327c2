//! `clif-probes`: removes the probes that cannot trap any more, and takes others out of loops.
//!
//! A *probe* traps unless some bytes can be accessed. It stands in front of each access that Cranelift lets
//! trap, and keeps its place among traps and stores. The access itself is then plain, and free to be merged with
//! others. Only a call can change what is accessible. So a probe can go if another has tried the same bytes since
//! the last call, and it can leave a loop without calls if it is the first thing to happen there.
//!
//! **Needs** SSA form, and landing pads. **Preserves** the graph. **Cost.** Linear.

use std::sync::Arc;

use cranelift_entity::{EntitySet, SecondaryMap};
use planish_alias::{Address, Base};
use planish_cfg::Cfg;
use planish_dominators::DominatorTree;
use planish_ir::{Block, Declarations, Effects, Function, HashMap, Inst, Opcode, Position};
use planish_loops::{Loop, LoopForest};
use planish_pass_manager::{Changed, Context, Pass};

use super::tables::{Probe, Tables};

pub(super) struct Probes(pub Arc<Tables>);

impl Pass for Probes {
    fn name(&self) -> &str {
        "clif-probes"
    }

    fn summary(&self) -> &str {
        "merge and hoist the probes of Cranelift's trapping accesses"
    }

    fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed {
        if !func.calls().any(|inst| self.0.probe(func, inst).is_some()) {
            return Changed::Nothing;
        }
        let (cfg, tree, forest) = (cx.cfg(func), cx.dominators(func), cx.loops(func));
        let mut calling = EntitySet::<Loop>::new();
        for call in func.calls().filter(|&inst| may_remap(func, cx.decls(), inst)) {
            let mut around = func.block_of(call).and_then(|block| forest.innermost(block));
            while let Some(this) = around.filter(|&this| calling.insert(this)) {
                around = forest.parent(this);
            }
        }
        let quiet = forest.loops().filter(|&it| forest.is_reducible(it) && !calling.contains(it));
        let mut quiet: Vec<_> = quiet.collect();
        quiet.sort_by_key(|&this| std::cmp::Reverse(forest.depth(this)));
        let mut changed = false;
        for &this in &quiet {
            changed |= self.hoist(func, cx, &cfg, &forest, this);
        }
        let headers = quiet.iter().map(|&this| forest.header(this)).collect();
        Changed::Instructions.when(self.merge(func, cx.decls(), &cfg, &tree, &headers) || changed)
    }
}

/// Whether a call or a foreign operation may change what can be accessed.
fn may_remap(func: &Function, decls: &Declarations, inst: Inst) -> bool {
    (func.as_call(inst).is_some() || func.opcode(inst) == Opcode::Foreign)
        && func.effects(inst, decls).contains(Effects::WRITES)
}

/// Stands for all points between which no call can have been made: the start of a block, or a call.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stretch {
    From(Block),
    After(Inst),
}

impl Probes {
    /// Moves the probes at the head of a loop to its landing pad, with what their addresses take.
    fn hoist(
        &self,
        func: &mut Function,
        cx: &Context<'_>,
        cfg: &Cfg,
        forest: &LoopForest,
        this: Loop,
    ) -> bool {
        let Some(pad) = forest.pad(cfg, this) else { return false };
        let (mut changed, header) = (false, forest.header(this));
        for inst in Vec::from_iter(func.insts(header)) {
            let is_outside =
                |&arg| func.defining_block(arg).is_none_or(|it| !forest.contains(this, it));
            let is_invariant = func.args(inst).iter().all(is_outside);
            let is_probe = self.0.probe(func, inst).is_some();
            if is_invariant
                && (is_probe || matches!(func.opcode(inst), Opcode::PtrAdd | Opcode::IntToPtr))
            {
                func.move_inst(inst, Position::BeforeTerminator(pad));
                changed = true;
                if is_probe {
                    cx.did(func.location(inst), || {
                        "the access is tried once, before its loop".to_owned()
                    });
                }
            } else if func.effects(inst, cx.decls()).is_required() {
                break;
            }
        }
        changed
    }

    /// Removes each probe that repeats another. `quiet` has the headers of the loops without calls.
    fn merge(
        &self,
        func: &mut Function,
        decls: &Declarations,
        cfg: &Cfg,
        tree: &DominatorTree,
        quiet: &planish_ir::HashSet<Block>,
    ) -> bool {
        let mut at_end = SecondaryMap::<Block, Option<Stretch>>::new();
        let mut latest = HashMap::<(Base, i64), (Probe, Block, Stretch)>::default();
        let mut repeated = Vec::new();
        for block in cfg.reverse_postorder() {
            let sources = cfg.predecessors(block).iter().map(|&from| at_end[from]);
            let mut sources = sources.filter(|it| it.is_some() || !quiet.contains(&block));
            let common =
                sources.next().flatten().filter(|&first| sources.all(|it| it == Some(first)));
            let mut stretch = common.unwrap_or(Stretch::From(block));
            for inst in func.insts(block) {
                if may_remap(func, decls, inst) {
                    stretch = Stretch::After(inst);
                }
                let Some((probe, pointer)) = self.0.probe(func, inst) else { continue };
                let Address { base, offset, .. } = Address::of(func, pointer);
                let covers = |&(earlier, place, then): &(Probe, Block, Stretch)| {
                    (earlier.size >= probe.size && earlier.writes >= probe.writes)
                        && (then == stretch && tree.dominates(place, block))
                };
                if latest.get(&(base, offset)).is_some_and(covers) {
                    repeated.push(inst);
                } else {
                    latest.insert((base, offset), (probe, block, stretch));
                }
            }
            at_end[block] = Some(stretch);
        }
        repeated.iter().for_each(|&inst| func.remove_inst(inst));
        !repeated.is_empty()
    }
}
