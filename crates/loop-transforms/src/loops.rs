//! What the loop passes share: the loops of a function, each with a preheader in front.
//!
//! A pass plans for all loops from one snapshot and only then edits, so that thousands of loops
//! cost one round of analyses.

use std::sync::Arc;

use planish_cfg::{Cfg, EdgeBatch};
use planish_dominators::DominatorTree;
use planish_ir::{Block, Declarations, Effects, Function, Inst, Location, Op, Opcode, Value};
use planish_loops::{ExitTest, LoopForest, SimpleLoop, Trips};
use planish_pass_manager::{Changed, Context};

/// The most blocks in a loop that is looked through as a whole. It keeps deep nests linear.
pub(crate) const MOST_BLOCKS: usize = 64;

/// What a function may gain by copies in one round, besides as much as it has.
const GROWTH: u32 = 2000;
/// An edge is cold if its branch goes the other way so many times as often.
pub(crate) const COLD_ODDS: u32 = 1000;
const FEW_TRIPS: u32 = 4;

/// Defines a pass that calls `transform(func, cx, loops)` on each function that has loops.
macro_rules! loop_pass {
    ($pass:ident, $name:literal, $summary:literal, $transform:expr) => {
        #[doc = concat!("The pass `", $name, "`.")]
        #[derive(Clone, Copy, Debug, Default)]
        pub struct $pass;

        impl planish_pass_manager::Pass for $pass {
            fn name(&self) -> &str {
                $name
            }

            fn summary(&self) -> &str {
                $summary
            }

            fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed {
                $crate::loops::remark_on_large_loops(func, cx);
                $crate::loops::with_loops(func, cx, $transform)
            }
        }
    };
}
pub(crate) use loop_pass;

#[inline]
pub(crate) fn remark_on_large_loops(func: &Function, cx: &mut Context<'_>) {
    if cx.wants_remarks() {
        let forest = cx.loops(func);
        for id in forest.loops().filter(|&id| forest.blocks(id).len() > MOST_BLOCKS) {
            cx.missed(func.location(terminator(func, forest.header(id))), || {
                format!(
                    "the loop is not searched: it has more than the budget of {MOST_BLOCKS} blocks"
                )
            });
        }
    }
}

pub(crate) fn with_loops(
    func: &mut Function,
    cx: &mut Context<'_>,
    transform: impl FnOnce(&mut Function, &mut Context<'_>, &Loops) -> Changed,
) -> Changed {
    if cx.cfg(func).search().headers().is_empty() || cx.calls_returns_twice(func) {
        return Changed::Nothing;
    }
    let prepared = Changed::ControlFlow.when(add_preheaders(func, cx));
    let loops = Loops { cfg: cx.cfg(func), tree: cx.dominators(func), forest: cx.loops(func) };
    prepared.max(transform(func, cx, &loops))
}

/// Runs `transform` again on what it made, until it changes nothing or has run `most` times.
pub(crate) fn repeat(
    func: &mut Function,
    cx: &mut Context<'_>,
    loops: &Loops,
    most: usize,
    transform: fn(&mut Function, &mut Context<'_>, &Loops) -> Changed,
) -> Changed {
    let changed = transform(func, cx, loops);
    if changed == Changed::Nothing || most == 1 {
        return changed;
    }
    func.apply_forwards();
    cx.refresh(func);
    changed
        .max(with_loops(func, cx, |func, cx, loops| repeat(func, cx, loops, most - 1, transform)))
}

fn add_preheaders(func: &mut Function, cx: &mut Context<'_>) -> bool {
    let (cfg, forest, mut any) = (cx.cfg(func), cx.loops(func), false);
    let mut edges = EdgeBatch::default();
    for id in forest.loops().filter(|&id| forest.is_reducible(id) && forest.pad(&cfg, id).is_none())
    {
        let entries: Vec<_> = cfg
            .predecessors(forest.header(id))
            .iter()
            .copied()
            .filter(|&from| !forest.contains(id, from))
            .collect();
        edges.merge_edges(func, &entries, forest.header(id), "pad");
        any = true;
    }
    edges.finish(func);
    cx.refresh(func);
    any
}

pub(crate) struct Loops {
    pub cfg: Arc<Cfg>,
    pub tree: Arc<DominatorTree>,
    pub forest: Arc<LoopForest>,
}

impl Loops {
    /// The simple loops of bounded size, inner ones first.
    pub fn simple(&self) -> impl DoubleEndedIterator<Item = SimpleLoop<'_>> {
        let small = self.forest.loops().filter(|&id| self.forest.blocks(id).len() <= MOST_BLOCKS);
        small.filter_map(|id| SimpleLoop::new(&self.cfg, &self.tree, &self.forest, id))
    }

    pub fn innermost(&self) -> impl DoubleEndedIterator<Item = SimpleLoop<'_>> {
        self.simple().filter(|this| self.forest.is_innermost(this.id))
    }

    /// The values that are used outside the innermost loop that defines them, each with a user, by value.
    pub fn escapes(&self, func: &Function) -> Escapes {
        let mut uses = Vec::new();
        for block in func.blocks() {
            let escapes = |&&arg: &&Value| {
                func.defining_block(arg)
                    .and_then(|home| self.forest.innermost(home))
                    .is_some_and(|home| !self.forest.contains(home, block))
            };
            func.insts(block).for_each(|inst| {
                uses.extend(func.args(inst).iter().filter(escapes).map(|&arg| (arg, inst)))
            });
        }
        uses.sort_unstable();
        Escapes(uses)
    }
}

pub(crate) struct Escapes(Vec<(Value, Inst)>);

impl Escapes {
    /// Each value of a loop's own blocks that is used outside it, and where.
    pub fn of<'e>(
        &'e self,
        func: &'e Function,
        this: &'e SimpleLoop<'_>,
    ) -> impl Iterator<Item = (Value, Inst)> + 'e {
        let uses = |&value: &Value| {
            self.0[self.0.partition_point(|used| used.0 < value)..]
                .iter()
                .copied()
                .take_while(move |used| used.0 == value)
        };
        this.insts(func).flat_map(|inst| func.results(inst)).flat_map(uses)
    }
}

/// A counted loop that has no way out but its test.
#[derive(Clone, Copy)]
pub(crate) struct Counted<'a> {
    pub shape: SimpleLoop<'a>,
    pub test: ExitTest,
    pub trips: Trips,
}

impl<'a> Counted<'a> {
    pub fn new(func: &Function, shape: SimpleLoop<'a>) -> Option<Self> {
        Self::with(shape, shape.counted(func)?)
    }

    /// For a pass that is content with [`SimpleLoop::counted_if_it_ends`].
    pub fn if_it_ends(func: &Function, shape: SimpleLoop<'a>) -> Option<Self> {
        Self::with(shape, shape.counted_if_it_ends(func)?)
    }

    fn with(shape: SimpleLoop<'a>, (test, trips): (ExitTest, Trips)) -> Option<Self> {
        shape.exits().all(|(from, _)| from == test.block).then_some(Self { shape, test, trips })
    }

    /// Whether the body runs once more than the test passes.
    pub fn is_bottom_tested(&self) -> bool {
        self.test.block == self.shape.latch
    }

    /// How often the body runs, if that is a constant.
    pub fn iterations(&self) -> Option<i128> {
        if let Trips::Constant(trips) = self.trips {
            Some(i128::from(trips) + i128::from(self.is_bottom_tested()))
        } else {
            None
        }
    }
}

pub(crate) fn terminator(func: &Function, block: Block) -> Inst {
    func.last_inst(block).expect("a valid block has a terminator")
}

/// Says whether a function can still afford so many more instructions, and takes them.
pub(crate) fn budget(func: &Function) -> impl FnMut(u32) -> bool + use<> {
    let mut left = GROWTH + func.inst_count() as u32;
    move |size| left.checked_sub(size).inspect(|&rest| left = rest).is_some()
}

/// Whether the branch in front of a loop is expected to go elsewhere.
pub(crate) fn is_cold(func: &Function, this: &SimpleLoop<'_>) -> bool {
    let &[from] = this.cfg.predecessors(this.preheader) else { return false };
    match (func.targets(from), func.weights(from)) {
        (&[first, _], Some(&[yes, no])) => {
            let (here, elsewhere) = if first == this.preheader { (yes, no) } else { (no, yes) };
            here.saturating_mul(COLD_ODDS) <= elsewhere
        }
        _ => false,
    }
}

/// Whether the weights at its latch say that a loop goes round only a few times, as what is left of a vectorized one does.
pub(crate) fn is_short(func: &Function, this: &SimpleLoop<'_>) -> bool {
    let (&[first, _], Some(&[yes, no])) = (func.targets(this.latch), func.weights(this.latch))
    else {
        return false;
    };
    let (stays, leaves) = if first == this.header { (yes, no) } else { (no, yes) };
    stays < leaves.saturating_mul(FEW_TRIPS)
}

/// Whether a block is where a failed check would go: one that ends the run or the call.
pub(crate) fn is_dead_end(func: &Function, block: Block) -> bool {
    func.targets(block).is_empty() || func.is_failure(block)
}

/// Where a loop is in the source.
pub(crate) fn location(func: &Function, this: &SimpleLoop<'_>) -> Option<Location> {
    func.location(terminator(func, this.latch))
        .or_else(|| this.insts(func).find_map(|inst| func.location(inst)))
}

/// Roughly the machine instructions that a loop comes to, if it may be copied.
pub(crate) fn size(func: &Function, decls: &Declarations, this: &SimpleLoop<'_>) -> Option<u32> {
    let size = |inst| match func.op(inst) {
        Op::Call { .. } | Op::TryCall { .. } | Op::Foreign(..)
            if func.effects(inst, decls).contains(Effects::NO_DUPLICATE) =>
        {
            None
        }
        Op::Switch { value, .. } if !func.type_of(value).is_int() => None,
        Op::Call { .. } | Op::TryCall { .. } | Op::Switch { .. } => {
            Some(4 + func.args(inst).len() as u32)
        }
        Op::Phi { .. }
        | Op::Jump(_)
        | Op::Compute(Opcode::PtrAdd | Opcode::Trunc | Opcode::ZExt, ..) => Some(0),
        Op::Compute(Opcode::Shl, _, &[_, count])
            if func.bits(count).is_some_and(|count| count < 4) =>
        {
            Some(0)
        }
        _ => Some(1),
    };
    // What is free still takes time to copy.
    this.insts(func)
        .try_fold((0, 0), |(sum, count), inst| Some((sum + size(inst)?, count + 1)))
        .map(|(sum, count)| sum.max(count / 3))
}
