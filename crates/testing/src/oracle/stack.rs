//! Deciding what fresh stack memory holds, which the IR leaves open.

use planish_cfg::{Cfg, isolate_entry};
use planish_ir::{Access, Constant, Function, HashSet, Inst, Op, Opcode, Position, Type, Value};

/// Fills each slot with `byte` where its life starts, and the memory from each `alloca`.
pub(super) fn fill(func: &mut Function, byte: Constant) {
    let (byte, started) = (func.constant(Type::I8, byte), started_slots(func));
    let fill = |func: &mut Function, at, address, size| {
        func.insert(at, Op::Memory(Opcode::MemSet, Access::default(), &[address, byte, size]), &[]);
    };
    let size_of = |func: &mut Function, address| {
        let slot = func.as_slot(address).and_then(|slot| func.slot(slot));
        func.int(func.pointer_int(), slot.map_or(0, |slot| slot.size).into())
    };
    for inst in func.all_insts().collect::<Vec<_>>() {
        let (address, size) = match func.op(inst) {
            Op::Memory(Opcode::LifetimeStart, _, &[slot]) => (slot, size_of(func, slot)),
            Op::Memory(Opcode::Alloca, _, &[size]) => (func.results(inst)[0], size),
            _ => continue,
        };
        fill(func, behind(func, inst), address, size);
    }
    let Some(start) = start(func) else { return };
    for (_, slot) in func.slots().collect::<Vec<_>>() {
        if !started.contains(&slot.address) {
            let size = size_of(func, slot.address);
            fill(func, start, slot.address, size);
        }
    }
}

/// Puts each slot that has a start out of reach until then, so that an earlier access faults.
pub(super) fn forbid_early_access(func: &mut Function) {
    let (started, Some(start)) = (started_slots(func), start(func)) else { return };
    for (_, slot) in func.slots().collect::<Vec<_>>() {
        if started.contains(&slot.address) {
            let end = Op::Memory(Opcode::LifetimeEnd, Access::default(), &[slot.address]);
            func.insert(start, end, &[]);
        }
    }
}

/// The place after an instruction that is no terminator.
pub(super) fn behind(func: &Function, inst: Inst) -> Position {
    Position::Before(func.next_inst(inst).unwrap_or(inst))
}

/// A place that is reached once in each call, before all else.
fn start(func: &mut Function) -> Option<Position> {
    func.slots().next()?;
    isolate_entry(func, &Cfg::new(func));
    func.entry().map(Position::Start)
}

fn started_slots(func: &Function) -> HashSet<Value> {
    let starts = func.all_insts().filter(|&inst| func.opcode(inst) == Opcode::LifetimeStart);
    starts.map(|inst| func.args(inst)[0]).collect()
}
