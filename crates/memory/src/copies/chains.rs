//! Copies of copies within a block, as a value leaves that is moved from function to function.

use planish_alias::{Aliases, Region};
use planish_ir::{
    Access, Align, Block, Declarations, Effects, Flags, Function, Inst, Op, Opcode, Position, Type,
    Value,
};
use planish_pass_manager::Context;

use crate::dead_stores::in_unread_slots;

/// The most copies that are remembered.
const WINDOW: usize = 8;
/// A `memmove` of up to so many bytes is no dearer than a `memcpy`: a back end loads all of it, then stores.
const LONGEST_MOVE: u64 = 64;

/// A plain `memcpy` of a known length.
#[derive(Clone, Copy)]
struct Transfer {
    to: Region,
    from: Region,
    source: Value,
    align: Align,
    /// Where the lifetime of the source has ended since. That can be put off.
    end: Option<Inst>,
}

impl Transfer {
    fn of(func: &Function, decls: &Declarations, inst: Inst) -> Option<Self> {
        let Op::Memory(Opcode::MemCpy, access, &[_, source, _]) = func.op(inst) else {
            return None;
        };
        let (to, from) = (region(func, decls, inst, 0)?, region(func, decls, inst, 1)?);
        // An empty copy promises nothing of its addresses.
        let has_length = (1..u64::MAX).contains(&to.size);
        has_length.then_some(Self { to, from, source, align: access.align, end: None })
    }
}

/// A region without its class, since the source will be read at a time that the class says nothing of.
fn region(func: &Function, decls: &Declarations, inst: Inst, operand: usize) -> Option<Region> {
    let mut region = Region::of(func, decls, inst, operand)?;
    region.class = None;
    Some(region)
}

/// Makes each copy out of a slot read what the slot was filled from, and removes the fillings that this leaves unread.
pub(super) fn shorten(func: &mut Function, cx: &Context<'_>) -> bool {
    let is_copy = |inst| func.opcode(inst) == Opcode::MemCpy;
    let mut blocks: Vec<_> = func.insts_where(is_copy).filter_map(|it| func.block_of(it)).collect();
    blocks.sort_unstable();
    let blocks: Vec<_> =
        blocks.chunk_by(Block::eq).filter(|run| run.len() > 1).map(|run| run[0]).collect();
    if blocks.is_empty() {
        return false;
    }
    let aliases = Aliases::new(func, cx.decls());
    let mut changed = false;
    for block in blocks {
        changed |= in_block(func, cx, &aliases, block);
    }
    if changed {
        let mut dead = Vec::new();
        in_unread_slots(func, cx.decls(), &aliases, &mut dead);
        dead.into_iter().for_each(|inst| func.remove_inst(inst));
    }
    changed
}

fn in_block(func: &mut Function, cx: &Context<'_>, aliases: &Aliases<'_>, block: Block) -> bool {
    let (decls, mut changed) = (cx.decls(), false);
    // The copies into slots whose two sides still hold the same bytes.
    let mut recent = Vec::<Transfer>::new();
    let mut next = func.first_inst(block);
    while let Some(inst) = next {
        if let Some(copy) = Transfer::of(func, decls, inst)
            && let Some((first, offset)) =
                recent.iter().find_map(|first| Some((first, first.to.position_of(copy.from)?)))
            && let may_overlap = aliases.may_overlap(func, &copy.to, &first.from)
            && (!may_overlap || copy.to.size <= LONGEST_MOVE)
        {
            let opcode = if may_overlap { Opcode::MemMove } else { Opcode::MemCpy };
            redirect(func, inst, opcode, first, offset);
            cx.did(func.location(inst), || "the copy is made from the original".into());
            changed = true;
        }
        if !recent.is_empty() && func.effects(inst, decls).contains(Effects::WRITES) {
            recent.retain_mut(|copy| survives(func, decls, aliases, copy, inst));
        }
        let fills_slot = |copy: &Transfer| {
            copy.to.address.root_value().is_some_and(|root| func.as_slot(root).is_some())
        };
        if let Some(copy) = Transfer::of(func, decls, inst).filter(fills_slot) {
            if recent.len() == WINDOW {
                recent.remove(0);
            }
            recent.push(copy);
        }
        next = func.next_inst(inst);
    }
    changed
}

/// Whether both sides of a copy are as they were after an instruction that writes.
fn survives(
    func: &Function,
    decls: &Declarations,
    aliases: &Aliases<'_>,
    copy: &mut Transfer,
    inst: Inst,
) -> bool {
    let sides = [copy.to, copy.from];
    let Some(written) = region(func, decls, inst, 0) else {
        return !sides.iter().any(|side| aliases.may_write(func, inst, side));
    };
    let [hits_copy, hits_source] = sides.map(|side| aliases.may_overlap(func, &written, &side));
    let ends_source = func.opcode(inst) == Opcode::LifetimeEnd
        && copy.from.address.root_value() == Some(func.args(inst)[0]);
    if ends_source {
        return !hits_copy && *copy.end.get_or_insert(inst) == inst;
    }
    !hits_copy && !hits_source
}

/// Makes a copy read the source of `first`, from `offset` on.
fn redirect(func: &mut Function, inst: Inst, opcode: Opcode, first: &Transfer, offset: u64) {
    let Op::Memory(_, access, &[to, _, length]) = func.op(inst) else { return };
    let mut source = first.source;
    if offset != 0 {
        let args = [source, func.int(func.pointer_int(), offset.into())];
        let sum = Op::Compute(Opcode::PtrAdd, Flags::empty(), &args);
        source = func.insert_value(Position::Before(inst), sum, Type::PTR);
    }
    let access = Access::aligned(access.align.min(first.align.at_offset(offset)));
    func.replace_op(inst, Op::Memory(opcode, access, &[to, source, length]));
    if let Some((end, after)) = first.end.zip(func.next_inst(inst)) {
        func.move_inst(end, Position::Before(after));
    }
}
