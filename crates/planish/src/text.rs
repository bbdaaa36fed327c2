//! `.pir`, the text form of Planish IR. Printing and then parsing gives back the same module.
//!
//! ```
//! let source = "pir 1\n\nfunc @same(%x: i32) -> i32 ssa {\nentry:\n  ret %x\n}\n";
//! assert_eq!(planish::text::print(&planish::text::parse(source)?), source);
//! # Ok::<(), planish::text::SyntaxError>(())
//! ```

use planish_ir::Module;
pub use planish_text::*;

/// Reads a module. It is not verified.
pub fn parse(source: &str) -> Result<Module, SyntaxError> {
    Ok(parse_with_positions(source)?.0)
}

/// Reads a module, and records where its parts stand in the text.
pub fn parse_with_positions(source: &str) -> Result<(Module, Positions), SyntaxError> {
    planish_text::parse_with_positions(source).map(|(module, positions)| (admit(module), positions))
}

/// An older file from LLVM stays as it was written, and the back end compiles an upgraded copy.
#[cfg(any(feature = "cranelift", feature = "llvm"))]
fn admit(mut module: Module) -> Module {
    if module.decls().needs_llvm_upgrade() {
        module.set_migration(Some(planish_llvm::upgrade));
    }
    module
}

#[cfg(not(any(feature = "cranelift", feature = "llvm")))]
fn admit(module: Module) -> Module {
    module
}
