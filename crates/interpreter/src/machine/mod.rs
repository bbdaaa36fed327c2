//! The interpreter's loop, and its call stack.

mod promises;
mod tail_call;
mod unwind;
mod vectors;

use cranelift_entity::{EntityRef, PrimaryMap};
use planish_ir::eval::evaluate;
use planish_ir::{
    Access, Block, Constant, Family, Flags, Function, Inst, Module, Op, Opcode, Param, Passing,
    Signature, Symbol, Type, Value,
};
use smallvec::smallvec;

use self::promises::{Duty, Exit, check_range};
use self::tail_call::Debts;
use crate::access::{self, Data};
use crate::cycle::CycleDetector;
use crate::memory::State;
use crate::{Counts, Datum, Fault, Host, Memory, Place, RunError, Stop, builtins, image};

/// What a program may use before it is stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Instructions in one [`Interpreter::call`], not counting phis. Unlimited by default.
    pub fuel: u64,
    /// Bytes of globals, heap and stack. 1 GiB by default. An object that has held a pointer or
    /// poison counts five times its size, as each of its bytes then records which it is part of.
    /// One of up to 1 MiB that is written with a dynamic alias class counts twice its size more,
    /// and one that is read by an `immutable` load twelve times more.
    pub memory: u64,
    /// Calls open at once. 100,000 by default.
    pub call_depth: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self { fuel: u64::MAX, memory: 1 << 30, call_depth: 100_000 }
    }
}

impl Limits {
    /// The default limits, but with this much fuel.
    pub fn with_fuel(fuel: u64) -> Self {
        Self { fuel, ..Self::default() }
    }
}

#[derive(Clone, Copy, Debug)]
struct Frame<'m> {
    func: &'m Function,
    /// The instruction being run.
    inst: Inst,
    /// Where its values start in [`Interpreter::registers`].
    registers: usize,
    /// The [depth](Memory::stack_depth) of the stack in front of its objects.
    objects: usize,
    /// Where its duties start in [`Interpreter::duties`].
    duties: usize,
    /// What the frames that it has replaced had promised.
    debts: Debts,
}

/// Runs the functions of a module, which must have passed the verifier.
///
/// Fresh stack memory, which the IR leaves arbitrary, is zero here. All promises are checked but that
/// of termination, alias classes that are not dynamic, and what the host does with pointers.
#[derive(Debug)]
pub struct Interpreter<'m, H> {
    module: &'m Module,
    host: H,
    limits: Limits,
    memory: Memory,
    addresses: PrimaryMap<Symbol, Datum>,
    counts: Counts,
    frames: Vec<Frame<'m>>,
    registers: Vec<Datum>,
    duties: Vec<Duty>,
    cycles: CycleDetector,
}

impl<'m, H: Host> Interpreter<'m, H> {
    /// Lays out the module's globals, under the default limits.
    pub fn new(module: &'m Module, host: H) -> Result<Self, RunError> {
        Self::with_limits(module, host, Limits::default())
    }

    /// Lays out the module's globals.
    pub fn with_limits(module: &'m Module, host: H, limits: Limits) -> Result<Self, RunError> {
        let mut memory = Memory::new(module.decls().target(), limits.memory);
        let addresses = image::load(module.decls(), &mut memory)?;
        let (frames, registers, duties, cycles) = Default::default();
        Ok(Self {
            module,
            host,
            limits,
            memory,
            addresses,
            counts: Counts::default(),
            frames,
            registers,
            duties,
            cycles,
        })
    }

    /// The instructions run by all calls so far.
    pub fn counts(&self) -> &Counts {
        &self.counts
    }

    /// The memory, which lasts from call to call.
    pub fn memory(&mut self) -> &mut Memory {
        &mut self.memory
    }

    /// The host.
    pub fn host(&mut self) -> &mut H {
        &mut self.host
    }

    /// The address of a symbol of the module.
    pub fn address(&self, symbol: Symbol) -> Datum {
        self.addresses[symbol]
    }

    /// Runs the function with this name, and returns its results.
    pub fn call(&mut self, name: &str, args: &[Datum]) -> Result<Vec<Datum>, RunError> {
        let missing =
            || Stop::Unsupported(format!("`@{name}`: the module defines no such function"));
        let func = self.module.find_function(name).ok_or_else(missing)?;
        self.cycles.forget();
        let outcome = self.enter(func, args, &[]).and_then(|()| self.run());
        let place = self
            .frames
            .last()
            .map(|frame| Place { function: frame.func.symbol(), inst: frame.inst });
        while !self.frames.is_empty() {
            self.leave(Exit::Unwinding).map_err(Stop::from)?;
        }
        outcome.map(Data::into_vec).map_err(|stop| RunError { stop, place })
    }

    fn run(&mut self) -> Result<Data, Stop> {
        for _ in 0..self.limits.fuel {
            let Some(&frame) = self.frames.last() else { break };
            if let Some(results) = self.step(frame)? {
                return Ok(results);
            }
        }
        Err(Stop::OutOfFuel)
    }

    /// Runs one instruction. Returns the results if it ended the outermost call.
    fn step(&mut self, frame: Frame<'m>) -> Result<Option<Data>, Stop> {
        use Family::*;
        let Frame { func, inst, .. } = frame;
        self.counts.record(func.opcode(inst));
        let args = func
            .args(inst)
            .iter()
            .map(|&arg| self.read(frame, arg))
            .collect::<Result<Data, _>>()?;
        let op = func.op(inst);
        let is_frozen_vector =
            || func.opcode(inst) == Opcode::Freeze && func.type_of(func.args(inst)[0]).is_vector();
        let results = match func.opcode(inst).family() {
            Vector => self.vector(func, inst, &args)?,
            Identity if is_frozen_vector() => self.vector(func, inst, &args)?,
            IntBinary | Division | IntUnary | ByteSwap | FloatBinary | FloatUnary | IntCompare
            | FloatCompare | Overflow | ThreeWay | IntTernary | FloatTernary | Convert | PtrAdd
            | Select | Identity => {
                let types = [func.args(inst)[0], func.results(inst)[0]]
                    .map(|value| func.width(func.type_of(value)));
                smallvec![self.compute(func.opcode(inst), func.flags(inst), types, &args)?]
            }
            Load | Store | Transfer | Fill | Alloca | Lifetime | Fence | CompareExchange
            | AtomicUpdate => self.access(frame, &args)?,
            Assume | Borrow | Release => self.promise(frame, func.opcode(inst), args[0])?,
            Call | TryCall | Foreign => match self.begin_call(op, &args) {
                Ok(Some(results)) => return self.return_to_caller(results),
                Ok(None) => return Ok(None),
                Err(Stop::Exception(exception)) => return self.unwind(&[exception]).map(|()| None),
                Err(stop) => return Err(stop),
            },
            TailCall => return self.tail_call(frame, &args),
            Throw | Resume => return self.unwind(&args).map(|()| None),
            Return => {
                if let Some(own) = self.module.decls().function_signature(func.symbol()) {
                    check_non_null(&own.results, &args)?;
                }
                frame.debts.check_results(&args)?;
                self.cycles.forget();
                self.leave(Exit::Return)?;
                return self.return_to_caller(args);
            }
            Jump | Branch | Switch | Trap | Unreachable => {
                return self.take_edge(frame, successor(op, &args)?).map(|()| None);
            }
            // Phis run as their edge is taken.
            Phi => return Err(unknown(op)),
        };
        self.complete(&results);
        Ok(None)
    }

    fn access(
        &mut self,
        Frame { func, inst, .. }: Frame<'m>,
        args: &[Datum],
    ) -> Result<Data, Stop> {
        let Op::Memory(opcode, access, operands) = func.op(inst) else {
            return Err(unknown(func.op(inst)));
        };
        if opcode != Opcode::Load || !access.is_plain() {
            self.cycles.forget();
        }
        if opcode == Opcode::Alloca {
            let size = u64::try_from(args[0].defined()?).unwrap_or(u64::MAX);
            return Ok(smallvec![self.memory.allocate_on_stack(size, access.align)?]);
        }
        let subject = func.results(inst).first().or(operands.get(1));
        let ty = subject.map_or(Type::I8, |&value| func.type_of(value));
        let decls = self.module.decls();
        let results = match ty.is_vector() {
            true => self.access_lanes(access, ty, args)?,
            false => {
                let results = access::perform(&mut self.memory, decls, opcode, access, ty, args)?;
                args.first()
                    .and_then(|&from| self.bytewise(access, from, ty))
                    .map_or(results, |it| smallvec![it])
            }
        };
        results.first().map_or(Ok(()), |&loaded| check_range(func.promised_range(inst), loaded))?;
        if !access.is_plain() {
            self.host.observe_access(opcode, args);
        }
        Ok(results)
    }

    /// What a load gives, if it is bytewise and finds that only some bytes are poison.
    fn bytewise(&mut self, access: Access, from: Datum, ty: Type) -> Option<Datum> {
        let size = access.bytewise.then(|| self.module.decls().size_of(ty))?;
        let bits = self.memory.load_mixed(from, ty, size)?;
        // What it makes of the poison is as open as a `freeze`.
        self.host.observe_computation(Opcode::Freeze, &[Datum::POISON]);
        Some(bits)
    }

    #[inline]
    fn read(&self, frame: Frame<'m>, value: Value) -> Result<Datum, Stop> {
        Ok(match frame.func.as_constant(value) {
            None | Some(Constant::Slot(_)) => self.registers[frame.registers + value.index()],
            Some(Constant::Bits(bits)) => Datum::new(bits),
            Some(Constant::Poison) => Datum::POISON,
            Some(Constant::Symbol(symbol, offset)) => {
                cut(frame.func, value, self.addresses[symbol].offset(offset))
            }
            Some(_) => return Err(Stop::Unsupported("a foreign constant".into())),
        })
    }

    /// Gives the current instruction its results, and moves past it.
    #[inline]
    fn complete(&mut self, results: &[Datum]) {
        let Some(frame) = self.frames.last_mut() else { return };
        for (&value, &datum) in frame.func.results(frame.inst).iter().zip(results) {
            self.registers[frame.registers + value.index()] = cut(frame.func, value, datum);
        }
        frame.inst = frame.func.next_inst(frame.inst).unwrap_or(frame.inst);
    }

    #[inline]
    fn compute(
        &mut self,
        opcode: Opcode,
        flags: Flags,
        [from, to]: [Type; 2],
        args: &[Datum],
    ) -> Result<Datum, Fault> {
        self.host.observe_computation(opcode, args);
        let bits = [0, 1, 2].map(|index| args.get(index).and_then(|arg| arg.bits()));
        let Some(result) = evaluate(opcode, flags, from, to, &bits[..args.len()])? else {
            return Ok(Datum::POISON);
        };
        // A pointer that is passed along keeps to its object.
        let source = match opcode {
            Opcode::Select => args[if args[0].bits == 0 { 2 } else { 1 }],
            Opcode::PtrAdd | Opcode::Copy | Opcode::Freeze if args[0] != Datum::POISON => args[0],
            _ => return Ok(Datum::new(result)),
        };
        let result = Datum { bits: result, ..source };
        let strayed = flags.contains(Flags::INBOUNDS) && self.memory.leaves_bounds(source, result);
        Ok(if strayed { Datum::POISON } else { result })
    }

    /// Moves to the start of `target`. Its phis all read before any of them writes.
    fn take_edge(&mut self, frame: Frame<'m>, target: Block) -> Result<(), Stop> {
        let (func, from) = (frame.func, frame.func.block_of(frame.inst));
        let inputs = func
            .phis(target)
            .filter_map(|phi| func.phi_inputs(phi).find(|input| Some(input.0) == from));
        let inputs =
            inputs.map(|(_, value)| self.read(frame, value)).collect::<Result<Data, _>>()?;
        if let Some(frame) = self.frames.last_mut() {
            frame.inst = func.first_inst(target).ok_or(Fault::Unreachable)?;
        }
        for input in inputs {
            self.counts.record(Opcode::Phi);
            self.complete(&[input]);
        }
        // A loop that breaks its promise to end is a mistake of the program, not its behaviour.
        if from.is_some_and(|from| func.edges_terminate(from, target)) {
            self.cycles.forget();
        }
        let place = func.first_inst(target).unwrap_or(frame.inst);
        if self.cycles.repeats(place, &self.registers[frame.registers..]) {
            Err(Stop::Endless)
        } else {
            Ok(())
        }
    }

    /// Enters a function of the module, or has the host run the operation and returns its results.
    fn begin_call(&mut self, op: Op<'_>, args: &[Datum]) -> Result<Option<Data>, Stop> {
        self.cycles.forget();
        let decls = self.module.decls();
        match op {
            Op::Call { signature, args: passed, .. }
            | Op::TryCall { signature, args: passed, .. }
            | Op::TailCall { signature, args: passed, .. } => {
                self.call_address(decls.signature(signature), args[0], &args[1..=passed.len()])
            }
            Op::Foreign(op, _) => {
                let data = decls.foreign_op(op);
                let signature = decls.signature(data.signature);
                if let Some(result) = builtins::call(signature, args, &mut self.memory)? {
                    return Ok(Some(smallvec![result]));
                }
                let results = self.host.foreign(&data.name, signature, args, &mut self.memory)?;
                from_host(signature, results).map(Some)
            }
            _ => Err(unknown(op)),
        }
    }

    fn call_address(
        &mut self,
        signature: &Signature,
        callee: Datum,
        args: &[Datum],
    ) -> Result<Option<Data>, Stop> {
        callee.defined()?;
        let Ok(State::Opaque(symbol)) = self.memory.state(callee) else {
            return Err(Fault::InvalidCall.into());
        };
        let decls = self.module.decls();
        let own = decls.function_signature(symbol).ok_or(Fault::InvalidCall)?;
        check_non_null(&signature.params, args)?;
        let Some(func) = self.module.function(symbol) else {
            if let Some(result) = builtins::call(signature, args, &mut self.memory)? {
                return Ok(Some(smallvec![result]));
            }
            let results =
                self.host.call(decls.symbol(symbol).name(), signature, args, &mut self.memory)?;
            return from_host(signature, results).map(Some);
        };
        let fixed = own.variadic_from.unwrap_or(usize::MAX).min(args.len());
        if !Param::same_types(&signature.params[..fixed], &own.params)
            || !Param::same_types(&signature.results, &own.results)
        {
            return Err(Fault::InvalidCall.into());
        }
        self.enter(func, &args[..fixed], &signature.params).map(|()| None)
    }

    /// `at_call` are the parameters as the call has them, if there is one.
    fn enter(&mut self, func: &'m Function, args: &[Datum], at_call: &[Param]) -> Result<(), Stop> {
        let signature = self.module.decls().function_signature(func.symbol());
        let params =
            &signature.filter(|s| s.params.len() == args.len()).ok_or(Fault::InvalidCall)?.params;
        let inst =
            func.entry().and_then(|entry| func.first_inst(entry)).ok_or(Fault::InvalidCall)?;
        check_non_null(params, args)?;
        if self.frames.len() >= self.limits.call_depth {
            return Err(Stop::CallDepth);
        }
        self.registers.try_reserve(func.value_count())?;
        self.memory.charge(frame_size(func))?;
        let registers = self.registers.len();
        self.registers.resize(registers + func.value_count(), Datum::new(0));
        let (objects, debts) = (self.memory.stack_depth(), Debts::default());
        let duties = self.duties.len();
        self.frames.push(Frame { func, inst, registers, objects, duties, debts });
        for (index, ((&value, param), &arg)) in
            func.params().iter().zip(params).zip(args).enumerate()
        {
            let mut own = cut(func, value, arg);
            if let Passing::ByValue(size, align) = param.passing {
                own = self.memory.allocate_on_stack(size, align)?;
                self.memory.copy(own, arg, size)?;
            }
            self.registers[registers + value.index()] =
                self.lend(own, [param, at_call.get(index).unwrap_or(param)])?;
        }
        for (_, slot) in func.slots() {
            self.registers[registers + slot.address.index()] =
                self.memory.allocate_on_stack(slot.size, slot.align)?;
        }
        Ok(())
    }

    fn leave(&mut self, exit: Exit) -> Result<(), Fault> {
        let Some(&frame) = self.frames.last() else { return Ok(()) };
        if exit != Exit::Unwinding {
            self.check_duties(frame)?;
        }
        self.close_loans(frame, exit);
        self.frames.pop();
        self.registers.truncate(frame.registers);
        self.memory.refund(frame_size(frame.func));
        self.memory.cut_stack(frame.objects)
    }
}

/// Where a terminator goes, given its operands.
fn successor(op: Op<'_>, args: &[Datum]) -> Result<Block, Stop> {
    match op {
        Op::Jump(target) => Ok(target),
        Op::Branch(_, [yes, no]) => Ok(if args[0].defined()? == 0 { no } else { yes }),
        Op::Switch { targets, .. } => {
            let value = args[0].defined()?;
            Ok(targets
                [args[1..].iter().position(|case| case.bits == value).map_or(0, |case| case + 1)])
        }
        Op::Trap(code) => Err(Stop::Trap(code)),
        Op::Unreachable => Err(Fault::Unreachable.into()),
        _ => Err(unknown(op)),
    }
}

/// For an instruction that is not what its opcode says, which the verifier refuses.
fn unknown(op: Op<'_>) -> Stop {
    Stop::Unsupported(format!("{op:?}"))
}

fn check_non_null(params: &[Param], data: &[Datum]) -> Result<(), Fault> {
    let mut promised = params.iter().zip(data).filter(|(param, _)| param.non_null);
    promised.try_for_each(|(_, datum)| datum.check_non_null())
}

fn from_host(signature: &Signature, results: Vec<Datum>) -> Result<Data, Stop> {
    if results.len() == signature.results.len() {
        Ok(results.into())
    } else {
        Err(Fault::InvalidCall.into())
    }
}

#[inline]
fn cut(func: &Function, value: Value, datum: Datum) -> Datum {
    Datum { bits: func.width(func.type_of(value)).wrap(datum.bits), ..datum }
}

fn frame_size(func: &Function) -> u64 {
    (func.value_count() * size_of::<Datum>()) as u64
}
