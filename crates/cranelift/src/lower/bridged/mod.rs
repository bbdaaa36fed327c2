//! Lowering a function that the [bridge](crate::bridge) has read. Its signatures, symbols, flags and traps are
//! Cranelift's own, and go back as they came. Arithmetic and control flow are lowered like any other function's.

mod accesses;
mod calls;
mod checks;
mod templates;

use cranelift_codegen::ir::{self as clif, InstBuilder, SourceLoc};
use cranelift_codegen::isa::{CallConv, TargetIsa};
use cranelift_entity::SecondaryMap;
use planish_ir::{Constant, Function, HashMap, Inst, Notes, Op, Opcode, Symbol, Type, Value};

use super::Lowering;
use crate::bridge::tables::{Import, Operation, Probe, Tables, Use};
use crate::error::OrRefusal;

pub(super) struct Bridged<'a> {
    tables: &'a Tables,
    /// A probe that the next access is going to make, and its source location.
    pending: Option<(Probe, SourceLoc)>,
    stores_keep_regions: bool,
    uses: Option<SecondaryMap<Value, u32>>,
    signatures: HashMap<Notes, clif::SigRef>,
    callees: HashMap<(Symbol, Notes), clif::FuncRef>,
    data: HashMap<Symbol, clif::GlobalValue>,
    /// Holds the payloads of the exception that was caught last.
    payloads: Option<clif::StackSlot>,
    libcall_convention: CallConv,
    are_libcalls_colocated: bool,
}

impl<'a> Bridged<'a> {
    pub fn new(func: &Function, tables: &'a Tables, isa: &dyn TargetIsa) -> Self {
        let (signatures, callees, data) = Default::default();
        Self {
            tables,
            pending: None,
            stores_keep_regions: !tables.regions.is_empty()
                && accesses::all_reads_have_classes(func, tables),
            uses: None,
            signatures,
            callees,
            data,
            payloads: None,
            libcall_convention: CallConv::for_libcall(isa.flags(), isa.default_call_conv()),
            are_libcalls_colocated: isa.flags().use_colocated_libcalls(),
        }
    }

    /// Cranelift's type for a foreign one.
    pub fn type_for(&self, ty: Type) -> Option<clif::Type> {
        self.tables.types.get(ty.foreign_index()?).copied()
    }
}

/// The source location that an instruction had in Cranelift.
pub(super) fn srcloc(func: &Function, inst: Inst) -> SourceLoc {
    SourceLoc::new(func.location(inst).map_or(0, |at| at.column).wrapping_sub(1))
}

impl<'a> Lowering<'a, '_> {
    fn bridged(&mut self) -> &mut Bridged<'a> {
        self.bridged.as_mut().expect("only a function of the bridge's gets here")
    }

    /// Opens the first block. The function has its signature already.
    pub(super) fn enter_bridged(&mut self) -> OrRefusal<()> {
        let entry = self.b.create_block();
        self.b.append_block_params_for_function_params(entry);
        self.b.switch_to_block(entry);
        let received = self.b.block_params(entry).to_vec();
        self.define_checked(self.func.params(), &received)
    }

    /// Lowers an instruction, unless that is done as in any function. Returns whether it has.
    pub(super) fn bridged_inst(&mut self, inst: Inst) -> OrRefusal<bool> {
        let (func, tables) = (self.func, self.bridged().tables);
        let results = func.results(inst);
        let is_foreign = results.first().is_some_and(|&result| func.type_of(result).is_foreign());
        match func.op(inst) {
            Op::Memory(Opcode::Load | Opcode::Store, ..) => return self.bridged_access(inst),
            Op::Foreign(op, args) => match &tables.operations[op] {
                Operation::Probe(probe) => self.probe(inst, *probe, args[0])?,
                Operation::Instruction(template) => {
                    let args = self.operands(args)?;
                    let made = self.instantiate(template, &args)?;
                    self.define_checked(results, &made)?;
                }
            },
            Op::Call { .. } | Op::TailCall { .. } => self.bridged_call(inst)?,
            Op::Return(values) => {
                let values = self.operands(values)?;
                self.b.ins().return_(&values);
            }
            Op::Branch(condition, targets) => return self.check(condition, targets),
            Op::Trap(code) => _ = self.b.ins().trap(checks::trap_code(code)?),
            // No exception is caught but for a clause that has its handler.
            Op::Resume(_) => _ = self.b.ins().trap(super::control::ANY_TRAP),
            Op::Compute(Opcode::SRem, _, &[a, b]) if let Some(b) = checks::unguarded(func, b) => {
                let (a, b) = (self.operand(a)?, self.operand(b)?);
                let remainder = self.b.ins().srem(a, b);
                self.define(results[0], remainder)?;
            }
            // It is made afresh at each use.
            Op::Compute(..) if constant_behind(func, results[0]).is_some() => {}
            Op::Compute(opcode, _, args) if is_foreign => {
                let value = match (opcode, &self.operands(args)?[..]) {
                    (Opcode::Select, &[condition, yes, no]) => {
                        self.b.ins().select(condition, yes, no)
                    }
                    (Opcode::Copy | Opcode::Freeze, &[same]) => same,
                    _ => return super::unknown(opcode),
                };
                self.define(results[0], value)?;
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// A value that is made at each use, unless that is done as in any function.
    pub(super) fn bridged_constant(&mut self, value: Value) -> OrRefusal<Option<clif::Value>> {
        if let Some(constant) = constant_behind(self.func, value) {
            return self.operand(constant).map(Some);
        }
        let foreign = self.bridged.as_ref().and_then(|it| it.type_for(self.func.type_of(value)));
        Ok(match (self.func.as_constant(value), foreign) {
            (Some(Constant::Bits(_) | Constant::Poison), Some(ty)) => Some(self.zero(ty)),
            (Some(Constant::Symbol(symbol, offset)), _) => {
                let address = self.imported_address(symbol)?;
                Some(self.offset(address, offset))
            }
            _ => None,
        })
    }

    fn zero(&mut self, ty: clif::Type) -> clif::Value {
        let lane = Type::int(ty.lane_bits()).unwrap_or(Type::I8);
        let lane = self.constant(lane, 0);
        let lane = self.reinterpret(lane, ty.lane_type());
        if ty.is_vector() { self.b.ins().splat(ty, lane) } else { lane }
    }

    fn import(&mut self, symbol: Symbol) -> OrRefusal<&'a Import> {
        let import = self.bridged().tables.imports[symbol].as_ref();
        import.ok_or_else(|| {
            format!("`@{}` has no name in Cranelift", self.decls.symbol(symbol).name())
        })
    }

    fn imported_address(&mut self, symbol: Symbol) -> OrRefusal<clif::Value> {
        let import = self.import(symbol)?;
        if let Some(signature) =
            self.decls.function_signature(symbol).filter(|_| import.used_as != Use::Data)
        {
            let callee = self.imported_function(symbol, signature.notes)?;
            return Ok(self.b.ins().func_addr(self.pointer, callee));
        }
        let global = match self.bridged().data.get(&symbol) {
            Some(&known) => known,
            None => {
                let (name, colocated) = (import.name.within(self.b.func), import.is_colocated);
                let data =
                    clif::GlobalValueData::Symbol { name, offset: 0.into(), colocated, tls: false };
                self.b.create_global_value(data)
            }
        };
        self.bridged().data.insert(symbol, global);
        Ok(self.b.ins().symbol_value(self.pointer, global))
    }

    /// Defines values by what Cranelift has given for them, unless a pass has changed their number or types.
    fn define_checked(&mut self, values: &[Value], given: &[clif::Value]) -> OrRefusal<()> {
        let wanted = values.iter().map(|&value| self.held_as(self.func.type_of(value)).ok());
        if !wanted.eq(given.iter().map(|&value| Some(self.b.func.dfg.value_type(value)))) {
            return Err("a signature is no longer Cranelift's".into());
        }
        values.iter().zip(given).try_for_each(|(&value, &given)| self.define(value, given))
    }
}

/// The address of a slot or a symbol, if a value is that as an integer or as a pointer made from one.
fn constant_behind(func: &Function, value: Value) -> Option<Value> {
    match func.op(func.defining_inst(value)?) {
        Op::Compute(Opcode::PtrToInt, _, &[object])
            if func.type_of(value) == func.pointer_int() =>
        {
            func.is_constant(object).then_some(object)
        }
        Op::Compute(Opcode::IntToPtr, _, &[address])
            if func
                .defining_inst(address)
                .is_some_and(|it| func.opcode(it) == Opcode::PtrToInt) =>
        {
            constant_behind(func, address)
        }
        _ => None,
    }
}
