//! What each pass did to the size and makeup of the code.

use std::fmt;

use planish_ir::{Function, HashMap, Opcode, Symbol};
use planish_pass_manager::{Changed, Observer, PassRun};

use super::{Choice, name_width, row};

/// The kinds of instruction that have a column of their own.
const KINDS: [(Opcode, &str); 4] = [
    (Opcode::Phi, "phis"),
    (Opcode::Load, "loads"),
    (Opcode::Store, "stores"),
    (Opcode::Call, "calls"),
];

/// Counts what each pass did. It displays as a table: the runs, those that changed something, the
/// instructions added and removed, and the net change in blocks and in some kinds of instruction.
#[derive(Clone, Debug, Default)]
pub struct Stats {
    functions: Choice,
    rows: Vec<(String, Row)>,
    /// For the functions that a pass is running on, the first id that a new instruction gets.
    first_new: HashMap<Symbol, usize>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Row {
    runs: i64,
    changes: i64,
    added: i64,
    removed: i64,
    blocks: i64,
    kinds: [i64; KINDS.len()],
    /// The last run counted, and the last counted as a change: a module pass is shown many times.
    counted: [Option<u64>; 2],
}

impl Row {
    /// Takes a function away with -1, and puts it back with 1. So one that a pass deletes counts too.
    fn count(&mut self, func: &Function, sign: i64, first_new: usize) {
        self.blocks += sign * func.blocks().count() as i64;
        for inst in func.all_insts() {
            if (inst.as_u32() as usize) < first_new {
                self.removed -= sign;
            } else {
                self.added += sign;
            }
            if let Some(kind) = KINDS.iter().position(|kind| kind.0 == func.opcode(inst)) {
                self.kinds[kind] += sign;
            }
        }
    }

    fn cells(&self) -> Vec<i64> {
        [&[self.runs, self.changes, self.added, self.removed, self.blocks][..], &self.kinds]
            .concat()
    }
}

impl Stats {
    /// Keeps to the functions with these names, if any are given.
    #[must_use]
    pub fn functions(self, names: &[String]) -> Self {
        Self { functions: Choice::of(names), ..self }
    }
}

impl Observer for Stats {
    fn before(&mut self, run: PassRun<'_>) {
        if self.functions.has_function(run) {
            let row = row(&mut self.rows, run.pass);
            row.runs += i64::from(row.counted[0].replace(run.number) != Some(run.number));
            row.count(run.func, -1, run.func.inst_count());
            self.first_new.insert(run.func.symbol(), run.func.inst_count());
        }
    }

    fn after(&mut self, run: PassRun<'_>, changed: Changed) {
        if self.functions.has_function(run) {
            let row = row(&mut self.rows, run.pass);
            if changed != Changed::Nothing {
                row.changes += i64::from(row.counted[1].replace(run.number) != Some(run.number));
            }
            row.count(run.func, 1, self.first_new.remove(&run.func.symbol()).unwrap_or(0));
        }
    }
}

impl fmt::Display for Stats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (counts, width) = (["runs", "changed", "added", "removed"], name_width(&self.rows));
        let headings = counts.into_iter().chain(["blocks"]).chain(KINDS.map(|kind| kind.1));
        write!(f, "{:width$}", "pass")?;
        headings.into_iter().try_for_each(|heading| write!(f, " {heading:>7}"))?;
        let rows: Vec<_> =
            self.rows.iter().map(|(pass, row)| (pass.as_str(), row.cells())).collect();
        let mut total = Row::default().cells();
        for (_, cells) in &rows {
            total.iter_mut().zip(cells).for_each(|(sum, cell)| *sum += cell);
        }
        for (pass, cells) in rows.into_iter().chain([("total", total)]) {
            write!(f, "\n{pass:width$}")?;
            for (column, cell) in cells.into_iter().enumerate() {
                let is_gain = column >= counts.len() && cell > 0;
                if is_gain { write!(f, " {cell:+7}")? } else { write!(f, " {cell:7}")? }
            }
        }
        writeln!(f)
    }
}
