//! Computations and memory operations.

use planish_ir::{Access, Flags, Inst, Opcode, Ordering, Shape, Type, Value};
use smallvec::SmallVec;

use super::emit::{Lanes, Word, emit, emit_bits};
use super::function::Body;
use crate::spelling::{INTRINSICS, ordering_name};

/// An argument of an intrinsic.
#[derive(Clone, Copy)]
pub(super) enum Argument {
    Value(Value),
    /// A pointer, and the access that says how it is aligned.
    Aligned(Value, Access),
    /// A constant's type and spelling.
    Literal(Type, &'static str),
    Number(Type, u128),
}

fn intrinsic_name(opcode: Opcode) -> Option<&'static str> {
    const BY_OPCODE: [Option<&str>; Opcode::ALL.len()] = {
        let (mut names, mut row) = ([None; _], 0);
        while row < INTRINSICS.len() {
            names[INTRINSICS[row].0 as usize] = Some(INTRINSICS[row].1);
            row += 1;
        }
        names
    };
    BY_OPCODE[opcode as usize]
}

fn boolean(value: bool) -> Argument {
    Argument::Literal(Type::I1, if value { "true" } else { "false" })
}

impl Body<'_, '_> {
    pub fn computation(&mut self, opcode: Opcode, flags: Flags, args: &[Value], result: Value) {
        let (from, to, in_range) =
            (self.func.type_of(args[0]), self.func.type_of(result), flags.contains(Flags::INRANGE));
        let (first, last) = (Argument::Value(args[0]), Argument::Value(args[args.len() - 1]));
        let is_small_count =
            || self.func.bits(args[1]).is_some_and(|it| Some(it) < to.bits().map(u128::from));
        match opcode {
            Opcode::Shl | Opcode::LShr | Opcode::AShr if !in_range && !is_small_count() => {
                let count = self.begin_temporary();
                let width = to.lane().bits().map(u128::from);
                emit!(*self.w, "urem ", self.typed(args[1]), ", ");
                match to.is_vector() {
                    true => {
                        emit!(*self.w, Lanes(to.lane(), &vec![width; to.lanes() as usize]), "\n")
                    }
                    false => emit!(*self.w, width.unwrap_or_default(), "\n"),
                }
                self.begin_computation(opcode, flags, result);
                emit!(*self.w, self.typed(args[0]), ", ", count);
            }
            Opcode::FpToSi | Opcode::FpToUi if !in_range => {
                self.intrinsic(opcode.name(), Some(result), &[first], &[to, from], ".sat")
            }
            Opcode::RotL => self.intrinsic("fshl", Some(result), &[first, first, last], &[to], ""),
            Opcode::RotR => self.intrinsic("fshr", Some(result), &[first, first, last], &[to], ""),
            Opcode::Abs | Opcode::Ctlz | Opcode::Cttz => {
                self.intrinsic(
                    opcode.name(),
                    Some(result),
                    &[first, boolean(!flags.is_empty())],
                    &[to],
                    "",
                );
            }
            Opcode::SMulHigh | Opcode::UMulHigh => self.high_product(opcode, args, result),
            _ if let Some(name) = intrinsic_name(opcode) => {
                let args: SmallVec<[_; 3]> = args.iter().copied().map(Argument::Value).collect();
                let types = if opcode.shape() == Shape::ThreeWay { &[to, from][..] } else { &[to] };
                self.intrinsic(name, Some(result), &args, types, "")
            }
            Opcode::Copy => {
                self.begin(Some(result));
                emit!(*self.w, "select i1 true, ", self.typed(args[0]), ", ", self.typed(args[0]));
            }
            _ => {
                self.begin_computation(opcode, flags, result);
                self.computation_operands(opcode, args, to);
            }
        }
        self.end();
    }

    /// Writes a test for overflow, and with it any arithmetic that it is about.
    pub fn checked_arithmetic(&mut self, arithmetic: Option<Inst>, test: Inst) {
        let (func, args) = (self.func, self.func.args(test));
        let (ty, stem) =
            (func.type_of(args[0]), intrinsic_name(func.opcode(test)).unwrap_or_default());
        let (name, pair) = (format!("llvm.{stem}.{ty}"), self.begin_temporary());
        emit!(*self.w, "call { ", ty, ", i1 } @", &name[..], "(");
        self.typed_list(args);
        emit!(*self.w, ")");
        self.end();
        for (index, inst) in [(0_u32, arithmetic), (1, Some(test))] {
            let Some(inst) = inst else { continue };
            self.begin(Some(func.results(inst)[0]));
            emit!(*self.w, "extractvalue { ", ty, ", i1 } ", pair, ", ", index);
            self.end();
        }
        let declare = |name: &String| format!("declare {{ {ty}, i1 }} @{name}({ty}, {ty})");
        self.w.intrinsics.entry(name).or_insert_with_key(declare);
    }

    fn high_product(&mut self, opcode: Opcode, args: &[Value], result: Value) {
        let ty = self.func.type_of(result);
        let (bits, extend) = (
            ty.bits().unwrap_or_default(),
            if opcode == Opcode::SMulHigh { "sext " } else { "zext " },
        );
        let [a, b] = [args[0], args[1]].map(|factor| {
            let wide = self.begin_temporary();
            emit!(*self.w, extend, self.typed(factor), " to i", 2 * bits, "\n");
            wide
        });
        let product = self.begin_temporary();
        emit!(*self.w, "mul i", 2 * bits, " ", a, ", ", b, "\n");
        let shifted = self.begin_temporary();
        emit!(*self.w, "lshr i", 2 * bits, " ", product, ", ", bits, "\n");
        self.begin(Some(result));
        emit!(*self.w, "trunc i", 2 * bits, " ", shifted, " to ", ty);
    }

    fn begin_computation(&mut self, opcode: Opcode, flags: Flags, result: Value) {
        self.begin(Some(result));
        emit!(
            *self.w,
            if opcode == Opcode::PtrAdd { "getelementptr" } else { opcode.mnemonic() },
            " "
        );
        if !flags.is_empty() {
            (flags - Flags::INRANGE).names().for_each(|flag| emit!(*self.w, flag, " "));
        }
    }

    fn computation_operands(&mut self, opcode: Opcode, args: &[Value], to: Type) {
        match (opcode.shape(), args) {
            (Shape::PtrAdd, &[base, offset]) => {
                emit!(*self.w, "i8, ", self.typed(base), ", ", self.typed(offset))
            }
            (Shape::Convert, &[value]) => emit!(*self.w, self.typed(value), " to ", to),
            (_, &[left, right]) => emit!(*self.w, self.typed(left), ", ", self.operand(right)),
            _ => self.typed_list(args),
        }
    }

    fn typed_list(&mut self, values: &[Value]) {
        for (index, &value) in values.iter().enumerate() {
            self.w.comma(index);
            emit!(*self.w, self.typed(value));
        }
    }

    pub fn memory(&mut self, opcode: Opcode, access: Access, args: &[Value], results: &[Value]) {
        let (func, volatile) = (self.func, Word(access.volatile.then_some("volatile")));
        let atomic = Word(access.ordering.map(|_| "atomic"));
        match (opcode, args) {
            (Opcode::Load, &[address]) => {
                self.begin(Some(results[0]));
                emit!(
                    *self.w,
                    "load ",
                    atomic,
                    volatile,
                    func.type_of(results[0]),
                    ", ",
                    self.typed(address)
                );
            }
            (Opcode::Store, &[address, value]) => emit!(
                *self.w,
                "  store ",
                atomic,
                volatile,
                self.typed(value),
                ", ",
                self.typed(address)
            ),
            (Opcode::Alloca, &[size]) => {
                self.begin(Some(results[0]));
                emit!(*self.w, "alloca i8, ", self.typed(size));
            }
            (Opcode::Fence, _) => {
                emit!(*self.w, "  fence ", access.ordering.map_or("", ordering_name));
                return self.end();
            }
            (Opcode::LifetimeStart | Opcode::LifetimeEnd, &[slot]) => {
                return self.lifetime(opcode, slot);
            }
            (Opcode::MemCpy | Opcode::MemMove | Opcode::MemSet, &[to, from, length]) => {
                let (source, types) = match opcode {
                    Opcode::MemSet => {
                        (Argument::Value(from), &[Type::PTR, func.type_of(length)][..])
                    }
                    _ => (
                        Argument::Aligned(from, access),
                        &[Type::PTR, Type::PTR, func.type_of(length)][..],
                    ),
                };
                let args = [
                    Argument::Aligned(to, access),
                    source,
                    Argument::Value(length),
                    boolean(access.volatile),
                ];
                self.intrinsic(opcode.name(), None, &args, types, "");
                return self.end();
            }
            (Opcode::CmpXchg, _) => return self.compare_exchange(access, args, results),
            _ => {
                self.begin(Some(results[0]));
                emit!(
                    *self.w,
                    "atomicrmw ",
                    volatile,
                    &opcode.mnemonic()["atomicrmw ".len()..],
                    " "
                );
                self.typed_list(args);
            }
        }
        access
            .ordering
            .into_iter()
            .for_each(|ordering| emit!(*self.w, " ", ordering_name(ordering)));
        emit!(*self.w, ", align ", access.align.bytes());
        if let Some(tag) = access.class.and_then(|class| self.w.alias_tags[class.index()]) {
            emit!(*self.w, ", !tbaa ", tag);
        }
        self.end();
    }

    fn compare_exchange(&mut self, access: Access, args: &[Value], results: &[Value]) {
        let success = access.ordering.unwrap_or(Ordering::SeqCst);
        let failure = match success {
            Ordering::Release => Ordering::Relaxed,
            Ordering::AcqRel => Ordering::Acquire,
            other => other,
        };
        let pair = self.begin_temporary();
        emit!(*self.w, "cmpxchg ", Word(access.volatile.then_some("volatile")));
        self.typed_list(args);
        emit!(
            *self.w,
            " ",
            ordering_name(success),
            " ",
            ordering_name(failure),
            ", align ",
            access.align.bytes()
        );
        self.end();
        self.take_apart(pair, &[self.func.type_of(results[0]).into(), Type::I1.into()], results);
    }

    /// Until LLVM 21 the markers took a size. Later versions still read that form.
    fn lifetime(&mut self, opcode: Opcode, slot: Value) {
        let decls = self.w.decls;
        let declared = ["llvm.lifetime.start.p0", "llvm.lifetime.end.p0"]
            .iter()
            .find_map(|name| decls.find_symbol(name));
        let takes_size = declared
            .and_then(|symbol| decls.function_signature(symbol))
            .is_none_or(|signature| signature.params.len() == 2);
        let args = [Argument::Literal(Type::I64, "-1"), Argument::Value(slot)];
        self.intrinsic(opcode.name(), None, &args[usize::from(!takes_size)..], &[Type::PTR], "");
        self.end();
    }

    /// Writes a call of `llvm.{stem}{variant}`, overloaded on `types`, and has that declared.
    pub fn intrinsic(
        &mut self,
        stem: &str,
        result: Option<Value>,
        args: &[Argument],
        types: &[Type],
        variant: &str,
    ) {
        self.begin(result);
        emit!(*self.w, "call ");
        self.intrinsic_and_arguments(stem, result, args, types, variant);
    }

    /// The same from the type of the result on.
    pub fn intrinsic_and_arguments(
        &mut self,
        stem: &str,
        result: Option<Value>,
        args: &[Argument],
        types: &[Type],
        variant: &str,
    ) {
        let func = self.func;
        let type_of = |arg: &Argument| match *arg {
            Argument::Value(value) | Argument::Aligned(value, _) => func.type_of(value),
            Argument::Literal(ty, _) | Argument::Number(ty, _) => ty,
        };
        let start = self.w.out.len();
        match result {
            Some(result) => emit!(*self.w, func.type_of(result), " @"),
            None => emit!(*self.w, "void @"),
        }
        let name = self.w.out.len();
        emit!(*self.w, "llvm.", stem, variant);
        for &ty in types {
            emit!(*self.w, ".");
            if ty.is_vector() {
                emit!(*self.w, "v", ty.lanes());
            }
            match ty.lane().bits() {
                Some(bits) => emit!(*self.w, if ty.lane().is_float() { "f" } else { "i" }, bits),
                None => emit!(*self.w, "p0"),
            }
        }
        let end = self.w.out.len();
        if !self.w.intrinsics.contains_key(&self.w.out[name..]) {
            // The types of the parameters are written here only to be taken away again.
            for (index, arg) in args.iter().enumerate() {
                self.w.comma(index);
                emit!(*self.w, type_of(arg));
            }
            let params = self.w.out.split_off(end);
            let declaration = format!("declare {}({params})", &self.w.out[start..]);
            self.w.intrinsics.insert(self.w.out[name..].to_owned(), declaration);
        }
        emit!(*self.w, "(");
        for (index, arg) in args.iter().enumerate() {
            self.w.comma(index);
            emit!(*self.w, type_of(arg));
            match *arg {
                Argument::Value(value) => emit!(*self.w, " ", self.operand(value)),
                Argument::Aligned(value, access) => {
                    emit!(*self.w, " align ", access.align.bytes(), " ", self.operand(value))
                }
                Argument::Literal(_, text) => emit!(*self.w, " ", text),
                Argument::Number(ty, bits) => {
                    emit!(*self.w, " ");
                    emit_bits(self.w, ty, bits);
                }
            }
        }
        emit!(*self.w, ")");
    }
}
