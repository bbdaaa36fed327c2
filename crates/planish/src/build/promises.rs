//! The promises that a [`Builder`] makes about values and stretches of code.

use planish_ir::{Inst, Interval, Op, Opcode, Type};

use super::{Builder, Value};

/// Promises. Where one is broken, the program faults.
impl Builder<'_> {
    /// Promises that an `i1` is true here.
    #[track_caller]
    pub fn assume(&mut self, condition: Value) {
        let condition = self.own(condition.0);
        self.push(Op::Promise(Opcode::Assume, condition), &[]);
    }

    /// Promises that what a load or a call has given is between `first` and `last`, inclusive.
    #[track_caller]
    pub fn promise_range(&mut self, value: Value, first: i128, last: i128) {
        let value = self.own(value.0);
        let mut newest_first = (0..self.func.inst_count() as u32).rev().map(Inst::from_u32);
        let source = newest_first.find(|&inst| self.func.results(inst).first() == Some(&value));
        match source.zip(Interval::new(self.func.type_of(value), first, last)) {
            Some((inst, range)) => self.func.promise_range(inst, range),
            None => self.note_mistake("a range needs a result that is an integer of up to 64 bits"),
        }
    }

    /// Gives the same pointer and a token. Until that is [released](Self::release), memory which is
    /// written and is reached through the new pointer is reached in no other way. Afterwards the new
    /// pointer is not used. Every borrow has to be released before the function returns.
    #[track_caller]
    pub fn borrow(&mut self, pointer: Value) -> (Value, Value) {
        let pointer = self.own(pointer.0);
        let results = self.push_new(Op::Promise(Opcode::Borrow, pointer), &[Type::PTR, Type::I32]);
        (results[0], results[1])
    }

    /// Ends a [borrow](Self::borrow).
    #[track_caller]
    pub fn release(&mut self, token: Value) {
        let token = self.own(token.0);
        self.push(Op::Promise(Opcode::Release, token), &[]);
    }
}
