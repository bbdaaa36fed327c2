//! The world outside the module.

use planish_ir::{Opcode, Signature};

use crate::{Datum, Memory, Stop};

/// Supplies the functions and foreign operations that a module only declares, and may watch it run.
/// Of the [builtins](planish_ir::Builtin), it is asked only for those that allocate and free.
pub trait Host {
    /// Runs a function that has no body. `signature` is that of the call.
    fn call(
        &mut self,
        name: &str,
        signature: &Signature,
        args: &[Datum],
        memory: &mut Memory,
    ) -> Result<Vec<Datum>, Stop> {
        let _ = (signature, args, memory);
        Err(Stop::Unsupported(format!("a call of `@{name}`, which has no body")))
    }

    /// Performs a foreign operation.
    fn foreign(
        &mut self,
        name: &str,
        signature: &Signature,
        args: &[Datum],
        memory: &mut Memory,
    ) -> Result<Vec<Datum>, Stop> {
        let _ = (signature, args, memory);
        Err(Stop::Unsupported(format!("the foreign operation `{name}`")))
    }

    /// Hears of each volatile or atomic operation once it is done.
    fn observe_access(&mut self, opcode: Opcode, args: &[Datum]) {
        let _ = (opcode, args);
    }

    /// Hears of each computation before it is done.
    fn observe_computation(&mut self, opcode: Opcode, args: &[Datum]) {
        let _ = (opcode, args);
    }
}

/// Supplies nothing.
impl Host for () {}
