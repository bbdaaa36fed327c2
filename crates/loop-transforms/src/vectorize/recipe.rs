//! The body of the vector loop, for any number of lanes.
//!
//! It is worked out backwards from what is stored and reduced. Each value is asked for at the width
//! that its user needs, so `(u8)(a + b)` is a sum of bytes. Where high bits matter, as in a comparison,
//! the ranges say how few of them will do.

use planish_ir::Opcode::*;
use planish_ir::{Block, Flags, Function, HashMap, Inst, Op, Opcode, Shape, Type, Value, VectorOp};
use planish_loops::SimpleLoop;
use planish_ranges::{Order, Ranges};
use smallvec::SmallVec;

use super::Refusal;
use super::accesses::Accesses;
use super::phis::Phis;

const WIDTHS: [Type; 4] = [Type::I8, Type::I16, Type::I32, Type::I64];
const NO_LANES: &str = "has no form on vectors";

/// The position of a node in its recipe.
pub(super) type Id = usize;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    /// The low bits of a value from outside the loop, in each lane.
    Invariant(Value),
    Number(u128),
    /// Each is one of the plan's, by its position.
    Induction(usize),
    Total(usize),
    Load(usize),
    Store(usize, Id),
    Each(Opcode, Flags, SmallVec<[Id; 3]>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Node {
    pub kind: Kind,
    /// The type of each lane.
    pub ty: Type,
}

pub(super) struct Recipe {
    /// Each comes after its operands, and the accesses are in order.
    pub nodes: Vec<Node>,
    /// For each reduction, the nodes of its totals at the start and at the end of an iteration.
    pub totals: Vec<[Id; 2]>,
}

/// The blocks of an innermost loop, each after all that lead to it in one iteration.
pub(super) fn blocks_in_order(this: &SimpleLoop<'_>) -> Vec<Block> {
    let mut order = vec![this.header];
    for next in 0.. {
        let Some(&block) = order.get(next) else { break };
        for &target in this.cfg.successors(block) {
            let is_ready =
                this.cfg.predecessors(target).iter().all(|from| order[..=next].contains(from));
            if this.contains(target) && is_ready && !order.contains(&target) {
                order.push(target);
            }
        }
    }
    order
}

impl Recipe {
    pub fn new(
        func: &Function,
        this: &SimpleLoop<'_>,
        phis: &Phis,
        accesses: &Accesses,
    ) -> Result<Self, Refusal> {
        let mut writer = Writer {
            func,
            this,
            phis,
            nodes: Vec::new(),
            known: HashMap::default(),
            values: HashMap::default(),
            masks: HashMap::default(),
        };
        for (index, stream) in accesses.streams.iter().enumerate() {
            let inst = stream.reference.inst;
            let value = *func.results(inst).first().unwrap_or_else(|| &func.args(inst)[1]);
            let ty = Some(func.type_of(value))
                .filter(|&ty| is_lane(ty) && ty != Type::I1)
                .ok_or(Refusal::Inst(inst, NO_LANES))?;
            if !stream.reference.writes {
                let loaded = writer.add(Kind::Load(index), ty);
                writer.values.insert((value, ty), loaded);
                continue;
            }
            let mut stored = writer.value(value, ty)?;
            if let Some(twin) = stream.twin {
                let (mask, other) = (writer.mask_of(twin)?, writer.value(func.args(twin)[1], ty)?);
                stored = writer.select(mask, other, stored);
            }
            writer.add(Kind::Store(index, stored), ty);
        }
        let mut totals = Vec::new();
        for reduction in &phis.reductions {
            let (phi, ty) = (func.results(reduction.phi)[0], func.type_of(reduction.next));
            totals.push([writer.value(phi, ty)?, writer.value(reduction.next, ty)?]);
        }
        Ok(Self { nodes: writer.nodes, totals })
    }
}

fn is_lane(ty: Type) -> bool {
    Type::vector(ty, 2).is_some()
}

struct Writer<'w> {
    func: &'w Function,
    this: &'w SimpleLoop<'w>,
    phis: &'w Phis,
    nodes: Vec<Node>,
    known: HashMap<Node, Id>,
    /// The low bits of each value that have been asked for.
    values: HashMap<(Value, Type), Id>,
    /// The lanes in which each block runs, unless that is all.
    masks: HashMap<Block, Option<Id>>,
}

impl Writer<'_> {
    fn add(&mut self, kind: Kind, ty: Type) -> Id {
        *self.known.entry(Node { kind, ty }).or_insert_with_key(|node| {
            self.nodes.push(node.clone());
            self.nodes.len() - 1
        })
    }

    fn each(&mut self, opcode: Opcode, ty: Type, args: &[Id]) -> Id {
        self.add(Kind::Each(opcode, Flags::empty(), args.into()), ty)
    }

    fn resize(&mut self, node: Id, extend: Opcode, to: Type) -> Id {
        let conversion =
            [extend, Trunc].into_iter().find(|it| it.converts(self.nodes[node].ty, to));
        conversion.map_or(node, |opcode| self.each(opcode, to, &[node]))
    }

    fn select(&mut self, mask: Option<Id>, yes: Id, no: Id) -> Id {
        mask.filter(|_| yes != no)
            .map_or(yes, |mask| self.each(Select, self.nodes[yes].ty, &[mask, yes, no]))
    }

    /// A node for a value, or for as many of an integer's low bits as `ty` has.
    fn value(&mut self, value: Value, ty: Type) -> Result<Id, Refusal> {
        let (func, own) = (self.func, self.func.type_of(value));
        if let Some(&known) = self.values.get(&(value, ty)) {
            return Ok(known);
        }
        let node = match func.defining_inst(value).filter(|_| !self.this.is_invariant(func, value))
        {
            Some(inst) if !is_lane(own) => return Err(Refusal::Inst(inst, NO_LANES)),
            None if !is_lane(own) => return Err("it needs a value that fits no lane".into()),
            None => self.add(
                func.bits(value).map_or(Kind::Invariant(value), |bits| Kind::Number(ty.wrap(bits))),
                ty,
            ),
            Some(inst) => match func.op(inst) {
                Op::Phi { .. } if func.block_of(inst) == Some(self.this.header) => {
                    self.header_phi(inst, ty)
                }
                Op::Phi { .. } => self.merge(inst, ty)?,
                Op::Compute(opcode, _, args) => self.computation(inst, opcode, args, ty)?,
                Op::Memory(Load, ..) if let Some(&loaded) = self.values.get(&(value, own)) => {
                    self.resize(loaded, ZExt, ty)
                }
                _ => return Err(Refusal::Inst(inst, NO_LANES)),
            },
        };
        self.values.insert((value, ty), node);
        Ok(node)
    }

    fn values(&mut self, values: &[Value], ty: Type) -> Result<SmallVec<[Id; 3]>, Refusal> {
        values.iter().map(|&value| self.value(value, ty)).collect()
    }

    fn header_phi(&mut self, phi: Inst, ty: Type) -> Id {
        let induction =
            self.phis.inductions.iter().position(|it| it.phi == phi).map(Kind::Induction);
        let total = || self.phis.reductions.iter().position(|it| it.phi == phi).map(Kind::Total);
        self.add(induction.or_else(total).expect("each phi is one or the other"), ty)
    }

    fn computation(
        &mut self,
        inst: Inst,
        opcode: Opcode,
        args: &[Value],
        ty: Type,
    ) -> Result<Id, Refusal> {
        let (func, result) = (self.func, self.func.results(inst)[0]);
        let (from, own) = (func.type_of(args[0]), func.type_of(result));
        let count = args
            .get(1)
            .and_then(|&count| func.bits(count))
            .filter(|&it| Some(it) < own.bits().map(u128::from));
        let at_least = |bits: u32| {
            WIDTHS.into_iter().find(|it| it.bits() >= Some(bits)).unwrap_or(own).min(own)
        };
        let (opcode, width, extend) = match opcode {
            Copy => return self.value(args[0], ty),
            Select => {
                let (mask, arms) = (self.value(args[0], Type::I1)?, self.values(&args[1..], ty)?);
                return Ok(self.select(Some(mask), arms[0], arms[1]));
            }
            ZExt | SExt | Trunc if is_lane(from) => {
                // Only a mask has lanes of one bit.
                let source =
                    self.value(args[0], from.min(if ty == Type::I1 { Type::I8 } else { ty }))?;
                return Ok(self.resize(source, if opcode == SExt { SExt } else { ZExt }, ty));
            }
            SiToFp | UiToFp if let Some(word) = self.as_word(inst, opcode, args[0])? => {
                return Ok(self.each(SiToFp, ty, &[word]));
            }
            FpToSi | FpToUi if func.flags(inst).contains(Flags::INRANGE) && own < Type::I32 => {
                let float = self.value(args[0], from)?;
                let word = self.add(
                    Kind::Each(FpToSi, Flags::INRANGE, [float].into_iter().collect()),
                    Type::I32,
                );
                return Ok(self.resize(word, ZExt, ty));
            }
            _ if !VectorOp::is_lanewise(opcode) || opcode.is_division() => {
                return Err(Refusal::Inst(inst, NO_LANES));
            }
            Mul if let Some((narrow, order)) = self.narrowest(inst, &[result], None) => {
                (Mul, narrow.min(ty), extension(order))
            }
            Add | Sub | Mul | And | Or | Xor => (opcode, ty, ZExt),
            Shl if let Some(count) = count => (Shl, ty.max(at_least(count as u32 + 1)), ZExt),
            LShr | AShr if let Some(count) = count => {
                let order = if opcode == LShr { Order::Unsigned } else { Order::Signed };
                let whole = self.narrowest(inst, &args[..1], Some(order)).map_or(own, |it| it.0);
                let needed = at_least(ty.bits().unwrap_or(64) + count as u32);
                (opcode, whole.min(needed).max(at_least(count as u32 + 1)), extension(order))
            }
            _ if let Some((opcode, narrow, order)) = self.narrow_order(inst, opcode, args) => {
                (opcode, narrow, extension(order))
            }
            _ => (opcode, from, ZExt),
        };
        let operands = self.values(args, width)?;
        let to = if opcode.shape() == Shape::Convert {
            own
        } else {
            opcode.fixed_result().unwrap_or(width)
        };
        // Narrower lanes may wrap where the original did not, and so may the partial totals of a reduction.
        let keeps_promises = width == from && !self.phis.totals.contains(&result);
        let mut flags = func.flags(inst)
            & if keeps_promises { Flags::all() } else { Flags::REASSOC | Flags::CONTRACT };
        flags.set(
            Flags::INRANGE,
            flags.contains(Flags::INRANGE)
                || (matches!(opcode, Shl | LShr | AShr) && count.is_some()),
        );
        let node = self.add(Kind::Each(opcode, flags, operands), to);
        Ok(self.resize(node, extend, ty))
    }

    /// The narrowest type that holds each of some integers where `user` stands, in the given order or else in either.
    fn narrowest(
        &self,
        user: Inst,
        values: &[Value],
        order: Option<Order>,
    ) -> Option<(Type, Order)> {
        let own = self.func.type_of(values[0]);
        if !WIDTHS[1..].contains(&own)
            || values.iter().any(|value| self.phis.totals.contains(value))
        {
            return None;
        }
        let ranges =
            Ranges::near(self.func, self.this.cfg, self.this.tree, self.func.block_of(user)?);
        let bounds: SmallVec<[_; 2]> =
            values.iter().map(|&value| ranges.bounds(value, Order::Signed)).collect();
        let fits = |&(ty, within): &(Type, Order)| {
            order.is_none_or(|order| order == within)
                && bounds.iter().all(|it| {
                    within.all(ty).contains(it.start()) && within.all(ty).contains(it.end())
                })
        };
        let narrower = WIDTHS.into_iter().filter(|&ty| ty < own);
        narrower.flat_map(|ty| [(ty, Order::Signed), (ty, Order::Unsigned)]).find(fits)
    }

    /// For a comparison, a minimum or a maximum: the same on narrower lanes, their type, and how they are read.
    fn narrow_order(
        &self,
        inst: Inst,
        opcode: Opcode,
        args: &[Value],
    ) -> Option<(Opcode, Type, Order)> {
        const TWINS: [(Opcode, Opcode); 8] = [
            (Eq, Eq),
            (Ne, Ne),
            (Slt, Ult),
            (Sle, Ule),
            (Sgt, Ugt),
            (Sge, Uge),
            (SMin, UMin),
            (SMax, UMax),
        ];
        let (_, unsigned) = TWINS.into_iter().find(|pair| pair.0 == opcode || pair.1 == opcode)?;
        // Extending the sign keeps both orders, but extending with zeros only the unsigned one.
        let (narrow, order) = self.narrowest(inst, args, None)?;
        Some((if order == Order::Signed { opcode } else { unsigned }, narrow, order))
    }

    /// An integer that is converted to a float, as a signed `i32`, if that can hold it.
    fn as_word(&mut self, user: Inst, opcode: Opcode, value: Value) -> Result<Option<Id>, Refusal> {
        let (own, block) =
            (self.func.type_of(value), self.func.block_of(user).expect("it is in the loop"));
        if !is_lane(own) {
            return Ok(None);
        }
        let order = if opcode == SiToFp { Order::Signed } else { Order::Unsigned };
        let bounds =
            Ranges::near(self.func, self.this.cfg, self.this.tree, block).bounds(value, order);
        let room = Order::Signed.all(Type::I32);
        if !(room.contains(bounds.start()) && room.contains(bounds.end())) {
            return Ok(None);
        }
        let node = self.value(value, own.min(Type::I32))?;
        Ok(Some(self.resize(node, extension(order), Type::I32)))
    }

    /// A phi within an iteration, as selects.
    fn merge(&mut self, phi: Inst, ty: Type) -> Result<Id, Refusal> {
        let (block, mut inputs) = (
            self.func.block_of(phi).expect("it is in the loop"),
            Vec::from_iter(self.func.phi_inputs(phi)),
        );
        // The first needs no mask, so that is the one whose mask would take most.
        inputs.sort_by_key(|input| {
            std::cmp::Reverse((
                self.this.cfg.predecessors(input.0).len(),
                self.func.targets(input.0).len(),
            ))
        });
        let mut merged = self.value(inputs[0].1, ty)?;
        for &(from, value) in &inputs[1..] {
            let (mask, value) = (self.edge_mask(from, block)?, self.value(value, ty)?);
            merged = self.select(mask, value, merged);
        }
        Ok(merged)
    }

    fn mask_of(&mut self, inst: Inst) -> Result<Option<Id>, Refusal> {
        self.block_mask(self.func.block_of(inst).expect("it is in the loop"))
    }

    fn block_mask(&mut self, block: Block) -> Result<Option<Id>, Refusal> {
        if self.this.always_runs(block) {
            return Ok(None);
        } else if let Some(&known) = self.masks.get(&block) {
            return Ok(known);
        }
        let edges =
            self.this.cfg.predecessors(block).iter().map(|&from| self.edge_mask(from, block));
        let edges: Option<Vec<_>> = edges.collect::<Result<_, _>>()?;
        let mask = edges
            .and_then(|edges| edges.into_iter().reduce(|a, b| self.each(Or, Type::I1, &[a, b])));
        self.masks.insert(block, mask);
        Ok(mask)
    }

    fn edge_mask(&mut self, from: Block, to: Block) -> Result<Option<Id>, Refusal> {
        let (reached, last) = (self.block_mask(from)?, crate::loops::terminator(self.func, from));
        let taken = match self.func.op(last) {
            Op::Jump(_) => return Ok(reached),
            Op::Branch(_, [yes, no]) if yes == no => return Ok(reached),
            Op::Branch(condition, [yes, _]) if yes == to => self.value(condition, Type::I1)?,
            Op::Branch(condition, _) => {
                let operands =
                    [self.value(condition, Type::I1)?, self.add(Kind::Number(1), Type::I1)];
                self.each(Xor, Type::I1, &operands)
            }
            _ => return Err(Refusal::Inst(last, NO_LANES)),
        };
        // Not an `and`: where the block does not run, its condition may be poison.
        let never = self.add(Kind::Number(0), Type::I1);
        Ok(Some(self.select(reached, taken, never)))
    }
}

fn extension(order: Order) -> Opcode {
    if order == Order::Signed { SExt } else { ZExt }
}
