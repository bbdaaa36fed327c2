//! Random statements: stores, checks, branches, loops and calls.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I32, I64};
use cranelift_codegen::ir::{
    Block, BlockArg, ExceptionTableData, ExceptionTableItem, ExceptionTag, FuncRef, Inst,
    InstBuilder, JumpTableData, Opcode, UserStackMapEntry, Value,
};
use cranelift_codegen::isa::CallConv;
use fastrand::Rng;

use super::expressions::Place;
use super::generate::{Generator, Helper, POINTEE};
use super::world::PART;

impl Generator<'_> {
    /// Each has random numbers of its own, so that the others stay the same without it.
    pub fn statements(&mut self, count: usize, depth: u32) {
        for _ in 0..count {
            let seed = self.random.u64(..);
            if !self.omitted.contains(&seed) {
                self.statements.push(seed);
                let outer = std::mem::replace(&mut self.random, Rng::with_seed(seed));
                self.statement(depth);
                self.random = outer;
            }
        }
    }

    fn nested(&mut self, depth: u32) {
        let count = self.random.usize(1..=3);
        self.statements(count, depth - 1);
    }

    fn statement(&mut self, depth: u32) {
        match self.random.u32(..if depth == 0 { 19 } else { 30 }) {
            0..=3 => {
                let ty = self.int_type();
                let value = self.number(ty, 2);
                self.assign(value);
            }
            4..=7 => self.store(),
            8 => {
                let (condition, code) = (self.condition(1), self.trap_code());
                let (rare, other) = (self.resize(condition, I8), self.condition(0));
                let other = self.resize(other, I8);
                let rare = self.b.ins().band(rare, other);
                self.locate();
                _ = if self.one_in(4) {
                    self.b.ins().trapz(condition, code)
                } else {
                    self.b.ins().trapnz(rare, code)
                };
            }
            9 => {
                let name = self.pick(&["observe", "observe", "protect"]);
                let (host, number) = (self.host(name), self.number(I64, 1));
                self.call(host, &[number]);
            }
            10 => {
                let pointer = self.pointer();
                self.frame
                    .pointer
                    .into_iter()
                    .for_each(|variable| self.b.def_var(variable, pointer));
            }
            11 => self.block_operation(),
            12 => self.safepoint_or_throw(),
            13..=18 if !self.callees.is_empty() => self.call_function(depth),
            13..=18 => self.store(),
            19..=21 => self.branch(depth),
            22 => self.table(depth),
            23..=25 => self.counted_loop(depth),
            26 => self.loop_with_header(),
            _ => self.array_loop(),
        }
    }

    fn assign(&mut self, value: Value) {
        let (variable, value) = (
            self.frame.numbers[self.random.usize(..self.frame.numbers.len())],
            self.resize(value, I64),
        );
        let old = self.b.use_var(variable);
        let value = if self.random.bool() { self.b.ins().iadd(old, value) } else { value };
        self.b.def_var(variable, value);
    }

    fn store(&mut self) {
        let ty = self.int_type();
        let value = self.number(ty, 1);
        let Place { address, offset, flags } = self.place(ty.bytes().into(), true);
        match self.random.u32(..8) {
            0 if ty != I8 => _ = self.b.ins().istore8(flags, value, address, offset),
            // It has no effect, but for its trap.
            1 => {
                let same = self.b.ins().load(ty, flags, address, offset);
                self.locate();
                self.b.ins().store(flags, same, address, offset);
            }
            _ => _ = self.b.ins().store(flags, value, address, offset),
        }
    }

    fn block_operation(&mut self) {
        let (to, from, length) = (self.pointer(), self.pointer(), self.number(I64, 0));
        let length = if self.random.bool() {
            self.int(I64, POINTEE)
        } else {
            self.b.ins().band_imm_u(length, POINTEE - 1)
        };
        if self.random.bool() {
            self.b.call_memmove(self.config, to, from, length);
        } else {
            let byte = self.number(I8, 0);
            self.b.call_memset(self.config, to, byte, length);
        }
    }

    fn safepoint_or_throw(&mut self) {
        if self.random.bool() {
            let safepoint = self.helper(Helper::Safepoint);
            self.call(safepoint, &[]);
            return;
        }
        let (condition, [throws, next]) = (self.condition(0), self.blocks());
        self.b.ins().brif(condition, throws, &[], next, &[]);
        self.b.switch_to_block(throws);
        let tag = self.random.i64(0..3);
        let (raise, args) = (
            self.helper(Helper::Raise),
            [self.int(I64, tag), self.number(I64, 0), self.number(I64, 0)],
        );
        self.call(raise, &args);
        self.enter(next);
    }

    fn with_stack_map(&mut self, call: Inst) -> Inst {
        let entries = self.frame.root.map(|slot| UserStackMapEntry { ty: I64, slot, offset: 0 });
        self.b.func.dfg.append_user_stack_map_entries(call, entries);
        call
    }

    fn call(&mut self, callee: FuncRef, args: &[Value]) -> Inst {
        let call = self.b.ins().call(callee, args);
        self.with_stack_map(call)
    }

    fn arguments(&mut self) -> [Value; 4] {
        [self.part(0), self.pointer(), self.number(I64, 1), self.number(I64, 0)]
    }

    fn call_function(&mut self, depth: u32) {
        let index = self.random.usize(..self.callees.len());
        let (callee, args) = (self.callee(index), self.arguments());
        let signature = self.b.func.dfg.ext_funcs[callee].signature;
        let call = match self.random.u32(..6) {
            0 => {
                let address = self.b.ins().func_addr(I64, callee);
                let call = self.b.ins().call_indirect(signature, address, &args);
                self.with_stack_map(call)
            }
            // With any other convention, a handler expects registers that the host's unwinder does not restore.
            1..=3 if self.callees[index] == CallConv::Tail => {
                return self.try_call(callee, &args, depth);
            }
            _ => self.call(callee, &args),
        };
        self.assign(self.b.inst_results(call)[0]);
    }

    fn try_call(&mut self, callee: FuncRef, args: &[Value], depth: u32) {
        let (mut items, mut handlers, [normal, done]) = (Vec::new(), Vec::new(), self.blocks());
        for _ in 0..self.random.usize(..3) {
            let handler = *handlers.push_mut(self.b.create_block());
            (0..2).for_each(|_| _ = self.b.append_block_param(handler, I64));
            let edge = self.b.func.dfg.block_call(handler, &[0, 1].map(BlockArg::TryCallExn));
            items.push(match self.random.u32(..4) {
                3 => ExceptionTableItem::Default(edge),
                tag => ExceptionTableItem::Tag(ExceptionTag::from_u32(tag), edge),
            });
        }
        let (result, dfg) = (self.b.append_block_param(normal, I64), &mut self.b.func.dfg);
        let table = ExceptionTableData::new(
            dfg.ext_funcs[callee].signature,
            dfg.block_call(normal, &[BlockArg::TryCallRet(0)]),
            items,
        );
        let table = dfg.exception_tables.push(table);
        let call = self.b.ins().try_call(callee, args, table);
        self.with_stack_map(call);
        for handler in handlers {
            self.b.switch_to_block(handler);
            let payload = self.b.block_params(handler)[self.random.usize(..2)];
            self.assign(payload);
            self.statements(depth.min(1) as usize, 0);
            self.b.ins().jump(done, &[]);
        }
        self.b.switch_to_block(normal);
        self.assign(result);
        self.enter(done);
    }

    fn blocks<const N: usize>(&mut self) -> [Block; N] {
        [(); N].map(|()| self.b.create_block())
    }

    /// Ends the present block with a jump, and goes on there.
    fn enter(&mut self, block: Block) {
        self.b.ins().jump(block, &[]);
        self.b.switch_to_block(block);
    }

    fn branch(&mut self, depth: u32) {
        let (condition, [yes, no, done]) = (self.condition(1), self.blocks());
        self.b.ins().brif(condition, yes, &[], no, &[]);
        if self.one_in(4) {
            self.b.set_cold_block(yes);
        }
        self.b.switch_to_block(yes);
        self.nested(depth);
        match self.random.u32(..12) {
            0 => self.leave(),
            1 => {
                let code = self.trap_code();
                self.locate();
                self.b.ins().trap(code);
            }
            2..=4 if let Some(&exit) = self.random.choice(&self.frame.exits) => {
                _ = self.b.ins().jump(exit, &[])
            }
            _ => _ = self.b.ins().jump(done, &[]),
        }
        self.b.switch_to_block(no);
        if self.random.bool() {
            self.nested(depth);
        }
        self.enter(done);
    }

    /// A `br_table` whose edges lead to two blocks, with different arguments.
    fn table(&mut self, depth: u32) {
        let (index, [first, second]) = (self.number(I32, 1), self.blocks());
        let (index, values) =
            (self.b.ins().band_imm_u(index, 7), [self.number(I64, 0), self.number(I64, 0)]);
        let mut edges = Vec::new();
        for _ in 0..self.random.usize(1..8) {
            let (target, value) = (self.pick(&[first, second]), self.pick(&values));
            edges.push(self.b.func.dfg.block_call(target, &[value.into()]));
        }
        let params = [first, second].map(|block| self.b.append_block_param(block, I64));
        let table = self.b.create_jump_table(JumpTableData::new(edges[0], &edges[1..]));
        self.b.ins().br_table(index, table);
        self.b.switch_to_block(first);
        self.nested(depth);
        self.b.ins().jump(second, &[params[0].into()]);
        self.b.switch_to_block(second);
        self.assign(params[1]);
    }

    /// Makes a loop whose counter goes from `start` in steps, for as long as `test` holds of it and `end`.
    fn repeat(
        &mut self,
        [start, end]: [Value; 2],
        step: i64,
        test: IntCC,
        body: impl FnOnce(&mut Self, Value),
    ) {
        let (ty, [head, inside, done]) = (self.b.func.dfg.value_type(start), self.blocks());
        let counter = self.b.append_block_param(head, ty);
        self.b.ins().jump(head, &[start.into()]);
        self.b.switch_to_block(head);
        let goes_on = self.b.ins().icmp(test, counter, end);
        self.b.ins().brif(goes_on, inside, &[], done, &[]);
        self.b.switch_to_block(inside);
        self.frame.exits.push(done);
        body(self, counter);
        self.frame.exits.pop();
        let next = self.b.ins().iadd_imm_s(counter, step);
        self.b.ins().jump(head, &[next.into()]);
        self.b.switch_to_block(done);
    }

    /// A number up to `most`, which is one less than a power of two.
    fn count(&mut self, ty: cranelift_codegen::ir::Type, most: i64) -> Value {
        let (number, fixed) = (self.number(ty, 0), self.random.i64(0..=most));
        if self.one_in(4) { self.int(ty, fixed) } else { self.b.ins().band_imm_u(number, most) }
    }

    fn counted_loop(&mut self, depth: u32) {
        let ty = self.pick(&[I32, I64]);
        let (zero, count) = (self.int(ty, 0), self.count(ty, 7));
        let (ends, step, test) = match self.random.u32(..4) {
            0 => ([count, zero], -1, IntCC::SignedGreaterThan),
            _ => (
                [zero, count],
                1,
                self.pick(&[
                    IntCC::UnsignedLessThan,
                    IntCC::SignedLessThanOrEqual,
                    IntCC::NotEqual,
                ]),
            ),
        };
        self.repeat(ends, step, test, |this, counter| {
            this.frame.counters.push(counter);
            this.nested(depth);
            this.frame.counters.pop();
        });
    }

    /// A loop over arrays that may overlap, by an index that may be checked or by a pointer.
    fn array_loop(&mut self) {
        let (ty, index_type) = (self.int_type(), self.pick(&[I32, I64, I64]));
        let (size, ((from, read), (to, write))) =
            (i64::from(ty.bytes()), (self.array(false), self.array(true)));
        let (count, length) =
            (self.count(index_type, PART / 8 - 1), self.count(index_type, PART / 8 - 1));
        let (shift, other) = (self.random.i32(0..3) * size as i32, self.number(ty, 0));
        let work = |this: &mut Self, from, to| {
            this.locate();
            let (loaded, opcode) = (
                this.b.ins().load(ty, read, from, 0),
                this.pick(&[Opcode::Iadd, Opcode::Imul, Opcode::Bxor, Opcode::Umax]),
            );
            let value = if this.one_in(4) { loaded } else { this.binary(opcode, loaded, other) };
            this.locate();
            if this.one_in(3) {
                this.assign(value)
            } else {
                _ = this.b.ins().store(write, value, to, shift)
            }
            let extra = usize::from(this.one_in(4));
            this.statements(extra, 0);
        };
        if self.one_in(3) {
            let count = self.resize(count, I64);
            let bytes = self.b.ins().imul_imm_s(count, size);
            let (end, distance, test) = (
                self.b.ins().iadd(from, bytes),
                self.b.ins().isub(to, from),
                self.pick(&[IntCC::NotEqual, IntCC::UnsignedLessThan]),
            );
            return self.repeat([from, end], size, test, |this, pointer| {
                let target = this.b.ins().iadd(pointer, distance);
                work(this, pointer, target);
            });
        }
        let zero = self.int(index_type, 0);
        self.repeat([zero, count], 1, IntCC::UnsignedLessThan, |this, index| {
            if this.random.bool() {
                let (is_within, code) =
                    (this.b.ins().icmp(IntCC::UnsignedLessThan, index, length), this.trap_code());
                this.locate();
                this.b.ins().trapz(is_within, code);
            }
            let index = this.resize(index, I64);
            let offset = this.b.ins().imul_imm_s(index, size);
            let (from, to) = (this.b.ins().iadd(from, offset), this.b.ins().iadd(offset, to));
            work(this, from, to);
        });
    }

    /// A loop that loads the length and the start of an array for each access. They may be in the array itself.
    fn loop_with_header(&mut self) {
        let ((header, read), (array, write)) = (self.array(false), self.array(true));
        let (ty, first_field, count) =
            (self.int_type(), 8 * self.random.i32(0..12), self.count(I64, 15));
        let field = |this: &mut Self, offset, least| {
            this.locate();
            let word = this.b.ins().load(I64, read, header, first_field + offset);
            let low = this.b.ins().band_imm_u(word, 7);
            this.b.ins().iadd_imm_s(low, least)
        };
        let zero = self.int(I64, 0);
        self.repeat([zero, count], 1, IntCC::SignedLessThan, |this, counter| {
            let index = if this.one_in(4) { this.count(I64, 7) } else { counter };
            let (length, code) = (field(this, 0, 8), this.trap_code());
            let is_within = this.b.ins().icmp(IntCC::UnsignedLessThan, index, length);
            this.b.ins().trapz(is_within, code);
            let (start, offset) =
                (field(this, 8, 0), this.b.ins().imul_imm_s(index, i64::from(ty.bytes())));
            let data = this.b.ins().iadd(array, start);
            let (element, value) = (this.b.ins().iadd(data, offset), this.number(ty, 1));
            this.locate();
            this.b.ins().store(write, value, element, 0);
        });
    }

    /// Returns a hash of the numbers and of the frame, or hands that on by a tail call.
    pub fn leave(&mut self) {
        let mut words: Vec<_> =
            self.frame.numbers.iter().map(|&variable| self.b.use_var(variable)).collect();
        for slot in self.frame.slots.clone().into_iter().chain(self.frame.root) {
            let offset = 8 * self.random.u32(..self.b.func.sized_stack_slots[slot].size / 8);
            words.push(self.b.ins().stack_load(I64, I64, slot, offset as i32));
        }
        let mut hash = words[0];
        for &word in &words[1..] {
            hash = self.b.ins().rotl_imm_u(hash, 7);
            hash = self.b.ins().iadd(hash, word);
        }
        let is_tail = |convention: &CallConv| *convention == CallConv::Tail;
        match self
            .callees
            .iter()
            .position(is_tail)
            .filter(|_| is_tail(&self.b.func.signature.call_conv))
        {
            Some(index) if self.random.bool() => {
                let (callee, args) = (
                    self.callee(index),
                    [self.part(0), self.part(super::world::SHARED), hash, words[1]],
                );
                self.b.ins().return_call(callee, &args)
            }
            _ => self.b.ins().return_(&[hash]),
        };
    }
}
