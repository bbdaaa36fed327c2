//! The folding engine that all passes share.
//!
//! A [`Term`] is an operation on particular values, detached from any instruction. Terms that
//! compute the same have one canonical form, and [fold](Term::fold) to a known value where they can.
//! The [`rules`] say what else a computation can be rewritten to, helped by known bits.

mod fold;
mod inserter;
pub mod rules;
mod term;

use std::hash::Hash;

use planish_ir::HashMap;

pub use inserter::Inserter;
pub use term::{Head, Operands, Term};

/// Empties a table that is reused. Clearing takes time in proportion to capacity, so one that a
/// large function has inflated is shrunk, lest every small one pay for it.
pub fn reset_table<K: Hash + Eq, V>(table: &mut HashMap<K, V>) {
    let used = table.len().max(64);
    table.clear();
    if table.capacity() > 16 * used {
        table.shrink_to(used);
    }
}
