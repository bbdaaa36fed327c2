//! The loads and stores of a loop that is to be vectorized, and what keeps them apart.
//!
//! In a vector, one access is made for all lanes before the next is made for any. That is wrong only if
//! the later access, in some iteration, touches what the earlier one does in a later iteration of the same vector.

use planish_alias::Aliases;
use planish_ir::{Access, Block, Declarations, Function, Inst, Op, Opcode};
use planish_loops::{Polynomial, SimpleLoop};

use super::Refusal;
use super::recipe::blocks_in_order;
use crate::dependence::{Reference, references};

const MOST_CHECKS: usize = 12;
/// A load that comes so few bytes behind a store waits for it, unless the two line up.
const FORWARDING_BYTES: i64 = 128;

/// An access that is made in every iteration.
pub(super) struct Stream {
    /// With a recurrence, even if it is conditional.
    pub reference: Reference,
    /// For a store in one arm of a branch, its twin in the other, which comes earlier.
    pub twin: Option<Inst>,
    /// The first address, in terms of values from outside the loop.
    pub start: Polynomial,
    /// Plus or minus its size, or 0 for a load.
    pub stride: i64,
    pub access: Access,
}

/// Two streams, the earlier first, that only their addresses can show to be apart.
pub(super) enum Check {
    /// They move in step.
    Distance(usize, usize),
    /// They do not, so all that they touch has to be apart.
    Extents(usize, usize),
}

pub(super) struct Accesses {
    /// In the order of the loop's blocks.
    pub streams: Vec<Stream>,
    pub checks: Vec<Check>,
    /// One of them is in a slot.
    pub is_local: bool,
}

impl Accesses {
    pub fn new(
        func: &Function,
        decls: &Declarations,
        this: &SimpleLoop<'_>,
    ) -> Result<Self, Refusal> {
        let mut all = references(func, decls, this)
            .map_err(|inst| Refusal::Inst(inst, "has an effect that vectors lack"))?;
        let order = blocks_in_order(this);
        let block = |it: &Reference| func.block_of(it.inst).expect("it is in the loop");
        all.sort_by_key(|it| order.iter().position(|&other| other == block(it)));
        let mut streams = Vec::new();
        for mut reference in all {
            let (inst, address) = (reference.inst, func.args(reference.inst)[0]);
            reference.address = reference.address.or_else(|| {
                this.evolution(func, &Polynomial::of(func, address, &|_| true)?, &|_| true)
            });
            let suits = |stride: &i64| {
                stride.abs() == reference.size || (*stride == 0 && !reference.writes)
            };
            let (Some(stride), Some(near), Op::Memory(_, access, _)) =
                (reference.stride().filter(suits), this.recurrence(func, address), func.op(inst))
            else {
                return Err(Refusal::Inst(inst, "does not go from each element to the next"));
            };
            streams.push(Stream { reference, twin: None, start: near.start, stride, access });
        }
        let is_local =
            streams.iter().any(|it| it.start.values().any(|value| func.as_slot(value).is_some()));
        Ok(Self { streams: unconditional(func, this, streams)?, checks: Vec::new(), is_local })
    }

    /// Finds the checks that are needed. Returns the most lanes that the known distances allow.
    pub fn keep_apart(
        &mut self,
        func: &Function,
        aliases: &Aliases<'_>,
        register_bits: u32,
    ) -> Result<u32, Refusal> {
        let mut most_lanes = u32::MAX;
        for (second, late) in self.streams.iter().enumerate() {
            for (first, early) in self.streams[..second].iter().enumerate() {
                if !early.reference.may_conflict(&late.reference, func, aliases) {
                    continue;
                } else if early.stride != late.stride {
                    self.checks.push(Check::Extents(first, second));
                    continue;
                }
                let Some(ahead) = early
                    .reference
                    .distance_to(&late.reference)
                    .and_then(|it| it.checked_mul(late.stride.signum()))
                else {
                    self.checks.push(Check::Distance(first, second));
                    continue;
                };
                if ahead > 0 {
                    most_lanes = most_lanes.min((ahead / late.stride.abs()).min(64) as u32);
                }
                let reader = if ahead > 0 { early } else { late };
                let stalls = ahead.unsigned_abs() < FORWARDING_BYTES as u64
                    && ahead % i64::from(register_bits.div_ceil(8)) != 0;
                if most_lanes < 2 || (stalls && !reader.reference.writes) {
                    return Err(Refusal::Inst(
                        late.reference.inst,
                        "meets an access of an iteration close by",
                    ));
                }
            }
        }
        if self.checks.len() > MOST_CHECKS {
            return Err("too many of its arrays may overlap".into());
        }
        Ok(most_lanes)
    }
}

impl Stream {
    fn is_same_place(&self, other: &Self) -> bool {
        self.reference.size == other.reference.size
            && self.reference.distance_to(&other.reference) == Some(0)
    }
}

/// Makes each access one that every iteration can make. A conditional load is, if the same bytes are
/// accessed on every path. So are two stores to one place that end the arms of a branch, once merged.
fn unconditional(
    func: &Function,
    this: &SimpleLoop<'_>,
    mut streams: Vec<Stream>,
) -> Result<Vec<Stream>, Refusal> {
    let block = |it: &Stream| func.block_of(it.reference.inst).expect("it is in the loop");
    let mut merged = Vec::new();
    for index in (0..streams.len())
        .filter(|&index| !this.always_runs(block(&streams[index])))
        .collect::<Vec<_>>()
    {
        let (own, other_arm) = (&streams[index], other_arm(func, this, block(&streams[index])));
        let is_last =
            |at: usize| streams.get(at + 1).is_none_or(|next| block(next) != block(&streams[at]));
        let stored =
            |it: &Stream| func.args(it.reference.inst).get(1).map(|&value| func.type_of(value));
        let covers = |&at: &usize| {
            let (other, is_twin) = (&streams[at], Some(block(&streams[at])) == other_arm);
            other.is_same_place(own)
                && match own.reference.writes {
                    true => {
                        is_twin && is_last(at) && is_last(index) && stored(other) == stored(own)
                    }
                    false => is_twin || this.always_runs(block(other)),
                }
        };
        let fault = if own.reference.writes {
            "is not made in every iteration"
        } else {
            "may fault in the iterations that skip it"
        };
        let other =
            (0..streams.len()).find(covers).ok_or(Refusal::Inst(own.reference.inst, fault))?;
        let twin = (own.reference.writes && other < index).then(|| streams[other].reference.inst);
        merged.extend(twin);
        // What it promised held only where it was made.
        let stream = &mut streams[index];
        stream.reference.forget_class();
        (stream.twin, stream.access) = (twin, Access::default());
    }
    streams.retain(|it| !merged.contains(&it.reference.inst));
    Ok(streams)
}

/// The block that runs in exactly those iterations in which `arm` does not.
fn other_arm(func: &Function, this: &SimpleLoop<'_>, arm: Block) -> Option<Block> {
    let &[fork] = this.cfg.predecessors(arm) else { return None };
    let &[yes, no] = func.targets(fork) else { return None };
    let other = if yes == arm { no } else { yes };
    let is_branch = func.last_inst(fork).is_some_and(|last| func.opcode(last) == Opcode::Branch);
    (is_branch && this.always_runs(fork) && other != arm && this.cfg.predecessors(other) == [fork])
        .then_some(other)
}
