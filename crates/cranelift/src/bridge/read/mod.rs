//! Translating the body of one function: its values, blocks and branches.

mod arithmetic;
mod calls;
mod foreign;
mod memory;

use cranelift_codegen::ir::{self as clif, BlockArg, BlockCall, InstructionData, TrapCode};
use cranelift_codegen::isa::TargetIsa;
use cranelift_codegen::traversals::Dfs;
use cranelift_entity::SecondaryMap;
use planish_ir::{
    Block, Declarations, Flags, Form, Function, HashMap, Location, Notes, Op, Opcode, Position,
    Scope, Sig, Symbol, Type, Value,
};
use smallvec::SmallVec;

use super::survey::{Leaves, Survey};
use super::tables::Tables;
use super::{Assumptions, Source, Surroundings};
use crate::error::OrRefusal;

/// The weight of an edge beside one to a cold block, which has 1.
const WARM: u32 = 2000;

type Values = SmallVec<[Value; 4]>;

/// What is the same for all functions of a translation.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub isa: &'a dyn TargetIsa,
    pub assumptions: Assumptions,
    pub surroundings: &'a dyn Surroundings,
    pub leaves: &'a Leaves<'a>,
    /// If any instruction has a location, all get one. The inliner then keeps each as it is.
    pub has_locations: bool,
}

/// What one of Cranelift's values has become. Only where it is used as an integer is it made one.
#[derive(Clone, Copy)]
enum Operand {
    Plain(Value),
    /// An `i1`, for an `i8`.
    Flag(Value),
    /// A slot or a symbol, and an offset.
    Address(Value, i64),
}

/// The edges into a block that has parameters.
#[derive(Clone, Default)]
struct Arrivals {
    blocks: Vec<Block>,
    /// The arguments of one edge after those of another.
    values: Vec<Value>,
}

struct Reader<'a> {
    source: &'a clif::Function,
    lines: Option<&'a SecondaryMap<clif::Inst, u32>>,
    setting: Setting<'a>,
    decls: &'a mut Declarations,
    tables: &'a mut Tables,
    func: Function,
    block: Block,
    file: &'a str,
    scope: Option<Scope>,
    location: Option<Location>,
    values: SecondaryMap<clif::Value, Option<Operand>>,
    blocks: SecondaryMap<clif::Block, Option<Block>>,
    arrivals: SecondaryMap<clif::Block, Arrivals>,
    slots: SecondaryMap<clif::StackSlot, Option<Value>>,
    signatures: SecondaryMap<clif::SigRef, Option<Sig>>,
    /// `readonly` holds for one call. A function that may be followed by another call of itself, in the same
    /// frame, cannot have it.
    keeps_readonly: bool,
    /// Nothing is going to be inlined into it.
    sees_frames: bool,
}

pub(super) fn function(
    source: &Source<'_>,
    survey: Survey,
    symbol: Symbol,
    decls: &mut Declarations,
    tables: &mut Tables,
    setting: Setting<'_>,
) -> OrRefusal<Function> {
    let mut func = Function::new(decls, symbol, Form::Ssa);
    func.reserve(source.func.dfg.num_insts());
    let mut reader = Reader {
        source: source.func,
        lines: source.text.map(|text| text.1),
        setting,
        decls,
        tables,
        block: func.add_block(),
        func,
        file: source.text.map_or("", |text| text.0),
        scope: None,
        location: None,
        values: SecondaryMap::with_capacity(source.func.dfg.num_values()),
        blocks: SecondaryMap::new(),
        arrivals: SecondaryMap::new(),
        slots: SecondaryMap::new(),
        signatures: SecondaryMap::new(),
        sees_frames: survey.sees_frames,
        keeps_readonly: !survey.has_tail_call,
    };
    reader.body()?;
    Ok(reader.func)
}

impl Reader<'_> {
    fn body(&mut self) -> OrRefusal<()> {
        let source = self.source;
        // In this order, definitions come before their uses.
        let mut order: Vec<_> = Dfs::new().post_order_iter(source).collect();
        order.reverse();
        order.iter().for_each(|&block| self.blocks[block] = Some(self.block));
        for block in source.layout.blocks() {
            if self.blocks[block].is_some() {
                self.open(block, block == order[0])?;
            }
        }
        for &block in &order {
            self.block = self.block_for(block)?;
            for inst in source.layout.block_insts(block) {
                self.location = self.location_of(inst);
                self.inst(inst)?;
            }
        }
        order[1..].iter().try_for_each(|&block| self.add_phis(block))
    }

    /// Makes a block, and the values for its parameters.
    fn open(&mut self, block: clif::Block, is_entry: bool) -> OrRefusal<()> {
        let opened = if is_entry { self.block } else { self.func.add_block() };
        self.blocks[block] = Some(opened);
        if self.lines.is_some() {
            self.func.set_block_name(opened, &block.to_string());
        }
        for (index, &param) in self.source.dfg.block_params(block).iter().enumerate() {
            let ty = self.type_of(param)?;
            let value = match self.func.params().get(index) {
                Some(&own) if is_entry => own,
                _ => self.func.add_value(ty),
            };
            self.define(param, Operand::Plain(value));
        }
        Ok(())
    }

    fn add_phis(&mut self, block: clif::Block) -> OrRefusal<()> {
        let (params, at) = (self.source.dfg.block_params(block), self.block_for(block)?);
        let Arrivals { blocks, values } = std::mem::take(&mut self.arrivals[block]);
        for (index, &param) in params.iter().enumerate().rev() {
            let values: Values = values.iter().skip(index).step_by(params.len()).copied().collect();
            let result = self.value(param)?;
            self.func.insert(
                Position::Start(at),
                Op::Phi { blocks: &blocks, values: &values },
                &[result],
            );
        }
        Ok(())
    }

    /// The column is one more than Cranelift's source location, which is all ones if there is none.
    fn location_of(&mut self, inst: clif::Inst) -> Option<Location> {
        let line = self.lines.map_or(0, |lines| lines[inst]);
        let column = self.source.srcloc(inst).bits().wrapping_add(1);
        self.setting.has_locations.then(|| {
            let make_scope = || self.decls.add_scope(self.file, None, Notes::NONE);
            Location::new(*self.scope.get_or_insert_with(make_scope), line, column)
        })
    }

    fn inst(&mut self, inst: clif::Inst) -> OrRefusal<()> {
        let dfg = &self.source.dfg;
        match dfg.insts[inst] {
            InstructionData::Jump { destination, .. } => self.jump(destination, &[], &[])?,
            InstructionData::Brif { arg, blocks, .. } => {
                let condition = self.flag(arg)?;
                let targets = self.edges(&blocks)?;
                self.push(Op::Branch(condition, [targets[0], targets[1]]), &[]);
                self.weigh(&blocks);
            }
            InstructionData::BranchTable { arg, table, .. } => {
                self.switch(arg, dfg.jump_tables[table].all_branches())?
            }
            InstructionData::Trap { code, .. } => {
                self.push(Op::Trap(code.as_raw().get().into()), &[])
            }
            InstructionData::CondTrap { opcode, arg, code } => {
                let condition = self.flag(arg)?;
                self.trap_if(condition, opcode == clif::Opcode::Trapnz, code);
            }
            InstructionData::MultiAry { .. } => {
                let results = self.values(dfg.inst_args(inst))?;
                self.push(Op::Return(&results), &[]);
            }
            data if data.opcode() == clif::Opcode::Nop => {}
            data if data.opcode().is_call() && dfg.call_signature(inst).is_some() => {
                self.call(inst)?
            }
            _ if self.memory(inst)? || self.arithmetic(inst)? => {}
            _ => {
                let results = self.foreign(inst)?;
                self.define_results(inst, &results);
            }
        }
        Ok(())
    }

    /// Ends the present block with a jump. Its arguments may be what a `try_call` has `returned` or `caught`.
    fn jump(&mut self, edge: BlockCall, returned: &[Value], caught: &[Value]) -> OrRefusal<()> {
        let target = self.arrive(edge, returned, caught)?;
        self.push(Op::Jump(target), &[]);
        Ok(())
    }

    /// Notes an edge from the present block, and returns its target.
    fn arrive(
        &mut self,
        edge: BlockCall,
        returned: &[Value],
        caught: &[Value],
    ) -> OrRefusal<Block> {
        let pool = &self.source.dfg.value_lists;
        let target = edge.block(pool);
        for arg in edge.args(pool) {
            let value = match arg {
                BlockArg::Value(value) => Some(self.value(value)?),
                BlockArg::TryCallRet(index) => returned.get(index as usize).copied(),
                BlockArg::TryCallExn(index) => caught.get(index as usize).copied(),
            };
            self.arrivals[target]
                .values
                .push(value.ok_or("it passes a result that no call gives")?);
        }
        if edge.len(pool) > 0 {
            self.arrivals[target].blocks.push(self.block);
        }
        self.block_for(target)
    }

    /// The targets of a branch. A phi has one input for each block, so a second edge with arguments takes a detour.
    fn edges(&mut self, edges: &[BlockCall]) -> OrRefusal<SmallVec<[Block; 2]>> {
        let (pool, from) = (&self.source.dfg.value_lists, self.block);
        let (mut targets, mut known) = (SmallVec::new(), HashMap::default());
        for &edge in edges {
            let key = (edge.block(pool), edge.args(pool).collect::<SmallVec<[_; 4]>>());
            let target = if key.1.is_empty() {
                self.block_for(key.0)?
            } else if let Some(&target) = known.get(&key) {
                target
            } else if known.try_insert((key.0, SmallVec::new()), from).is_ok() {
                *known.entry(key).or_insert(self.arrive(edge, &[], &[])?)
            } else {
                self.block = self.func.add_block();
                self.jump(edge, &[], &[])?;
                *known.entry(key).or_insert(std::mem::replace(&mut self.block, from))
            };
            targets.push(target);
        }
        Ok(targets)
    }

    /// The first of `edges` is the default.
    fn switch(&mut self, index: clif::Value, edges: &[BlockCall]) -> OrRefusal<()> {
        let (value, all) = (self.value(index)?, self.edges(edges)?);
        let (mut cases, mut targets, mut kept) = (Vec::new(), vec![all[0]], vec![edges[0]]);
        for (number, (&target, &edge)) in (0..).zip(all.iter().zip(edges).skip(1)) {
            if target != all[0] {
                cases.push(self.func.int(Type::I32, number));
                targets.push(target);
                kept.push(edge);
            }
        }
        self.push(Op::Switch { value, cases: &cases, targets: &targets }, &[]);
        self.weigh(&kept);
        Ok(())
    }

    /// Marks the edges of the branch that has just been made, if some lead to cold blocks and some do not.
    fn weigh(&mut self, edges: &[BlockCall]) {
        let is_cold =
            |edge: &BlockCall| self.source.layout.is_cold(edge.block(&self.source.dfg.value_lists));
        if edges.iter().any(is_cold) && !edges.iter().all(is_cold) {
            let weights: Vec<_> =
                edges.iter().map(|it| if is_cold(it) { 1 } else { WARM }).collect();
            self.func.set_weights(self.block, &weights);
        }
    }

    /// Traps if `condition` is `when`, and otherwise goes on in a new block.
    fn trap_if(&mut self, condition: Value, when: bool, code: TrapCode) {
        let (next, fails) = (self.block_after(), self.func.add_block());
        self.push(Op::Branch(condition, if when { [fails, next] } else { [next, fails] }), &[]);
        self.block = fails;
        self.push(Op::Trap(code.as_raw().get().into()), &[]);
        self.block = next;
    }

    fn block_after(&mut self) -> Block {
        self.func.add_block_before(self.func.next_block(self.block))
    }

    fn block_for(&self, block: clif::Block) -> OrRefusal<Block> {
        self.blocks[block].ok_or_else(|| format!("`{block}` is not in it"))
    }

    fn type_of(&mut self, value: clif::Value) -> OrRefusal<Type> {
        self.tables.type_for(self.decls, self.source.dfg.value_type(value))
    }

    fn define(&mut self, value: clif::Value, operand: Operand) {
        self.values[value] = Some(operand);
        if let (Operand::Plain(own) | Operand::Flag(own), Some(_)) = (operand, self.lines)
            && !self.func.is_constant(own)
        {
            self.func.set_value_name(own, &value.to_string());
        }
    }

    fn define_results(&mut self, inst: clif::Inst, values: &[Value]) {
        for (&result, &value) in self.source.dfg.inst_results(inst).iter().zip(values) {
            let is_flag = self.func.type_of(value) == Type::I1;
            self.define(result, if is_flag { Operand::Flag(value) } else { Operand::Plain(value) });
        }
    }

    fn operand(&self, value: clif::Value) -> OrRefusal<Operand> {
        let operand = self.values[self.source.dfg.resolve_aliases(value)];
        operand.ok_or_else(|| format!("`{value}` is used where it is not defined"))
    }

    /// A value with the type that it has in Cranelift.
    fn value(&mut self, value: clif::Value) -> OrRefusal<Value> {
        Ok(match self.operand(value)? {
            Operand::Plain(value) => value,
            Operand::Flag(flag) => self.convert(Opcode::ZExt, flag, Type::I8),
            Operand::Address(base, offset) => {
                let start = self.convert(Opcode::PtrToInt, base, Type::I64);
                self.offset(start, offset)
            }
        })
    }

    fn values(&mut self, values: &[clif::Value]) -> OrRefusal<Values> {
        values.iter().map(|&value| self.value(value)).collect()
    }

    /// Whether an integer is other than zero.
    fn flag(&mut self, value: clif::Value) -> OrRefusal<Value> {
        if let Operand::Flag(flag) = self.operand(value)? {
            return Ok(flag);
        }
        let value = self.value(value)?;
        Ok(self.with_number(Opcode::Ne, value, 0))
    }

    fn push(&mut self, op: Op<'_>, results: &[Value]) {
        let inst = self.func.insert(Position::End(self.block), op, results);
        if self.location.is_some() {
            self.func.set_location(inst, self.location);
        }
    }

    fn push_value(&mut self, op: Op<'_>, ty: Type) -> Value {
        let result = self.func.add_value(ty);
        self.push(op, &[result]);
        result
    }

    /// A computation whose result has a fixed type, or that of its last operand.
    fn compute(&mut self, opcode: Opcode, args: &[Value]) -> Value {
        let ty = opcode.fixed_result().unwrap_or(self.func.type_of(args[args.len() - 1]));
        self.push_value(Op::Compute(opcode, Flags::empty(), args), ty)
    }

    fn with_number(&mut self, opcode: Opcode, value: Value, number: i128) -> Value {
        let number = self.func.int(self.func.type_of(value), number);
        self.compute(opcode, &[value, number])
    }

    fn convert(&mut self, opcode: Opcode, value: Value, to: Type) -> Value {
        self.push_value(Op::Compute(opcode, Flags::empty(), &[value]), to)
    }

    /// An integer or a pointer, plus a number.
    fn offset(&mut self, base: Value, bytes: i64) -> Value {
        if bytes == 0 {
            return base;
        }
        let (ty, bytes) = (self.func.type_of(base), self.func.int(Type::I64, bytes.into()));
        let opcode = if ty == Type::PTR { Opcode::PtrAdd } else { Opcode::Add };
        self.push_value(Op::Compute(opcode, Flags::empty(), &[base, bytes]), ty)
    }
}
