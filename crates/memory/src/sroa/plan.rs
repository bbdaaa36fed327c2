//! Where a slot is cut, and which of its parts become scalars.

use std::ops::Range;

use planish_alias::{Base, Region};
use planish_ir::{Declarations, Function, Inst, Opcode, SlotData, Target, Type, Value};
use smallvec::SmallVec;

use super::piece::Piece;
use super::{Use, unions};

pub(super) const MOST_PARTS: usize = 32;
/// A longer run of bytes that is only copied is left in memory, rather than take so many registers.
const LONGEST_IN_WORDS: u64 = 32;

/// What becomes of the bytes that no load or store touches.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Gaps {
    /// They stay in memory, as a cut at the other end of a copy may yet show what they hold.
    Kept,
    IntoWords,
}

#[derive(Clone, Debug)]
pub(super) struct Part {
    pub bytes: Range<u64>,
    /// The type that can hold it for every load and store.
    pub scalar: Option<Type>,
    /// It is copied out, or some of its bytes are accessed without the rest.
    pub is_taken_apart: bool,
}

impl Part {
    fn new(bytes: Range<u64>, scalar: Option<Type>) -> Self {
        Self { bytes, scalar, is_taken_apart: false }
    }

    pub fn size(&self) -> u64 {
        self.bytes.end - self.bytes.start
    }
}

pub(super) struct Plan {
    parts: Vec<Part>,
    uses: Vec<(Use, Range<u64>)>,
}

pub(super) fn overlap(a: &Range<u64>, b: &Range<u64>) -> Range<u64> {
    a.start.max(b.start)..a.end.min(b.end)
}

pub(super) fn is_block_operation(opcode: Opcode) -> bool {
    matches!(opcode, Opcode::MemCpy | Opcode::MemMove | Opcode::MemSet)
}

/// The type that an instruction loads or stores.
#[inline]
fn scalar_type(func: &Function, inst: Inst) -> Option<Type> {
    match func.opcode(inst) {
        Opcode::Load => Some(func.type_of(func.results(inst)[0])),
        Opcode::Store => Some(func.type_of(func.args(inst)[1])),
        _ => None,
    }
}

impl Plan {
    pub fn new(
        func: &Function,
        decls: &Declarations,
        slot: SlotData,
        all: &[Use],
        gaps: Gaps,
    ) -> Option<Self> {
        let is_direct = |&(inst, index): &Use| {
            func.args(inst)[index] == slot.address && !is_block_operation(func.opcode(inst))
        };
        let mut types = all.iter().filter_map(|used| scalar_type(func, used.0));
        let first = types.next();
        // Without a scalar there is nothing to gain, and with just one `ssa` needs no help.
        let is_mixed = types.any(|ty| Some(ty) != first);
        if (first.is_none() && gaps == Gaps::Kept) || (!is_mixed && all.iter().all(is_direct)) {
            return None;
        }
        let mut uses = Vec::with_capacity(all.len());
        let (mut scalars, mut cuts) = (SmallVec::<[_; 16]>::new(), SmallVec::<[_; 16]>::new());
        for &(inst, index) in all {
            let region = Region::of(func, decls, inst, index)
                .filter(|region| region.address.base == Base::Value(slot.address))?;
            let (opcode, start) = (func.opcode(inst), u64::try_from(region.address.offset).ok()?);
            let is_marker = matches!(opcode, Opcode::LifetimeStart | Opcode::LifetimeEnd);
            let size = if is_marker { slot.size } else { region.size };
            let bytes =
                start..start.checked_add(size).filter(|&end| start < end && end <= slot.size)?;
            if let Some(ty) = scalar_type(func, inst) {
                scalars.push(Part::new(bytes.clone(), Some(ty)));
            } else if uses.last().is_some_and(|&((previous, _), _)| previous == inst) {
                // A copy within the slot cannot be done piece by piece.
                return None;
            } else if !is_marker && gaps == Gaps::IntoWords {
                cuts.extend([bytes.start, bytes.end]);
            }
            uses.push(((inst, index), bytes));
        }
        cuts.sort_unstable();
        cuts.dedup();
        let word = decls.target().pointer_bytes();
        let mut plan = Self { parts: partition(&mut scalars, slot.size, &cuts, word)?, uses };
        plan.rule_out_awkward_copies(func);
        debug_assert!(plan.parts.is_sorted_by(|a, b| a.bytes.end == b.bytes.start));
        plan.parts.iter().any(|part| part.scalar.is_some()).then_some(plan)
    }

    /// Takes the type from each part that some block operation cannot treat as one scalar.
    fn rule_out_awkward_copies(&mut self, func: &Function) {
        for part in &mut self.parts {
            let fills_bytes = part.scalar.is_some_and(|ty| {
                ty == Type::PTR || ty.total_bits().is_some_and(|bits| bits % 8 == 0)
            });
            for ((inst, index), bytes) in &self.uses {
                let (opcode, shared) = (func.opcode(*inst), overlap(bytes, &part.bytes));
                if shared.is_empty() {
                    continue;
                }
                part.is_taken_apart |=
                    *index == 1 || func.is_bytewise(*inst) || shared != part.bytes;
                let is_constant = |byte| byte == 0 || part.scalar.is_some_and(Type::is_scalar);
                let has_unknown_fill = opcode == Opcode::MemSet
                    && !func.bits(func.args(*inst)[1]).is_some_and(is_constant);
                if is_block_operation(opcode)
                    && (shared != part.bytes || !fills_bytes || has_unknown_fill)
                {
                    part.scalar = None;
                }
            }
        }
    }

    /// Returns the bytes and the address of each part.
    pub fn carry_out(
        self,
        func: &mut Function,
        target: Target,
        slot: SlotData,
    ) -> Vec<(Range<u64>, Value)> {
        let make_slot = |part: &Part| {
            let address = func.add_slot(part.size(), slot.align.at_offset(part.bytes.start));
            func.inherit_name(address, slot.address);
            address
        };
        let addresses: Vec<_> = self.parts.iter().map(make_slot).collect();
        for ((inst, index), bytes) in self.uses {
            for (part, &address) in self.parts.iter().zip(&addresses) {
                if !overlap(&part.bytes, &bytes).is_empty() {
                    Piece { func, inst, index, bytes: &bytes, part }.rewrite(target, address);
                }
            }
            if !matches!(func.opcode(inst), Opcode::Load | Opcode::Store) {
                func.remove_inst(inst);
            }
        }
        self.parts.into_iter().map(|part| part.bytes).zip(addresses).collect()
    }
}

/// Merges the scalars that overlap, and makes parts of the gaps between them.
fn partition(scalars: &mut [Part], size: u64, cuts: &[u64], word: u64) -> Option<Vec<Part>> {
    scalars.sort_unstable_by_key(|scalar| scalar.bytes.start);
    let (mut parts, mut rest, mut end) = (Vec::with_capacity(8), &*scalars, 0);
    while let Some(first) = rest.first() {
        let (mut part, mut count, mut is_uniform) = (first.clone(), 0, true);
        while let Some(next) = rest.get(count).filter(|next| next.bytes.start < part.bytes.end) {
            is_uniform &= (&next.bytes, next.scalar) == (&first.bytes, first.scalar);
            part.bytes.end = part.bytes.end.max(next.bytes.end);
            count += 1;
        }
        if !is_uniform {
            part.scalar = unions::holder(&part, &rest[..count]);
        }
        add_gap(&mut parts, end..part.bytes.start, cuts, word);
        (rest, end) = (&rest[count..], part.bytes.end);
        parts.push(part);
    }
    add_gap(&mut parts, end..size, cuts, word);
    (parts.len() <= MOST_PARTS).then_some(parts)
}

/// Without `cuts`, a gap is one part. Otherwise it is cut there, and each short run into integers.
fn add_gap(parts: &mut Vec<Part>, gap: Range<u64>, cuts: &[u64], word: u64) {
    let inner = cuts[cuts.partition_point(|&cut| cut <= gap.start)..].iter().copied();
    let mut start = gap.start;
    for end in inner.take_while(|&cut| cut < gap.end).chain([gap.end]) {
        let is_short = !cuts.is_empty() && end - start <= LONGEST_IN_WORDS;
        // From the end, where a payload that follows a tag is aligned.
        let first = parts.len();
        let mut upper = end;
        while start < upper {
            let size =
                if is_short { word.min(1 << (upper - start).ilog2()) } else { upper - start };
            let scalar = is_short.then(|| Type::int(8 * size as u32)).flatten();
            parts.insert(first, Part::new(upper - size..upper, scalar));
            upper -= size;
        }
        start = end;
    }
}
