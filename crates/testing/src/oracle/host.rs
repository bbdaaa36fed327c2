//! A mock of the outside world, which records what it is shown.
//!
//! It plays any function or foreign operation, doing all that the declared effects allow: it
//! faults, exits or throws on some arguments, reads the globals, and changes one. Allocations are
//! real, and are not recorded, since passes may remove them.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};

use planish_interpreter::{Datum, Fault, Host, Memory, Stop};
use planish_ir::eval::to_float;
use planish_ir::{Align, Builtin, Effects, Opcode, Param, Signature, Type};

use super::trace::{Effect, Seen, Snapshot};

/// Globals larger than this are compared only at the end, not at each call.
const SMALL_MEMORY: u64 = 256;
/// The size of every allocation. Which argument, if any, gives a size is not known.
const ALLOCATION: u64 = 1024;
/// A call that may throw does so if its first argument is this, modulo 16.
pub(crate) const THROWS: u128 = 10;

#[derive(Debug, Default)]
pub(super) struct Recorder {
    pub effects: Vec<Effect>,
    pub open_after: Option<usize>,
    pub computations: Vec<(Opcode, Vec<Datum>)>,
    globals: Vec<Datum>,
    /// Addresses above this are on the stack or the heap.
    last_fixed_address: u128,
    log_computations: bool,
}

impl Recorder {
    pub fn new(globals: Vec<Datum>, last_fixed_address: u128, log_computations: bool) -> Self {
        Self { globals, last_fixed_address, log_computations, ..Self::default() }
    }

    fn see(&self, ty: Type, datum: Datum) -> Seen {
        match datum.bits() {
            None => Seen::Poison,
            Some(bits) if ty.is_float() && to_float(ty, bits).is_nan() => Seen::NotANumber,
            Some(bits) if ty == Type::PTR && bits > self.last_fixed_address => Seen::Elsewhere,
            Some(bits) => Seen::Bits(ty, bits),
        }
    }

    /// An exception as far as a program can be held to it: all on the stack or the heap are alike.
    pub fn see_exception(&self, thrown: Datum) -> Datum {
        Datum::new(if let Seen::Bits(_, bits) = self.see(Type::PTR, thrown) {
            bits
        } else {
            u128::MAX
        })
    }

    /// A vector is seen lane by lane, since each is poison, or a NaN, by itself.
    pub fn see_all(&self, params: &[Param], data: &[Datum], memory: &Memory) -> Vec<Seen> {
        let mut seen = Vec::with_capacity(data.len());
        for (&Param { ty, .. }, &datum) in params.iter().zip(data) {
            if ty.is_vector() {
                let lanes = memory.lanes(datum, ty).into_iter();
                let lanes = lanes.map(|lane| lane.map_or(Datum::POISON, Datum::new));
                seen.extend(lanes.map(|lane| self.see(ty.lane(), lane)));
            } else {
                seen.push(self.see(ty, datum));
            }
        }
        seen
    }

    pub fn snapshot(&self, memory: &Memory) -> Snapshot {
        // The address of a symbol is as fixed when it is a pointer as when it is held as an integer.
        let contents =
            |&global| memory.contents_with_pointers(global, self.last_fixed_address).ok();
        self.globals.iter().filter_map(contents).flatten().collect()
    }

    fn play(
        &mut self,
        name: &str,
        signature: &Signature,
        args: &[Datum],
        memory: &mut Memory,
    ) -> Result<Vec<Datum>, Stop> {
        if let Some(builtin) = signature.builtin {
            return manage_memory(builtin, signature, args, memory);
        }
        let (effects, seen) = (signature.effects, self.see_all(&signature.params, args, memory));
        let first = if let Some(&Seen::Bits(_, bits)) = seen.first() { bits } else { 1 };
        let is_poisoned = seen.contains(&Seen::Poison);
        if effects.intersects(Effects::MAY_FAULT | Effects::MAY_NOT_RETURN) && is_poisoned {
            return Err(Fault::Poison.into());
        }
        if effects == Effects::MAY_FAULT && first == 0 {
            return Err(Fault::InvalidCall.into());
        }
        let state = if effects.contains(Effects::READS) { self.effects.len() } else { 0 };
        let hash = hash((name, &seen, state));
        if effects.is_required() {
            let is_small = || {
                self.globals.iter().filter_map(|&global| memory.extent(global).ok()).sum::<u64>()
                    <= SMALL_MEMORY
            };
            let memory = if effects.contains(Effects::READS) && is_small() {
                self.snapshot(memory)
            } else {
                Vec::new()
            };
            self.effects.push(Effect { name: name.to_owned(), args: seen, memory });
        }
        if effects.contains(Effects::MAY_NOT_RETURN) && first % 8 == 7 {
            return Err(Stop::Exit(7));
        }
        if signature.may_throw() && first % 16 == THROWS {
            return Err(Stop::Exception(Datum::new((hash % 11).into())));
        }
        if let Some(&global) =
            self.globals.first().filter(|_| effects.contains(Effects::READS | Effects::WRITES))
        {
            // An empty global is simply left alone.
            let byte = if is_poisoned { Datum::POISON } else { Datum::int(Type::I8, hash.into()) };
            _ = memory.fill(global, byte, 1);
        }
        let result = |(index, result): (u32, &Param)| match result.ty {
            _ if is_poisoned => Datum::POISON,
            ty if ty.is_int() => Datum::int(ty, (hash.rotate_left(7 * index) % 11).into()),
            ty if ty.is_float() => Datum::float(ty, (hash % 11) as f64),
            _ => Datum::new(0),
        };
        Ok((0..).zip(&signature.results).map(result).collect())
    }
}

/// What a new object holds is poison, so that no run which depends on it binds a pass.
fn manage_memory(
    builtin: Builtin,
    signature: &Signature,
    args: &[Datum],
    memory: &mut Memory,
) -> Result<Vec<Datum>, Stop> {
    if builtin.allocates() {
        let object = memory.allocate(ALLOCATION, Align::BYTE)?;
        if builtin == Builtin::Allocate {
            memory.fill(object, Datum::POISON, ALLOCATION)?;
        }
        return Ok(vec![object]);
    }
    let pointer = signature.params.iter().zip(args).rfind(|(param, _)| param.ty == Type::PTR);
    match pointer {
        Some((_, &pointer)) if pointer.defined()? != 0 => memory.free(pointer)?,
        _ => {}
    }
    Ok(Vec::new())
}

fn hash(value: impl Hash) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(value)
}

impl Host for Recorder {
    fn call(
        &mut self,
        name: &str,
        signature: &Signature,
        args: &[Datum],
        memory: &mut Memory,
    ) -> Result<Vec<Datum>, Stop> {
        self.play(name, signature, args, memory)
    }

    fn foreign(
        &mut self,
        name: &str,
        signature: &Signature,
        args: &[Datum],
        memory: &mut Memory,
    ) -> Result<Vec<Datum>, Stop> {
        self.play(name, signature, args, memory)
    }

    fn observe_access(&mut self, opcode: Opcode, args: &[Datum]) {
        let types = [Type::PTR].into_iter().chain(std::iter::repeat(Type::I128));
        let args = types.zip(args).map(|(ty, &arg)| self.see(ty, arg)).collect();
        self.effects.push(Effect { name: opcode.mnemonic().to_owned(), args, memory: Vec::new() });
    }

    fn observe_computation(&mut self, opcode: Opcode, args: &[Datum]) {
        if opcode == Opcode::Freeze && args == [Datum::POISON] {
            self.open_after.get_or_insert(self.effects.len());
        }
        if self.log_computations {
            self.computations.push((opcode, args.to_vec()));
        }
    }
}
