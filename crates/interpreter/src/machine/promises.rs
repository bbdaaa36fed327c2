//! Checking what a function's parameters promise, and the instructions that are promises.

use planish_ir::{Interval, Opcode, Param};
use smallvec::smallvec;

use super::{Frame, Interpreter};
use crate::access::Data;
use crate::datum::Tag;
use crate::loans::Terms;
use crate::{Datum, Fault, Host};

/// What has to be done when a frame ends.
#[derive(Clone, Copy, Debug)]
pub(super) enum Duty {
    /// To close the loan of a parameter.
    Close(Tag),
    /// To have released the borrow with this token.
    Release(u32, Option<Tag>),
    /// To see that so many bytes can still be read.
    Probe(Datum, u32),
}

/// How a frame ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Exit {
    Return,
    TailCall,
    /// By an exception, or because the run has stopped.
    Unwinding,
}

/// Poison faults too, since a pass may put any number in its place.
pub(super) fn check_range(range: Option<Interval>, value: Datum) -> Result<(), Fault> {
    match range {
        Some(range) if !range.contains(value.defined()?) => Err(Fault::OutOfRange),
        _ => Ok(()),
    }
}

impl<'m, H: Host> Interpreter<'m, H> {
    /// An argument as the callee gets it, given the parameter as that and as the call have it.
    pub(super) fn lend(&mut self, mut arg: Datum, params: [&Param; 2]) -> Result<Datum, Fault> {
        params.iter().try_for_each(|param| check_range(param.range, arg))?;
        let any = |promises: fn(&Param) -> bool| params.into_iter().any(promises);
        let terms = Terms {
            no_alias: any(|param| param.no_alias),
            no_capture: any(|param| param.no_capture),
            read_only: any(|param| param.read_only),
        };
        if let Some(loan) = self.memory.loans.open(arg.tag, terms) {
            arg.tag = loan;
            self.duties.push(Duty::Close(loan));
        }
        let size = params[0].dereferenceable.max(params[1].dereferenceable);
        if size > 0 {
            self.memory.probe(arg, size.into())?;
            self.memory.touch(arg, size.into(), false)?;
            self.duties.push(Duty::Probe(arg, size));
        }
        Ok(arg)
    }

    /// Runs an `assume`, a `borrow` or a `release`.
    pub(super) fn promise(
        &mut self,
        frame: Frame<'m>,
        opcode: Opcode,
        operand: Datum,
    ) -> Result<Data, Fault> {
        match opcode {
            Opcode::Assume if operand.defined()? == 0 => return Err(Fault::Assumption),
            Opcode::Borrow => {
                let terms = Terms { no_alias: true, no_capture: true, read_only: false };
                let loan = self.memory.loans.open(operand.tag, terms);
                let newest = self.duties[frame.duties..].iter().rev().find_map(|duty| match duty {
                    Duty::Release(token, _) => Some(*token),
                    _ => None,
                });
                let token = newest.map_or(1, |token| token.saturating_add(1));
                self.duties.push(Duty::Release(token, loan));
                let lent = Datum { tag: loan.unwrap_or(operand.tag), ..operand };
                return Ok(smallvec![lent, Datum::new(token.into())]);
            }
            Opcode::Release if operand.defined()? != 0 => {
                let position = self.open_borrow(frame, operand.bits as u32);
                if let Duty::Release(_, Some(loan)) =
                    self.duties.remove(position.ok_or(Fault::Unreleased)?)
                {
                    self.memory.loans.close(loan, false);
                }
            }
            _ => {}
        }
        Ok(Data::new())
    }

    fn open_borrow(&self, frame: Frame<'m>, token: u32) -> Option<usize> {
        let is_it = |&at: &usize| matches!(self.duties[at], Duty::Release(own, _) if own == token);
        (frame.duties..self.duties.len()).rfind(is_it)
    }

    /// Checks what has to hold when a frame returns or makes a tail call.
    pub(super) fn check_duties(&self, frame: Frame<'m>) -> Result<(), Fault> {
        self.duties[frame.duties..].iter().try_for_each(|duty| match *duty {
            Duty::Close(_) => Ok(()),
            Duty::Release(..) => Err(Fault::Unreleased),
            Duty::Probe(pointer, size) => self.memory.probe(pointer, size.into()),
        })
    }

    /// Ends the loans of a frame.
    pub(super) fn close_loans(&mut self, frame: Frame<'m>, exit: Exit) {
        for duty in self.duties.drain(frame.duties..).rev() {
            if let Duty::Close(loan) | Duty::Release(_, Some(loan)) = duty {
                self.memory.loans.close(loan, exit == Exit::TailCall);
            }
        }
    }
}
