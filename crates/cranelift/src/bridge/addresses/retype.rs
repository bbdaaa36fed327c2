//! Sums and phis of integers, as sums and phis of pointers.

use cranelift_entity::SecondaryMap;
use planish_ir::Opcode::{Add, IntToPtr, Mul, PtrAdd, PtrToInt, SExt, Shl, ZExt};
use planish_ir::{Function, Inst, Op, Opcode, Position, Shape, Type, Value};
use planish_loops::LoopForest;
use smallvec::SmallVec;

use super::insert;

/// How many sums an address is followed through.
const DEPTH: usize = 16;

/// Replaces those of some `inttoptr`s for which a better pointer can be had. Returns whether there are any.
pub(super) fn conversions(func: &mut Function, loops: &LoopForest, all: &[Inst]) -> bool {
    let (pointers, walks) = Default::default();
    let mut retyper = Retyper { func, loops, pointers, walks };
    let replaced = all.iter().filter(|&&inst| retyper.conversion(inst)).count();
    retyper.replace_walks();
    replaced > 0
}

fn made_by(func: &Function, value: Value) -> Option<(Inst, Opcode, &[Value])> {
    let inst = func.defining_inst(func.resolve(value))?;
    Some((inst, func.opcode(inst), func.args(inst)))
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
