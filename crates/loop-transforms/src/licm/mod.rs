//! `licm`: takes out of loops what `lcm` has to leave in them.
//!
//! A computation that cannot fault goes in front of the outermost loop in which it is invariant,
//! even if that may run without it. A load, a division or a call that only reads goes where the loop is bound to reach it
//! first, or where it is known to be safe. A cell of memory that nothing else in the loop touches
//! [lives in a register](promote) meanwhile.
//!
//! **Source.** Section 13.2 of Muchnick, *Advanced Compiler Design and Implementation* (1997).
//!
//! **Needs** SSA form. **Preserves** control flow, but for preheaders and exits.
//!
//! **Cost.** Linear: an instruction moves a bounded number of levels, and only loops of bounded
//! size are searched for their accesses.

mod promote;
mod summary;

use std::cell::{LazyCell, OnceCell};

use planish_alias::{Aliases, Region};
use planish_ir::{Block, Effects, Function, HashMap, Inst, Labels, Op, Opcode, Position};
use planish_loops::Loop;
use planish_pass_manager::{Changed, Context, mention};

use crate::loops::{Loops, MOST_BLOCKS, loop_pass};
use summary::{Summary, readable_alignment};

const LEVELS: usize = 6;
/// In a loop of up to so many blocks, even what runs only now and then is worth a register.
const SMALL: usize = 12;

loop_pass!(
    Licm,
    "licm",
    "hoist invariants out of whole nests, and keep cells of memory in registers",
    hoist_and_promote
);

/// Why something invariant stays.
enum Obstacle {
    Seldom,
    TooLarge,
    Changes(Inst),
    MayFault(Option<Inst>),
}

fn hoist_and_promote(func: &mut Function, cx: &mut Context<'_>, loops: &Loops) -> Changed {
    let aliases = OnceCell::new();
    let (mut hoister, mut changed) = (
        Hoister {
            cx,
            loops,
            aliases: &aliases,
            summaries: HashMap::default(),
            labels: OnceCell::new(),
        },
        false,
    );
    for block in
        loops.cfg.reverse_postorder().filter(|&block| loops.forest.innermost(block).is_some())
    {
        let mut next = func.first_inst(block);
        while let Some(inst) = next {
            next = func.next_inst(inst);
            changed |= hoister.hoist(func, inst, block);
        }
    }
    let cells = promote::plan(func, &mut hoister);
    Changed::Instructions.when(changed).max(promote::carry_out(func, cx, loops, &cells))
}

struct Hoister<'h, 'a> {
    cx: &'h Context<'a>,
    loops: &'h Loops,
    aliases: &'h OnceCell<Aliases<'a>>,
    summaries: HashMap<Loop, Summary>,
    labels: OnceCell<Labels>,
}

impl Hoister<'_, '_> {
    fn summary(&mut self, func: &Function, id: Loop) -> Option<&Summary> {
        let is_bounded = self.loops.forest.blocks(id).len() <= MOST_BLOCKS;
        is_bounded.then(|| {
            &*self
                .summaries
                .entry(id)
                .or_insert_with(|| Summary::new(func, self.cx.decls(), self.loops, id))
        })
    }

    fn name(&self, func: &Function, inst: Inst) -> String {
        match func.opcode(inst) {
            Opcode::Load => "the load".to_owned(),
            _ => self.labels.get_or_init(|| Labels::new(func)).formula(self.cx.decls(), func, inst),
        }
    }

    /// Returns whether the instruction moved.
    #[inline]
    fn hoist(&mut self, func: &mut Function, inst: Inst, home: Block) -> bool {
        let (Loops { cfg, forest, .. }, mut block) = (self.loops, home);
        let can_move = match func.op(inst) {
            Op::Compute(..) | Op::Vector(..) => true,
            Op::Memory(opcode, access, _) => opcode == Opcode::Load && access.is_plain(),
            Op::Call { .. } => {
                (func.effects(inst, self.cx.decls()) - Effects::READS).is_repeatable()
            }
            // What it reads may be state that `alloca` changes.
            Op::Foreign(..) => func.effects(inst, self.cx.decls()).is_repeatable(),
            _ => false,
        };
        if !can_move {
            return false;
        }
        for _ in 0..LEVELS {
            let is_invariant = |&id: &Loop| {
                !func.args(inst).iter().any(|&arg| {
                    func.defining_block(arg).is_some_and(|from| forest.contains(id, from))
                })
            };
            let Some((id, preheader)) = forest
                .innermost(block)
                .filter(is_invariant)
                .and_then(|id| Some((id, forest.pad(cfg, id)?)))
            else {
                break;
            };
            match self.obstacle(func, inst, block, id) {
                None => {}
                // Where the loop would not have got to the load, the memory may be of any class, and hold anything.
                Some(Obstacle::MayFault(_))
                    if let Op::Memory(_, mut access, &[address]) = func.op(inst)
                        && let Some(align) = readable_alignment(func, self.cx, inst) =>
                {
                    access.class = access.class.filter(|class| !class.is_dynamic(self.cx.decls()));
                    access.align = access.align.min(align);
                    func.replace_op(inst, Op::Memory(Opcode::Load, access, &[address]));
                    func.drop_load_promises(inst);
                }
                Some(obstacle) => {
                    self.cx.missed(func.location(inst), || {
                        let (name, why) = (self.name(func, inst), obstacle.explain(func));
                        format!("{name} stays in the loop: {why}")
                    });
                    break;
                }
            }
            let range = func.promised_range(inst).filter(|_| func.opcode(inst) == Opcode::Load);
            func.move_inst(inst, Position::BeforeTerminator(preheader));
            range.into_iter().for_each(|range| func.promise_range(inst, range));
            block = preheader;
        }
        if block != home {
            self.cx.did(func.location(inst), || {
                format!("{} moves out of the loop", self.name(func, inst))
            });
        }
        block != home
    }

    fn obstacle(
        &mut self,
        func: &Function,
        inst: Inst,
        block: Block,
        id: Loop,
    ) -> Option<Obstacle> {
        let (Loops { cfg, tree, forest }, decls, aliases) =
            (self.loops, self.cx.decls(), self.aliases);
        let is_regular = LazyCell::new(|| {
            forest.latches(cfg, id).take(SMALL).all(|latch| tree.dominates(block, latch))
        });
        if (forest.blocks(id).len() > SMALL || !func.opcode(inst).is_computation()) && !*is_regular
        {
            return Some(Obstacle::Seldom);
        }
        let effects = func.effects(inst, decls);
        if effects.is_empty() {
            return None;
        }
        let (Some(summary), region) = (self.summary(func, id), Region::of(func, decls, inst, 0))
        else {
            return Some(Obstacle::TooLarge);
        };
        let writer = match region {
            Some(region) => {
                summary.writer(func, || aliases.get_or_init(|| Aliases::new(func, decls)), &region)
            }
            None => summary.any_writer().filter(|_| effects.contains(Effects::READS)),
        };
        if let Some(writer) = writer {
            return Some(Obstacle::Changes(writer));
        }
        summary.comes_first(tree, inst, block).err().map(Obstacle::MayFault)
    }
}

impl Obstacle {
    fn explain(&self, func: &Function) -> String {
        match *self {
            Self::Seldom => "not every iteration needs it".into(),
            Self::TooLarge => "it may fault, and the loop is too large to search".into(),
            Self::Changes(writer) => format!("{} may change what it reads", mention(func, writer)),
            Self::MayFault(Some(effect)) => {
                format!("it may fault, and {} may come first", mention(func, effect))
            }
            Self::MayFault(None) => "it may fault, and the loop may never get to it".into(),
        }
    }
}
