//! Memory as separate objects, whose bytes remember poison, provenance and alias classes.

use std::ops::Range;

use planish_ir::{AliasClass, Align, Symbol, Target, Type};

use crate::datum::Tag;
use crate::loans::Loans;
use crate::{Datum, Fault, Stop};

/// What an object costs beyond its bytes, so that empty ones count against the limit too.
const OVERHEAD: u64 = 64;
/// The largest object whose alias classes and `immutable` loads are recorded, which takes many times its size.
const LARGEST_WITH_RECORDS: usize = 1 << 20;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum State {
    Writable,
    ReadOnly,
    /// A slot outside its lifetime.
    Dormant,
    /// A function, a label, or a global that is defined elsewhere.
    Opaque(Symbol),
    #[default]
    Freed,
}

#[derive(Clone, Debug, Default)]
struct Object {
    base: u64,
    state: State,
    /// Whether the host made it, and so may free it.
    on_heap: bool,
    bytes: Vec<u8>,
    /// One for each byte, or none while all are plain.
    tags: Vec<Tag>,
    /// The dynamic class with which each byte was last written, or nothing while none has had one.
    classes: Vec<Option<AliasClass>>,
    /// What `immutable` loads have found in each byte, or nothing while there has been none.
    sealed: Vec<Option<(u8, Tag)>>,
}

impl Object {
    /// Whether an address is within the object or just past it.
    fn spans(&self, address: u128) -> bool {
        self.state != State::Freed
            && address.wrapping_sub(self.base.into()) <= self.bytes.len() as u128
    }

    /// What it counts against the limit.
    fn cost(&self) -> u64 {
        OVERHEAD
            + (self.bytes.len()
                + size_of_val(&*self.tags)
                + size_of_val(&*self.classes)
                + size_of_val(&*self.sealed)) as u64
    }

    /// Any tag but the plain one needs [`Memory::make_tags`] first.
    fn set_tags(&mut self, range: Range<usize>, tag: Tag) {
        self.tags.get_mut(range).unwrap_or_default().fill(tag);
    }

    fn forget_classes(&mut self, range: Range<usize>) {
        self.classes.get_mut(range).unwrap_or_default().fill(None);
    }

    fn tags(&self, range: Range<usize>) -> &[Tag] {
        self.tags.get(range).unwrap_or_default()
    }
}

/// The memory of a running program. No address is ever used twice, so a stale pointer always faults.
#[derive(Clone, Debug)]
pub struct Memory {
    target: Target,
    objects: Vec<Object>,
    vacant: Vec<usize>,
    /// The objects on the stack, the newest last.
    stack: Vec<Datum>,
    next_address: u64,
    /// The bytes that may still be allocated.
    allowance: u64,
    pub(crate) loans: Loans,
    pub(crate) vectors: crate::vectors::Table,
}

impl Memory {
    pub(crate) fn new(target: Target, limit: u64) -> Self {
        Self {
            target,
            objects: Vec::new(),
            vacant: Vec::new(),
            stack: Vec::new(),
            next_address: 4096,
            allowance: limit,
            loans: Loans::default(),
            vectors: Default::default(),
        }
    }

    /// Counts `bytes` against the limit.
    pub(crate) fn charge(&mut self, bytes: u64) -> Result<(), Stop> {
        self.allowance = self.allowance.checked_sub(bytes).ok_or(Stop::OutOfMemory)?;
        Ok(())
    }

    pub(crate) fn refund(&mut self, bytes: u64) {
        self.allowance += bytes;
    }

    /// Makes an object, filled with zeros, for a host function such as `malloc`.
    pub fn allocate(&mut self, size: u64, align: Align) -> Result<Datum, Stop> {
        self.create(size, align, true)
    }

    /// Ends an object that [`Memory::allocate`] made.
    pub fn free(&mut self, pointer: Datum) -> Result<(), Fault> {
        let object = &self.objects[self.find(pointer)?];
        if !object.on_heap || pointer.bits != object.base.into() {
            return Err(Fault::InvalidAccess);
        }
        self.destroy(pointer)
    }

    pub(crate) fn allocate_on_stack(&mut self, size: u64, align: Align) -> Result<Datum, Stop> {
        self.stack.try_reserve(1)?;
        let pointer = self.create(size, align, false)?;
        self.stack.push(pointer);
        Ok(pointer)
    }

    /// The number of objects on the stack: slots, `byval` copies and what `alloca` has made.
    pub fn stack_depth(&self) -> usize {
        self.stack.len()
    }

    /// Ends the objects on the stack beyond the first `depth`.
    pub fn cut_stack(&mut self, depth: usize) -> Result<(), Fault> {
        while self.stack.len() > depth
            && let Some(object) = self.stack.pop()
        {
            self.destroy(object)?;
        }
        Ok(())
    }

    /// The number of bytes from a pointer to the end of its object.
    pub fn extent(&self, pointer: Datum) -> Result<u64, Fault> {
        let (index, range) = self.locate(pointer, 0, false)?;
        Ok((self.objects[index].bytes.len() - range.start) as u64)
    }

    pub(crate) fn create(&mut self, size: u64, align: Align, on_heap: bool) -> Result<Datum, Stop> {
        let base = u128::from(self.next_address).next_multiple_of(align.bytes().max(16).into());
        let end = base + u128::from(size) + 1;
        if self.target.pointer_int().wrap(end) != end {
            return Err(Stop::OutOfMemory);
        }
        self.objects.try_reserve(1)?;
        let bytes = self.filled(size, 0, OVERHEAD)?;
        self.next_address = end as u64;
        let index = self.vacant.pop().unwrap_or(self.objects.len());
        self.objects.resize_with(self.objects.len().max(index + 1), Object::default);
        self.objects[index] = Object {
            base: base as u64,
            state: State::Writable,
            on_heap,
            bytes,
            ..Object::default()
        };
        Ok(Datum { bits: base, tag: Tag::object(index) })
    }

    /// `count` of an item, if both the limit and the system allow them and the overhead.
    fn filled<T: Clone>(&mut self, count: u64, item: T, overhead: u64) -> Result<Vec<T>, Stop> {
        let (cost, mut items) =
            (count.saturating_mul(size_of::<T>() as u64).saturating_add(overhead), Vec::new());
        let count = usize::try_from(count).or(Err(Stop::OutOfMemory))?;
        self.charge(cost)?;
        items.try_reserve_exact(count).inspect_err(|_| self.refund(cost))?;
        items.resize(count, item);
        Ok(items)
    }

    /// Readies an object to hold a tag. Most never need any but the plain one.
    fn make_tags(&mut self, index: usize, tag: Tag) -> Result<(), Stop> {
        let Object { bytes, tags, .. } = &self.objects[index];
        if tag != Tag::PLAIN && tags.is_empty() {
            self.objects[index].tags = self.filled(bytes.len() as u64, Tag::PLAIN, 0)?;
        }
        Ok(())
    }

    pub(crate) fn destroy(&mut self, pointer: Datum) -> Result<(), Fault> {
        let index = self.find(pointer)?;
        let cost = std::mem::take(&mut self.objects[index]).cost();
        self.vacant.push(index);
        self.refund(cost);
        Ok(())
    }

    pub(crate) fn state(&self, pointer: Datum) -> Result<State, Fault> {
        Ok(self.objects[self.find(pointer)?].state)
    }

    pub(crate) fn set_state(&mut self, pointer: Datum, state: State) -> Result<(), Fault> {
        let index = self.find(pointer)?;
        self.objects[index].state = state;
        Ok(())
    }

    /// Whether going from `from` to `to` certainly leaves an object.
    pub(crate) fn leaves_bounds(&self, from: Datum, to: Datum) -> bool {
        let object = self.find(from).map(|index| &self.objects[index]);
        let has_size = |object: &Object| !matches!(object.state, State::Opaque(_));
        from.bits != to.bits
            && object.map_or(from.bits == 0, |object| has_size(object) && !object.spans(to.bits))
    }

    /// The object that a pointer belongs to and lies in.
    #[inline]
    fn find(&self, pointer: Datum) -> Result<usize, Fault> {
        let address = pointer.defined()?;
        let found = match self.loans.object(pointer.tag).object_index() {
            Some(index) => {
                self.objects.get(index).is_some_and(|object| object.spans(address)).then_some(index)
            }
            None => self.objects.iter().position(|object| object.spans(address)),
        };
        found.ok_or(Fault::InvalidAccess)
    }

    /// The object and bytes of an access.
    #[inline]
    fn locate(
        &self,
        pointer: Datum,
        length: u64,
        write: bool,
    ) -> Result<(usize, Range<usize>), Fault> {
        let index = self.find(pointer)?;
        let object = &self.objects[index];
        let start = (pointer.bits as u64 - object.base) as usize;
        match object.state {
            _ if length > (object.bytes.len() - start) as u64 => Err(Fault::InvalidAccess),
            State::ReadOnly if write => Err(Fault::ReadOnly),
            State::Writable | State::ReadOnly => Ok((index, start..start + length as usize)),
            _ => Err(Fault::InvalidAccess),
        }
    }

    /// Checks the program's own access against what it has promised of its pointers.
    #[inline]
    pub(crate) fn touch(&mut self, pointer: Datum, length: u64, writes: bool) -> Result<(), Fault> {
        self.loans.check(pointer.tag, pointer.bits as u64, length, writes)
    }

    /// Checks that so many bytes could be read. Nothing is known of a global that is defined elsewhere.
    pub(crate) fn probe(&self, pointer: Datum, length: u64) -> Result<(), Fault> {
        match self.state(pointer)? {
            State::Opaque(_) => Ok(()),
            _ => self.locate(pointer, length, false).map(drop),
        }
    }

    /// Like [`Memory::locate`], for bytes that are about to be written and so lose their class.
    #[inline]
    fn overwrite(&mut self, pointer: Datum, length: u64) -> Result<(usize, Range<usize>), Fault> {
        let (index, range) = self.locate(pointer, length, true)?;
        self.objects[index].forget_classes(range.clone());
        Ok((index, range))
    }

    /// Records the class of bytes that have just been written.
    pub(crate) fn set_class(
        &mut self,
        pointer: Datum,
        length: u64,
        class: Option<AliasClass>,
    ) -> Result<(), Stop> {
        if class.is_none() {
            return Ok(());
        }
        let (index, range) = self.locate(pointer, length, true)?;
        let Object { bytes, classes, .. } = &self.objects[index];
        if classes.is_empty() && bytes.len() <= LARGEST_WITH_RECORDS {
            self.objects[index].classes = self.filled(bytes.len() as u64, None, 0)?;
        }
        self.objects[index].classes.get_mut(range).unwrap_or_default().fill(class);
        Ok(())
    }

    /// The classes with which bytes were last written, as far as they are recorded.
    pub(crate) fn classes(
        &self,
        pointer: Datum,
        length: u64,
    ) -> Result<&[Option<AliasClass>], Fault> {
        let (index, range) = self.locate(pointer, length, false)?;
        Ok(self.objects[index].classes.get(range).unwrap_or_default())
    }

    /// Records what an `immutable` load has read, which has to agree with what others have.
    pub(crate) fn seal(&mut self, pointer: Datum, length: u64) -> Result<(), Stop> {
        let (index, range) = self.locate(pointer, length, false)?;
        let Object { bytes, sealed, .. } = &self.objects[index];
        if sealed.is_empty() && bytes.len() <= LARGEST_WITH_RECORDS {
            self.objects[index].sealed = self.filled(bytes.len() as u64, None, 0)?;
        }
        let Object { bytes, tags, sealed, .. } = &mut self.objects[index];
        for (at, seen) in range.clone().zip(sealed.get_mut(range).unwrap_or_default()) {
            let found = (bytes[at], tags.get(at).copied().unwrap_or(Tag::PLAIN));
            if *seen.get_or_insert(found) != found {
                return Err(Fault::Mutated.into());
            }
        }
        Ok(())
    }

    /// Forgets what `immutable` loads have read of an object, as it starts a new life.
    pub(crate) fn unseal(&mut self, pointer: Datum) -> Result<(), Fault> {
        let index = self.find(pointer)?;
        self.objects[index].sealed.fill(None);
        Ok(())
    }

    /// The number of bytes in a value of a built-in type.
    fn size_of(&self, ty: Type) -> u64 {
        ty.bits().map_or(self.target.pointer_bytes(), |bits| bits.div_ceil(8).into())
    }

    /// Reads an integer, a float or a pointer.
    pub fn load(&self, pointer: Datum, ty: Type) -> Result<Datum, Fault> {
        self.load_sized(pointer, ty, self.size_of(ty))
    }

    /// Writes an integer, a float or a pointer.
    pub fn store(&mut self, pointer: Datum, ty: Type, value: Datum) -> Result<(), Stop> {
        self.store_sized(pointer, value, self.size_of(ty))
    }

    pub(crate) fn load_sized(&self, pointer: Datum, ty: Type, size: u64) -> Result<Datum, Fault> {
        let (index, range) = self.locate(pointer, size, false)?;
        let bits = self.number(&self.objects[index].bytes[range.clone()]);
        let tags = self.objects[index].tags(range);
        Ok(match tags {
            _ if tags.contains(&Tag::POISON) => Datum::POISON,
            [tag, rest @ ..] if ty == Type::PTR && rest.iter().all(|other| other == tag) => {
                Datum { bits, tag: *tag }
            }
            _ => Datum::new(ty.wrap(bits)),
        })
    }

    /// The bits of a value of which some bytes are poison, and others are not.
    pub(crate) fn load_mixed(&self, pointer: Datum, ty: Type, size: u64) -> Option<Datum> {
        let (index, range) = self.locate(pointer, size, false).ok()?;
        let tags = self.objects[index].tags(range.clone());
        let is_mixed = tags.contains(&Tag::POISON) && tags.iter().any(|&tag| tag != Tag::POISON);
        is_mixed.then(|| Datum::new(ty.wrap(self.number(&self.objects[index].bytes[range]))))
    }

    fn number(&self, bytes: &[u8]) -> u128 {
        let append = |bits: u128, &byte: &u8| bits << 8 | u128::from(byte);
        if self.target.is_big_endian() {
            bytes.iter().fold(0, append)
        } else {
            bytes.iter().rfold(0, append)
        }
    }

    pub(crate) fn store_sized(
        &mut self,
        pointer: Datum,
        value: Datum,
        size: u64,
    ) -> Result<(), Stop> {
        let (index, range) = self.overwrite(pointer, size)?;
        self.make_tags(index, value.tag)?;
        let object = &mut self.objects[index];
        let bytes = &mut object.bytes[range.clone()];
        bytes.copy_from_slice(&value.bits.to_le_bytes()[..size as usize]);
        if self.target.is_big_endian() {
            bytes.reverse();
        }
        object.set_tags(range, value.tag);
        Ok(())
    }

    /// Reads bytes, none of which may be poison.
    pub fn read(&self, pointer: Datum, length: u64) -> Result<&[u8], Fault> {
        let (index, range) = self.locate(pointer, length, false)?;
        let object = &self.objects[index];
        if object.tags(range.clone()).contains(&Tag::POISON) {
            Err(Fault::Poison)
        } else {
            Ok(&object.bytes[range])
        }
    }

    /// The bytes from a pointer to the end of its object. Those that are poison, or part of a
    /// pointer, are `None`.
    pub fn contents(&self, pointer: Datum) -> Result<impl Iterator<Item = Option<u8>>, Fault> {
        self.contents_with_pointers(pointer, 0)
    }

    /// The same, but with the bytes of pointers into the objects that start at or below `last_base`.
    #[doc(hidden)]
    pub fn contents_with_pointers(
        &self,
        pointer: Datum,
        last_base: u128,
    ) -> Result<impl Iterator<Item = Option<u8>>, Fault> {
        let (index, Range { start, .. }) = self.locate(pointer, 0, false)?;
        let Object { bytes, tags, .. } = &self.objects[index];
        let is_shown = move |&tag: &Tag| match self
            .loans
            .object(tag)
            .object_index()
            .map(|it| &self.objects[it])
        {
            Some(object) => object.state != State::Freed && u128::from(object.base) <= last_base,
            None => tag == Tag::PLAIN,
        };
        Ok((start..bytes.len())
            .map(move |at| tags.get(at).is_none_or(is_shown).then_some(bytes[at])))
    }

    /// Reads the bytes before the first zero, but at most `limit` of them.
    pub fn read_c_string(&self, pointer: Datum, limit: u64) -> Result<&[u8], Fault> {
        let (index, range) = self.locate(pointer, 0, false)?;
        let zero = self.objects[index].bytes[range.start..].iter().position(|&byte| byte == 0);
        match zero.filter(|&zero| (zero as u64) < limit) {
            // The zero is read too: poison does not end a string.
            Some(zero) => Ok(&self.read(pointer, zero as u64 + 1)?[..zero]),
            None => self.read(pointer, limit),
        }
    }

    /// Writes bytes.
    pub fn write(&mut self, pointer: Datum, bytes: &[u8]) -> Result<(), Fault> {
        let (index, range) = self.overwrite(pointer, bytes.len() as u64)?;
        self.objects[index].bytes[range.clone()].copy_from_slice(bytes);
        self.objects[index].set_tags(range, Tag::PLAIN);
        Ok(())
    }

    /// Sets `length` bytes to `byte`. With a length of zero the pointer does not matter.
    pub fn fill(&mut self, pointer: Datum, byte: Datum, length: u64) -> Result<(), Stop> {
        if length > 0 {
            let (index, range) = self.overwrite(pointer, length)?;
            self.make_tags(index, byte.tag)?;
            self.objects[index].bytes[range.clone()].fill(byte.bits as u8);
            self.objects[index].set_tags(range, byte.tag);
        }
        Ok(())
    }

    /// Copies bytes as they are, poison and pointers included. The ranges may overlap, and with a
    /// length of zero the pointers do not matter.
    pub fn copy(&mut self, to: Datum, from: Datum, length: u64) -> Result<(), Stop> {
        if length == 0 {
            return Ok(());
        }
        let (source, from) = self.locate(from, length, false)?;
        let (target, to) = self.overwrite(to, length)?;
        let tags = self.objects[source].tags(from.clone());
        let special = tags.iter().copied().find(|&tag| tag != Tag::PLAIN);
        self.make_tags(target, special.unwrap_or(Tag::PLAIN))?;
        if let Ok([source, target]) = self.objects.get_disjoint_mut([source, target]) {
            target.bytes[to.clone()].copy_from_slice(&source.bytes[from.clone()]);
            match special {
                Some(_) => target.tags[to].copy_from_slice(&source.tags[from]),
                None => target.set_tags(to, Tag::PLAIN),
            }
        } else {
            let Object { bytes, tags, .. } = &mut self.objects[target];
            bytes.copy_within(from.clone(), to.start);
            if !tags.is_empty() {
                tags.copy_within(from, to.start);
            }
        }
        Ok(())
    }
}
