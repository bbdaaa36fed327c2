//! The two ways in which a call ends: with results, or with an exception.

use planish_ir::Opcode;

use super::{Exit, Frame, Interpreter, check_non_null, check_range};
use crate::access::Data;
use crate::memory::State;
use crate::{Datum, Fault, Host, Stop};

impl<'m, H: Host> Interpreter<'m, H> {
    /// Completes the current call. Without one, it gives the results back.
    pub(super) fn return_to_caller(&mut self, mut results: Data) -> Result<Option<Data>, Stop> {
        let Some(&Frame { func, inst, .. }) = self.frames.last() else { return Ok(Some(results)) };
        if let Some((signature, ..)) = func.as_call(inst) {
            check_non_null(&self.module.decls().signature(signature).results, &results)?;
        }
        if let (Some(&first), Some(&value)) = (results.first(), func.results(inst).first()) {
            check_range(func.promised_range(inst), super::cut(func, value, first))?;
        }
        if func.opcode(inst) == Opcode::TryCall {
            results.extend([Datum::new(0), Datum::POISON, Datum::POISON]);
        }
        self.complete(&results);
        Ok(None)
    }

    /// Carries an exception, and any selector, from the current instruction to the nearest
    /// `try_call`. Clauses are not looked at: a handler has to be ready for anything.
    pub(super) fn unwind(&mut self, thrown: &[Datum]) -> Result<(), Stop> {
        thrown[0].defined()?;
        self.cycles.forget();
        let decls = self.module.decls();
        for depth in (0..self.frames.len()).rev() {
            let frame @ Frame { func, inst, .. } = self.frames[depth];
            // An error is reported here, with every frame still in place.
            if !func.may_throw(inst, decls) || !self.callee_may_throw(frame)? {
                return Err(Fault::Threw.into());
            }
            let Some(catch) = func.catch(inst) else {
                frame.debts.check_exception()?;
                continue;
            };
            while self.frames.len() > depth + 1 {
                self.leave(Exit::Unwinding)?;
            }
            let mut results = Data::from_elem(Datum::POISON, catch.returned.len());
            results.extend([
                Datum::new(1),
                thrown[0],
                thrown.get(1).copied().unwrap_or(Datum::new(0)),
            ]);
            self.complete(&results);
            return Ok(());
        }
        let outermost =
            self.frames.first().and_then(|it| decls.function_signature(it.func.symbol()));
        match outermost.is_none_or(|own| own.may_throw()) {
            true => Err(Stop::Exception(thrown[0])),
            false => Err(Fault::Threw.into()),
        }
    }

    /// Whether the function that a frame is calling, by name or not, is declared as one that may throw.
    pub(super) fn callee_may_throw(&self, frame: Frame<'m>) -> Result<bool, Stop> {
        let Some((_, callee, _)) = frame.func.as_call(frame.inst) else { return Ok(true) };
        let Ok(State::Opaque(symbol)) = self.memory.state(self.read(frame, callee)?) else {
            return Ok(true);
        };
        Ok(self.module.decls().function_signature(symbol).is_none_or(|own| own.may_throw()))
    }
}
