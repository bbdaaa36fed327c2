//! `clif-addresses`: turns arithmetic on integers that are addresses into arithmetic on pointers.
//!
//! ```text
//! %sum = add i64 %base, %scaled             %start = inttoptr i64 %base to ptr
//! %p = inttoptr i64 %sum to ptr       =>    %p = ptradd %start, %scaled
//! ```
//!
//! That is the shape which alias analysis and the loop passes read. Which operand is the base is only a
//! guess, and a wrong one does no harm: what comes from `inttoptr` reaches any object whose address has been an
//! integer. The slot itself takes the place of such a pointer only where that is certain to be right:
//!
//! - for an access at a constant offset within the slot;
//! - for any other, if the slot's address is used for nothing else. Then no offset can be the way from
//!   there to another object.
//!
//! **Needs** SSA form. **Preserves** the graph. **Cost.** Linear.

use std::sync::Arc;

use cranelift_entity::{EntitySet, SecondaryMap};
use planish_ir::Opcode::{Add, IntToPtr, Mul, PtrAdd, PtrToInt, SExt, Shl, ZExt};
use planish_ir::{
    Constant, Declarations, Flags, Function, Inst, Op, Opcode, Position, Shape, Type, Value,
};
use planish_loops::LoopForest;
use planish_pass_manager::{Changed, Context, Pass};
use smallvec::SmallVec;

use super::tables::Tables;

/// How many sums an address is followed through.
const DEPTH: usize = 16;

pub(super) struct Addresses(pub Arc<Tables>);

impl Pass for Addresses {
    fn name(&self) -> &str {
        "clif-addresses"
    }

    fn summary(&self) -> &str {
        "find the pointers and slots behind Cranelift's integer addresses"
    }

    fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed {
        let conversions: Vec<_> = func.insts_where(|inst| func.opcode(inst) == IntToPtr).collect();
        if conversions.is_empty() {
            return Changed::Nothing;
        }
        let loops = cx.loops(func);
        let (pointers, walks) = Default::default();
        let mut retyper = Retyper { func, loops: &loops, pointers, walks };
        let mut changed = false;
        for inst in conversions {
            changed |= retyper.conversion(inst);
        }
        retyper.replace_walks();
        if changed {
            func.apply_forwards();
            remove_unused(func);
        }
        if attach_to_objects(func, cx, &self.0) {
            changed = true;
            remove_unused(func);
        }
        Changed::Instructions.when(changed)
    }
}

fn made_by(func: &Function, value: Value) -> Option<(Inst, Opcode, &[Value])> {
    let inst = func.defining_inst(func.resolve(value))?;
    Some((inst, func.opcode(inst), func.args(inst)))
}

fn insert(func: &mut Function, before: Inst, opcode: Opcode, args: &[Value]) -> Value {
    let ty = if opcode == PtrToInt { Type::I64 } else { Type::PTR };
    let result = func.add_value(ty);
    let inst =
        func.insert(Position::Before(before), Op::Compute(opcode, Flags::empty(), args), &[result]);
    func.set_location(inst, func.location(before));
    result
}

struct Retyper<'a> {
    func: &'a mut Function,
    loops: &'a LoopForest,
    /// For an integer, a pointer with that address that is defined wherever it is.
    pointers: SecondaryMap<Value, Option<Value>>,
    /// The phis and steps of addresses that walk through a loop, each with its pointer.
    walks: Vec<(Value, Value)>,
}

impl Retyper<'_> {
    /// Replaces an `inttoptr`, if a better pointer can be had. Returns whether one can.
    fn conversion(&mut self, inst: Inst) -> bool {
        let address = self.func.resolve(self.func.args(inst)[0]);
        let is_opaque = match made_by(self.func, address) {
            Some((_, Add, _)) => false,
            Some((phi, Opcode::Phi, _)) => self.step_of(phi).is_none(),
            Some((_, PtrToInt, args)) => !self.reaches_anything(args[0]),
            _ => true,
        };
        if is_opaque || self.func.type_of(address) != Type::I64 {
            return false;
        }
        let pointer = self.pointer(address, inst, DEPTH);
        self.func.replace_with_value(inst, pointer);
        true
    }

    /// A pointer for an address that `user` has as an operand.
    fn pointer(&mut self, address: Value, user: Inst, depth: usize) -> Value {
        let address = self.func.resolve(address);
        if let Some(known) = self.pointers[address] {
            return known;
        }
        let pointer = match made_by(self.func, address).filter(|_| depth > 0) {
            Some((sum, Add, &[a, b])) => {
                let (base, offset) = if self.merit(b) > self.merit(a) { (b, a) } else { (a, b) };
                let base = self.pointer(base, sum, depth - 1);
                // It may have turned out to be the step of a walk.
                self.pointers[address]
                    .unwrap_or_else(|| insert(self.func, sum, PtrAdd, &[base, offset]))
            }
            Some((phi, Opcode::Phi, _)) if let Some(step) = self.step_of(phi) => {
                self.walk(phi, step, depth - 1)
            }
            Some((_, PtrToInt, &[pointer])) if self.reaches_anything(pointer) => pointer,
            _ => return insert(self.func, user, IntToPtr, &[address]),
        };
        *self.pointers[address].insert(pointer)
    }

    /// Whether a pointer has been made from an integer.
    fn reaches_anything(&self, pointer: Value) -> bool {
        let root = planish_alias::Address::of(self.func, pointer).root_value();
        root.and_then(|root| made_by(self.func, root)).is_some_and(|it| it.1 == IntToPtr)
    }

    /// How much an operand of a sum looks like its base: an address, or else what changes least often.
    fn merit(&self, value: Value) -> (u8, std::cmp::Reverse<u32>) {
        let (func, value) = (&*self.func, self.func.resolve(value));
        let is_number = |&value: &Value| func.is_constant(func.resolve(value));
        let kind = match made_by(func, value) {
            _ if self.pointers[value].is_some() => 3,
            Some((_, PtrToInt, _)) => 3,
            Some((_, Opcode::Phi, inputs)) if inputs.iter().any(is_number) => 1,
            Some((_, Add | Opcode::Select, _)) => 2,
            Some((_, Mul | Shl | ZExt | SExt, _)) => 0,
            Some((_, opcode, _)) if opcode.is_computation() => 1,
            // An address that has been built into the code is larger than any offset.
            None if let Some(bits) = func.bits(value) => {
                3 * u8::from((1 << 32..1 << 48).contains(&bits))
            }
            _ => 2,
        };
        let depth = func.defining_block(value).map_or(0, |block| self.loops.block_depth(block));
        (kind, std::cmp::Reverse(depth))
    }

    /// For a phi of a start and of itself plus something, the sum. A counter starts at a number, and is none.
    fn step_of(&self, phi: Inst) -> Option<Inst> {
        let (func, own) = (&*self.func, self.func.results(phi)[0]);
        let &[a, b] = func.args(phi) else { return None };
        [(a, b), (b, a)].into_iter().find_map(|(start, next)| match made_by(func, next)? {
            (sum, Add, &[from, _]) if func.resolve(from) == own && !func.is_constant(start) => {
                Some(sum)
            }
            _ => None,
        })
    }

    /// Gives an address that walks through a loop a phi of pointers.
    fn walk(&mut self, phi: Inst, step: Inst, depth: usize) -> Value {
        let (own, next) = (self.func.results(phi)[0], self.func.results(step)[0]);
        let (pointer, amount) = (self.func.add_value(Type::PTR), self.func.args(step)[1]);
        let stepped = insert(self.func, step, PtrAdd, &[pointer, amount]);
        (self.pointers[own], self.pointers[next]) = (Some(pointer), Some(stepped));
        self.walks.extend([(own, pointer), (next, stepped)]);
        let (mut blocks, mut values) = (SmallVec::<[_; 2]>::new(), SmallVec::<[_; 2]>::new());
        for (from, input) in self.func.phi_inputs(phi).collect::<SmallVec<[_; 2]>>() {
            let end = self.func.last_inst(from).expect("a block has a terminator");
            blocks.push(from);
            values.push(self.pointer(input, end, depth));
        }
        self.func.insert(
            Position::Before(phi),
            Op::Phi { blocks: &blocks, values: &values },
            &[pointer],
        );
        pointer
    }

    /// Has the other uses of walking addresses take them from the pointers, so that a loop has one counter.
    fn replace_walks(&mut self) {
        let (func, mut walking) = (&mut *self.func, SecondaryMap::<Value, Option<Value>>::new());
        if self.walks.is_empty() {
            return;
        }
        self.walks.iter().for_each(|&(address, pointer)| walking[address] = Some(pointer));
        let is_test = |inst| func.opcode(inst).shape() == Shape::IntCompare;
        for test in Vec::from_iter(func.insts_where(is_test)) {
            let args = [0, 1].map(|index| func.resolve(func.args(test)[index]));
            if args.iter().any(|&arg| walking[arg].is_some()) {
                let pointers = args.map(|arg| {
                    walking[arg].unwrap_or_else(|| insert(func, test, IntToPtr, &[arg]))
                });
                func.args_mut(test).copy_from_slice(&pointers);
            }
        }
        for &(address, pointer) in &self.walks {
            let old = func.defining_inst(address).expect("it is a phi or its step");
            let mut rest = std::iter::successors(Some(old), |&inst| func.next_inst(inst));
            let before = rest.find(|&inst| !func.is_phi(inst)).expect("a block has a terminator");
            let new = insert(func, before, PtrToInt, &[pointer]);
            func.replace_with_value(old, new);
        }
    }
}

/// Removes the address arithmetic that is no longer used. Left there, it would make slots escape.
fn remove_unused(func: &mut Function) {
    let mut uses = func.use_counts();
    let is_candidate =
        |func: &Function, inst| matches!(func.opcode(inst), Add | PtrAdd | IntToPtr | PtrToInt);
    let is_unused = |inst| is_candidate(func, inst) && uses[func.results(inst)[0]] == 0;
    let mut pending: Vec<_> = func.insts_where(is_unused).collect();
    while let Some(inst) = pending.pop() {
        for &arg in func.args(inst) {
            uses[arg] -= 1;
            pending.extend(
                func.defining_inst(arg).filter(|&it| uses[arg] == 0 && is_candidate(func, it)),
            );
        }
        func.remove_inst(inst);
    }
}

/// What a value has been made from by way of an integer.
#[derive(Clone, Copy)]
struct Origin {
    /// A slot or a symbol.
    object: Value,
    /// How far from that it is, if that is constant.
    offset: Option<i64>,
}

/// How many bytes an instruction accesses through an operand, if it does nothing else with that. An unknown
/// number is `u64::MAX`.
fn accessed(
    func: &Function,
    decls: &Declarations,
    tables: &Tables,
    inst: Inst,
    operand: usize,
) -> Option<u64> {
    let is_address = operand == 0
        || matches!((func.opcode(inst), operand), (Opcode::MemCpy | Opcode::MemMove, 1));
    let region = is_address.then(|| planish_alias::Region::of(func, decls, inst, operand))?;
    region.map(|it| it.size).or_else(|| tables.probe(func, inst).map(|it| it.0.size.into()))
}

/// Has accesses and calls use slots and symbols themselves where they can. Returns whether any does.
fn attach_to_objects(func: &mut Function, cx: &mut Context<'_>, tables: &Tables) -> bool {
    let is_of_object = |inst| func.opcode(inst) == PtrToInt && func.is_constant(func.args(inst)[0]);
    if func.insts_where(is_of_object).next().is_none() {
        return false;
    }
    let (cfg, decls) = (cx.cfg(func), cx.decls());
    let insts: Vec<_> = cfg.reverse_postorder().flat_map(|block| func.insts(block)).collect();
    let mut origins = SecondaryMap::<Value, Option<Origin>>::new();
    for &inst in &insts {
        let origin = match func.op(inst) {
            Op::Compute(PtrToInt, _, &[object]) if func.is_constant(object) => {
                Some(Origin { object, offset: Some(0) })
            }
            Op::Compute(IntToPtr, _, &[address]) => origins[address],
            Op::Compute(PtrAdd, _, &[base, amount]) => {
                origins[base].map(|Origin { object, offset }| {
                    let sum = offset.zip(func.bits(amount)).map(|(a, b)| a.wrapping_add(b as i64));
                    Origin { object, offset: sum }
                })
            }
            _ => None,
        };
        if origin.is_some() {
            origins[func.results(inst)[0]] = origin;
        }
    }

    let (mut exposed, mut direct) = (EntitySet::<Value>::new(), Vec::new());
    for &inst in &insts {
        for (index, &arg) in func.args(inst).iter().enumerate() {
            let Some(Origin { object, offset }) = origins[arg] else { continue };
            let size = accessed(func, decls, tables, inst, index);
            let room = func.as_slot(object).and_then(|slot| func.slot(slot)).map(|slot| slot.size);
            let is_within = |offset: i64, size: u64| {
                room.is_none_or(|room| {
                    u64::try_from(offset).is_ok_and(|it| it.saturating_add(size) <= room)
                })
            };
            match (offset, size) {
                _ if index == 0 && matches!(func.opcode(inst), IntToPtr | PtrAdd) => {}
                (Some(offset), Some(size)) if is_within(offset, size) => {
                    direct.push((inst, index, object, offset))
                }
                (Some(0), _) if index == 0 && func.as_call(inst).is_some() => {
                    direct.push((inst, 0, object, 0))
                }
                (None, Some(_)) | (_, Some(u64::MAX)) => {}
                _ => _ = exposed.insert(object),
            }
        }
    }

    let mut changed = !direct.is_empty();
    for (inst, index, object, offset) in direct {
        if func.as_slot(object).is_some() && tables.probe(func, inst).is_some() {
            func.remove_inst(inst);
            continue;
        }
        let amount = func.int(Type::I64, offset.into());
        func.args_mut(inst)[index] = match func.as_constant(object) {
            Some(Constant::Symbol(symbol, start)) => {
                func.constant(Type::PTR, Constant::Symbol(symbol, start.wrapping_add(offset)))
            }
            _ if offset == 0 => object,
            _ => insert(func, inst, PtrAdd, &[object, amount]),
        };
    }
    for inst in insts {
        if func.opcode(inst) == IntToPtr
            && let Some(Origin { object, .. }) = origins[func.args(inst)[0]]
            && func.as_slot(object).is_some()
            && !exposed.contains(object)
        {
            func.replace_with_value(inst, object);
            changed = true;
        }
    }
    func.apply_forwards();
    changed
}
