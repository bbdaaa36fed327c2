//! Looking backwards for what a region of memory holds.

use cranelift_entity::SecondaryMap;
use planish_alias::{Aliases, Base, Region};
use planish_cfg::Cfg;
use planish_ir::{Block, Declarations, Effects, Function, Inst, Op, Opcode, Type, Value};
use smallvec::SmallVec;

use super::accesses::Accesses;

/// The instructions and blocks that the search for one load may look at.
const STEPS: usize = 400;

#[derive(Clone, Copy, Debug)]
pub(super) enum Source {
    /// A value of the load's size, or a wider integer from so many bits up.
    Value(Value, u32),
    Bits(u128),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Found {
    Source(Source),
    /// The region may change here, or its address does, or the search is too long.
    Clobber,
    Nothing,
}

pub(super) struct Search<'a> {
    decls: &'a Declarations,
    cfg: &'a Cfg,
    aliases: Aliases<'a>,
    pub accesses: Accesses<'a>,
    /// The last exploration that visited each block.
    visited: SecondaryMap<Block, u32>,
    explorations: u32,
    wanted: Option<(Region, Type)>,
    /// The block of the current load, if that is bytewise.
    bytewise_in: Option<Block>,
    /// Only `immutable` loads are sources, and no write is in the way but a lifetime marker.
    pub is_among_immutables: bool,
    steps_left: usize,
    /// What stopped the search for the current load, if a write did.
    pub last_writer: Option<Inst>,
}

/// Whether the branch that ends a load's block compares its value, which beyond there is no poison.
fn decides(func: &Function, load: Inst) -> bool {
    let last = func.block_of(load).and_then(|block| func.last_inst(block));
    let Some(Op::Branch(condition, _)) = last.map(|last| func.op(last)) else { return false };
    let test = func.defining_inst(condition).filter(|&test| func.opcode(test).is_comparison());
    test.is_some_and(|test| func.args(test).contains(&func.results(load)[0]))
}

pub(super) fn is_immutable(func: &Function, inst: Inst) -> bool {
    matches!(func.op(inst), Op::Memory(_, access, _) if access.immutable)
}

impl<'a> Search<'a> {
    pub fn new(
        func: &Function,
        decls: &'a Declarations,
        cfg: &'a Cfg,
        accesses: Accesses<'a>,
    ) -> Self {
        Self {
            decls,
            cfg,
            aliases: Aliases::new(func, decls),
            accesses,
            visited: SecondaryMap::with_capacity(func.block_count()),
            explorations: 0,
            wanted: None,
            bytewise_in: None,
            is_among_immutables: false,
            steps_left: 0,
            last_writer: None,
        }
    }

    /// Whether the search for the current load was cut short.
    pub fn gave_up(&self) -> bool {
        self.steps_left == 0
    }

    pub fn begin(&mut self, region: Region, ty: Type, bytewise_in: Option<Block>) {
        self.bytewise_in = bytewise_in;
        (self.wanted, self.steps_left, self.last_writer) = (Some((region, ty)), STEPS, None);
    }

    /// Adds to `sources` what every path back from the ends of `starts` finds, or fails and adds nothing.
    pub fn explore(
        &mut self,
        func: &Function,
        starts: &[Block],
        sources: &mut Vec<(Block, Source)>,
    ) -> Option<()> {
        // Each block takes a step at least.
        if starts.len() >= STEPS {
            self.steps_left = 0;
            return None;
        }
        self.explorations += 1;
        let (mut worklist, known) = (SmallVec::<[_; 32]>::from_slice(starts), sources.len());
        while let Some(block) = worklist.pop() {
            if std::mem::replace(&mut self.visited[block], self.explorations) == self.explorations {
                continue;
            }
            match (self.scan(func, func.last_inst(block), &mut false), self.cfg.predecessors(block))
            {
                (Found::Source(source), _) => sources.push((block, source)),
                (Found::Nothing, above @ [_, ..]) if above.len() < STEPS => {
                    above.iter().for_each(|&block| worklist.push(block))
                }
                _ => {
                    sources.truncate(known);
                    return None;
                }
            }
        }
        Some(())
    }

    /// Looks through a block from `from` up. Clears `always_runs` on passing what the load cannot be moved above.
    pub fn scan(&mut self, func: &Function, from: Option<Inst>, always_runs: &mut bool) -> Found {
        let Some((wanted, ty)) = self.wanted else { return Found::Clobber };
        let base_def = if let Base::Value(base) = wanted.address.base {
            func.defining_inst(base)
        } else {
            None
        };
        for inst in std::iter::successors(from, |&inst| func.prev_inst(inst)) {
            self.steps_left = self.steps_left.saturating_sub(1);
            if self.steps_left == 0 || Some(inst) == base_def {
                return Found::Clobber;
            }
            match func.opcode(inst) {
                Opcode::Phi | Opcode::Jump | Opcode::Branch => {}
                opcode if opcode.is_computation() => {}
                opcode
                    if self.is_among_immutables
                        && !matches!(opcode, Opcode::LifetimeStart | Opcode::LifetimeEnd)
                        && !is_immutable(func, inst) =>
                {
                    // A new load up there might still see what is written here.
                    *always_runs &= !func.effects(inst, self.decls).is_required();
                }
                opcode if let Some(region) = self.accesses.refresh(func, inst) => {
                    if let Some(source) = region
                        .position_of(wanted)
                        .and_then(|position| self.source(func, inst, region, position, ty))
                    {
                        return Found::Source(source);
                    } else if opcode != Opcode::Load
                        && self.aliases.may_read_from(func, &wanted, &region)
                    {
                        self.last_writer = Some(inst);
                        return Found::Clobber;
                    }
                }
                _ => {
                    if func.effects(inst, self.decls).contains(Effects::WRITES)
                        && self.aliases.may_write(func, inst, &wanted)
                    {
                        self.last_writer = Some(inst);
                        return Found::Clobber;
                    }
                    *always_runs = *always_runs && !func.is_observable(inst, self.decls);
                }
            }
        }
        Found::Nothing
    }

    /// What an access leaves in the bytes of a `ty` that start `position` bytes into its region.
    fn source(
        &self,
        func: &Function,
        inst: Inst,
        region: Region,
        position: u64,
        ty: Type,
    ) -> Option<Source> {
        let size = self.decls.size_of(ty);
        let fills_bytes = |ty: Type| ty.bits().is_some_and(|bits| bits % 8 == 0);
        match func.op(inst) {
            Op::Memory(Opcode::MemSet, _, &[_, byte, _]) => {
                let byte = func
                    .bits(byte)
                    .filter(|&byte| ty.is_scalar() && (byte == 0 || ty != Type::PTR))?;
                Some(Source::Bits(byte * (u128::MAX / 255)))
            }
            // A plain load spreads poison that a bytewise one would not.
            Op::Memory(Opcode::Load, access, _)
                if self.bytewise_in.is_some_and(|block| {
                    !access.bytewise && (func.block_of(inst) == Some(block) || !decides(func, inst))
                }) =>
            {
                None
            }
            Op::Memory(Opcode::Load, ..) => Some(func.results(inst)[0])
                .filter(|&value| func.type_of(value) == ty)
                .map(|value| Source::Value(value, 0)),
            // Part of a load may not stand for a narrower one: any poison byte makes all of it poison.
            Op::Memory(Opcode::Store, _, &[_, value]) => {
                let stored = func.type_of(value);
                let below = if self.decls.target().is_big_endian() {
                    region.size - size - position
                } else {
                    position
                };
                let converts = fills_bytes(stored)
                    && fills_bytes(ty)
                    && (size == region.size || (stored.is_int() && ty.is_int()));
                let is_address =
                    [[stored, ty], [ty, stored]].contains(&[Type::PTR, func.pointer_int()]);
                (stored == ty || converts || is_address)
                    .then_some(Source::Value(value, 8 * below as u32))
            }
            _ => None,
        }
    }
}
