//! Instructions that access memory or work out addresses.

use planish_ir::{Access, Align, Effects, Flags, Op, Opcode, Ordering, Position, Type, Value};

use smallvec::SmallVec;

use super::arithmetic::find_opcode;
use super::{Body, Parts, one};
use crate::attributes::argument;
use crate::read::constants::int_literal;
use crate::read::lexer::{Kind, Result};
use crate::read::types::Ty;
use crate::spelling::ordering_name;

const POINTER: Ty = Ty::Native(Type::PTR);

/// An access as it is read, before it is known whether Planish can express it.
struct Manner {
    access: Access,
    /// It has a synchronization scope, or is only `unordered`.
    is_exotic: bool,
}

/// An index of `getelementptr`.
#[derive(Clone, Copy)]
enum Index {
    Number(i64),
    Value(Value),
}

impl Body<'_, '_> {
    /// Reads what comes before the operands of an access. Returns whether it is volatile.
    #[inline]
    fn is_volatile(&mut self) -> bool {
        self.r.lex.eat_word("atomic");
        self.r.lex.eat_word("weak");
        self.r.lex.eat_word("volatile")
    }

    /// Reads the rest of a load or store.
    #[inline]
    fn ending(&mut self, volatile: bool, ty: Ty, pointer: Ty) -> Result<Manner> {
        let mut manner = self.manner(volatile, self.natural_align(ty))?;
        // Without a size, nothing can be said of which bytes it touches.
        manner.is_exotic |=
            pointer != POINTER || (ty != Ty::Void && self.r.types.extent(ty).is_none());
        let is_odd = |it: Type| {
            it.is_vector() && (it.lane() == Type::I1 || manner.access.ordering.is_some())
        };
        manner.is_exotic |= self.r.types.native(ty).is_some_and(is_odd);
        if !manner.is_exotic {
            self.attachments()?;
            // The parts of an aggregate are of other classes than the whole.
            let tag = self.attached.alias_tag.filter(|_| self.r.types.leaves(ty).is_none());
            manner.access.class = tag.and_then(|tag| self.r.alias_class(tag));
        }
        Ok(manner)
    }

    /// Reads what comes after the operands of an access, but for attachments.
    #[inline]
    fn manner(&mut self, volatile: bool, default: Align) -> Result<Manner> {
        let (mut access, mut is_exotic) = (Access::default(), false);
        access.volatile = volatile;
        while self.r.lex.token.kind == Kind::Word {
            let word = self.r.lex.token.text;
            match Ordering::NAMES.iter().find(|entry| ordering_name(entry.0) == word) {
                Some(&(ordering, _)) => {
                    access.ordering =
                        Some(access.ordering.map_or(ordering, |first| strongest(first, ordering)))
                }
                None if matches!(word, "syncscope" | "unordered") => is_exotic = true,
                None => break,
            }
            self.r.lex.skip_attribute()?;
        }
        access.align = match self.r.lex.eat_operand_comma() {
            true => self.r.lex.expect_word("align").and_then(|()| self.r.align())?,
            false => default,
        };
        Ok(Manner { access, is_exotic })
    }

    fn natural_align(&self, ty: Ty) -> Align {
        self.r.types.extent(ty).and_then(|extent| Align::new(extent.align)).unwrap_or_default()
    }

    /// The address and manner of the access to each part of a `ty`.
    #[inline]
    fn each_part(
        &mut self,
        ty: Ty,
        address: Value,
        mut access: Access,
        mut part: impl FnMut(&mut Self, usize, Value, Access),
    ) -> Result<()> {
        let Some(leaves) = self.r.types.leaves(ty) else {
            part(self, 0, address, access);
            return Ok(());
        };
        let whole = access.align;
        for (index, leaf) in leaves.iter().enumerate() {
            access.align = whole.at_offset(leaf.offset);
            let address = self.displace(address, leaf.offset, Flags::INBOUNDS);
            part(self, index, address, access);
        }
        Ok(())
    }

    pub(super) fn load(&mut self) -> Result<Parts> {
        let (volatile, ty) = (self.is_volatile(), self.r.ty()?);
        let (pointer, address) = self.next_operand()?;
        let Manner { mut access, is_exotic } = self.ending(volatile, ty, pointer)?;
        if is_exotic {
            return self.foreign(ty, Effects::UNKNOWN);
        }
        access.non_null = ty == POINTER && self.attached.non_null && self.attached.no_undef;
        access.immutable = self.attached.is_invariant && access.is_plain();
        let results = self.fresh(ty)?;
        if results.is_empty() {
            return self.opcode.error("`void` cannot be loaded");
        }
        let range = self.attached.range.filter(|_| self.attached.no_undef);
        let range = range.and_then(|node| self.r.metadata.range(node));
        self.each_part(ty, address[0], access, |body, index, address, access| {
            let load = body.emit(Op::Memory(Opcode::Load, access, &[address]), &[results[index]]);
            body.promise(load, range, &results);
        })?;
        Ok(results)
    }

    pub(super) fn store(&mut self) -> Result<()> {
        let (volatile, (ty, parts)) = (self.is_volatile(), self.typed_operand()?);
        let (pointer, address) = self.next_operand()?;
        let Manner { access, is_exotic } = self.ending(volatile, ty, pointer)?;
        if is_exotic {
            return self.foreign(Ty::Void, Effects::UNKNOWN).map(drop);
        }
        self.each_part(ty, address[0], access, |body, index, address, access| {
            body.emit(Op::Memory(Opcode::Store, access, &[address, parts[index]]), &[]);
        })
    }

    pub(super) fn fence(&mut self) -> Result<()> {
        match self.manner(false, Align::BYTE)? {
            Manner { is_exotic: true, .. } => drop(self.foreign(Ty::Void, Effects::UNKNOWN)?),
            Manner { access, .. } => drop(self.emit(Op::Memory(Opcode::Fence, access, &[]), &[])),
        }
        Ok(())
    }

    pub(super) fn atomic_update(&mut self) -> Result<Parts> {
        let (volatile, operation) = (self.is_volatile(), self.r.lex.advance());
        self.typed_operand()?;
        let (ty, _) = self.next_operand()?;
        self.atomic(find_opcode("atomicrmw", operation.text), volatile, ty, ty)
    }

    /// A weak exchange becomes a strong one, which is one of the ways that it may behave.
    pub(super) fn compare_exchange(&mut self) -> Result<Parts> {
        let volatile = self.is_volatile();
        self.typed_operand()?;
        self.next_operand()?;
        let (ty, _) = self.next_operand()?;
        let result = self.r.types.structure(None, &[ty, Ty::Native(Type::I1)], false);
        self.atomic(Some(Opcode::CmpXchg), volatile, ty, result)
    }

    fn atomic(
        &mut self,
        opcode: Option<Opcode>,
        volatile: bool,
        ty: Ty,
        result: Ty,
    ) -> Result<Parts> {
        // Unless it says otherwise, it is aligned to its size, whatever the layout has for its type.
        let size = self.r.types.extent(ty).and_then(|extent| Align::new(extent.bits.div_ceil(8)));
        let Manner { access, is_exotic } = self.manner(volatile, size.unwrap_or_default())?;
        let is_native = self.operands.iter().all(|operand| matches!(operand.ty, Ty::Native(_)));
        let Some(opcode) = opcode.filter(|_| is_native && !is_exotic) else {
            return self.foreign(result, Effects::UNKNOWN);
        };
        let (args, results): (Parts, _) =
            (self.operands.iter().map(|operand| operand.parts[0]).collect(), self.fresh(result)?);
        self.emit(Op::Memory(opcode, access, &args), &results);
        Ok(results)
    }

    /// In the entry block and of a constant size, it is a slot.
    pub(super) fn alloca(&mut self) -> Result<Parts> {
        if let word @ ("inalloca" | "swifterror") = self.r.lex.token.text {
            return self.opcode.unsupported(format!("`{word}`"));
        }
        let (ty, mut align, mut count) = (self.r.ty()?, None, None);
        self.r.refuse_function_pointer()?;
        while self.r.lex.eat_operand_comma() {
            match self.r.lex.token.text {
                "align" => {
                    align = Some(self.r.lex.expect_word("align").and_then(|()| self.r.align())?)
                }
                "addrspace" => {
                    if argument(self.r.lex.skip_attribute()?) != "0" {
                        return self.opcode.unsupported("`alloca` in another address space");
                    }
                }
                _ => count = Some(self.scalar_operand()?.1),
            }
        }
        let Some(size) = self.r.types.extent(ty).map(|extent| extent.stride()) else {
            return self.opcode.unsupported("`alloca` of a type without a fixed size");
        };
        let align = align.unwrap_or_else(|| self.natural_align(ty));
        let fixed = count
            .map_or(Some(1), |count| self.func.bits(count))
            .and_then(|count| u64::try_from(count).ok()?.checked_mul(size));
        if let Some(size) = fixed.filter(|_| self.func.entry() == Some(self.block)) {
            return Ok(one(self.func.add_slot(size, align)));
        }
        let bytes = match count {
            Some(count) => self.scale(count, Opcode::ZExt, size, Flags::empty()),
            None => self.func.int(self.func.pointer_int(), size.into()),
        };
        let alloca = Op::Memory(Opcode::Alloca, Access::aligned(align), &[bytes]);
        Ok(one(self.func.insert_value(Position::End(self.block), alloca, Type::PTR)))
    }

    /// `getelementptr`, as one `ptradd` for each variable index and each run of constant ones.
    pub(super) fn element_address(&mut self) -> Result<Parts> {
        let (flags, pointee) = (self.flags(), self.r.ty()?);
        let mut result = self.next_operand()?.0;
        let mut indices = SmallVec::<[Index; 4]>::new();
        let mut is_native = result == POINTER && self.r.types.extent(pointee).is_some();
        while self.r.lex.eat_operand_comma() {
            let ty = self.r.ty()?;
            indices.push(self.index(ty)?);
            is_native &= matches!(ty, Ty::Native(native) if native.is_int());
            result =
                if self.r.types.is_vector(result) { result } else { self.shaped_like(ty, result) };
        }
        if !is_native {
            return self.foreign(result, Effects::empty());
        }
        let (mut address, mut within, mut offset) = (self.operands[0].parts[0], None, 0_u64);
        for index in indices {
            let step = match index {
                Index::Number(number) => self.r.index_by_constant(pointee, within, number),
                Index::Value(_) => self.r.indexed_element(pointee, within),
            };
            let Some((next, bytes)) = step else {
                return self.opcode.error("an index does not suit the type that it indexes");
            };
            within = Some(next);
            if let Index::Value(index) = index {
                let base = self.displace(address, std::mem::take(&mut offset), flags);
                let distance = self.scale(index, Opcode::SExt, bytes, flags);
                address = self.compute(Opcode::PtrAdd, flags, &[base, distance], Type::PTR);
            } else {
                offset = offset.wrapping_add(bytes);
            }
        }
        Ok(one(self.displace(address, offset, flags)))
    }

    fn index(&mut self, ty: Ty) -> Result<Index> {
        // Such a number needs no value.
        if let (Ty::Native(native), Kind::Word) = (ty, self.r.lex.token.kind)
            && let Some(bits) = int_literal(self.r.lex.token.text).filter(|_| native.is_int())
        {
            self.r.lex.advance();
            return Ok(Index::Number(native.signed(bits) as i64));
        }
        let index = self.operand(ty)?[0];
        self.keep_literal();
        Ok(self.func.bits(index).map_or(Index::Value(index), |bits| {
            Index::Number(self.func.type_of(index).signed(bits) as i64)
        }))
    }

    fn displace(&mut self, address: Value, offset: u64, flags: Flags) -> Value {
        if offset == 0 {
            return address;
        }
        let offset = self.func.int(self.func.pointer_int(), offset.into());
        self.compute(Opcode::PtrAdd, flags, &[address, offset], Type::PTR)
    }

    /// `count` times `size`, at the width of a pointer.
    fn scale(&mut self, count: Value, widen: Opcode, size: u64, flags: Flags) -> Value {
        let ty = self.func.pointer_int();
        let count = match self.func.type_of(count).bits().cmp(&ty.bits()) {
            std::cmp::Ordering::Less => self.compute(widen, Flags::empty(), &[count], ty),
            std::cmp::Ordering::Equal => count,
            std::cmp::Ordering::Greater => {
                self.compute(Opcode::Trunc, Flags::empty(), &[count], ty)
            }
        };
        if size == 1 {
            return count;
        }
        let size = self.func.int(ty, size.into());
        self.compute(Opcode::Mul, flags, &[count, size], ty)
    }
}

/// One ordering for both outcomes of a `cmpxchg`.
fn strongest(success: Ordering, failure: Ordering) -> Ordering {
    match (success, failure) {
        (_, Ordering::SeqCst) | (Ordering::Relaxed, _) => failure,
        (Ordering::Release, Ordering::Acquire) => Ordering::AcqRel,
        _ => success,
    }
}
