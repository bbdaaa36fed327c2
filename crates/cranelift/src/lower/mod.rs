//! Turning a function in SSA form into one of Cranelift's.
//!
//! Blocks become blocks and phis their parameters. Constants are made afresh at each use, and
//! [placed](crate::shape) later. Poison is zero, and promises are only ever used to save work.

mod atomics;
mod barriers;
mod bridged;
mod calls;
mod checked;
mod control;
mod convention;
mod division;
mod exceptions;
mod floats;
mod foreign;
mod frame;
mod integers;
mod intrinsics;
mod memory;
mod overlay;
mod references;
mod second_return;
mod switches;
mod tail_calls;
mod traps;
mod types;
mod variadic;
mod vectors;

use cranelift_codegen::ir::immediates::{Ieee32, Ieee64};
use cranelift_codegen::ir::{self as clif, InstBuilder, SourceLoc};
use cranelift_codegen::isa::{TargetFrontendConfig, TargetIsa};
use cranelift_entity::{EntitySet, SecondaryMap};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_module::FuncOrDataId;
use planish_cfg::Cfg;
use planish_ir::{
    Block, Constant, Declarations, Flags, Function, HashMap, Inst, Op, Opcode, Shape, Symbol, Type,
    Value,
};
use smallvec::{SmallVec, smallvec};

use crate::bridge::tables::Tables;
use crate::error::OrRefusal;
use crate::link::{self, Address, Linker, Reach};
use crate::unwind::Handlers;
use crate::{Backend, Error, Site, shape};
pub(crate) use barriers::insert as insert_barriers;
use bridged::Bridged;
pub(crate) use convention::{Convention, signature};
pub(crate) use floats::float_condition;
pub(crate) use integers::int_condition;
pub(crate) use intrinsics::is_library_function;
pub(crate) use tail_calls::{plan_tail_calls, wrapper};
pub(crate) use types::without_foreign_types;

type Values = SmallVec<[clif::Value; 4]>;

pub(crate) fn function(
    backend: &Backend,
    decls: &Declarations,
    func: &Function,
    linker: &mut Linker<'_>,
    output: &mut clif::Function,
    scratch: &mut FunctionBuilderContext,
) -> Result<Handlers, Error> {
    let (b, config) = (FunctionBuilder::new(output, scratch), linker.isa().frontend_config());
    let mut lowering = Lowering::new(b, backend, decls, func, linker.convention, config);
    lowering.linker = Some(linker);
    lowering.body(&Cfg::new(func))?;
    let Lowering { b, handlers, hook_traps, .. } = lowering;
    b.finalize(config);
    hook_traps.into_iter().for_each(|trap| trap.report(output, config));
    Ok(handlers)
}

/// Gives a body to `output`, which has the signature of a function that the bridge has read.
pub(crate) fn bridged(
    decls: &Declarations,
    func: &Function,
    tables: &Tables,
    isa: &dyn TargetIsa,
    convention: Convention,
    output: &mut clif::Function,
) -> Result<(), Error> {
    let (backend, mut scratch) = (Backend::new(), FunctionBuilderContext::new());
    let (b, config) = (FunctionBuilder::new(output, &mut scratch), isa.frontend_config());
    let mut lowering = Lowering::new(b, &backend, decls, func, convention, config);
    lowering.bridged = Some(Bridged::new(func, tables, isa));
    lowering.body(&Cfg::new(func))?;
    lowering.b.finalize(config);
    output.dfg.resolve_all_aliases();
    // The tests of the checks that have been joined with their instructions are among them.
    let order: Vec<_> = output.layout.blocks().collect();
    shape::remove_unused(output, &order);
    Ok(())
}

struct Lowering<'a, 'l> {
    b: FunctionBuilder<'a>,
    backend: &'a Backend,
    decls: &'a Declarations,
    func: &'a Function,
    /// A function has the one or the other.
    linker: Option<&'a mut Linker<'l>>,
    bridged: Option<Bridged<'a>>,
    pointer: clif::Type,
    convention: Convention,
    values: SecondaryMap<Value, Option<clif::Value>>,
    /// The registers of each vector.
    vectors: HashMap<Value, Values>,
    /// Whether one of the function's calls may.
    may_return_twice: bool,
    homes: second_return::Homes,
    blocks: SecondaryMap<Block, Option<clif::Block>>,
    cold: EntitySet<Block>,
    /// A block that nothing else leads to, and whose code is to follow without a jump.
    sequel: Option<Block>,
    /// For each edge into a block with phis, their inputs.
    edges: HashMap<(Block, Block), SmallVec<[Value; 4]>>,
    globals: HashMap<FuncOrDataId, clif::GlobalValue>,
    frame: frame::Frame,
    handlers: Handlers,
    hook_traps: Vec<traps::HookTrap>,
}

impl<'a, 'l> Lowering<'a, 'l> {
    fn new(
        b: FunctionBuilder<'a>,
        backend: &'a Backend,
        decls: &'a Declarations,
        func: &'a Function,
        convention: Convention,
        config: TargetFrontendConfig,
    ) -> Self {
        Self {
            b,
            backend,
            decls,
            func,
            linker: None,
            bridged: None,
            pointer: config.pointer_type(),
            convention,
            values: SecondaryMap::with_capacity(func.value_count()),
            vectors: HashMap::default(),
            may_return_twice: func.calls_returns_twice(decls),
            homes: SecondaryMap::new(),
            blocks: SecondaryMap::with_capacity(func.block_count()),
            cold: EntitySet::new(),
            sequel: None,
            edges: HashMap::default(),
            globals: HashMap::default(),
            frame: frame::Frame::default(),
            handlers: Handlers::default(),
            hook_traps: Vec::new(),
        }
    }

    fn linker(&mut self) -> OrRefusal<&mut Linker<'l>> {
        Ok(self
            .linker
            .as_deref_mut()
            .ok_or("that cannot be said in a function of Cranelift's alone")?)
    }

    fn body(&mut self, cfg: &Cfg) -> Result<(), Error> {
        let (decls, func) = (self.decls, self.func);
        let at = |inst| move |reason| Error::at(Site::quoting(decls, func, inst), reason);
        self.overlay_slots(cfg);
        let entered = if self.bridged.is_some() { self.enter_bridged() } else { self.enter() };
        entered.map_err(|reason| Error::at(Site::of(decls, func.symbol()), reason))?;
        self.find_cold_blocks(cfg);
        for block in cfg.reverse_postorder() {
            func.phis(block).try_for_each(|phi| self.phi(block, phi).map_err(at(phi)))?;
        }
        match func.entry() {
            Some(entry) if cfg.predecessors(entry).is_empty() => self.instructions(entry, cfg)?,
            // Cranelift's entry has no predecessors, so it is a block of its own.
            Some(entry) => {
                let entry = self.block(entry);
                self.b.ins().jump(entry, &[]);
            }
            None => {}
        }
        // In this order, definitions come before their uses.
        for block in cfg.reverse_postorder() {
            // Without one, it has been made a part of those that lead to it.
            let Some(lowered) = self.blocks[block] else { continue };
            self.b.switch_to_block(lowered);
            let mut params = Values::from(self.b.block_params(lowered)).into_iter();
            for (phi, result) in func.phis(block).map(|phi| (phi, func.results(phi)[0])) {
                let count = self.registers_for(result).map_err(at(phi))?.1;
                self.define_all(result, params.by_ref().take(count).collect()).map_err(at(phi))?;
            }
            self.instructions(block, cfg)?;
        }
        self.b.seal_all_blocks();
        Ok(())
    }

    /// Lowers all of a block but its phis, and then its sequels.
    fn instructions(&mut self, mut block: Block, cfg: &Cfg) -> Result<(), Error> {
        let (decls, func) = (self.decls, self.func);
        let at = |inst| move |reason| Error::at(Site::quoting(decls, func, inst), reason);
        loop {
            for inst in func.insts(block).filter(|&inst| !func.is_phi(inst)) {
                self.b.set_srcloc(match self.bridged {
                    Some(_) => bridged::srcloc(func, inst),
                    None => SourceLoc::new(inst.as_u32()),
                });
                self.inst(block, inst).map_err(at(inst))?;
                // A `try_call` has taken the branch behind it along.
                if func.opcode(inst) == Opcode::TryCall {
                    break;
                }
            }
            let Some(next) = self.sequel.take() else { return Ok(()) };
            if cfg.predecessors(next).len() > 1 || self.blocks[next].is_some() {
                let last = func.last_inst(block).expect("a block has a terminator");
                return self.jump(block, next).map_err(at(last));
            }
            block = next;
        }
    }

    fn inst(&mut self, block: Block, inst: Inst) -> OrRefusal<()> {
        let (func, results) = (self.func, self.func.results(inst));
        if self.vector_inst(inst)? || (self.bridged.is_some() && self.bridged_inst(inst)?) {
            return Ok(());
        }
        let lowered = match func.op(inst) {
            // It has been done along with its arithmetic.
            Op::Compute(opcode, ..)
                if opcode.shape() == Shape::Overflow && self.values[results[0]].is_some() =>
            {
                return Ok(());
            }
            Op::Compute(_, _, args) if let Some(test) = func.overflow_test_after(inst) => {
                let (ty, args) = (self.type_of(args[0])?, self.operands(args)?);
                let (wrapped, overflows) = self.checked(func.opcode(test), ty, args[0], args[1])?;
                self.define(func.results(test)[0], overflows)?;
                smallvec![wrapped]
            }
            Op::Compute(opcode, flags, args) => {
                let (from, to) = (self.type_of(args[0])?, self.type_of(results[0])?);
                let args = self.operands(args)?;
                smallvec![self.compute(opcode, flags, from, to, &args)?]
            }
            Op::Memory(opcode, access, args) => self.memory(opcode, access, args, results)?,
            Op::Call { signature, callee, args } => self.call(signature, callee, args)?,
            Op::TryCall { .. } => return self.try_call(block, inst),
            Op::Foreign(op, args) => self.foreign(inst, op, args)?,
            Op::Promise(Opcode::Borrow, pointer) => {
                smallvec![self.operand(pointer)?, self.constant(Type::I32, 0)]
            }
            Op::Promise(..) => return Ok(()),
            _ => return self.terminator(block, inst),
        };
        results
            .iter()
            .zip(lowered)
            .try_for_each(|(&result, value)| self.define_all(result, smallvec![value]))
    }

    /// A computation whose first operand has type `from`, and whose result has type `to`.
    fn compute(
        &mut self,
        opcode: Opcode,
        flags: Flags,
        from: Type,
        to: Type,
        args: &[clif::Value],
    ) -> OrRefusal<clif::Value> {
        match (opcode.shape(), args) {
            (Shape::Identity, &[a]) => Ok(a),
            (Shape::Select, &[condition, a, b]) => Ok(self.select(condition, a, b)),
            (Shape::PtrAdd, &[a, b]) => Ok(self.b.ins().iadd(a, b)),
            (Shape::IntBinary, &[a, b]) => self.int_binary(opcode, flags, from, a, b),
            (Shape::Overflow, &[a, b]) => Ok(self.checked(opcode, from, a, b)?.1),
            (Shape::ThreeWay, &[a, b]) => self.three_way(opcode, from, a, b),
            (Shape::IntTernary, &[high, low, count]) => {
                self.funnel_shift(opcode, from, [high, low], count)
            }
            (Shape::IntUnary, &[a]) => self.int_unary(opcode, from, a),
            (Shape::IntCompare, &[a, b]) => self.int_compare(opcode, from, a, b),
            (Shape::FloatBinary | Shape::FloatUnary | Shape::FloatTernary, _) => {
                self.float(opcode, from, args)
            }
            (Shape::FloatCompare, &[a, b]) => self.float_compare(opcode, a, b),
            (Shape::Convert, &[a]) if from.is_float() || to.is_float() => {
                self.convert_float(opcode, from, to, a)
            }
            (Shape::Convert, &[a]) => Ok(self.convert_int(opcode == Opcode::SExt, from, to, a)),
            _ => unknown(opcode),
        }
    }

    fn select(&mut self, condition: clif::Value, a: clif::Value, b: clif::Value) -> clif::Value {
        if self.b.func.dfg.value_type(a) != clif::types::I128 {
            return self.b.ins().select(condition, a, b);
        }
        // Cranelift would turn some into a minimum or maximum, for which it has no code this wide.
        let (a, b) = (self.b.ins().isplit(a), self.b.ins().isplit(b));
        let [low, high] =
            [(a.0, b.0), (a.1, b.1)].map(|(a, b)| self.b.ins().select(condition, a, b));
        self.b.ins().iconcat(low, high)
    }

    /// The integer or float type that stands for a value's.
    fn type_of(&self, value: Value) -> OrRefusal<Type> {
        types::plain(self.decls, self.func.type_of(value))
    }

    /// The type in which a value is held, and handed to other code.
    fn held_as(&self, ty: Type) -> OrRefusal<clif::Type> {
        let own = self.bridged.as_ref().and_then(|bridged| bridged.type_for(ty));
        own.map_or_else(|| types::passed_as(self.decls, ty), Ok)
    }

    /// The type and the number of the registers that a value takes in a phi.
    fn registers_for(&self, value: Value) -> OrRefusal<(clif::Type, usize)> {
        let ty = self.func.type_of(value);
        if !ty.is_vector() {
            return Ok((self.held_as(ty)?, 1));
        }
        Ok((vectors::register(ty), vectors::register_count(vectors::register(ty), ty.lanes())))
    }

    fn operands(&mut self, values: &[Value]) -> OrRefusal<Values> {
        values.iter().map(|&value| self.operand(value)).collect()
    }

    fn operand(&mut self, value: Value) -> OrRefusal<clif::Value> {
        if let Some(lowered) = self.defined(value) {
            return Ok(lowered);
        } else if self.func.type_of(value).is_vector() {
            return self.send_vector(value);
        } else if self.bridged.is_some()
            && let Some(made) = self.bridged_constant(value)?
        {
            return Ok(made);
        }
        match self.func.as_constant(value) {
            Some(Constant::Bits(bits)) => Ok(self.constant(self.type_of(value)?, bits)),
            Some(Constant::Poison) => Ok(self.constant(self.type_of(value)?, 0)),
            Some(Constant::Slot(slot)) => self.slot_address(slot),
            Some(Constant::Symbol(symbol, offset)) => {
                let base = self.symbol_address(symbol)?;
                Ok(self.offset(base, offset))
            }
            _ => Err("a foreign constant has no native value".into()),
        }
    }

    fn constant(&mut self, ty: Type, bits: u128) -> clif::Value {
        match types::container(ty) {
            clif::types::F32 => self.b.ins().f32const(Ieee32::with_bits(bits as u32)),
            clif::types::F64 => self.b.ins().f64const(Ieee64::with_bits(bits as u64)),
            clif::types::I128 => {
                let [low, high] = [bits, bits >> 64].map(|half| self.constant(Type::I64, half));
                self.b.ins().iconcat(low, high)
            }
            container => self.b.ins().iconst(container, ty.wrap(bits) as i64),
        }
    }

    /// An integer as wide as a pointer.
    fn word(&mut self, number: u64) -> clif::Value {
        self.b.ins().iconst(self.pointer, number as i64)
    }

    fn offset(&mut self, base: clif::Value, bytes: i64) -> clif::Value {
        if bytes == 0 { base } else { self.b.ins().iadd_imm_s(base, bytes) }
    }

    fn symbol_address(&mut self, symbol: Symbol) -> OrRefusal<clif::Value> {
        let address = self.linker()?.address(symbol)?;
        Ok(self.address(address, link::is_thread_local(self.decls.symbol(symbol))))
    }

    fn address(&mut self, address: Address, tls: bool) -> clif::Value {
        match address {
            Address::Absolute(address) => self.word(address as u64),
            Address::Linked { id, reach } => {
                let global = *self.globals.entry(id).or_insert_with(|| {
                    let (name, offset) = (name(self.b.func, id), 0.into());
                    let colocated = reach == Reach::Near;
                    let data = clif::GlobalValueData::Symbol { name, offset, colocated, tls };
                    self.b.create_global_value(data)
                });
                match tls {
                    true => self.b.ins().tls_value(self.pointer, global),
                    false => self.b.ins().symbol_value(self.pointer, global),
                }
            }
        }
    }
}

/// How a function refers to what has been declared to a `cranelift_module::Module`.
fn name(func: &mut clif::Function, id: FuncOrDataId) -> clif::ExternalName {
    let name = match id {
        FuncOrDataId::Func(id) => clif::UserExternalName::new(0, id.as_u32()),
        FuncOrDataId::Data(id) => clif::UserExternalName::new(1, id.as_u32()),
    };
    clif::ExternalName::user(func.declare_imported_user_function(name))
}

fn unknown<T>(opcode: Opcode) -> OrRefusal<T> {
    Err(format!("`{}` has no native code", opcode.mnemonic()))
}
