//! Keeping a cell of memory in a register for the length of a loop.
//!
//! The cell is loaded in the preheader and stored on each way out. That adds no store to a run, for one of
//! the loop's own has to come before any exit. In between the accesses go to a new slot, which
//! SSA construction then turns into values.

use planish_alias::{Aliases, Region};
use planish_cfg::split_edges;
use planish_ir::{Access, Align, Block, Function, HashMap, Inst, Op, Opcode, Type, Value};
use planish_loops::SimpleLoop;
use planish_pass_manager::{Changed, Context, Pass};
use planish_ssa_construction::ConstructSsa;

use super::Hoister;
use crate::emit::{at_end, at_start};
use crate::loops::Loops;

const CELLS_PER_LOOP: usize = 6;

pub(super) struct Cell {
    preheader: Block,
    exits: Vec<(Block, Block)>,
    address: Value,
    ty: Type,
    on_entry: Access,
    on_exit: Access,
    users: Vec<Inst>,
}

pub(super) fn plan(func: &Function, hoister: &mut Hoister<'_, '_>) -> Vec<Cell> {
    let (mut cells, loops) = (Vec::<Cell>::new(), hoister.loops);
    for this in loops.innermost() {
        let known = cells.len();
        for store in this.insts(func).filter(|&inst| {
            func.opcode(inst) == Opcode::Store && this.is_invariant(func, func.args(inst)[0])
        }) {
            if cells.len() < known + CELLS_PER_LOOP
                && !cells[known..].iter().any(|cell| cell.users.contains(&store))
            {
                cells.extend(cell(func, hoister, &this, store));
            }
        }
    }
    cells
}

fn cell(
    func: &Function,
    hoister: &mut Hoister<'_, '_>,
    this: &SimpleLoop<'_>,
    store: Inst,
) -> Option<Cell> {
    let (Op::Memory(_, mut access, &[address, value]), aliases) = (func.op(store), hoister.aliases)
    else {
        return None;
    };
    let decls = hoister.cx.decls();
    let summary = hoister.summary(func, this.id).filter(|summary| !summary.is_watched)?;
    summary.comes_first(this.tree, store, func.block_of(store)?).ok()?;
    let (mut region, ty, mut users) = (
        summary.accesses.iter().find(|access| access.0 == store)?.1,
        func.type_of(value),
        Vec::new(),
    );
    let aliases = aliases.get_or_init(|| Aliases::new(func, decls));
    // The summary is from before hoisting.
    let inside = summary
        .accesses
        .iter()
        .filter(|access| func.block_of(access.0).is_some_and(|block| this.contains(block)));
    // A read may see any of the cell's stores, so its dynamic class counts only if they all have it.
    let mut own = inside.clone().filter(|access| access.1.address == region.address);
    if own.any(|access| access.1.class != region.class) {
        region.class = region.class.filter(|class| !class.is_dynamic(decls));
    }
    // The cell's stores move down, past the loop's other accesses.
    let meets = |&&(_, other, writes): &&(Inst, Region, bool)| {
        if writes {
            aliases.may_overlap(func, &region, &other)
        } else {
            aliases.may_read_from(func, &other, &region)
        }
    };
    for &(inst, other, _) in inside.filter(meets) {
        let moved = func
            .results(inst)
            .first()
            .or(func.args(inst).get(1))
            .filter(|_| matches!(func.opcode(inst), Opcode::Load | Opcode::Store))?;
        (other.address == region.address && func.type_of(*moved) == ty)
            .then(|| users.push(inst))?;
        access.class = access.class.filter(|&class| other.class == Some(class));
    }
    // Until the loop has written the cell, it may hold something of any class.
    let (first, home) = (users[0], func.block_of(users[0])?);
    let is_read_first = func.opcode(first) == Opcode::Load
        && users
            .iter()
            .all(|&user| func.block_of(user).is_some_and(|b| this.tree.dominates(home, b)));
    let mut on_entry = access;
    on_entry.bytewise = users.iter().any(|&it| func.is_bytewise(it));
    on_entry.class = access.class.filter(|class| is_read_first || !class.is_dynamic(decls));
    let exits = this.exits().collect();
    Some(Cell { preheader: this.preheader, exits, address, ty, on_entry, on_exit: access, users })
}

pub(super) fn carry_out(
    func: &mut Function,
    cx: &mut Context<'_>,
    loops: &Loops,
    cells: &[Cell],
) -> Changed {
    if cells.is_empty() {
        return Changed::Nothing;
    }
    let mut shared: Vec<_> = cells
        .iter()
        .flat_map(|cell| &cell.exits)
        .copied()
        .filter(|exit| loops.cfg.predecessors(exit.1).len() > 1)
        .collect();
    shared.sort_unstable();
    shared.dedup();
    let between: HashMap<_, _> = shared.iter().copied().zip(split_edges(func, &shared)).collect();
    for Cell { preheader, exits, address, ty, on_entry, on_exit, users } in cells {
        cx.did(func.location(users[0]), || {
            "the cell lives in a register until the loop ends".to_owned()
        });
        let (slot, plain) =
            (func.add_slot(cx.decls().size_of(*ty), Align::BYTE), Access::default());
        let copy = |mut at: planish_simplify::Inserter<'_>, (from, reading), (to, writing)| {
            let value = at.push_value(Op::Memory(Opcode::Load, reading, &[from]), *ty);
            at.push(Op::Memory(Opcode::Store, writing, &[to, value]), &[]);
        };
        copy(at_end(func, *preheader), (*address, *on_entry), (slot, plain));
        exits.iter().for_each(|exit| {
            copy(
                at_start(func, *between.get(exit).unwrap_or(&exit.1)),
                (slot, plain),
                (*address, *on_exit),
            )
        });
        users.iter().for_each(|&inst| func.args_mut(inst)[0] = slot);
    }
    cx.refresh(func);
    ConstructSsa.run(func, cx);
    Changed::ControlFlow
}
