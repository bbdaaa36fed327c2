//! `allocations`: removes an allocation whose address does not escape, and the calls that free it.
//!
//! If its memory is never read, the writes go too. If it is small, and accessed at constant offsets,
//! it moves to the stack, for `sroa` and `ssa` to turn into values.
//!
//! ```text
//! p = allocate(8); if p == null { abort }; *p = x; y = *p; free(p)    =>    slot p; *p = x; y = *p
//! ```
//!
//! An address that reaches a phi escapes. So no two objects from one call are ever in use at once,
//! and one slot serves all the iterations of a loop.
//!
//! **Source.** Choi, Gupta, Serrano, Sreedhar and Midkiff, *Escape Analysis for Java* (1999), without
//! following addresses through memory.
//!
//! **Needs** SSA form, and calls of [`Builtin`]s. **Preserves** control flow. **Cost.** Linear.

use cranelift_entity::SecondaryMap;
use planish_alias::{Base, Region, escaping, true_root};
use planish_ir::{
    Access, Align, Builtin, Declarations, Flags, Function, HashMap, Inst, Op, Opcode, Position,
    Type, Value,
};
use planish_pass_manager::{Changed, Context, Pass, mention};

/// The largest object that moves to the stack, and the most that one run adds to a frame.
const LARGEST: u64 = 256;
const FRAME_BYTES: u64 = 1024;

/// The pass `allocations`.
#[derive(Clone, Copy, Debug, Default)]
#[doc(alias = "escape analysis", alias = "heap to stack")]
pub struct Allocations;

impl Pass for Allocations {
    fn name(&self) -> &str {
        "allocations"
    }

    fn summary(&self) -> &str {
        "move objects that do not escape from the heap to the stack, or remove them"
    }

    fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed {
        let decls = cx.decls();
        let frees_null =
            |&call: &Inst| freed(func, decls, call).and_then(|it| func.bits(it)) == Some(0);
        let idle: Vec<_> = func.calls().filter(frees_null).collect();
        idle.iter().for_each(|&call| func.remove_inst(call));
        let (mut changed, mut room) = (!idle.is_empty(), FRAME_BYTES);
        if cx.calls_returns_twice(func) {
            return Changed::Instructions.when(changed);
        }
        for object in objects(func, decls) {
            let location = func.location(object.call);
            match object.home(func, decls, room) {
                Ok(home) => {
                    room -= home.map_or(0, |(size, _)| size);
                    cx.did(location, || match home {
                        Some(_) => "the object moves from the heap to the stack".to_owned(),
                        None => "the allocation goes, as nothing reads it".to_owned(),
                    });
                    object.replace(func, decls, home);
                    changed = true;
                }
                Err(obstacle) => cx.missed(location, || obstacle.explain(func)),
            }
        }
        Changed::Instructions.when(changed)
    }
}

/// The pointer that an instruction frees.
fn freed(func: &Function, decls: &Declarations, inst: Inst) -> Option<Value> {
    func.builtin(inst, decls).filter(|&builtin| builtin == Builtin::Free)?;
    func.args(inst).iter().copied().rfind(|&arg| func.type_of(arg) == Type::PTR)
}

/// An allocation, and what is done with its address.
struct Object {
    call: Inst,
    /// Each instruction, with which of its operands points into the object.
    accesses: Vec<(Inst, usize)>,
    /// The `ptradd`s, the comparisons with null and the calls that free it.
    others: Vec<Inst>,
    escape: Option<Inst>,
}

enum Obstacle {
    Escapes(Inst),
    Irregular,
    NoMemset,
    TooLarge,
}

impl Obstacle {
    fn explain(&self, func: &Function) -> String {
        let why = match *self {
            Self::Escapes(user) => format!("its address escapes through {}", mention(func, user)),
            Self::Irregular => "it is accessed at offsets that are not known".to_owned(),
            Self::NoMemset => "the function may not use `memset` to clear it".to_owned(),
            Self::TooLarge => "it is larger than the budget for the stack".to_owned(),
        };
        format!("the object stays on the heap: {why}")
    }
}

fn objects(func: &Function, decls: &Declarations) -> Vec<Object> {
    let allocates = |&call: &Inst| func.builtin(call, decls).is_some_and(Builtin::allocates);
    let object = |call| Object { call, accesses: Vec::new(), others: Vec::new(), escape: None };
    let mut all: Vec<_> = func.calls().filter(allocates).map(object).collect();
    if all.is_empty() {
        return all;
    }
    let numbers: HashMap<Value, usize> =
        all.iter().enumerate().map(|(number, it)| (func.results(it.call)[0], number)).collect();
    let mut roots = SecondaryMap::new();
    for inst in func.insts_by_age() {
        for (index, &arg) in func.args(inst).iter().enumerate() {
            if func.type_of(arg) == Type::PTR
                && let Some(&number) = numbers.get(&true_root(func, arg, &mut roots))
                && all[number].escape.is_none()
            {
                all[number].add_use(func, decls, inst, index);
            }
        }
    }
    all
}

impl Object {
    fn add_use(&mut self, func: &Function, decls: &Declarations, inst: Inst, index: usize) {
        let (args, start) = (func.args(inst), func.results(self.call)[0]);
        let is_harmless = match func.op(inst) {
            Op::Memory(..) if index < args.len() - escaping(func, inst).len() => {
                return self.accesses.push((inst, index));
            }
            Op::Compute(Opcode::PtrAdd, ..) => true,
            Op::Compute(Opcode::Eq | Opcode::Ne, ..) => {
                args[index] == start && func.bits(args[1 - index]) == Some(0)
            }
            _ => args[index] == start && freed(func, decls, inst) == Some(start),
        };
        if is_harmless { self.others.push(inst) } else { self.escape = Some(inst) }
    }

    /// The slot that can take its place, or none if it is never read.
    fn home(
        &self,
        func: &Function,
        decls: &Declarations,
        room: u64,
    ) -> Result<Option<(u64, Align)>, Obstacle> {
        if let Some(user) = self.escape {
            return Err(Obstacle::Escapes(user));
        }
        // A copy goes with an unread object that it writes to, and then reads no other.
        let accesses = self.accesses.iter().filter(|access| func.block_of(access.0).is_some());
        if accesses.clone().all(|&(inst, index)| index == 0 && func.opcode(inst) != Opcode::Load) {
            return Ok(None);
        }
        let (mut size, mut align) = (0, Align::BYTE);
        for &(inst, index) in accesses {
            let (end, needed) = self.extent(func, decls, inst, index).ok_or(Obstacle::Irregular)?;
            (size, align) = (size.max(end), align.max(needed));
        }
        let needs_memset = func.builtin(self.call, decls) == Some(Builtin::AllocateZeroed);
        if needs_memset && decls.symbol(func.symbol()).no_builtins {
            return Err(Obstacle::NoMemset);
        }
        let fits = size.max(align.bytes()) <= LARGEST.min(room);
        if fits { Ok(Some((size, align))) } else { Err(Obstacle::TooLarge) }
    }

    /// How far into the object an access ends, and what alignment of the whole gives it its own.
    fn extent(
        &self,
        func: &Function,
        decls: &Declarations,
        inst: Inst,
        index: usize,
    ) -> Option<(u64, Align)> {
        let Op::Memory(_, access, _) = func.op(inst) else { return None };
        let region = Region::of(func, decls, inst, index)
            .filter(|it| it.address.base == Base::Value(func.results(self.call)[0]))?;
        let offset = u64::try_from(region.address.offset).ok()?;
        let is_regular = access.align.at_offset(offset) == access.align && region.size != u64::MAX;
        is_regular.then_some((offset.checked_add(region.size)?, access.align))
    }

    fn replace(self, func: &mut Function, decls: &Declarations, home: Option<(u64, Align)>) {
        for inst in self.others {
            match func.opcode(inst) {
                // The slot may be smaller than the object was.
                Opcode::PtrAdd if home.is_some() => _ = func.restrict_flags(inst, Flags::empty()),
                test @ (Opcode::Eq | Opcode::Ne) => {
                    let outcome = func.int(Type::I1, (test == Opcode::Ne).into());
                    func.replace_with_value(inst, outcome);
                }
                _ => func.remove_inst(inst),
            }
        }
        let Some((size, align)) = home else {
            self.accesses.iter().for_each(|access| func.remove_inst(access.0));
            return func.remove_inst(self.call);
        };
        let (slot, at) = (func.add_slot(size, align), Position::Before(self.call));
        func.inherit_name(slot, func.results(self.call)[0]);
        func.insert(at, Op::Memory(Opcode::LifetimeStart, Access::default(), &[slot]), &[]);
        if func.builtin(self.call, decls) == Some(Builtin::AllocateZeroed) {
            let args = [slot, func.int(Type::I8, 0), func.int(func.pointer_int(), size.into())];
            func.insert(at, Op::Memory(Opcode::MemSet, Access::aligned(align), &args), &[]);
        }
        func.replace_with_value(self.call, slot);
    }
}
