//! Stack slots and `alloca`.
//!
//! Cranelift's frames have a fixed size, so `alloca` takes its memory from a small pool in the frame,
//! and beyond that from the heap. Each block starts with the address of the one before it, and the function frees the chain when it returns.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, StackSlot, StackSlotData, StackSlotKind, Value};
use cranelift_entity::SecondaryMap;
use planish_cfg::Cfg;
use planish_ir::{Align, Opcode, Slot, SlotData};

use super::Lowering;
use super::memory::PLAIN;
use super::overlay::Overlay;
use super::variadic::Rest;
use crate::error::OrRefusal;

/// What Cranelift keeps the stack aligned to.
pub(super) const STACK_ALIGN: u64 = 16;
/// Well within what Cranelift's 32-bit offsets reach.
const LARGEST_FRAME: u64 = 1 << 30;

/// The bytes of the pool. It follows two words: the address of the newest block, and how much is used.
const POOL: i64 = 512;
const USED: i32 = 8;
const POOL_START: i32 = 16;

#[derive(Default)]
pub(super) struct Frame {
    size: u64,
    slots: SecondaryMap<Slot, Option<StackSlot>>,
    overlay: Overlay,
    /// The area that the slots of the overlay share.
    shared: Option<StackSlot>,
    /// Holds the pool and its two words, in a function that has an `alloca`.
    chain: Option<StackSlot>,
    /// The further arguments of a variadic function that reads them.
    pub rest: Option<Rest>,
}

/// The size and alignment of the place for a slot, within which it can be aligned further.
fn room(data: SlotData) -> (u64, u64) {
    let align = data.align.bytes().min(STACK_ALIGN);
    (data.size.max(1).saturating_add(data.align.bytes() - align), align)
}

impl Lowering<'_, '_> {
    pub(super) fn overlay_slots(&mut self, cfg: &Cfg) {
        // A second return may come back into a life that the graph shows as over.
        if !self.may_return_twice {
            let func = self.func;
            self.frame.overlay = Overlay::new(func, cfg, |it| func.slot(it).map_or((0, 1), room));
        }
    }

    /// Reserves part of the frame, aligned as far as the stack is.
    pub(super) fn reserve(&mut self, size: u64, align: u64) -> OrRefusal<StackSlot> {
        self.frame.size = self.frame.size.saturating_add(size).saturating_add(STACK_ALIGN);
        if self.frame.size > LARGEST_FRAME {
            return Err("the stack frame is larger than 1 GiB".into());
        }
        let shift = align.min(STACK_ALIGN).trailing_zeros() as u8;
        // No two slots may have the same address.
        let data = StackSlotData::new(StackSlotKind::ExplicitSlot, size.max(1) as u32, shift);
        Ok(self.b.create_sized_stack_slot(data))
    }

    /// Where the room for a slot starts. With more than the stack's alignment, the slot may start later.
    pub(super) fn place_of(&mut self, slot: Slot) -> OrRefusal<(StackSlot, i32)> {
        let data = self.func.slot(slot).ok_or("the slot has been removed")?;
        Ok(if let Some(place) = self.frame.overlay.places[slot].clone() {
            let area = match self.frame.shared {
                Some(area) => area,
                None => self.reserve(self.frame.overlay.size, STACK_ALIGN)?,
            };
            (*self.frame.shared.insert(area), place.start as i32)
        } else {
            let (size, align) = room(data);
            let own = self.frame.slots[slot].map_or_else(|| self.reserve(size, align), Ok)?;
            (*self.frame.slots[slot].insert(own), 0)
        })
    }

    pub(super) fn slot_address(&mut self, slot: Slot) -> OrRefusal<Value> {
        let (reserved, offset) = self.place_of(slot)?;
        let start = self.b.ins().stack_addr(self.pointer, reserved, offset);
        let align = self.func.slot(slot).map_or(1, |data| data.align.bytes());
        Ok(if align <= STACK_ALIGN { start } else { self.align_up(start, align) })
    }

    fn align_up(&mut self, address: Value, align: u64) -> Value {
        let beyond = self.offset(address, align as i64 - 1);
        self.b.ins().band_imm_s(beyond, -(align as i64))
    }

    /// At the entry, starts an empty chain if the function will need one.
    pub(super) fn start_chain(&mut self) -> OrRefusal<()> {
        if self.func.all_insts().any(|inst| self.func.opcode(inst) == Opcode::Alloca) {
            let (chain, null) = (self.reserve(POOL_START as u64 + POOL as u64, 8)?, self.word(0));
            for offset in [0, USED] {
                self.b.ins().stack_store(self.pointer, null, chain, offset);
            }
            self.frame.chain = Some(chain);
        }
        Ok(())
    }

    /// The newest block of the chain, or null.
    pub(super) fn newest_block(&mut self) -> Value {
        match self.frame.chain {
            Some(chain) => self.b.ins().stack_load(self.pointer, self.pointer, chain, 0),
            None => self.word(0),
        }
    }

    pub(super) fn alloca(&mut self, size: Value, align: Align) -> OrRefusal<Value> {
        let chain = self.frame.chain.ok_or("the function has no chain of blocks")?;
        let (link, align) = (i64::from(self.pointer.bytes()), align.bytes().max(STACK_ALIGN));
        // An absurd size must make `malloc` fail, and the store fault, rather than wrap.
        let (size, most) = (self.resize(size, self.pointer, false), self.word(isize::MAX as u64));
        let size = self.b.ins().umin(size, most);
        let size = self.offset(size, link + align as i64);
        let (block, older) = (self.take_block(chain, size)?, self.newest_block());
        self.b.ins().store(PLAIN, older, block, 0);
        self.b.ins().stack_store(self.pointer, block, chain, 0);
        let start = self.offset(block, link);
        Ok(self.align_up(start, align))
    }

    fn take_block(&mut self, chain: StackSlot, size: Value) -> OrRefusal<Value> {
        let [from_pool, from_heap, done] = [(); 3].map(|()| self.b.create_block());
        let used = self.b.ins().stack_load(self.pointer, self.pointer, chain, USED);
        let end = self.b.ins().iadd(used, size);
        let fits = self.b.ins().icmp_imm_u(IntCC::UnsignedLessThanOrEqual, end, POOL);
        self.b.ins().brif(fits, from_pool, &[], from_heap, &[]);

        self.b.switch_to_block(from_pool);
        self.b.ins().stack_store(self.pointer, end, chain, USED);
        let pool = self.b.ins().stack_addr(self.pointer, chain, POOL_START);
        let block = self.b.ins().iadd(pool, used);
        self.b.ins().jump(done, &[block.into()]);

        self.b.switch_to_block(from_heap);
        let block = self.routine("malloc", &[size], self.pointer)?;
        self.b.ins().jump(done, &[block.into()]);

        let block = self.b.append_block_param(done, self.pointer);
        self.b.switch_to_block(done);
        Ok(block)
    }

    /// Frees the blocks that are newer than `kept`, or without it all of them.
    pub(super) fn free_blocks(&mut self, kept: Option<Value>) -> OrRefusal<()> {
        let Some(chain) = self.frame.chain else { return Ok(()) };
        let kept = kept.unwrap_or_else(|| self.word(0));
        let [test, body, to_pool, to_heap, done] = [(); 5].map(|()| self.b.create_block());
        self.b.ins().jump(test, &[]);

        self.b.switch_to_block(test);
        let block = self.newest_block();
        let is_kept = self.b.ins().icmp(IntCC::Equal, block, kept);
        self.b.ins().brif(is_kept, done, &[], body, &[]);

        self.b.switch_to_block(body);
        let older = self.b.ins().load(self.pointer, PLAIN, block, 0);
        self.b.ins().stack_store(self.pointer, older, chain, 0);
        let pool = self.b.ins().stack_addr(self.pointer, chain, POOL_START);
        let used_before = self.b.ins().isub(block, pool);
        let is_of_pool = self.b.ins().icmp_imm_u(IntCC::UnsignedLessThan, used_before, POOL);
        self.b.ins().brif(is_of_pool, to_pool, &[], to_heap, &[]);

        self.b.switch_to_block(to_pool);
        self.b.ins().stack_store(self.pointer, used_before, chain, USED);
        self.b.ins().jump(test, &[]);

        self.b.switch_to_block(to_heap);
        self.procedure("free", &[block])?;
        self.b.ins().jump(test, &[]);

        self.b.switch_to_block(done);
        Ok(())
    }
}
