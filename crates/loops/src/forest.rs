//! The loop forest of Havlak (*Nesting of Reducible and Irreducible Loops*, 1997).
//!
//! An outermost loop is a strongly connected component with an edge in it. Its *header* is the
//! block that the depth-first search found first, and its inner loops are those that remain when
//! the header is taken away. On a reducible graph these are the natural loops.

use std::collections::BTreeSet;
use std::ops::Range;

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntityRef, Keys, PrimaryMap, entity_impl};
use planish_cfg::Cfg;
use planish_ir::Block;

/// A loop. Inner loops have smaller ids than the loops around them.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Loop(u32);
entity_impl!(Loop, "loop");

#[derive(Clone, Debug, PartialEq, Eq)]
struct LoopData {
    header: Block,
    parent: Option<Loop>,
    depth: u32,
    has_inner: bool,
    /// Its part of [`LoopForest::blocks`].
    blocks: Range<u32>,
    /// The header's predecessor outside, if there is just one.
    entry: Option<Block>,
    is_reducible: bool,
    /// Until a loop around it takes them over: the blocks outside that have an edge to another
    /// block than the header, by position in postorder.
    side_entries: BTreeSet<(u32, Block)>,
    /// While the forest is built, some loop that contains this one, or itself.
    outermost: Loop,
}

/// The loops of the reachable part of a function.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct LoopForest {
    loops: PrimaryMap<Loop, LoopData>,
    innermost: Vec<PackedOption<Loop>>,
    /// The blocks that are in loops, arranged so that each loop's are adjacent, the header first.
    blocks: Vec<Block>,
    worklist: Vec<Block>,
}

impl LoopForest {
    /// The loops of a graph.
    pub fn new(cfg: &Cfg) -> Self {
        let mut forest = Self::default();
        forest.compute(cfg);
        forest
    }

    /// Like [`LoopForest::new`], reusing this one's memory.
    pub fn compute(&mut self, cfg: &Cfg) {
        self.loops.clear();
        self.innermost.clear();
        self.innermost.resize(cfg.block_count(), None.into());
        for &header in cfg.search().headers().iter().rev() {
            let latches =
                cfg.predecessors(header).iter().filter(|&&from| cfg.is_back_edge(from, header));
            self.worklist.extend(latches);
            self.gather(cfg, header);
        }
        self.arrange(cfg);
    }

    /// Makes a loop of what reaches the latches in the worklist from within the header's subtree.
    fn gather(&mut self, cfg: &Cfg, header: Block) {
        let (this, mut side_entries, mut size) = (self.loops.next_key(), BTreeSet::new(), 1);
        let is_below = |block| cfg.search().is_ancestor(header, block);
        let mut entries = cfg.predecessors(header).iter().copied().filter(|&from| !is_below(from));
        let data = LoopData {
            header,
            parent: None,
            depth: 1,
            has_inner: false,
            blocks: 0..0,
            entry: entries.next().filter(|_| entries.next().is_none()),
            is_reducible: true,
            side_entries: BTreeSet::new(),
            outermost: this,
        };
        self.loops.push(data);
        self.innermost[header.index()] = this.into();
        while let Some(block) = self.worklist.pop() {
            if !is_below(block) {
                side_entries.extend(cfg.search().postorder_number(block).map(|at| (at, block)));
                continue;
            }
            match self.innermost(block).map(|inner| self.outermost(inner)) {
                Some(inner) if inner == this => {}
                Some(inner) => {
                    self.loops[this].has_inner = true;
                    let inner = &mut self.loops[inner];
                    (inner.parent, inner.outermost) = (Some(this), this);
                    size += inner.blocks.end;
                    self.worklist.extend(cfg.predecessors(inner.header));
                    if !inner.is_reducible {
                        // Those below the header sort first. The rest may pass through a whole
                        // nest, so they are handed on as a set, the smaller into the larger.
                        let mut more = std::mem::take(&mut inner.side_entries);
                        while more.first().is_some_and(|entry| is_below(entry.1)) {
                            self.worklist.extend(more.pop_first().map(|entry| entry.1));
                        }
                        if more.len() > side_entries.len() {
                            std::mem::swap(&mut more, &mut side_entries);
                        }
                        side_entries.extend(more);
                    }
                }
                None => {
                    self.innermost[block.index()] = this.into();
                    size += 1;
                    self.worklist.extend(cfg.predecessors(block));
                }
            }
        }
        let data = &mut self.loops[this];
        (data.is_reducible, data.blocks) = (side_entries.is_empty(), 0..size);
        data.side_entries = side_entries;
    }

    /// The outermost loop found so far around `inner`: union-find with path halving.
    fn outermost(&mut self, mut inner: Loop) -> Loop {
        while self.loops[inner].outermost != inner {
            let further = self.loops[self.loops[inner].outermost].outermost;
            self.loops[inner].outermost = further;
            inner = further;
        }
        inner
    }

    /// Lays the blocks out. On entry each loop's range has the right length.
    fn arrange(&mut self, cfg: &Cfg) {
        self.blocks.clear();
        // A header comes before the rest of its loop. Until then, a range's end is its cursor.
        let first =
            cfg.search().headers().first().and_then(|&header| cfg.search().preorder_number(header));
        for &block in first.map_or(&[][..], |first| &cfg.search().preorder()[first as usize..]) {
            let Some(this) = self.innermost(block) else { continue };
            if self.header(this) == block {
                let (size, parent) = (self.loops[this].blocks.end, self.parent(this));
                let start =
                    parent.map_or(self.blocks.len() as u32, |parent| self.loops[parent].blocks.end);
                match parent {
                    Some(parent) => self.loops[parent].blocks.end += size,
                    None => self.blocks.resize((start + size) as usize, block),
                }
                self.loops[this].depth += parent.map_or(0, |parent| self.depth(parent));
                self.loops[this].blocks = start..start;
            }
            self.blocks[self.loops[this].blocks.end as usize] = block;
            self.loops[this].blocks.end += 1;
        }
    }

    /// Every loop, inner ones before those around them.
    pub fn loops(&self) -> Keys<Loop> {
        self.loops.keys()
    }

    /// The innermost loop that holds a block.
    #[inline]
    pub fn innermost(&self, block: Block) -> Option<Loop> {
        self.innermost.get(block.index())?.expand()
    }

    /// The number of loops around a block.
    pub fn block_depth(&self, block: Block) -> u32 {
        self.innermost(block).map_or(0, |this| self.depth(this))
    }

    /// The block that a loop's back edges go to.
    #[inline]
    pub fn header(&self, this: Loop) -> Block {
        self.loops[this].header
    }

    /// The loop directly around a loop.
    pub fn parent(&self, this: Loop) -> Option<Loop> {
        self.loops[this].parent
    }

    /// The number of loops around a loop's header, itself included.
    pub fn depth(&self, this: Loop) -> u32 {
        self.loops[this].depth
    }

    /// Whether a loop is entered through its header only.
    pub fn is_reducible(&self, this: Loop) -> bool {
        self.loops[this].is_reducible
    }

    /// The blocks of a loop and of its inner loops, the header first.
    pub fn blocks(&self, this: Loop) -> &[Block] {
        let range = &self.loops[this].blocks;
        &self.blocks[range.start as usize..range.end as usize]
    }

    /// Whether a block is in a loop or in one of its inner loops.
    #[inline]
    pub fn contains(&self, this: Loop, block: Block) -> bool {
        let range = &self.loops[this].blocks;
        self.innermost(block).is_some_and(|inner| range.contains(&self.loops[inner].blocks.start))
    }

    /// The sources of a loop's back edges.
    pub fn latches<'a>(
        &'a self,
        cfg: &'a Cfg,
        this: Loop,
    ) -> impl Iterator<Item = Block> + Clone + 'a {
        cfg.predecessors(self.header(this))
            .iter()
            .copied()
            .filter(move |&from| self.contains(this, from))
    }

    /// The one block that a loop is entered from, if that leads nowhere else.
    #[doc(alias = "preheader")]
    pub fn pad(&self, cfg: &Cfg, this: Loop) -> Option<Block> {
        self.loops[this]
            .entry
            .filter(|&block| cfg.successors(block).len() == 1 && self.is_reducible(this))
    }

    /// Whether a loop has no other within it.
    pub fn is_innermost(&self, this: Loop) -> bool {
        !self.loops[this].has_inner
    }

    /// Whether an edge leaves the loop from `block`.
    pub fn exits_at(&self, cfg: &Cfg, this: Loop, block: Block) -> bool {
        cfg.successors(block).iter().any(|&to| !self.contains(this, to))
    }
}
