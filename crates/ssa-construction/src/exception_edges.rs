//! The form in which a `try_call` and its branch can be taken for one instruction with two ways out, as
//! the inliner and the back ends need to.
//!
//! In it the branch follows the call at once and is the only use of whether it threw. What the call
//! returns is used only behind its normal edge, and what it catches only behind its exception edge.
//! Passes seldom disturb that. Where one has, the call gets two edges of its own, which join again:
//!
//! ```text
//! r, threw, e = try_call f()    =>    r1, t1, e1 = try_call f(); br t1, caught, returned
//!                                     r = phi(poison, r1); threw = phi(true, false); e = phi(e1, poison)
//! ```

use cranelift_entity::SecondaryMap;
use planish_cfg::{Cfg, edit_phis};
use planish_dominators::DominatorTree;
use planish_ir::{
    Block, Constant, ExceptionEdge, Function, HashMap, Inst, Op, Opcode, Position, Type, Value,
};

/// Puts each `try_call` of a function in SSA form into that form. Returns whether any had to change.
pub fn isolate_exception_edges(func: &mut Function, cfg: &Cfg, tree: &DominatorTree) -> bool {
    let loose = loose_calls(func, cfg, tree);
    // From the back, so that the rest of a block is moved only once.
    let mut ends = HashMap::default();
    for &call in loose.iter().rev() {
        let block = func.block_of(call).expect("it is in a reachable block");
        let rest = give_own_edges(func, block, call);
        ends.entry(block).or_insert(rest);
    }
    let mut targets: Vec<_> = ends.values().flat_map(|&end| func.targets(end)).copied().collect();
    targets.sort_unstable();
    targets.dedup();
    for target in targets {
        edit_phis(func, target, |from| Some(*ends.get(&from).unwrap_or(&from)));
    }
    !loose.is_empty()
}

/// Where a result of a `try_call` may be used.
#[derive(Clone, Copy)]
enum Reach {
    /// By this branch alone.
    Branch(Inst),
    /// On this edge, and in the blocks behind it if it is the only way to them.
    Edge { from: Block, to: Block, dominates: bool },
}

/// The calls that are not in the form, in the order of their blocks.
fn loose_calls(func: &Function, cfg: &Cfg, tree: &DominatorTree) -> Vec<Inst> {
    let (mut reach, mut is_isolated) = (SecondaryMap::new(), SecondaryMap::new());
    for from in cfg.reverse_postorder() {
        let edge = func.exception_edge(from).filter(|edge| edge.handler != edge.normal);
        let Some(ExceptionEdge { call, handler, normal, .. }) = edge else { continue };
        let Some(catch) = func.catch(call) else { continue };
        is_isolated[call] = true;
        reach[catch.threw] = func.last_inst(from).map(Reach::Branch);
        for (values, to) in [(catch.returned, normal), (catch.caught, handler)] {
            let is_no_other_way = |&other: &Block| other == from || tree.dominates(to, other);
            let dominates =
                !tree.dominates(to, from) && cfg.predecessors(to).iter().all(is_no_other_way);
            values
                .iter()
                .for_each(|&value| reach[value] = Some(Reach::Edge { from, to, dominates }));
        }
    }
    for user in func.users(|value| reach[value].is_some()) {
        let Some(block) = func.block_of(user).filter(|&it| cfg.is_reachable(it)) else { continue };
        let mut sources = func.phi_inputs(user).map(|input| input.0);
        for &value in func.args(user) {
            let source = sources.next();
            let is_allowed = match reach[value] {
                None => true,
                Some(Reach::Branch(branch)) => user == branch,
                Some(Reach::Edge { from, to, dominates }) => {
                    (source, block) == (Some(from), to)
                        || (dominates && tree.dominates(to, source.unwrap_or(block)))
                }
            };
            if !is_allowed && let Some(call) = func.defining_inst(value) {
                is_isolated[call] = false;
            }
        }
    }
    let is_loose = |&inst: &Inst| func.opcode(inst) == Opcode::TryCall && !is_isolated[inst];
    if !func.calls().any(|call| is_loose(&call)) {
        return Vec::new();
    }
    cfg.reverse_postorder().flat_map(|block| func.insts(block)).filter(is_loose).collect()
}

/// Returns the block in which the two edges join, and which holds what followed the call.
fn give_own_edges(func: &mut Function, block: Block, call: Inst) -> Block {
    let rest = func.split_block_after(call);
    let arms = [(); 2].map(|()| func.add_block_before(Some(rest)));
    for arm in arms {
        func.insert(Position::End(arm), Op::Jump(rest), &[]);
    }
    let returned = func.catch(call).map_or(0, |catch| catch.returned.len());
    for index in 0..func.results(call).len() {
        let joined = func.results(call)[index];
        let own = func.add_value_like(joined);
        func.set_result(call, index, own);
        let poison = func.constant(func.type_of(own), Constant::Poison);
        let values: [Value; 2] = match index.cmp(&returned) {
            std::cmp::Ordering::Less => [poison, own],
            std::cmp::Ordering::Equal => [1, 0].map(|truth| func.int(Type::I1, truth)),
            std::cmp::Ordering::Greater => [own, poison],
        };
        func.insert(Position::Start(rest), Op::Phi { blocks: &arms, values: &values }, &[joined]);
    }
    func.insert(Position::End(block), Op::Branch(func.results(call)[returned], arms), &[]);
    rest
}
