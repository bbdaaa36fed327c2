//! `dead-stores`: removes a store that nothing can read, or that changes nothing.
//!
//! That is one to a slot that is never read, one that its block overwrites first, and one of what
//! was just loaded from the same place. Staying within a block, it never has to ask whether some
//! other path runs for ever without overwriting.
//!
//! **Source.** Chapter 18 of Muchnick, *Advanced Compiler Design and Implementation* (1997), with
//! regions of memory for variables.
//!
//! **Needs** SSA form. **Preserves** control flow. **Cost.** Linear: few regions are tracked at once.

use cranelift_entity::{EntitySet, SecondaryMap};
use planish_alias::{Aliases, Region, true_root};
use planish_ir::{AliasClass, Block, Declarations, Effects, Function, Inst, Op, Opcode};
use planish_pass_manager::{Changed, Context, Pass};
use smallvec::SmallVec;

/// The most regions that are remembered as overwritten, and the furthest that a load is looked for.
const WINDOW: usize = 16;

/// The pass `dead-stores`.
#[derive(Clone, Copy, Debug, Default)]
pub struct DeadStores;

impl Pass for DeadStores {
    fn name(&self) -> &str {
        "dead-stores"
    }

    fn summary(&self) -> &str {
        "remove stores that nothing reads"
    }

    fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed {
        let (decls, mut dead) = (cx.decls(), Vec::new());
        let aliases = Aliases::new(func, decls);
        in_unread_slots(func, decls, &aliases, &mut dead);
        func.blocks().for_each(|block| in_block(func, cx, &aliases, block, &mut dead));
        dead.iter().for_each(|&inst| func.remove_inst(inst));
        Changed::Instructions.when(!dead.is_empty())
    }
}

/// The operand through which an instruction reads.
fn read_operand(opcode: Opcode) -> Option<usize> {
    match opcode {
        Opcode::Load => Some(0),
        Opcode::MemCpy | Opcode::MemMove => Some(1),
        _ => None,
    }
}

fn is_write(opcode: Opcode) -> bool {
    matches!(opcode, Opcode::Store | Opcode::MemCpy | Opcode::MemMove | Opcode::MemSet)
}

/// Adds the writes to slots that nothing reads.
pub(crate) fn in_unread_slots(
    func: &Function,
    decls: &Declarations,
    aliases: &Aliases<'_>,
    dead: &mut Vec<Inst>,
) {
    if !aliases.has_private_slot() {
        return;
    }
    let (mut read, mut roots) = (EntitySet::new(), SecondaryMap::new());
    read.extend(func.insts_by_age().filter_map(|inst| {
        Some(true_root(func, func.args(inst)[read_operand(func.opcode(inst))?], &mut roots))
    }));
    let is_unread = |region: Region| {
        aliases.is_in_private_slot(&region)
            && region.address.root_value().is_some_and(|slot| !read.contains(slot))
    };
    dead.extend(func.insts_by_age().filter(|&inst| {
        is_write(func.opcode(inst)) && Region::of(func, decls, inst, 0).is_some_and(is_unread)
    }));
}

/// Bytes that are written further down the block.
struct Overwritten {
    region: Region,
    /// They may be read before that, but only with dynamic classes unrelated to the write's.
    is_read_by_other_classes: bool,
}

impl Overwritten {
    /// Whether nothing can see a write that comes earlier.
    fn hides(&self, decls: &Declarations, earlier: Region) -> bool {
        let classes = self.region.class.zip(earlier.class);
        self.region.position_of(earlier).is_some()
            && (!self.is_read_by_other_classes
                || classes.is_some_and(|(later, earlier)| later.contains(earlier, decls)))
    }
}

fn in_block(
    func: &Function,
    cx: &Context<'_>,
    aliases: &Aliases<'_>,
    block: Block,
    dead: &mut Vec<Inst>,
) {
    let decls = cx.decls();
    let mut overwritten = SmallVec::<[Overwritten; WINDOW]>::new();
    for inst in std::iter::successors(func.last_inst(block), |&inst| func.prev_inst(inst)) {
        let opcode = func.opcode(inst);
        if opcode.is_computation() || (overwritten.is_empty() && !is_write(opcode)) {
            continue;
        }
        let Some(region) = Region::of(func, decls, inst, 0) else {
            if func
                .effects(inst, decls)
                .intersects(Effects::READS | Effects::WRITES | Effects::MAY_NOT_RETURN)
            {
                overwritten.clear();
            }
            continue;
        };
        if is_write(opcode) {
            if overwritten.iter().any(|later| later.hides(decls, region))
                || stores_back(func, cx, aliases, inst, &region)
            {
                dead.push(inst);
                continue;
            }
            if overwritten.len() < WINDOW {
                overwritten.push(Overwritten { region, is_read_by_other_classes: false });
            }
        }
        if let Some(read) =
            read_operand(opcode).and_then(|index| Region::of(func, decls, inst, index))
        {
            overwritten.retain(|later| {
                let overlaps = aliases.may_overlap(func, &later.region, &read);
                later.is_read_by_other_classes |= overlaps;
                !overlaps || !aliases.may_read_from(func, &read, &later.region)
            });
        }
    }
}

/// Whether a store writes what was loaded from the same place just before.
fn stores_back(
    func: &Function,
    cx: &Context<'_>,
    aliases: &Aliases<'_>,
    store: Inst,
    region: &Region,
) -> bool {
    let Op::Memory(Opcode::Store, _, &[_, value]) = func.op(store) else { return false };
    let decls = cx.decls();
    // Loading a type that does not fill its bytes loses bits.
    let is_exact = func.type_of(value).bits().is_none_or(|bits| bits % 8 == 0);
    let is_from_here = |&load: &Inst| {
        func.opcode(load) == Opcode::Load
            && !func.is_bytewise(load)
            && Region::of(func, decls, load, 0).is_some_and(|from| from.address == region.address)
    };
    let Some(load) = func.defining_inst(value).filter(is_from_here).filter(|_| is_exact) else {
        return false;
    };
    let disturbs = |inst| {
        func.effects(inst, decls).contains(Effects::WRITES)
            && Region::of(func, decls, inst, 0)
                .is_none_or(|other| aliases.may_overlap(func, &other, region))
    };
    std::iter::successors(func.prev_inst(store), |&inst| func.prev_inst(inst))
        .take(WINDOW)
        .take_while(|&inst| !disturbs(inst))
        .any(|inst| inst == load)
        && !may_change_class(func, cx, load, region.class)
}

/// Whether storing back what was loaded may allow reads of a dynamic class that were not allowed
/// before. It cannot if both are of one class that contains no other.
fn may_change_class(
    func: &Function,
    cx: &Context<'_>,
    load: Inst,
    stored: Option<AliasClass>,
) -> bool {
    let decls = cx.decls();
    let loaded = Region::of(func, decls, load, 0).and_then(|region| region.class);
    match [loaded, stored].map(|class| class.map(|class| class.canonical(decls))) {
        [Some(loaded), Some(stored)] if stored.is_dynamic(decls) => {
            loaded != stored || !cx.is_leaf_class(stored)
        }
        _ => cx.has_dynamic_classes(),
    }
}
