//! `sccp`: finds the values that are constant, given the edges that can be taken, and the reverse.
//!
//! **Source.** Wegman and Zadeck, *Constant Propagation with Conditional Branches* (1991).
//!
//! **Needs** SSA form. **Preserves** control flow; `simplify-cfg` folds the branches.
//!
//! **Cost.** Linear: a value moves down its lattice twice at most, and each move looks at its uses.

use cranelift_entity::{EntitySet, SecondaryMap};
use planish_cfg::Buckets;
use planish_ir::{Block, Declarations, Function, HashMap, HashSet, Inst, Op, Value};
use planish_pass_manager::{Changed, Context, Pass};
use planish_simplify::Term;

use crate::edges::tested_value;

/// The pass `sccp`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sccp;

impl Pass for Sccp {
    fn name(&self) -> &str {
        "sccp"
    }

    fn summary(&self) -> &str {
        "propagate constants along the edges that can be taken"
    }

    fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed {
        let (states, mut changed) = (Solver::new(func, cx.decls()).solve(), false);
        let mut cursor = func.cursor();
        while let Some((_, inst)) = cursor.next(func) {
            if let &[result] = func.results(inst)
                && let State::Constant(constant) = states[result]
            {
                func.replace_with_value(inst, constant);
                changed = true;
            }
        }
        Changed::Instructions.when(changed)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum State {
    #[default]
    Unreached,
    Constant(Value),
    Varying,
}

/// A use: the instruction, and for a phi the edge that it is on.
type Use = (Inst, Option<Block>);

struct Solver<'a> {
    func: &'a mut Function,
    decls: &'a Declarations,
    users: Buckets<Value, Use>,
    /// For each edge, the phis at its end and their inputs.
    inputs: HashMap<(Block, Block), Vec<(Inst, Value)>>,
    states: SecondaryMap<Value, State>,
    reached: EntitySet<Block>,
    taken: HashSet<(Block, Block)>,
    lowered: Vec<Value>,
    new_blocks: Vec<Block>,
}

impl<'a> Solver<'a> {
    fn new(func: &'a mut Function, decls: &'a Declarations) -> Self {
        let (mut pairs, mut inputs) = (Vec::new(), HashMap::<_, Vec<_>>::default());
        for block in func.blocks() {
            for inst in func.insts(block) {
                for (from, value) in func.phi_inputs(inst) {
                    pairs.push((value, (inst, Some(from))));
                    inputs.entry((from, block)).or_default().push((inst, value));
                }
                pairs.extend(
                    func.args(inst)
                        .iter()
                        .filter(|_| !func.is_phi(inst))
                        .map(|&arg| (arg, (inst, None))),
                );
            }
        }
        let (mut users, (states, reached, taken, lowered)) =
            (Buckets::default(), Default::default());
        users.fill(func.value_count(), pairs.into_iter());
        Self {
            new_blocks: Vec::from_iter(func.entry()),
            func,
            decls,
            users,
            inputs,
            states,
            reached,
            taken,
            lowered,
        }
    }

    fn solve(mut self) -> SecondaryMap<Value, State> {
        loop {
            if let Some(value) = self.lowered.pop() {
                for index in 0..self.users[value].len() {
                    let (user, edge) = self.users[value][index];
                    match (edge, self.func.block_of(user)) {
                        (Some(from), Some(to)) if self.taken.contains(&(from, to)) => {
                            self.lower(self.func.results(user)[0], self.state(value))
                        }
                        (None, Some(block)) if self.reached.contains(block) => {
                            self.visit(block, user)
                        }
                        _ => {}
                    }
                }
            } else if let Some(block) = self.new_blocks.pop() {
                let is_new = self.reached.insert(block);
                let insts: Vec<_> = self
                    .func
                    .insts(block)
                    .filter(|&inst| is_new && !self.func.is_phi(inst))
                    .collect();
                insts.into_iter().for_each(|inst| self.visit(block, inst));
            } else {
                return self.states;
            }
        }
    }

    fn state(&self, value: Value) -> State {
        match self.func.defining_inst(value) {
            Some(_) => self.states[value],
            None if self.func.is_constant(value) => State::Constant(value),
            None => State::Varying,
        }
    }

    fn lower(&mut self, value: Value, to: State) {
        let old = self.states[value];
        self.states[value] = match (old, to) {
            (State::Unreached, state) | (state, State::Unreached) => state,
            _ if old == to => old,
            _ => State::Varying,
        };
        self.lowered.extend((self.states[value] != old).then_some(value));
    }

    fn visit(&mut self, block: Block, inst: Inst) {
        if self.func.args(inst).iter().any(|&arg| self.state(arg) == State::Unreached) {
            return;
        }
        let known = |solver: &Self, value| {
            if let State::Constant(constant) = solver.state(value) { constant } else { value }
        };
        if self.func.is_terminator(inst) {
            let bits = tested_value(self.func, block)
                .and_then(|tested| self.func.bits(known(self, tested)));
            let only = bits.and_then(|bits| self.func.target_for(block, bits));
            return only
                .map_or_else(|| self.func.targets(block).to_vec(), |only| vec![only])
                .into_iter()
                .for_each(|to| self.take(block, to));
        }
        let term = Term::of(self.func, self.decls, inst)
            .filter(|_| matches!(self.func.op(inst), Op::Compute(..)));
        let folded = term.and_then(|mut term| {
            term.substitute(self.func, |arg| known(self, arg));
            term.fold(self.func)
        });
        for index in 0..self.func.results(inst).len() {
            self.lower(
                self.func.results(inst)[index],
                folded.map_or(State::Varying, |value| self.state(value)),
            );
        }
    }

    fn take(&mut self, from: Block, to: Block) {
        if self.taken.insert((from, to)) {
            for (phi, input) in self.inputs.remove(&(from, to)).unwrap_or_default() {
                self.lower(self.func.results(phi)[0], self.state(input));
            }
            self.new_blocks.extend((!self.reached.contains(to)).then_some(to));
        }
    }
}
