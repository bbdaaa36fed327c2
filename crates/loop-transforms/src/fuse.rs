//! `fuse`: makes one loop of two that follow each other and run equally often.
//!
//! That moves each iteration of the second ahead of the later ones of the first, so it must not
//! touch what those do, unless both only read. Neither loop may have any other effect.
//!
//! **Source.** Allen and Cocke, *A Catalogue of Optimizing Transformations* (1972).
//!
//! **Needs** SSA form, and both loops tested at the top or both at the bottom. **Preserves** no analysis.
//!
//! **Cost.** A few linear rounds, in each of which a loop joins at most one other.

use std::cell::LazyCell;

use cranelift_entity::EntitySet;
use planish_alias::Aliases;
use planish_cfg::{edit_phis, replace_branch};
use planish_ir::{Block, Declarations, Function, Inst, Op, Position};
use planish_loops::{SimpleLoop, Trips};
use planish_pass_manager::{Changed, Context, mention};

use crate::dependence::references;
use crate::loops::{Counted, Loops, location, loop_pass, repeat, size};

const ROUNDS: usize = 3;
/// Beyond this the test that is saved is worth less than the registers.
const LARGEST: u32 = 48;

loop_pass!(Fuse, "fuse", "join neighbouring loops of equal range", |func, cx, loops| repeat(
    func, cx, loops, ROUNDS, fuse
));

fn fuse(func: &mut Function, cx: &mut Context<'_>, loops: &Loops) -> Changed {
    let (mut pairs, mut taken, aliases) =
        (Vec::new(), EntitySet::new(), LazyCell::new(|| Aliases::new(func, cx.decls())));
    let mut all: Vec<_> = loops.innermost().collect();
    all.sort_unstable_by_key(|this| loops.tree.subtree(this.header).start);
    for second in all {
        let Some((first, second)) = loop_before(func, &second)
            .zip(Counted::new(func, second))
            .filter(|pair| !taken.contains(pair.0.shape.id))
        else {
            continue;
        };
        match obstacle(func, cx.decls(), &aliases, &first, &second) {
            Some(reason) => cx.missed(location(func, &second.shape), || {
                format!("the loop is not fused with the one before it: {reason}")
            }),
            None => {
                taken.extend([&first, &pairs.push_mut((first, second)).1].map(|this| this.shape.id))
            }
        }
    }
    drop(aliases);
    for (first, second) in &pairs {
        cx.did(location(func, &second.shape), || {
            "the loop is fused with the one before it".to_owned()
        });
        join(func, first, second);
    }
    Changed::ControlFlow.when(!pairs.is_empty())
}

/// The counted loop that leaves straight to this one's preheader.
fn loop_before<'a>(func: &Function, this: &SimpleLoop<'a>) -> Option<Counted<'a>> {
    let &[test] = this.cfg.predecessors(this.preheader) else { return None };
    let id = this.forest.innermost(test).filter(|&id| {
        this.forest.is_innermost(id) && this.forest.blocks(id).len() <= LARGEST as usize
    })?;
    Counted::new(func, SimpleLoop::new(this.cfg, this.tree, this.forest, id)?)
}

fn run_equally_often(func: &Function, first: &Counted<'_>, second: &Counted<'_>) -> bool {
    let range = |Counted { test, .. }: &Counted<'_>| {
        (test.counter.start, test.counter.step, test.is_stepped, test.go_on, test.bound)
    };
    let is_same_test = range(first) == range(second)
        && func.flags(first.test.counter.increment) == func.flags(second.test.counter.increment);
    first.is_bottom_tested() == second.is_bottom_tested()
        && (is_same_test
            || (matches!(first.trips, Trips::Constant(_)) && first.trips == second.trips))
}

/// The instructions of a block but for its phis and its terminator.
fn work(func: &Function, block: Block) -> impl Iterator<Item = Inst> {
    func.insts(block).filter(|&inst| !func.is_phi(inst) && !func.is_terminator(inst))
}

fn obstacle(
    func: &Function,
    decls: &Declarations,
    aliases: &Aliases<'_>,
    first: &Counted<'_>,
    second: &Counted<'_>,
) -> Option<String> {
    let (a, b) = (&first.shape, &second.shape);
    if !run_equally_often(func, first, second) {
        return Some("they may not run equally often".into());
    }
    if size(func, decls, a).zip(size(func, decls, b)).is_none_or(|(a, b)| a + b > LARGEST) {
        return Some("together they are too large".into());
    }
    // A test at the top runs once more than the body, so the headers move too.
    let moved = [b.preheader, a.header, b.header]
        .into_iter()
        .take(if first.is_bottom_tested() { 1 } else { 3 })
        .flat_map(|block| work(func, block));
    if let Some(inst) = moved
        .chain(func.phis(b.preheader))
        .find(|&inst| !func.opcode(inst).is_computation() || !func.effects(inst, decls).is_empty())
    {
        return Some(format!("{} stands between them", mention(func, inst)));
    }
    if func
        .insts(b.preheader)
        .chain(b.insts(func))
        .flat_map(|inst| func.args(inst))
        .any(|&arg| !a.is_invariant(func, arg))
    {
        return Some("it needs a result of that one".into());
    }
    let (earlier, later) = match references(func, decls, a)
        .and_then(|earlier| Ok((earlier, references(func, decls, b)?)))
    {
        Ok(both) => both,
        Err(inst) => return Some(format!("{} has to keep its place", mention(func, inst))),
    };
    let mut pairs = earlier.iter().flat_map(|early| later.iter().map(move |late| (early, late)));
    let (early, late) = pairs.find(|(early, late)| {
        late.may_depend_on(early, func, aliases) && !late.keeps_behind(early)
    })?;
    Some(format!("{} would overtake {}", mention(func, late.inst), mention(func, early.inst)))
}

fn join(func: &mut Function, first: &Counted<'_>, second: &Counted<'_>) {
    let (a, b) = (&first.shape, &second.shape);
    let mut relocate = |insts: &dyn Fn(&Function) -> Vec<Inst>, to| {
        insts(func).into_iter().for_each(|inst| func.move_inst(inst, to))
    };
    relocate(&|func| work(func, b.preheader).collect(), Position::BeforeTerminator(a.preheader));
    relocate(&|func| func.phis(b.header).collect(), Position::Start(a.header));
    if !first.is_bottom_tested() {
        relocate(&|func| work(func, b.header).collect(), Position::BeforeTerminator(a.header));
        let body = b.cfg.successors(b.header).iter().find(|&&to| b.contains(to));
        body.into_iter().for_each(|&body| replace_branch(func, b.header, body));
        retarget(func, a.header, b.preheader, second.test.exit);
        edit_phis(func, second.test.exit, |from| {
            Some(if from == b.header { a.header } else { from })
        });
    }
    edit_phis(func, a.header, |from| {
        Some(if from == a.preheader || from == b.preheader { a.preheader } else { b.latch })
    });
    func.replace_op(crate::loops::terminator(func, a.latch), Op::Jump(b.header));
    retarget(func, b.latch, b.header, a.header);
    func.remove_block(b.preheader);
}

fn retarget(func: &mut Function, from: Block, old: Block, new: Block) {
    func.targets_mut(from)
        .iter_mut()
        .filter(|target| **target == old)
        .for_each(|target| *target = new);
}
