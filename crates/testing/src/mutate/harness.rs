//! The world around a mutant, without which most functions would fault at their first access.
//!
//! `main` hands its own numbers on to the function, and for each pointer a global *buffer*, so that
//! the oracle sees what is written there. The buffers hold small numbers and one another's
//! addresses, at the offsets where the program loads such things. A function without a body that
//! gives a pointer becomes an allocator, and a global that is defined elsewhere gets zeros.

use fastrand::Rng;
use planish_ir::{
    Access, Align, Constant, Declarations, Effects, Function, FunctionBuilder, Global, HashMap,
    Inlining, Linkage, Module, Notes, Op, Opcode, Piece, Signature, Symbol, SymbolKind, Type,
};

use crate::symbols::declare;

const BUFFERS: usize = 4;
/// The size of a buffer, of a global from elsewhere, and of what an allocator gives.
const BYTES: u64 = 512;
/// The allocators trap when they have given this many blocks.
const BLOCKS: u64 = 8;

#[derive(Debug)]
pub(super) struct Harness {
    /// The program's symbol of that name, if it has one.
    pub main: Symbol,
    buffers: [Symbol; BUFFERS],
}

fn zeros(size: u64) -> Global {
    Global::new(vec![Piece::Zeros(size)], Align::new(64).unwrap_or_default())
}

impl Harness {
    pub fn install(module: &mut Module) -> Self {
        let decls = module.decls_mut();
        let heap = declare(decls, "heap", &SymbolKind::Global(zeros(BYTES * BLOCKS + 8)));
        for symbol in module.decls().symbols() {
            if is_allocator(module, symbol) {
                module.define(allocator(module.decls(), symbol, heap));
                // To the passes it is still unknown what it does.
                module.decls_mut().symbol_mut(symbol).linkage = Linkage::Replaceable;
            }
            if let SymbolKind::Global(global) = &mut module.decls_mut().symbol_mut(symbol).kind {
                global.contents.get_or_insert_with(|| vec![Piece::Zeros(BYTES)]);
            }
        }
        let (decls, buffer) = (module.decls_mut(), SymbolKind::Global(zeros(BYTES)));
        let buffers = [(); BUFFERS].map(|()| declare(decls, "buffer", &buffer));
        let main = decls.find_symbol("main").unwrap_or_else(|| declare(decls, "main", &buffer));
        Self { main, buffers }
    }

    /// Defines a `main` that calls `subject`. Returns the symbols that this takes.
    pub fn define_main(
        &self,
        module: &mut Module,
        subject: Symbol,
        random: &mut Rng,
    ) -> Vec<Symbol> {
        let Some(callee) = module.decls().function_signature(subject) else { return Vec::new() };
        let [params, results] = [&callee.params, &callee.results]
            .map(|list| list.iter().map(|param| param.ty).collect::<Vec<_>>());
        let numbers: Vec<_> = params.iter().copied().filter(|&ty| ty != Type::PTR).collect();
        let signature = module.decls_mut().add_signature(Signature::new(&numbers, &results));
        let data = module.decls_mut().symbol_mut(self.main);
        (data.kind, data.linkage) = (SymbolKind::Function(signature), Linkage::External);
        (data.inlining, data.notes) = (Inlining::ByCost, Notes::NONE);

        let mut b = FunctionBuilder::new(module.decls(), self.main);
        let (mut own, mut args) = (b.params().to_vec().into_iter(), Vec::new());
        for (&ty, &buffer) in params.iter().zip(self.buffers.iter().cycle()) {
            // Now and then two pointers overlap.
            let address = match random.usize(..4) {
                0 => Constant::Symbol(self.buffers[0], 8 * random.i64(0..3)),
                _ => Constant::Symbol(buffer, 0),
            };
            args.extend(if ty == Type::PTR {
                Some(b.func().constant(ty, address))
            } else {
                own.next()
            });
        }
        let results = b.call(subject, &args).unwrap_or_default();
        b.ret(&results);
        module.define(b.finish());
        if numbers.len() == params.len() {
            return vec![self.main];
        }
        let loads = Loads::of(module);
        for buffer in self.buffers {
            let contents = self.contents(module.decls(), &loads, random);
            if let SymbolKind::Global(global) = &mut module.decls_mut().symbol_mut(buffer).kind {
                global.contents = Some(contents);
            }
        }
        [&self.buffers[..], &[self.main]].concat()
    }

    /// An array of something that the program loads, or a record with the fields that it loads.
    fn contents(&self, decls: &Declarations, loads: &Loads, random: &mut Rng) -> Vec<Piece> {
        let element = random.choice(&loads.all).copied().unwrap_or(Type::I64);
        let (is_record, mut pieces, mut offset) = (random.bool(), Vec::new(), 0);
        while offset < BYTES {
            let field =
                loads.at.get(&offset).filter(|_| is_record).and_then(|it| random.choice(it));
            let fits = |ty: &Type| offset % decls.size_of(*ty).next_power_of_two() == 0;
            let filler = if is_record { Type::I8 } else { element };
            let ty = field.copied().filter(fits).unwrap_or(filler);
            offset += decls.size_of(ty);
            if ty == Type::PTR {
                pieces.push(Piece::Address(self.buffers[random.usize(..BUFFERS)], 0));
            } else if let Some(Piece::Bytes(bytes)) = pieces.last_mut() {
                bytes.extend(small_number(decls, ty, random));
            } else {
                pieces.push(Piece::Bytes(small_number(decls, ty, random)));
            }
        }
        pieces
    }
}

fn small_number(decls: &Declarations, ty: Type, random: &mut Rng) -> Vec<u8> {
    let number = random.i8(-2..10);
    let bits = match ty {
        Type::F32 => f32::from(number).to_bits().into(),
        Type::F64 => f64::from(number).to_bits().into(),
        _ => ty.wrap(number as u128),
    };
    let mut bytes = bits.to_le_bytes()[..decls.size_of(ty) as usize].to_vec();
    if decls.target().is_big_endian() {
        bytes.reverse();
    }
    bytes
}

/// The types that a module loads through pointers: all, and by the constant added to the pointer.
#[derive(Default)]
struct Loads {
    all: Vec<Type>,
    at: HashMap<u64, Vec<Type>>,
}

impl Loads {
    fn of(module: &Module) -> Self {
        let mut loads = Self::default();
        for func in module.functions() {
            for inst in func.all_insts() {
                let Op::Memory(Opcode::Load, _, &[address]) = func.op(inst) else { continue };
                let ty = func.type_of(func.results(inst)[0]);
                if func.is_constant(address) || !ty.is_scalar() {
                    continue;
                }
                let offset = match func.defining_inst(address).map(|inst| func.op(inst)) {
                    Some(Op::Compute(Opcode::PtrAdd, _, &[_, offset])) => func.bits(offset),
                    _ => Some(0),
                };
                loads.all.push(ty);
                if let Some(offset) = offset {
                    loads.at.entry(offset as u64).or_default().push(ty);
                }
            }
        }
        loads
    }
}

fn is_allocator(module: &Module, symbol: Symbol) -> bool {
    let signature = module.decls().function_signature(symbol);
    module.function(symbol).is_none()
        && signature.is_some_and(|signature| {
            matches!(signature.results[..], [result] if result.ty == Type::PTR)
                && signature.effects.contains(Effects::WRITES)
        })
}

/// A body that gives the next block of `heap`, behind which is the number of bytes given so far.
fn allocator(decls: &Declarations, symbol: Symbol, heap: Symbol) -> Function {
    let (mut b, int) = (FunctionBuilder::new(decls, symbol), decls.target().pointer_int());
    let (full, free, plain) = (b.block("full"), b.block("free"), Access::default());
    let [block, end] = [BYTES, BYTES * BLOCKS].map(|bytes| b.int(int, bytes.into()));
    let heap = b.address(heap);
    let counter = b.compute(Opcode::PtrAdd, &[heap, end]);
    let used = b.load(int, counter, plain);
    let has_room = b.compute(Opcode::Ult, &[used, end]);
    b.branch(has_room, free, full);
    b.switch_to(full);
    b.trap(0);
    b.switch_to(free);
    let more = b.compute(Opcode::Add, &[used, block]);
    b.store(counter, more, plain);
    let result = b.compute(Opcode::PtrAdd, &[heap, used]);
    b.ret(&[result]);
    b.finish()
}
