//! Letting slots whose lifetimes never meet share their place in the frame.
//!
//! Two slots *interfere* if one may be live where the other starts. Each slot's life is traced
//! forward from its starts to its ends, and then, the largest first, each gets the lowest offset
//! that is clear of those it interferes with. A slot without a start lives from the entry, and
//! keeps to itself. So does one that is plainly accessed outside its life, and so do the smallest,
//! if tracing them all would take more than linear time.

use std::cmp::Reverse;
use std::ops::Range;

use cranelift_entity::SecondaryMap;
use planish_cfg::Cfg;
use planish_ir::{Block, Function, Inst, Opcode, Slot};

/// How many steps tracing may take for each instruction of the function.
const STEPS_PER_INST: usize = 64;
/// The steps that any function gets on top of those.
const LEAST_STEPS: usize = 1 << 16;

/// One area of the frame, and where in it the slots lie that share it.
#[derive(Default)]
pub(super) struct Overlay {
    pub size: u64,
    pub places: SecondaryMap<Slot, Option<Range<u64>>>,
}

impl Overlay {
    /// `room` gives the size and the alignment of the place that a slot needs.
    pub fn new(func: &Function, cfg: &Cfg, room: impl Fn(Slot) -> (u64, u64)) -> Self {
        let mut overlay = Self::default();
        if func.slots().nth(1).is_none() {
            return overlay;
        }
        let mut lives = Lives::new(func, cfg);
        let mut slots: Vec<_> = func.slots().map(|(slot, _)| slot).collect();
        slots.retain(|&slot| lives.is_used[slot] && !lives.starts[slot].is_empty());
        slots.sort_by_key(|&slot| Reverse(room(slot).0));
        // Placing a slot takes only its own trace and those of the slots before it.
        for slot in slots {
            let Some(accesses) = lives.trace(slot) else { break };
            if accesses == lives.accesses[slot] {
                overlay.place(slot, room(slot), &lives.neighbours[slot]);
            }
        }
        overlay
    }

    fn place(&mut self, slot: Slot, (size, align): (u64, u64), neighbours: &[Slot]) {
        let mut taken: Vec<_> =
            neighbours.iter().filter_map(|&other| self.places[other].clone()).collect();
        taken.sort_unstable_by_key(|range| range.start);
        let mut start = 0_u64;
        for range in taken {
            if start.saturating_add(size) <= range.start {
                break;
            }
            start = start.max(range.end.checked_next_multiple_of(align).unwrap_or(u64::MAX));
        }
        let end = start.saturating_add(size);
        self.places[slot] = Some(start..end);
        self.size = self.size.max(end);
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Event {
    Start,
    End,
    Access,
}

struct Lives<'a> {
    cfg: &'a Cfg,
    events: SecondaryMap<Block, Vec<(Slot, Event)>>,
    /// Each start of a slot, as a block and the index of the next event there.
    starts: SecondaryMap<Slot, Vec<(Block, usize)>>,
    /// How many loads and stores have the slot itself as their address.
    accesses: SecondaryMap<Slot, usize>,
    /// Whether anything but markers names the slot.
    is_used: SecondaryMap<Slot, bool>,
    /// The interferences that have been found, with repeats.
    neighbours: SecondaryMap<Slot, Vec<Slot>>,
    /// The last slot that was found live on entry to the block.
    visitor: SecondaryMap<Block, Option<Slot>>,
    steps_left: usize,
}

impl<'a> Lives<'a> {
    fn new(func: &Function, cfg: &'a Cfg) -> Self {
        let mut lives = Self {
            cfg,
            events: SecondaryMap::new(),
            accesses: SecondaryMap::new(),
            starts: SecondaryMap::new(),
            is_used: SecondaryMap::new(),
            neighbours: SecondaryMap::new(),
            visitor: SecondaryMap::new(),
            steps_left: LEAST_STEPS + STEPS_PER_INST * func.inst_count(),
        };
        for block in cfg.reverse_postorder() {
            func.insts(block).for_each(|inst| lives.record(func, block, inst));
        }
        lives
    }

    fn record(&mut self, func: &Function, block: Block, inst: Inst) {
        for (index, &arg) in func.args(inst).iter().enumerate() {
            let Some(slot) = func.as_slot(arg) else { continue };
            let events = &mut self.events[block];
            match func.opcode(inst) {
                Opcode::LifetimeStart => {
                    events.push((slot, Event::Start));
                    self.starts[slot].push((block, events.len()));
                }
                Opcode::LifetimeEnd => events.push((slot, Event::End)),
                Opcode::Load | Opcode::Store if index == 0 => {
                    events.push((slot, Event::Access));
                    self.accesses[slot] += 1;
                    self.is_used[slot] = true;
                }
                _ => self.is_used[slot] = true,
            }
        }
    }

    /// Records the slots that start while this one may be live. Returns how many of its accesses
    /// were met on the way, unless the steps run out.
    fn trace(&mut self, slot: Slot) -> Option<usize> {
        let (mut worklist, mut accesses) = (std::mem::take(&mut self.starts[slot]), 0);
        'paths: while let Some((block, first)) = worklist.pop() {
            for &(other, event) in &self.events[block][first..] {
                self.steps_left = self.steps_left.checked_sub(1)?;
                match event {
                    Event::Access => accesses += usize::from(other == slot),
                    // The life ends here, or starts anew on a path of its own.
                    Event::Start | Event::End if other == slot => continue 'paths,
                    Event::Start => {
                        self.neighbours[slot].push(other);
                        self.neighbours[other].push(slot);
                    }
                    Event::End => {}
                }
            }
            for &next in self.cfg.successors(block) {
                self.steps_left = self.steps_left.checked_sub(1)?;
                if self.visitor[next].replace(slot) != Some(slot) {
                    worklist.push((next, 0));
                }
            }
        }
        Some(accesses)
    }
}
