//! Checks that IR is well formed. [`Invariant`] lists what is checked.
//!
//! Every violation is reported, with its place. Only where the structure is too broken to read,
//! as with an id that is out of range, are the checks that rely on it left out.

mod analyses;
mod declarations;
mod report;
mod ssa;
mod structure;
mod types;
mod vectors;

use planish_ir::{Declarations, Function, Module};

pub use analyses::{CachedAnalyses, verify_analyses};
pub use declarations::verify_declarations;
pub use report::{Invariant, Violation};

use report::Report;

/// The violations in a module; none if it is valid.
#[must_use]
pub fn verify(module: &Module) -> Vec<Violation> {
    let mut verifier = Verifier::default();
    let bodies = module.functions().iter().flat_map(|func| verifier.verify(module.decls(), func));
    verify_declarations(module.decls()).into_iter().chain(bodies).collect()
}

/// Checks functions one after another, reusing its tables.
#[derive(Debug, Default)]
pub struct Verifier {
    flow: ssa::FlowCheck,
}

impl Verifier {
    /// The violations in a function; none if it is valid.
    #[must_use]
    pub fn verify(&mut self, decls: &Declarations, func: &Function) -> Vec<Violation> {
        let mut report = Report::new(decls, func);
        structure::check_function(&mut report);
        self.flow.begin(func);
        for block in func.blocks() {
            structure::check_block(&mut report, block);
            let mut phis_allowed = Some(block) != func.entry();
            for inst in func.insts(block) {
                structure::check_place(&mut report, inst, &mut phis_allowed);
                match structure::check_ids(decls, func, inst)
                    .and_then(|()| self.flow.check(&mut report, inst, block))
                {
                    Ok(()) => types::check(&mut report, inst),
                    Err(what) => {
                        report.at(
                            Invariant::KnownIds,
                            inst,
                            format!("this names a {what} that does not exist here"),
                        );
                        self.flow.excuse(func.results(inst));
                    }
                }
            }
        }
        report.finish()
    }
}
