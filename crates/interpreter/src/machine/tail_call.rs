//! Tail calls, which take the place of their caller's frame.

use planish_ir::Signature;

use super::{Exit, Frame, Interpreter};
use crate::access::Data;
use crate::{Datum, Fault, Host, Stop};

/// The promises about the end of a call that have to be checked after their frames have gone.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Debts {
    no_throw: bool,
    /// A bit for each of the first results that must not be null.
    non_null: u64,
}

impl Debts {
    fn add(&mut self, signature: &Signature) {
        self.no_throw |= !signature.may_throw();
        for (bit, result) in (0..u64::BITS).zip(&signature.results) {
            self.non_null |= u64::from(result.non_null) << bit;
        }
    }

    pub fn check_results(self, results: &[Datum]) -> Result<(), Fault> {
        let mut promised =
            (0..u64::BITS).zip(results).filter(|(bit, _)| self.non_null >> bit & 1 == 1);
        promised.try_for_each(|(_, result)| result.check_non_null())
    }

    pub fn check_exception(self) -> Result<(), Fault> {
        if self.no_throw { Err(Fault::Threw) } else { Ok(()) }
    }
}

impl<'m, H: Host> Interpreter<'m, H> {
    /// Runs a `tail_call`. Returns the results if it ended the outermost call.
    pub(super) fn tail_call(
        &mut self,
        frame: Frame<'m>,
        args: &[Datum],
    ) -> Result<Option<Data>, Stop> {
        let (Frame { func, inst, mut debts, .. }, decls) = (frame, self.module.decls());
        let used = func.as_call(inst).map(|call| decls.signature(call.0));
        used.into_iter()
            .chain(decls.function_signature(func.symbol()))
            .for_each(|it| debts.add(it));
        debts.no_throw |= !self.callee_may_throw(frame)?;
        self.leave(Exit::TailCall)?;
        match self.begin_call(func.op(inst), args) {
            Ok(None) => {
                self.frames.last_mut().expect("the callee has been entered").debts = debts;
                Ok(None)
            }
            Ok(Some(results)) => {
                debts.check_results(&results)?;
                self.return_to_caller(results)
            }
            Err(Stop::Exception(exception)) => {
                debts.check_exception()?;
                self.unwind(&[exception]).map(|()| None)
            }
            Err(stop) => Err(stop),
        }
    }
}
