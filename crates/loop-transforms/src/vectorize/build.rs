//! Putting the vector loop in front of the scalar one.
//!
//! ```text
//! preheader ─▶ checks ─▶ setup ─▶ vector loop ─▶ middle ─────────────▶ exit
//!     │           │                                │                    ▲
//!     └───────────┴────────────▶ rest ◀────────────┘ ─▶ scalar loop ────┘
//! ```
//!
//! The middle block leads to the exit only if it knows all that is used after the loop. Otherwise the
//! scalar loop is left at least one iteration, and works that out.

use planish_cfg::{edit_phis, merge_edges};
use planish_ir::Opcode::*;
use planish_ir::{
    Access, Block, Constant, Flags, Function, Op, Opcode, Position, Type, Value, VectorOp,
};
use planish_simplify::Inserter;

use super::Plan;
use super::accesses::{Check, Stream};
use super::recipe::Kind;
use crate::emit::{self, at_end};
use crate::loops::terminator;

/// About how many instructions stand round the recipe.
pub(super) const OVERHEAD: u32 = 30;

/// `escaping` are the values of the loop that are used after it.
pub(super) fn carry_out(func: &mut Function, plan: &Plan<'_>, escaping: &[Value]) {
    let (this, lanes) = (&plan.counted.shape, i128::from(plan.lanes));
    let (location, next_values) =
        (func.location(terminator(func, this.latch)), next_values(func, plan));
    let [checks, setup, body, middle, rest] =
        ["checks", "setup", "vector", "middle", "rest"].map(|role| {
            let block = func.add_block_before(Some(this.header));
            func.derive_block_name(block, this.header, role);
            let jump = func.insert(Position::End(block), Op::Jump(this.header), &[]);
            func.set_location(jump, location);
            block
        });
    let can_finish =
        escaping.iter().chain([&plan.counted.test.tested()]).all(|it| next_values.contains(it));

    let mut at = at_end(func, this.preheader);
    let (word, trips) = (at.func.pointer_int(), plan.count.emit_defined(&mut at));
    let trips = at.resize(trips, ZExt, word);
    let available = at.with_number(Add, trips, can_finish.into());
    let done = at.with_number(And, available, -lanes);
    let is_long = at.with_number(Uge, available, lanes);
    end_with(func, this.preheader, Op::Branch(is_long, [checks, rest]));

    let mut at = at_end(func, checks);
    let starts: Vec<_> =
        plan.accesses.streams.iter().map(|it| emit::polynomial(&mut at, &it.start)).collect();
    let are_apart = are_apart(&mut at, plan, &starts, done);
    end_with(func, checks, Op::Branch(are_apart, [setup, rest]));

    end_with(func, setup, Op::Jump(body));
    let totals =
        Builder { func, plan, setup, body, starts, nodes: Vec::new() }.vector_loop(done, middle);

    let resumed = resumed_values(&mut at_end(func, middle), plan, done, &totals);
    for (phi, &value) in header_phis(plan).zip(&resumed) {
        let start = func.phi_input(phi, this.preheader).expect("it is a phi of the header");
        let (blocks, values) = (&[this.preheader, checks, middle], &[start, start, value]);
        let first = func.insert_value(
            Position::Start(rest),
            Op::Phi { blocks, values },
            func.type_of(start),
        );
        func.add_phi_input(phi, rest, first);
    }
    edit_phis(func, this.header, |from| (from != this.preheader).then_some(from));
    if plan.accesses.checks.is_empty() {
        let stays = func.targets(this.latch)[0] == this.header;
        func.set_weights(this.latch, if stays { &[2, 1] } else { &[1, 2] });
    }
    if can_finish {
        let after = |value| {
            resumed[next_values.iter().position(|&next| next == value).expect("it can finish")]
        };
        let exit = close_loop(func, plan, escaping, middle, after);
        let test = &plan.counted.test;
        let goes_on = at_end(func, middle).binary(test.go_on, after(test.tested()), test.bound);
        end_with(func, middle, Op::Branch(goes_on, [rest, exit]));
    } else {
        end_with(func, middle, Op::Jump(rest));
    }
}

fn end_with(func: &mut Function, block: Block, op: Op<'_>) {
    func.replace_op(terminator(func, block), op);
}

/// The inductions, and then the reductions.
fn header_phis<'p>(plan: &'p Plan<'_>) -> impl Iterator<Item = planish_ir::Inst> + 'p {
    plan.phis.inductions.iter().map(|it| it.phi).chain(plan.phis.reductions.iter().map(|it| it.phi))
}

/// What goes round to each of those.
fn next_values(func: &Function, plan: &Plan<'_>) -> Vec<Value> {
    header_phis(plan).filter_map(|phi| func.phi_input(phi, plan.counted.shape.latch)).collect()
}

/// What each of them has come to after so many iterations.
fn resumed_values(
    at: &mut Inserter<'_>,
    plan: &Plan<'_>,
    done: Value,
    totals: &[Value],
) -> Vec<Value> {
    let mut values = Vec::new();
    for induction in &plan.phis.inductions {
        let (step, done) =
            (emit::polynomial(at, &induction.step), at.resize(done, ZExt, induction.step.ty()));
        let distance = at.binary(Mul, done, step);
        values.push(at.offset(induction.start, distance));
    }
    for (reduction, &lanes) in plan.phis.reductions.iter().zip(totals) {
        let (opcode, ty) = (reduction.opcode, at.func.type_of(reduction.start));
        let total = at.vector(VectorOp::Reduce(opcode), Flags::REASSOC, ty, &[lanes]);
        values.push(at.compute(opcode, Flags::REASSOC, ty, &[reduction.start, total]));
    }
    values
}

/// Gives the scalar loop an exit of its own, which `middle` may lead to as well. Each escaping value
/// becomes a phi there, so that no use after the loop has to change, in the function or in another plan.
fn close_loop(
    func: &mut Function,
    plan: &Plan<'_>,
    escaping: &[Value],
    middle: Block,
    after_vectors: impl Fn(Value) -> Value,
) -> Block {
    let this = &plan.counted.shape;
    let exit = merge_edges(func, &[this.latch], plan.counted.test.exit, "done");
    let insts: Vec<_> = this.insts(func).collect();
    for &value in escaping {
        let (source, inner) =
            (func.defining_inst(value).expect("it is of the loop"), func.add_value_like(value));
        func.set_result(source, 0, inner);
        for &inst in &insts {
            func.args_mut(inst)
                .iter_mut()
                .filter(|arg| **arg == value)
                .for_each(|arg| *arg = inner);
        }
        let phi = Op::Phi { blocks: &[this.latch, middle], values: &[inner, after_vectors(value)] };
        func.insert(Position::Start(exit), phi, &[value]);
    }
    exit
}

/// Whether every check passes, for streams that begin at `starts` and go on for `done` iterations.
fn are_apart(at: &mut Inserter<'_>, plan: &Plan<'_>, starts: &[Value], done: Value) -> Value {
    let (word, streams) = (at.func.pointer_int(), &plan.accesses.streams);
    let mut all = at.func.int(Type::I1, 1);
    for check in &plan.accesses.checks {
        let (Check::Distance(first, second) | Check::Extents(first, second)) = *check;
        let [early, late] = [first, second].map(|index| at.resize(starts[index], ZExt, word));
        let passes = match check {
            Check::Distance(..) => {
                let stride = streams[first].stride;
                let ahead = if stride > 0 {
                    at.binary(Sub, late, early)
                } else {
                    at.binary(Sub, early, late)
                };
                // It must not lie strictly between 0 and the bytes of a vector.
                let less_one = at.with_number(Add, ahead, -1);
                at.with_number(Uge, less_one, i128::from(plan.lanes) * i128::from(stride.abs()) - 1)
            }
            Check::Extents(..) => {
                let [a, b] = [(first, early), (second, late)]
                    .map(|(index, start)| extent(at, &streams[index], start, done));
                let (below, above) = (at.binary(Ule, a[1], b[0]), at.binary(Ule, b[1], a[0]));
                at.binary(Or, below, above)
            }
        };
        all = at.binary(And, all, passes);
    }
    all
}

/// The lowest address that a stream touches, and the one after its highest.
fn extent(at: &mut Inserter<'_>, stream: &Stream, start: Value, iterations: Value) -> [Value; 2] {
    let (beyond_first, distance) = (
        at.with_number(Add, start, stream.reference.size.into()),
        emit::scale(at, iterations, stream.stride),
    );
    match stream.stride {
        0 => [start, beyond_first],
        1.. => [start, at.binary(Add, start, distance)],
        _ => [at.binary(Add, beyond_first, distance), beyond_first],
    }
}

struct Builder<'b, 'a> {
    func: &'b mut Function,
    plan: &'b Plan<'a>,
    setup: Block,
    body: Block,
    /// The first address of each stream.
    starts: Vec<Value>,
    /// The vector of each node so far. A store has the one that it stores.
    nodes: Vec<Value>,
}

impl Builder<'_, '_> {
    /// Fills the loop, which does `done` iterations and goes on to `middle`. Returns the totals of the reductions.
    fn vector_loop(mut self, done: Value, middle: Block) -> Vec<Value> {
        let (plan, word) = (self.plan, self.func.pointer_int());
        let [index, next] = [(); 2].map(|()| self.func.add_value(word));
        for node in &plan.recipe.nodes {
            let ty = Type::vector(node.ty, plan.lanes).expect("the lanes were chosen to fit");
            let vector = self.node(&node.kind, ty, index);
            self.nodes.push(vector);
        }
        let mut totals = Vec::new();
        for (reduction, &[phi, next]) in plan.phis.reductions.iter().zip(&plan.recipe.totals) {
            let ty = self.func.type_of(self.nodes[phi]);
            let identity = self.number(ty, reduction.identity(ty.lane()));
            self.phi(self.nodes[phi], [identity, self.nodes[next]]);
            totals.push(self.nodes[next]);
        }
        let [zero, lanes] = [0, plan.lanes.into()].map(|number| self.func.int(word, number));
        self.phi(index, [zero, next]);
        let mut at = at_end(self.func, self.body);
        at.push(Op::Compute(Add, Flags::NUW, &[index, lanes]), &[next]);
        let goes_on = at.binary(Ne, next, done);
        end_with(self.func, self.body, Op::Branch(goes_on, [self.body, middle]));
        self.func.set_edge_terminates(self.body, 0, true);
        totals
    }

    fn phi(&mut self, result: Value, values: [Value; 2]) {
        let phi = Op::Phi { blocks: &[self.setup, self.body], values: &values };
        self.func.insert(Position::Start(self.body), phi, &[result]);
    }

    fn splat(&mut self, ty: Type, scalar: Value) -> Value {
        let mut at = at_end(self.func, self.setup);
        let lane = at.resize(scalar, ZExt, ty.lane());
        at.vector(VectorOp::Splat, Flags::empty(), ty, &[lane])
    }

    fn number(&mut self, ty: Type, bits: u128) -> Value {
        let scalar = self.func.constant(ty.lane(), Constant::Bits(bits));
        if bits == 0 { self.func.int(ty, 0) } else { self.splat(ty, scalar) }
    }

    fn node(&mut self, kind: &Kind, ty: Type, index: Value) -> Value {
        match *kind {
            Kind::Invariant(value) => self.splat(ty, value),
            Kind::Number(bits) => self.number(ty, bits),
            Kind::Induction(which) => self.induction(which, ty),
            // Its phi is made once the next total is known.
            Kind::Total(_) => self.func.add_value(ty),
            Kind::Load(stream) if self.plan.accesses.streams[stream].stride == 0 => {
                let load = Op::Memory(Load, self.access(stream), &[self.starts[stream]]);
                let scalar = at_end(self.func, self.setup).push_value(load, ty.lane());
                self.splat(ty, scalar)
            }
            Kind::Load(stream) => {
                let (address, access) = (self.address(stream, index), self.access(stream));
                let loaded = at_end(self.func, self.body)
                    .push_value(Op::Memory(Load, access, &[address]), ty);
                self.in_order_of(stream, loaded)
            }
            Kind::Store(stream, value) => {
                let (address, access) = (self.address(stream, index), self.access(stream));
                let stored = self.in_order_of(stream, self.nodes[value]);
                at_end(self.func, self.body)
                    .push(Op::Memory(Store, access, &[address, stored]), &[]);
                stored
            }
            Kind::Each(opcode, flags, ref args) => {
                let args: Vec<_> = args.iter().map(|&arg| self.nodes[arg]).collect();
                let is_fixed = |&arg: &Value| {
                    self.func.is_constant(arg) || self.func.defining_block(arg) == Some(self.setup)
                };
                let varies = !args.iter().all(is_fixed);
                at_end(self.func, if varies { self.body } else { self.setup }).vector(
                    VectorOp::Each(opcode),
                    flags,
                    ty,
                    &args,
                )
            }
        }
    }

    /// The values of an induction in the iterations of one vector.
    fn induction(&mut self, which: usize, ty: Type) -> Value {
        let (induction, is_mirrored) = (&self.plan.phis.inductions[which], self.is_mirrored());
        let mut at = at_end(self.func, self.setup);
        let step = emit::polynomial(&mut at, &induction.step);
        let mut numbers: Vec<_> =
            (0..ty.lanes()).map(|lane| at.func.int(ty.lane(), lane.into())).collect();
        if is_mirrored {
            numbers.reverse();
        }
        let numbers = at.vector(VectorOp::Build, Flags::empty(), ty, &numbers);
        let stride = at.with_number(Mul, step, ty.lanes().into());
        let [start, step, stride] =
            [induction.start, step, stride].map(|scalar| self.splat(ty, scalar));
        let phi = self.func.add_value(ty);
        let mut each = |block, opcode: Opcode, args: [Value; 2]| {
            at_end(self.func, block).vector(VectorOp::Each(opcode), Flags::empty(), ty, &args)
        };
        let offsets = each(self.setup, Mul, [numbers, step]);
        let inputs = [each(self.setup, Add, [start, offsets]), each(self.body, Add, [phi, stride])];
        self.phi(phi, inputs);
        phi
    }

    /// The lowest address of the vector that starts with iteration number `index`.
    fn address(&mut self, stream: usize, index: Value) -> Value {
        let stride = self.plan.accesses.streams[stream].stride;
        let back = i128::from(stride.min(0)) * i128::from(self.plan.lanes - 1);
        let mut at = at_end(self.func, self.setup);
        let back = at.func.int(at.func.pointer_int(), back);
        let first = at.offset(self.starts[stream], back);
        let mut at = at_end(self.func, self.body);
        let distance = emit::scale(&mut at, index, stride);
        at.offset(first, distance)
    }

    /// What still holds of an access as a vector: its class, and the alignment of each element.
    fn access(&self, stream: usize) -> Access {
        let Stream { access: scalar, reference, .. } = &self.plan.accesses.streams[stream];
        let mut access = Access::aligned(scalar.align.at_offset(reference.size as u64));
        (access.class, access.bytewise) = (scalar.class, scalar.bytewise);
        access
    }

    /// Whether the lanes stand for the iterations last to first, as no stream goes forwards.
    fn is_mirrored(&self) -> bool {
        let strides = || self.plan.accesses.streams.iter().map(|stream| stream.stride);
        strides().all(|stride| stride <= 0) && strides().any(|stride| stride < 0)
    }

    /// Turns a vector round, if its stream goes against the lanes.
    fn in_order_of(&mut self, stream: usize, vector: Value) -> Value {
        if self.plan.accesses.streams[stream].stride > 0 || self.is_mirrored() {
            return vector;
        }
        let (ty, mut args) = (self.func.type_of(vector), vec![vector; 2]);
        args.extend((0..ty.lanes()).rev().map(|lane| self.func.int(Type::I8, lane.into())));
        at_end(self.func, self.body).vector(VectorOp::Shuffle, Flags::empty(), ty, &args)
    }
}
