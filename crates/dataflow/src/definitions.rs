//! Reaching definitions, and the chains between definitions and uses.

use cranelift_entity::EntityRef;
use planish_cfg::{Buckets, Cfg};
use planish_ir::{Function, HashMap, Inst, Value};

use crate::{BitSet, Direction, GenKill, Paths, live_variables, solve};

/// An assignment to a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Definition {
    /// The instruction, or `None` for the value on entry: an argument, or zero.
    pub inst: Option<Inst>,
    /// What is assigned.
    pub value: Value,
}

/// The definitions of a function, numbered. There is one at the entry for each parameter, and for
/// each variable that may be read before it is assigned.
#[derive(Clone, Debug)]
pub struct Definitions {
    all: Vec<Definition>,
    by_value: Buckets<Value, usize>,
}

impl Definitions {
    /// Numbers the definitions of a valid function.
    pub fn new(func: &Function, cfg: &Cfg) -> Self {
        let mut initial = BitSet::with_capacity(func.value_count());
        initial.extend(func.params().iter().map(|param| param.index()));
        func.entry().into_iter().for_each(|entry| {
            initial.union_with(solve(func, cfg, live_variables(func)).entering(entry))
        });
        let assigned = func.all_insts().flat_map(|inst| {
            func.results(inst).iter().map(move |&value| Definition { inst: Some(inst), value })
        });
        let all: Vec<_> = initial
            .ones()
            .map(|index| Definition { inst: None, value: Value::new(index) })
            .chain(assigned)
            .collect();
        let mut by_value = Buckets::default();
        by_value.fill(
            func.value_count(),
            all.iter().enumerate().map(|(number, definition)| (definition.value, number)),
        );
        Self { all, by_value }
    }

    /// Every definition, by its number.
    pub fn all(&self) -> &[Definition] {
        &self.all
    }

    /// A definition *reaches* a point if some path from it to there does not assign its value again.
    pub fn reaching<'a>(&'a self, func: &'a Function) -> GenKill<'a> {
        let problem =
            GenKill::new(func, Direction::Forward, Paths::Any, self.all.len(), |inst, effect| {
                for &number in func.results(inst).iter().flat_map(|&result| &self.by_value[result])
                {
                    if self.all[number].inst == Some(inst) {
                        effect.generate(number)
                    } else {
                        effect.kill(number)
                    }
                }
            });
        problem.with_boundary(0..self.all.partition_point(|definition| definition.inst.is_none()))
    }
}

/// Use-def and def-use chains, for the reachable part of a function.
#[derive(Clone, Debug, Default)]
pub struct Chains {
    definitions: HashMap<(Inst, Value), Vec<Definition>>,
    uses: HashMap<Definition, Vec<Inst>>,
}

impl Chains {
    /// The chains of a valid function.
    pub fn new(func: &Function, cfg: &Cfg) -> Self {
        let (definitions, mut chains) = (Definitions::new(func, cfg), Self::default());
        let reaching = solve(func, cfg, definitions.reaching(func));
        let mut link = |user: Inst, value: Value, reach: &BitSet| {
            let found = definitions.by_value[value]
                .iter()
                .filter(|&&number| reach[number])
                .map(|&number| definitions.all[number]);
            chains.definitions.entry((user, value)).or_insert_with(|| {
                found
                    .inspect(|&definition| chains.uses.entry(definition).or_default().push(user))
                    .collect()
            });
        };
        for block in func.blocks().filter(|&block| cfg.is_reachable(block)) {
            reaching.replay(func, block, |inst, reach| {
                // Only SSA form has phis, and there all that reaches an edge reaches its end.
                func.args(inst)
                    .iter()
                    .filter(|&&arg| !func.is_constant(arg))
                    .for_each(|&arg| link(inst, arg, reach));
            });
        }
        chains
    }

    /// The definitions that can supply an instruction's operand `value`.
    pub fn definitions(&self, user: Inst, value: Value) -> &[Definition] {
        self.definitions.get(&(user, value)).map_or(&[], Vec::as_slice)
    }

    /// The instructions that a definition can supply.
    pub fn uses(&self, definition: Definition) -> &[Inst] {
        self.uses.get(&definition).map_or(&[], Vec::as_slice)
    }
}
