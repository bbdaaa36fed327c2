//! The placement of Morel and Renvoise (*Global Optimization by Suppression of Partial
//! Redundancies*, 1979), which lazy code motion replaced. It inserts in blocks only, never on
//! edges, so a critical edge can stop it.
//!
//! ```text
//! PPIN   = PAVIN ∩ (ANT ∪ (PPOUT − KILL)) ∩ ⋂ over predecessors (PPOUT ∪ AVOUT)    empty at the entry
//! PPOUT  = ⋂ over successors PPIN                                                  empty at an exit
//! INSERT = PPOUT − AVOUT − (PPIN − KILL)
//! DELETE = ANT ∩ PPIN
//! ```
//!
//! The system runs both ways. With the term over predecessors held fixed it is a backward
//! problem, which is solved again until that term stops shrinking.

use cranelift_entity::SecondaryMap;
use planish_cfg::Cfg;
use planish_ir::Function;

use crate::{Analysis, BitSet, Direction, Expressions, GenKill, Paths, solve};

/// The sets of one block. Their members are the numbers of [`Expressions`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct MorelRenvoise {
    /// Placement is possible on entering the block.
    pub possible_in: BitSet,
    /// Placement is possible on leaving it.
    pub possible_out: BitSet,
    /// To be evaluated at its end.
    pub insert: BitSet,
    /// Its first evaluation is redundant.
    pub delete: BitSet,
}

impl MorelRenvoise {
    /// The sets of each block, by the block's id. `watch` is shown them after each backward solution.
    pub fn solve(
        func: &Function,
        cfg: &Cfg,
        expressions: &Expressions,
        mut watch: impl FnMut(&[Self]),
    ) -> Vec<Self> {
        let [available, partial] = [Paths::All, Paths::Any]
            .map(|paths| solve(func, cfg, expressions.available(func, paths)));
        let local = expressions.anticipable(func);
        let mut allowed = SecondaryMap::with_default(local.boundary());
        cfg.reverse_postorder()
            .skip(1)
            .for_each(|block| allowed[block] = partial.entering(block).clone());
        loop {
            let (fixed, size) = (allowed.clone(), expressions.all().len());
            let problem =
                GenKill::new(func, Direction::Backward, Paths::All, size, |inst, effect| {
                    if let Some(block) = func.block_of(inst).filter(|_| func.is_terminator(inst)) {
                        local.killed(block).ones().for_each(|number| effect.kill(number));
                        local.generated(block).ones().for_each(|number| effect.generate(number));
                        fixed[block].zeroes().for_each(|number| effect.kill(number));
                    }
                });
            let (possible, mut sets) =
                (solve(func, cfg, problem), vec![Self::default(); func.block_count()]);
            for block in cfg.reverse_postorder() {
                let (possible_in, possible_out) =
                    (possible.entering(block).clone(), possible.leaving(block).clone());
                let passes_through =
                    |&number: &usize| possible_in[number] && !local.killed(block)[number];
                let insert = possible_out
                    .difference(available.leaving(block))
                    .filter(|number| !passes_through(number))
                    .collect();
                let supplied = &possible_out | available.leaving(block);
                cfg.successors(block)
                    .iter()
                    .for_each(|&next| allowed[next].intersect_with(&supplied));
                let delete = local.generated(block) & &possible_in;
                sets[block.as_u32() as usize] = Self { possible_in, possible_out, insert, delete };
            }
            watch(&sets);
            if allowed == fixed {
                return sets;
            }
        }
    }
}
