//! Inlining at a `try_call`: whatever would have come out of the callee goes straight to the handler.
//!
//! The callee's own calls come to catch, and its throws become jumps. All of them meet in one new block.

use planish_cfg::replace_branch;
use planish_ir::{Block, Catch, Function, Inst, Op, Opcode, Position, Value};
use planish_pass_manager::Context;
use planish_ssa_construction::isolate_exception_edges;
use smallvec::SmallVec;

use super::splice::Arrivals;

/// Gives the calls that catch the form that [`Handler`] needs. Returns whether that changed anything.
pub(super) fn prepare(
    func: &mut Function,
    cx: &mut Context<'_>,
    sites: &[(Inst, &Function)],
) -> bool {
    if !sites.iter().any(|site| func.opcode(site.0) == Opcode::TryCall) {
        return false;
    }
    let (cfg, tree) = (cx.cfg(func), cx.dominators(func));
    let changed = isolate_exception_edges(func, &cfg, &tree);
    drop((cfg, tree));
    cx.refresh(func);
    changed
}

/// Where the exceptions of one inlined body go.
#[derive(Debug)]
pub(super) struct Handler {
    /// The new block, and the old handler that it leads to.
    pub block: Block,
    pub target: Block,
    /// Those of the call that is replaced.
    clauses: SmallVec<[Value; 2]>,
    caught: SmallVec<[Value; 2]>,
    arrivals: Arrivals,
}

impl Handler {
    /// Takes the exception edge away from a block that ends with `call` and its branch.
    pub fn detach(func: &mut Function, call: Inst) -> Option<Self> {
        let Catch { clauses, caught, .. } = func.catch(call)?;
        let (clauses, caught, from) = (clauses.into(), caught.into(), func.block_of(call)?);
        let edge = func.exception_edge(from).expect("the edges have been isolated");
        replace_branch(func, from, edge.normal);
        let block = func.add_block_before(Some(edge.handler));
        func.insert(Position::End(block), Op::Jump(edge.handler), &[]);
        Some(Self { block, target: edge.handler, clauses, caught, arrivals: Arrivals::default() })
    }

    /// Ends `from` with a jump here, in place of a `throw` or `resume` of these values.
    pub fn throw(&mut self, func: &mut Function, from: Block, thrown: &[Value]) {
        func.insert(Position::End(from), Op::Jump(self.block), &[]);
        self.arrivals.add(from, thrown);
    }

    /// Makes the plain call at the end of `from` catch. It goes on in `next` if it returns.
    pub fn guard(&mut self, func: &mut Function, from: Block, call: Inst, next: Block) {
        let (signature, callee, args) = func.as_call(call).expect("it is a call");
        let [args, mut results] =
            [args, func.results(call)].map(SmallVec::<[Value; 8]>::from_slice);
        let returned = results.len();
        results.extend(Catch::types(self.clauses.len()).iter().map(|&ty| func.add_value(ty)));
        let op = Op::TryCall { signature, callee, args: &args, clauses: &self.clauses };
        let catching = func.insert(Position::End(from), op, &results);
        func.set_location(catching, func.location(call));
        func.remove_inst(call);
        func.insert(Position::End(from), Op::Branch(results[returned], [self.block, next]), &[]);
        self.arrivals.add(from, &results[returned + 1..]);
    }

    /// Has a copied `try_call` also ask for what this handler wants. An unwinder looks at one list in each frame.
    pub fn add_clauses(&self, func: &mut Function, call: Inst) {
        let Op::TryCall { signature, callee, args, clauses } = func.op(call) else { return };
        let [args, mut all] = [args, clauses].map(SmallVec::<[Value; 8]>::from_slice);
        all.extend(self.clauses.iter().copied().filter(|clause| !clauses.contains(clause)));
        if all.len() > clauses.len() {
            func.replace_op(call, Op::TryCall { signature, callee, args: &args, clauses: &all });
        }
    }

    /// Defines what the replaced call had caught.
    pub fn finish(mut self, func: &mut Function) {
        self.arrivals.deliver(func, self.block, &self.caught);
    }
}
