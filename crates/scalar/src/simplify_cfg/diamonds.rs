//! What can be done with the two arms of a branch.

use planish_cfg::{edit_phis, replace_branch};
use planish_ir::{Block, Flags, Inst, Op, Opcode, Position, Shape, Type, Value};
use planish_simplify::rules;
use smallvec::SmallVec;

use super::{Graph, WIDEST_JOIN};

/// The most that may be done on a path that did not need it: computations and selects together.
const SPECULATION: usize = 2;
/// How far into each arm a common computation is looked for.
const LOOKAHEAD: usize = 8;

impl Graph<'_> {
    #[inline]
    fn is_private(&self, arm: Block) -> bool {
        self.sources[arm].len() == 1 && self.func.phis(arm).next().is_none()
    }

    /// The block after an arm, and the arm's instructions, if they are few, cheap and cannot fault.
    fn cheap_arm(&self, arm: Block) -> Option<(Block, SmallVec<[Inst; 2 * SPECULATION]>)> {
        let jump = self.func.last_inst(arm).filter(|_| self.is_private(arm))?;
        let Op::Jump(join) = self.func.op(jump) else { return None };
        let is_cheap = |inst| {
            let opcode = self.func.opcode(inst);
            opcode.is_computation()
                && !opcode.is_division()
                && !matches!(
                    opcode.shape(),
                    Shape::FloatBinary | Shape::FloatUnary | Shape::FloatTernary
                )
        };
        let mut work = SmallVec::new();
        for inst in self.func.insts(arm).take_while(|&inst| inst != jump) {
            if work.len() == SPECULATION || !is_cheap(inst) {
                return None;
            }
            work.push(inst);
        }
        Some((join, work))
    }

    /// Does the work of both arms, and selects between their results.
    pub(super) fn make_selects(&mut self, block: Block) -> Option<()> {
        let branch = self.func.last_inst(block)?;
        let Op::Branch(condition, targets) = self.func.op(branch) else { return None };
        // One arm may be no more than the edge to the join.
        let (join, ends, work) = match [self.cheap_arm(targets[0]), self.cheap_arm(targets[1])] {
            [Some((join, mut yes)), Some((other, no))] if join == other => {
                yes.extend(no);
                (join, targets, yes)
            }
            [Some((join, yes)), _] if join == targets[1] => (join, [targets[0], block], yes),
            [_, Some((join, no))] if join == targets[0] => (join, [block, targets[1]], no),
            _ => return None,
        };
        // A branch that is easy to predict costs less, and a loop keeps its latches.
        if self.func.weights(block).is_some()
            || self.headers.contains(join)
            || self.sources[join].len() > WIDEST_JOIN
            || ends[0] == ends[1]
            || !self.budget.affords(self.cost_of_edge(join))
        {
            return None;
        }
        let func = &*self.func;
        let inputs = |phi| {
            Some((
                phi,
                [
                    func.resolve(func.phi_input(phi, ends[0])?),
                    func.resolve(func.phi_input(phi, ends[1])?),
                ],
            ))
        };
        let choices: SmallVec<[(Inst, [Value; 2]); 8]> =
            func.phis(join).map(inputs).collect::<Option<_>>()?;
        let mut differing = choices
            .iter()
            .filter(|(_, [yes, no])| yes != no)
            .map(|(_, [yes, _])| func.type_of(*yes));
        // A truth value is better left to `thread-jumps`, and a float has no conditional move.
        if work.len() + differing.clone().count() > SPECULATION
            || differing.any(|ty| ty == Type::I1 || !(ty.is_int() || ty == Type::PTR))
        {
            return None;
        }
        work.into_iter().for_each(|inst| self.func.move_inst(inst, Position::Before(branch)));
        edit_phis(self.func, join, |from| (!ends.contains(&from)).then_some(from));
        for (phi, [yes, no]) in choices {
            let mut chosen = yes;
            if yes != no {
                chosen = self.func.add_value_like(self.func.results(phi)[0]);
                let select = self.func.insert(
                    Position::Before(branch),
                    Op::Compute(Opcode::Select, Flags::empty(), &[condition, yes, no]),
                    &[chosen],
                );
                self.func.set_location(select, self.func.location(branch));
                // As a minimum or a maximum, it is a reduction to the loop passes.
                if let Some(simpler) = rules::rewrite(self.func, select) {
                    self.func.replace_with_value(select, simpler);
                    chosen = simpler;
                    let made =
                        self.func.defining_inst(simpler).map(|inst| self.func.args(inst).to_vec());
                    made.into_iter().flatten().for_each(|value| self.count_use(value));
                }
                [condition, chosen].into_iter().for_each(|value| self.count_use(value));
            }
            self.func.add_phi_input(phi, block, chosen);
        }
        for arm in ends.into_iter().filter(|&end| end != block) {
            self.func.skip_bindings(arm, join);
            self.func.remove_block(arm);
        }
        self.sources[join].retain(|from| !ends.contains(from));
        self.sources[join].push(block);
        replace_branch(self.func, block, join);
        self.has_moved_values = true;
        Some(())
    }

    /// Computes before the branch what both arms do: no path is longer, and the code is smaller.
    pub(super) fn hoist_common(&mut self, block: Block) -> Option<()> {
        let branch = self.func.last_inst(block)?;
        let Op::Branch(_, [yes, no]) = self.func.op(branch) else { return None };
        let (mut next, mut hoisted) = (
            self.func
                .first_inst(yes)
                .filter(|_| yes != no && self.is_private(yes) && self.is_private(no)),
            None,
        );
        for _ in 0..LOOKAHEAD {
            let (Some(inst), func) = (next, &*self.func) else { break };
            next = func.next_inst(inst);
            let Op::Compute(opcode, _, args) = func.op(inst) else { continue };
            let operands = |inst| func.args(inst).iter().map(|&arg| func.resolve(arg));
            let is_worthwhile = opcode != Opcode::PtrAdd
                && !opcode.is_comparison()
                && !func.may_fault(opcode, args);
            let ty = |inst| func.type_of(func.results(inst)[0]);
            // An operand that both arms use is defined above them.
            let is_twin = |&other: &Inst| {
                func.opcode(other) == opcode
                    && operands(other).eq(operands(inst))
                    && ty(other) == ty(inst)
            };
            if let Some(twin) =
                is_worthwhile.then(|| func.insts(no).take(LOOKAHEAD).find(is_twin)).flatten()
            {
                self.func.restrict_flags(inst, self.func.flags(twin));
                self.func.move_inst(inst, Position::Before(branch));
                self.replace(twin, self.func.results(inst)[0]);
                hoisted = Some(());
            }
        }
        hoisted
    }
}
