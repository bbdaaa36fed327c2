//! The order of blocks and instructions: doubly linked lists threaded through dense tables.

use cranelift_entity::packed_option::{PackedOption, ReservedValue};
use cranelift_entity::{EntityRef, PrimaryMap};

use crate::{Block, Inst};

/// The ends of a list.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ends<E: ReservedValue> {
    pub first: PackedOption<E>,
    pub last: PackedOption<E>,
}

impl<E: ReservedValue> Default for Ends<E> {
    fn default() -> Self {
        Self { first: None.into(), last: None.into() }
    }
}

/// An element's neighbours, and whatever else the layout records about it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Node<E: ReservedValue, T> {
    pub prev: PackedOption<E>,
    pub next: PackedOption<E>,
    pub data: T,
}

/// The nodes of any number of lists.
#[derive(Clone, Debug)]
pub(crate) struct Links<E: EntityRef + ReservedValue, T>(pub PrimaryMap<E, Node<E, T>>);

impl<E: EntityRef + ReservedValue, T> Links<E, T> {
    #[inline]
    pub fn add(&mut self, data: T) -> E {
        self.0.push(Node { prev: None.into(), next: None.into(), data })
    }

    /// Puts `element` in front of `next`, or at the end.
    #[inline]
    fn link(&mut self, ends: &mut Ends<E>, element: E, next: Option<E>) {
        let back = next.map_or(&mut ends.last, |next| &mut self.0[next].prev);
        let prev = std::mem::replace(back, element.into());
        *prev.expand().map_or(&mut ends.first, |prev| &mut self.0[prev].next) = element.into();
        let node = &mut self.0[element];
        (node.prev, node.next) = (prev, next.into());
    }

    /// Takes `element` out. It keeps its own links, so a walk that stands on it can go on.
    #[inline]
    fn unlink(&mut self, ends: &mut Ends<E>, element: E) {
        let Node { prev, next, .. } = self.0[element];
        *prev.expand().map_or(&mut ends.first, |prev| &mut self.0[prev].next) = next;
        *next.expand().map_or(&mut ends.last, |next| &mut self.0[next].prev) = prev;
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct BlockContents {
    pub insts: Ends<Inst>,
    pub removed: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Layout {
    pub order: Ends<Block>,
    pub blocks: Links<Block, BlockContents>,
    /// Each instruction knows its block, unless it has been removed.
    pub insts: Links<Inst, PackedOption<Block>>,
    /// A bit for each instruction that has a block. Most soon have none, and a sweep skips those by the word.
    placed: Vec<u64>,
}

impl Layout {
    pub fn new() -> Self {
        let (blocks, insts) = (Links(PrimaryMap::new()), Links(PrimaryMap::new()));
        Self { order: Ends::default(), blocks, insts, placed: Vec::new() }
    }

    pub fn reserve(&mut self, insts: usize, blocks: usize) {
        self.insts.0.reserve(insts);
        self.placed.reserve(insts.div_ceil(64));
        self.blocks.0.reserve(blocks);
    }

    /// The instructions that have a block, in order of creation.
    #[inline]
    pub fn placed(&self) -> impl Iterator<Item = Inst> {
        members(self.placed.iter().copied())
    }

    /// Those that pass a test. Gathering its outcomes in a word takes no branch.
    #[inline]
    pub fn placed_where(&self, test: impl Fn(Inst) -> bool) -> impl Iterator<Item = Inst> {
        members(self.placed.iter().enumerate().map(move |(index, &word)| {
            let (mut left, mut passed) = (word, 0);
            while left != 0 {
                let bit = left.trailing_zeros() as usize;
                passed |= u64::from(test(Inst::new(64 * index + bit))) << bit;
                left &= left - 1;
            }
            passed
        }))
    }

    #[inline]
    pub fn add_inst(&mut self) {
        if self.insts.add(None.into()).index().is_multiple_of(64) {
            self.placed.push(0);
        }
    }

    /// Adds an instruction at the end of a block, which is where most are made.
    #[inline]
    pub fn append_inst(&mut self, block: Block) {
        let (inst, ends) = (self.insts.0.next_key(), &mut self.blocks.0[block].data.insts);
        self.insts.0.push(Node { prev: None.into(), next: None.into(), data: block.into() });
        self.insts.link(ends, inst, None);
        match self.placed.get_mut(inst.index() / 64) {
            Some(word) => *word |= 1 << (inst.index() % 64),
            None => self.placed.push(1),
        }
    }

    pub fn place_block(&mut self, block: Block, before: Option<Block>) {
        self.blocks.0[block].data.removed = false;
        self.blocks.link(&mut self.order, block, before);
    }

    pub fn remove_block(&mut self, block: Block) {
        if !std::mem::replace(&mut self.blocks.0[block].data.removed, true) {
            self.blocks.unlink(&mut self.order, block);
        }
    }

    #[inline]
    pub fn place_inst(&mut self, inst: Inst, block: Block, before: Option<Inst>) {
        self.insts.0[inst].data = block.into();
        self.placed[inst.index() / 64] |= 1 << (inst.index() % 64);
        self.insts.link(&mut self.blocks.0[block].data.insts, inst, before);
    }

    #[inline]
    pub fn remove_inst(&mut self, inst: Inst) {
        if let Some(block) = self.insts.0[inst].data.take() {
            self.placed[inst.index() / 64] &= !(1 << (inst.index() % 64));
            self.insts.unlink(&mut self.blocks.0[block].data.insts, inst);
        }
    }

    /// Moves `first` and all that follows it to the end of another block.
    pub fn move_rest(&mut self, first: Inst, to: Block) {
        let (nodes, blocks) = (&mut self.insts.0, &mut self.blocks.0);
        let from = nodes[first].data.expect("the instruction has been removed");
        let (kept, old) = (nodes[first].prev, &mut blocks[from].data.insts);
        let last = std::mem::replace(&mut old.last, kept);
        *kept.expand().map_or(&mut old.first, |kept| &mut nodes[kept].next) = None.into();
        let new = &mut blocks[to].data.insts;
        let prev = std::mem::replace(&mut new.last, last);
        *prev.expand().map_or(&mut new.first, |prev| &mut nodes[prev].next) = first.into();
        nodes[first].prev = prev;
        let mut next = Some(first);
        while let Some(inst) = next {
            nodes[inst].data = to.into();
            next = nodes[inst].next.expand();
        }
    }
}

/// The instructions whose bits are set.
#[inline]
fn members(mut words: impl Iterator<Item = u64>) -> impl Iterator<Item = Inst> {
    let (mut word, mut end) = (0_u64, 0);
    std::iter::from_fn(move || {
        while word == 0 {
            (word, end) = (words.next()?, end + 64);
        }
        let inst = Inst::new(end - 64 + word.trailing_zeros() as usize);
        word &= word - 1;
        Some(inst)
    })
}
