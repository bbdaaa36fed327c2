//! `dce`: removes whatever no effect or result depends on, branches and loops included.
//!
//! **Source.** The mark and sweep of Cytron et al. (1991), as refined in Cooper and Torczon's
//! *Engineering a Compiler*: a branch is live only if something live is control dependent on it,
//! and a dead one becomes a jump to its nearest useful post-dominator. Running for ever counts as
//! an effect, so a loop goes only if it is known to end.
//!
//! **Needs** SSA form. **Preserves** control flow, unless a branch is dead.
//!
//! **Cost.** Linear, beyond the post-dominators and the loop forest.

mod mark;

use cranelift_entity::SecondaryMap;
use planish_cfg::replace_branch;
use planish_dominators::DominatorTree;
use planish_ir::{Block, Function, Op};
use planish_pass_manager::{Changed, Context, Pass};

use mark::Marks;

/// The pass `dce`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Dce;

impl Pass for Dce {
    fn name(&self) -> &str {
        "dce"
    }

    fn summary(&self) -> &str {
        "remove instructions, branches and loops that nothing depends on"
    }

    fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed {
        cx.with_scratch(|cx, marks: &mut Marks| {
            marks.compute(func, cx);
            let (mut changed, mut dead_branches) = (Changed::Nothing, Vec::new());
            let mut cursor = func.cursor();
            while let Some((block, inst)) = cursor.next(func) {
                match func.op(inst) {
                    _ if marks.is_live(inst) => {}
                    Op::Jump(_) => {}
                    Op::Branch(..) | Op::Switch { .. } => dead_branches.push(block),
                    _ => {
                        func.remove_inst(inst);
                        changed = Changed::Instructions;
                    }
                }
            }
            if dead_branches.is_empty() {
                return changed;
            }
            let targets = useful_post_dominators(&cx.post_dominators(func), marks);
            if func.has_bindings() {
                skip_bindings(func, marks, &targets);
            }
            for block in dead_branches {
                // Exits are live, so a branch that no useful block post-dominates is live too.
                let target = targets[block].expect("a dead branch has a useful post-dominator");
                replace_branch(func, block, target);
            }
            cx.remove_unreachable(func);
            Changed::ControlFlow
        })
    }
}

/// Tells the debugger of the assignments in the blocks that are of no use, and may be skipped.
fn skip_bindings(func: &mut Function, marks: &Marks, targets: &SecondaryMap<Block, Option<Block>>) {
    for (block, &target) in targets.iter() {
        if let Some(target) = target.filter(|_| !marks.is_useful(block)) {
            func.skip_bindings(block, target);
        }
    }
}

/// For each block, the nearest useful one that strictly post-dominates it.
fn useful_post_dominators(
    tree: &DominatorTree,
    marks: &Marks,
) -> SecondaryMap<Block, Option<Block>> {
    let mut nearest = SecondaryMap::new();
    for &block in tree.preorder() {
        if let Some(parent) = tree.parent(block) {
            nearest[block] = if marks.is_useful(parent) { Some(parent) } else { nearest[parent] };
        }
    }
    nearest
}
