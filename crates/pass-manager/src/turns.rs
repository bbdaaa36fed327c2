//! Functions that are worked on in a fixed order, each seeing those before it, on any number of threads.

use std::sync::OnceLock;

use planish_ir::{Function, HashMap, Symbol};

/// The functions whose turn came earlier.
pub(crate) trait Finished {
    /// The body of one, which may have to be waited for.
    fn body(&self, symbol: Symbol) -> Option<&Function>;
}

pub(crate) struct Turns<'m> {
    positions: HashMap<Symbol, usize>,
    /// Each is set when its turn is over, to `None` if that failed.
    bodies: Vec<OnceLock<Option<&'m Function>>>,
}

impl<'m> Turns<'m> {
    pub fn new(order: &[Symbol]) -> Self {
        Self {
            positions: order.iter().copied().zip(0..).collect(),
            bodies: vec![OnceLock::new(); order.len()],
        }
    }

    pub fn of(&self, symbol: Symbol) -> Option<usize> {
        self.positions.get(&symbol).copied()
    }

    /// Does `work` on `func`. All earlier turns must have begun.
    pub fn take<E>(
        &self,
        func: &'m mut Function,
        work: impl FnOnce(&mut Function, &dyn Finished) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut turn = Turn { turns: self, position: self.positions[&func.symbol()], body: None };
        work(func, &turn)?;
        turn.body = Some(func);
        Ok(())
    }
}

/// It is over when it is dropped, so that nobody waits for ever on one that has panicked.
struct Turn<'t, 'm> {
    turns: &'t Turns<'m>,
    position: usize,
    body: Option<&'m Function>,
}

impl Finished for Turn<'_, '_> {
    fn body(&self, symbol: Symbol) -> Option<&Function> {
        *self.turns.bodies[..self.position].get(self.turns.of(symbol)?)?.wait()
    }
}

impl Drop for Turn<'_, '_> {
    fn drop(&mut self) {
        self.turns.bodies[self.position].get_or_init(|| self.body);
    }
}
