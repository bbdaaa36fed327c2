//! Calls of builtins: objects that escape or do not, strings that are known or not, and mathematics.

use planish_ir::Opcode::*;
use planish_ir::eval::from_float;
use planish_ir::{
    Access, Align, Builtin, Constant, Declarations, Effects, Global, Piece, Signature, Symbol,
    SymbolKind, Type, Value,
};

use super::Generator;
use super::choices::Choices;

/// Strings that start alike, and at the end some bytes with no zero after them.
const TEXT: &[u8] = b"abca\0abcb\0\0ab\xffa\0abcabcabcabcabcab\0ab";
const OBJECT_SIZE: u64 = 24;

pub(super) struct Library {
    /// A function for each builtin.
    functions: Vec<(Builtin, Symbol)>,
    text: Symbol,
}

impl Library {
    pub fn declare(decls: &mut Declarations, choose: &mut Choices<'_, '_>, float: Type) -> Self {
        let (ptr, int, size) = (Type::PTR, Type::I32, decls.target().pointer_int());
        let shapes: [(&[Type], &[Type]); 11] = [
            (&[size], &[ptr]),
            (&[ptr], &[]),
            (&[ptr], &[size]),
            (&[ptr, ptr], &[int]),
            (&[ptr, ptr, size], &[int]),
            (&[ptr, int], &[ptr]),
            (&[ptr, int, size], &[ptr]),
            (&[ptr, ptr], &[ptr]),
            (&[float], &[float]),
            (&[float, float], &[float]),
            (&[float, int], &[float]),
        ];
        let of_mathematics = choose.pick(&[Effects::UNKNOWN, Effects::empty()]);
        let mut functions = Vec::new();
        for &(builtin, name) in Builtin::NAMES {
            let mut all = shapes.iter().map(|(params, results)| Signature::new(params, results));
            let Some(mut signature) = all.find(|signature| builtin.fits(signature)) else {
                continue;
            };
            if signature.params[0].ty.is_float() {
                signature.effects = of_mathematics;
            }
            let declared = decls.declare_function(name, signature.with_builtin(builtin));
            functions.push((builtin, declared.expect("the names are distinct")));
        }
        let (head, tail) = TEXT.split_at(7);
        let pieces = vec![Piece::Bytes(head.to_vec()), Piece::Bytes(tail.to_vec())];
        let mut text = Global::new(pieces, Align::BYTE);
        text.read_only = true;
        let text = decls.declare("text", SymbolKind::Global(text)).expect("the names are distinct");
        Self { functions, text }
    }
}

impl Generator<'_, '_, '_> {
    pub(super) fn library_statement(&mut self) {
        let shapes: [fn(&mut Self); 8] = [
            Self::heap_object,
            Self::heap_object,
            Self::heap_object,
            Self::string_comparison,
            Self::string_search,
            Self::string_copy,
            Self::mathematics,
            Self::mathematics,
        ];
        self.choose.pick(&shapes)(self);
    }

    fn library(&self) -> &Library {
        self.world.library.as_ref().expect("these statements are made only with a library")
    }

    fn call_builtin(&mut self, builtin: Builtin, args: &[Value]) -> Vec<Value> {
        let function = self.library().functions.iter().find(|it| it.0 == builtin).map(|it| it.1);
        function.and_then(|function| self.b.call(function, args)).unwrap_or_default()
    }

    fn observe_any(&mut self, value: Value) {
        let value = self.resize(value, SExt, self.world.int);
        self.observe(value);
    }

    fn heap_object(&mut self) {
        if self.choose.one_in(4) {
            let previous = self.b.variable("previous", Type::PTR);
            let first = self.global();
            self.b.assign(previous, first);
            // The object of one iteration may be read in the next.
            return self.counted_loop_with(|g| {
                let object = g.new_object();
                g.use_field(object);
                if g.choose.one_in(2) {
                    g.use_field(previous);
                    g.b.assign(previous, object);
                }
            });
        }
        let object = self.new_object();
        for _ in 0..1 + self.choose.below(4) {
            self.use_object(object);
        }
        let null = self.b.int(Type::PTR, 0);
        let freed = self.choose.pick(&[object, object, null]);
        self.call_builtin(Builtin::Free, &[freed]);
    }

    fn new_object(&mut self) -> Value {
        let builtin = self.choose.pick(&[Builtin::Allocate, Builtin::AllocateZeroed]);
        let size = self.b.int(self.world.size, OBJECT_SIZE.into());
        let object = self.call_builtin(builtin, &[size])[0];
        if self.choose.one_in(2) {
            let (null, failed) = (self.b.int(Type::PTR, 0), self.failure());
            let is_null = self.b.compute(Eq, &[object, null]);
            self.leave_if(is_null, failed);
        }
        if builtin == Builtin::Allocate {
            let from = self.global();
            self.block_operation(MemCpy, object, from, OBJECT_SIZE);
        }
        object
    }

    fn use_object(&mut self, object: Value) {
        match self.choose.below(12) {
            0 => self.call(),
            1 => {
                let index = self.length(self.world.size, 7);
                let address = self.b.compute(PtrAdd, &[object, index]);
                self.store(address, Access::default());
            }
            2 => {
                let to = self.global();
                self.block_operation(MemCpy, to, object, 12);
            }
            3 => {
                let (size, end) = (OBJECT_SIZE.into(), self.choose.flags(PtrAdd));
                let size = self.b.int(self.world.size, size);
                let end = self.b.compute_with(PtrAdd, end, &[object, size]);
                let back = self.offset(end, -i128::from(OBJECT_SIZE));
                self.use_field(back);
            }
            // The address goes into memory, and comes back.
            4 => {
                let cell = self.b.slot("cell", 8, Align::BYTE);
                self.b.store(cell, object, Access::default());
                let again = self.b.load(Type::PTR, cell, Access::default());
                self.use_field(again);
            }
            _ => self.use_field(object),
        }
    }

    /// Mostly a constant one.
    fn string(&mut self) -> Value {
        let start = self.choose.pick(&[0, 5, 10, 11, 16, 1, 6, 19, 34]);
        let known = Constant::Symbol(self.library().text, start);
        let known = self.b.func().constant(Type::PTR, known);
        if start > 5 || !self.choose.one_in(2) {
            return known;
        }
        let buffer = self.b.slot("string", OBJECT_SIZE, Align::BYTE);
        self.block_operation(MemCpy, buffer, known, OBJECT_SIZE);
        let (byte, position) = (self.variable(), self.choose.below(12));
        let (byte, address) =
            (self.resize(byte, ZExt, Type::I8), self.offset(buffer, position as i128));
        self.b.store(address, byte, Access::default());
        buffer
    }

    fn limit(&mut self) -> Value {
        match self.choose.pick(&[4, 0, 1, 2, 3, 5, 8, 13, 16, 17, -1]) {
            -1 => self.length(self.world.size, 7),
            limit => self.b.int(self.world.size, limit),
        }
    }

    fn string_comparison(&mut self) {
        let args = [self.string(), self.string(), self.limit()];
        let (builtin, count) = self.choose.pick(&[
            (Builtin::MemCmp, 3),
            (Builtin::MemCmp, 3),
            (Builtin::StrNCmp, 3),
            (Builtin::StrCmp, 2),
            (Builtin::StrLen, 1),
        ]);
        let result = self.call_builtin(builtin, &args[..count])[0];
        let ty = self.b.func().type_of(result);
        let zero = self.b.int(ty, 0);
        let test = self.b.compute(self.choose.pick(&[Eq, Ne, Slt]), &[result, zero]);
        self.observe_any(test);
    }

    fn string_search(&mut self) {
        let wanted = self.choose.pick(&[b'a'.into(), b'c'.into(), 0, 0x162, -1, b'z'.into()]);
        let args = [self.string(), self.b.int(Type::I32, wanted), self.limit()];
        let (builtin, count) =
            self.choose.pick(&[(Builtin::StrChr, 2), (Builtin::StrRChr, 2), (Builtin::MemChr, 3)]);
        let (found, null) =
            (self.call_builtin(builtin, &args[..count])[0], self.b.int(Type::PTR, 0));
        let is_found = self.b.compute(Ne, &[found, null]);
        self.when(is_found, |g| g.observe_distance(args[0], found));
    }

    fn observe_distance(&mut self, from: Value, to: Value) {
        let ends = [to, from].map(|pointer| self.b.convert(PtrToInt, pointer, self.world.size));
        let distance = self.b.compute(Sub, &ends);
        self.observe_any(distance);
    }

    /// A copy, and then a loop that measures it again and again, and may shorten it.
    fn string_copy(&mut self) {
        let (to, from) = (self.b.slot("copy", OBJECT_SIZE, Align::BYTE), self.string());
        let builtin = self.choose.pick(&[Builtin::StrCpy, Builtin::StpCpy]);
        let end = self.call_builtin(builtin, &[to, from])[0];
        self.observe_distance(to, end);
        let (total, shortens) = (self.variable(), self.choose.one_in(3));
        self.counted_loop_with(|g| {
            let length = g.call_builtin(Builtin::StrLen, &[to])[0];
            let length = g.resize(length, ZExt, g.world.int);
            let sum = g.b.compute(Add, &[total, length]);
            g.b.assign(total, sum);
            if shortens {
                let zero = g.b.int(Type::I8, 0);
                g.b.store(to, zero, Access::default());
            }
        });
        self.observe(total);
    }

    fn mathematics(&mut self) {
        use Builtin::*;
        let ty = self.world.float;
        let mut args = [(); 2].map(|()| {
            let number = self.choose.pick(&[2.0, 1.0, 0.0, 10.0, -3.0, 0.5, 100.0, 40.0, -140.0]);
            match self.choose.one_in(4) {
                true => self.float_atom(),
                false => self.b.func().constant(ty, Constant::Bits(from_float(ty, number))),
            }
        });
        let builtin = self
            .choose
            .pick(&[Pow, Pow, Pow, Pow, FMod, LdExp, Sqrt, Exp, Exp2, Log, Log2, Log10, Sin, Cos]);
        if builtin == LdExp {
            args[1] = self.b.int(Type::I32, self.choose.pick(&[3, -2, 127, -1074, 0]));
        }
        let count = if matches!(builtin, Pow | FMod | LdExp) { 2 } else { 1 };
        let result = self.call_builtin(builtin, &args[..count]);
        self.b.call(self.world.observe_float, &result);
    }
}
